//! The signature and the causal laws of a ground description.
//!
//! A *name* is a ground constant as the author declared it. A *constant* is an unknown that the
//! solver must find. There are fewer constants than names, because synonyms share one and a name
//! with only one possible value needs none.

use crate::{Arithmetic, Closure, Formula, Formulas, Loop, Memo, Reader, Value};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::fmt::Write;
use std::sync::Arc;

/// A ground action description in C+.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    #[doc(hidden)]
    pub formulas: Formulas<Atom>,
    #[doc(hidden)]
    pub constants: Vec<Constant>,
    #[doc(hidden)]
    pub laws: Vec<Law>,
    /// Constraints on states besides the laws. Only a grounding for queries has any.
    #[doc(hidden)]
    pub closures: Vec<Closure>,
    /// What the laws leave out of a stable model or a least fixpoint. A tight theory has none.
    #[doc(hidden)]
    pub loops: Vec<Loop>,
    /// `None` if the description has no cost law.
    #[doc(hidden)]
    pub costs: Option<Vec<Cost>>,
    #[doc(hidden)]
    pub families: Vec<Family>,
    /// Indexed by [`NameId`].
    #[doc(hidden)]
    pub meanings: Vec<Meaning>,
    /// For each law, the values of its variables (`x = Box, p = P1`), if they were recorded.
    #[doc(hidden)]
    pub bindings: Vec<String>,
    /// What some of the formulas say about numbers. It adds nothing to the laws.
    #[doc(hidden)]
    pub arithmetic: Arithmetic,
}

pub type Domain = Arc<[Value]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstantId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(pub u32);

/// A law, declaration or query item of the source text. Only the compiler can locate it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceId(pub u32);

impl ConstantId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Simple,
    StaticallyDetermined,
    Action,
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: NameId,
    pub kind: Kind,
    /// Two values or more.
    pub domain: Domain,
    /// A statically determined Boolean constant, false by default, that is true only if its laws
    /// derive it without a circle. Only positive occurrences in conjunctions and disjunctions
    /// need deriving; any other is read as it is. The theory's loops say the same, so this only
    /// tells that the value can be computed as a least fixpoint.
    pub is_founded: bool,
}

impl Constant {
    /// For an action, the position of the value that says it is not executed. A Boolean attribute
    /// is `none` then, and false is one of its other values.
    pub fn idle(&self) -> Option<u32> {
        let position = |wanted: Value| self.domain.iter().position(|own| *own == wanted);
        position(Value::None).or_else(|| position(Value::Bool(false))).map(|at| at as u32)
    }
}

/// `constant = domain[value]`. Of two values only the second has an atom; the first is its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom {
    pub constant: ConstantId,
    pub value: u32,
}

/// The ground instances of one declaration, numbered with the last argument varying fastest.
#[derive(Clone, Debug)]
pub struct Family {
    pub name: String,
    pub kind: Kind,
    pub rigid: bool,
    /// Declared by `unless`, or as an abnormality.
    pub is_abnormality: bool,
    /// Renamed by an import, or made by the compiler.
    pub hidden: bool,
    pub arguments: Vec<Domain>,
    pub domain: Domain,
    pub first: NameId,
    /// Without it, every choice of arguments has a name.
    pub listed: Option<Listed>,
    pub source: SourceId,
}

/// The instances of a Boolean declaration that have names. The others are always false.
#[derive(Clone, Debug)]
pub struct Listed {
    pub count: u32,
    /// For one instance after the other, the position of each argument in its sort. Ascending.
    pub positions: Arc<[u32]>,
}

impl Family {
    pub fn names(&self) -> impl ExactSizeIterator<Item = NameId> + use<> {
        let all = || self.arguments.iter().fold(1u32, |n, sort| n.wrapping_mul(sort.len() as u32));
        let count = self.listed.as_ref().map_or_else(all, |listed| listed.count);
        (self.first.0..self.first.0 + count).map(NameId)
    }

    /// The position of each argument of an instance in its sort.
    pub fn positions(&self, name: NameId) -> SmallVec<[u32; 8]> {
        let (mut rest, arity) = (name.0 - self.first.0, self.arguments.len());
        if let Some(listed) = &self.listed {
            return listed.positions[rest as usize * arity..][..arity].into();
        }
        let mut positions = SmallVec::from_elem(0, arity);
        for (position, sort) in positions.iter_mut().zip(&self.arguments).rev() {
            (*position, rest) = (rest % sort.len() as u32, rest / sort.len() as u32);
        }
        positions
    }

