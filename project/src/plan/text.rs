//! A plan file, split into steps and actions.
//!
//! ```text
//! Walk(P1), Force = 2       % one step
//! nothing                   % or an empty line
//! 2: (move a b) [1]         ; as PDDL planners write it
//! ```

use super::{Line, Written};
use madpkg_compiler::Language;
use madpkg_compiler::sources::{FileId, Span};

struct Reader<'a> {
    text: &'a str,
    file: FileId,
}

/// `has_nothing` says that an action is called `nothing`.
pub(super) fn lines(text: &str, file: FileId, language: Language, has_nothing: bool) -> Vec<Line> {
    let reader = Reader { text, file };
    let is_in_lists = |line: &str| without_label(line).starts_with('(');
    let is_pddl = language == Language::Pddl || text.lines().any(is_in_lists);
    let (mut lines, mut goes_on) = (Vec::<Line>::new(), false);
    for whole in text.trim_end().lines() {
        let comment = top_level(whole).find(|&(at, mark)| {
            mark == '%' || mark == ';' && (is_pddl || whole[..at].trim().is_empty())
        });
        let code = whole[..comment.map_or(whole.len(), |(at, _)| at)].trim();
        if code.is_empty() && (comment.is_some() || is_pddl || goes_on) {
            continue;
        }
        let span = Some(reader.span(code));
        let pieces = match without_label(code) {
            "nothing" if !has_nothing => Vec::new(),
            lists if lists.starts_with('(') => {
                let step =
                    |list| Line { actions: vec![reader.list(list)], span: Some(reader.span(list)) };
                lines.extend(each_list(lists).into_iter().map(step));
                continue;
            }
            actions => split(actions),
        };
        let actions =
            pieces.into_iter().filter(|own| !own.is_empty()).map(|own| reader.action(own));
        match lines.last_mut().filter(|_| goes_on) {
            Some(line) => line.actions.extend(actions),
            None => lines.push(Line { actions: actions.collect(), span }),
        }
        goes_on = code.ends_with(',');
    }
    lines
}

/// Without a leading `3:`, `0.001:` or `do`.
fn without_label(line: &str) -> &str {
    let is_time = |text: &str| text.trim().parse::<f64>().is_ok_and(f64::is_finite);
    let line = line.split_once(':').filter(|(time, _)| is_time(time)).map_or(line, |own| own.1);
    let rest = line.trim().strip_prefix("do ").map(str::trim);
    rest.filter(|rest| !rest.starts_with(['(', '=', ','])).unwrap_or(line.trim())
}

/// The characters that no parentheses enclose, and the outermost parentheses themselves.
fn top_level(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0_usize;
    text.char_indices().filter(move |(_, character)| {
        depth = depth.saturating_sub((*character == ')').into());
        let is_outside = depth == 0;
        depth += usize::from(*character == '(');
        is_outside
    })
}

/// The pieces between the commas that no parentheses enclose.
pub(super) fn split(text: &str) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    let commas = top_level(text).filter(|(_, mark)| *mark == ',').map(|(at, _)| at);
    for end in commas.chain([text.len()]) {
        pieces.push(text[start..end].trim());
        start = end + 1;
    }
    pieces
}

/// `(a b) (c) [1]` as `(a b)` and `(c)`. What else is left is a piece too, and so an error.
fn each_list(text: &str) -> Vec<&str> {
    let (mut lists, mut start) = (Vec::new(), 0);
    for (end, _) in top_level(text).filter(|(_, mark)| *mark == ')') {
        lists.push(text[start..=end].trim());
        start = end + 1;
    }
    let rest = text[start..].trim();
    let is_duration = rest.starts_with('[') && rest.ends_with(']');
    lists.extend((!rest.is_empty() && !is_duration).then_some(rest));
    lists
}

impl Reader<'_> {
    /// `part` is a slice of the text.
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Span::new(self.file, start..start + part.len())
    }

    fn action(&self, text: &str) -> Written {
        let equals = top_level(text).find(|(_, mark)| *mark == '=');
        let (name, value) = match (equals, text.strip_prefix(['-', '−', '¬'])) {
            (Some((at, _)), _) => (&text[..at], Some(text[at + 1..].trim())),
            (None, Some(name)) => (name, Some("false")),
            (None, None) => (text, None),
        };
        let (name, value) = (name.trim().to_owned(), value.map(str::to_owned));
        Written { name, value, span: Some(self.span(text)) }
    }

    /// `(move a b)`, as `move(a,b)`.
    fn list(&self, text: &str) -> Written {
        let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let name = match inside.map(|own| own.split_whitespace().collect::<Vec<_>>()).as_deref() {
            Some([name]) => (*name).to_owned(),
            Some([name, arguments @ ..]) => format!("{name}({})", arguments.join(",")),
            _ => text.to_owned(),
        };
        Written { name, value: None, span: Some(self.span(text)) }
    }
}
