//! The editor: what it can do, and the messages that go to it.

use std::time::{Duration, Instant};

use gen_lsp_types::{
    self as protocol, InsertTextFormat, MarkupKind, ProgressNotification, ProgressParams,
    ProgressToken, Registration, RegistrationParams, RegistrationRequest, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressCreateRequest, WorkDoneProgressEnd,
};
use lsp_server::{Connection, Message, Notification, Request, Response};
use serde_json::{Value as Json, json};

/// Work that ends sooner is not announced, or the status line would flicker with every key.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

/// Any file that a set can have, and the project's own.
const WATCHED: &str = "**/*.{toml,rt,req,fret,json,py,sup,csv,tsv,xlsx,xlsm,xls,ods,reqif,reqifz}";

/// The capabilities of a client that make a difference here.
pub struct Abilities {
    pub markup: MarkupKind,
    pub insertion: InsertTextFormat,
    pub has_nested_symbols: bool,
    pub has_versioned_edits: bool,
    has_progress: bool,
}

pub struct Client<'a> {
    pub connection: &'a Connection,
    pub abilities: Abilities,
    requests_sent: i32,
    activity: Activity,
}

enum Activity {
    Idle,
    Unannounced { since: Instant },
    Announced(ProgressToken),
}

impl<'a> Client<'a> {
    /// The `capabilities` are read one by one, so that an odd one does not cost the others.
    pub fn new(connection: &'a Connection, capabilities: &Json) -> Self {
        let has = |pointer| capabilities.pointer(pointer) == Some(&Json::Bool(true));
        let formats = capabilities["textDocument"]["hover"]["contentFormat"].as_array();
        let markup = match formats {
            Some(formats) if !formats.contains(&json!("markdown")) => MarkupKind::PlainText,
            _ => MarkupKind::Markdown,
        };
        let insertion = if has("/textDocument/completion/completionItem/snippetSupport") {
            InsertTextFormat::Snippet
        } else {
            InsertTextFormat::PlainText
        };
        let abilities = Abilities {
            markup,
            insertion,
            has_nested_symbols: has(
                "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport",
            ),
            has_versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            has_progress: has("/window/workDoneProgress"),
        };
        let mut client = Client {
            connection,
            abilities,
            requests_sent: 0,
            activity: Activity::Idle,
        };
        if has("/workspace/didChangeWatchedFiles/dynamicRegistration") {
            client.watch_files();
        }
        client
    }

    /// If that fails, the client has left, which the server learns from its input.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.connection.sender.send(message.into());
    }

    pub fn respond(&self, response: Response) {
        self.send(response);
    }

    pub fn notify<Kind: protocol::Notification>(&self, parameters: Kind::Params) {
        self.send(Notification::new(Kind::METHOD.into(), parameters));
    }

    /// Nothing waits for the response.
    fn request<Kind: protocol::Request>(&mut self, parameters: Kind::Params) {
        self.requests_sent += 1;
        let id = self.requests_sent.into();
        self.send(Request::new(id, Kind::METHOD.into(), parameters));
    }

    /// A folder that is moved is one event, and its name may be anything.
    fn watch_files(&mut self) {
        const CREATED_OR_DELETED: u8 = 1 | 4;
        let watchers =
            json!([{"globPattern": WATCHED}, {"globPattern": "**/*", "kind": CREATED_OR_DELETED}]);
        self.request::<RegistrationRequest>(RegistrationParams {
            registrations: vec![Registration {
                id: "files".to_owned(),
                method: "workspace/didChangeWatchedFiles".to_owned(),
                register_options: Some(json!({"watchers": watchers})),
            }],
        });
    }

    /// Shows that an analysis is running, so that silence is not taken for a proof.
    pub fn show_busy(&mut self) {
        match self.activity {
            Activity::Idle if self.abilities.has_progress => {
                self.activity = Activity::Unannounced {
                    since: Instant::now(),
                };
            }
            Activity::Unannounced { since } if since.elapsed() > PROGRESS_DELAY => {
                let token = ProgressToken::String(format!("reqsat/{}", self.requests_sent));
                self.request::<WorkDoneProgressCreateRequest>(WorkDoneProgressCreateParams {
                    token: token.clone(),
                });
                let value = json!(WorkDoneProgressBegin {
                    title: "Analysing requirements".to_owned(),
                    ..WorkDoneProgressBegin::default()
                });
                self.activity = Activity::Announced(token.clone());
                self.notify::<ProgressNotification>(ProgressParams { token, value });
            }
            _ => {}
        }
    }

    pub fn show_idle(&mut self) {
        if let Activity::Announced(token) = std::mem::replace(&mut self.activity, Activity::Idle) {
            let value = json!(WorkDoneProgressEnd::default());
            self.notify::<ProgressNotification>(ProgressParams { token, value });
        }
    }
}
