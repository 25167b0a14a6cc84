//! A package with its dependencies.

use super::{Declared, Modules, Project, Subject};
use crate::resolve::Graph;
use crate::root::Root;
use madpkg_compiler::messages::{Code, Diagnostic, Diagnostics};
use madpkg_compiler::modules::{Program, Syntax, Unit, UnitId};
use madpkg_compiler::sources::{Sources, Span};
use madpkg_package::PackageName;
use madpkg_package::address::mask_credentials;
use std::collections::BTreeMap;
use std::sync::Arc;

impl Project {
    pub(crate) fn of_package(
        root: &Root,
        graph: &Graph,
        defines: &[(String, i64)],
        with_tests: bool,
    ) -> Project {
        let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
        let mut program = Program::new(defines, |module| {
            let package = madpkg_stdlib::offering(module)?.name;
            Some(format!("the standard package `{package}` has it: run `madpkg add {package}`"))
        });
        let own = &root.manifest().name;
        let direct = &graph.packages[own].dependencies;
        let tops: Vec<_> =
            [own].into_iter().chain(direct.iter().filter(|_| with_tests)).cloned().collect();
        let mut packages: BTreeMap<PackageName, UnitId> = BTreeMap::new();
        for name in graph.in_order(&tops).unwrap_or_default() {
            let (package, mut below) = (&graph.packages[name], Diagnostics::default());
            let found = if name == own { &mut diagnostics } else { &mut below };
            let dependencies = graph.needs(name).map(|needed| packages[needed]).collect();
            let unit = package.contents().unit(&package.prefix, dependencies, &mut sources, found);
            packages.insert(name.clone(), program.add(unit, found));
            super::keep_errors(below, &mut diagnostics);
        }
        let unit = packages[own];
        let mut tests = Vec::new();
        for (path, bytes) in root.contents.mad_files("tests").filter(|_| with_tests) {
            let file = sources.add(format!("{}{path}", root.prefix), bytes);
            let files = vec![Syntax::parse(&sources, file, &mut diagnostics)];
            let dependencies = direct.iter().map(|name| packages[name]).collect();
            let test = Unit {
                name: String::new(),
                files,
                dependencies,
                parent: Some(unit),
                in_order: false,
            };
            tests.push(program.add(test, &mut diagnostics));
        }
        super::check_defines(&program, &mut diagnostics);

        let manifest = root.manifest();
        let manifest_file = sources
            .add(format!("{}mad.toml", root.prefix), mask_credentials(&manifest.text).as_bytes());
        let main = match &manifest.main {
            None => program
                .modules(unit)
                .next_back()
                .filter(|&last| sources.name(program.span(last).file).ends_with("src/main.mad")),
            Some((name, place)) => program.find(unit, name).or_else(|| {
                let error = Diagnostic::error(
                    Code::UnknownModule,
                    Span::new(manifest_file, place.clone()),
                    format!("the package has no module `{name}`"),
                );
                diagnostics.push(
                    error.suggest(name, program.modules(unit).map(|module| program.name(module))),
                );
                None
            }),
        };
        let subject = Subject::Mad(Modules { program, unit, main, tests, packages });
        let tables = [(&manifest.dependencies, false), (&manifest.dev_dependencies, true)];
        let declared = tables.into_iter().filter(|(_, is_dev)| with_tests || !is_dev).flat_map(
            |(table, is_dev)| {
                table.iter().map(move |dependency| Declared {
                    name: dependency.name.clone(),
                    span: Span::new(manifest_file, dependency.place.clone()),
                    is_dev,
                })
            },
        );
        Project {
            sources: Arc::new(sources),
            subject,
            diagnostics: diagnostics.take(),
            manifest_warnings: root.warnings.clone(),
            dependencies: declared.collect(),
            name: own.to_string(),
            target: root.target(),
        }
    }
}
