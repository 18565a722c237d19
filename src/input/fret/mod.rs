//! Projects of NASA's FRET, as it exports them in JSON.
//!
//! Each component of each project has variables of its own, so one is read at a time.

mod json;

use std::fmt;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::collect::Collector;
use super::normalise::normalise_cell;
use super::syntax::{
    DefinitionSyntax, Expression, Gap, Id, Item, Name, Parser, RequirementSyntax, SignalsSyntax,
    SortSyntax, Spelling, find_component, is_prose,
};
use super::{Code, Diagnostic, limits};
use crate::spec::{ContractRole, Direction, NumberKind, Origin, Span};
use crate::text::{counted, listed_names, one_line};
use json::{Export, Field, Locator, Record, read_text};

/// A component of a project.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ComponentKey {
    pub project: String,
    pub name: String,
}

impl fmt::Display for ComponentKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.project, self.name)
    }
}

impl ComponentKey {
    /// Whether a record of this project and component is about this one. A sentence whose
    /// component cannot be made out could be about any, and an empty project is any too.
    fn covers(&self, project: &str, component: Option<&str>) -> bool {
        (project == self.project || project.is_empty() || self.project.is_empty())
            && component.is_none_or(|name| name == self.name)
    }
}

fn read_trimmed(field: Field<'_>) -> Result<String, Diagnostic> {
    Ok(normalise_cell(&read_text(field)?).text)
}

/// The components that the requirements of an export speak of, in their order.
pub fn list_components(text: &str) -> Result<IndexSet<ComponentKey>, Diagnostic> {
    let mut components = IndexSet::new();
    for record in Export::parse(text)?.requirements {
        let sentence = read_trimmed(record.fulltext)?;
        if let Some(name) = find_component(&sentence).filter(|_| !is_prose(&sentence)) {
            components.insert(ComponentKey {
                project: read_trimmed(record.project)?,
                name,
            });
        }
    }
    Ok(components)
}

/// FRET's types. It takes every integer as unbounded and signed, and all other numbers as reals.
fn read_sort(data_type: &str) -> Result<Option<SortSyntax>, String> {
    Ok(Some(match &*data_type.to_lowercase() {
        "" => return Ok(None),
        "boolean" | "bool" => SortSyntax::Bool,
        "double" | "single" | "real" | "float" => SortSyntax::Number(NumberKind::Real, None),
        other if other.contains("int") => SortSyntax::Number(NumberKind::Integer, None),
        _ => {
            return Err(format!(
                "`{data_type}` is not a type: FRET has `boolean`, `integer` and `double`"
            ));
        }
    }))
}

/// Reads one component out of one file.
struct Reader<'a, 'b> {
    collector: &'b mut Collector<'a>,
    locator: Locator<'b>,
    /// The names that the project declares as functions.
    external: Vec<String>,
}

impl Collector<'_> {
    /// Reads the requirements and the variables of the chosen component, or all if none is.
    pub(super) fn add_fret_export(&mut self, text: &str) -> Result<(), Diagnostic> {
        let export = Export::parse(text)?;
        let chosen = self.component.clone();
        let is_chosen = |project: &str, component: Option<&str>| {
            chosen
                .as_ref()
                .is_none_or(|key| key.covers(project, component))
        };
        let mut reader = Reader {
            collector: self,
            locator: Locator::new(text),
            external: Vec::new(),
        };
        let mut variables = Vec::new();
        for record in export
            .variables
            .iter()
            .filter(|it| it.modeldoc != Some(true))
        {
            let component = read_trimmed(record.component_name)?;
            if !is_chosen(
                &read_trimmed(record.project)?,
                Some(&*component).filter(|it| !it.is_empty()),
            ) {
                continue;
            }
            if read_trimmed(record.id_type)?.eq_ignore_ascii_case("function") {
                reader.external.push(read_trimmed(record.variable_name)?);
            } else {
                variables.push(record);
            }
        }
        for record in variables {
            reader.add_variable(record)?;
        }

        let first = reader.collector.items.len();
        let mut prose = Vec::new();
        for (record, number) in export.requirements.iter().zip(1..) {
            let sentence = read_trimmed(record.fulltext)?;
            let project = read_trimmed(record.project)?;
            let mut id = one_line(&read_trimmed(record.reqid)?);
            if id.is_empty() {
                id = format!("requirement{number}");
            }
            if is_prose(&sentence) {
                prose.extend(is_chosen(&project, None).then_some(id));
            } else if is_chosen(&project, find_component(&sentence).as_deref()) {
                reader.add_requirement(record, id)?;
            }
        }
        self.number_repeated_ids(first);
        if !prose.is_empty() {
            let count = counted(prose.len(), "requirement");
            let message = format!(
                "{count} with prose or no text, not checked: {}",
                listed_names(&prose)
            );
            self.add_note(Diagnostic::warning(Code::Prose, message));
        }
        Ok(())
    }

    /// A project keeps the variables of requirements that are gone or left out. An error in one
    /// that nothing reads is of no account.
    pub(super) fn drop_unread_variables(&mut self) {
        let is_of_project = |name: Name| {
            matches!(
                self.sources.get(name.span.source).origin,
                Origin::JsonString(_)
            )
        };
        let read = |name: Name| {
            name.read(&self.sources.get(name.span.source).text)
                .into_owned()
        };
        let is_foreign = |item: &Item| matches!(item, Item::Requirement(it) if it.body.is_ok() && item.as_fretish().is_none());
        if self.items.iter().any(is_foreign) {
            return;
        }
        let mut values: FxHashMap<String, Vec<Expression>> = FxHashMap::default();
        let mut pending = Vec::new();
        for item in &self.items {
            pending.extend(item.as_fretish().into_iter().flat_map(|it| {
                it.expressions()
                    .chain(it.timing.duration().map(|duration| duration.amount))
            }));
            if let Item::Definition(definition) = item {
                values
                    .entry(read(definition.name))
                    .or_default()
                    .extend(definition.value.iter());
            }
        }
        let mut used = FxHashSet::default();
        while let Some(expression) = pending.pop() {
            for name in self.tree.names(expression).into_iter().map(read) {
                pending.extend(values.remove(&name).unwrap_or_default());
                used.insert(name);
            }
        }
        let is_needed = |item: &Item| {
            let name = match item {
                Item::Definition(definition) => definition.name,
                Item::Untyped(name, _) => *name,
                Item::Unusable(names, _) => names[0],
                Item::BadDeclaration(names, _) if !names.is_empty() => names[0],
                _ => return true,
            };
            !is_of_project(name) || used.contains(&read(name))
        };
        self.items = std::mem::take(&mut self.items)
            .into_iter()
            .filter(is_needed)
            .collect_vec();
    }
}

