//! Untyped expressions to the terms, formulas, laws and query items of a description. MAD and
//! CCalc share all of it; the few differences ask for the scope's language.

mod attribute;
mod formula;
mod law;
mod placement;
pub(crate) mod query;
pub(crate) mod scope;
mod stable;
mod sum;
mod term;

use crate::description::formula::{Context, Variable, VariableId};
use crate::description::signature::Sort;
use crate::limits;
use crate::syntax::{Language, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Span;
use scope::{Resolved, Scope};

/// Elaborates one law, renaming or query item. It reports every error and goes on with a stand-in.
pub(crate) struct Elaborator<'a, 'g> {
    pub scope: &'a mut Scope<'g>,
    diagnostics: &'a mut Diagnostics,
    pub variables: Vec<Variable>,
    pub free: Vec<(Name, VariableId, Span)>,
    bound: Vec<(Name, VariableId)>,
    place: Place,
    pub failed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Law,
    Guard,
    Query,
}

impl Diagnostics {
    pub(crate) fn resolved<T>(&mut self, result: Resolved<T>) -> Option<T> {
        result.map_err(|error| error.map(|error| self.push(*error))).ok()
    }
}

impl<'a, 'g> Elaborator<'a, 'g> {
    pub(crate) fn new(scope: &'a mut Scope<'g>, diagnostics: &'a mut Diagnostics) -> Self {
        let (variables, free, bound) = Default::default();
        Elaborator { scope, diagnostics, variables, free, bound, place: Place::Law, failed: false }
    }

    pub(crate) fn context(&self) -> Context<'_> {
        Context { constants: &self.scope.constants, variables: &self.variables }
    }

    pub(crate) fn report(&mut self, error: Diagnostic) {
        self.failed = true;
        self.diagnostics.push(error);
    }

    fn is_mad(&self) -> bool {
        self.scope.language == Language::Mad
    }

    /// The innermost quantified variable of this name, or else the free one.
    fn variable(&mut self, name: &Name, sort: &Sort, span: Span) -> VariableId {
        if let Some((_, id)) = self.bound.iter().rfind(|(bound, _)| bound == name) {
            return *id;
        }
        if let Some((_, id, _)) = self.free.iter().find(|(free, ..)| free == name) {
            return *id;
        }
        let id = self.new_variable(name, sort, span);
        if self.free.len() < limits::VARIABLES {
            self.free.push((name.clone(), id, span));
        } else if !self.failed {
            let message = format!("more than {} variables in one law", limits::VARIABLES);
            self.report(Diagnostic::error(Code::Limit, span, message));
        }
        id
    }

    fn new_variable(&mut self, name: &Name, sort: &Sort, span: Span) -> VariableId {
        if matches!(sort, Sort::Step(_)) && self.place != Place::Query {
            let message = format!("`{name}` ranges over steps, which only a query can mention");
            self.report(Diagnostic::error(Code::Misuse, span, message));
        }
        self.variables.push(Variable { name: name.clone(), sort: sort.clone() });
        VariableId(self.variables.len() - 1)
    }
}
