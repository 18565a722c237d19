//! SAT queries over a [`Timed`] step.
//!
//! To the solver a bound on a difference is just a variable. When it finds a model, the bounds that
//! the model relies on are checked for a negative cycle, and a cycle is forbidden by a new clause.
//! Such clauses are true of all integers, so a refutation is still the solver's alone.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Encoder, Timed};
use crate::logic::{Bits, Lit, Node, Translation, signed};
use crate::sat::{Answer, Cnf, Context, Interrupted, Literal, Point, negative_cycle};

pub struct TimedSolver {
    cnf: Cnf,
    gates: Translation<Literal>,
    letter: Encoder,
    /// The bounds on each pair of points, each of which implies those below it.
    chains: FxHashMap<(Point, Point), BTreeMap<i64, Literal>>,
    /// For the latest model, how much of the state each node's value rests on.
    costs: Vec<Option<u32>>,
}

impl TimedSolver {
    pub fn new(context: &Context) -> Self {
        let (gates, letter, chains, costs) = Default::default();
        TimedSolver { cnf: Cnf::new(context), gates, letter, chains, costs }
    }

    pub fn variables(&self) -> usize {
        self.cnf.variables()
    }

    fn wire(&mut self, timed: &Timed<'_>, lit: Lit) -> Literal {
        self.gates.wire(&timed.graph, lit, &mut self.cnf, |cnf, atom| match atom {
            Atom::Letter(lit) => self.letter.wire(&timed.model.letters.graph, lit, cnf),
            Atom::Bit(..) | Atom::Leap => cnf.fresh(),
            Atom::Gap(gap) => {
                let (chain, literal) = (self.chains.entry((gap.later, gap.earlier)).or_default(), cnf.fresh());
                chain
                    .range(..gap.at_least)
                    .next_back()
                    .into_iter()
                    .for_each(|(_, &below)| cnf.require_any(&[!literal, below]));
                chain
                    .range(gap.at_least..)
                    .next()
                    .into_iter()
                    .for_each(|(_, &above)| cnf.require_any(&[!above, literal]));
                chain.insert(gap.at_least, literal);
                literal
            }
        })
    }

    /// Whether some sane state and step satisfy all of `roots`.
    pub fn solve(&mut self, timed: &Timed<'_>, roots: &[Lit]) -> Result<Answer, Interrupted> {
        let roots = [&[timed.sane], roots].concat();
        let assumptions = roots.iter().map(|&root| self.wire(timed, root)).collect_vec();
        loop {
            if let Answer::Refuted(core) = self.cnf.solve(&assumptions)? {
                return Ok(Answer::Refuted(core.iter().filter_map(|position| position.checked_sub(1)).collect()));
            }
            self.costs.clear();
            self.costs.resize(timed.graph.size(), None);
            let reasons = self.justify(timed, &roots).into_iter();
            let (mut lits, mut bounds): (Vec<Lit>, Vec<_>) =
                reasons.filter_map(|lit| Some((lit, timed.difference(lit)?))).unzip();
            let before = lits.len();
            while let Some(cycle) = negative_cycle(timed.points(), &bounds) {
                self.cnf.require_any(&cycle.iter().map(|&position| !self.gates.built(lits[position])).collect_vec());
                lits.swap_remove(cycle[0]);
                bounds.swap_remove(cycle[0]);
            }
            if lits.len() == before {
                return Ok(Answer::Satisfiable);
            }
        }
    }

    /// The value of a root of the latest satisfiable query, or of a part of one.
    pub fn value(&self, lit: Lit) -> bool {
        self.cnf.value(self.gates.built(lit))
    }

    /// The value of a node of the letter circuit in the latest model.
    pub fn letter_value(&self, timed: &Timed<'_>, lit: Lit) -> bool {
        timed.model.letters.graph.translate(lit, &mut Bits, |_, input| self.letter.value(input, &self.cnf))
    }

    /// Atoms, signed as in the latest model, that suffice for some of its roots to hold.
    pub fn justify(&mut self, timed: &Timed<'_>, roots: &[Lit]) -> Vec<Lit> {
        let (mut pending, mut seen, mut reasons) = (roots.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(node) = pending.pop().map(Lit::positive) {
            match timed.graph.node(node) {
                _ if !seen.insert(node) => {}
                Node::False => {}
                Node::Leaf(_) => reasons.push(signed(node, self.value(node))),
                Node::And(left, right) if self.value(node) => pending.extend([left, right]),
                Node::And(left, right) => pending.push(self.cheapest_failure(timed, left, right)),
            }
        }
        reasons
    }

    fn cheapest_failure(&mut self, timed: &Timed<'_>, left: Lit, right: Lit) -> Lit {
        match (self.value(left), self.value(right)) {
            (true, _) => right,
            (false, false) if self.cost(timed, right) < self.cost(timed, left) => right,
            (false, _) => left,
        }
    }

    fn cost(&mut self, timed: &Timed<'_>, lit: Lit) -> u32 {
        if let Some(known) = self.costs[lit.index()] {
            return known;
        }
        let cost = match timed.graph.node(lit) {
            Node::False | Node::Leaf(Atom::Letter(_) | Atom::Leap) => 0,
            Node::Leaf(Atom::Bit(..)) => 2,
            Node::Leaf(Atom::Gap(_)) => 3,
            Node::And(left, right) if self.value(lit.positive()) => {
                self.cost(timed, left).saturating_add(self.cost(timed, right))
            }
            Node::And(left, right) => {
                let failure = self.cheapest_failure(timed, left, right);
                self.cost(timed, failure)
            }
        };
        *self.costs[lit.index()].insert(cost)
    }
}
