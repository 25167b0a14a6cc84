//! PDDL's names as MAD's: `pick-up` becomes `PickUp`, and `?from` becomes `from`.

use crate::description::Description;
use crate::description::formula::{Formula, Term, Variable};
use crate::description::signature::{Members, Sort};
use crate::syntax::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

/// The capitalised words that mean something in MAD.
const RESERVED: [&str; 2] = ["Boolean", "None"];

/// The same description with names that MAD can read. There an object, a fluent and an action
/// cannot share a name.
pub(crate) fn for_mad(description: &Description) -> Description {
    let mut renamed = description.clone();
    let mut taken: FxHashSet<_> = RESERVED.map(Name::from).into_iter().collect();
    let mut unique = |name: &str| {
        let base = capitalised(name);
        let numbered = (2..).map(|number| format!("{base}_{number}"));
        let mut candidates = std::iter::once(base.clone()).chain(numbered).map(Name::from);
        candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    };
    let sort_name = |name: &str| -> Name {
        let own = capitalised(name);
        if RESERVED.contains(&&*own) { own + "Type" } else { own }.into()
    };
    renamed.name = sort_name(&renamed.name).to_uppercase().into();
    renamed.constants.iter_mut().for_each(|constant| constant.name = unique(&constant.name));
    let mut objects = FxHashMap::default();
    for (object, _) in &mut renamed.objects {
        if let Members::Named(name, _) = &mut object.members {
            *name = objects.entry(name.clone()).or_insert(unique(name)).clone();
        }
    }
    let mut sorts: FxHashMap<Name, Name> = FxHashMap::default();
    let mut rename_sort = |name: &mut Name| {
        *name = sorts.entry(name.clone()).or_insert_with(|| unique(&sort_name(name))).clone();
    };
    renamed.objects.iter_mut().for_each(|(object, _)| rename_sort(&mut object.sort));
    renamed.inclusions.iter_mut().for_each(|(_, upper)| rename_sort(upper));
    let mut rename_sort = |sort: &mut Sort| {
        if let Sort::Named(name) = sort {
            rename_sort(name);
        }
    };
    renamed.inclusions.iter_mut().for_each(|(lower, _)| rename_sort(lower));
    let signatures = renamed.constants.iter_mut().map(|constant| &mut constant.signature);
    signatures.flat_map(|signature| &mut signature.arguments).for_each(&mut rename_sort);
    let mut rename_variable = |variable: &mut Variable| {
        variable.name = variable_name(&variable.name);
        rename_sort(&mut variable.sort);
    };
    let mut rename_object = |term: &mut Term| {
        if let Term::Object(name, _) = term {
            *name = objects[name].clone();
        }
    };
    for law in &mut renamed.laws {
        law.variables.iter_mut().for_each(&mut rename_variable);
        law.edit_terms(&mut rename_object);
    }
    for query in &mut renamed.queries {
        query.name = sort_name(&query.name);
        for item in &mut query.items {
            item.variables.iter_mut().for_each(&mut rename_variable);
            Formula::edit_terms(&mut item.formula, &mut rename_object);
        }
    }
    renamed
}

/// The runs of letters and digits in a name.
fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c| c == '_' || !is_xid_continue(c)).filter(|word| !word.is_empty())
}

fn capitalised(name: &str) -> String {
    let mut joined = String::new();
    for word in words(name) {
        let mut letters = word.chars();
        // `pos-1-12` and `pos-11-2` stay apart.
        if word.starts_with(char::is_numeric) && joined.ends_with(char::is_numeric) {
            joined.push('_');
        }
        joined.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    let prefix = if joined.starts_with(is_xid_start) { "" } else { "N" };
    prefix.chars().chain(joined.nfkc()).collect()
}

/// A variable keeps its name unless that is a word of MAD, or no name at all.
fn variable_name(name: &str) -> Name {
    let joined: String = words(name).collect::<Vec<_>>().join("_").nfkc().collect();
    match joined.starts_with(is_xid_start) {
        true if crate::mad::print::is_keyword(&joined) => joined + "_",
        true => joined,
        false => format!("v{joined}"),
    }
    .into()
}
