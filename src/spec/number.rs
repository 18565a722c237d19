//! Exact rational numbers, which allocate nothing while they are small.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// A rational number of any size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Representation);

/// The first that fits is used, in lowest terms, so that equal numbers are represented alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Representation {
    Small(i64),
    Fraction(i64, u32),
    Large(Box<BigRational>),
}
use Representation::{Fraction, Large, Small};

/// A numerator and a denominator.
type Parts = (i128, i128);

/// Any number of this many digits fits an `i64`.
const SHORT_DIGITS: usize = 18;

impl Number {
    pub const ZERO: Number = Number(Small(0));
    pub const ONE: Number = Number(Small(1));
    pub const MINUS_ONE: Number = Number(Small(-1));
    pub const HALF: Number = Number(Fraction(1, 2));

    /// The most digits, and the largest exponent, that [`Number::parse`] takes. It is far beyond
    /// any measurement, and keeps `1e999999999` from filling the memory.
    pub const MAX_DIGITS: usize = 60;

    /// The most digits in a whole number of a trace, or in each part of a fraction. A number that
    /// is scaled on each tick gains some on each.
    pub const MAX_TRACE_DIGITS: usize = 2_500;

    /// Reads what [`Number::parse`] does, any double, and any number that reqsat writes in a trace.
    pub fn parse_long(text: &str) -> Option<Number> {
        let parse_whole = |part: &str| {
            let digits = part.strip_prefix('-').unwrap_or(part);
            let is_whole = digits.len() <= Self::MAX_TRACE_DIGITS
                && digits.bytes().all(|byte| byte.is_ascii_digit());
            is_whole
                .then(|| part.parse::<BigInt>().ok())
                .flatten()
                .map(Number::from)
        };
        Number::parse(text)
            .or_else(|| Number::parse_decimal(text, Self::MAX_TRACE_DIGITS))
            .or_else(|| {
                let (above, below) = text.split_once('/').unwrap_or((text, "1"));
                Some(&parse_whole(above)? / &parse_whole(below).filter(|below| !below.is_zero())?)
            })
    }

    /// Reads `12`, `-1.5`, `2e-3` or `1/3`.
    pub fn parse(text: &str) -> Option<Number> {
        if let Some(short) = Number::parse_short(text.as_bytes()) {
            return Some(short);
        }
        match text.split_once('/') {
            None => Number::parse_decimal(text, Self::MAX_DIGITS),
            Some((above, below)) => {
                let below = Number::parse_decimal(below, Self::MAX_DIGITS)
                    .filter(|below| *below != Number::ZERO)?;
                Some(&Number::parse_decimal(above, Self::MAX_DIGITS)? / &below)
            }
        }
    }

    /// Reads up to 18 digits with an optional minus sign and point, without allocating. That is
    /// nearly all that logs hold.
    pub fn parse_short(text: &[u8]) -> Option<Number> {
        let digits = text.strip_prefix(b"-").unwrap_or(text);
        if digits.len() > SHORT_DIGITS || !digits.last()?.is_ascii_digit() {
            return None;
        }
        let mut value: i64 = 0;
        // The power of ten to divide by, once the point has been seen.
        let mut scale: Option<i64> = None;
        for &byte in digits {
            match byte {
                b'0'..=b'9' => {
                    value = value * 10 + i64::from(byte - b'0');
                    scale = scale.map(|scale| scale * 10);
                }
                b'.' if scale.is_none() => scale = Some(1),
                _ => return None,
            }
        }
        if text.starts_with(b"-") {
            value = -value;
        }
        Some(match scale {
            None => Number(Small(value)),
            Some(scale) => Number::reduced((value.into(), scale.into())),
        })
    }

