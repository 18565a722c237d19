//! ReqKit's Python files, which are parsed and never run.
//!
//! The assignments are read into variables first. The requirements are then taken from the last
//! values of `REQ_SET` and `COND_INIT`.

mod python;

use itertools::Itertools;

use super::cursor::syntax_error;
use super::{
    BodySyntax, Expression, Form, Id, Item, Maximum, Parsed, PhaseSyntax, RequirementSyntax,
    SupSyntax, Tree, WindowSyntax,
};
use crate::input::{Code, Diagnostic, Warnings, limits};
use crate::spec::{ContractRole, SourceId, Span};
use python::Reader;

/// The values that a file gives for the flags of the same names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Defaults {
    pub alpha: Option<u64>,
    pub beta: Option<u64>,
}

/// What one file holds.
#[derive(Default)]
pub struct ReqKit {
    pub items: Vec<Item>,
    pub defaults: Defaults,
    pub warnings: Warnings,
}

/// Fails only if the file passes the limit on requirements.
pub fn parse_reqkit(source: SourceId, text: &str, tree: &mut Tree) -> Result<ReqKit, Diagnostic> {
    let mut reader = Reader::new(source, text, tree);
    reader.parse_statements()?;
    reader.file.defaults = Defaults {
        alpha: reader.read_setting("ALPHA"),
        beta: reader.read_setting("BETA"),
    };
    reader.add_sups();
    reader.add_initial_condition();
    reader.warn_of_unused_lists();
    Ok(reader.file)
}

impl Reader<'_> {
    /// The value of a variable, if it is a natural number.
    fn read_setting(&self, name: &str) -> Option<u64> {
        let expression = self.variables.get(name)?.value.expression;
        self.read_integer(expression)?.try_into().ok()
    }

    /// Removes a variable, and gives its span and its elements. It is an error if it is no list.
    fn take_list(&mut self, name: &str) -> Option<(Span, Vec<Expression>)> {
        let expression = self.variables.remove(name)?.value.expression;
        let span = self.tree.span(expression);
        if let Some(elements) = self.read_list(expression) {
            return Some((span, elements.to_vec()));
        }
        let error = Diagnostic::error(Code::TypeMismatch, format!("`{name}` must be a list"));
        self.file
            .items
            .push(Item::BadDeclaration(Vec::new(), Box::new(error.at(span))));
        None
    }

    /// Adds a requirement for each row of `REQ_SET`.
    fn add_sups(&mut self) {
        let Some((_, rows)) = self.take_list("REQ_SET") else {
            return;
        };
        // One more than the limit is enough to have the file refused.
        let rows = rows.into_iter().take(limits::REQUIREMENTS + 1);
        for (position, row) in rows.enumerate() {
            let body = self.read_sup(row).map(BodySyntax::Sup);
            self.add_requirement(format!("R{position}"), self.tree.span(row), body);
        }
    }

    fn add_initial_condition(&mut self) {
        if let Some((span, conditions)) = self.take_list("COND_INIT")
            && !conditions.is_empty()
        {
            let list = self.tree.add_list(&conditions);
            let body = BodySyntax::Initially(self.tree.add(span, Form::And(list)));
            self.add_requirement("COND_INIT".to_owned(), span, Ok(body));
        }
    }

    fn warn_of_unused_lists(&mut self) {
        let mut unused = Vec::new();
        for (name, variable) in &self.variables {
            let expression = variable.value.expression;
            let is_filled = self
                .read_list(expression)
                .is_some_and(|list| !list.is_empty());
            if is_filled && !variable.is_used {
                unused.push((self.tree.span(expression), *name));
            }
        }
        unused.sort_unstable();
        for (span, name) in unused {
            let message = format!(
                "the list `{name}` is never used; only `REQ_SET` and `COND_INIT` are checked"
            );
            self.file
                .warnings
                .push(Diagnostic::warning(Code::UnusedList, message).at(span));
        }
    }

    fn add_requirement(&mut self, id: String, span: Span, body: Parsed<BodySyntax>) {
        let doc = extract_doc(&self.cursor.source_text()[..span.range().start]);
        let id = Some(Id { text: id, span });
        let requirement = RequirementSyntax {
            role: ContractRole::Guarantee,
            id,
            doc,
            span,
            body,
        };
        self.file
            .items
            .push(Item::Requirement(Box::new(requirement)));
    }

    fn read_sup(&mut self, row: Expression) -> Parsed<SupSyntax> {
        let span = self.tree.span(row);
        let fields = self.read_list(row).unwrap_or_default();
        let &[
            tse,
            tc,
            tee,
            t_min,
            t_max,
            l_min,
            l_max,
            ase,
            ac,
            aee,
            a_min,
            a_max,
        ] = fields
        else {
            return Err(
                syntax_error(span, "a requirement is a list of 12 fields").advise(
                    "they are TSE, TC, TEE, Tmin, Tmax, Lmin, Lmax, ASE, AC, AEE, Amin, Amax",
                ),
            );
        };
        Ok(SupSyntax {
            trigger: PhaseSyntax {
                events: self.add_events(span, [tse, tc, tee]),
                window: Some(self.read_window(t_min, t_max)),
            },
            delay: Some(self.read_window(l_min, l_max)),
            action: PhaseSyntax {
                events: self.add_events(span, [ase, ac, aee]),
                window: Some(self.read_window(a_min, a_max)),
            },
        })
    }

    fn add_events(&mut self, span: Span, events: [Expression; 3]) -> Expression {
        let list = self.tree.add_list(&events);
        self.tree.add(span, Form::Tuple(list))
    }

    /// A maximum of -1 is infinity.
    fn read_window(&mut self, min: Expression, max: Expression) -> WindowSyntax {
        let span = self.tree.span(max);
        let bound = self.read_integer(max);
        if bound == Some(-1) {
            return WindowSyntax {
                min,
                max: Maximum::Infinite(span),
            };
        }
        if let Some(alpha) = self.file.defaults.alpha
            && let Some(bound @ 1..) = bound
            && bound.unsigned_abs() >= alpha
        {
            let message = format!(
                "the bound {bound} is kept, \
                 though ReqKit reads any bound from ALPHA = {alpha} as infinite"
            );
            self.file
                .warnings
                .push(Diagnostic::warning(Code::FiniteBound, message).at(span));
        }
        WindowSyntax {
            min,
            max: Maximum::Finite(max),
        }
    }
}

/// The comment lines right above a row, which say what it is for, given the text `before` the row.
fn extract_doc(before: &str) -> String {
    let above = before
        .trim_end_matches([' ', '\t'])
        .strip_suffix('\n')
        .unwrap_or_default();
    let upwards = above
        .rsplit('\n')
        .map_while(|line| line.trim().strip_prefix('#'))
        .collect_vec();
    let doc = upwards.into_iter().rev().map(str::trim).join("\n");
    doc.trim().to_owned()
}
