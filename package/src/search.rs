//! How a package answers to the words of a search. The server and the client's search of the
//! standard library share it.

use crate::protocol::{self, Summary};
use std::collections::BTreeSet;

/// What the sources of a package declare.
#[derive(Clone, Debug, Default)]
pub struct Declared {
    pub modules: BTreeSet<String>,
    pub actions: BTreeSet<String>,
}

/// How well a package matches, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    IsTheName,
    IsAModule,
    IsAnAction,
    IsInTheName,
    IsInAModuleOrAnAction,
    IsInTheText,
}

#[derive(Debug)]
pub struct Hit {
    pub rank: Rank,
    /// With the modules and actions that have one of the words in their names.
    pub package: Summary,
}

/// The most modules, and the most actions, that a hit names.
const NAMES_SHOWN: usize = 5;

/// Each word must be in the name, the description, a keyword, or the name of a module or an action.
/// Case does not count.
pub fn hit(query: &str, package: Summary, keywords: &[String], own: &Declared) -> Option<Hit> {
    let query = query.trim().to_lowercase();
    let matching = |names: &BTreeSet<String>| {
        let has_a_word = |name: &&String| {
            let name = name.to_lowercase();
            query.split_whitespace().any(|word| name.contains(word))
        };
        let mut found: Vec<_> = names.iter().filter(has_a_word).cloned().collect();
        found.sort_by_key(|name| name.to_lowercase() != query);
        found
    };
    let (mut modules, mut actions) = (matching(&own.modules), matching(&own.actions));
    let text = [std::slice::from_ref(&package.description), keywords, &modules, &actions].concat();
    protocol::rank(&query, package.name.as_str(), &text.join(" "))?;

    let is_first = |names: &[String]| names.first().is_some_and(|own| own.to_lowercase() == query);
    let rank = match package.name.as_str() {
        name if name == query => Rank::IsTheName,
        _ if is_first(&modules) => Rank::IsAModule,
        _ if is_first(&actions) => Rank::IsAnAction,
        name if name.contains(&query) => Rank::IsInTheName,
        _ if !modules.is_empty() || !actions.is_empty() => Rank::IsInAModuleOrAnAction,
        _ => Rank::IsInTheText,
    };
    modules.truncate(NAMES_SHOWN);
    actions.truncate(NAMES_SHOWN);
    Some(Hit { rank, package: Summary { modules, actions, ..package } })
}
