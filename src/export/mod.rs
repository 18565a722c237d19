//! The model, for other tools.

mod aiger;
mod dimacs;
mod dot;
mod drawing;
mod netlist;
mod smv;

use crate::control::Stop;
use crate::engine::mus::Enumerator;
use crate::model::Model;
use crate::report::{Assumption, word_each};
use crate::sat::Context;

use netlist::Netlist;

/// A format for other tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// Binary AIGER, with one output that is true in a dead end.
    Aiger,
    /// The same in AIGER's ASCII form.
    AsciiAiger,
    /// An SMV module, with the invariant that there is no dead end.
    Smv,
    /// A formula that is satisfiable exactly if there is a dead end within α ticks.
    Dimacs,
    /// Each requirement's monitor, for Graphviz.
    Dot,
    /// The native language.
    Rt,
}

/// A model in another tool's format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The contents of the file.
    pub bytes: Vec<u8>,
    /// Each of `assumed_ranges`, in words.
    pub assumptions: Vec<String>,
    /// The ranges of numbers that it rests on.
    pub assumed_ranges: Vec<Assumption>,
}

impl Exported {
    pub(crate) fn new(bytes: Vec<u8>, assumed_ranges: Vec<Assumption>) -> Exported {
        Exported {
            bytes,
            assumptions: word_each(&assumed_ranges),
            assumed_ranges,
        }
    }
}

/// The contents of the file. `depth` is the number of ticks that a formula is unrolled to.
///
/// A circuit needs every combination of state guards that is a dead end, and listing those can be
/// interrupted or too hard.
pub fn export_model(
    format: Export,
    model: &Model<'_>,
    depth: u64,
    context: &Context,
) -> Result<Vec<u8>, Stop> {
    let build_netlist = || -> Result<Netlist, Stop> {
        let dead_ends = Enumerator::new(model).list_all_candidates(context)?;
        let dead_ends: Vec<_> = dead_ends.into_iter().map(|region| region.guards).collect();
        Ok(Netlist::new(model, &dead_ends))
    };
    Ok(match format {
        Export::Aiger => aiger::render_binary(&build_netlist()?),
        Export::AsciiAiger => aiger::render_ascii(&build_netlist()?).into(),
        Export::Smv => smv::render(&build_netlist()?).into(),
        Export::Dimacs => dimacs::render(&build_netlist()?, depth, &context.interrupt)?.into(),
        Export::Dot => dot::render(model).into(),
        Export::Rt => model.spec.to_rt().into(),
    })
}
