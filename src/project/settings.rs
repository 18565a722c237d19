//! The flags that a project gives to one set.

use clap::{CommandFactory, Parser};
use itertools::Itertools;
use reqsat::{Agenda, LoadOptions, Options};

use super::flags::{AgendaFlags, ControlFlags, ReadingFlags, SearchFlags};

/// Two are equal if they were written alike.
#[derive(Parser, Clone, Default)]
#[command(no_binary_name = true, disable_help_flag = true, about = None, long_about = None)]
pub struct Settings {
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    control: ControlFlags,
    #[command(flatten)]
    agenda: AgendaFlags,
    #[arg(skip)]
    arguments: Vec<String>,
}

impl Settings {
    /// Reads them as a command would. The error is one line.
    pub fn from_arguments(arguments: Vec<String>) -> Result<Settings, String> {
        match Settings::try_parse_from(&arguments) {
            Ok(settings) => Ok(Settings {
                arguments,
                ..settings
            }),
            Err(error) => {
                let text = error.to_string();
                let lines = text.trim_start_matches("error: ").lines();
                let paragraph = lines.take_while(|line| !line.is_empty());
                Err(paragraph.map(str::trim).join(" "))
            }
        }
    }

    /// The definition of every flag.
    pub(super) fn list_flags() -> Vec<clap::Arg> {
        Settings::command().get_arguments().cloned().collect()
    }

    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    pub fn load_options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        self.reading.apply_to(&mut options);
        options
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        self.search.apply_to(&mut options);
        self.control.apply_to(&mut options);
        options
    }

    pub fn agenda(&self) -> Agenda {
        let mut agenda = Agenda::default();
        self.agenda.apply_to(&mut agenda);
        agenda
    }
}

impl PartialEq for Settings {
    fn eq(&self, other: &Self) -> bool {
        self.arguments == other.arguments
    }
}
