//! Formulas to the bodies of rules.

use super::rule::{Atom, Body, Bound, Expr, RelationId, Rule, Test, When};
use crate::description::Description;
use crate::description::formula::{Formula, Term, Variable, VariableId};
use crate::description::signature::{Constant, ConstantId, Sort};
use crate::ground::universe::{Extent, Universe, Value};
use madpkg_cplus::{Kind, Relation as Comparison};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most bodies that multiplying out a conjunction may make. Further conjuncts are not used.
const MOST_BODIES: usize = 16;

/// Any one of them suffices.
pub(super) type Bodies = Vec<Body>;

/// What all relaxed laws share.
pub(super) struct Sorts<'a> {
    pub constants: &'a [Constant],
    pub universe: &'a mut Universe,
    /// The sorts of the arguments of each Boolean constant, unless actions are among them.
    columns: Vec<Option<Rc<[Rc<Extent>]>>>,
    inclusions: FxHashMap<[*const Extent; 2], bool>,
    /// The declarations of which some rule asks what is certainly true.
    pub is_denied: Vec<bool>,
}

impl<'a> Sorts<'a> {
    pub(super) fn new(description: &'a Description, universe: &'a mut Universe) -> Self {
        let (constants, (columns, inclusions)) = (&description.constants[..], Default::default());
        let is_denied = vec![false; constants.len()];
        let mut sorts = Sorts { constants, universe, columns, inclusions, is_denied };
        for Constant { signature, .. } in constants {
            let extents = signature.arguments.iter().map(|sort| sorts.extent(sort));
            let columns = signature.is_boolean().then(|| extents.collect::<Option<_>>()).flatten();
            sorts.columns.push(columns);
        }
        sorts
    }

    pub(super) fn columns(&self, declaration: usize) -> Option<&Rc<[Rc<Extent>]>> {
        self.columns.get(declaration)?.as_ref()
    }

    /// The relation of the instances that are true in every state.
    pub(super) fn certain(&self, id: ConstantId) -> RelationId {
        self.constants.len() + id.0
    }

    /// Of a sort of objects.
    pub(super) fn extent(&mut self, sort: &Sort) -> Option<Rc<Extent>> {
        sort.is_of_objects().then(|| self.universe.extent(sort).ok())?
    }

    /// A law with a variable of an empty sort says nothing, even where that variable is not seen.
    pub(super) fn has_instances(&mut self, variables: &[Variable]) -> bool {
        variables.iter().all(|own| self.extent(&own.sort).is_some_and(|extent| extent.len() > 0))
    }

    pub(super) fn is_within(&mut self, inner: &Rc<Extent>, outer: &Rc<Extent>) -> bool {
        let key = [inner, outer].map(Rc::as_ptr);
        Rc::ptr_eq(inner, outer)
            || *self.inclusions.entry(key).or_insert_with(|| inner.is_within(outer))
    }

    /// The arguments of a constant, if they are distinct variables that reach all its instances.
    pub(super) fn generic(
        &mut self,
        term: &Term,
        variables: &[Variable],
    ) -> Option<Vec<VariableId>> {
        let Term::Constant(id, arguments, _) = term else { return None };
        let mut found = Vec::new();
        for (argument, column) in arguments.iter().zip(self.columns(id.0)?.clone().iter()) {
            let &Term::Variable(variable) = argument else { return None };
            let extent = self.extent(&variables[variable.0].sort)?;
            if found.contains(&variable) || !self.is_within(column, &extent) {
                return None;
            }
            found.push(variable);
        }
        Some(found)
    }
}

/// Builds the rules for one head, from one law or from several in turn.
pub(super) struct Relaxer<'s, 'a> {
    pub sorts: &'s mut Sorts<'a>,
    bound: Bound,
    /// Of the variables of the rules.
    extents: Vec<Rc<Extent>>,
    /// The variables of the law at hand, and what each has become.
    variables: &'s [Variable],
    meanings: Vec<Option<Expr>>,
}

/// Which constants a formula may rest on, and when it is read.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub when: When,
    /// The event before the head's state. An action of the head's own step proves nothing.
    pub has_actions: bool,
}

