//! Every ground constant, and what is known of it so far: that it is a synonym of another, that a
//! formula defines it, or that it has one value only. Atoms are made here, so that they reflect it.

use super::listing::Listing;
use super::universe::{Arguments, Extent, TooLarge, Universe, Value, product_size, tuple, union};
use crate::description::Description;
use crate::description::formula::{self as syntax, Term};
use crate::description::signature::{ConstantId, Sort};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Formulas, Kind, Memo, Relation, Remember};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

/// The number of a ground constant. It becomes its [`NameId`](madpkg_cplus::NameId).
pub(super) type CellId = u32;

/// Steps and faults are indices into the grounder's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Leaf {
    /// A constant and the position of a value in its domain.
    Atom(CellId, u32),
    /// The same, and that it is derived. Only the supports of loops have it.
    Derived(CellId, u32),
    Fault(u32),
    At(u32, Formula),
    Compare(Relation, u32, u32),
    EveryStep(u32, Formula),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    Open,
    Fixed(u32),
    /// The other constant's domain is part of this one's.
    Same(CellId),
    /// The second of two values where the formula holds.
    Defined(Formula),
}

pub(super) struct Cell {
    pub slot: Slot,
    /// Simple if any synonym is.
    pub kind: Kind,
    family: u32,
    /// Of a constant with two values, once it has been made.
    atom: OnceCell<Formula>,
}

/// The ground instances of one declaration.
#[derive(Clone, Default)]
pub(super) struct Layout {
    pub first: CellId,
    pub arguments: Vec<Rc<Extent>>,
    pub domain: Rc<Extent>,
    /// Without it, every choice of arguments has a cell.
    pub listing: Option<Rc<Listing>>,
    /// As last counted.
    fixed: Share,
}

/// Whether some of the instances of a declaration are fixed, and whether all are.
#[derive(Clone, Copy, Default)]
struct Share {
    some: bool,
    all: bool,
}

impl Layout {
    pub(super) fn range(&self) -> Range<CellId> {
        let all = || product_size(&self.arguments) as CellId;
        self.first..self.first + self.listing.as_ref().map_or_else(all, |own| own.tuples.len())
    }

    /// Whether arguments are within their sorts. If they have no cell, the instance is false.
    pub(super) fn spans(&self, arguments: &[Value]) -> bool {
        self.arguments.iter().zip(arguments).all(|(sort, &value)| sort.position(value).is_some())
    }

    /// Whether most choices of arguments have no cell.
    fn is_sparse(&self) -> bool {
        self.listing.is_some() && self.range().len() < product_size(&self.arguments) / 2
    }

    pub(super) fn instance(&self, arguments: &[Value]) -> Option<CellId> {
        if let Some(listing) = &self.listing {
            return Some(self.first + listing.tuples.find(arguments)?);
        }
        let mut pairs = self.arguments.iter().zip(arguments);
        let offset = pairs.try_fold(0, |offset, (sort, &value)| {
            Some(offset * sort.len() as u32 + sort.position(value)?)
        });
        Some(self.first + offset?)
    }
}

#[derive(Default)]
pub(super) struct Table {
    /// Indexed by [`ConstantId`].
    pub layouts: Vec<Layout>,
    pub cells: Vec<Cell>,
    /// The visible action that a hidden one is, where it stands as an argument.
    pub renamed_actions: FxHashMap<CellId, CellId>,
    /// The constants whose slots hold definitions.
    defined: Vec<CellId>,
}

impl Table {
    /// Actions come first, because they can be the arguments of fluents.
    pub(super) fn order(description: &Description) -> impl Iterator<Item = ConstantId> {
        let is_action = |id: &usize| description.constants[*id].signature.role.is_action();
        let all = 0..description.constants.len();
        all.clone().filter(is_action).chain(all.filter(move |id| !is_action(id))).map(ConstantId)
    }

