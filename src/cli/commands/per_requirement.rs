//! `reqsat vacuity` and `reqsat redundancy`, which ask one question of each requirement.

use std::collections::HashSet;
use std::path::Path;

use reqsat::{Error, Examples, Options, Report, Requirements};

use super::read_baseline;
use crate::cli::arguments::PerRequirementArgs;
use crate::cli::files::{self, PathsInUse};
use crate::cli::runner::Runner;
use crate::cli::{Exit, terminal};

/// At four bytes a character, this leaves room for a suffix in a file name of 255 bytes.
const MAX_STEM_CHARACTERS: usize = 60;

/// Runs the analysis. The text shows examples only for requirements that were asked for by name.
pub fn run_per_requirement(
    args: &PerRequirementArgs,
    analysis: fn(&Requirements, &Options) -> Result<Report, Error>,
) -> Result<Exit, Error> {
    let shows_examples = !args.requirement.is_empty();
    let mut runner = Runner::new(&args.common, args.baseline.as_deref())?;
    runner.options.baseline = read_baseline(args.baseline.as_deref())?;
    args.search.apply_to(&mut runner.options);
    runner.options.requirements.clone_from(&args.requirement);
    if shows_examples || args.examples.is_some() {
        runner.options.examples = Examples::Keep;
    }
    let report = runner.run_on_each_component(analysis)?;
    if let Some(folder) = &args.examples {
        write_examples(&report, folder, &mut runner.paths)?;
    }
    let shown = if shows_examples {
        report.examples()
    } else {
        &[]
    };
    runner.write_report(&report, shown)
}

/// Writes each example as a CSV file. None is written unless every one has a place to go.
fn write_examples(report: &Report, folder: &Path, paths: &mut PathsInUse) -> Result<(), Error> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::new(format!("{}: it cannot be made: {error}", folder.display())))?;
    let mut names = FileNames::default();
    let mut outputs = Vec::new();
    for example in report.examples() {
        let id = example.requirement().unwrap_or_default();
        let path = folder.join(names.allocate_name(id));
        paths.reserve_output(&path)?;
        outputs.push((path, example));
    }
    for (path, example) in &outputs {
        files::write_file(path, example.to_csv().unwrap_or_default())?;
    }
    terminal::print_note(&format!(
        "traces written to {}: {}",
        folder.display(),
        outputs.len()
    ));
    Ok(())
}

/// Names for the CSV files of one folder, which differ even where letter case does not count.
#[derive(Default)]
struct FileNames {
    taken_in_lowercase: HashSet<String>,
}

impl FileNames {
    /// A name that resembles `id`, and has not been given out before.
    fn allocate_name(&mut self, id: &str) -> String {
        let stem = safe_stem(id);
        let mut name = format!("{stem}.csv");
        let mut number = 1;
        while self.taken_in_lowercase.contains(&name.to_lowercase()) {
            number += 1;
            name = format!("{stem}~{number}.csv");
        }
        self.taken_in_lowercase.insert(name.to_lowercase());
        name
    }
}

/// An id as the start of a file name that stays in its folder, is not hidden and is no flag.
fn safe_stem(id: &str) -> String {
    let mut stem = String::new();
    if id.starts_with(['.', '-']) {
        stem.push('_');
    }
    for character in id.chars().take(MAX_STEM_CHARACTERS) {
        let is_safe = character.is_alphanumeric() || matches!(character, '-' | '.');
        stem.push(if is_safe { character } else { '_' });
    }
    stem
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stem_stays_in_its_folder() {
        assert_eq!(safe_stem("../a/b"), "_.._a_b");
        assert_eq!(safe_stem("-rf"), "_-rf");
        assert_eq!(safe_stem(&"x".repeat(300)).len(), MAX_STEM_CHARACTERS);
    }

    #[test]
    fn names_differ_in_more_than_letter_case() {
        let mut names = FileNames::default();
        assert_eq!(names.allocate_name("a b"), "a_b.csv");
        assert_eq!(names.allocate_name("A/B"), "A_B~2.csv");
        assert_eq!(names.allocate_name("a_b"), "a_b~3.csv");
    }
}
