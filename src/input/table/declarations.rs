//! A row that has a name and a type, and perhaps a constraint.

use super::header::DeclarationColumns;
use super::remarks::{Remark, Remarks};
use super::requirements::label_requirements;
use super::{Content, Entry, Row, Sheet, bad_table, check_calculated, hanfor};
use crate::input::Diagnostic;
use crate::input::collect::Collector;
use crate::input::syntax::{Id, looks_like_sentence};
use crate::spec::{Number, NumberKind, Span};
use crate::text::quoted_name;

/// What the cell of a type says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// With the kind of its number, if that is stated.
    Constant(Option<NumberKind>),
    Number(NumberKind),
    /// Another type that a declaration can have.
    Other,
}

impl Kind {
    /// Hanfor's enums are numbers, and their enumerators constants.
    pub fn read(cell: &str) -> Option<Kind> {
        let cell = cell.to_lowercase();
        let words: Vec<&str> = cell
            .split(|it: char| !it.is_alphanumeric())
            .filter(|it| !it.is_empty())
            .collect();
        let read_number = |word: &str| match word {
            "int" | "integer" => Some(NumberKind::Integer),
            "real" => Some(NumberKind::Real),
            _ => None,
        };
        let is_constant = |word: &str| word.starts_with("const") || word == "enumerator";
        match words[..] {
            [first, second] if is_constant(first) => Some(Kind::Constant(read_number(second))),
            [first, second] if is_constant(second) => Some(Kind::Constant(read_number(first))),
            [first, ..] if is_constant(first) => Some(Kind::Constant(None)),
            [word] | ["enum", word] if !cell.contains('{') && read_number(word).is_some() => {
                read_number(word).map(Kind::Number)
            }
            [
                "bool" | "boolean" | "int" | "integer" | "real" | "enum" | "unknown" | "event",
                ..,
            ] => Some(Kind::Other),
            _ => None,
        }
    }
}

/// The word that declares a signal with this direction.
fn read_direction(cell: &str) -> Option<&'static str> {
    match &*cell.to_lowercase() {
        "input" | "in" => Some("Input"),
        "output" | "out" => Some("Output"),
        "internal" | "local" => Some("Internal"),
        _ => None,
    }
}

impl Collector<'_> {
    /// Reads a row as the declaration that it stands for.
    pub(super) fn add_declaration_row(
        &mut self,
        sheet: &Sheet,
        row: &Row,
        columns: &DeclarationColumns,
        remarks: &mut Remarks<'_>,
    ) -> Result<(), Diagnostic> {
        let Some(name) = row.entry(columns.name) else {
            return Ok(());
        };
        let DeclarationColumns {
            sort,
            value,
            min,
            max,
            constraint,
            ..
        } = *columns;
        check_calculated(
            row,
            &[Some(name.column), Some(sort), value, min, max, constraint],
        )?;
        if [value, min, max].iter().any(|&it| {
            row.entry(it)
                .is_some_and(|entry| entry.content == Content::Date)
        }) {
            return Err(bad_table(format!(
                "row {} has a date or a time, where a number is needed",
                row.number
            )));
        }
        if let Some(sort) = row.entry(sort) {
            self.add_declaration(sheet, row, [name, sort], columns, remarks)?;
        }
        match row.own_entry(constraint) {
            Some(constraint) => self.add_constraint(sheet, row, name.text(), constraint),
            None => Ok(()),
        }
    }

    fn add_declaration(
        &mut self,
        sheet: &Sheet,
        row: &Row,
        [name, sort]: [&Entry; 2],
        columns: &DeclarationColumns,
        remarks: &mut Remarks<'_>,
    ) -> Result<(), Diagnostic> {
        let name = quoted_name(name.text());
        let [value, min, max] = [columns.value, columns.min, columns.max].map(|it| row.text(it));
        let kind = Kind::read(sort.text());
        let direction = row.text(columns.direction).map(read_direction);
        if direction == Some(None) && !matches!(kind, Some(Kind::Constant(_))) {
            remarks.note(Remark::UnknownDirection, row);
        }
        let keyword = direction.flatten().unwrap_or("signal");
        let is_whole = value.is_some_and(|it| {
            !it.contains(['.', 'e', 'E']) && Number::parse(it).is_some_and(|it| it.is_integer())
        });
        let (text, unused) = match (kind, min.zip(max)) {
            (Some(Kind::Constant(number)), _) => {
                let point = if is_whole && number == Some(NumberKind::Real) {
                    ".0"
                } else {
                    ""
                };
                (
                    format!("const {name} = {}{point}", value.unwrap_or("None")),
                    min.or(max),
                )
            }
            (Some(Kind::Number(number)), range) => {
                let sort = if number == NumberKind::Real {
                    "real"
                } else {
                    "int"
                };
                match range {
                    Some((min, max)) => (format!("{keyword} {name}: {sort} [{min}, {max}]"), value),
                    None => (format!("{keyword} {name}: {sort}"), value.or(min).or(max)),
                }
            }
            _ => (
                format!("{keyword} {name}: {}", sort.text()),
                value.or(min).or(max),
            ),
        };
        if unused.is_some() {
            remarks.note(Remark::UnusedLimit, row);
        }

        let source =
            self.add_derived_text(sheet.origin_of(row, sort), sort.value.clone(), &text)?;
        let is_double = row
            .entry(columns.value)
            .is_some_and(|it| it.content == Content::Number);
        if kind == Some(Kind::Constant(None)) && is_whole && is_double {
            self.untyped_numbers.insert(source);
        }
        Ok(())
    }

    /// A constraint is a condition that always holds, or sentences. It gets the id that Hanfor
    /// gives it.
    fn add_constraint(
        &mut self,
        sheet: &Sheet,
        row: &Row,
        name: &str,
        cell: &Entry,
    ) -> Result<(), Diagnostic> {
        let text = match hanfor::spell_out(row, cell)? {
            Some(exported) => exported.sentences,
            None if looks_like_sentence(cell.text()) => cell.text().to_owned(),
            None => format!("always {}", cell.text()),
        };
        let first = self.items.len();
        let source =
            self.add_derived_text(sheet.origin_of(row, cell), cell.value.clone(), &text)?;
        let id = Id {
            text: format!("Constraint_{name}"),
            span: Span::new(source, 0..0),
        };
        label_requirements(&mut self.items[first..], Some(id), None);
        Ok(())
    }
}
