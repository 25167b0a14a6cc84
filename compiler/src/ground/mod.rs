//! A first-order description to ground C+, for a single step.
//!
//! The order matters. Laws with no constant in their bodies go first: they hold the facts and the
//! renamings, so synonyms can be merged at once. Then come the laws about constants that depend
//! on nothing that changes, which are evaluated. All other laws are grounded against those
//! values, and never make the instances that a false fact would remove.

mod additive;
mod body;
mod budget;
mod costs;
mod faults;
pub(crate) mod filter;
mod finish;
mod fixed;
mod join;
mod laws;
mod plan;
mod query;
mod renamed;
mod synonyms;
mod table;
mod term;
mod universe;

use crate::description::Description;
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{self as syntax, Term, Variable, VariableId};
use crate::description::signature::{ConstantId, Role, Sort};
use crate::limits;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{Origin, Span};
use budget::Budget;
use filter::Filter;
use indexmap::IndexSet;
use madpkg_cplus::{Formula, Formulas, Kind, Query, SourceId, Step, Stop, Theory, Timing};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;
use table::{Leaf, Table};
use universe::{Extent, Universe, Value};

#[derive(Clone, Debug)]
pub struct GroundOptions {
    /// The most constants, laws and subformulas.
    pub limit: usize,
    /// Without it, facts stay laws and each instance keeps its variables, so that an explanation
    /// can point at them. The histories are the same.
    pub simplify: bool,
    pub stop: Stop,
}

impl Default for GroundOptions {
    fn default() -> Self {
        GroundOptions { limit: limits::GROUND_SIZE, simplify: true, stop: Stop::default() }
    }
}

/// A ground description with its queries.
#[derive(Debug)]
pub struct Ground {
    pub theory: Theory,
    pub queries: Vec<Query>,
    pub filter: Filter,
    pub warnings: Vec<Diagnostic>,
    origins: Vec<Origin>,
}

impl Ground {
    pub fn origin(&self, source: SourceId) -> &Origin {
        &self.origins[source.0 as usize]
    }

    /// A query of the description, or else a built-in one.
    pub fn query(&self, name: &str) -> Option<Query> {
        self.queries
            .iter()
            .find(|query| query.name == name)
            .cloned()
            .or_else(|| Query::built_in(name))
    }
}

struct Grounder<'a> {
    description: &'a Description,
    simplifies: bool,
    universe: Universe,
    table: Table,
    formulas: Formulas<Leaf>,
    laws: Vec<laws::Instance>,
    /// The constants whose slots hold definitions.
    defined: Vec<table::Ground>,
    renamed_actions: FxHashMap<table::Ground, table::Ground>,
    /// For each declaration, whether some of its instances are fixed, and whether all are.
    fixed_shares: Vec<(bool, bool)>,
    steps: IndexSet<Step, FxBuildHasher>,
    origins: Vec<Origin>,
    sources: FxHashMap<(Span, Option<*const Origin>), SourceId>,
    faults: IndexSet<Diagnostic, FxBuildHasher>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    budget: Budget,

    // The rest is about the law at hand.
    source: SourceId,
    variables: Vec<Variable>,
    binding: Vec<Value>,
    time: Option<term::Time>,
    /// Undecided conjuncts, and whether each belongs to the `after` part.
    pending: Vec<(Formula, bool)>,
    memo_count: u32,
    quantified: FxHashMap<join::MemoKey, Formula>,
    indexes: FxHashMap<join::MemoKey, Rc<[Value]>>,
    /// An argument or a value was outside its sort.
    left_domain: bool,
}

