//! A set as it was read, with all that is wrong with it, and whether it may be analysed.

use std::sync::Arc;

use super::compile::compile_or_reject;
use super::load::on_large_stack;
use super::machines::complete_machines;
use super::variant::Provenance;
use super::{Loaded, Outline, Requirements};
use crate::input::{
    self, Code, Diagnostic, Error, Input, LoadOptions, Reading, Rejection, Revision, Unmatched,
    Unsupported, Warnings,
};
use crate::monitor::Monitors;
use crate::report::Skipped;
use crate::spec::{ContractRole, SourceRange, Sources, Span, Spec};
use crate::text::listed;

/// A set that may have errors, as it has in an editor. What could be read still has an outline.
pub struct Draft {
    state: State,
    /// The requirements and declarations that have errors.
    rejected: Vec<Span>,
    pub(super) unmatched: Vec<Unmatched>,
}

enum State {
    Loaded(Requirements),
    Refused {
        spec: Arc<Spec>,
        error: Error,
        notes: Vec<Diagnostic>,
        warnings: Warnings,
    },
}

impl Draft {
    /// Reads some files as [`Requirements::load`] does.
    pub fn read(inputs: &[Input], options: &LoadOptions) -> Draft {
        let draft = on_large_stack(|| {
            let reading = input::read(inputs, options, &Revision::default())?;
            Ok(Draft::from_reading(reading, options))
        });
        draft.unwrap_or_else(|error| Draft {
            state: State::Refused {
                spec: Arc::new(Spec::empty(Sources::default())),
                error,
                notes: Vec::new(),
                warnings: Warnings::default(),
            },
            rejected: Vec::new(),
            unmatched: Vec::new(),
        })
    }

    /// The set, if [`Requirements::load`] would accept it.
    pub fn requirements(&self) -> Option<&Requirements> {
        match &self.state {
            State::Loaded(requirements) if self.unmatched.is_empty() => Some(requirements),
            _ => None,
        }
    }

    /// The errors, or the reason for each thing that was left out, and then the warnings.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        match &self.state {
            State::Loaded(set) => {
                let unmatched = self.unmatched.iter().cloned().map(Diagnostic::from);
                let skipped = set.skipped().iter().map(|it| it.reason.clone());
                let warnings = set.warnings().iter().cloned();
                unmatched.chain(skipped).chain(warnings).collect()
            }
            State::Refused {
                spec,
                error,
                notes,
                warnings,
            } => {
                let warnings = warnings.clone().locate(&spec.sources);
                [error.diagnostics(), notes, &warnings].concat()
            }
        }
    }

    /// What was written where, as far as it could be read.
    pub fn outline(&self) -> Outline<'_> {
        match &self.state {
            State::Loaded(requirements) => requirements.outline(),
            State::Refused { spec, .. } => Outline(spec),
        }
    }

    /// The text that has errors. The outline may lack names that are written there.
    pub fn rejected(&self) -> impl Iterator<Item = SourceRange> {
        let sources = &self.outline().0.sources;
        self.rejected.iter().map(|&it| sources.written_range(it))
    }

    pub(super) fn into_requirements(self) -> Result<Requirements, Error> {
        match self.state {
            State::Loaded(requirements) => Ok(requirements),
            State::Refused { error, .. } => Err(error),
        }
    }

    /// Builds the monitors, which can find more errors.
    pub(super) fn from_reading(mut reading: Reading, options: &LoadOptions) -> Draft {
        let is_machine_broken = lacks_edge(&reading);
        let machine_parts = std::mem::take(&mut reading.machine_parts);
        let monitors = complete_machines(&mut reading.spec, machine_parts)
            .map(|()| compile_or_reject(&mut reading.spec, &mut reading.rejections));
        let rejected = reading.rejections.iter().map(|it| it.span).collect();
        let may_skip = options.unsupported == Unsupported::Skip
            && !reading.spec.requirements.is_empty()
            && !is_machine_broken;
        let unmatched = std::mem::take(&mut reading.unmatched);

        let accepted = match monitors {
            Err(error) => Err(error.into()),
            Ok(_) if !reading.rejections.is_empty() && !may_skip => {
                Err(gather_errors(&mut reading))
            }
            Ok(_) if reading.spec.requirements.is_empty() => Err(explain_emptiness(&mut reading)),
            Ok(monitors) => Ok(monitors),
        };
        let state = match accepted {
            Ok(monitors) => State::Loaded(assemble_set(reading, monitors, options)),
            Err(error) => State::Refused {
                spec: Arc::new(reading.spec),
                error,
                notes: reading.notes,
                warnings: reading.warnings,
            },
        };
        Draft {
            state,
            rejected,
            unmatched,
        }
    }
}

/// Without one of its edges a state machine would forbid more, and not less.
fn lacks_edge(reading: &Reading) -> bool {
    let is_edge = |rejection: &Rejection| {
        let text = reading.spec.sources.text(rejection.span).to_lowercase();
        rejection.requirement.is_some() && text.contains("location")
    };
    !reading.machine_parts.is_empty() && reading.rejections.iter().any(is_edge)
}

fn gather_errors(reading: &mut Reading) -> Error {
    let rejections = std::mem::take(&mut reading.rejections);
    let omitted = rejections.iter().map(|rejection| rejection.omitted).sum();
    let errors = rejections.into_iter().flat_map(|it| it.errors).collect();
    Error::gather(errors, omitted, &reading.spec.sources)
}

/// The notes may say why there is nothing: a sheet was left out, or no row had formal text.
fn explain_emptiness(reading: &mut Reading) -> Error {
    let names = listed(reading.inputs.iter().map(Input::name));
    let message = format!("{names}: there is no requirement to check");
    let mut notes = std::mem::take(&mut reading.notes);
    notes.push(Diagnostic::error(Code::NoRequirements, message));
    Error::from_list(notes)
}

fn assemble_set(mut reading: Reading, monitors: Monitors, options: &LoadOptions) -> Requirements {
    let sources = &reading.spec.sources;
    reading.rejections.sort_by_key(|rejection| rejection.span);
    let mut roles = reading.rejections.iter().map(|it| it.role);
    let lacks_assumption = roles.any(|role| role != ContractRole::Guarantee);
    let rejections = reading.rejections.into_iter();
    let skipped = rejections.map(|it| explain_skip(it, sources)).collect();
    reading.notes.extend(reading.warnings.locate(sources));
    Requirements(Arc::new(Loaded {
        provenance: Provenance {
            inputs: reading.inputs,
            options: options.clone(),
        },
        spec: Arc::new(reading.spec),
        monitors,
        symbols: reading.symbols,
        defaults: reading.defaults,
        warnings: reading.notes,
        skipped,
        lacks_assumption,
    }))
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
