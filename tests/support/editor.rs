//! A client of the real `madpkg lsp`. It counts columns in UTF-16, and keeps what an editor would.

use lsp_server::{Message, Notification, Request, RequestId, Response, ResponseError};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only a test that is about to fail waits so long.
const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Editor {
    pub process: Child,
    pub input: ChildStdin,
    messages: Receiver<Message>,
    requests: i32,
    responses: BTreeMap<RequestId, Result<Value, ResponseError>>,
    /// The open texts and their versions, by URI.
    documents: BTreeMap<String, (String, i64)>,
    /// The latest for each URI.
    published: BTreeMap<String, Value>,
    /// The method and the parameters of all else that the server has sent.
    pub heard: Vec<(String, Value)>,
}

impl Editor {
    /// Before `initialize`.
    pub(crate) fn spawn(mut command: Command) -> Editor {
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (process.stdin.take().unwrap(), process.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            while let Some(message) = Message::read(&mut output).unwrap() {
                _ = sender.send(message);
            }
        });
        let (requests, responses, documents, published, heard) = Default::default();
        Editor { process, input, messages, requests, responses, documents, published, heard }
    }

    pub(crate) fn start(command: Command, capabilities: Value) -> Editor {
        let mut editor = Editor::spawn(command);
        editor.ask("initialize", json!({ "capabilities": capabilities })).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    fn send(&mut self, message: Message) {
        let mut bytes = Vec::new();
        message.write(&mut bytes).unwrap();
        self.input.write_all(&bytes).unwrap();
    }

    pub(crate) fn notify(&mut self, method: &str, parameters: Value) {
        self.send(Notification::new(method.into(), parameters).into());
    }

    pub(crate) fn begin(&mut self, method: &str, parameters: Value) -> RequestId {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), method.into(), parameters).into());
        self.requests.into()
    }

    #[track_caller]
    pub(crate) fn until<T>(&mut self, look: impl Fn(&mut Editor) -> Option<T>) -> T {
        loop {
            if let Some(found) = look(self) {
                return found;
            }
            let Ok(message) = self.messages.recv_timeout(PATIENCE) else {
                panic!("waited in vain, after {:#?}\n{:#?}", self.published, self.heard)
            };
            match message {
                Message::Response(own) => drop(self.responses.insert(own.id, own.response_result)),
                Message::Notification(own) if own.method.ends_with("publishDiagnostics") => {
                    self.published.insert(own.params["uri"].as_str().unwrap().into(), own.params);
                }
                Message::Notification(own) => self.heard.push((own.method, own.params)),
                Message::Request(own) => {
                    self.send(Response::new_ok(own.id, ()).into());
                    self.heard.push((own.method, own.params));
                }
            }
        }
    }

    #[track_caller]
    pub(crate) fn finish(&mut self, id: &RequestId) -> Result<Value, ResponseError> {
        self.until(|editor| editor.responses.remove(id))
    }

    #[track_caller]
    pub(crate) fn ask(&mut self, method: &str, parameters: Value) -> Result<Value, ResponseError> {
        let id = self.begin(method, parameters);
        self.finish(&id)
    }

    pub(crate) fn open(&mut self, uri: &str, text: &str) {
        self.documents.insert(uri.into(), (text.into(), 1));
        let document = json!({ "uri": uri, "languageId": "mad", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub(crate) fn close(&mut self, uri: &str) {
        self.documents.remove(uri);
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri } }));
    }

    /// As it is open, or else on the disk.
    pub(crate) fn text(&self, uri: &str) -> String {
        let saved =
            || std::fs::read_to_string(url::Url::parse(uri).unwrap().to_file_path().unwrap());
        self.documents.get(uri).map_or_else(|| saved().unwrap(), |(text, _)| text.clone())
    }

    /// Replaces the first place that has a text, as a change to a range.
    #[track_caller]
    pub(crate) fn replace(&mut self, uri: &str, old: &str, new: &str) {
        let text = self.text(uri);
        let start = text.find(old).unwrap_or_else(|| panic!("no {old:?} in {text}"));
        let range =
            json!({ "start": position(&text, start), "end": position(&text, start + old.len()) });
        self.edit(uri, &json!([{ "range": range, "newText": new }]));
    }

    /// Applies a list of `TextEdit`s, to a file that is opened if need be.
    pub(crate) fn edit(&mut self, uri: &str, edits: &Value) {
        if !self.documents.contains_key(uri) {
            self.open(uri, &self.text(uri));
        }
        let (text, version) = self.documents.get_mut(uri).unwrap();
        let mut changes = Vec::new();
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] = ["start", "end"].map(|end| offset(text, &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
            changes.push(json!({ "range": edit["range"], "text": edit["newText"] }));
        }
        *version += 1;
        let change = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes });
        self.notify("textDocument/didChange", change);
    }

    /// Applies a `WorkspaceEdit`.
    pub(crate) fn apply(&mut self, edit: &Value) {
        edit["changes"].as_object().unwrap().iter().for_each(|(uri, edits)| self.edit(uri, edits));
    }

    /// Waits for diagnostics of the current version that have exactly these codes.
    #[track_caller]
    pub(crate) fn expect(&mut self, uri: &str, codes: &[&str]) -> Vec<Value> {
        self.until(|editor| {
            let version = editor.documents.get(uri).map(|(_, version)| *version);
            let latest =
                editor.published.get(uri).filter(|own| own["version"].as_i64() == version)?;
            let found = latest["diagnostics"].as_array()?;
            let own = found.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap_or(""));
            own.eq(codes.iter().copied()).then(|| found.clone())
        })
    }

    /// The parameters for the place of the `‸` in a piece of a document.
    #[track_caller]
    pub(crate) fn at(&self, uri: &str, marked: &str) -> Value {
        let (text, (before, after)) = (self.text(uri), marked.split_once('‸').unwrap());
        let start = text
            .find(&format!("{before}{after}"))
            .unwrap_or_else(|| panic!("no {marked} in {text}"));
        json!({ "textDocument": { "uri": uri }, "position": position(&text, start + before.len()) })
    }

    /// The text in a range.
    pub(crate) fn cut(&self, uri: &str, range: &Value) -> String {
        let text = self.text(uri);
        text[offset(&text, &range["start"])..offset(&text, &range["end"])].to_owned()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub(crate) fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({ "line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count() })
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<_> = text[start..].encode_utf16().take(column).collect();
    start + String::from_utf16(&units).unwrap().len()
}
