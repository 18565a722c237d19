//! The table of patterns against what is written about it.

use itertools::Itertools;

use crate::evidence::fingerprint;
use crate::spec::{Countertrace, PATTERNS, Scope};

/// `between` separates intervals, `closing` follows the last, and `or` separates countertraces.
fn write_countertraces(all: &[Countertrace], between: &str, closing: &str, or: &str) -> String {
    if all.is_empty() {
        return "none".to_owned();
    }
    let write_one = |intervals: &Countertrace| intervals.iter().join(between) + closing;
    all.iter().map(write_one).join(or)
}

#[test]
fn the_manual_has_each_pattern_with_its_countertrace_and_a_meaning() {
    let rows = include_str!("../../docs/patterns.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| **"))
        .collect_vec();
    assert_eq!(rows.len(), PATTERNS.len());
    for (row, pattern) in rows.iter().zip(PATTERNS.iter()) {
        let (sentence, countertrace, meaning) = row
            .trim_end_matches(" |")
            .split(" | ")
            .collect_tuple()
            .expect("three columns");
        let abridged = pattern.sentence.replace("it is always the case that", "…");
        assert_eq!(sentence, format!("{}**: {abridged}", pattern.name));
        let forbidden = write_countertraces(pattern.forbidden(Scope::Globally), " ", "", "` or `");
        assert_eq!(countertrace, format!("`{forbidden}`"));
        assert!(meaning.starts_with(pattern.gloss()), "{}", pattern.name);
    }
}

/// The hash is that of the sorted rows of the reference table of Hanfor's patterns.
#[test]
fn the_table_matches_the_reference() {
    const SCOPE_NAMES: [&str; 5] = ["globally", "before", "after", "between", "after-until"];
    let mut rows = Vec::new();
    // The reference is from before Hanfor had these.
    let newer = ["ConditionalResponseBoundL1", "ResponseChain21"];
    let listed = PATTERNS.iter().filter(|it| !newer.contains(&it.name));
    for (pattern, scope) in listed.cartesian_product(Scope::ALL) {
        let forbidden = write_countertraces(pattern.forbidden(scope), " ; ", " ; *", " | ");
        let scope = SCOPE_NAMES[scope as usize];
        rows.push(format!(
            "{}\t{scope}\t{}\t{forbidden}",
            pattern.name, pattern.sentence
        ));
    }
    rows.sort();
    let reference = include_str!("../../tests/saved/patterns.sha256");
    assert_eq!(fingerprint(rows), reference.trim());
}
