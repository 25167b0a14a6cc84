//! Warnings for laws that read a fluent in the next state where its old value was meant.
//!
//! ```text
//! Tick causes Time = Time + 1;                 a head speaks wholly of the next state
//! Swap causes Left = Right & Right = Left;
//! Time = n + 1 if Time = n after Tick;         and so does an `if` part before `after`
//! ```
//!
//! Each has a meaning, but mostly that the action cannot be executed, which passes for "no solution".

use crate::description::formula::{Context, Formula, Term, Variable, VariableId};
use crate::description::signature::{Role, Sort};
use crate::description::{Description, Law, Statement};
use crate::mad::print;
use crate::syntax::Language;
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use madpkg_cplus::Operator;

pub(crate) fn warn(description: &Description, diagnostics: &mut Diagnostics) {
    let is_lowered = description.conventions.is_stable;
    let written: Vec<_> =
        description.laws.iter().filter(|_| is_lowered).map(Law::as_written).collect();
    let laws = if is_lowered { &written } else { &description.laws };
    let effects: Vec<_> = laws.iter().filter_map(|law| Effect::of(description, law)).collect();
    let copies: Vec<_> =
        effects.iter().filter(|own| own.assignments().any(|[_, value]| own.reads(value))).collect();
    for effect in &effects {
        let found = (effect.on_both_sides())
            .or_else(|| effect.exchange(&copies))
            .or_else(|| effect.condition_too_late());
        found.into_iter().for_each(|warning| diagnostics.push(warning.through(&effect.law.origin)));
    }
}

