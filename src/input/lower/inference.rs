//! Types for the signals of FRETish that no declaration gives one, from how they are used.
//!
//! A name is a condition where one is needed, and so is all that it is compared with. Any other is
//! a number, and a real unless it is divided with a remainder.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Lowering;
use crate::input::syntax::{Expression, Form, Function, Item, Name, SortSyntax};
use crate::input::{Code, Diagnostic};
use crate::partition::Partition;
use crate::spec::{Direction, Operator, Origin, Sort};
use crate::text::listed_names;

/// What is known of the type of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Condition,
    Number,
    /// That of the untyped name at this position.
    Like(usize),
}

struct Inference<'a, 'b> {
    lowering: &'b Lowering<'a>,
    /// The internal variables, where their type is stated.
    defined: FxHashMap<Cow<'a, str>, Option<Type>>,
    untyped: IndexMap<Cow<'a, str>, (Name, Option<Direction>), FxBuildHasher>,
    classes: Partition<usize>,
    /// In the order in which they were found. The first about a class counts, and a use that
    /// contradicts it is a type error later.
    uses: Vec<(usize, Type)>,
    integers: Vec<usize>,
}

impl Lowering<'_> {
    /// Declares the names of a FRET project that have no type, and those of any other FRETish if
    /// there is no declaration of a signal at all.
    pub(super) fn declare_inferred(&mut self, items: &[Item]) -> Option<Diagnostic> {
        let mut inference = Inference {
            lowering: self,
            defined: FxHashMap::default(),
            untyped: IndexMap::default(),
            classes: Partition::default(),
            uses: Vec::new(),
            integers: Vec::new(),
        };
        inference.visit_items(items);
        let mut by_sort: IndexMap<String, Vec<String>> = IndexMap::new();
        for (name, sort, direction) in inference.conclude() {
            let symbol = self.add_signal(name, &sort, direction);
            self.bind_name(name, symbol, direction);
            by_sort
                .entry(sort.to_string())
                .or_default()
                .push(self.read_name(name).into_owned());
        }
        let lists = by_sort
            .iter()
            .map(|(sort, names)| format!("{sort} for {}", listed_names(names)));
        let message = format!(
            "types were inferred from use: {}",
            lists.collect::<Vec<_>>().join("; ")
        );
        (!by_sort.is_empty()).then(|| Diagnostic::warning(Code::InferredType, message))
    }
}

impl Inference<'_, '_> {
    fn visit_items(&mut self, items: &[Item]) {
        let lowering = self.lowering;
        for item in items {
            match item {
                Item::Untyped(name, direction)
                    if lowering.look_up(&lowering.read_name(*name)).is_none() =>
                {
                    self.untyped
                        .insert(lowering.read_name(*name), (*name, *direction));
                }
                Item::Definition(definition) => {
                    let stated = definition.sort.as_ref().map(|sort| match sort {
                        SortSyntax::Bool => Type::Condition,
                        _ => Type::Number,
                    });
                    self.defined
                        .insert(lowering.read_name(definition.name), stated);
                }
                _ => {}
            }
        }
        let is_declared = |item: &Item| matches!(item, Item::Signals(_) | Item::BadDeclaration(..));
        let has_declarations = items.iter().any(is_declared);
        let is_inferred = |name: Name| {
            !has_declarations
                || matches!(
                    lowering.sources.get(name.span.source).origin,
                    Origin::JsonString(_)
                )
        };
        for item in items {
            if let Some(sentence) = item.as_fretish().filter(|it| is_inferred(it.component)) {
                for expression in sentence.expressions() {
                    self.expect(expression, Type::Condition);
                }
            } else if let Item::Definition(definition) = item
                && let Ok(value) = definition.value
                && is_inferred(definition.name)
            {
                let (own, found) = (self.type_of_name(definition.name), self.visit(value));
                self.unify(own, found);
            }
        }
    }

