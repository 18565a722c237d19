//! A text with its lines, and the two ways to count within a line: the protocol's, in code units
//! of UTF-16, and the library's, in code points.

use gen_lsp_types::{Position, Range};
use serde::{Deserialize, Serialize};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// A position as the library counts: from 1, in code points, and without a byte-order mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Point {
    pub line: usize,
    pub column: usize,
}

impl From<reqsat::Position> for Point {
    fn from(position: reqsat::Position) -> Point {
        Point {
            line: position.line,
            column: position.column,
        }
    }
}

/// A position beyond the end of a line, or of the text, stands for that end.
#[derive(Clone, Debug)]
pub struct Text {
    string: String,
    /// A line ends with `\n`, `\r\n` or `\r`.
    line_starts: Vec<usize>,
}

impl Text {
    pub fn new(string: String) -> Text {
        let bytes = string.as_bytes();
        let ends_line = |&at: &usize| match bytes[at] {
            b'\r' => bytes.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let later = (0..bytes.len()).filter(ends_line).map(|at| at + 1);
        Text {
            line_starts: [0].into_iter().chain(later).collect(),
            string,
        }
    }

    /// A saved file as an editor would show it.
    pub fn decode(bytes: &[u8]) -> Text {
        let encoding = match str::from_utf8(bytes) {
            Ok(_) => encoding_rs::UTF_8,
            Err(_) => encoding_rs::WINDOWS_1252,
        };
        // A byte-order mark overrules that guess, and is dropped.
        Text::new(encoding.decode(bytes).0.into_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.string
    }

    /// Where a line starts, and its text without the line break.
    fn find_line(&self, number: usize) -> (usize, &str) {
        let start_of = |line| *self.line_starts.get(line).unwrap_or(&self.string.len());
        let whole = &self.string[start_of(number)..start_of(number + 1)];
        (start_of(number), whole.trim_end_matches(['\r', '\n']))
    }

    /// The text of a line up to a position in it. Half a character counts as all of it.
    pub fn line_before(&self, position: Position) -> &str {
        let (_, line) = self.find_line(position.line as usize);
        let mut units = 0;
        for (offset, character) in line.char_indices() {
            if units >= position.character as usize {
                return &line[..offset];
            }
            units += character.len_utf16();
        }
        line
    }

    /// The rest of that line.
    pub fn line_after(&self, position: Position) -> &str {
        &self.find_line(position.line as usize).1[self.line_before(position).len()..]
    }

    fn offset_of(&self, position: Position) -> usize {
        self.find_line(position.line as usize).0 + self.line_before(position).len()
    }

    fn bytes_of(&self, range: Range) -> std::ops::Range<usize> {
        let [start, end] = [range.start, range.end].map(|it| self.offset_of(it));
        start.min(end)..start.max(end)
    }

    pub fn slice(&self, range: Range) -> &str {
        &self.string[self.bytes_of(range)]
    }

    pub fn position_of(&self, point: Point) -> Position {
        let number = point.line.saturating_sub(1);
        let (_, line) = self.find_line(number);
        let skipped = usize::from(number == 0 && line.starts_with(BYTE_ORDER_MARK));
        let before = line.chars().take(point.column.saturating_sub(1) + skipped);
        Position {
            line: number as u32,
            character: before.map(char::len_utf16).sum::<usize>() as u32,
        }
    }

    pub fn point_of(&self, position: Position) -> Point {
        let mut before = self.line_before(position);
        if position.line == 0 {
            before = before.strip_prefix(BYTE_ORDER_MARK).unwrap_or(before);
        }
        Point {
            line: position.line as usize + 1,
            column: before.chars().count() + 1,
        }
    }

    /// All of the first line, which stands in for the whole text.
    pub fn first_line(&self) -> Range {
        let length = count_units(self.find_line(0).1);
        Range::new(Position::new(0, 0), Position::new(0, length))
    }

    /// What its first line ends with, or else `\n`.
    pub fn line_break(&self) -> &str {
        let end = self.find_line(0).1.len();
        let next = self.line_starts.get(1);
        next.map_or("\n", |&next| &self.string[end..next])
    }

    /// The text after some replacements, which do not overlap and come in order.
    pub fn replace<'a>(&self, edits: impl IntoIterator<Item = (Range, &'a str)>) -> Text {
        let mut string = String::with_capacity(self.string.len());
        let mut copied = 0;
        for (range, replacement) in edits {
            let bytes = self.bytes_of(range);
            string += &self.string[copied..bytes.start];
            string += replacement;
            copied = bytes.end;
        }
        Text::new(string + &self.string[copied..])
    }
}

/// The length of a text as the protocol counts.
pub fn count_units(text: &str) -> u32 {
    text.encode_utf16().count() as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(start: (u32, u32), end: (u32, u32)) -> Range {
        Range::new(Position::new(start.0, start.1), Position::new(end.0, end.1))
    }

    #[test]
    fn points_and_positions_correspond() {
        let text = Text::new("\u{feff}a😀b\r\n\r𝒳y\u{2028}z\n".to_owned());
        for ((line, column), (row, units)) in [
            ((1, 1), (0, 1)),
            ((1, 3), (0, 4)),
            ((2, 1), (1, 0)),
            ((3, 4), (2, 4)),
            ((4, 1), (3, 0)),
        ] {
            let (point, position) = (Point { line, column }, Position::new(row, units));
            assert_eq!(text.position_of(point), position);
            assert_eq!(text.point_of(position), point);
        }
        assert_eq!(text.line_break(), "\r\n");
    }

    #[test]
    fn a_replacement_beyond_an_end_is_made_at_that_end() {
        let text = Text::new("a😀\r\nb".to_owned());
        let edits = [(range((0, 1), (0, 99)), "!"), (range((7, 0), (9, 9)), "c")];
        assert_eq!(text.replace(edits).as_str(), "a!\r\nbc");
    }
}
