//! An edit that a review proposes, and where it goes in the files.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use crate::input::{Edit, Revision};
use crate::report::RequirementRef;
use crate::spec::{Body, ContractRole, Origin, Requirement, RequirementId, Span, Spec};
use crate::text::code_on_one_line;

/// The menu of edits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProposalKind {
    /// Another value for one bound.
    Bound,
    /// Some triggers also say that others do not hold.
    Priority,
    /// A new requirement that two triggers never hold together.
    Exclusion,
    /// A new requirement that one trigger does not hold for some time after another.
    LockOut,
    /// Some requirements go.
    #[non_exhaustive]
    Removal {
        /// Fewer would not do.
        is_minimum: bool,
    },
}

/// Whose duties an edit changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Party {
    /// It is about outputs.
    Controller,
    /// It is about inputs, so the world has to be as it says.
    Environment,
}

/// An edit that clears a cause. Whether it says what is meant, only the engineer knows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proposal {
    /// What sort of edit it is.
    pub kind: ProposalKind,
    /// Whose duties it changes.
    pub party: Party,
    /// What to do, in one line.
    pub summary: String,
    /// To be made together.
    pub changes: Vec<Change>,
    pub(crate) revision: Revision,
}

/// What a proposal does to one requirement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// `None` if it is added.
    pub requirement: Option<RequirementRef>,
    /// Its id.
    pub id: String,
    /// Its whole new text after the id. `None` if it is removed.
    pub text: Option<String>,
    /// Whether it is an assumption.
    pub is_assumption: bool,
    /// The same as replacements in a file. There are none in a table, and none that add or remove
    /// a record of a FRET export.
    pub edits: Vec<Edit>,
    /// A requirement of the same file.
    pub(crate) anchor: RequirementId,
    /// What stands before its id.
    keyword: &'static str,
}

/// Edits that have been checked together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Patch {
    /// The causes that they clear, as positions in [`Report::causes`](crate::Report::causes).
    pub causes: Vec<usize>,
    /// A unified diff.
    pub text: String,
}

impl Proposal {
    /// It has a change for each requirement that the revision rewrites or removes.
    pub(crate) fn new(
        spec: &Arc<Spec>,
        kind: ProposalKind,
        party: Party,
        summary: String,
        revision: Revision,
    ) -> Proposal {
        let changes = spec
            .requirements
            .indices()
            .filter_map(|id| Change::of(spec, id, &revision));
        Proposal {
            kind,
            party,
            summary,
            changes: changes.collect(),
            revision,
        }
    }

    /// The summary, and what a reader should weigh with it.
    pub(in crate::report) fn describe(&self) -> String {
        let remark = match (self.kind, self.party) {
            (ProposalKind::Removal { is_minimum: true }, _) if self.changes.len() > 1 => {
                "; fewer will not do"
            }
            (_, Party::Environment) => "; this constrains the inputs",
            _ => "",
        };
        format!("{}{remark}", self.summary)
    }

    pub(super) fn to_json(&self) -> Json {
        let view_change = |change: &Change| {
            json!({
                "requirement": change.requirement.as_ref().map(RequirementRef::id),
                "text": change.text,
                "id": change.id,
                "assumption": change.is_assumption,
            })
        };
        let mut view = json!({
            "summary": self.summary,
            "kind": match self.kind {
                ProposalKind::Bound => "bound",
                ProposalKind::Priority => "priority",
                ProposalKind::Exclusion => "exclusion",
                ProposalKind::LockOut => "lock-out",
                ProposalKind::Removal { .. } => "removal",
            },
            "constrains": self.party,
            "changes": self.changes.iter().map(view_change).collect::<Json>(),
        });
        if let ProposalKind::Removal { is_minimum } = self.kind {
            view["minimum"] = json!(is_minimum);
        }
        view
    }
}

