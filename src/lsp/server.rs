//! The main loop: it takes all the messages that are waiting, and then catches up with them.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use gen_lsp_types::{
    CodeActionParams, Diagnostic, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, LspNotificationMethod as Notice, LspRequestMethod as Method,
    PublishDiagnosticsNotification, PublishDiagnosticsParams, Uri,
};
use itertools::Itertools;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response, ResponseError};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::Ending;
use super::client::Client;
use super::document::Document;
use super::features::{self, Context, Refusal, actions};
use super::set_state::{News, SetState};
use super::workspace::Workspace;
use crate::project::ProjectError;

/// How often running workers are asked for news. Each finding adds a millisecond, since all
/// diagnostics of a file are sent again with every new one.
const POLLING_PERIOD: Duration = Duration::from_millis(5);

pub struct Server<'a> {
    client: Client<'a>,
    workspace: Workspace,
    /// Whether the workspace may have changed since the states were made.
    is_stale: bool,
    states: Vec<SetState>,
    project_errors: Vec<ProjectError>,
    news: News,
    /// The diagnostics that the client has, with the version of the document if that is open.
    published: HashMap<Uri, (Option<i32>, Vec<Diagnostic>)>,
    /// The requests for code actions that wait for a worker.
    waiting: Vec<(RequestId, CodeActionParams)>,
    /// How the conversation would end now. It is orderly once the server has shut down.
    ending: Ending,
}

impl<'a> Server<'a> {
    pub fn new(client: Client<'a>) -> Self {
        Server {
            client,
            workspace: Workspace::default(),
            is_stale: false,
            states: Vec::new(),
            project_errors: Vec::new(),
            news: News::None,
            published: HashMap::new(),
            waiting: Vec::new(),
            ending: Ending::Abrupt,
        }
    }

    pub fn run(mut self) -> Ending {
        let inbox = &self.client.connection.receiver;
        loop {
            let first = if self.states.iter().any(SetState::is_busy) {
                let findings: usize = self.states.iter().map(|it| it.findings.len()).sum();
                match inbox.recv_timeout(POLLING_PERIOD + Duration::from_millis(findings as u64)) {
                    Err(error) if error.is_disconnected() => return self.ending,
                    received => received.ok(),
                }
            } else {
                let Ok(message) = inbox.recv() else {
                    return self.ending;
                };
                Some(message)
            };
            for message in first.into_iter().chain(inbox.try_iter()) {
                match message {
                    Message::Notification(it) if it.method == "exit" => return self.ending,
                    Message::Notification(it) => self.take_notification(it),
                    Message::Request(it) => self.take_request(it),
                    Message::Response(_) => {}
                }
            }
            if self.ending == Ending::Abrupt {
                self.catch_up();
            }
        }
    }

    fn take_notification(&mut self, Notification { method, params }: Notification) {
        if let Err(error) = self.apply_notification(Notice::from(method.as_str()), params) {
            eprintln!("reqsat: `{method}` was not understood: {error}");
        }
    }

