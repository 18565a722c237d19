//! Representative values, for signals of which only the order matters.

use super::scale::{Code, Scale};
use crate::spec::{Number, Sort};

/// The constants that the sort has, with up to `per_gap` values before, between and after them.
///
/// `constants` must be increasing, and not empty. The values in a gap are integers wherever it has
/// enough of them, since they appear in traces.
pub fn choose_representatives(constants: &[Number], per_gap: Code, sort: &Sort) -> Scale {
    let is_dense = sort.is_real();
    let wanted = Number::from(per_gap as i64);
    let mut scale = Scale::default();
    scale.push_progression(&constants[0].ceiling() - &wanted, Number::ONE, per_gap);
    for (position, constant) in constants.iter().enumerate() {
        if is_dense || constant.is_integer() {
            scale.push_progression(constant.clone(), Number::ONE, 1);
        }
        let next_integer = &constant.floor() + &Number::ONE;
        let Some(next) = constants.get(position + 1) else {
            // The last gap fills the scale to a power of two, so that no pattern of bits is spare.
            let count = (scale.len() + per_gap).next_power_of_two() - scale.len();
            scale.push_progression(next_integer, Number::ONE, count);
            break;
        };
        let integers = (&next.ceiling() - &next_integer).min(wanted.clone());
        if is_dense && integers < wanted {
            let step = &(next - constant) / &(&wanted + &Number::ONE);
            scale.push_progression(constant + &step, step, per_gap);
        } else {
            let count = integers.small().map_or(0, |count| count as Code);
            scale.push_progression(next_integer, Number::ONE, count);
        }
    }
    scale
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use itertools::Itertools;

    use super::super::scale::{Domain, Spacing};
    use super::*;

    fn list_representatives(constants: &[&str], per_gap: Code, sort: &Sort) -> String {
        let constants = constants.iter().map(|text| Number::parse(text).unwrap());
        let scale = choose_representatives(&constants.collect_vec(), per_gap, sort);
        let domain = Domain::new(Arc::new(scale), Spacing::Ordinal, sort);
        let mut values = (0..domain.count).map(|code| domain.value(code).to_number());
        values.join(" ")
    }

    #[test]
    fn integers_leave_out_fractions_and_empty_gaps() {
        let values = list_representatives(&["0", "1", "7.5"], 2, &Sort::Int);
        assert_eq!(values, "-2 -1 0 1 2 3 8 9");
    }

    #[test]
    fn reals_divide_a_gap_that_has_too_few_integers() {
        let values = list_representatives(&["0", "1", "5"], 1, &Sort::Real);
        assert_eq!(values, "-1 0 1/2 1 2 5 6 7");
    }
}
