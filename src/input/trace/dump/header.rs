//! The declarations of a dump, and which of its variables each signal is.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::words::Words;
use crate::input::normalise::normalise;
use crate::input::trace::bad_trace;
use crate::input::trace::feed::Feed;
use crate::input::trace::period::unit_in_seconds;
use crate::input::{Diagnostic, limits};
use crate::spec::{Number, SignalId};
use crate::text::listed_names;

/// The types of Verilog, SystemVerilog and VHDL that have a sign.
const SIGNED_TYPES: [&str; 5] = ["integer", "int", "shortint", "longint", "byte"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It has no value, and only happens.
    Event,
    Signed,
    /// The dump does not say whether it has a sign.
    Other,
}

#[derive(Clone)]
pub struct Variable {
    /// What its changes go by.
    pub code: String,
    pub kind: Kind,
    pub width: usize,
    /// Its scopes and its name, with dots between them.
    path: String,
    /// Where in the path its name starts.
    name_start: usize,
    /// How many scopes it is in.
    depth: usize,
}

#[derive(Default)]
pub struct Header {
    /// How many seconds a step of the time stamps lasts.
    pub step: Option<Number>,
    /// reqsat wrote it, with one step for each tick.
    pub is_own: bool,
    /// Only those whose name may be that of a signal.
    variables: Vec<Variable>,
    /// The names of the first of the others, for a hint.
    other_names: Vec<String>,
}

/// A name without a range of bits after it, and without the backslash of Verilog's escapes.
fn strip_name(name: &str) -> &str {
    let bare = name
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['));
    bare.map_or(name, |(bare, _)| bare).trim_start_matches('\\')
}

/// What a signal and its variable have in common, however they are spelled.
fn match_key(name: &str) -> String {
    let bare = strip_name(name);
    bare.rsplit_once('.')
        .map_or(bare, |(_, last)| last)
        .to_lowercase()
}

impl Variable {
    fn name(&self) -> &str {
        &self.path[self.name_start..]
    }

    /// How well it fits a signal's name, from 0 for exactly, unless it does not.
    fn rank(&self, wanted: &str) -> Option<usize> {
        let bare = format!(
            "{}{}",
            &self.path[..self.name_start],
            strip_name(self.name())
        );
        let is_tail = |path: &str, tail: &str| {
            path.strip_suffix(tail)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        let fits = [
            self.name() == wanted,
            is_tail(&self.path, wanted) || is_tail(&bare, wanted),
            // VHDL ignores letter case, and GHDL writes every name in lower case.
            is_tail(&bare.to_lowercase(), &wanted.to_lowercase()),
        ];
        fits.iter().position(|&it| it)
    }
}

impl Header {
    /// Reads up to and including `$enddefinitions $end`.
    pub fn read(words: &mut Words<'_>, feed: &Feed<'_>) -> Result<Header, Diagnostic> {
        const NAMES_KEPT: usize = 10_000;
        let wanted: FxHashSet<String> = feed
            .spec
            .dump_names()
            .iter()
            .map(|name| match_key(name))
            .collect();
        let mut header = Header::default();
        let mut scopes: Vec<String> = Vec::new();
        let mut kept_bytes = 0;
        loop {
            if !words.advance()? || !words.word.starts_with(b"$") {
                return Err(words.malformed("expected a declaration, or `$enddefinitions`"));
            }
            let keyword = std::mem::take(&mut words.word);
            match (&keyword[..], &words.read_section()?[..]) {
                (b"$enddefinitions", _) => return Ok(header),
                (b"$version", version) => header.is_own = version == ["reqsat"],
                (b"$timescale", scale) => {
                    let step = parse_timescale(&scale.concat());
                    header.step =
                        Some(step.ok_or_else(|| {
                            words.malformed("the timescale is no length of time")
                        })?);
                }
                (b"$scope", _) if scopes.len() == limits::NESTING => {
                    return Err(limits::too_deep().prefixed(format_args!("line {}", words.line)));
                }
                (b"$scope", scope) => scopes.push(scope.iter().skip(1).join("_") + "."),
                (b"$upscope", _) => _ = scopes.pop(),
                (b"$var", [kind, width, code, name @ ..]) if !name.is_empty() => {
                    let name = normalise(&name.concat()).text;
                    if !wanted.contains(&match_key(&name)) {
                        if header.other_names.len() < NAMES_KEPT && name.len() < NAMES_KEPT {
                            header.other_names.push(strip_name(&name).to_owned());
                        }
                        continue;
                    }
                    let prefix = normalise(&scopes.concat()).text;
                    let variable = Variable {
                        code: code.clone(),
                        kind: match kind.as_str() {
                            "event" => Kind::Event,
                            kind if SIGNED_TYPES.contains(&kind) => Kind::Signed,
                            _ => Kind::Other,
                        },
                        width: width
                            .parse()
                            .map_err(|_| words.malformed("a width is a number"))?,
                        name_start: prefix.len(),
                        path: prefix + &name,
                        depth: scopes.len(),
                    };
                    kept_bytes += (variable.path.len() + code.len() + size_of::<Variable>()) as u64;
                    if kept_bytes > limits::BYTES {
                        return Err(limits::exceeded(
                            "its declarations are larger than the limit of 64 MB",
                        ));
                    }
                    header.variables.push(variable);
                }
                (b"$var", _) => {
                    return Err(
                        words.malformed("a variable has a type, a width, a code and a name")
                    );
                }
                _ => {}
            }
        }
    }

    /// The variable of each needed signal: of those that fit its name, the one nearest the top.
    pub fn bind_signals(&self, feed: &Feed<'_>) -> Result<Vec<(SignalId, &Variable)>, Diagnostic> {
        let by_key = self
            .variables
            .iter()
            .into_group_map_by(|it| match_key(it.name()));
        let names = feed.spec.dump_names();
        let mut bindings = Vec::new();
        let mut missing = Vec::new();
        for signal in feed.needed_signals() {
            let name = &names[signal];
            let candidates = by_key.get(&match_key(name)).into_iter().flatten();
            let ranked = candidates
                .filter_map(|&it| Some((it.rank(name)?, it)))
                .collect_vec();
            // A name in another letter case is the last resort.
            let best = ranked
                .iter()
                .min_set_by_key(|(rank, it)| (*rank > 1, it.depth, *rank));
            let Some(&&(_, first)) = best.first() else {
                missing.push(signal);
                continue;
            };
            if best.iter().any(|(_, other)| other.code != first.code) {
                let paths = listed_names(best.iter().map(|(_, it)| &it.path));
                return Err(bad_trace(format!("`{name}` could be any of {paths}")));
            }
            bindings.push((signal, first));
        }

        if !missing.is_empty() {
            return Err(
                feed.describe_missing(&missing, self.other_names.iter().map(String::as_str))
            );
        }
        Ok(bindings)
    }
}

/// The seconds in `10ns`, for instance.
fn parse_timescale(text: &str) -> Option<Number> {
    let (count, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let count = Number::parse(count).filter(|count| *count > Number::ZERO)?;
    Some(&count * &unit_in_seconds(&unit.to_lowercase())?)
}
