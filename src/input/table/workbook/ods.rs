//! OpenDocument spreadsheets. calamine would write out every repeated empty cell, and tells nothing
//! of styles.

use rustc_hash::FxHashMap;

use super::{Grid, Merge, show_number};
use crate::input::decode::decode;
use crate::input::table::archive::Archive;
use crate::input::table::sheet::{Font, RichText};
use crate::input::table::xml::{Element, Node, Xml};
use crate::input::table::{Content, Sheet, bad_table};
use crate::input::{Diagnostic, limits};

/// What a style says, if it says so.
#[derive(Clone, Copy, Default)]
struct Style {
    is_struck: Option<bool>,
    is_raised: bool,
    /// Of a table.
    is_hidden: bool,
}

/// By name.
#[derive(Default)]
struct Styles(FxHashMap<String, Style>);

impl Styles {
    /// The one that an attribute of an element names.
    fn find(&self, element: &Element<'_>, attribute: &str) -> Result<Style, Diagnostic> {
        Ok(element
            .get(attribute)?
            .and_then(|name| self.0.get(&*name).copied())
            .unwrap_or_default())
    }

    fn read(&mut self, xml: &mut Xml<'_>, element: &Element<'_>) -> Result<(), Diagnostic> {
        let mut style = self.find(element, "parent-style-name")?;
        xml.visit(|_, properties| {
            style.is_struck = properties
                .get("text-line-through-style")?
                .map(|line| line != "none")
                .or(style.is_struck);
            if let Some(position) = properties.get("text-position")? {
                style.is_raised = !position.starts_with(['0', '-']) && !position.starts_with("sub");
            }
            style.is_hidden |= properties.get("display")?.as_deref() == Some("false");
            Ok(())
        })?;
        if self.0.len() == limits::PARTS {
            return Err(limits::too_many_parts());
        }
        self.0.insert(element.get_text("name")?, style);
        Ok(())
    }
}

pub fn read_sheets(
    archive: &mut Archive<'_>,
    bytes_left: &mut u64,
) -> Result<Vec<Sheet>, Diagnostic> {
    let mut styles = Styles::default();
    let mut sheets = Vec::new();
    let mut is_spreadsheet = false;
    for member in ["styles.xml", "content.xml"] {
        let bytes = archive.read(member)?;
        let protected = |_| {
            bad_table(format!(
                "its {member} is no text; it may be damaged or protected"
            ))
        };
        Xml::new(&decode(&bytes).map_err(protected)?.text).visit(|xml, element| {
            match element.name() {
                "style" => styles.read(xml, element)?,
                "spreadsheet" => is_spreadsheet = true,
                "table" => {
                    let is_hidden = styles.find(element, "style-name")?.is_hidden;
                    let grid = Grid::new(&element.get_text("name")?, is_hidden, bytes_left);
                    sheets.extend(
                        Some(read_table(xml, &styles, grid)?).filter(|it| !it.rows.is_empty()),
                    );
                }
                _ => {}
            }
            Ok(())
        })?;
    }
    if !is_spreadsheet {
        return Err(bad_table("this OpenDocument file is no spreadsheet"));
    }
    Ok(sheets)
}

/// How often a row, a column or a cell stands there.
fn count_repeats(element: &Element<'_>, attribute: &str) -> Result<usize, Diagnostic> {
    Ok(element.get_number(attribute)?.unwrap_or(1).max(1))
}

fn is_hidden(element: &Element<'_>) -> Result<bool, Diagnostic> {
    Ok(element.get("visibility")?.is_some_and(|it| it != "visible"))
}

