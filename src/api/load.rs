//! Reads files and builds their monitors, so that every error is known before any analysis starts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::machines::complete_machines;
use super::supervise::STACK;
use super::variant::Provenance;
use super::{Loaded, Options, Requirements};
use crate::circuit::Oracle;
use crate::input::{
    self, Code, Components, Diagnostic, Error, Input, LoadOptions, Reading, Rejection, Revision,
    Unmatched, Unsupported,
};
use crate::monitor::{CompileError, Example, Instance, Monitors, Purpose, Templates};
use crate::report::{Report, Skipped};
use crate::spec::{Automaton, Body, ContractRole, Requirement, Sources, Spec};
use crate::text::{listed, shortened};

/// One component of a FRET project, or all of any other set.
#[derive(Debug)]
#[non_exhaustive]
pub struct Component {
    /// What [`LoadOptions::component`] takes for it, if it is one of several.
    pub name: Option<String>,
    /// Its requirements, or all that is wrong with them.
    pub requirements: Result<Requirements, Error>,
}

impl Component {
    /// Runs an analysis on each component in turn, and makes one report of all. They share the
    /// time limit: each gets an equal part of what is left.
    ///
    /// # Errors
    ///
    /// If none can be loaded and analysed. Otherwise see [`Report::components`].
    pub fn analyse_each(
        components: &[Component],
        options: &Options,
        analyse: impl Fn(&Requirements, &Options) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        if let [
            Component {
                name: None,
                requirements,
            },
        ] = components
        {
            return analyse(requirements.as_ref().map_err(Error::clone)?, options);
        }
        let started = Instant::now();
        let mut reports = Vec::new();
        for (position, Component { name, requirements }) in components.iter().enumerate() {
            let share = |timeout: Duration| {
                timeout.saturating_sub(started.elapsed()) / (components.len() - position) as u32
            };
            let options = Options {
                timeout: options.timeout.map(share),
                ..options.clone()
            };
            let report = requirements
                .as_ref()
                .map_err(Error::clone)
                .and_then(|it| analyse(it, &options));
            reports.push((name.clone().unwrap_or_default(), report));
        }
        Report::combine(reports)
    }
}

impl Requirements {
    /// Reads some files as one set.
    ///
    /// # Errors
    ///
    /// Everything that is wrong with them. A set with no requirement is an error too, and so is a
    /// FRET project with several components of which the options name none.
    pub fn load(inputs: &[Input], options: &LoadOptions) -> Result<Requirements, Error> {
        let inputs: Vec<Input> = inputs.iter().map(Input::buffered).try_collect()?;
        let (requirements, unmatched) =
            on_large_stack(|| load_on_this_thread(&inputs, options, &Revision::default()))?;
        refuse_unmatched(unmatched)?;
        Ok(requirements)
    }

    /// The same, with a set for each component of a FRET project. There is at least one.
    ///
    /// # Errors
    ///
    /// What is wrong with all of them. An error in one of several is kept with that one.
    pub fn load_components(
        inputs: &[Input],
        options: &LoadOptions,
    ) -> Result<Vec<Component>, Error> {
        let inputs: Vec<Input> = inputs.iter().map(Input::buffered).try_collect()?;
        let names = match options.component {
            Some(_) => Vec::new(),
            None => Components::find(&inputs)?.names(),
        };
        if names.len() <= 1 {
            let requirements = Ok(Requirements::load(&inputs, options)?);
            return Ok(vec![Component {
                name: None,
                requirements,
            }]);
        }
        let mut components = Vec::new();
        let mut never_matched: Option<Vec<Unmatched>> = None;
        for name in names.into_iter().map(Some) {
            let options = LoadOptions {
                component: name.clone(),
                ..options.clone()
            };
            let loaded =
                on_large_stack(|| load_on_this_thread(&inputs, &options, &Revision::default()));
            // A pattern may have been meant for a component that cannot be read.
            let mut unmatched = loaded
                .as_ref()
                .map(|(_, it)| it.clone())
                .unwrap_or_default();
            unmatched.retain(|it| {
                never_matched
                    .as_ref()
                    .is_none_or(|earlier| earlier.contains(it))
            });
            never_matched = Some(unmatched);
            components.push(Component {
                name,
                requirements: loaded.map(|(it, _)| it),
            });
        }
        refuse_unmatched(never_matched.unwrap_or_default())?;
        Ok(components)
    }
}

