//! Phrases that several messages share.

use madpkg_compiler::messages::closest;
use madpkg_cplus::{Lengths, Value};

/// Text from elsewhere, without the characters that a terminal would obey.
pub fn inert(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// Text from elsewhere, as part of one line.
pub fn one_line(text: &str) -> String {
    inert(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// "There is no such thing", with the nearest name or else all of them.
pub(crate) fn unknown(what: &str, name: &str, known: Vec<&str>) -> String {
    match closest(name, known.iter().copied()) {
        Some(near) => format!("there is no {what} `{name}`; did you mean `{near}`?"),
        None if known.is_empty() || known.len() > 20 => format!("there is no {what} `{name}`"),
        None => format!("there is no {what} `{name}`, only {}", known.join(", ")),
    }
}

/// `On`, `-On` or `Location(Box) = P1`.
pub fn fact(name: &str, value: &Value) -> String {
    match value {
        Value::Bool(true) => name.to_owned(),
        Value::Bool(false) => format!("-{name}"),
        _ => format!("{name} = {value}"),
    }
}

/// `a`, `a and b` or `a, b and c`, with another word if asked. A long list is cut short.
pub fn listed(items: &[String], word: &str) -> String {
    const MOST: usize = 6;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if items.len() <= MOST => format!("{} {word} {last}", first.join(", ")),
        _ => format!("{} {word} {} more", items[..MOST - 1].join(", "), items.len() + 1 - MOST),
    }
}

/// `of length 3`, `of lengths 0 to 4` or `at any length`.
pub fn of_lengths(lengths: Lengths) -> String {
    match lengths {
        Lengths { min, max: Some(max) } if min == max => format!("of length {max}"),
        Lengths { min, max: Some(max) } => format!("of lengths {min} to {max}"),
        Lengths { min: 0, max: None } => "at any length".into(),
        Lengths { min, max: None } => format!("at any length from {min} on"),
    }
}
