//! XML, read element by element and without a tree. Namespaces are told apart by no reader here.
//! No entity is declared, fetched or expanded but the five of the standard.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use super::bad_table;
use crate::input::normalise::count_line_breaks;
use crate::input::{Diagnostic, limits};

pub struct Element<'a>(BytesStart<'a>);

pub enum Node<'a> {
    Element(Element<'a>),
    Text(Cow<'a, str>),
}

pub struct Xml<'a> {
    text: &'a str,
    reader: quick_xml::Reader<&'a [u8]>,
    /// How many elements are open.
    depth: usize,
    /// An offset that has been passed, and the line that it is on.
    counted: (usize, u32),
}

impl Element<'_> {
    /// Without its prefix.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    /// The value of the attribute of this name, with any prefix.
    pub fn get(&self, name: &str) -> Result<Option<Cow<'_, str>>, Diagnostic> {
        let malformed = |cause: String| {
            bad_table(format!(
                "its XML is malformed, in `{}`: {cause}",
                self.name()
            ))
        };
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| malformed(cause.to_string()))?;
            if attribute.key.local_name().into_inner() == name {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                return value
                    .map(Some)
                    .map_err(|cause| malformed(cause.to_string()));
            }
        }
        Ok(None)
    }

    /// The same, if it is a natural number.
    pub fn get_number(&self, name: &str) -> Result<Option<usize>, Diagnostic> {
        Ok(self
            .get(name)?
            .and_then(|value| value.parse::<u32>().ok())
            .map(|number| number as usize))
    }

    /// The same, or the empty string.
    pub fn get_text(&self, name: &str) -> Result<String, Diagnostic> {
        Ok(self.get(name)?.unwrap_or_default().into_owned())
    }
}

impl<'a> Xml<'a> {
    pub fn new(text: &'a str) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        Xml {
            text,
            reader,
            depth: 0,
            counted: (0, 1),
        }
    }

    /// The line that the reading has got to.
    pub fn line(&mut self) -> u32 {
        let (start, line) = self.counted;
        let end = (self.reader.buffer_position() as usize).clamp(start, self.text.len());
        self.counted = (
            end,
            line + count_line_breaks(&self.text.as_bytes()[start..end]) as u32,
        );
        self.counted.1
    }

    fn malformed(&mut self, cause: impl std::fmt::Display) -> Diagnostic {
        bad_table(format!(
            "its XML is malformed, on line {}: {cause}",
            self.line()
        ))
    }

    /// The next node within the element that is open at this depth, or within the document at 0.
    fn next_within(&mut self, depth: usize) -> Result<Option<Node<'a>>, Diagnostic> {
        while self.depth >= depth {
            let text = match self
                .reader
                .read_event()
                .map_err(|cause| self.malformed(cause))?
            {
                Event::Start(_) if self.depth == limits::NESTING => {
                    return Err(limits::too_deep().prefixed(format_args!("line {}", self.line())));
                }
                Event::Start(tag) => {
                    self.depth += 1;
                    return Ok(Some(Node::Element(Element(tag))));
                }
                Event::End(_) => {
                    self.depth -= 1;
                    continue;
                }
                Event::Text(text) => text.xml10_content(),
                Event::CData(text) => text.xml10_content(),
                Event::GeneralRef(entity) => match entity
                    .resolve_char_ref()
                    .map_err(|cause| self.malformed(cause))?
                {
                    Some(character) => character.to_string().into(),
                    None => resolve_xml_entity(&entity)
                        .ok_or_else(|| {
                            self.malformed(format!("the entity `{}` is not expanded", &*entity))
                        })?
                        .into(),
                },
                Event::DocType(declarations) if declarations.contains('[') => {
                    return Err(
                        self.malformed("it declares entities or defaults, which are not expanded")
                    );
                }
                Event::Eof if self.depth > 0 => return Err(self.malformed("it is cut short")),
                Event::Eof => break,
                _ => continue,
            };
            return Ok(Some(Node::Text(text)));
        }
        Ok(None)
    }

    /// Hands each node within the current element to `visit`, however deep. A visit that reads an
    /// element itself, by a call such as this one, takes all that is within it.
    pub fn visit_nodes(
        &mut self,
        mut visit: impl FnMut(&mut Self, Node<'a>) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let depth = self.depth;
        while let Some(node) = self.next_within(depth)? {
            visit(self, node)?;
        }
        Ok(())
    }

    /// The same, for elements alone.
    pub fn visit(
        &mut self,
        mut visit: impl FnMut(&mut Self, &Element<'a>) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        self.visit_nodes(|xml, node| match node {
            Node::Element(element) => visit(xml, &element),
            Node::Text(_) => Ok(()),
        })
    }

    /// All the text within the current element.
    pub fn read_text(&mut self) -> Result<String, Diagnostic> {
        let mut text = String::new();
        self.visit_nodes(|_, node| {
            if let Node::Text(piece) = node {
                text += &piece;
            }
            Ok(())
        })?;
        Ok(text)
    }
}
