//! The search for a controller among the states that it reaches.
//!
//! All the losing states of a scheduler make a cube for each way in which its clients can be late,
//! while one good schedule needs few states. So this search grows a *region* from the initial state,
//! depth first, until the cases answer every state in it and stay within it. It takes the inputs
//! that start most obligations, and the outputs that discharge the most urgent. Around each state
//! that it comes to, the region gets the cube of those that seem no harder, as in an antichain.
//!
//! The hardest position of each cube is tried first, by plain evaluation. A solver is asked about
//! the rest of the cube only once that has an answer.

use indexmap::IndexMap;
use itertools::Itertools;

use super::counterexample::CounterexampleSolver;
use super::delays::DELAYS;
use super::dominance::Dominance;
use super::{GameSolver, Losing, Step};
use crate::control::Stop;
use crate::evidence::game::Controller;
use crate::linear::{Constraint, Linear, cast_shadow};
use crate::logic::{Gates, Lit};
use crate::model::game::{Arena, Case, CopyId, Cube, Evaluation, GameEncoder, Owner, Position};
use crate::sat::{Context, Literal};
use crate::spec::{Number, Ticks};

/// A delay that lasts this long lasts for ever: it is beyond every bound.
const ENDLESS: Ticks = 1 << 50;
/// The solver starts afresh once it holds this many more cubes that were given up than cubes of
/// the region.
const GIVEN_UP_ALLOWANCE: usize = 12;

/// Counts the cubes that the region has had.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CandidateId(usize);

/// A cube of the region.
struct Candidate {
    cube: Cube,
    /// The hardest state in it, with the hardest inputs. The cube is given up if that is losing.
    corner: Position,
    /// Once the solver has it: that it counts, and that the state is in it.
    literals: Option<[Literal; 2]>,
}

pub struct ForwardSearch<'a> {
    context: &'a Context,
    initial: Position,
    dominance: Dominance,
    /// For the hardest inputs, which are judged with a copy of the outputs at rest.
    inputs: (GameEncoder, CopyId),
    /// With the same copy. It is set up when it is first needed.
    solver: Option<(CounterexampleSolver, CopyId)>,
    given_up: usize,
    cases: Vec<Case>,
    region: IndexMap<CandidateId, Candidate>,
    next_id: CandidateId,
    /// Those of the region that may have a counterexample.
    stack: Vec<CandidateId>,
}

impl<'a> ForwardSearch<'a> {
    fn new(arena: &mut Arena, initial: &Position, context: &'a Context) -> Result<Self, Stop> {
        let mut inputs = GameEncoder::new(arena, context);
        let idle = inputs.add_case(arena, &Case::resting());
        let mut search = ForwardSearch {
            context,
            initial: initial.clone(),
            dominance: Dominance::new(arena, initial),
            inputs: (inputs, idle),
            solver: None,
            given_up: 0,
            cases: Vec::new(),
            region: IndexMap::new(),
            next_id: CandidateId(0),
            stack: Vec::new(),
        };
        let first_tick = Cube {
            bits: vec![(arena.started, false)],
            constraints: Vec::new(),
        };
        search.add_candidate(arena, first_tick, initial.clone())?;
        Ok(search)
    }

    pub fn take_work(&mut self) -> u64 {
        self.inputs.0.solver.take_work() + self.solver.as_mut().map_or(0, |(it, _)| it.take_work())
    }

    pub fn into_controller(self, avoided: Vec<Cube>) -> Controller {
        Controller {
            within: self.region.into_values().map(|it| it.cube).collect(),
            avoided,
            cases: self.cases,
        }
    }

    /// Whether a losing cube rests on no guarantee that does not count.
    fn applies(&self, arena: &Arena, losing: &Losing) -> bool {
        losing
            .cube
            .bits
            .iter()
            .all(|&(bit, _)| !arena.is_selector(bit) || self.initial.bits[bit])
    }

