//! The outline of a file: its declarations and its requirements.

use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location,
    Range, SymbolInformation, SymbolKind,
};
use itertools::Itertools;
use reqsat::{MentionKind, Outline, printable};
use rustc_hash::FxHashMap;

use super::{Context, Refusal};
use crate::lsp::snapshot::{Extent, File};

struct Entry {
    name: String,
    detail: String,
    kind: SymbolKind,
    range: Range,
}

pub fn list_symbols(
    context: &Context<'_>,
    request: DocumentSymbolParams,
) -> Result<Option<DocumentSymbolResponse>, Refusal> {
    let uri = request.text_document.uri;
    let Some(&(state, file)) = context.states_of(&uri).first() else {
        return Ok(None);
    };
    let mut entries = list_declarations(state.draft.outline(), file);
    entries.extend(list_requirements(state.draft.outline(), file));
    entries.sort_by_key(|it| it.range.start);
    let entries = entries.into_iter();
    Ok(Some(if context.abilities.has_nested_symbols {
        entries.map(Entry::into_symbol).collect_vec().into()
    } else {
        let inform = |it: Entry| it.into_information(&file.uri);
        entries.map(inform).collect_vec().into()
    }))
}

fn list_declarations(outline: Outline<'_>, file: &File) -> Vec<Entry> {
    let declarations: FxHashMap<_, _> = outline.declarations().map(|it| (it.name(), it)).collect();
    let mut entries = Vec::new();
    for mention in outline.mentions() {
        if mention.kind != MentionKind::Use && mention.range.file == file.name {
            let declaration = declarations[mention.name];
            entries.push(Entry {
                name: mention.name.to_owned(),
                detail: declaration.to_string(),
                kind: if declaration.is_constant() {
                    SymbolKind::Constant
                } else {
                    SymbolKind::Variable
                },
                range: file.range_of(&Extent::from(&mention.range)),
            });
        }
    }
    entries
}

fn list_requirements(outline: Outline<'_>, file: &File) -> Vec<Entry> {
    let mut entries = Vec::new();
    for requirement in outline.requirements() {
        let extent = Extent::from(&requirement.range());
        if extent.file == file.name {
            entries.push(Entry {
                name: requirement.id().to_owned(),
                detail: requirement.doc().split_whitespace().join(" "),
                kind: SymbolKind::Property,
                range: file.range_of(&extent),
            });
        }
    }
    entries
}

#[allow(
    deprecated,
    reason = "the protocol's structures still have the field `deprecated`"
)]
impl Entry {
    /// VS Code refuses an outline that has a blank name.
    fn label(&self) -> String {
        match self.name.trim() {
            "" => format!("`{}`", self.name),
            _ => printable(&self.name).into_owned(),
        }
    }

    fn into_symbol(self) -> DocumentSymbol {
        DocumentSymbol {
            name: self.label(),
            detail: Some(printable(&self.detail).into_owned()).filter(|it| !it.is_empty()),
            kind: self.kind,
            tags: None,
            deprecated: None,
            range: self.range,
            selection_range: self.range,
            children: None,
        }
    }

    fn into_information(self, uri: &gen_lsp_types::Uri) -> SymbolInformation {
        SymbolInformation {
            deprecated: None,
            location: Location::new(uri.clone(), self.range),
            base_symbol_information: BaseSymbolInformation {
                name: self.label(),
                kind: self.kind,
                tags: None,
                container_name: None,
            },
        }
    }
}
