//! The parts of LSP 3.17 that are read, and those that are written in more than one place. A URI
//! stays the string that the client has sent, since clients differ in what they escape.

use lsp_server::ErrorCode;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Location {
    pub uri: String,
    pub range: Range,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TextEdit {
    pub range: Range,
    pub new_text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Diagnostic {
    pub range: Range,
    pub severity: Level,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<&'static str>,
    pub source: &'static str,
    pub message: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<u8>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub related_information: Vec<Related>,
}

/// The tag of a diagnostic about what could be left out.
pub(crate) const UNNECESSARY: u8 = 1;

/// Of a diagnostic or of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "u8")]
pub(crate) enum Level {
    Error = 1,
    Warning = 2,
    Information = 3,
}

impl From<Level> for u8 {
    fn from(level: Level) -> u8 {
        level as u8
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Related {
    pub location: Location,
    pub message: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TextDocument {
    pub uri: String,
    pub version: Option<i64>,
    #[serde(default)]
    pub language_id: String,
    #[serde(default)]
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct InDocument {
    pub text_document: TextDocument,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Changes {
    pub text_document: TextDocument,
    pub content_changes: Vec<Change>,
}

/// Without a range it replaces the whole text.
#[derive(Deserialize)]
pub(crate) struct Change {
    pub range: Option<Range>,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AtPosition {
    pub text_document: TextDocument,
    pub position: Position,
}

#[derive(Deserialize)]
pub(crate) struct References {
    #[serde(flatten)]
    pub at: AtPosition,
    #[serde(default)]
    pub context: ReferenceContext,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct ReferenceContext {
    pub include_declaration: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Rename {
    #[serde(flatten)]
    pub at: AtPosition,
    pub new_name: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CodeActions {
    pub text_document: TextDocument,
    pub range: Range,
    #[serde(default)]
    pub context: ActionContext,
}

#[derive(Default, Deserialize)]
pub(crate) struct ActionContext {
    pub only: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Command {
    pub command: String,
    #[serde(default)]
    pub arguments: serde_json::Value,
    pub work_done_token: Option<serde_json::Value>,
}

/// The error with which a request is answered.
pub(crate) struct Refusal {
    pub code: ErrorCode,
    pub message: String,
}

impl Refusal {
    pub(crate) fn new(code: ErrorCode, message: impl ToString) -> Refusal {
        Refusal { code, message: message.to_string() }
    }
}

impl From<anyhow::Error> for Refusal {
    fn from(failure: anyhow::Error) -> Refusal {
        Refusal::new(ErrorCode::RequestFailed, format!("{failure:#}"))
    }
}

impl From<serde_json::Error> for Refusal {
    fn from(failure: serde_json::Error) -> Refusal {
        Refusal::new(ErrorCode::InvalidParams, failure)
    }
}

pub(crate) type Reply = Result<serde_json::Value, Refusal>;