impl Description {
    pub fn ground(&self, options: &GroundOptions) -> Result<Ground, Vec<Diagnostic>> {
        let mut grounder = Grounder::new(self, options)?;
        let implied: Vec<_> = self
            .constants
            .iter()
            .enumerate()
            .filter_map(|(id, c)| c.implied_law(ConstantId(id)))
            .collect();
        let expanded = self.laws.iter().chain(&implied).flat_map(|law| {
            law.expand(&self.constants).into_iter().map(|causal| (causal, &law.origin))
        });
        let mut laws: Vec<_> = expanded.collect();
        let closed = grounder.closed_declarations(&laws);

        let is_fact =
            |law: &CausalLaw| law.timing != Timing::Dynamic && !law.condition.mentions_constant();
        grounder.follow_renamings();
        grounder.laws_where(&mut laws, |_, law| is_fact(law))?;
        // A definition can turn another equivalence into one between literals.
        grounder.merge_synonyms();
        grounder.merge_synonyms();
        grounder.fix_constants(&vec![false; closed.len()]);
        grounder.laws_where(&mut laws, |this, law| {
            this.declarations_in(&law.head, &law.variables).iter().any(|id| closed[id.0])
        })?;
        grounder.fix_constants(&closed);
        laws.retain(|(law, _)| !grounder.is_kept_anyway(law));
        grounder.laws_where(&mut laws, |_, _| true)?;
        grounder.additive_constants();
        grounder.check_budget()?;
        grounder.fix_constants(&vec![true; closed.len()]);
        grounder.finish()
    }
}

impl<'a> Grounder<'a> {
    fn new(description: &'a Description, options: &GroundOptions) -> Result<Self, Vec<Diagnostic>> {
        // Formulas are numbered in 31 bits.
        let limit = options.limit.min(1 << 28);
        let mut universe = Universe::new(description).map_err(|error| vec![error])?;
        Ok(Grounder {
            description,
            simplifies: options.simplify,
            table: Table::new(description, &mut universe, limit)?,
            universe,
            formulas: Formulas::default(),
            laws: Vec::new(),
            defined: Vec::new(),
            renamed_actions: FxHashMap::default(),
            fixed_shares: vec![(false, false); description.constants.len()],
            steps: IndexSet::default(),
            origins: Vec::new(),
            sources: FxHashMap::default(),
            faults: IndexSet::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            budget: Budget::new(limit, options.stop.clone()),
            source: SourceId(0),
            variables: Vec::new(),
            binding: Vec::new(),
            time: None,
            pending: Vec::new(),
            memo_count: 0,
            quantified: FxHashMap::default(),
            indexes: FxHashMap::default(),
            left_domain: false,
        })
    }

    /// Grounds the laws that pass a test, and takes them off the list.
    fn laws_where(
        &mut self,
        laws: &mut Vec<(CausalLaw, &Origin)>,
        test: impl Fn(&Self, &CausalLaw) -> bool,
    ) -> Result<(), Vec<Diagnostic>> {
        let chosen: Vec<_> = laws.extract_if(.., |(law, _)| test(self, law)).collect();
        chosen.into_iter().try_for_each(|(law, origin)| {
            self.law(law, origin);
            self.check_budget()
        })
    }

    /// The declarations whose values depend on nothing that a history can choose.
    fn closed_declarations(&self, laws: &[(CausalLaw, &Origin)]) -> Vec<bool> {
        let may_be = |role: Role| role.kind() != Kind::Simple && !role.is_additive();
        let mut closed: Vec<_> = self
            .description
            .constants
            .iter()
            .map(|constant| may_be(constant.signature.role))
            .collect();
        let mut dependents = vec![Vec::new(); closed.len()];
        for (law, _) in laws {
            let heads = self.declarations_in(&law.head, &law.variables);
            let Some(first) = heads.first() else { continue };
            for part in [&law.head, &law.condition, &law.after] {
                self.declarations_in(part, &law.variables)
                    .iter()
                    .for_each(|read| dependents[read.0].push(first.0));
            }
            dependents[first.0].extend(heads.iter().map(|head| head.0));
        }
        let mut open: Vec<_> = (0..closed.len()).filter(|&id| !closed[id]).collect();
        while let Some(id) = open.pop() {
            open.extend(
                dependents[id].iter().filter(|&&dependent| std::mem::take(&mut closed[dependent])),
            );
        }
        closed
    }

    fn declarations_in(
        &self,
        formula: &syntax::Formula,
        variables: &[Variable],
    ) -> Vec<ConstantId> {
        let (constants, mut found) = (&self.description.constants, Vec::new());
        formula.visit_terms(&mut |term| match term {
            Term::Constant(id, ..) => found.push(*id),
            Term::ValueOf(variable, _) => {
                let is_member = |id: &usize| matches!(variables[variable.0].sort, Sort::Constants(class) if class.includes(&constants[*id]));
                found.extend((0..constants.len()).filter(is_member).map(ConstantId));
            }
            _ => {}
        });
        found
    }

