//! FRETish as text, with its internal variables spelled out and its durations in time units.

use std::fmt::Write;

use super::Notation;
use crate::spec::{Formula, Fretish, PastTime, Spec, Timing, Trigger};
use crate::text::show_fretish_name;

impl Spec {
    pub(super) fn show_fretish(&self, sentence: &Fretish) -> String {
        let mut text = String::new();
        if let Some((scope, mode)) = sentence.scope {
            let _ = write!(text, "{} ({}) ", scope.words(), self.show_in_fretish(mode));
        }
        if let Some((trigger, condition)) = sentence.condition {
            let word = match trigger {
                Trigger::Edge => "upon",
                Trigger::Level => "whenever",
            };
            let _ = write!(text, "{word} ({}) ", self.show_in_fretish(condition));
        }
        let timing = self.show_timing(sentence);
        let component = show_fretish_name(&sentence.component);
        let response = self.show_in_fretish(sentence.response);
        format!("{text}the {component} shall {timing} satisfy {response}")
    }

    /// The words between `shall` and `satisfy`.
    pub fn show_timing(&self, sentence: &Fretish) -> String {
        match sentence.timing {
            Timing::Immediately => "immediately".to_owned(),
            Timing::Next => "at the next timepoint".to_owned(),
            Timing::Always => "always".to_owned(),
            Timing::Never => "never".to_owned(),
            Timing::Eventually => "eventually".to_owned(),
            Timing::Finally => "finally".to_owned(),
            Timing::Within(ticks) => format!("within {} ticks", self.show_duration(ticks)),
            Timing::For(ticks) => format!("for {} ticks", self.show_duration(ticks)),
            Timing::After(ticks) => format!("after {} ticks", self.show_duration(ticks)),
            Timing::Until(stop) => format!("until {}", self.show_in_fretish(stop)),
            Timing::Before(stop) => format!("before {}", self.show_in_fretish(stop)),
        }
    }

    pub(super) fn show_past_time(&self, operator: PastTime) -> String {
        let show = |formula| self.show_in_fretish(formula);
        match operator {
            PastTime::Elapsed(1) => "!FTP".to_owned(),
            PastTime::Elapsed(ticks) => format!("elapsed({})", self.show_duration(ticks)),
            PastTime::Previous(inner) => format!("preBool(false, {})", show(inner)),
            PastTime::Persisted(ticks, inner) => {
                format!("persisted({}, {})", self.show_duration(ticks), show(inner))
            }
            PastTime::Occurred(ticks, inner) => {
                format!("occurred({}, {})", self.show_duration(ticks), show(inner))
            }
            PastTime::PreviousOccurrence(event, inner) => {
                format!("prevOcc({}, {})", show(event), show(inner))
            }
        }
    }

    fn show_in_fretish(&self, formula: Formula) -> String {
        self.print_formula(formula, Notation::Fretish).text
    }
}
