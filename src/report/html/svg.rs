//! A timing diagram in SVG. Levels, labels and hatching carry the meaning; colour only adds to it.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use crate::report::chart::{Chart, Level, Row, Run, describe_slope};
use crate::text::{printable, shortened};

/// The width of a character of the page's monospaced font. All lengths are in pixels.
const CHARACTER: usize = 8;
/// The height of a row: a box, and a gap that keeps neighbours apart.
const ROW: usize = 26;
/// The height of a signal that is true, and of a box, which holds a line of text.
const SWING: usize = 17;
/// In characters. A longer label would push the trace off a narrow page.
const LONGEST_LABEL: usize = 36;
/// Room for the word "unavoidable", which may start in the last column.
const CAPTION_OVERHANG: usize = 40;

pub fn render(chart: &Chart) -> Markup {
    let edges = find_column_edges(chart);
    let right = edges[edges.len() - 1];
    let bottom = ROW * (chart.rows.len() + 1) + 6;
    let wall_width = chart.dead_end.map_or(0, |tick| {
        CHARACTER * (tick.to_string().len().max("dead end".len()) + 2)
    });
    let overhang = chart.point_of_no_return.map_or(2, |_| CAPTION_OVERHANG);
    let width = right + wall_width + overhang;
    let height = bottom + ROW - 6;
    html! {
        svg role="img" aria-label="Timing diagram" width=(width) height=(height)
            viewBox={ "0 0 " (width) " " (height) } {
            text.tick x="0" y="16" { "tick" }
            @for (column, ticks) in chart.columns.iter().enumerate() {
                @let x = edges[column];
                @if ticks.end - ticks.start > 1 {
                    rect.folded x=(x) y="0" width=(edges[column + 1] - x) height=(bottom) {}
                }
                line.grid x1=(x) x2=(x) y1="0" y2=(bottom) {}
                text.tick x=(x + 4) y="16" { (chart.heading(column)) }
            }
            @for (position, row) in chart.rows.iter().enumerate() {
                (draw_row(chart, row, &edges, find_baseline(position)))
            }
            @if let Some(column) = chart.point_of_no_return {
                line.doom x1=(edges[column]) x2=(edges[column]) y1="0" y2=(height) {}
                text.alarm x=(edges[column] + 4) y=(height - 4) { "unavoidable" }
            }
            @if let Some(tick) = chart.dead_end {
                rect.wall x=(right) y="0" width=(wall_width) height=(bottom) {}
                text.alarm x=(right + 8) y="16" { (tick) }
                text.alarm x=(right + 8) y=(find_baseline(0) - 4) { "dead end" }
                @for (position, row) in chart.rows.iter().enumerate().skip(1) {
                    @if row.is_requirement {
                        text.alarm x=(right + 8) y=(find_baseline(position) - 4) { "✗" }
                    }
                }
            }
        }
    }
}

fn shorten_label(text: &str) -> String {
    shortened(&printable(text), LONGEST_LABEL)
}

/// The lower edge of a row, below the row of ticks.
fn find_baseline(row: usize) -> usize {
    ROW * (row + 2)
}

/// The left edge of each column, and then the right edge of the last.
fn find_column_edges(chart: &Chart) -> Vec<usize> {
    let labels = chart.rows.iter().map(|it| shorten_label(&it.label).width());
    let mut edge = CHARACTER * (labels.fold("tick".len(), usize::max) + 2);
    let mut edges = vec![edge];
    for width in chart.measure_columns(|text| shorten_label(text).width() + 1) {
        edge += CHARACTER * (width + 1);
        edges.push(edge);
    }
    edges
}

fn draw_row(chart: &Chart, row: &Row, edges: &[usize], base: usize) -> Markup {
    let label_class = row.is_requirement.then_some("requirement");
    let box_class = if row.is_requirement { "phase" } else { "value" };
    let top = base - SWING;
    let middle = base - SWING / 2;
    let wave = trace_wave(&row.runs, edges, base);
    html! {
        text class=[label_class] x="0" y=(base - 4) { (shorten_label(&row.label)) }
        @for run in &row.runs {
            @let x = edges[run.columns.start];
            @let width = edges[run.columns.end] - x;
            @match &run.level {
                Level::Low => {}
                Level::High => { rect.high x=(x) y=(top) width=(width) height=(SWING) {} }
                Level::Idle => { line.idle x1=(x) x2=(x + width) y1=(middle) y2=(middle) {} }
                Level::Slope(ramp) => {
                    @let text = &describe_slope(ramp, chart.columns[run.columns.start].start);
                    @let peak = if ramp.rises() { x + width } else { x };
                    path.slope d={ "M" (x) " " (base) "H" (x + width) "L" (peak) " " (top) "Z" } {}
                    text x=(x + 5) y=(base - 4) { (shorten_label(text)) }
                }
                Level::Value(text) | Level::Phase(text) => {
                    rect class=(box_class) x=(x) y=(top) width=(width) height=(SWING) rx="4" {}
                    text x=(x + 5) y=(base - 4) { (shorten_label(text)) }
                }
            }
        }
        @if !wave.is_empty() { path.wave d=(wave) {} }
    }
}

/// The path data of a Boolean signal's outline. It is empty for any other row.
fn trace_wave(runs: &[Run], edges: &[usize], base: usize) -> String {
    let mut wave = String::new();
    for run in runs {
        let y = match run.level {
            Level::High => base - SWING,
            Level::Low => base,
            _ => continue,
        };
        let command = if wave.is_empty() { 'M' } else { 'L' };
        let left = edges[run.columns.start];
        let right = edges[run.columns.end];
        wave += &format!("{command}{left} {y}H{right}");
    }
    wave
}
