//! Tells whether the laws about a relation are those of a transitive closure, and no others.

use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{Formula, Term, VariableId};
use crate::description::signature::{Constant, ConstantId, Sort};
use crate::ground::agenda::{Schema, declarations_in};
use crate::ground::body;
use madpkg_cplus::Timing;

/// The arguments of an instance of the relation.
type Pair = [VariableId; 2];

/// A law `R(x, y) if B`, where `B` does not mention `R`.
pub(super) struct Base {
    pub schema: Schema,
    pub ends: Pair,
}

pub(super) struct Relation<'a> {
    pub constants: &'a [Constant],
    /// Declarations that laws make synonyms.
    pub names: &'a [ConstantId],
    /// Of both arguments.
    pub sort: &'a Sort,
}

/// The conjuncts of a body: instances of the relation, negated ones, and what does not mention it.
#[derive(Default)]
struct Body {
    holding: Vec<Pair>,
    failing: Vec<Pair>,
    others: Vec<Formula>,
}

/// `c(x, y)`, for variables that range over all of a sort.
fn atom(formula: &Formula, law: &CausalLaw, sort: &Sort) -> Option<(ConstantId, Pair)> {
    let [Term::Constant(id, arguments, _), Term::Truth(true)] = formula.as_equality()? else {
        return None;
    };
    let [Term::Variable(x), Term::Variable(y)] = arguments[..] else { return None };
    [x, y].iter().all(|own| law.variables[own.0].sort == *sort).then_some((*id, [x, y]))
}

/// The two sides of a law `c(x, y) <-> d(x, y)`. Its head is in every reduct, so they are one.
pub(super) fn synonyms(law: &CausalLaw, sort: &Sort) -> Option<[ConstantId; 2]> {
    let Formula::Iff(sides) = &law.head else { return None };
    let ((c, ours), (d, theirs)) = (atom(&sides[0], law, sort)?, atom(&sides[1], law, sort)?);
    let is_plain = law.timing == Timing::Static && law.condition == Formula::TRUE;
    (is_plain && ours == theirs && ours[0] != ours[1]).then_some([c, d])
}

fn are_distinct(x: VariableId, y: VariableId, z: VariableId) -> bool {
    x != y && y != z && x != z
}

fn are_same(ours: &[Formula], theirs: &[Formula]) -> bool {
    ours.iter().all(|own| theirs.contains(own)) && theirs.iter().all(|own| ours.contains(own))
}

impl Relation<'_> {
    /// The base laws, if these laws, which are all that mention the relation, make it a closure.
    pub(super) fn bases<'s>(&self, schemas: impl Iterator<Item = &'s Schema>) -> Option<Vec<Base>> {
        let (mut bases, mut recursions, mut constraints) = (Vec::new(), Vec::new(), Vec::new());
        let (mut has_default, mut is_irreflexive) = (false, false);
        for schema in schemas {
            let law = &schema.law;
            if synonyms(law, self.sort)
                .is_some_and(|ids| ids.iter().all(|id| self.names.contains(id)))
            {
                continue;
            }
            let body = self.body(law).filter(|_| law.timing == Timing::Static)?;
            match (&law.head, &body.holding[..], &body.failing[..], &body.others[..]) {
                (&Formula::FALSE, [[x, y]], [], []) if x == y => is_irreflexive = true,
                (&Formula::FALSE, ..) => constraints.push(body),
                (Formula::Not(head), [], &[pair @ [x, y]], []) if x != y => {
                    has_default = true;
                    self.pair(head, law).filter(|&own| own == pair)?;
                }
                (head, [], [], _) if is_about_objects(law) => {
                    let base = Base { schema: schema.clone(), ends: self.pair(head, law)? };
                    bases.extend((!bases.iter().any(|own| base.repeats(own))).then_some(base));
                }
                (head, _, [], _) => recursions.push((self.pair(head, law)?, body)),
                _ => return None,
            }
        }
        let sole = if let [only] = &bases[..] { Some(only) } else { None };
        let is_closure = has_default
            && is_irreflexive
            && !recursions.is_empty()
            && recursions.iter().all(|(head, body)| is_recursion(*head, body, sole))
            && constraints.iter().all(|body| sole.is_some_and(|base| self.is_idle(body, base)));
        is_closure.then_some(bases)
    }

    fn pair(&self, formula: &Formula, law: &CausalLaw) -> Option<Pair> {
        atom(formula, law, self.sort).filter(|(id, _)| self.names.contains(id)).map(|own| own.1)
    }

    fn body(&self, law: &CausalLaw) -> Option<Body> {
        let (mut conjuncts, mut found) = (Vec::new(), Body::default());
        body::split(law.condition.clone(), false, &mut conjuncts);
        for formula in conjuncts.into_iter().map(|conjunct| conjunct.formula) {
            let mentioned = declarations_in(self.constants, &formula, &law.variables);
            match &formula {
                _ if !mentioned.iter().any(|id| self.names.contains(id)) => {
                    found.others.push(formula)
                }
                Formula::Not(inner) => found.failing.push(self.pair(inner, law)?),
                _ => found.holding.push(self.pair(&formula, law)?),
            }
        }
        Some(found)
    }

    /// Whether a constraint with this body follows from the closure. With the base `f(x) = y` a
    /// node has at most one edge, so a path from `x` to `z` starts with it. Neither of these holds:
    ///
    /// ```text
    /// R(x, z) & -Sort(f(x))              R(x, z) & f(x) = y & y != z & -R(y, z)
    /// ```
    fn is_idle(&self, body: &Body, base: &Base) -> bool {
        let &[[x, z]] = &body.holding[..] else { return false };
        let Some(next) = base.function(x).filter(|_| x != z) else { return false };
        match body.failing[..] {
            [] => body.others == [!Formula::Member(self.sort.clone(), Box::new(next))],
            [[y, end]] if end == z && are_distinct(x, y, z) => {
                let [y, z] = [y, z].map(Term::Variable);
                are_same(&body.others, &[next.equals(y.clone()), !y.equals(z)])
            }
            _ => false,
        }
    }
}

