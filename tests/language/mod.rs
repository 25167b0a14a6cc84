//! Tests written in the languages themselves. MAD states what it expects with `expect`; the other
//! languages with comments `% expect QUERY RESULT LENGTH COUNT`, where `-` is not checked.

use crate::support::{Sandbox, entries, packages_in};

const ENGINES: [&str; 5] = ["sat", "search", "heuristic", "numeric", "auto"];

fn inputs(sandbox: &Sandbox, folder: &str, extension: &str) -> Vec<String> {
    let found = entries(sandbox.path(folder))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|own| own == extension));
    found.map(|path| format!("{folder}/{}", path.file_name().unwrap().display())).collect()
}

#[test]
fn mad_files_meet_their_expectations() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/language", "language");
    for (file, engine) in inputs(&sandbox, "language", "mad")
        .iter()
        .flat_map(|file| ENGINES.map(|engine| (file, engine)))
    {
        sandbox.run(&format!("test {file} --engine {engine} --timeout 60")).ok().says("... ok");
    }
}

#[test]
fn files_in_other_languages_meet_their_expectations() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/language", "language");
    sandbox.copy("examples", "");
    let files = [
        ("language", "cp"),
        ("ccalc", "cp"),
        ("language", "bc"),
        ("language", "bcp"),
        ("bc", "bc"),
        ("bc", "bcp"),
        ("language", "act"),
        ("language-a", "act"),
        ("language", "pddl"),
    ]
    .map(|(folder, extension)| inputs(&sandbox, folder, extension));
    for (file, engine) in
        files.iter().flatten().flat_map(|file| ENGINES.map(|engine| (file, engine)))
    {
        let text = sandbox.read(file);
        let expected: Vec<_> = text
            .lines()
            .filter_map(|line| line.strip_prefix(['%', ';'])?.strip_prefix(" expect "))
            .collect();
        let found =
            sandbox.run(&format!("run {file} --json --count --engine {engine}")).ok().verdicts();
        let agrees = |(found, expected): (&String, &&str)| {
            found.split(' ').zip(expected.split(' ')).all(|(a, b)| a == b || b == "-")
        };
        assert!(
            found.len() == expected.len() && found.iter().zip(&expected).all(agrees),
            "{file} by {engine}: {found:?}"
        );
    }
}

#[test]
fn the_examples_and_the_library_pass_their_tests_and_are_clean() {
    let sandbox = Sandbox::new();
    for package in [packages_in("examples"), packages_in("stdlib-mad")].concat() {
        sandbox.copy(&package, &package);
        let locked = if package.starts_with("examples") { "--locked" } else { "" };
        sandbox
            .run(&format!("test {package} --offline {locked}"))
            .ok()
            .says("... ok")
            .never_says("no history meets");
        sandbox.run(&format!("check {package} --deny-warnings")).ok();
    }
}

/// With objects for every sort, any two modules can be imported together, and there is a state in
/// which nothing need be done.
#[test]
fn any_two_standard_modules_compose() {
    let members = [
        ("Thing", "T1, T2"),
        ("Place", "P1, P2"),
        ("Agent", "Ann"),
        ("Supporter", "Floor"),
        ("Domain", "D"),
        ("Range", "R1, R2"),
        ("Element", "E1, E2"),
        ("Carrier", "Cart"),
        ("Switch", "Lamp"),
        ("Door", "Gate"),
        ("Item", "Cup"),
        ("Container", "Crate"),
        ("Cargo", "Tea"),
        ("Vehicle", "Van"),
        ("Traveller", "Bob"),
        ("Column", "1..2"),
        ("Row", "1..1"),
        ("Owner", "O1, O2"),
        ("Resource", "Coin"),
        ("Amount", "0..1"),
        ("Cupboard", "Fridge"),
        ("Surface", "Pallet"),
        ("Machine", "Mower"),
        ("Energy", "0..1"),
        ("Member", "Cy"),
        ("OrGate", "Either"),
    ];
    let modules: Vec<_> =
        madpkg_stdlib::PACKAGES.iter().flat_map(|package| package.modules()).collect();
    let sandbox = Sandbox::new();
    let mut text = format!("sorts {};\n", members.map(|(sort, _)| sort).join("; "));
    let objects: String =
        members.iter().map(|(sort, objects)| format!("{objects}: {sort}; ")).collect();
    for (index, first) in modules.iter().enumerate() {
        for second in &modules[..index] {
            let room = if [first, second].contains(&&"TOWER") { "axioms Wide(Floor);" } else { "" };
            text += &format!(
                "module {first}_{second}; import {first}; import {second}; objects {objects} variables a: action; {room}\n"
            );
            text += "query Idle; maxstep 1; 0: -a; expect solution;\n";
        }
    }
    sandbox.write("pairs.mad", text);
    sandbox
        .run("test pairs.mad")
        .ok()
        .says(&format!("{} passed", modules.len() * (modules.len() - 1) / 2))
        .never_says("warning");
}
