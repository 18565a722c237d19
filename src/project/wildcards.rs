//! The files that a pattern stands for.
//!
//! The `glob` crate matches the names. Its own walk would follow a cycle of links for ever, and
//! knows of no unsaved file.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use itertools::Itertools;

use super::paths::{folder_of, identify_file};

/// As in a shell, no wildcard matches the dot of a hidden file.
const MATCHING: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// The files that match a pattern, sorted and relative to the `folder`. There is one at least.
/// Those that are `unsaved` count as if they were there.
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

    let tree = Tree {
        root: folder,
        unsaved,
    };
    let mut paths = BTreeSet::from([PathBuf::new()]);
    let mut parts = Path::new(pattern).iter().peekable();
    while let Some(part) = parts.next() {
        let text = part.to_string_lossy();
        paths = match &*text {
            "**" if parts.peek().is_some() => tree.descend(paths)?,
            "**" => tree.list_matches(&tree.descend(paths)?, "*")?,
            _ if text.contains(['*', '?', '[']) => tree.list_matches(&paths, &text)?,
            _ => paths.iter().map(|path| path.join(part)).collect(),
        };
        // Links could make the ways to one folder ever more.
        paths = paths
            .into_iter()
            .unique_by(|it| identify_file(&folder.join(it)))
            .collect();
    }
    paths.retain(|path| tree.has_file(path));
    if paths.is_empty() {
        return Err(format!("no file matches `{pattern}`"));
    }
    // To read a pipe could take for ever.
    let is_special = |path: &&PathBuf| folder.join(path).metadata().is_ok_and(|it| !it.is_file());
    match paths.iter().find(is_special) {
        Some(path) => Err(format!("{} is no regular file", path.display())),
        None => Ok(paths.into_iter().collect()),
    }
}

/// Its methods take and give paths that are relative to the root.
struct Tree<'a> {
    root: &'a Path,
    unsaved: &'a [PathBuf],
}

impl Tree<'_> {
    /// A link that leads nowhere counts, so that it gets an error when it is read.
    fn has_file(&self, path: &Path) -> bool {
        let whole = self.root.join(path);
        whole.symlink_metadata().is_ok() && !whole.is_dir()
            || self.unsaved.contains(&identify_file(&whole))
    }

    /// The entries of a folder. What is no folder has none.
    fn read_folder(&self, folder: &Path) -> Result<Vec<std::fs::DirEntry>, String> {
        match std::fs::read_dir(self.root.join(folder)).and_then(Iterator::collect) {
            Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(Vec::new()),
            entries => {
                entries.map_err(|error| format!("{}: it cannot be read: {error}", folder.display()))
            }
        }
    }

    /// An extension gives a format in any letter case, so `*.rt` must not pass over `a.RT`. A name
    /// that has brackets is also matched by itself.
    fn list_matches(
        &self,
        folders: &BTreeSet<PathBuf>,
        part: &str,
    ) -> Result<BTreeSet<PathBuf>, String> {
        if part.contains("[^") {
            return Err(format!(
                "in `{part}`, write `[!` for the characters that must not match"
            ));
        }
        let pattern = Pattern::new(&part.to_lowercase())
            .map_err(|error| format!("`{part}` is no pattern: {}", error.msg))?;
        let mut matches = BTreeSet::new();
        for folder in folders {
            let is_here =
                |path: &&PathBuf| folder_of(path) == identify_file(&self.root.join(folder));
            let unsaved = self
                .unsaved
                .iter()
                .filter(is_here)
                .filter_map(|it| it.file_name());
            let saved = self
                .read_folder(folder)?
                .into_iter()
                .map(|it| it.file_name());
            for name in saved.chain(unsaved.map(ToOwned::to_owned)) {
                let lowered = name.to_string_lossy().to_lowercase();
                if name == part || pattern.matches_with(&lowered, MATCHING) {
                    matches.insert(folder.join(name));
                }
            }
        }
        Ok(matches)
    }

    /// Some folders and all that are not hidden below them, each once and by its shortest path.
    fn descend(&self, folders: BTreeSet<PathBuf>) -> Result<BTreeSet<PathBuf>, String> {
        let mut pending = VecDeque::from_iter(folders);
        let mut identities = HashSet::new();
        let mut reached = BTreeSet::new();
        while let Some(folder) = pending.pop_front() {
            if !identities.insert(identify_file(&self.root.join(&folder))) {
                continue;
            }
            let is_open = |entry: &std::fs::DirEntry| {
                !entry.file_name().as_encoded_bytes().starts_with(b".")
                    && entry.file_type().is_ok_and(|it| !it.is_file())
                    && entry.path().is_dir()
            };
            let inner = self.read_folder(&folder)?.into_iter().filter(is_open);
            pending.extend(BTreeSet::from_iter(
                inner.map(|it| folder.join(it.file_name())),
            ));
            reached.insert(folder);
        }
        Ok(reached)
    }
}
