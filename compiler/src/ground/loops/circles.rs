//! The declarations that rest on themselves within one step.

use super::patterns;
use super::reduct::Reduct;
use crate::description::formula::{Formula, Term};
use crate::description::signature::{Constant, ConstantId, Role};
use crate::description::{Law, Statement};
use crate::ground::agenda::{Schema, declarations_in};
use crate::ground::defaults;
use crate::ground::grounder::Grounder;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::graph;

pub(super) struct Circles<'a> {
    constants: &'a [Constant],
    laws: &'a [Law],
    /// For each declaration on a circle of positive dependencies, the number of its component.
    components: Vec<Option<usize>>,
}

/// A causal law with what it rests on.
pub(super) struct Rule<'a> {
    pub schema: Schema,
    premise: &'a Formula,
    pub heads: Vec<ConstantId>,
}

impl<'a> Circles<'a> {
    pub(super) fn new(constants: &'a [Constant], laws: &'a [Law]) -> Self {
        let mut needs = vec![Vec::new(); constants.len()];
        for law in laws.iter().filter(|law| law.premise != Formula::TRUE) {
            let head = match &law.statement {
                Statement::Caused(head) | Statement::Default(head) => head.clone(),
                Statement::Exogenous(term) => term.clone().holds(),
                Statement::Increments { target: Term::Constant(id, arguments, site), .. }
                    if constants[id.0].signature.role.is_action() =>
                {
                    let read = arguments.iter().map(|argument| argument.clone().holds());
                    let read = declarations_in(constants, &Formula::all(read), &law.variables);
                    needs[id.0].extend(read.into_iter().map(|own| own.0 as u32));
                    Term::Constant(*id, Vec::new(), *site).holds()
                }
                _ => continue,
            };
            let read = declarations_in(
                constants,
                &Formula::And(law.premise.marked_atoms()),
                &law.variables,
            );
            for head in declarations_in(constants, &head, &law.variables) {
                needs[head.0].extend(read.iter().map(|own| own.0 as u32));
            }
        }
        let mut components = vec![None; constants.len()];
        for (number, members) in graph::components(&needs).into_iter().enumerate() {
            if graph::is_circle(&members, &needs) {
                members.into_iter().for_each(|own| components[own as usize] = Some(number));
            }
        }
        Circles { constants, laws, components }
    }

    pub(super) fn forget(&mut self, id: ConstantId) {
        self.components[id.0] = None;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.components.iter().all(Option::is_none)
    }

    /// No paper says what it is for a sum to be derived.
    pub(super) fn refuse_additive_actions(&self) -> Result<(), Diagnostic> {
        let mut constants = self.constants.iter().zip(&self.components);
        match constants
            .find(|(own, component)| component.is_some() && own.signature.role.is_additive())
        {
            None => Ok(()),
            Some((Constant { name, origin, .. }, _)) => {
                let message = format!("the additive action `{name}` lies on a loop of laws");
                let help = format!(
                    "where a law that causes an action reads `{name}`, write that after `ifcons` and not after `if`"
                );
                Err(Diagnostic::error(Code::Unsupported, origin.span, message).help(help))
            }
        }
    }

