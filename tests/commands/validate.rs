//! `madpkg validate`, and the plan files that `madpkg run` writes for it.

use crate::support::{Output, Sandbox, packages_in};

const DOOR: &str = "module M;
  import DOOR; import LOCK; import NOCONCURRENCY;
  objects Front: Door;
query Open;
  0: -IsOpen(Front);
  maxstep: IsOpen(Front);
query Locked;
  0: IsLocked(Front);
  maxstep: IsOpen(Front);
query Late;
  maxstep 4;
  0: IsLocked(Front);
  1: IsLocked(Front);
  3: IsOpen(Front);
query Absurd;
  0: IsLocked(Front) & IsOpen(Front);
";

const TASK: &str = "(define (domain walk) (:predicates (road ?a ?b) (at ?a))
  (:action go :parameters (?a ?b)
    :precondition (and (at ?a)
                       (road ?a ?b))
    :effect (and (not (at ?a)) (at ?b))))
(define (problem trip) (:domain walk) (:objects a b c)
  (:init (at a) (road a b) (road b c)) (:goal (at c)))
";

fn validate(name: &str, text: &str, flags: &str, plan: impl AsRef<[u8]>) -> Output {
    let sandbox = Sandbox::with(name, text);
    sandbox.write("plan", plan);
    sandbox.run(&format!("validate {name} --plan plan {flags}"))
}

fn door(flags: &str, plan: impl AsRef<[u8]>) -> Output {
    validate("door.mad", DOOR, flags, plan)
}

#[test]
fn a_plan_must_run_from_every_first_state() {
    insta::assert_snapshot!(door("--query Open", "Open(Front)\n").exits(1).stdout);
    let verdict = door("--query Open --json", "Open(Front)\n").exits(1).json();
    assert_eq!([&verdict["result"], &verdict["fault"]], ["invalid", "not-executable"]);
    assert_eq!((&verdict["step"], &verdict["state"]["IsLocked(Front)"]), (&0.into(), &true.into()));
    assert_eq!(verdict["blame"]["fluents"], serde_json::json!({"IsLocked(Front)": true}));
    door("--query Locked", "Unlock(Front)\nOpen(Front)\n").ok().says("valid plan of length 2");
}

#[test]
fn each_fault_is_named() {
    let unmet = door("--query Locked", "Unlock(Front)\n").exits(1);
    unmet
        .says("does not hold at step 1")
        .says("maxstep: IsOpen(Front)")
        .says("-IsOpen(Front) at step 1");
    door("--query Late", "Unlock(Front)\n")
        .exits(1)
        .says("has 1 step, and the query allows exactly 4");
    door("--query Absurd", "").exits(1).says("no first state").says("constraint IsLocked(d)");
    door("--query Locked", "Unlock(Front), Open(Front)").exits(1).says("cannot be executed");
    door("", "").exits(2).says("choose with `--query`");
}

#[test]
fn a_plan_is_read_however_it_is_laid_out() {
    let plans = [
        "\nUnlock(Front)\nOpen(Front)\n\n% cost = 2 (unit cost)\n",
        "% waits\r\nnothing\r\n  Unlock( Front ) % now\r\nopen(front),\r\n  -Lock(Front)\r\ndo nothing\r\n\r\n",
        r#"{"solutions": [{"actions": [{}, {"Unlock(Front)": true},
            {"Open(Front)": true, "Lock(Front)": false}, {}]}]}"#,
    ];
    for plan in plans {
        door("--query Late", plan).ok();
        let wide: Vec<_> =
            format!("\u{feff}{plan}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        door("--query Late", wide).ok();
    }
    door("--query Late", "{\"solutions\": []}").exits(2).says("has no solution");
    door("--query Late", "{\"solu").exits(2).says("cannot read plan as a plan");
}

#[test]
fn every_outcome_counts() {
    let text = "module M; actions Toss; Turn; Force: 0..2; fluents Heads: simple;
      axioms exogenous Toss; exogenous Turn; exogenous Force; inertial Heads;
        Toss may cause Heads; Toss may cause -Heads; Turn causes Heads if Force > 0;
      query Q; 0: -Heads; maxstep: Heads;";
    validate("coin.mad", text, "", "Toss").exits(1).says("this one fails");
    validate("coin.mad", text, "", "Toss\nTurn").exits(1).says("Force = 0");
    validate("coin.mad", text, "", "Toss\nTurn, Force = 1").ok();
}

#[test]
fn a_step_names_its_attributes_and_what_it_implies_even_if_they_are_not_shown() {
    let text = ":- constants send, sign :: exogenousAction; fast :: attribute(boolean) of send;
        fee :: attribute(1..2) of send; sent :: inertialFluent.
      send causes sent. send causes sign. :- hide sign.
      :- query maxstep :: 1; 0: -sent; 1: sent.";
    validate("post.cp", text, "", "send, sign, fee = 2").ok();
    validate("post.cp", text, "", "send, fee = 2").exits(1).says("without sign");
    validate("post.cp", text, "", "send, sign").exits(1).says("without fee");
    let sandbox = Sandbox::with("post.cp", text);
    sandbox.run("run post.cp --plan plan").ok().never_says("sign");
    sandbox.run("validate post.cp --plan plan").ok();
}