    /// Reads a number with an optional sign, point and exponent. `most` limits its digits, and its
    /// exponent.
    fn parse_decimal(text: &str, most: usize) -> Option<Number> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent: i32 = exponent.parse().ok()?;
        let unsigned = whole.strip_prefix(['-', '+']).unwrap_or(whole);
        let sensible = unsigned
            .bytes()
            .chain(fraction.bytes())
            .all(|byte| byte.is_ascii_digit())
            && unsigned.len() + fraction.len() <= most
            && exponent.unsigned_abs() as usize <= most;
        if !sensible {
            return None;
        }
        let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
        let scale = BigRational::from_integer(10.into()).pow(exponent - fraction.len() as i32);
        Some((scale * digits).into())
    }

    /// The numerator and the denominator, if they are small enough for any product of two to fit.
    fn parts(&self) -> Option<Parts> {
        match self.0 {
            Small(value) => Some((value.into(), 1)),
            Fraction(above, below) => Some((above.into(), below.into())),
            Large(_) => None,
        }
    }

    /// The quotient in lowest terms. The denominator must not be zero.
    fn reduced((above, below): Parts) -> Number {
        let narrow_above = i64::try_from(above * below.signum());
        let narrow_below = u32::try_from(below.abs());
        let (Ok(above), Ok(below)) = (narrow_above, narrow_below) else {
            let common = above.gcd(&below) * below.signum();
            return BigRational::new_raw((above / common).into(), (below / common).into()).into();
        };
        if below == 1 {
            return Number(Small(above));
        }
        let common = num_integer::gcd(above.unsigned_abs(), below.into()) as u32;
        let above = above / i64::from(common);
        match below / common {
            1 => Number(Small(above)),
            below => Number(Fraction(above, below)),
        }
    }

    fn ratio(&self) -> BigRational {
        match &self.0 {
            Fraction(above, below) => BigRational::new_raw((*above).into(), (*below).into()),
            Small(value) => BigRational::from_integer((*value).into()),
            Large(value) => (**value).clone(),
        }
    }

    /// In lowest terms, with the sign of the number.
    pub fn numerator(&self) -> BigInt {
        self.ratio().into_raw().0
    }

    /// Always positive.
    pub fn denominator(&self) -> BigInt {
        self.ratio().into_raw().1
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_) => true,
            Fraction(..) => false,
            Large(value) => value.is_integer(),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    /// How it compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Small(above) | Fraction(above, _) => above.cmp(&0),
            Large(value) => value.numer().sign().cmp(&Sign::NoSign),
        }
    }

    /// The size of the numerator or of the denominator, whichever is larger.
    pub fn bits(&self) -> u64 {
        let count = |part: u64| u64::from(u64::BITS - part.leading_zeros());
        match &self.0 {
            Small(value) => count(value.unsigned_abs()),
            Fraction(above, below) => count(above.unsigned_abs().max((*below).into())),
            Large(value) => value.numer().bits().max(value.denom().bits()),
        }
    }

    /// The greatest number of which both are whole multiples. For two zeros it is zero.
    pub fn gcd(&self, other: &Number) -> Number {
        self.combine(
            other,
            |(a, b), (c, d)| (a.gcd(&c), b.lcm(&d)),
            |left, right| {
                let above = left.numer().gcd(right.numer());
                BigRational::new(above, left.denom().lcm(right.denom()))
            },
        )
    }

    /// The value as an `i64`, if it is one.
    pub fn small(&self) -> Option<i64> {
        match self.0 {
            Small(value) => Some(value),
            Fraction(..) | Large(_) => None,
        }
    }

    /// The greatest integer that is not above it.
    pub fn floor(&self) -> Number {
        match &self.0 {
            Small(_) => self.clone(),
            Fraction(above, below) => above.div_euclid((*below).into()).into(),
            Large(value) => value.floor().into(),
        }
    }

    /// The nearest integer. A half is rounded up.
    pub fn round(&self) -> Number {
        (self + &Number::HALF).floor()
    }

    /// The least integer that is not below it.
    pub fn ceiling(&self) -> Number {
        -&(-self).floor()
    }

    pub fn abs(&self) -> Number {
        if *self < Number::ZERO {
            -self
        } else {
            self.clone()
        }
    }

    /// Euclidean division: the quotient that leaves a remainder from 0 up to `|divisor|`.
    pub fn quotient(&self, divisor: &Number) -> Number {
        let exact = self / divisor;
        if *divisor < Number::ZERO {
            exact.ceiling()
        } else {
            exact.floor()
        }
    }

    /// What [`Number::quotient`] leaves. By zero, that is all of `self`.
    pub fn remainder(&self, divisor: &Number) -> Number {
        self - &(&self.quotient(divisor) * divisor)
    }

    /// The decimal expansion with a point, if it ends soon enough to be read back.
    pub fn decimal(&self) -> Option<String> {
        let mut scaled = self.abs();
        for places in 1..=Self::MAX_DIGITS / 2 {
            scaled = &scaled * &Number::from(10);
            if scaled.is_integer() {
                let digits = format!("{:0>width$}", scaled.to_string(), width = places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                let sign = if *self < Number::ZERO { "-" } else { "" };
                return Some(format!("{sign}{whole}.{fraction}"));
            }
        }
        None
    }

    /// For people: a decimal where one is exact, and otherwise an integer or a fraction.
    pub fn readable(&self) -> String {
        if self.is_integer() {
            return self.to_string();
        }
        self.decimal().unwrap_or_else(|| self.to_string())
    }

    /// For a story or a diagram: as [`Number::readable`] if that is short, and otherwise its first
    /// few digits after a `~`.
    pub fn brief(&self) -> String {
        const LONGEST_EXACT: usize = 10;
        const LEAST_SHOWN: i64 = 100_000;
        let exact = self.readable();
        if self.is_integer() || exact.len() <= LONGEST_EXACT {
            return exact;
        }
        let mut scale = Number::from(10);
        for _ in 1..Self::MAX_DIGITS / 2 {
            if (self * &scale).abs() >= LEAST_SHOWN.into() {
                break;
            }
            scale = &scale * &10.into();
        }
        let rounded = &(self * &scale).round() / &scale;
        if rounded == *self {
            exact
        } else {
            format!("~{}", rounded.readable())
        }
    }

    /// Applies one operation: in machine words if both numbers are small, else in big ones.
    fn combine(
        &self,
        other: &Number,
        small: fn(Parts, Parts) -> Parts,
        large: fn(BigRational, BigRational) -> BigRational,
    ) -> Number {
        match (self.parts(), other.parts()) {
            (Some(left), Some(right)) => Number::reduced(small(left, right)),
            _ => large(self.ratio(), other.ratio()).into(),
        }
    }
}

