//! Loops in messages.

use crate::ccalc::manner::CHOOSE_LANGUAGE;
use crate::description::signature::join;
use crate::ground::Ground;
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Severity};
use madpkg_cplus::{Loop, Support};

/// The most laws of a circle that a message shows.
const SHOWN: usize = 6;

impl Ground {
    /// For a description in C+ that looks like BC+, and would have this loop there.
    pub(super) fn warning_of_other_reading(&self, own: &Loop) -> Diagnostic {
        let message =
            "this file is written like BC+ but read as C+, where a loop of laws supports itself";
        let warning = Diagnostic::new(Severity::Warning, Code::WrongLanguage, message);
        self.with_circle(warning, own, &own.circle(|_| true))
            .help(CHOOSE_LANGUAGE)
            .help("if it is C+, write `caused` before its laws, `-` for `~`, and `never` for `impossible`")
    }

    /// Adds a label for each law of a [circle](Loop::circle), which says what it rests on what.
    pub fn with_circle(&self, message: Diagnostic, own: &Loop, circle: &[Support]) -> Diagnostic {
        let spell = |support: &Support| own.members[support.head as usize].spell(&self.theory);
        let links: Vec<_> = circle.iter().zip(circle.iter().cycle().skip(1)).take(SHOWN).collect();
        links.chunk_by(|a, b| a.0.source == b.0.source).fold(message, |message, links| {
            let link = |(first, next): &(&Support, &Support)| match first.head == next.head {
                true => format!("`{}` rests on itself", spell(first)),
                false => format!("`{}` rests on `{}`", spell(first), spell(next)),
            };
            message.label(self.origin(links[0].0.source).span, join(links.iter().map(link), ", "))
        })
    }
}
