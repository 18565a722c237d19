//! The encoding of numbers against exact arithmetic.

use itertools::{Itertools, iproduct};
use num_rational::BigRational;
use quickcheck::{Arbitrary, Gen};

use super::generate::{below, pick};
use super::runner::check;
use super::{build_model, expect_complete, load, sat};
use crate::circuit::Encoding;
use crate::model::Model;
use crate::spec::{Number, SignalId, Value, Variable};
use crate::{Requirements, Verdict};

const SIGNALS: &str = "signal i, j: int\nsignal k: int [-3, 6]\nsignal u, v: real\n";
/// No constant here is 0, so any leaf can be a divisor.
const INTEGER_LEAVES: [&str; 7] = ["i", "j", "k", "k", "2", "(-3)", "7"];
const REAL_LEAVES: [&str; 3] = ["u", "v", "0.5"];

/// A well-typed term.
struct Term {
    text: String,
    is_real: bool,
    is_constant: bool,
}

fn draw_leaf(random: &mut Gen, leaves: &[&str]) -> Term {
    let leaf = pick(random, leaves);
    Term {
        text: leaf.to_owned(),
        is_real: REAL_LEAVES.contains(&leaf),
        is_constant: !leaf.starts_with(char::is_alphabetic),
    }
}

/// A remainder of reals and a division by a constant 0 would be refused, so neither is drawn.
fn draw_term(random: &mut Gen, leaves: &[&str], depth: usize) -> Term {
    if depth == 0 || below(random, 4) == 0 {
        return draw_leaf(random, leaves);
    }
    let operator = pick(
        random,
        &["+", "-", "*", "/", "%", "min", "max", "abs", "negate"],
    );
    let left = draw_term(random, leaves, depth - 1);
    if let "abs" | "negate" = operator {
        let opening = if operator == "abs" { "abs(" } else { "(-" };
        let text = format!("{opening}{})", left.text);
        return Term { text, ..left };
    }
    let mut right = draw_term(random, leaves, depth - 1);
    if matches!(operator, "/" | "%") && right.is_constant {
        right = draw_leaf(random, leaves);
    }
    let is_real = left.is_real || right.is_real;
    let text = match operator {
        "min" | "max" => format!("{operator}({}, {})", left.text, right.text),
        "%" if is_real => format!("({} / {})", left.text, right.text),
        _ => format!("({} {operator} {})", left.text, right.text),
    };
    Term {
        text,
        is_real,
        is_constant: left.is_constant && right.is_constant,
    }
}

fn draw_relation(random: &mut Gen) -> &'static str {
    pick(random, &["<", "<=", "==", "!=", ">=", ">"])
}

#[derive(Clone, Debug)]
struct Comparison(String);

impl Arbitrary for Comparison {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut leaves = INTEGER_LEAVES.to_vec();
        if below(random, 2) == 0 {
            leaves.extend(REAL_LEAVES);
        }
        let left = draw_term(random, &leaves, 2).text;
        let right = draw_term(random, &leaves, 1).text;
        Comparison(format!("{left} {} {right}", draw_relation(random)))
    }
}

/// Whether the first condition of the first requirement holds, in exact arithmetic.
fn evaluate_exactly(loaded: &Requirements, values: &[(Variable, Value)]) -> bool {
    let condition = loaded.0.monitors.raw[0].conditions[0];
    loaded.0.spec.expressions.holds(condition, values)
}

#[test]
fn gates_agree_with_exact_arithmetic_and_never_wrap() {
    fn property(comparison: Comparison, seed: u64) {
        let loaded = load(&format!("{SIGNALS}r: always {}", comparison.0));
        let model = Model::new(&loaded.0.spec, &loaded.0.monitors, Encoding::FixedWidth);
        let letters = &model.letters;
        let mut random = Gen::from_size_and_seed(1, seed);
        let mut assignment = letters.resting_assignment();
        let mut nodes = Vec::new();
        for _ in 0..40 {
            for variable in letters.variables() {
                if below(&mut random, 3) == 0 {
                    // Any bits at all reach the ends of the range, and beyond.
                    for input in letters.inputs(variable) {
                        assignment[input] = below(&mut random, 4) > 0;
                    }
                } else {
                    // Small values meet in equalities.
                    let small = below(&mut random, 15) as i64 - 7;
                    letters.assign(&mut assignment, variable, &Value::Number(small.into()));
                }
            }
            letters.simulate(&assignment, &mut nodes);
            let decode = |variable| (variable, letters.value(variable, |input| assignment[input]));
            let values = letters.variables().map(decode).collect_vec();
            let in_gates = model.machines.raw[0].conditions[0].of(&nodes);
            assert_eq!(
                in_gates,
                evaluate_exactly(&loaded, &values),
                "with {values:?}"
            );
        }
    }
    check(400, property as fn(Comparison, u64));
}

