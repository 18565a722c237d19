//! What each sentence of structured English demands, tick by tick and in words.

use super::Pattern;

#[rustfmt::skip]
const GLOSSES: [(&str, &str); 32] = [
    ("Universality", "R on every tick."),
    ("Absence", "R on no tick."),
    ("Invariance", "R at t needs S at t."),
    ("Initialization", "R at tick 0."),
    ("Persistence", "R at t needs R on every later tick."),
    ("ExistenceBoundU", "A third run of R is the violation."),
    ("UniversalityDelay", "R on every tick from c1 on."),
    ("ReccurrenceBoundL", "At most c1 ticks in a row without R."),
    ("DurationBoundL", "R rising at t needs R at all of t … t+c1−1. Tick 0 is no rise."),
    ("DurationBoundU", "R on c1 ticks in a row is the violation."),
    ("ResponseDelay", "R at t needs S at one of t … t+c1."),
    ("ConditionalResponseBoundL1",
        "R at t needs S at one of t … t+c1, and S then stays while R does."),
    ("InvarianceBoundL2", "R at t needs S at all of t … t+c1."),
    ("ResponseDelayBoundL2",
        "After R at t, S is not absent at all of t+1 … t+c1+1, nor at all of t … t+c1; the S \
         that answers lasts c2 ticks, and S at t lasts to t+c2."),
    ("BndEntryCondition", "R at all of t−c1 … t−1 needs S at t."),
    ("ResponseBoundL1", "R at all of t−c1 … t−1 needs S at t."),
    ("ResponseBoundL12",
        "R at all of t−c1 … t−1 needs S at all of t … t+c2−1, and at t+c2 too if R holds at t."),
    ("ResponseDelayBoundL1", "R at all of t−c1 … t−1 needs S at one of t … t+c2."),
    ("TriggerResponseBoundL1", "R at all of t−c1 … t, with S at t, needs T at t."),
    ("TriggerResponseDelayBoundL1",
        "R at all of t−c1 … t, with S at t, needs T at one of t … t+c2."),
    ("EdgeResponseDelay", "R rising at t needs S at one of t … t+c1."),
    ("EdgeResponseBoundL2",
        "Once R has risen, each tick t of that run needs S at all of t … t+c1."),
    ("EdgeResponseDelayBoundL2",
        "R rising at t needs S at one of t … t+c1; and S at a tick u, up to c1 after a tick of \
         that run, needs S at all of u … u+c2."),
    ("EdgeResponseBoundU1",
        "A run of R that rose and lasts at most c1 ticks needs S on the tick on which it falls."),
    ("Precedence", "R at t needs S at an earlier tick; R at tick 0 needs S at tick 0."),
    ("PrecedenceChain12", "R before any T forbids S from then on."),
    ("PrecedenceChain21",
        "R needs an earlier T and an earlier S, and an S since T if S came first."),
    ("Existence", "S at some tick before the scope closes."),
    ("Response", "R needs S before the scope closes."),
    ("ResponseChain12", "R needs S, and then T, before the scope closes."),
    ("ResponseChain21", "Each S from an R on needs T before the scope closes."),
    ("ConstrainedChain", "R needs S, and then T with no U between them, before the scope closes."),
];

impl Pattern {
    /// Its meaning under `Globally`, for bounds of at least 1. `t` is any tick.
    pub fn gloss(&self) -> &'static str {
        let row = GLOSSES.iter().find(|(name, _)| *name == self.name);
        row.expect("every pattern has a gloss").1
    }
}
