use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// Lower-case ASCII letters, digits and hyphens, so that it is safe in a path, a URL and a shell.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct PackageName(String);

const LONGEST: usize = 64;

impl PackageName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for PackageName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        let fault = if !name.chars().all(is_allowed) {
            "may hold only lower-case letters, digits and hyphens".to_owned()
        } else if !name.starts_with(|c: char| c.is_ascii_lowercase()) {
            "must begin with a letter".to_owned()
        } else if name.len() > LONGEST {
            format!("may be at most {LONGEST} characters long")
        } else {
            return Ok(PackageName(name));
        };
        Err(format!("`{}` is not a package name, which {fault}", name.escape_debug()))
    }
}

impl FromStr for PackageName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        name.to_owned().try_into()
    }
}

impl fmt::Display for PackageName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Whether a text can be the name of a user or of a registry.
pub fn is_plain_name(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.');
    name.len() <= 64
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(is_allowed)
}
