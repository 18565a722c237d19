//! Families in which a conflict rests on a few neighbours, however large the set is.

use itertools::Itertools;

use super::{ALWAYS, Draft};

/// How many requirements each unit of a fleet has.
const UNIT: usize = 10;

fn answer_within(trigger: &str, response: &str, ticks: usize) -> String {
    format!(
        "{ALWAYS} if \"{trigger}\" holds, then \"{response}\" holds after at most {ticks} \
         time units"
    )
}

fn hold_for(trigger: &str, response: &str, ticks: usize) -> String {
    format!(
        "{ALWAYS} if \"{trigger}\" holds, then \"{response}\" holds for at least {ticks} time units"
    )
}

/// A service that must answer in time and is silent during repair. A lock-out keeps the two apart,
/// unless it is `short` by a tick.
struct Service {
    unit: usize,
    response: String,
    deadline: usize,
    lockout: usize,
    short: usize,
}

impl Service {
    fn write(&self, draft: &mut Draft) {
        let Service {
            unit,
            deadline,
            lockout,
            short,
            ..
        } = *self;
        let [request, repair, response] =
            ["request", "repair", "response"].map(|name| format!("{name}{unit}"));
        draft.declare(format!("{request}, {repair}, {response}: bool"));
        for (id, sentence) in [
            ("answer", answer_within(&request, &self.response, deadline)),
            (
                "offline",
                hold_for(&repair, &format!("!{response}"), deadline + lockout),
            ),
            (
                "finish",
                hold_for(&request, &format!("!{repair}"), deadline),
            ),
            (
                "lockout",
                hold_for(&repair, &format!("!{request}"), lockout - short),
            ),
        ] {
            draft.require(format!("{id}{unit}: {sentence}"));
        }
    }
}

/// One service, with bounds near three and ten times the size.
pub fn write_slow(draft: &mut Draft) {
    let service = Service {
        unit: 0,
        response: "response0".to_owned(),
        deadline: 3 * draft.size + 1,
        lockout: 7 * draft.size,
        short: draft.fault,
    };
    service.write(draft);
}

/// A call that any of several stages may take, each of which can be locked. The only conflict has
/// all the requirements in it.
pub fn write_relay(draft: &mut Draft) {
    let stages = draft.size - 1;
    draft.declare("call: bool");
    let any = (0..stages)
        .map(|stage| format!("stage{stage}"))
        .join(" || ");
    draft.require(format!("demand: {}", answer_within("call", &any, 3)));
    for stage in 0..stages {
        draft.declare(format!("lock{stage}, stage{stage}: bool"));
        let block = hold_for(
            &format!("lock{stage}"),
            &format!("!stage{stage}"),
            draft.draw(5, 9),
        );
        draft.require(format!("block{stage}: {block}"));
    }
    if draft.fault == 0 {
        draft.require("spare: always !lock0");
    }
}

/// A ring of stations, each of which grips a part and hands it on.
pub fn write_line(draft: &mut Draft) {
    draft.declare("halt: bool");
    for station in 0..draft.size {
        let [part, grip, belt, lamp] =
            ["part", "grip", "belt", "lamp"].map(|name| format!("{name}{station}"));
        let next = (station + 1) % draft.size;
        let [reach, hold, pass] = [draft.draw(3, 6), draft.draw(5, 8), draft.draw(2, 4)];
        draft.declare(format!("{part}, {grip}, {belt}, {lamp}: bool"));
        for (id, body) in [
            ("take", format!("{part} -[1, {reach}]-> {grip}")),
            (
                "hold",
                format!("{grip} -> (true, {grip}, !{grip}) [4, {hold}]"),
            ),
            (
                "pass",
                format!("({grip}, {grip}, !{grip}) [1, inf] -[0, {pass}]-> part{next}"),
            ),
            ("carry", format!("{part} -> {belt}")),
            ("show", format!("{grip} -> {lamp}")),
            ("stop", format!("halt -> !({belt} || {lamp})")),
        ] {
            draft.require(format!("{id}{station}: {body}"));
        }
    }
    if draft.fault == 1 {
        draft.require("dim: (grip0 && grip1, grip1, !grip1) [3, inf] -[9, 9]-> !lamp1");
    }
}

/// Services that share a mode and a tree of power rails. The size is the number of requirements.
pub fn write_fleet(draft: &mut Draft) {
    let faulty = draft.draw(0, draft.size / UNIT - 1);
    write_units(draft, |unit| unit == faulty);
}

/// A fleet whose faulty variant has a conflict in one unit of every twenty.
pub fn write_wrecks(draft: &mut Draft) {
    write_units(draft, |unit| unit % 20 == 0);
}

fn write_units(draft: &mut Draft, is_faulty: impl Fn(usize) -> bool) {
    let units = draft.size / UNIT;
    draft.declare("mode: int");
    for unit in 0..units {
        let [level, rail, fault, lamp] =
            ["level", "rail", "fault", "lamp"].map(|name| format!("{name}{unit}"));
        draft.declare(format!("{rail}, {fault}, {lamp}: bool"));
        draft.declare(format!("{level}: int"));
        let service = Service {
            unit,
            response: format!("response{unit} && {level} >= 2"),
            deadline: draft.pick(&[5, 10, 20, 50]),
            lockout: draft.pick(&[7, 15, 30, 60]),
            short: if is_faulty(unit) { draft.fault } else { 0 },
        };
        service.write(draft);

        let (parent, any) = (
            draft.draw(0, unit.saturating_sub(1)),
            draft.draw(0, units - 1),
        );
        let alarm = format!("{fault} && mode == {}", draft.draw(1, 3));
        let (patience, glow) = (draft.pick(&[2, 10, 100]), draft.pick(&[3, 25]));
        for (id, body) in [
            ("range", format!("always {level} >= 0 && {level} <= 4")),
            (
                "supply",
                format!("always {level} > 0 ==> {rail} && mode != 0"),
            ),
            ("feed", format!("always {rail} ==> rail{parent}")),
            (
                "warn",
                answer_within(&alarm, &format!("{lamp} && rail{any}"), patience),
            ),
            (
                "steady",
                format!(
                    "{ALWAYS} once \"{lamp}\" becomes satisfied, it holds for at least \
                     {glow} time units"
                ),
            ),
            (
                "idle",
                format!(
                    "After \"mode == 0\" until \"mode == 2\", it is never the case that \
                     \"{fault} && repair{unit}\" holds"
                ),
            ),
        ] {
            draft.require(format!("{id}{unit}: {body}"));
        }
    }
}
