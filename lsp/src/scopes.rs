//! The scopes of the open documents: when each is read again, checked in full, and fetched.

use crate::documents::{Document, Documents};
use crate::tasks::{Event, Task, Tasks, guarded};
use madpkg_project::Error;
use madpkg_project::editor::{Analysis, Problem, Scope};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long the quick results wait for those of the full check. In a small domain both then come
/// at once, and its warnings do not blink with each key.
const GRACE: Duration = Duration::from_millis(20);

#[derive(Default)]
pub(crate) struct Scopes {
    states: BTreeMap<Scope, State>,
    readings: u64,
}

#[derive(Default)]
struct State {
    /// There is none if reading has panicked.
    analysis: Option<Arc<Analysis>>,
    /// Nothing has happened since it was read that could change it.
    is_current: bool,
    /// The number of the analysis, by which a late result is told from a current one.
    reading: u64,
    problems: Vec<Problem>,
    /// A new check starts only when the last one has ended, so that they never pile up.
    check: Option<Check>,
    wants_check: bool,
    held_until: Option<Instant>,
    fetch: Fetch,
}

struct Check {
    reading: u64,
    task: Task,
}

#[derive(Default)]
enum Fetch {
    #[default]
    Untried,
    Running(#[expect(dead_code, reason = "it is cancelled when it is dropped")] Task),
    Failed(Error),
    Over,
}

impl Scopes {
    /// A document has been opened, edited or closed.
    pub(crate) fn touch(&mut self, path: &Path, own: &Scope) {
        for (scope, state) in &mut self.states {
            if scope == own || state.analysis.as_ref().is_some_and(|old| old.depends_on(path)) {
                state.is_current = false;
            }
            if scope == own && !scope.is_mad(path) && matches!(state.fetch, Fetch::Failed(_)) {
                state.fetch = Fetch::Over;
            }
        }
    }

    /// Anything on the disk may have changed.
    pub(crate) fn touch_all(&mut self) {
        for state in self.states.values_mut() {
            state.is_current = false;
            if !matches!(state.fetch, Fetch::Running(_)) {
                state.fetch = Fetch::Untried;
            }
        }
    }

    /// Reads the scopes that are new or stale, forgets those without an open document, and starts
    /// what takes longer. Says whether any problems may have changed.
    pub(crate) fn refresh(&mut self, documents: &Documents, tasks: &Tasks) -> bool {
        let known = self.states.len();
        self.states.retain(|scope, _| documents.open.values().any(|open| open.scope == *scope));
        let mut has_news = self.states.len() < known;
        for scope in documents.open.values().map(|open| &open.scope) {
            let state = self.states.entry(scope.clone()).or_default();
            if !std::mem::replace(&mut state.is_current, true) {
                self.readings += 1;
                state.read(scope, self.readings, documents, tasks);
                has_news = true;
            }
            if let (Some(analysis), true, None) = (&state.analysis, state.wants_check, &state.check)
            {
                let (analysis, scope, reading) = (analysis.clone(), scope.clone(), state.reading);
                state.wants_check = false;
                let task = tasks.start(
                    move |host| analysis.examine(host),
                    move |found| Event::Examined { scope, reading, problems: found.flatten() },
                );
                state.check = Some(Check { reading, task });
            }
        }
        has_news
    }

    pub(crate) fn examined(&mut self, scope: &Scope, reading: u64, problems: Option<Vec<Problem>>) {
        let Some(state) = self.states.get_mut(scope) else { return };
        state.check.take_if(|check| check.reading == reading);
        if let Some(problems) = problems.filter(|_| state.reading == reading) {
            (state.problems, state.held_until) = (problems, None);
        }
    }

    pub(crate) fn fetched(&mut self, scope: &Scope, failure: Option<Error>) {
        let Some(state) = self.states.get_mut(scope) else { return };
        state.fetch = failure.map_or(Fetch::Over, Fetch::Failed);
        state.is_current = false;
    }

    /// Until when nothing should be published.
    pub(crate) fn held_until(&self) -> Option<Instant> {
        let times = self.states.values().filter_map(|state| state.held_until);
        times.filter(|time| *time > Instant::now()).max()
    }

    /// The copy of a package's file is best understood where that package is used.
    pub(crate) fn analysis_of(&self, document: &Document) -> Option<Arc<Analysis>> {
        let others =
            self.states.iter().filter(|(scope, _)| document.is_copy && **scope != document.scope);
        let mut users = others.filter_map(|(_, state)| state.analysis.as_ref());
        let own = self.states.get(&document.scope).and_then(|state| state.analysis.as_ref());
        users.find(|analysis| analysis.has(&document.path)).or(own).cloned()
    }

    pub(crate) fn analyses(&self) -> Vec<Arc<Analysis>> {
        self.states.values().filter_map(|state| state.analysis.clone()).collect()
    }

    pub(crate) fn problems(&self) -> impl Iterator<Item = (&Scope, &Analysis, &[Problem])> {
        let read = self.states.iter();
        read.filter_map(|(scope, own)| Some((scope, &**own.analysis.as_ref()?, &own.problems[..])))
    }
}

impl State {
    fn read(&mut self, scope: &Scope, reading: u64, documents: &Documents, tasks: &Tasks) {
        let own = || documents.open.values().filter(|open| open.scope == *scope);
        let (host, paths): (_, Vec<_>) =
            (documents.host(), own().map(|open| open.path.clone()).collect());
        let new = guarded(|| Analysis::load(scope, &paths, &host));
        // Opening or saving a file changes no text, and must not cost the results of a long check.
        if self.analysis.as_ref().zip(new.as_ref()).is_some_and(|(old, new)| old.is_like(new)) {
            return;
        }
        self.check.iter().for_each(|check| check.task.cancel());
        (self.analysis, self.reading, self.wants_check) = (new.map(Arc::new), reading, false);
        let Some(analysis) = self.analysis.as_ref().filter(|_| !own().any(|open| open.is_copy))
        else {
            return self.problems.clear();
        };
        if analysis.lacks_packages() && !host.offline && matches!(self.fetch, Fetch::Untried) {
            let (fetched, scope) = (scope.clone(), scope.clone());
            self.fetch = Fetch::Running(tasks.start(
                move |host| Analysis::fetch(&fetched, host),
                move |result| Event::Fetched { scope, result },
            ));
        }
        let mut failure = match (analysis.failure(), &self.fetch) {
            (None, _) => Vec::new(),
            (Some(_), Fetch::Failed(failure)) | (Some(failure), _) => Problem::of_failure(failure),
        };
        // That a download is needed is no news while it is under way.
        failure.retain(|own| own.spot.is_some() || !matches!(self.fetch, Fetch::Running(_)));
        self.problems = [failure, analysis.problems()].concat();
        self.wants_check = analysis.is_sound();
        self.held_until = self.wants_check.then(|| Instant::now() + GRACE);
    }
}
