//! A small client of the language server, with an editor's own copy of each open document.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Desk;

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor<'a> {
    desk: &'a Desk,
    pub server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    /// Counts the versions of documents too.
    last_id: u64,
    texts: HashMap<String, String>,
    diagnostics: HashMap<String, Value>,
}

/// The position of a byte, as the protocol counts.
fn position(text: &str, offset: usize) -> Value {
    let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
    let line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
}

/// The bytes of a range, which must start and end between two characters of a line.
fn bytes_of(text: &str, range: &Value) -> std::ops::Range<usize> {
    let [start, end] = ["start", "end"].map(|end| {
        let is_inside_break =
            |at: usize| text[..at].ends_with('\r') && text[at..].starts_with('\n');
        let mut offsets =
            (0..=text.len()).filter(|&it| text.is_char_boundary(it) && !is_inside_break(it));
        let found = offsets.find(|&it| position(text, it) == range[end]);
        found.unwrap_or_else(|| panic!("{range} is not in {text:?}"))
    });
    start..end
}

impl<'a> Editor<'a> {
    pub fn start(desk: &'a Desk) -> Editor<'a> {
        let mut server = desk.command("lsp").spawn().unwrap();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while stdout.read_line(&mut header).unwrap() > 0 {
                let length: usize = header.trim()["Content-Length: ".len()..].parse().unwrap();
                let mut body = vec![0; "\r\n".len() + length];
                stdout.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        let mut editor = Editor {
            desk,
            input: server.stdin.take().unwrap(),
            server,
            output,
            last_id: 0,
            texts: HashMap::new(),
            diagnostics: HashMap::new(),
        };
        let completion = json!({"completionItem": {"snippetSupport": true}});
        let capabilities = json!({"textDocument": {"completion": completion}});
        editor.request("initialize", json!({"capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.to_owned();
        }
        format!("file://{}", self.desk.path(name).display())
    }

    pub fn text(&self, name: &str) -> String {
        let uri = self.uri(name);
        let saved = || std::fs::read_to_string(&uri["file://".len()..]).unwrap();
        self.texts.get(&uri).cloned().unwrap_or_else(saved)
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        self.input
            .write_all(&[header.as_bytes(), body].concat())
            .unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let message = json!({"jsonrpc": "2.0", "method": method, "params": params});
        self.send_bytes(message.to_string().as_bytes());
    }

    /// Gives the id, and does not wait.
    pub fn post(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        let message =
            json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params});
        self.send_bytes(message.to_string().as_bytes());
        self.last_id
    }

    pub fn await_response(&mut self, id: u64) -> Value {
        loop {
            let message = self.output.recv_timeout(PATIENCE).expect("a response");
            if message["method"] == "textDocument/publishDiagnostics" {
                let uri = message["params"]["uri"].as_str().unwrap().to_owned();
                self.diagnostics
                    .insert(uri, message["params"]["diagnostics"].clone());
            } else if message["id"] == id {
                return message;
            }
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.post(method, params);
        self.await_response(id)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let uri = self.uri(name);
        let document = json!({"uri": uri, "languageId": "reqsat", "version": 0, "text": text});
        self.texts.insert(uri, text.to_owned());
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn close(&mut self, name: &str) {
        let uri = self.uri(name);
        self.texts.remove(&uri);
        self.notify(
            "textDocument/didClose",
            json!({"textDocument": {"uri": uri}}),
        );
    }

    fn change(&mut self, uri: &str, range: &Value, new: &str) {
        let text = self.texts.get_mut(uri).unwrap();
        text.replace_range(bytes_of(text, range), new);
        self.last_id += 1;
        let document = json!({"uri": uri, "version": self.last_id});
        let changes = json!([{"range": range, "text": new}]);
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
    }

    /// The range of the last place that has some text.
    fn find(&self, name: &str, wanted: &str) -> Value {
        let text = self.text(name);
        let start = text.rfind(wanted).expect("the text is there");
        json!({"start": position(&text, start), "end": position(&text, start + wanted.len())})
    }

    /// Types over the last place that has `old`. The empty text is found at the end.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        self.change(&self.uri(name), &self.find(name, old), new);
    }

    /// Opens each file that is not open yet.
    pub fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().expect("an edit") {
            if !self.texts.contains_key(uri) {
                self.open(uri, &self.text(uri));
            }
            for edit in edits.as_array().unwrap().iter().rev() {
                self.change(uri, &edit["range"], edit["newText"].as_str().unwrap());
            }
        }
    }

    /// The parameters of any request, for the end of the last place that has some text.
    pub fn point_at(&self, name: &str, before: &str) -> Value {
        let end = &self.find(name, before)["end"];
        json!({
            "textDocument": {"uri": self.uri(name)},
            "position": end,
            "range": {"start": end, "end": end},
            "context": {"diagnostics": [], "includeDeclaration": true, "triggerKind": 1},
        })
    }

    #[track_caller]
    pub fn ask(&mut self, feature: &str, name: &str, before: &str) -> Value {
        let response = self.request(
            &format!("textDocument/{feature}"),
            self.point_at(name, before),
        );
        assert_eq!(response["error"], Value::Null);
        response["result"].clone()
    }

    pub fn hover(&mut self, name: &str, before: &str) -> String {
        let hover = self.ask("hover", name, before);
        hover["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    /// The whole response.
    pub fn rename(&mut self, name: &str, old: &str, new: &str) -> Value {
        let mut params = self.point_at(name, old);
        params["newName"] = json!(new);
        self.request("textDocument/rename", params)
    }

    /// The text that a range has.
    pub fn quote(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[bytes_of(&text, range)].to_owned()
    }

    /// Those of a file, once its set has been analysed. A request for actions waits for that.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let mut params = self.point_at(name, "");
        params["range"]["start"]["line"] = json!(1_000_000);
        params["range"]["end"]["line"] = json!(1_000_000);
        self.request("textDocument/codeAction", params);
        let all = self.diagnostics.get(&self.uri(name));
        all.map_or(Vec::new(), |it| it.as_array().unwrap().clone())
    }

    /// Each of those as its severity, its code and the text that it marks.
    pub fn marks(&mut self, name: &str) -> Vec<String> {
        let diagnostics = self.diagnostics(name);
        let describe = |it: &Value| {
            let severity =
                ["error", "warning", "note"][it["severity"].as_u64().unwrap() as usize - 1];
            let code = it["code"].as_str().unwrap();
            format!("{severity} {code}: {}", self.quote(name, &it["range"]))
        };
        diagnostics.iter().map(describe).collect()
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
