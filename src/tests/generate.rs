//! The generator of `reqsat compare --random`, for properties.

#[allow(dead_code, reason = "it serves the command too")]
#[path = "../cli/compare/generate.rs"]
mod sets;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use sets::Random;
pub use sets::{Body, Set, pick};

pub fn below(random: &mut Gen, bound: usize) -> usize {
    let numbers = (0..bound).collect_vec();
    *random.choose(&numbers).expect("the bound is positive")
}

impl Random for Gen {
    fn below(&mut self, bound: usize) -> usize {
        below(self, bound)
    }
}

impl Body {
    pub fn is_automaton(&self) -> bool {
        self.to_string().starts_with("automaton")
    }

    pub fn looks_back(&self) -> bool {
        self.to_string().contains("prev(")
    }
}

impl Set {
    /// Its first two requirements, or its only one twice.
    pub fn into_pair(self) -> Set {
        Set(self.0.into_iter().cycle().take(2).collect())
    }
}

impl Arbitrary for Body {
    fn arbitrary(random: &mut Gen) -> Self {
        Body::draw(random)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(self.list_smaller().into_iter())
    }
}

impl Arbitrary for Set {
    fn arbitrary(random: &mut Gen) -> Self {
        Set::draw(random)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(self.list_smaller().into_iter())
    }
}
