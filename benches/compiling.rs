//! What a run costs apart from the search: starting, importing, grounding, explaining, refusing.

use crate::Settings;
use crate::process::Run;
use crate::support::{Sandbox, small_examples};

pub(crate) fn measure(settings: &Settings) {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    sandbox.copy("examples", "examples");
    let run = |line: &str| Run::of(|| settings.command(&sandbox, "", line));
    let row = |what: &str, run: Run| {
        println!("| {what} | {:.1} ms | {:.0} MB |", 1e3 * run.seconds, run.megabytes);
    };
    crate::table("Whole runs", &["run", "time", "memory"]);
    row("the monkey", run("run examples/monkey").says("solution"));
    for (what, files) in [
        ("12 blocks", ["blocks", "blocks-library"]),
        ("6 disks", ["hanoi-stacks", "hanoi-library"]),
    ] {
        let [flat, library] = Run::in_turns(|index| {
            settings.command(&sandbox, "", &format!("run {}.mad", files[index]))
        });
        row(&format!("{what}, flat"), flat.says(": solution"));
        row(&format!("{what}, from the library"), library.says(": solution"));
    }
    for (what, text, answer) in generated() {
        sandbox.write("generated.mad", text);
        row(what, run("run generated.mad --query states").says(answer));
    }
    // One step too few leaves each example without a plan.
    let explanations = small_examples().into_iter().map(|example| {
        let answers = sandbox.run(&format!("run {example} --json")).json_lines();
        let (query, length) = (&answers[0]["query"], answers[0]["length"].as_u64().unwrap());
        let line = format!("run {example} --query {query} --maxstep {} --explain", length - 1);
        (run(&line).says("each of them is needed"), example)
    });
    let (slowest, example) =
        explanations.max_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds)).unwrap();
    row(&format!("the slowest explanation of a small example ({example})"), slowest);

    crate::table("Growth", &["problem", "laws", "read, ground and encode", "memory"]);
    for problem in [
        "logistics.mad -D Cities=10 -D Planes=5 -D Parcels=50",
        "logistics.mad -D Cities=10 -D Planes=5 -D Parcels=500",
        "ferry.mad -D Sheep=120",
        "ferry.mad -D Sheep=1200",
        "grid.mad -D Side=16 -D Robots=4",
        "grid.mad -D Side=51 -D Robots=4",
    ] {
        let run = run(&format!("run {problem} --maxstep 1 --stats"));
        let time: f64 = ["read", "ground", "encode"].map(|p| run.milliseconds(p)).iter().sum();
        let (problem, laws) = (problem.replace("-D ", ""), run.stat("laws"));
        println!("| {problem} | {laws} | {time:.0} ms | {:.0} MB |", run.megabytes);
    }
}

/// Descriptions of unusual shapes, each with something that its run prints.
fn generated() -> [(&'static str, String, &'static str); 5] {
    let each = |count, text: &dyn Fn(usize) -> String| (1..=count).map(text).collect::<String>();
    let own = |i| format!("fluents F{i}: simple; axioms inertial F{i};\n");
    let chain = each(199, &|i| format!("module M{i}; import M{}; {}", i - 1, own(i)));
    let diamonds = each(30, &|i| {
        let side = |name| format!("module {name}{i}; import M{};\n", i - 1);
        format!("{}{}module M{i}; import L{i}; import R{i}; {}", side("L"), side("R"), own(i))
    });
    let conjuncts = each(50_000, &|i| format!("F({i}) & "));
    let facts = each(100_000, &|i| format!("F({i});\n"));
    [
        ("a chain of 200 modules", format!("module M0; {}{chain}", own(0)), ": solution"),
        ("30 stacked diamonds", format!("module M0; {}{diamonds}", own(0)), ": solution"),
        (
            "a law with 50,000 conjuncts",
            format!("module M; fluents F(1..50000): simple; axioms constraint {conjuncts} true;"),
            ": solution",
        ),
        (
            "100,000 facts",
            format!("module M; fluents F(1..100000): rigid; axioms {facts}"),
            ": solution",
        ),
        (
            "refusing a law with a billion instances",
            "module M; fluents F(1..1000): simple; variables x, y, z: 1..1000;
             axioms constraint F(x) & F(y) -> F((x * y + z) mod 1000 + 1) | F(z);"
                .into(),
            "--max-ground",
        ),
    ]
}
