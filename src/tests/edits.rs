//! What a review says of its edits, and what margins say of bounds, against the explicit engine.
//!
//! Each edit is made in the text as a script would make it, from the ids and texts of its changes.

use std::collections::BTreeSet;

use itertools::Itertools;
use quickcheck::TestResult;

use super::generate::Set;
use super::runner::check_with_premise;
use super::{Discard, explicit, load, require_complete, sat, with_loaded};
use crate::{
    Agenda, Finding, FindingKind, Obstacle, Options, Proposal, Question, Requirements, Verdict,
};

type Findings = BTreeSet<(FindingKind, Vec<String>)>;

fn identify(finding: &Finding) -> (FindingKind, Vec<String>) {
    // A requirement that was vacuous is no worse for being untriggered.
    let kind = match finding.kind() {
        FindingKind::Untriggered => FindingKind::Vacuous,
        kind => kind,
    };
    (kind, finding.identifying_ids())
}

fn find_explicitly(set: &Requirements) -> Result<Findings, Discard> {
    let options = Options {
        all: Some(Options::DEFAULT_MAX_FINDINGS),
        ..explicit()
    };
    let reports = [
        require_complete(set.check(&options))?,
        require_complete(set.vacuity(&options))?,
    ];
    Ok(reports
        .iter()
        .flat_map(|it| it.findings())
        .map(identify)
        .collect())
}

/// Each requirement of a generated set starts a line with its id.
fn apply(original: &Requirements, text: &str, proposal: &Proposal) -> String {
    let spec = &original.0.spec;
    let mut text = text.to_owned();
    for change in &proposal.changes {
        let new = change
            .text
            .as_ref()
            .map(|body| format!("{}: {body}", change.id));
        let Some(old) = &change.requirement else {
            text += &format!("\n{}\n", new.expect("an addition has a text"));
            continue;
        };
        let body = spec.sources.text(spec.requirements[old.index].span);
        let old = format!("{}: {body}", change.id);
        assert!(text.contains(&old), "{old}");
        text = text.replacen(&old, &new.unwrap_or_default(), 1);
    }
    text
}

#[test]
fn each_edit_clears_its_cause_and_adds_no_finding() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let before = find_explicitly(loaded)?;
            let agenda = Agenda {
                omitted: vec![Question::Realizability, Question::Redundancy],
                ..Agenda::default()
            };
            let report = loaded
                .review(&agenda, &sat())
                .expect("the options are valid");
            let edits = report
                .causes()
                .iter()
                .flat_map(|it| it.edits.iter().map(move |edit| (it, edit)));
            let mut outcome = Err(Discard::FalsePremise);
            for (cause, edit) in edits {
                let text = apply(loaded, &set.text(), edit);
                let after = find_explicitly(&load(&text))?;
                let own = cause
                    .findings
                    .iter()
                    .map(|&it| identify(&report.findings()[it]));
                let tolerated = &before - &own.collect();
                assert!(
                    after.is_subset(&tolerated),
                    "{}\n{text}\n{after:?}",
                    edit.summary
                );
                outcome = Ok(());
            }
            outcome
        })
    }
    check_with_premise(25, 10, property as fn(Set) -> TestResult);
}

#[test]
fn a_margin_ends_at_a_conflict_and_has_none_where_it_is_gapless() {
    fn property(set: Set) -> TestResult {
        with_loaded(&set, |loaded| {
            let options = Options {
                requirements: loaded.ids().take(1).map(str::to_owned).collect(),
                ..sat()
            };
            let report = loaded.margins(&options).expect("the options are valid");
            let margin = report.margins().first().ok_or(Discard::FalsePremise)?;
            let is_its_own = |it: &crate::TimeBound<'_>| {
                (it.requirement, it.kind, it.ticks)
                    == (margin.requirement.id(), margin.kind, Some(margin.ticks))
            };
            let bound = loaded.outline().bounds().filter(is_its_own).exactly_one();
            let bound = bound
                .ok()
                .filter(|it| it.ticks_per_unit == 1)
                .ok_or(Discard::FalsePremise)?;
            let verdict_at = |ticks: u64| {
                let mut text = set.text();
                text.replace_range(
                    bound.range.start.offset..bound.range.end.offset,
                    &ticks.to_string(),
                );
                Ok(require_complete(load(&text).check(&explicit()))?.verdict())
            };
            for ticks in (margin.down.gapless..=margin.up.gapless).take(8) {
                assert_eq!(verdict_at(ticks)?, Some(Verdict::Consistent), "{margin:?}");
            }
            for reach in [&margin.down, &margin.up] {
                if let Obstacle::Conflict { ticks, .. } = reach.obstacle {
                    assert_eq!(ticks.abs_diff(reach.farthest), 1);
                    assert_eq!(
                        verdict_at(ticks)?,
                        Some(Verdict::Inconsistent),
                        "{margin:?}"
                    );
                }
            }
            Ok(())
        })
    }
    check_with_premise(15, 30, property as fn(Set) -> TestResult);
}