#[test]
fn atoms_agree_with_exact_arithmetic() {
    fn property(comparison: Comparison, seed: u64) {
        let loaded = load(&format!("{SIGNALS}r: always {}", comparison.0));
        let model = build_model(&loaded);
        let quantities = &model.letters.quantities;
        let mut random = Gen::from_size_and_seed(1, seed);
        let mut assignment = model.letters.resting_assignment();
        let mut nodes = Vec::new();
        // A comparison that is bit-blasted has no quantities.
        for _ in 0..40 * quantities.signals().count().min(1) {
            let mut values = Vec::new();
            for (variable, var) in quantities.signals() {
                let parts = if var.is_integer() { 1 } else { 4 };
                let value = &Number::from(below(&mut random, 15) as i64 - 7) / &parts.into();
                assignment.set_number(var, value.clone());
                values.push((variable, Value::Number(value)));
            }
            assignment.settle(quantities);
            model.letters.simulate(&assignment, &mut nodes);
            let in_gates = model.machines.raw[0].conditions[0].of(&nodes);
            assert_eq!(
                in_gates,
                evaluate_exactly(&loaded, &values),
                "with {values:?}"
            );
        }
    }
    check(1_000, property as fn(Comparison, u64));
}

/// Bounds on three signals and on their differences, all integers or all reals.
#[derive(Clone, Debug)]
struct Bounds {
    sort: &'static str,
    bounds: Vec<String>,
}

impl Arbitrary for Bounds {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut limits = vec!["x", "y", "z", "0", "1", "2"];
        if below(random, 2) == 0 {
            limits.extend(["y + 1", "z - 1"]);
        }
        let mut bounds = Vec::new();
        for _ in 0..5 {
            let signal = pick(random, &["x", "y", "z"]);
            let relation = draw_relation(random);
            bounds.push(format!("{signal} {relation} {}", pick(random, &limits)));
        }
        let sort = pick(random, &["int", "real"]);
        Bounds { sort, bounds }
    }
}

#[test]
fn finitely_many_values_decide_comparisons_exactly() {
    fn property(Bounds { sort, bounds }: Bounds) {
        let formula = bounds.join(" && ");
        let loaded = load(&format!("signal x, y, z: {sort}\nr: always {formula}"));
        // Quarters leave room for three different reals between two integers.
        let per_unit = if sort == "int" { 1 } else { 4 };
        let grid = (-5 * per_unit..=7 * per_unit)
            .map(|step| Value::Number(&Number::from(step) / &Number::from(per_unit)))
            .collect_vec();
        let bind = |position, value: &Value| {
            let signal = SignalId::new(position);
            (Variable { signal, lag: 0 }, value.clone())
        };
        let is_satisfiable = iproduct!(&grid, &grid, &grid)
            .any(|(x, y, z)| evaluate_exactly(&loaded, &[bind(0, x), bind(1, y), bind(2, z)]));
        let report = expect_complete(loaded.check(&sat()));
        assert_eq!(
            report.verdict() == Some(Verdict::Consistent),
            is_satisfiable
        );
        assert_eq!(
            report.verdict() == Some(Verdict::Inconsistent),
            !is_satisfiable
        );
        assert_eq!(report.assumed_ranges(), []);
    }
    check(150, property as fn(Bounds));
}

#[test]
fn an_integer_can_rise_for_ever() {
    let report =
        expect_complete(load("signal x: int\nr: true -[1, 1]-> x > prev(x)").check(&sat()));
    assert_eq!(report.verdict(), Some(Verdict::Consistent));
    assert_eq!(report.assumed_ranges(), []);
}

#[test]
fn a_limit_on_the_rate_of_change_is_decided() {
    const RATE: &str = "signal r: int [0, 1000]
        signal a: bool
        rate: always r >= prev(r) && r <= prev(r) + 3";
    const FALL: &str = "fall: a -[2, 2]-> r < 500";
    const SMOOTH: &str = "signal x: real\nsmooth: always abs(x - prev(x)) <= 0.5";
    for (more, expected) in [
        ("", Verdict::Consistent),
        (FALL, Verdict::Inconsistent),
        (SMOOTH, Verdict::Consistent),
    ] {
        let report = load(&format!("{RATE}\n{more}")).check(&sat());
        assert_eq!(report.expect("it runs").verdict(), Some(expected));
    }
}

/// A fraction whose parts have any size up to that of the small representation.
#[derive(Clone, Debug)]
struct Fraction(BigRational);

impl Arbitrary for Fraction {
    fn arbitrary(random: &mut Gen) -> Self {
        let shift = u8::arbitrary(random);
        let numerator = i64::arbitrary(random) >> (shift % 64);
        let denominator = (u32::arbitrary(random) >> (shift % 32)).max(1);
        Fraction(BigRational::new(numerator.into(), denominator.into()))
    }
}

#[test]
fn small_numbers_calculate_as_large_ones_do() {
    fn property(Fraction(left): Fraction, Fraction(right): Fraction) {
        let first = Number::from(left.clone());
        let second = Number::from(right.clone());
        assert_eq!(&first + &second, Number::from(&left + &right));
        assert_eq!(&first - &second, Number::from(&left - &right));
        assert_eq!(&first * &second, Number::from(&left * &right));
        if second != Number::ZERO {
            assert_eq!(&first / &second, Number::from(&left / &right));
        }
        assert_eq!(first.cmp(&second), left.cmp(&right));
        assert_eq!(Number::parse(&first.to_string()).as_ref(), Some(&first));
        if let Some(decimal) = first.decimal() {
            assert_eq!(Number::parse(&decimal), Some(first));
        }
    }
    check(3_000, property as fn(Fraction, Fraction));
}