    pub(super) fn new(
        description: &Description,
        universe: &mut Universe,
        mut listings: Vec<Option<Listing>>,
        limit: usize,
    ) -> Result<Table, Vec<Diagnostic>> {
        let mut table = Table {
            layouts: vec![Layout::default(); description.constants.len()],
            ..Table::default()
        };
        let mut errors = Vec::new();
        for id in Table::order(description) {
            let constant = &description.constants[id.0];
            let (name, signature, origin) = (&constant.name, &constant.signature, &constant.origin);
            let mut extent = |sort| {
                table.extent(sort, description, universe).map_err(|error| vec![error.at(origin)])
            };
            let arguments =
                signature.arguments.iter().map(&mut extent).collect::<Result<Vec<_>, _>>()?;
            let (domain, listing) =
                (extent(&signature.domain)?, listings[id.0].take().map(Rc::new));
            let count =
                listing.as_ref().map_or(product_size(&arguments), |own| own.tuples.len() as usize);
            let error = |code, message: String| {
                Diagnostic::error(code, origin.span, message).through(origin)
            };
            if count.saturating_add(table.cells.len()) > limit {
                let sizes = signature
                    .arguments
                    .iter()
                    .zip(&arguments)
                    .map(|(sort, extent)| format!("`{sort}` has {}", extent.len()));
                let help = format!(
                    "of its argument sorts, {} members",
                    crate::description::signature::join(sizes, " and ")
                );
                return Err(vec![super::budget::raise(
                    error(Code::Limit, format!("`{name}` has too many instances")).help(help),
                    limit,
                )]);
            }
            if domain.len() == 0
                && (count > 0 || description.conventions.refuses_every_empty_domain)
            {
                let message = format!(
                    "`{name}` can have no value, since the sort `{}` has no objects",
                    signature.domain
                );
                let help = "declare objects of that sort in the module that is run; a library is run through its tests";
                // A hidden constant most often shares its fault with the one that it is renamed to.
                errors.extend(
                    (!constant.hidden || errors.is_empty())
                        .then(|| error(Code::EmptyDomain, message).help(help)),
                );
            } else if signature.role.is_additive()
                && !domain.values.iter().all(|value| matches!(value, Value::Int(_)))
            {
                errors.push(error(
                    Code::BadDeclaration,
                    format!(
                        "`{name}` is additive, so `{}` may hold only numbers",
                        signature.domain
                    ),
                ));
            }
            let slot = if domain.len() == 1 { Slot::Fixed(0) } else { Slot::Open };
            table.layouts[id.0] = Layout {
                first: table.cells.len() as CellId,
                arguments,
                domain,
                listing,
                fixed: Share::default(),
            };
            table.cells.extend((0..count).map(|_| Cell {
                slot,
                kind: signature.role.kind(),
                family: id.0 as u32,
                atom: OnceCell::new(),
            }));
        }
        if errors.is_empty() { Ok(table) } else { Err(errors) }
    }

    pub(super) fn extent(
        &self,
        sort: &Sort,
        description: &Description,
        universe: &mut Universe,
    ) -> Result<Rc<Extent>, TooLarge> {
        let (Sort::Constants(class) | Sort::ValuesOf(class)) = sort else {
            return universe.extent(sort);
        };
        if let Some(known) = universe.known_extent(sort) {
            return Ok(known);
        }
        let members = self
            .layouts
            .iter()
            .zip(&description.constants)
            .filter(|(_, constant)| class.includes(constant));
        let extent = match sort {
            Sort::ValuesOf(_) => union(members.map(|(layout, _)| &*layout.domain), &[]),
            _ => union(
                [],
                &members
                    .flat_map(|(layout, _)| layout.range())
                    .map(Value::Constant)
                    .collect::<Vec<_>>(),
            ),
        };
        Ok(universe.set_extent(sort.clone(), extent))
    }

    pub(super) fn cell(&self, constant: CellId) -> &Cell {
        &self.cells[constant as usize]
    }

    pub(super) fn cell_mut(&mut self, constant: CellId) -> &mut Cell {
        &mut self.cells[constant as usize]
    }

    pub(super) fn family(&self, constant: CellId) -> ConstantId {
        ConstantId(self.cell(constant).family as usize)
    }

    pub(super) fn domain(&self, constant: CellId) -> &Rc<Extent> {
        &self.layouts[self.family(constant).0].domain
    }

    pub(super) fn arguments(&self, constant: CellId) -> Arguments {
        let layout = &self.layouts[self.family(constant).0];
        match &layout.listing {
            Some(listing) => listing.tuples.tuple(constant - layout.first).into(),
            None => tuple(&layout.arguments, (constant - layout.first) as usize),
        }
    }

    /// The constant that stands for this one and its synonyms with more than two values.
    pub(super) fn root(&self, mut constant: CellId) -> CellId {
        while let Slot::Same(other) = self.cell(constant).slot {
            constant = other;
        }
        constant
    }

