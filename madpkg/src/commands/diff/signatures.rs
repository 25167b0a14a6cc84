//! What an importer can name. Taking something away or changing it is major; adding is minor.

use super::{Bump, Report};
use crate::input::Loaded;
use madpkg_compiler::internal::ModuleOutline;
use std::collections::BTreeMap;

/// Each thing, and its declaration.
type Offer = BTreeMap<String, String>;

pub(super) fn compare(old: &Loaded, new: &Loaded, report: &mut Report) {
    let [old, new] = [old, new].map(|loaded| {
        loaded
            .modules()
            .map(|own| own.program.outline(own.unit, &loaded.sources))
            .unwrap_or_default()
    });
    let [before, after] = [&old, &new].map(|outline| {
        let sorts = outline.sorts.iter().map(|sort| format!("the sort `{}`", sort.name));
        let modules = outline.modules.iter().map(|module| format!("the module {}", module.name));
        sorts.chain(modules).map(|thing| (thing, String::new())).collect()
    });
    compare_offers(&before, &after, report);
    for module in &old.modules {
        if let Some(other) = new.modules.iter().find(|other| other.name == module.name) {
            compare_offers(&offer(module), &offer(other), report);
        }
    }
}

fn offer(module: &ModuleOutline) -> Offer {
    let entries = [&module.objects, &module.actions, &module.fluents].into_iter().flatten();
    let named = entries.map(|entry| (&entry.name, entry.text.clone()));
    let inclusions = module.inclusions.iter().map(|inclusion| (inclusion, String::new()));
    named
        .chain(inclusions)
        .map(|(name, declaration)| (format!("`{name}` of {}", module.name), declaration))
        .collect()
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
