//! Other model checkers, which are given the exported circuit.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use reqsat::{Error, Export, ExportError, Options, Outcome, Requirements, Verdict};

use super::checker::{Answer, LEFT_OUT};

/// How often a running tool is looked at: short against the time that it takes to start.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// How many characters of the last words of a tool that fails are shown.
const QUOTED_OUTPUT: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq, Hash, ValueEnum)]
pub enum Tool {
    /// ABC's `pdr`, as `abc`, `berkeley-abc` or `yosys-abc`
    Abc,
    /// NuSMV's check of the invariant, as `NuSMV` or `nusmv`
    Nusmv,
}

/// How to talk to a tool.
struct Protocol {
    name: &'static str,
    programs: &'static [&'static str],
    format: Export,
    file: &'static str,
    arguments: &'static [&'static str],
    /// What it prints if there is no dead end, and if there is one.
    verdicts: [(&'static str, Verdict); 2],
}

impl Tool {
    fn protocol(self) -> Protocol {
        match self {
            Tool::Abc => Protocol {
                name: "ABC",
                programs: &["berkeley-abc", "yosys-abc", "abc"],
                format: Export::Aiger,
                file: "set.aig",
                arguments: &["-c", "read set.aig; pdr"],
                verdicts: [
                    ("Property proved", Verdict::Consistent),
                    ("was asserted in frame", Verdict::Inconsistent),
                ],
            },
            Tool::Nusmv => Protocol {
                name: "NuSMV",
                programs: &["NuSMV", "nusmv"],
                format: Export::Smv,
                file: "set.smv",
                arguments: &["set.smv"],
                verdicts: [
                    ("!dead_end is true", Verdict::Consistent),
                    ("!dead_end is false", Verdict::Inconsistent),
                ],
            },
        }
    }

    /// The length of the counterexample in its output, whose words are one space apart.
    fn read_ticks(self, output: &str) -> Option<u64> {
        let read_number = |text: &str| {
            text.split(|it: char| !it.is_ascii_digit())
                .next()?
                .parse::<u64>()
                .ok()
        };
        match self {
            Tool::Abc => read_number(output.split_once("was asserted in frame ")?.1),
            // It counts states from 1.
            Tool::Nusmv => read_number(output.rsplit_once("-> State: 1.")?.1)?.checked_sub(1),
        }
    }
}

/// A tool that has been found.
#[derive(Clone)]
pub struct Peer {
    tool: Tool,
    program: PathBuf,
}

impl Peer {
    /// Looks for a tool on the path.
    pub fn find(tool: Tool) -> Result<Peer, Error> {
        let Protocol { name, programs, .. } = tool.protocol();
        let path = std::env::var_os("PATH").unwrap_or_default();
        let in_folder = |folder: PathBuf| {
            let files = programs.iter().map(|it| {
                folder
                    .join(it)
                    .with_extension(std::env::consts::EXE_EXTENSION)
            });
            files
                .filter(|file| file.is_file())
                .find_map(|file| std::path::absolute(file).ok())
        };
        let program = std::env::split_paths(&path)
            .find_map(in_folder)
            .ok_or_else(|| {
                Error::new(format!(
                    "{name} is not on the path: there is no `{}`",
                    programs.join("` and no `")
                ))
            })?;
        Ok(Peer { tool, program })
    }

    /// Its time does not include that of the export.
    pub fn run(&self, requirements: &Requirements, options: &Options) -> Result<Answer, Error> {
        let protocol = self.tool.protocol();
        let unknown = |remark: String| Answer {
            remark: Some(remark),
            ..Answer::new(protocol.name, Verdict::Unknown)
        };
        if options.outcome != Outcome::Error {
            return Ok(unknown("an export is about error, not success".to_owned()));
        }
        if !requirements.skipped().is_empty() {
            return Ok(unknown(LEFT_OUT.to_owned()));
        }
        let exported = match requirements.try_export(protocol.format, options) {
            Ok(exported) => exported,
            Err(ExportError::Refused(error)) => return Err(error),
            Err(unfinished) => return Ok(unknown(unfinished.to_string())),
        };
        if let Some(assumption) = exported.assumptions.first() {
            return Ok(unknown(format!(
                "the export would assume that {assumption}"
            )));
        }

        let cannot_run = |error| {
            Error::new(format!(
                "{}: it cannot be run: {error}",
                self.program.display()
            ))
        };
        let folder = tempfile::tempdir().map_err(cannot_run)?;
        fs::write(folder.path().join(protocol.file), exported.bytes).map_err(cannot_run)?;
        let start = Instant::now();
        let output = self
            .collect_output(folder.path(), options)
            .map_err(cannot_run)?;
        let mut verdicts = protocol.verdicts.into_iter();
        let answer = match output {
            None => unknown("it was stopped before it had finished".to_owned()),
            Some((status, output)) => match verdicts.find(|(words, _)| output.contains(words)) {
                Some((_, verdict)) => Answer {
                    ticks: self.tool.read_ticks(&output),
                    ..Answer::new(protocol.name, verdict)
                },
                None if status.success() => unknown("it gave no verdict".to_owned()),
                None => {
                    let start = output
                        .char_indices()
                        .nth_back(QUOTED_OUTPUT)
                        .map_or(0, |(at, _)| at);
                    let message = format!(
                        "{} failed ({status}): {}",
                        self.program.display(),
                        &output[start..]
                    );
                    return Err(Error::new(message));
                }
            },
        };
        Ok(Answer {
            time: start.elapsed(),
            ..answer
        })
    }

    /// How it ends and what it prints when it is run in a folder, with one space between words.
    /// `None` if it had to be stopped.
    fn collect_output(
        &self,
        folder: &Path,
        options: &Options,
    ) -> io::Result<Option<(ExitStatus, String)>> {
        let log = folder.join("output");
        let file = File::create(&log)?;
        let mut command = Command::new(&self.program);
        command
            .args(self.tool.protocol().arguments)
            .current_dir(folder);
        command
            .stdin(Stdio::null())
            .stdout(file.try_clone()?)
            .stderr(file);
        let start = Instant::now();
        let mut process = command.spawn()?;
        while process.try_wait()?.is_none() {
            if options.interrupt.is_triggered()
                || options.timeout.is_some_and(|limit| start.elapsed() > limit)
            {
                process.kill()?;
                process.wait()?;
                return Ok(None);
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        let output = String::from_utf8_lossy(&fs::read(log)?).into_owned();
        let words = output.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Some((process.wait()?, words)))
    }
}
