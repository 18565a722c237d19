//! Bytes to text, whatever the encoding.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::normalise::{is_space, normalise};
use super::{Code, Diagnostic};

/// Text as the user wrote it, with its byte-order mark and its own line breaks.
pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// It is not UTF-8, and so was taken as Windows-1252.
    pub is_guess: bool,
}

/// The byte order of UTF-16 text, from its mark or from the zero bytes of its ASCII characters.
pub fn detect_utf16(start: &[u8]) -> Option<&'static Encoding> {
    // A few lines, which is enough to reach past a title in another script.
    const SAMPLE: usize = 400;
    let sample = &start[..start.len().min(SAMPLE)];
    let zeros = |offset: usize| {
        let halves = sample.iter().skip(offset).step_by(2);
        halves.filter(|&&byte| byte == 0).count()
    };
    // A quarter of the characters. The other half of a character is zero only now and then.
    let many = sample.len() / 8;
    match start {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if zeros(1) > many && zeros(0) <= many / 4 => Some(UTF_16LE),
        _ if zeros(0) > many && zeros(1) <= many / 4 => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes a whole file, or says why it is not text.
pub fn decode(bytes: &[u8]) -> Result<Decoded<'_>, Diagnostic> {
    let refuse = |reason: &str| Err(Diagnostic::error(Code::Encoding, reason));
    let certain = |text| {
        Ok(Decoded {
            text,
            is_guess: false,
        })
    };
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return refuse(
            "this is a workbook or a word processor's document, not text; \
             name it .xlsx, .xls or .ods, or save it as text",
        );
    }
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return refuse("this is UTF-32; save it as UTF-8");
    }
    if let Some(encoding) = detect_utf16(bytes) {
        return match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            Some(text) => certain(text),
            None => refuse("this starts as UTF-16, but is cut short or damaged"),
        };
    }
    let line_of = |offset: usize| {
        bytes[..offset]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count()
            + 1
    };
    if let Some(offset) = bytes.iter().position(|&byte| byte == 0) {
        let line = line_of(offset);
        return refuse(&format!("line {line} has a zero byte, so this is not text"));
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => certain(text.into()),
        Err(error) if !bytes[..error.valid_up_to()].is_ascii() => refuse(&format!(
            "line {} is not UTF-8, though earlier text is; save the file in one encoding",
            line_of(error.valid_up_to())
        )),
        Err(error) => match find_utf8(bytes) {
            Some(offset) => refuse(&format!(
                "line {} is not UTF-8, though line {} is; save the file in one encoding",
                line_of(error.valid_up_to()),
                line_of(offset)
            )),
            None => Ok(Decoded {
                text: decode_legacy(bytes),
                is_guess: true,
            }),
        },
    }
}

/// Where some bytes have a character in UTF-8 that is no accident of Windows-1252. There, `ß“` is
/// valid UTF-8 too, but what spells an accented letter, a sign or two characters in a row is not
/// text.
fn find_utf8(bytes: &[u8]) -> Option<usize> {
    let mut start = 0;
    for chunk in bytes.utf8_chunks() {
        let mut follows_other = false;
        for (offset, character) in chunk.valid().char_indices() {
            let is_common = matches!(character, '\u{a0}'..='\u{17f}' | '\u{2000}'..='\u{23ff}');
            if is_common || follows_other && !character.is_ascii() {
                return Some(start + offset);
            }
            follows_other = !character.is_ascii();
        }
        start += chunk.valid().len() + chunk.invalid().len();
    }
    None
}

fn decode_legacy(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// One field of a streamed file: UTF-8 if it can be, without the space around it.
pub fn decode_field(bytes: &[u8]) -> Cow<'_, str> {
    let text = match std::str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => return Cow::Borrowed(text.trim_matches(is_space)),
        Ok(text) => Cow::Borrowed(text),
        Err(_) => decode_legacy(bytes),
    };
    Cow::Owned(normalise(text.trim_matches(is_space)).text)
}

/// The text of a file in UTF-8, UTF-16 or Windows-1252, with `\n` for every line break.
///
/// # Errors
///
/// Why the bytes are not text.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    match decode(bytes) {
        Ok(decoded) => Ok(normalise(&decoded.text).text),
        Err(error) => Err(error.message),
    }
}
