//! Sentences of FRETish.

use rustc_hash::FxHashMap;

use super::Lowering;
use crate::input::syntax::FretishSyntax;
use crate::input::{Code, Diagnostic, limits};
use crate::spec::{
    Body, BoundKind, Expressions, Formula, FormulaNode, Fretish, ModeScope, Span, Term, TermNode,
    Timing,
};

/// Whether FRET takes a requirement with this id for an assumption.
pub fn names_assumption(id: &str) -> bool {
    id.to_lowercase().contains("assumption")
}

impl Lowering<'_> {
    pub(super) fn lower_fretish(
        &mut self,
        name: &str,
        span: Span,
        syntax: &FretishSyntax,
    ) -> Option<Fretish> {
        self.current.is_fretish = true;
        self.current.is_scope = true;
        let mode = syntax.scope.map(|(_, mode)| self.lower_formula(mode, 0));
        self.current.is_scope = false;
        let condition = syntax.condition.map(|(_, it)| self.lower_formula(it, 0));
        let duration = syntax.timing.duration();
        let ticks = duration.and_then(|it| self.lower_bound(BoundKind::Timing, it));
        let stop = syntax
            .timing
            .stop()
            .and_then(|it| self.lower_formula(it, 0));
        let response = self.lower_formula(syntax.response, 0);
        let sentence = Fretish {
            scope: match syntax.scope.zip(mode) {
                Some(((scope, _), mode)) => Some((scope, mode?)),
                None => None,
            },
            condition: match syntax.condition.zip(condition) {
                Some(((trigger, _), condition)) => Some((trigger, condition?)),
                None => None,
            },
            component: self.read_name(syntax.component).into_owned(),
            timing: syntax.timing.with(ticks, stop)?,
            response: response?,
        };
        if let Some(warning) = explain_open_end(name, &sentence) {
            self.warnings.push(warning.at(span));
        }
        Some(sentence)
    }

    /// Refuses a body that the other layers could not walk, now that its definitions are spelled
    /// out, or that has past-time operators and is not FRETish.
    pub(super) fn check_expansion(&mut self, body: Body, span: Span) -> Option<Body> {
        if !self.current.is_fretish {
            return Some(body);
        }
        let expressions = &self.spec.expressions;
        let formulas = body.formulas();
        let is_temporal = formulas.iter().any(|&it| expressions.is_temporal(it));
        let mut measure = Measure {
            expressions,
            known: FxHashMap::default(),
        };
        let extent = measure.of_all(formulas.into_iter().map(Node::Formula).collect());
        let error = if is_temporal && !matches!(body, Body::Fretish(_)) {
            let message = "only FRETish can read an internal variable that looks back in time";
            Diagnostic::error(Code::TypeMismatch, message)
        } else if extent.depth > limits::NESTING {
            limits::too_deep()
        } else if extent.size > limits::EXPRESSIONS {
            limits::too_large_when("with its internal variables spelled out")
        } else {
            return Some(body);
        };
        self.fail(error.at(span))
    }
}

/// Says what becomes of a sentence that only the end of an interval can violate.
fn explain_open_end(name: &str, sentence: &Fretish) -> Option<Diagnostic> {
    if !sentence.is_judged_at_the_end() {
        return None;
    }
    let (what, in_fret) = match sentence.timing {
        Timing::Finally => ("\"finally\"", "always"),
        _ => ("\"eventually\" with no bound", "immediately"),
    };
    let is_endless = matches!(
        sentence.scope,
        None | Some((ModeScope::After | ModeScope::OnlyBefore, _))
    );
    let (code, here) = if is_endless {
        (
            Code::UnboundedEventually,
            "no finite trace violates it, so it is in no conflict",
        )
    } else {
        (
            Code::FretReading,
            "it is violated only once its scope has ended",
        )
    };
    let message = format!(
        "`{name}` means {what}: {here}; FRET's realizability check reads it as `{in_fret}`"
    );
    Some(Diagnostic::warning(code, message))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Formula(Formula),
    Term(Term),
}

/// Of an expression as a tree, in which nothing is shared.
#[derive(Clone, Copy, Default)]
struct Extent {
    depth: usize,
    size: usize,
}

struct Measure<'a> {
    expressions: &'a Expressions,
    known: FxHashMap<Node, Extent>,
}

impl Measure<'_> {
    fn of_all(&mut self, nodes: Vec<Node>) -> Extent {
        let mut all = Extent::default();
        for node in nodes {
            let Extent { depth, size } = self.of(node);
            all.depth = all.depth.max(depth);
            all.size = all.size.saturating_add(size);
        }
        all
    }

    fn of(&mut self, node: Node) -> Extent {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        let Extent { depth, size } = self.of_all(self.list_operands(node));
        let extent = Extent {
            depth: depth + 1,
            size: size.saturating_add(1),
        };
        self.known.insert(node, extent);
        extent
    }

    fn list_operands(&self, node: Node) -> Vec<Node> {
        let terms = match node {
            Node::Formula(formula) => match self.expressions.formula(formula) {
                FormulaNode::Compare(left, _, right) => vec![*left, *right],
                other => return other.children().map(Node::Formula).collect(),
            },
            Node::Term(term) => match self.expressions.term(term) {
                TermNode::Constant(..) | TermNode::Variant(..) | TermNode::Variable(_) => {
                    Vec::new()
                }
                TermNode::Negate(inner) | TermNode::Abs(inner) => vec![*inner],
                TermNode::Min(left, right) | TermNode::Max(left, right) => vec![*left, *right],
                TermNode::Chain(first, rest) => {
                    rest.iter().map(|it| it.1).chain([*first]).collect()
                }
            },
        };
        terms.into_iter().map(Node::Term).collect()
    }
}
