//! Signals and constants, which may be declared anywhere and in any order.

use std::sync::Arc;

use itertools::Itertools;

use super::arithmetic::Amount;
use super::expression::Typed;
use super::{Lowering, Rejection};
use crate::input::syntax::{Expression, Form, Gap, Item, Name, SignalsSyntax, SortSyntax};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{
    Constant, ConstantValue, Declared, Direction, FormulaNode, MentionKind, NameId, Number,
    NumberKind, Signal, Sort, Symbol,
};

/// Declarations are taken in rounds, so that a later round can use names from anywhere in the
/// text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// Those that need no other: numerals, and the ones that could not be read.
    Independent,
    Constants,
    Signals,
    /// Those that lack a type or a value, which another declaration may have given.
    Unusable,
}

impl Lowering<'_> {
    /// Declares every signal and constant, and returns the declarations that have errors.
    pub(super) fn declare_names(&mut self, items: &[Item]) -> Vec<Rejection> {
        let mut rejections = Vec::new();
        for round in [
            Round::Independent,
            Round::Constants,
            Round::Signals,
            Round::Unusable,
        ] {
            for item in items {
                if self.round_of(item) == Some(round) && self.exceeded.is_none() {
                    self.declare_item(item, &mut rejections);
                }
            }
        }
        if let Some(warning) = self.declare_inferred(items) {
            self.warnings.push(warning);
        }
        self.declare_definitions(items, &mut rejections);
        rejections
    }

    fn round_of(&self, item: &Item) -> Option<Round> {
        match item {
            Item::BadDeclaration(..) => Some(Round::Independent),
            Item::Constant(_, value) => match self.tree.form(*value) {
                Form::Number(_) => Some(Round::Independent),
                _ => Some(Round::Constants),
            },
            Item::Signals(_) => Some(Round::Signals),
            Item::Unusable(..) => Some(Round::Unusable),
            Item::Untyped(..) | Item::Definition(_) | Item::Requirement(_) => None,
        }
    }

    fn declare_item(&mut self, item: &Item, rejections: &mut Vec<Rejection>) {
        match item {
            Item::Untyped(..) | Item::Definition(_) | Item::Requirement(_) => {}
            Item::Unusable(names, gap) => {
                for &name in names {
                    self.declare_unusable(name, *gap);
                }
            }
            Item::Signals(signals) => self.declare_signals(signals, rejections),
            Item::Constant(name, value) => {
                self.declare_constant(*name, *value);
                self.finish_declaration(rejections);
            }
            Item::BadDeclaration(names, error) if names.is_empty() => {
                self.report((**error).clone());
                self.finish_declaration(rejections);
            }
            Item::BadDeclaration(names, error) => {
                for name in names {
                    self.report((**error).clone());
                    self.bind_name(*name, Symbol::Broken, None);
                    self.finish_declaration(rejections);
                }
            }
        }
    }

    fn declare_unusable(&mut self, name: Name, gap: Gap) {
        match self.look_up(&self.read_name(name)) {
            Some((id, _)) => self.note_mention(name.span, id, MentionKind::Declaration(None)),
            None => {
                self.unusable
                    .insert(self.spec.names.declared.next_idx(), gap);
                self.bind_name(name, Symbol::Broken, None);
            }
        }
    }

    /// What an unusable name lacks, and what to do about it.
    pub(super) fn explain_unusable(&self, name: NameId) -> Option<(String, &'static str)> {
        let text = &self.spec.names.declared[name].name;
        Some(match self.unusable.get(&name)? {
            Gap::Type => (
                format!("the type of `{text}` is `unknown`"),
                "declare it as `bool`, `int` or `real`",
            ),
            Gap::Value => (
                format!("the constant `{text}` has no value"),
                "give it a number, or declare it as a signal",
            ),
            Gap::Assignment => (
                format!("the internal variable `{text}` has no assignment"),
                "give it one in Lustre, or make it an input or an output",
            ),
            Gap::Duration => (
                format!("`{text}` is an `event`, which takes no time"),
                "declare it as `bool`: every signal holds for a tick at least",
            ),
        })
    }

    /// Each use of such a name has had its own error or warning.
    pub(super) fn warn_of_unusable_names(&mut self) {
        for &id in self.unusable.keys() {
            if let Some((lack, _)) = self.explain_unusable(id) {
                let warning = Diagnostic::warning(
                    Code::BadDeclaration,
                    format!("{lack}, so no condition may read it"),
                );
                self.warnings
                    .push(warning.at(self.spec.names.declared[id].span));
            }
        }
    }

    /// Rejects the declaration of one name if it had errors.
    pub(super) fn finish_declaration(&mut self, rejections: &mut Vec<Rejection>) {
        let found = std::mem::take(&mut self.current);
        let Some(span) = found.errors.first().and_then(Diagnostic::span) else {
            return;
        };
        if rejections.len() == limits::REQUIREMENTS {
            self.exceed::<()>(limits::too_many_bad_declarations().at(span));
        }
        rejections.push(found.reject(None, span));
    }

    /// Gives a name its meaning. Saying the same twice is harmless, but after a contradiction the
    /// name means nothing.
    pub(super) fn bind_name(&mut self, name: Name, symbol: Symbol, direction: Option<Direction>) {
        let text = self.read_name(name);
        let kind = MentionKind::Declaration(direction);
        let Some((id, _)) = self.look_up(&text) else {
            self.admit_parts(1, name.span);
            let text: Arc<str> = text.into();
            let declared = Declared {
                name: text.clone(),
                symbol,
                span: name.span,
            };
            let id = self.spec.names.declared.push(declared);
            self.symbols.0.insert(text, id);
            self.note_mention(name.span, id, kind);
            return;
        };
        self.note_mention(name.span, id, kind);
        let first = &mut self.spec.names.declared[id];
        if first.symbol == symbol {
            return;
        }
        let is_reported = first.symbol == Symbol::Broken || symbol == Symbol::Broken;
        first.symbol = Symbol::Broken;
        if !is_reported {
            let help = format!(
                "the other declaration is at {}",
                self.sources.place(first.span)
            );
            let message = format!("`{text}` is declared twice, differently");
            self.report(
                Diagnostic::error(Code::DuplicateName, message)
                    .at(name.span)
                    .advise(help),
            );
        }
    }

    fn declare_constant(&mut self, name: Name, value: Expression) {
        let symbol = match self.evaluate_constant(value) {
            Some(value) => {
                let name = self.read_name(name).into();
                Symbol::Constant(Arc::new(Constant { name, value }))
            }
            None => Symbol::Broken,
        };
        self.bind_name(name, symbol, None);
    }

    fn evaluate_constant(&mut self, value: Expression) -> Option<ConstantValue> {
        match self.lower_typed(value, 0)? {
            Typed::Number(number) => {
                if let Amount::Constant(value) = number.amount {
                    return Some(ConstantValue::Number(value, number.kind));
                }
            }
            Typed::Formula(formula) => {
                if let FormulaNode::Constant(truth) = self.spec.expressions.formula(formula) {
                    return Some(ConstantValue::Truth(*truth));
                }
            }
            Typed::Enum(..) => {}
        }
        self.fail_in(
            value,
            Code::BadDeclaration,
            "a constant must be a number, `true` or `false`",
        )
    }

    fn declare_signals(&mut self, signals: &SignalsSyntax, rejections: &mut Vec<Rejection>) {
        // A good sort is shared. A bad one is tried again, so that each name is rejected.
        let mut sort = None;
        for &name in &signals.names {
            if self.exceeded.is_some() {
                return;
            }
            if sort.is_none() {
                sort = self.lower_sort(&signals.sort);
            }
            let symbol = match &sort {
                Some(sort) => self.add_signal(name, sort, signals.direction),
                None => Symbol::Broken,
            };
            self.bind_name(name, symbol, signals.direction);
            self.finish_declaration(rejections);
        }
    }

    /// Adds a signal, or the direction to one that was declared with the same sort.
    pub(super) fn add_signal(
        &mut self,
        name: Name,
        sort: &Sort,
        direction: Option<Direction>,
    ) -> Symbol {
        let name = self.read_name(name);
        let id = match self.look_up(&name) {
            None => {
                let signal = Signal {
                    name: name.into_owned(),
                    sort: sort.clone(),
                    direction,
                };
                self.spec.signals.push(signal)
            }
            Some((_, &Symbol::Signal(id))) if self.spec.signals[id].sort == *sort => {
                let signal = &mut self.spec.signals[id];
                signal.direction = signal.direction.max(direction);
                id
            }
            // No name has this id, so binding it is reported as a contradiction.
            Some(_) => self.spec.signals.next_idx(),
        };
        Symbol::Signal(id)
    }

    pub(super) fn lower_sort(&mut self, sort: &SortSyntax) -> Option<Sort> {
        match sort {
            SortSyntax::Bool => Some(Sort::Bool),
            SortSyntax::Number(NumberKind::Integer, None) => Some(Sort::Int),
            SortSyntax::Number(NumberKind::Real, None) => Some(Sort::Real),
            SortSyntax::Number(kind, Some(ends)) => self.lower_range(*kind, *ends),
            SortSyntax::Enum(names) => self.lower_enum(names),
        }
    }

    fn lower_range(&mut self, kind: NumberKind, [low, high]: [Expression; 2]) -> Option<Sort> {
        let span = self.tree.span(low).to(self.tree.span(high));
        let low = self.evaluate_range_end(kind, low);
        let high = self.evaluate_range_end(kind, high)?;
        let low = low?;
        if low > high {
            let [low, high] = [low, high].map(|end| end.readable());
            let message = format!("the range from {low} to {high} is empty");
            return self.fail(Diagnostic::error(Code::BadDeclaration, message).at(span));
        }
        Some(match kind {
            NumberKind::Integer => Sort::Range(low, high),
            NumberKind::Real => Sort::RealRange(low, high),
        })
    }

    fn evaluate_range_end(&mut self, kind: NumberKind, end: Expression) -> Option<Number> {
        let numeric = self.lower_numeric(end, 0)?;
        let span = self.tree.span(end);
        let divides = self.sources.get(span.source).text[span.range()].contains('/');
        if divides && (kind, numeric.kind) == (NumberKind::Real, NumberKind::Integer) {
            let message = "this divides two integers, and so would drop the remainder";
            let error = self.error_in(end, Code::BadDeclaration, message);
            return self.fail(error.advise("write one of them as a real, as in `1.0 / 3`"));
        }
        if let Amount::Constant(value) = numeric.amount
            && (value.is_integer() || kind == NumberKind::Real)
            && value.floor().numerator().bits() <= 64
        {
            return Some(value);
        }
        let message = match kind {
            NumberKind::Integer => "the end of a range must be a whole constant of at most 64 bits",
            NumberKind::Real => "the end of a range must be a constant between -2^64 and 2^64",
        };
        self.fail_in(end, Code::BadDeclaration, message)
    }

    fn lower_enum(&mut self, names: &[Name]) -> Option<Sort> {
        self.admit_parts(names.len(), names[0].span)?;
        let repeated = names
            .iter()
            .duplicates_by(|name| self.read_name(**name))
            .next();
        if let Some(&name) = repeated {
            let message = format!("`{}` is in this enum twice", self.read_name(name));
            return self.fail(Diagnostic::error(Code::DuplicateName, message).at(name.span));
        }
        Some(Sort::Enum(
            names
                .iter()
                .map(|name| self.read_name(*name).into_owned())
                .collect(),
        ))
    }
}
