//! The components of FRET projects, and the choice of one.

use indexmap::IndexSet;
use itertools::Itertools;

use super::collect::Collector;
use super::decode::decode;
use super::fret::{self, ComponentKey};
use super::syntax::{Item, find_component};
use super::{Code, Diagnostic, Error, Input, InputFormat, limits};
use crate::spec::Origin;
use crate::text::listed_names;

/// The components of the FRET exports among some inputs.
pub struct Components(IndexSet<ComponentKey>);

impl Components {
    pub fn find(inputs: &[Input]) -> Result<Components, Error> {
        let mut keys = IndexSet::new();
        for input in inputs
            .iter()
            .filter(|it| it.format() == Some(InputFormat::FretJson))
        {
            let bytes = input.read_contents(limits::BYTES);
            let found = bytes.and_then(|bytes| fret::list_components(&decode(&bytes)?.text));
            keys.extend(found.map_err(|failure| failure.prefixed(input.name()))?);
        }
        // A record with no project counts as one of every project.
        let named = keys.iter().filter(|it| !it.project.is_empty());
        let names: IndexSet<String> = named.map(|it| it.name.clone()).collect();
        keys.retain(|key| !key.project.is_empty() || !names.contains(&key.name));
        Ok(Components(keys))
    }

    /// What each is called: by its own name, or with its project where that is ambiguous.
    pub fn names(&self) -> Vec<String> {
        let uses = self.0.iter().counts_by(|key| &key.name);
        let name = |key: &ComponentKey| match uses[&key.name] {
            1 => key.name.clone(),
            _ => key.to_string(),
        };
        self.0.iter().map(name).collect()
    }

    /// The one that is `wanted`, or else the only one. There is none if no input has any.
    pub(super) fn choose(&self, wanted: Option<&str>) -> Result<Option<ComponentKey>, Diagnostic> {
        let is_wanted =
            |key: &&ComponentKey| wanted.is_none_or(|it| it == key.name || it == key.to_string());
        let (code, message) = match (&self.0.iter().filter(is_wanted).collect_vec()[..], wanted) {
            _ if self.0.is_empty() => return Ok(None),
            ([only], _) => return Ok(Some((*only).clone())),
            ([], Some(name)) => (Code::UnknownName, format!("there is no component `{name}`")),
            _ => (
                Code::Other,
                "there are several components, and this takes one at a time".to_owned(),
            ),
        };
        let help = format!("`--component` takes one of {}", listed_names(&self.names()));
        Err(Diagnostic::error(code, message).advise(help))
    }
}

impl Collector<'_> {
    /// Drops the FRETish of text files and tables that speaks of another component than the one
    /// that the options name.
    pub(super) fn keep_component(&mut self) -> Result<(), Diagnostic> {
        let Some(wanted) = &self.options.component else {
            return Ok(());
        };
        let wanted = self.component.as_ref().map_or(wanted, |key| &key.name);
        let mut found = IndexSet::new();
        for item in std::mem::take(&mut self.items) {
            let component = match &item {
                Item::Requirement(it)
                    if matches!(
                        self.sources.get(it.span.source).origin,
                        Origin::JsonString(_)
                    ) =>
                {
                    Some(wanted.clone())
                }
                Item::Requirement(it) if it.body.is_err() => {
                    find_component(self.sources.text(it.span))
                }
                _ => item.as_fretish().map(|it| {
                    it.component
                        .read(&self.sources.get(it.component.span.source).text)
                        .into_owned()
                }),
            };
            if component.as_ref().is_none_or(|name| name == wanted) {
                self.items.push(item);
            }
            found.extend(component);
        }
        if found.contains(wanted) {
            return Ok(());
        }
        let help = (!found.is_empty())
            .then(|| format!("`--component` takes one of {}", listed_names(&found)));
        Err(Diagnostic::error(
            Code::UnknownName,
            format!("there is no component `{wanted}`"),
        )
        .with_help(help))
    }
}
