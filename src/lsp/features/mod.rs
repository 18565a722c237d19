//! A file for each thing that an editor can ask.

pub mod actions;
mod completion;
mod diagnostics;
mod hover;
mod markup;
mod names;
mod outline;
mod rename;
mod templates;

use gen_lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionOptions, OptionalVersionedTextDocumentIdentifier,
    RenameOptions, ServerCapabilities, TextDocumentEdit, TextDocumentIdentifier,
    TextDocumentPositionParams, TextDocumentSyncKind, TextDocumentSyncOptions, TextEdit, Uri,
    WorkspaceEdit,
};
use indexmap::IndexMap;
use reqsat::Mention;

pub use completion::complete;
pub use diagnostics::gather_diagnostics;
pub use hover::hover;
pub use names::{find_definition, find_references};
pub use outline::list_symbols;
pub use rename::{prepare_rename, rename};

use super::client::Abilities;
use super::set_state::SetState;
use super::snapshot::{Extent, File};
use super::text::Point;
use super::workspace::Workspace;

pub fn list_capabilities() -> ServerCapabilities {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QuickFix]),
        ..CodeActionOptions::default()
    };
    let renaming = RenameOptions {
        prepare_provider: Some(true),
        ..RenameOptions::default()
    };
    ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions::default()),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        code_action_provider: Some(actions.into()),
        rename_provider: Some(renaming.into()),
        ..ServerCapabilities::default()
    }
}

/// Why a request is not carried out, for the user to read.
pub struct Refusal(pub String);

/// What a feature works with. The states are up to date with the workspace.
pub struct Context<'a> {
    pub workspace: &'a Workspace,
    pub states: &'a [SetState],
    pub abilities: &'a Abilities,
}

/// A position in one of the sets that have its file.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    state: &'a SetState,
    file: &'a File,
    point: Point,
}

/// The replacements in each file. They do not overlap.
type FileEdits = IndexMap<Uri, Vec<TextEdit>>;

impl<'a> Context<'a> {
    /// Each set that has a file, with that file.
    fn states_of(&self, uri: &Uri) -> Vec<(&'a SetState, &'a File)> {
        let with_file = |state: &'a SetState| Some((state, state.snapshot.find_file(uri)?));
        self.states.iter().filter_map(with_file).collect()
    }

    fn place_cursors(&self, place: &TextDocumentPositionParams) -> Vec<Cursor<'a>> {
        let place_cursor = |(state, file): (&'a SetState, &'a File)| Cursor {
            state,
            file,
            point: file.text.point_of(place.position),
        };
        let states = self.states_of(&place.text_document.uri);
        states.into_iter().map(place_cursor).collect()
    }

    /// With the version of each open document if the client takes that, so that it can refuse an
    /// edit that is out of date.
    fn package_edits(&self, edits: FileEdits) -> WorkspaceEdit {
        if !self.abilities.has_versioned_edits {
            return WorkspaceEdit {
                changes: Some(edits.into_iter().collect()),
                ..WorkspaceEdit::default()
            };
        }
        let package = |(uri, edits): (Uri, Vec<TextEdit>)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier {
                version: self.workspace.documents.get(&uri).map(|it| it.version),
                text_document_identifier: TextDocumentIdentifier { uri },
            },
            edits: edits.into_iter().map(Into::into).collect(),
        };
        WorkspaceEdit {
            document_changes: Some(edits.into_iter().map(|it| package(it).into()).collect()),
            ..WorkspaceEdit::default()
        }
    }
}

impl<'a> Cursor<'a> {
    fn is_in(self, extent: &Extent) -> bool {
        extent.contains(self.file, self.point)
    }

    /// The name that it is on.
    fn find_mention(self) -> Option<Mention<'a>> {
        let mut mentions = self.state.draft.outline().mentions();
        mentions.find(|it| self.is_in(&Extent::from(&it.range)))
    }
}
