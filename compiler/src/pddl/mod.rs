//! Classical PDDL (McDermott et al. 1998; Edelkamp and Hoffmann 2004 for derived predicates), as
//! a description with plain causal laws.
//!
//! ```text
//! (:action move :parameters (?a ?b)           exogenous move(a, b);
//!   :precondition (at ?a)                     nonexecutable move(a, b) if -at(a);
//!   :effect (and (at ?b) (not (at ?a))))      move(a, b) causes at(b);
//!                                             move(a, b) causes -at(a) if b != a;
//! (:init (at home))                           0: at(x) <-> x = home;
//! ```
//!
//! Every step has exactly one action, so a history is a plan and its length is the plan's.

mod actions;
mod conditions;
mod costs;
pub(crate) mod names;
mod predicates;
mod problem;
mod reader;
mod refusal;
mod sections;
mod types;
mod variables;

use crate::description::Description;
use crate::limits;
use crate::syntax::{Language, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::{FileId, Sources, Span};
use costs::Costs;
use predicates::Predicate;
use refusal::Extension;
use rustc_hash::FxHashMap;
use sections::Task;
use types::Types;

/// The description of a domain and at most one problem, in whichever files they stand. The
/// problem is its one query. It is of no use if there was an error.
pub fn describe(
    sources: &mut Sources,
    files: &[FileId],
    diagnostics: &mut Diagnostics,
) -> Description {
    files.iter().for_each(|&file| sources.mark_comments(file, ';'));
    let errors = diagnostics.error_count();
    let forms: Vec<_> =
        files.iter().flat_map(|&file| reader::read(sources, file, diagnostics)).collect();
    // With a parenthesis out of place, what else seems wrong is most likely not.
    let first = files.first().filter(|_| diagnostics.error_count() == errors);
    match first.and_then(|&file| Task::find(&forms, Span::new(file, 0..0), diagnostics)) {
        Some(task) => lower(&task, diagnostics),
        None => Description::new("".into(), Language::Pddl),
    }
}

struct Lowering<'a> {
    description: Description,
    types: Types,
    predicates: FxHashMap<Name, Predicate>,
    costs: Costs,
    /// Of the laws so far, and of the effects that have been compared.
    terms: usize,
    diagnostics: &'a mut Diagnostics,
}

fn lower(task: &Task<'_>, diagnostics: &mut Diagnostics) -> Description {
    let Task { domain, problem } = task;
    let mut types = Types::declare(domain.sections(":types"), diagnostics);
    let objects = problem.iter().flat_map(|problem| problem.sections(":objects"));
    for section in domain.sections(":constants").chain(objects) {
        types.declare_objects(section, diagnostics);
    }
    let description = Description::new(domain.name.name.clone(), Language::Pddl);
    let (predicates, costs, terms) = Default::default();
    let mut lowering = Lowering { description, types, predicates, costs, terms, diagnostics };

    domain.members(":predicates").for_each(|form| lowering.declare_predicate(form));
    domain.sections(":functions").for_each(|section| lowering.declare_functions(section));
    problem.iter().for_each(|problem| lowering.metric(problem));
    domain.sections(":derived").for_each(|section| lowering.derivation(section));
    domain.sections(":action").for_each(|section| lowering.action(section));
    lowering.one_action_a_step(domain.heading);
    problem.iter().for_each(|problem| lowering.problem(problem));
    lowering.keep_predicates();

    let Lowering { mut description, types, costs, diagnostics, .. } = lowering;
    costs.finish(&mut description);
    types.finish(&mut description);
    description.negative_circles().into_iter().for_each(|error| diagnostics.push(error));
    description
}

impl Lowering<'_> {
    /// Counts terms against the limit, and says whether there is room for more.
    fn spend(&mut self, terms: usize, span: Span) -> bool {
        let had_room = self.terms <= limits::PDDL_TERMS;
        self.terms += terms;
        if had_room && self.terms > limits::PDDL_TERMS {
            let message =
                format!("the laws of this domain have more than {} terms", limits::PDDL_TERMS);
            self.diagnostics.push(Diagnostic::error(Code::Limit, span, message));
        }
        self.terms <= limits::PDDL_TERMS
    }

    fn refuse<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.diagnostics.push(error);
        None
    }
}
