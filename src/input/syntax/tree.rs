//! Expressions as they were written, before names and types are looked at.
//!
//! Dense text has a node for almost every byte. So all nodes lie in one arena, take 16 bytes each,
//! and own nothing: a name or a numeral is read from its source again when it is needed.

use std::borrow::Cow;
use std::ops::Range;

use index_vec::define_index_type;

use crate::input::normalise::is_dash;
use crate::spec::{Number, NumberKind, Operator, Quantifier, Relation, SourceId, Span};

define_index_type! {
    /// A node of a [`Tree`].
    pub struct Expression = u32;
}

define_index_type! {
    /// Some operands in a [`Tree`].
    pub struct List = u32;
}

define_index_type! {
    /// A [`Temporal`] in a [`Tree`].
    pub struct TemporalId = u32;
}

/// A name in a source.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub span: Span,
    pub spelling: Spelling,
}

/// How a name follows from the text of its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Plain,
    /// Between backquotes, within which a backquote is doubled.
    Backquoted,
    /// The id of a requirement, in which any dash is a hyphen.
    Id,
    /// A Python string, or a name of FRETish in double quotes.
    Quoted,
}

impl Name {
    /// The name itself, given the whole text of its source.
    pub fn read(self, source: &str) -> Cow<'_, str> {
        let written = &source[self.span.range()];
        match self.spelling {
            Spelling::Plain => written.into(),
            Spelling::Backquoted => strip_quotes(written).replace("``", "`").into(),
            Spelling::Id => written.replace(is_dash, "-").into(),
            Spelling::Quoted => strip_quotes(written).into(),
        }
    }
}

/// The text without its first and its last character.
pub fn strip_quotes(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}

/// The operator of an expression, and its operands.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Truth(bool),
    /// See [`Tree::read_number`].
    Number(NumberKind),
    /// See [`Tree::name`].
    Name(Spelling),
    Not(Expression),
    Negate(Expression),
    And(List),
    Or(List),
    /// Like the next two, it has two operands.
    Implies(List),
    Iff(List),
    Compare(Relation, List),
    /// A sum or a product. See [`Tree::operators`].
    Chain(List),
    Call(Function, List),
    /// `(a, b, c)`, which only a phase of a SUP may be. Also a Python list.
    Tuple(List),
    /// The value of a ReqKit variable, which may be used many times.
    Shared(Expression),
    Temporal(TemporalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Prev,
    Abs,
    Min,
    Max,
    Error,
    Success,
    At,
    /// `a ^ b`. From here on they are of FRETish and Lustre.
    Power,
    /// An integer as a real.
    ToReal,
    /// `if a then b else c`.
    Choice,
    /// Lustre's `pre a`, which is unspecified on tick 0.
    Pre,
    /// Lustre's `a -> b`: `a` on tick 0, and `b` from then on.
    FollowedBy,
    Elapsed,
    Persisted,
    Occurred,
    PreviousOccurrence,
}

/// An operator of CTL with its operands.
#[derive(Clone, Copy, Debug)]
pub struct Temporal {
    pub paths: Quantifier,
    pub modality: Modality,
    pub within: Option<Expression>,
    pub operand: Expression,
}

#[derive(Clone, Copy, Debug)]
pub enum Modality {
    Next,
    Finally,
    Globally,
    /// With what holds meanwhile.
    Until(Expression),
}

#[derive(Clone, Copy)]
struct Node {
    start: u32,
    end: u32,
    content: Content,
}

const _: () = assert!(size_of::<Node>() <= 16);

#[derive(Clone, Copy)]
enum Content {
    Form(Form),
    /// Another node, which is no alias itself, under a different span.
    Alias(Expression),
}

/// The expressions of all sources.
#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    /// Each source, with the position of its first node.
    sources: Vec<(usize, SourceId)>,
    /// The lists, one after another.
    operands: Vec<Expression>,
    /// Where each list ends among the operands.
    list_ends: Vec<u32>,
    /// For an operand of a chain, at the same position, the operator that follows it.
    operators: Vec<Operator>,
    temporals: Vec<Temporal>,
}

/// A size that a [`Tree`] once had.
#[derive(Clone, Copy)]
pub struct TreeMark {
    nodes: usize,
    sources: usize,
    operands: usize,
    lists: usize,
}

/// Makes room for more elements. Doubling, as `Vec` does, could ask for a gigabyte that is never
/// used; a large block grows in place, so steps of an eighth cost little.
fn reserve_snugly<Element>(elements: &mut Vec<Element>, more: usize) {
    const SMALLEST_STEP: usize = 1024;
    if elements.capacity() - elements.len() < more {
        elements.reserve_exact(more.max(elements.len() / 8).max(SMALLEST_STEP));
    }
}

impl Tree {
    pub fn add(&mut self, span: Span, form: Form) -> Expression {
        self.add_node(span, Content::Form(form))
    }

    /// `inner` under another span: with its parentheses, or where a variable stands for it.
    pub fn add_alias(&mut self, span: Span, inner: Expression) -> Expression {
        self.add_node(span, Content::Alias(self.resolve_alias(inner)))
    }

