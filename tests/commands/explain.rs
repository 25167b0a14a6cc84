//! `--explain` and `--why`.

use crate::support::{Sandbox, repository, small_examples};
use madpkg_compiler::internal::{
    Diagnostics, Ground, GroundOptions, Program, Sources, Syntax, Unit,
};
use madpkg_cplus::{Lengths, Query};
use madpkg_registry::contents::Contents;
use madpkg_solver::internal::{Reason, explain, hold_together};
use madpkg_solver::{Options, Outcome, solve};
use std::fs;

/// The reasons leave no history, and leave one as soon as any of them is dropped.
pub(crate) fn assert_minimal(plain: &Ground, query: &Query, horizon: u32, context: &str) {
    let explanation = explain(&plain.theory, query, horizon, &Default::default())
        .unwrap_or_else(|| panic!("no explanation: {context}"));
    let horizon = explanation.horizon;
    let reasons: Vec<Reason> = explanation.findings.iter().map(|finding| finding.reason).collect();
    assert_eq!(
        hold_together(&plain.theory, query, horizon, &reasons),
        Some(false),
        "{reasons:?}: {context}"
    );
    for dropped in &reasons {
        let rest: Vec<_> = reasons.iter().copied().filter(|reason| reason != dropped).collect();
        assert_eq!(
            hold_together(&plain.theory, query, horizon, &rest),
            Some(true),
            "{dropped:?} is needless: {context}"
        );
    }
}

/// The last module of some files, simplified and not, unless they have an error.
fn compile(texts: &[String]) -> Option<[Ground; 2]> {
    let (mut sources, mut diagnostics, mut program) =
        (Sources::default(), Diagnostics::default(), Program::default());
    let mut unit = None;
    for text in texts {
        let file = sources.add("file", text.as_bytes());
        let files = vec![Syntax::parse(&sources, file, &mut diagnostics)];
        let below = unit.into_iter().flat_map(|(_, all): (_, Vec<_>)| all).collect::<Vec<_>>();
        let id = program.add(
            Unit {
                name: String::new(),
                files,
                dependencies: below.clone(),
                parent: None,
                in_order: false,
            },
            &mut diagnostics,
        );
        unit = Some((id, [below, vec![id]].concat()));
    }
    let main = program.modules(unit?.0).next_back().filter(|_| !diagnostics.has_errors())?;
    let description = program.flatten(main, &mut diagnostics).ok()?;
    let [simplified, plain] = [true, false].map(|simplify| {
        description.ground(&GroundOptions { simplify, ..GroundOptions::default() })
    });
    Some([simplified.ok()?, plain.ok()?])
}

/// The sources of a package and of all that it needs, dependencies first.
fn gather(contents: &Contents, folder: &std::path::Path, texts: &mut Vec<String>) {
    for dependency in &contents.manifest.dependencies {
        let inner = folder.join(dependency.name.as_str());
        gather(
            &Contents::standard(dependency.name.as_str()).unwrap_or_else(|| read_package(&inner)),
            &inner,
            texts,
        );
    }
    let text = String::from_utf8(contents.files["src/main.mad"].clone()).unwrap();
    texts.extend((!texts.contains(&text)).then_some(text));
}

fn read_package(folder: &std::path::Path) -> Contents {
    Contents::new(
        ["mad.toml", "src/main.mad"]
            .map(|path| (path.to_owned(), fs::read(folder.join(path)).unwrap()))
            .into(),
    )
    .unwrap()
}

/// Each text with one axiom deleted, or with its effect or its claim negated.
fn mutations(text: &str) -> Vec<String> {
    let mut found = Vec::new();
    for (start, _) in text.match_indices("  axioms\n") {
        let section: String = text[start + 9..]
            .split_inclusive('\n')
            .take_while(|line| line.starts_with("    "))
            .filter(|line| !line.contains('%'))
            .collect();
        for axiom in section.split_inclusive(';').map(str::trim).filter(|axiom| !axiom.is_empty()) {
            let (core, rest) = axiom.split_at(
                [" if ", "\n      if ", " after ", "\n      after ", ";"]
                    .iter()
                    .filter_map(|word| axiom.find(word))
                    .min()
                    .unwrap(),
            );
            let lead = ["causes ", "constraint ", "nonexecutable ", "default "]
                .iter()
                .find_map(|word| Some(core.find(word)? + word.len()))
                .unwrap_or(0);
            let negated = format!("{}-({}){rest}", &core[..lead], &core[lead..]);
            found.extend([String::new(), negated].map(|other| text.replacen(axiom, &other, 1)));
        }
    }
    found
}

