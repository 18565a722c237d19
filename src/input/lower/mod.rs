//! Syntax trees to a [`Spec`]: names are resolved, types checked and durations counted in ticks.

mod arithmetic;
mod automaton;
mod ctl;
mod declaration;
mod definition;
mod duration;
mod expression;
mod fretish;
mod hanfor;
mod inference;
mod past_time;
mod piecewise;
mod requirement;

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use ctl::CtlReader;

use super::syntax::{Expression, Gap, Item, Name, Tree};
use super::{Code, Diagnostic, LoadOptions, Warnings, limits};
use crate::spec::{
    ClockId, Constant, ContractRole, MachinePart, Mention, MentionKind, NameId, Number,
    RequirementId, SourceId, Sources, Span, Spec, Symbol, Ticks, WrittenBound,
};
use definition::Definitions;
use duration::TimeScale;

/// How many names are compared with misspelt ones in all. It takes about a second.
const SPELLINGS_COMPARED: usize = 2_000_000;

/// After this many errors, a rejection keeps only its first and counts the rest. It is far more
/// than are ever shown, and dense text could have 30 million.
const ERRORS_KEPT: usize = 100_000;

/// The way from the text of a name to its entry in [`Spec::names`].
#[derive(Clone, Debug, Default)]
pub struct Symbols(FxHashMap<Arc<str>, NameId>);

/// A declaration or a requirement that could not be used.
pub struct Rejection {
    /// The id, if it is a requirement.
    pub requirement: Option<String>,
    pub role: ContractRole,
    pub span: Span,
    /// Empty if it only uses a name whose declaration was rejected.
    pub errors: Vec<Diagnostic>,
    /// How many more errors it has.
    pub omitted: usize,
}

pub struct Lowered {
    pub spec: Spec,
    pub symbols: Symbols,
    /// In the order of the sources.
    pub rejections: Vec<Rejection>,
    pub machine_parts: Vec<(RequirementId, MachinePart)>,
    pub warnings: Warnings,
}

/// Fails only if a limit on the whole is passed, or a recursive definition has an error.
pub fn lower_items(
    sources: Sources,
    tree: &Tree,
    items: &[Item],
    options: &LoadOptions,
    untyped_numbers: FxHashSet<SourceId>,
) -> Result<Lowered, Diagnostic> {
    let spec = Spec::empty(Sources::default());
    let mut lowering = Lowering::new(&sources, tree, spec, Symbols::default());
    lowering.assumed_duration = options
        .assume_duration
        .map(|units| num_bigint::BigInt::from(units).into());
    lowering.choose_time_scale(items, options.tick)?;
    lowering.untyped_numbers = untyped_numbers;
    let mut rejections = lowering.declare_names(items);
    rejections.extend(lowering.lower_requirements(items));
    if let Some(limit) = lowering.exceeded {
        return Err(limit.locate(&sources));
    }
    rejections.sort_by_key(|rejection| rejection.span);
    lowering.warn_of_unusable_names();
    lowering.warn_of_departures();
    let Lowering {
        mut spec,
        symbols,
        machine_parts,
        warnings,
        ..
    } = lowering;
    spec.sources = sources;
    Ok(Lowered {
        spec,
        symbols,
        rejections,
        machine_parts,
        warnings,
    })
}

/// A method that returns `None` has recorded why, and its caller goes on with the other operands.
/// That way all errors are found at once.
struct Lowering<'a> {
    sources: &'a Sources,
    tree: &'a Tree,
    /// It has no sources until the end, since those are borrowed.
    spec: Spec,
    symbols: Symbols,
    /// The names that are [`Symbol::Broken`] for want of something, though no error has said so.
    unusable: IndexMap<NameId, Gap, FxBuildHasher>,
    machine_parts: Vec<(RequirementId, MachinePart)>,
    /// The sources that declare a constant which may have been meant as a real.
    untyped_numbers: FxHashSet<SourceId>,
    definitions: Definitions,
    assumed_duration: Option<Number>,
    time_scale: TimeScale,
    /// The least number of ticks per unit that makes all durations so far whole.
    finest: Ticks,
    /// What has been counted towards [`limits::PARTS`].
    parts: usize,
    /// The first limit on the whole that was passed. Nothing is lowered after it.
    exceeded: Option<Diagnostic>,
    warnings: Warnings,
    /// What is left of [`SPELLINGS_COMPARED`].
    spellings_left: usize,
    /// What is left of [`ERRORS_KEPT`].
    errors_left: usize,
    current: Current<'a>,
}

