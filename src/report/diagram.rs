//! A timing diagram in characters. If it is wider than the terminal, it goes on in a further block.

use std::ops::Range;

use itertools::Itertools;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::chart::{Chart, Level, Row, Run, describe_slope};
use super::style::{BOLD, CYAN, DIM, RED};
use super::{Charset, Style};
use crate::text::{one_line, printable};

/// Neither the labels nor a block get fewer cells than the word "tick" takes.
const NARROWEST: usize = "tick".len();
/// Labels take at most a third of the width, so that a long one leaves room for the trace.
const LABEL_SHARE: usize = 3;

struct Glyphs {
    high: char,
    low: char,
    holds: char,
    rises: char,
    falls: char,
    runs: char,
    idle: char,
    wall: &'static str,
    cross: &'static str,
}

const UNICODE: Glyphs = Glyphs {
    high: '█',
    low: '▁',
    holds: '─',
    rises: '╱',
    falls: '╲',
    runs: '═',
    idle: '·',
    wall: "│",
    cross: "✗",
};
const ASCII: Glyphs = Glyphs {
    high: '#',
    low: '_',
    holds: '-',
    rises: '/',
    falls: '\\',
    runs: '=',
    idle: '.',
    wall: "|",
    cross: "X",
};

/// How a chart is drawn. Widths are in cells.
struct Layout<'a> {
    chart: &'a Chart,
    style: Style,
    glyphs: &'static Glyphs,
    label_width: usize,
    column_widths: Vec<usize>,
}

/// The lines of the diagram, which leave room for the caller to indent them.
pub fn render(chart: &Chart, style: Style, indent: usize) -> Vec<String> {
    let available = style.width.saturating_sub(indent);
    let label_widths = chart.rows.iter().map(|row| printable(&row.label).width());
    let widest_allowed = (available / LABEL_SHARE).max(NARROWEST);
    let label_width = label_widths
        .max()
        .unwrap_or(0)
        .clamp(NARROWEST, widest_allowed);
    let wall_width = chart.dead_end.map_or(0, |tick| tick.to_string().len() + 2);
    let block_width = available
        .saturating_sub(label_width + 2 + wall_width)
        .max(NARROWEST);
    let wanted = chart.measure_columns(|text| printable(text).width());
    let layout = Layout {
        chart,
        style,
        glyphs: match style.charset {
            Charset::Unicode => &UNICODE,
            Charset::Ascii => &ASCII,
        },
        label_width,
        column_widths: wanted.iter().map(|&it| it.min(block_width)).collect(),
    };

    let mut lines = Vec::new();
    for block in split_into_blocks(&layout.column_widths, block_width) {
        if block.start > 0 {
            lines.push(String::new());
        }
        lines.push(layout.draw_headings(&block));
        lines.extend(chart.rows.iter().map(|row| layout.draw_row(row, &block)));
    }
    lines.iter().map(|it| it.trim_end().to_owned()).collect()
}

/// Ranges of columns, each with as many as fit in `room`. No column is wider than that.
fn split_into_blocks(widths: &[usize], room: usize) -> Vec<Range<usize>> {
    let mut blocks: Vec<Range<usize>> = Vec::new();
    let mut used = 0;
    for (column, &width) in widths.iter().enumerate() {
        match blocks.last_mut() {
            Some(block) if used + width <= room => {
                block.end += 1;
                used += width;
            }
            _ => {
                blocks.push(column..column + 1);
                used = width;
            }
        }
    }
    blocks
}

/// Exactly `width` cells: the text, cut short with `~` if need be, and then the filler.
fn fit_text(text: &str, width: usize, filler: char) -> String {
    let text = one_line(&printable(text));
    let is_cut = text.width() > width && width > 0;
    let room = width - usize::from(is_cut);
    let mut fitted = String::new();
    let mut used = 0;
    for character in text.chars() {
        used += character.width().unwrap_or(0);
        if used > room {
            break;
        }
        fitted.push(character);
    }
    if is_cut {
        fitted.push('~');
    }
    let padding = width.saturating_sub(fitted.width());
    fitted.extend(std::iter::repeat_n(filler, padding));
    fitted
}

impl Layout<'_> {
    fn draw_headings(&self, block: &Range<usize>) -> String {
        let mut line = fit_text("tick", self.label_width, ' ') + "  ";
        for column in block.clone() {
            line += &fit_text(&self.chart.heading(column), self.column_widths[column], ' ');
        }
        let last_tick = self.chart.dead_end.map(|tick| tick.to_string());
        self.style.paint(DIM, &line) + &self.draw_wall(block, &last_tick.unwrap_or_default())
    }

    fn draw_row(&self, row: &Row, block: &Range<usize>) -> String {
        let mut label = fit_text(&row.label, self.label_width, ' ');
        let mut mark = "?";
        if row.is_requirement {
            label = self.style.paint(BOLD, &label);
            mark = self.glyphs.cross;
        }
        let runs = row.runs.iter().map(|it| self.draw_run(it, block)).join("");
        format!("{label}  {runs}{}", self.draw_wall(block, mark))
    }

    /// The part of a run that lies within a block, which may be none.
    fn draw_run(&self, run: &Run, block: &Range<usize>) -> String {
        let Layout { style, glyphs, .. } = *self;
        let columns = run.columns.start.max(block.start)..run.columns.end.min(block.end);
        let first_tick = self.chart.columns[columns.start].start;
        let width = columns.map(|column| self.column_widths[column]).sum();
        match &run.level {
            Level::Low => fit_text("", width, glyphs.low),
            Level::High => fit_text("", width, glyphs.high),
            Level::Idle => style.paint(DIM, &fit_text("", width, glyphs.idle)),
            Level::Value(text) => fit_text(text, width, glyphs.holds),
            Level::Slope(ramp) => {
                let filler = if ramp.rises() {
                    glyphs.rises
                } else {
                    glyphs.falls
                };
                fit_text(&describe_slope(ramp, first_tick), width, filler)
            }
            Level::Phase(text) => style.paint(CYAN, &fit_text(text, width, glyphs.runs)),
        }
    }

    /// The column of a dead end, which follows the last block only.
    fn draw_wall(&self, block: &Range<usize>, mark: &str) -> String {
        if self.chart.dead_end.is_none() || block.end < self.column_widths.len() {
            return String::new();
        }
        format!("{} {}", self.glyphs.wall, self.style.paint(RED, mark))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_takes_as_many_columns_as_fit() {
        assert_eq!(
            split_into_blocks(&[3, 3, 4, 6, 1], 6),
            [0..2, 2..3, 3..4, 4..5]
        );
    }

    #[test]
    fn text_is_padded_or_cut_to_its_width() {
        assert_eq!(fit_text("on", 4, '-'), "on--");
        assert_eq!(fit_text("idle", 4, '-'), "idle");
        assert_eq!(fit_text("standby", 4, '-'), "sta~");
        assert_eq!(fit_text("要求中", 4, '-'), "要~-");
        assert_eq!(fit_text("on", 0, '-'), "");
    }
}
