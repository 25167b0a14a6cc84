//! The patterns of `include` and `exclude`, which are written as in `.gitignore`.

use glob::{MatchOptions, Pattern};

/// A `*` stays within one name.
pub(super) const BY_NAME: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: false,
};

#[derive(Clone, Debug, Default)]
pub struct FilePatterns(pub(super) Vec<Rule>);

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pattern: Pattern,
    is_negated: bool,
    is_for_folders: bool,
}

pub(super) fn pattern(text: &str) -> Result<Pattern, String> {
    Pattern::new(text).map_err(|cause| format!("this is not a pattern: {}", cause.msg))
}

impl Rule {
    pub(super) fn new(text: &str) -> Result<Rule, String> {
        let body = text.strip_prefix('!').unwrap_or(text).trim_end_matches('/');
        // Within a name, several stars are one.
        let name = |name: &str| match name {
            "**" => name.to_owned(),
            _ => name.replace("***", "*").replace("**", "*"),
        };
        let path = crate::path::tidy(body).split('/').map(name).collect::<Vec<_>>().join("/");
        let from_the_top = if body.contains('/') { path } else { format!("**/{path}") };
        Ok(Rule {
            pattern: pattern(&from_the_top)?,
            is_negated: text.starts_with('!'),
            is_for_folders: text.ends_with('/'),
        })
    }

    fn covers(&self, file: &str) -> bool {
        let folders = file.match_indices('/').map(|(end, _)| &file[..end]);
        let mut paths = folders.chain((!self.is_for_folders).then_some(file));
        paths.any(|path| self.pattern.matches_with(path, BY_NAME))
    }
}

impl FilePatterns {
    /// The last pattern that matches the file, or a folder above it, decides.
    pub fn matches(&self, file: &str) -> bool {
        self.0.iter().rfind(|rule| rule.covers(file)).is_some_and(|rule| !rule.is_negated)
    }
}