/// What has been found in the item that is being lowered.
#[derive(Default)]
struct Current<'a> {
    errors: Vec<Diagnostic>,
    omitted: usize,
    constants: IndexMap<NameId, Arc<Constant>, FxBuildHasher>,
    bounds: Vec<WrittenBound>,
    machine_part: Option<MachinePart>,
    /// In the guards of an automaton, its clocks.
    clocks: Option<FxHashMap<Cow<'a, str>, ClockId>>,
    /// It is FRETish, or reads an internal variable that has a definition.
    is_fretish: bool,
    /// The expression at hand is that of a scope.
    is_scope: bool,
    /// The expression at hand is Lustre.
    is_definition: bool,
    /// The expression at hand is read only after so many ticks.
    elapsed: Ticks,
}

impl Current<'_> {
    fn count_errors(&self) -> usize {
        self.errors.len() + self.omitted
    }

    fn reject(self, requirement: Option<String>, span: Span) -> Rejection {
        Rejection {
            requirement,
            role: ContractRole::Guarantee,
            span,
            errors: self.errors,
            omitted: self.omitted,
        }
    }
}

impl<'a> Lowering<'a> {
    fn new(sources: &'a Sources, tree: &'a Tree, spec: Spec, symbols: Symbols) -> Self {
        Lowering {
            sources,
            tree,
            spec,
            symbols,
            unusable: IndexMap::default(),
            machine_parts: Vec::new(),
            untyped_numbers: FxHashSet::default(),
            definitions: Definitions::default(),
            assumed_duration: None,
            time_scale: TimeScale::Microseconds,
            finest: 1,
            parts: 0,
            exceeded: None,
            warnings: Warnings::default(),
            spellings_left: SPELLINGS_COMPARED,
            errors_left: ERRORS_KEPT,
            current: Current::default(),
        }
    }

    fn read_name(&self, name: Name) -> Cow<'a, str> {
        name.read(&self.sources.get(name.span.source).text)
    }

    /// The text of an expression that is just a name.
    fn read_if_name(&self, expression: Expression) -> Option<Cow<'a, str>> {
        Some(self.read_name(self.tree.name(expression)?))
    }

    /// What a name stands for, if it is declared.
    fn look_up(&self, name: &str) -> Option<(NameId, &Symbol)> {
        let id = *self.symbols.0.get(name)?;
        Some((id, &self.spec.names.declared[id].symbol))
    }

    fn note_mention(&mut self, span: Span, name: NameId, kind: MentionKind) {
        self.spec.names.mentions.push(Mention { span, name, kind });
    }

    /// Records an error of the current item.
    fn report(&mut self, error: Diagnostic) {
        if self.errors_left == 0 && !self.current.errors.is_empty() {
            self.current.omitted += 1;
            return;
        }
        self.errors_left = self.errors_left.saturating_sub(1);
        self.current.errors.push(error);
    }

    /// Records an error, and gives up on the construct that has it.
    fn fail<Lowered>(&mut self, error: Diagnostic) -> Option<Lowered> {
        self.report(error);
        None
    }

    /// An error about a whole expression.
    fn error_in(
        &self,
        expression: Expression,
        code: Code,
        message: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic::error(code, message).at(self.tree.span(expression))
    }

    /// The same, recorded.
    fn fail_in<Lowered>(
        &mut self,
        expression: Expression,
        code: Code,
        message: impl Into<String>,
    ) -> Option<Lowered> {
        self.fail(self.error_in(expression, code, message))
    }

    /// The result of an operation, or else its error, recorded at the expression.
    fn accept<Lowered>(
        &mut self,
        expression: Expression,
        result: Result<Lowered, Diagnostic>,
    ) -> Option<Lowered> {
        match result {
            Ok(lowered) => Some(lowered),
            Err(error) => self.fail(error.at(self.tree.span(expression))),
        }
    }

    /// Records that a limit on the whole is passed, which ends the lowering.
    fn exceed<Lowered>(&mut self, limit: Diagnostic) -> Option<Lowered> {
        self.exceeded.get_or_insert(limit);
        None
    }

    /// Counts some names or parts of an automaton, unless they pass the limit.
    fn admit_parts(&mut self, count: usize, span: Span) -> Option<()> {
        self.parts += count;
        if self.parts > limits::PARTS {
            return self.exceed(limits::too_many_parts().at(span));
        }
        Some(())
    }

    /// Lowers every piece, also after one has failed. It gives the results only if none did.
    fn lower_each<Piece, Lowered>(
        &mut self,
        pieces: &[Piece],
        mut lower: impl FnMut(&mut Self, &Piece) -> Option<Lowered>,
    ) -> Option<Vec<Lowered>> {
        let mut results = Vec::with_capacity(pieces.len());
        for piece in pieces {
            if let Some(result) = lower(self, piece) {
                results.push(result);
            }
        }
        if results.len() == pieces.len() {
            Some(results)
        } else {
            None
        }
    }
}
