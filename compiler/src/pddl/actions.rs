//! Actions as exogenous Boolean constants, with one law for each precondition and each effect.

use super::conditions::{conjuncts, is_timed, malformed};
use super::predicates::{Atom, Skeleton};
use super::reader::Form;
use super::sections::Section;
use super::variables::{Apart, Scope, exists};
use super::{Extension, Lowering, types};
use crate::description::Statement;
use crate::description::formula::{Formula, Term, Variable, VariableId};
use crate::description::signature::{Class, Role, Sort};
use crate::elaborate::scope::Ordered;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Site, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const PARTS: [&str; 3] = [":parameters", ":precondition", ":effect"];

/// The `forall` and `when` around an effect.
#[derive(Clone, Default)]
pub(super) struct Setting {
    pub bound: Vec<VariableId>,
    conditions: Vec<Rc<Formula>>,
}

impl Setting {
    pub(super) fn conditions(&self) -> impl Iterator<Item = Formula> {
        self.conditions.iter().map(|condition| Formula::clone(condition))
    }
}

/// One atom that an action adds or deletes.
struct Effect {
    setting: Setting,
    atom: Atom,
    adds: bool,
    span: Span,
}

/// An action whose effects are being read.
pub(super) struct Action {
    pub atom: Atom,
    pub scope: Scope,
    effects: Vec<Effect>,
}

