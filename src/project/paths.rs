//! The files that a pattern stands for, and when two paths are one file.

use std::fs;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

/// As in a shell, a wildcard matches neither `/` nor the dot of a hidden file.
const MATCHING: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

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

/// The files that match a pattern, sorted and relative to the `folder`. There is one at least.
pub fn expand_pattern(
    folder: &Path,
    pattern: &str,
    unsaved: &[PathBuf],
) -> Result<Vec<PathBuf>, String> {
    let literal = folder.join(pattern);
    if literal.is_dir() {
        let example = Path::new(pattern).join("*.rt");
        let example = example.display();
        return Err(format!(
            "`{pattern}` is a folder: name its files, as in `{example}`"
        ));
    }
    if literal.exists() {
        return Ok(vec![pattern.into()]);
    }
    let escaped = PathBuf::from(Pattern::escape(&folder.to_string_lossy()));
    let whole = escaped.join(pattern.trim_start_matches("./"));
    let whole = whole.to_string_lossy();
    let explain = |error: glob::PatternError| format!("`{pattern}` is no pattern: {}", error.msg);
    let wildcards = Pattern::new(&whole).map_err(explain)?;

    let mut paths = Vec::new();
    for found in glob::glob_with(&whole, MATCHING).map_err(explain)? {
        paths.push(found.map_err(|error| error.to_string())?);
    }
    paths.retain(|path| !path.is_dir());
    let is_match = |path: &&PathBuf| wildcards.matches_path_with(path, MATCHING);
    paths.extend(unsaved.iter().filter(is_match).cloned());
    if paths.is_empty() {
        return Err(format!("no file matches `{pattern}`"));
    }
    paths.sort();
    let shorten = |path: &PathBuf| path.strip_prefix(folder).unwrap_or(path).to_owned();
    Ok(paths.iter().map(shorten).collect())
}