fn refuse_unmatched(unmatched: Vec<Unmatched>) -> Result<(), Error> {
    if unmatched.is_empty() {
        return Ok(());
    }
    Err(Error::from_list(
        unmatched.into_iter().map(Into::into).collect(),
    ))
}

/// Expressions are read recursively, and the caller's stack may be small.
pub(super) fn on_large_stack<Answer: Send>(
    work: impl FnOnce() -> Result<Answer, Error> + Send,
) -> Result<Answer, Error> {
    std::thread::scope(|scope| {
        let loader = std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, work)
            .map_err(|error| Error::new(format!("no thread can be started: {error}")))?;
        loader
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub(super) fn load_on_this_thread(
    inputs: &[Input],
    options: &LoadOptions,
    revision: &Revision,
) -> Result<(Requirements, Vec<Unmatched>), Error> {
    let Reading {
        inputs,
        mut spec,
        symbols,
        mut rejections,
        defaults,
        mut notes,
        warnings,
        machine_parts,
        unmatched,
    } = input::read(inputs, options, revision)?;
    // Without one of its edges a state machine would forbid more, and not less.
    let lacks_edge = |rejection: &Rejection| {
        let text = spec.sources.text(rejection.span).to_lowercase();
        rejection.requirement.is_some() && text.contains("location")
    };
    let is_machine_broken = !machine_parts.is_empty() && rejections.iter().any(lacks_edge);
    complete_machines(&mut spec, machine_parts)?;
    let monitors = compile_or_reject(&mut spec, &mut rejections);

    let may_skip = options.unsupported == Unsupported::Skip
        && !spec.requirements.is_empty()
        && !is_machine_broken;
    if !rejections.is_empty() && !may_skip {
        let omitted = rejections.iter().map(|rejection| rejection.omitted).sum();
        let errors = rejections
            .into_iter()
            .flat_map(|rejection| rejection.errors)
            .collect();
        return Err(Error::gather(errors, omitted, &spec.sources));
    }
    if spec.requirements.is_empty() {
        // The notes may say why: a sheet was left out, or no row had formal text.
        let names = listed(inputs.iter().map(Input::name));
        let message = format!("{names}: there is no requirement to check");
        notes.push(Diagnostic::error(Code::NoRequirements, message));
        return Err(Error::from_list(notes));
    }

    rejections.sort_by_key(|rejection| rejection.span);
    let lacks_assumption = rejections
        .iter()
        .any(|it| it.role != ContractRole::Guarantee);
    let skipped = rejections
        .into_iter()
        .map(|rejection| explain_skip(rejection, &spec.sources))
        .collect();
    notes.extend(warnings.locate(&spec.sources));
    let loaded = Loaded {
        provenance: Provenance {
            inputs,
            options: options.clone(),
        },
        spec: Arc::new(spec),
        monitors,
        symbols,
        defaults,
        warnings: notes,
        skipped,
        lacks_assumption,
    };
    Ok((Requirements(Arc::new(loaded)), unmatched))
}

/// Builds a monitor for each requirement. One that can have none moves to the `rejections`.
fn compile_or_reject(spec: &mut Spec, rejections: &mut Vec<Rejection>) -> Monitors {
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

/// What was left out, with its first error as the reason.
fn explain_skip(rejection: Rejection, sources: &Sources) -> Skipped {
    let reason = rejection.errors.into_iter().next().unwrap_or_else(|| {
        let message = "it uses a name whose declaration was left out";
        Diagnostic::error(Code::BadDeclaration, message).at(rejection.span)
    });
    Skipped {
        requirement: rejection.requirement,
        reason: reason.locate(sources),
    }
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
