//! The answers of all checkers about one set, and where they disagree.

use reqsat::{Error, Options, Requirements, Verdict};

use super::checker::{Answer, CheckedEvidence, Checker};
use super::game::{self, GameAnswer};

pub struct Comparison {
    /// What the set is called.
    pub name: String,
    pub answers: Vec<Answer>,
    pub games: Vec<GameAnswer>,
    /// What a corpus says of it.
    pub expected: Option<Verdict>,
    /// Whether some of it could not be read.
    pub is_partial: bool,
}

impl Comparison {
    /// Runs one checker after another, so that their times can be compared.
    pub fn run(
        name: String,
        requirements: &Requirements,
        checkers: &[Checker],
        options: &Options,
    ) -> Result<Comparison, Error> {
        let mut checked = CheckedEvidence::default();
        let answers = checkers
            .iter()
            .filter_map(|checker| checker.run(requirements, options, &mut checked));
        Ok(Comparison {
            name,
            answers: answers.collect::<Result<_, _>>()?,
            games: match checkers.last() {
                Some(Checker::Games) => game::run_solvers(requirements, options),
                _ => Vec::new(),
            },
            expected: None,
            is_partial: !requirements.skipped().is_empty(),
        })
    }

    fn find(&self, verdict: Verdict) -> Option<&Answer> {
        self.answers.iter().find(|answer| answer.verdict == verdict)
    }

    /// How many checkers have a verdict.
    pub fn count_decided(&self) -> usize {
        self.answers
            .iter()
            .filter(|answer| answer.verdict != Verdict::Unknown)
            .count()
    }

    /// The verdict that some give and none contradicts.
    pub fn verdict(&self) -> Verdict {
        match [Verdict::Consistent, Verdict::Inconsistent].map(|it| self.find(it).is_some()) {
            [true, false] => Verdict::Consistent,
            [false, true] => Verdict::Inconsistent,
            _ => Verdict::Unknown,
        }
    }

    /// Each thing that cannot be right, as a clause. An `unknown` disagrees with nothing.
    pub fn list_disagreements(&self) -> Vec<String> {
        let mut disagreements = game::list_disagreements(&self.games);
        if let (Some(proof), Some(witness)) = (
            self.find(Verdict::Consistent),
            self.find(Verdict::Inconsistent),
        ) {
            disagreements.push(format!(
                "`{}` says consistent, but `{}` says inconsistent",
                proof.checker, witness.checker
            ));
        }
        if let Some(expected) = self.expected
            && let Some(other) = self
                .answers
                .iter()
                .find(|it| ![expected, Verdict::Unknown].contains(&it.verdict))
        {
            disagreements.push(format!("`{}` contradicts expected.json", other.checker));
        }
        let shortest = self.answers.iter().find(|answer| answer.is_shortest);
        for Answer {
            checker,
            ticks,
            fault,
            ..
        } in &self.answers
        {
            disagreements.extend(fault.iter().map(|fault| format!("`{checker}`: {fault}")));
            if let Some(Answer {
                checker: other,
                ticks: Some(least),
                ..
            }) = shortest
                && let Some(ticks) = ticks.filter(|ticks| ticks < least)
            {
                disagreements.push(format!(
                    "`{checker}` has a witness of {ticks} ticks, but `{other}` says that it \
                     takes {least}"
                ));
            }
        }
        disagreements
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list_disagreements<const COUNT: usize>(answers: [Answer; COUNT]) -> Vec<String> {
        Comparison {
            name: String::new(),
            answers: answers.into(),
            games: Vec::new(),
            expected: None,
            is_partial: false,
        }
        .list_disagreements()
    }

    fn witness(checker: &str, ticks: u64, is_shortest: bool) -> Answer {
        Answer {
            ticks: Some(ticks),
            is_shortest,
            ..Answer::new(checker, Verdict::Inconsistent)
        }
    }

    #[test]
    fn only_a_verdict_disagrees_with_a_verdict() {
        let unknown = Answer::new("b", Verdict::Unknown);
        assert!(list_disagreements([witness("a", 3, false), unknown]).is_empty());
        let proof = Answer::new("b", Verdict::Consistent);
        assert_eq!(
            list_disagreements([witness("a", 3, false), proof]),
            ["`b` says consistent, but `a` says inconsistent"]
        );
    }

    #[test]
    fn no_witness_is_shorter_than_the_shortest() {
        assert!(
            list_disagreements([
                witness("a", 3, true),
                witness("b", 3, false),
                witness("c", 9, false)
            ])
            .is_empty()
        );
        assert_eq!(
            list_disagreements([witness("a", 3, true), witness("b", 2, false)]).len(),
            1
        );
    }

    #[test]
    fn a_fault_counts_even_with_no_verdict() {
        let broken = Answer {
            fault: Some("a defect".to_owned()),
            ..Answer::new("a", Verdict::Unknown)
        };
        assert_eq!(list_disagreements([broken]), ["`a`: a defect"]);
    }
}
