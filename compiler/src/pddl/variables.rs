//! The variables of an action or a rule, and the share of them that each of its laws takes.

use super::Lowering;
use super::reader::Form;
use super::types::{Group, OBJECT, groups};
use crate::description::formula::{Formula, Term, Variable, VariableId};
use crate::description::signature::Sort;
use crate::description::{Law, Statement};
use crate::limits;
use crate::syntax::{Ident, Name};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Scope {
    /// Every parameter, and the variable of every quantifier so far.
    pub variables: Vec<Variable>,
    /// Innermost last.
    pub visible: Vec<VariableId>,
}

impl Scope {
    pub(super) fn find(&self, name: &str) -> Option<VariableId> {
        self.visible.iter().copied().rfind(|id| &*self.variables[id.0].name == name)
    }

    /// Ends the scope of the variables that were bound last.
    pub(super) fn leave(&mut self, bound: &[VariableId]) {
        self.visible.truncate(self.visible.len() - bound.len());
    }

    /// Adds a variable that is not visible by its name.
    pub(super) fn add(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() - 1)
    }
}

/// Puts new variables in the place of all but the first few of a scope.
pub(super) struct Apart<'s> {
    scope: &'s mut Scope,
    kept: usize,
    copies: FxHashMap<VariableId, VariableId>,
}

impl<'s> Apart<'s> {
    pub(super) fn new(scope: &'s mut Scope, kept: usize) -> Self {
        Apart { scope, kept, copies: FxHashMap::default() }
    }

    pub(super) fn variable(&mut self, id: VariableId) -> VariableId {
        let copy = || self.scope.add(self.scope.variables[id.0].clone());
        if id.0 < self.kept { id } else { *self.copies.entry(id).or_insert_with(copy) }
    }

    pub(super) fn formula(&mut self, mut formula: Formula) -> Formula {
        rename(&mut formula, &mut |id| self.variable(id));
        formula
    }
}

fn rename(formula: &mut Formula, new: &mut impl FnMut(VariableId) -> VariableId) {
    formula.edit(&mut |part| {
        if let Formula::Exists(id, _) | Formula::Forall(id, _) = part {
            *id = new(*id);
        }
    });
    formula.edit_terms(&mut |term| rename_term(term, new));
}

fn rename_term(term: &mut Term, new: &mut impl FnMut(VariableId) -> VariableId) {
    if let Term::Variable(id) | Term::ValueOf(id, _) = term {
        *id = new(*id);
    }
}

pub(super) fn exists(variables: &[VariableId], body: Formula) -> Formula {
    variables.iter().rfold(body, |body, &variable| Formula::Exists(variable, Box::new(body)))
}

pub(super) fn variable_name(form: &Form) -> Result<Ident, Diagnostic> {
    let is_variable = |word: &Ident| word.name.len() > 1 && word.name.starts_with('?');
    form.ident().filter(is_variable).ok_or_else(|| form.expected("a variable, such as `?x`"))
}

impl Lowering<'_> {
    /// Brings a typed list of variables into scope.
    pub(super) fn bind(&mut self, list: &[Form], scope: &mut Scope) -> Vec<VariableId> {
        let (mut bound, mut seen) = (Vec::new(), FxHashMap::<Name, Span>::default());
        for Group { members, types } in groups(list, self.diagnostics) {
            let sort = self.diagnostics.report(self.types.either(&types));
            let sort = Sort::Named(sort.unwrap_or_else(|| OBJECT.into()));
            for member in members {
                let Some(Ident { name, span }) = self.diagnostics.report(variable_name(member))
                else {
                    continue;
                };
                if let Some(first) = seen.insert(name.clone(), span) {
                    let message = format!("`{name}` is in this list twice");
                    let error = Diagnostic::error(Code::Duplicate, span, message);
                    self.diagnostics.push(error.label(first, "first here"));
                }
                if scope.visible.len() == limits::VARIABLES {
                    self.diagnostics.push(too_many_variables(span));
                    return bound;
                }
                let id = scope.add(Variable { name, sort: sort.clone() });
                scope.visible.push(id);
                bound.push(id);
            }
        }
        bound
    }

    /// Adds a law, with just those variables of the scope that it has.
    pub(super) fn law(
        &mut self,
        statement: Statement,
        condition: Formula,
        scope: &Scope,
        span: Span,
    ) {
        let mut law = Law { condition, ..Law::new(statement, Vec::new(), span.into()) };
        let (mut variables, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut renumber = |id: VariableId| {
            *numbers.entry(id).or_insert_with(|| {
                variables.push(scope.variables[id.0].clone());
                VariableId(variables.len() - 1)
            })
        };
        let (formulas, terms) = law.parts_mut();
        formulas.into_iter().for_each(|formula| rename(formula, &mut renumber));
        terms.into_iter().for_each(|term| term.edit(&mut |part| rename_term(part, &mut renumber)));
        if variables.len() > limits::VARIABLES {
            self.diagnostics.push(too_many_variables(span));
        }
        let mut terms = 0;
        law.edit_terms(&mut |_| terms += 1);
        if self.spend(terms, span) {
            self.description.laws.push(Law { variables, ..law });
        }
    }
}

pub(super) fn too_many_variables(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("this has more than {} variables", limits::VARIABLES),
    )
}