    fn conclude(mut self) -> Vec<(Name, Sort, Option<Direction>)> {
        let mut types = FxHashMap::default();
        for (name, used) in self.uses {
            types
                .entry(self.classes.representative(name))
                .or_insert(used);
        }
        self.integers.sort_unstable();
        let mut signals = Vec::new();
        for (position, (text, (name, direction))) in self.untyped.into_iter().enumerate() {
            let sort = match types.get(&self.classes.representative(position)) {
                _ if self.defined.contains_key(&text) => continue,
                Some(Type::Condition) => Sort::Bool,
                _ if self.integers.binary_search(&position).is_ok() => Sort::Int,
                _ => Sort::Real,
            };
            signals.push((name, sort, direction));
        }
        signals
    }

    fn type_of_name(&mut self, name: Name) -> Type {
        let text = self.lowering.read_name(name);
        if let Some(&Some(stated)) = self.defined.get(&text) {
            return stated;
        }
        match self.lowering.look_up(&text) {
            Some((id, _)) if self.lowering.names_condition(id) => Type::Condition,
            Some(_) => Type::Number,
            None => {
                let entry = self.untyped.entry(text);
                let position = entry.index();
                entry.or_insert((name, None));
                Type::Like(position)
            }
        }
    }

    fn unify(&mut self, left: Type, right: Type) -> Type {
        match (left, right) {
            (Type::Like(first), Type::Like(second)) => self.classes.join(first, second),
            (Type::Like(name), known) | (known, Type::Like(name)) => {
                self.uses.push((name, known));
                return known;
            }
            _ => {}
        }
        left
    }

    fn expect(&mut self, expression: Expression, wanted: Type) {
        let found = self.visit(expression);
        self.unify(found, wanted);
    }

    fn visit(&mut self, expression: Expression) -> Type {
        let tree = self.lowering.tree;
        if let Some(name) = tree.name(expression) {
            return self.type_of_name(name);
        }
        let operands: Vec<Expression> = tree.children(expression).collect();
        let (of_operands, result) = match (tree.form(expression), &operands[..]) {
            (Form::Call(Function::Prev | Function::Pre, _), &[inner]) => return self.visit(inner),
            (Form::Call(Function::FollowedBy, _), &[first, rest]) => {
                return self.visit_alike(first, rest);
            }
            (Form::Call(Function::Choice, _), &[condition, then, otherwise]) => {
                self.expect(condition, Type::Condition);
                return self.visit_alike(then, otherwise);
            }
            (Form::Compare(relation, _), &[left, right]) if !relation.is_order() => {
                self.visit_alike(left, right);
                return Type::Condition;
            }
            // The ends of a window are constants, and no signals.
            (Form::Call(Function::Persisted | Function::Occurred, _), &[.., inner]) => {
                self.expect(inner, Type::Condition);
                return Type::Condition;
            }
            (Form::Compare(..) | Form::Call(Function::Elapsed, _), _) => {
                (Type::Number, Type::Condition)
            }
            (Form::Call(Function::PreviousOccurrence, _), _) => (Type::Condition, Type::Condition),
            (Form::Number(_) | Form::Negate(_) | Form::Chain(_) | Form::Call(..), _) => {
                (Type::Number, Type::Number)
            }
            _ => (Type::Condition, Type::Condition),
        };
        for operand in operands {
            self.expect(operand, of_operands);
        }
        if let Form::Chain(list) = tree.form(expression)
            && tree
                .operators(list)
                .iter()
                .any(|it| matches!(it, Operator::Remainder | Operator::Quotient))
        {
            for name in tree.names(expression) {
                self.integers
                    .extend(self.untyped.get_index_of(&self.lowering.read_name(name)));
            }
        }
        result
    }

    /// Of two expressions that have one type.
    fn visit_alike(&mut self, left: Expression, right: Expression) -> Type {
        let (left, right) = (self.visit(left), self.visit(right));
        self.unify(left, right)
    }
}
