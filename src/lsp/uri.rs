//! `file:` URIs and paths.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// All but the unreserved characters of RFC 3986, the separator, and the colon of a drive.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b'/')
    .remove(b':');

/// `None` for a document that is no file of this machine.
pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let rest = uri.0.strip_prefix("file:")?;
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    let encoded = local.filter(|it| it.starts_with('/')).unwrap_or(rest);
    let path = percent_decode_str(encoded).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(path.get(usize::from(has_drive)..)?.into())
}

/// The path is absolute.
pub fn uri_of(path: &Path) -> Uri {
    let path = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let opening = match path.as_bytes() {
        [b'/', b'/', ..] => "file:",
        [b'/', ..] => "file://",
        _ => "file:///",
    };
    Uri(format!("{opening}{}", utf8_percent_encode(&path, ESCAPED)))
}

/// The last part of a URI of any scheme.
pub fn file_name_of(uri: &Uri) -> String {
    let path = uri.0.split(['?', '#']).next().unwrap_or_default();
    let last = path.rsplit(['/', ':']).next().unwrap_or_default();
    percent_decode_str(last).decode_utf8_lossy().into_owned()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_survives_the_round_trip() {
        let path = Path::new("/a b/Tür #1?%20.rt");
        assert_eq!(uri_of(path).0, "file:///a%20b/T%C3%BCr%20%231%3F%2520.rt");
        assert_eq!(path_of(&uri_of(path)).unwrap(), path);
        assert_eq!(file_name_of(&uri_of(path)), "Tür #1?%20.rt");
    }

    #[test]
    fn other_spellings_and_schemes_are_told_apart() {
        for uri in ["file:/a.rt", "file://localhost/a.rt"] {
            assert_eq!(path_of(&uri.into()).unwrap(), Path::new("/a.rt"));
        }
        assert_eq!(path_of(&"untitled:Untitled-1".into()), None);
    }
}
