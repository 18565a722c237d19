//! What was written where: signals, names and time bounds, for editors and tools that edit.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use super::Requirements;
use crate::report::RequirementRef;
use crate::spec::{BoundKind, Declared, Direction, MentionKind, Sort, SourceRange, Spec, Symbol};
use crate::text::show_name;

/// The signals, names and time bounds of a set, with their ranges in its files.
#[derive(Clone, Copy, Debug)]
pub struct Outline<'a>(pub(super) &'a Arc<Spec>);

/// A signal or a constant. It is displayed as a declaration: `input request: bool`.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    spec: &'a Spec,
    declared: &'a Declared,
}

/// A place where the name of a signal or a constant is written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mention<'a> {
    /// The name, without any quotes.
    pub name: &'a str,
    /// Whether it is declared or used there.
    pub kind: MentionKind,
    /// The name with any quotes. In ReqKit, a use is the Python that stands for the signal.
    pub range: SourceRange,
}

/// A time bound that a requirement spells out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimeBound<'a> {
    /// The id of the requirement.
    pub requirement: &'a str,
    /// What it limits.
    pub kind: BoundKind,
    /// The amount, which is a numeral, a name or an expression, without its unit or quotes.
    pub range: SourceRange,
    /// Its value. `None` is infinity.
    pub ticks: Option<u64>,
    /// How many ticks an amount of 1 would be in this place, or 1 if that is less than a tick.
    pub ticks_per_unit: u64,
}

impl Requirements {
    /// What was written where.
    pub fn outline(&self) -> Outline<'_> {
        Outline(&self.0.spec)
    }
}

impl<'a> Outline<'a> {
    /// The name of each signal, in the order of declaration, and its direction if one is stated.
    pub fn signals(self) -> impl ExactSizeIterator<Item = (&'a str, Option<Direction>)> {
        self.0
            .signals
            .iter()
            .map(|signal| (signal.name.as_str(), signal.direction))
    }

    /// Each signal and each constant, once. That includes those whose declaration has an error.
    pub fn declarations(self) -> impl ExactSizeIterator<Item = Declaration<'a>> {
        let spec = &**self.0;
        let names = spec.names.declared.iter();
        names.map(move |declared| Declaration { spec, declared })
    }

    /// The requirements that could be read, in order.
    pub fn requirements(self) -> impl ExactSizeIterator<Item = RequirementRef> {
        let indices = self.0.requirements.indices();
        indices.map(move |index| RequirementRef::new(self.0, index))
    }

    /// Every declaration and use of a signal or a constant, in the order of the text.
    ///
    /// A requirement that was left out gives its uses too, unless it could not be parsed.
    pub fn mentions(self) -> impl Iterator<Item = Mention<'a>> {
        let Spec { names, sources, .. } = &**self.0;
        // The value of a ReqKit variable is noted again each time that it is used.
        let mentions = names.mentions.iter().sorted_unstable().dedup();
        mentions.map(|mention| Mention {
            name: &names.declared[mention.name].name,
            kind: mention.kind,
            range: sources.written_range(mention.span),
        })
    }

    /// The bounds of each requirement, from left to right. A window that is left out has none.
    pub fn bounds(self) -> impl Iterator<Item = TimeBound<'a>> {
        let spec = self.0;
        spec.requirements.iter().flat_map(move |requirement| {
            requirement.bounds.iter().map(move |bound| TimeBound {
                requirement: &requirement.name,
                kind: bound.kind,
                range: spec.sources.written_range(bound.span),
                ticks: bound.ticks,
                ticks_per_unit: {
                    let (ticks, amount) = spec.ticks_per_amount(bound);
                    (ticks / amount).max(1)
                },
            })
        })
    }
}

impl<'a> Declaration<'a> {
    /// The name, without any quotes.
    pub fn name(self) -> &'a str {
        &self.declared.name
    }

    /// Whether it has the same value on every tick.
    pub fn is_constant(self) -> bool {
        matches!(self.declared.symbol, Symbol::Constant(_))
    }

    /// The names of its values, if it is a signal whose type is an enum.
    pub fn values(self) -> &'a [String] {
        if let Symbol::Signal(id) = self.declared.symbol
            && let Sort::Enum(values) = &self.spec.signals[id].sort
        {
            return values;
        }
        &[]
    }
}

impl fmt::Display for Declaration<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = show_name(self.name());
        match &self.declared.symbol {
            Symbol::Signal(id) => formatter.write_str(&self.spec.signals[*id].declare()),
            Symbol::Constant(constant) => write!(formatter, "const {name} = {}", constant.value),
            Symbol::Defined => write!(formatter, "internal {name}"),
            Symbol::Broken => formatter.write_str(&name),
        }
    }
}
