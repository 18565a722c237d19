//! Internal variables, which are defined in Lustre.
//!
//! Most stand for their expression, wherever they are read. One that depends on its own past is a
//! signal, and its definition a requirement that can always be kept.

use index_vec::{IndexVec, define_index_type, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::Typed;
use super::{Lowering, Rejection};
use crate::input::syntax::{DefinitionSyntax, Expression, Form, Function, Item};
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{
    Body, Constant, ConstantValue, ContractRole, Direction, FormulaNode, Fretish, NameId,
    NumberKind, Relation, Requirement, SignalId, Sort, Symbol, Ticks, Variable,
};

define_index_type! {
    struct DefinitionId = u32;
}

/// What is known of the internal variables while requirements are lowered.
#[derive(Default)]
pub struct Definitions {
    /// Those that stand for their expression.
    inlined: FxHashMap<NameId, (Expression, Sort)>,
    /// Their values so far, by lag and by the ticks that are known to have elapsed.
    values: FxHashMap<(NameId, u16, Ticks), Typed>,
    recursive: Vec<(SignalId, Expression)>,
    /// The inputs that stand for a `pre` on tick 0.
    pub unspecified: FxHashMap<String, SignalId>,
}

impl Definitions {
    pub fn sort_of(&self, name: NameId) -> Option<&Sort> {
        self.inlined.get(&name).map(|(_, sort)| sort)
    }
}

/// What the text of a definition reads.
#[derive(Clone, Default)]
struct Dependencies {
    all: Vec<DefinitionId>,
    /// Those that are not under a `pre`.
    present: Vec<DefinitionId>,
    has_pre: bool,
    depth: usize,
}

/// As many of the `members` as can be put after all the members that they read.
fn sort_topologically<'a>(
    members: &[DefinitionId],
    reads: impl Fn(DefinitionId) -> &'a [DefinitionId],
) -> Vec<DefinitionId> {
    let mut missing: FxHashMap<DefinitionId, usize> = members.iter().map(|&it| (it, 0)).collect();
    let mut readers: FxHashMap<DefinitionId, Vec<DefinitionId>> = FxHashMap::default();
    for &member in members {
        for &read in reads(member) {
            if missing.contains_key(&read) {
                *missing.entry(member).or_default() += 1;
                readers.entry(read).or_default().push(member);
            }
        }
    }
    let mut order = members
        .iter()
        .copied()
        .filter(|it| missing[it] == 0)
        .collect_vec();
    let mut position = 0;
    while let Some(done) = order.get(position) {
        for reader in readers.remove(done).unwrap_or_default() {
            *missing.entry(reader).or_default() -= 1;
            if missing[&reader] == 0 {
                order.push(reader);
            }
        }
        position += 1;
    }
    order
}

fn without(all: &[DefinitionId], some: &[DefinitionId]) -> Vec<DefinitionId> {
    let some: FxHashSet<_> = some.iter().collect();
    all.iter()
        .copied()
        .filter(|it| !some.contains(it))
        .collect()
}

/// Those that are on a cycle, or between two.
fn find_cyclic<'a>(
    all: &[DefinitionId],
    reads: impl Fn(DefinitionId) -> &'a [DefinitionId] + Copy,
) -> Vec<DefinitionId> {
    let downstream = without(all, &sort_topologically(all, reads));
    let mut readers: IndexVec<DefinitionId, Vec<DefinitionId>> = index_vec![Vec::new(); all.len()];
    for &reader in &downstream {
        for &read in reads(reader) {
            readers[read].push(reader);
        }
    }
    without(
        &downstream,
        &sort_topologically(&downstream, |it| &readers[it]),
    )
}

