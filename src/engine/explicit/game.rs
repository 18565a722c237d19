//! The realizability game, solved position by position and letter by letter.
//!
//! It is a second opinion, so it rests on nothing but the tick of a monitor and the value of an
//! expression, and is plain rather than fast.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::StateLimit;
use crate::control::{Interrupt, Limit, Stop};
use crate::monitor::{Instance, Monitors, State};
use crate::spec::{
    Formula, FormulaNode, Number, RequirementId, SignalId, Sort, Spec, Term, TermNode, Valuation,
    Value, Variable,
};

/// Every letter is tried at every position, and a million of them take about a second.
const MOST_LETTER_BITS: usize = 20;
const MOST_LETTERS: usize = 1 << MOST_LETTER_BITS;
/// This many moves of both players take at most about 300 MB.
const MOST_MOVES: usize = 8_000_000;
/// What all positions together may take, whatever the caller's limit on their number.
const MOST_POSITION_BYTES: usize = 400_000_000;
/// Enough for a vector, a value or a clock, with its share of spare capacity and of the allocator.
const BYTES_PER_PART: usize = 64;
/// The interrupt is looked at once in this many steps, since reading the time is not free.
const STEPS_PER_CHECK: usize = 256;

/// Whether the controller can keep the guarantees for as long as the environment keeps the
/// assumptions. On each tick the environment picks the inputs, and then the controller the rest.
///
/// Fails with [`Limit::Comparison`] if a signal with infinitely many values is in a comparison
/// other than of itself with a constant.
pub fn is_realizable(
    spec: &Spec,
    monitors: &Monitors,
    assumptions: &[RequirementId],
    guarantees: &[RequirementId],
    limit: StateLimit,
    interrupt: &Interrupt,
) -> Result<bool, Stop> {
    let members = assumptions.iter().chain(guarantees);
    let members = members.map(|&id| &monitors[id]).collect_vec();
    let conditions = members.iter().flat_map(|member| &member.conditions);
    let game = Game {
        spec,
        alphabet: Alphabet::new(spec, &conditions.copied().collect_vec())?,
        members,
        assumption_count: assumptions.len(),
        interrupt,
    };
    solve_safety_game(&game.explore_arena(limit)?, interrupt)
}

/// A signal that some condition reads.
struct Domain {
    signal: SignalId,
    /// The values that are tried.
    values: Vec<Value>,
    /// The greatest lag at which it is read.
    depth: usize,
}

/// The signals that matter, in order. Inputs are numbered from 0, and so are outputs.
struct Alphabet {
    domains: Vec<Domain>,
    input_count: usize,
    output_count: usize,
}

impl Alphabet {
    fn new(spec: &Spec, conditions: &[Formula]) -> Result<Alphabet, Stop> {
        let mut thresholds = collect_thresholds(spec, conditions)?;
        let variables = spec.expressions.variables(conditions.iter().copied());
        let mut alphabet = Alphabet {
            domains: Vec::new(),
            input_count: 1,
            output_count: 1,
        };
        for reads in variables.chunk_by(|left, right| left.signal == right.signal) {
            let Variable { signal, lag } = *reads.last().expect("no chunk is empty");
            let sort = &spec.signals[signal].sort;
            let values = match thresholds.remove(&signal) {
                Some(constants) => list_representatives(sort, constants),
                None => list_finite_values(sort)?,
            };
            let letter_count = alphabet.input_count * alphabet.output_count;
            if letter_count.saturating_mul(values.len()) > MOST_LETTERS {
                return Err(Limit::LetterBits(MOST_LETTER_BITS).into());
            }
            if spec.is_input(signal) {
                alphabet.input_count *= values.len();
            } else {
                alphabet.output_count *= values.len();
            }
            alphabet.domains.push(Domain {
                signal,
                values,
                depth: lag.into(),
            });
        }
        Ok(alphabet)
    }