/// A law whose head is about the state after an event.
struct Effect<'a> {
    description: &'a Description,
    law: &'a Law,
    head: &'a Formula,
    /// The action, or the `after` part.
    trigger: &'a Formula,
}

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    match formula {
        Formula::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

fn occurs(part: &Term, whole: &Term) -> bool {
    whole.find(&mut |own| own == part).is_some()
}

fn head_mut(law: &mut Law) -> Option<&mut Formula> {
    use Statement::*;
    match &mut law.statement {
        Causes { effect: head, .. } | MayCause { effect: head, .. } => Some(head),
        Caused(head) | Default(head) | Constraint(head) => Some(head),
        _ => None,
    }
}

/// Adds to what a law reads in the state before.
fn require_before(law: &mut Law, more: Formula) {
    let before = law.after.as_mut().unwrap_or(&mut law.condition);
    *before =
        Formula::all(conjuncts(before).into_iter().cloned().chain([more]).collect::<Vec<_>>());
}

impl<'a> Effect<'a> {
    fn of(description: &'a Description, law: &'a Law) -> Option<Effect<'a>> {
        use Statement::*;
        let (head, trigger) = match &law.statement {
            Causes { action, effect } | MayCause { action, effect } => (effect, action),
            Caused(head) | Default(head) | Constraint(head) => (head, law.after.as_ref()?),
            _ => return None,
        };
        Some(Effect { description, law, head, trigger })
    }

    fn context(&self) -> Context<'a> {
        Context { constants: &self.description.constants, variables: &self.law.variables }
    }

    fn can_change(&self, term: &Term) -> bool {
        self.context().role(term).is_some_and(|role| !role.is_action() && role != Role::Rigid)
    }

    fn reads(&self, term: &Term) -> bool {
        term.find(&mut |part| self.can_change(part)).is_some()
    }

    /// The conjuncts of the head that give a fluent a value.
    fn assignments(&self) -> impl Iterator<Item = &'a [Term; 2]> {
        let equalities = conjuncts(self.head).into_iter().filter_map(Formula::as_equality);
        equalities.filter(|[fluent, _]| self.can_change(fluent))
    }

    /// A fluent that is a term, or an operand of its arithmetic, and that another term has too.
    fn shared<'t>(&self, term: &'t Term, other: &Term) -> Option<&'t Term> {
        match term {
            Term::Arithmetic(_, sides, _) => sides.iter().find_map(|side| self.shared(side, other)),
            _ => (self.can_change(term) && occurs(term, other)).then_some(term),
        }
    }

    fn repeated<'f>(&self, formula: &'f Formula) -> Option<&'f Term> {
        match formula {
            Formula::Compare(.., sides) => {
                self.shared(&sides[0], &sides[1]).or_else(|| self.shared(&sides[1], &sides[0]))
            }
            Formula::Iff(sides)
                if let Some([fluent, Term::Truth(true)]) = sides[0].as_equality() =>
            {
                sides[1].find_term(&mut |own| own == fluent).filter(|own| self.can_change(own))
            }
            _ => formula.parts().1.iter().find_map(|part| self.repeated(part)),
        }
    }

    fn warning(&self, message: String) -> Diagnostic {
        Diagnostic::warning(Code::NextState, self.law.origin.span, message)
    }

    fn name(&self, fluent: &Term) -> &str {
        match fluent {
            Term::Constant(id, ..) => &self.description.constants[id.0].name,
            _ => fluent.variable().map_or("", |id| &self.law.variables[id.0].name),
        }
    }

    /// A law as its author would write it. The rigid terms of a head have become variables without
    /// names, which the `if` part defines, so they are put back.
    fn printed(&self, mut law: Law) -> String {
        let definition = |part: &Formula| match part.as_equality()? {
            [term, Term::Variable(id)] if law.variables[id.0].name.is_empty() => {
                Some((*id, term.clone()))
            }
            _ => None,
        };
        let parts = conjuncts(&law.condition);
        let definitions: Vec<_> = parts.iter().filter_map(|part| definition(part)).collect();
        law.condition =
            Formula::all(parts.into_iter().filter(|part| definition(part).is_none()).cloned());
        law.edit_terms(&mut |term| {
            if let Some((_, defined)) =
                definitions.iter().find(|(id, _)| *term == Term::Variable(*id))
            {
                *term = defined.clone();
            }
        });
        print::law(self.description, &law)
    }

    fn is_mad(&self) -> bool {
        self.description.language == Language::Mad
    }

    fn on_both_sides(&self) -> Option<Diagnostic> {
        let fluent = self.repeated(self.head)?;
        let name = self.name(fluent);
        let message = format!("both `{name}`s in this effect speak of the next state");
        let warning = self
            .warning(message)
            .help(self.by_cases().unwrap_or_else(|| self.by_variables(fluent)));
        Some(self.by_increment(fluent).into_iter().fold(warning, Diagnostic::help))
    }

    /// `A causes p if -p` and `A causes -p if p`, for `A causes p <-> -p`.
    fn by_cases(&self) -> Option<String> {
        let (Formula::Iff(sides), true) = (self.head, self.is_mad()) else { return None };
        let case = |[head, condition]: [Formula; 2]| {
            let mut law = self.law.clone();
            *head_mut(&mut law)? = head;
            require_before(&mut law, condition);
            Some(self.printed(law))
        };
        let (then, otherwise) =
            (case((**sides).clone())?, case((**sides).clone().map(|side| !side))?);
        Some(format!("write a law for each case: `{then};` and `{otherwise};`"))
    }

    /// The law with a variable for each old value on the right of a comparison.
    fn by_variables(&self, fluent: &Term) -> String {
        if self.description.conventions.is_stable {
            let name = self.name(fluent);
            return format!(
                "name the old value of `{name}` with a variable, as in `a causes c = N + 1 if c = N`"
            );
        }
        let (mut law, mut named) = (self.law.clone(), Vec::<Term>::new());
        let first = law.variables.len();
        let mut name_old_values = |term: &mut Term| {
            let is_closed = |own: &Term| self.is_free_in_law(own);
            if self.can_change(term) && is_closed(term) {
                named.extend((!named.contains(term)).then(|| term.clone()));
                let place = named.iter().position(|own| own == term).unwrap_or(0);
                *term = Term::Variable(VariableId(first + place));
            }
        };
        if let Some(head) = head_mut(&mut law) {
            head.edit(&mut |part| {
                if let Formula::Compare(.., sides) = part {
                    let is_turned = !self.can_change(&sides[0]) && self.can_change(&sides[1]);
                    sides[usize::from(!is_turned)].edit(&mut name_old_values);
                }
            });
        }
        let mut declarations = Vec::new();
        for (place, old) in named.iter().enumerate() {
            let name = if place == 0 { "old".into() } else { format!("old{}", place + 1) };
            let sort = self.context().domain(old).unwrap_or(Sort::Boolean);
            declarations.push(format!("`{name}: {sort}`"));
            law.variables.push(Variable { name: name.into(), sort });
            require_before(&mut law, old.clone().equals(Term::Variable(VariableId(first + place))));
        }
        if named.is_empty() || !self.is_mad() {
            let part = if self.law.after.is_some() { "after" } else { "if" };
            let name = self.name(fluent);
            return format!(
                "the `{part}` part speaks of the state before, so name the old value of `{name}` there with a variable"
            );
        }
        let text = self.printed(law);
        format!("declare {} under `variables`, and write `{text};`", declarations.join(" and "))
    }

    /// Whether no quantifier of the head binds a variable of a term.
    fn is_free_in_law(&self, term: &Term) -> bool {
        let free = self.head.free_variables();
        term.find(&mut |own| own.variable().is_some_and(|id| !free.contains(&id))).is_none()
    }

    /// `A increments c by n`, for `A causes c = c + n`.
    fn by_increment(&self, fluent: &Term) -> Option<String> {
        let Statement::Causes { action, effect } = &self.law.statement else { return None };
        let ([action, Term::Truth(true)], [target, sum]) =
            (action.as_equality()?, effect.as_equality()?)
        else {
            return None;
        };
        let Term::Arithmetic(operator, sides, _) = sum else { return None };
        let (verb, amount) = match (operator, &**sides) {
            (Operator::Add, [own, amount]) | (Operator::Add, [amount, own]) if own == target => {
                ("increments", amount)
            }
            (Operator::Subtract, [own, amount]) if own == target => ("decrements", amount),
            _ => return None,
        };
        let statement = Statement::Increments {
            action: action.clone(),
            target: target.clone(),
            amount: amount.clone(),
        };
        let text = self.printed(Law { statement, ..self.law.clone() });
        let text = text.replacen(" increments ", &format!(" {verb} "), 1);
        let (name, domain) = (self.name(fluent), self.context().domain(target)?);
        self.is_mad().then(|| {
            format!("or, if the changes of one step are to add up, make `{name}` `additive({domain})` and not inertial: `{text};`")
        })
    }

    /// Two fluents of which each is given a value that depends on the other, by one action.
    fn exchange(&self, copies: &[&Effect<'_>]) -> Option<Diagnostic> {
        let partners = || copies.iter().filter(|other| other.trigger == self.trigger);
        let [fluent, partner] = self.assignments().find_map(|[fluent, value]| {
            let mut others = partners().flat_map(|other| other.assignments());
            let is_partner =
                |[other, back]: &&[Term; 2]| occurs(other, value) && occurs(fluent, back);
            others.find(is_partner).map(|[other, _]| [fluent, other])
        })?;
        let (one, other) = (self.name(fluent), self.name(partner));
        let names = if one == other {
            format!("both `{one}`s")
        } else {
            format!("`{one}` and `{other}` both")
        };
        let message = format!("{names} speak of the next state here, so no values are exchanged");
        Some(self.warning(message).help(self.by_variables(partner)))
    }

    /// A condition that gives the head's fluent the value from which the head was to change it.
    fn condition_too_late(&self) -> Option<Diagnostic> {
        self.law.after.as_ref()?;
        let differs = |new: &Term, old: &Term| {
            let is_literal = |own: &Term| {
                own.find(&mut |part| part.variable().is_some() || part.is_constant()).is_none()
            };
            new != old && (occurs(old, new) || is_literal(new) && is_literal(old))
        };
        let undoes = |condition: &Formula| {
            conjuncts(self.head).into_iter().find_map(|part| match (part, condition) {
                (Formula::Not(inner), own) | (own, Formula::Not(inner)) if **inner == *own => self
                    .context()
                    .find(inner, |role| !role.is_action() && role != Role::Rigid)
                    .cloned(),
                _ => {
                    let ([fluent, new], [same, old]) =
                        (part.as_equality()?, condition.as_equality()?);
                    (fluent == same && self.can_change(fluent) && differs(new, old))
                        .then(|| fluent.clone())
                }
            })
        };
        let (late, rest): (Vec<_>, Vec<_>) =
            conjuncts(&self.law.condition).into_iter().partition(|own| undoes(own).is_some());
        let fluent = undoes(late.first()?)?;
        let message = format!(
            "`{}` in the `if` part speaks of the next state, as the head does",
            self.name(&fluent)
        );
        let mut law =
            Law { condition: Formula::all(rest.into_iter().cloned()), ..self.law.clone() };
        late.into_iter().for_each(|own| require_before(&mut law, own.clone()));
        let help = "only the `after` part speaks of the state before";
        Some(self.warning(message).help(match self.is_mad() {
            true => format!("{help}: `{};`", self.printed(law)),
            false => format!("{help}, so move that condition there"),
        }))
    }
}
