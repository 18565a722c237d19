//! Loads a set of requirements from files or standard input, under the time limit.

use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use reqsat::{Component, Error, Input, InputFormat, Options, Requirements};

use super::files;
use super::selection::{SelectedSet, Selection};
use crate::project::assign_format;

/// What diagnostics call standard input.
pub const STDIN_NAME: &str = "<stdin>";

/// How often loading looks at Ctrl-C and the time limit: short enough to feel immediate.
const POLL_INTERVAL: Duration = Duration::from_millis(200);

/// The input that a path names. An extension that names a format wins over `fallback`.
pub fn open_input(path: &Path, fallback: Option<InputFormat>) -> Result<Input, Error> {
    if files::is_standard_stream(path) {
        return read_stdin(path, fallback);
    }
    Ok(assign_format(Input::file(path), path, fallback))
}

fn read_stdin(path: &Path, format: Option<InputFormat>) -> Result<Input, Error> {
    let format = format.ok_or_else(|| {
        Error::new("standard input has no extension: name its format with `--input-format`")
    })?;
    let mut bytes = Vec::new();
    // One byte beyond the limit is enough for the library to refuse the input.
    io::stdin()
        .take(Input::MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| files::unreadable(path, error))?;
    Ok(Input::bytes(STDIN_NAME, bytes).with_format(format))
}

/// Loads the only set, and takes the time that this took off `options.timeout`.
///
/// Returns `None` if Ctrl-C or the time limit came first.
pub fn load_requirements(
    selection: &Selection,
    options: &mut Options,
) -> Result<Option<Requirements>, Error> {
    let set = selection.only_set()?.clone();
    load_in_time(options, move || {
        Requirements::load(&open_set(&set)?, &set.options)
    })
}

/// The same, for each set and each component of a FRET project.
pub fn load_components(
    selection: &Selection,
    options: &mut Options,
) -> Result<Option<Vec<Component>>, Error> {
    let sets = selection.sets.clone();
    load_in_time(options, move || match &sets[..] {
        [only] => split_set(only),
        several => Ok(several.iter().flat_map(name_components).collect()),
    })
}

fn open_set(set: &SelectedSet) -> Result<Vec<Input>, Error> {
    let paths = set.paths.iter();
    paths.map(|path| open_input(path, set.format)).collect()
}

fn split_set(set: &SelectedSet) -> Result<Vec<Component>, Error> {
    Requirements::load_components(&open_set(set)?, &set.options)
}

/// One of several sets is reported as a component, under its own name.
fn name_components(set: &SelectedSet) -> Vec<Component> {
    let name = set.name.as_deref().unwrap_or_default();
    let rename = |component: Component| match component.name {
        Some(inner) => Component::new(format!("{name}/{inner}"), component.requirements),
        None => Component::new(name, component.requirements),
    };
    match split_set(set) {
        Ok(components) => components.into_iter().map(rename).collect(),
        Err(error) => vec![Component::new(name, Err(error))],
    }
}

/// Loads on a thread of its own, which can be left behind: a read from a pipe may never return.
fn load_in_time<Loaded: Send + 'static>(
    options: &mut Options,
    load: impl FnOnce() -> Result<Loaded, Error> + Send + 'static,
) -> Result<Option<Loaded>, Error> {
    let start = Instant::now();
    let (sender, loader) = mpsc::channel();
    std::thread::spawn(move || sender.send(load()));
    loop {
        match loader.recv_timeout(POLL_INTERVAL) {
            Ok(loaded) => {
                if let Some(timeout) = &mut options.timeout {
                    *timeout = timeout.saturating_sub(start.elapsed());
                }
                return loaded.map(Some);
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::new(
                    "a defect in reqsat stopped the reading of the files",
                ));
            }
            Err(RecvTimeoutError::Timeout) => {
                let is_late = options.timeout.is_some_and(|limit| start.elapsed() > limit);
                if is_late || options.interrupt.is_triggered() {
                    return Ok(None);
                }
            }
        }
    }
}
