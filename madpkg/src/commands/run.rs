//! `madpkg run`.

use super::solving;
use crate::cli::solving::{self as flags, Run};
use crate::console::{self, Status};
use crate::show::{self, plan, timeline};
use anyhow::{Result, ensure};
use madpkg_cplus::Query;
use madpkg_project::wording::{fact, inert, listed};
use madpkg_project::{
    Answer, Find, Host, Language, Model, Outcome, Project, Question, View, unanswered,
};
use madpkg_solver::History;
use madpkg_solver::tuning::Statistics;
use maud::{Markup, html};
use std::time::{Duration, Instant};

pub(super) fn run(arguments: &Run, host: &Host) -> Result<()> {
    let started = Instant::now();
    let project = solving::load(&arguments.input, &arguments.member, host)?;
    let wanted = arguments.selection.query.as_deref();
    let described = project.describe(&solving::selection(&arguments.input, wanted))?;
    console::messages(&described.warnings)?;
    let (names, front_end) = (described.queries.clone(), started.elapsed());
    ensure!(
        arguments.plan.is_none() || names.len() == 1,
        "`--plan` writes the solution of one query; {}",
        match names.is_empty() {
            true => "there is none".into(),
            false => format!("choose with `--query`: {}", names.join(", ")),
        }
    );
    // An explanation is for the lengths that the engines tried in the whole system. That of a
    // task is mostly too large for them.
    let needs_whole = arguments.explain && described.description.language() != Language::Pddl;
    let model =
        solving::ground(if needs_whole { described } else { described.for_queries() }, host);
    if model.is_err() && arguments.json && host.cancel.is_cancelled() {
        names.iter().try_for_each(|name| console::print_json(&unanswered(name)))?;
    }
    let model = model?;
    if arguments.stats {
        print_sizes(&model, front_end, started.elapsed() - front_end);
    }
    if wanted.is_none() {
        mention_other_queries(&project, &model);
    }

    let mut question = solving::question(&arguments.solving)?;
    (question.solutions, question.count) = (arguments.solutions, arguments.count);
    (question.with_hidden, question.lengths) = (arguments.hidden, arguments.selection.maxstep);
    question.find = arguments.find.map(|find| match find {
        flags::Find::Shortest => Find::Shortest,
        flags::Find::Cheapest => Find::Cheapest,
        flags::Find::Any => Find::Any,
    });
    let mut runner = Runner {
        arguments,
        project: &project,
        model,
        host,
        sections: Vec::new(),
        has_examined: false,
        limit: None,
    };
    let mut status = Status::Answered;
    for (index, name) in names.into_iter().enumerate() {
        if index > 0 && !arguments.json {
            console::print("\n")?;
        }
        question.query = name;
        status = status.max(runner.query(&question)?);
    }
    if let Some(limit) = &runner.limit {
        console::report(limit);
    }
    if let Some(path) = &arguments.html {
        solving::write(&project, path, timeline::page(project.name(), &runner.sections), host)?;
    }
    ensure!(
        arguments.why.is_none() || !runner.sections.is_empty() || status != Status::Answered,
        "`--why` needs a query with a solution"
    );
    status.into_result()
}

fn mention_other_queries(project: &Project, model: &Model) {
    if model.queries().is_empty() && model.language() == Language::Pddl {
        console::note("there is a domain but no problem; give the problem's file too");
    } else if model.queries().is_empty() {
        console::note(format!(
            "{} has no queries; `--query states` and `--query transitions` are built in",
            model.name()
        ));
    }
    let Some(modules) = project.modules() else { return };
    let others = modules
        .program
        .modules(modules.unit)
        .filter(|&module| modules.program.query_names(module).next().is_some());
    let others: Vec<_> = others
        .map(|module| modules.program.name(module))
        .filter(|name| *name != model.name())
        .collect();
    if !others.is_empty() {
        console::note(format!("the queries of {} run with `--module`", others.join(", ")));
    }
}

struct Runner<'a> {
    arguments: &'a Run,
    project: &'a Project,
    model: Model,
    host: &'a Host,
    /// Of the timeline, one for each query that has a history.
    sections: Vec<Markup>,
    has_examined: bool,
    /// What kept the last unanswered query from its answer.
    limit: Option<madpkg_project::Error>,
}

