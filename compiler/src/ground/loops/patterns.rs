//! Tells from their sorts and values that laws are on no circle, so that they need not be grounded.
//!
//! ```text
//! at(P) = H if at(van) = H.          no parcel is the van
//! p if q.    ~q if ~p.               `q` is not `~q`
//! ```
//!
//! Each edge between ground atoms comes from a law that rests on the head of a law here. So a circle
//! of atoms is made of instances of laws that are on a circle here.

use crate::description::formula::{Formula, Term, Variable};
use crate::description::signature::ConstantId;
use crate::ground::grounder::Grounder;
use crate::ground::universe::{Extent, Value};
use madpkg_cplus::graph;
use std::rc::Rc;

/// With more laws than this, comparing each with each would take longer than grounding them.
const MOST_LAWS: usize = 200;

/// The atoms that a law causes, and those on which it rests.
pub(super) struct Shape {
    heads: Vec<Pattern>,
    premises: Vec<Pattern>,
}

struct Pattern {
    /// `None` for a variable that stands for constants.
    id: Option<ConstantId>,
    /// The value, and then the arguments.
    places: Vec<Place>,
}

enum Place {
    Any,
    One(Value),
    Among(Rc<Extent>),
}

/// For each law, whether it may be on a circle.
pub(super) fn on_circles(shapes: &[Shape]) -> Vec<bool> {
    let mut is_on_circle = vec![shapes.len() > MOST_LAWS; shapes.len()];
    if shapes.len() <= MOST_LAWS {
        let needed = |own: &Shape| {
            let meets = |head: &Pattern| own.premises.iter().any(|premise| premise.meets(head));
            let others = (0..).zip(shapes).filter(|(_, other)| other.heads.iter().any(meets));
            others.map(|(position, _)| position).collect()
        };
        let needs: Vec<Vec<u32>> = shapes.iter().map(needed).collect();
        let circles =
            graph::components(&needs).into_iter().filter(|own| graph::is_circle(own, &needs));
        circles.flatten().for_each(|law| is_on_circle[law as usize] = true);
    }
    is_on_circle
}

impl Pattern {
    fn meets(&self, other: &Pattern) -> bool {
        let overlap = |pair| match pair {
            (&Place::One(a), &Place::One(b)) => a == b,
            (&Place::One(value), Place::Among(sort)) | (Place::Among(sort), &Place::One(value)) => {
                sort.position(value).is_some()
            }
            (Place::Among(a), Place::Among(b)) => {
                a.values.iter().any(|&own| b.position(own).is_some())
            }
            _ => true,
        };
        self.id.zip(other.id).is_none_or(|(a, b)| a == b)
            && self.places.iter().zip(&other.places).all(overlap)
    }
}

impl Grounder<'_> {
    pub(super) fn shape(
        &mut self,
        head: &Formula,
        premise: &Formula,
        variables: &[Variable],
    ) -> Shape {
        let [mut heads, mut premises] = Default::default();
        self.add_patterns(head, variables, &mut heads);
        self.add_patterns(&Formula::And(premise.marked_atoms()), variables, &mut premises);
        Shape { heads, premises }
    }

    /// Of a conjunction of atoms.
    fn add_patterns(
        &mut self,
        formula: &Formula,
        variables: &[Variable],
        found: &mut Vec<Pattern>,
    ) {
        let is_boolean = |id: &ConstantId| self.description.constants[id.0].signature.is_boolean();
        let valued = match formula {
            Formula::And(parts) => {
                return parts.iter().for_each(|part| self.add_patterns(part, variables, found));
            }
            Formula::Not(atom) => match atom.as_equality() {
                Some([own @ Term::Constant(id, ..), Term::Truth(truth)]) if is_boolean(id) => {
                    Some((own, Term::Truth(!truth)))
                }
                _ => None,
            },
            _ => formula.as_equality().map(|[own, value]| (own, value.clone())),
        };
        formula.visit_terms(&mut |term| match term {
            Term::Constant(id, arguments, _) => {
                let value = valued.as_ref().filter(|(own, _)| std::ptr::eq(*own, term));
                let mut places =
                    vec![value.map_or(Place::Any, |(_, value)| self.place(value, variables))];
                places.extend(arguments.iter().map(|argument| self.place(argument, variables)));
                found.push(Pattern { id: Some(*id), places });
            }
            Term::ValueOf(..) => found.push(Pattern { id: None, places: Vec::new() }),
            _ => {}
        });
    }

    fn place(&mut self, term: &Term, variables: &[Variable]) -> Place {
        match term {
            Term::Truth(truth) => Place::One(Value::Bool(*truth)),
            Term::Variable(id) if variables[id.0].sort.is_of_objects() => {
                self.universe.extent(&variables[id.0].sort).map_or(Place::Any, Place::Among)
            }
            _ => self.universe.ground_term(term).map_or(Place::Any, Place::One),
        }
    }
}
