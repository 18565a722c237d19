//! The first edits of all causes as one unified diff.

use itertools::Itertools;
use similar::TextDiff;

use super::trial::{Identity, Judge};
use crate::input::{Edit, Revision};
use crate::report::{Change, Patch, Proposal, Question, Report};
use crate::spec::RequirementId;

/// Takes the causes in turn. Each adds its first edit that can be written to a file, touches no
/// requirement of an earlier one, and passes the check together with those.
pub fn combine_edits(judge: &Judge<'_>, report: &Report) -> Option<Patch> {
    let mut chosen: Vec<(usize, &Proposal)> = Vec::new();
    for (position, cause) in report.causes.iter().enumerate() {
        for proposal in cause.edits.iter().filter(|it| is_writable(judge, it)) {
            chosen.push((position, proposal));
            let changes = chosen.iter().flat_map(|(_, it)| &it.changes);
            if changes.map(|it| &it.id).all_unique() && are_compatible(judge, report, &chosen) {
                break;
            }
            chosen.pop();
        }
    }
    let changes = chosen.iter().flat_map(|(_, it)| &it.changes);
    let by_file = changes.into_group_map_by(|it| it.edits[0].range.file.clone());
    let files = by_file
        .into_iter()
        .sorted_by(|left, right| left.0.cmp(&right.0));
    let diffs = files.map(|(path, changes)| write_diff(judge, &path, &changes));
    let text = diffs.collect::<Option<String>>()?;
    let causes = chosen.iter().map(|&(position, _)| position).collect_vec();
    (!causes.is_empty()).then_some(Patch { causes, text })
}

fn read_text<'a>(judge: &Judge<'a>, requirement: RequirementId) -> Option<&'a str> {
    str::from_utf8(judge.set.file_contents(requirement)?).ok()
}

fn is_writable(judge: &Judge<'_>, proposal: &Proposal) -> bool {
    let is_writable = |it: &Change| !it.edits.is_empty() && read_text(judge, it.anchor).is_some();
    proposal.changes.iter().all(is_writable)
}

fn are_compatible(judge: &Judge<'_>, report: &Report, chosen: &[(usize, &Proposal)]) -> bool {
    let mut revision = Revision::default();
    let mut tolerated = judge.known.clone();
    let mut questions = vec![Question::Vacuity, Question::Conflicts];
    for &(position, proposal) in chosen {
        revision.extend(&proposal.revision);
        for finding in report.causes[position]
            .findings
            .iter()
            .map(|&it| &report.findings[it])
        {
            tolerated.remove(&Identity::of(finding));
            questions.push(Question::of(finding.kind()));
        }
    }
    let questions = questions.into_iter().unique().collect_vec();
    let passes = |set| judge.examine(&set, &questions, &tolerated).is_ok();
    chosen.len() == 1 || judge.set.revise(&revision).is_ok_and(passes)
}

fn write_diff(judge: &Judge<'_>, path: &str, changes: &[&Change]) -> Option<String> {
    let old = read_text(judge, changes[0].anchor)?;
    let line_break = if old.contains("\r\n") { "\r\n" } else { "\n" };
    let mut new = old.to_owned();
    let edits = changes.iter().flat_map(|it| &it.edits);
    for Edit { range, replacement } in edits.sorted_by_key(|it| it.range.start).rev() {
        let replacement = replacement.replace('\n', line_break);
        new.replace_range(range.start.offset..range.end.offset, &replacement);
    }
    let diff = TextDiff::from_lines(old, &new);
    Some(diff.unified_diff().header(path, path).to_string())
}
