//! `madpkg step`, with scripts on standard input.

use crate::support::{Output, Sandbox, repository};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

const DOOR: &str = "module M;
  import DOOR; import LOCK; import NOCONCURRENCY;
  objects Front: Door;
query Enter;
  0: IsLocked(Front);
  maxstep: IsOpen(Front);
query Vague;
  0: -IsOpen(Front);
query Late;
  0: IsLocked(Front);
  3: IsOpen(Front);
query Careful;
  0: IsLocked(Front);
  each: -Open(Front);
query Absurd;
  0: IsLocked(Front) & IsOpen(Front);
";

const TASK: &str = "(define (domain walk) (:predicates (road ?a ?b) (at ?a))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b))
    :effect (and (not (at ?a)) (at ?b))))
(define (problem trip) (:domain walk) (:objects a b c d)
  (:init (at a) (road a b) (road b c) (road d a)) (:goal (at c)))
";

fn step(name: &str, text: &str, flags: &str, script: impl AsRef<[u8]>) -> Output {
    let sandbox = Sandbox::with(name, text);
    sandbox.write("script", script);
    let script = File::open(sandbox.path("script")).unwrap();
    Output::of(sandbox.command("", &format!("step {name} {flags}")).stdin(script))
}

fn door(flags: &str, script: impl AsRef<[u8]>) -> Output {
    step("door.mad", DOOR, flags, script)
}

fn example(path: &str, script: &str) -> Output {
    let text = fs::read_to_string(repository().join("examples").join(path)).unwrap();
    step(path.rsplit('/').next().unwrap(), &text, "", script)
}

#[test]
fn the_session_of_the_manual_replays() {
    let manual = fs::read_to_string(repository().join("docs/commands.md")).unwrap();
    let (_, session) = manual.split_once("$ madpkg step examples/office\n").unwrap();
    let (session, _) = session.split_once("```").unwrap();
    let typed = session.lines().filter_map(|line| line.split_once("> "));
    let sandbox = Sandbox::new();
    sandbox.copy("examples/office", "office");
    sandbox.write("script", typed.map(|(_, line)| format!("{line}\n")).collect::<String>());
    let script = File::open(sandbox.path("script")).unwrap();
    assert_eq!(Output::of(sandbox.command("", "step office").stdin(script)).stdout, session);
}

#[test]
fn a_walk_is_listed_executed_undone_and_planned() {
    let script = "actions\nwhy Open(Front)\n2\nstate\nactions open\ndo 1\nhistory\nplan\nundo all\n\
        plan\nnext\nnext all\nplan IsLocked(Front)\nquit\nstate\n";
    insta::assert_snapshot!(door("", script).ok().stdout);
}

#[test]
fn a_script_goes_on_after_a_failure_and_reports_the_worst() {
    door("", "Open(Front)\nUnlock(Front)\n")
        .exits(1)
        .says("Open(Front) cannot be executed where IsLocked(Front)")
        .says("0> Unlock(Front)\n  -IsLocked(Front)\n");
    let script = "Opem(Front)\nOpem(Front)\nundi\nundo\nundo x\n3\nnext\nother\nset Open(Front)\n";
    let output = door("", script).exits(2);
    assert_eq!(output.stderr.matches("did you mean `Open`?").count(), 2);
    output
        .says("did you mean `undo`?")
        .says("nothing to undo")
        .says("takes a number of steps")
        .says("those that `actions` lists")
        .says("there is no plan from here")
        .says("the query has one first state")
        .says("there is no fluent `Open`");
    door("--query Absurd", "").exits(2).says("allows no first state");
}

#[test]
fn other_first_states_and_outcomes_can_be_taken() {
    door("--query Vague", "other\nother\n")
        .ok()
        .says("one of 2 first states, which differ in IsLocked(Front)")
        .says("0> other\n  IsLocked(Front)\n0> other\n  -IsLocked(Front)\n");
    example("ccalc/commute.cp", "commute\nother\nundo\nplan carAtWork & jackAtWork\nnext\n")
        .ok()
        .says("one of 2 outcomes, which differ in carAtWork")
        .says("1> other\n  carAtWork\n1> undo\n  -jackAtWork, -carAtWork\n")
        .says("may count on another");
}

