//! Loads a set of requirements from files or standard input, under the time limit.

use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use reqsat::{Component, Error, Input, InputFormat, LoadOptions, Options, Requirements};

use super::files;
use super::flags::InputFlags;

/// What diagnostics call standard input.
pub const STDIN_NAME: &str = "<stdin>";

/// How often loading looks at Ctrl-C and the time limit: short enough to feel immediate.
const POLL_INTERVAL: Duration = Duration::from_millis(200);

/// The input that a path names. An extension that names a format wins over `fallback`.
pub fn open_input(path: &Path, fallback: Option<InputFormat>) -> Result<Input, Error> {
    if files::is_standard_stream(path) {
        return read_stdin(path, fallback);
    }
    let by_extension = path
        .extension()
        .and_then(|extension| InputFormat::from_extension(extension.to_str()?));
    Ok(match by_extension.or(fallback) {
        Some(format) => Input::file(path).with_format(format),
        None => Input::file(path),
    })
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

/// Loads the set, and takes the time that this took off `options.timeout`.
///
/// Returns `None` if Ctrl-C or the time limit came first.
pub fn load_requirements(
    flags: &InputFlags,
    options: &mut Options,
) -> Result<Option<Requirements>, Error> {
    load_in_time(flags, options, Requirements::load)
}

/// The same, for each component of a FRET project.
pub fn load_components(
    flags: &InputFlags,
    options: &mut Options,
) -> Result<Option<Vec<Component>>, Error> {
    load_in_time(flags, options, Requirements::load_components)
}

type Load<Loaded> = fn(&[Input], &LoadOptions) -> Result<Loaded, Error>;

fn load_in_time<Loaded: Send + 'static>(
    flags: &InputFlags,
    options: &mut Options,
    load: Load<Loaded>,
) -> Result<Option<Loaded>, Error> {
    let start = Instant::now();
    let loader = spawn_loader(flags, load);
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

/// Loads on a thread of its own, which can be left behind: a read from a pipe may never return.
fn spawn_loader<Loaded: Send + 'static>(
    flags: &InputFlags,
    load: Load<Loaded>,
) -> Receiver<Result<Loaded, Error>> {
    let paths = flags.paths();
    let format = flags.reading.input_format;
    let mut options = LoadOptions::default();
    flags.reading.apply_to(&mut options);
    let open_and_load = move || {
        let mut inputs = Vec::new();
        for path in &paths {
            inputs.push(open_input(path, format)?);
        }
        load(&inputs, &options)
    };
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(open_and_load()));
    receiver
}
