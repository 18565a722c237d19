//! The XML of one ReqIF document, and the table that it makes.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::input::syntax::is_well_formed;
use crate::input::table::sheet::{Font, RichText, SheetKind};
use crate::input::table::xml::{Element, Node, Xml};
use crate::input::table::{Content, Row, Sheet, bad_table};
use crate::input::{Diagnostic, limits};

/// The elements of XHTML that start a line.
#[rustfmt::skip]
const BLOCKS: [&str; 16] = [
    "div", "p", "br", "li", "td", "th", "dt", "dd", "pre", "blockquote",
    "h1", "h2", "h3", "h4", "h5", "h6",
];

/// What every object has beside its attributes. They are the first columns.
const PROPERTIES: [&str; 3] = ["IDENTIFIER", "LONG-NAME", "DESC"];

/// What a cell counts towards the limit on bytes at least, since a default can fill any number.
const CELL_BYTES: u64 = 32;

/// The value of one attribute.
#[derive(Clone, Default)]
struct Value {
    /// The identifier of the attribute.
    definition: String,
    text: RichText,
    /// Of an enumeration, the identifiers of what is chosen.
    choices: Vec<String>,
    line: u32,
}

struct Object {
    properties: [String; 3],
    line: u32,
    /// The identifier of its type.
    kind: String,
    values: Vec<Value>,
}

#[derive(Default)]
pub struct Document {
    /// Of each attribute and each value of an enumeration, by its identifier.
    names: FxHashMap<String, String>,
    /// For each type of object, by its identifier.
    defaults: FxHashMap<String, Vec<Value>>,
    objects: Vec<Object>,
    /// Something that is no object, such as a relation, has formal text on this line.
    pub stray_line: Option<u32>,
}

