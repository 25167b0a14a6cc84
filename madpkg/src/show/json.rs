//! The JSON of `run --json` and `check --json`. `docs/commands.md` describes it.

use madpkg_compiler::internal::{Diagnostic, Origin, Severity, Sources, Span};
use madpkg_cplus::{Theory, Value};
use madpkg_solver::{Answer, History, Outcome};
use serde_json::{Map, Value as Json, json};

pub(crate) fn value(value: &Value) -> Json {
    match value {
        Value::Bool(truth) => json!(truth),
        Value::Int(number) => json!(number),
        _ => json!(value.to_string()),
    }
}

/// Written as text, since a long history as a tree of JSON values takes many times the memory.
pub(crate) fn history(theory: &Theory, history: &History, with_hidden: bool) -> String {
    let list = |steps: u32, actions: bool| {
        let object = |step| {
            let listed = history.values(theory, step, actions).filter(|(family, _, own)| {
                (with_hidden || !family.hidden) && !(actions && own.is_idle())
            });
            let members: Vec<_> = listed
                .map(|(family, name, own)| {
                    format!("{}:{}", Json::from(family.spell(name)), value(own))
                })
                .collect();
            format!("{{{}}}", members.join(","))
        };
        (0..steps).map(object).collect::<Vec<_>>().join(",")
    };
    format!(
        r#"{{"states":[{}],"actions":[{}]}}"#,
        list(history.length() + 1, false),
        list(history.length(), true)
    )
}

pub(crate) fn unknown(query: &str) -> String {
    json!({ "query": query, "result": "unknown", "solutions": [] }).to_string()
}

/// `more` holds further members.
pub(crate) fn answer(
    theory: &Theory,
    query: &str,
    answer: &Answer,
    with_hidden: bool,
    more: Map<String, Json>,
) -> String {
    let result = match answer.outcome {
        Outcome::Solution => "solution",
        Outcome::NoSolution => "no-solution",
        Outcome::Proved => "proved",
        Outcome::Refuted => "refuted",
        _ => "unknown",
    };
    let solutions: Vec<_> =
        answer.histories.iter().map(|own| history(theory, own, with_hidden)).collect();
    let mut members = vec![format!(r#""query":{},"result":"{result}""#, Json::from(query))];
    members.extend(answer.length.map(|length| format!(r#""length":{length}"#)));
    members.extend(answer.count.map(|count| format!(r#""count":{count}"#)));
    members.extend(answer.vacuous.then(|| r#""vacuous":true"#.to_owned()));
    members.push(format!(r#""solutions":[{}]"#, solutions.join(",")));
    members.extend(more.into_iter().map(|(key, value)| format!("{}:{value}", Json::from(key))));
    format!("{{{}}}", members.join(","))
}

fn place(sources: &Sources, span: Span) -> Json {
    let (start, end) = (
        sources.locate(span),
        sources.locate(Span::new(span.file, span.end as usize..span.end as usize)),
    );
    json!({ "file": start.file, "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column })
}

/// Adds the members of a place to an object.
fn at(mut object: Json, sources: &Sources, span: Span) -> Json {
    if let (Some(members), Json::Object(place)) = (object.as_object_mut(), place(sources, span)) {
        members.extend(place);
    }
    object
}

pub(crate) fn origin(sources: &Sources, origin: &Origin) -> Json {
    let imports: Vec<_> = origin.imports().map(|import| place(sources, import)).collect();
    at(json!({ "text": sources.excerpt(origin.span), "imports": imports }), sources, origin.span)
}

pub(crate) fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> Json {
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    };
    let related: Vec<_> = diagnostic
        .labels
        .iter()
        .skip(1)
        .map(|(span, text)| at(json!({ "message": text }), sources, *span))
        .collect();
    let object = json!({ "severity": severity, "code": diagnostic.code.name(), "message": diagnostic.message, "help": diagnostic.help, "related": related });
    diagnostic
        .labels
        .first()
        .into_iter()
        .fold(object, |object, (span, _)| at(object, sources, *span))
}
