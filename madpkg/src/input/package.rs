//! A package with its dependencies.

use super::{Loaded, Modules, Subject};
use crate::project::Project;
use crate::resolve::Graph;
use madpkg_compiler::internal::{
    Code, Diagnostic, Diagnostics, Program, Sources, Span, Syntax, Unit, UnitId,
};
use madpkg_registry::PackageName;
use madpkg_registry::address::mask_credentials;
use std::collections::BTreeMap;
use std::ops::Range;

pub(crate) fn load(
    project: &Project,
    graph: &Graph,
    defines: &[(String, i64)],
    with_tests: bool,
) -> Loaded {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let mut program = Program::new(defines, |module| {
        let package = madpkg_stdlib::offering(module)?.name;
        Some(format!("the standard package `{package}` has it: run `madpkg add {package}`"))
    });
    let direct = &graph.packages[&graph.root].dependencies;
    let tops: Vec<_> =
        [&graph.root].into_iter().chain(direct.iter().filter(|_| with_tests)).cloned().collect();
    let mut packages: BTreeMap<PackageName, UnitId> = BTreeMap::new();
    for name in graph.in_order(&tops).unwrap_or_default() {
        let (package, mut below) = (&graph.packages[name], Diagnostics::default());
        let found = if *name == graph.root { &mut diagnostics } else { &mut below };
        let dependencies = graph.needs(name).map(|needed| packages[needed]).collect();
        let unit = package.contents().unit(&package.prefix, dependencies, &mut sources, found);
        packages.insert(name.clone(), program.add(unit, found));
        super::keep_errors(below, &mut diagnostics);
    }
    let unit = packages[&graph.root];
    let mut tests = Vec::new();
    for (path, bytes) in project.contents.mad_files("tests").filter(|_| with_tests) {
        let file = sources.add(format!("{}{path}", project.prefix), bytes);
        let files = vec![Syntax::parse(&sources, file, &mut diagnostics)];
        let dependencies = direct.iter().map(|name| packages[name]).collect();
        let test =
            Unit { name: String::new(), files, dependencies, parent: Some(unit), in_order: false };
        tests.push((path.to_owned(), program.add(test, &mut diagnostics)));
    }
    super::check_defines(&program, &mut diagnostics);

    let main = match &project.manifest().main {
        None => program
            .modules(unit)
            .next_back()
            .filter(|&last| sources.name(program.span(last).file).ends_with("src/main.mad")),
        Some((name, place)) => program.find(unit, name).or_else(|| {
            let error = Diagnostic::error(
                Code::UnknownModule,
                manifest_span(project, place, &mut sources),
                format!("the package has no module `{name}`"),
            );
            diagnostics.push(
                error.suggest(name, program.modules(unit).map(|module| program.name(module))),
            );
            None
        }),
    };
    let subject = Subject::Mad(Modules { program, unit, main, tests, packages });
    Loaded { sources, diagnostics, subject, name: graph.root.to_string(), target: project.target() }
}

/// A place in the project's manifest, for a message among those about its sources.
pub(crate) fn manifest_span(
    project: &Project,
    place: &Range<usize>,
    sources: &mut Sources,
) -> Span {
    let file = sources.add(
        format!("{}mad.toml", project.prefix),
        mask_credentials(&project.manifest().text).as_bytes(),
    );
    Span::new(file, place.clone())
}
