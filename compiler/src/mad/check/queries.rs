//! The queries of a module.

use super::module::Checker;
use crate::description::{Item, Query};
use crate::elaborate::scope::Entity;
use crate::mad::ast::{self, Expected, Line};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use madpkg_cplus::{Expectation, Lengths};
use rustc_hash::FxHashMap;

/// What decides which expectations a query can meet.
struct Kind {
    proves: bool,
    has_objective: bool,
}

impl Checker<'_> {
    pub(super) fn queries(&mut self, queries: &[ast::Query]) -> Vec<Query> {
        let mut seen = FxHashMap::default();
        for ast::Query { name, .. } in queries {
            if let Some(first) = seen.insert(name.name.clone(), name.span) {
                self.diagnostics.push(super::duplicate(&name.name, name.span, first));
            } else if madpkg_cplus::Query::built_in(&name.name).is_some() {
                let message = format!("`{}` is a built-in query", name.name);
                self.diagnostics.push(
                    Diagnostic::error(Code::BadQuery, name.span, message)
                        .help("choose another name"),
                );
            }
        }
        queries.iter().map(|query| self.query_with_its_variables(query)).collect()
    }

    /// They hide the module's variables of the same names.
    fn query_with_its_variables(&mut self, query: &ast::Query) -> Query {
        if query.variables.is_empty() {
            return self.query(query);
        }
        let outer = self.scope.entries.clone();
        let subjects = query.variables.iter().flat_map(|declaration| &declaration.subjects);
        for name in subjects.filter_map(|subject| subject.as_word()) {
            if let Some(Entity::Variable(_)) = self.scope.find(name, 0).map(|entry| &entry.entity) {
                self.scope.entries.remove(name);
            }
        }
        query.variables.iter().for_each(|declaration| self.declare(declaration));
        let checked = self.query(query);
        self.scope.entries = outer;
        checked
    }

    fn query(&mut self, query: &ast::Query) -> Query {
        let globals = self.setting.globals;
        let (mut lengths, mut items, mut expectations) = (None, Vec::new(), Vec::new());
        let mut find = None;
        let proves =
            query.lines.iter().any(|(line, _)| matches!(line, Line::Item { claim: true, .. }));
        let is_objective = |(line, _): &&(Line, Span)| matches!(line, Line::Objective(..));
        let mut objectives = query.lines.iter().filter(is_objective);
        let has_objective = objectives.next().is_some();
        if let Some((_, span)) = objectives.next() {
            let message = "the query has a `minimize` or `maximize` line already";
            let error = Diagnostic::error(Code::BadQuery, *span, message);
            self.diagnostics.push(error.help("weigh the two in one term, as in `100 * s + t`"));
        }
        for (line, span) in &query.lines {
            match line {
                Line::Lengths(_) if lengths.is_some() => {
                    let error = Diagnostic::error(
                        Code::BadQuery,
                        *span,
                        "the query has a `maxstep` line already",
                    );
                    self.diagnostics.push(error);
                }
                Line::Lengths(expr) => lengths = self.diagnostics.resolved(globals.lengths(expr)),
                Line::Find(wanted) => {
                    if find.replace(*wanted).is_some() {
                        let message = "the query has a `find` line already";
                        self.diagnostics.push(Diagnostic::error(Code::BadQuery, *span, message));
                    }
                }
                Line::Item { claim, step, formula } => {
                    let item = self.elaborator().stamped_item(step.as_ref(), formula, *span);
                    items.extend(item.map(|item| Item { claim: *claim, ..item }));
                }
                Line::Objective(sense, parts) => {
                    items.extend(self.elaborator().objective(*sense, parts, *span));
                }
                Line::Expect(expected) => {
                    expectations.extend(
                        self.expectation(expected, Kind { proves, has_objective }, *span)
                            .map(|found| (found, *span)),
                    );
                }
            }
        }
        Query {
            name: query.name.name.clone(),
            lengths: lengths.unwrap_or(Lengths::ALL),
            find: find.unwrap_or_default(),
            items,
            expectations,
        }
    }

    fn expectation(
        &mut self,
        expected: &Expected,
        Kind { proves, has_objective }: Kind,
        span: Span,
    ) -> Option<Expectation> {
        let globals = self.setting.globals;
        let message = match expected {
            Expected::Length(expr) => {
                return self.diagnostics.resolved(globals.length(expr)).map(Expectation::Length);
            }
            Expected::Count(expr) => {
                match self.diagnostics.resolved(globals.integer(expr))?.try_into() {
                    Ok(count) => return Some(Expectation::Count(count)),
                    Err(_) => "a count cannot be negative",
                }
            }
            Expected::Cost(expr) => match self.diagnostics.resolved(globals.integer(expr))? {
                ..0 if !has_objective => "a cost cannot be negative",
                cost => return Some(Expectation::Cost(cost.into())),
            },
            Expected::Outcome(Expectation::Proved | Expectation::Refuted) if !proves => {
                "only a query with a `prove` line can be proved or refuted"
            }
            Expected::Outcome(Expectation::Solution | Expectation::NoSolution) if proves => {
                "a query with a `prove` line is either `proved` or `refuted`"
            }
            Expected::Outcome(outcome) => return Some(*outcome),
        };
        self.refuse(Diagnostic::error(Code::BadQuery, span, message))
    }
}