impl<'s, 'a> Relaxer<'s, 'a> {
    pub(super) fn new(sorts: &'s mut Sorts<'a>, bound: Bound) -> Self {
        Relaxer { sorts, bound, extents: Vec::new(), variables: &[], meanings: Vec::new() }
    }

    /// Starts on another law.
    pub(super) fn enter(&mut self, variables: &'s [Variable]) {
        (self.variables, self.meanings) = (variables, vec![None; variables.len()]);
    }

    pub(super) fn let_be(&mut self, variable: VariableId, meaning: Expr) {
        self.meanings[variable.0] = Some(meaning);
    }

    pub(super) fn fresh(&mut self, extent: Rc<Extent>) -> Expr {
        self.extents.push(extent);
        Expr::Variable(self.extents.len() - 1)
    }

    fn unknown(&self) -> Bodies {
        truth(self.bound == Bound::Upper)
    }

    /// A term with no constant in it, over objects and numbers.
    fn expr(&mut self, term: &Term) -> Option<Expr> {
        let expr = match term {
            Term::Variable(id) => {
                if self.meanings[id.0].is_none() {
                    let extent = self.sorts.extent(&self.variables[id.0].sort)?;
                    self.meanings[id.0] = Some(self.fresh(extent));
                }
                return self.meanings[id.0].clone();
            }
            Term::Number(number) => Expr::Value(Value::Int(*number)),
            Term::Truth(truth) => Expr::Value(Value::Bool(*truth)),
            Term::None => Expr::Value(Value::None),
            Term::Object(name, parts) => Expr::Object(name.clone(), self.exprs(parts)?),
            Term::Arithmetic(operator, sides, _) => Expr::Arithmetic(
                *operator,
                Box::new([self.expr(&sides[0])?, self.expr(&sides[1])?]),
            ),
            _ => return None,
        };
        match expr.find(&|_| true) {
            Some(_) => Some(expr),
            None => expr.value(&[], self.sorts.universe).map(Expr::Value),
        }
    }

    fn exprs(&mut self, terms: &[Term]) -> Option<Vec<Expr>> {
        terms.iter().map(|term| self.expr(term)).collect()
    }

    /// An atom of `relation` with the arguments of a constant. One that is computed becomes a
    /// variable with an equation in `body`, and one that depends on the state can be anything.
    pub(super) fn atom(
        &mut self,
        relation: RelationId,
        term: &Term,
        body: &mut Body,
    ) -> Option<Atom> {
        let Term::Constant(id, written, _) = term else { return None };
        let mut arguments = Vec::with_capacity(written.len());
        for (argument, column) in written.iter().zip(self.sorts.columns(id.0)?.clone().iter()) {
            arguments.push(match self.expr(argument) {
                Some(plain @ (Expr::Variable(_) | Expr::Value(_))) => plain,
                None if self.bound == Bound::Lower => return None,
                computed => {
                    let own = self.fresh(column.clone());
                    let equation = |other| Test::Compare(Comparison::Equal, [own.clone(), other]);
                    body.tests.extend(computed.map(|other| (equation(other), true)));
                    own
                }
            });
        }
        Some(Atom { relation, arguments })
    }

