//! Recorded traces, streamed to the caller one held letter at a time.

mod dump;
mod feed;
mod log;
mod period;
mod reported;

use std::io::{BufRead, BufReader, Read};
use std::ops::ControlFlow;

use encoding_rs_io::DecodeReaderBytesBuilder;

pub use period::Period;

use super::decode::detect_utf16;
use super::file::unreadable;
use super::{Code, Diagnostic, Error};
use crate::control::Interrupt;
use crate::spec::{Letter, Spec, Ticks};
use feed::Feed;

/// How many bytes are looked at to tell the encoding, and then read at a time. It is the buffer
/// of a pipe, and has room for a long header.
const BUFFER: usize = 1 << 16;

/// A format of recorded traces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// A column per signal, and a row per tick or per change.
    Csv,
    /// A value change dump.
    Vcd,
    /// A report of reqsat, one of its findings, or a finding's trace.
    Json,
}

impl TraceFormat {
    /// The format that an extension stands for, in any letter case.
    pub fn from_extension(extension: &str) -> Option<TraceFormat> {
        match extension.to_ascii_lowercase().as_str() {
            "csv" | "tsv" => Some(TraceFormat::Csv),
            "vcd" => Some(TraceFormat::Vcd),
            "json" => Some(TraceFormat::Json),
            _ => None,
        }
    }
}

/// A trace to replay.
#[non_exhaustive]
pub struct Recording<'a> {
    /// What messages call it.
    pub name: String,
    /// How it is written.
    pub format: TraceFormat,
    /// Its bytes, which are read once from start to end.
    pub reader: Box<dyn Read + 'a>,
    /// In a report, which finding to take, counted from 1.
    pub finding: usize,
    /// How much of the recording's time makes one tick. Unset, it follows from the units of the
    /// recording and of the requirements if both have one, and is 1 otherwise.
    pub period: Option<Period>,
    /// The header of a log's column of time stamps, where it is none of the usual ones.
    pub time_column: Option<String>,
    /// The signals whose bits in a dump are in two's complement.
    pub signed: Vec<String>,
    /// The signals whose bits in a dump have no sign.
    pub unsigned: Vec<String>,
}

impl<'a> Recording<'a> {
    /// A recording with no period set. Of a report, it is the first finding.
    pub fn new(name: impl Into<String>, format: TraceFormat, reader: impl Read + 'a) -> Self {
        Recording {
            name: name.into(),
            format,
            reader: Box::new(reader),
            finding: 1,
            period: None,
            time_column: None,
            signed: Vec::new(),
            unsigned: Vec::new(),
        }
    }
}

/// Takes a letter and the ticks for which it is held, and says whether to go on.
pub type Sink<'a> = &'a mut dyn FnMut(&Letter, Ticks) -> ControlFlow<()>;

/// What there is to say of a trace that has been read.
pub struct TraceNotes {
    pub warnings: Vec<Diagnostic>,
    /// It goes on after the ticks that were fed, but with unknown values.
    pub has_gap: bool,
}

/// Feeds the trace to `sink`. After an `interrupt` the bytes may end anywhere,
/// and that is no error.
pub fn read_trace(
    recording: Recording<'_>,
    spec: &Spec,
    interrupt: &Interrupt,
    sink: Sink<'_>,
) -> Result<TraceNotes, Error> {
    let name = recording.name.clone();
    let mut feed = Feed::new(spec, sink, recording.period.clone(), interrupt);
    match feed_recording(recording, &mut feed) {
        Err(error) if !interrupt.is_triggered() => Err(error.prefixed(&name).into()),
        _ => Ok(TraceNotes {
            warnings: feed
                .warnings
                .into_iter()
                .map(|warning| warning.prefixed(&name))
                .collect(),
            has_gap: feed.has_gap,
        }),
    }
}

fn feed_recording(recording: Recording<'_>, feed: &mut Feed<'_>) -> Result<(), Diagnostic> {
    let Recording {
        format,
        time_column,
        signed,
        unsigned,
        ..
    } = recording;
    if time_column.is_some() && format != TraceFormat::Csv {
        return Err(bad_trace("`--time-column` is for a log, and this is none"));
    }
    if signed.len() + unsigned.len() > 0 && format != TraceFormat::Vcd {
        return Err(bad_trace(
            "`--signed` and `--unsigned` are for a dump, and this is none",
        ));
    }
    if feed.period.is_some() && format == TraceFormat::Json {
        feed.warn("a report counts in ticks, so `--period` was not used");
    }

    let mut text = decode_stream(recording.reader)?;
    match format {
        TraceFormat::Csv => log::read_log(&mut text, feed, time_column.as_deref()),
        TraceFormat::Vcd => dump::read_dump(
            &mut text,
            feed,
            &dump::Signs::new(feed.spec, &signed, &unsigned)?,
        ),
        TraceFormat::Json => reported::read_report(&mut text, feed, recording.finding),
    }?;
    feed.finish()
}

/// The bytes as UTF-8. Their start tells whether they are UTF-16 or Windows-1252 instead.
fn decode_stream(mut bytes: impl Read) -> Result<impl BufRead, Diagnostic> {
    let mut start = Vec::new();
    bytes
        .by_ref()
        .take(BUFFER as u64)
        .read_to_end(&mut start)
        .map_err(unreadable)?;
    // An error with no length is only a character that the end of the sample cuts in two.
    let is_legacy = std::str::from_utf8(&start).is_err_and(|error| error.error_len().is_some());
    let encoding = detect_utf16(&start).or(is_legacy.then_some(encoding_rs::WINDOWS_1252));
    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(std::io::Cursor::new(start).chain(bytes));
    Ok(BufReader::with_capacity(BUFFER, decoder))
}

/// Says that a trace is malformed, or does not fit the signals.
fn bad_trace(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadTrace, message)
}
