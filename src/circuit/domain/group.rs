//! What the comparisons of a group of signals ask of its values, and the domains that follow.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::minors::{Slopes, minors};
use super::ordinal::choose_representatives;
use super::precision::Precision;
use super::{Code, Constraint, Domain, Domains, Encoding, Spacing};
use crate::spec::{
    Expressions, Formula, FormulaNode, Number, Past, SignalId, Sort, Spec, TermNode, Variable,
};

/// Factors are allowed for until they take this many bits together. That is room for a million, as
/// in two conversions of units, and each further bit widens every adder and multiplier.
const MAX_SCALE_BITS: u64 = 20;

/// A signal that is computed with from tick to tick is latched if it has at most this many values.
const MOST_LATCHED_VALUES: i64 = 32;

/// Signals that meet in comparisons, and a summary of those.
#[derive(Default)]
pub struct Group {
    /// Each signal, with the furthest that it is looked back on.
    lags: FxHashMap<SignalId, u16>,
    constants: Vec<Number>,
    /// The `c` of each `x - y ~ c`.
    offsets: Vec<Number>,
    /// The constants that something is multiplied or divided by.
    factors: Vec<Number>,
    /// Of the linear comparisons that are no bound on one variable.
    slopes: IndexSet<Slopes>,
    /// Some difference is compared by order, and not just for equality.
    orders_variables: bool,
    /// Some difference reads an earlier tick.
    relates_ticks: bool,
    /// Some comparison is more than bounds on variables and on their differences.
    has_arithmetic: bool,
    /// Some comparison multiplies or divides variables.
    is_nonlinear: bool,
}

