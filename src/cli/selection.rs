//! Which sets a command works on: the files that it names, or those of `reqsat.toml`.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use reqsat::{Error, InputFormat, LoadOptions};

use super::{files, terminal};
use crate::project::flags::ReadingFlags;
use crate::project::paths::{folder_of, identify_file, simplify_path};
use crate::project::{FILE_NAME, Project, Set, Settings};

#[derive(Args)]
pub struct InputFlags {
    /// The files of one set: .rt, .req, .fret, .json, .py, a table or ReqIF; `-` is standard input
    /// [default: those of reqsat.toml]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// One set of reqsat.toml [default: each in turn]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    #[arg(conflicts_with_all = ["files", "no_config"])]
    set: Option<String>,
    /// Read this in place of the nearest reqsat.toml
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    config: Option<PathBuf>,
    /// Read no reqsat.toml
    #[arg(long, help_heading = "Input", conflicts_with = "config")]
    no_config: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub struct Selection {
    /// There is one at least.
    pub sets: Vec<SelectedSet>,
    /// What the project says of every analysis.
    pub settings: Settings,
    project_file: Option<PathBuf>,
}

/// Its flags are the project's, and the command's on top.
#[derive(Clone)]
pub struct SelectedSet {
    pub name: Option<String>,
    pub paths: Vec<PathBuf>,
    /// That of the files whose extension names none.
    pub format: Option<InputFormat>,
    pub options: LoadOptions,
}

impl InputFlags {
    pub fn select_sets(&self) -> Result<Selection, Error> {
        let named = self.list_named_files();
        let project_file = self.find_project_file(&named);
        let project = match &project_file {
            Some(path) => Some(Project::parse(path, &Project::read_text(path)?, &[])?),
            None => None,
        };
        let sets = match (&project, &project_file) {
            (Some(project), Some(path)) if named.is_empty() => self.take_sets(project, path)?,
            (Some(project), Some(path)) => {
                let settings = choose_settings(project, path, &named);
                vec![self.apply_flags(None, named, settings)]
            }
            _ if named.is_empty() => {
                return Err(Error::new(format!(
                    "no file is named, and no {FILE_NAME} lists any: name the files of a set"
                )));
            }
            _ => vec![self.apply_flags(None, named, &Settings::default())],
        };
        Ok(Selection {
            sets,
            settings: project.map(|it| it.defaults).unwrap_or_default(),
            project_file,
        })
    }

    /// A format with no file to go with it stands for standard input.
    fn list_named_files(&self) -> Vec<PathBuf> {
        let asks_for_project = self.set.is_some() || self.config.is_some();
        if self.files.is_empty() && self.reading.input_format.is_some() && !asks_for_project {
            return vec!["-".into()];
        }
        self.files.clone()
    }

    /// The search starts beside the first file, as an editor's does, or else in the working folder.
    fn find_project_file(&self, named: &[PathBuf]) -> Option<PathBuf> {
        if self.no_config || self.config.is_some() {
            return self.config.clone();
        }
        let start = match named.iter().find(|it| !files::is_standard_stream(it)) {
            Some(file) => folder_of(file),
            None if named.is_empty() => Path::new("."),
            None => return None,
        };
        let found = Project::find(&simplify_path(&std::path::absolute(start).ok()?))?;
        Some(from_working_folder(&found))
    }

    fn take_sets(&self, project: &Project, path: &Path) -> Result<Vec<SelectedSet>, Error> {
        let is_wanted = |set: &&Set| self.set.is_none() || set.name == self.set;
        let select = |set: &Set| {
            let names = set.files.iter().map(|it| folder_of(path).join(&it.name));
            let paths = names.map(|it| simplify_path(&it)).collect();
            self.apply_flags(set.name.clone(), paths, &set.settings)
        };
        let sets = project
            .sets
            .iter()
            .filter(is_wanted)
            .map(select)
            .collect_vec();
        if !sets.is_empty() {
            return Ok(sets);
        }
        let names = project.sets.iter().filter_map(|it| it.name.as_ref());
        let names = names.map(|name| format!("`{name}`")).join(", ");
        let reason = match &self.set {
            None => "it lists no `files`, and none is named".to_owned(),
            Some(name) if names.is_empty() => format!("there is no set `{name}`, nor any other"),
            Some(name) => format!("there is no set `{name}`, only {names}"),
        };
        Err(Error::new(format!("{}: {reason}", path.display())))
    }

    fn apply_flags(
        &self,
        name: Option<String>,
        paths: Vec<PathBuf>,
        settings: &Settings,
    ) -> SelectedSet {
        let mut options = settings.load_options();
        self.reading.apply_to(&mut options);
        SelectedSet {
            name,
            paths,
            format: self.reading.input_format.or(settings.reading.input_format),
            options,
        }
    }
}

/// Named files get the flags of the smallest set that has them all. A note says if it has more.
fn choose_settings<'a>(project: &'a Project, path: &Path, named: &[PathBuf]) -> &'a Settings {
    let identities = named
        .iter()
        .map(|it| identify_file(it))
        .unique()
        .collect_vec();
    let has_all = |set: &&Set| identities.iter().all(|it| set.has_file(it));
    let Some(set) = project
        .sets
        .iter()
        .filter(has_all)
        .min_by_key(|it| it.files.len())
    else {
        return &project.defaults;
    };
    if set.files.len() > identities.len() {
        terminal::print_note(&format!(
            "this is {} of the {} files that {} lists as one set",
            identities.len(),
            set.files.len(),
            path.display()
        ));
    }
    &set.settings
}

/// The way to a file that is in the working folder, below it or directly in a folder above it.
fn from_working_folder(path: &Path) -> PathBuf {
    let working = std::env::current_dir().unwrap_or_default();
    for (steps, ancestor) in working.ancestors().enumerate() {
        if let Ok(rest) = path.strip_prefix(ancestor)
            && (steps == 0 || path.parent() == Some(ancestor))
        {
            return std::iter::repeat_n("..", steps)
                .collect::<PathBuf>()
                .join(rest);
        }
    }
    path.to_owned()
}

impl Selection {
    /// Every file that is read for the sets.
    pub fn list_inputs(&self) -> Vec<PathBuf> {
        let paths = self.sets.iter().flat_map(|set| &set.paths);
        paths.chain(&self.project_file).cloned().collect()
    }

    /// The set, for work that takes one at a time.
    pub fn only_set(&self) -> Result<&SelectedSet, Error> {
        self.sets.iter().exactly_one().map_err(|sets| {
            let names = sets.filter_map(|set| set.name.as_ref()).join("`, `");
            Error::new(format!(
                "there are several sets, and this takes one at a time: \
                 `--set` takes one of `{names}`"
            ))
        })
    }
}