impl Change {
    /// What a revision does to a requirement, if anything.
    fn of(spec: &Arc<Spec>, id: RequirementId, revision: &Revision) -> Option<Change> {
        let requirement = &spec.requirements[id];
        let span = requirement.span;
        let (text, edits) = if revision.removals.contains(&span) {
            let lines = find_own_lines(spec, requirement);
            (
                None,
                lines
                    .and_then(|it| replace(spec, it, ""))
                    .map(|it| vec![it]),
            )
        } else {
            let mut own = revision
                .replacements
                .iter()
                .filter(|it| span.contains(it.0))
                .peekable();
            own.peek()?;
            let text = revision.rewrite(span, spec.sources.text(span));
            (
                Some(text),
                own.map(|(old, new)| replace(spec, *old, new)).collect(),
            )
        };
        Some(Change {
            requirement: Some(RequirementRef::new(spec, id)),
            id: requirement.name.clone(),
            text,
            is_assumption: spec.is_assumed(id),
            edits: edits.unwrap_or_default(),
            anchor: id,
            keyword: "",
        })
    }

    /// A new requirement, at the end of the file that has the `anchor`.
    pub(crate) fn adding(
        spec: &Spec,
        anchor: RequirementId,
        (id, role): (String, ContractRole),
        text: String,
    ) -> Change {
        let beside = &spec.requirements[anchor];
        let is_assumption = role == ContractRole::Assumption;
        let is_fretish = matches!(beside.body, Body::Fretish(_));
        let mut change = Change {
            requirement: None,
            id,
            text: Some(text),
            is_assumption,
            edits: Vec::new(),
            anchor,
            keyword: if is_assumption && !is_fretish {
                "assume "
            } else {
                ""
            },
        };
        let source = spec.sources.get(beside.span.source);
        if source.origin == Origin::File {
            let end = Span::new(beside.span.source, source.text.len()..source.text.len());
            let opening = if source.text.ends_with('\n') {
                ""
            } else {
                "\n"
            };
            let line = format!(
                "{opening}{}\n",
                change.write_statement().unwrap_or_default()
            );
            change.edits.extend(replace(spec, end, &line));
        }
        change
    }

    /// The new requirement with its id, on one line.
    pub(crate) fn write_statement(&self) -> Option<String> {
        Some(format!(
            "{}{}: {}",
            self.keyword,
            self.id,
            code_on_one_line(self.text.as_ref()?)
        ))
    }

    /// The same for the old one.
    pub(in crate::report) fn write_original(&self) -> Option<String> {
        let requirement = self.requirement.as_ref()?;
        let text = requirement.spec.sources.text(requirement.definition().span);
        Some(format!("{}: {}", self.id, code_on_one_line(text)))
    }
}

/// `None` if the span has no place of its own in a file, or the text would need escapes there.
fn replace(spec: &Spec, span: Span, text: &str) -> Option<Edit> {
    let fits = match spec.sources.get(span.source).origin {
        Origin::File | Origin::Program => true,
        Origin::JsonString(_) => !text.contains(['"', '\\', '\n']),
        Origin::Cell(_) => false,
    };
    (fits && spec.sources.is_editable(span)).then(|| Edit {
        range: spec.sources.written_range(span),
        replacement: text.to_owned(),
    })
}

/// The lines of a requirement and of its doc comment, if they hold nothing else but a comment.
fn find_own_lines(spec: &Spec, requirement: &Requirement) -> Option<Span> {
    let whole = requirement
        .parts
        .id
        .unwrap_or(requirement.span)
        .to(requirement.span);
    let source = spec.sources.get(whole.source);
    if !matches!(source.origin, Origin::File | Origin::Program) {
        return None;
    }
    let (first, last) = (
        source.line_at(whole.range().start).1,
        source.line_at(whole.range().end).1,
    );
    let before = source.text[first.start..whole.range().start].trim();
    let after =
        source.text[whole.range().end..last.end].trim_start_matches([' ', '\t', '.', ',', ';']);
    let is_alone = (before.is_empty() || before.eq_ignore_ascii_case("assume"))
        && (after.is_empty() || after.starts_with("//") || after.starts_with('#'));
    let earlier = source.text[..first.start].split_inclusive('\n').rev();
    let doc: usize = earlier
        .take_while(|it| it.trim_start().starts_with("///"))
        .map(str::len)
        .sum();
    is_alone.then(|| {
        Span::new(
            whole.source,
            first.start - doc..source.text.len().min(last.end + 1),
        )
    })
}
