//! The parser's state, and its way from item to item: one error does not hide the next.

use super::cursor::Cursor;
use super::lexer::{Dialect, Kind};
use super::tree::TreeMark;
use super::{Expression, Form, Item, Parsed, Tree, Vocabulary};
use crate::input::Diagnostic;
use crate::spec::{SourceId, Span};

/// Reads one source by recursive descent, and adds its expressions to a tree.
pub struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) tree: &'a mut Tree,
    pub(super) vocabulary: Vocabulary<'a>,
    /// The language whose error an unreadable requirement gets, unless its words point to FRETish.
    pub(super) expected: Dialect,
}

/// The state of a parser at the start of an item.
#[derive(Clone)]
pub(super) struct Checkpoint<'a> {
    cursor: Cursor<'a>,
    tree: TreeMark,
}

impl<'a> Parser<'a> {
    pub fn new(source: SourceId, text: &'a str, tree: &'a mut Tree) -> Self {
        Parser {
            cursor: Cursor::new(source, text, Dialect::Requirements),
            tree,
            vocabulary: Vocabulary::Native,
            expected: Dialect::Requirements,
        }
    }

    /// The same parser, for a `.fret` file.
    pub fn expecting_fretish(self) -> Self {
        Parser {
            expected: Dialect::Fretish,
            ..self
        }
    }

    /// The next declaration or requirement, readable or not, until the text ends.
    pub fn parse_item(&mut self) -> Option<Item> {
        if self.cursor.kind() == Kind::End {
            None
        } else if self.cursor.at_declaration() {
            Some(self.parse_declaration())
        } else {
            Some(Item::Requirement(Box::new(self.parse_requirement())))
        }
    }

    /// Takes an item's optional full stop or semicolon. Only another item may follow on the line.
    pub(super) fn end_item(&mut self) -> Parsed<()> {
        if matches!(self.cursor.kind(), Kind::Sign('.' | ';')) {
            self.cursor.advance();
        }
        if self.cursor.starts_line() || self.cursor.at_item() {
            Ok(())
        } else {
            Err(self.cursor.unexpected("the end of the line"))
        }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint<'a> {
        Checkpoint {
            cursor: self.cursor.clone(),
            tree: self.tree.mark(),
        }
    }

    /// Goes back, and forgets all that was read since.
    pub(super) fn restore(&mut self, start: Checkpoint<'a>) {
        self.tree.rewind(start.tree);
        self.cursor = start.cursor;
    }

    /// Skips a broken item and nothing else: from its `start` up to the next line that starts an
    /// item, or that has a word at its margin past the `error`, outside all braces and quotes.
    pub(super) fn skip_broken_item(&mut self, start: Checkpoint<'a>, error: &Diagnostic) {
        self.restore(start);
        let cursor = &mut self.cursor;
        let mut open_braces = 0;
        let mut is_quoted = false;
        loop {
            match cursor.kind() {
                Kind::Sign('{') => open_braces += 1,
                Kind::Sign('}') => open_braces -= 1,
                Kind::Quote => is_quoted = !is_quoted,
                _ => {}
            }
            cursor.advance();
            let stands_apart = cursor.at_margin()
                && cursor.kind() == Kind::Word
                && Some(cursor.span()) > error.span()
                && open_braces <= 0
                && !is_quoted;
            if stands_apart || cursor.at_next_item() {
                return;
            }
        }
    }

    /// Runs `parse` one level of nesting further in.
    pub(super) fn nested<Syntax>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Parsed<Syntax>,
    ) -> Parsed<Syntax> {
        self.cursor.descend()?;
        let syntax = parse(self)?;
        self.cursor.ascend();
        Ok(syntax)
    }

    /// Adds an expression that reaches from `start` to the last token taken.
    pub(super) fn add_since(&mut self, start: Span, form: Form) -> Expression {
        self.tree.add(self.cursor.since(start), form)
    }
}

impl Cursor<'_> {
    /// Whether the text ends here, or goes on as only an item starts.
    pub(super) fn at_item(&self) -> bool {
        self.kind() == Kind::End
            || self.at_label()
            || self.at_declaration()
            || self.at_scope()
            || self.at_assume()
    }

    /// The same, at the start of a line.
    pub(super) fn at_next_item(&self) -> bool {
        self.starts_line() && self.at_item()
    }
}
