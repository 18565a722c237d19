//! One play of the environment's strategy, against the controller that holds out longest.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::analysis::{Analysis, Part};
use crate::control::{Defect, Stop};
use crate::evidence::game::VerifiedStrategy;
use crate::evidence::replay;
use crate::input::MOST_TICKS;
use crate::linear::Constraint;
use crate::logic::Lit;
use crate::model::game::{Arena, Bit, Contract, Cube, Evaluation, GameEncoder, Owner, Position};
use crate::sat::{Context, Literal};
use crate::spec::{ContractRole, Letter, RequirementId, SignalId, Spec, Ticks, Trace, Value};

/// A play that changes more often than this is not written out. A counter takes a step for each of
/// its values, and a clock does not.
const MOST_STEPS: usize = 200_000;
/// How many different answers of the controller are compared on one tick.
const MOST_ANSWERS: usize = 5;
/// How many other answers a story follows to their end.
const MOST_ALTERNATIVES: usize = 4;
/// Other answers are looked for in so many steps from the start. Later ones mostly repeat those.
const STEPS_WITH_ALTERNATIVES: usize = 24;

/// The steps to the end of a play, and the requirements that no outputs satisfy on the last.
type Ending = (Vec<Step>, Vec<RequirementId>);

#[derive(Clone, Debug)]
pub struct Play {
    /// It violates no assumption. Its last tick is the first to violate a guarantee of the core.
    pub trace: Trace,
    /// For each guarantee of the core, its share in all ticks but the last.
    pub parts: Vec<Part>,
    /// A minimal set of guarantees and definitions that no outputs satisfy on the last tick.
    pub blocked: Vec<RequirementId>,
    pub alternatives: Vec<Alternative>,
}

/// Other outputs that the controller could have chosen, and how the play would have ended.
#[derive(Clone, Debug)]
pub struct Alternative {
    pub tick: Ticks,
    /// The outputs that differ from those of the play.
    pub outputs: Vec<(SignalId, Value)>,
    /// The tick on which no outputs satisfy the `blocked` requirements.
    pub end: Ticks,
    pub blocked: Vec<RequirementId>,
}

/// Some ticks with one letter.
struct Step {
    position: Position,
    ticks: Ticks,
    /// Answers that lead to other cubes of the strategy.
    others: Vec<Position>,
}

/// An arena in a solver, for the values of one tick after another.
struct Simulator<'a> {
    arena: &'a mut Arena,
    encoder: GameEncoder,
}

fn does_not_replay() -> Stop {
    Defect::TraceDoesNotReplay.into()
}

/// Plays a strategy against some guarantees from the initial state, and replays the trace on the interpreter.
pub fn play_out(
    analysis: &Analysis<'_>,
    arena: &mut Arena,
    guarantees: &[RequirementId],
    strategy: &VerifiedStrategy,
) -> Result<Option<Play>, Stop> {
    let (model, spec) = (analysis.model, analysis.model.spec);
    let initial = arena.select(guarantees);
    let counting = arena.guarantees.iter().filter(|it| it.counts_in(&initial));
    let contract = &Contract {
        assumptions: arena.assumptions.iter().map(|&(id, _)| id).collect(),
        guarantees: counting.map(|it| it.requirement).collect(),
    };
    let mut simulator = Simulator::new(arena, analysis.context);
    let Some((steps, blocked)) = simulator.follow(strategy, initial, STEPS_WITH_ALTERNATIVES)?
    else {
        return Ok(None);
    };
    let alternatives = simulator.follow_alternatives(spec, strategy, &steps, &blocked)?;
    let mut played = Trace::default();
    for step in &steps {
        played.push(simulator.letter_of(spec, &step.position), step.ticks);
    }
    let Some(trace) = complete_trace(analysis, contract, played)? else {
        return Ok(None);
    };

    let last = trace.ticks() - 1;
    let runs = replay(model, contract.guarantees.iter().copied(), &trace);
    let first_violation = runs.runs().iter().filter_map(|run| run.violated_at).min();
    if first_violation != Some(last)
        || replay(model, Contract::of(spec).assumptions, &trace).is_violated()
    {
        return Err(does_not_replay());
    }
    let before = trace.prefix(last);
    let is_told = |id: &RequirementId| {
        spec.requirements[*id].role == ContractRole::Guarantee || blocked.contains(id)
    };
    let parts = contract
        .guarantees
        .iter()
        .copied()
        .filter(is_told)
        .map(|id| Part::follow(model, id, &before));
    Ok(Some(Play {
        parts: parts.collect(),
        trace,
        blocked,
        alternatives,
    }))
}

