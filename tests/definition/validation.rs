//! The verdict on random plans, against the list of all the ways in which each can run.

use super::ground::Grounding;
use super::syntax::{self, Module};
use super::{flatten, generate, seeds};
use fastrand::Rng;
use madpkg_project::{
    Execution, Fault, Host, Input, Model, Plan, Project, Question, Selection, Solution, Texts,
    Validation,
};
use std::collections::{BTreeMap, BTreeSet};

const STEPS: usize = 150_000;
const MOST_RUNS: usize = 2_000;

/// The value of each action that a step names.
pub(super) type Step = BTreeMap<String, String>;

/// The position of each constant's value, for one step after the other.
pub(super) type Run = Vec<usize>;

/// `step:name=value`, for each visible constant that is neither false nor none.
type Facts = BTreeSet<String>;

pub(super) fn is_idle(value: &str) -> bool {
    matches!(value, "false" | "none")
}

pub(super) struct System {
    pub module: Module,
    pub states: Vec<Run>,
    transitions: Vec<Run>,
    /// The names and values of the actions, which follow the fluents in a transition.
    actions: Vec<(String, Vec<String>)>,
    pub state_size: usize,
}

/// What the definition says of a plan.
#[derive(Debug, Default)]
struct Judgement {
    has_length: bool,
    has_first_state: bool,
    stuck: BTreeSet<Facts>,
    failing: BTreeSet<Facts>,
    runs: usize,
}

impl System {
    pub(super) fn new(module: Module) -> Option<System> {
        let constants = Grounding::signature(&module, 1).constants;
        let visible = constants.iter().filter(|(_, name, _)| !name.contains('.'));
        if visible.map(|(.., domain)| (domain.len() as f64).log2()).sum::<f64>() > 15.0 {
            return None;
        }
        let states = Grounding::new(&module, 0)?.theory.models(STEPS)?;
        let mut transitions = Grounding::new(&module, 1)?.theory.models(STEPS)?;
        transitions.iter_mut().for_each(|own| own.truncate(constants.len()));
        let state_size = Grounding::signature(&module, 0).constants.len();
        let actions = constants[state_size..].iter().filter(|(step, ..)| *step == 0);
        let actions = actions.map(|(_, name, values)| (name.clone(), values.clone())).collect();
        (1..600).contains(&transitions.len()).then_some(System {
            module,
            states,
            transitions,
            actions,
            state_size,
        })
    }

