//! Loops in messages.

use crate::description::signature::join;
use crate::ground::Ground;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Loop, Support};

/// The most laws of a circle that a message shows.
const SHOWN: usize = 6;

impl Ground {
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
