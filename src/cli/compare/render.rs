//! Comparisons as text and as JSON.

use itertools::Itertools;
use reqsat::{Verdict, printable};
use serde_json::{Value, json};

use super::Tally;
use super::checker::Answer;
use super::comparison::Comparison;

/// The version of the JSON that is printed.
const SCHEMA: u64 = 1;

fn name_verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Consistent => "consistent",
        Verdict::Inconsistent => "inconsistent",
        Verdict::Unknown => "unknown",
    }
}

/// A row for each checker, then why some gave up, and then what they disagree on.
pub fn render_table(comparison: &Comparison) -> String {
    let answers = &comparison.answers;
    let width = answers
        .iter()
        .map(|it| it.checker.len())
        .chain(comparison.games.iter().map(|it| it.checker.len()))
        .fold(0, usize::max);
    let mut text = format!("{}\n\n", comparison.name);
    text += &format!(
        "  {:width$}  {:12}  {:>7}  {:>8}\n",
        "checker", "verdict", "witness", "seconds"
    );
    let remarks = answers
        .iter()
        .filter_map(|it| it.remark.as_ref())
        .chain(comparison.games.iter().filter_map(|it| it.remark.as_ref()))
        .unique()
        .collect_vec();
    let rows = answers.iter().map(|it| {
        (
            &*it.checker,
            name_verdict(it.verdict),
            it.ticks,
            it.time,
            &it.remark,
        )
    });
    let games = comparison
        .games
        .iter()
        .map(|it| (it.checker, it.name_verdict(), None, it.time, &it.remark));
    for (checker, verdict, ticks, time, remark) in rows.chain(games) {
        let verdict = match remarks.iter().position(|it| Some(*it) == remark.as_ref()) {
            Some(position) => format!("{verdict} ({})", position + 1),
            None => verdict.to_owned(),
        };
        let ticks = ticks.map(|ticks| ticks.to_string()).unwrap_or_default();
        text += &format!(
            "  {checker:width$}  {verdict:12}  {ticks:>7}  {:>8.3}\n",
            time.as_secs_f64()
        );
    }
    let notes = remarks
        .iter()
        .zip(1..)
        .map(|(remark, number)| format!("  ({number}) {remark}\n"));
    let disagreements = comparison
        .list_disagreements()
        .into_iter()
        .map(|it| format!("  DISAGREEMENT: {it}\n"));
    for block in [notes.collect::<String>(), disagreements.collect()] {
        if !block.is_empty() {
            text += &format!("\n{block}");
        }
    }
    printable(&(text + "\n")).into_owned()
}

/// One line for a set that they agree on.
pub fn render_line(comparison: &Comparison) -> String {
    let verdict = name_verdict(comparison.verdict());
    let (decided, all) = (comparison.count_decided(), comparison.answers.len());
    printable(&format!(
        "{verdict:12}  by {decided:>2} of {all}  {}\n",
        comparison.name
    ))
    .into_owned()
}

pub fn render_tally(tally: &Tally) -> String {
    let Tally {
        consistent,
        inconsistent,
        unknown,
        disagreeing,
        ..
    } = *tally;
    let word = if disagreeing > 0 {
        "disagreement"
    } else {
        "no disagreement"
    };
    match tally.count() {
        1 if disagreeing > 0 => "disagreement: some answer cannot be right\n".to_owned(),
        1 if unknown > 0 => "unknown: no checker has a verdict\n".to_owned(),
        1 if consistent > 0 => "no disagreement: the set is consistent\n".to_owned(),
        1 => "no disagreement: the set is inconsistent\n".to_owned(),
        count => format!(
            "{word}: of {count} sets, {consistent} consistent, {inconsistent} \
             inconsistent, {unknown} unknown to all and {disagreeing} in dispute\n"
        ),
    }
}

pub fn render_json(comparisons: &[Comparison], tally: &Tally) -> String {
    let sets = comparisons.iter().map(comparison_to_json).collect_vec();
    let runs = comparisons.iter().flat_map(list_runs).collect_vec();
    let report = json!({
           "schema": SCHEMA,
           "command": "compare",
           "totals": tally,
           "runs": runs,
    "game_runs": comparisons.iter().flat_map(list_game_runs).collect_vec(),
           "sets": sets,
       });
    format!("{report:#}\n")
}

/// The answers as the rows of one flat table.
fn list_runs(comparison: &Comparison) -> impl Iterator<Item = Value> {
    comparison.answers.iter().map(|answer| {
        json!({
            "set": comparison.name,
            "engine": answer.checker,
            "verdict": name_verdict(answer.verdict),
            "seconds": answer.time.as_secs_f64(),
        })
    })
}

/// The same for realizability, whose verdicts are other words.
fn list_game_runs(comparison: &Comparison) -> impl Iterator<Item = Value> {
    comparison.games.iter().map(|answer| {
        json!({
            "set": comparison.name,
            "engine": answer.checker,
            "verdict": answer.name_verdict(),
            "seconds": answer.time.as_secs_f64(),
        })
    })
}

fn comparison_to_json(comparison: &Comparison) -> Value {
    let answer_to_json = |answer: &Answer| {
        json!({
            "checker": answer.checker,
            "verdict": name_verdict(answer.verdict),
            "ticks": answer.ticks,
            "seconds": answer.time.as_secs_f64(),
            "undecided": answer.remark,
        })
    };
    json!({
        "name": comparison.name,
        "disagreements": comparison.list_disagreements(),
        "answers": comparison.answers.iter().map(answer_to_json).collect_vec(),
    })
}
