//! Random formulas about numbers, each in reqsat's language and in SMT-LIB.
//!
//! In SMT-LIB, `x@0` is the signal `x` and `x@1` is `prev(x)`, until a tick is put in.

use quickcheck::Gen;

use crate::generate::{below, pick};

const SMALL: [&str; 8] = ["0", "1", "1", "2", "3", "5", "7", "10"];
const LARGE: [&str; 6] = ["40", "100", "999", "1024", "65537", "1000000007"];
const FRACTIONS: [&str; 6] = ["0.5", "0.1", "2.5", "0.001", "1.609344", "3.6"];

/// One text in each language.
#[derive(Clone, Debug)]
pub struct Both {
    pub rt: String,
    pub smt: String,
}

#[derive(Clone, Debug)]
pub struct Signal {
    pub name: &'static str,
    pub is_real: bool,
    pub range: Option<(i64, i64)>,
}

#[derive(Clone)]
struct Term {
    text: Both,
    is_real: bool,
}

/// What a formula may have.
#[derive(Clone, Copy)]
pub struct Grammar<'a> {
    pub numbers: &'a [Signal],
    pub flags: &'a [&'static str],
    pub looks_back: bool,
    pub multiplies: bool,
}

impl Signal {
    pub fn draw(name: &'static str, random: &mut Gen) -> Signal {
        let ranges = [
            None,
            None,
            None,
            Some((0, 100)),
            Some((-5, 5)),
            Some((0, 5_000)),
        ];
        Signal {
            name,
            is_real: below(random, 2) == 0,
            range: ranges[below(random, ranges.len())],
        }
    }

    pub fn declare(&self) -> String {
        let sort = if self.is_real { "real" } else { "int" };
        let range = self.range.map(|(low, high)| format!(" [{low}, {high}]"));
        format!(
            "signal {}: {sort}{}\n",
            self.name,
            range.unwrap_or_default()
        )
    }
}

/// A number as reqsat writes it, in SMT-LIB.
pub fn write_number(text: &str, is_real: bool) -> String {
    if let Some(magnitude) = text.strip_prefix('-') {
        return format!("(- {})", write_number(magnitude, is_real));
    }
    match text.split_once('/') {
        Some((above, below)) => format!("(/ {above}.0 {below}.0)"),
        None if is_real && !text.contains('.') => format!("{text}.0"),
        None => text.to_owned(),
    }
}

impl Term {
    fn new(rt: String, smt: String, is_real: bool) -> Term {
        Term {
            text: Both { rt, smt },
            is_real,
        }
    }

    fn constant(text: &str) -> Term {
        Term::new(text.to_owned(), text.to_owned(), text.contains('.'))
    }

    fn variable(signal: &Signal, lag: usize) -> Term {
        let name = signal.name;
        let rt = format!("{}{name}{}", "prev(".repeat(lag), ")".repeat(lag));
        Term::new(rt, format!("{name}@{lag}"), signal.is_real)
    }

    /// `self operator other`, which is also how two are compared.
    fn apply(self, operator: &str, other: Term) -> Term {
        let is_real = self.is_real || other.is_real;
        let [left, right] = [&self, &other].map(|term| match is_real && !term.is_real {
            true => format!("(to_real {})", term.text.smt),
            false => term.text.smt.clone(),
        });
        let operator = if operator == "%" && is_real {
            "/"
        } else {
            operator
        };
        let smt = match operator {
            "min" => format!("(ite (< {left} {right}) {left} {right})"),
            "max" => format!("(ite (> {left} {right}) {left} {right})"),
            "/" if is_real => format!("(ratio {left} {right})"),
            "/" => format!("(quotient {left} {right})"),
            "%" => format!("(remainder {left} {right})"),
            "==" => format!("(= {left} {right})"),
            "!=" => format!("(distinct {left} {right})"),
            _ => format!("({operator} {left} {right})"),
        };
        let rt = match operator {
            "min" | "max" => format!("{operator}({}, {})", self.text.rt, other.text.rt),
            _ => format!("({} {operator} {})", self.text.rt, other.text.rt),
        };
        Term::new(rt, smt, is_real)
    }

    fn abs(self) -> Term {
        let Both { rt, smt } = self.text;
        Term::new(
            format!("abs({rt})"),
            format!("(ite (< {smt} (- {smt})) (- {smt}) {smt})"),
            self.is_real,
        )
    }
}

