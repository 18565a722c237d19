//! The open documents, and the sets that they belong to.

use std::collections::HashMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::{
    DidChangeTextDocumentParams, TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri,
};
use indexmap::IndexMap;
use itertools::Itertools;
use reqsat::Input;

use super::snapshot::{File, Membership, Snapshot, choose_format};
use super::text::Text;
use super::uri::{file_name_of, path_of, uri_of};
use crate::project::paths::{folder_of, identify_file, simplify_path};
use crate::project::{FILE_NAME, Member, Project, ProjectError, Set, Settings};

pub struct Document {
    pub version: i32,
    pub text: Arc<Text>,
    uri: Uri,
    /// The extension for its language, in case its name has none that is known.
    extension: &'static str,
    path: Option<PathBuf>,
    /// See [`identify_file`].
    identity: Option<PathBuf>,
}

type ParsedProject = Result<Arc<Project>, ProjectError>;

#[derive(Default)]
pub struct Workspace {
    pub documents: IndexMap<Uri, Document>,
    /// Each project file with the text that it had. To find its files can take a while.
    projects: HashMap<PathBuf, (String, ParsedProject)>,
}

/// The sets that have an open document, and the projects that cannot be used.
#[derive(Default)]
pub struct Survey {
    pub snapshots: Vec<Snapshot>,
    pub errors: Vec<ProjectError>,
}

impl Workspace {
    pub fn open(&mut self, item: TextDocumentItem) {
        let path = path_of(&item.uri);
        let is_fretish = item.language_id.to_string().starts_with("fret");
        let document = Document {
            version: item.version,
            text: Arc::new(Text::new(item.text)),
            uri: item.uri.clone(),
            extension: if is_fretish { "fret" } else { "rt" },
            identity: path.as_deref().map(identify_file),
            path,
        };
        self.documents.insert(item.uri, document);
        self.forget_projects();
    }

    pub fn change(&mut self, parameters: DidChangeTextDocumentParams) {
        let identifier = parameters.text_document;
        let uri = identifier.text_document_identifier.uri;
        let Some(document) = self.documents.get_mut(&uri) else {
            return;
        };
        document.version = identifier.version;
        for change in parameters.content_changes {
            document.text = Arc::new(match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => Text::new(whole.text),
                Change::TextDocumentContentChangePartial(part) => {
                    document.text.replace([(part.range, part.text.as_str())])
                }
            });
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.shift_remove(uri);
        self.forget_projects();
    }

    /// Files may have come or gone.
    pub fn forget_projects(&mut self) {
        self.projects.clear();
    }

    pub fn survey(&mut self) -> Survey {
        let mut survey = Survey::default();
        for uri in self.documents.keys().cloned().collect_vec() {
            let project = self.find_project(&uri);
            survey.errors.extend(project.clone().and_then(Result::err));
            if file_name_of(&uri) == FILE_NAME {
                continue;
            }
            for snapshot in self.take_snapshots(&self.documents[&uri], project) {
                if !survey.snapshots.contains(&snapshot) {
                    survey.snapshots.push(snapshot);
                }
            }
        }
        survey
    }

    /// Every set of the project that lists an open document, or else that document alone.
    pub fn list_peer_sets(&mut self, uri: &Uri) -> Result<Vec<Snapshot>, String> {
        let project = self.find_project(uri).transpose();
        let project = project.map_err(|error| error.to_string())?;
        let document = &self.documents[uri];
        match &project {
            Some(project) if project.sets.iter().any(|set| document.is_in(set)) => {
                let sets = project.sets.iter();
                sets.map(|set| self.take_set(project, set)).collect()
            }
            _ => Ok(self.take_snapshots(document, project.map(Ok))),
        }
    }

    /// The open document that is the file with this identity.
    pub fn find_document(&self, identity: &Path) -> Option<(&Uri, &Document)> {
        let mut documents = self.documents.iter();
        documents.find(|(_, it)| it.identity.as_deref() == Some(identity))
    }

    fn find_project(&mut self, uri: &Uri) -> Option<ParsedProject> {
        let own = self.documents[uri].path.clone()?;
        let path = match own.ends_with(FILE_NAME) {
            true => own,
            false => Project::find(folder_of(&own))?,
        };
        let text = match self.find_document(&identify_file(&path)) {
            Some((_, document)) => document.text.as_str().to_owned(),
            None => match Project::read_text(&path) {
                Ok(text) => text,
                Err(error) => return Some(Err(error)),
            },
        };
        if self.projects.get(&path).is_none_or(|(old, _)| *old != text) {
            let open = self.documents.values().filter_map(|it| it.path.clone());
            let unsaved = open.filter(|it| !it.exists()).collect_vec();
            let project = Project::parse(&path, &text, &unsaved).map(Arc::new);
            self.projects.insert(path.clone(), (text, project));
        }
        Some(self.projects[&path].1.clone())
    }

    /// One for each set that has the document. There is one at least.
    fn take_snapshots(&self, document: &Document, project: Option<ParsedProject>) -> Vec<Snapshot> {
        let give_up = |reason| document.alone(Settings::default(), Membership::Unknown(reason));
        let project = match project {
            None => return vec![document.alone(Settings::default(), Membership::Alone)],
            Some(Err(error)) => return vec![give_up(error.to_string())],
            Some(Ok(project)) => project,
        };
        let sets = project.sets.iter().filter(|set| document.is_in(set));
        let snapshots = sets.map(|set| self.take_set(&project, set).unwrap_or_else(give_up));
        match snapshots.collect_vec() {
            snapshots if !snapshots.is_empty() => snapshots,
            _ if project.sets.is_empty() => {
                vec![document.alone(project.defaults.clone(), Membership::Alone)]
            }
            _ => vec![document.alone(project.defaults.clone(), Membership::Unlisted)],
        }
    }

    fn take_set(&self, project: &Project, set: &Set) -> Result<Snapshot, String> {
        let files = set.files.iter().map(|it| self.take_file(project, it));
        Ok(Snapshot {
            files: files.try_collect()?,
            settings: set.settings.clone(),
            membership: Membership::Listed,
        })
    }

    fn take_file(&self, project: &Project, member: &Member) -> Result<File, String> {
        let name = member.name.to_string_lossy().into_owned();
        if let Some((_, document)) = self.find_document(&member.identity) {
            return Ok(document.to_file(name));
        }
        let path = simplify_path(&project.folder.join(&member.name));
        let mut bytes = Vec::new();
        // One byte beyond the limit is enough for the library to refuse the file.
        fs::File::open(&path)
            .and_then(|file| file.take(Input::MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| format!("{name}: it cannot be read: {error}"))?;
        Ok(File {
            name,
            uri: uri_of(&path),
            text: Arc::new(Text::decode(&bytes)),
            saved: Some(bytes.into()),
        })
    }
}

impl Document {
    fn is_in(&self, set: &Set) -> bool {
        self.identity.as_deref().is_some_and(|it| set.has_file(it))
    }

    fn to_file(&self, name: String) -> File {
        File {
            name,
            uri: self.uri.clone(),
            text: self.text.clone(),
            saved: None,
        }
    }

    fn alone(&self, settings: Settings, membership: Membership) -> Snapshot {
        let mut name = file_name_of(&self.uri);
        if choose_format(&name, &settings).is_none() {
            name = format!("{name}.{}", self.extension);
        }
        Snapshot {
            files: vec![self.to_file(name)],
            settings,
            membership,
        }
    }
}
