//! The open documents, and the sets that they belong to.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::Uri;
use indexmap::IndexMap;
use itertools::Itertools;
use reqsat::Input;

use super::document::Document;
use super::snapshot::{File, Membership, Snapshot};
use super::text::Text;
use super::uri::{file_name_of, uri_of};
use crate::project::paths::{identify_file, simplify_path};
use crate::project::{FILE_NAME, Member, Project, ProjectError, Set, Settings};

#[derive(Default)]
pub struct Workspace {
    pub documents: IndexMap<Uri, Document>,
}

/// The projects of the open documents, by their files. They are read afresh for each use, since
/// not every client tells of files that come or go.
struct Projects(IndexMap<PathBuf, Result<Project, ProjectError>>);

/// The sets that have an open document, and the projects that cannot be used.
pub struct Survey {
    pub snapshots: Vec<Snapshot>,
    pub errors: Vec<ProjectError>,
}

impl Workspace {
    pub fn survey(&self) -> Survey {
        let projects = self.read_projects();
        let mut snapshots = Vec::new();
        for (project, set) in projects.list_sets() {
            let members = self
                .documents
                .values()
                .filter(|it| it.is_in(set))
                .collect_vec();
            if members.is_empty() {
                continue;
            }
            match self.take_set(&projects, project, set) {
                Ok(snapshot) => snapshots.push(snapshot),
                Err(reason) => snapshots.extend(members.iter().map(|it| it.without_set(&reason))),
            }
        }
        for (uri, document) in &self.documents {
            if file_name_of(uri) == FILE_NAME
                || snapshots.iter().any(|it| it.find_file(uri).is_some())
            {
                continue;
            }
            snapshots.push(match projects.count_sets(document.identity.as_deref()) {
                0 => projects.take_alone(document),
                _ => document.without_set("this file is open under another name too"),
            });
        }
        Survey {
            snapshots,
            errors: projects.0.into_values().filter_map(Result::err).collect(),
        }
    }

    /// Every set that may share a file with an open document's own, and its own too.
    pub fn list_peer_sets(&self, document: &Document) -> Result<Vec<Snapshot>, String> {
        let projects = self.read_projects();
        if let Some(Err(error)) = projects.find_own(document) {
            return Err(error.to_string());
        }
        if projects.count_sets(document.identity.as_deref()) == 0 {
            return Ok(vec![projects.take_alone(document)]);
        }
        let sets = projects.list_sets();
        sets.map(|(project, set)| self.take_set(&projects, project, set))
            .collect()
    }

    /// The open document that is the file with this identity.
    pub fn find_document(&self, identity: &Path) -> Option<(&Uri, &Document)> {
        let mut documents = self.documents.iter();
        documents.find(|(_, it)| it.identity.as_deref() == Some(identity))
    }

    fn read_projects(&self) -> Projects {
        let identities = self.documents.values().filter_map(|it| it.identity.clone());
        let unsaved = identities.filter(|it| !it.exists()).collect_vec();
        let read = |path: &Path| match self.find_document(&identify_file(path)) {
            Some((_, document)) => Project::parse(path, document.text.as_str(), &unsaved),
            None => Project::parse(path, &Project::read_text(path)?, &unsaved),
        };
        let paths = self
            .documents
            .values()
            .filter_map(Document::find_project_file);
        let mut projects = IndexMap::new();
        for path in paths {
            projects
                .entry(identify_file(&path))
                .or_insert_with(|| read(&path));
        }
        Projects(projects)
    }

    fn take_set(
        &self,
        projects: &Projects,
        project: &Project,
        set: &Set,
    ) -> Result<Snapshot, String> {
        let take_file = |member| self.take_file(projects, project, member);
        let name = set
            .name
            .clone()
            .unwrap_or_else(|| project.folder.display().to_string());
        Ok(Snapshot {
            files: set.files.iter().map(take_file).try_collect()?,
            settings: set.settings.clone(),
            membership: Membership::Listed(name),
        })
    }

    fn take_file(
        &self,
        projects: &Projects,
        project: &Project,
        member: &Member,
    ) -> Result<File, String> {
        let is_shared = projects.count_sets(Some(&member.identity)) > 1;
        let name = member.name.to_string_lossy().into_owned();
        if let Some((_, document)) = self.find_document(&member.identity) {
            return Ok(File {
                is_shared,
                ..document.to_file(name)
            });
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
            is_shared,
        })
    }
}

impl Projects {
    fn list_sets(&self) -> impl Iterator<Item = (&Project, &Set)> {
        let projects = self.0.values().flatten();
        projects.flat_map(|project| project.sets.iter().map(move |set| (project, set)))
    }

    /// How many sets have the file with this identity.
    fn count_sets(&self, identity: Option<&Path>) -> usize {
        let has_file = |set: &Set| identity.is_some_and(|it| set.has_file(it));
        self.list_sets().filter(|(_, set)| has_file(set)).count()
    }

    /// The snapshot of a document that no set has.
    fn take_alone(&self, document: &Document) -> Snapshot {
        match self.find_own(document) {
            None => document.alone(Settings::default(), Membership::Alone),
            Some(Err(error)) => document.without_set(&error.to_string()),
            Some(Ok(project)) if project.sets.is_empty() => {
                document.alone(project.defaults.clone(), Membership::Alone)
            }
            Some(Ok(project)) => document.alone(project.defaults.clone(), Membership::Unlisted),
        }
    }

    fn find_own(&self, document: &Document) -> Option<&Result<Project, ProjectError>> {
        self.0.get(&identify_file(&document.find_project_file()?))
    }
}