#[test]
fn a_plan_keeps_to_the_query_or_says_why_it_cannot() {
    door("--query Careful", "plan IsOpen(Front)\n").ok().says("no solution at any length");
    door("--query Careful", "plan\n").exits(2).says("has no goal");
    door("--query Late", "plan\n").exits(2).says("speaks of numbered steps");
    door("--query Late", "plan IsOpen(Front)\n").ok().says("solution of length 2");
}

#[test]
fn a_state_can_be_set_unless_the_laws_forbid_it() {
    door("", "set IsOpen(Front)\nset IsOpen(Front), -IsLocked(Front)\nplan\n")
        .exits(2)
        .says("no state has IsOpen(Front) and IsLocked(Front) together")
        .says("The goal holds.");
}

#[test]
fn an_action_is_listed_with_the_attributes_that_it_needs() {
    let text = ":- sorts place. :- objects here, there :: place.
        :- constants at :: inertialFluent(place); go, wave :: exogenousAction;
          to :: attribute(place) of go; pace :: exogenousAction(1..2).
        :- variables P :: place.
        go causes at = P if to = P. nonexecutable go if to = at.
        :- query 0: at = here.";
    step("go.cp", text, "", "actions\n")
        .ok()
        .says("  1  nothing\n  2  go, to = there\n  3  wave\n  4  pace = 1\n  5  pace = 2\n");
}

#[test]
fn pddl_and_language_a_are_stepped_through() {
    let script = "actions\n(go a b)\nplan\nset (at d), -at(b)\nplan\nplan (at a)\nwhy (go d c)\n";
    insta::assert_snapshot!(step("task.pddl", TASK, "", script).ok().stdout);
    step("task.pddl", TASK, "", "(go a b) (go b c)\n").exits(2).says("one step");
    example("language-a/yale.act", "plan -Alive\nnext all\n")
        .ok()
        .says("do Load\n  Loaded\ndo Shoot\n  -Alive, -Loaded\n");
}

#[test]
fn stable_models_are_stepped_through() {
    let text = ":- constants on :: inertialFluent; lit, warm :: sdFluent; press :: exogenousAction.
        press causes ~on. lit if on. lit if warm. warm if lit. default ~lit. default ~warm.
        :- query 0: on.";
    for language in ["bc", "bc+"] {
        step("lamp", text, &format!("--lang {language}"), "press\nset on\nplan -warm\n")
            .ok()
            .says("0> press\n  -on, -lit, -warm\n1> set on\n  on, lit, warm\n")
            .says("  2: press\n");
    }
}

#[test]
fn a_goal_can_speak_of_a_closure_that_the_query_has_set_aside() {
    let text = "module M; import MOUNT; import NOCONCURRENCY;
          objects A, B, C: Thing; Floor: Supporter; variables x: Thing;
        query Q; 0: Support(x) = Floor; maxstep: Support(A) = B;";
    step("m.mad", text, "", "plan Above(A,C), Support(A) = B\nnext all\nstate Above(A\n")
        .ok()
        .says("solution of length 2")
        .says("-Above(A,A), Above(A,B), Above(A,C)");
}

#[test]
fn encodings_line_ends_and_comments_do_not_matter() {
    let script = "% first\n# second\n\nUnlock(Front)\nstate\n";
    let plain = door("", script).ok().says("1> state");
    let marked = format!("\u{feff}{}", script.replace('\n', "\r\n"));
    let wide: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for variant in [wide, marked.into_bytes(), script.replace('\n', "\r").into_bytes()] {
        assert_eq!(door("", variant), plain);
    }
}

#[test]
fn each_line_of_a_pipe_is_answered_before_the_next_comes() {
    let sandbox = Sandbox::with("door.mad", DOOR);
    let mut command = sandbox.command("", "step door.mad");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(child.stdin.as_mut().unwrap(), "Unlock(Front)").unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap() == "  -IsLocked(Front)"));
    assert!(child.wait().unwrap().success());
}
