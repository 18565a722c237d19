//! A row that has formal text.

use super::header::RequirementColumns;
use super::remarks::{Remark, Remarks};

use super::{Content, Row, Sheet, check_calculated, hanfor};
use crate::input::Diagnostic;
use crate::input::collect::Collector;
use crate::input::normalise::is_dash;
use crate::input::syntax::{Id, Item, looks_formal};
use crate::spec::Span;
use crate::text::one_line;

/// The id of the latest row that had requirements, and how many rows it has served.
pub type PreviousId = Option<(String, usize)>;

impl Collector<'_> {
    /// Reads the formal text of a row, if it has any.
    pub(super) fn add_formal_row(
        &mut self,
        sheet: &Sheet,

        row: &Row,
        columns: &RequirementColumns,
        previous: &mut PreviousId,
        remarks: &mut Remarks<'_>,
    ) -> Result<(), Diagnostic> {
        let is_formal = |text| !columns.has_prose || looks_formal(text);
        let Some(formal) = row
            .own_entry(columns.text)
            .filter(|entry| is_formal(entry.text()))
        else {
            return Ok(());
        };
        check_calculated(row, &[Some(columns.text), columns.id])?;

        let first = self.items.len();
        let origin = sheet.origin_of(row, formal);
        match hanfor::spell_out(row, formal)? {
            None => self.add_text(origin, formal.value.clone())?,
            Some(exported) => {
                self.add_derived_text(origin, formal.value.clone(), &exported.sentences)?;
                if exported.has_drafts && self.items.len() > first {
                    remarks.note(Remark::Draft, row);
                }
            }
        }

        let has_requirements = self.items[first..]
            .iter()
            .any(|it| matches!(it, Item::Requirement(_)));
        let entry = row.entry(columns.id).filter(|_| has_requirements);
        let id = entry.map(|entry| {
            let mut text = one_line(entry.text()).replace(is_dash, "-");
            match previous {
                Some((id, rows)) if entry.content == Content::Merged && *id == text => {
                    *rows += 1;
                    text += &format!("#{rows}");
                }
                _ => *previous = Some((text.clone(), 1)),
            }
            let source = self.add_source(sheet.origin_of(row, entry), entry.value.clone());
            Id {
                text,
                span: Span::new(source, 0..entry.text().len()),
            }
        });
        label_requirements(&mut self.items[first..], id, row.text(columns.description));
        Ok(())
    }
}

/// Gives the requirements of one cell the id and the description of their row. After the first,
/// those that have no id of their own are numbered: `id.2`.
pub fn label_requirements(items: &mut [Item], id: Option<Id>, description: Option<&str>) {
    let mut count = 0;
    for item in items {
        let Item::Requirement(requirement) = item else {
            continue;
        };
        count += 1;
        if let Some(Id { text, span }) = &id {
            if count == 1 {
                requirement.id = Some(Id {
                    text: text.clone(),
                    span: *span,
                });
            } else if requirement.id.is_none() {
                requirement.id = Some(Id {
                    text: format!("{text}.{count}"),
                    span: *span,
                });
            }
        }
        if requirement.doc.is_empty() {
            requirement.doc = description.unwrap_or_default().to_owned();
        }
    }
}