#[test]
fn a_missing_action_is_named_only_if_adding_it_would_help() {
    let text = "module M; import FUEL; objects Car: Machine; A, B: Place; 0..5: Energy;
                axioms Distance(A, B) = 3; Station(A);
                query Q; 0: Location(Car) = A & Charge(Car) = 1; maxstep: Location(Car) = B;";
    let refused = validate("car.mad", text, "", "Travel(Car,B)").exits(1);
    refused.says("Charge(Car) = 1").never_says("without").never_says("names all its actions");
}

#[test]
fn an_objective_is_neither_a_cost_of_the_plan_nor_a_condition_on_it() {
    let sandbox = Sandbox::with(
        "m.mad",
        "module M; actions Raise, Drop; fluents C: (1..7) + none;
         axioms inertial C; exogenous Raise, Drop; Raise causes C = 7; Drop causes C = none;
         query Q; maxstep 1; 0: C = 1; maximize 1: C;",
    );
    sandbox.run("run m.mad --plan best").ok().says("maximum 7");
    assert_eq!(sandbox.read("best"), "Raise\n% cost = 1 (unit cost)\n");
    sandbox.write("other", "Drop\n");
    sandbox.run("validate m.mad --plan other").ok().says("valid plan");
    sandbox.write("claim.mad", sandbox.read("m.mad") + " prove 1: C != none;");
    sandbox.run("run claim.mad").exits(2).says("may be no number");
}

#[test]
fn a_pddl_plan_is_blamed_on_its_precondition() {
    let task = |plan| validate("walk.pddl", TASK, "", plan);
    task("; by hand\n\n0: (GO A B) [1]\n1: (go b c) [1]\n").ok().says("length 2 and cost 2");
    task("(go b c)").exits(1).says("walk.pddl:3:").never_says("walk.pddl:4:");
    task("(go a c)").exits(1).says("walk.pddl:4:");
    task("(go a b)").exits(1).says("(at c)");
    task("(go a d)").exits(2).says("`d` cannot be argument 2 of `go`");
}

/// In C+ the five would support each other once the source is off.
#[test]
fn a_plan_in_bc_plus_follows_stable_models() {
    let text = ":- sorts n. :- objects 0..4 :: n. :- variables I, J :: n.
      :- constants on, spare :: inertialFluent; lit(n) :: sdFluent; cut, read :: exogenousAction.
      cut causes ~on. default ~lit(I). lit(0) if on. lit(0) if spare.
      lit(J) if lit(I) where J = (I + 1) mod 5. nonexecutable read if lit(3).
      :- query maxstep :: 0..2; 0: FIRST.";
    let ring = |first| validate("ring.bc+", &text.replace("FIRST", first), "", "cut\nread");
    ring("~spare").ok();
    ring("on").exits(1).says("read cannot be executed where lit(3)");
}

/// There are 2^60 first states, and no two of them have the same successor.
#[test]
fn open_first_states_are_not_listed() {
    let text = "module M; actions Flip; Clear; Leave;
      fluents On(1..60): simple; Dark: staticallyDetermined; variables i: 1..60;
      axioms exogenous Flip; exogenous Clear; exogenous Leave; inertial On(i);
        Flip causes On(i) if -On(i); Flip causes -On(i) if On(i); Clear causes -On(i) if i > 1;
        default -Dark; Dark if forall i -On(i); nonexecutable Leave if Dark;
      query Q; maxstep: On(60);";
    validate("lamps.mad", text, "", "Flip\nFlip\nClear\nFlip\nLeave").ok();
    validate("lamps.mad", text, "", "Flip\nLeave").exits(1).says("where Dark");
}

#[test]
fn what_run_writes_reads_back() {
    let sandbox = Sandbox::with("walk.pddl", TASK);
    let mut inputs = vec!["walk.pddl".to_owned()];
    for example in packages_in("examples") {
        if ["blocks", "deliver", "missionaries", "monkey"].iter().any(|own| example.ends_with(own))
        {
            sandbox.copy(&example, &example);
            inputs.push(example);
        }
    }
    for input in inputs {
        let output = sandbox.run(&format!("run {input} --json")).ok();
        let answer = &output.json_lines()[0];
        let flags = format!("{input} --query {}", answer["query"].as_str().unwrap());
        sandbox.write("answers.json", &output.stdout);
        sandbox.run(&format!("run {flags} --plan plan")).ok();
        for file in ["plan", "answers.json"] {
            let verdict =
                sandbox.run(&format!("validate {flags} --plan {file} --json")).ok().json();
            assert_eq!(verdict["length"], answer["length"], "{input}");
        }
    }
}
