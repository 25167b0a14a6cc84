//! Errors and warnings, each at a place that the user can edit.

use super::{Analysis, Spot};
use crate::error::Error;
use crate::host::Host;
use crate::message::{Message, Severity};
use crate::model::Selection;
use madpkg_compiler::messages::Code;

#[derive(Clone)]
pub struct Problem {
    /// There is none if it is about the scope as a whole.
    pub spot: Option<Spot>,
    pub severity: Severity,
    pub code: Option<&'static str>,
    /// With a line for each piece of help.
    pub text: String,
    pub related: Vec<(Spot, String)>,
    /// It is about a declaration that could be left out.
    pub is_needless: bool,
    pub(super) message: Option<Message>,
}

impl Problem {
    /// A fault in a package of someone else's is shown at the import that brings it.
    fn new(message: &Message) -> Problem {
        let (sources, diagnostic) = message.parts();
        let label = |(span, text): &(_, String)| (Spot::new(sources, *span), text.clone());
        let mut related: Vec<_> = diagnostic.labels.iter().map(label).collect();
        let place = related.iter().position(|(spot, _)| spot.is_editable());
        let spot = place.map(|place| related.remove(place).0);
        for (_, text) in related.iter_mut().filter(|(_, text)| text.is_empty()) {
            text.push_str("here");
        }
        let help: String = message.help().iter().map(|help| format!("\nhelp: {help}")).collect();
        Problem {
            spot,
            severity: message.severity(),
            code: Some(message.code()),
            text: format!("{}{help}", message.text()),
            related,
            is_needless: diagnostic.code == Code::Unused,
            message: Some(message.clone()),
        }
    }

    /// Why a scope cannot be loaded: the errors in its manifest, and one for the whole.
    pub fn of_failure(failure: &Error) -> Vec<Problem> {
        let mut text = failure.text().map_or_else(
            || format!("the package cannot be loaded: {}", failure.summary()),
            str::to_owned,
        );
        if text.contains("`--offline`") {
            text += "\nhelp: nothing is downloaded while you type; save mad.toml, or run `madpkg fetch`";
        }
        let (spot, code, related, is_needless, message) = Default::default();
        let whole =
            Problem { spot, severity: Severity::Error, code, text, related, is_needless, message };
        failure.messages().iter().map(Problem::new).chain([whole]).collect()
    }
}

impl Analysis {
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// What is known without grounding. If the scope could not be loaded, only the syntax errors
    /// of its open files are.
    pub fn problems(&self) -> Vec<Problem> {
        let is_sure = |message: &Message| {
            let code = message.parts().1.code;
            self.failure.is_none()
                || matches!(code, Code::Syntax | Code::BadCharacter | Code::Unclosed)
        };
        let messages = self.project.iter().flat_map(|project| project.messages());
        messages.filter(is_sure).map(|message| Problem::new(&message)).collect()
    }

    /// Whether [`Analysis::examine`] could find more than [`Analysis::problems`].
    pub fn is_sound(&self) -> bool {
        self.failure.is_none() && self.project.as_ref().is_some_and(|own| !own.has_errors())
    }

    /// All that `madpkg check` finds, unless the host is cancelled. This can take long.
    pub fn examine(&self, host: &Host) -> Option<Vec<Problem>> {
        let project = self.project.as_ref().filter(|_| self.is_sound())?;
        let found = project.check(&Selection::default(), host).ok()?;
        (!host.cancel.is_cancelled()).then(|| found.iter().map(Problem::new).collect())
    }
}