    pub(super) fn fixed_value(&self, constant: CellId) -> Option<Value> {
        let root = self.root(constant);
        let position = match self.cell(root).slot {
            Slot::Fixed(position) => position,
            Slot::Defined(formula) if formula.is_constant() => u32::from(formula == Formula::TRUE),
            _ => return None,
        };
        Some(self.domain(root).values[position as usize])
    }

    pub(super) fn define(&mut self, constant: CellId, formula: Formula) {
        assert_eq!(self.cell(constant).slot, Slot::Open, "a constant is defined once");
        assert_eq!(self.domain(constant).len(), 2, "a formula tells two values apart");
        self.cell_mut(constant).slot = Slot::Defined(formula);
        self.defined.push(constant);
    }

    /// Brings [`Table::is_fixed`] and [`Table::is_selective`] up to date.
    pub(super) fn count_fixed(&mut self) {
        for id in 0..self.layouts.len() {
            let instances = self.layouts[id].range();
            let count = instances.clone().filter(|&own| self.fixed_value(own).is_some()).count();
            self.layouts[id].fixed = Share { some: count > 0, all: count == instances.len() };
        }
    }

    /// Whether every constant in a term is fixed, whatever its arguments.
    pub(super) fn is_fixed(&self, term: &Term) -> bool {
        term.find(&mut |part| match part {
            Term::Constant(id, ..) => !self.layouts[id.0].fixed.all,
            _ => matches!(part, Term::ValueOf(..) | Term::At(..) | Term::Next(_)),
        })
        .is_none()
    }

    /// Whether a formula is likely to be plainly false for some values of its variables.
    pub(super) fn is_selective(&self, formula: &syntax::Formula) -> bool {
        let mut has_fixed = |term: &Term| matches!(term, Term::Constant(id, ..) if self.layouts[id.0].fixed.some || self.layouts[id.0].is_sparse());
        match formula {
            syntax::Formula::Not(inner) if inner.as_equality().is_some() => false,
            _ => !formula.mentions_constant() || formula.find_term(&mut has_fixed).is_some(),
        }
    }

    /// `constant = value`. Definitions must be up to date; see [`Table::refresh`].
    pub(super) fn atom(
        &self,
        formulas: &mut Formulas<Leaf>,
        constant: CellId,
        value: Value,
    ) -> Formula {
        let root = self.root(constant);
        let domain = self.domain(root);
        let Some(position) = domain.position(value) else { return Formula::FALSE };
        match self.cell(root).slot {
            Slot::Fixed(only) => (only == position).into(),
            Slot::Defined(formula) => formula.negated_if(position == 0),
            _ if domain.len() == 2 => {
                let atom = self.cell(root).atom.get_or_init(|| formulas.atom(Leaf::Atom(root, 1)));
                atom.negated_if(position == 0)
            }
            _ => formulas.atom(Leaf::Atom(root, position)),
        }
    }

    /// The constant and the position of the value that a literal asserts, if it leaves only one.
    pub(super) fn assignment(
        &self,
        formulas: &Formulas<Leaf>,
        literal: Formula,
    ) -> Option<(CellId, u32)> {
        match formulas.as_atom(literal)? {
            Leaf::Atom(constant, position) if !literal.is_negated() => Some((constant, position)),
            Leaf::Atom(constant, _) if self.domain(constant).len() == 2 => Some((constant, 0)),
            _ => None,
        }
    }

    /// A formula made earlier, as it would be made now.
    pub(super) fn rewrite(
        &self,
        formulas: &mut Formulas<Leaf>,
        formula: Formula,
        memo: &mut impl Remember,
    ) -> Formula {
        formulas.substitute(formula, memo, &mut |formulas, leaf| match leaf {
            Leaf::Atom(constant, position) => {
                self.atom(formulas, constant, self.domain(constant).values[position as usize])
            }
            _ => formulas.atom(leaf),
        })
    }

    /// Rewrites the definitions until they mention open constants only. They are not circular, so
    /// each round at least halves the longest chain of definitions.
    pub(super) fn refresh(&mut self, formulas: &mut Formulas<Leaf>) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut memo = Memo::default();
            for place in 0..self.defined.len() {
                let constant = self.defined[place];
                if let Slot::Defined(old) = self.cell(constant).slot {
                    let new = self.rewrite(formulas, old, &mut memo);
                    has_changed |= new != old;
                    self.cell_mut(constant).slot = Slot::Defined(new);
                }
            }
        }
    }
}
