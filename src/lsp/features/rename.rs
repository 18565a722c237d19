//! Renames a signal or a constant. The renamed sets are read again before any edit is offered.

use std::sync::Arc;

use gen_lsp_types::{
    PrepareRenameParams, PrepareRenamePlaceholder, PrepareRenameResult, RenameParams, TextEdit,
    WorkspaceEdit,
};
use reqsat::{Code, InputFormat, Severity};

use super::names::{WholeSet, trace_name};
use super::{Context, FileEdits, Refusal};
use crate::lsp::snapshot::Extent;

pub fn prepare_rename(
    context: &Context<'_>,
    request: PrepareRenameParams,
) -> Result<Option<PrepareRenameResult>, Refusal> {
    let cursors = context.place_cursors(&request.text_document_position_params);
    Ok(cursors.into_iter().find_map(|cursor| {
        let mention = cursor.find_mention()?;
        let range = cursor.file.range_of(&Extent::from(&mention.range));
        Some(PrepareRenamePlaceholder::new(range, mention.name.to_owned()).into())
    }))
}

pub fn rename(
    context: &Context<'_>,
    request: RenameParams,
) -> Result<Option<WorkspaceEdit>, Refusal> {
    let Some((old, sets)) = trace_name(context, &request.text_document_position_params)? else {
        return Err(Refusal(
            "only a signal or a constant can be renamed".to_owned(),
        ));
    };
    let written = request.new_name.trim();
    let unquoted = written
        .strip_prefix('`')
        .and_then(|it| it.strip_suffix('`'));
    let new = unquoted.map_or(written.to_owned(), |it| it.replace("``", "`"));
    if new == old {
        return Ok(None);
    }
    for set in &sets {
        check_renamable(set, &old, &new).map_err(Refusal)?;
    }
    // A text of any extension may have FRETish, which needs backquotes more often.
    for dialect in [None, Some(InputFormat::Fret)] {
        let edits = replace_mentions(&sets, &old, &new, dialect);
        if sets
            .iter()
            .all(|set| means_the_same(set, &edits, &old, &new))
        {
            return Ok(Some(context.package_edits(edits)));
        }
    }
    Err(Refusal(format!(
        "with the name `{new}`, the requirements would not read the same"
    )))
}

/// Fails if the new name is taken, or a place that has the old one would be missed.
fn check_renamable(set: &WholeSet, old: &str, new: &str) -> Result<(), String> {
    let snapshot = &set.snapshot;
    let mut declarations = set.draft.outline().declarations();
    if declarations.any(|it| it.name() == new || it.values().iter().any(|value| value == new)) {
        return Err(format!("the name `{new}` is taken"));
    }
    let mentions = set.list_mentions(old);
    for extent in &mentions {
        let format = snapshot
            .file_of(extent)
            .and_then(|it| snapshot.format_of(it));
        if !matches!(
            format,
            Some(InputFormat::Rt | InputFormat::Req | InputFormat::Fret)
        ) {
            let file = &extent.file;
            return Err(format!(
                "`{old}` is also in {file}, which cannot be edited as text"
            ));
        }
    }
    let is_fatal = |it: &reqsat::Diagnostic| {
        it.severity() == Severity::Error && matches!(it.code(), Code::Encoding | Code::Limit)
    };
    if let Some(error) = set.draft.diagnostics().into_iter().find(is_fatal) {
        return Err(format!(
            "`{old}` may be in text that cannot be read: {error}"
        ));
    }
    for rejected in set.draft.rejected().map(|it| Extent::from(&it)) {
        let Some(file) = snapshot.file_of(&rejected) else {
            continue;
        };
        let known = mentions
            .iter()
            .filter(|it| rejected.contains(file, it.start) && it.file == file.name);
        if count_word(file.text.slice(file.range_of(&rejected)), old) > known.count() {
            let (file, line) = (&rejected.file, rejected.start.line);
            return Err(format!(
                "`{old}` is also at {file}:{line}: mend the error there first"
            ));
        }
    }
    Ok(())
}

/// How often a text has a word that is no part of a longer one.
fn count_word(text: &str, word: &str) -> usize {
    let continues = |character: char| character.is_alphanumeric() || character == '_';
    let is_whole = |&(start, _): &(usize, &str)| {
        !text[..start].ends_with(continues) && !text[start + word.len()..].starts_with(continues)
    };
    text.match_indices(word).filter(is_whole).count()
}

/// The name is spelled for the `dialect`, or else for the format of each file.
fn replace_mentions(
    sets: &[WholeSet],
    old: &str,
    new: &str,
    dialect: Option<InputFormat>,
) -> FileEdits {
    let mut edits = FileEdits::new();
    for set in sets {
        for extent in set.list_mentions(old) {
            if let Some(file) = set.snapshot.file_of(&extent)
                && let Some(format) = dialect.or(set.snapshot.format_of(file))
            {
                let edit = TextEdit::new(file.range_of(&extent), format.spell_name(new));
                edits.entry(file.uri.clone()).or_default().push(edit);
            }
        }
    }
    for of_file in edits.values_mut() {
        of_file.sort_by_key(|it| it.range.start);
        of_file.dedup();
    }
    edits
}

/// Whether the new name is read wherever the old one was and nowhere else, with no more rejected.
fn means_the_same(set: &WholeSet, edits: &FileEdits, old: &str, new: &str) -> bool {
    let mut snapshot = set.snapshot.clone();
    for file in &mut snapshot.files {
        if let Some(edits) = edits.get(&file.uri) {
            let replacements = edits.iter().map(|it| (it.range, it.new_text.as_str()));
            file.text = Arc::new(file.text.replace(replacements));
            file.saved = None;
        }
    }
    let renamed = WholeSet::read(snapshot);
    renamed.list_mentions(old).is_empty()
        && renamed.list_mentions(new).len() == set.list_mentions(old).len()
        && renamed.draft.rejected().count() == set.draft.rejected().count()
}
