//! The names that mean something without a macro. A macro never takes one of them over in the text
//! before its definition.

use super::built_in_sort;
use super::reader::Directive;
use crate::elaborate::scope::function;
use crate::syntax::{Expr, ExprKind, Infix, Name, Separator};
use rustc_hash::FxHashSet;

const WORDS: [&str; 8] =
    ["all", "false", "infinity", "label", "maxstep", "noconcurrency", "none", "true"];

/// Names, each with its number of arguments.
#[derive(Default)]
pub(super) struct Vocabulary(FxHashSet<(Name, usize)>);

impl Vocabulary {
    pub(super) fn has(&self, name: &Name, arity: usize) -> bool {
        self.0.contains(&(name.clone(), arity))
            || arity == 0 && WORDS.contains(&&**name)
            || arity <= 1 && built_in_sort(name).is_some()
            || function(name, arity).is_some()
    }

    /// Adds what a statement declares, an abnormality after `unless` and a label included.
    pub(super) fn learn(&mut self, directive: Directive, statement: &Expr) {
        for line in statement.members(Separator::Semicolon) {
            let (subjects, value) = line.split(Infix::Declared);
            let introduced = match directive {
                Directive::Sorts
                | Directive::Objects
                | Directive::Constants
                | Directive::Variables => Some(subjects),
                Directive::Query | Directive::Proof if subjects.is_word("label") => value,
                Directive::Law => abnormality(line),
                _ => None,
            };
            if let Some(names) = introduced {
                self.add(names, directive == Directive::Sorts);
            }
        }
    }

    fn add(&mut self, names: &Expr, are_sorts: bool) {
        match &names.ungrouped().kind {
            ExprKind::Name(name, arguments) => {
                self.0.insert((name.clone(), arguments.len()));
                // A sort is also the predicate that holds of its members.
                self.0.extend(are_sorts.then(|| (name.clone(), 1)));
            }
            ExprKind::List(..) | ExprKind::Infix(Infix::Supersort | Infix::Subsort, _) => {
                names.ungrouped().parts().iter().for_each(|part| self.add(part, are_sorts));
            }
            _ => {}
        }
    }
}

fn abnormality(law: &Expr) -> Option<&Expr> {
    match law.as_infix(Infix::Where) {
        Some([inner, _]) => abnormality(inner),
        None => law.split(Infix::Unless).1,
    }
}
