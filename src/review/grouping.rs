//! From findings to causes: those of one kind that are about a common signal are one.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::partition::Partition;
use crate::report::{Cause, Finding, FindingKind, Question, Report, RequirementRef};
use crate::spec::{Formula, SignalId, Spec};

/// A condition, and whether it is to hold.
type Literal = (Formula, bool);

/// The most pressing kind first, and within it the cause with the most findings.
pub fn group_findings(report: &Report) -> Vec<Cause> {
    let spec = &report.spec;
    let contested = report
        .findings
        .iter()
        .map(|it| find_contested(spec, it))
        .collect_vec();
    let mut partition = Partition::default();
    let mut first_about = rustc_hash::FxHashMap::default();
    for (position, finding) in report.findings.iter().enumerate() {
        for &signal in &contested[position] {
            let topic = (Question::of(finding.kind()), signal);
            partition.join(*first_about.entry(topic).or_insert(position), position);
        }
    }
    let groups = (0..contested.len()).into_group_map_by(|&it| partition.representative(it));
    let describe = |findings: Vec<usize>| {
        let signals = findings
            .iter()
            .flat_map(|&it| &contested[it])
            .sorted()
            .dedup();
        let involved = findings
            .iter()
            .flat_map(|&it| report.findings[it].involved());
        let requirements = involved.sorted_by_key(|it| it.index).dedup();
        let kinds = findings.iter().map(|&it| report.findings[it].kind());
        Cause::new(
            kinds.min().expect("no group is empty"),
            signals.map(|&id| spec.signals[id].name.clone()).collect(),
            requirements.cloned().collect(),
            findings,
        )
    };
    let causes = groups.into_values().map(describe);
    let rank = |it: &Cause| {
        (
            Question::of(it.kind),
            Reverse(it.findings.len()),
            it.findings[0],
        )
    };
    causes.sorted_by_key(rank).collect()
}

/// The signals that the requirements of a finding fight over.
fn find_contested(spec: &Spec, finding: &Finding) -> Vec<SignalId> {
    let involved = finding.involved();
    let responses = |it: &&RequirementRef| {
        let formulas = spec.requirements[it.index]
            .body
            .responses(&spec.expressions);
        let literals = formulas
            .into_iter()
            .flat_map(|it| spec.expressions.conjuncts(it, true));
        literals.collect_vec()
    };
    let demands = match finding.kind() {
        FindingKind::FailedScenario => return Vec::new(),
        // It agrees with the others, so all that it demands is the matter.
        FindingKind::Redundant => vec![responses(&involved[0])],
        FindingKind::RtInconsistency => {
            let roles = finding.details().roles().iter().zip(&involved);
            let demand = |(role, requirement): (&crate::report::Role, _)| {
                let cases = role.part.demand.cases.as_ref();
                cases.map_or_else(|| responses(requirement), |cases| cases.concat())
            };
            roles.map(demand).collect()
        }
        _ => involved.iter().map(responses).collect(),
    };
    let mut signals = find_disputed(spec, &demands);
    if signals.is_empty() && finding.requirement().is_some() && involved.len() > 1 {
        // The others keep its trigger from holding.
        let others = demands
            .iter()
            .skip(1)
            .flatten()
            .map(|&(formula, _)| formula);
        let demanded = spec.expressions.present_signals(others);
        signals = spec.signals_of([involved[0].index]);
        signals.retain(|id| demanded.contains(id));
    }
    if signals.is_empty() {
        let all = demands.iter().flatten().map(|&(formula, _)| formula);
        signals = spec.expressions.present_signals(all);
    }
    if finding.kind() == FindingKind::Unrealizable && signals.iter().any(|&id| !spec.is_input(id)) {
        signals.retain(|&id| !spec.is_input(id));
    }
    signals
}

/// The signals on which two of the demands set different conditions.
fn find_disputed(spec: &Spec, demands: &[Vec<Literal>]) -> Vec<SignalId> {
    let mut mentions = Vec::new();
    for (party, literals) in demands.iter().enumerate() {
        for &literal in literals {
            let signals = spec.expressions.present_signals([literal.0]);
            mentions.extend(signals.into_iter().map(|signal| (signal, (party, literal))));
        }
    }
    let is_disputed = |mentions: &[(usize, Literal)]| {
        !mentions.iter().map(|it| it.0).all_equal() && !mentions.iter().map(|it| it.1).all_equal()
    };
    let by_signal = mentions.into_iter().into_group_map().into_iter();
    let disputed = by_signal.filter(|(_, mentions)| is_disputed(mentions));
    disputed.map(|(signal, _)| signal).sorted().collect()
}