    /// The instance whose arguments have these positions, if it has a name.
    pub fn find(&self, positions: &[u32]) -> Option<NameId> {
        let Some(listed) = &self.listed else {
            let places = positions.iter().zip(&self.arguments);
            let offset = places.fold(0, |offset, (own, sort)| offset * sort.len() as u32 + own);
            return Some(NameId(self.first.0 + offset));
        };
        let mut names = self.first.0..self.first.0 + listed.count;
        while !names.is_empty() {
            let middle = NameId(names.start.midpoint(names.end));
            match self.positions(middle)[..].cmp(positions) {
                Ordering::Less => names.start = middle.0 + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => names.end = middle.0,
            }
        }
        None
    }

    pub fn arguments_of(&self, name: NameId) -> impl Iterator<Item = &Value> {
        self.positions(name).into_iter().zip(&self.arguments).map(|(own, sort)| &sort[own as usize])
    }

    /// How one of the instances is written: `Move(Box,P1)`.
    pub fn spell(&self, name: NameId) -> String {
        let mut text = String::with_capacity(self.name.len() + 16 * self.arguments.len());
        text.push_str(&self.name);
        let mut separator = '(';
        for argument in self.arguments_of(name) {
            text.push(std::mem::replace(&mut separator, ','));
            _ = write!(text, "{argument}");
        }
        text.extend((!self.arguments.is_empty()).then_some(')'));
        text
    }
}

/// How the value of a name follows from the constants. Indices are into its family's domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Fixed(u32),
    Same(ConstantId),
    /// The second of two values where the formula holds, else the first.
    Defined(Formula, [u32; 2]),
    /// True where the edges of a closure lead from one of its nodes to another, else false.
    Path {
        closure: u32,
        from: u32,
        to: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Timing {
    /// `caused head if condition`, in every state.
    Static,
    /// `caused head if condition`, about an event and the state in which it starts.
    Action,
    /// `caused head if condition after after`.
    Dynamic,
}

/// The head is never a conjunction. `after` is true unless the timing is dynamic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Law {
    pub timing: Timing,
    pub head: Formula,
    pub condition: Formula,
    pub after: Formula,
    pub source: SourceId,
}

/// A transition costs the sum of the amounts whose formulas hold of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cost {
    /// About an event and the state in which it starts.
    pub event: Formula,
    pub amount: u64,
    pub source: SourceId,
}

#[doc(hidden)]
impl Theory {
    #[inline]
    pub fn constant(&self, id: ConstantId) -> &Constant {
        &self.constants[id.index()]
    }

    pub fn constant_ids(&self) -> impl Iterator<Item = ConstantId> + use<> {
        (0..self.constants.len() as u32).map(ConstantId)
    }

    pub fn family(&self, name: NameId) -> &Family {
        &self.families[self.families.partition_point(|family| family.first <= name) - 1]
    }

    /// What a name is in another grounding of the same description. `None` if it is always false
    /// there, and has no name.
    pub fn counterpart(&self, name: NameId, other: &Theory) -> Option<NameId> {
        let family = self.families.partition_point(|family| family.first <= name) - 1;
        other.families[family].find(&self.families[family].positions(name))
    }

    pub fn spell(&self, name: NameId) -> String {
        self.family(name).spell(name)
    }

    pub fn meaning(&self, name: NameId) -> Meaning {
        self.meanings[name.0 as usize]
    }

    /// The value of a name, given the index of each constant's value.
    pub fn value(&self, name: NameId, assignment: &[u32]) -> &Value {
        Reader::new(self, assignment).value(name)
    }

    pub fn holds(&self, formula: Formula, assignment: &[u32]) -> bool {
        let atom = |atom: Atom| assignment[atom.constant.index()] == atom.value;
        self.formulas.holds(formula, &mut Memo::default(), &atom)
    }

    /// The constant and value that a literal asserts, if it leaves only one value.
    pub fn assignment(&self, literal: Formula) -> Option<Atom> {
        let atom = self.formulas.as_atom(literal)?;
        match literal.is_negated() {
            false => Some(atom),
            true if self.constant(atom.constant).domain.len() == 2 => {
                Some(Atom { value: 0, ..atom })
            }
            true => None,
        }
    }

    /// For each node of the arena, whether an action occurs in it.
    pub fn mentions_action(&self) -> Vec<bool> {
        self.formulas.any_atom(|atom| self.constant(atom.constant).kind == Kind::Action)
    }

    pub fn is_definite(&self, law: &Law) -> bool {
        law.head == Formula::FALSE || self.assignment(law.head).is_some()
    }
}
