//! Where actions, fluents and sorts may stand in a law (Ren 2009, sections 6.10, 6.15 and 8.2.3).

use crate::description::formula::{Context, Formula, Term};
use crate::description::signature::{Role, Sort};
use crate::description::{Law, Statement};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use madpkg_cplus::{Kind, Timing};

#[derive(Clone, Copy)]
pub(super) struct Check<'a> {
    pub context: Context<'a>,
    pub span: Span,
    pub is_mad: bool,
}

type Checked = Result<(), Box<Diagnostic>>;

impl Check<'_> {
    /// An error at a constant. The message is "`Name` is a simple fluent, " and the rest.
    fn blame(self, code: Code, term: &Term, rest: &str, help: &str) -> Checked {
        let name = match term {
            Term::Constant(id, ..) => &*self.context.constants[id.0].name,
            _ => term.variable().map_or("", |id| &self.context.variables[id.0].name),
        };
        let noun = self.context.role(term).map_or("a term", Role::noun);
        let span = term.site().map_or(self.span, |site| site.0);
        Err(Diagnostic::error(code, span, format!("`{name}` is {noun}, {rest}")).help(help).into())
    }

    pub(super) fn statement(self, law: &Law) -> Checked {
        let role = |term: &Term| self.context.role(term).unwrap_or(Role::Simple);
        let is_boolean = |term: &Term| {
            matches!(self.context.domain(term), Some(Sort::Boolean | Sort::ValuesOf(_)))
        };
        let is_flag =
            |term| !self.is_mad && self.context.domain(term) == Some(Sort::Boolean.or_none());
        if let Some(term) =
            law.unless.as_ref().filter(|t| role(t).kind() == Kind::Simple || !is_boolean(t))
        {
            let help = "after `unless` put a new name, a Boolean action or a Boolean statically determined fluent";
            return self.blame(Code::BadLaw, term, "and cannot serve as an abnormality", help);
        }
        match &law.statement {
            Statement::Caused(head) => self.derivations(head),
            Statement::Default(head) => self.not_derived(head),
            Statement::Exogenous(term) => self.not_derived(&term.clone().holds()),
            Statement::Costs { .. } if law.unless.is_some() => {
                let error =
                    Diagnostic::error(Code::BadCost, self.span, "a cost has no `unless` part");
                Err(error.help("say after `if` when it is charged").into())
            }
            Statement::Costs { amount: Term::Number(..0), .. } => {
                Err(Diagnostic::error(Code::BadCost, self.span, "a cost cannot be negative").into())
            }
            Statement::Costs { action, .. }
            | Statement::Causes { action, .. }
            | Statement::MayCause { action, .. }
            | Statement::Nonexecutable(action) => self.action_formula(action),
            Statement::Inertial(term) | Statement::Rigid(term) if role(term).is_action() => {
                let help = "`exogenous` lets an action happen or not";
                self.blame(Code::BadLaw, term, "and only a fluent can keep its value", help)
            }
            Statement::Increments { action, .. }
                if !role(action).is_action() || !is_boolean(action) && !is_flag(action) =>
            {
                let help = "put other conditions after `if`";
                self.blame(Code::BadLaw, action, "and only a Boolean action can increment", help)
            }
            Statement::Increments { target, .. } if !role(target).is_additive() => {
                self.blame(Code::BadLaw, target, "and cannot be incremented", "declare it additive")
            }
            Statement::SameAdditive(left, right) => {
                let mut arguments = left.parts().iter().chain(right.parts());
                match arguments.find_map(|part| part.find(&mut |term| term.is_constant())) {
                    Some(term) => self.blame(
                        Code::BadHead,
                        term,
                        "and cannot pick an additive constant",
                        "use a variable",
                    ),
                    None => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    /// In a head, a derived fluent stands alone or in a conjunction, and no constant picks it.
    fn derivations(self, head: &Formula) -> Checked {
        match head {
            Formula::And(parts) => parts.iter().try_for_each(|part| self.derivations(part)),
            _ if self.context.is_derivation(head) => Ok(()),
            _ => self.not_derived(head),
        }
    }

    fn not_derived(self, head: &Formula) -> Checked {
        let head = head.without_read_sums();
        let Some(term) = self.context.find(&head, |role| role == Role::Derived) else {
            return Ok(());
        };
        let help =
            "it is false unless a law `Name(x) if ...` derives it; `constraint` can restrict it";
        self.blame(Code::BadHead, term, "and cannot stand in a head in this way", help)
    }

    /// At least one action, and in MAD fluents only inside atoms about actions.
    fn action_formula(self, formula: &Formula) -> Checked {
        let mut stray = None;
        let mut pending = vec![formula];
        while let Some(next) = pending.pop().filter(|_| stray.is_none()) {
            match next.parts() {
                ([], parts) => pending.extend(parts.iter().rev()),
                _ if self.context.mentions_action(next) => {}
                _ => stray = next.find_term(&mut |term| term.is_constant()),
            }
        }
        let has_action = self.context.mentions_action(formula);
        match stray {
            Some(term) if self.is_mad || !has_action => {
                let help = "a condition on the state goes after `if`";
                self.blame(Code::BadLaw, term, "where an action is expected", help)
            }
            None if !has_action => {
                Err(Diagnostic::error(Code::BadLaw, self.span, "this law needs an action").into())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn causal_law(self, timing: Timing, head: &Formula, condition: &Formula) -> Checked {
        let in_head = |test: fn(Role) -> bool| self.context.find(head, test);
        let acts_in_condition = self.context.find(condition, Role::is_action);
        if head.contains(&|part| matches!(part, Formula::Member(..))) {
            let error = Diagnostic::error(
                Code::BadHead,
                self.span,
                "a sort name cannot stand in the head of a law",
            );
            return Err(error.help("objects get their sorts from declarations and `<<`").into());
        }
        let is_hidden = |term: &Term| matches!(term, Term::Constant(id, ..) if self.context.constants[id.0].hidden);
        let is_renaming = matches!(head, Formula::Iff(sides) if sides[0].find_term(&mut |term| is_hidden(term)).is_some());
        if let Some(term) = in_head(Role::is_additive).filter(|_| !is_renaming) {
            let help =
                "it changes only by `increments` and `decrements`, and otherwise keeps its value";
            return self.blame(Code::BadHead, term, "and cannot stand in the head of a law", help);
        }
        match (
            timing,
            in_head(Role::is_action),
            in_head(|role| !role.is_action()),
            acts_in_condition,
        ) {
            (_, Some(_), Some(fluent), _) => {
                let help = "write one law for the actions and one for the fluents";
                self.blame(Code::BadHead, fluent, "in a head that also holds an action", help)
            }
            (Timing::Dynamic, Some(action), ..) => {
                let help = "a law about an action has only an `if` part";
                self.blame(Code::BadHead, action, "in the head of a law with `after`", help)
            }
            (Timing::Dynamic, _, _, Some(action)) | (Timing::Action, _, Some(_), Some(action)) => {
                let help = "actions go in the `after` part, or before `causes`";
                self.blame(Code::BadLaw, action, "in a condition on a state", help)
            }
            (Timing::Action, None, _, Some(action)) if self.is_mad => {
                let help = "`nonexecutable` and `always` restrict actions";
                self.blame(Code::BadLaw, action, "in a constraint on states", help)
            }
            (Timing::Dynamic, ..) => {
                match in_head(|role| role.kind() == Kind::StaticallyDetermined) {
                    Some(term) => {
                        let help = "declare it as a simple fluent, or define it by static laws";
                        self.blame(
                            Code::BadHead,
                            term,
                            "and only static laws can give it a value",
                            help,
                        )
                    }
                    None => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}
