//! Renamings of objects and constants. A constant renaming becomes the axioms (7.6) and (7.7):
//!
//! ```text
//! Move(Monkey, p) is Walk(p);      Move(x, p) <-> Walk(p) if x = Monkey;
//!                                  -Move(x, p) if -(x = Monkey);
//! ```

use super::imports::Opened;
use super::module::Checker;
use crate::description::abbreviations::synonyms;
use crate::description::formula::{Formula, Term, fresh};
use crate::description::signature::{Constant, Members, Object, Role, Signature, Sort};
use crate::description::{Law, Statement};
use crate::elaborate::Elaborator;
use crate::mad::{Binding, HIDDEN, Import};
use crate::syntax::{Expr, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, plural};
use crate::text::sources::{Site, Span};
use rustc_hash::{FxHashMap, FxHashSet};

impl Checker<'_> {
    pub(super) fn rename(&mut self, opened: Opened<'_>) -> Import {
        let Opened { id, syntax, sorts, objects, constants } = opened;
        let module = &self.setting.program.modules[id.0];
        let objects = objects
            .into_iter()
            .filter_map(|(object, clause)| self.rename_object(object, clause, &sorts));
        let objects = objects.collect();
        let bindings =
            constants.into_iter().zip(&module.constants).map(|(kept, constant)| match kept {
                Ok(id) => Binding::Kept(id),
                Err(clause) => {
                    let signature = constant.signature.renamed(&|name| sorts.get(name).cloned());
                    let laws = clause.and_then(|clause| {
                        Renaming { constant, signature, clause }.laws(self.elaborator())
                    });
                    Binding::Renamed(laws.unwrap_or_default())
                }
            });
        let bindings = bindings.collect();
        let clauses =
            syntax.renamings.iter().map(|[left, right]| left.span.to(right.span)).collect();
        Import { module: id, span: syntax.span, sorts, objects, bindings, clauses }
    }

    fn rename_object(
        &mut self,
        object: &Object,
        [left, right]: &[Expr; 2],
        sorts: &FxHashMap<Name, Sort>,
    ) -> Option<(Name, Term)> {
        let refusal = |span, message: String| Diagnostic::error(Code::BadRenaming, span, message);
        let is_plain =
            matches!(&object.members, Members::Named(_, arguments) if arguments.is_empty());
        let Some(name) = left.as_word().filter(|_| is_plain) else {
            return self
                .refuse(refusal(left.span, "an object with arguments cannot be renamed".into()));
        };
        let mut elaborator = self.elaborator();
        let term = elaborator.term(right);
        if elaborator.failed {
            return None;
        }
        let wanted = Sort::Named(object.sort.clone()).renamed(&|name| sorts.get(name).cloned());
        let mut within = FxHashSet::from_iter([wanted.clone()]);
        while let Some((lower, _)) = (self.inclusions.keys()).find(|(lower, upper)| {
            !within.contains(lower) && within.contains(&Sort::Named(upper.clone()))
        }) {
            within.insert(lower.clone());
        }
        let is_within = |sort: &Name| within.contains(&Sort::Named(sort.clone()));
        let fits = match &term {
            Term::Object(other, parts) if parts.iter().all(is_ground) => {
                let mut declared = self.objects.keys().filter(|object| is_within(&object.sort));
                declared
                    .any(|object| matches!(&object.members, Members::Named(own, _) if own == other))
            }
            Term::Number(number) => {
                let mut declared = self.objects.keys().filter(|object| is_within(&object.sort));
                declared.any(|object| matches!(object.members, Members::Range(a, b) if (a..=b).contains(number)))
                    || within.iter().any(|sort| matches!(*sort, Sort::Range(a, b) if (a..=b).contains(number)))
            }
            _ => false,
        };
        match fits {
            true => Some((name.clone(), term)),
            false => self.refuse(refusal(
                right.span,
                format!("`{name}` must be renamed to an object of sort `{wanted}`"),
            )),
        }
    }
}

