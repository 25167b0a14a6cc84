//! Language A as a description.
//!
//! A model is determined by its initial state, so models are histories of length 0. The value of
//! a fluent after a sequence of actions is a hidden, statically determined fluent of that state.
//! Different sequences thereby speak of different futures, which one history could not.

use super::{Domain, Effect, Literal, ValueProposition};
use crate::description::formula::{Formula, Stamp, Term, fresh};
use crate::description::signature::{Class, Constant, ConstantId, Role, Signature, Sort};
use crate::description::{Description, Item, Law, Query, Statement};
use crate::syntax::{Language, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{Site, Span};
use madpkg_cplus::Lengths;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub(super) fn lower(domain: &Domain, diagnostics: &mut Diagnostics) -> Description {
    let description = Description::new(domain.name.as_str().into(), Language::A);
    let mut effects = vec![BTreeMap::<_, Vec<_>>::new(); domain.actions.len()];
    for effect in &domain.effects {
        effects[effect.action].entry(effect.literal.fluent).or_default().push(effect);
    }
    let mut lowering = Lowering {
        description,
        effects,
        situations: vec![FxHashMap::default()],
        next: FxHashMap::default(),
    };
    lowering.transition_system(domain);

    let mut given: Vec<_> = domain.values.iter().map(|value| lowering.item(value, false)).collect();
    if let Some((first, second)) = lowering.contradiction() {
        let message =
            "these effects contradict each other in some state, so the domain has no model";
        diagnostics.push(
            Diagnostic::warning(Code::ContradictoryEffects, second.span, message)
                .label(first.span, ""),
        );
        given.push(item(Formula::FALSE, false, second.span));
    }
    let query = |name: Name, items| Query {
        name,
        lengths: Lengths::exactly(0),
        find: Default::default(),
        items,
        expectations: Vec::new(),
    };
    lowering.description.queries.push(query("models".into(), given.clone()));
    for (label, question) in domain.questions.iter().enumerate() {
        let items = given.iter().cloned().chain([lowering.item(question, true)]).collect();
        lowering.description.queries.push(query(label.to_string().into(), items));
    }
    lowering.description
}

fn item(formula: Formula, claim: bool, span: Span) -> Item {
    let formula = Formula::At(Box::new(Term::Number(0)), Stamp::Inside, Box::new(formula));
    Item { formula, each: false, claim, sense: None, needs: 0, variables: Vec::new(), span }
}

fn holds(constant: usize, span: Span) -> Formula {
    Term::Constant(ConstantId(constant), Vec::new(), Site(span)).holds()
}

struct Lowering<'a> {
    description: Description,
    /// By action and by fluent.
    effects: Vec<BTreeMap<usize, Vec<&'a Effect>>>,
    /// For each sequence of actions met so far, the constants of the fluents that it may change.
    situations: Vec<FxHashMap<usize, usize>>,
    next: FxHashMap<(usize, usize), usize>,
}

impl<'a> Lowering<'a> {
    fn declare(&mut self, name: Name, role: Role, span: Span) -> usize {
        let signature = Signature { role, arguments: Vec::new(), domain: Sort::Boolean };
        self.description.constants.push(Constant {
            name,
            signature,
            hidden: role == Role::Defined,
            origin: span.into(),
        });
        self.description.constants.len() - 1
    }

    fn add(&mut self, statement: Statement, condition: Formula, span: Span) {
        self.description
            .laws
            .push(Law { condition, ..Law::new(statement, Vec::new(), span.into()) });
    }

    /// The fluents, the actions, and the transitions, in each of which one action is executed.
    fn transition_system(&mut self, domain: &Domain) {
        for (name, span) in &domain.fluents {
            self.declare(name.clone(), Role::Inertial, *span);
        }
        for (name, span) in &domain.actions {
            self.declare(name.clone(), Role::Exogenous, *span);
        }
        for effect in &domain.effects {
            let action = holds(domain.fluents.len() + effect.action, effect.span);
            let statement =
                Statement::Causes { action, effect: self.literal(effect.literal, 0, effect.span) };
            self.add(statement, self.preconditions(effect, 0), effect.span);
        }
        let Some(&span) = domain.actions.values().chain(domain.fluents.values()).next() else {
            return;
        };
        let mut variables = Vec::new();
        let [a, b] = [(); 2].map(|()| fresh(&mut variables, Sort::Constants(Class::Actions)));
        let [first, second] = [a, b].map(|id| Term::ValueOf(id, Site(span)).holds());
        let two =
            Formula::And(vec![first.clone(), second, !Term::Variable(a).equals(Term::Variable(b))]);
        for statement in
            [Statement::Nonexecutable(two), Statement::Always(Formula::Exists(a, Box::new(first)))]
        {
            self.description.laws.push(Law::new(statement, variables.clone(), span.into()));
        }
    }

    fn literal(&self, literal: Literal, situation: usize, span: Span) -> Formula {
        let atom = holds(
            self.situations[situation].get(&literal.fluent).copied().unwrap_or(literal.fluent),
            span,
        );
        if literal.positive { atom } else { !atom }
    }

    fn preconditions(&self, effect: &Effect, situation: usize) -> Formula {
        Formula::all(
            effect
                .preconditions
                .iter()
                .map(|&literal| self.literal(literal, situation, effect.span)),
        )
    }

    fn item(&mut self, proposition: &ValueProposition, claim: bool) -> Item {
        let situation =
            proposition.actions.iter().fold(0, |situation, &action| self.result(action, situation));
        item(
            self.literal(proposition.literal, situation, proposition.span),
            claim,
            proposition.span,
        )
    }

    /// The situation after an action, by conditions (i) to (iii) of the paper.
    fn result(&mut self, action: usize, before: usize) -> usize {
        if let Some(&known) = self.next.get(&(action, before)) {
            return known;
        }
        let (after, mut changed) = (self.situations.len(), self.situations[before].clone());
        for (fluent, effects) in self.effects[action].clone() {
            let (span, name) =
                (effects[0].span, format!("I{after}.{}", self.description.constants[fluent].name));
            let constant = self.declare(name.into(), Role::Defined, span);
            let (makes, unmakes): (Vec<&Effect>, Vec<_>) =
                effects.iter().partition(|effect| effect.literal.positive);
            let survives = unmakes.iter().map(|effect| !self.preconditions(effect, before));
            let stays = Formula::all(survives.chain([self.literal(
                Literal { fluent, positive: true },
                before,
                span,
            )]));
            let causes = makes
                .iter()
                .map(|effect| self.preconditions(effect, before))
                .chain([stays])
                .collect();
            self.add(Statement::Caused(holds(constant, span)), Formula::Or(causes), span);
            self.add(Statement::Default(!holds(constant, span)), Formula::TRUE, span);
            changed.insert(fluent, constant);
        }
        self.situations.push(changed);
        self.next.insert((action, before), after);
        after
    }

    /// Two effects of one action on one fluent that disagree and can apply together.
    fn contradiction(&self) -> Option<(&'a Effect, &'a Effect)> {
        let clash = |a: &Effect, b: &Effect| {
            let both: FxHashSet<_> =
                a.preconditions.iter().chain(&b.preconditions).copied().collect();
            both.iter().all(|&literal| !both.contains(&!literal))
        };
        self.effects.iter().flat_map(BTreeMap::values).find_map(|effects| {
            let (makes, unmakes): (Vec<&Effect>, Vec<_>) =
                effects.iter().partition(|effect| effect.literal.positive);
            makes.iter().find_map(|&a| unmakes.iter().find(|&&b| clash(a, b)).map(|&b| (a, b)))
        })
    }
}
