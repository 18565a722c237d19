//! The sentences of structured English, and what each forbids in each scope.
//!
//! A row of the table gives a sentence and the countertraces that it has under `Globally`. One
//! rule per scope derives those of the other four. The few places where Hanfor's patterns depart
//! from the rule are marked on the row.

use std::sync::LazyLock;

use super::countertrace::parse_countertrace;
use super::{Countertrace, DurationSlot, Interval, Slot};
use Quirk::{AnchoredAfter, GlobalOnly, LateClose, OpenUntil, StrictOpening};

/// The part of a trace that a sentence speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Globally,
    Before,
    After,
    Between,
    AfterUntil,
}

impl Scope {
    pub const ALL: [Scope; 5] = [
        Scope::Globally,
        Scope::Before,
        Scope::After,
        Scope::Between,
        Scope::AfterUntil,
    ];

    /// How a sentence starts in this scope.
    pub fn text(self) -> &'static str {
        match self {
            Scope::Globally => "Globally",
            Scope::Before => "Before P",
            Scope::After => "After P",
            Scope::Between => "Between P and Q",
            Scope::AfterUntil => "After P until Q",
        }
    }

    /// The same, word by word.
    pub fn words(self) -> &'static [Word] {
        static WORDS: LazyLock<[Vec<Word>; 5]> =
            LazyLock::new(|| Scope::ALL.map(|scope| split_words(scope.text())));
        &WORDS[self as usize]
    }
}

/// A piece of a sentence. Commas are not among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Literal(&'static str),
    Formula(Slot),
    /// A duration with its unit.
    Duration(DurationSlot),
}

/// The words and blanks of a sentence. `time units` belongs to the duration before it.
fn split_words(sentence: &'static str) -> Vec<Word> {
    let word = |text| {
        let blank = Slot::named(text)
            .map(Word::Formula)
            .or(DurationSlot::named(text).map(Word::Duration));
        blank.unwrap_or(Word::Literal(text))
    };
    sentence
        .split([' ', ','])
        .filter(|text| !matches!(*text, "" | "time" | "units"))
        .map(word)
        .collect()
}

/// A sentence and its meaning.
#[derive(Debug)]
pub struct Pattern {
    pub name: &'static str,
    pub sentence: String,
    pub words: Vec<Word>,
    /// For each scope.
    forbidden: [Vec<Countertrace>; 5],
    /// All that must happen for the sentence to ask anything, if it has an "if" or a "once".
    premise: Option<Countertrace>,
    /// Hanfor gives it no meaning in the other scopes.
    pub is_global_only: bool,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Pattern {
    /// The countertraces in this scope. An unbounded "eventually" has none, since no finite trace
    /// violates it.
    pub fn forbidden(&self, scope: Scope) -> &[Countertrace] {
        &self.forbidden[scope as usize]
    }

    /// The intervals that lead to an `R` within the scope, if that alone exercises the sentence.
    pub fn trigger(&self, scope: Scope) -> Option<Countertrace> {
        let untimed = self.name == "Invariance" || self.forbidden(scope).is_empty();
        if !untimed || !self.words.contains(&Word::Formula(Slot::R)) {
            return None;
        }
        Some(confine_to_scope(&parse_countertrace("*, [R]"), scope))
    }

    /// The intervals that meet its whole premise within the scope, if it has one.
    pub fn premise(&self, scope: Scope) -> Option<Countertrace> {
        Some(confine_to_scope(self.premise.as_ref()?, scope))
    }
}

/// A departure from the rule of a scope.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quirk {
    /// `Between`: the closing Q may come at any later time, not only as the first Q.
    LateClose,
    /// `After`: the countertrace starts as P ends, not at any later time.
    AnchoredAfter,
    /// `Between`: the first interval's condition also holds while P does.
    StrictOpening,
    /// `After … until`: the end of the scope is no deadline.
    OpenUntil,
    /// Any scope but `Globally`: the sentence has no meaning.
    GlobalOnly,
}

enum Meaning {
    /// Countertraces that are violations wherever in the scope they occur.
    Never(&'static [&'static str]),
    /// Waits for an "eventually", which are violations only if the scope closes on them.
    Unfinished(&'static [&'static str]),
}
use Meaning::{Never, Unfinished};

