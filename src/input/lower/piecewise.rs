//! Numbers that are defined by cases.
//!
//! A term has no `if`. So a number that has one is a list of cases, each with a plain term, and a
//! comparison of such numbers becomes a disjunction of plain comparisons.

use std::ops::Range;

use indexmap::IndexMap;
use itertools::iproduct;
use rustc_hash::FxBuildHasher;

use super::Lowering;
use super::arithmetic::{Amount, Numeric};
use crate::input::{Diagnostic, limits};
use crate::spec::{Expressions, Formula, FormulaNode, NumberKind, PastTime, Relation, Ticks};

/// The cases of a number exclude each other, and one of them always applies.
#[derive(Clone)]
pub struct Case {
    premise: Premise,
    /// It has no cases of its own.
    value: Numeric,
}

/// When a case applies. The ticks are kept apart, so that two tables over time are merged rather
/// than multiplied.
#[derive(Clone)]
struct Premise {
    ticks: Range<Ticks>,
    conjuncts: Vec<Formula>,
}

const ALL_TICKS: Range<Ticks> = 0..Ticks::MAX;

impl Numeric {
    pub fn is_piecewise(&self) -> bool {
        matches!(self.amount, Amount::Piecewise(_))
    }

    /// Whether it takes more than a letter to tell which case applies.
    pub fn has_temporal_case(&self, expressions: &Expressions) -> bool {
        let is_temporal = |Case { premise, .. }: &Case| {
            premise.ticks != ALL_TICKS
                || premise
                    .conjuncts
                    .iter()
                    .any(|&it| expressions.is_temporal(it))
        };
        matches!(&self.amount, Amount::Piecewise(cases) if cases.iter().any(is_temporal))
    }

    fn into_cases(self) -> Vec<Case> {
        if let Amount::Piecewise(cases) = self.amount {
            return cases;
        }
        let premise = Premise {
            ticks: ALL_TICKS,
            conjuncts: Vec::new(),
        };
        vec![Case {
            premise,
            value: self,
        }]
    }
}

