//! Action costs. A function that gives costs becomes a rigid relation between its arguments and
//! an amount, which has as many instances as the problem states values.

use super::actions::{Action, Setting};
use super::predicates::{Atom, Predicate, Skeleton};
use super::reader::Form;
use super::sections::{Definition, Section};
use super::types::{Group, groups};
use super::variables::{Scope, exists};
use super::{Extension, Lowering};
use crate::description::formula::{Formula, Term, Variable, VariableId};
use crate::description::signature::{Class, ConstantId, Members, Object, Role, Sort};
use crate::description::{Description, Law, Statement};
use crate::elaborate::scope::Ordered;
use crate::syntax::Name;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Site, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

const TOTAL: &str = "total-cost";
/// The sort of the values of functions. No type can have this name.
const AMOUNT: &str = "(amount)";

#[derive(Default)]
pub(super) struct Costs {
    /// Where the problem asks for the least total cost. If it does not, every action costs 1.
    metric: Option<Span>,
    functions: FxHashMap<Name, Rc<Skeleton>>,
    /// The relation of each function that is the cost of some action.
    tables: Ordered<Name, Predicate>,
    values: FxHashMap<(ConstantId, Vec<Term>), (i64, Span)>,
    /// Each value of a function, and where it is first given.
    amounts: BTreeMap<i64, Span>,
}

impl Costs {
    pub(super) fn is_function(&self, name: &str) -> bool {
        name == TOTAL || self.functions.contains_key(name)
    }

    pub(super) fn tables(&self) -> impl Iterator<Item = &Predicate> {
        self.tables.values()
    }

    pub(super) fn finish(self, description: &mut Description) {
        description.objects.extend(self.amounts.into_iter().map(|(amount, span)| {
            (Object { members: Members::Range(amount, amount), sort: AMOUNT.into() }, span.into())
        }));
        // A description without any cost law would charge 1 for each action.
        let is_cost = |law: &Law| matches!(law.statement, Statement::Costs { .. });
        if let Some(span) = self.metric.filter(|_| !description.laws.iter().any(is_cost)) {
            let action = Term::ValueOf(VariableId(0), Site(span)).holds();
            let variables =
                vec![Variable { name: "a".into(), sort: Sort::Constants(Class::Actions) }];
            let statement = Statement::Costs { action, amount: Term::Number(0) };
            description.laws.push(Law::new(statement, variables, span.into()));
        }
    }
}

fn amount_variable() -> Variable {
    Variable { name: "n".into(), sort: Sort::Named(AMOUNT.into()) }
}

/// `7`, also written `7.0`.
fn amount(form: &Form) -> Result<i64, Diagnostic> {
    let is_number = |word: &&Name| word.parse::<f64>().is_ok() && word.contains(char::is_numeric);
    let word = form.word().filter(is_number).ok_or_else(|| form.expected("a number"))?;
    let (whole, fraction) = word.split_once('.').unwrap_or((word, ""));
    let error = |message: &str| Diagnostic::error(Code::BadCost, form.span, message);
    match whole.parse::<i64>() {
        Ok(amount @ 0..) if fraction.bytes().all(|digit| digit == b'0') => Ok(amount),
        _ if word.starts_with('-') => Err(error("a cost cannot be negative")),
        Err(_) if !whole.is_empty() && whole.bytes().all(|digit| digit.is_ascii_digit()) => {
            Err(error("this number does not fit in 64 bits"))
        }
        _ => Err(error("a cost is a whole number").help("multiply all costs by one factor")),
    }
}