    pub fn add_losing(&mut self, arena: &Arena, losing: &Losing) {
        if self.applies(arena, losing) {
            self.give_up(|it| losing.cube.contains(&it.corner));
            if let Some((solver, _)) = &mut self.solver {
                solver.add_losing(arena, &[losing]);
            }
        }
    }

    fn give_up(&mut self, is_dropped: impl Fn(&Candidate) -> bool) {
        for (_, candidate) in self.region.extract_if(.., |_, it| is_dropped(it)) {
            if let (Some((solver, _)), Some([is_active, _])) =
                (&mut self.solver, candidate.literals)
            {
                solver.encoder.solver.add_clause(&[!is_active]);
                self.given_up += 1;
            }
        }
        if self.given_up > self.region.len() + GIVEN_UP_ALLOWANCE {
            self.solver = None;
        }
    }

    fn add_case(&mut self, arena: &mut Arena, case: Case) {
        if !self.cases.contains(&case) {
            if let Some((solver, _)) = &mut self.solver {
                solver.add_case(arena, &case);
            }
            self.cases.push(case);
        }
    }

    fn add_candidate(
        &mut self,
        arena: &Arena,
        cube: Cube,
        mut corner: Position,
    ) -> Result<(), Stop> {
        self.give_up(|it| cube.subsumes(&it.cube));
        if arena.bits_of(Owner::Environment).next().is_some()
            || arena.vars_of(Owner::Environment).next().is_some()
        {
            let (encoder, idle) = &mut self.inputs;
            let mut hard = encoder.encode_cube(arena, &arena.pin(&corner, &[Owner::State]));
            hard.push(encoder.encode_in(*idle, arena, arena.assumed));
            let busy = self.dominance.list_obligations(&corner).into_iter();
            let mut soft = busy
                .map(|it| encoder.encode_in(*idle, arena, it))
                .collect_vec();
            if encoder.solver.solve_soft(&hard, &mut soft)?.is_sat() {
                corner = encoder.read_position(arena);
            }
        }
        self.region.insert(
            self.next_id,
            Candidate {
                cube,
                corner,
                literals: None,
            },
        );
        self.stack.push(self.next_id);
        self.next_id.0 += 1;
        Ok(())
    }

    /// Whether some case answers a position, and stays in the region.
    fn is_answered(&self, arena: &Arena, position: &Position, losing: &[Losing]) -> bool {
        let applies = |case: &&Case| case.guard.iter().all(|it| it.holds_in(&position.numbers));
        self.cases.iter().filter(applies).any(|case| {
            let answered = arena.apply_case(case, position);
            let mut evaluation = Evaluation::new(&answered);
            let mut holds = |gate| evaluation.holds(arena, gate);
            let stays = || {
                let next = arena.step(&answered);
                self.region.values().any(|it| it.cube.contains(&next))
                    && !losing.iter().any(|it| it.cube.contains(&next))
            };
            holds(arena.in_range) && (!holds(arena.assumed) || holds(arena.kept) && stays())
        })
    }

    /// A counterexample in the newest cube that has one: its corner if that is one.
    fn find_counterexample(
        &mut self,
        arena: &mut Arena,
        losing: &[Losing],
    ) -> Result<Option<Position>, Stop> {
        loop {
            let Some(&top) = self.stack.last() else {
                // A cube that was closed opens again when a successor turns out to be losing.
                let all = self.region.keys().copied().collect_vec();
                let found = self.find_within(arena, &all, losing)?;
                let open = self
                    .region
                    .iter()
                    .filter(|(_, it)| found.as_ref().is_some_and(|found| it.cube.contains(found)));
                self.stack.extend(open.map(|(&id, _)| id));
                return Ok(found);
            };
            if let Some(Candidate { corner, .. }) = self.region.get(&top) {
                let is_lost = losing.iter().any(|it| it.cube.contains(corner));
                if !is_lost && !self.is_answered(arena, corner, losing) {
                    return Ok(Some(corner.clone()));
                } else if let Some(found) = self.find_within(arena, &[top], losing)? {
                    return Ok(Some(found));
                }
            }
            self.stack.pop();
        }
    }

