//! `madpkg run`.

use super::answering;
use crate::cli::Access;
use crate::cli::solving::Run;
use crate::console::{self, Status};
use crate::input::{self, Loaded};
use crate::interrupt;
use crate::show::history::View;
use crate::show::{self, explanation, json, plan, timeline, trace};
use anyhow::{Result, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::internal::{Description, Ground};
use madpkg_cplus::Query;
use madpkg_solver::{Answer, Options, Outcome, internal};
use maud::{Markup, html};
use std::time::Instant;

/// A query without a bound is explained up to where the engines stopped, but no further than this.
const LONGEST_EXPLAINED: u32 = 24;

pub(super) fn run(arguments: &Run, access: Access) -> Result<()> {
    let started = Instant::now();
    let mut loaded = input::load(&arguments.input, access, false)?;
    let wanted = arguments.selection.query.as_deref();
    let mut description = loaded.description(arguments.input.module.as_deref(), wanted)?;
    let names = answering::select(&mut description, wanted)?;
    ensure!(
        arguments.plan.is_none() || names.len() == 1,
        "`--plan` writes the solution of one query; {}",
        match names.is_empty() {
            true => "there is none".into(),
            false => format!("choose with `--query`: {}", names.join(", ")),
        }
    );
    let front_end = started.elapsed();
    let ground = loaded.ground(&description, &arguments.input.settings, true);
    if ground.is_err() && arguments.json && interrupt::stop().is_requested() {
        names.iter().try_for_each(|name| console::print_line(json::unknown(name)))?;
    }
    let ground = ground?;
    if arguments.stats {
        let (theory, grounding) = (&ground.theory, started.elapsed() - front_end);
        let sizes = format!(
            "constants={} laws={} formulas={}",
            theory.constants.len(),
            theory.laws.len(),
            theory.formulas.node_count()
        );
        console::status(
            "stats",
            format!(
                "read={:.4} ground={:.4} {sizes}",
                front_end.as_secs_f64(),
                grounding.as_secs_f64()
            ),
        );
    }
    if wanted.is_none() {
        mention_other_queries(&loaded, &description, names.is_empty());
    }

    let mut options = answering::options(&arguments.solving)?;
    (options.solutions, options.count) = (arguments.solutions, arguments.count);
    let queries = answering::queries(&ground, &names, &arguments.selection);
    let mut runner = Runner {
        arguments,
        loaded,
        description,
        ground: &ground,
        plain: None,
        options,
        sections: Vec::new(),
        has_examined: false,
    };
    let mut status = Status::Answered;
    for (index, query) in queries.iter().enumerate() {
        if index > 0 && !arguments.json {
            console::print("\n")?;
        }
        status = status.max(runner.query(query)?);
    }
    if status == Status::LimitReached {
        answering::report_limit();
    }
    if let Some(path) = &arguments.html {
        runner.loaded.write(path, timeline::page(&runner.loaded.name, &runner.sections))?;
    }
    ensure!(
        arguments.why.is_none() || !runner.sections.is_empty() || status != Status::Answered,
        "`--why` needs a query with a solution"
    );
    status.into_result()
}

fn mention_other_queries(loaded: &Loaded, description: &Description, has_none: bool) {
    if has_none && description.language() == Language::Pddl {
        console::note("there is a domain but no problem; give the problem's file too");
    } else if has_none {
        console::note(format!(
            "{} has no queries; `--query states` and `--query transitions` are built in",
            description.name()
        ));
    }
    let Some(modules) = loaded.modules() else { return };
    let others = modules
        .program
        .modules(modules.unit)
        .filter(|&module| modules.program.query_names(module).next().is_some());
    let others: Vec<_> = others
        .map(|module| modules.program.name(module))
        .filter(|name| *name != description.name())
        .collect();
    if !others.is_empty() {
        console::note(format!("the queries of {} run with `--module`", others.join(", ")));
    }
}

struct Runner<'a> {
    arguments: &'a Run,
    loaded: Loaded,
    description: Description,
    ground: &'a Ground,
    /// The description ground without simplification, once an explanation needs it.
    plain: Option<Ground>,
    options: Options,
    /// Of the timeline, one for each query that has a history.
    sections: Vec<Markup>,
    has_examined: bool,
}

