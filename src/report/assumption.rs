//! The ranges of numbers that a result rests on.

use std::fmt;

use super::Number;
use crate::circuit::Domains;
use crate::spec::{SignalId, Spec};

/// A number was tried with only these values, although its type has more. Displayed as a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assumption {
    /// The name of the signal.
    pub signal: String,
    /// The least value.
    pub least: Number,
    /// The greatest value.
    pub greatest: Number,
    /// The distance from each value to the next.
    pub step: Number,
    is_real: bool,
}

impl Assumption {
    /// One for each signal whose domain leaves out behaviour, in the order of the signals.
    pub(crate) fn list_all(spec: &Spec, domains: &Domains) -> Vec<Assumption> {
        let assume = |&signal| Assumption::of_signal(spec, domains, signal);
        domains.restricted.iter().map(assume).collect()
    }

    fn of_signal(spec: &Spec, domains: &Domains, signal: SignalId) -> Assumption {
        let domain = domains.of(signal);
        let least = domain.value(0).to_number();
        let step = &domain.value(1).to_number() - &least;
        Assumption {
            signal: spec.signals[signal].name.clone(),
            least: Number(least),
            greatest: Number(domain.value(domain.count - 1).to_number()),
            step: Number(step),
            is_real: spec.signals[signal].sort.is_real(),
        }
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signal = &self.signal;
        let least = self.least.0.readable();
        let greatest = self.greatest.0.readable();
        write!(formatter, "`{signal}` stays from {least} to {greatest}")?;
        if self.is_real && self.least != self.greatest {
            write!(formatter, ", in steps of {}", self.step.0.readable())?;
        }
        Ok(())
    }
}