fn product((a, b): Parts, (c, d): Parts) -> Parts {
    (a * c, b * d)
}

impl Default for Number {
    fn default() -> Self {
        Number::ZERO
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Number(Small(value))
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Self {
        Number(match value.numer().to_i64().zip(value.denom().to_u32()) {
            Some((whole, 1)) => Small(whole),
            Some((above, below)) => Fraction(above, below),
            None => Large(Box::new(value)),
        })
    }
}

impl Add for &Number {
    type Output = Number;
    fn add(self, other: &Number) -> Number {
        self.combine(other, |(a, b), (c, d)| (a * d + c * b, b * d), Add::add)
    }
}

impl Sub for &Number {
    type Output = Number;
    fn sub(self, other: &Number) -> Number {
        self.combine(other, |(a, b), (c, d)| (a * d - c * b, b * d), Sub::sub)
    }
}

impl Mul for &Number {
    type Output = Number;
    fn mul(self, other: &Number) -> Number {
        self.combine(other, product, Mul::mul)
    }
}

/// Division is total: dividing by zero gives zero.
impl Div for &Number {
    type Output = Number;
    fn div(self, other: &Number) -> Number {
        if *other == Number::ZERO {
            return Number::ZERO;
        }
        self.combine(other, |left, (c, d)| product(left, (d, c)), Div::div)
    }
}

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.parts(), other.parts()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ => self.ratio().cmp(&other.ratio()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// An integer, or a fraction in lowest terms such as `1/3`.
impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(value) => value.fmt(formatter),
            Fraction(above, below) => write!(formatter, "{above}/{below}"),
            Large(value) => value.fmt(formatter),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn equal_numbers_are_represented_alike() {
        for text in ["1.50", "3/2", "15e-1", "-3/-2", "1.5000000000000000000000"] {
            assert_eq!(number(text), Number(Fraction(3, 2)), "{text}");
        }
        assert_eq!(&number("1e30") / &number("1e29"), Number::from(10));
    }

    #[test]
    fn malformed_and_oversized_numbers_are_refused() {
        for text in [
            "",
            "-",
            ".",
            "1.2.3",
            "1/0",
            "1e61",
            "0x10",
            &"9".repeat(61),
        ] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }

    #[test]
    fn arithmetic_goes_on_beyond_64_bits() {
        let beyond = &Number::from(i64::MAX) + &Number::ONE;
        assert_eq!(beyond.to_string(), "9223372036854775808");
        assert_eq!(-&Number::from(i64::MIN), beyond);
        assert_eq!((&beyond - &Number::ONE).small(), Some(i64::MAX));
    }

    #[test]
    fn integer_division_is_euclidean() {
        for dividend in -7_i64..=7 {
            for divisor in [-3, -1, 2, 5] {
                let quotient = Number::from(dividend).quotient(&divisor.into());
                let remainder = Number::from(dividend).remainder(&divisor.into());
                assert_eq!(quotient.small(), Some(dividend.div_euclid(divisor)));
                assert_eq!(remainder.small(), Some(dividend.rem_euclid(divisor)));
            }
        }
        assert_eq!(number("7").quotient(&Number::ZERO), Number::ZERO);
        assert_eq!(number("7").remainder(&Number::ZERO), number("7"));
    }

    #[test]
    fn a_decimal_is_shown_only_where_it_is_exact() {
        assert_eq!(number("-1/8").readable(), "-0.125");
        assert_eq!(number("1/3").readable(), "1/3");
        assert_eq!(number("4.0").readable(), "4");
    }
}
