//! Hanfor's test scenarios: sketches of runs that some requirements are to allow, or to rule out.

use itertools::Itertools;
use num_integer::Integer;

use super::{
    Automaton, Body, ClockId, Edge, Formula, FormulaNode, Location, LocationId, Number, Relation,
    Requirement, Span, Spec, Ticks,
};

/// A scenario is no requirement: it tests them.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: String,
    pub span: Span,
    /// The id of the requirement that it tests, as Hanfor spells it. `None` stands for all.
    pub target: Option<String>,
    pub expectation: Expectation,
    /// One after another from tick 0. There is one at least.
    pub steps: Vec<Step>,
}

/// What a scenario says of the runs that follow its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expectation {
    /// One of them violates nothing.
    Allowed,
    /// Each violates something.
    Forbidden,
}

/// A stretch of time throughout which a condition holds. What that does not read is free.
#[derive(Clone, Debug)]
pub struct Step {
    /// In time units. It is positive.
    pub duration: Number,
    pub condition: Formula,
}

/// An id with one `_` for each run of characters that Hanfor does not keep.
fn spell_as_hanfor(id: &str) -> String {
    let words = id.split(|character: char| !character.is_ascii_alphanumeric());
    words.filter(|word| !word.is_empty()).join("_")
}

impl Scenario {
    /// Whether it tests the requirement with this id. Hanfor numbers the sentences of `R1` as
    /// `R1_0` and `R1_1`, and puts `ID_` before an id that starts with no letter.
    pub fn tests(&self, id: &str) -> bool {
        let Some(target) = &self.target else {
            return true;
        };
        // A repeated id is numbered after a `#`.
        let written = id.split_once('#').map_or(id, |(written, _)| written);
        let [own, wanted] = [written, target].map(spell_as_hanfor);
        let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let unnumbered = own.rsplit_once('_').filter(|(_, number)| is_number(number));
        let is_wanted = |stem: &str| stem == wanted || stem.strip_prefix("ID_") == Some(&wanted);
        id == target
            || !wanted.is_empty()
                && (own == wanted || unnumbered.is_some_and(|(stem, _)| is_wanted(stem)))
    }

    /// The requirements that it tests, and last an automaton that takes its steps and so reaches
    /// its own last location. Ticks are made as short as the steps need.
    ///
    /// `None` if that would change what a requirement means, or a bound would pass `most` ticks.
    pub fn combine_with(&self, spec: &Spec, most: Ticks) -> Option<Spec> {
        let per_unit = Number::from(spec.ticks_per_unit as i64);
        let lengths = self
            .steps
            .iter()
            .map(|step| &step.duration * &per_unit)
            .collect_vec();
        let factor = lengths
            .iter()
            .fold(1.into(), |factor, length| length.denominator().lcm(&factor));
        let factor = Ticks::try_from(factor)
            .ok()
            .filter(|&factor| factor <= most)?;
        let refine = |ticks: &mut Ticks| {
            *ticks = ticks.checked_mul(factor).filter(|&ticks| ticks <= most)?;
            Some(())
        };

        let mut combined = spec.clone();
        combined.scenarios.clear();
        combined
            .requirements
            .retain(|requirement| self.tests(&requirement.name));
        refine(&mut combined.ticks_per_unit)?;
        for id in combined.requirements.indices().filter(|_| factor > 1) {
            let looks_back = !combined.remembered_by(id).is_empty();
            match &mut combined.requirements[id].body {
                _ if looks_back => return None,
                Body::Always(_) | Body::Initially(_) => {}
                Body::Sentence(sentence) => sentence.durations.iter_mut().try_for_each(refine)?,
                Body::Countertraces(written) => {
                    written.durations.iter_mut().try_for_each(refine)?
                }
                Body::Sup(_) | Body::Automaton(_) | Body::Fretish(_) => return None,
            }
        }

        let mut ticks = Vec::new();
        for length in lengths {
            let whole = (&length * &Number::from(factor as i64)).small()?;
            ticks.push(Some(whole.unsigned_abs()).filter(|&whole| whole <= most)?);
        }
        let automaton = self.build_automaton(&ticks, &mut combined);
        combined.requirements.push(Requirement {
            name: self.name.clone(),
            doc: String::new(),
            span: self.span,
            body: Body::Automaton(Box::new(automaton)),
            role: super::ContractRole::Guarantee,
            constants: Vec::new(),
            bounds: Vec::new(),
            parts: Default::default(),
        });
        Some(combined)
    }

    /// Location `n` is entered on the last tick of the `n`th step. The clock counts the ticks of
    /// the step that are over, from 0 in the first step and from 1 after a reset.
    fn build_automaton(&self, ticks: &[Ticks], spec: &mut Spec) -> Automaton {
        let clock = ClockId::new(0);
        let mut add = |node| spec.expressions.add_formula(node);
        let mut edges = Vec::new();
        let mut add_edge = |source, target, guard| {
            edges.push(Edge {
                source: LocationId::new(source),
                target: LocationId::new(target),
                guard,
                resets: if source == target {
                    Vec::new()
                } else {
                    vec![clock]
                },
                span: self.span,
            })
        };
        for (position, (step, &length)) in self.steps.iter().zip(ticks).enumerate() {
            let last = length - Ticks::from(position == 0);
            for (relation, target) in [
                (Relation::Less, position),
                (Relation::AtLeast, position + 1),
            ] {
                let test = add(FormulaNode::Clock(clock, relation, last));
                add_edge(
                    position,
                    target,
                    add(FormulaNode::And([step.condition, test].into())),
                );
            }
        }
        add_edge(ticks.len(), ticks.len(), add(FormulaNode::Constant(true)));

        let location = |done| Location {
            name: format!("{done} steps"),
            accepting: true,
        };
        Automaton {
            clocks: ["step".to_owned()].into_iter().collect(),
            locations: (0..=ticks.len()).map(location).collect(),
            edges,
        }
    }
}
