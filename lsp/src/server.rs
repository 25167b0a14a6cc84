//! The session: its phases, the order of its work, and which method goes where.

use crate::client::{Abilities, Client};
use crate::diagnostics::Published;
use crate::documents::Documents;
use crate::protocol::{Changes, InDocument, Level, Refusal, Reply};
use crate::queries::{RUN, Run};
use crate::scopes::Scopes;
use crate::tasks::{Event, Tasks, guarded};
use crate::{Ending, present};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use madpkg_project::Host;
use serde_json::{Value, from_value, json};
use std::collections::{BTreeMap, VecDeque};
use std::sync::mpsc::Receiver;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub(crate) struct Server {
    pub client: Client,
    pub documents: Documents,
    pub scopes: Scopes,
    pub tasks: Tasks,
    pub runs: Vec<Run>,
    /// By URI.
    pub published: BTreeMap<String, Published>,
    phase: Phase,
    has_news: bool,
}

impl Server {
    pub(crate) fn new(client: Client, tasks: Tasks, host: Host) -> Server {
        let (scopes, runs, published, has_news) = Default::default();
        let (documents, phase) = (Documents::new(host), Phase::Starting);
        Server { client, documents, scopes, tasks, runs, published, phase, has_news }
    }

    pub(crate) fn run(mut self, events: &Receiver<Event>) -> Ending {
        let mut queue = VecDeque::new();
        loop {
            queue.extend(events.try_iter());
            match queue.pop_front() {
                None => queue.extend(self.idle(events)),
                Some(Event::Closed) => break,
                Some(Event::Message(Message::Notification(own))) if own.method == "exit" => break,
                Some(Event::Message(Message::Request(own))) if is_cancelled(&own.id, &queue) => {
                    let refusal = Refusal::new(ErrorCode::RequestCanceled, "it was cancelled");
                    self.client.reply(own.id, Err(refusal));
                }
                Some(event) => self.handle(event),
            }
        }
        if self.phase == Phase::ShutDown { Ending::Orderly } else { Ending::Abrupt }
    }

    /// Nothing is waiting, so the texts are worth reading. Returns the next event, or in time for
    /// diagnostics that are held back.
    fn idle(&mut self, events: &Receiver<Event>) -> Option<Event> {
        self.refresh();
        if let Some(time) = self.scopes.held_until().filter(|_| self.has_news) {
            return events.recv_timeout(time.saturating_duration_since(Instant::now())).ok();
        }
        if std::mem::take(&mut self.has_news) && self.phase == Phase::Serving {
            guarded(|| self.publish());
        }
        events.recv().ok()
    }

