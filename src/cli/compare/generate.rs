//! Random requirement sets, as `.rt` text. Every one of them loads, and so does all that it shrinks
//! to.

use std::fmt;

use itertools::Itertools;

const SIGNALS: &str = "\
input a, b: bool
output c, d: bool
output n: int [-1, 3]
input x: int
output y: int
input m: enum { p, q, r }
";

/// One atom in eight is one of these, so that most sets stay small for the explicit engine.
const RARE_ATOMS: [&str; 11] = [
    "n > 1",
    "n == 0",
    "n <= 0",
    "x < y",
    "x == 2",
    "y <= 2",
    "m == p",
    "m != q",
    "prev(a)",
    "m == prev(m)",
    "n + n < 3",
];

/// They are declared only in a set that reads them.
const NUMBERS: &str = "output total: int\noutput level: real [-4, 40]\n";

/// What the theory of arithmetic has to decide.
const ARITHMETIC: [&str; 10] = [
    "total == 2 * x + y",
    "total % 3 == 1",
    "3 * level + total <= 2.5",
    "level * n >= 7",
    "level > 12",
    "total >= 9",
    "abs(level - prev(level)) <= 1.5",
    "level == prev(level) / 2",
    "total == prev(total) + 1",
    "total <= prev(total)",
];

/// Each can be true and can be false, on any tick.
const GUARD_CONDITIONS: [&str; 6] = ["a", "b", "c", "a && d", "n > 1", "b || !c"];

/// Scopes and patterns that are listed more than once are the usual ones in practice.
const SCOPES: [&str; 8] = [
    "Globally",
    "Globally",
    "Globally",
    "Globally",
    "Before P",
    "After P",
    "Between P and Q",
    "After P until Q",
];

const PATTERNS: [&str; 16] = [
    "if R holds, then S holds after at most c1 time units",
    "if R holds, then S holds after at most c1 time units",
    "if R holds, then S holds for at least c1 time units",
    "if R holds, then S holds for at least c1 time units",
    "if R holds, then S holds as well",
    "if R holds, then S previously held",
    "if R holds, then S eventually holds",
    "if R holds, then it holds persistently",
    "R holds at least every c1 time units",
    "R holds after at most c1 time units",
    "once R becomes satisfied, it holds for at least c1 time units",
    "once R becomes satisfied, it holds for less than c1 time units",
    "once R becomes satisfied and holds for at most c1 time units, then S holds afterwards",
    "once R becomes satisfied, S holds after at most c1 time units for at least c2 time units",
    "if R holds for at least c1 time units, then S holds afterwards for at least c2 time units",
    "if R holds for at least c1 time units, then S holds after at most c2 time units",
];

/// A source of random numbers.
pub trait Random {
    /// A number from 0 up to, and without, a positive bound.
    fn below(&mut self, bound: usize) -> usize;
}

impl Random for fastrand::Rng {
    /// The same on machines of any word size, so that a seed names the same sets everywhere.
    fn below(&mut self, bound: usize) -> usize {
        self.u64(..bound as u64) as usize
    }
}

pub fn pick<'a>(random: &mut impl Random, choices: &[&'a str]) -> &'a str {
    choices[random.below(choices.len())]
}

fn draw_literal(random: &mut impl Random) -> String {
    let atom = if random.below(8) == 0 {
        pick(random, &RARE_ATOMS)
    } else {
        pick(random, &["a", "b", "c", "d"])
    };
    if random.below(5) < 2 {
        format!("!({atom})")
    } else {
        atom.to_owned()
    }
}

fn draw_condition(random: &mut impl Random) -> String {
    let first = draw_literal(random);
    match random.below(12) {
        0 | 1 => format!("{first} && {}", draw_literal(random)),
        2 | 3 => format!("{first} || {}", draw_literal(random)),
        4 => format!("({first} <==> {})", draw_literal(random)),
        _ => first,
    }
}

/// The text of one requirement, with its bounds kept apart so that they can be lowered.
#[derive(Clone, Default)]
pub struct Body {
    /// `$2$` stands for the bound at position 2, and `$2+3$` for the sum of two.
    template: String,
    /// The text loads whatever their values are.
    bounds: Vec<usize>,
}

impl Body {
    /// One with no bound to lower.
    pub fn fixed(text: impl Into<String>) -> Body {
        Body {
            template: text.into(),
            bounds: Vec::new(),
        }
    }

    /// Returns the new bound's position.
    fn add_bound(&mut self, value: usize) -> usize {
        self.bounds.push(value);
        self.bounds.len() - 1
    }

    fn draw_sup(random: &mut impl Random) -> Body {
        let mut body = Body::default();
        let trigger = body.draw_phase(random);
        let delay = body.draw_window(random);
        let action = body.draw_phase(random);
        body.template = format!("{trigger} -{delay}-> {action}");
        body
    }

