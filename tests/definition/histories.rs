//! What the definition says of a description: its states, its transitions, and its query.

use super::causal::any;
use super::ground::{Binding, Grounding};
use super::squeeze;
use super::syntax::{Expr, LONGEST, Law, Module};
use std::collections::BTreeSet;

/// For finding the models of one theory.
const STEPS: usize = 150_000;
const MOST_HISTORIES: usize = 3_000;

/// A history as `step:name=value`, for each visible constant that is neither false nor none.
type Facts = BTreeSet<String>;

#[derive(Debug, PartialEq)]
pub(super) struct Verdict {
    pub length: Option<usize>,
    pub count: u128,
    pub vacuous: bool,
}

pub(super) struct Expected {
    pub states: BTreeSet<Facts>,
    pub transitions: BTreeSet<Facts>,
    /// With the solutions or counterexamples, unless there are too many histories to try.
    pub query: Option<(Verdict, BTreeSet<Facts>)>,
    /// Their value of the term that is minimized or maximized.
    pub best: Option<i32>,
}

struct Solved {
    verdict: Verdict,
    histories: BTreeSet<Facts>,
    best: Option<i32>,
}

fn facts(grounding: &Grounding<'_>, values: &[usize]) -> Facts {
    let named = grounding
        .constants
        .iter()
        .zip(values)
        .map(|((step, name, domain), &value)| (step, name, &domain[value]));
    let listed = named.filter(|(_, name, value)| {
        !name.contains('.') && !matches!(value.as_str(), "false" | "none")
    });
    listed
        .map(|(step, name, value)| format!("{step}:{}={}", squeeze(name), squeeze(value)))
        .collect()
}

impl Expected {
    /// `None` if the description is too large for the checker.
    pub(super) fn of(module: &Module, shortest: usize) -> Option<Expected> {
        // A fluent about actions has many instances, but its laws leave them little choice.
        let visible = Grounding::signature(module, 1)
            .constants
            .into_iter()
            .filter(|(_, name, _)| !name.contains('.') && !name.contains("(K"));
        if visible.map(|(.., domain)| (domain.len() as f64).log2()).sum::<f64>() > 15.0 {
            return None;
        }
        // Sums are slow to evaluate.
        let has_sum = |law: &Law| {
            law.clone().parts().any(|part| part.any(|own| matches!(own, Expr::Sum(..))))
        };
        let steps = if module.laws.iter().any(has_sum) { STEPS / 10 } else { STEPS };
        let (first, step) = (Grounding::new(module, 0)?, Grounding::new(module, 1)?);
        let (states, transitions) = (
            first.theory.models(steps)?,
            step.theory.models(steps).filter(|models| models.len() < 600)?,
        );
        let all_facts = |grounding, models: &[Vec<usize>]| {
            let found: BTreeSet<_> = models.iter().map(|model| facts(grounding, model)).collect();
            assert_eq!(found.len(), models.len(), "the hidden constants follow from the others");
            found
        };
        let query = query(module, shortest, &states, &transitions);
        Some(Expected {
            states: all_facts(&first, &states),
            transitions: all_facts(&step, &transitions),
            best: query.as_ref().and_then(|solved| solved.best),
            query: query.map(|solved| (solved.verdict, solved.histories)),
        })
    }
}

/// Histories are paths of transitions (Giunchiglia et al. 2004, Proposition 8).
fn query(
    module: &Module,
    shortest: usize,
    states: &[Vec<usize>],
    transitions: &[Vec<usize>],
) -> Option<Solved> {
    let [state_size, step_size] =
        [0, 1].map(|length| Grounding::signature(module, length).constants.len());
    let proves = module.query.iter().any(|item| item.0 == "prove");
    let (mut histories, mut vacuous) = (states.to_vec(), proves);
    for length in 0..=LONGEST {
        let grounding = Grounding::signature(module, length);
        let mut parts = [Vec::new(), Vec::new()];
        let mut has_steps = length >= shortest;
        // Each value of the objective's term, and the sign that makes the best the least.
        let (mut values, mut sign) = (Vec::new(), 1);
        for (prove, step, formula) in &module.query {
            let last = length as i32 - i32::from(grounding.mentions_action(formula));
            let steps = match *step {
                "each" => (0..=last).collect(),
                "maxstep" => vec![length as i32],
                "maxstep - 1" => vec![length as i32 - 1],
                number => vec![number.parse().unwrap()],
            };
            has_steps &= steps.iter().all(|step| (0..=last).contains(step));
            if matches!(*prove, "minimize" | "maximize") && has_steps {
                let cases =
                    grounding.values(formula, &Binding::new(), steps[0] as usize).into_iter();
                values.extend(
                    cases.filter_map(|(given, own)| Some((given, own.parse::<i32>().ok()?))),
                );
                parts[0].push(any(values.iter().map(|(given, _)| given.clone())));
                sign = if *prove == "minimize" { 1 } else { -1 };
                continue;
            }
            for binding in grounding.bindings(&[formula]).iter().filter(|_| has_steps) {
                parts[usize::from(*prove == "prove")].extend(
                    steps.iter().map(|&step| grounding.formula(formula, binding, step as usize)),
                );
            }
        }
        let meets = |history: &[usize], part: usize| {
            parts[part].iter().all(|formula| formula.holds(history))
        };
        let given: Vec<_> =
            histories.iter().filter(|history| has_steps && meets(history, 0)).collect();
        vacuous &= given.is_empty();
        let mut found: Vec<_> =
            given.into_iter().filter(|history| !proves || !meets(history, 1)).collect();
        let value =
            |history: &[usize]| values.iter().find(|case| case.0.holds(history)).map(|case| case.1);
        let best = found.iter().filter_map(|history| value(history)).min_by_key(|own| sign * own);
        found.retain(|history| value(history) == best);
        if !found.is_empty() {
            let verdict =
                Verdict { length: Some(length), count: found.len() as u128, vacuous: false };
            let histories = found.into_iter().map(|history| facts(&grounding, history)).collect();
            return Some(Solved { verdict, histories, best });
        }
        let extend = |history: &Vec<usize>| {
            let onwards = transitions
                .iter()
                .filter(|transition| history.ends_with(&transition[..state_size]));
            onwards
                .map(|transition| [history, &transition[state_size..step_size]].concat())
                .collect::<Vec<_>>()
        };
        histories = histories
            .iter()
            .filter(|_| length < LONGEST)
            .flat_map(extend)
            .take(MOST_HISTORIES)
            .collect();
        if histories.len() == MOST_HISTORIES {
            return None;
        }
    }
    let verdict = Verdict { length: None, count: 0, vacuous };
    Some(Solved { verdict, histories: BTreeSet::new(), best: None })
}