    fn refresh(&mut self) {
        self.has_news |= self.scopes.refresh(&self.documents, &self.tasks);
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Message(Message::Request(Request { id, method, params })) => {
                let fault = || Some(Err(Refusal::new(ErrorCode::InternalError, "internal error")));
                if let Some(reply) =
                    guarded(|| self.request(&id, &method, params)).unwrap_or_else(fault)
                {
                    self.client.reply(id, reply);
                }
            }
            Event::Message(Message::Notification(Notification { method, params })) => {
                if let Err(cause) = self.notification(&method, params) {
                    self.client.log(Level::Error, &format!("{method}: {cause}"));
                }
            }
            Event::Message(Message::Response(response)) => {
                if response.response_result.is_ok() {
                    self.granted(&response.id);
                }
            }
            Event::Garbled(cause) => self.client.log(Level::Error, &cause),
            Event::Examined { scope, reading, problems } => {
                self.scopes.examined(&scope, reading, problems);
                self.has_news = true;
            }
            Event::Fetched { scope, result } => {
                self.scopes.fetched(&scope, result.and_then(Result::err))
            }
            Event::Answered { request, result } => self.answered(&request, result),
            Event::Closed => {}
        }
    }

    /// There is no reply yet if a task will give it.
    fn request(&mut self, id: &RequestId, method: &str, parameters: Value) -> Option<Reply> {
        self.refresh();
        Some(match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(&parameters)),
            (Phase::Starting, _) => {
                Err(Refusal::new(ErrorCode::ServerNotInitialized, "`initialize` must come first"))
            }
            (Phase::ShutDown, _) | (_, "initialize") => Err(Refusal::new(
                ErrorCode::InvalidRequest,
                format!("it is too late for `{method}`"),
            )),
            (_, "shutdown") => {
                self.end_runs(|_| true, ErrorCode::RequestCanceled, "the server is ending");
                self.documents.open.clear();
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "workspace/executeCommand") => {
                let command = from_value(parameters).map_err(Refusal::from);
                Err(command.and_then(|command| self.start_run(id, command)).err()?)
            }
            _ => self.answer(method, parameters),
        })
    }

    fn answer(&self, method: &str, parameters: Value) -> Reply {
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => self.hover(from_value(parameters)?),
            "completion" => self.completion(from_value(parameters)?),
            "definition" => self.definition(from_value(parameters)?),
            "references" => self.references(from_value(parameters)?),
            "documentHighlight" => self.highlights(from_value(parameters)?),
            "prepareRename" => self.prepare_rename(from_value(parameters)?),
            "rename" => self.rename(from_value(parameters)?),
            "documentSymbol" => self.outline(from_value(parameters)?),
            "semanticTokens/full" => self.semantic_tokens(from_value(parameters)?),
            "formatting" => self.formatting(from_value(parameters)?),
            "codeAction" => self.code_actions(from_value(parameters)?),
            "codeLens" => self.lenses(from_value(parameters)?),
            _ => Err(Refusal::new(ErrorCode::MethodNotFound, format!("there is no `{method}`"))),
        }
    }

    fn initialize(&mut self, parameters: &Value) -> Value {
        let abilities = Abilities::of(parameters);
        (self.client.abilities, self.documents.units) = (abilities, abilities.units);
        self.phase = Phase::Serving;
        let legend = json!({ "tokenTypes": present::token_types(), "tokenModifiers": [] });
        json!({
            "serverInfo": { "name": "madpkg", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": abilities.units,
                // Changes are incremental.
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "completionProvider": {},
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": { "prepareProvider": true },
                "documentSymbolProvider": true,
                "semanticTokensProvider": { "legend": legend, "full": true },
                "documentFormattingProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "codeLensProvider": {},
                "executeCommandProvider": { "commands": [RUN], "workDoneProgress": true },
            },
        })
    }

    fn notification(&mut self, method: &str, parameters: Value) -> serde_json::Result<()> {
        match method {
            _ if self.phase != Phase::Serving => {}
            "initialized" if self.client.abilities.watching => self.watch(),
            "textDocument/didOpen" => {
                let InDocument { text_document } = from_value(parameters)?;
                let uri = text_document.uri.clone();
                self.documents.insert(text_document);
                self.published.remove(&uri);
                self.touch(&uri);
            }
            "textDocument/didChange" => self.change(from_value(parameters)?),
            "textDocument/didClose" => {
                let InDocument { text_document } = from_value(parameters)?;
                self.touch(&text_document.uri);
                self.documents.open.remove(&text_document.uri);
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.documents.find_scopes();
                self.scopes.touch_all();
            }
            "$/cancelRequest" => self.cancel_run(&from_value(parameters["id"].clone())?),
            "window/workDoneProgress/cancel" => self.cancel_progress(&parameters["token"]),
            _ => {}
        }
        Ok(())
    }

    fn watch(&mut self) {
        let patterns = ["**/*.{mad,pddl}", "**/mad.{toml,lock}"];
        let watchers = patterns.map(|pattern| json!({ "globPattern": pattern }));
        let registration = json!({
            "id": "sources",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": watchers },
        });
        self.client.ask("client/registerCapability", json!({ "registrations": [registration] }));
    }

    fn change(&mut self, Changes { text_document, content_changes }: Changes) {
        let units = self.documents.units;
        let Some(document) = self.documents.open.get_mut(&text_document.uri) else { return };
        content_changes.into_iter().for_each(|change| units.apply(&mut document.text, change));
        document.version = text_document.version;
        let path = document.path.clone();
        self.end_runs_that_read(&path);
        self.touch(&text_document.uri);
    }

    fn touch(&mut self, uri: &str) {
        if let Ok(document) = self.documents.get(uri) {
            self.scopes.touch(&document.path, &document.scope);
        }
    }
}

/// Whether the cancellation of a request has come before its turn.
fn is_cancelled(id: &RequestId, queue: &VecDeque<Event>) -> bool {
    queue.iter().any(|event| {
        matches!(event, Event::Message(Message::Notification(own))
            if own.method == "$/cancelRequest" && own.params["id"] == json!(id))
    })
}
