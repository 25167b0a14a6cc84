//! A first-order description to ground C+, for a single step.
//!
//! | phase | takes | gives |
//! |---|---|---|
//! | `agenda` | the description | first-order causal laws, in three batches |
//! | `closures` | the first-order laws | those of transitive closures, set aside |
//! | `universe` | its declarations | the objects |
//! | `reach` | the first-order laws, and the queries | a listing of the instances that can be true |
//! | `table` | the declarations and the listings | a cell for each ground constant that needs one |
//! | `renamed` | its renamings | the action that a renamed one is as an argument |
//! | `laws`, `defaults` | a batch, and the table as it stands | ground laws |
//! | `synonyms`, `fixed` | ground laws | fewer open cells, and the laws rewritten to match |
//! | `numbers::variables` | the last batch | laws with arithmetic on constants for that on variables |
//! | `additive` | its increment laws | ground laws |
//! | `loops` | the premises of its laws | the ground loops of a description with stable models |
//! | `finish` | ground laws, and its queries | a [`Ground`] |
//!
//! A pass over first-order laws takes and gives a list of [`agenda::Schema`]s. It goes before the
//! agenda is made or, if it needs the values of the closed constants, before the last batch.

mod additive;
mod agenda;
mod body;
mod budget;
mod closed;
mod closures;
mod costs;
mod defaults;
mod faults;
pub(crate) mod filter;
mod finish;
mod fixed;
mod grounder;
mod instances;
mod join;
mod laws;
mod listing;
mod loops;
mod numbers;
mod objective;
mod plan;
mod query;
mod reach;
mod relation;
mod renamed;
mod scan;
mod sum;
mod synonyms;
mod table;
mod term;
mod universe;

use crate::description::Description;
use crate::description::signature::ConstantId;
use crate::limits;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Origin;
use agenda::Agenda;
use filter::Filter;
use grounder::Grounder;
use instances::Instances;
use madpkg_cplus::{Query, SourceId, Stop, Theory};

#[derive(Clone, Debug)]
pub struct GroundOptions {
    /// The most constants, laws and subformulas.
    pub limit: usize,
    /// Without it, facts stay laws and each instance keeps its variables, so that an explanation
    /// can point at them. The histories are the same.
    pub simplify: bool,
    pub encoding: Encoding,
    pub purpose: Purpose,
    /// Instances that keep their laws even if they cannot be true, so that these can be blamed.
    /// Each is the name of a declaration, with the position of each argument in its sort.
    pub kept: Vec<(String, Vec<u32>)>,
    pub stop: Stop,
}

/// The histories that a grounding must have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// All those of the transition system.
    #[default]
    Everything,
    /// Those from the first states of some query of the description, if it has any. Transitive
    /// closures have no laws, so the theory is for solving, and not for exporting or comparing.
    Queries,
}

impl GroundOptions {
    /// Formulas are numbered in 31 bits.
    fn size_limit(&self) -> usize {
        self.limit.min(1 << 28)
    }
}

/// How arithmetic on constants becomes formulas. The histories are the same, and the last two
/// choices are there so that small descriptions can test what wide ranges get.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// Case by case where there are few, and else by order or in binary, whichever is smaller.
    #[default]
    BySize,
    /// As if there were never few cases.
    Wide,
    /// As if order were never the smaller, either.
    Binary,
}

impl Default for GroundOptions {
    fn default() -> Self {
        let (encoding, purpose, kept, stop) = Default::default();
        GroundOptions { limit: limits::GROUND_SIZE, simplify: true, encoding, purpose, kept, stop }
    }
}

/// A ground description with its queries.
#[derive(Debug)]
pub struct Ground {
    pub theory: Theory,
    pub queries: Vec<Query>,
    pub filter: Filter,
    pub warnings: Vec<Diagnostic>,
    /// The theory lacks states or transitions that no query of the description can reach.
    pub is_partial: bool,
    origins: Vec<Origin>,
}

impl Ground {
    pub fn origin(&self, source: SourceId) -> &Origin {
        &self.origins[source.0 as usize]
    }

    /// A query of the description, or else a built-in one if the whole system is there for it.
    pub fn query(&self, name: &str) -> Option<Query> {
        self.queries
            .iter()
            .find(|query| query.name == name)
            .cloned()
            .or_else(|| Query::built_in(name).filter(|_| !self.is_partial))
    }
}

impl Description {
    pub fn ground(&self, options: &GroundOptions) -> Result<Ground, Vec<Diagnostic>> {
        let mut schemas = agenda::schemas(self);
        let closures = match options.simplify && options.purpose == Purpose::Queries {
            true => closures::extract(self, &mut schemas),
            false => Vec::new(),
        };
        let grounder = &mut Grounder::new(self, &schemas, options)?;
        closures.iter().for_each(|closure| closure.close_cells(grounder));
        let Agenda { facts, closed, mut rest, is_closed } = Agenda::new(&self.constants, schemas);
        renamed::follow(grounder)?;

        let laws = laws::instantiate(grounder, facts, Instances::default())?;
        let laws =
            synonyms::merge(&self.constants, &mut grounder.table, &mut grounder.formulas, laws);
        let laws = simplified(grounder, laws, |_| false);

        let laws = defaults::instantiate(grounder, closed, laws)?;
        let laws = simplified(grounder, laws, |id| is_closed[id.0]);

        rest.retain(|schema| !schema.is_kept_anyway(&grounder.table));
        let rest = numbers::variables::eliminate(grounder, rest);
        let laws = laws::instantiate(grounder, rest.laws, laws)?;
        let laws = additive::instantiate(grounder, laws)?;
        let laws = laws::instantiate(grounder, rest.late, laws)?;
        let laws = simplified(grounder, laws, |_| true);
        finish::finish(grounder, laws, &closures)
    }
}

/// Fixes what the laws so far can fix, and notes it for the joins that follow.
fn simplified(
    grounder: &mut Grounder<'_>,
    mut laws: Instances,
    is_complete: impl Fn(ConstantId) -> bool,
) -> Instances {
    if grounder.options.simplify {
        laws = fixed::fix(&mut grounder.table, &mut grounder.formulas, laws, is_complete);
    }
    grounder.table.count_fixed();
    grounder.budget.count_laws(laws.len());
    laws
}
