//! Evenly spaced values, for signals that are added or multiplied.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;

use super::scale::{Code, Domain, Scale, Spacing};
use crate::spec::{Number, Sort};

/// A range and a step for numbers: from `-2^bits` up to `2^bits`, and reals in `1 / denominator`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Precision {
    pub(super) bits: u64,
    pub(super) denominator: BigInt,
}

/// A signed 16-bit integer, and reals in hundredths.
impl Default for Precision {
    fn default() -> Self {
        Precision {
            bits: 15,
            denominator: 100.into(),
        }
    }
}

impl Precision {
    /// Codes must fit a [`Code`], with room to add two of them.
    pub(super) const MAX_BITS: u64 = 120;

    /// What a precision that does not fit is cut down to: 80 bits and 30, within `MAX_BITS`.
    const CAPPED_BITS: u64 = 80;
    const CAPPED_DENOMINATOR: u64 = 1_000_000_000;

    /// Whether a [`Code`] can number all the values.
    pub(super) fn fits_code(&self) -> bool {
        self.bits + self.denominator.bits() <= Self::MAX_BITS
    }

    /// The least precision that has the values of both, or a capped one if that does not fit.
    pub(super) fn join(&self, other: &Precision) -> Precision {
        let joined = Precision {
            bits: self.bits.max(other.bits),
            denominator: self.denominator.lcm(&other.denominator),
        };
        if joined.fits_code() {
            return joined;
        }
        Precision {
            bits: joined.bits.min(Self::CAPPED_BITS),
            denominator: Self::CAPPED_DENOMINATOR.into(),
        }
    }

    /// The values of a sort at this precision, which must fit. A finite sort keeps all its own.
    pub(super) fn uniform_domain(&self, sort: &Sort) -> Domain {
        let denominator = if sort.is_real() {
            self.denominator.clone()
        } else {
            BigInt::from(1)
        };
        let (lowest, count): (BigInt, BigInt) = match sort.limits() {
            Some((low, high)) => {
                let steps = |end: Number| &end * &denominator.clone().into();
                let lowest = steps(low).ceiling().numerator();
                let count = steps(high).floor().numerator() - &lowest + 1;
                (lowest, BigInt::from(1).max(count))
            }
            None => (
                -(&denominator << self.bits),
                &denominator << (self.bits + 1),
            ),
        };
        let count = Code::try_from(count).expect("precisions and declared ranges are limited");
        let step = &Number::ONE / &denominator.clone().into();
        let mut scale = Scale::default();
        scale.push_progression(&Number::from(lowest.clone()) * &step, step, count);
        let spacing = Spacing::Uniform {
            lowest,
            denominator,
        };
        Domain::new(Arc::new(scale), spacing, sort)
    }
}
