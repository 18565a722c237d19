//! The text of `reqsat.toml`. Beside `files` and `sets`, its keys are the names of flags.

use std::ops::Range;

use clap::{Arg, ArgAction, Args, Command};
use indexmap::IndexMap;
use itertools::Itertools;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Settings;
use super::flags::ReadingFlags;

/// How alike a misspelt key and the one that is suggested for it are, from 0 to 1.
const LEAST_SIMILARITY: f64 = 0.8;

/// What is wrong with the text, and where.
#[derive(Debug)]
pub struct SyntaxError {
    pub bytes: Range<usize>,
    pub message: String,
}

impl SyntaxError {
    pub fn at<Value>(place: &Spanned<Value>, message: impl Into<String>) -> SyntaxError {
        SyntaxError {
            bytes: place.span(),
            message: message.into(),
        }
    }
}

pub struct ProjectSyntax {
    /// For a file that is in no set.
    pub defaults: Settings,
    pub sets: Vec<SetSyntax>,
}

pub struct SetSyntax {
    /// `None` for the one set whose `files` are at the top.
    pub name: Option<String>,
    pub patterns: Vec<Spanned<String>>,
    pub settings: Settings,
}

/// The keys of one table.
#[derive(Clone, Default)]
struct Entries {
    patterns: Option<Vec<Spanned<String>>>,
    /// The arguments that each key stands for.
    flags: IndexMap<String, Vec<String>>,
}

impl Entries {
    fn settle(&self) -> Settings {
        let arguments = self.flags.values().flatten().cloned().collect();
        Settings::from_arguments(arguments)
            .expect("each flag has passed, and none excludes another")
    }

    fn into_set(self, name: Option<String>) -> Option<SetSyntax> {
        Some(SetSyntax {
            name,
            settings: self.settle(),
            patterns: self.patterns?,
        })
    }
}

pub fn parse_project(text: &str) -> Result<ProjectSyntax, SyntaxError> {
    let mut table = DeTable::parse(text)
        .map_err(|error| SyntaxError {
            bytes: error.span().unwrap_or_default(),
            message: error.message().to_owned(),
        })?
        .into_inner();
    let named_sets = table.remove("sets");
    let mut top = read_entries(&table, Entries::default())?;
    let mut sets = Vec::new();
    if top.patterns.is_some() {
        if let Some(named_sets) = &named_sets {
            let message = "there are `files` at the top too: move those into a set of their own";
            return Err(SyntaxError::at(named_sets, message));
        }
        sets.extend(top.clone().into_set(None));
        // These name signals and requirements of the set, which another file does not have.
        top.flags.retain(|key, _| !is_reading_flag(key));
    }
    if let Some(named_sets) = &named_sets {
        for (name, value) in in_written_order(expect_table(named_sets)?) {
            sets.push(read_set(name, expect_table(value)?, &top)?);
        }
    }
    Ok(ProjectSyntax {
        defaults: top.settle(),
        sets,
    })
}

type Key<'a> = Spanned<toml::de::DeString<'a>>;

fn in_written_order<'a, 'text>(
    table: &'a DeTable<'text>,
) -> impl Iterator<Item = (&'a Key<'text>, &'a Spanned<DeValue<'text>>)> {
    table.iter().sorted_by_key(|(key, _)| key.span().start)
}

fn expect_table<'a, 'text>(
    value: &'a Spanned<DeValue<'text>>,
) -> Result<&'a DeTable<'text>, SyntaxError> {
    let table = value.get_ref().as_table();
    table.ok_or_else(|| SyntaxError::at(value, "a set is a table, which starts with `[sets.NAME]`"))
}

fn read_set(name: &Key<'_>, table: &DeTable<'_>, top: &Entries) -> Result<SetSyntax, SyntaxError> {
    let entries = read_entries(table, top.clone())?;
    for (key, _) in in_written_order(table) {
        if key.get_ref() != "files" && !is_reading_flag(key.get_ref()) {
            let message = format!("`{key}` is for all sets: write it above the first");
            return Err(SyntaxError::at(key, message));
        }
    }
    let set = entries.into_set(Some(name.get_ref().to_string()));
    set.ok_or_else(|| SyntaxError::at(name, format!("the set `{name}` has no `files`")))
}