impl Lowering<'_> {
    pub(super) fn declare_definitions(&mut self, items: &[Item], rejections: &mut Vec<Rejection>) {
        let definitions = items.iter().filter_map(|item| match item {
            Item::Definition(definition) => Some(&**definition),
            _ => None,
        });
        let definitions: IndexVec<DefinitionId, &DefinitionSyntax> = definitions.collect();
        let names = definitions.iter_enumerated();
        let ids: FxHashMap<_, _> = names
            .map(|(id, it)| (self.read_name(it.name), id))
            .collect();
        let mut dependencies: IndexVec<DefinitionId, Dependencies> = definitions
            .iter()
            .map(|it| self.find_dependencies(it, |name| ids.get(name).copied()))
            .collect();

        let all = definitions.indices().collect_vec();
        let circular = find_cyclic(&all, |id| &dependencies[id].present);
        let recursive = find_cyclic(&all, |id| &dependencies[id].all);
        for &id in &recursive {
            let is_circular = circular.binary_search(&id).is_ok();
            let symbol = self.declare_recursive(definitions[id], is_circular);
            self.bind_name(
                definitions[id].name,
                symbol.unwrap_or(Symbol::Broken),
                Some(Direction::Internal),
            );
            self.finish_declaration(rejections);
            dependencies[id].depth = 0;
        }
        for id in sort_topologically(&without(&all, &recursive), |id| &dependencies[id].all) {
            let deepest = dependencies[id]
                .all
                .iter()
                .map(|&it| dependencies[it].depth)
                .max();
            dependencies[id].depth += deepest.unwrap_or(0);
            self.declare_inlined(definitions[id], &dependencies[id]);
            self.finish_declaration(rejections);
        }
    }

    fn find_dependencies(
        &self,
        definition: &DefinitionSyntax,
        id_of: impl Fn(&str) -> Option<DefinitionId>,
    ) -> Dependencies {
        let mut found = Dependencies::default();
        let mut pending = definition
            .value
            .iter()
            .map(|&value| (value, 1, false))
            .collect_vec();
        while let Some((expression, depth, is_earlier)) = pending.pop() {
            let read = self.read_if_name(expression).and_then(|name| id_of(&name));
            found.all.extend(read);
            found.present.extend(read.filter(|_| !is_earlier));
            found.depth = found.depth.max(depth);
            let is_pre = matches!(self.tree.form(expression), Form::Call(Function::Pre, _));
            found.has_pre |= is_pre;
            pending.extend(
                self.tree
                    .children(expression)
                    .map(|it| (it, depth + 1, is_earlier || is_pre)),
            );
        }
        found
    }

    /// The type that a definition states, unless that has an error.
    fn lower_defined_sort(&mut self, definition: &DefinitionSyntax) -> Option<Option<Sort>> {
        let Some(sort) = &definition.sort else {
            return Some(None);
        };
        match self.lower_sort(sort)? {
            sort @ (Sort::Bool | Sort::Int | Sort::Real) => Some(Some(sort)),
            _ => {
                let message = "a variable that has a definition is `bool`, `int` or `real`";
                self.fail(Diagnostic::error(Code::BadDeclaration, message).at(definition.name.span))
            }
        }
    }

    fn declare_recursive(
        &mut self,
        definition: &DefinitionSyntax,
        is_circular: bool,
    ) -> Option<Symbol> {
        let name = self.read_name(definition.name);
        let sort = self.lower_defined_sort(definition)?;
        let (Some(sort), Ok(value), false) = (sort, &definition.value, is_circular) else {
            let lack = if is_circular {
                "with no `pre` in between"
            } else {
                "and has no type"
            };
            let message = format!("`{name}` is defined in terms of itself, {lack}");
            return self
                .fail(Diagnostic::error(Code::BadDeclaration, message).at(definition.name.span));
        };
        let symbol = self.add_signal(definition.name, &sort, Some(Direction::Internal));
        if let Symbol::Signal(signal) = symbol
            && self.look_up(&name).is_none()
        {
            self.definitions.recursive.push((signal, *value));
            return Some(symbol);
        }
        Some(Symbol::Defined)
    }

    fn declare_inlined(&mut self, definition: &DefinitionSyntax, dependencies: &Dependencies) {
        let name = definition.name;
        let is_new = self.look_up(&self.read_name(name)).is_none();
        let id = self.spec.names.declared.next_idx();
        let symbol = match self.try_definition(definition, dependencies) {
            None => Symbol::Broken,
            Some((expression, value)) => match self.as_constant(&value) {
                Some(value) if !dependencies.has_pre => {
                    let name = self.read_name(name).into();
                    Symbol::Constant(Constant { name, value }.into())
                }
                _ if !is_new => {
                    let message = format!("`{}` is declared twice", self.read_name(name));
                    self.report(Diagnostic::error(Code::DuplicateName, message).at(name.span));
                    Symbol::Broken
                }
                _ => {
                    self.definitions
                        .inlined
                        .insert(id, (expression, sort_of(&value)));
                    Symbol::Defined
                }
            },
        };
        self.bind_name(name, symbol, Some(Direction::Internal));
    }

    /// Lowers a definition by itself, so that each of its errors is told once.
    fn try_definition(
        &mut self,
        definition: &DefinitionSyntax,
        dependencies: &Dependencies,
    ) -> Option<(Expression, Typed)> {
        let expression = match &definition.value {
            Ok(expression) => *expression,
            Err(error) => return self.fail(error.clone()),
        };
        if dependencies.depth > limits::DEFINITION_NESTING {
            return self
                .fail(limits::deeper_than(limits::DEFINITION_NESTING).at(definition.name.span));
        }
        let sort = self.lower_defined_sort(definition)?;
        // Whether a `pre` is read on tick 0 depends on where the variable is used.
        let value = self.with_elapsed(Ticks::MAX, |it| {
            it.lower_value(expression, sort.as_ref(), 0)
        })?;
        Some((expression, value))
    }

    /// The value of a definition, as one of its type.
    fn lower_value(
        &mut self,
        expression: Expression,
        sort: Option<&Sort>,
        lag: u16,
    ) -> Option<Typed> {
        self.current.is_fretish = true;
        let was_definition = std::mem::replace(&mut self.current.is_definition, true);
        let value = self.lower_typed(expression, lag);
        self.current.is_definition = was_definition;
        match (value?, sort) {
            (Typed::Number(number), Some(Sort::Real)) => {
                Some(Typed::Number(self.convert(number, NumberKind::Real)))
            }
            (Typed::Number(number), Some(Sort::Int)) if number.kind == NumberKind::Real => {
                let message = "type error: the variable is an integer, but this is a real";
                self.fail_in(expression, Code::TypeMismatch, message)
            }
            (value @ Typed::Number(_), None | Some(Sort::Int))
            | (value @ Typed::Formula(_), None | Some(Sort::Bool)) => Some(value),
            (value, Some(Sort::Bool)) => self.fail_mistyped(expression, "a condition", &value),
            (value, _) => self.fail_mistyped(expression, "a number", &value),
        }
    }

    fn as_constant(&self, value: &Typed) -> Option<ConstantValue> {
        match value {
            Typed::Formula(formula) => self
                .spec
                .expressions
                .as_truth(*formula)
                .map(ConstantValue::Truth),
            Typed::Number(number) => {
                Some(ConstantValue::Number(number.value()?.clone(), number.kind))
            }
            Typed::Enum(..) => None,
        }
    }

    /// The value of an internal variable at the place where it is `used`.
    pub(super) fn inline_definition(
        &mut self,
        used: Expression,
        name: NameId,
        lag: u16,
    ) -> Option<Typed> {
        self.current.is_fretish = true;
        let key = (name, lag, self.current.elapsed);
        if let Some(known) = self.definitions.values.get(&key) {
            return Some(known.clone());
        }
        let Some((expression, sort)) = self.definitions.inlined.get(&name).cloned() else {
            let message = "only a requirement can read an internal variable that has a definition";
            return self.fail_in(used, Code::Unsupported, message);
        };
        // Its names were noted when it was declared.
        let mentions = self.spec.names.mentions.mark();
        let value = self.lower_value(expression, Some(&sort), lag);
        self.spec.names.mentions.rewind(mentions);
        self.definitions.values.insert(key, value.clone()?);
        value
    }

    /// Adds a requirement for each internal variable that depends on its own past. An error in one
    /// leaves its readers without a meaning, so it is an error of the whole.
    pub(super) fn add_recursive_definitions(&mut self) {
        for (signal, expression) in self.definitions.recursive.clone() {
            let span = self.tree.span(expression);
            let body = self
                .lower_equation(signal, expression)
                .and_then(|it| self.check_expansion(it, span));
            let found = std::mem::take(&mut self.current);
            let name = format!("definition of {}", self.spec.signals[signal].name);
            let Some(body) = body else {
                let message = format!("the {name} uses a name whose declaration has an error");
                let fallback = Diagnostic::error(Code::BadDeclaration, message).at(span);
                self.exceed::<()>(found.errors.into_iter().next().unwrap_or(fallback));
                return;
            };
            self.spec.requirements.push(Requirement {
                name,
                doc: String::new(),
                span,
                body,
                role: ContractRole::Definition(signal),
                constants: found.constants.into_values().collect(),
                bounds: Vec::new(),
                parts: Default::default(),
            });
        }
    }

    fn lower_equation(&mut self, signal: SignalId, expression: Expression) -> Option<Body> {
        let sort = self.spec.signals[signal].sort.clone();
        let value = self.lower_value(expression, Some(&sort), 0)?;
        let equation = match (self.lower_variable(Variable { signal, lag: 0 }), value) {
            (Typed::Formula(left), Typed::Formula(right)) => {
                self.add_formula(FormulaNode::Iff(left, right))
            }
            (Typed::Number(left), Typed::Number(right)) => {
                let compared = self.compare_cases(left, Relation::Equal, right);
                self.accept(expression, compared)?
            }
            _ => unreachable!("the value has the type of the signal"),
        };
        Some(Body::Fretish(Box::new(Fretish::always(equation))))
    }
}

fn sort_of(value: &Typed) -> Sort {
    match value {
        Typed::Number(number) if number.kind == NumberKind::Real => Sort::Real,
        Typed::Number(_) => Sort::Int,
        Typed::Formula(_) | Typed::Enum(..) => Sort::Bool,
    }
}
