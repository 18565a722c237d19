//! The transition relation of some machines with delays, in linear arithmetic.
//!
//! A state is the machines' bits, their clocks as integers, and the numbers that the delays hold.
//! Those are the `prev` of the next letter. Before the first tick they are free, and that tick
//! makes them the present values. A step is always one tick.

mod cube;
mod relation;

pub use cube::{StateBit, StateCube, Transition, list_clock_values};
pub use relation::LinearRelation;
