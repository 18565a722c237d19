//! Files are written whole or not at all, and never over an input.

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use reqsat::Error;

use crate::project::paths::{folder_of, resolve_path};

/// Whether the path is `-`, which stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The error for a file or folder that cannot be read.
pub fn unreadable(path: &Path, error: io::Error) -> Error {
    Error::new(format!("{}: it cannot be read: {error}", path.display()))
}

/// The error for a file or folder that cannot be written.
pub fn unwritable(path: &Path, reason: impl Display) -> Error {
    Error::new(format!(
        "{}: it cannot be written: {reason}",
        path.display()
    ))
}

/// Reads a whole file. The error names it.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|error| unreadable(path, error))
}

/// Writes a whole file, or leaves the old one as it was. A device or a pipe is written in place.
pub fn write_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let writing = if is_special_file(path) {
        fs::write(path, bytes)
    } else {
        replace_file(path, bytes.as_ref())
    };
    writing.map_err(|error| unwritable(path, error))
}

/// Writes beside the target and then renames. An old file's permissions are kept.
fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = resolve_path(path)?;
    // Opened as any new file would be, so that the usual permissions apply.
    let mut file = tempfile::Builder::new()
        .prefix(".reqsat")
        .make_in(folder_of(&target), |path| fs::File::create_new(path))?;
    file.write_all(bytes)?;
    if let Ok(old) = fs::metadata(&target) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(&target).map_err(|failure| failure.error)?;
    Ok(())
}

/// Whether something other than a regular file is there, such as `/dev/null` or a pipe.
fn is_special_file(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// The files that a command reads or will write, with links resolved.
pub struct PathsInUse(Vec<PathBuf>);

impl PathsInUse {
    /// Starts with the files that the command reads.
    pub fn of_inputs(inputs: &[PathBuf]) -> PathsInUse {
        let mut paths = PathsInUse(Vec::new());
        for input in inputs {
            paths.add_input(input);
        }
        paths
    }

    /// Protects a file from being overwritten. One that is missing is reported when it is read.
    pub fn add_input(&mut self, path: &Path) {
        if let Ok(resolved) = fs::canonicalize(path) {
            self.0.push(resolved);
        }
    }

    /// Makes sure, before any work is done, that an output can go here.
    pub fn reserve_output(&mut self, path: &Path) -> Result<(), Error> {
        let target = resolve_path(path).map_err(|error| unwritable(path, error))?;
        if target.is_dir() {
            return Err(unwritable(path, "it is a folder"));
        }
        if self.0.contains(&target) && !is_special_file(&target) {
            return Err(unwritable(
                path,
                "it is an input of this command, or another of its outputs",
            ));
        }
        self.0.push(target);
        Ok(())
    }
}
