use super::Cdcl;
use crate::meter::Meter;
use crate::sat::{self, Clauses, Lit, Solver};
use fastrand::Rng;
use madpkg_cplus::Stop;

fn literals(count: usize, variables: usize, random: &mut Rng) -> Vec<Lit> {
    (0..count).map(|_| Lit::of(random.usize(..=variables)).negated_if(random.bool())).collect()
}

/// Adds clauses in rounds until there is no model, and returns the number of conflicts.
fn compare(seed: u64, variables: usize, lengths: &[usize]) -> u64 {
    let (random, meter) = (&mut Rng::with_seed(seed), Meter::new(&Stop::default()));
    let (mut ours, mut theirs, mut clauses) =
        (Cdcl::new(&meter), sat::built_in(&meter), Vec::new());
    for _ in 0..variables {
        let own = ours.fresh();
        assert_eq!(own, theirs.fresh());
        if random.bool() {
            ours.prefer(own.negated_if(random.bool()));
        }
    }
    loop {
        for _ in 0..variables.div_ceil(3) {
            let clause = literals(lengths[random.usize(..lengths.len())], variables, random);
            ours.add(&clause);
            theirs.add(&clause);
            clauses.push(clause);
        }
        let assumptions = literals(random.usize(..4), variables, random);
        let has_model = ours.solve(&assumptions).unwrap();
        assert_eq!(has_model, theirs.solve(&assumptions).unwrap(), "seed {seed}");
        if has_model {
            let holds = |&literal: &Lit| ours.value(literal);
            assert!(assumptions.iter().all(holds), "seed {seed}");
            assert!(clauses.iter().all(|clause| clause.iter().any(holds)), "seed {seed}");
        } else if !ours.needed(Lit::TRUE) {
            assert!(!theirs.solve(&[]).unwrap(), "seed {seed}");
            return ours.conflicts;
        }
    }
}

#[test]
fn it_agrees_with_minisat_on_small_formulas() {
    let conflicts =
        (0..2_000).map(|seed| compare(seed, 1 + seed as usize % 50, &[2, 3, 3, 3, 4, 7]));
    assert!(conflicts.sum::<u64>() > 5_000);
}

#[test]
fn it_agrees_with_minisat_after_forgetting_learnt_clauses() {
    let conflicts = (0..6).map(|seed| compare(seed, 170, &[3]));
    assert!(conflicts.max() > Some(super::THINNING));
}
