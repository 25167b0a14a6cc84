//! PDDL tasks through the program.

use crate::support::{Sandbox, repository};

const DOMAIN: &str = "; Caf\u{e9} tables.
(in-package \"PDDL\")
(DEFINE (DOMAIN Waiter)
  (:types tray cup - thing table - object object)
  (:constants Bar - table)
  (:predicates (table ?t - table) (at ?t) (next ?a ?b -table) (on ?c - (either tray cup) ?t - table)
               (held?c) (in-reach ?t))
  (:derived (in-reach ?t - table) (or (at ?t) (exists (?u) (and (at ?u) (next ?u ?t) (table ?t)))))
  (:action walk :parameters (?a ?b - table) :precondition (and (at ?a) (next ?a ?b))
    :effect (and (not (at ?a)) (at ?b)))
  (:action take :parameters (?c - cup ?t) :precondition (and (at ?t) (on ?c ?t))
    :effect (and (held ?c) (not (on ?c ?t))))
  (:action put-down :effect (and (on ?c ?t) (not (held ?c)))
    :parameters (?c - cup ?t - table) :precondition (and (held ?c) (in-reach ?t) ())))";

const PROBLEM: &str = "(define (problem serve) (:domain waiter)
  (:objects table t-2 far - table cup - cup)
  (:init (at bar) (on cup bar) (next bar table) (next table t-2) (table t-2) (not (held cup)))
  (:goal (on cup t-2)))";

const PLAN: &str = "(take cup bar)\n(walk bar table)\n(put-down cup t-2)\n; cost = 3 (unit cost)\n";

fn task() -> Sandbox {
    let sandbox = Sandbox::with("domain.pddl", DOMAIN);
    sandbox.write("problem.pddl", PROBLEM);
    sandbox
}

#[test]
fn a_task_is_solved_with_its_files_in_either_order() {
    let sandbox = task();
    for files in ["domain.pddl problem.pddl", "problem.pddl domain.pddl"] {
        sandbox.run(&format!("run {files} --plan plan")).ok().says("  2: (put-down cup t-2)\n");
        assert_eq!(sandbox.read("plan"), PLAN);
        sandbox.remove("plan");
    }
    sandbox.run("run domain.pddl problem.pddl --plan problem.pddl").exits(2).says("would be lost");
    sandbox.run("run domain.pddl").ok().says("no problem");
    sandbox.run("check domain.pddl --deny-warnings").ok();
    sandbox.run("check domain.pddl problem.pddl --deny-warnings").ok();
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let sandbox = task();
    let wide = "\u{feff}".chars().chain(DOMAIN.replace('\n', "\r\n").chars()).collect::<String>();
    let latin: Vec<_> = DOMAIN.replace('\n', "\r").chars().map(|c| c as u8).collect();
    for bytes in [wide.encode_utf16().flat_map(u16::to_le_bytes).collect(), latin] {
        sandbox.write("domain.txt", bytes);
        sandbox
            .run("run --lang pddl domain.txt problem.pddl --plan plan")
            .ok()
            .never_says("warning");
        assert_eq!(sandbox.read("plan"), PLAN);
    }
}

#[test]
fn no_step_is_empty() {
    let counts = |length| {
        task()
            .run(&format!("run domain.pddl problem.pddl --json --count --maxstep {length}"))
            .ok()
            .verdicts()
    };
    // The fourth action can only be the walk to `t-2`, before or after the cup is put down.
    assert_eq!(counts(4), ["serve solution 4 2"]);
    assert_eq!(counts(2), ["serve no-solution - 0"]);
}

#[test]
fn a_task_is_explained_traced_and_drawn() {
    let sandbox = task();
    let run = |flags: &str| sandbox.run(&format!("run domain.pddl problem.pddl {flags}"));
    run("--why '3: (ON cup t-2)'").ok().says("domain.pddl:13").says("put-down(cup,t-2)");
    run("--why '1: (not (at far))'").ok().says("-at(far)");
    run("--html page.html").ok();
    assert!(sandbox.read("page.html").contains("held(cup)"));
    sandbox.replace("problem.pddl", "(on cup t-2)", "(and (held cup) (at far))");
    run("--explain --plan plan")
        .ok()
        .says("problem.pddl:4:26")
        .says("next(table,far) = true")
        .never_says("`held`");
    assert!(!sandbox.path("plan").exists());
}

#[test]
fn the_module_of_a_task_has_its_plan() {
    let sandbox = task();
    sandbox.run("build --emit mad domain.pddl problem.pddl -o task.mad").ok();
    sandbox.run("run task.mad --plan plan").ok().never_says("warning");
    let plan = "Take(Cup, Bar)\nWalk(Bar, Table_2)\nPutDown(Cup, T2)\n".replace(", ", ",");
    assert_eq!(sandbox.read("plan"), plan + "% cost = 3 (unit cost)\n");
}

/// The action has 40^8 instances, and the rigid predicate 40^5.
#[test]
fn only_the_instances_that_can_happen_are_made() {
    let objects: String = (0..40).map(|n| format!(" o{n}")).collect();
    let links: String =
        (0..36).map(|n| format!(" (link o{n} o{} o{} o0 o{n})", n + 1, n + 2)).collect();
    let sandbox = Sandbox::with(
        "wide.pddl",
        format!(
            "(define (domain wide) (:predicates (at ?x) (link ?a ?b ?c ?d ?e))
               (:action hop :parameters (?a ?b ?c ?d ?e ?f ?g ?h)
                 :precondition (and (at ?a) (link ?a ?b ?c ?d ?e) (link ?b ?c ?f ?g ?h))
                 :effect (and (not (at ?a)) (at ?c))))
             (define (problem far) (:objects{objects}) (:init (at o0){links}) (:goal (at o6)))"
        ),
    );
    sandbox.run("build --emit mad wide.pddl -o wide.mad").ok();
    for file in ["wide.pddl", "wide.mad"] {
        sandbox.run(&format!("run {file} --max-ground 9000")).ok().says("length 3");
        sandbox.run(&format!("check {file} --max-ground 9000 --deny-warnings")).ok();
    }
    sandbox.run("run wide.pddl --why '3: (at o6)'").ok().says("hop(o4,o5,o6,o0,o4,o7,o0,o5)");
    sandbox.replace("wide.pddl", "(at o6)", "(at o1)");
    sandbox.run("run wide.pddl --explain").ok().says("at(o1) = true");
}

#[test]
fn a_state_of_a_module_lists_the_fluents_that_cannot_be_reached() {
    let sandbox = task();
    sandbox.run("build --emit mad domain.pddl problem.pddl -o task.mad").ok();
    let answer = sandbox.run("run task.mad --json").ok().json();
    assert_eq!(answer["solutions"][0]["states"][3]["At(Far)"], false);
    assert_eq!(answer["solutions"][0]["states"][3]["At(Table_2)"], true);
}

#[test]
fn the_manual_shows_the_plan_of_its_task() {
    let page = std::fs::read_to_string(repository().join("docs/pddl.md")).unwrap();
    let block =
        |language: &str| page.split("```").find_map(|block| block.strip_prefix(language)).unwrap();
    let sandbox = Sandbox::with("task.pddl", block("pddl\n"));
    sandbox.run("run task.pddl").ok().says(block("plan\n"));
    sandbox.write("task.mad", block("mad\n"));
    sandbox.run("test task.mad").ok().says("1 passed");
}