    /// A counterexample in one of some cubes, whose inputs start as many obligations as they can.
    fn find_within(
        &mut self,
        arena: &mut Arena,
        cubes: &[CandidateId],
        losing: &[Losing],
    ) -> Result<Option<Position>, Stop> {
        let (mut solver, idle) = self
            .solver
            .take()
            .unwrap_or_else(|| self.start_solver(arena, losing));
        let mut hard = Vec::new();
        let mut inside = Vec::new();
        for (id, Candidate { cube, literals, .. }) in &mut self.region {
            let [is_active, is_inside] = *literals.get_or_insert_with(|| {
                let (after, now) = (
                    arena.build_literals_after(cube),
                    solver.encoder.encode_cube(arena, cube),
                );
                [
                    solver.add_to_region(arena, after),
                    solver.encoder.solver.all(&now),
                ]
            });
            hard.push(is_active);
            inside.extend(cubes.contains(id).then_some(is_inside));
        }
        hard.push(solver.encoder.solver.any(&inside));
        let mut found = solver.find(arena, &self.initial, &hard, &mut [])?;
        if let Some(any) = &found {
            let busy = self.dominance.list_obligations(any).into_iter();
            let mut soft = busy
                .map(|it| solver.encoder.encode_in(idle, arena, it))
                .collect_vec();
            if soft.iter().any(|&it| !solver.encoder.solver.value(it)) {
                found = solver.find(arena, &self.initial, &hard, &mut soft)?;
            }
        }
        self.solver = Some((solver, idle));
        Ok(found.map(|found| self.harden(arena, found, cubes, losing)))
    }

    /// Moves each clock of a counterexample as far towards harder states as it stays one. The cubes
    /// after a hard state cover those after the easier ones, of which there is one for each tick.
    fn harden(
        &self,
        arena: &Arena,
        mut found: Position,
        cubes: &[CandidateId],
        losing: &[Losing],
    ) -> Position {
        let candidates = cubes.iter().filter_map(|id| self.region.get(id));
        let Some(cube) = candidates.map(|it| &it.cube).find(|it| it.contains(&found)) else {
            return found;
        };
        for (clock, sign) in self.dominance.list_harder_changes(arena) {
            let start = found.numbers.get(clock);
            let at_least_one = Constraint::at_least(&clock.into(), &Number::ONE.into());
            let room = cube
                .constraints
                .iter()
                .chain([&at_least_one])
                .filter_map(|it| {
                    let rate = it.term().coefficient(clock)? * &Number::from(-sign);
                    rate.sign().is_gt().then(|| {
                        (&it.term().value_in(&found.numbers) / &rate)
                            .floor()
                            .small()
                    })?
                });
            let (mut near, mut far) = (0, room.min().unwrap_or(0));
            let mut step = far;
            while near < far {
                found
                    .numbers
                    .set(clock, &start + &Number::from(sign * step));
                let is_lost = losing.iter().any(|it| it.cube.contains(&found));
                if cube.contains(&found) && !is_lost && !self.is_answered(arena, &found, losing) {
                    near = step;
                } else {
                    far = step - 1;
                }
                step = near + (far - near + 1) / 2;
            }
            found
                .numbers
                .set(clock, &start + &Number::from(sign * near));
        }
        found
    }

    fn start_solver(
        &mut self,
        arena: &mut Arena,
        losing: &[Losing],
    ) -> (CounterexampleSolver, CopyId) {
        let mut solver = CounterexampleSolver::with_region(arena, self.context);
        for selector in arena.selectors() {
            let value = solver
                .encoder
                .encode_bit(selector, self.initial.bits[selector]);
            solver.encoder.solver.add_clause(&[value]);
        }

        solver.add_losing(
            arena,
            &losing
                .iter()
                .filter(|it| self.applies(arena, it))
                .collect_vec(),
        );
        for case in &self.cases {
            solver.add_case(arena, case);
        }
        for candidate in self.region.values_mut() {
            candidate.literals = None;
        }
        self.given_up = 0;
        let idle = solver.encoder.add_case(arena, &Case::resting());
        (solver, idle)
    }