/// Name, sentence, meaning and quirks.
type Row = (&'static str, &'static str, Meaning, &'static [Quirk]);

/// What `~` stands for in the table.
const ALWAYS: &str = "it is always the case that";

#[rustfmt::skip]
const TABLE: &[Row] = &[
    ("Universality", "~ R holds", Never(&["*, [!R]"]), &[]),
    ("Absence", "it is never the case that R holds", Never(&["*, [R]"]), &[]),
    ("Invariance", "~ if R holds, then S holds as well", Never(&["*, [R !S]"]), &[]),
    ("Initialization", "~ initially R holds", Never(&["[!R]"]), &[LateClose]),
    ("Persistence", "~ if R holds, then it holds persistently", Never(&["*, [R], [!R]"]), &[]),
    ("ExistenceBoundU", "transitions to states in which R holds occur at most twice",
        Never(&["*, [R], [!R], [R], [!R], [R]"]), &[]),

    ("UniversalityDelay", "~ R holds after at most c1 time units",
        Never(&["[]>=c1, [!R]"]), &[LateClose]),
    ("ReccurrenceBoundL", "~ R holds at least every c1 time units",
        Never(&["*, [!R]>c1"]), &[]),
    ("DurationBoundL", "~ once R becomes satisfied, it holds for at least c1 time units",
        Never(&["*, [!R], [R]<c1, [!R]"]), &[]),
    ("DurationBoundU", "~ once R becomes satisfied, it holds for less than c1 time units",
        Never(&["*, [R]>=c1"]), &[]),

    ("ResponseDelay", "~ if R holds, then S holds after at most c1 time units",
        Never(&["*, [R !S], [!S]>c1"]), &[]),
    ("ConditionalResponseBoundL1",
        "~ if R holds, then S holds as well after at most c1 time units",
        Never(&["*, [R S], [R !S]", "*, [R !S], [!S]>c1"]), &[GlobalOnly]),
    ("InvarianceBoundL2", "~ if R holds, then S holds for at least c1 time units",
        Never(&["*, [R], []<c1, [!S]"]), &[]),
    ("ResponseDelayBoundL2",
        "~ if R holds, then S holds after at most c1 time units for at least c2 time units",
        Never(&["*, [R], [!S]>c1", "*, [R], [!S]?<c1, [S]<c2, [!S]"]), &[LateClose]),

    ("BndEntryCondition", "~ after R holds for at least c1 time units, then S holds",
        Never(&["*, [R]>=c1, [!S]"]), &[]),
    ("ResponseBoundL1",
        "~ if R holds for at least c1 time units, then S holds afterwards",
        Never(&["*, [R]>=c1, [!S]"]), &[]),
    ("ResponseBoundL12",
        "~ if R holds for at least c1 time units, then S holds afterwards \
         for at least c2 time units",
        Never(&["*, [R]>=c1, [S]?<c2, [!S]"]), &[LateClose, AnchoredAfter]),
    ("ResponseDelayBoundL1",
        "~ if R holds for at least c1 time units, then S holds after at most c2 time units",
        Never(&["*, [R]>=c1, [!S]>c2"]), &[LateClose]),
    ("TriggerResponseBoundL1",
        "~ after R holds for at least c1 time units and S holds, then T holds",
        Never(&["*, [R]>=c1, [R S !T]"]), &[LateClose]),
    ("TriggerResponseDelayBoundL1",
        "~ after R holds for at least c1 time units and S holds, \
         then T holds after at most c2 time units",
        Never(&["*, [R]>=c1, [R S !T], [!T]>c2"]), &[LateClose]),

    ("EdgeResponseDelay", "~ once R becomes satisfied, S holds after at most c1 time units",
        Never(&["*, [!R], [R !S], [!S]>c1"]), &[LateClose]),
    ("EdgeResponseBoundL2", "~ once R becomes satisfied, S holds for at least c1 time units",
        Never(&["*, [!R], [R], [S]<c1, [!S]", "*, [!R], [R !S]"]), &[]),
    ("EdgeResponseDelayBoundL2",
        "~ once R becomes satisfied, S holds after at most c1 time units \
         for at least c2 time units",
        Never(&["*, [!R], [R !S], [!S]>c1", "*, [!R], [R], []<c1, [S]<c2, [!S]"]), &[LateClose]),
    ("EdgeResponseBoundU1",
        "~ once R becomes satisfied and holds for at most c1 time units, then S holds afterwards",
        Never(&["*, [!R], [R]<=c1, [!R !S]"]), &[]),

    ("Precedence", "~ if R holds, then S previously held",
        Never(&["[!S], [R]"]), &[StrictOpening]),
    ("PrecedenceChain12", "~ if R holds and is succeeded by S, then T previously held",
        Never(&["[!T], [R], *, [S]"]), &[]),
    ("PrecedenceChain21", "~ if R holds, then S previously held and was preceded by T",
        Never(&["[!T], [R]", "[!S], [R]", "[!T], [S !T], [!T], [!S T], [!S], [R]"]), &[]),

    ("Existence", "S eventually holds", Unfinished(&["*, [!S], [!S]"]), &[]),
    ("Response", "~ if R holds, then S eventually holds", Unfinished(&["*, [R !S], [!S]"]), &[]),
    ("ResponseChain12", "~ if R holds, then S eventually holds and is succeeded by T",
        Unfinished(&["*, [R], [!S]", "*, [R], *, [S], [!T]"]), &[]),
    ("ResponseChain21",
        "~ if R holds and is succeeded by S, then T eventually holds after S",
        Unfinished(&["*, [R], *, [S !T], [!T]"]), &[]),
    ("ConstrainedChain",
        "~ if R holds, then S eventually holds and is succeeded by T \
         where U does not hold between S and T",
        Unfinished(&["*, [R], [!S]", "*, [R], *, [S], [!T]",
            "*, [R], *, [S], [!T], [!T U], *, [T], *"]), &[OpenUntil]),
];

/// How a sentence opens, and the premise that this is. The first that fits counts.
#[rustfmt::skip]
const PREMISES: [(&str, &str); 8] = [
    ("~ after R holds for at least c1 time units and S", "*, [R]>=c1, [R S]"),
    ("~ after R", "*, [R]>=c1"),
    ("~ if R holds for at least", "*, [R]>=c1"),
    ("~ if R holds and is succeeded by S", "*, [R], *, [S]"),
    ("~ if R", "*, [R]"),
    ("~ once R becomes satisfied and holds for at most", "*, [!R], [R]<=c1, [!R]"),
    // This one also speaks of a run that starts at tick 0.
    ("~ once R becomes satisfied, it holds for less", "*, [R]"),
    ("~ once R", "*, [!R], [R]"),
];

/// Every sentence of the language.
pub static PATTERNS: LazyLock<Vec<Pattern>> =
    LazyLock::new(|| TABLE.iter().map(build_pattern).collect());

fn build_pattern((name, text, meaning, quirks): &Row) -> Pattern {
    let words = match text.strip_prefix('~') {
        Some(rest) => [split_words(ALWAYS), split_words(rest)].concat(),
        None => split_words(text),
    };
    let forbidden = Scope::ALL.map(|scope| match meaning {
        Never(texts) => texts
            .iter()
            .map(|text| derive_never(parse_countertrace(text), scope, quirks))
            .collect(),
        Unfinished(texts) => texts
            .iter()
            .filter_map(|text| derive_unfinished(&parse_countertrace(text), scope, quirks))
            .collect(),
    });
    let premise = PREMISES
        .iter()
        .find(|(opening, _)| text.starts_with(opening));
    Pattern {
        name,
        sentence: text.replace('~', ALWAYS),
        words,
        forbidden,
        premise: premise.map(|(_, intervals)| parse_countertrace(intervals)),
        is_global_only: quirks.contains(&GlobalOnly),
    }
}

/// The same intervals, after the scope has opened and before it closes.
fn confine_to_scope(intervals: &[Interval], scope: Scope) -> Countertrace {
    let opening = |literals: &[(Slot, bool)]| vec![Interval::ANY, Interval::of(literals)];
    let without = |slot| {
        intervals
            .iter()
            .map(|interval| interval.without(slot))
            .collect()
    };
    match scope {
        Scope::Globally => intervals.to_vec(),
        Scope::Before => without(Slot::P),
        Scope::After => [opening(&[(Slot::P, true)]), intervals.to_vec()].concat(),
        Scope::Between => [
            opening(&[(Slot::P, true), (Slot::Q, false)]),
            without(Slot::Q),
        ]
        .concat(),
        Scope::AfterUntil => [opening(&[(Slot::P, true)]), without(Slot::Q)].concat(),
    }
}

/// What a [`Never`] forbids in a scope. Under `Between` it counts only once Q has come.
fn derive_never(mut global: Countertrace, scope: Scope, quirks: &[Quirk]) -> Countertrace {
    if scope == Scope::After && quirks.contains(&AnchoredAfter) {
        global.remove(0);
    }
    let mut confined = confine_to_scope(&global, scope);
    if scope == Scope::Between {
        if quirks.contains(&StrictOpening) {
            confined[1].literals.extend(&global[0].literals);
        }
        let wait = if quirks.contains(&LateClose) {
            Interval::ANY
        } else {
            Interval::of(&[(Slot::Q, false)])
        };
        confined.extend([wait, Interval::of(&[(Slot::Q, true)])]);
    }
    confined
}

/// What an [`Unfinished`] forbids in a scope, which is nothing if the scope sets no deadline.
fn derive_unfinished(wait: &[Interval], scope: Scope, quirks: &[Quirk]) -> Option<Countertrace> {
    let closing = match scope {
        Scope::Globally | Scope::After => return None,
        Scope::AfterUntil if quirks.contains(&OpenUntil) => return None,
        Scope::Before => Slot::P,
        Scope::Between | Scope::AfterUntil => Slot::Q,
    };
    let mut confined = confine_to_scope(wait, scope);
    confined.push(Interval::of(&[(closing, true)]));
    Some(confined)
}
