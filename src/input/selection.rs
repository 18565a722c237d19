//! What the options say of files that cannot be edited: which requirements are left out or
//! assumed, and which signals are inputs or outputs.

use wildmatch::WildMatch;

use super::collect::Collector;
use super::syntax::Item;
use super::{Code, Diagnostic, LoadOptions, OutputInference, Rejection};
use crate::spec::{ContractRole, Direction, SignalId, Spec};
use crate::text::{counted, listed_names, nearest};

/// A pattern that stands for no name.
#[derive(Clone, Debug)]
pub struct Unmatched {
    flag: &'static str,
    pattern: String,
    /// What it should have stood for.
    noun: &'static str,
    near: Option<String>,
}

impl PartialEq for Unmatched {
    fn eq(&self, other: &Self) -> bool {
        (self.flag, &self.pattern) == (other.flag, &other.pattern)
    }
}

impl From<Unmatched> for Diagnostic {
    fn from(unmatched: Unmatched) -> Diagnostic {
        let Unmatched {
            flag,
            pattern,
            noun,
            near,
        } = unmatched;
        let message = format!("`{flag}` names `{pattern}`, and there is no such {noun}");
        let help = near.map(|near| format!("did you mean `{near}`?"));
        Diagnostic::error(Code::UnknownName, message).with_help(help)
    }
}

/// For each of the `names`, whether one of the `patterns` stands for it. A pattern that is a name
/// stands for that alone.
fn select(
    names: &[&str],
    patterns: &[String],
    [flag, noun]: [&'static str; 2],
    unmatched: &mut Vec<Unmatched>,
) -> Vec<bool> {
    let mut selected = vec![false; names.len()];
    for pattern in patterns {
        let is_name = names.contains(&pattern.as_str());
        let wildcards = WildMatch::new(pattern);
        let mut is_used = false;
        for (name, is_selected) in names.iter().zip(&mut selected) {
            if name == pattern || !is_name && wildcards.matches(name) {
                *is_selected = true;
                is_used = true;
            }
        }
        if !is_used {
            unmatched.push(Unmatched {
                flag,
                pattern: pattern.clone(),
                noun,
                near: nearest(pattern, names.iter().copied()).map(str::to_owned),
            });
        }
    }
    selected
}

impl Collector<'_> {
    /// Drops the requirements that are excluded, readable or not, and says which those are.
    pub fn exclude_requirements(&mut self) -> Vec<Unmatched> {
        let mut unmatched = Vec::new();
        if self.options.excluded.is_empty() {
            return unmatched;
        }
        let id_of = |item: &Item| match item {
            Item::Requirement(requirement) => Some(match &requirement.id {
                Some(id) => id.text.clone(),
                None => format!("line{}", self.sources.place(requirement.span).line),
            }),
            _ => None,
        };
        let ids: Vec<String> = self.items.iter().filter_map(id_of).collect();
        let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
        let flag = ["--exclude", "requirement"];
        let selected = select(&ids, &self.options.excluded, flag, &mut unmatched);

        let mut verdicts = ids.iter().zip(selected);
        let mut excluded = Vec::new();
        for item in std::mem::take(&mut self.items) {
            if matches!(item, Item::Requirement(_))
                && let Some((id, true)) = verdicts.next()
            {
                excluded.push(*id);
            } else {
                self.items.push(item);
            }
        }
        if !excluded.is_empty() {
            let count = counted(excluded.len(), "requirement");
            let message = format!("{count} left out on purpose: {}", listed_names(excluded));
            self.notes
                .push(Diagnostic::warning(Code::Excluded, message));
        }
        unmatched
    }
}

