//! Two uses of failed cores: minimal unsatisfiable sets, and soft constraints.

use super::ArithmeticSolver;
use crate::control::Stop;
use crate::sat::{Answer, Literal};

/// About how many assumptions [`ArithmeticSolver::solve_soft`] makes in all before it drops soft
/// constraints wholesale. Dropping one at a time is quadratic, and this much takes some tens of
/// milliseconds.
const SOFT_ASSUMPTIONS: usize = 1_000_000;

impl ArithmeticSolver {
    /// The positions of a minimal unsatisfiable subset of `assumptions`, or `None` if all can hold.
    ///
    /// This is deletion with refinement by cores. Earlier assumptions are the first to be dropped.
    /// One stays if the arithmetic is too hard without it.
    pub fn find_minimal_core(
        &mut self,
        assumptions: &[Literal],
    ) -> Result<Option<Vec<usize>>, Stop> {
        let Answer::Unsat(mut core) = self.solve(assumptions)? else {
            return Ok(None);
        };
        let mut necessary = 0;
        while necessary < core.len() {
            let mut rest = core.clone();
            rest.remove(necessary);
            let literals: Vec<Literal> = rest.iter().map(|&at| assumptions[at]).collect();
            match self.solve(&literals) {
                Ok(Answer::Unsat(smaller)) => {
                    core = smaller.into_iter().map(|at| rest[at]).collect()
                }
                Ok(Answer::Sat) | Err(Stop::Limit(_)) => necessary += 1,
                Err(stop) => return Err(stop),
            }
        }
        Ok(Some(core))
    }

    /// Satisfies all `hard` constraints, and of the `soft` ones those that it can, dropping later
    /// ones first. A dropped one is replaced by `true`. A core is of the hard constraints.
    pub fn solve_soft(&mut self, hard: &[Literal], soft: &mut [Literal]) -> Result<Answer, Stop> {
        let mut assumed = soft.len();
        let mut spent = 0;
        let answer = loop {
            spent += hard.len() + assumed;
            let answer = self.solve(&[hard, &soft[..assumed]].concat())?;
            let last_soft = match &answer {
                Answer::Unsat(core) => core.last().and_then(|last| last.checked_sub(hard.len())),
                Answer::Sat => None,
            };
            match last_soft {
                None => break answer,
                Some(last) if spent > SOFT_ASSUMPTIONS => assumed = last,
                Some(last) => soft[last] = Literal::TRUE,
            }
        };
        for constraint in &mut soft[assumed..] {
            if !self.value(*constraint) {
                *constraint = Literal::TRUE;
            }
        }
        Ok(answer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sat::{Context, Solver};
    use crate::smt::Logic;

    /// Four variables, of which the first three cannot all hold, nor the last two both.
    fn example(solver: Solver) -> (ArithmeticSolver, [Literal; 4]) {
        let mut cnf = ArithmeticSolver::new(
            Logic::Propositional,
            &Context {
                solver,
                ..Context::default()
            },
        );
        let [a, b, c, d] = [(); 4].map(|()| cnf.new_variable());
        cnf.add_clause(&[!a, !b, !c]);
        cnf.add_clause(&[!c, !d]);
        (cnf, [a, b, c, d])
    }

    #[test]
    fn a_core_has_nothing_to_spare() {
        for solver in [Solver::Varisat, Solver::Batsat, Solver::VarisatChecked] {
            let (mut cnf, [a, b, c, d]) = example(solver);
            assert_eq!(cnf.find_minimal_core(&[a, b, d]), Ok(None));
            assert_eq!(cnf.find_minimal_core(&[a, d, a, c]), Ok(Some(vec![1, 3])));
            assert_eq!(
                cnf.find_minimal_core(&[c, Literal::TRUE, b, a]),
                Ok(Some(vec![0, 2, 3]))
            );
            assert_eq!(
                cnf.find_minimal_core(&[a, Literal::FALSE]),
                Ok(Some(vec![1]))
            );
        }
    }

    #[test]
    fn later_soft_constraints_are_dropped_first() {
        let (mut cnf, [a, b, c, d]) = example(Solver::Varisat);
        let mut soft = [a, b, d];
        assert_eq!(cnf.solve_soft(&[c], &mut soft), Ok(Answer::Sat));
        assert_eq!(soft, [a, Literal::TRUE, Literal::TRUE]);
        assert_eq!(
            cnf.solve_soft(&[c, d], &mut [a]),
            Ok(Answer::Unsat(vec![0, 1]))
        );
    }
}
