//! Source texts, and spans of them.

use std::ops::Range;
use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};

use super::{Cell, OffsetMap, Place, Position, SourceRange};

define_index_type! {
    /// A text among the [`Sources`].
    pub struct SourceId = u32;
}

/// A range of bytes in the normalised text of one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub source: SourceId,
    start: u32,
    end: u32,
}

impl Span {
    /// Sources are limited to far less than 4 GB, so offsets fit.
    pub fn new(source: SourceId, range: Range<usize>) -> Self {
        Span {
            source,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, inner: Span) -> bool {
        self.source == inner.source && self.start <= inner.start && inner.end <= self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end.max(self.end),
            ..self
        }
    }
}

/// What part of a file a source is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// All of it.
    File,
    /// All of it, and it is a program that builds the requirements rather than their text.
    Program,
    Cell(Cell),
    JsonString(JsonString),
}

/// Where the value of a string is in a JSON file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonString {
    /// After the opening quote.
    pub start: Position,
    /// Before the closing one.
    pub end: Position,
    /// It has no escapes, so each of its characters has a place of its own.
    pub is_verbatim: bool,
}

impl JsonString {
    /// The place in the file of a position in the value, if it has one.
    fn locate(&self, inner: Position) -> Option<Position> {
        self.is_verbatim.then_some(Position {
            offset: self.start.offset + inner.offset,
            line: self.start.line,
            column: self.start.column + inner.column - 1,
        })
    }
}

/// A decoded and normalised text: composed characters, and `\n` for every line break.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: Arc<str>,
    pub origin: Origin,
    pub text: String,
    /// If reqsat made this text up, the source that it speaks for.
    pub stands_for: Option<SourceId>,
    offsets: OffsetMap,
    line_breaks: Vec<u32>,
    /// If so, a column needs no counting, however long its line is.
    is_ascii: bool,
}

impl Source {
    /// `offsets` leads from `text` back to what the user wrote.
    pub fn new(path: Arc<str>, origin: Origin, text: String, offsets: OffsetMap) -> Self {
        let line_breaks = text
            .match_indices('\n')
            .map(|(offset, _)| offset as u32)
            .collect();
        Source {
            path,
            origin,
            is_ascii: text.is_ascii(),
            text,
            stands_for: None,
            offsets,
            line_breaks,
        }
    }

    /// The number of the line that holds `offset`, counted from 1, and its bytes.
    pub fn line_at(&self, offset: usize) -> (usize, Range<usize>) {
        let before = self
            .line_breaks
            .partition_point(|&at| (at as usize) < offset);
        let start = before
            .checked_sub(1)
            .map_or(0, |line| self.line_breaks[line] as usize + 1);
        let end = self
            .line_breaks
            .get(before)
            .map_or(self.text.len(), |&at| at as usize);
        (before + 1, start..end)
    }

    fn count_characters(&self, bytes: Range<usize>) -> usize {
        if self.is_ascii {
            bytes.len()
        } else {
            self.text[bytes].chars().count()
        }
    }

    /// Where an offset of the normalised text is in the written one.
    fn written_position(&self, offset: usize) -> Position {
        let offsets = &self.offsets;
        let offset = offsets.align(offset);
        let (line, bytes) = self.line_at(offset);
        let surplus = offsets.surplus(offset) - offsets.surplus(bytes.start);
        let normal_column = self.count_characters(bytes.start..offset) + 1;
        let mut column = normal_column.saturating_add_signed(surplus as isize);
        if line == 1 {
            column += offsets.dropped_columns as usize;
        }
        Position {
            offset: offsets.written_offset(offset),
            line: line + offsets.dropped_lines as usize,
            column,
        }
    }
}

/// All the texts that a specification was read from.
#[derive(Clone, Debug, Default)]
pub struct Sources(IndexVec<SourceId, Source>);

impl Sources {
    pub fn add(&mut self, source: Source) -> SourceId {
        self.0.push(source)
    }

    pub fn next_id(&self) -> SourceId {
        self.0.next_idx()
    }

    pub fn get(&self, id: SourceId) -> &Source {
        &self.0[id]
    }

    /// The normalised text of a span.
    pub fn text(&self, span: Span) -> &str {
        &self.0[span.source].text[span.range()]
    }

    /// Where `span` starts, as a person would look it up.
    pub fn place(&self, span: Span) -> Place {
        let source = self.get(span.source);
        let file = source.path.to_string();
        if let Origin::Cell(cell) = &source.origin {
            return Place {
                file,
                line: cell.row,
                column: cell.column,
                cell: Some(cell.to_string()),
            };
        }
        if let Origin::JsonString(_) = source.origin {
            let Position { line, column, .. } = self.written_range(span).start;
            return Place {
                file,
                line,
                column,
                cell: None,
            };
        }
        let start = span.range().start;
        let (line, bytes) = source.line_at(start);
        Place {
            file,
            line,
            column: source.count_characters(bytes.start..start) + 1,
            cell: None,
        }
    }

    /// What the user wrote for `span`. For a text that was made up, it is all that it stands for.
    pub fn written_range(&self, span: Span) -> SourceRange {
        let source = self.get(span.source);
        if let Some(written) = source.stands_for {
            return self.written_range(Span::new(written, 0..self.get(written).text.len()));
        }
        let mut start = source.written_position(span.range().start);
        let mut end = source.written_position(span.range().end);
        if let Origin::JsonString(string) = &source.origin {
            start = string.locate(start).unwrap_or(string.start);
            end = string.locate(end).unwrap_or(string.end);
        }
        SourceRange {
            file: source.path.to_string(),
            cell: match &source.origin {
                Origin::Cell(cell) => Some(cell.clone()),
                Origin::File | Origin::Program | Origin::JsonString(_) => None,
            },
            start,
            end,
        }
    }

    /// Whether [`Sources::written_range`] covers the span and nothing else, so that an edit of the
    /// one is an edit of the other.
    pub fn is_editable(&self, span: Span) -> bool {
        let source = self.get(span.source);
        let is_aligned = |offset| source.offsets.align(offset) == offset;
        let is_escaped = matches!(&source.origin, Origin::JsonString(it) if !it.is_verbatim);
        source.stands_for.is_none()
            && !is_escaped
            && is_aligned(span.range().start)
            && is_aligned(span.range().end)
    }
}