    pub(super) fn event<'a>(
        &'a self,
        transition: &'a Run,
    ) -> impl Iterator<Item = (&'a str, &'a [String], &'a str)> {
        let all = self.actions.iter().zip(&transition[self.state_size..]);
        let visible = all.filter(|((name, _), _)| !name.contains('.'));
        visible.map(|((name, values), &value)| (&**name, &values[..], &*values[value]))
    }

    pub(super) fn executes(&self, transition: &Run, step: &Step) -> bool {
        self.event(transition).all(|(name, values, value)| match step.get(name) {
            Some(named) => named == value,
            None => is_idle(value) || !values.iter().any(|own| is_idle(own)),
        })
    }

    pub(super) fn onwards<'a>(&'a self, run: &'a Run) -> impl Iterator<Item = &'a Run> {
        self.transitions.iter().filter(|own| run.ends_with(&own[..self.state_size]))
    }

    fn first_states(&self) -> Vec<Run> {
        let grounding = Grounding::signature(&self.module, 0);
        let given = self.module.query.iter().filter(|(prove, step, formula)| {
            prove.is_empty() && matches!(*step, "0" | "each") && !grounding.mentions_action(formula)
        });
        let mut states = self.states.clone();
        for (.., formula) in given {
            for binding in grounding.bindings(&[formula]) {
                let instance = grounding.formula(formula, &binding, 0);
                states.retain(|state| instance.holds(state));
            }
        }
        states
    }

    /// Mostly the events of a history, so that it can run in at least one way.
    fn plan(&self, random: &mut Rng) -> Vec<Step> {
        let (mut run, mut plan) =
            (random.choice(self.first_states()).unwrap_or_default(), Vec::new());
        for _ in 0..random.usize(..=syntax::LONGEST) {
            let fitting: Vec<_> = self.onwards(&run).filter(|_| random.u8(..10) > 0).collect();
            let any = &self.transitions[random.usize(..self.transitions.len())];
            let transition = random.choice(fitting).unwrap_or(any).clone();
            let named =
                self.event(&transition).filter(|own| !is_idle(own.2) && random.u8(..10) > 0);
            plan.push(named.map(|(name, _, value)| (name.into(), value.into())).collect());
            run = transition;
        }
        plan
    }

    fn facts(&self, run: &Run, length: usize) -> Facts {
        let constants = Grounding::signature(&self.module, length).constants;
        let values =
            constants.iter().zip(run).map(|((step, name, all), &own)| (step, name, &all[own]));
        let listed = values.filter(|(_, name, value)| !name.contains('.') && !is_idle(value));
        listed.map(|(step, name, value)| format!("{step}:{name}={value}")).collect()
    }

    /// `None` if there are too many runs.
    fn judge(&self, plan: &[Step]) -> Option<Judgement> {
        let mut runs = self.first_states();
        let mut found = Judgement {
            has_length: true,
            has_first_state: !runs.is_empty(),
            ..Judgement::default()
        };
        for (length, step) in plan.iter().enumerate() {
            let mut longer = Vec::new();
            for run in &runs {
                let before = longer.len();
                let onwards = self.onwards(run).filter(|own| self.executes(own, step));
                longer.extend(onwards.map(|own| [run, &own[self.state_size..]].concat()));
                found.stuck.extend((longer.len() == before).then(|| self.facts(run, length)));
            }
            runs = Some(longer).filter(|runs| runs.len() <= MOST_RUNS)?;
        }
        let (length, grounding) =
            (plan.len() as i32, Grounding::signature(&self.module, plan.len()));
        let mut conditions = Vec::new();
        for (_, step, formula) in &self.module.query {
            let last = length - i32::from(grounding.mentions_action(formula));
            let steps = match *step {
                "each" => (0..=last).collect(),
                "maxstep" => vec![length],
                "maxstep - 1" => vec![length - 1],
                number => vec![number.parse().unwrap()],
            };
            found.has_length &= steps.iter().all(|step| (0..=last).contains(step));
            for binding in grounding.bindings(&[formula]).iter().filter(|_| found.has_length) {
                conditions.extend(
                    steps.iter().map(|&at| grounding.formula(formula, binding, at as usize)),
                );
            }
        }
        let failing = runs.iter().filter(|run| !conditions.iter().all(|own| own.holds(run)));
        found.failing = failing.map(|run| self.facts(run, plan.len())).collect();
        Some(Judgement { runs: runs.len(), ..found })
    }
}

pub(super) fn compile(text: &str) -> (Model, Host) {
    let mut texts = Texts::new();
    texts.insert("random.mad", text);
    let host = Host::new(texts);
    let project = Project::load(&Input::new(["random.mad"]), &host).unwrap();
    (project.compile(&Selection::default(), &host).unwrap(), host)
}

fn facts(run: Solution<'_>) -> Facts {
    let at = |step| {
        let values = run.state(step).into_iter().chain(run.actions(step));
        let listed = values.filter(|(_, value)| !is_idle(&value.to_string()));
        listed.map(move |(name, value)| format!("{step}:{name}={value}"))
    };
    (0..=run.length()).flat_map(at).collect()
}

/// An equivalence between two actions leaves no ground law, so it shows in the actions alone.
fn is_blamed(found: &Validation) -> bool {
    let refusal = found.refusal().unwrap();
    refusal.laws().len() > 0 || refusal.actions().len() + refusal.left_out().len() == 2
}

fn assert_agrees(found: &Validation, expected: &Judgement, context: &str) {
    let is_among = |runs: &BTreeSet<Facts>| runs.contains(&facts(found.run().unwrap().history()));
    let agrees = match found.fault() {
        Some(Fault::Length) => !expected.has_length,
        _ if !expected.has_length => false,
        Some(Fault::NoFirstState) => !expected.has_first_state,
        // An item that is false whatever the state has lost its step, and is reported as unmet.
        Some(_) if !expected.has_first_state => true,
        Some(Fault::NotExecutable) => is_among(&expected.stuck) && is_blamed(found),
        Some(_) => expected.stuck.is_empty() && is_among(&expected.failing),
        None => {
            expected.has_first_state && expected.stuck.is_empty() && expected.failing.is_empty()
        }
    };
    assert!(agrees, "{found:?}\n{expected:?}\n{context}");
}

