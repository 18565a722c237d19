//! Comparisons on generated sets. A disagreement is shrunk, and saved as a case of a corpus.

use std::path::Path;

use fastrand::Rng;
use reqsat::{Error, Input, LoadOptions, Options, Requirements};

use super::checker::Checker;
use super::comparison::Comparison;
use super::generate::Set;
use crate::cli::corpus::Folder;
use crate::cli::files;

/// One of the endless sequence of sets that a seed stands for.
#[derive(Clone, Copy)]
pub struct Draw {
    pub seed: u64,
    /// Counted from 1.
    pub number: u64,
}

/// A set on which the checkers disagree, and no smaller one does.
pub struct Shrunk {
    pub text: String,
    pub comparison: Comparison,
}

impl Draw {
    fn file_name(self) -> String {
        format!("random-{}-{}.rt", self.seed, self.number)
    }

    /// It does not depend on the sets before it, so any shard can make it.
    fn generate(self) -> Set {
        let base = Rng::with_seed(self.seed).u64(..);
        let own = Rng::with_seed(base.wrapping_add(self.number)).u64(..);
        Set::draw_any(&mut Rng::with_seed(own))
    }

    fn compare_set(
        self,
        set: &Set,
        checkers: &[Checker],
        options: &Options,
    ) -> Result<Comparison, Error> {
        let input = Input::bytes(self.file_name(), set.text());
        let requirements = Requirements::load(&[input], &LoadOptions::default())?;
        Comparison::run(self.file_name(), &requirements, checkers, options)
    }

    pub fn compare(self, checkers: &[Checker], options: &Options) -> Result<Comparison, Error> {
        self.compare_set(&self.generate(), checkers, options)
    }

    /// Drops requirements and lowers bounds for as long as some disagreement stays.
    pub fn shrink(
        self,
        mut comparison: Comparison,
        checkers: &[Checker],
        options: &Options,
    ) -> Result<Shrunk, Error> {
        let mut set = self.generate();
        let mut untried = set.list_smaller().into_iter();
        while let Some(smaller) = untried.next().filter(|_| !options.interrupt.is_triggered()) {
            let attempt = self.compare_set(&smaller, checkers, options)?;
            if !attempt.list_disagreements().is_empty() {
                untried = smaller.list_smaller().into_iter();
                (set, comparison) = (smaller, attempt);
            }
        }
        Ok(Shrunk {
            text: set.text(),
            comparison,
        })
    }
}

impl Shrunk {
    /// Adds it to the corpus in a folder, which need not exist yet. Who is right is not known, so
    /// the case is open.
    pub fn save(&mut self, path: &Path, flags: &[String]) -> Result<(), Error> {
        let mut folder = Folder::open_or_create(path)?;
        let file = self.comparison.name.clone();
        files::write_file(&path.join(&file), &self.text)?;
        self.comparison.name = path.join(&file).display().to_string();
        folder.add_open_case(
            file,
            flags,
            &self.comparison.list_disagreements().join("; "),
        );
        folder.save()
    }
}
