//! From a project to the ground description of one of its modules.

use crate::error::Error;
use crate::host::Host;
use crate::load::{Modules, Project};
use crate::message::Message;
use crate::wording::unknown;
use anyhow::{Context, Result, anyhow, ensure};
use madpkg_compiler::Language;
use madpkg_compiler::descriptions::Description;
use madpkg_compiler::grounding::{Ground, GroundOptions, Purpose};
use madpkg_compiler::limits::GROUND_SIZE;
use madpkg_compiler::messages::Diagnostics;
use madpkg_compiler::modules::ModuleId;
use madpkg_compiler::sources::Sources;
use madpkg_cplus::Theory;
use madpkg_solver::execution::Action;
use std::sync::{Arc, OnceLock};

/// Which part of a project to compile or to check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The MAD module. By default it is the only one that has `query`, or else the main one.
    pub module: Option<String>,
    /// Only this query, so that the others need not be grounded.
    pub query: Option<String>,
    /// The most ground laws and subformulas.
    pub max_ground: usize,
}

impl Default for Selection {
    fn default() -> Selection {
        Selection { module: None, query: None, max_ground: GROUND_SIZE }
    }
}

/// A description without imports, before it is grounded.
pub struct Described {
    pub description: Description,
    pub warnings: Vec<Message>,
    /// The queries to answer.
    pub queries: Vec<String>,
    pub(crate) sources: Arc<Sources>,
    max_ground: usize,
    purpose: Purpose,
}

/// A ground description, ready for its queries to be [asked](Model::ask).
pub struct Model {
    pub(crate) described: Described,
    pub(crate) ground: Arc<Ground>,
    /// The whole transition system, once it has been needed where `ground` is only a part of it.
    whole: OnceLock<Arc<Ground>>,
    /// The description ground without simplification, once an explanation has needed it.
    plain: OnceLock<Ground>,
}

impl Project {
    /// Grounds one module, or the one description of another language. This fails if there is an
    /// error among the project's [messages](Project::messages).
    pub fn compile(&self, selection: &Selection, host: &Host) -> Result<Model, Error> {
        host.perform(|host| Ok(self.describe(selection)?.for_queries().ground(host)?))
    }

    /// The first half of [`Project::compile`].
    #[doc(hidden)]
    pub fn describe(&self, selection: &Selection) -> Result<Described> {
        self.ensure_sound()?;
        ensure!(selection.module.is_none() || self.modules().is_some(), "only MAD has modules");
        let module = self.modules().map(|modules| selection.choose(modules)).transpose()?;
        let mut described = self.describe_module(module, selection.max_ground)?;
        if let Some(name) = &selection.query {
            described.ensure_query(name).map_err(|error| error.after(&described.warnings))?;
            described.description.keep_query(name);
            described.queries = vec![name.clone()];
        }
        Ok(described)
    }

    /// A module of a project without errors, or with none the description of another language.
    #[doc(hidden)]
    pub fn describe_module(
        &self,
        module: Option<ModuleId>,
        max_ground: usize,
    ) -> Result<Described, Error> {
        let mut diagnostics = Diagnostics::default();
        let description = self.flatten(module, &mut diagnostics);
        let messages = Message::all(&self.sources, diagnostics.take());
        let Some(description) = description.filter(|_| !diagnostics.has_errors()) else {
            return Err(Error::of(messages));
        };
        Ok(Described {
            queries: description.query_names().map(str::to_owned).collect(),
            description,
            warnings: messages,
            sources: self.sources.clone(),
            max_ground,
            purpose: Purpose::Everything,
        })
    }
}

impl Selection {
    fn choose(&self, modules: &Modules) -> Result<ModuleId> {
        if let Some(name) = &self.module {
            return modules.named(name);
        }
        let wanted = self.query.as_deref();
        let has_query =
            |&id: &ModuleId| modules.program.query_names(id).any(|name| Some(name) == wanted);
        match modules.all().filter(has_query).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            _ => modules
                .main
                .context("there is no module to run; a package's is the last one in src/main.mad"),
        }
    }
}

impl Described {
    /// Lets the grounding leave out what no first state of the queries can reach.
    pub fn for_queries(self) -> Described {
        Described { purpose: Purpose::Queries, ..self }
    }

    /// The second half of [`Project::compile`].
    pub fn ground(mut self, host: &Host) -> Result<Model, Error> {
        let (ground, warnings) = self
            .ground_with(true, self.purpose, host)
            .map_err(|error| error.after(&self.warnings))?;
        self.warnings.extend(warnings);
        Ok(Model {
            described: self,
            ground: Arc::new(ground),
            whole: OnceLock::new(),
            plain: OnceLock::new(),
        })
    }

    /// For the whole transition system.
    pub(crate) fn options(&self, host: &Host) -> GroundOptions {
        GroundOptions { limit: self.max_ground, stop: host.stop(), ..GroundOptions::default() }
    }