impl Runner<'_> {
    fn query(&mut self, question: &Question) -> Result<Status> {
        let (arguments, started) = (self.arguments, Instant::now());
        let mut answer = self.model.ask(question, self.host)?;
        if arguments.stats {
            print_statistics(&answer, started);
        }
        let language = self.model.language();
        if let Some((path, history)) = arguments.plan.as_ref().zip(answer.histories().first()) {
            let file = plan::file(answer.view(), history, answer.cost_of_plan(), language);
            solving::write(self.project, path, file, self.host)?;
        } else if let Some(path) = &arguments.plan {
            console::note(format!("there is no plan, so {} is not written", path.display()));
        }
        if !arguments.json {
            let is_task = language == Language::Pddl && Query::built_in(answer.query()).is_none();
            print_answer(
                &answer,
                if is_task && (arguments.actions || !arguments.hidden) {
                    plan::tell
                } else if arguments.actions {
                    |view, history| view.tell_actions(history)
                } else {
                    |view, history| view.tell(history)
                },
            )?;
        }
        // The answer stands even if what was to go with it cannot be had.
        let added = self.add_reasons(&mut answer);
        if arguments.json {
            console::print_json(&answer)?;
        } else if let Some(causes) = &answer.why {
            console::print(show::answer::trace(causes))?;
        } else if let Some(explanation) = &answer.explanation {
            console::print(show::answer::explanation(explanation))?;
        }
        added?;
        if !answer.histories().is_empty() {
            let histories = answer.histories().iter().filter(|_| arguments.html.is_some());
            let tables =
                histories.map(|history| timeline::tables(answer.view(), history, &answer.goal()));
            self.sections.push(html! { h2 { "query " (answer.query()) ": " (answer) } @for table in tables { (table) } });
        }
        if question.solutions == 1 {
            self.mention_open_values(&answer)?;
        }
        if answer.is_unexpectedly_empty() {
            self.suggest(&answer)?;
        }
        if answer.outcome() == Outcome::Unknown {
            self.limit = Some(answer.limit(self.host));
            if answer.may_find_any_sooner() {
                console::note(
                    "`--find any` looks for any plan in place of a best one, which is often far faster",
                );
            }
        }
        console::messages(answer.unmet_expectations())?;
        Ok(match (answer.outcome(), answer.unmet_expectations()) {
            (Outcome::Unknown, _) => Status::LimitReached,
            (_, []) => Status::Answered,
            _ => Status::CheckFailed,
        })
    }

    fn add_reasons(&self, answer: &mut Answer) -> Result<()> {
        if let Some(wanted) = &self.arguments.why {
            self.model.trace(answer, wanted, self.host)?;
        }
        if self.arguments.explain {
            let explained = self.model.explain(answer, self.host);
            explained.inspect_err(|_| {
                console::note("the answer stands; only its explanation is missing")
            })?;
        }
        Ok(())
    }

    fn mention_open_values(&self, answer: &Answer) -> Result<()> {
        let open = self.model.open_values(answer, self.host)?;
        let facts: Vec<_> =
            open.iter().map(|(name, value)| format!("`{}`", fact(name, value))).collect();
        let pronoun = if facts.len() == 1 { "it" } else { "them" };
        if !facts.is_empty() {
            console::note(format!(
                "the plan relies on {} at step 0, which the query leaves open; if that is not meant, give {pronoun} a value under `0:`",
                listed(&facts, "and")
            ));
        }
        Ok(())
    }

    /// Says what is wrong with the description itself, or else how to find out more.
    fn suggest(&mut self, answer: &Answer) -> Result<()> {
        if !std::mem::replace(&mut self.has_examined, true) {
            console::messages(&self.model.flaws_behind(answer, self.host))?;
        }
        if !self.arguments.explain {
            console::note("`--explain` shows why there is none");
        }
        Ok(())
    }
}

fn print_answer(answer: &Answer, tell: fn(View<'_>, &History) -> String) -> Result<()> {
    console::print_line(inert(&format!("query {}: {answer}", answer.query())))?;
    for (number, history) in (1..).zip(answer.histories()) {
        let heading = match answer.histories() {
            [_] => String::new(),
            _ => format!("\n  solution {number}\n"),
        };
        console::print(inert(&(heading + &tell(answer.view(), history))))?;
    }
    Ok(())
}

fn print_sizes(model: &Model, reading: Duration, grounding: Duration) {
    let theory = &model.ground().theory;
    let sizes = format!(
        "constants={} laws={} formulas={}",
        theory.constants.len(),
        theory.laws.len(),
        theory.formulas.node_count()
    );
    let (reading, grounding) = (reading.as_secs_f64(), grounding.as_secs_f64());
    console::status("stats", format!("read={reading:.4} ground={grounding:.4} {sizes}"));
}

fn print_statistics(answer: &Answer, started: Instant) {
    let Statistics { engine, variables, clauses, states, encoding, .. } = answer.statistics();
    let engine =
        if answer.outcome() == Outcome::Unknown { "none".into() } else { format!("{engine:?}") };
    let times = format!(
        "encode={:.4} solve={:.4}",
        encoding.as_secs_f64(),
        started.elapsed().saturating_sub(*encoding).as_secs_f64()
    );
    console::status(
        "stats",
        format!("{times} engine={engine} variables={variables} clauses={clauses} states={states}")
            .to_lowercase(),
    );
}