impl Lowering<'_> {
    pub(super) fn declare_functions(&mut self, section: Section<'_>) {
        for Group { members, types } in groups(section.members, self.diagnostics) {
            if let Some(other) = types.iter().find(|written| &*written.name != "number") {
                self.diagnostics.push(Extension::ObjectFluents.refuse(&other.name, other.span));
            }
            for member in members {
                let skeleton = self.skeleton(member, "function");
                self.costs.functions.extend(skeleton.map(|own| (own.name.clone(), own.into())));
            }
        }
    }

    /// With one action a step, the least `total-time` is the least number of actions.
    pub(super) fn metric(&mut self, problem: &Definition<'_>) {
        for section in problem.sections(":metric") {
            let measured = match section.members {
                [verb, measure] if verb.word().is_some_and(|verb| &**verb == "minimize") => {
                    measure.call().or(measure.word().map(|word| (&**word, &[][..])))
                }
                _ => None,
            };
            match measured {
                Some((TOTAL, [])) => self.costs.metric = Some(section.span),
                Some(("total-time", [])) => {}
                _ => {
                    let message = "this metric is not supported";
                    let error = Diagnostic::error(Code::Unsupported, section.span, message);
                    self.diagnostics.push(error.help("the metric is `minimize (total-cost)`"));
                }
            }
        }
    }

    /// `(increase (total-cost) AMOUNT)`.
    pub(super) fn increase(
        &mut self,
        [target, by]: [&Form; 2],
        span: Span,
        setting: &Setting,
        action: &mut Action,
    ) {
        if !matches!(target.call(), Some((TOTAL, []))) {
            return self.diagnostics.push(Extension::Numbers.refuse("increase", span));
        }
        if !self.spend(1, span) {
            return;
        }
        if !setting.bound.is_empty() {
            let message = "costs under `forall` are not supported";
            return self.diagnostics.push(Diagnostic::error(Code::Unsupported, span, message));
        }
        let (executed, condition) =
            (action.atom.clone().holds(), Formula::all(setting.conditions()));
        let costs = |amount| Statement::Costs { action: executed.clone(), amount };
        let scope = &mut action.scope;
        if by.word().is_some() {
            if let Some(amount) =
                self.diagnostics.report(amount(by)).filter(|_| self.costs.metric.is_some())
            {
                self.law(costs(Term::Number(amount)), condition, scope, span);
            }
            return;
        }
        let Some((skeleton, mut arguments)) = self.function(by, scope) else { return };
        if self.costs.metric.is_some() {
            let amount = scope.add(amount_variable());
            arguments.push(Term::Variable(amount));
            let has_value = Atom { id: self.table(&skeleton), arguments, span: by.span }.holds();
            // An action whose cost is undefined cannot be applied.
            let undefined = condition.clone().and(!exists(&[amount], has_value.clone()));
            self.law(Statement::Nonexecutable(executed.clone()), undefined, scope, span);
            self.law(costs(Term::Variable(amount)), condition.and(has_value), scope, span);
        }
    }

    /// A function other than the total, with its arguments.
    fn function(&mut self, form: &Form, scope: &Scope) -> Option<(Rc<Skeleton>, Vec<Term>)> {
        let Some((name, written)) = form.call() else {
            return self.refuse(form.expected("a function with its arguments"));
        };
        let span = form.head_span();
        let Some(skeleton) = self.costs.functions.get(name).filter(|_| name != TOTAL).cloned()
        else {
            return self.refuse(match Extension::of_operator(name) {
                Some(extension) => extension.refuse(name, span),
                None if name == TOTAL => Extension::Numbers.refuse(name, span),
                None => {
                    let message = format!("the function `{name}` is not declared");
                    let known = self.costs.functions.keys().map(|known| &**known);
                    Diagnostic::error(Code::UnknownName, span, message).suggest(name, known)
                }
            });
        };
        let arguments = self.arguments(&skeleton, written, form, scope)?;
        Some((skeleton, arguments))
    }

    fn table(&mut self, function: &Skeleton) -> ConstantId {
        if let Some(table) = self.costs.tables.get(&function.name) {
            return table.id;
        }
        let parameters = function.parameters.iter().cloned().chain([amount_variable()]).collect();
        let skeleton = Skeleton { name: function.name.clone(), parameters, span: function.span };
        let id = self.declare(&skeleton, Role::Rigid);
        self.costs
            .tables
            .insert(function.name.clone(), Predicate { id, skeleton: skeleton.into() });
        id
    }

    /// `(= (FUNCTION ...) NUMBER)` in the first state.
    pub(super) fn function_value(
        &mut self,
        [function, value]: [&Form; 2],
        span: Span,
    ) -> Option<()> {
        if matches!(function.call(), Some((TOTAL, []))) {
            if self.diagnostics.report(amount(value))? != 0 {
                let message = "the cost of a plan is counted from 0, and this value is ignored";
                self.diagnostics.push(Diagnostic::warning(Code::BadCost, value.span, message));
            }
            return None;
        }
        let scope = Scope::default();
        let (skeleton, arguments) = self.function(function, &scope)?;
        let id = self.costs.tables.get(&skeleton.name)?.id;
        let amount = self.diagnostics.report(amount(value))?;
        match self.costs.values.insert((id, arguments.clone()), (amount, span)) {
            Some((earlier, _)) if earlier == amount => None,
            Some((_, first)) => {
                let error = Diagnostic::error(
                    Code::Conflict,
                    span,
                    "this function has another value already",
                );
                self.refuse(error.label(first, "given here"))
            }
            None => {
                self.costs.amounts.entry(amount).or_insert(span);
                let arguments = arguments.into_iter().chain([Term::Number(amount)]).collect();
                self.fact(Atom { id, arguments, span });
                Some(())
            }
        }
    }
}
