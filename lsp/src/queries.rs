//! The lens that runs a query, and the queries that are running.

use crate::protocol::{Command, InDocument, Level, Range, Refusal, Reply};
use crate::server::Server;
use crate::tasks::{Event, Task};
use anyhow::Result;
use lsp_server::{ErrorCode, RequestId};
use madpkg_project::Error;
use madpkg_project::editor::{Analysis, Report};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::path::Path;
use std::sync::Arc;

pub(crate) const RUN: &str = "madpkg.run";

/// The arguments of the command: the document, the module and the query.
#[derive(PartialEq, Serialize, Deserialize)]
struct Target(String, String, String);

pub(crate) struct Run {
    request: RequestId,
    target: Target,
    analysis: Arc<Analysis>,
    progress: Progress,
    _task: Task,
}

enum Progress {
    None,
    /// The client has been asked to accept a token.
    Asked(RequestId, Value),
    Shown(Value),
}

impl Server {
    /// The heading of each query, and the command that runs it.
    pub(crate) fn query_commands(&self, uri: &str) -> Result<Vec<(Range, Value)>> {
        let ((analysis, path), mut places) = (self.analysis(uri)?, self.documents.places());
        let commands = analysis.queries(path).into_iter().map(|query| {
            let title = format!("Run {}", query.name);
            let arguments = Target(uri.to_owned(), query.module, query.name);
            let command = json!({ "title": title, "command": RUN, "arguments": arguments });
            (places.range(&query.heading), command)
        });
        Ok(commands.collect())
    }

    pub(crate) fn lenses(&self, InDocument { text_document }: InDocument) -> Reply {
        let commands = self.query_commands(&text_document.uri)?.into_iter();
        Ok(commands.map(|(range, command)| json!({ "range": range, "command": command })).collect())
    }

    /// The request is answered when the query is.
    pub(crate) fn start_run(
        &mut self,
        request: &RequestId,
        command: Command,
    ) -> Result<(), Refusal> {
        if command.command != RUN {
            let message = format!("there is no command `{}`", command.command);
            return Err(Refusal::new(ErrorCode::InvalidParams, message));
        }
        let target: Target = serde_json::from_value(command.arguments)?;
        self.end_runs(|run| run.target == target, ErrorCode::RequestCanceled, "it was run again");
        let (analysis, path) = self.analysis(&target.0)?;
        let (path, module, query) = (path.to_owned(), target.1.clone(), target.2.clone());
        let (read, id) = (analysis.clone(), request.clone());
        let task = self.tasks.start(
            move |host| read.run(&path, &module, &query, host),
            move |result| Event::Answered { request: id, result },
        );
        let progress = match command.work_done_token {
            Some(token) => self.begin_progress(token, &target),
            None if self.client.abilities.progress => {
                let token = json!(format!("{RUN}/{request}"));
                let parameters = json!({ "token": token });
                Progress::Asked(
                    self.client.ask("window/workDoneProgress/create", parameters),
                    token,
                )
            }
            None => Progress::None,
        };
        self.runs.push(Run { request: request.clone(), target, analysis, progress, _task: task });
        Ok(())
    }

    fn begin_progress(&mut self, token: Value, Target(_, _, query): &Target) -> Progress {
        let value =
            json!({ "kind": "begin", "title": format!("Solving {query}"), "cancellable": true });
        self.client.notify("$/progress", json!({ "token": token, "value": value }));
        Progress::Shown(token)
    }

    /// The client has granted a request of ours.
    pub(crate) fn granted(&mut self, id: &RequestId) {
        let mut runs = std::mem::take(&mut self.runs);
        for run in &mut runs {
            if let Progress::Asked(asked, token) = &run.progress
                && asked == id
            {
                run.progress = self.begin_progress(token.clone(), &run.target);
            }
        }
        self.runs = runs;
    }

    pub(crate) fn answered(&mut self, request: &RequestId, result: Option<Result<Report, Error>>) {
        let Some(run) = self.runs.extract_if(.., |run| run.request == *request).next() else {
            return;
        };
        let Report { summary, text, is_as_expected } = match result {
            Some(Ok(report)) => report,
            Some(Err(failure)) => {
                let summary = format!("query {} cannot be run", run.target.2);
                Report { text: format!("{summary}:\n{failure}\n"), summary, is_as_expected: false }
            }
            None => {
                return self
                    .end_run(run, Err(Refusal::new(ErrorCode::InternalError, "internal error")));
            }
        };
        if !self.client.abilities.shows_answers {
            let level = if is_as_expected { Level::Information } else { Level::Warning };
            self.client.show(level, text.trim_end());
        }
        self.end_run(run, Ok(json!({ "summary": summary, "text": text, "ok": is_as_expected })));
    }

    pub(crate) fn cancel_run(&mut self, request: &RequestId) {
        self.end_runs(
            |run| run.request == *request,
            ErrorCode::RequestCanceled,
            "it was cancelled",
        );
    }

    pub(crate) fn cancel_progress(&mut self, token: &Value) {
        let has_token = |run: &Run| matches!(&run.progress, Progress::Shown(own) if own == token);
        self.end_runs(has_token, ErrorCode::RequestCanceled, "it was cancelled");
    }

    /// Their answers would be about a text that is gone.
    pub(crate) fn end_runs_that_read(&mut self, path: &Path) {
        self.end_runs(
            |run| run.analysis.has(path),
            ErrorCode::ContentModified,
            "the text has changed",
        );
    }

    pub(crate) fn end_runs(&mut self, is_meant: impl Fn(&Run) -> bool, code: ErrorCode, why: &str) {
        for run in self.runs.extract_if(.., |run| is_meant(run)).collect::<Vec<_>>() {
            let message = format!("query {} has been stopped, since {why}", run.target.2);
            self.end_run(run, Err(Refusal::new(code, message)));
        }
    }

    fn end_run(&mut self, run: Run, reply: Reply) {
        if let Progress::Shown(token) = run.progress {
            self.client.notify("$/progress", json!({ "token": token, "value": { "kind": "end" } }));
        }
        self.client.reply(run.request, reply);
    }
}
