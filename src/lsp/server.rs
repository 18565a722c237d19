//! The main loop: it takes all the messages that are waiting, and then catches up with them.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use gen_lsp_types::{
    CodeActionParams, CompletionRequest, DefinitionRequest, Diagnostic,
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DocumentSymbolRequest, HoverRequest, LspNotificationMethod as Notice,
    LspRequestMethod as Method, PrepareRenameRequest, PublishDiagnosticsNotification,
    PublishDiagnosticsParams, ReferencesRequest, RenameRequest, Uri,
};
use itertools::Itertools;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Deserialize;
use serde_json::Value as Json;

use super::Ending;
use super::client::Client;
use super::features::{self, Context, Refusal, actions};
use super::session::{News, Session};
use super::workspace::Workspace;
use crate::project::ProjectError;

/// How often running workers are asked for news. Each finding adds a millisecond, since all
/// diagnostics of a file are sent again with every new one.
const POLLING_PERIOD: Duration = Duration::from_millis(5);

pub struct Server<'a> {
    client: Client<'a>,
    workspace: Workspace,
    /// Whether the workspace may have changed since the sessions were made.
    is_stale: bool,
    sessions: Vec<Session>,
    project_errors: Vec<ProjectError>,
    news: News,
    /// The diagnostics that the client has, with the version of the document if that is open.
    published: HashMap<Uri, (Option<i32>, Vec<Diagnostic>)>,
    /// The requests for code actions that wait for a worker.
    waiting: Vec<(RequestId, CodeActionParams)>,
    ending: Ending,
}

impl<'a> Server<'a> {
    pub fn new(client: Client<'a>) -> Self {
        Server {
            client,
            workspace: Workspace::default(),
            is_stale: false,
            sessions: Vec::new(),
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
            let first = if self.sessions.iter().any(Session::is_busy) {
                let findings: usize = self.sessions.iter().map(|it| it.findings.len()).sum();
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
        match notice {
            Notice::TextDocumentDidOpen => {
                let opened = DidOpenTextDocumentParams::deserialize(params)?;
                self.workspace.open(opened.text_document);
            }
            Notice::TextDocumentDidChange => {
                self.workspace
                    .change(DidChangeTextDocumentParams::deserialize(params)?);
                self.refuse_waiting(ErrorCode::ContentModified, |_| true);
            }
            Notice::TextDocumentDidClose => {
                let closed = DidCloseTextDocumentParams::deserialize(params)?;
                self.workspace.close(&closed.text_document.uri);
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

    fn take_request(&mut self, request: Request) {
        // An answer must be about the files as they are, and not every client tells when they change.
        self.is_stale = true;
        let id = request.id.clone();
        let refuse = |code: ErrorCode, message: &str| {
            Some(Response::new_err(
                id.clone(),
                code as i32,
                message.to_owned(),
            ))
        };
        let response = match Method::from(request.method.as_str()) {
            _ if self.ending == Ending::Orderly => {
                refuse(ErrorCode::InvalidRequest, "the server has shut down")
            }
            Method::Shutdown => {
                self.refuse_waiting(ErrorCode::RequestCanceled, |_| true);
                self.sessions.clear();
                self.ending = Ending::Orderly;
                Some(Response::new_ok(id, ()))
            }
            Method::TextDocumentCodeAction => match CodeActionParams::deserialize(request.params) {
                Ok(parameters) => {
                    self.waiting.push((id, parameters));
                    None
                }
                Err(error) => refuse(ErrorCode::InvalidParams, &error.to_string()),
            },
            Method::TextDocumentHover => self.answer::<HoverRequest>(request, features::hover),
            Method::TextDocumentCompletion => {
                self.answer::<CompletionRequest>(request, features::complete)
            }
            Method::TextDocumentDefinition => {
                self.answer::<DefinitionRequest>(request, features::find_definition)
            }
            Method::TextDocumentReferences => {
                self.answer::<ReferencesRequest>(request, features::find_references)
            }
            Method::TextDocumentDocumentSymbol => {
                self.answer::<DocumentSymbolRequest>(request, features::list_symbols)
            }
            Method::TextDocumentPrepareRename => {
                self.answer::<PrepareRenameRequest>(request, features::prepare_rename)
            }
            Method::TextDocumentRename => self.answer::<RenameRequest>(request, features::rename),
            method => refuse(
                ErrorCode::MethodNotFound,
                &format!("there is no `{method}`"),
            ),
        };
        response.into_iter().for_each(|it| self.client.respond(it));
    }

    fn answer<Kind: gen_lsp_types::Request>(
        &mut self,
        Request { id, params, .. }: Request,
        feature: fn(&Context<'_>, Kind::Params) -> Result<Kind::Result, Refusal>,
    ) -> Option<Response> {
        self.renew_sessions();
        let answer = serde_json::from_value(params).map(|parameters| {
            catch_unwind(AssertUnwindSafe(|| feature(&self.context(), parameters)))
        });
        let (code, message) = match answer {
            Ok(Ok(Ok(result))) => return Some(Response::new_ok(id, result)),
            Ok(Ok(Err(Refusal(reason)))) => (ErrorCode::RequestFailed, reason),
            Ok(Err(_)) => (ErrorCode::InternalError, "a defect in reqsat".to_owned()),
            Err(error) => (ErrorCode::InvalidParams, error.to_string()),
        };
        Some(Response::new_err(id, code as i32, message))
    }

    fn context(&self) -> Context<'_> {
        Context {
            workspace: &self.workspace,
            sessions: &self.sessions,
            abilities: &self.client.abilities,
        }
    }

    fn catch_up(&mut self) {
        self.renew_sessions();
        for session in &mut self.sessions {
            self.news = self.news.max(session.collect_replies());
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
            for session in &mut self.sessions {
                let requests = self.waiting.iter().map(|(_, parameters)| parameters);
                let wanted = requests.flat_map(|it| actions::list_unsearched(session, it));
                session.schedule(wanted.collect());
            }
        }
        if self.sessions.iter().any(Session::is_busy) {
            self.client.show_busy();
        } else {
            self.client.show_idle();
        }
    }

    /// A set that has not changed keeps its session. The others lose theirs before any is read.
    fn renew_sessions(&mut self) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        let survey = self.workspace.survey();
        self.project_errors = survey.errors;
        self.sessions
            .retain(|it| survey.snapshots.contains(&it.snapshot));
        for snapshot in survey.snapshots {
            if self.sessions.iter().all(|it| it.snapshot != snapshot) {
                self.sessions.push(Session::new(snapshot));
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
