//! Gathers the items of several files, within the limits on all of them together.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::decode::decode;
use super::fret::ComponentKey;
use super::normalise::{Normalised, normalise};
use super::syntax::{Defaults, Item, Parser, Tree, parse_reqkit};
use super::{Code, Diagnostic, Input, InputFormat, LoadOptions, Revision, Warnings, limits};
use crate::spec::{Origin, Source, SourceId, Sources};

/// Its methods fail with an error about the current file as a whole, which the caller names.
pub struct Collector<'a> {
    pub options: &'a LoadOptions,
    revision: &'a Revision,
    pub sources: Sources,
    pub tree: Tree,
    pub items: Vec<Item>,
    pub defaults: Defaults,
    pub warnings: Warnings,
    /// Warnings about whole files.
    pub notes: Vec<Diagnostic>,
    /// The declarations of constants whose whole number is from a cell that cannot tell 5 from 5.0.
    pub untyped_numbers: FxHashSet<SourceId>,
    pub bytes_left: u64,
    /// The one that is read of any FRET export.
    pub component: Option<ComponentKey>,
    /// That of the file being read.
    format: InputFormat,
    /// The file being read.
    path: Arc<str>,
    requirements: usize,
    reqkit_files: usize,
}

impl<'a> Collector<'a> {
    pub fn new(options: &'a LoadOptions, revision: &'a Revision) -> Self {
        Collector {
            options,
            revision,
            sources: Sources::default(),
            tree: Tree::default(),
            items: Vec::new(),
            defaults: Defaults::default(),
            warnings: Warnings::default(),
            notes: Vec::new(),
            untyped_numbers: FxHashSet::default(),
            bytes_left: limits::BYTES,
            component: None,
            format: InputFormat::Rt,
            path: "".into(),
            requirements: 0,
            reqkit_files: 0,
        }
    }

    /// Reads one file. An error in one of its items is kept with the item, and is no failure.
    pub fn add_input(&mut self, input: &Input) -> Result<(), Diagnostic> {
        self.path = input.name().into();
        let bytes = input.read_contents(self.bytes_left)?;
        let format = input.format().ok_or_else(unknown_format)?;
        self.format = format;
        match format {
            InputFormat::Xlsx | InputFormat::Xls | InputFormat::Ods => {
                return self.add_workbook(&bytes);
            }
            InputFormat::Reqif => return self.add_reqif(&bytes),
            _ => {}
        }
        self.bytes_left -= bytes.len() as u64;
        let decoded = self.decode_text(&bytes)?;
        if matches!(format, InputFormat::Csv | InputFormat::Tsv) {
            return self.add_delimited(&decoded);
        }
        if format == InputFormat::FretJson {
            return self.add_fret_export(&decoded);
        }
        let text = normalise(&decoded);
        // Parsing takes the most memory, and needs only the normalised text.
        drop(decoded);
        if format == InputFormat::ReqKit {
            return self.add_reqkit(text, input);
        }
        let first = self.items.len();
        self.add_text(Origin::File, text)?;
        if format == InputFormat::Req {
            self.number_repeated_ids(first);
        }
        Ok(())
    }

