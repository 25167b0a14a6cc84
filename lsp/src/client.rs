//! The other side: what it can do, and the way to it.

use crate::positions::Units;
use crate::protocol::{Level, Reply};
use lsp_server::{Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};
use std::io::Write;

#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    pub units: Units,
    pub markdown: bool,
    pub snippets: bool,
    pub lenses: bool,
    pub nested_outline: bool,
    pub progress: bool,
    pub watching: bool,
    /// It shows the result of a query itself, and wants no message.
    pub shows_answers: bool,
}

impl Abilities {
    /// From the parameters of `initialize`.
    pub(crate) fn of(parameters: &Value) -> Abilities {
        let capabilities = &parameters["capabilities"];
        let document = &capabilities["textDocument"];
        let encodings = capabilities["general"]["positionEncodings"].as_array();
        let units = encodings.into_iter().flatten().find_map(|name| Units::named(name.as_str()?));
        let formats = document["hover"]["contentFormat"].as_array();
        Abilities {
            units: units.unwrap_or_default(),
            markdown: formats.is_none_or(|formats| formats.contains(&json!("markdown"))),
            snippets: document["completion"]["completionItem"]["snippetSupport"] == true,
            lenses: document["codeLens"].is_object(),
            nested_outline: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            progress: capabilities["window"]["workDoneProgress"] == true,
            watching: capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"]
                == true,
            shows_answers: parameters["initializationOptions"]["showsAnswers"] == true,
        }
    }
}

pub(crate) struct Client {
    pub abilities: Abilities,
    output: Box<dyn Write>,
    requests: i32,
}

impl Client {
    pub(crate) fn new(output: impl Write + 'static) -> Client {
        Client { abilities: Abilities::default(), output: Box::new(output), requests: 0 }
    }

    /// A client that no longer reads has closed its other pipe too, which ends the session.
    fn send(&mut self, message: Message) {
        _ = message.write(&mut self.output);
    }

    pub(crate) fn reply(&mut self, id: RequestId, reply: Reply) {
        self.send(Message::Response(match reply {
            Ok(result) => Response::new_ok(id, result),
            Err(refusal) => Response::new_err(id, refusal.code as i32, refusal.message),
        }));
    }

    pub(crate) fn notify(&mut self, method: &str, parameters: Value) {
        self.send(Notification::new(method.into(), parameters).into());
    }

    pub(crate) fn ask(&mut self, method: &str, parameters: Value) -> RequestId {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), method.into(), parameters).into());
        self.requests.into()
    }

    pub(crate) fn show(&mut self, level: Level, message: &str) {
        self.notify("window/showMessage", json!({ "type": level, "message": message }));
    }

    pub(crate) fn log(&mut self, level: Level, message: &str) {
        self.notify("window/logMessage", json!({ "type": level, "message": message }));
    }
}