/// What goes with an answer, in words and as JSON.
type Addition = (String, &'static str, serde_json::Value);

impl Runner<'_> {
    fn query(&mut self, query: &Query) -> Result<Status> {
        let (arguments, ground, started) = (self.arguments, self.ground, Instant::now());
        let mut answer = answering::answer(ground, query, &self.options)?;
        if arguments.stats {
            print_statistics(&answer, started);
        }
        let unmet = answering::disappointments(ground, query, &answer);
        answer.count = answer.count.filter(|_| arguments.count);
        let view =
            View { theory: &ground.theory, filter: &ground.filter, with_hidden: arguments.hidden };
        let language = self.description.language();
        if let Some((path, history)) = arguments.plan.as_ref().zip(answer.histories.first()) {
            self.loaded.write(path, plan::file(view, history, answer.cost, language))?;
        }
        let is_task = language == Language::Pddl && Query::built_in(&query.name).is_none();
        if !arguments.json {
            console::print_line(console::inert(&format!(
                "query {}: {}",
                query.name,
                show::verdict(query, &answer)
            )))?;
            for (number, history) in (1..).zip(&answer.histories) {
                let heading = if answer.histories.len() > 1 {
                    format!("\n  solution {number}\n")
                } else {
                    String::new()
                };
                let told = match is_task && !arguments.hidden {
                    true => plan::tell(view, history),
                    false => view.tell(history),
                };
                console::print(console::inert(&(heading + &told)))?;
            }
        }
        let addition = self.addition(query, &answer);
        let (text, member) = match &addition {
            Ok(Some((text, key, value))) => {
                (text.as_str(), Some(((*key).to_owned(), value.clone())))
            }
            _ => ("", None),
        };
        match arguments.json {
            true => console::print_line(json::answer(
                &ground.theory,
                &query.name,
                &answer,
                arguments.hidden,
                member.into_iter().collect(),
            ))?,
            false => console::print(text)?,
        }
        addition?;
        if !answer.histories.is_empty() {
            let tables = answer
                .histories
                .iter()
                .filter(|_| arguments.html.is_some())
                .map(|history| timeline::table(view, history));
            self.sections.push(html! { h2 { "query " (query.name) ": " (show::verdict(query, &answer)) } @for table in tables { (table) br; } });
        }
        if answering::is_unexpectedly_empty(query, &answer) {
            self.suggest(query);
        }
        console::diagnostics(&self.loaded.sources, &unmet);
        Ok(match (answer.outcome, unmet.is_empty()) {
            (Outcome::Unknown, _) => Status::LimitReached,
            (_, false) => Status::CheckFailed,
            _ => Status::Answered,
        })
    }

    /// The explanation or the trace that was asked for, if the answer allows it.
    fn addition(&mut self, query: &Query, answer: &Answer) -> Result<Option<Addition>> {
        let traced = self.arguments.why.as_ref().zip(answer.histories.first());
        let is_explained =
            self.arguments.explain && (answer.outcome == Outcome::NoSolution || answer.vacuous);
        if traced.is_none() && !is_explained {
            return Ok(None);
        }
        let plain = match self.plain.take() {
            Some(plain) => self.plain.insert(plain),
            None => self.plain.insert(self.loaded.ground(
                &self.description,
                &self.arguments.input.settings,
                false,
            )?),
        };
        let sources = &self.loaded.sources;
        if let Some((text, history)) = traced {
            let (step, name) = trace::target(text, &self.ground.theory, history)?;
            let links = internal::why(&plain.theory, &self.ground.theory, history, step, name);
            return Ok(Some((
                trace::tell(sources, plain, &links),
                "why",
                trace::to_json(sources, plain, &links),
            )));
        }
        let own = Query {
            lengths: query.lengths,
            ..plain.query(&query.name).unwrap_or_else(|| query.clone())
        };
        let horizon = (answer.statistics.horizon + 1).min(query.shortest() + LONGEST_EXPLAINED);
        let Some(found) = internal::explain(&plain.theory, &own, horizon, &interrupt::stop())
        else {
            answering::report_limit();
            return Err(Status::LimitReached.into());
        };
        Ok(Some((
            explanation::tell(sources, plain, &found),
            "explanation",
            explanation::to_json(sources, plain, &found),
        )))
    }

    /// Says what is wrong with the description itself, or else how to find out more.
    fn suggest(&mut self, query: &Query) {
        if !std::mem::replace(&mut self.has_examined, true)
            && !matches!(self.description.language(), Language::A | Language::Pddl)
        {
            let mut flaws = internal::basic_flaws(&self.ground.theory, &interrupt::stop());
            flaws.retain(|flaw| query.lengths.reaches(1) || *flaw == internal::Flaw::NoStates);
            console::diagnostics(
                &self.loaded.sources,
                &show::flaws::warnings(self.ground, &flaws, None),
            );
        }
        if !self.arguments.explain {
            console::note("`--explain` shows why there is none");
        }
    }
}

fn print_statistics(answer: &Answer, started: Instant) {
    let internal::Statistics { engine, variables, clauses, states, encoding, .. } =
        &answer.statistics;
    let times = format!(
        "encode={:.4} solve={:.4}",
        encoding.as_secs_f64(),
        (started.elapsed() - *encoding).as_secs_f64()
    );
    console::status(
        "stats",
        format!(
            "{times} engine={engine:?} variables={variables} clauses={clauses} states={states}"
        )
        .to_lowercase(),
    );
}
