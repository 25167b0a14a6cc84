//! What people are not shown: helper fluents, and with `--actions` all states.

use crate::support::Sandbox;

const LAMP: &str = "module LAMP;
  actions Press;
  fluents On: simple; Glows, Hums: staticallyDetermined;
  axioms
    exogenous Press; inertial On; Press causes On;
    default -Glows; default -Hums; Glows if On; Hums if On;
    helper Glows;
";
const LIGHT: &str = "query Q; 0: -On; maxstep: On;";

#[test]
fn a_helper_is_left_out_for_people_only() {
    let sandbox = Sandbox::with("marked.mad", format!("{LAMP}{LIGHT}"));
    sandbox.write("plain.mad", sandbox.read("marked.mad").replace("helper Glows;", ""));
    sandbox.run("run marked.mad --html page.html").ok().says("1: On, Hums").never_says("Glows");
    assert!(!sandbox.read("page.html").contains("Glows"));
    sandbox.run("graph marked.mad").ok().never_says("Glows");
    sandbox.run("run marked.mad --hidden").ok().says("Glows");
    for flags in ["--json", "--json --query transitions --solutions all"] {
        let [marked, plain] =
            ["marked", "plain"].map(|name| sandbox.run(&format!("run {name}.mad {flags}")));
        assert_eq!(marked, plain.ok().says("Glows"));
    }
    sandbox.run("build marked.mad --emit mad -o flat.mad").ok();
    sandbox.run("run flat.mad").ok().never_says("Glows");
}

#[test]
fn the_mark_passes_through_imports_but_not_to_a_new_name() {
    let run = |rest: &str| {
        Sandbox::with("m.mad", format!("{LAMP} module M; {rest}")).run("run m.mad").ok()
    };
    run(&format!("import LAMP; {LIGHT}")).says("Hums").never_says("Glows");
    run(&format!("import LAMP; axioms helper Hums; {LIGHT}")).never_says("Hums");
    run(&format!("fluents Lit: staticallyDetermined; import LAMP; Glows is Lit; {LIGHT}"))
        .says("Lit");
    run("import LAMP; query Q; 0: -On; maxstep: Glows;").says("Glows");
}

#[test]
fn helper_is_still_a_name() {
    let text = "module M; actions helper; fluents Done: simple;
      axioms exogenous helper; inertial Done; helper causes Done; helper may cause Done; helper costs (1 + 1);
      query Q; 0: -Done; maxstep: Done;";
    Sandbox::with("m.mad", text).run("run m.mad").ok().says("do helper").says("cost 2");
}

#[test]
fn a_plan_of_standard_modules_shows_no_closure_and_can_be_actions_alone() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/blocks", "");
    sandbox.run("run").ok().says("Support(").never_says("Above");
    sandbox.run("run --json").ok().says("Above");
    sandbox.run("run --actions").ok().says("  0: Mount(").never_says("Support(");
}
