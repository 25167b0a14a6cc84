//! What an importer can name. Taking something away or changing it is major; adding is minor.

use super::{Bump, Report};
use crate::load::Project;
use madpkg_compiler::outline::{Global, ModuleOutline};
use std::collections::BTreeMap;

/// Each thing, and its declaration.
type Offer = BTreeMap<String, String>;

pub(super) fn compare(old: &Project, new: &Project, report: &mut Report) {
    let globals = [old, new].map(|project| {
        project.modules().map(|own| own.program.globals(own.unit)).unwrap_or_default()
    });
    compare_offers(
        &offer_globals(&globals[0], &globals[1]),
        &offer_globals(&globals[1], &globals[0]),
        report,
    );
    let [old, new] = [old, new].map(|project| {
        project
            .modules()
            .map(|own| own.program.outline(own.unit, &project.sources))
            .unwrap_or_default()
    });
    let [before, after] = [&old, &new].map(|outline| {
        let modules = outline.modules.iter().map(|module| format!("the module {}", module.name));
        modules.map(|thing| (thing, String::new())).collect()
    });
    compare_offers(&before, &after, report);
    for module in &old.modules {
        if let Some(other) = new.modules.iter().find(|other| other.name == module.name) {
            compare_offers(&offer(module), &offer(other), report);
        }
    }
}

/// Those of a dependency count where the other release has them too. So one can move between a
/// package and its dependencies, and a dependency can come or go, without being reported.
fn offer_globals(own: &[Global], other: &[Global]) -> Offer {
    let counts = |global: &&Global| global.is_own || other.iter().any(|it| it.name == global.name);
    let entry = |Global { name, value, .. }: &Global| match value {
        None => (format!("the sort `{name}`"), String::new()),
        Some(value) => (format!("the numeric symbol `{name}`"), format!("{name} = {value}")),
    };
    own.iter().filter(counts).map(entry).collect()
}

fn offer(module: &ModuleOutline) -> Offer {
    let entries = [&module.objects, &module.actions, &module.fluents].into_iter().flatten();
    let named = entries.map(|entry| (&entry.name, entry.text.as_str()));
    let inclusions = module.inclusions.iter().map(|inclusion| (inclusion, ""));
    // A range of numbers may be declared in several sorts.
    let mut declarations: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (name, declaration) in named.chain(inclusions) {
        declarations.entry(name).or_default().push(declaration);
    }
    let entry = |(name, mut all): (&String, Vec<&str>)| {
        all.sort_unstable();
        (format!("`{name}` of {}", module.name), all.join("; "))
    };
    declarations.into_iter().map(entry).collect()
}

fn compare_offers(before: &Offer, after: &Offer, report: &mut Report) {
    for (thing, declaration) in before {
        match after.get(thing) {
            None => report.add(Bump::Major, format!("{thing} is gone"), String::new()),
            Some(other) if other != declaration => report.add(
                Bump::Major,
                format!("{thing} has changed"),
                format!("from {declaration}\nto   {other}"),
            ),
            Some(_) => {}
        }
    }
    after
        .keys()
        .filter(|thing| !before.contains_key(*thing))
        .for_each(|thing| report.add(Bump::Minor, format!("{thing} is new"), String::new()));
}
