//! Text to syntax trees. `.rt` files, `.req` files and table cells share one grammar.

mod automaton;
mod cursor;
mod expression;
mod item;
mod lexer;
mod reqkit;
mod sentence;
mod tree;

pub use expression::parse_ctl;
pub use item::{looks_like_declaration, parse_items};
pub use reqkit::{Defaults, parse_reqkit};
pub use tree::*;