/// Whether a law neither counts nor names constants, which `reach` would have to know of.
fn is_about_objects(law: &CausalLaw) -> bool {
    law.variables.iter().all(|own| own.sort.is_of_objects())
        && law.condition.find_term(&mut |term| matches!(term, Term::Quoted(..))).is_none()
}

fn is_recursion([x, z]: Pair, body: &Body, sole: Option<&Base>) -> bool {
    let is_edge = |ends: Pair| {
        sole.and_then(|base| base.edge(ends)).is_some_and(|own| are_same(&own, &body.others))
    };
    match body.holding[..] {
        [[a, b], [c, d]] => {
            let chains = |[from, y]: Pair, second: Pair| {
                from == x && second == [y, z] && are_distinct(x, y, z)
            };
            body.others.is_empty() && (chains([a, b], [c, d]) || chains([c, d], [a, b]))
        }
        [[y, end]] if end == z && are_distinct(x, y, z) => is_edge([x, y]),
        [[start, y]] if start == x && are_distinct(x, y, z) => is_edge([y, z]),
        _ => false,
    }
}

impl Base {
    /// Two imports of one module make the same law twice.
    fn repeats(&self, other: &Base) -> bool {
        let (ours, theirs) = (&self.schema.law, &other.schema.law);
        let [our_sorts, their_sorts] =
            [ours, theirs].map(|law| law.variables.iter().map(|own| &own.sort));
        self.ends == other.ends && ours.condition == theirs.condition && our_sorts.eq(their_sorts)
    }

    /// The conjuncts of the body for other variables, if it has both ends and no further variable.
    fn edge(&self, ends: Pair) -> Option<Vec<Formula>> {
        let mut condition = self.schema.law.condition.clone();
        let is_quantifier =
            |own: &Formula| matches!(own, Formula::Exists(..) | Formula::Forall(..));
        let free = condition.free_variables();
        if condition.contains(&is_quantifier)
            || condition.has_sum()
            || free.len() != 2
            || !self.ends.iter().all(|end| free.contains(end))
            || self.ends[0] == self.ends[1]
        {
            return None;
        }
        condition.edit_terms(&mut |term| {
            if let Term::Variable(own) = term {
                *own = ends[usize::from(*own == self.ends[1])];
            }
        });
        let mut conjuncts = Vec::new();
        body::split(condition, false, &mut conjuncts);
        Some(conjuncts.into_iter().map(|conjunct| conjunct.formula).collect())
    }

    /// If the body is `f(x) = y`, the term `f` of another variable.
    fn function(&self, from: VariableId) -> Option<Term> {
        let to = Term::Variable(VariableId(from.0 + 1));
        let [edge] = &self.edge([from, VariableId(from.0 + 1)])?[..] else { return None };
        let [next, value] = edge.as_equality()?;
        (*value == to && next.find(&mut |part| *part == to).is_none()).then(|| next.clone())
    }
}
