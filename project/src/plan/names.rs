//! From the actions that a plan spells to those of a description.

use super::{Written, fault, text};
use madpkg_compiler::messages::{Diagnostic, plural};
use madpkg_cplus::{Domain, Family, Kind, Theory, Value};
use madpkg_solver::execution::Action;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

/// The most members of a sort that a message lists.
const LISTED: usize = 12;

pub(super) struct Names<'a> {
    theory: &'a Theory,
    /// Fluents are read in place of actions.
    of_fluents: bool,
    /// Of the sorts met so far.
    members: RefCell<HashMap<*const [Value], Members>>,
}

/// The positions in a sort, by how the members are spelt in lower case.
type Members = HashMap<String, Vec<u32>>;

/// Without spaces, and with a plain minus sign.
fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<String>().replace('−', "-")
}

/// The candidates that are spelt exactly so or, if there is none, those that differ only in case.
fn best<T>(candidates: Vec<T>, is_exact: impl Fn(&T) -> bool) -> Vec<T> {
    let has_exact = candidates.iter().any(&is_exact);
    candidates.into_iter().filter(|own| !has_exact || is_exact(own)).collect()
}

impl<'a> Names<'a> {
    pub(super) fn new(theory: &'a Theory) -> Names<'a> {
        Names { theory, of_fluents: false, members: RefCell::default() }
    }

    pub(super) fn of_fluents(theory: &'a Theory) -> Names<'a> {
        Names { of_fluents: true, ..Names::new(theory) }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.actions().any(|(_, family)| family.name == name)
    }

    fn actions(&self) -> impl Iterator<Item = (usize, &'a Family)> + use<'a> {
        let (families, of_fluents) = (self.theory.families.iter().enumerate(), self.of_fluents);
        families.filter(move |(_, family)| (family.kind != Kind::Action) == of_fluents)
    }

    pub(super) fn action(&self, written: &Written) -> Result<Action, Diagnostic> {
        let (family, positions) = self
            .instance(&written.name)
            .or_else(|error| self.by_spelling(&written.name).ok_or(error))?;
        let (name, domain) = (&written.name, &self.theory.families[family].domain);
        let value = match &written.value {
            None if domain.contains(&Value::Bool(true)) => Value::Bool(true),
            None => {
                let example = domain.iter().find(|own| !own.is_idle()).unwrap_or(&Value::None);
                let error = fault(format!("`{name}` needs a value"));
                return Err(error.help(format!("write it like `{name} = {example}`")));
            }
            Some(value) => domain
                [self.member(domain, value, &format!("the value of `{name}`"))? as usize]
                .clone(),
        };
        Ok(Action { family, positions, value })
    }

    fn instance(&self, text: &str) -> Result<(usize, Vec<u32>), Diagnostic> {
        let (name, arguments) = match text.split_once('(') {
            None => (text, Vec::new()),
            Some((name, rest)) => match rest.strip_suffix(')').filter(|inside| is_balanced(inside))
            {
                Some(inside) if inside.trim().is_empty() => (name.trim(), Vec::new()),
                Some(inside) => (name.trim(), text::split(inside)),
                None if self.of_fluents => return Err(fault(format!("`{text}` is not a fluent"))),
                None => {
                    let help = "a line has the actions of one step, with commas between them";
                    return Err(fault(format!("`{text}` is not an action")).help(help));
                }
            },
        };
        let folded = name.to_lowercase();
        let named = self.actions().filter(|(_, own)| own.name.to_lowercase() == folded).collect();
        let named = best(named, |(_, own)| own.name == name);
        let Some((_, first)) = named.first() else { return Err(self.unknown(name)) };
        let mut fitting = named.iter().filter(|(_, own)| own.arguments.len() == arguments.len());
        let (index, family) = match (fitting.next(), fitting.next()) {
            (Some(only), None) => only,
            (Some(_), Some(_)) => return Err(self.unknown(name)),
            (None, _) => {
                let wanted = plural(first.arguments.len(), "argument");
                return Err(fault(format!("`{name}` takes {wanted}, not {}", arguments.len())));
            }
        };
        let position = |(place, (sort, argument)): (usize, (&Domain, &str))| {
            self.member(sort, argument, &format!("argument {} of `{name}`", place + 1))
        };
        let positions = family.arguments.iter().zip(arguments).enumerate().map(position);
        Ok((*index, positions.collect::<Result<_, _>>()?))
    }

    /// For a quoted name, which may itself have commas or parentheses.
    fn by_spelling(&self, text: &str) -> Option<(usize, Vec<u32>)> {
        let mut families = self.actions().filter(|(_, own)| text.starts_with(&own.name));
        families.find_map(|(index, family)| {
            let name = family.names().find(|&name| family.spell(name) == text)?;
            Some((index, family.positions(name).to_vec()))
        })
    }

    fn unknown(&self, name: &str) -> Diagnostic {
        let is_fluent = |own: &Family| own.name == name && own.kind != Kind::Action;
        if !self.of_fluents && self.theory.families.iter().any(is_fluent) {
            return fault(format!("`{name}` is a fluent, and a plan has only actions"));
        }
        let visible = self.actions().filter(|(_, own)| !own.hidden).map(|(_, own)| &*own.name);
        let what = if self.of_fluents { "fluent" } else { "action" };
        fault(crate::wording::unknown(what, name, visible.collect()))
    }

    /// The position of a value in a sort. `role` says what it was to be.
    fn member(&self, sort: &Domain, text: &str, role: &str) -> Result<u32, Diagnostic> {
        let spelt = |position: u32| squeezed(&sort[position as usize].to_string());
        let mut known = self.members.borrow_mut();
        let members = known.entry(Arc::as_ptr(sort)).or_insert_with(|| {
            let mut members = Members::new();
            for position in 0..sort.len() as u32 {
                members.entry(spelt(position).to_lowercase()).or_default().push(position);
            }
            members
        });
        let wanted = squeezed(text);
        let alike = members.get(&wanted.to_lowercase()).cloned().unwrap_or_default();
        if let [only] = best(alike, |&own| spelt(own) == wanted)[..] {
            return Ok(only);
        }
        let (error, all) = (fault(format!("`{text}` cannot be {role}")), sort.iter());
        let all: Vec<_> = all.map(Value::to_string).collect();
        Err(match all.len() {
            0 => error,
            1..=LISTED => error.help(format!("it is one of {}", all.join(", "))),
            _ => error.suggest(text, all.iter().map(String::as_str)),
        })
    }
}

/// Whether no parenthesis closes that was not opened.
fn is_balanced(text: &str) -> bool {
    let deeper = |depth: usize, character| match character {
        '(' => Some(depth + 1),
        ')' => depth.checked_sub(1),
        _ => Some(depth),
    };
    text.chars().try_fold(0, deeper) == Some(0)
}

/// An action, unless its step has it already. With another value that is an error.
pub(super) fn once(
    action: Action,
    earlier: &[Action],
    written: &Written,
) -> Result<Option<Action>, Diagnostic> {
    match earlier
        .iter()
        .find(|own| (own.family, &own.positions) == (action.family, &action.positions))
    {
        None => Ok(Some(action)),
        Some(same) if same.value == action.value => Ok(None),
        Some(_) => Err(fault(format!("this step gives `{}` two values", written.name))),
    }
}