    /// A value for each domain. The digits of the two numbers, in a mixed radix, choose them.
    fn spell_letter(&self, spec: &Spec, mut input: usize, mut output: usize) -> Vec<&Value> {
        let mut letter = Vec::new();
        for domain in &self.domains {
            let digits = if spec.is_input(domain.signal) {
                &mut input
            } else {
                &mut output
            };
            letter.push(&domain.values[*digits % domain.values.len()]);
            *digits /= domain.values.len();
        }
        letter
    }
}

/// For each signal with infinitely many values, the constants that it is compared with.
fn collect_thresholds(
    spec: &Spec,
    conditions: &[Formula],
) -> Result<BTreeMap<SignalId, BTreeSet<Number>>, Stop> {
    const NO_VALUES: &[(Variable, Value)] = &[];
    let expressions = &spec.expressions;
    let is_bare = |term: Term| matches!(expressions.term(term), TermNode::Variable(_));
    let mut thresholds: BTreeMap<SignalId, BTreeSet<Number>> = BTreeMap::new();
    for atom in expressions.atoms(conditions.iter().copied()) {
        let FormulaNode::Compare(left, _, right) = *expressions.formula(atom) else {
            continue;
        };
        let mut occurrences = Vec::new();
        expressions.visit_atom(atom, &mut |term| {
            if let TermNode::Variable(variable) = term {
                occurrences.push(variable.signal);
            }
        });
        let is_finite = |&signal: &SignalId| spec.signals[signal].sort.is_finite();
        if occurrences.iter().all(is_finite) {
            continue;
        }
        let (signal, constant) = match occurrences[..] {
            [signal] if is_bare(left) => (signal, right),
            [signal] if is_bare(right) => (signal, left),
            _ => return Err(Limit::Comparison(spec.show(atom)).into()),
        };
        let constant = expressions.number(constant, NO_VALUES);
        thresholds.entry(signal).or_default().insert(constant);
    }
    Ok(thresholds)
}

/// A value of the sort from each class that comparisons with the constants tell apart.
///
/// The constants and the ends of the range cut the line into points and open gaps. No comparison
/// changes within a gap, at any lag, so one value stands for it. Candidates that are fractions
/// where integers are wanted, or that lie outside the range, are dropped at the end.
fn list_representatives(sort: &Sort, mut constants: BTreeSet<Number>) -> Vec<Value> {
    if let Some((low, high)) = sort.limits() {
        constants.extend([low, high]);
    }
    let integer_above = |number: &Number| &number.floor() + &Number::ONE;
    let integer_below = |number: &Number| &number.ceiling() - &Number::ONE;
    let mut candidates = constants.clone();
    candidates.extend(constants.first().map(integer_below));
    candidates.extend(constants.last().map(integer_above));
    for (low, high) in constants.iter().tuple_windows() {
        candidates.insert(if sort.is_real() {
            &(low + high) * &Number::HALF
        } else {
            integer_above(low)
        });
    }
    let to_value = |number| Value::from_number(number, sort);
    candidates.into_iter().filter_map(to_value).collect()
}

/// All the values of a Boolean, an enum or a range of integers.
fn list_finite_values(sort: &Sort) -> Result<Vec<Value>, Stop> {
    let Some((low, high)) = sort.limits() else {
        return Ok(vec![Value::Bool(false), Value::Bool(true)]);
    };
    let width = (&high - &low).small();
    let Some(width) = width.filter(|&width| width < MOST_LETTERS as i64) else {
        return Err(Limit::LetterBits(MOST_LETTER_BITS).into());
    };
    let to_value = |offset: i64| Value::Number(&low + &offset.into());
    Ok((0..=width).map(to_value).collect())
}

/// All that the future depends on, between two ticks of a play that has violated nothing.
#[derive(PartialEq, Eq, Hash)]
struct Position<'a> {
    /// One for each member.
    states: Vec<State>,
    /// For each domain its latest values, newest first, as far back as `prev` looks.
    history: Vec<Vec<&'a Value>>,
}

/// A letter, and the values before it.
struct Window<'a> {
    domains: &'a [Domain],
    letter: &'a [&'a Value],
    history: &'a [Vec<&'a Value>],
}

