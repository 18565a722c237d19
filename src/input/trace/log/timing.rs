//! Which column of a log tells the time, and in which unit.

use itertools::Itertools;

use super::header::Header;
use crate::input::Diagnostic;
use crate::input::trace::bad_trace;
use crate::input::trace::feed::Feed;
use crate::input::trace::period::unit_in_seconds;
use crate::spec::Number;
use crate::text::listed_names;

/// The usual headers of time stamps, without spaces or a unit, from the most telling to the least.
#[rustfmt::skip]
const STAMP_HEADERS: [&str; 19] = [
    "tick", "time", "timestamp", "timestamps", "t", "ts", "datetime", "elapsed", "elapsedtime",
    "timeelapsed", "reltime", "relativetime", "abstime", "simtime", "simulationtime", "uptime",
    "epoch", "zeit", "zeitstempel",
];

/// So many of those mean the time even where a signal that nothing reads has the same name.
const PLAIN_HEADERS: usize = 3;

/// How long a row lasts.
pub enum Timing {
    TickPerRow,
    /// As many ticks as this column says.
    Duration(usize),
    /// From its time stamp until the next.
    Stamps(StampColumn),
}

pub struct StampColumn {
    pub column: usize,
    /// The column that has the day, where the first row shows that this one has only the time of
    /// day.
    pub date: Option<usize>,
    pub unit: StampUnit,
}

#[derive(Clone, PartialEq)]
pub enum StampUnit {
    Ticks,
    Unstated,
    /// With the length of one.
    Seconds(Number),
}

/// The words of a header, in lower case: `time` and `ms` for `Time [ms]`.
fn split_header(name: &str) -> Vec<String> {
    let words = name.split(|character: char| !character.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

impl StampUnit {
    /// The unit that a header or a cell ends with.
    pub fn read(text: &str) -> StampUnit {
        match split_header(text).last().map(String::as_str) {
            Some("tick" | "ticks") => StampUnit::Ticks,
            last => last
                .and_then(unit_in_seconds)
                .map_or(StampUnit::Unstated, StampUnit::Seconds),
        }
    }
}

/// How telling a header is of time stamps, from 0 for most, if it is one of the usual ones.
fn rank_header(name: &str) -> Option<usize> {
    let mut words = split_header(name);
    if words.len() > 1 && StampUnit::read(name) != StampUnit::Unstated {
        words.pop();
        words.pop_if(|word| word == "in");
    }
    let joined = words.concat();
    // `seconds` or `ms` alone, but not `s` or `min`, which may be anything.
    let is_unit =
        unit_in_seconds(&joined).is_some() && !["s", "h", "min", "ps", "fs"].contains(&&*joined);
    STAMP_HEADERS
        .iter()
        .position(|usual| *usual == joined)
        .or(is_unit.then_some(STAMP_HEADERS.len()))
}

impl Timing {
    /// Chooses among the `spare` columns, which hold no needed signal, unless the user has `named`
    /// one.
    pub fn choose(
        header: &Header,
        spare: &[usize],
        named: Option<&str>,
        feed: &mut Feed<'_>,
    ) -> Result<Timing, Diagnostic> {
        let names = &header.names;

        let stamps_in = |column: usize| {
            Timing::Stamps(StampColumn {
                column,
                date: None,
                unit: StampUnit::read(&names[column]),
            })
        };
        match named.map(|wanted| find_named_column(names, wanted)) {
            Some(Err(_)) if named == Some("none") && feed.period.is_none() => {
                return Ok(Timing::TickPerRow);
            }
            Some(found) => return found.map(stamps_in),
            None => {}
        }

        let durations = spare
            .iter()
            .copied()
            .find(|&column| split_header(&names[column]) == ["ticks"]);
        let is_signal = |column: usize| feed.spec.signals.iter().any(|it| it.name == names[column]);
        let stamps = spare
            .iter()
            .filter_map(|&column| Some((rank_header(&names[column])?, column)))
            .filter(|&(rank, column)| {
                !is_signal(column) || rank < PLAIN_HEADERS && durations.is_none()
            })
            .sorted()
            .map(|(_, column)| column);
        let mut candidates = durations.into_iter().chain(stamps);
        let Some(chosen) = candidates.next() else {
            if feed.period.is_some() {
                let error = bad_trace("`--period` needs time stamps, in a column `time`");
                return Err(error.advise("name another column with `--time-column`"));
            }
            if let Some(length) = feed.spec.tick_length() {
                feed.warn(format!(
                    "it has no column `time`, so each row lasts {length}"
                ));
            }
            return Ok(Timing::TickPerRow);
        };

        let others = candidates.collect_vec();
        if !others.is_empty() {
            let others = listed_names(others.iter().map(|&column| &names[column]));
            feed.warn(format!(
                "the time is taken from `{}`, and not from {others}; `--time-column` changes that",
                names[chosen]
            ));
        }
        match durations {
            Some(_) if feed.period.is_some() => Err(bad_trace(
                "`--period` needs time stamps, in a column `time`",
            )),
            Some(column) => Ok(Timing::Duration(column)),
            None => Ok(stamps_in(chosen)),
        }
    }
}

/// The column with this header, or else the only one whose header starts with these words.
fn find_named_column(names: &[String], wanted: &str) -> Result<usize, Diagnostic> {
    let words = split_header(wanted);
    let similar = names
        .iter()
        .positions(|name| !words.is_empty() && split_header(name).starts_with(&words));
    let found = names
        .iter()
        .position(|name| name == wanted)
        .or(similar.exactly_one().ok());
    found.ok_or_else(|| {
        const LISTED: usize = 20;
        bad_trace(format!("there is no column `{wanted}`")).advise(format!(
            "its headers are {}",
            listed_names(names.iter().take(LISTED))
        ))
    })
}