impl Reader<'_, '_> {
    /// Keeps the text of a field as a source, and gives all of it, unless it is empty.
    fn add_source(&mut self, field: Field<'_>) -> Result<Option<Span>, Diagnostic> {
        let text = normalise_cell(&read_text(field)?);
        let Some(value) = field.filter(|_| !text.text.is_empty()) else {
            return Ok(None);
        };
        let source = self
            .collector
            .add_source(Origin::JsonString(self.locator.locate(value)), text);
        if source.index() > limits::PARTS {
            return Err(limits::too_many_parts());
        }
        let length = self.collector.sources.get(source).text.len();
        Ok(Some(Span::new(source, 0..length)))
    }

    fn start_parser(&mut self, span: Span) -> (Parser<'_>, &[String]) {
        let Collector { sources, tree, .. } = &mut *self.collector;
        (
            Parser::new(span.source, &sources.get(span.source).text, tree),
            &self.external,
        )
    }

    fn add_requirement(&mut self, record: &Record<'_>, id: String) -> Result<(), Diagnostic> {
        let id_span = self.add_source(record.reqid)?;
        let span = self
            .add_source(record.fulltext)?
            .expect("an empty text is prose");
        let (parser, external) = self.start_parser(span);
        let requirement = RequirementSyntax {
            body: parser.parse_fulltext(external),
            id: Some(Id {
                text: id,
                span: id_span.unwrap_or(span),
            }),
            doc: read_trimmed(record.rationale).unwrap_or_default(),
            role: ContractRole::Guarantee,
            span,
        };
        self.collector
            .add_item(Item::Requirement(Box::new(requirement)))
    }

    fn add_variable(&mut self, record: &Record<'_>) -> Result<(), Diagnostic> {
        let Some(span) = self.add_source(record.variable_name)? else {
            return Ok(());
        };
        let name = Name {
            span,
            spelling: Spelling::Plain,
        };
        let refuse = |message| {
            let error = Diagnostic::error(Code::BadDeclaration, message).at(span);
            Item::BadDeclaration(vec![name], Box::new(error))
        };
        let signal = |sort, direction| match sort {
            Some(sort) => Item::Signals(SignalsSyntax {
                names: [name].into(),
                sort,
                direction,
            }),
            None => Item::Untyped(name, direction),
        };
        let kind = read_trimmed(record.id_type)?;
        let item = match (
            &*kind.to_lowercase(),
            read_sort(&read_trimmed(record.data_type)?),
        ) {
            (_, Err(message)) => refuse(message),
            ("", Ok(sort)) => signal(sort, None),
            ("input", Ok(sort)) => signal(sort, Some(Direction::Input)),
            ("output", Ok(sort)) => signal(sort, Some(Direction::Output)),
            ("internal", Ok(sort)) => self.read_definition(name, sort, record.assignment)?,
            ("mode", _) => {
                self.read_definition(name, Some(SortSyntax::Bool), record.mode_requirement)?
            }
            _ => refuse(format!(
                "`{kind}` is not a kind of variable: FRET has `Input`, `Output` and `Internal`"
            )),
        };
        self.collector.add_item(item)
    }

    fn read_definition(
        &mut self,
        name: Name,
        sort: Option<SortSyntax>,
        lustre: Field<'_>,
    ) -> Result<Item, Diagnostic> {
        let Some(span) = self.add_source(lustre)? else {
            return Ok(Item::Unusable([name].into(), Gap::Assignment));
        };
        let (parser, external) = self.start_parser(span);
        let value = parser.parse_assignment(external);
        Ok(Item::Definition(Box::new(DefinitionSyntax {
            name,
            sort,
            value,
        })))
    }
}