    fn draw_phase(&mut self, random: &mut impl Random) -> String {
        let start = draw_condition(random);
        let window = self.draw_window(random);
        if random.below(2) == 0 {
            return format!("{start} {window}");
        }
        let [condition, end] = [(); 2].map(|()| match random.below(3) {
            0 => "true".to_owned(),
            _ => draw_condition(random),
        });
        format!("({start}, {condition}, {end}) {window}")
    }

    /// The maximum is the minimum and some more, so lowering either leaves a window.
    fn draw_window(&mut self, random: &mut impl Random) -> String {
        let kind = random.below(8);
        if kind < 3 {
            return "[0, 0]".to_owned();
        }
        let min = self.add_bound(random.below(4));
        if kind == 3 {
            return format!("[${min}$, inf]");
        }
        let slack = self.add_bound(random.below(4));
        format!("[${min}$, ${min}+{slack}$]")
    }

    fn draw_sentence(random: &mut impl Random) -> Body {
        let scope = pick(random, &SCOPES);
        let pattern = pick(random, &PATTERNS);
        let sentence = format!("{scope}, it is always the case that {pattern}");
        Body::fill_sentence(&sentence, random, draw_condition)
    }

    /// A scope and a pattern, with a formula for each slot and a bound for each duration.
    pub fn fill_sentence<Source: Random>(
        sentence: &str,
        random: &mut Source,
        draw: fn(&mut Source) -> String,
    ) -> Body {
        let mut body = Body::default();
        let mut arguments = Vec::new();
        for slot in ["P", "Q", "R", "S", "T", "U"] {
            arguments.push((slot, format!("\"{}\"", draw(random))));
        }
        for slot in ["c1", "c2"] {
            arguments.push((slot, format!("${}$", body.add_bound(random.below(5)))));
        }
        let fill = |word| {
            let name = str::trim_end_matches(word, ',');
            let argument = arguments.iter().find(|(slot, _)| *slot == name);
            argument.map_or(word, |(_, text)| text.as_str())
        };
        body.template = sentence.split(' ').map(fill).join(" ");
        body
    }

    /// Up to four intervals after the first `true`, of which the last is not empty.
    pub fn draw_countertrace(random: &mut impl Random) -> Body {
        let mut body = Body::fixed(pick(random, &["true; ", "true; ", "true; ", ""]));
        for left in (0..1 + random.below(4)).rev() {
            let mut interval = match random.below(6) {
                0 if left > 0 => "true".to_owned(),
                _ => format!("⌈{}⌉", draw_condition(random)),
            };
            if random.below(2) == 0 {
                let bound = pick(random, &["<", "≤", "≥", ">"]);
                let mark = if left > 0 && random.below(4) == 0 {
                    "₀"
                } else {
                    ""
                };
                interval += &format!(" ∧ ℓ {bound}{mark} ${}$", body.add_bound(random.below(5)));
            }
            body.template += &(interval + "; ");
        }
        body.template += "true";
        body
    }

    /// Of any kind, safety or not. Its last location accepts.
    fn draw_automaton(random: &mut impl Random) -> Body {
        let count = 2 + random.below(3);
        let mut accepts = (1..count).map(|_| random.below(2) == 0).collect_vec();
        accepts.push(true);
        let mut body = Body::fixed("automaton { clock s, t");
        for (location, &accepts) in accepts.iter().enumerate() {
            let initial = if location == 0 { " initial" } else { "" };
            let accepting = if accepts { " accepting" } else { "" };
            body.template += &format!(" location l{location}{initial}{accepting}");
        }
        for source in 0..count {
            body.draw_edges(random, source, &accepts);
        }
        body.template += " }";
        body
    }

    /// The edges of a location split on one condition and one clock test, so they are
    /// deterministic. An automaton that can never accept is refused, so an initial location that
    /// rejects gets an edge to the last one that can be taken on the first tick.
    fn draw_edges(&mut self, random: &mut impl Random, source: usize, accepts: &[bool]) {
        let condition = pick(random, &GUARD_CONDITIONS);
        let clock = pick(random, &["s", "t"]);
        let relation = pick(random, &["<", "<=", "==", ">="]);
        let bound = random.below(5);
        let holds_at_zero = match relation {
            "<" => bound > 0,
            "<=" => true,
            _ => bound == 0,
        };
        let needs_exit = source == 0 && !accepts[0];
        let exit = (random.below(2) == 0, holds_at_zero);
        // Lowering the bound could disable the exit.
        let test = if needs_exit {
            format!("{clock} {relation} {bound}")
        } else {
            format!("{clock} {relation} ${}$", self.add_bound(bound))
        };
        for signs in [(true, true), (true, false), (false, true), (false, false)] {
            let target = match random.below(7) {
                _ if needs_exit && signs == exit => accepts.len() - 1,
                0 => continue,
                1 | 2 => source,
                _ => random.below(accepts.len()),
            };
            let [first, second] = [signs.0, signs.1].map(|holds| if holds { "" } else { "!" });
            let guard = format!("{first}({condition}) && {second}({test})");
            let resets = pick(random, &["", "", "", " reset s", " reset t", " reset s, t"]);
            self.template += &format!(" l{source} -> l{target} when {guard}{resets}");
        }
    }
}

