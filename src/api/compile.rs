//! A monitor for each requirement, or the reason why it can have none.

use crate::circuit::Oracle;
use crate::input::{Code, Diagnostic, Error, Rejection};
use crate::monitor::{CompileError, Example, Instance, Monitors, Purpose, Templates};
use crate::spec::{Automaton, Body, Requirement, Spec};
use crate::text::{listed, shortened};

/// Builds a monitor for each requirement. One that can have none moves to the `rejections`.
pub fn compile_or_reject(spec: &mut Spec, rejections: &mut Vec<Rejection>) -> Monitors {
    let mut monitors = Monitors::new();
    let mut templates = Templates::new(Purpose::Checking);
    for requirement in std::mem::take(&mut spec.requirements) {
        match compile(spec, &requirement, &mut templates) {
            Ok(instance) => {
                monitors.push(instance);
                spec.requirements.push(requirement);
            }
            Err(error) => rejections.push(Rejection {
                errors: vec![error],
                omitted: 0,
                requirement: Some(requirement.name),
                role: requirement.role,
                span: requirement.span,
            }),
        }
    }
    monitors
}

/// Monitors that can tell more than the loaded ones.
pub fn recompile(spec: &Spec, purpose: Purpose) -> Result<Monitors, Error> {
    let mut monitors = Monitors::new();
    let mut templates = Templates::new(purpose);
    for requirement in &spec.requirements {
        let instance = compile(spec, requirement, &mut templates)
            .map_err(|error| error.locate(&spec.sources))?;
        monitors.push(instance);
    }
    Ok(monitors)
}

fn compile(
    spec: &Spec,
    requirement: &Requirement,
    templates: &mut Templates,
) -> Result<Instance, Diagnostic> {
    let mut oracle = Oracle::new(spec);
    let compiled = templates.compile(&requirement.body, &spec.expressions, &mut oracle);
    if let Some(stop) = oracle.undecided {
        let name = &requirement.name;
        let message = format!("it cannot be decided which guards of `{name}` can hold");
        let error = Diagnostic::error(Code::Limit, message).at(requirement.span);
        return Err(error.advise(stop.to_string()));
    }
    compiled.map_err(|flaw| describe_flaw(spec, requirement, flaw))
}

/// Why a requirement can have no monitor.
fn describe_flaw(spec: &Spec, requirement: &Requirement, flaw: CompileError) -> Diagnostic {
    let name = &requirement.name;
    match (flaw, &requirement.body) {
        (CompileError::Overlap { edges, example }, Body::Automaton(automaton)) => {
            let [first, second] = edges.map(|edge| automaton.edges[edge].span);
            let other = spec.sources.place(first);
            let message = format!(
                "`{name}` is not deterministic: this edge and the one at {other} differ in effect"
            );
            let when = describe_example(spec, automaton, &example);
            Diagnostic::error(Code::Nondeterministic, message)
                .at(second)
                .advise(format!("both are enabled {when}"))
        }
        (CompileError::TooMuchState, _) => {
            let message = format!("`{name}` has to remember more than 64 bits and 32 clocks can");
            Diagnostic::error(Code::Limit, message)
                .at(requirement.span)
                .advise(
                    "each past-time function takes a bit, and so does each tick of `after` with a \
                 condition in an `only` scope",
                )
        }
        (CompileError::NeverAccepts, _) => {
            let message = format!(
                "`{name}` can never reach an accepting location, so every trace violates it"
            );
            Diagnostic::error(Code::BadAutomaton, message).at(requirement.span)
        }
        _ => {
            let message = format!("the clock values of `{name}` fall into too many cases");
            Diagnostic::error(Code::Limit, message)
                .at(requirement.span)
                .advise("split it into several automata with fewer clocks each")
        }
    }
}

/// `when a = true and c = 3`, or `always` if no value matters.
fn describe_example(spec: &Spec, automaton: &Automaton, example: &Example) -> String {
    // A few lines. A guard may read thousands of signals.
    const LONGEST: usize = 400;
    let mut values = Vec::new();
    for (variable, value) in &example.letter {
        let value = value.show(&spec.signals[variable.signal].sort);
        values.push(format!("{} = {value}", spec.show_variable(*variable)));
    }
    for (clock, value) in &example.clocks {
        values.push(format!("{} = {value}", automaton.clocks[*clock]));
    }
    if values.is_empty() {
        return "always".to_owned();
    }
    format!("when {}", shortened(&listed(values), LONGEST))
}