    /// The causal laws that have a head, with those that declarations imply.
    fn rules(&self) -> Vec<Rule<'a>> {
        let (constants, mut rules) = (self.constants, Vec::new());
        let mut add = |source: &Law, mut premise: &'a Formula| {
            // What follows the first is the default of an abnormality.
            for law in source.expand(constants) {
                let heads = declarations_in(constants, &law.head, &law.variables);
                let schema = Schema { law, origin: source.origin.clone() };
                rules.push(Rule { schema, premise, heads });
                premise = &Formula::TRUE;
            }
        };
        for law in self.laws {
            let is_increment = matches!(law.statement, Statement::Increments { .. });
            add(law, if is_increment { &Formula::TRUE } else { &law.premise });
        }
        let implied = (0..).zip(constants).filter_map(|(id, own)| own.implied_law(ConstantId(id)));
        implied.for_each(|law| add(&law, &Formula::TRUE));
        rules.retain(|rule| !rule.heads.is_empty());
        rules
    }

    /// Takes out the *definitions*: Boolean statically determined fluents that are false by default,
    /// are otherwise only made true, and read each other only through `&`, `|` and quantifiers.
    ///
    /// ```text
    /// default ~reached(X).    reached(start).    reached(Y) if reached(X) & open(X, Y).
    /// ```
    ///
    /// These are the derived fluents of MAD. No atom of theirs stands in a condition with both signs,
    /// so simplifying the ground laws loses no dependency, and the planner can compute their values.
    pub(super) fn take_definitions(&mut self) -> Vec<ConstantId> {
        if self.is_empty() {
            return Vec::new();
        }
        let (constants, rules) = (self.constants, self.rules());
        let mut reads = vec![Vec::new(); constants.len()];
        for Rule { schema: Schema { law, .. }, heads, .. } in &rules {
            let read = declarations_in(constants, &law.condition, &law.variables);
            heads.iter().for_each(|head| reads[head.0].extend(read.iter().map(|own| own.0 as u32)));
        }
        let group = graph::component_numbers(&reads);
        let (mut fits, mut has_default) =
            (vec![true; constants.len()], vec![false; constants.len()]);
        for rule in &rules {
            match defaults::denied(&rule.schema, constants) {
                Some(id) => has_default[id.0] = true,
                None => rule.heads.iter().for_each(|head| {
                    fits[group[head.0]] &= self.derives(rule, |id| group[id.0] == group[head.0])
                }),
            }
        }
        for (id, constant) in constants.iter().enumerate() {
            fits[group[id]] &= has_default[id] && constant.signature.role == Role::Defined;
        }
        let is_taken = |&id: &usize| fits[group[id]] && self.components[id].take().is_some();
        (0..constants.len()).filter(is_taken).map(ConstantId).collect()
    }

    /// Whether a law only makes members of a group true, and reads them only where they are true
    /// and must be derived.
    fn derives(&self, rule: &Rule<'_>, is_member: impl Fn(ConstantId) -> bool) -> bool {
        let law = &rule.schema.law;
        let occurrences = |formula: &Formula| {
            let all = declarations_in(self.constants, formula, &law.variables);
            all.into_iter().filter(|&id| is_member(id)).count()
        };
        affirmed(&law.head, false, &is_member) == occurrences(&law.head)
            && affirmed(rule.premise, true, &is_member) == occurrences(&law.condition)
    }

    /// The laws that may lie on a circle, with conditions that tell what is derived; and the others.
    pub(super) fn partition(&self, grounder: &mut Grounder<'_>) -> (Vec<Schema>, Vec<Rule<'a>>) {
        let (inner, mut others): (Vec<_>, Vec<_>) =
            self.rules().into_iter().partition(|rule| self.is_inner(rule));
        let shape = |Rule { schema: Schema { law, .. }, premise, .. }: &Rule<'_>| {
            grounder.shape(&law.head, premise, &law.variables)
        };
        let is_on_circle = patterns::on_circles(&inner.iter().map(shape).collect::<Vec<_>>());
        let mut circular = Vec::new();
        for (rule, is_on_circle) in inner.into_iter().zip(is_on_circle) {
            if is_on_circle { circular.push(self.with_reduct(rule)) } else { others.push(rule) }
        }
        (circular, others)
    }

    fn with_reduct(&self, Rule { mut schema, premise, heads }: Rule<'_>) -> Schema {
        let (variables, is_circular) = (&mut schema.law.variables, &|id| self.is_with(id, &heads));
        let derived = Reduct { constants: self.constants, variables, is_circular }.of(premise);
        schema.law.condition = schema.law.condition.and(derived);
        schema
    }

    fn is_inner(&self, rule: &Rule<'_>) -> bool {
        let marked = Formula::And(rule.premise.marked_atoms());
        let read = declarations_in(self.constants, &marked, &rule.schema.law.variables);
        read.into_iter().any(|id| self.is_with(id, &rule.heads))
    }

    /// Whether a declaration is on a circle with one of some others.
    fn is_with(&self, id: ConstantId, others: &[ConstantId]) -> bool {
        let own = self.components[id.0];
        own.is_some() && others.iter().any(|other| self.components[other.0] == own)
    }
}

/// The number of atoms `c(...) = true` about members, under `&`, `|` and quantifiers alone.
fn affirmed(formula: &Formula, needs_mark: bool, is_member: &impl Fn(ConstantId) -> bool) -> usize {
    match formula {
        Formula::And(_) | Formula::Or(_) | Formula::Exists(..) | Formula::Forall(..) => {
            formula.parts().1.iter().map(|part| affirmed(part, needs_mark, is_member)).sum()
        }
        Formula::Derived(atom) => affirmed(atom, false, is_member),
        _ => match formula.as_equality() {
            Some([Term::Constant(id, ..), Term::Truth(true)]) => {
                (!needs_mark && is_member(*id)).into()
            }
            _ => 0,
        },
    }
}
