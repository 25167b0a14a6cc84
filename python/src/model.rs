//! A description that is loaded and grounded once.

use crate::call::{messages, perform, to_json};
use crate::state::State;
use madpkg_project::{Disk, Execution, Facts, Find, Host, Input, Language, Message, Plan};
use madpkg_project::{Project, Question, Rest, Selection, Texts};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::json;
use std::path::PathBuf;

#[pyclass(frozen, module = "madpkg._native")]
pub(crate) struct Model {
    model: madpkg_project::Model,
    warnings: Vec<Message>,
}

/// The attributes of `madpkg._requests.Source`.
#[derive(FromPyObject)]
struct Source {
    paths: Vec<PathBuf>,
    texts: Vec<(PathBuf, String)>,
    language: Option<String>,
    module: Option<String>,
    defines: Vec<(String, i64)>,
    max_ground: Option<usize>,
    offline: bool,
    locked: bool,
}

/// The attributes of `madpkg._requests.Request`.
#[derive(FromPyObject)]
struct Request {
    query: String,
    start: Option<Py<State>>,
    goal: Option<Vec<(String, String)>>,
    lengths: Option<(u32, Option<u32>)>,
    find: Option<String>,
    solutions: usize,
    count: bool,
}

/// The content of a plan file with its name, or the actions of each step.
#[derive(FromPyObject)]
enum Steps {
    Listed(Vec<Vec<String>>),
    File(String, Vec<u8>),
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python<'_>, source: Source, timeout: Option<f64>) -> PyResult<Model> {
        let mut texts = Texts::over(Disk);
        source.texts.iter().for_each(|(path, text)| texts.insert(path, text));
        let mut host = Host::new(texts);
        (host.offline, host.locked) = (source.offline, source.locked);
        let mut input = Input::new(source.paths);
        input.language = source.language.as_deref().map(language).transpose()?;
        (input.defines, input.with_tests) = (source.defines, source.module.is_some());
        let mut selection = Selection::default();
        selection.module = source.module;
        selection.max_ground = source.max_ground.unwrap_or(selection.max_ground);
        let started = std::time::Instant::now();
        perform(py, host, timeout, |host| {
            let project = Project::load(&input, host)?;
            // The two calls share the time.
            let mut host = host.clone();
            host.timeout = host.timeout.map(|whole| whole.saturating_sub(started.elapsed()));
            let model = project.compile(&selection, &host)?;
            Ok(Model { warnings: [&project.messages(), model.warnings()].concat(), model })
        })
    }

    fn name(&self) -> &str {
        self.model.name()
    }

    fn queries(&self) -> Vec<String> {
        self.model.queries().to_vec()
    }

    fn warnings(&self) -> PyResult<String> {
        to_json(&messages(&self.warnings))
    }

    /// The answer in a few words, and as JSON.
    fn ask(
        &self,
        py: Python<'_>,
        request: Request,
        timeout: Option<f64>,
    ) -> PyResult<(String, String)> {
        let question = request.into_question()?;
        perform(py, Host::default(), timeout, |host| {
            let answer = self.model.ask(&question, host)?;
            Ok(to_json(&answer).map(|members| (answer.to_string(), members)))
        })?
    }

    /// The verdict in a few words and as JSON, and its messages.
    fn validate(
        &self,
        py: Python<'_>,
        request: Request,
        steps: Steps,
        timeout: Option<f64>,
    ) -> PyResult<(String, String, String)> {
        let plan = match steps {
            Steps::Listed(steps) => Plan::of_steps(steps),
            Steps::File(name, content) => Plan::new(&name, content),
        };
        let question = request.into_question()?;
        let verdict = perform(py, Host::default(), timeout, |host| {
            self.model.validate(&question, &plan, host)
        })?;
        Ok((verdict.to_string(), to_json(&verdict)?, to_json(&messages(verdict.messages()))?))
    }

    fn first_states(
        &self,
        py: Python<'_>,
        query: String,
        most: usize,
        timeout: Option<f64>,
    ) -> PyResult<Vec<State>> {
        let question = Question::new(query);
        let found = perform(py, Host::default(), timeout, |host| {
            self.model.first_states(&question, most, host)
        })?;
        Ok(found.into_iter().map(State).collect())
    }

    /// The other fluents are as in `base`, or else false if `closed`, or else implied.
    fn state(
        &self,
        py: Python<'_>,
        values: Vec<(String, String)>,
        base: Option<Py<State>>,
        closed: bool,
        timeout: Option<f64>,
    ) -> PyResult<State> {
        let facts = Facts::from_iter(values);
        let rest = match &base {
            Some(base) => Rest::As(&base.get().0),
            None if closed => Rest::False,
            None => Rest::Implied,
        };
        perform(py, Host::default(), timeout, |host| self.model.situation(&facts, rest, host))
            .map(State)
    }

    /// The outcomes or, if there is none, the refusal as JSON.
    fn execute(
        &self,
        py: Python<'_>,
        state: &State,
        actions: Vec<String>,
        most: usize,
        timeout: Option<f64>,
    ) -> PyResult<(Vec<State>, Option<String>)> {
        let execute = |host: &Host| self.model.execute(&state.0, &actions, most, host);
        Ok(match perform(py, Host::default(), timeout, execute)? {
            Execution::Outcomes(all) => {
                (all.into_iter().map(|own| State(own.without_past())).collect(), None)
            }
            Execution::Refused(refusal) => {
                let (text, laws) = (refusal.to_string(), messages(refusal.laws()));
                let members = json!({"text": text, "blame": refusal, "messages": laws});
                (Vec::new(), Some(members.to_string()))
            }
        })
    }

    fn choices(
        &self,
        py: Python<'_>,
        state: &State,
        most: usize,
        timeout: Option<f64>,
    ) -> PyResult<Vec<Vec<String>>> {
        perform(py, Host::default(), timeout, |host| self.model.choices(&state.0, most, host))
    }
}

impl Request {
    fn into_question(self) -> PyResult<Question> {
        let mut question = Question::new(self.query);
        question.find = self.find.as_deref().map(find).transpose()?;
        (question.solutions, question.count) = (self.solutions, self.count);
        if let Some((shortest, longest)) = self.lengths {
            question = question.with_lengths(shortest, longest);
        }
        Ok(match self.start {
            Some(start) => {
                question.starting_in(start.get().0.clone(), self.goal.map(Facts::from_iter))
            }
            None => question,
        })
    }
}

fn language(word: &str) -> PyResult<Language> {
    match word {
        "mad" => Ok(Language::Mad),
        "ccalc" => Ok(Language::Ccalc),
        "bc" => Ok(Language::Bc),
        "bc+" => Ok(Language::BcPlus),
        "a" => Ok(Language::A),
        "pddl" => Ok(Language::Pddl),
        _ => Err(PyValueError::new_err(format!(
            "a language is mad, ccalc, bc, bc+, a or pddl, not {word:?}"
        ))),
    }
}

fn find(word: &str) -> PyResult<Find> {
    match word {
        "shortest" => Ok(Find::Shortest),
        "cheapest" => Ok(Find::Cheapest),
        "any" => Ok(Find::Any),
        _ => Err(PyValueError::new_err(format!("find is shortest, cheapest or any, not {word:?}"))),
    }
}
