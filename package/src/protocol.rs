//! The JSON bodies of the registry's API. `docs/protocol.md` has the routes.

use crate::PackageName;
use crate::index::Entry;
use semver::Version;
use serde::{Deserialize, Serialize};

pub const API: &str = "api/v1";

#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    pub error: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub name: PackageName,
    pub version: Version,
    pub description: String,
    /// In the results of a search, those whose names match it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub actions: Vec<String>,
}

impl Summary {
    pub fn new(name: PackageName, version: Version, description: String) -> Summary {
        Summary { name, version, description, modules: Vec::new(), actions: Vec::new() }
    }
}

impl From<&Entry> for Summary {
    fn from(entry: &Entry) -> Summary {
        Summary::new(entry.name.clone(), entry.version.clone(), entry.description.clone())
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SearchResults {
    pub packages: Vec<Summary>,
    pub total: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Owners {
    pub owners: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct User {
    pub user: String,
}

/// How well a package matches the words of a search, best first, if it has them all.
pub fn rank(query: &str, name: &str, other_text: &str) -> Option<u8> {
    let (query, other_text) = (query.trim().to_lowercase(), other_text.to_lowercase());
    let has_all =
        query.split_whitespace().all(|word| name.contains(word) || other_text.contains(word));
    has_all.then(|| u8::from(name != query) + u8::from(!name.contains(&query)))
}