fn read_table(xml: &mut Xml<'_>, styles: &Styles, mut grid: Grid<'_>) -> Result<Sheet, Diagnostic> {
    // The last column of each stretch, and whether its cells are struck through by default.
    let mut columns: Vec<(usize, bool)> = Vec::new();
    let mut last_row: usize = 0;
    xml.visit(|xml, element| {
        let default = styles.find(element, "default-cell-style-name")?.is_struck;
        match element.name() {
            "table-column" => {
                let before = columns.last().map_or(0, |&(last, _)| last);
                let last =
                    before.saturating_add(count_repeats(element, "number-columns-repeated")?);
                columns.push((last, default == Some(true)));
                grid.sheet
                    .hidden_columns
                    .extend(is_hidden(element)?.then_some(before + 1..=last));
            }
            "table-row" => {
                let rows = last_row + 1
                    ..=last_row.saturating_add(count_repeats(element, "number-rows-repeated")?);
                last_row = *rows.end();
                grid.hidden_rows
                    .extend(is_hidden(element)?.then(|| rows.clone()));
                let mut last_column: usize = 0;
                xml.visit(|xml, cell| {
                    let first = last_column + 1;
                    last_column =
                        last_column.saturating_add(count_repeats(cell, "number-columns-repeated")?);
                    let of_column = columns
                        .get(columns.partition_point(|&(last, _)| last < first))
                        .map(|&(_, it)| it);
                    let own = styles.find(cell, "style-name")?.is_struck;
                    let inherited = default
                        .or(of_column)
                        .filter(|_| cell.get("style-name").is_ok_and(|it| it.is_none()));
                    let (text, content) = read_cell(
                        xml,
                        cell,
                        styles,
                        Font {
                            is_struck: own.or(inherited) == Some(true),
                            is_raised: false,
                        },
                    )?;

                    let below = count_repeats(cell, "number-rows-spanned")? - 1;
                    grid.merges.extend((below > 0).then(|| Merge {
                        rows: *rows.start()..=rows.start() + below,
                        column: first,
                    }));
                    if !text.text.is_empty() || text.had_struck || content == Content::Uncalculated
                    {
                        for position in itertools::iproduct!(rows.clone(), first..=last_column) {
                            grid.add_cell(position, &text, content)?;
                        }
                    }
                    Ok(())
                })?;
            }
            _ => {}
        }
        Ok(())
    })?;
    grid.finish()
}

fn read_cell(
    xml: &mut Xml<'_>,
    cell: &Element<'_>,
    styles: &Styles,
    font: Font,
) -> Result<(RichText, Content), Diagnostic> {
    let mut rich = RichText::default();
    let mut paragraphs = 0;
    xml.visit(|xml, element| {
        // Anything else is a note or a drawing.
        if element.name() != "p" {
            return xml.read_text().map(drop);
        }
        rich.push(if paragraphs > 0 { "\n" } else { "" }, Font::default());
        paragraphs += 1;
        read_spans(xml, styles, &mut rich, font)
    })?;

    // What a number shows may be rounded, or have a unit.
    if let Some(number) = cell.get("value")?.and_then(|value| value.parse().ok()) {
        let mut shown = RichText::default();
        shown.push(&show_number(number), font);
        return Ok((shown, Content::Number));
    }
    if let Some(value) = cell
        .get("boolean-value")?
        .or(cell.get("string-value")?.filter(|_| paragraphs == 0))
    {
        rich = RichText::default();
        rich.push(&value, font);
    } else if paragraphs == 0 && cell.get("formula")?.is_some() {
        return Ok((rich, Content::Uncalculated));
    }
    let is_date = cell
        .get("date-value")?
        .or(cell.get("time-value")?)
        .is_some();
    Ok((
        rich,
        if is_date {
            Content::Date
        } else {
            Content::Text
        },
    ))
}

fn read_spans(
    xml: &mut Xml<'_>,
    styles: &Styles,
    rich: &mut RichText,
    font: Font,
) -> Result<(), Diagnostic> {
    xml.visit_nodes(|xml, node| {
        match node {
            Node::Text(text) => rich.push(&text, font),
            Node::Element(element) => match element.name() {
                "s" | "tab" => rich.push(" ", font),
                "line-break" => rich.push("\n", Font::default()),
                _ => {
                    let style = styles.find(&element, "style-name")?;
                    let inner = Font {
                        is_struck: style.is_struck.unwrap_or(font.is_struck),
                        is_raised: style.is_raised,
                    };
                    read_spans(xml, styles, rich, inner)?;
                }
            },
        }
        Ok(())
    })
}
