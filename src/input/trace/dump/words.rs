//! A dump as a stream of words. The `vcd` crate is of no use here: it refuses the scopes, types and
//! values that VHDL and SystemVerilog add to the standard's.

use std::io::BufRead;

use crate::input::file::unreadable;
use crate::input::trace::bad_trace;
use crate::input::{Diagnostic, limits};

/// In bytes, of a word and of a declaration. A vector of a million bits fits.
const LONGEST: usize = 1 << 22;

pub struct Words<'a> {
    text: &'a mut dyn BufRead,
    /// The current one, which is empty at the end.
    pub word: Vec<u8>,
    /// The line that it is on, counted from 1.
    pub line: u64,
}

impl<'a> Words<'a> {
    /// Before the first word.
    pub fn new(text: &'a mut dyn BufRead) -> Self {
        Words {
            text,
            word: Vec::new(),
            line: 1,
        }
    }

    /// Moves to the next word, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        self.word.clear();
        loop {
            let bytes = self.text.fill_buf().map_err(unreadable)?;
            let mut start = 0;
            if self.word.is_empty() {
                start = bytes.len() - bytes.trim_ascii_start().len();
                self.line += bytes[..start].iter().filter(|&&byte| byte == b'\n').count() as u64;
            }
            let length = bytes[start..].iter().position(u8::is_ascii_whitespace);
            let end = length.map_or(bytes.len(), |length| start + length);
            let is_whole = length.is_some() || bytes.is_empty();
            self.word.extend(&bytes[start..end]);
            self.text.consume(end);
            if self.word.len() > LONGEST {
                return Err(self.too_long());
            }
            if is_whole {
                return Ok(!self.word.is_empty());
            }
        }
    }

    /// The words after the current one and before `$end`, which becomes the current one.
    pub fn read_section(&mut self) -> Result<Vec<String>, Diagnostic> {
        let mut words = Vec::new();
        let mut length = 0;
        while self.advance()? {
            if self.word == b"$end" {
                return Ok(words);
            }
            length += self.word.len() + 1;
            if length > LONGEST {
                return Err(self.too_long());
            }
            words.push(String::from_utf8_lossy(&self.word).into_owned());
        }
        Err(self.malformed("`$end` is missing"))
    }

    fn too_long(&self) -> Diagnostic {
        limits::exceeded(format!(
            "line {}: a word or a declaration is longer than the limit of 4 MB",
            self.line
        ))
    }

    pub fn malformed(&self, reason: &str) -> Diagnostic {
        bad_trace(format!(
            "it is not a value change dump: line {}: {reason}",
            self.line
        ))
    }
}