    fn apply_notification(&mut self, notice: Notice<'_>, params: Json) -> serde_json::Result<()> {
        let documents = &mut self.workspace.documents;
        match notice {
            Notice::TextDocumentDidOpen => {
                let item = DidOpenTextDocumentParams::deserialize(params)?.text_document;
                self.published.remove(&item.uri);
                documents.insert(item.uri.clone(), Document::new(item));
            }
            Notice::TextDocumentDidChange => {
                let changed = DidChangeTextDocumentParams::deserialize(params)?;
                let identifier = changed.text_document;
                if let Some(document) = documents.get_mut(&identifier.text_document_identifier.uri)
                {
                    document.change(identifier.version, changed.content_changes);
                }
                self.refuse_waiting(ErrorCode::ContentModified, |_| true);
            }
            Notice::TextDocumentDidClose => {
                let closed = DidCloseTextDocumentParams::deserialize(params)?;
                documents.shift_remove(&closed.text_document.uri);
            }
            Notice::TextDocumentDidSave | Notice::WorkspaceDidChangeWatchedFiles => {}
            Notice::CancelRequest => {
                let cancelled = RequestId::deserialize(&params["id"])?;
                self.refuse_waiting(ErrorCode::RequestCanceled, |id| *id == cancelled);
                return Ok(());
            }
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    fn refuse_waiting(&mut self, code: ErrorCode, is_meant: impl Fn(&RequestId) -> bool) {
        for (id, _) in self.waiting.extract_if(.., |(id, _)| is_meant(id)) {
            let message = "the search for edits was called off".to_owned();
            self.client
                .respond(Response::new_err(id, code as i32, message));
        }
    }

    fn take_request(&mut self, Request { id, method, params }: Request) {
        // An answer is about the files as they are now, and not every client tells of changes.
        self.is_stale = true;
        let response_result = match Method::from(method.as_str()) {
            _ if self.ending == Ending::Orderly => Err(make_error(
                ErrorCode::InvalidRequest,
                "the server has shut down",
            )),
            Method::Shutdown => {
                self.refuse_waiting(ErrorCode::RequestCanceled, |_| true);
                self.states.clear();
                self.ending = Ending::Orderly;
                Ok(Json::Null)
            }
            Method::TextDocumentCodeAction => match read_parameters(params) {
                Ok(parameters) => return self.waiting.push((id, parameters)),
                Err(error) => Err(error),
            },
            Method::TextDocumentHover => self.answer(features::hover, params),
            Method::TextDocumentCompletion => self.answer(features::complete, params),
            Method::TextDocumentDefinition => self.answer(features::find_definition, params),
            Method::TextDocumentReferences => self.answer(features::find_references, params),
            Method::TextDocumentDocumentSymbol => self.answer(features::list_symbols, params),
            Method::TextDocumentPrepareRename => self.answer(features::prepare_rename, params),
            Method::TextDocumentRename => self.answer(features::rename, params),
            _ => Err(make_error(
                ErrorCode::MethodNotFound,
                format!("there is no `{method}`"),
            )),
        };
        self.client.respond(Response {
            id,
            response_result,
        });
    }

    fn answer<Parameters: DeserializeOwned, Answer: Serialize>(
        &mut self,
        feature: fn(&Context<'_>, Parameters) -> Result<Answer, Refusal>,
        params: Json,
    ) -> Result<Json, ResponseError> {
        let parameters = read_parameters(params)?;
        self.renew_states();
        let answer = catch_unwind(AssertUnwindSafe(|| feature(&self.context(), parameters)))
            .map_err(|_| make_error(ErrorCode::InternalError, "a defect in reqsat"))?
            .map_err(|Refusal(reason)| make_error(ErrorCode::RequestFailed, reason))?;
        Ok(serde_json::json!(answer))
    }

    fn context(&self) -> Context<'_> {
        Context {
            workspace: &self.workspace,
            states: &self.states,
            abilities: &self.client.abilities,
        }
    }

    fn catch_up(&mut self) {
        self.renew_states();
        for state in &mut self.states {
            self.news = self.news.max(state.collect_replies());
        }
        if std::mem::replace(&mut self.news, News::None) == News::Some {
            self.publish_diagnostics();
        }
        for (id, parameters) in std::mem::take(&mut self.waiting) {
            match actions::offer_actions(&self.context(), &parameters) {
                Some(offer) => self.client.respond(Response::new_ok(id, offer)),
                None => self.waiting.push((id, parameters)),
            }
        }
        // A message that has come meanwhile is likely to be the next edit.
        if self.client.connection.receiver.is_empty() {
            for state in &mut self.states {
                let requests = self.waiting.iter().map(|(_, parameters)| parameters);
                let wanted = requests.flat_map(|it| actions::list_unsearched(state, it));
                state.schedule(wanted.collect());
            }
        }
        if self.states.iter().any(SetState::is_busy) {
            self.client.show_busy();
        } else {
            self.client.show_idle();
        }
    }

    /// A set that has not changed keeps its state. The others lose theirs before any is read.
    fn renew_states(&mut self) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        let survey = self.workspace.survey();
        self.project_errors = survey.errors;
        self.states
            .retain(|it| survey.snapshots.contains(&it.snapshot));
        for snapshot in survey.snapshots {
            if self.states.iter().all(|it| it.snapshot != snapshot) {
                self.states.push(SetState::new(snapshot));
            }
        }
        self.news = News::Some;
    }

    /// Each new version of a document gets its diagnostics, even if they are the same or none.
    fn publish_diagnostics(&mut self) {
        let mut current = features::gather_diagnostics(&self.context(), &self.project_errors);
        let documents = &self.workspace.documents;
        let uris = documents
            .keys()
            .chain(current.keys())
            .chain(self.published.keys());
        for uri in uris.unique().cloned().collect_vec() {
            let version = documents.get(&uri).map(|it| it.version);
            let new = (version, current.swap_remove(&uri).unwrap_or_default());
            if self.published.remove(&uri).as_ref() != Some(&new) {
                self.client
                    .notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams {
                        uri: uri.clone(),
                        version,
                        diagnostics: new.1.clone(),
                    });
            }
            if version.is_some() || !new.1.is_empty() {
                self.published.insert(uri, new);
            }
        }
    }
}

fn read_parameters<Parameters: DeserializeOwned>(
    params: Json,
) -> Result<Parameters, ResponseError> {
    serde_json::from_value(params).map_err(|error| make_error(ErrorCode::InvalidParams, error))
}

fn make_error(code: ErrorCode, message: impl ToString) -> ResponseError {
    ResponseError {
        code: code as i32,
        message: message.to_string(),
        data: None,
    }
}