    /// The text of a file, with a warning if its encoding is a guess.
    pub fn decode_text<'b>(&mut self, bytes: &'b [u8]) -> Result<Cow<'b, str>, Diagnostic> {
        let decoded = decode(bytes)?;
        if decoded.is_guess {
            let message = "it is not UTF-8, and was read as Windows-1252";
            self.add_note(Diagnostic::warning(Code::Encoding, message));
        }
        Ok(decoded.text)
    }

    /// Keeps a warning about the current file as a whole.
    pub fn add_note(&mut self, note: Diagnostic) {
        self.notes.push(note.prefixed(&self.path));
    }

    /// A part of the current file, to be the next of the sources.
    fn make_source(&self, origin: Origin, text: Normalised) -> Source {
        let text = self.revision.apply(self.sources.next_id(), text);
        Source::new(self.path.clone(), origin, text.text, text.offsets)
    }

    /// Keeps a text of the current file, without parsing it.
    pub fn add_source(&mut self, origin: Origin, text: Normalised) -> SourceId {
        self.sources.add(self.make_source(origin, text))
    }

    /// Keeps a text that reqsat has made of a cell's `value`, and its items.
    pub fn add_derived_text(
        &mut self,
        origin: Origin,
        value: Normalised,
        text: &str,
    ) -> Result<SourceId, Diagnostic> {
        let written = self.add_source(origin.clone(), value);
        let mut derived = self.make_source(origin, normalise(text));
        derived.stands_for = Some(written);
        let source = self.sources.add(derived);
        self.add_items(source).map(|()| source)
    }

    /// Keeps a text of the current file, and its items.
    pub fn add_text(&mut self, origin: Origin, text: Normalised) -> Result<(), Diagnostic> {
        let source = self.add_source(origin, text);
        self.add_items(source)
    }

    /// Parses a source as declarations and requirements.
    fn add_items(&mut self, source: SourceId) -> Result<(), Diagnostic> {
        // Each cell of a table is a source, and takes as much memory as a declared name.
        if source.index() > limits::PARTS {
            return Err(limits::too_many_parts());
        }
        let mut parser = Parser::new(source, &self.sources.get(source).text, &mut self.tree);
        if self.format == InputFormat::Fret {
            parser = parser.expecting_fretish();
        }
        while let Some(item) = parser.parse_item() {
            self.requirements += item.count_requirements();
            if self.requirements > limits::REQUIREMENTS {
                return Err(limits::too_many_requirements());
            }
            self.items.push(item);
        }
        Ok(())
    }

    pub fn add_item(&mut self, item: Item) -> Result<(), Diagnostic> {
        self.requirements += item.count_requirements();
        if self.requirements > limits::REQUIREMENTS {
            return Err(limits::too_many_requirements());
        }
        self.items.push(item);
        Ok(())
    }

    /// Hanfor and FRET let one file use an id twice, and real exports do.
    pub fn number_repeated_ids(&mut self, first: usize) {
        let mut uses: FxHashMap<String, usize> = FxHashMap::default();
        for item in &mut self.items[first..] {
            let Item::Requirement(requirement) = item else {
                continue;
            };
            let Some(id) = &mut requirement.id else {
                continue;
            };
            let count = uses.entry(id.text.clone()).or_default();
            *count += 1;
            if *count > 1 {
                let renamed = format!("{}#{count}", id.text);
                let message = format!(
                    "the id `{}` is used again, so this requirement is called `{renamed}`",
                    id.text
                );
                self.warnings
                    .push(Diagnostic::warning(Code::DuplicateId, message).at(id.span));
                id.text = renamed;
            }
        }
    }

    /// Every ReqKit file counts from `R0`, so the ids of all but the first get their file's name.
    fn add_reqkit(&mut self, text: Normalised, input: &Input) -> Result<(), Diagnostic> {
        let source = self.add_source(Origin::Program, text);
        let mut file = parse_reqkit(source, &self.sources.get(source).text, &mut self.tree)?;
        let stem = input
            .path()
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        for item in &mut file.items {
            self.requirements += item.count_requirements();
            if self.reqkit_files > 0
                && let Item::Requirement(requirement) = item
                && let Some(id) = &mut requirement.id
            {
                id.text = format!("{stem}.{}", id.text);
            }
        }
        self.reqkit_files += 1;
        if self.requirements > limits::REQUIREMENTS {
            return Err(limits::too_many_requirements());
        }
        self.defaults.alpha = self.defaults.alpha.or(file.defaults.alpha);
        self.defaults.beta = self.defaults.beta.or(file.defaults.beta);
        self.items.extend(file.items);
        self.warnings.append(file.warnings);
        Ok(())
    }
}

fn unknown_format() -> Diagnostic {
    Diagnostic::error(Code::UnknownFormat, "its extension names no format").advise(
        "name it .rt, .req, .fret, .json, .py, .sup, .csv, .tsv, .xlsx, .xlsm, .xls, .ods, \
         .reqif or .reqifz, or pass `--input-format`",
    )
}
