//! A SAT solver with exact arithmetic over integers and reals.
//!
//! Linear constraints are decided by the simplex method, during the SAT solver's search. A solution
//! may still give an integer a fraction, or get a product wrong. The problem is then refined and
//! solved again. That ends where the variables concerned have finitely many values. Elsewhere it
//! may not, and the solver gives up after some rounds and says which expression is to blame.

mod atoms;
mod delta;
mod integers;
mod products;
mod relaxation;
mod simplex;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::control::{Limit, Stop};
use crate::linear::{Constraint, Lemma, LemmaIndex, Linear, Reasoning, Values, Var};
use crate::logic::Gates;
use crate::sat::{Answer, Cnf, Context, Literal, Solver};
use crate::spec::Number;
use atoms::Atoms;
use integers::Fraction;
use products::WrongProduct;
use relaxation::{Flaw, Relaxation};

/// How many splits of unbounded integers one query may take. Few that end need a tenth as many.
const MOST_SPLITS: usize = 600;

/// How many times one query may refine products of which no factor has finitely many values.
const MOST_PLANES: u64 = 120;

/// Cuts alone converge slowly where there are solutions, so each so many comes with a branch.
const CUTS_PER_BRANCH: usize = 4;

/// How many more splits than products there may be while the factors are being fixed.
const SPLITS_WHILE_FIXING: usize = 16;

/// What a solver's formulas are about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    /// Bits only. It is then just the SAT solver of the context.
    Propositional,
    Arithmetic,
}

/// How many refinements one query has had that may go on for ever.
#[derive(Default)]
struct Rounds {
    splits: usize,
    planes: u64,
}

pub struct ArithmeticSolver {
    cnf: Cnf,
    atoms: Atoms,
    /// Unless there is no arithmetic, or it all comes from `lemmas`.
    relaxation: Option<Box<Relaxation>>,
    lemmas: Option<Arc<LemmaIndex>>,
    labels: FxHashMap<Var, Arc<str>>,
    /// Of all queries.
    split_count: usize,
}

impl Gates for ArithmeticSolver {
    type Wire = Literal;

    fn constant(&self, truth: bool) -> Literal {
        self.cnf.constant(truth)
    }

    fn and(&mut self, left: Literal, right: Literal) -> Literal {
        self.cnf.and(left, right)
    }
}

impl ArithmeticSolver {
    pub fn new(logic: Logic, context: &Context) -> Self {
        let relax = |log| Some(Box::new(Relaxation::new(context.interrupt.clone(), log)));
        let (relaxation, lemmas) = match (logic, &context.reasoning) {
            (Logic::Propositional, _) => (None, None),
            (_, Reasoning::Search) => (relax(None), None),
            (_, Reasoning::Record(log)) => (relax(Some(log.clone())), None),
            (_, Reasoning::Replay(lemmas)) => (None, Some(lemmas.clone())),
        };
        let cnf = match relaxation {
            None => Cnf::new(context),
            Some(_) => Cnf::new(&Context {
                solver: Solver::Batsat,
                ..context.clone()
            }),
        };
        ArithmeticSolver {
            cnf,
            atoms: Atoms::default(),
            relaxation,
            lemmas,
            labels: FxHashMap::default(),
            split_count: 0,
        }
    }

    /// The clauses, for adding to them. Solving them there would ignore the arithmetic.
    pub(super) fn clauses(&mut self) -> &mut Cnf {
        &mut self.cnf
    }

    pub fn new_variable(&mut self) -> Literal {
        self.cnf.new_variable()
    }

    pub fn add_clause(&mut self, clause: &[Literal]) {
        self.cnf.add_clause(clause);
    }

    pub fn variable_count(&self) -> usize {
        self.cnf.variable_count()
    }

    /// An estimate of the work done since the last call.
    pub fn take_work(&mut self) -> u64 {
        let theory = self.relaxation.as_mut();
        self.cnf.take_work() + theory.map_or(0, |it| std::mem::take(&mut it.work))
    }

    /// The value in the latest model.
    pub fn value(&self, literal: Literal) -> bool {
        self.cnf.value(literal)
    }

    /// The numbers of the latest model.
    pub fn solution(&self) -> &Values {
        let relaxation = self.relaxation.as_ref();
        &relaxation.expect("only a search has numbers").solution
    }

    /// The value in the latest model.
    pub fn evaluate(&self, term: &Linear) -> Number {
        term.value_in(self.solution())
    }

