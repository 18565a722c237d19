//! A trace as a value change dump, in the standard's own types only.
//!
//! An enum is its position, and a real is the nearest double, with a comment if that is not exact.
//! Each stateful requirement of a
//! conflict has a wire that is high while it is not idle.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_bigint::BigInt;
use vcd::IdCode;

use super::{Finding, Number, Role, Segment};
use crate::analysis::Phase;
use crate::spec::{self, SignalId, Sort, SparseTrace, Ticks, TimeUnit, Value};
use crate::text::dump_name;

/// The width of an integer is a multiple of that of Verilog's, which every viewer shows as signed.
const INTEGER_BITS: u64 = 32;

struct Dump {
    declarations: Vec<String>,
    changes: BTreeMap<Ticks, Vec<String>>,
    next_code: IdCode,
}

/// A step is a tick, and the standard has scales only for powers of ten.
fn choose_timescale(spec: &spec::Spec) -> Option<String> {
    let TimeUnit::Microseconds(length) = spec.time_unit else {
        return Some("1 us".to_owned());
    };
    let exponent = length.ilog10();
    let unit = ["us", "ms", "s"].get(exponent as usize / 3)?;
    let is_scale = spec.ticks_per_unit == 1 && length == 10_u64.pow(exponent);
    is_scale.then(|| format!("{} {unit}", 10_u32.pow(exponent % 3)))
}

pub fn render(finding: &Finding, trace: &SparseTrace) -> String {
    let spec = &finding.spec;
    let mut dump = Dump {
        declarations: Vec::new(),
        changes: [(0, Vec::new()), (trace.ticks(), Vec::new())].into(),
        next_code: IdCode::FIRST,
    };
    dump.declare("$version reqsat");
    if let Some(scale) = choose_timescale(spec) {
        dump.declare(&format!("$timescale {scale}"));
    }
    dump.declare("$scope module signals");
    let segments = Segment::split_trace(spec, trace);
    for (id, name) in spec.dump_names().iter_enumerated() {
        dump.add_signal(id, name, &spec.signals[id].sort, &segments);
    }
    dump.declare("$upscope");
    dump.declare("$scope module requirements");
    for role in finding.details.stateful_roles() {
        dump.add_requirement(role);
    }
    dump.declare("$upscope");
    dump.declare("$enddefinitions");

    let mut lines = dump.declarations;
    for (tick, changes) in dump.changes {
        lines.push(format!("#{tick}"));
        lines.extend(changes);
    }
    lines.join("\n") + "\n"
}

impl Dump {
    fn declare(&mut self, command: &str) {
        self.declarations.push(format!("{command} $end"));
    }

    /// Returns the code that the variable's changes go by.
    fn declare_variable(&mut self, kind: &str, name: &str) -> IdCode {
        let code = self.next_code;
        self.next_code = code.next();
        self.declare(&format!("$var {kind} {code} {name}"));
        code
    }

    fn add_change(&mut self, tick: Ticks, change: String) {
        self.changes.entry(tick).or_default().push(change);
    }

    fn add_signal(&mut self, id: SignalId, name: &str, sort: &Sort, segments: &[Segment<'_>]) {
        let values = segments.iter().map(|it| (it.start(), &it.letter[id]));
        let changes = values
            .dedup_by(|left, right| left.1 == right.1)
            .collect_vec();
        let needed = changes.iter().map(|(_, value)| count_signed_bits(value));
        let bits = needed.max().unwrap_or(1).next_multiple_of(INTEGER_BITS);
        let kind = match sort {
            Sort::Bool => "wire 1".to_owned(),
            Sort::Real | Sort::RealRange(..) => "real 64".to_owned(),
            _ => format!("integer {bits}"),
        };
        let code = self.declare_variable(&kind, name);
        let mask: BigInt = (BigInt::from(1) << bits) - 1;
        for (tick, value) in changes {
            let number = value.to_number();
            let change = match sort {
                Sort::Bool => format!("{number}{code}"),
                Sort::Real | Sort::RealRange(..) => spell_real(number, code),
                _ => format!("b{:b} {code}", number.numerator() & &mask),
            };
            self.add_change(tick, change);
        }
    }

    fn add_requirement(&mut self, role: &Role) {
        let name = dump_name(role.requirement().id());
        self.declare(&format!("$scope module {name}"));
        let code = self.declare_variable("wire 1", "active");
        self.declare("$upscope");
        let phases = role.part.phases.iter();
        let levels = phases.map(|(tick, phase)| (*tick, u8::from(*phase != Phase::Idle)));
        for (tick, level) in levels.dedup_by(|left, right| left.1 == right.1) {
            self.add_change(tick, format!("{level}{code}"));
        }
    }
}

fn count_signed_bits(value: &Value) -> u64 {
    value.to_number().numerator().bits() + 1
}

fn spell_real(number: spec::Number, code: IdCode) -> String {
    let double = Number(number.clone())
        .to_f64()
        .clamp(f64::MIN, f64::MAX)
        .to_string();
    if spec::Number::parse_long(&double).as_ref() == Some(&number) {
        return format!("r{double} {code}");
    }
    format!(
        "r{double} {code}\n$comment exactly {}/{} $end",
        number.numerator(),
        number.denominator()
    )
}
