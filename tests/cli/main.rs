//! The command, run as a user would run it.

mod commands;
mod compare;
mod corpus;
mod diagnostics;
mod forms;
mod fret;
mod hanfor;
mod limits;
mod manual;
mod mutation;
mod numbers;
mod outputs;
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
