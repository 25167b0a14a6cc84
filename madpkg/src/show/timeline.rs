//! A history as tables on a web page: fluents down, steps across, changes marked.

use madpkg_cplus::NameId;
use madpkg_project::wording::fact;
use madpkg_project::{Value, View};
use madpkg_solver::History;
use maud::{Markup, PreEscaped, html};
use std::ops::RangeInclusive;

/// The most steps in one table, which is what the screen of a laptop has room for.
const STEPS: u32 = 12;
/// Of more fluents than this, a table has only those that change in it.
const FEW: usize = 20;
/// A term of at most so many characters stays on one line.
const SHORT: usize = 10;
/// A word of more may be broken anywhere.
const LONG: usize = 14;

/// A fluent, with its value at each step.
struct Row<'a> {
    name: String,
    values: Vec<&'a Value>,
    is_goal: bool,
}

impl Row<'_> {
    fn changes_at(&self, step: u32) -> bool {
        step > 0 && self.values[step as usize - 1] != self.values[step as usize]
    }
}

/// `goal` has the fluents that the query reads in the last state.
pub(crate) fn tables(view: View<'_>, history: &History, goal: &[NameId]) -> Markup {
    let length = history.length();
    let (changing, constant): (Vec<_>, Vec<_>) = rows(view, history, goal)
        .into_iter()
        .partition(|row| (1..=length).any(|step| row.changes_at(step)));
    let (always_false, unchanged): (Vec<_>, Vec<_>) =
        constant.iter().partition(|row| *row.values[0] == Value::Bool(false));
    // The steps are shared evenly among the fewest tables.
    let size = length.div_ceil(length.div_ceil(STEPS).max(1)).max(1);
    let stretches =
        (0..length).step_by(size as usize).map(|first| first..=length.min(first + size));
    html! {
        @if !changing.is_empty() {
            p.legend {
                span.key.changed { "changed" } " by the actions above it"
                @if changing.iter().any(|row| row.is_goal) { "; " span.key.goal { "part of the goal" } }
            }
        }
        @for steps in stretches { (table(view, history, &changing, steps)) }
        @if !unchanged.is_empty() {
            details open[unchanged.len() <= FEW || length == 0] {
                summary.dim { "The same at every step: " (unchanged.len()) }
                code { (unchanged.iter().map(|row| fact(&row.name, row.values[0])).collect::<Vec<_>>().join(", ")) }
            }
        }
        @if !always_false.is_empty() {
            details {
                summary.dim { "False at every step: " (always_false.len()) }
                code { (always_false.iter().map(|row| &*row.name).collect::<Vec<_>>().join(", ")) }
            }
        }
    }
}

fn rows<'a>(view: View<'a>, history: &History, goal: &[NameId]) -> Vec<Row<'a>> {
    let mut readers: Vec<_> =
        (0..=history.length()).map(|step| history.reader(view.theory, step)).collect();
    let mut rows = Vec::new();
    for (family, name, _) in history.values(view.theory, 0, false) {
        if family.domain.iter().any(|value| view.shows(family, name, value)) {
            let values: Vec<_> = readers.iter_mut().map(|reader| reader.value(name)).collect();
            if values.iter().any(|value| view.shows(family, name, value)) {
                rows.push(Row { name: family.spell(name), values, is_goal: goal.contains(&name) });
            }
        }
    }
    rows
}

fn table(
    view: View<'_>,
    history: &History,
    rows: &[Row<'_>],
    steps: RangeInclusive<u32>,
) -> Markup {
    let is_last = *steps.end() == history.length();
    let is_shown = |row: &&Row<'_>| {
        rows.len() <= FEW
            || is_last && row.is_goal
            || steps.clone().skip(1).any(|step| row.changes_at(step))
    };
    html! {
        table.timeline {
            thead { tr { th { "step" } @for step in steps.clone() { th scope="col" { (step) } } } }
            tbody {
                tr.events {
                    th scope="row" { "reached by" }
                    @for step in steps.clone() {
                        @let actions = (step > *steps.start()).then(|| view.actions(history, step - 1));
                        td { @for action in actions.unwrap_or_default() { div { (breakable(&action)) } } }
                    }
                }
                @for row in rows.iter().filter(is_shown) {
                    tr.goal[is_last && row.is_goal] {
                        th scope="row" { (row.name) }
                        @for step in steps.clone() {
                            td.changed[step > *steps.start() && row.changes_at(step)] {
                                (breakable(&row.values[step as usize].to_string()))
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Lets a narrow column break a term before its arguments, between them, and between the words of
/// a name.
fn breakable(term: &str) -> Markup {
    let characters: Vec<_> = term.chars().collect();
    let stay_together = |&a: &char, &b: &char| {
        let begins_word = b == '(' || a.is_lowercase() && b.is_uppercase();
        characters.len() <= SHORT || !begins_word && a != ',' && a != '_'
    };
    html! {
        @for (place, word) in characters.chunk_by(stay_together).enumerate() {
            @let text = String::from_iter(word);
            @if place > 0 { wbr; }
            @if word.len() > LONG { span.long { (text) } } @else { (text) }
        }
    }
}

pub(crate) fn page(title: &str, sections: &[Markup]) -> String {
    let style = PreEscaped(include_str!("timeline.css"));
    let body = html! { style { (style) } h1 { (title) } @for section in sections { (section) } };
    madpkg_registry::html::page(title, body)
}
