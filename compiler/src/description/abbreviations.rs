//! The one expansion of abbreviations into causal laws: Appendix B of Giunchiglia et al. 2004,
//! and the laws that come with a declaration. The numbers in comments are the appendix's.

use super::formula::{Context, Formula, Term, Variable, VariableId, fresh};
use super::signature::{Constant, ConstantId, Role, Sort};
use super::{Law, Statement};
use crate::text::sources::{Origin, Site};
use madpkg_cplus::Timing;

/// `caused head if condition after after`.
#[derive(Clone, Debug)]
pub(crate) struct CausalLaw {
    pub timing: Timing,
    pub head: Formula,
    pub condition: Formula,
    pub after: Formula,
    pub variables: Vec<Variable>,
}

impl Law {
    /// The causal laws for which this law stands. An increment or a cost is not one.
    pub(crate) fn expand(&self, constants: &[Constant]) -> Vec<CausalLaw> {
        let context = Context { constants, variables: &self.variables };
        let mut laws = self.core(context).map_or(Vec::new(), |law| law.with_sums_read(context));
        // 15 to 17. A constant declared as an abnormality has its default already.
        let is_plain = |term: &&Term| context.role(term).is_some_and(|role| !role.is_abnormality());
        if let Some(abnormality) = self.unless.as_ref().filter(is_plain) {
            let normal = Statement::Default(!abnormality.clone().holds());
            laws.extend(
                Law::new(normal, self.variables.clone(), self.origin.clone()).core(context),
            );
        }
        laws
    }

    /// The `where` part and the absence of the abnormality.
    pub(crate) fn applies(&self) -> Formula {
        let normal = self.unless.iter().map(|abnormality| !abnormality.clone().holds());
        Formula::all([self.guard.clone()].into_iter().chain(normal))
    }

    fn core(&self, context: Context<'_>) -> Option<CausalLaw> {
        use Statement::*;
        let mut variables = self.variables.clone();
        let mut has_value = |constant: &Term| {
            let domain = context.domain(constant).unwrap_or(Sort::Boolean);
            constant.clone().equals(Term::Variable(fresh(&mut variables, domain)))
        };
        let (given, after) = (self.condition.clone(), self.after.clone());
        let (head, mut condition, mut after) = match self.statement.clone() {
            Caused(head) => (head, given, after),
            Constraint(formula) => (Formula::FALSE, (!formula).and(given), after), // 3, 4
            Rigid(constant) => {
                let same = has_value(&constant); // 5
                (Formula::FALSE, !same.clone(), Some(same))
            }
            Always(formula) => (Formula::FALSE, Formula::TRUE, Some((!formula).and(given))), // 6
            Nonexecutable(action) => (Formula::FALSE, Formula::TRUE, Some(action.and(given))), // 7
            Causes { action, effect } if context.mentions_action(&effect) => {
                (effect, action.and(given), None) // 8
            }
            Causes { action, effect } => (effect, Formula::TRUE, Some(action.and(given))),
            Default(head) => (head.clone(), head.and(given), after), // 9, 10
            Exogenous(constant) => {
                let head = has_value(&constant); // 11
                (head.clone(), head.and(given), after)
            }
            MayCause { action, effect } if context.mentions_action(&effect) => {
                (effect.clone(), Formula::all([effect, action, given]), None) // 12
            }
            MayCause { action, effect } => (effect.clone(), effect, Some(action.and(given))),
            Inertial(constant) => {
                let head = has_value(&constant); // 13
                (head.clone(), head.clone(), Some(head.and(given)))
            }
            SameAdditive(left, right) => {
                let domain = context.domain(&left)?;
                (synonyms(left, right, &mut variables, domain), given, None)
            }
            Increments { .. } | Costs { .. } => return None,
        };
        let last = after.as_mut().unwrap_or(&mut condition);
        *last = std::mem::replace(last, Formula::TRUE).and(self.applies());
        let about_events = context.mentions_action(&head) || context.mentions_action(&condition);
        let timing = match after {
            Some(_) => Timing::Dynamic,
            None if about_events => Timing::Action,
            None => Timing::Static,
        };
        Some(CausalLaw {
            timing,
            head,
            condition,
            after: after.unwrap_or(Formula::TRUE),
            variables,
        })
    }
}

/// `constant = y <-> term = y` for a new variable `y`: formula (7.4) of Ren 2009.
pub(crate) fn synonyms(
    constant: Term,
    term: Term,
    variables: &mut Vec<Variable>,
    domain: Sort,
) -> Formula {
    let value = Term::Variable(fresh(variables, domain));
    constant.equals(value.clone()).iff(term.equals(value))
}

/// A constant applied to one new variable for each argument.
pub(crate) fn generic(id: ConstantId, sorts: &[Sort], origin: &Origin) -> (Term, Vec<Variable>) {
    let mut variables = Vec::new();
    let arguments = sorts.iter().map(|sort| Term::Variable(fresh(&mut variables, sort.clone())));
    (Term::Constant(id, arguments.collect(), Site(origin.span)), variables)
}

impl Constant {
    /// The law that the role of this constant implies.
    pub(crate) fn implied_law(&self, id: ConstantId) -> Option<Law> {
        let (term, variables) = generic(id, &self.signature.arguments, &self.origin);
        let statement = match self.signature.role {
            Role::Inertial => Statement::Inertial(term),
            Role::Rigid => Statement::Rigid(term),
            Role::Exogenous | Role::Attribute => Statement::Exogenous(term),
            Role::AbnormalFluent | Role::AbnormalAction | Role::Derived => {
                Statement::Default(!term.holds())
            }
            _ => return None,
        };
        Some(Law::new(statement, variables, self.origin.clone()))
    }

    /// "This attribute is `none` exactly when its action is not executed" (section 5.6). The
    /// arguments of the action are the first `arity` of the attribute's.
    pub(crate) fn attribute_law(&self, id: ConstantId, action: ConstantId, arity: usize) -> Law {
        let (term, variables) = generic(id, &self.signature.arguments, &self.origin);
        let arguments = (0..arity).map(|index| Term::Variable(VariableId(index))).collect();
        let executed = Term::Constant(action, arguments, Site(self.origin.span)).holds();
        let statement = Statement::Always(term.equals(Term::None).iff(!executed));
        Law::new(statement, variables, self.origin.clone())
    }
}
