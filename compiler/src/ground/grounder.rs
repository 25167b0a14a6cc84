//! What every phase that evaluates first-order formulas works with. `plan`, `join`, `term` and
//! `query` give it its methods. It holds no laws, and knows nothing of the order of the phases.

use super::agenda::Schema;
use super::budget::Budget;
use super::join::{MemoKey, Undecided};
use super::numbers::Numbers;
use super::sum::Sums;
use super::table::{Leaf, Table};
use super::term::Time;
use super::universe::{Extent, Universe, Value};
use super::{GroundOptions, Purpose};
use crate::description::Description;
use crate::description::formula::{Context, Variable, VariableId};
use crate::description::signature::{Sort, applied};
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Origin, Span};
use indexmap::IndexSet;
use madpkg_cplus::{Formula, Formulas, SourceId, Step};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;
use std::sync::Arc;

pub(super) struct Grounder<'a> {
    pub description: &'a Description,
    pub options: &'a GroundOptions,
    pub universe: Universe,
    pub table: Table,
    pub formulas: Formulas<Leaf>,
    pub numbers: Numbers,
    /// The steps that queries speak of.
    pub steps: IndexSet<Step, FxBuildHasher>,
    pub report: Report,
    pub budget: Budget,
    pub scope: Scope,
}

/// Where ground laws come from, and what is wrong with them.
#[derive(Default)]
pub(super) struct Report {
    /// Indexed by [`SourceId`].
    pub origins: Vec<Origin>,
    sources: FxHashMap<(Span, Option<*const Origin>), SourceId>,
    /// Each is an error only if it turns out to matter; see `faults`.
    pub faults: IndexSet<Diagnostic, FxBuildHasher>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl Report {
    fn source(&mut self, origin: &Origin) -> SourceId {
        let key = (origin.span, origin.import.as_ref().map(Arc::as_ptr));
        *self.sources.entry(key).or_insert_with(|| {
            self.origins.push(origin.clone());
            SourceId(self.origins.len() as u32 - 1)
        })
    }
}

/// The law, query item or declaration at hand. Nothing in it outlasts [`Grounder::begin`].
pub(super) struct Scope {
    pub source: SourceId,
    pub variables: Vec<Variable>,
    pub binding: Vec<Value>,
    pub time: Option<Time>,
    pub pending: Vec<Undecided>,
    pub memo_count: u32,
    pub quantified: FxHashMap<MemoKey, Formula>,
    pub indexes: FxHashMap<MemoKey, Rc<[Value]>>,
    pub sums: Sums,
    /// An argument or a value was outside its sort.
    pub left_domain: bool,
    /// A head is being planned. It is spelt out case by case, so that an atom stays one.
    pub is_in_head: bool,
}

impl Scope {
    fn new(source: SourceId, variables: Vec<Variable>) -> Scope {
        Scope {
            source,
            binding: vec![Value::Undefined; variables.len()],
            variables,
            time: None,
            pending: Vec::new(),
            memo_count: 0,
            quantified: FxHashMap::default(),
            indexes: FxHashMap::default(),
            sums: Sums::default(),
            left_domain: false,
            is_in_head: false,
        }
    }
}

impl<'a> Grounder<'a> {
    /// Lists the objects and the ground constants.
    pub(super) fn new(
        description: &'a Description,
        schemas: &[Schema],
        options: &'a GroundOptions,
    ) -> Result<Self, Vec<Diagnostic>> {
        let limit = options.size_limit();
        let mut universe = Universe::new(description).map_err(|error| vec![error])?;
        let listings = super::reach::listings(description, schemas, &mut universe, options);
        Ok(Grounder {
            description,
            options,
            table: Table::new(description, &mut universe, listings, limit)?,
            universe,
            formulas: Formulas::default(),
            numbers: Numbers::default(),
            steps: IndexSet::default(),
            report: Report::default(),
            budget: Budget::new(limit, options.stop.clone()),
            scope: Scope::new(SourceId(0), Vec::new()),
        })
    }

    pub(super) fn is_for_queries(&self) -> bool {
        self.options.purpose == Purpose::Queries && !self.description.queries.is_empty()
    }

    /// Starts on a law, a query item or a declaration.
    pub(super) fn begin(&mut self, origin: &Origin, variables: Vec<Variable>) -> SourceId {
        self.scope = Scope::new(self.report.source(origin), variables);
        let sizes = (0..self.scope.variables.len()).map(|id| {
            let Variable { name, sort } = &self.scope.variables[id];
            let name = if name.is_empty() { sort.to_string() } else { name.to_string() };
            (format!("`{name}`"), self.extent_of(VariableId(id)).len())
        });
        let sizes = sizes.collect();
        self.budget.open(origin, sizes);
        self.scope.source
    }

    pub(super) fn context(&self) -> Context<'_> {
        Context { constants: &self.description.constants, variables: &self.scope.variables }
    }

    pub(super) fn origin(&self) -> &Origin {
        &self.report.origins[self.scope.source.0 as usize]
    }

    pub(super) fn extent(&mut self, sort: &Sort) -> Rc<Extent> {
        self.table.extent(sort, self.description, &mut self.universe).unwrap_or_else(|error| {
            self.report.errors.push(error.at(self.origin()));
            Rc::default()
        })
    }

    pub(super) fn extent_of(&mut self, variable: VariableId) -> Rc<Extent> {
        self.extent(&self.scope.variables[variable.0].sort.clone())
    }

    pub(super) fn fault(&mut self, error: Diagnostic) -> Value {
        let error = error.through(self.origin());
        Value::Fault(self.report.faults.insert_full(error).0 as u32)
    }

    pub(super) fn export(&self, value: Value) -> madpkg_cplus::Value {
        let Value::Constant(constant) = value else { return self.universe.export(value) };
        let name = &self.description.constants[self.table.family(constant).0].name;
        let arguments =
            self.table.arguments(constant).into_iter().map(|argument| self.export(argument));
        madpkg_cplus::Value::Object(applied(name, arguments).replace(", ", ",").into())
    }

    /// Counts one try, and says whether the budget allows more.
    pub(super) fn may_go_on(&mut self) -> bool {
        let memos = self.scope.quantified.len() + self.scope.indexes.len() + self.numbers.len();
        self.budget.allows(|| self.table.cells.len() / 4 + self.formulas.size() + memos)
    }

    /// The errors so far. Once the budget is spent all results are incomplete, so every phase that
    /// spends it must end with this.
    pub(super) fn check(&mut self) -> Result<(), Vec<Diagnostic>> {
        let errors = &mut self.report.errors;
        if self.budget.is_spent() {
            errors.push(self.budget.refusal());
        }
        if errors.is_empty() { Ok(()) } else { Err(std::mem::take(errors)) }
    }
}
