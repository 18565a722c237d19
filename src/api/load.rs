//! Loads a set, or one for each component, so that every error is known before any analysis starts.

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::supervise::STACK;
use super::{Draft, Options, Requirements};
use crate::input::{self, Components, Error, Input, LoadOptions, Revision, Unmatched};
use crate::report::Report;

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
    /// A set that is to be analysed beside others, under this name.
    pub fn new(name: impl Into<String>, requirements: Result<Requirements, Error>) -> Component {
        Component {
            name: Some(name.into()),
            requirements,
        }
    }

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
    let mut draft = Draft::from_reading(input::read(inputs, options, revision)?, options);
    let unmatched = std::mem::take(&mut draft.unmatched);
    Ok((draft.into_requirements()?, unmatched))
}