impl Group {
    /// The members, in no particular order.
    pub fn signals(&self) -> impl Iterator<Item = SignalId> + '_ {
        self.lags.keys().copied()
    }

    /// Makes the signals of these variables members.
    pub fn add_variables(&mut self, variables: &[Variable]) {
        for variable in variables {
            let lag = self.lags.entry(variable.signal).or_default();
            *lag = variable.lag.max(*lag);
        }
    }

    /// Records what an atom over the members needs.
    pub fn add_comparison(&mut self, expressions: &Expressions, atom: Formula, past: &Past) {
        let &FormulaNode::Compare(left, relation, right) = expressions.formula(atom) else {
            return;
        };
        if let Some(cases) = expressions.constraints(left, relation, right, past) {
            for constraint in cases.into_iter().flatten() {
                self.add_constraint(constraint);
            }
            return;
        }
        self.has_arithmetic = true;
        self.is_nonlinear |= [left, right]
            .into_iter()
            .any(|side| expressions.degree(side) > 1);
        if let Some(slopes) = expressions.slopes(left, right, past) {
            self.slopes.extend(slopes);
        }
        expressions.visit_atom(atom, &mut |node| self.add_numbers(expressions, node, past));
    }

    fn add_constraint(&mut self, constraint: Constraint) {
        match constraint {
            Constraint::Constant(_) => {}
            Constraint::Bound { limit, .. } => self.constants.push(limit),
            Constraint::Difference {
                left,
                right,
                relation,
                limit,
            } => {
                self.orders_variables |= relation.is_order();
                self.relates_ticks |= left.lag > 0 || right.lag > 0;
                self.offsets.push(limit);
                let slopes = [(left, Number::ONE), (right, Number::from(-1))];
                self.slopes.insert(slopes.into());
            }
        }
    }

    /// Records the constants and factors in one node of an arithmetic term.
    fn add_numbers(&mut self, expressions: &Expressions, node: &TermNode, past: &Past) {
        match node {
            TermNode::Constant(constant, _) => self.constants.push(constant.clone()),
            TermNode::Variable(variable) => {
                if let Some(value) = past.get(variable) {
                    self.constants.push(value.to_number());
                }
            }
            TermNode::Chain(first, rest) => {
                if rest.iter().all(|(operator, _)| operator.is_additive()) {
                    return;
                }
                for &operand in rest.iter().map(|(_, operand)| operand).chain([first]) {
                    if let TermNode::Constant(factor, _) = expressions.term(operand)
                        && *factor != Number::ZERO
                    {
                        self.factors.push(factor.clone());
                    }
                }
            }
            _ => {}
        }
    }

    /// Gives each member a domain in `result`, unless the group is left to the theory.
    pub fn assign_domains(mut self, spec: &Spec, result: &mut Domains) {
        let members = self
            .signals()
            .map(|signal| (signal, &spec.signals[signal].sort))
            .collect_vec();
        self.constants.push(Number::ZERO);
        for (low, high) in members.iter().filter_map(|(_, sort)| sort.limits()) {
            self.constants.extend([low, high]);
        }
        self.constants.sort_unstable();
        self.constants.dedup();

        // Integers and reals cannot share their representatives.
        let is_unmixed = members.iter().map(|(_, sort)| sort.is_real()).all_equal();
        if is_unmixed && self.needs_only_order() {
            let (_, any_sort) = members[0];
            let scale = choose_representatives(&self.constants, self.count_variables(), any_sort);
            let scale = Arc::new(scale);
            for (signal, sort) in members {
                let domain = Domain::new(scale.clone(), Spacing::Ordinal, sort);
                result.domains.insert(signal, domain);
            }
            return;
        }

        let has_real_range = members
            .iter()
            .any(|(_, sort)| matches!(sort, Sort::RealRange(..)));
        let has_small_model = !self.has_arithmetic
            && !self.relates_ticks
            && !has_real_range
            && self.precision_for_differences().fits_code();
        let is_finite = members.iter().all(|(_, sort)| sort.is_finite());
        let is_bit_blasted = match result.encoding {
            Encoding::Exact => has_small_model || is_finite && !self.remembers_wide_range(spec),
            Encoding::ExactWithLatches => has_small_model || is_finite,
            Encoding::FixedWidth => true,
        };
        if !is_bit_blasted {
            result
                .latchable
                .extend(self.signals().filter(|_| is_finite));
            return;
        }
        if self.has_arithmetic && !is_finite {
            let rows = self.slopes.iter().cloned().collect_vec();
            self.factors.extend(minors(&rows));
        }
        let mut precision = self.precision_for_differences();
        if !has_small_model {
            precision.bits += 1;
            precision = precision.join(&Precision::default());
        }
        for (signal, sort) in members {
            result
                .domains
                .insert(signal, precision.uniform_domain(sort));
            if !has_small_model && !sort.is_finite() {
                result.restricted.push(signal);
            }
        }
    }

    /// Whether it remembers a signal with many values, and the theory can decide its comparisons.
    fn remembers_wide_range(&self, spec: &Spec) -> bool {
        let is_wide = |(low, high): (Number, Number)| &high - &low >= MOST_LATCHED_VALUES.into();
        let mut remembered = self.signals().filter(|signal| self.lags[signal] > 0);
        (self.has_arithmetic || self.relates_ticks)
            && !self.is_nonlinear
            && remembered.any(|signal| spec.signals[signal].sort.limits().is_some_and(is_wide))
    }

    /// Whether the comparisons depend only on how the variables and constants are ordered.
    fn needs_only_order(&self) -> bool {
        let can_drift = self.relates_ticks && self.orders_variables;
        let has_offsets = self.offsets.iter().any(|offset| *offset != Number::ZERO);
        !self.has_arithmetic && !can_drift && !has_offsets
    }

    /// How many variables may need different values between two constants.
    fn count_variables(&self) -> Code {
        if self.offsets.is_empty() {
            return 1;
        }
        self.lags.values().map(|&lag| Code::from(lag) + 1).sum()
    }

    /// The range and step in which satisfiable difference constraints have a solution, with room
    /// for the factors.
    fn precision_for_differences(&self) -> Precision {
        let variables = self.count_variables();
        let mut scale = BigInt::from(1);
        for factor in &self.factors {
            let wider = scale.lcm(&(factor.numerator() * factor.denominator()));
            if wider.bits() <= MAX_SCALE_BITS {
                scale = wider;
            }
        }
        let reach = bound_magnitudes(&self.constants) + bound_magnitudes(&self.offsets) * variables;
        let bits = (reach * &scale).bits();

        let mut denominator = scale;
        for number in self.constants.iter().chain(&self.offsets) {
            if denominator.bits() > Precision::MAX_BITS {
                break;
            }
            denominator = denominator.lcm(&number.denominator());
        }
        denominator *= (variables + 1).next_power_of_two();
        Precision { bits, denominator }
    }
}

/// An integer that is greater than the absolute value of each number.
fn bound_magnitudes(numbers: &[Number]) -> BigInt {
    let largest = numbers.iter().map(Number::abs).max();
    largest.unwrap_or(Number::ZERO).ceiling().numerator() + 1
}
