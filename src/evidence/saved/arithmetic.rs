//! Numbers, constraints and lemmas in a certificate's file.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{convert_all, to_id};
use crate::circuit::Encoding;
use crate::evidence::{Arithmetic, LinearInvariant};
use crate::linear::{Constraint, Lemma, Linear, Strictness, Var};
use crate::model::{Goal, Region, StateBit, StateCube};
use crate::spec::{Number, NumberKind};

/// As text, such as `-7/2`, since JSON's numbers are not exact.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct SavedNumber(pub Number);

/// Its instance, its index, and whether it is an integer.
#[derive(Serialize, Deserialize)]
pub struct SavedVar(u32, u32, bool);

/// The variables with their coefficients, and the constant.
#[derive(Serialize, Deserialize)]
pub struct SavedLinear(Vec<(SavedVar, SavedNumber)>, SavedNumber);

/// How a term compares with zero.
#[derive(Serialize, Deserialize)]
pub enum SavedConstraint {
    #[serde(rename = ">=")]
    Weak(SavedLinear),
    #[serde(rename = ">")]
    Strict(SavedLinear),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SavedLemma {
    Farkas(Vec<(SavedNumber, SavedConstraint)>),
    Tangent(SavedVar, SavedNumber, SavedNumber),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedArithmetic {
    encoding: Encoding,
    lemmas: Vec<SavedLemma>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedCube {
    bits: Vec<(u32, u32, bool)>,
    constraints: Vec<SavedConstraint>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedLinearInvariant {
    guards: Vec<u32>,
    past: Vec<SavedConstraint>,
    machines: Vec<u32>,
    never: Vec<SavedCube>,
}

impl From<SavedNumber> for String {
    fn from(SavedNumber(number): SavedNumber) -> String {
        if number.is_integer() {
            return number.numerator().to_string();
        }
        format!("{}/{}", number.numerator(), number.denominator())
    }
}

impl TryFrom<String> for SavedNumber {
    type Error = &'static str;

    fn try_from(text: String) -> Result<SavedNumber, &'static str> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((&text, "1"));
        match [numerator, denominator].map(str::parse::<BigInt>) {
            [Ok(numerator), Ok(denominator)] if denominator > BigInt::ZERO => {
                Ok(SavedNumber(&Number::from(numerator) / &denominator.into()))
            }
            _ => Err("expected an integer or a fraction"),
        }
    }
}

impl From<Var> for SavedVar {
    fn from(var: Var) -> Self {
        SavedVar(var.instance, var.index, var.is_integer())
    }
}

impl From<SavedVar> for Var {
    fn from(SavedVar(instance, index, is_integer): SavedVar) -> Self {
        let kind = if is_integer {
            NumberKind::Integer
        } else {
            NumberKind::Real
        };
        Var {
            instance,
            index,
            kind,
        }
    }
}

pub fn save_numbers(numbers: &[(Var, Number)]) -> Vec<(SavedVar, SavedNumber)> {
    let save = |(var, number): &(Var, Number)| ((*var).into(), SavedNumber(number.clone()));
    numbers.iter().map(save).collect()
}

pub fn open_numbers(numbers: Vec<(SavedVar, SavedNumber)>) -> Vec<(Var, Number)> {
    numbers
        .into_iter()
        .map(|(var, number)| (var.into(), number.0))
        .collect()
}

impl From<&Linear> for SavedLinear {
    fn from(term: &Linear) -> Self {
        SavedLinear(
            save_numbers(term.terms()),
            SavedNumber(term.constant().clone()),
        )
    }
}

impl From<SavedLinear> for Linear {
    fn from(SavedLinear(terms, constant): SavedLinear) -> Self {
        Linear::new(open_numbers(terms), constant.0)
    }
}

impl From<&Constraint> for SavedConstraint {
    fn from(constraint: &Constraint) -> Self {
        match constraint.strictness() {
            Strictness::Weak => SavedConstraint::Weak(constraint.term().into()),
            Strictness::Strict => SavedConstraint::Strict(constraint.term().into()),
        }
    }
}

impl From<SavedConstraint> for Constraint {
    fn from(saved: SavedConstraint) -> Self {
        match saved {
            SavedConstraint::Weak(term) => Constraint::new(term.into(), Strictness::Weak),
            SavedConstraint::Strict(term) => Constraint::new(term.into(), Strictness::Strict),
        }
    }
}

impl From<&Lemma> for SavedLemma {
    fn from(lemma: &Lemma) -> Self {
        match lemma.clone() {
            Lemma::Farkas(parts) => {
                let save =
                    |(factor, part): (Number, Constraint)| (SavedNumber(factor), (&part).into());
                SavedLemma::Farkas(parts.into_iter().map(save).collect())
            }
            Lemma::Tangent {
                product,
                point: [left, right],
            } => SavedLemma::Tangent(product.into(), SavedNumber(left), SavedNumber(right)),
        }
    }
}

impl From<SavedLemma> for Lemma {
    fn from(saved: SavedLemma) -> Self {
        match saved {
            SavedLemma::Farkas(parts) => Lemma::Farkas(
                parts
                    .into_iter()
                    .map(|(factor, part)| (factor.0, part.into()))
                    .collect(),
            ),
            SavedLemma::Tangent(product, left, right) => Lemma::Tangent {
                product: product.into(),
                point: [left.0, right.0],
            },
        }
    }
}

impl From<&Arithmetic> for SavedArithmetic {
    fn from(arithmetic: &Arithmetic) -> Self {
        SavedArithmetic {
            encoding: arithmetic.encoding,
            lemmas: convert_all(&arithmetic.lemmas),
        }
    }
}

impl From<SavedArithmetic> for Arithmetic {
    fn from(saved: SavedArithmetic) -> Self {
        Arithmetic {
            encoding: saved.encoding,
            lemmas: convert_all(saved.lemmas),
        }
    }
}

impl From<&StateCube> for SavedCube {
    fn from(cube: &StateCube) -> Self {
        let save_bit = |each: &StateBit| (each.machine.raw(), each.bit, each.on);
        SavedCube {
            bits: cube.bits.iter().map(save_bit).collect(),
            constraints: convert_all(&cube.constraints),
        }
    }
}

impl From<SavedCube> for StateCube {
    fn from(saved: SavedCube) -> Self {
        let open_bit = |(machine, bit, on)| StateBit {
            machine: to_id(machine),
            bit,
            on,
        };
        StateCube {
            bits: saved.bits.into_iter().map(open_bit).collect(),
            constraints: convert_all(saved.constraints),
        }
    }
}

impl From<&LinearInvariant> for SavedLinearInvariant {
    fn from(invariant: &LinearInvariant) -> Self {
        let region = invariant.goal.as_region().unwrap_or_default();
        SavedLinearInvariant {
            guards: region.guards.iter().map(|guard| guard.raw()).collect(),
            past: convert_all(&region.past),
            machines: invariant
                .machines
                .iter()
                .map(|machine| machine.raw())
                .collect(),
            never: convert_all(&invariant.blocked_cubes),
        }
    }
}

impl From<SavedLinearInvariant> for LinearInvariant {
    fn from(saved: SavedLinearInvariant) -> Self {
        LinearInvariant {
            goal: Goal::from(Region {
                guards: saved.guards.into_iter().map(to_id).collect(),
                past: convert_all(saved.past),
            }),
            machines: saved.machines.into_iter().map(to_id).collect(),
            blocked_cubes: convert_all(saved.never),
        }
    }
}