impl Valuation for Window<'_> {
    fn value(&self, variable: Variable) -> &Value {
        let domains = self.domains;
        let index = domains.partition_point(|domain| domain.signal < variable.signal);
        match usize::from(variable.lag).min(self.history[index].len()) {
            0 => self.letter[index],
            lag => self.history[index][lag - 1],
        }
    }
}

/// What a letter does to a play.
enum Outcome<'a> {
    /// The controller has won, whatever became of the guarantees on this tick.
    AssumptionViolated,
    /// The environment has won.
    GuaranteeViolated,
    Continues(Position<'a>),
}

/// The positions among which the controller can choose after one input, by number.
type Replies = BTreeSet<usize>;

/// For each position, the replies to each input after which the controller cannot win at once.
/// Position 0 is the initial one.
type Arena = Vec<Vec<Box<[usize]>>>;

struct Game<'a> {
    spec: &'a Spec,
    alphabet: Alphabet,
    /// The assumptions, and then the guarantees.
    members: Vec<&'a Instance>,
    assumption_count: usize,
    interrupt: &'a Interrupt,
}

impl Game<'_> {
    /// Finds every position that a play can reach, breadth first, and the moves between them.
    fn explore_arena(&self, limit: StateLimit) -> Result<Arena, Stop> {
        let most_positions = limit.0.min(MOST_POSITION_BYTES / self.estimate_bytes());
        let mut positions: IndexSet<Position<'_>, FxBuildHasher> = IndexSet::default();
        positions.insert(self.initial_position());
        let mut arena = Arena::new();
        let mut move_count = 0;
        let mut steps = 0;
        while arena.len() < positions.len() {
            let mut choices: BTreeSet<Box<[usize]>> = BTreeSet::new();
            'inputs: for input in 0..self.alphabet.input_count {
                let mut replies = Replies::new();
                for output in 0..self.alphabet.output_count {
                    poll_interrupt(self.interrupt, &mut steps)?;
                    let letter = self.alphabet.spell_letter(self.spec, input, output);
                    match self.play_letter(&positions[arena.len()], &letter) {
                        Outcome::AssumptionViolated => continue 'inputs,
                        Outcome::GuaranteeViolated => {}
                        Outcome::Continues(next) => {
                            replies.insert(positions.insert_full(next).0);
                        }
                    }
                    if positions.len() > most_positions {
                        return Err(Limit::States(most_positions).into());
                    }
                }
                let size = 1 + replies.len();
                if choices.insert(replies.into_iter().collect()) {
                    move_count += size;
                }
                if move_count > MOST_MOVES {
                    return Err(Limit::Transitions(MOST_MOVES).into());
                }
            }
            arena.push(choices.into_iter().collect());
        }
        Ok(arena)
    }

    /// Generously, how much memory one position takes.
    fn estimate_bytes(&self) -> usize {
        /// Its two vectors, its entry in the table and its entry in the arena.
        const FIXED_PARTS: usize = 4;
        let states = self.members.iter().map(|it| 1 + it.monitor.clocks.len());
        let history = self.alphabet.domains.iter().map(|it| 1 + it.depth);
        (FIXED_PARTS + states.chain(history).sum::<usize>()) * BYTES_PER_PART
    }

    fn initial_position(&self) -> Position<'_> {
        Position {
            states: self.members.iter().map(|it| it.monitor.initial()).collect(),
            history: vec![Vec::new(); self.alphabet.domains.len()],
        }
    }

    /// One tick. The assumptions come first, so their violation hides that of a guarantee.
    fn play_letter<'a>(&self, position: &Position<'a>, letter: &[&'a Value]) -> Outcome<'a> {
        let window = Window {
            domains: &self.alphabet.domains,
            letter,
            history: &position.history,
        };
        let holds = |&formula: &Formula| self.spec.expressions.holds(formula, &window);
        let mut states = position.states.clone();
        let mut scratch = Vec::new();
        for (index, (member, state)) in self.members.iter().zip(&mut states).enumerate() {
            let conditions = member.conditions.iter().map(holds).collect_vec();
            match member.monitor.tick(state, &conditions, &mut scratch) {
                Some(step) => state.advance(step, 1),
                None if index < self.assumption_count => return Outcome::AssumptionViolated,
                None => return Outcome::GuaranteeViolated,
            }
            member.monitor.saturate(state);
        }
        let mut history = position.history.clone();
        for (index, domain) in self.alphabet.domains.iter().enumerate() {
            if domain.depth > 0 {
                history[index].truncate(domain.depth - 1);
                history[index].insert(0, letter[index]);
            }
        }
        Outcome::Continues(Position { states, history })
    }
}

