//! The command, run as a user would run it.

mod commands;
mod compare;
mod corpus;
mod diagnostics;
mod editor;
mod forms;
mod fret;
mod hanfor;
mod limits;
mod lsp;
mod manual;
mod mutation;
mod navigation;
mod numbers;
mod outputs;
mod project;
mod realize;
mod recordings;
mod released;
mod replay;
mod reqif;
mod review;
mod support;
mod tables;
mod targets;
mod workbooks;