/// Gives the signals outside the game values that keep the other assumptions, and the definitions.
fn complete_trace(
    analysis: &Analysis<'_>,
    played: &Contract,
    trace: Trace,
) -> Result<Option<Trace>, Stop> {
    let (model, spec) = (analysis.model, analysis.model.spec);
    let mut rest = Contract::of(spec);
    rest.assumptions
        .retain(|id| played.assumptions.binary_search(id).is_err());
    rest.guarantees.retain(|id| {
        spec.requirements[*id].role != ContractRole::Guarantee
            && played.guarantees.binary_search(id).is_err()
    });
    if !replay(model, rest.members(), &trace).is_violated() {
        return Ok(Some(trace));
    }
    let given = spec.signals_of(played.members());
    let mut arena = Arena::new(spec, model.monitors, &rest, &BTreeMap::new());
    let mut position = arena.initial_position();
    let mut simulator = Simulator::new(&mut arena, analysis.context);
    let mut completed = Trace::default();
    let mut steps = 0;
    for (letter, ticks) in trace.segments() {
        let values = simulator.describe_values(letter, &given);
        let end = completed.ticks() + ticks;
        while completed.ticks() < end {
            steps += 1;
            if steps > MOST_STEPS {
                return Ok(None);
            }
            let mut hard = simulator.encode_rules(&position, &[Owner::State]);
            hard.extend(simulator.encoder.encode_cube(simulator.arena, &values));
            let chosen = simulator.choose(&hard, &[Owner::Environment, Owner::Controller])?;
            let chosen = chosen.ok_or_else(does_not_replay)?;
            let mut letter = letter.clone();
            simulator.arena.write_letter(&chosen, &mut letter);
            let (held, next) = simulator
                .arena
                .leap(&chosen, end - completed.ticks(), [].iter());
            completed.push(letter, held);
            position = next;
        }
    }
    Ok(Some(completed))
}

impl<'a> Simulator<'a> {
    fn new(arena: &'a mut Arena, context: &Context) -> Self {
        Simulator {
            encoder: GameEncoder::new(arena, context),
            arena,
        }
    }

    fn letter_of(&self, spec: &Spec, position: &Position) -> Letter {
        let mut letter = spec.resting_letter();
        self.arena.write_letter(position, &mut letter);
        letter
    }

    /// That some signals, which are in order, have the values of a letter.
    fn describe_values(&self, letter: &Letter, signals: &[SignalId]) -> Cube {
        let is_given = |signal| signals.binary_search(&signal).is_ok();
        let mut cube = Cube::default();
        for (bit, meaning) in self.arena.bits.iter_enumerated() {
            if let Bit::Signal(signal, _) = *meaning
                && is_given(signal)
            {
                cube.bits.push((bit, letter[signal] == Value::Bool(true)));
            }
        }
        for (variable, var) in self.arena.quantities.signals() {
            if variable.lag == 0 && is_given(variable.signal) {
                cube.constraints
                    .extend(Constraint::fix(var, letter[variable.signal].to_number()));
            }
        }
        cube
    }

    /// That nothing is violated, and what some owners decide is as in a position.
    fn encode_rules(&mut self, position: &Position, decided: &[Owner]) -> Vec<Literal> {
        let mut literals = self
            .encoder
            .encode_cube(self.arena, &self.arena.pin(position, decided));
        literals.extend(
            self.encoder
                .encode_each(self.arena, &[self.arena.assumed, self.arena.kept]),
        );
        literals
    }

    /// A position that meets some constraints, in which the signals of the `free` owners are at rest
    /// as far as they can be.
    fn choose(&mut self, hard: &[Literal], free: &[Owner]) -> Result<Option<Position>, Stop> {
        let resting = self.arena.pin(&self.arena.initial_position(), free);
        let mut soft = self.encoder.encode_cube(self.arena, &resting);
        let is_possible = self.encoder.solver.solve_soft(hard, &mut soft)?.is_sat();
        Ok(is_possible.then(|| self.encoder.read_position(self.arena)))
    }

    /// The steps from a state to the end, with other answers in the first `compared`, and what is
    /// blocked on the last.
    fn follow(
        &mut self,
        strategy: &VerifiedStrategy,
        mut state: Position,
        compared: usize,
    ) -> Result<Option<Ending>, Stop> {
        let resting = self.arena.initial_position();
        let mut steps = Vec::new();
        while steps.len() < MOST_STEPS {
            let (_, chosen) = strategy.find_move(&state).ok_or_else(does_not_replay)?;
            for bit in self.arena.bits_of(Owner::Environment) {
                state.bits[bit] = chosen.bits.contains(&(bit, true));
            }
            for var in self.arena.vars_of(Owner::Environment) {
                let term = chosen
                    .numbers
                    .iter()
                    .find(|(it, _)| *it == var)
                    .map(|(_, term)| term);
                let value = term.map_or_else(
                    || resting.numbers.get(var),
                    |it| it.value_in(&state.numbers),
                );
                state.numbers.set(var, value);
            }
            self.arena.settle(&mut state);
            let mut answers = if steps.len() < STEPS_WITH_ALTERNATIVES {
                self.list_answers(strategy, &state, MOST_ANSWERS)?
            } else if let Some(repeated) = self.repeat_answer(&state) {
                vec![repeated]
            } else {
                self.list_answers(strategy, &state, 1)?
            };
            let Some(position) = answers.pop() else {
                let (position, blocked) = self.find_blocked(&state)?;
                steps.push(Step {
                    position,
                    ticks: 1,
                    others: Vec::new(),
                });
                return Ok(Some((steps, blocked)));
            };
            let reads_clock = chosen
                .numbers
                .iter()
                .flat_map(|(_, it)| it.variables())
                .any(|it| self.arena.is_clock(it));
            let (ticks, next) = self.arena.leap(
                &position,
                if reads_clock { 1 } else { MOST_TICKS },
                strategy.cubes(),
            );
            answers.retain(|_| steps.len() < compared);
            steps.push(Step {
                position,
                ticks,
                others: answers,
            });
            state = next;
        }
        Ok(None)
    }

