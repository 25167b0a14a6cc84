//! Predicates as Boolean fluents. One that no effect changes is rigid.

use super::reader::Form;
use super::sections::Section;
use super::types::{self, Group, OBJECT, groups};
use super::variables::{Scope, too_many_variables, variable_name};
use super::{Extension, Lowering};
use crate::description::abbreviations::generic;
use crate::description::formula::{Formula, Term, Variable};
use crate::description::signature::{Constant, ConstantId, Role, Signature, Sort};
use crate::description::{Law, Statement};
use crate::limits;
use crate::syntax::{Ident, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Severity, plural};
use crate::text::sources::{Site, Span};
use std::rc::Rc;

/// A predicate or a function, as it is declared.
pub(super) struct Skeleton {
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub span: Span,
}

pub(super) struct Predicate {
    pub id: ConstantId,
    pub skeleton: Rc<Skeleton>,
}

/// A predicate with its arguments.
#[derive(Clone)]
pub(super) struct Atom {
    pub id: ConstantId,
    pub arguments: Vec<Term>,
    pub span: Span,
}

impl Atom {
    pub(super) fn term(self) -> Term {
        Term::Constant(self.id, self.arguments, Site(self.span))
    }

    pub(super) fn holds(self) -> Formula {
        self.term().holds()
    }
}

