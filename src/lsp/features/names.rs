//! Where a signal or a constant is declared, and where it is used.

use std::collections::HashSet;

use gen_lsp_types::{
    Definition, DefinitionParams, DefinitionResponse, Location, ReferenceParams,
    TextDocumentPositionParams, Uri,
};
use itertools::Itertools;
use reqsat::{Draft, InputFormat, MentionKind};

use super::{Context, Refusal};
use crate::lsp::snapshot::{Extent, Snapshot};

/// A set with all its requirements, even those that its flags leave out.
pub struct WholeSet {
    pub snapshot: Snapshot,
    pub draft: Draft,
}

impl WholeSet {
    pub fn read(snapshot: Snapshot) -> WholeSet {
        let mut options = snapshot.settings.load_options();
        options.excluded.clear();
        // An export of FRET can only be read one component at a time.
        let mut formats = snapshot.files.iter().map(|it| snapshot.format_of(it));
        if !formats.contains(&Some(InputFormat::FretJson)) {
            options.component = None;
        }
        WholeSet {
            draft: Draft::read(&snapshot.list_inputs(), &options),
            snapshot,
        }
    }

    /// Each place once: where a type is inferred, the first use is the declaration too.
    pub fn list_mentions(&self, name: &str) -> Vec<Extent> {
        let mentions = self.draft.outline().mentions().filter(|it| it.name == name);
        mentions.map(|it| Extent::from(&it.range)).dedup().collect()
    }
}

/// The name at a position, and the sets in which it means the same: those of its file, and any that
/// share with them a file that has the name.
pub fn trace_name(
    context: &Context<'_>,
    place: &TextDocumentPositionParams,
) -> Result<Option<(String, Vec<WholeSet>)>, Refusal> {
    let uri = &place.text_document.uri;
    let Some(document) = context.workspace.documents.get(uri) else {
        return Ok(None);
    };
    let mut others = context
        .workspace
        .list_peer_sets(document)
        .map_err(Refusal)?;
    let cursors = context.place_cursors(place);
    let Some(mention) = cursors.into_iter().find_map(|it| it.find_mention()) else {
        return Ok(None);
    };
    let mut reached: HashSet<Uri> = [uri.clone()].into();
    let mut sets = Vec::new();
    while let Some(next) = others
        .iter()
        .position(|set| set.files.iter().any(|it| reached.contains(&it.uri)))
    {
        let set = WholeSet::read(others.remove(next));
        for extent in set.list_mentions(mention.name) {
            reached.extend(set.snapshot.file_of(&extent).map(|it| it.uri.clone()));
        }
        sets.push(set);
    }
    if sets.is_empty() {
        return Err(Refusal(
            "the set of this file cannot be made out".to_owned(),
        ));
    }
    Ok(Some((mention.name.to_owned(), sets)))
}

pub fn find_definition(
    context: &Context<'_>,
    request: DefinitionParams,
) -> Result<Option<DefinitionResponse>, Refusal> {
    let mut locations = Vec::new();
    for cursor in context.place_cursors(&request.text_document_position_params) {
        let Some(used) = cursor.find_mention() else {
            continue;
        };
        for mention in cursor.state.draft.outline().mentions() {
            if mention.name == used.name && mention.kind != MentionKind::Use {
                locations.extend(cursor.state.snapshot.locate(&Extent::from(&mention.range)));
            }
        }
    }
    let locations = locations.into_iter().unique().collect_vec();
    Ok((!locations.is_empty()).then(|| Definition::LocationList(locations).into()))
}

pub fn find_references(
    context: &Context<'_>,
    request: ReferenceParams,
) -> Result<Option<Vec<Location>>, Refusal> {
    let Some((name, sets)) = trace_name(context, &request.text_document_position_params)? else {
        return Ok(None);
    };
    let mut locations = Vec::new();
    for set in &sets {
        for mention in set.draft.outline().mentions().filter(|it| it.name == name) {
            if request.context.include_declaration || mention.kind == MentionKind::Use {
                locations.extend(set.snapshot.locate(&Extent::from(&mention.range)));
            }
        }
    }
    Ok(Some(locations.into_iter().unique().collect()))
}
