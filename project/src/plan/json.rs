//! The plan in the output of `madpkg run --json`.

use super::{Line, Written};
use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::{Deserializer, Map, Value};

#[derive(Deserialize)]
struct Answer {
    #[serde(default)]
    query: String,
    solutions: Vec<Solution>,
}

#[derive(Deserialize)]
struct Solution {
    actions: Vec<Map<String, Value>>,
}

/// The first solution of the answer to a query, or of the only answer.
pub(super) fn lines(text: &str, query: &str) -> Result<Vec<Line>> {
    let mut answers: Vec<Answer> = Deserializer::from_str(text)
        .into_iter()
        .collect::<Result<_, _>>()
        .context("it is not what `madpkg run --json` prints")?;
    let answer = match answers.iter().position(|answer| answer.query == query) {
        Some(place) => answers.swap_remove(place),
        None if answers.len() == 1 => answers.swap_remove(0),
        None => bail!("it has {} answers, and none is to the query `{query}`", answers.len()),
    };
    let solution = answer.solutions.into_iter().next().context("its answer has no solution")?;
    let action = |(name, value): (String, Value)| {
        let value = match value {
            Value::String(object) => object,
            other => other.to_string(),
        };
        Written { name, value: Some(value), span: None }
    };
    let line =
        |event: Map<_, _>| Line { actions: event.into_iter().map(action).collect(), span: None };
    Ok(solution.actions.into_iter().map(line).collect())
}
