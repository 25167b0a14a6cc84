//! What `:- show`, `:- hide` and `helper` let people see.

use super::grounder::Grounder;
use super::universe::Value;
use crate::description::formula::Term;
use madpkg_cplus::{Family, NameId};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub struct Filter {
    /// For a constant, or one of its values, the number of the last pattern about it and its verdict.
    patterns: FxHashMap<(NameId, Option<madpkg_cplus::Value>), (usize, bool)>,
    all: Option<(usize, bool)>,
    shows_a_fluent: bool,
    /// The names of the helper fluents that no query mentions.
    helpers: Vec<String>,
}

impl Filter {
    pub fn is_helper(&self, family: &Family) -> bool {
        self.helpers.contains(&family.name)
    }

    /// The verdict of the last pattern that matches. Once a fluent is shown by name, the fluents
    /// that no pattern matches are hidden.
    pub fn shows(
        &self,
        name: NameId,
        value: &madpkg_cplus::Value,
        is_fluent: bool,
    ) -> Option<bool> {
        let matches =
            [None, Some(value.clone())].map(|value| self.patterns.get(&(name, value)).copied());
        let last = matches.into_iter().chain([self.all]).flatten().max();
        last.map(|(_, show)| show).or((is_fluent && self.shows_a_fluent).then_some(false))
    }
}

impl Grounder<'_> {
    pub(super) fn filter(&mut self) -> Filter {
        let description = self.description;
        let mut helpers = description.helpers.clone();
        for item in description.queries.iter().flat_map(|query| &query.items) {
            item.formula.visit_terms(&mut |term| {
                if let Term::Constant(id, ..) = term {
                    helpers.remove(id);
                }
            });
        }
        let helpers = helpers.iter().map(|id| description.constants[id.0].name.to_string());
        let mut filter = Filter { helpers: helpers.collect(), ..Filter::default() };
        for (number, show) in self.description.shows.iter().enumerate() {
            let Some(constant) = &show.constant else {
                filter.all = Some((number, show.show));
                continue;
            };
            self.begin(&show.span.into(), show.variables.clone());
            let pattern = constant.clone().equals(show.value.clone().unwrap_or(Term::None));
            let plan = self.plan_join(pattern.free_variables(), Vec::new());
            self.run(&plan, &mut |this, _| {
                let value = show
                    .value
                    .as_ref()
                    .and_then(|value| this.cases(value).pop())
                    .map(|(_, value)| this.export(value));
                for (_, instance) in this.instances(constant) {
                    if let Value::Constant(name) = instance {
                        filter.shows_a_fluent |=
                            show.show && this.table.cell(name).kind != madpkg_cplus::Kind::Action;
                        filter.patterns.insert((NameId(name), value.clone()), (number, show.show));
                    }
                }
            });
        }
        filter
    }
}
