//! The number that the bits of a vector stand for.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::header::{Kind, Variable};
use crate::input::trace::bad_trace;
use crate::input::{Diagnostic, limits};
use crate::spec::{Number, SignalId, Sort, Spec, Value};

/// The most bits of a vector that a signal can take. Any number of a trace fits.
const WIDEST: usize = 4 * Number::MAX_TRACE_DIGITS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Signed,
    Unsigned,
}

/// The signs that the user has stated.
pub struct Signs(FxHashMap<SignalId, Sign>);

pub enum Decoded {
    /// Some bit is neither high nor low.
    Unknown,
    Certain(Number),
    /// The signal could take the bits with either sign. This one was chosen.
    Guessed(Number, Sign),
}

impl Signs {
    pub fn new(spec: &Spec, signed: &[String], unsigned: &[String]) -> Result<Signs, Diagnostic> {
        let mut signs = FxHashMap::default();
        for (names, sign) in [(signed, Sign::Signed), (unsigned, Sign::Unsigned)] {
            for name in names {
                let Some(signal) = spec.signals.position(|it| it.name == *name) else {
                    return Err(bad_trace(format!(
                        "`{name}` is given a sign, but is no signal"
                    )));
                };
                if signs
                    .insert(signal, sign)
                    .is_some_and(|other| other != sign)
                {
                    return Err(bad_trace(format!(
                        "`{name}` cannot be both signed and unsigned"
                    )));
                }
            }
        }
        Ok(Signs(signs))
    }

    /// VHDL's weak `H` and `L` count as 1 and 0.
    pub fn decode(
        &self,
        bits: &[u8],
        signal: SignalId,
        variable: &Variable,
        sort: &Sort,
    ) -> Result<Decoded, Diagnostic> {
        if bits.len() > WIDEST {
            return Err(limits::exceeded(
                "this value has more bits than the limit of 10,000",
            ));
        }
        let mut digits = Vec::with_capacity(bits.len());
        for bit in bits {
            match bit.to_ascii_lowercase() {
                b'0' | b'l' => digits.push(0),
                b'1' | b'h' => digits.push(1),
                b'x' | b'z' | b'u' | b'w' | b'-' => return Ok(Decoded::Unknown),
                other => return Err(bad_trace(format!("`{}` is no bit", other.escape_ascii()))),
            }
        }
        let magnitude = BigInt::from_radix_be(num_bigint::Sign::Plus, &digits, 2)
            .expect("the digits are binary");

        // A dump leaves out leading zeros, so only a vector of full width shows its sign bit.
        if digits.len() != variable.width || digits.first() != Some(&1) || *sort == Sort::Bool {
            return Ok(Decoded::Certain(magnitude.into()));
        }
        let signed = Number::from(&magnitude - (BigInt::from(1) << digits.len()));
        let unsigned = Number::from(magnitude);
        let fits = |number: &Number| Value::from_number(number.clone(), sort).is_some();
        Ok(match self.0.get(&signal) {
            Some(Sign::Signed) => Decoded::Certain(signed),
            Some(Sign::Unsigned) => Decoded::Certain(unsigned),
            None if variable.kind == Kind::Signed => Decoded::Certain(signed),
            None if !fits(&signed) => Decoded::Certain(unsigned),
            None if !fits(&unsigned) => Decoded::Certain(signed),
            // A range that reaches below 0 suggests a sign.
            None if sort.limits().is_some() => Decoded::Guessed(signed, Sign::Signed),
            None => Decoded::Guessed(unsigned, Sign::Unsigned),
        })
    }
}