impl Lowering<'_> {
    /// `if condition then … else …`.
    pub(super) fn choose_number(
        &mut self,
        condition: Formula,
        then: Numeric,
        otherwise: Numeric,
    ) -> Result<Numeric, Diagnostic> {
        let kind = then.kind.max(otherwise.kind);
        let expressions = &mut self.spec.expressions;
        let premises = match *expressions.formula(condition) {
            FormulaNode::PastTime(PastTime::Elapsed(ticks)) => {
                [ticks..Ticks::MAX, 0..ticks].map(|ticks| Premise {
                    ticks,
                    conjuncts: Vec::new(),
                })
            }
            _ => [condition, expressions.negate(condition)].map(|it| Premise {
                ticks: ALL_TICKS,
                conjuncts: vec![it],
            }),
        };
        let mut cases = Vec::new();
        for (premise, branch) in premises.iter().zip([then, otherwise]) {
            for case in self.convert(branch, kind).into_cases() {
                let premise = self.intersect(premise, &case.premise);
                cases.extend(premise.map(|premise| Case { premise, ..case }));
            }
        }
        self.gather_cases(cases)
    }

    /// Applies an operation to each case.
    pub(super) fn map_cases(
        &mut self,
        number: Numeric,
        mut operation: impl FnMut(&mut Self, Numeric) -> Numeric,
    ) -> Numeric {
        if !number.is_piecewise() {
            return operation(self, number);
        }
        let mut cases = Vec::new();
        for Case { premise, value } in number.into_cases() {
            cases.push(Case {
                premise,
                value: operation(self, value),
            });
        }
        Numeric {
            kind: cases[0].value.kind,
            amount: Amount::Piecewise(cases),
        }
    }

    /// Applies an operation to each pair of cases that can apply together.
    pub(super) fn combine_cases(
        &mut self,
        left: Numeric,
        right: Numeric,
        mut operation: impl FnMut(&mut Self, Numeric, Numeric) -> Result<Numeric, Diagnostic>,
    ) -> Result<Numeric, Diagnostic> {
        if !left.is_piecewise() && !right.is_piecewise() {
            return operation(self, left, right);
        }
        let mut cases = Vec::new();
        for (premise, [left, right]) in self.pair_cases(left, right)? {
            cases.push(Case {
                premise,
                value: operation(self, left, right)?,
            });
        }
        self.gather_cases(cases)
    }

    pub(super) fn compare_cases(
        &mut self,
        left: Numeric,
        relation: Relation,
        right: Numeric,
    ) -> Result<Formula, Diagnostic> {
        let mut disjuncts = Vec::new();
        let mut is_valid = true;
        for (premise, [left, right]) in self.pair_cases(left, right)? {
            let comparison = match (left.value(), right.value()) {
                (Some(left), Some(right)) => {
                    FormulaNode::Constant(relation.admits(left.cmp(right)))
                }
                _ => {
                    FormulaNode::Compare(self.add_numeric(left), relation, self.add_numeric(right))
                }
            };
            is_valid &= comparison == FormulaNode::Constant(true);
            let Premise {
                ticks,
                mut conjuncts,
            } = premise;
            let expressions = &mut self.spec.expressions;
            conjuncts.push(expressions.add_past_time(PastTime::Elapsed(ticks.start)));
            if ticks.end < Ticks::MAX {
                let is_over = expressions.add_past_time(PastTime::Elapsed(ticks.end));
                conjuncts.push(expressions.negate(is_over));
            }
            conjuncts.push(expressions.add_formula(comparison));
            disjuncts.push(expressions.conjoin(&conjuncts));
        }
        let expressions = &mut self.spec.expressions;
        Ok(if is_valid {
            expressions.truth(true)
        } else {
            expressions.disjoin(&disjuncts)
        })
    }

    fn pair_cases(
        &mut self,
        left: Numeric,
        right: Numeric,
    ) -> Result<Vec<(Premise, [Numeric; 2])>, Diagnostic> {
        let mut pairs = Vec::new();
        for (left, right) in iproduct!(&left.into_cases(), &right.into_cases()) {
            if let Some(premise) = self.intersect(&left.premise, &right.premise) {
                pairs.push((premise, [left.value.clone(), right.value.clone()]));
            }
            if pairs.len() > limits::CASES {
                return Err(limits::too_many_cases());
            }
        }
        Ok(pairs)
    }

    /// Both premises at once, unless they plainly exclude each other.
    fn intersect(&mut self, left: &Premise, right: &Premise) -> Option<Premise> {
        let ticks = left.ticks.start.max(right.ticks.start)..left.ticks.end.min(right.ticks.end);
        if ticks.is_empty() {
            return None;
        }
        let mut conjuncts = left.conjuncts.clone();
        for &conjunct in &right.conjuncts {
            if left
                .conjuncts
                .contains(&self.spec.expressions.negate(conjunct))
            {
                return None;
            }
            if !left.conjuncts.contains(&conjunct) {
                conjuncts.push(conjunct);
            }
        }
        Some(Premise { ticks, conjuncts })
    }

    /// The number with these cases. Those with one value are merged, so that a count of `n`
    /// conditions has `n + 1` cases.
    fn gather_cases(&mut self, cases: Vec<Case>) -> Result<Numeric, Diagnostic> {
        let kind: NumberKind = cases[0].value.kind;
        let mut by_value: IndexMap<_, Vec<Case>, FxBuildHasher> = IndexMap::default();
        for case in cases {
            let key = (
                case.premise.ticks.clone(),
                self.add_numeric(case.value.clone()),
            );
            by_value.entry(key).or_default().push(case);
        }
        let mut merged = Vec::new();
        for mut alike in by_value.into_values() {
            if alike.len() > 1 {
                let expressions = &mut self.spec.expressions;
                let each = alike
                    .iter()
                    .map(|it| expressions.conjoin(&it.premise.conjuncts));
                let disjuncts: Vec<Formula> = each.collect();
                alike[0].premise.conjuncts = vec![expressions.disjoin(&disjuncts)];
            }
            merged.push(alike.swap_remove(0));
        }
        match merged.len() {
            1 => Ok(merged.swap_remove(0).value),
            count if count > limits::CASES => Err(limits::too_many_cases()),
            _ => Ok(Numeric {
                amount: Amount::Piecewise(merged),
                kind,
            }),
        }
    }
}
