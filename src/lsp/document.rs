//! A text that is open in the editor.

use std::path::PathBuf;
use std::sync::Arc;

use gen_lsp_types::{TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri};

use super::snapshot::{File, Membership, Snapshot};
use super::text::Text;
use super::uri::{file_name_of, path_of};
use crate::project::paths::{folder_of, identify_file};
use crate::project::{FILE_NAME, Project, Set, Settings, choose_format};

pub struct Document {
    pub version: i32,
    pub text: Arc<Text>,
    uri: Uri,
    /// The extension for its language, in case its name has none that is known.
    extension: &'static str,
    path: Option<PathBuf>,
    /// See [`identify_file`].
    pub identity: Option<PathBuf>,
}

impl Document {
    pub fn new(item: TextDocumentItem) -> Document {
        let path = path_of(&item.uri);
        let is_fretish = item.language_id.to_string().starts_with("fret");
        Document {
            version: item.version,
            text: Arc::new(Text::new(item.text)),
            uri: item.uri,
            extension: if is_fretish { "fret" } else { "rt" },
            identity: path.as_deref().map(identify_file),
            path,
        }
    }

    /// Each change is to the text that those before it leave.
    pub fn change(&mut self, version: i32, changes: Vec<Change>) {
        self.version = version;
        for change in changes {
            self.text = Arc::new(match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => Text::new(whole.text),
                Change::TextDocumentContentChangePartial(part) => {
                    self.text.replace([(part.range, part.text.as_str())])
                }
            });
        }
    }

    pub fn find_project_file(&self) -> Option<PathBuf> {
        match self.path.as_deref()? {
            own if own.ends_with(FILE_NAME) => Some(own.to_owned()),
            own => Project::find(folder_of(own)),
        }
    }

    /// Its snapshot, where its set cannot be made out.
    pub fn without_set(&self, reason: &str) -> Snapshot {
        self.alone(Settings::default(), Membership::Unknown(reason.to_owned()))
    }

    pub fn is_in(&self, set: &Set) -> bool {
        self.identity.as_deref().is_some_and(|it| set.has_file(it))
    }

    pub fn to_file(&self, name: String) -> File {
        File {
            name,
            uri: self.uri.clone(),
            text: self.text.clone(),
            saved: None,
            is_shared: false,
        }
    }

    /// The snapshot of a set that has no other file.
    pub fn alone(&self, settings: Settings, membership: Membership) -> Snapshot {
        let mut name = file_name_of(&self.uri);
        if choose_format(name.as_ref(), settings.reading.input_format).is_none() {
            name = format!("{name}.{}", self.extension);
        }
        Snapshot {
            files: vec![self.to_file(name)],
            settings,
            membership,
        }
    }
}
