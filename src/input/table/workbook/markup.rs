//! What calamine does not tell of an `.xlsx` workbook: what is struck through, hidden or merged,
//! and whether its formulas have been calculated.

use rustc_hash::FxHashMap;

use super::{Grid, Merge, Position, charge};
use crate::input::Diagnostic;
use crate::input::decode::decode;
use crate::input::table::archive::Archive;
use crate::input::table::bad_table;
use crate::input::table::sheet::{Font, RichText};
use crate::input::table::xml::{Element, Xml};

/// A piece of a string, and its font. `None` leaves that to the cell.
type Run = (Option<Font>, String);

#[derive(Default)]
pub struct Markup {
    /// The workbook asks to be calculated when it is opened.
    pub needs_calculation: bool,
    /// The member of the archive that each sheet is, by its name.
    members: FxHashMap<String, String>,
    /// The font of each format of cells.
    formats: Vec<Font>,
    /// The shared strings that have fonts of their own, by position.
    strings: FxHashMap<usize, Vec<Run>>,
}

/// Visits the elements of a member of the archive, if it has that.
fn visit_member(
    archive: &mut Archive<'_>,
    name: &str,
    visit: impl FnMut(&mut Xml<'_>, &Element<'_>) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    let bytes = archive.read(name)?;
    let visited = decode(&bytes).and_then(|decoded| Xml::new(&decoded.text).visit(visit));
    visited.map_err(|error| error.prefixed(name))
}

fn is_set(element: &Element<'_>, attribute: &str) -> Result<bool, Diagnostic> {
    Ok(matches!(
        element.get(attribute)?.as_deref(),
        Some("1" | "true")
    ))
}

fn read_font(xml: &mut Xml<'_>) -> Result<Font, Diagnostic> {
    let mut font = Font::default();
    xml.visit(|_, element| {
        let value = element.get("val")?;
        match element.name() {
            "strike" => font.is_struck = value.is_none() || is_set(element, "val")?,
            "vertAlign" => font.is_raised = value.as_deref() == Some("superscript"),
            _ => {}
        }
        Ok(())
    })?;
    Ok(font)
}

/// The runs of the string that is being read.
fn read_runs(xml: &mut Xml<'_>) -> Result<Vec<Run>, Diagnostic> {
    let mut runs = Vec::new();
    let mut font = None;
    xml.visit(|xml, element| {
        match element.name() {
            "r" => font = None,
            "rPr" => font = Some(read_font(xml)?),
            "t" => runs.push((font, xml.read_text()?.replace("_x000D_", ""))),
            // How to pronounce it.
            "rPh" => _ = xml.read_text()?,
            _ => {}
        }
        Ok(())
    })?;
    runs.retain(|(_, text)| !text.is_empty());
    Ok(runs)
}

/// `C7`, for instance.
fn parse_position(reference: &str) -> Option<Position> {
    let (letters, digits) = reference.split_at(reference.find(|it: char| it.is_ascii_digit())?);
    let add = |column: usize, letter: char| {
        column
            .checked_mul(26)?
            .checked_add(letter.to_digit(36)?.checked_sub(9)? as usize)
    };
    Some((digits.parse().ok()?, letters.chars().try_fold(0, add)?))
}

impl Markup {
    pub fn read(archive: &mut Archive<'_>) -> Result<Markup, Diagnostic> {
        let mut markup = Markup::default();
        let mut targets = FxHashMap::default();
        visit_member(archive, "xl/_rels/workbook.xml.rels", |_, element| {
            let target = element.get_text("Target")?;
            let member = target
                .strip_prefix('/')
                .map_or_else(|| format!("xl/{target}"), str::to_owned);
            targets.insert(element.get_text("Id")?, member);
            Ok(())
        })?;
        visit_member(archive, "xl/workbook.xml", |_, element| {
            match element.name() {
                "calcPr" => markup.needs_calculation = is_set(element, "fullCalcOnLoad")?,
                "sheet" => markup.members.extend(
                    Some(element.get_text("name")?).zip(targets.remove(&element.get_text("id")?)),
                ),
                _ => {}
            }
            Ok(())
        })?;

        let mut fonts = Vec::new();
        visit_member(archive, "xl/styles.xml", |xml, element| {
            match element.name() {
                "fonts" => xml.visit(|xml, _| read_font(xml).map(|font| fonts.push(font))),
                "cellXfs" => xml.visit(|xml, format| {
                    let font = fonts.get(format.get_number("fontId")?.unwrap_or(0));
                    markup.formats.push(font.copied().unwrap_or_default());
                    xml.read_text().map(drop)
                }),
                _ => Ok(()),
            }
        })?;

        let mut count = 0;
        visit_member(archive, "xl/sharedStrings.xml", |xml, element| {
            if element.name() == "si" {
                let runs = read_runs(xml)?;
                if runs.iter().any(|(font, _)| font.is_some()) {
                    markup.strings.insert(count, runs);
                }
                count += 1;
            }
            Ok(())
        })?;
        Ok(markup)
    }

