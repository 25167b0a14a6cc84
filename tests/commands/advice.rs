//! What `run` and `check` say of the usual mistakes.

use crate::support::{Output, Sandbox};

fn run(line: &str, text: &str) -> Output {
    Sandbox::with("m.mad", text).run(&format!("{line} m.mad")).ok()
}

#[test]
fn a_plan_that_relies_on_an_open_value_names_it_and_no_other() {
    let delivery = |first: &str| {
        let text = format!(
            "module M; import VEHICLE; objects Van: Vehicle; Parcel, Spare: Cargo; Depot, Shop: Place;
             query Q; 0: Location(Van) = Depot & Location(Parcel) = Depot {first};
               maxstep: Location(Parcel) = Shop;"
        );
        run("run", &text).stderr
    };
    let note = delivery("");
    assert!(note.contains("relies on `Inside(Parcel) = Van` at step 0"), "{note}");
    assert_eq!(delivery("& Inside(Parcel) = none"), "");
}

const SAFE: &str = "module M; actions Open; fluents Key, Code, Lit, IsOpen: simple;
  axioms inertial Key; inertial Code; inertial Lit; inertial IsOpen; exogenous Open;";

#[test]
fn reliance_is_found_whatever_its_shape() {
    let note =
        |laws: &str, query: &str| run("run", &format!("{SAFE} {laws} query Q; {query}")).stderr;
    let goal = "0: -IsOpen; maxstep: IsOpen;";
    assert!(note("Open causes IsOpen if Key & Code;", goal).contains("on `Key` and `Code` at"));
    let either = note("Open causes IsOpen; nonexecutable Open if -Key & -Code;", goal);
    assert!(either.contains("on `Key` at") || either.contains("on `Code` at"), "{either}");
    assert!(note("Open may cause IsOpen if -Lit;", goal).contains("on `-Lit` at"));
    assert!(note("Open causes IsOpen;", "maxstep: IsOpen;").contains("on `IsOpen` at"));
    // Luck is no first value, and a question about the past is answered by one.
    assert_eq!(note("Open may cause IsOpen;", goal), "");
    assert_eq!(note("Open causes IsOpen if Key;", "0: -IsOpen & Open; 1: IsOpen;"), "");
}

/// Up to length 5 the climb is simply too long, which says nothing of the missing rung.
#[test]
fn no_solution_at_any_length_has_reasons_that_hold_at_any_length() {
    let text = "module M; actions Climb; fluents Height: simple(0..40); Safe: simple;
      variables n: 0..40;
      axioms exogenous Climb; inertial Height; inertial Safe;
        Climb causes Height = n + 1 if Height = n;
        nonexecutable Climb if Height = 33 & -Safe;
      query Q; 0: Height = 0 & -Safe; maxstep: Height = 40;";
    let explanation = &run("run --explain --json", text).json()["explanation"];
    assert_eq!(explanation["lengths"], serde_json::json!([0, null]));
    assert!(explanation["reasons"].to_string().contains("nonexecutable Climb"), "{explanation}");
}

#[test]
fn an_effect_that_reads_the_next_state_is_named_and_its_fix_works() {
    let text = "module M; actions Tick; fluents Time: simple(0..3); variables old: 0..3;
      axioms exogenous Tick; inertial Time; Tick causes Time = Time + 1;
      query Q; 0: Time = 0; maxstep: Time = 2;";
    let fix = "Tick causes Time = old + 1 if Time = old;";
    run("run --explain", text)
        .says("speak of the next state")
        .says(fix)
        .says("No history at any length");
    let fixed = text.replace("Tick causes Time = Time + 1;", fix);
    run("run", &fixed).says("solution of length 2").never_says("warning");
}

#[test]
fn things_with_nothing_to_rest_on_have_no_states() {
    for (size, law) in [(3, ""), (14, ""), (14, "nonexecutable Mount(x, y) if Above(y, x);")] {
        let text = format!(
            "module M; import TOWER; objects B(1..{size}): Thing; variables x, y: Thing;
             axioms {law} query Q; maxstep 0;"
        );
        run("check", &text).says("has no states").says("`Above` must tie each of B(1), B(2)");
    }
}

#[test]
fn check_says_what_it_has_not_settled() {
    let text = "module M; fluents Hole(0..12): simple(1..12); variables x, y: 0..12;
      axioms inertial Hole(x); constraint Hole(x) = Hole(y) -> x = y;";
    let output = run("check --deny-warnings", text).says("not settled whether there are states");
    output.says("0 warnings, and 1 question not settled").never_says("no problems");
}

#[test]
fn a_library_is_checked_through_its_test_domains() {
    let sandbox = Sandbox::new();
    sandbox.package("", "lamps", "1.0.0", "", &[]);
    sandbox.write(
        "src/main.mad",
        "sorts Lamp; module LAMPS; actions Press(Lamp); fluents On(Lamp): simple; Dead(Lamp): rigid;
         variables x: Lamp;
         axioms inertial On(x); exogenous Press(x); default -Dead(x); Press(x) causes On(x);
           nonexecutable Press(x) if Dead(x);",
    );
    let test = |name: &str, laws: &str, outcome: &str| {
        let text = format!(
            "module {name}; import LAMPS; objects Desk: Lamp; axioms {laws}
             query Q; maxstep 1; expect {outcome};"
        );
        sandbox.write(&format!("tests/{name}.mad"), text);
    };
    test("DEAD", "Dead(Desk);", "solution");
    sandbox.run("check").ok().says("`Press` can never be executed");
    test("WORKS", "", "solution");
    test("ABSURD", "constraint On(Desk) & -On(Desk);", "no solution");
    sandbox.run("check").ok().says("no problems");
    test("VACUOUS", "constraint On(Desk) & -On(Desk);", "solution");
    sandbox.run("check").ok().says("has no states").says("VACUOUS");
    sandbox.replace("src/main.mad", "inertial On(x);", "");
    sandbox.run("check").ok().says("add `inertial On(x)`");
}
