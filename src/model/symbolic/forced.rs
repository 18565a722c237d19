//! The bits of the letter that a machine leaves no choice about, in one control state.
//!
//! In a long chain most machines are at rest, and each only forbids the next one to start. With
//! those bits fixed they fold to constants, and the solver never sees them.

use crate::circuit::Input;
use crate::logic::{Kleene, Ternary, Translation};
use crate::model::{Machine, Model};
use crate::monitor::Leaf;

/// A machine that reads more bits than this is not probed. Each probe runs through all its
/// conditions, and a bit of a number is seldom forced.
const MOST_PROBED_BITS: usize = 16;

/// Values that every safe letter gives some present bits, found by failed-literal probing: the
/// other value is a violation whatever else the letter and the clocks are.
pub fn find_forced_bits(model: &Model<'_>, machine: &Machine, bits: u64) -> Vec<(Input, bool)> {
    let inputs = model.letters.graph.support(&machine.conditions);
    let mut forced = Vec::new();
    if inputs.len() > MOST_PROBED_BITS {
        return forced;
    }
    let mut wires = Vec::new();
    for probed in inputs
        .into_iter()
        .filter(|&input| model.is_present_bit(input))
    {
        for value in [false, true] {
            let mut letter = Translation::default();
            let read = |_: &mut Kleene, input| Ternary::from((input == probed).then_some(value));
            machine
                .monitor
                .build_tick(&mut Kleene, &mut wires, |_, leaf| match leaf {
                    Leaf::Condition(position) => letter.translate(
                        &model.letters.graph,
                        machine.conditions[position],
                        &mut Kleene,
                        read,
                    ),
                    Leaf::Bit(bit) => Some(bits >> bit & 1 == 1).into(),
                    Leaf::Test(_) => Ternary::Unknown,
                });
            if machine.monitor.violation.of(&wires) == Ternary::True {
                forced.push((probed, !value));
            }
        }
    }
    forced
}
