//! The declared names, and every place where one is written.

use std::fmt;
use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};

use super::{Number, NumberKind, SignalId, SourceId, Span};

define_index_type! {
    /// One of the [`Names`].
    pub struct NameId = u32;
}

/// Who sets a signal, as its declaration says.
///
/// Where declarations differ, the greatest counts. One component's output is often the next one's
/// input, and the two together then set the signal themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// The environment sets it.
    Input,
    /// The system sets it, for its own use.
    Internal,
    /// The system sets it, and the environment sees it.
    Output,
}

/// Why a name is written in some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum MentionKind {
    /// It is declared there, with this direction if one is stated.
    Declaration(Option<Direction>),
    /// An expression reads it.
    Use,
}

/// Every kind, at the position that stands for it in [`Mentions`].
const KINDS: [MentionKind; 5] = [
    MentionKind::Use,
    MentionKind::Declaration(None),
    MentionKind::Declaration(Some(Direction::Input)),
    MentionKind::Declaration(Some(Direction::Internal)),
    MentionKind::Declaration(Some(Direction::Output)),
];

/// A name that was declared with `const`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant {
    pub name: Arc<str>,
    pub value: ConstantValue,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ConstantValue {
    Truth(bool),
    Number(Number, NumberKind),
}

/// `LIMIT = 2.5`.
impl fmt::Display for Constant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} = {}", self.name, self.value)
    }
}

impl fmt::Display for ConstantValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ConstantValue::Truth(truth) => truth.fmt(formatter),
            ConstantValue::Number(number, _) => number.readable().fmt(formatter),
        }
    }
}

/// What a declared name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symbol {
    Signal(SignalId),
    Constant(Arc<Constant>),
    /// An internal variable, which stands for the expression that defines it.
    Defined,
    /// Its declaration has an error, which its uses do not repeat.
    Broken,
}

#[derive(Clone, Debug)]
pub struct Declared {
    pub name: Arc<str>,
    pub symbol: Symbol,
    /// The name in its first declaration.
    pub span: Span,
}

/// The signals and constants of a specification, as names in its sources.
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub declared: IndexVec<NameId, Declared>,
    pub mentions: Mentions,
}

/// One place where a declared name is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    pub span: Span,
    pub name: NameId,
    pub kind: MentionKind,
}

/// A list of mentions, packed into about four bytes each, since a text may have 30 million.
///
/// A mention is four numbers in LEB128: its source, how far its start is from that of the mention
/// before, its length, and its name together with its kind.
#[derive(Clone, Debug, Default)]
pub struct Mentions {
    bytes: Vec<u8>,
    last_start: u32,
}

/// A length that [`Mentions`] once had.
#[derive(Clone, Copy)]
pub struct MentionsMark {
    bytes: usize,
    last_start: u32,
}

impl Mentions {
    pub fn push(&mut self, Mention { span, name, kind }: Mention) {
        let start = span.range().start as u32;
        let kind = KINDS
            .iter()
            .position(|known| *known == kind)
            .expect("every kind is listed");
        self.push_number(span.source.raw());
        // A step backwards wraps round to a large number. It is rare enough to cost five bytes.
        self.push_number(start.wrapping_sub(self.last_start));
        self.push_number(span.range().len() as u32);
        self.push_number((name.index() * KINDS.len() + kind) as u32);
        self.last_start = start;
    }

    /// Seven bits a byte, the lowest first. The top bit says that more follow.
    fn push_number(&mut self, mut number: u32) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    pub fn mark(&self) -> MentionsMark {
        MentionsMark {
            bytes: self.bytes.len(),
            last_start: self.last_start,
        }
    }

    /// Forgets the mentions that were pushed since the mark was made.
    pub fn rewind(&mut self, mark: MentionsMark) {
        self.bytes.truncate(mark.bytes);
        self.last_start = mark.last_start;
    }

    /// The mentions in the order in which they were pushed.
    pub fn iter(&self) -> impl Iterator<Item = Mention> {
        let mut bytes = self.bytes.iter();
        let mut start = 0_u32;
        std::iter::from_fn(move || {
            let source = SourceId::from_raw(take_number(&mut bytes)?);
            start = start.wrapping_add(take_number(&mut bytes)?);
            let end = start + take_number(&mut bytes)?;
            let name_and_role = take_number(&mut bytes)? as usize;
            Some(Mention {
                span: Span::new(source, start as usize..end as usize),
                name: NameId::new(name_and_role / KINDS.len()),
                kind: KINDS[name_and_role % KINDS.len()],
            })
        })
    }
}

/// Reads what [`Mentions::push_number`] wrote, unless the bytes are used up.
fn take_number(bytes: &mut std::slice::Iter<'_, u8>) -> Option<u32> {
    let mut number = 0;
    for (position, byte) in bytes.enumerate() {
        number |= u32::from(byte & 0x7f) << (7 * position);
        if *byte < 0x80 {
            return Some(number);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mention(source: usize, start: usize, name: usize, kind: MentionKind) -> Mention {
        let span = Span::new(SourceId::new(source), start..start + 1 + name % 300);
        Mention {
            span,
            name: NameId::new(name),
            kind,
        }
    }

    #[test]
    fn mentions_come_back_as_they_went_in() {
        let expected = [
            mention(0, 127, 0, KINDS[1]),
            mention(0, 200_000_000, 1_999_999, KINDS[0]),
            mention(70_000, 0, 128, KINDS[4]),
        ];
        let mut mentions = Mentions::default();
        for mention in expected {
            let mark = mentions.mark();
            mentions.push(self::mention(9, 9, 9, MentionKind::Use));
            mentions.rewind(mark);
            mentions.push(mention);
        }
        assert!(mentions.iter().eq(expected));
    }

    #[test]
    fn a_dense_mention_takes_four_bytes() {
        let mut mentions = Mentions::default();
        for start in 0..1000 {
            mentions.push(mention(0, 2 * start, 0, MentionKind::Use));
        }
        assert_eq!(mentions.bytes.len(), 4000);
    }
}
