//! Declarations of signals and constants.

use super::cursor::Cursor;
use super::lexer::{Dialect, Kind};
use super::{DefinitionSyntax, Gap, Item, Name, Parsed, Parser, SignalsSyntax, SortSyntax};

use crate::spec::{Direction, NumberKind, SourceId};

/// What the first word of a declaration says.
#[derive(Clone, Copy)]
enum Keyword {
    Constant,
    Signal(Option<Direction>),
}

const KEYWORDS: [(&str, Keyword); 5] = [
    ("input", Keyword::Signal(Some(Direction::Input))),
    ("output", Keyword::Signal(Some(Direction::Output))),
    ("internal", Keyword::Signal(Some(Direction::Internal))),
    ("signal", Keyword::Signal(None)),
    ("const", Keyword::Constant),
];

/// Whether a text starts as `Input x is …`, `signal x: …` or `const c = …` do.
pub fn looks_like_declaration(text: &str) -> bool {
    let cursor = Cursor::new(SourceId::new(0), text, Dialect::Requirements);
    let third = cursor.ahead().ahead();
    cursor.at_declaration()
        && (third.at_word("is") || matches!(third.kind(), Kind::Sign(':' | ',' | '=')))
}

impl Cursor<'_> {
    fn keyword(&self) -> Option<Keyword> {
        let (_, keyword) = KEYWORDS.iter().find(|(word, _)| self.at_word(word))?;
        Some(*keyword)
    }

    /// Whether a declaration starts here. `input: …` is a requirement with the id `input`.
    pub(super) fn at_declaration(&self) -> bool {
        self.keyword().is_some() && !self.at_label()
    }
}

impl Parser<'_> {
    /// Reads the declaration that starts here, or skips it if it is broken.
    pub(super) fn parse_declaration(&mut self) -> Item {
        let start = self.checkpoint();
        let mut names = Box::default();
        match self.try_declaration(&mut names) {
            Ok(item) => item,
            Err(error) => {
                self.skip_broken_item(start, &error);
                Item::BadDeclaration(names.into(), Box::new(error))
            }
        }
    }

    /// If it fails after the declared `names`, it leaves them behind.
    fn try_declaration(&mut self, names: &mut Box<[Name]>) -> Parsed<Item> {
        let keyword = self.cursor.keyword();
        self.cursor.advance();
        if let Some(Keyword::Signal(direction)) = keyword {
            *names = self.cursor.parse_names("a name")?;
            self.expect_is(':')?;
            for (word, gap) in [("unknown", Gap::Type), ("event", Gap::Duration)] {
                if self.cursor.eat_word(word) {
                    self.end_item()?;
                    return Ok(Item::Unusable(std::mem::take(names), gap));
                }
            }
            let sort = self.parse_sort()?;
            if direction == Some(Direction::Internal)
                && let [name] = **names
                && self.cursor.eat_sign('=')
            {
                let value = self.parse_lustre()?;
                self.end_item()?;
                let (sort, value) = (Some(sort), Ok(value));
                return Ok(Item::Definition(Box::new(DefinitionSyntax {
                    name,
                    sort,
                    value,
                })));
            }
            self.end_item()?;
            let names = std::mem::take(names);
            return Ok(Item::Signals(SignalsSyntax {
                names,
                sort,
                direction,
            }));
        }
        let name = self.cursor.parse_name("a name")?;
        *names = Box::new([name]);
        self.expect_is('=')?;
        if self.cursor.at_next_item() || self.cursor.eat_word("none") {
            self.end_item()?;
            return Ok(Item::Unusable(std::mem::take(names), Gap::Value));
        }
        let value = self.parse_expression()?;
        self.end_item()?;
        Ok(Item::Constant(name, value))
    }

    /// Takes Hanfor's `is`, or the sign that `.rt` has for it.
    fn expect_is(&mut self, sign: char) -> Parsed<()> {
        if self.cursor.eat_word("is") || self.cursor.eat_sign(sign) {
            return Ok(());
        }
        Err(self.cursor.unexpected(&format!("`{sign}` or `is`")))
    }

    fn parse_sort(&mut self) -> Parsed<SortSyntax> {
        let cursor = &mut self.cursor;
        if cursor.eat_word("bool") || cursor.eat_word("boolean") {
            return Ok(SortSyntax::Bool);
        }
        if cursor.eat_word("int") || cursor.eat_word("integer") {
            return self.parse_range(NumberKind::Integer);
        }
        if cursor.eat_word("real") {
            return self.parse_range(NumberKind::Real);
        }
        if cursor.eat_word("enum") {
            cursor.expect_sign('{')?;
            let names = cursor.parse_names("a name")?;
            cursor.expect_sign('}')?;
            return Ok(SortSyntax::Enum(names));
        }
        Err(cursor.unexpected("a type").advise(
            "the types are `bool`, `int`, `real`, `int [low, high]`, `real [low, high]` and \
             `enum { a, b }`",
        ))
    }

    /// The optional `[low, high]` after `int`.
    fn parse_range(&mut self, kind: NumberKind) -> Parsed<SortSyntax> {
        if !self.cursor.eat_sign('[') {
            return Ok(SortSyntax::Number(kind, None));
        }
        let low = self.parse_expression()?;
        self.cursor.expect_sign(',')?;
        let high = self.parse_expression()?;
        self.cursor.expect_sign(']')?;
        Ok(SortSyntax::Number(kind, Some([low, high])))
    }
}