    /// Solves under assumptions, which may be constant or repeated.
    pub fn solve(&mut self, assumptions: &[Literal]) -> Result<Answer, Stop> {
        if let Some(lemmas) = self.lemmas.clone() {
            self.replay_lemmas(&lemmas);
        }
        let mut rounds = Rounds::default();
        loop {
            let (answer, flaw) = self.solve_relaxation(assumptions)?;
            match flaw {
                None => return Ok(answer),
                Some(Flaw::Fraction(fraction)) => {
                    rounds.splits += usize::from(!fraction.is_bounded);
                    if rounds.splits > MOST_SPLITS {
                        return Err(Limit::Integers(self.blame(fraction.var)).into());
                    }
                    self.split(&fraction);
                }
                Some(Flaw::Product(product)) => {
                    if self.solve_with_fixed_factors(assumptions, product, &mut rounds)? {
                        return Ok(Answer::Sat);
                    }
                }
            }
        }
    }

    pub fn is_satisfiable(&mut self, assumptions: &[Literal]) -> Result<bool, Stop> {
        Ok(self.solve(assumptions)?.is_sat())
    }

    fn solve_relaxation(
        &mut self,
        assumptions: &[Literal],
    ) -> Result<(Answer, Option<Flaw>), Stop> {
        let Some(relaxation) = &mut self.relaxation else {
            return Ok((self.cnf.solve(assumptions)?, None));
        };
        let answer = self
            .cnf
            .solve_modulo(Some(&mut **relaxation), assumptions)?;
        let flaw = relaxation.flaw.take().filter(|_| answer.is_sat());
        Ok((answer, flaw))
    }

    fn blame(&self, var: Var) -> String {
        let label = self.labels.get(&var).or_else(|| self.labels.values().min());
        label.map(|text| text.to_string()).unwrap_or_default()
    }

    fn split(&mut self, fraction: &Fraction) {
        self.split_count += 1;
        if let Some(cut) = &fraction.cut {
            self.encode_constraint(cut);
        }
        let is_due = self.split_count.is_multiple_of(CUTS_PER_BRANCH);
        if fraction.cut.is_none() || fraction.is_bounded || is_due {
            self.encode_constraint(&fraction.branch);
        }
    }

    /// Adds the planes that cut off a wrong product. Returns the two ways to make it linear, by
    /// holding one factor to its value.
    fn refine_product(
        &mut self,
        wrong: WrongProduct,
        rounds: &mut Rounds,
    ) -> Result<[Vec<Literal>; 2], Stop> {
        rounds.planes += wrong.cost();
        if rounds.planes > MOST_PLANES {
            return Err(Limit::Nonlinear(self.blame(wrong.var)).into());
        }
        for point in &wrong.points {
            let lemma = Lemma::Tangent {
                product: wrong.var,
                point: point.clone(),
            };
            self.add_lemma(&lemma);
            if let Some(relaxation) = &self.relaxation {
                relaxation.record(|| lemma)?;
            }
        }
        let factors = self.factors_of(wrong.var).expect("it is a product").clone();
        Ok([0, 1].map(|at| {
            let value = Linear::from(wrong.points[0][at].clone());
            self.encode_each(&Constraint::equal(&factors[at], &value))
        }))
    }

    /// Looks for a true solution near one with a wrong product, by fixing one factor after another.
    /// Planes alone would only ever get closer to one.
    fn solve_with_fixed_factors(
        &mut self,
        assumptions: &[Literal],
        first: WrongProduct,
        rounds: &mut Rounds,
    ) -> Result<bool, Stop> {
        let mut fixed = assumptions.to_vec();
        let mut choices = Vec::from(self.refine_product(first, rounds)?);
        let products = self.relaxation.as_ref().map_or(0, |it| it.products.len());
        for _ in 0..2 * products + SPLITS_WHILE_FIXING {
            let Some(choice) = choices.last() else { break };
            let tried = [&fixed[..], choice].concat();
            match self.solve_relaxation(&tried)? {
                (Answer::Sat, None) => return Ok(true),
                (Answer::Unsat(_), _) => drop(choices.pop()),
                (_, Some(Flaw::Fraction(fraction))) => self.split(&fraction),
                (_, Some(Flaw::Product(next))) => {
                    fixed = tried;
                    choices = self.refine_product(next, rounds)?.into();
                }
            }
        }
        Ok(false)
    }
}