    /// Whether a law is `rigid c` for a constant whose instances are all fixed.
    fn is_kept_anyway(&self, law: &CausalLaw) -> bool {
        let keeps =
            matches!(&law.condition, syntax::Formula::Not(changed) if **changed == law.after);
        keeps
            && law.head == syntax::Formula::FALSE
            && law
                .after
                .as_equality()
                .is_some_and(|sides| sides.iter().all(|side| self.is_fixed(side)))
    }

    /// Whether every constant in a term is fixed, whatever its arguments.
    fn is_fixed(&self, term: &Term) -> bool {
        term.find(&mut |part| match part {
            Term::Constant(id, ..) => !self.fixed_shares[id.0].1,
            _ => matches!(part, Term::ValueOf(..) | Term::At(..)),
        })
        .is_none()
    }

    /// Whether a formula is likely to be plainly false for some values of its variables.
    fn is_selective(&self, formula: &syntax::Formula) -> bool {
        let has_fixed =
            |term: &Term| matches!(term, Term::Constant(id, ..) if self.fixed_shares[id.0].0);
        match formula {
            syntax::Formula::Not(inner) if inner.as_equality().is_some() => false,
            _ => {
                !formula.mentions_constant()
                    || formula.find_term(&mut |term| has_fixed(term)).is_some()
            }
        }
    }

    /// Starts on a law, a query item or a declaration.
    fn begin(&mut self, origin: &Origin, variables: Vec<Variable>) -> SourceId {
        let key = (origin.span, origin.import.as_ref().map(std::sync::Arc::as_ptr));
        self.source = *self.sources.entry(key).or_insert_with(|| {
            self.origins.push(origin.clone());
            SourceId(self.origins.len() as u32 - 1)
        });
        self.binding = vec![Value::Undefined; variables.len()];
        self.quantified = FxHashMap::default();
        self.indexes = FxHashMap::default();
        let sizes = variables.iter().map(|variable| {
            let name = if variable.name.is_empty() {
                variable.sort.to_string()
            } else {
                variable.name.to_string()
            };
            (format!("`{name}`"), self.extent(&variable.sort).len())
        });
        let sizes = sizes.collect();
        self.budget.open(origin, sizes);
        self.variables = variables;
        self.source
    }

    fn origin(&self) -> &Origin {
        &self.origins[self.source.0 as usize]
    }

    fn extent(&mut self, sort: &Sort) -> Rc<Extent> {
        self.table.extent(sort, self.description, &mut self.universe).unwrap_or_else(|error| {
            self.errors.push(error.at(self.origin()));
            Rc::default()
        })
    }

    fn extent_of(&mut self, variable: VariableId) -> Rc<Extent> {
        self.extent(&self.variables[variable.0].sort.clone())
    }

    fn fault(&mut self, error: Diagnostic) -> Value {
        let error = error.through(self.origin());
        Value::Fault(self.faults.insert_full(error).0 as u32)
    }

    fn export(&self, value: Value) -> madpkg_cplus::Value {
        let Value::Constant(constant) = value else { return self.universe.export(value) };
        let name = &self.description.constants[self.table.family(constant).0].name;
        let arguments =
            self.table.arguments(constant).into_iter().map(|argument| self.export(argument));
        madpkg_cplus::Value::Object(
            crate::description::signature::applied(name, arguments).replace(", ", ",").into(),
        )
    }

    fn may_go_on(&mut self) -> bool {
        let memos = self.quantified.len() + self.indexes.len();
        self.budget
            .allows(|| self.table.cells.len() / 4 + self.laws.len() + self.formulas.size() + memos)
    }

    fn check_budget(&mut self) -> Result<(), Vec<Diagnostic>> {
        if self.budget.is_spent() {
            self.errors.push(self.budget.refusal());
        }
        if self.errors.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.errors)) }
    }
}
