//! Families whose verdict rests on all of their timers or states together.

use itertools::Itertools;

use super::{ALWAYS, Draft};

/// An automaton with the clock `c`. Its locations all accept, and the first is the initial one.
fn write_automaton(draft: &mut Draft, id: &str, locations: &[&str], edges: &[String]) {
    let (first, others) = (locations[0], locations[1..].join(", "));
    draft.require(format!(
        "{id}: automaton {{\n    clock c\n    location {first} initial accepting\n    \
         location {others} accepting\n    {}\n}}",
        edges.join("\n    ")
    ));
}

/// Steps that run one after another. The first opens a valve and the last closes it, so the next
/// batch is locked out until the last step has begun.
pub fn write_batch(draft: &mut Draft) {
    draft.declare("valve, go0: bool");
    let mut latest_start = 0;
    for step in 0..draft.size {
        let (go, run, done) = (
            format!("go{step}"),
            format!("run{step}"),
            format!("go{}", step + 1),
        );
        let most = draft.draw(20, 80);
        let least = draft.draw(2, most);
        latest_start += if step + 1 < draft.size { most } else { 0 };
        draft.declare(format!("{run}, {done}: bool"));
        let edges = [
            format!("idle -> idle when !{go} && !{run} && !{done}"),
            format!("idle -> busy when {go} && {run} && !{done} reset c"),
            format!("busy -> busy when c < {most} && {run} && !{done}"),
            format!("busy -> idle when c >= {least} && !{run} && {done}"),
        ];
        write_automaton(draft, &format!("step{step}"), &["idle", "busy"], &edges);
    }
    draft.require("inlet: run0 -> valve");
    draft.require(format!("outlet: run{} -> !valve", draft.size - 1));
    // The next batch can start two ticks later than its bound says.
    let lockout = latest_start - 2 - draft.fault;
    draft.require(format!(
        "lockout: go0 -[1, 1]-> !go0 [{lockout}, {lockout}]"
    ));
}

/// Periodic frames on one bus. Each has a tick of its own in a common cycle, but the period of a
/// faulty one is no multiple of that.
pub fn write_bus(draft: &mut Draft) {
    let cycle = 2 * draft.size + 4;
    draft.declare("sender: int");
    for frame in 0..draft.size {
        let offset = 2 * frame + 1;
        let drift = if frame + 1 == draft.size {
            draft.fault
        } else {
            0
        };
        let period = cycle * draft.pick(&[1, 2, 5, 10]) + drift;
        let sends = format!("sends{frame}");
        draft.declare(format!("{sends}: bool"));
        draft.require(format!(
            "owner{frame}: always {sends} ==> sender == {frame}"
        ));
        let edges = [
            format!("boot -> boot when c < {offset} && !{sends}"),
            format!("boot -> cyclic when c == {offset} && {sends} reset c"),
            format!("cyclic -> cyclic when c < {period} && !{sends}"),
            format!("cyclic -> cyclic when c == {period} && {sends} reset c"),
        ];
        write_automaton(draft, &format!("frame{frame}"), &["boot", "cyclic"], &edges);
    }
}

/// A round of time slots, each with a client who waits for at most a whole round.
pub fn write_slots(draft: &mut Draft) {
    let lengths = (0..draft.size).map(|_| draft.draw(100, 200)).collect_vec();
    let round: usize = lengths.iter().sum();
    for (slot, length) in lengths.into_iter().enumerate() {
        let (turn, next) = (
            format!("turn{slot}"),
            format!("turn{}", (slot + 1) % draft.size),
        );
        draft.declare(format!("{turn}, ask{slot}: bool"));
        let mut locations = vec!["waiting", "active"];
        let mut edges = vec![
            format!("waiting -> waiting when !{turn} && !{next}"),
            format!("waiting -> active when {turn} && !{next} reset c"),
            format!("active -> active when c < {length} && !{turn} && !{next}"),
            format!("active -> waiting when c == {length} && !{turn} && {next}"),
        ];
        if slot + 1 == draft.size {
            locations.insert(0, "boot");
            edges.push(format!("boot -> waiting when !{turn} && {next}"));
        }
        write_automaton(draft, &format!("slot{slot}"), &locations, &edges);
        let patience = round - 1 - if slot == 0 { draft.fault } else { 0 };
        draft.require(format!("serve{slot}: ask{slot} -[0, {patience}]-> {turn}"));
    }
}

/// A state machine that is told with `prev`. In the last state of a faulty one, two moves overlap
/// at one speed.
pub fn write_modes(draft: &mut Draft) {
    let states = draft.size;
    draft.declare("state, speed: int");
    draft.declare("key, brake: bool");
    draft.require("boot: initially state == 0");
    for state in 0..states {
        let (low, high) = (draft.draw(10, 45), draft.draw(50, 90));
        let overlap = if state + 1 == states { draft.fault } else { 0 };
        let guards = [
            format!("prev(speed) < {low} && prev(key)"),
            format!(
                "prev(speed) >= {low} && prev(speed) < {} && prev(key)",
                high + overlap
            ),
            format!("prev(speed) >= {high} && prev(brake)"),
        ];
        let back = draft.draw(0, state);
        let targets = [state + 1, back, back + 1].map(|target| target % states);
        let from = format!("prev(state) == {state}");
        for (position, (guard, target)) in guards.iter().zip(targets).enumerate() {
            draft.require(format!(
                "move{state}_{position}: always {from} && {guard} ==> state == {target}"
            ));
        }
        let none = guards
            .iter()
            .map(|guard| format!("!({guard})"))
            .join(" && ");
        draft.require(format!(
            "stay{state}: always {from} && {none} ==> state == {state}"
        ));

        let patience = draft.pick(&[2, 10, 50]);
        draft.declare(format!("lamp{state}: bool"));
        draft.require(format!(
            "show{state}: {ALWAYS} if \"state == {state}\" holds, then \"lamp{state}\" holds after \
             at most {patience} time units"
        ));
    }
}