fn draw_constant(random: &mut Gen) -> Term {
    let kinds: [&[&str]; 4] = [&SMALL, &SMALL, &LARGE, &FRACTIONS];
    let kind = kinds[below(random, kinds.len())];
    Term::constant(pick(random, kind))
}

fn draw_relation(random: &mut Gen) -> &'static str {
    pick(
        random,
        &["<", "<=", "<=", "==", "==", "!=", ">=", ">=", ">"],
    )
}

impl Grammar<'_> {
    fn draw_signal(&self, random: &mut Gen) -> &Signal {
        &self.numbers[below(random, self.numbers.len())]
    }

    fn draw_variable(&self, random: &mut Gen) -> Term {
        let lags = if self.looks_back {
            &[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 2][..]
        } else {
            &[0]
        };
        let lag = lags[below(random, lags.len())];
        Term::variable(self.draw_signal(random), lag)
    }

    fn draw_summand(&self, random: &mut Gen) -> Term {
        let variable = self.draw_variable(random);
        match below(random, 16) {
            0..4 => draw_constant(random).apply("*", variable),
            4 => variable.abs(),
            5 => variable.apply(pick(random, &["min", "max"]), self.draw_variable(random)),
            6 => variable.apply(
                pick(random, &["/", "%"]),
                Term::constant(pick(random, &["2", "3", "10"])),
            ),
            7 | 8 if self.multiplies => {
                variable.apply(pick(random, &["*", "*", "/"]), self.draw_variable(random))
            }
            _ => variable,
        }
    }

    fn draw_comparison(&self, random: &mut Gen) -> Both {
        let mut sum = self.draw_summand(random);
        for _ in 0..below(random, 3) {
            sum = sum.apply(pick(random, &["+", "-"]), self.draw_summand(random));
        }
        sum.apply(draw_relation(random), draw_constant(random)).text
    }

    /// A rate limit, a counter or an integrator.
    pub fn draw_recurrence(&self, random: &mut Gen) -> Both {
        let signal = self.draw_signal(random);
        let [now, before] = [0, 1].map(|lag| Term::variable(signal, lag));
        let amount = match below(random, 4) {
            0 => Term::variable(self.draw_signal(random), 0),
            _ => draw_constant(random),
        };
        match below(random, 3) {
            0 => now.apply("-", before).abs().apply("<=", amount).text,
            _ => {
                let moved = before.apply(pick(random, &["+", "-"]), amount);
                now.apply(pick(random, &["==", "<=", ">="]), moved).text
            }
        }
    }

    /// A flag, or a bound on one signal.
    pub fn draw_simple(&self, random: &mut Gen) -> Both {
        if below(random, 2) == 0 {
            let signal = Term::variable(self.draw_signal(random), 0);
            return signal
                .apply(draw_relation(random), draw_constant(random))
                .text;
        }
        let flag = pick(random, self.flags);
        match below(random, 3) {
            0 => Both {
                rt: format!("!{flag}"),
                smt: format!("(not {flag}@0)"),
            },
            _ => Both {
                rt: flag.to_owned(),
                smt: format!("{flag}@0"),
            },
        }
    }

    pub fn draw_formula(&self, random: &mut Gen, depth: usize) -> Both {
        match below(random, 8) {
            0..3 if depth > 0 => {
                let [left, right] = [(); 2].map(|()| self.draw_formula(random, depth - 1));
                left.join(pick(random, &["&&", "||", "==>"]), &right)
            }
            3 | 4 => self.draw_simple(random),
            _ => self.draw_comparison(random),
        }
    }
}

impl Both {
    pub fn join(&self, connective: &str, other: &Both) -> Both {
        let function = match connective {
            "&&" => "and",
            "||" => "or",
            _ => "=>",
        };
        Both {
            rt: format!("({} {connective} {})", self.rt, other.rt),
            smt: format!("({function} {} {})", self.smt, other.smt),
        }
    }

    /// In SMT-LIB, on one tick. Before the first, `prev(x)` is `x`.
    pub fn at(&self, tick: usize) -> String {
        (0..=2).fold(self.smt.clone(), |text, lag| {
            text.replace(
                &format!("@{lag}"),
                &format!("_{}", tick.saturating_sub(lag)),
            )
        })
    }
}
