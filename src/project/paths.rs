//! When two paths are one file.

use std::fs;
use std::path::{Component, Path, PathBuf};

/// The folder that has a file.
pub fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// Where a path leads, through any links, even if there is no file yet.
pub fn resolve_path(path: &Path) -> std::io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|error| {
        let folder = fs::canonicalize(folder_of(path))?;
        let name = path.file_name().ok_or(error)?;
        Ok(folder.join(name))
    })
}

/// A path that is the same for all ways to reach one file.
pub fn identify_file(path: &Path) -> PathBuf {
    resolve_path(path).unwrap_or_else(|_| path.to_owned())
}

/// The same path without `.`, and without each folder that a `..` leaves again.
pub fn simplify_path(path: &Path) -> PathBuf {
    let mut simple = PathBuf::new();
    for component in path.components() {
        let is_left = simple.file_name().is_some() && !simple.is_symlink();
        match component {
            Component::CurDir => {}
            Component::ParentDir if is_left => _ = simple.pop(),
            _ => simple.push(component),
        }
    }
    simple
}