    /// The ways in which a formula can have the truth value `sign`.
    pub(super) fn relax(&mut self, formula: &Formula, sign: bool, reading: Reading) -> Bodies {
        let mut each = |parts: &[(&Formula, bool)]| -> Vec<_> {
            parts.iter().map(|&(part, sign)| self.relax(part, sign, reading)).collect()
        };
        let (parts, needs_all) = match formula {
            Formula::Truth(own) => return truth(*own == sign),
            Formula::Not(inner) => return self.relax(inner, !sign, reading),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| (part, sign)).collect();
                (each(&parts), matches!(formula, Formula::And(_)) == sign)
            }
            Formula::Implies(sides) => (each(&[(&sides[0], !sign), (&sides[1], sign)]), !sign),
            Formula::Exists(_, body) | Formula::Forall(_, body) => {
                let has_witness = matches!(formula, Formula::Exists(..)) == sign;
                return match has_witness && self.bound == Bound::Upper {
                    true => self.relax(body, sign, reading),
                    false => self.unknown(),
                };
            }
            Formula::At(step, _, body) if **step == Term::Number(0) => {
                return self.relax(body, sign, reading);
            }
            Formula::At(..) | Formula::Iff(_) | Formula::Derived(_) => return self.unknown(),
            Formula::Compare(..) | Formula::Member(..) => {
                return self.literal(formula, sign, reading).unwrap_or_else(|| self.unknown());
            }
        };
        if needs_all { self.all(parts) } else { any(parts) }
    }

    fn literal(&mut self, formula: &Formula, sign: bool, reading: Reading) -> Option<Bodies> {
        let test = match formula {
            Formula::Compare(Comparison::Equal, _, sides) if sides[0].is_constant() => {
                let Expr::Value(Value::Bool(value)) = self.expr(&sides[1])? else { return None };
                return self.boolean(&sides[0], value, sign, reading);
            }
            Formula::Compare(comparison, _, sides) => {
                Test::Compare(*comparison, [self.expr(&sides[0])?, self.expr(&sides[1])?])
            }
            Formula::Member(sort, term) => Test::Member(self.sorts.extent(sort)?, self.expr(term)?),
            _ => return None,
        };
        Some(vec![Body { atoms: Vec::new(), tests: vec![(test, sign)] }])
    }

    /// `term = value`, or its negation. Outside its sorts a constant may be equal to nothing, so
    /// that it is not false does not make it true.
    fn boolean(
        &mut self,
        term: &Term,
        value: bool,
        sign: bool,
        reading: Reading,
    ) -> Option<Bodies> {
        let &Term::Constant(id, ref arguments, _) = term else { return None };
        let kind = self.sorts.constants[id.0].signature.role.kind();
        self.sorts.columns(id.0).filter(|_| self.bound == Bound::Upper)?;
        let mut body = Body::default();
        if value && sign && (kind != Kind::Action || reading.has_actions) {
            let atom = self.atom(id.0, term, &mut body)?;
            body.atoms.push((atom, reading.when));
        } else if value != sign && kind == Kind::StaticallyDetermined {
            body.tests.push((Test::Listed(self.sorts.certain(id), self.exprs(arguments)?), false));
            self.sorts.is_denied[id.0] = true;
        }
        Some(vec![body])
    }

    /// Multiplies out a conjunction, the parts with the fewest bodies first.
    pub(super) fn all(&self, mut parts: Vec<Bodies>) -> Bodies {
        parts.sort_by_key(Vec::len);
        let mut product = truth(true);
        for part in parts {
            if let [only] = &part[..] {
                product.iter_mut().for_each(|body| body.extend(only));
            } else if product.len() * part.len() <= MOST_BODIES
                || matches!(&product[..], [only] if only.is_empty())
            {
                let pairs = product.iter().flat_map(|a| part.iter().map(move |b| (a.clone(), b)));
                let joined = pairs.map(|(mut a, b)| {
                    a.extend(b);
                    a
                });
                product = joined.collect();
            } else if self.bound == Bound::Lower {
                return truth(false);
            }
        }
        product
    }

    /// A rule for each body. `id` is the declaration whose sorts the head keeps to.
    pub(super) fn rules(self, id: ConstantId, head: &Atom, bodies: Bodies) -> Vec<Rule> {
        let Some(columns) = self.sorts.columns(id.0).cloned() else { return Vec::new() };
        let (sorts, extents) = (self.sorts, Rc::<[_]>::from(self.extents));
        let mut in_sorts = Vec::new();
        for (argument, column) in head.arguments.iter().zip(columns.iter()) {
            match *argument {
                Expr::Variable(own) if sorts.is_within(&extents[own], column) => {}
                Expr::Value(value) if column.position(value).is_some() => {}
                _ => in_sorts.push((Test::Member(column.clone(), argument.clone()), true)),
            }
        }
        let rule = |mut body: Body| {
            body.tests.extend_from_slice(&in_sorts);
            Rule { head: head.clone(), body, extents: extents.clone() }
        };
        bodies.into_iter().map(rule).collect()
    }
}

fn truth(holds: bool) -> Bodies {
    holds.then(Body::default).into_iter().collect()
}

pub(super) fn any(parts: Vec<Bodies>) -> Bodies {
    let bodies: Bodies = parts.into_iter().flatten().collect();
    if bodies.iter().any(Body::is_empty) { truth(true) } else { bodies }
}
