//! Messages on standard input and output.
//!
//! lsp-server's own reader ends at the first message that is not strict JSON. But an editor sends
//! its buffer as it is, and that may have half a surrogate pair or bytes that are not UTF-8.

use std::io::{self, BufRead, Read};
use std::thread::{self, JoinHandle};

use lsp_server::{Connection, Message};

/// The server's end, and the thread that writes. That ends once the connection is dropped.
pub fn connect() -> (Connection, JoinHandle<io::Result<()>>) {
    let (own_end, Connection { sender, receiver }) = Connection::memory();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(body)) = read_body(&mut input) {
            match parse_message(&body) {
                Ok(message) => _ = sender.send(message),
                Err(error) => eprintln!("reqsat: a message was not understood: {error}"),
            }
        }
    });
    let writer = thread::spawn(move || {
        let mut output = io::stdout().lock();
        receiver.iter().try_for_each(|it| it.write(&mut output))
    });
    (own_end, writer)
}

/// The content of the next message, unless the input has ended.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut header = String::new();
        if input.read_line(&mut header)? == 0 {
            return Ok(None);
        }
        match (header.split_once(':'), length) {
            (Some((name, value)), _) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok();
            }
            (None, Some(length)) => {
                let mut body = Vec::new();
                input.take(length).read_to_end(&mut body)?;
                return Ok(Some(body));
            }
            _ => {}
        }
    }
}

fn parse_message(body: &[u8]) -> serde_json::Result<Message> {
    let text = String::from_utf8_lossy(body);
    serde_json::from_str(&text).or_else(|_| serde_json::from_str(&replace_lone_surrogates(&text)))
}

/// The replacement character is one code unit too, so no position moves.
fn replace_lone_surrogates(json: &str) -> String {
    let code_unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut repaired = String::new();
    let mut rest = json;
    while let Some(backslash) = rest.find('\\') {
        repaired += &rest[..backslash];
        rest = &rest[backslash..];
        let pair = (code_unit(rest), rest.get(6..).and_then(code_unit));
        let (length, replacement) = match pair {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, None),
            (Some(0xd800..0xe000), _) => (6, Some("\u{fffd}")),
            _ if rest.starts_with("\\\\") => (2, None),
            _ => (1, None),
        };
        repaired += replacement.unwrap_or(&rest[..length]);
        rest = &rest[length..];
    }
    repaired + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let json = r#""\ud83d\ude00 \ud83d \ude00\ud83d\ude00 \\ud83d \u00e9\n""#;
        let text: String = serde_json::from_str(&replace_lone_surrogates(json)).unwrap();
        assert_eq!(text, "😀 \u{fffd} \u{fffd}😀 \\ud83d é\n");
    }

    #[test]
    fn a_body_has_the_length_that_its_header_gives() {
        let mut input =
            "content-length: 2\r\nContent-Type: a\r\n\r\n{}Content-Length: 1\r\n\r\n7".as_bytes();
        assert_eq!(read_body(&mut input).unwrap().unwrap(), b"{}");
        assert_eq!(read_body(&mut input).unwrap().unwrap(), b"7");
        assert_eq!(read_body(&mut input).unwrap(), None);
    }
}