    fn add_node(&mut self, span: Span, content: Content) -> Expression {
        let position = self.nodes.len();
        if self
            .sources
            .last()
            .is_none_or(|&(_, last)| last != span.source)
        {
            self.sources.push((position, span.source));
        }
        let Range { start, end } = span.range();
        reserve_snugly(&mut self.nodes, 1);
        self.nodes.push(Node {
            start: start as u32,
            end: end as u32,
            content,
        });
        Expression::new(position)
    }

    pub fn add_list(&mut self, operands: &[Expression]) -> List {
        reserve_snugly(&mut self.operands, operands.len());
        self.operands.extend(operands);
        self.list_ends.push(self.operands.len() as u32);
        List::new(self.list_ends.len() - 1)
    }

    /// A list with an operator between each operand and the next.
    pub fn add_chain(&mut self, operands: &[Expression], operators: &[Operator]) -> List {
        self.operators.resize(self.operands.len(), Operator::Add);
        self.operators.extend(operators);
        self.add_list(operands)
    }

    pub fn add_temporal(&mut self, temporal: Temporal) -> TemporalId {
        self.temporals.push(temporal);
        TemporalId::new(self.temporals.len() - 1)
    }

    pub fn mark(&self) -> TreeMark {
        TreeMark {
            nodes: self.nodes.len(),
            sources: self.sources.len(),
            operands: self.operands.len(),
            lists: self.list_ends.len(),
        }
    }

    /// Forgets the expressions that were added since the mark was made.
    pub fn rewind(&mut self, mark: TreeMark) {
        self.nodes.truncate(mark.nodes);
        self.sources.truncate(mark.sources);
        self.operands.truncate(mark.operands);
        self.operators.truncate(mark.operands);
        self.list_ends.truncate(mark.lists);
    }

    /// Gives back the room that was kept for more.
    pub fn shrink_to_fit(&mut self) {
        self.nodes.shrink_to_fit();
        self.operands.shrink_to_fit();
        self.operators.shrink_to_fit();
        self.list_ends.shrink_to_fit();
    }

    fn resolve_alias(&self, expression: Expression) -> Expression {
        match self.nodes[expression.index()].content {
            Content::Form(_) => expression,
            Content::Alias(inner) => inner,
        }
    }

    pub fn form(&self, expression: Expression) -> Form {
        match self.nodes[expression.index()].content {
            Content::Form(form) => form,
            Content::Alias(inner) => self.form(inner),
        }
    }

    /// All of the expression, with any parentheses around it.
    pub fn span(&self, expression: Expression) -> Span {
        let Node { start, end, .. } = self.nodes[expression.index()];
        let begun = self
            .sources
            .partition_point(|&(first, _)| first <= expression.index());
        let (_, source) = self.sources[begun - 1];
        Span::new(source, start as usize..end as usize)
    }

    /// The name, if the expression is one. Its span has no parentheses.
    pub fn name(&self, expression: Expression) -> Option<Name> {
        let Form::Name(spelling) = self.form(expression) else {
            return None;
        };
        Some(Name {
            span: self.span(self.resolve_alias(expression)),
            spelling,
        })
    }

    /// The value of a [`Form::Number`], given the whole text of its source.
    pub fn read_number(&self, numeral: Expression, source: &str) -> Number {
        let span = self.span(self.resolve_alias(numeral));
        Number::parse(&source[span.range()]).expect("the parser has read this numeral")
    }

    fn list_range(&self, list: List) -> Range<usize> {
        let start = self.list_ends[..list.index()].last().unwrap_or(&0);
        *start as usize..self.list_ends[list.index()] as usize
    }

    pub fn operands(&self, list: List) -> &[Expression] {
        &self.operands[self.list_range(list)]
    }

    /// The operands of any expression but one of CTL.
    pub fn children(&self, expression: Expression) -> impl Iterator<Item = Expression> + '_ {
        let (one, many) = match self.form(expression) {
            Form::Truth(_) | Form::Number(_) | Form::Name(_) | Form::Temporal(_) => (None, None),
            Form::Not(inner) | Form::Negate(inner) | Form::Shared(inner) => (Some(inner), None),
            Form::And(list)
            | Form::Or(list)
            | Form::Implies(list)
            | Form::Iff(list)
            | Form::Compare(_, list)
            | Form::Chain(list)
            | Form::Call(_, list)
            | Form::Tuple(list) => (None, Some(self.operands(list))),
        };
        one.into_iter().chain(many.into_iter().flatten().copied())
    }

    /// The names in an expression, from the left and with repeats.
    pub fn names(&self, expression: Expression) -> Vec<Name> {
        let mut names = Vec::new();
        let mut pending = vec![expression];
        while let Some(expression) = pending.pop() {
            names.extend(self.name(expression));
            pending.extend(self.children(expression));
        }
        names.reverse();
        names
    }

    /// The operands of a binary operator.
    pub fn sides(&self, list: List) -> [Expression; 2] {
        self.operands(list)
            .try_into()
            .expect("a binary operator has two operands")
    }

    /// The operators of a [`Form::Chain`], which are one fewer than its operands.
    pub fn operators(&self, chain: List) -> &[Operator] {
        let Range { start, end } = self.list_range(chain);
        &self.operators[start..end - 1]
    }

    pub fn temporal(&self, id: TemporalId) -> Temporal {
        self.temporals[id.index()]
    }
}