    fn ground_with(
        &self,
        simplify: bool,
        purpose: Purpose,
        host: &Host,
    ) -> Result<(Ground, Vec<Message>), Error> {
        self.ground_by(&GroundOptions { simplify, purpose, ..self.options(host) })
    }

    fn ground_by(&self, options: &GroundOptions) -> Result<(Ground, Vec<Message>), Error> {
        let mut diagnostics = Diagnostics::default();
        let ground = ground(&self.description, options, &mut diagnostics);
        let messages = Message::all(&self.sources, diagnostics.take());
        match ground {
            Some(ground) => Ok((ground, messages)),
            None => Err(Error::of(messages)),
        }
    }

    /// Another description from the same sources.
    pub(crate) fn replaced(&self, description: Description) -> Described {
        Described {
            queries: description.query_names().map(str::to_owned).collect(),
            description,
            warnings: Vec::new(),
            sources: self.sources.clone(),
            max_ground: self.max_ground,
            purpose: self.purpose,
        }
    }

    pub(crate) fn ensure_query(&self, name: &str) -> Result<(), Error> {
        let known: Vec<_> =
            self.description.query_names().chain(["states", "transitions"]).collect();
        match known.contains(&name) {
            true => Ok(()),
            false => Err(anyhow!(unknown("query", name, known)).into()),
        }
    }
}

/// Grounds a description, and keeps the messages.
pub(crate) fn ground(
    description: &Description,
    options: &GroundOptions,
    diagnostics: &mut Diagnostics,
) -> Option<Ground> {
    let mut ground = description.ground(options);
    let found = match &mut ground {
        Ok(ground) => &mut ground.warnings,
        Err(errors) => errors,
    };
    found.drain(..).for_each(|diagnostic| diagnostics.push(diagnostic));
    ground.ok()
}

impl Model {
    /// The name of the module, or of the first file.
    pub fn name(&self) -> &str {
        self.described.description.name()
    }

    /// The language that it was written in.
    pub fn language(&self) -> Language {
        self.described.description.language()
    }

    /// The names of the selected queries, in order. `states` and `transitions` can always be asked.
    pub fn queries(&self) -> &[String] {
        &self.described.queries
    }

    /// What compiling has found beyond the project's own [messages](Project::messages).
    pub fn warnings(&self) -> &[Message] {
        &self.described.warnings
    }

    #[doc(hidden)]
    pub fn ground(&self) -> &Ground {
        &self.ground
    }

    /// The queries that have an `expect`.
    #[doc(hidden)]
    pub fn tests(&self) -> impl Iterator<Item = &str> {
        let tests = self.ground.queries.iter().filter(|query| !query.expectations.is_empty());
        tests.map(|query| query.name())
    }

    /// The whole transition system.
    pub(crate) fn whole(&self, host: &Host) -> Result<&Arc<Ground>, Error> {
        if let Some(whole) = self.whole.get().or((!self.ground.is_partial).then_some(&self.ground))
        {
            return Ok(whole);
        }
        let (whole, _) = self.described.ground_with(true, Purpose::Everything, host)?;
        Ok(self.whole.get_or_init(|| Arc::new(whole)))
    }

    /// The same with laws for every fluent, since a grounding for queries sets closures aside.
    pub(crate) fn complete(&self, host: &Host) -> Result<&Arc<Ground>, Error> {
        if self.ground.theory.closures.is_empty() || self.whole.get().is_some() {
            return self.whole(host);
        }
        let (whole, _) = self.described.ground_with(true, Purpose::Everything, host)?;
        Ok(self.whole.get_or_init(|| Arc::new(whole)))
    }

    /// The ground laws as they are written, so that an explanation can point at each of them.
    pub(crate) fn plain(&self, host: &Host) -> Result<&Ground, Error> {
        if let Some(plain) = self.plain.get() {
            return Ok(plain);
        }
        let (plain, warnings) = self.described.ground_with(false, Purpose::Everything, host)?;
        host.tell(crate::Event::Messages(&warnings));
        Ok(self.plain.get_or_init(|| plain))
    }

    /// The same for what the queries can reach, and for some actions of a theory besides.
    pub(crate) fn plain_keeping(
        &self,
        theory: &Theory,
        actions: &[Action],
        host: &Host,
    ) -> Result<Ground, Error> {
        let kept = |own: &Action| (theory.families[own.family].name.clone(), own.positions.clone());
        let (kept, purpose) = (actions.iter().map(kept).collect(), Purpose::Queries);
        let options =
            GroundOptions { simplify: false, purpose, kept, ..self.described.options(host) };
        Ok(self.described.ground_by(&options)?.0)
    }

    /// Whether a grounding is one of this model's.
    pub(crate) fn owns(&self, ground: &Arc<Ground>) -> bool {
        self.whole.get().into_iter().chain([&self.ground]).any(|own| Arc::ptr_eq(own, ground))
    }
}
