use super::Verifier;
use crate::{History, Options, solve};
use madpkg_compiler::{Language, compile};
use madpkg_cplus::Kind;
use std::collections::BTreeSet;

const TEXT: &str = "module M;
    actions A; B;
    fluents p, q: simple; c: simple(0..2); d: staticallyDetermined;
    axioms
      exogenous A; default -B; B if A & p; inertial p; inertial q; inertial c;
      A causes p | q; B causes c != 1; B causes c < 2; d if p & -q; default -d;
  query Q; maxstep 1; 0: c != 0; prove 1: -d;
  query Long; maxstep 130; 0: -p & q; each: -A;";

/// Of all assignments it accepts just those that the engines, which the definition has checked, list.
#[test]
fn it_accepts_the_histories_and_nothing_else() {
    let compiled = compile(TEXT, Language::Mad).unwrap();
    let theory = compiled.theory();
    for query in ["transitions", "Q"].map(|name| compiled.query(name).unwrap()) {
        let options = Options { solutions: usize::MAX, ..Options::default() };
        let listed: BTreeSet<_> =
            solve(theory, &query, &options).unwrap().histories.into_iter().collect();
        let mut all = vec![History { steps: vec![vec![0; theory.constants.len()]; 2] }];
        for (step, (index, constant)) in
            (0..2).flat_map(|step| theory.constants.iter().enumerate().map(move |own| (step, own)))
        {
            let values =
                if step == 1 && constant.kind == Kind::Action { 1 } else { constant.domain.len() };
            let with = |(mut history, value): (History, u32)| {
                history.steps[step][index] = value;
                history
            };
            all = all
                .into_iter()
                .flat_map(|own| std::iter::repeat(own).zip(0..values as u32))
                .map(with)
                .collect();
        }
        let verifier = Verifier::new(theory, &query, &[]);
        let accepted: BTreeSet<_> =
            all.into_iter().filter(|own| verifier.verify(own).is_ok()).collect();
        assert!(!listed.is_empty());
        assert_eq!(accepted, listed);
    }
}

#[test]
fn a_change_at_any_step_of_a_long_history_is_an_internal_error() {
    let compiled = compile(TEXT, Language::Mad).unwrap();
    let (theory, query) = (compiled.theory(), compiled.query("Long").unwrap());
    let history = solve(theory, &query, &Options::default()).unwrap().histories.remove(0);
    let c = theory.constants.iter().position(|own| own.domain.len() == 3).unwrap();
    for from in 1..=130 {
        let mut changed = history.clone();
        changed.steps[from..].iter_mut().for_each(|values| values[c] = (values[c] + 1) % 3);
        let error = Verifier::new(theory, &query, &[]).verify(&changed).unwrap_err().to_string();
        assert!(error.starts_with("internal error"), "{error}");
        assert!(error.contains(&format!("`c` has no cause at step {from};")), "{error}");
    }
}
