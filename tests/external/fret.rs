//! The monitors of FRETish against traces that were judged by FRET's own formulas.

use std::collections::BTreeMap;

use reqsat::{Details, Input, LoadOptions, Options, Recording, Requirements, TraceFormat};
use serde::Deserialize;

#[derive(Deserialize)]
struct Template {
    sentence: String,
    traces: Vec<Trace>,
}

#[derive(Deserialize)]
struct Trace {
    violated: Option<u64>,
    /// A digit for each tick.
    #[serde(flatten)]
    signals: BTreeMap<String, String>,
}

impl Trace {
    fn to_csv(&self) -> String {
        let mut rows = vec![self.signals.keys().cloned().collect::<Vec<_>>().join(",")];
        for tick in 0..self.signals["r"].len() {
            let values: Vec<&str> = self.signals.values().map(|it| &it[tick..=tick]).collect();
            rows.push(values.join(","));
        }
        rows.join("\n")
    }
}

#[test]
#[ignore = "it needs the reference cases beside the checkout"]
fn each_reference_trace_is_violated_on_its_tick() {
    let text = std::fs::read_to_string("../shared/cases/fret/traces.json").unwrap();
    let templates: Vec<Template> = serde_json::from_str(&text).unwrap();
    assert!(!templates.is_empty());
    for Template { sentence, traces } in templates {
        let input = Input::bytes("template.fret", sentence.clone());
        let set = Requirements::load(&[input], &LoadOptions::default()).unwrap();
        for trace in traces {
            let log = trace.to_csv();
            let recording = Recording::new("log.csv", TraceFormat::Csv, log.as_bytes());
            let report = set.replay(recording, &Options::default()).unwrap();
            let violated = report.findings().iter().find_map(|it| match it.details() {
                Details::Violation { tick, .. } => Some(*tick),
                _ => None,
            });
            assert_eq!(violated, trace.violated, "{sentence}\n{log}");
        }
    }
}
