//! Text to syntax trees. `.rt`, `.req` and `.fret` files and table cells share one grammar.

mod automaton;
mod countertrace;
mod cursor;
mod declaration;
mod expression;
mod formality;
mod fretish;
mod hint;
mod item;
mod lexer;
mod parser;
mod reqkit;
mod requirement;
mod scenario;
mod sentence;
mod temporal;
mod transition;
mod tree;

pub use declaration::looks_like_declaration;
pub use formality::{is_well_formed, looks_formal, looks_like_sentence};
pub use fretish::{Vocabulary, find_component, is_prose};
pub use item::*;
pub use parser::Parser;
pub use reqkit::{Defaults, parse_reqkit};
pub use tree::{Expression, Form, Function, Modality, Name, Spelling, Temporal, Tree};

/// What was read, or the first error in it.
type Parsed<Syntax> = Result<Syntax, super::Diagnostic>;
