//! The command line: flags in, text and exit codes out. It uses only the library's public API.

mod arguments;
mod commands;
mod compare;
mod corpus;
mod files;
mod flags;
mod input;
mod interrupt;
mod manual;
mod pipe;
mod progress;
mod runner;
mod selection;
mod terminal;

use clap::{ColorChoice, Parser};
use reqsat::{Error, Requirements, Status};

use crate::lsp;
use arguments::{Arguments, Command};

/// The exit code of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Proved = 0,
    Found = 1,
    BadInput = 2,
    Undecided = 3,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Proved => Exit::Proved,
            Status::Found => Exit::Found,
            Status::Undecided => Exit::Undecided,
        }
    }
}

/// Runs the command that the process's arguments name. An error goes to standard error.
pub fn run() -> Exit {
    let command = Arguments::parse().command;
    match run_command(&command) {
        Ok(exit) => exit,
        Err(error) => {
            let choice = command
                .common()
                .map_or(ColorChoice::Auto, |common| common.outputs.color);
            let colour = terminal::choose_colour(choice, &std::io::stderr());
            terminal::print_error(&error.render(colour));
            Exit::BadInput
        }
    }
}

fn run_command(command: &Command) -> Result<Exit, Error> {
    match command {
        Command::Check(args) => commands::run_check(args),
        Command::Vacuity(args) => commands::run_per_requirement(args, Requirements::vacuity),
        Command::Redundancy(args) => commands::run_per_requirement(args, Requirements::redundancy),
        Command::Realize(args) => commands::run_realize(args),
        Command::Review(args) => commands::run_review(args),
        Command::Margins(args) => commands::run_margins(args),
        Command::Ctl(args) => commands::run_ctl(args),
        Command::Replay(args) => commands::run_replay(args),
        Command::Verify(args) => commands::run_verify(args),
        Command::Export(args) => commands::run_export(args),
        Command::Corpus(args) => corpus::run_corpus(args),
        Command::Compare(args) => compare::run_compare(args),
        Command::Lsp(args) if args.worker => lsp::run_job().map(|()| Exit::Proved),
        // The protocol prescribes these two codes.
        Command::Lsp(_) => Ok(match lsp::serve()? {
            lsp::Ending::Orderly => Exit::Proved,
            lsp::Ending::Abrupt => Exit::Found,
        }),
        Command::Completions { shell } => {
            terminal::print(manual::render_completions(*shell))?;
            Ok(Exit::Proved)
        }
        Command::Man => {
            terminal::print(manual::render_page())?;
            Ok(Exit::Proved)
        }
    }
}