/// Whether the controller wins from the initial position.
///
/// A position is lost if after some input every reply is lost, which includes there being none.
/// Marking such positions until no more are found gives the environment's attractor. From any other
/// position the controller can stay outside it for ever. Losses travel towards the initial
/// position, so the sweeps go against the order of discovery.
fn solve_safety_game(arena: &Arena, interrupt: &Interrupt) -> Result<bool, Stop> {
    let mut is_lost = vec![false; arena.len()];
    let mut has_changed = true;
    let mut steps = 0;
    while has_changed {
        has_changed = false;
        for (position, choices) in arena.iter().enumerate().rev() {
            poll_interrupt(interrupt, &mut steps)?;
            let all_lose = |replies: &[usize]| replies.iter().all(|&reply| is_lost[reply]);
            if !is_lost[position] && choices.iter().any(|replies| all_lose(replies)) {
                is_lost[position] = true;
                has_changed = true;
            }
        }
    }
    Ok(!is_lost[0])
}

/// Counts a step, and looks at the interrupt on the first and now and then afterwards.
fn poll_interrupt(interrupt: &Interrupt, steps: &mut usize) -> Result<(), Stop> {
    if *steps == 0 {
        interrupt.check()?;
    }
    *steps = (*steps + 1) % STEPS_PER_CHECK;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, LoadOptions, Requirements};

    const LIMIT: StateLimit = StateLimit(1_000);

    fn solve_until(text: &str, interrupt: &Interrupt) -> Result<bool, Stop> {
        let loaded = Requirements::load(&[Input::bytes("a.rt", text)], &LoadOptions::default());
        let loaded = loaded.unwrap_or_else(|error| panic!("{text}\n{error}")).0;
        let spec = &loaded.spec;
        let ids = spec.requirements.indices();
        let (assumed, promised): (Vec<_>, Vec<_>) = ids.partition(|&id| spec.is_assumed(id));
        let monitors = &loaded.monitors;
        is_realizable(spec, monitors, &assumed, &promised, LIMIT, interrupt)
    }

    fn solve(text: &str) -> Result<bool, Stop> {
        solve_until(text, &Interrupt::new())
    }

    /// With the inputs `a` and `b`, and the output `x`.
    fn solve_boolean(requirements: &str) -> Result<bool, Stop> {
        solve(&format!("input a, b: bool\noutput x: bool\n{requirements}"))
    }

    /// One invariant over one signal `n`.
    fn solve_invariant(direction: &str, sort: &str, formula: &str) -> Result<bool, Stop> {
        solve(&format!("{direction} n: {sort}\nr: true -> {formula}"))
    }

    #[test]
    fn the_controller_sees_the_present_input_but_not_the_next() {
        assert_eq!(solve_boolean("r: a -> x\ns: !a -> !x"), Ok(true));
        assert_eq!(solve_boolean("r: x -[1, 1]-> a"), Ok(true));
        let foresight = "r: x -[1, 1]-> a\ns: !x -[1, 1]-> !a";
        assert_eq!(solve_boolean(foresight), Ok(false));
    }

    #[test]
    fn an_assumption_that_fails_no_later_than_a_guarantee_excuses_it() {
        let clash = "r: a -[2, 2]-> x\ns: a -[2, 2]-> !x";
        assert_eq!(solve_boolean(clash), Ok(false));
        for (delay, is_excused) in [(1, true), (2, true), (3, false)] {
            let text = format!("{clash}\nassume e: a -[{delay}, {delay}]-> false");
            assert_eq!(solve_boolean(&text), Ok(is_excused), "{delay}");
        }
    }

    #[test]
    fn the_controller_steers_round_a_dead_end_unless_it_is_pushed() {
        let trap = "r: x -[3, 3]-> false";
        assert_eq!(solve_boolean(trap), Ok(true));
        assert_eq!(solve_boolean(&format!("{trap}\ns: b -> x")), Ok(false));
    }

    #[test]
    fn an_assumption_can_answer_an_earlier_output() {
        let demand = "r: a -[0, 2]-> b";
        assert_eq!(solve_boolean(demand), Ok(false));
        let answer = format!("{demand}\nassume e: prev(x) && !prev(prev(x)) -> b");
        assert_eq!(solve_boolean(&answer), Ok(true));
    }

    #[test]
    fn prev_reads_the_first_tick_until_the_trace_is_long_enough() {
        assert_eq!(solve_boolean("r: true -> x != prev(x)"), Ok(false));
        assert_eq!(solve_boolean("r: true -> x == prev(prev(a))"), Ok(true));
        assert_eq!(solve_boolean("r: true -> a == prev(x)"), Ok(false));
    }

    #[test]
    fn finite_sorts_are_enumerated_whatever_is_computed() {
        let doubling =
            |most| format!("input n: int [0, 3]\noutput m: int [0, {most}]\nr: true -> m == n + n");
        assert_eq!(solve(&doubling(6)), Ok(true));
        assert_eq!(solve(&doubling(5)), Ok(false));
        let colours = "enum { red, amber, green }";
        let is_covered = |formula| solve_invariant("input", colours, formula);
        assert_eq!(is_covered("n == red || n == amber"), Ok(false));
        assert_eq!(is_covered("n == red || n != red"), Ok(true));
    }

    #[test]
    fn representatives_respect_integrality_and_ranges() {
        for (sort, formula, is_satisfiable) in [
            ("real", "n > 1 && n < 2", true),
            ("int", "n > 1 && n < 2", false),
            ("int", "n > 1 && 3 > n", true),
            ("int", "n > 1.5 && n < 2.5", true),
            ("int", "n < -2 * 2", true),
            ("int", "n > 7 && prev(n) > 9", true),
            ("real [0, 1]", "n > 1", false),
            ("real [0, 1]", "n > 0.9 && n < 5", true),
            ("real [0, 1]", "n > -3 && n < 5", true),
        ] {
            let verdict = solve_invariant("output", sort, formula);
            assert_eq!(verdict, Ok(is_satisfiable), "{sort}: {formula}");
            let verdict = solve_invariant("input", sort, &format!("!({formula})"));
            assert_eq!(verdict, Ok(!is_satisfiable), "{sort}: not {formula}");
        }
    }

    #[test]
    fn other_comparisons_of_an_infinite_sort_are_named() {
        for formula in ["n + 1 > 3", "n >= prev(n)"] {
            let stop = Limit::Comparison(formula.to_owned()).into();
            assert_eq!(solve_invariant("output", "int", formula), Err(stop));
        }
    }

    #[test]
    fn it_stops_at_its_limits_and_when_interrupted() {
        let too_long = solve_boolean("r: a -[5000, 5000]-> x");
        assert_eq!(too_long, Err(Limit::States(LIMIT.0).into()));
        let too_wide = Err(Limit::LetterBits(MOST_LETTER_BITS).into());
        assert_eq!(
            solve_invariant("input", "int [0, 4000000000]", "n > 1"),
            too_wide
        );
        let product = "input n, m: int [0, 2000]\nr: true -> n > m";
        assert_eq!(solve(product), too_wide);
        let interrupt = Interrupt::new();
        interrupt.trigger();
        let interrupted = solve_until("output x: bool\nr: true -> x", &interrupt);
        assert_eq!(interrupted, Err(Stop::Interrupted));
    }
}