impl Lowering<'_> {
    pub(super) fn declare_predicate(&mut self, form: &Form) {
        let Some(skeleton) = self.skeleton(form, "predicate") else { return };
        let Some(Predicate { skeleton: first, .. }) = self.predicates.get(&skeleton.name) else {
            let id = self.declare(&skeleton, Role::Rigid);
            self.predicates
                .insert(skeleton.name.clone(), Predicate { id, skeleton: skeleton.into() });
            return;
        };
        let is_harmless = first.parameters.len() == skeleton.parameters.len();
        let severity = if is_harmless { Severity::Warning } else { Severity::Error };
        let message = format!("the predicate `{}` is declared twice", skeleton.name);
        let twice = Diagnostic::new(severity, Code::Duplicate, message).label(skeleton.span, "");
        self.diagnostics.push(twice.label(first.span, "first here"));
    }

    /// `(name ?x - type ...)`. Planners ignore these types, so one that is unknown is no error.
    pub(super) fn skeleton(&mut self, form: &Form, noun: &str) -> Option<Skeleton> {
        let Some([name, list @ ..]) = form.list() else {
            return self.refuse(form.expected(&format!("a {noun}, such as `(name ?x)`")));
        };
        if let Some(keyword) = name.word().filter(|word| &***word == ":private") {
            return self.refuse(Extension::Agents.refuse(keyword, name.span));
        }
        let name = self.diagnostics.report(types::name(name, &format!("the name of a {noun}")))?;
        let mut parameters = Vec::new();
        for Group { members, types } in groups(list, self.diagnostics) {
            let sort = self.types.either(&types).unwrap_or_else(|unknown| {
                self.diagnostics.push(Diagnostic { severity: Severity::Warning, ..unknown });
                OBJECT.into()
            });
            parameters.extend(members.iter().map(|member| Variable {
                name: self.diagnostics.report(variable_name(member)).map_or("".into(), |v| v.name),
                sort: Sort::Named(sort.clone()),
            }));
        }
        if parameters.len() > limits::VARIABLES {
            return self.refuse(too_many_variables(form.span));
        }
        Some(Skeleton { name: name.name, parameters, span: form.span })
    }

    pub(super) fn declare(&mut self, skeleton: &Skeleton, role: Role) -> ConstantId {
        let arguments =
            skeleton.parameters.iter().map(|parameter| parameter.sort.clone()).collect();
        self.description.constants.push(Constant {
            name: skeleton.name.clone(),
            signature: Signature { role, arguments, domain: Sort::Boolean },
            hidden: false,
            origin: skeleton.span.into(),
        });
        ConstantId(self.description.constants.len() - 1)
    }

    pub(super) fn role(&mut self, id: ConstantId) -> &mut Role {
        &mut self.description.constants[id.0].signature.role
    }

    pub(super) fn atom(&mut self, form: &Form, scope: &Scope) -> Option<Atom> {
        let Some((name, arguments)) = form.call() else {
            return self.refuse(form.expected("a predicate with its arguments, in parentheses"));
        };
        let Some(Predicate { id, skeleton }) = self.predicates.get(name) else {
            return self.refuse(self.unknown_predicate(name, form));
        };
        let (id, skeleton) = (*id, skeleton.clone());
        Some(Atom {
            id,
            arguments: self.arguments(&skeleton, arguments, form, scope)?,
            span: form.span,
        })
    }

    fn unknown_predicate(&self, name: &str, form: &Form) -> Diagnostic {
        let span = form.head_span();
        if let Some(extension) = Extension::of_operator(name) {
            return extension.refuse(name, span);
        }
        if matches!(name, "and" | "or" | "not" | "imply" | "forall" | "exists" | "when" | "=") {
            return Diagnostic::error(Code::Misuse, span, format!("`{name}` cannot stand here"));
        }
        let message = format!("the predicate `{name}` is not declared");
        let error = Diagnostic::error(Code::UnknownName, span, message);
        if self.diagnostics.is_full() {
            return error;
        }
        let known = self.predicates.keys().map(|known| &**known);
        error.suggest(name, known.chain(["and", "not", "imply", "forall", "exists", "when"]))
    }

    pub(super) fn arguments(
        &mut self,
        skeleton: &Skeleton,
        written: &[Form],
        whole: &Form,
        scope: &Scope,
    ) -> Option<Vec<Term>> {
        let Skeleton { name, parameters, span } = skeleton;
        let terms: Vec<_> = written.iter().map(|form| self.term(form, scope)).collect();
        if let Some(error) = skeleton.wrong_arity(written.len(), whole.span) {
            return self.refuse(error);
        }
        let terms: Vec<_> = terms.into_iter().collect::<Option<_>>()?;
        for ((term, form), parameter) in terms.iter().zip(written).zip(parameters) {
            let (Some(own), Some(wanted)) = (self.sort_of(term, scope), parameter.sort.name())
            else {
                continue;
            };
            if !self.types.overlap(&own, wanted) {
                let message = format!("this is of type `{own}`, but `{name}` expects `{wanted}`");
                let warning = Diagnostic::warning(Code::IllSorted, form.span, message);
                self.diagnostics.push(warning.label(*span, "declared here"));
            }
        }
        Some(terms)
    }

    pub(super) fn term(&mut self, form: &Form, scope: &Scope) -> Option<Term> {
        let Some(Ident { name, span }) = form.ident() else {
            return self.refuse(match form.call() {
                Some((name, _)) if self.costs.is_function(name) => {
                    Extension::Numbers.refuse(name, form.span)
                }
                _ => form.expected("an object or a variable"),
            });
        };
        if let Some(variable) = scope.find(&name) {
            return Some(Term::Variable(variable));
        }
        if self.types.of_object(&name).is_some() {
            return Some(Term::Object(name, Vec::new()));
        }
        if self.diagnostics.is_full() {
            return None;
        }
        let visible = scope.visible.iter().map(|id| &*scope.variables[id.0].name);
        let as_variable = format!("?{name}");
        let noun = if name.starts_with('?') { "variable" } else { "object" };
        let error = Diagnostic::error(
            Code::UnknownName,
            span,
            format!("the {noun} `{name}` is not declared"),
        );
        self.refuse(match scope.find(&as_variable) {
            Some(_) => error.meant(&name, &as_variable),
            None => error.suggest(&name, visible.chain(self.types.object_names())),
        })
    }

    pub(super) fn sort_of(&self, term: &Term, scope: &Scope) -> Option<Name> {
        match term {
            Term::Variable(id) => scope.variables[id.0].sort.name().cloned(),
            Term::Object(name, _) => self.types.of_object(name).cloned(),
            _ => None,
        }
    }

    /// Makes room for an atom that becomes true. In PDDL the types of a predicate rule nothing
    /// out, whereas a constant is false outside the sorts of its arguments.
    pub(super) fn admit(&mut self, atom: &Atom, scope: &Scope) {
        for (place, argument) in atom.arguments.iter().enumerate() {
            let own = self.sort_of(argument, scope);
            let sort = &mut self.description.constants[atom.id.0].signature.arguments[place];
            if own.zip(sort.name()).is_some_and(|(own, wanted)| !self.types.is_within(&own, wanted))
            {
                *sort = Sort::Named(OBJECT.into());
            }
        }
    }

    /// `(:derived (name ?x ...) CONDITION)`.
    pub(super) fn derivation(&mut self, section: Section<'_>) {
        let Some((head, (name, list), body)) = (match section.members {
            [head, body] => head.call().map(|call| (head, call, body)),
            _ => None,
        }) else {
            let message = "a derived predicate reads `(:derived (NAME ?x ...) CONDITION)`";
            return self.diagnostics.push(Diagnostic::error(
                Code::Syntax,
                section.keyword,
                message,
            ));
        };
        let mut scope = Scope::default();
        let arguments: Vec<_> =
            self.bind(list, &mut scope).into_iter().map(Term::Variable).collect();
        let condition = self.condition(body, &mut scope);
        let Some(Predicate { id, skeleton }) = self.predicates.get(name) else {
            return self.diagnostics.push(self.unknown_predicate(name, head));
        };
        if let Some(error) = skeleton.wrong_arity(arguments.len(), head.span) {
            return self.diagnostics.push(error);
        }
        let atom = Atom { id: *id, arguments, span: head.span };
        *self.role(atom.id) = Role::Derived;
        self.admit(&atom, &scope);
        self.law(Statement::Caused(atom.holds()), condition, &scope, section.keyword.to(head.span));
    }

    /// A constant applied to the variables of its declaration, in the sorts that it has by now.
    pub(super) fn generic(&self, id: ConstantId, skeleton: &Skeleton) -> (Term, Vec<Variable>) {
        let sorts = &self.description.constants[id.0].signature.arguments;
        let (term, mut variables) = generic(id, sorts, &skeleton.span.into());
        for (variable, parameter) in variables.iter_mut().zip(&skeleton.parameters) {
            variable.name = parameter.name.clone();
        }
        (term, variables)
    }

    /// The predicates in the order of their declarations.
    pub(super) fn declared_predicates(&self) -> Vec<&Predicate> {
        let mut all: Vec<_> = self.predicates.values().collect();
        all.sort_unstable_by_key(|predicate| predicate.id);
        all
    }

    /// Puts first the laws that keep what changes, and make false what is rigid and not stated.
    pub(super) fn keep_predicates(&mut self) {
        let all = self.declared_predicates().into_iter().chain(self.costs.tables());
        let keeping = all.filter_map(|Predicate { id, skeleton }| {
            let (term, variables) = self.generic(*id, skeleton);
            let statement = match self.description.constants[id.0].signature.role {
                Role::Simple => Statement::Inertial(term),
                Role::Rigid => Statement::Default(!term.holds()),
                _ => return None,
            };
            Some(Law::new(statement, variables, skeleton.span.into()))
        });
        let keeping: Vec<_> = keeping.collect();
        self.description.laws.splice(..0, keeping);
    }
}

impl Skeleton {
    fn wrong_arity(&self, count: usize, span: Span) -> Option<Diagnostic> {
        (count != self.parameters.len()).then(|| {
            let takes = plural(self.parameters.len(), "argument");
            let message = format!("`{}` takes {takes}, not {count}", self.name);
            Diagnostic::error(Code::Arity, span, message).label(self.span, "declared here")
        })
    }
}