fn is_reading_flag(key: &str) -> bool {
    let command = ReadingFlags::augment_args(Command::default());
    let mut flags = command.get_arguments();
    flags.any(|flag| flag.get_long() == Some(key))
}

/// A key of the table takes the place of an inherited one.
fn read_entries(table: &DeTable<'_>, mut entries: Entries) -> Result<Entries, SyntaxError> {
    let flags = Settings::list_flags();
    for (key, value) in in_written_order(table) {
        let name: &str = key.get_ref();
        if name == "files" {
            entries.patterns = Some(read_patterns(value)?);
            continue;
        }
        let flag = flags.iter().find(|flag| flag.get_long() == Some(name));
        let flag = flag.ok_or_else(|| explain_unknown_key(key, &flags))?;
        let arguments = write_arguments(name, flag, value)?;
        if let Err(message) = Settings::from_arguments(arguments.clone()) {
            return Err(SyntaxError::at(value, message));
        }
        entries.flags.insert(name.to_owned(), arguments);
    }
    Ok(entries)
}

fn explain_unknown_key(key: &Key<'_>, flags: &[Arg]) -> SyntaxError {
    let known = ["files", "sets"].into_iter();
    let known = known.chain(flags.iter().filter_map(Arg::get_long));
    let similarity = |name: &&str| strsim::jaro_winkler(name, key.get_ref());
    let near = known
        .clone()
        .filter(|it| it != key.get_ref() && similarity(it) > LEAST_SIMILARITY);
    let help = match near.max_by(|left, right| similarity(left).total_cmp(&similarity(right))) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the keys are `{}`", known.format("`, `")),
    };
    SyntaxError::at(key, format!("`{key}` means nothing here; {help}"))
}

/// The members of a list, or else the one value.
fn list_members<'a, 'text>(value: &'a Spanned<DeValue<'text>>) -> &'a [Spanned<DeValue<'text>>] {
    match value.get_ref() {
        DeValue::Array(members) => members,
        _ => std::slice::from_ref(value),
    }
}

fn read_patterns(value: &Spanned<DeValue<'_>>) -> Result<Vec<Spanned<String>>, SyntaxError> {
    let mut patterns = Vec::new();
    for member in list_members(value) {
        let Some(pattern) = member.get_ref().as_str() else {
            return Err(SyntaxError::at(member, "the name of a file goes in quotes"));
        };
        patterns.push(Spanned::new(member.span(), pattern.to_owned()));
    }
    if patterns.is_empty() {
        return Err(SyntaxError::at(value, "a set needs one file at least"));
    }
    Ok(patterns)
}

/// What a command line would have for a key.
fn write_arguments(
    name: &str,
    flag: &Arg,
    value: &Spanned<DeValue<'_>>,
) -> Result<Vec<String>, SyntaxError> {
    let expected = match (flag.get_action(), value.get_ref()) {
        (ArgAction::SetTrue, DeValue::Boolean(true)) => return Ok(vec![format!("--{name}")]),
        (ArgAction::SetTrue, DeValue::Boolean(false)) => return Ok(Vec::new()),
        (ArgAction::SetTrue, _) => "`true` or `false`",
        (ArgAction::Set, DeValue::Array(_)) => "one value, and no list",
        _ => {
            let members = list_members(value).iter();
            let write = |it: &Spanned<_>| Some(format!("--{name}={}", spell_value(it.get_ref())?));
            if let Some(arguments) = members.map(write).collect() {
                return Ok(arguments);
            }
            "text in quotes, or a decimal number"
        }
    };
    Err(SyntaxError::at(value, format!("`{name}` takes {expected}")))
}

fn spell_value(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) if number.radix() == 10 => Some(number.as_str().to_owned()),
        DeValue::Float(number) => Some(number.as_str().to_owned()),
        _ => None,
    }
}
