//! `--find`, lean plans, and what is said at a limit.

use crate::support::Sandbox;

const LIFT: &str = "numeric_symbol N = 4;
    module LIFT; import VEHICLE; import NOCONCURRENCY;
      objects Lift: Vehicle; P(1..N): Cargo; F(1..2 * N): Place;
      variables i: 1..N;
    query Serve;
      0: Location(Lift) = F(1) & Location(P(i)) = F(i) & Inside(P(i)) = none;
      maxstep: Location(P(i)) = F(N + i) & Inside(P(i)) = none;";

const GRIPPER: &str = "module M; import GRASP; import MOVE; import NOCONCURRENCY;
    objects Robot: Agent; Ball(1..24): Item; A, B: Place; variables i, j: Item; p: Place;
    axioms nonexecutable Move(i, p); constraint Holder(i) = Robot & Holder(j) = Robot -> i = j;";
const CARRYING: &str = "0: Location(Robot) = A & Location(i) = A & Holder(i) = none;
    maxstep: Location(i) = B & Holder(i) = none;";

/// More pigeons than holes, and no two alike: no engine can tell soon that they do not fit.
const PIGEONS: &str = "module M; actions Put(1..16, 1..15); Take(1..16);
      fluents In(1..16): simple(0..15); variables p, q: 1..16; h: 1..15; a, b: action;
      axioms inertial In(p); exogenous Put(p, h); exogenous Take(p); nonexecutable a & b if a != b;
        Put(p, h) causes In(p) = h; nonexecutable Put(p, h) if In(q) = h; Take(p) causes In(p) = 0;
        nonexecutable Put(p, h) if p = h | p = h + 2 | h = p + 5;
    query Fit; 0: In(p) = 0; maxstep: In(p) != 0;";

#[test]
fn the_heuristic_search_solves_a_lift_from_the_library() {
    let sandbox = Sandbox::with("lift.mad", LIFT);
    for find in ["shortest", "cheapest", "any"] {
        let command = format!(
            "run lift.mad -D N=8 --find {find} --engine heuristic --json --stats --timeout 60"
        );
        let output = sandbox.run(&command).ok().says("engine=heuristic");
        assert_eq!(output.json()["length"], 31);
        assert_eq!(output.json()["optimal"], find != "any");
        assert_eq!(output.json()["cost"].as_u64(), (find == "cheapest").then_some(31));
    }
    let first = sandbox.run("run lift.mad --find any").ok().says("there may be shorter ones");
    (0..3).for_each(|_| assert_eq!(sandbox.run("run lift.mad --find any"), first));
}

#[test]
fn any_plan_does_together_what_can_be() {
    let text = "module M; import SWITCH; objects S(1..20): Switch; variables s: Switch;
        query Q; find any; 0: -On(s); maxstep: On(s); expect length 1;";
    Sandbox::with("m.mad", text).run("run m.mad --stats").ok().says("engine=heuristic");
}

#[test]
fn no_engine_shows_a_needless_action() {
    let text = "module M; import SWITCH; objects A, B, C: Switch; variables s: Switch;
        query Plain; 0: -On(s); maxstep: On(A);
        query Longer; maxstep 3; 0: -On(s); maxstep: On(A);
        query OverSteps; 0: -On(s); maxstep - 1: On(A);
        query Claim; 0: -On(s); prove each: -On(A);";
    let sandbox = Sandbox::with("m.mad", text);
    for engine in ["auto", "sat", "search", "heuristic"] {
        for answer in sandbox.run(&format!("run m.mad --json --engine {engine}")).ok().json_lines()
        {
            let events = answer["solutions"][0]["actions"].as_array().unwrap();
            let actions: Vec<_> =
                events.iter().flat_map(|event| event.as_object().unwrap().keys()).collect();
            assert_eq!(actions, ["TurnOn(A)"], "{answer} by {engine}");
        }
    }
    assert_eq!(sandbox.run("run m.mad --query Plain --count --json").json()["count"], 4);
}

#[test]
fn an_action_goes_with_its_boolean_attribute() {
    let text =
        "module M; actions Go; Shout; Loud: attribute(Boolean) of Shout; fluents Far: simple;
        axioms exogenous Go; exogenous Shout; inertial Far; Go causes Far;
        query Q; 0: -Far; maxstep: Far;";
    for flags in ["--find any", "--engine search", "--engine sat"] {
        Sandbox::with("m.mad", text).run(&format!("run m.mad {flags}")).ok().never_says("Shout");
    }
}

#[test]
fn a_cheapest_plan_keeps_to_the_lengths() {
    let sandbox = Sandbox::with("lift.mad", LIFT);
    let padded = sandbox
        .run("run lift.mad -D N=6 --find cheapest --maxstep 30 --json --timeout 60")
        .ok()
        .json();
    assert_eq!((&padded["length"], &padded["cost"]), (&30.into(), &23.into()));
    Sandbox::with("m.mad", PIGEONS)
        .run("run m.mad --find cheapest --maxstep 0..1 --timeout 60")
        .ok()
        .says("no solution");
}

#[test]
fn a_timeout_says_what_is_ruled_out() {
    let sandbox = Sandbox::with("m.mad", PIGEONS);
    let output = sandbox.run("run m.mad --timeout 3 --json --stats").exits(3);
    let answer = output.says("the time ran out").says("--find any").says("engine=none").json();
    assert_eq!(answer["result"], "unknown");
    assert!(answer["no_solution_up_to"].is_u64(), "{answer}");
}

#[test]
fn a_search_keeps_to_its_memory() {
    Sandbox::with("m.mad", PIGEONS)
        .run("run m.mad --find cheapest --max-memory 1")
        .exits(3)
        .says("query Fit: unknown")
        .says("`--max-memory MB` raises the limit");
}

#[test]
fn interchangeable_objects_are_not_told_apart() {
    let sandbox = Sandbox::with("m.mad", format!("{GRIPPER} query Go; {CARRYING}"));
    let answer =
        sandbox.run("run m.mad --engine heuristic --max-memory 64 --json --timeout 60").ok().json();
    assert_eq!((&answer["length"], &answer["optimal"]), (&95.into(), &true.into()));
}

#[test]
fn at_a_limit_the_best_plan_so_far_is_given() {
    let weights =
        "variables n: 1..24; axioms Grasp(Robot, Ball(n)) costs n; Move(Robot, p) costs 1;";
    let sandbox = Sandbox::with("m.mad", format!("{GRIPPER} {weights} query Go; {CARRYING}"));
    let answer =
        sandbox.run("run m.mad --find cheapest --max-memory 1 --json --plan plan").exits(3).json();
    assert_eq!((&answer["result"], &answer["optimal"]), (&"unknown".into(), &false.into()));
    assert_eq!(answer["cost"], 347);
    assert!(sandbox.read("plan").ends_with("% cost = 347 (general cost)\n"));
}