    /// Adds the state after a position to the region, with all that further delays lead to.
    fn visit_successor(
        &mut self,
        arena: &Arena,
        position: &Position,
        losing: &[Losing],
    ) -> Result<(), Stop> {
        let next = arena.step(position);
        if self.region.values().any(|it| it.cube.contains(&next)) {
            return Ok(());
        }
        let mut cube = self.dominance.surround(arena, &next);
        let (ticks, last) = arena.leap(position, ENDLESS, losing.iter().map(|it| &it.cube));
        if ticks > 1 {
            let change = |var| &next.numbers.get(var) - &position.numbers.get(var);
            let delay = |it: &Constraint| {
                let rate = it.term().with_constant(Number::ZERO).evaluate(change);
                Constraint::new(
                    it.term().plus_multiple(&-&rate, &DELAYS.into()),
                    it.strictness(),
                )
            };
            let mut constraints = cube.constraints.iter().map(delay).collect_vec();
            constraints.push(Constraint::at_least(&DELAYS.into(), &Linear::default()));
            if ticks < ENDLESS {
                constraints.push(Constraint::greater(
                    &Number::from(ticks as i64).into(),
                    &DELAYS.into(),
                ));
            }
            cube.constraints = cast_shadow(constraints, DELAYS);
        }
        self.add_candidate(arena, cube, if ticks < ENDLESS { last } else { next })
    }
}

impl GameSolver<'_> {
    /// Answers one counterexample in the region.
    pub(super) fn step_forward(&mut self) -> Result<Step, Stop> {
        let mut forward = match self.forward.take() {
            Some(forward) => forward,
            None => ForwardSearch::new(&mut self.arena, &self.initial, self.context)?,
        };
        let Some(counterexample) = forward.find_counterexample(&mut self.arena, &self.losing)?
        else {
            self.forward = Some(forward);
            return Ok(Step::Closed);
        };
        let mut wishes = forward
            .dominance
            .list_obligations(&counterexample)
            .into_iter()
            .map(|busy| !busy)
            .collect_vec();
        wishes.extend(wish_for_steady_outputs(&mut self.arena));
        let Some(response) = self.responses.find(&self.arena, &counterexample, &wishes)? else {
            self.forward = Some(forward);
            self.learn(&counterexample)?;
            return Ok(Step::Refined);
        };
        let mut case = self.generalise_response(&response, Lit::FALSE);
        // With nothing to react to, the values themselves lead to fewer states than terms do.
        if self.arena.vars_of(Owner::Environment).next().is_none() {
            let outputs = self.arena.vars_of(Owner::Controller);
            case.numbers = outputs
                .map(|var| (var, response.numbers.get(var).into()))
                .collect();
        }
        if !case.numbers.is_empty() {
            case.guard = forward.dominance.find_entry(&response);
        }
        let answered = self.arena.apply_case(&case, &response);
        forward.add_case(&mut self.arena, case);
        if Evaluation::new(&answered).holds(&self.arena, self.arena.assumed) {
            forward.visit_successor(&self.arena, &answered, &self.losing)?;
        }
        self.forward = Some(forward);
        Ok(Step::Refined)
    }
}

/// That each Boolean output is at rest, and each number keeps its value or is at rest.
fn wish_for_steady_outputs(arena: &mut Arena) -> Vec<Lit> {
    let mut wanted = arena.pin(&arena.initial_position(), &[Owner::Controller]);
    let stored = arena
        .quantities
        .delays()
        .filter(|&(_, fresher)| arena.var_owner(fresher) == Owner::Controller);
    let unchanged =
        stored.flat_map(|(earlier, present)| Constraint::equal(&present.into(), &earlier.into()));
    wanted.constraints = unchanged.chain(wanted.constraints).collect();
    arena.build_literals(&wanted)
}
