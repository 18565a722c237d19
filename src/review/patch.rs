//! The first edits of all causes as one unified diff.

use itertools::Itertools;
use similar::TextDiff;

use super::trial::{Identity, Judge};
use crate::input::{Edit, Revision};
use crate::report::{Change, Patch, Proposal, Question, Report};
use crate::spec::RequirementId;

/// Takes the causes in turn. Unless the earlier edits clear it too, each adds its first edit that
/// can be written to a file, touches no requirement of theirs, and passes the check with them.
pub fn combine_edits(judge: &Judge<'_>, report: &Report) -> Option<Patch> {
    let mut causes = Vec::new();
    let mut chosen: Vec<&Proposal> = Vec::new();
    for (position, cause) in report.causes.iter().enumerate() {
        if cause.edits.is_empty() {
            continue;
        }
        causes.push(position);
        let mut changed = chosen.iter().flat_map(|it| &it.changes);
        let is_touched = changed.any(|it| cause.requirements.iter().any(|own| own.id() == it.id));
        if is_touched && clear_together(judge, report, &chosen, &causes) {
            continue;
        }
        let fits = |proposal: &&Proposal| {
            let all = [&chosen[..], &[proposal]].concat();
            is_writable(judge, proposal)
                && all
                    .iter()
                    .flat_map(|it| &it.changes)
                    .map(|it| &it.id)
                    .all_unique()
                && (chosen.is_empty() || clear_together(judge, report, &all, &causes))
        };
        match cause.edits.iter().find(fits) {
            Some(proposal) => chosen.push(proposal),
            None => _ = causes.pop(),
        }
    }
    let changes = chosen.iter().flat_map(|it| &it.changes);
    let by_file = changes.into_group_map_by(|it| it.edits[0].range.file.clone());
    let files = by_file
        .into_iter()
        .sorted_by(|left, right| left.0.cmp(&right.0));
    let diffs = files.map(|(path, changes)| write_diff(judge, &path, &changes));
    let text = diffs.collect::<Option<String>>()?;
    (!causes.is_empty()).then_some(Patch { causes, text })
}

fn read_text<'a>(judge: &Judge<'a>, requirement: RequirementId) -> Option<&'a str> {
    let text = str::from_utf8(judge.set.file_contents(requirement)?).ok()?;
    // A diff knows no line that ends with a carriage return alone.
    (text.matches('\r').count() == text.matches("\r\n").count()).then_some(text)
}

fn is_writable(judge: &Judge<'_>, proposal: &Proposal) -> bool {
    let is_writable = |it: &Change| !it.edits.is_empty() && read_text(judge, it.anchor).is_some();
    proposal.changes.iter().all(is_writable)
}

fn clear_together(
    judge: &Judge<'_>,
    report: &Report,
    edits: &[&Proposal],
    causes: &[usize],
) -> bool {
    let mut revision = Revision::default();
    edits.iter().for_each(|it| revision.extend(&it.revision));
    let mut tolerated = judge.known.clone();
    let mut questions = vec![Question::Vacuity, Question::Conflicts];
    for finding in causes
        .iter()
        .flat_map(|&it| report.causes[it].members(report))
    {
        tolerated.remove(&Identity::of(finding));
        questions.push(Question::of(finding.kind()));
    }
    let questions = questions.into_iter().unique().collect_vec();
    let passes = |set| judge.examine(&set, &questions, &tolerated).is_ok();
    judge.set.revise(&revision).is_ok_and(passes)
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
    // A tab ends a name that has spaces.
    let name = if path.contains(' ') {
        format!("{path}\t")
    } else {
        path.to_owned()
    };
    Some(diff.unified_diff().header(&name, &name).to_string())
}
