//! The records of BIFF8, and the strings and numbers in them.

use crate::input::Diagnostic;
use crate::input::table::bad_table;

// The kinds of record, by their names in [MS-XLS].
pub const BOF: u16 = 0x0809;
pub const BOOL_ERR: u16 = 0x0205;
pub const BOUND_SHEET: u16 = 0x0085;
pub const COL_INFO: u16 = 0x007d;
pub const CONTINUE: u16 = 0x003c;
pub const EOF: u16 = 0x000a;
pub const FILE_PASS: u16 = 0x002f;
pub const FONT: u16 = 0x0031;
pub const FORMAT: u16 = 0x041e;
pub const FORMULA: u16 = 0x0006;
pub const LABEL: u16 = 0x0204;
pub const LABEL_SST: u16 = 0x00fd;
pub const MERGE_CELLS: u16 = 0x00e5;
pub const MUL_RK: u16 = 0x00bd;
pub const NUMBER: u16 = 0x0203;
pub const RK: u16 = 0x027e;
pub const ROW: u16 = 0x0208;
pub const R_STRING: u16 = 0x00d6;
pub const SST: u16 = 0x00fc;
pub const STRING: u16 = 0x0207;
pub const XF: u16 = 0x00e0;

pub fn unreadable(cause: impl std::fmt::Display) -> Diagnostic {
    bad_table(format!("this is not a readable .xls workbook: {cause}"))
}

fn cut_short() -> Diagnostic {
    unreadable("a record is cut short")
}

/// The records of a stream, one of which is being read.
pub struct Records<'a> {
    /// What is left of the current one.
    pub data: &'a [u8],
    /// Those after it.
    pub rest: &'a [u8],
}

/// A string, with the offset and the font of each run in it.
#[derive(Default)]
pub struct Text {
    pub units: Box<[u16]>,
    pub runs: Box<[(u16, u16)]>,
}

impl<'a> Records<'a> {
    /// Moves on to the next record, and returns its kind.
    pub fn advance(&mut self) -> Result<u16, Diagnostic> {
        let (&[a, b, c, d], rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        (self.data, self.rest) = rest
            .split_at_checked(u16::from_le_bytes([c, d]).into())
            .ok_or_else(cut_short)?;
        Ok(u16::from_le_bytes([a, b]))
    }

    /// Whether the current record has more, which may be in a continuation.
    pub fn has_more(&self) -> bool {
        !self.data.is_empty() || self.rest.starts_with(&CONTINUE.to_le_bytes())
    }

    pub fn read_byte(&mut self) -> Result<u8, Diagnostic> {
        loop {
            if let Some(&byte) = self.data.split_off_first() {
                return Ok(byte);
            }
            if self.advance()? != CONTINUE {
                return Err(cut_short());
            }
        }
    }

    pub fn read<const COUNT: usize>(&mut self) -> Result<[u8; COUNT], Diagnostic> {
        let mut bytes = [0; COUNT];
        for byte in &mut bytes {
            *byte = self.read_byte()?;
        }
        Ok(bytes)
    }

    pub fn read_words<const COUNT: usize>(&mut self) -> Result<[u16; COUNT], Diagnostic> {
        let mut words = [0; COUNT];
        for word in &mut words {
            *word = u16::from_le_bytes(self.read()?);
        }
        Ok(words)
    }

    /// A string of some `length`, from its flags on. A continuation within it has flags again.
    pub fn read_text(&mut self, length: u16) -> Result<Text, Diagnostic> {
        let mut flags = self.read_byte()?;
        let [runs] = if flags & 8 != 0 {
            self.read_words()?
        } else {
            [0]
        };
        let phonetics = if flags & 4 != 0 {
            u32::from_le_bytes(self.read()?)
        } else {
            0
        };
        let mut units = Vec::new();
        for _ in 0..length {
            if self.data.is_empty() {
                flags = self.read_byte()?;
            }
            units.push(if flags & 1 != 0 {
                u16::from_le_bytes(self.read()?)
            } else {
                self.read_byte()?.into()
            });
        }
        let runs = self.read_runs(runs)?;
        (0..phonetics).try_for_each(|_| self.read_byte().map(drop))?;
        Ok(Text {
            units: units.into(),
            runs,
        })
    }

    pub fn read_runs(&mut self, count: u16) -> Result<Box<[(u16, u16)]>, Diagnostic> {
        (0..count)
            .map(|_| self.read_words::<2>().map(Into::into))
            .collect()
    }

    /// A string, from its length on.
    pub fn read_string(&mut self) -> Result<Text, Diagnostic> {
        let [length] = self.read_words()?;
        self.read_text(length)
    }

    /// A number in four bytes: an integer or the start of a double, and perhaps in hundredths.
    pub fn read_short_number(&mut self) -> Result<f64, Diagnostic> {
        let bits = i32::from_le_bytes(self.read()?);
        let number = if bits & 2 != 0 {
            f64::from(bits >> 2)
        } else {
            f64::from_bits(u64::from((bits & !3).cast_unsigned()) << 32)
        };
        Ok(if bits & 1 != 0 {
            number / 100.0
        } else {
            number
        })
    }
}
