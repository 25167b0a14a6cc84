//! A history as a table on a web page: fluents down, steps across, changes marked.

use madpkg_project::{Value, View};
use madpkg_solver::History;
use maud::{Markup, html};

pub(crate) fn table(view: View<'_>, history: &History) -> Markup {
    let steps = 0..=history.length();
    let states: Vec<Vec<_>> =
        steps.clone().map(|step| history.values(view.theory, step, false).collect()).collect();
    let is_shown = |row: &usize| {
        states.iter().any(|state| view.shows(state[*row].0, state[*row].1, state[*row].2))
    };
    let is_ever_true =
        |row: &usize| states.iter().any(|state| *state[*row].2 != Value::Bool(false));
    let (rows, always_false): (Vec<_>, Vec<_>) =
        (0..states[0].len()).filter(is_shown).partition(is_ever_true);
    let name = |row: usize| states[0][row].0.spell(states[0][row].1);
    html! {
        table.timeline {
            thead { tr { th { "step" } @for step in steps.clone() { th scope="col" { (step) } } } }
            tbody {
                tr.events {
                    th scope="row" { "then do" }
                    @for step in steps { td { @for action in view.actions(history, step) { div { (action) } } } }
                }
                @for &row in &rows {
                    tr {
                        th scope="row" { (name(row)) }
                        @for (step, state) in states.iter().enumerate() {
                            td.changed[step > 0 && states[step - 1][row].2 != state[row].2] { (state[row].2) }
                        }
                    }
                }
            }
        }
        @if !always_false.is_empty() {
            details {
                summary.dim { "False at every step: " (always_false.len()) }
                code { (always_false.iter().map(|&row| name(row)).collect::<Vec<_>>().join(", ")) }
            }
        }
    }
}

pub(crate) fn page(title: &str, sections: &[Markup]) -> String {
    madpkg_registry::html::page(
        title,
        html! { h1 { (title) } @for section in sections { (section) } },
    )
}
