//! The frames, and the propagation of lemmas from one to the next.

use super::{Cube, Search, Stop};
use crate::circuit::Timed;
use crate::logic::{Gates, Lit};
use crate::sat::Answer;

/// No state of the cube is reached in `level` steps or fewer.
struct Lemma {
    cube: Cube,
    outside: Lit,
    level: usize,
}

pub struct Frames {
    /// Frame 0.
    start: Lit,
    lemmas: Vec<Lemma>,
    last: usize,
}

impl Frames {
    pub fn new(start: Lit) -> Frames {
        Frames { start, lemmas: Vec::new(), last: 0 }
    }

    pub fn last(&self) -> usize {
        self.last
    }

    pub fn open(&mut self) {
        self.last += 1;
    }

    fn from(&self, level: usize) -> impl Iterator<Item = &Lemma> {
        self.lemmas.iter().filter(move |lemma| lemma.level >= level)
    }

    /// What holds in a frame.
    pub fn at(&self, level: usize) -> Vec<Lit> {
        if level == 0 { vec![self.start] } else { self.from(level).map(|lemma| lemma.outside).collect() }
    }

    pub fn cubes(&self, level: usize) -> impl Iterator<Item = &Cube> {
        self.from(level).map(|lemma| &lemma.cube)
    }

    pub fn add(&mut self, timed: &mut Timed<'_>, cube: Cube, level: usize) {
        self.lemmas.retain(|lemma| lemma.level > level || !lies_within(timed, &lemma.cube, &cube));
        self.lemmas.push(Lemma { outside: !timed.graph.all(&cube), cube, level });
    }
}

/// Whether each literal of `wide` follows from one of `narrow`.
fn lies_within(timed: &Timed<'_>, narrow: &[Lit], wide: &[Lit]) -> bool {
    let implies = |strong: Lit, weak: Lit| match timed.difference(strong).zip(timed.difference(weak)) {
        Some((strong, weak)) => {
            (strong.later, strong.earlier) == (weak.later, weak.earlier) && strong.at_least >= weak.at_least
        }
        None => strong == weak,
    };
    wide.iter().all(|&weak| narrow.iter().any(|&strong| implies(strong, weak)))
}

impl Search<'_> {
    /// Moves each lemma to the latest frame in which it holds. If that leaves some frame with none
    /// of its own, the next one is inductive.
    pub(super) fn propagate(&mut self) -> Result<Option<usize>, Stop> {
        for level in 1..self.frames.last {
            let own = |lemma: &&Lemma| lemma.level == level;
            for cube in self.frames.lemmas.iter().filter(own).map(|lemma| lemma.cube.clone()).collect::<Vec<_>>() {
                let present = self.frames.lemmas.iter().filter(own).any(|lemma| lemma.cube == cube);
                if present && matches!(self.enter(&cube, level)?, Answer::Refuted(_)) {
                    self.frames.add(&mut self.timed, cube, level + 1);
                }
            }
            if !self.frames.lemmas.iter().any(|lemma| own(&lemma)) {
                return Ok(Some(level + 1));
            }
        }
        Ok(None)
    }
}