/// Overrides the roles of requirements and the directions of signals.
pub fn assign_roles(
    spec: &mut Spec,
    rejections: &mut [Rejection],
    options: &LoadOptions,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<Unmatched>, Diagnostic> {
    let mut unmatched = Vec::new();
    let rejected = rejections
        .iter()
        .map(|it| it.requirement.as_deref().unwrap_or_default());
    let ids: Vec<&str> = spec
        .requirements
        .iter()
        .map(|it| &*it.name)
        .chain(rejected)
        .collect();
    let assumed = select(
        &ids,
        &options.assumptions,
        ["--assume", "requirement"],
        &mut unmatched,
    );
    let roles = spec.requirements.iter_mut().map(|it| &mut it.role);
    for (role, is_assumed) in roles
        .chain(rejections.iter_mut().map(|it| &mut it.role))
        .zip(assumed)
    {
        if is_assumed && *role == ContractRole::Guarantee {
            *role = ContractRole::Assumption;
        }
    }

    // Nobody chooses who sets a signal that has a definition, or a `pre` on tick 0.
    let defined = spec.definitions();
    let is_free = |id: &SignalId| !defined.contains_key(id) && !spec.initial_values.contains(id);
    let free: Vec<SignalId> = spec.signals.indices().filter(is_free).collect();
    let names: Vec<&str> = free.iter().map(|&id| &*spec.signals[id].name).collect();
    let inputs = select(
        &names,
        &options.inputs,
        ["--inputs", "signal"],
        &mut unmatched,
    );
    let outputs = select(
        &names,
        &options.outputs,
        ["--outputs", "signal"],
        &mut unmatched,
    );
    if options.output_inference == OutputInference::Demanded {
        let mut demanded = spec.demanded_signals();
        demanded.retain(|signal| free.binary_search(signal).is_ok_and(|at| !inputs[at]));
        notes.extend(take_as_outputs(spec, &demanded));
    }
    let rest = direction_of_the_rest(options);
    for ((id, is_input), is_output) in free.into_iter().zip(inputs).zip(outputs) {
        let signal = &mut spec.signals[id];
        signal.direction = match (is_input, is_output) {
            (true, true) => {
                let message = format!("`--inputs` and `--outputs` both name `{}`", signal.name);
                return Err(Diagnostic::error(Code::Direction, message));
            }
            (true, false) => Some(Direction::Input),
            (false, true) => Some(Direction::Output),
            (false, false) => signal.direction.or(rest),
        };
    }
    direct_defined_signals(spec);
    Ok(unmatched)
}

/// A signal that is defined by inputs and the past is known before the controller moves, and so
/// counts as an input. Any other that has a definition is internal.
fn direct_defined_signals(spec: &mut Spec) {
    let mut definitions = Vec::new();
    for requirement in &spec.requirements {
        if let ContractRole::Definition(signal) = requirement.role {
            spec.signals[signal].direction = Some(Direction::Input);
            definitions.push((
                signal,
                spec.expressions
                    .present_signals(requirement.body.formulas()),
            ));
        }
    }
    let reads_output = |spec: &Spec, read: &[SignalId]| read.iter().any(|&it| !spec.is_input(it));
    while let Some(position) = definitions
        .iter()
        .position(|(_, read)| reads_output(spec, read))
    {
        let (signal, _) = definitions.swap_remove(position);
        spec.signals[signal].direction = Some(Direction::Internal);
    }
}

/// Where the options name one side only, a signal with no direction is on the other.
fn direction_of_the_rest(options: &LoadOptions) -> Option<Direction> {
    let is_inferred = options.output_inference == OutputInference::Demanded;
    match (options.inputs.is_empty(), options.outputs.is_empty()) {
        _ if is_inferred => Some(Direction::Input),
        (true, false) => Some(Direction::Input),
        (false, true) => Some(Direction::Output),
        _ => None,
    }
}

/// Makes outputs of some signals. The note names those that were none.
fn take_as_outputs(spec: &mut Spec, signals: &[SignalId]) -> Option<Diagnostic> {
    let mut taken = Vec::new();
    for &id in signals {
        let signal = &mut spec.signals[id];
        if signal.direction <= Some(Direction::Input) {
            signal.direction = Some(Direction::Output);
            taken.push(signal.name.clone());
        }
    }
    let message = format!("taken as outputs: {}", listed_names(&taken));
    (!taken.is_empty()).then(|| Diagnostic::warning(Code::Direction, message))
}
