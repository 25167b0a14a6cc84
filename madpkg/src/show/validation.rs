//! The verdict on a plan: the state in which it fails, and what is to blame.

use madpkg_project::wording::inert;
use madpkg_project::{Message, Validation};

pub(crate) fn tell(query: &str, validation: &Validation) -> String {
    let mut text = format!("query {query}: {validation}\n");
    if let Some((run, step)) = validation.run().zip(validation.step()) {
        let (view, history) = run.view();
        if !validation.is_only_run() {
            text += "\nOf the ways in which it can run, this one fails:\n";
            text += &view.tell(history);
        }
        if validation.is_only_run() || step > 0 {
            text += &format!("\nThe state at step {step}:\n{}", view.tell_state(history, step));
        }
    }
    let messages: String = validation.messages().map(Message::to_string).collect();
    inert(&(format!("{text}\n{messages}").trim_end().to_owned() + "\n"))
}