#[test]
fn every_broken_example_gets_a_minimal_explanation() {
    for example in small_examples() {
        let (folder, mut texts, mut explained) = (repository().join(&example), Vec::new(), 0);
        gather(&read_package(&folder), &folder, &mut texts);
        for (index, mutation) in (0..texts.len())
            .flat_map(|index| mutations(&texts[index]).into_iter().map(move |text| (index, text)))
        {
            let mut mutated = texts.clone();
            mutated[index] = mutation;
            let Some([simplified, plain]) = compile(&mutated) else { continue };
            let bounded = |query: &Query| Query {
                lengths: Lengths { max: query.lengths.max.or(Some(8)), ..query.lengths },
                ..query.clone()
            };
            if solve(&simplified.theory, &bounded(&simplified.queries[0]), &Options::default())
                .unwrap()
                .outcome
                == Outcome::NoSolution
            {
                assert_minimal(
                    &plain,
                    &bounded(&plain.queries[0]),
                    0,
                    &format!("{example} with\n{}", mutated[index]),
                );
                explained += 1;
            }
        }
        assert!(explained >= 3, "{example}: only {explained} changes lose the solution");
    }
}

const FORGETFUL: &str = "module FORGOT;\n  actions Press;\n  fluents On: simple;\n  axioms\n    inertial On;\n    Press causes On;\n";

#[test]
fn a_forgotten_exogenous_is_named_without_being_asked() {
    let sandbox = Sandbox::with("forgot.mad", FORGETFUL);
    sandbox
        .run("run forgot.mad --query transitions")
        .ok()
        .says("no solution")
        .says("add `exogenous Press`")
        .says("--explain");
    sandbox.run("check forgot.mad").ok().says("add `exogenous Press`");
    let answer = sandbox.run("run forgot.mad --query transitions --explain --json").ok().json();
    let reasons = answer["explanation"]["reasons"].as_array().unwrap();
    assert_eq!(
        (reasons.len(), &reasons[0]["kind"], &reasons[0]["source"]["line"]),
        (1, &"no-cause".into(), &2.into())
    );
    assert_eq!(reasons[0]["message"], "nothing causes this value of `Press`");
}

#[test]
fn an_explanation_points_through_imports_at_objects_and_steps() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/monkey", "");
    sandbox.replace(
        "src/main.mad",
        "0: Location(Monkey) = P1 &",
        "0: Walk(P1);\n  0: Location(Monkey) = P1 &",
    );
    insta::assert_snapshot!(sandbox.run("run --explain").exits(1).stdout);
}

#[test]
fn an_unbounded_query_is_explained_for_all_lengths() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/monkey", "");
    sandbox.replace(
        "src/main.mad",
        "maxstep: Elevation(Monkey) = Hi",
        "maxstep: Location(Box) = P1",
    );
    sandbox
        .run("run --explain --maxstep 0..infinity")
        .exits(1)
        .says("no solution at any length")
        .says("No history at any length")
        .says("nothing causes this value of `Location`");
}

#[test]
fn why_follows_ramifications_and_inertia_back_to_an_action() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/office", "");
    let output = sandbox.run("run --query Serve --why 'maxstep: Location(Coffee)'").ok();
    insta::assert_snapshot!(
        output.stdout[output.stdout.find("why:").unwrap()..].replace(char::is_numeric, "N")
    );
    let trace = sandbox.run("run --query Serve --json --why '1: IsLocked(StudyDoor)'").ok().json()
        ["why"]
        .clone();
    assert_eq!([&trace[0]["because"], &trace[1]["because"]], ["kept", "initial"]);
    sandbox
        .run("run --query Serve --why '1: IsLoked(StudyDoor)'")
        .exits(2)
        .says("did you mean `IsLocked(StudyDoor)`");
    sandbox.run("run --query Serve --why '99: IsLocked(StudyDoor)'").exits(2).says("steps 0 to 8");
}