impl fmt::Display for Body {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, piece) in self.template.split('$').enumerate() {
            if position % 2 == 0 {
                formatter.write_str(piece)?;
            } else {
                let value = |term: &str| self.bounds[term.parse::<usize>().expect("a position")];
                write!(formatter, "{}", piece.split('+').map(value).sum::<usize>())?;
            }
        }
        Ok(())
    }
}

impl Body {
    /// Of any kind.
    pub fn draw(random: &mut impl Random) -> Self {
        match random.below(21) {
            20 => Body::draw_countertrace(random),
            0..7 => Body::draw_sup(random),
            7..14 => Body::draw_sentence(random),
            14..16 => Body::draw_automaton(random),
            16 => Body::fixed(format!("initially {}", draw_condition(random))),
            _ => {
                let premise = draw_condition(random);
                Body::fixed(format!("always {premise} ==> {}", draw_condition(random)))
            }
        }
    }

    /// Lowers one bound by 1.
    pub fn list_smaller(&self) -> Vec<Self> {
        let mut smaller = Vec::new();
        for position in self.bounds.iter().positions(|&bound| bound > 0) {
            let mut body = self.clone();
            body.bounds[position] -= 1;
            smaller.push(body);
        }
        smaller
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// At least one requirement. Their ids are `r0`, `r1` and so on.
#[derive(Clone)]
pub struct Set(pub Vec<Body>);

impl Set {
    pub fn text(&self) -> String {
        let bodies = self
            .0
            .iter()
            .enumerate()
            .map(|(position, body)| format!("r{position}: {body}\n"))
            .join("");
        let computes = bodies.contains("total") || bodies.contains("level");
        format!("{SIGNALS}{}{bodies}", if computes { NUMBERS } else { "" })
    }

    /// One of any kind: mostly small, and now and then large or with arithmetic.
    pub fn draw_any(random: &mut impl Random) -> Set {
        match random.below(10) {
            0 => Set::draw_large(random, 8, 30),
            1 => Set::draw(random).with_arithmetic(random),
            _ => Set::draw(random),
        }
    }

    fn with_arithmetic(mut self, random: &mut impl Random) -> Set {
        for _ in 0..1 + random.below(3) {
            let mut body = Body::default();
            let [first, second] = [(); 2].map(|()| pick(random, &ARITHMETIC));
            body.template = match random.below(4) {
                0 => format!("initially total == 0 && level == {}", random.below(20)),
                1 => format!("always {} ==> {first}", draw_condition(random)),
                2 => format!("{first} -{}-> {second}", body.draw_window(random)),
                _ => format!(
                    "{} -{}-> {first}",
                    draw_condition(random),
                    body.draw_window(random)
                ),
            };
            self.0.push(body);
        }
        self
    }

    /// One with up to `count` requirements, in which about half of the bounds are drawn up to
    /// `largest`.
    pub fn draw_large(random: &mut impl Random, count: usize, largest: usize) -> Set {
        let count = 1 + random.below(count);
        let mut set = Set((0..count).map(|_| Body::draw(random)).collect());
        for body in &mut set.0 {
            // The end of a window is the sum of two.
            let largest = if body.template.contains("]->") {
                largest / 2
            } else {
                largest
            };
            for bound in &mut body.bounds {
                if random.below(2) == 0 {
                    *bound = random.below(largest + 1);
                }
            }
        }
        set
    }
}

impl fmt::Debug for Set {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "\n{}", self.text())
    }
}

impl Set {
    /// One with up to five requirements and small bounds.
    pub fn draw(random: &mut impl Random) -> Self {
        let count = 1 + random.below(5);
        Set((0..count).map(|_| Body::draw(random)).collect())
    }

    /// Drops a requirement, or lowers a bound.
    pub fn list_smaller(&self) -> Vec<Self> {
        let mut smaller = Vec::new();
        if self.0.len() > 1 {
            for position in 0..self.0.len() {
                let mut set = self.clone();
                set.0.remove(position);
                smaller.push(set);
            }
        }
        for (position, body) in self.0.iter().enumerate() {
            for lowered in body.list_smaller() {
                let mut set = self.clone();
                set.0[position] = lowered;
                smaller.push(set);
            }
        }
        smaller
    }
}