impl Document {
    pub fn read(text: &str) -> Result<Document, Diagnostic> {
        let mut document = Document::default();
        let mut has_content = false;
        let mut count = 0;
        let mut admit = || {
            count += 1;
            if count > limits::PARTS {
                Err(limits::too_many_parts())
            } else {
                Ok(())
            }
        };
        // Definitions lie within their type, and a default within its definition.
        let (mut kind, mut definition) = (String::new(), String::new());
        Xml::new(text).visit(|xml, element| {
            match element.name() {
                "REQ-IF-CONTENT" => has_content = true,
                "SPEC-OBJECT" => {
                    admit()?;
                    document
                        .objects
                        .push(read_object(xml, element, &mut admit)?);
                }
                "SPEC-OBJECT-TYPE"
                | "SPEC-RELATION-TYPE"
                | "SPECIFICATION-TYPE"
                | "RELATION-GROUP-TYPE" => kind = element.get_text("IDENTIFIER")?,
                "DEFAULT-VALUE" => {
                    admit()?;
                    let value = Value {
                        definition: definition.clone(),
                        ..read_value(xml, element)?
                    };
                    document
                        .defaults
                        .entry(kind.clone())
                        .or_default()
                        .push(value);
                }
                name if name.starts_with("ATTRIBUTE-VALUE-") => {
                    let value = read_value(xml, element)?;
                    if is_well_formed(&value.text.text) {
                        document.stray_line.get_or_insert(value.line);
                    }
                }
                name if name == "ENUM-VALUE"
                    || name.starts_with("ATTRIBUTE-DEFINITION-") && !name.ends_with("-REF") =>
                {
                    admit()?;
                    definition = element.get_text("IDENTIFIER")?;
                    if let Some(name) = element
                        .get("LONG-NAME")?
                        .filter(|name| !name.trim().is_empty())
                    {
                        document.names.insert(definition.clone(), name.into_owned());
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        if !has_content {
            return Err(bad_table("this is not ReqIF: it has no `REQ-IF-CONTENT`"));
        }
        Ok(document)
    }

    /// Its name, or failing that the identifier itself.
    fn name<'a>(&'a self, identifier: &'a str) -> &'a str {
        self.names
            .get(identifier)
            .map_or(identifier, String::as_str)
    }

    /// A row of titles, and one for each object. Attributes of one name share a column.
    pub fn tabulate(&self) -> Result<Sheet, Diagnostic> {
        let mut bytes_left = 2 * limits::BYTES;
        let mut charge = |text: &str| {
            bytes_left = bytes_left
                .checked_sub(CELL_BYTES.max(text.len() as u64))
                .ok_or_else(|| limits::too_large_when("with its names and defaults written out"))?;
            Ok::<(), Diagnostic>(())
        };
        let mut titles: IndexSet<&str> = IndexSet::new();
        let mut rows = vec![Row::new(0)];
        for (object, number) in self.objects.iter().zip(1..) {
            let mut row = Row {
                object: Some(object.properties[0].as_str().into()),
                ..Row::new(number)
            };
            for (property, column) in object.properties.iter().zip(1..) {
                row.add_cell(column, property, Content::Text, Some(object.line));
            }

            let mut cells: IndexMap<usize, (RichText, u32)> = IndexMap::new();
            let defaults = self.defaults.get(&object.kind).into_iter().flatten();
            for (position, value) in object.values.iter().chain(defaults).enumerate() {
                let name = self.name(&value.definition);
                charge(name)?;
                let column = PROPERTIES.len() + 1 + titles.insert_full(name).0;
                if position >= object.values.len() && cells.contains_key(&column) {
                    continue;
                }
                let (cell, _) = cells
                    .entry(column)
                    .or_insert((RichText::default(), value.line));
                let choices = value.choices.iter().map(|it| self.name(it));
                let parts = [&*value.text.text]
                    .into_iter()
                    .filter(|it| !it.is_empty())
                    .chain(choices);
                for part in parts {
                    charge(part)?;
                    cell.text += if cell.text.is_empty() { "" } else { "\n" };
                    cell.text += part;
                }
                cell.had_struck |= value.text.had_struck;
            }
            for (column, (cell, line)) in
                cells.sorted_unstable_by(|left, _, right, _| left.cmp(right))
            {
                row.add_cell(column, &cell.text, Content::Text, Some(line));
                row.struck.extend(cell.had_struck.then_some(column));
            }
            rows.push(row);
        }

        // The identifier is the id of last resort, so its title is to match no usual header.
        let own = ["ReqIF identifier", PROPERTIES[1], PROPERTIES[2]];
        for (title, column) in own.into_iter().chain(titles).zip(1..) {
            if column > own.len() || rows.iter().any(|row| row.entry(column).is_some()) {
                rows[0].add_cell(column, title, Content::Text, None);
            }
        }
        Ok(Sheet {
            kind: SheetKind::Objects,
            rows,
            ..Sheet::default()
        })
    }
}

/// `admit` is asked before each value.
fn read_object(
    xml: &mut Xml<'_>,
    element: &Element<'_>,
    admit: &mut impl FnMut() -> Result<(), Diagnostic>,
) -> Result<Object, Diagnostic> {
    let [identifier, name, description] = PROPERTIES.map(|name| element.get_text(name));
    let mut object = Object {
        properties: [identifier?, name?, description?],
        line: xml.line(),
        kind: String::new(),
        values: Vec::new(),
    };
    xml.visit(|xml, element| {
        match element.name() {
            "SPEC-OBJECT-TYPE-REF" => object.kind = xml.read_text()?.trim().to_owned(),
            name if name.starts_with("ATTRIBUTE-VALUE-") => {
                admit()?;
                object.values.push(read_value(xml, element)?);
            }
            _ => {}
        }
        Ok(())
    })?;
    object.values.shrink_to_fit();
    Ok(object)
}

/// Reads the element of a value, or the one around it.
fn read_value(xml: &mut Xml<'_>, element: &Element<'_>) -> Result<Value, Diagnostic> {
    let mut value = Value {
        line: xml.line(),
        ..Value::default()
    };
    value.text.text = element.get_text("THE-VALUE")?;
    xml.visit(|xml, element| {
        match element.name() {
            "THE-VALUE" => {
                value.line = xml.line();
                read_xhtml(xml, &mut value.text, Font::default())?;
            }
            // What a tool could not show of the value is no second one.
            "THE-ORIGINAL-VALUE" => _ = xml.read_text()?,
            "ENUM-VALUE-REF" => value.choices.push(xml.read_text()?.trim().to_owned()),
            name if name.ends_with("-REF") => value.definition = xml.read_text()?.trim().to_owned(),
            _ => value.text.text += &element.get_text("THE-VALUE")?,
        }
        Ok(())
    })?;
    Ok(value)
}

/// Adds the text within the current element. Its line breaks are kept, since one may end a comment.
fn read_xhtml(xml: &mut Xml<'_>, rich: &mut RichText, font: Font) -> Result<(), Diagnostic> {
    xml.visit_nodes(|xml, node| {
        let element = match node {
            Node::Element(element) => element,
            Node::Text(text) => {
                rich.push(&text, font);
                return Ok(());
            }
        };
        let name = element.name();
        let strikes = ["del", "s", "strike"].contains(&name)
            || element.get_text("style")?.contains("line-through");
        let start_line = |rich: &mut RichText| {
            if BLOCKS.contains(&name) && !rich.text.is_empty() && !rich.text.ends_with('\n') {
                rich.text.push('\n');
            }
        };
        start_line(rich);
        read_xhtml(
            xml,
            rich,
            Font {
                is_struck: font.is_struck || strikes,
                is_raised: font.is_raised || name == "sup",
            },
        )?;
        start_line(rich);
        Ok(())
    })
}
