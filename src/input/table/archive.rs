//! Zip archives, which count towards the limit on bytes with their unpacked size.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::bad_table;
use crate::input::{Diagnostic, limits};

pub struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK")
}

fn damaged(cause: impl std::fmt::Display) -> Diagnostic {
    bad_table(format!("its archive is damaged or protected: {cause}"))
}

impl<'a> Archive<'a> {
    /// Takes the size of the members that `count` off `bytes_left`. The archive's own figures are
    /// not trusted.
    pub fn open(
        bytes: &'a [u8],
        bytes_left: &mut u64,
        counts: fn(&str) -> bool,
    ) -> Result<Self, Diagnostic> {
        let mut archive = Archive(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
        for (position, name) in archive.list_members()?.iter().enumerate() {
            if counts(name) {
                let mut member = archive
                    .0
                    .by_index(position)
                    .map_err(damaged)?
                    .take(*bytes_left + 1);
                let size = io::copy(&mut member, &mut io::sink()).map_err(damaged)?;
                *bytes_left = bytes_left
                    .checked_sub(size)
                    .ok_or_else(|| limits::too_large_when("unpacked"))?;
            }
        }
        Ok(archive)
    }

    pub fn list_members(&self) -> Result<Vec<String>, Diagnostic> {
        self.0
            .file_names()
            .map(|name| Ok(name.map_err(damaged)?.into_owned()))
            .collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.index_for_name(name).is_some()
    }

    /// The bytes of a member that has been counted. There are none if it is missing.
    pub fn read(&mut self, name: &str) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = Vec::new();
        if self.has(name) {
            self.0
                .by_name(name)
                .map_err(damaged)?
                .read_to_end(&mut bytes)
                .map_err(damaged)?;
        }
        Ok(bytes)
    }
}