#[test]
fn verdicts_on_plans_agree_with_the_definition() {
    let mut counts = BTreeMap::<String, usize>::new();
    for seed in seeds().unwrap_or(0..120) {
        let Some(mut modules) = generate::description(seed) else { continue };
        let (mut random, flat) = (Rng::with_seed(seed), flatten::flatten(&modules));
        let signature = Grounding::signature(&flat, 0);
        // Random goals are seldom met in every run. Which part of a formula about both fluents and
        // actions is about the first state is a matter of syntax.
        modules.last_mut().unwrap().query.retain(|(word, step, formula)| match *step {
            _ if word.ends_with("imize") => false,
            "0" => !signature.mentions_action(formula),
            _ => random.u8(..3) == 0,
        });
        let Some(system) = System::new(flatten::flatten(&modules)) else { continue };
        let text = syntax::text(&modules, 0);
        let (model, host) = compile(&text);
        for _ in 0..5 {
            let plan = system.plan(&mut random);
            let Some(expected) = system.judge(&plan) else { continue };
            let line = |step: &Step| {
                step.iter().map(|(name, value)| format!("{name} = {value}")).collect()
            };
            let written = Plan::of_steps(plan.iter().map(line).collect::<Vec<Vec<_>>>());
            let mut question = Question::new("Q").with_lengths(0, None);
            question.tuning.always_refine = random.bool();
            let found = model.validate(&question, &written, &host).unwrap();
            assert_agrees(&found, &expected, &format!("seed {seed}, {plan:?}\n{text}"));
            let kind = match found.fault() {
                None if expected.runs > 1 && !plan.is_empty() => "valid in several runs".into(),
                Some(Fault::NotExecutable) if expected.runs > 0 => "stuck in only some".into(),
                fault => format!("{fault:?}"),
            };
            *counts.entry(kind).or_default() += 1;
        }
    }
    println!("{counts:?}");
    assert!(seeds().is_some() || counts.len() == 7 && counts.values().all(|&count| count >= 4));
}

/// What the random descriptions lack: circles of derived fluents, a closure that must stay without
/// a circle, and a knot. In each a step is refused in some states only because a check fails.
const CHECKED: [(&str, &[&str]); 3] = [
    (
        "module M; actions Cut(1..3); Join(1..3);
         fluents Wire(1..3), Source: simple; Fed(1..3): derived;
         variables i: 1..3;
         axioms inertial Wire(i); inertial Source; exogenous Cut(i); exogenous Join(i);
           Cut(i) causes -Wire(i); Join(i) causes Wire(i); Cut(1) may cause -Source;
           Fed(1) if Source; Fed(i mod 3 + 1) if Fed(i) & Wire(i); constraint Fed(2) after Join(3);
         query Q; 0: Wire(1) & Wire(2);",
        &["Cut(1)", "Cut(2)", "Cut(3)", "Join(1)", "Join(2)", "Join(3)"],
    ),
    (
        "module M; import MOUNT; objects A, B, C: Thing; Table: Supporter;
         query Q; 0: Support(A) = Table & Support(C) = Table;",
        &["Mount(A,B)", "Mount(A,C)", "Mount(C,A)", "Mount(C,B)", "Mount(A,Table)"],
    ),
    (
        "module M; actions Mix; Set; Clear; fluents p, q, r: simple;
         axioms exogenous Mix; exogenous Set; exogenous Clear; inertial p; inertial r;
           inertial q if r | -Mix; Mix causes p | q; Set causes r; Clear causes -p;
         query Q; 0: p | q | r;",
        &["Mix", "Set", "Clear"],
    ),
];

/// The other side here takes one step at a time from each state, and so needs no recipes.
#[test]
fn verdicts_agree_with_stepping_through_every_run() {
    for (text, actions) in CHECKED {
        let ((model, host), mut verdicts) = (compile(text), BTreeSet::new());
        for seed in 0..16 {
            let mut random = Rng::with_seed(seed);
            let plan: Vec<_> =
                (0..random.usize(1..=3)).map(|_| [*random.choice(actions).unwrap()]).collect();
            let mut question = Question::new("Q");
            let mut reached = Some(model.first_states(&question, usize::MAX, &host).unwrap());
            for step in &plan {
                let outcomes = |own| match model.execute(own, step, usize::MAX, &host).unwrap() {
                    Execution::Outcomes(outcomes) => Some(outcomes),
                    Execution::Refused(_) => None,
                };
                let all = reached.as_ref().and_then(|all| all.iter().map(outcomes).collect());
                reached = all.map(|all: Vec<_>| all.concat());
            }
            for always_refine in [false, true] {
                question.tuning.always_refine = always_refine;
                let found = model.validate(&question, &Plan::of_steps(&plan), &host).unwrap();
                assert_eq!(found.is_valid(), reached.is_some(), "{plan:?}\n{text}");
                verdicts.insert(found.is_valid());
            }
        }
        assert_eq!(verdicts.len(), 2, "{text}");
    }
}