impl Lowering<'_> {
    pub(super) fn action(&mut self, section: Section<'_>) {
        let Some((name, rest)) = section.members.split_first() else {
            let message = "this action has no name";
            return self.diagnostics.push(Diagnostic::error(Code::Syntax, section.span, message));
        };
        let Some(name) = self.diagnostics.report(types::name(name, "the name of the action"))
        else {
            return;
        };
        let Some([parameters, precondition, effect]) = self.parts(rest) else { return };
        let mut scope = Scope::default();
        let Some(bound) =
            parameters.map_or(Some(Vec::new()), |list| self.bind_list(list, &mut scope))
        else {
            return;
        };
        let span = section.keyword.to(name.span);
        let skeleton = Skeleton { name: name.name, parameters: scope.variables.clone(), span };
        let id = self.declare(&skeleton, Role::Action);
        let atom = Atom { id, arguments: bound.into_iter().map(Term::Variable).collect(), span };
        self.law(Statement::Exogenous(atom.clone().term()), Formula::TRUE, &scope, span);

        for form in precondition.into_iter().flat_map(conjuncts) {
            let unmet = !self.condition(form, &mut scope);
            self.law(Statement::Nonexecutable(atom.clone().holds()), unmet, &scope, form.span);
        }
        let mut action = Action { atom, scope, effects: Vec::new() };
        effect.into_iter().for_each(|form| self.effect(form, &Setting::default(), &mut action));
        self.effect_laws(action);
    }

    /// The forms that follow each of [`PARTS`], which may come in any order or be left out.
    fn parts<'f>(&mut self, written: &'f [Form]) -> Option<[Option<&'f Form>; 3]> {
        let mut parts = [None; 3];
        for pair in written.chunks(2) {
            let (keyword, span) = (pair[0].word().map_or("", |word| word), pair[0].span);
            let Some(place) = PARTS.iter().position(|&part| part == keyword) else {
                let error = pair[0].expected("`:parameters`, `:precondition` or `:effect`");
                return self.refuse(match Extension::of_part(keyword) {
                    Some(extension) => extension.refuse(keyword, span),
                    None if keyword.is_empty() => {
                        error.help("several parts are joined by `(and ...)`")
                    }
                    None => error.suggest(keyword, PARTS),
                });
            };
            let (code, message) = match pair.get(1).filter(|value| value.list().is_some()) {
                None => (Code::Syntax, format!("expected a list after `{keyword}`")),
                Some(value) if parts[place].replace(value).is_none() => continue,
                Some(_) => (Code::Duplicate, format!("the action has `{keyword}` already")),
            };
            return self.refuse(Diagnostic::error(code, span, message));
        }
        Some(parts)
    }

    fn effect(&mut self, whole: &Form, setting: &Setting, action: &mut Action) {
        for form in conjuncts(whole) {
            let (word, parts) = form.call().unwrap_or_default();
            let is_predicate = self.predicates.contains_key(word);
            match (word, parts) {
                ("forall", [list, body]) => {
                    let Some(bound) = self.bind_list(list, &mut action.scope) else { continue };
                    let mut inner = setting.clone();
                    inner.bound.extend(&bound);
                    self.effect(body, &inner, action);
                    action.scope.leave(&bound);
                }
                ("when", [condition, body]) if condition.list().is_some() => {
                    let mut inner = setting.clone();
                    inner.conditions.push(self.condition(condition, &mut action.scope).into());
                    self.effect(body, &inner, action);
                }
                ("not", [atom]) => self.literal(atom, form, setting, action),
                ("increase", [target, amount]) if target.list().is_some() => {
                    self.increase([target, amount], form.span, setting, action)
                }
                ("at", [_, inner]) if is_timed(inner) => {
                    self.diagnostics.push(Extension::Time.refuse(word, form.head_span()))
                }
                ("forall", _) => self.diagnostics.push(malformed(form, word, "(?x ...) EFFECT")),
                ("not", _) => self.diagnostics.push(malformed(form, word, "ATOM")),
                ("when", _) if !is_predicate => {
                    self.diagnostics.push(malformed(form, word, "CONDITION EFFECT"))
                }
                ("or" | "exists" | "imply" | "=", _) => {
                    let message = format!("`{word}` makes a condition, not an effect");
                    let error = Diagnostic::error(Code::Misuse, form.head_span(), message);
                    let help = "an effect is made of atoms with `and`, `not`, `forall` and `when`";
                    self.diagnostics.push(error.help(help));
                }
                _ => self.literal(form, form, setting, action),
            }
        }
    }

    /// `whole` is the atom itself, or its negation.
    fn literal(&mut self, atom: &Form, whole: &Form, setting: &Setting, action: &mut Action) {
        let adds = atom.span == whole.span;
        let Some(atom) = self.atom(atom, &action.scope) else { return };
        if *self.role(atom.id) == Role::Derived {
            let name = &self.description.constants[atom.id.0].name;
            let message = format!("`{name}` is derived, so no effect can change it");
            return self.diagnostics.push(Diagnostic::error(Code::BadHead, atom.span, message));
        }
        *self.role(atom.id) = Role::Simple;
        if adds {
            self.admit(&atom, &action.scope);
        }
        action.effects.push(Effect { setting: setting.clone(), atom, adds, span: whole.span });
    }

    /// Where an action adds and deletes one atom, C+ would have no transition. In PDDL the atom is
    /// added, so a deletion applies only where no addition does.
    fn effect_laws(&mut self, Action { atom: action, mut scope, effects }: Action) {
        let mut additions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for effect in effects.iter().filter(|effect| effect.adds) {
            additions.entry(effect.atom.id).or_default().push(effect);
        }
        for Effect { setting, atom, adds, span } in &effects {
            if !self.spend(1, *span) {
                return;
            }
            let mut conditions: Ordered<_, _> = setting.conditions().map(|own| (own, ())).collect();
            for addition in additions.get(&atom.id).into_iter().flatten().filter(|_| !adds) {
                let also_added =
                    self.also_added(atom, addition, &mut scope, action.arguments.len());
                let mut terms = 1;
                also_added.visit_terms(&mut |_| terms += 1);
                conditions.insert(!also_added, ());
                if !self.spend(terms, *span) {
                    return;
                }
            }
            if conditions.contains_key(&Formula::FALSE) {
                continue;
            }
            // A type with no objects leaves no effect, even if the variable is not in the atom.
            let mut unseen = setting.bound.clone();
            unseen.retain(|&id| !atom.arguments.contains(&Term::Variable(id)));
            let effect = if *adds { atom.clone().holds() } else { !atom.clone().holds() };
            let statement = Statement::Causes { action: action.clone().holds(), effect };
            self.law(
                statement,
                exists(&unseen, Formula::all(conditions.into_keys())),
                &scope,
                *span,
            );
        }
    }

    /// The condition under which an addition is of this atom. The first `parameters` variables
    /// are the action's.
    fn also_added(
        &mut self,
        atom: &Atom,
        addition: &Effect,
        scope: &mut Scope,
        parameters: usize,
    ) -> Formula {
        for (theirs, ours) in addition.atom.arguments.iter().zip(&atom.arguments) {
            let are_objects = matches!((theirs, ours), (Term::Object(..), Term::Object(..)));
            let sorts = self.sort_of(theirs, scope).zip(self.sort_of(ours, scope));
            if are_objects && theirs != ours
                || sorts.is_some_and(|(a, b)| !self.types.overlap(&a, &b))
            {
                return Formula::FALSE;
            }
        }
        // The addition's quantifiers get new variables, since the deletion may share them.
        let mut apart = Apart::new(scope, parameters);
        let bound: Vec<_> = addition.setting.bound.iter().map(|&id| apart.variable(id)).collect();
        let mut parts: Vec<_> =
            addition.setting.conditions().map(|own| apart.formula(own)).collect();
        for (theirs, ours) in addition.atom.arguments.iter().zip(&atom.arguments) {
            let theirs =
                theirs.variable().map_or(theirs.clone(), |id| Term::Variable(apart.variable(id)));
            parts.extend((theirs != *ours).then(|| ours.clone().equals(theirs)));
        }
        exists(&bound, Formula::all(parts))
    }

    /// No step has two actions, and none is empty.
    pub(super) fn one_action_a_step(&mut self, span: Span) {
        let mut scope = Scope::default();
        let sort = Sort::Constants(Class::Actions);
        let [a, b] =
            ["a", "b"].map(|name| scope.add(Variable { name: name.into(), sort: sort.clone() }));
        let [first, second] = [a, b].map(|id| Term::ValueOf(id, Site(span)).holds());
        let distinct = !Term::Variable(a).equals(Term::Variable(b));
        self.law(Statement::Nonexecutable(first.clone().and(second)), distinct, &scope, span);
        self.law(Statement::Always(exists(&[a], first)), Formula::TRUE, &scope, span);
    }
}