fn is_ground(term: &Term) -> bool {
    term.find(&mut |part| part.is_constant() || part.variable().is_some()).is_none()
}

struct Renaming<'a> {
    constant: &'a Constant,
    /// With the import's sort renamings applied.
    signature: Signature,
    clause: &'a [Expr; 2],
}

impl Renaming<'_> {
    fn laws(&self, mut elaborator: Elaborator<'_, '_>) -> Option<Vec<Law>> {
        let [left, right] = self.clause;
        let written = self.arguments(&mut elaborator)?;
        let on_left = elaborator.free.len();
        let meaning = match self.signature.is_boolean() {
            true => Ok(elaborator.formula(right)),
            false => Err(elaborator.term(right)),
        };
        for (name, _, span) in elaborator.free.split_off(on_left) {
            let message = format!("`{name}` does not occur on the left side");
            elaborator.report(
                Diagnostic::error(Code::BadRenaming, span, message).help("bind it with `exists`"),
            );
        }
        if elaborator.failed {
            return None;
        }
        let as_formula = meaning.clone().unwrap_or_else(Term::holds);
        if let Some(error) = self.fault(&elaborator, &as_formula, meaning.as_ref().err()) {
            elaborator.report(error);
            return None;
        }

        let mut variables = elaborator.variables.clone();
        let (mut parameters, mut conditions) = (Vec::new(), Vec::new());
        for (argument, sort) in written.into_iter().zip(&self.signature.arguments) {
            match argument {
                Term::Variable(id) if !parameters.contains(&argument) => {
                    let own = std::mem::replace(&mut variables[id.0].sort, sort.clone());
                    conditions.extend(
                        (own != *sort).then(|| Formula::Member(own, Box::new(argument.clone()))),
                    );
                    parameters.push(argument);
                }
                _ => {
                    let parameter = Term::Variable(fresh(&mut variables, sort.clone()));
                    conditions.push(parameter.clone().equals(argument));
                    parameters.push(parameter);
                }
            }
        }
        let hidden = Term::Constant(HIDDEN, parameters, Site(left.span));
        let condition = Formula::all(conditions);
        if elaborator.context().find(&as_formula, |role| role == Role::Derived).is_some() {
            let law = |(statement, condition)| Law {
                condition,
                ..Law::new(statement, variables.clone(), left.span.to(right.span).into())
            };
            return Some(self.to_derived(hidden.holds(), as_formula, condition).map(law).collect());
        }
        let statement = match meaning {
            Ok(formula) => Statement::Caused(hidden.clone().holds().iff(formula)),
            Err(term) if self.signature.role.is_additive() => {
                Statement::SameAdditive(hidden.clone(), term)
            }
            Err(term) => Statement::Caused(synonyms(
                hidden.clone(),
                term,
                &mut variables,
                self.signature.domain.clone(),
            )),
        };
        let law = |statement, condition| Law {
            condition,
            ..Law::new(statement, variables.clone(), left.span.to(right.span).into())
        };
        let outside = (condition != Formula::TRUE)
            .then(|| law(Statement::Caused(!hidden.holds()), !condition.clone()));
        Some(outside.into_iter().chain([law(statement, condition)]).collect())
    }

    /// The statements and their conditions, if the right side has a derived fluent. An equivalence
    /// would derive nothing, so two derived fluents derive each other, and any other is defined.
    fn to_derived(
        &self,
        left: Formula,
        right: Formula,
        matches: Formula,
    ) -> impl Iterator<Item = (Statement, Formula)> {
        let given = |formula: &Formula| matches.clone().and(formula.clone());
        let forth = (Statement::Caused(left.clone()), given(&right));
        let others = match self.signature.role {
            Role::Derived => vec![
                (Statement::Caused(right), given(&left)),
                (Statement::Constraint(!left), !matches.clone()),
            ],
            _ => vec![(Statement::Caused(!left), !given(&right))],
        };
        [forth].into_iter().chain(others).filter(|(_, condition)| *condition != Formula::FALSE)
    }

    /// The arguments on the left side, read in the importer (sections 6.11.2 and 8.4).
    fn arguments(&self, elaborator: &mut Elaborator<'_, '_>) -> Option<Vec<Term>> {
        let (left, name) = (&self.clause[0], &self.constant.name);
        if left.parts().len() != self.signature.arguments.len() {
            let takes = plural(self.signature.arguments.len(), "argument");
            let message = format!("`{name}` takes {takes}, not {}", left.parts().len());
            let error = Diagnostic::error(Code::Arity, left.span, message);
            elaborator.report(
                error
                    .label(self.constant.origin.span, "declared here")
                    .through(&self.constant.origin),
            );
            return None;
        }
        let mut terms = Vec::new();
        for (expr, sort) in left.parts().iter().zip(&self.signature.arguments) {
            let wants_action = matches!(sort, Sort::Constants(_));
            let term = if wants_action { elaborator.quoted(expr) } else { elaborator.term(expr) };
            let own =
                elaborator.context().domain(&term).filter(|_| matches!(term, Term::Variable(_)));
            let message = match own {
                _ if elaborator.failed => None,
                _ if !self.signature.is_boolean() && (own.is_none() || terms.contains(&term)) => {
                    Some(format!(
                        "the arguments of `{name}` must be distinct variables, since it is not Boolean"
                    ))
                }
                None if !is_ground(&term) => {
                    Some("an argument on the left side is a variable or an object".into())
                }
                Some(own) if own != *sort && (wants_action || !self.signature.is_boolean()) => {
                    Some(format!(
                        "this variable has sort `{own}`, but `{name}` needs one of sort `{sort}`"
                    ))
                }
                _ => None,
            };
            if let Some(message) = message {
                elaborator.report(Diagnostic::error(Code::BadRenaming, expr.span, message));
            }
            terms.push(term);
        }
        Some(terms)
    }

    /// What is wrong with the right side, if anything.
    fn fault(
        &self,
        elaborator: &Elaborator<'_, '_>,
        right: &Formula,
        term: Option<&Term>,
    ) -> Option<Diagnostic> {
        let (context, role, name) =
            (elaborator.context(), self.signature.role, &self.constant.name);
        let error = |span: Span, message: String, help: &str| {
            Some(Diagnostic::error(Code::BadRenaming, span, message).help(help))
        };
        let whole = self.clause[1].span;
        if let Some(stray) = context.find(right, |other| other.is_action() != role.is_action()) {
            let found = context.role(stray).map_or("", Role::noun);
            let help = match role.is_action() {
                true => {
                    "rename it to actions alone, and state the condition with `nonexecutable ... if ...`"
                }
                false => "rename it to fluents alone, and let the action cause them",
            };
            let span = stray.site().map_or(whole, |site| site.0);
            return error(span, format!("`{name}` is {}, but this is {found}", role.noun()), help);
        }
        if right.contains(&|part| matches!(part, Formula::Member(..))) {
            let help =
                "to narrow a constant to a subsort, use a variable of that sort on the left side";
            return error(
                whole,
                "a sort name cannot stand on the right side of a renaming".into(),
                help,
            );
        }
        if role == Role::Derived && !context.is_derivation(right) {
            let message = format!("`{name}` is {}, and must be renamed to one", role.noun());
            return error(whole, message, "declare the new fluent `derived`");
        }
        if term.is_some() && context.find(right, |other| other == Role::Derived).is_some() {
            let message = format!("`{name}` has values, and cannot be renamed to a derived fluent");
            return error(
                whole,
                message,
                "define a fluent with values by static laws, and use that",
            );
        }
        let is_additive = |term: &Term| {
            context.role(term) == Some(role) && !term.parts().iter().any(Term::mentions_constant)
        };
        if role.is_additive() && !term.is_some_and(is_additive) {
            let message = format!("`{name}` is {}, and must be renamed to one", role.noun());
            return error(
                whole,
                message,
                "declare the new constant `additive`, so that contributions add up",
            );
        }
        None
    }
}
