//! The generated benchmark sets have the verdicts that their names promise.

#[path = "../benches/sets/mod.rs"]
mod sets;

use itertools::iproduct;
use reqsat::{Input, LoadOptions, Options, Requirements, Verdict};

#[test]
fn each_family_is_sound_or_faulty_as_named() {
    let variants = [
        ("sound", Verdict::Consistent),
        ("faulty", Verdict::Inconsistent),
    ];
    for ((family, least, _), factor, (variant, verdict)) in
        iproduct!(sets::FAMILIES, 1..=3, variants)
    {
        let name = format!("{family}-{}-{variant}", least * factor);
        let input = Input::bytes("set.rt", sets::write_set(&name).expect("it is a name"));
        let set = Requirements::load(&[input], &LoadOptions::default()).expect("the set loads");
        let report = set
            .check(&Options::default())
            .expect("the options are valid");
        assert_eq!(report.verdict(), Some(verdict), "{name}");
    }
}