    /// The position as it is, with the outputs of the tick before, if those violate nothing.
    fn repeat_answer(&self, position: &Position) -> Option<Position> {
        let mut evaluation = Evaluation::new(position);
        let is_allowed = [self.arena.assumed, self.arena.kept]
            .into_iter()
            .all(|it| evaluation.holds(self.arena, it));
        is_allowed.then(|| position.clone())
    }

    /// Outputs that violate nothing and lead to different cubes. The last leads to the latest layer.
    fn list_answers(
        &mut self,
        strategy: &VerifiedStrategy,
        position: &Position,
        most: usize,
    ) -> Result<Vec<Position>, Stop> {
        let mut hard = self.encode_rules(position, &[Owner::State, Owner::Environment]);
        let mut answers = Vec::new();
        while answers.len() < most
            && let Some(answer) = self.choose(&hard, &[Owner::Controller])?
        {
            let (layer, next) = strategy
                .find_move(&self.arena.step(&answer))
                .ok_or_else(does_not_replay)?;
            let is_entered = self.arena.build_cube_after(&next.states);
            hard.push(!self.encoder.encode(self.arena, is_entered));
            answers.push((layer, answer));
        }
        answers.sort_by_key(|(layer, _)| *layer);
        Ok(answers.into_iter().map(|(_, answer)| answer).collect())
    }

    /// For a position that has no answer: outputs that keep what they can, and a minimal set of
    /// guarantees that none keep.
    fn find_blocked(
        &mut self,
        position: &Position,
    ) -> Result<(Position, Vec<RequirementId>), Stop> {
        let guarantees = self
            .arena
            .guarantees
            .iter()
            .filter(|it| it.counts_in(position))
            .collect_vec();
        let gates: Vec<Lit> = guarantees.iter().map(|it| it.holds).collect();
        let holds = self.encoder.encode_each(self.arena, &gates);
        let mut hard = self.encoder.encode_cube(
            self.arena,
            &self
                .arena
                .pin(position, &[Owner::State, Owner::Environment]),
        );
        hard.push(self.encoder.encode(self.arena, self.arena.assumed));
        // The last to be dropped are the position's own, and those are not asked about.
        let core = self
            .encoder
            .solver
            .find_minimal_core(&[&holds[..], &hard].concat())?;
        let core = core
            .ok_or_else(does_not_replay)?
            .into_iter()
            .filter_map(|at| guarantees.get(at));
        let blocked = core.map(|it| it.requirement).collect_vec();

        // Definitions come first, so that they are kept.
        let by_priority = guarantees
            .iter()
            .zip(holds)
            .sorted_by_key(|(it, _)| it.selector.is_some());
        let mut kept = by_priority.map(|(_, literal)| literal).collect_vec();
        self.encoder.solver.solve_soft(&hard, &mut kept)?;
        hard.extend(kept);
        let last = self
            .choose(&hard, &[Owner::Controller])?
            .ok_or_else(does_not_replay)?;
        Ok((last, blocked))
    }

    /// Follows the other answers to their ends, and keeps those that end differently.
    fn follow_alternatives(
        &mut self,
        spec: &Spec,
        strategy: &VerifiedStrategy,
        steps: &[Step],
        blocked: &[RequirementId],
    ) -> Result<Vec<Alternative>, Stop> {
        let last = steps.iter().map(|step| step.ticks).sum::<Ticks>() - 1;
        let mut alternatives: Vec<Alternative> = Vec::new();
        let starts = steps.iter().scan(0, |tick, step| {
            Some(std::mem::replace(tick, *tick + step.ticks))
        });
        let others = steps
            .iter()
            .zip(starts)
            .flat_map(|(step, tick)| step.others.iter().map(move |it| (step, tick, it)));
        for (step, tick, other) in others.take(2 * MOST_ALTERNATIVES) {
            let Some((rest, its_blocked)) = self.follow(strategy, self.arena.step(other), 0)?
            else {
                continue;
            };
            let end = tick + rest.iter().map(|step| step.ticks).sum::<Ticks>();
            let is_known = (end, &its_blocked[..]) == (last, blocked)
                || alternatives
                    .iter()
                    .any(|it| (it.end, &it.blocked) == (end, &its_blocked));
            if !is_known && alternatives.len() < MOST_ALTERNATIVES {
                let [played, other] = [&step.position, other].map(|it| self.letter_of(spec, it));
                let outputs = other
                    .into_iter_enumerated()
                    .filter(|(signal, value)| played[*signal] != *value);
                alternatives.push(Alternative {
                    tick,
                    outputs: outputs.collect(),
                    end,
                    blocked: its_blocked,
                });
            }
        }
        Ok(alternatives)
    }
}
