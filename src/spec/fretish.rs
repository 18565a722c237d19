//! A sentence of FRETish, the language of NASA's FRET.
//!
//! The scope cuts *intervals* out of the trace, the condition picks *triggers* in each, and the
//! timing says what each trigger asks of the response until its interval ends.

use super::{Formula, Ticks};

#[derive(Clone, Debug, PartialEq)]
pub struct Fretish {
    pub scope: Option<(ModeScope, Formula)>,
    pub condition: Option<(Trigger, Formula)>,
    pub component: String,
    pub timing: Timing<Ticks, Formula>,
    pub response: Formula,
}

/// The ticks that a sentence is about, in terms of a mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModeScope {
    /// Each maximal run of the mode.
    In,
    /// Each maximal run of its negation.
    NotIn,
    /// Up to the first tick of the mode.
    Before,
    /// From the first tick after the mode, for ever.
    After,
    /// Outside [`ModeScope::In`], the opposite of the timing is demanded. Likewise for the next two.
    OnlyIn,
    OnlyBefore,
    OnlyAfter,
}

impl ModeScope {
    pub fn is_only(self) -> bool {
        matches!(
            self,
            ModeScope::OnlyIn | ModeScope::OnlyBefore | ModeScope::OnlyAfter
        )
    }

    /// The words before an expression.
    pub fn words(self) -> &'static str {
        match self {
            ModeScope::In => "while",
            ModeScope::NotIn => "except while",
            ModeScope::Before => "before",
            ModeScope::After => "after",
            ModeScope::OnlyIn => "only while",
            ModeScope::OnlyBefore => "only before",
            ModeScope::OnlyAfter => "only after",
        }
    }
}

/// Which of the ticks on which a condition holds are triggers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// The first of each run, within an interval.
    Edge,
    /// All of them.
    Level,
}

/// When the response must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing<Duration, Stop> {
    Immediately,
    Next,
    Always,
    Never,
    /// Also a sentence with no timing.
    Eventually,
    /// On the last tick of the interval.
    Finally,
    Within(Duration),
    /// On the trigger's tick and this many more.
    For(Duration),
    /// Not for this long, and then on the next tick.
    After(Duration),
    Until(Stop),
    Before(Stop),
}

impl<Duration, Stop> Timing<Duration, Stop> {
    pub fn stop(self) -> Option<Stop> {
        match self {
            Timing::Until(stop) | Timing::Before(stop) => Some(stop),
            _ => None,
        }
    }

    pub fn duration(self) -> Option<Duration> {
        match self {
            Timing::Within(length) | Timing::For(length) | Timing::After(length) => Some(length),
            _ => None,
        }
    }

    /// The timing whose demand on the negated response is the opposite of this one's. `never` is
    /// `always` of that negation already, and no one timing is the opposite of `after`.
    pub fn dual(self) -> Option<Self> {
        Some(match self {
            Timing::Immediately | Timing::Next | Timing::Finally => self,
            Timing::Always => Timing::Eventually,
            Timing::Eventually => Timing::Always,
            Timing::Within(length) => Timing::For(length),
            Timing::For(length) => Timing::Within(length),
            Timing::Until(stop) => Timing::Before(stop),
            Timing::Before(stop) => Timing::Until(stop),
            Timing::Never | Timing::After(_) => return None,
        })
    }

    /// The same timing with another duration or stop, unless there is none for it.
    pub fn with<NewDuration, NewStop>(
        self,
        duration: Option<NewDuration>,
        stop: Option<NewStop>,
    ) -> Option<Timing<NewDuration, NewStop>> {
        Some(match self {
            Timing::Immediately => Timing::Immediately,
            Timing::Next => Timing::Next,
            Timing::Always => Timing::Always,
            Timing::Never => Timing::Never,
            Timing::Eventually => Timing::Eventually,
            Timing::Finally => Timing::Finally,
            Timing::Within(_) => Timing::Within(duration?),
            Timing::For(_) => Timing::For(duration?),
            Timing::After(_) => Timing::After(duration?),
            Timing::Until(_) => Timing::Until(stop?),
            Timing::Before(_) => Timing::Before(stop?),
        })
    }
}

impl Fretish {
    /// `the system shall always satisfy response`.
    pub fn always(response: Formula) -> Fretish {
        Fretish {
            scope: None,
            condition: None,
            component: "system".to_owned(),
            timing: Timing::Always,
            response,
        }
    }

    /// Whether its scope starts with `only`, which turns the timing into its opposite.
    pub fn is_only(&self) -> bool {
        self.scope.is_some_and(|(scope, _)| scope.is_only())
    }

    /// Whether it asks for something to happen, and sets no deadline.
    pub fn is_eventuality(&self) -> bool {
        match self.timing {
            Timing::Eventually => !self.is_only(),
            Timing::Always | Timing::Never => self.is_only(),
            _ => false,
        }
    }

    /// Whether only the end of an interval can show a violation.
    pub fn is_judged_at_the_end(&self) -> bool {
        self.is_eventuality() || self.timing == Timing::Finally
    }

    /// The formulas that can set it off.
    pub fn triggers(&self) -> impl Iterator<Item = Formula> + use<> {
        let mode = self.scope.map(|(_, mode)| mode);
        mode.into_iter()
            .chain(self.condition.map(|(_, condition)| condition))
    }

    pub fn formulas(&self) -> Vec<Formula> {
        let others = self.timing.stop().into_iter().chain([self.response]);
        self.triggers().chain(others).collect()
    }
}