    /// Tells the grid what is hidden and merged. It returns the text of each cell whose fonts
    /// change that.
    pub fn read_sheet(
        &mut self,
        archive: &mut Archive<'_>,
        name: &str,
        grid: &mut Grid<'_>,
    ) -> Result<FxHashMap<Position, RichText>, Diagnostic> {
        let member = self
            .members
            .remove(name)
            .filter(|member| archive.has(member));
        let member = member
            .ok_or_else(|| bad_table(format!("the sheet {name} is not where the workbook says")))?;
        let mut marked = FxHashMap::default();
        let mut position: Position = (0, 0);
        visit_member(archive, &member, |xml, element| {
            match element.name() {
                "col" if is_set(element, "hidden")? => {
                    let columns = element.get_number("min")?.zip(element.get_number("max")?);
                    grid.sheet
                        .hidden_columns
                        .extend(columns.map(|(min, max)| min..=max));
                }
                "row" => {
                    position = (
                        element
                            .get_number("r")?
                            .unwrap_or(position.0.saturating_add(1)),
                        0,
                    );
                    grid.hidden_rows
                        .extend(is_set(element, "hidden")?.then_some(position.0..=position.0));
                }
                "c" => {
                    position = parse_position(&element.get_text("r")?)
                        .unwrap_or((position.0, position.1.saturating_add(1)));
                    if let Some(rich) = self.read_cell(xml, element, grid.bytes_left)? {
                        marked.insert(position, rich);
                    }
                }
                "mergeCell" => {
                    let reference = element.get_text("ref")?;
                    let corners = reference
                        .split_once(':')
                        .and_then(|(first, last)| parse_position(first).zip(parse_position(last)));
                    grid.merges
                        .extend(corners.map(|((top, column), (bottom, _))| Merge {
                            rows: top..=bottom,
                            column,
                        }));
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(marked)
    }

    /// The text of the cell that is being read, if its fonts change that.
    fn read_cell(
        &self,
        xml: &mut Xml<'_>,
        cell: &Element<'_>,
        bytes_left: &mut u64,
    ) -> Result<Option<RichText>, Diagnostic> {
        let own = self
            .formats
            .get(cell.get_number("s")?.unwrap_or(0))
            .copied()
            .unwrap_or_default();
        let is_shared = cell.get("t")?.as_deref() == Some("s");
        let (mut inline, mut shared, mut has_value) = (Vec::new(), None, false);
        xml.visit(|xml, element| {
            match element.name() {
                "is" => inline = read_runs(xml)?,
                "v" if is_shared => {
                    shared = xml
                        .read_text()?
                        .trim()
                        .parse()
                        .ok()
                        .and_then(|at: usize| self.strings.get(&at))
                }
                _ => {}
            }
            has_value = true;
            Ok(())
        })?;

        let runs = shared.unwrap_or(&inline);
        if runs.is_empty() {
            let nothing = RichText {
                had_struck: true,
                ..RichText::default()
            };
            return Ok((own.is_struck && has_value).then_some(nothing));
        }
        let mut rich = RichText::default();
        for (font, text) in runs {
            // The cell itself is counted again, but few have runs.
            if shared.is_some() {
                charge(bytes_left, text)?;
            }
            rich.push(text, font.unwrap_or(own));
        }
        Ok(runs
            .iter()
            .any(|(font, _)| font.unwrap_or(own) != Font::default())
            .then_some(rich))
    }
}
