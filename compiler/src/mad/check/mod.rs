//! The static conditions of Ren 2009, sections 6.11 to 6.14, 8.2 and 8.4. This file holds those
//! about a unit as a whole: its sorts, its module names, and which module an import means.

mod declarations;
mod helpers;
mod imports;
mod module;
mod queries;
mod renaming;

use super::{CheckedUnit, ModuleId, Program, Unit, UnitId, ast};
use crate::elaborate::scope::{Globals, Ordered};
use crate::syntax::{Ident, Name};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics};
use crate::text::sources::Span;
use rustc_hash::FxHashMap;

/// What an import names.
#[derive(Clone, Copy)]
enum Target {
    /// By its place among the unit's modules.
    Own(usize),
    Other(ModuleId),
}

pub(super) fn unit(program: &mut Program, mut unit: Unit, diagnostics: &mut Diagnostics) -> UnitId {
    let id = UnitId(program.units.len());
    let (globals, own_sorts) = globals(program, &unit, diagnostics);
    let modules = gather_modules(&mut unit, diagnostics);
    let mut targets: Vec<Vec<_>> = (modules.values().enumerate())
        .map(|(place, module)| {
            let find = |import| find_module(program, &unit, &modules, place, import);
            module.imports.iter().map(|import| diagnostics.report(find(import))).collect()
        })
        .collect();

    let mut ids = vec![None; modules.len()];
    for place in import_order(&modules, &mut targets, diagnostics) {
        let resolve = |target: &Option<Target>| match (*target)? {
            Target::Own(place) => ids[place],
            Target::Other(id) => Some(id),
        };
        let imported: Vec<_> = targets[place].iter().map(resolve).collect();
        let setting = module::Setting {
            program,
            unit: id,
            globals: &globals,
            own_sorts: &own_sorts,
            in_order: unit.in_order,
        };
        let checked = module::check(setting, &modules[place], &imported, diagnostics);
        ids[place] = Some(ModuleId(program.modules.len()));
        program.modules.push(checked);
    }
    let declared = unit.files.iter().flat_map(|file| &file.0.sorts);
    let sorts = declared.map(|(sort, doc)| (sort.name.clone(), sort.span, doc.clone())).collect();
    let modules = modules.keys().cloned().zip(ids.into_iter().flatten()).collect();
    let own_globals = own_sorts.into_keys().collect();
    let files = unit.files.iter().map(|file| file.1).collect();
    let (name, below) = (unit.name, unit.dependencies.into_iter().chain(unit.parent).collect());
    program.units.push(CheckedUnit { name, files, below, globals, own_globals, sorts, modules });
    id
}

pub(super) fn duplicate(name: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(Code::Duplicate, again, format!("`{name}` is declared twice"))
        .label(first, "first declared here")
}

fn globals(
    program: &Program,
    unit: &Unit,
    diagnostics: &mut Diagnostics,
) -> (Globals, FxHashMap<Name, Span>) {
    let mut globals = Globals::default();
    for below in unit.dependencies.iter().chain(&unit.parent) {
        let below = &program.units[below.0].globals;
        globals.sorts.extend(below.sorts.iter().map(|(name, span)| (name.clone(), *span)));
        globals.numbers.extend(below.numbers.iter().map(|(name, value)| (name.clone(), *value)));
    }
    let files = || unit.files.iter().map(|file| &file.0);
    globals.doubtful.extend(files().flat_map(|file| file.doubtful.iter().cloned()));
    let mut own = FxHashMap::default();
    let mut is_new = |Ident { name, span }: &Ident, diagnostics: &mut Diagnostics| {
        let first = *own.entry(name.clone()).or_insert(*span);
        if first != *span {
            diagnostics.push(duplicate(name, *span, first));
        }
        first == *span
    };
    for (sort, _) in files().flat_map(|file| &file.sorts) {
        if is_new(sort, diagnostics) {
            globals.sorts.entry(sort.name.clone()).or_insert(sort.span);
        }
    }
    for (symbol, expr) in files().flat_map(|file| &file.numbers) {
        is_new(symbol, diagnostics);
        let declared = diagnostics.resolved(globals.integer(expr));
        let given = program.defines.iter().rfind(|(name, _)| **name == *symbol.name);
        match given.map(|(_, value)| *value).or(declared) {
            Some(value) => drop(globals.numbers.insert(symbol.name.clone(), value)),
            None => drop(globals.doubtful.insert(symbol.name.clone())),
        }
    }
    (globals, own)
}

fn gather_modules(unit: &mut Unit, diagnostics: &mut Diagnostics) -> Ordered<Name, ast::Module> {
    let mut modules: Ordered<Name, ast::Module> = Ordered::default();
    for file in &mut unit.files {
        for query in file.0.leading_queries.drain(..) {
            match modules.last_mut().filter(|_| unit.in_order) {
                Some((_, module)) => module.queries.push(query),
                None => {
                    let error = Diagnostic::error(
                        Code::NoModule,
                        query.name.span,
                        "this query has no module above it",
                    );
                    diagnostics.push(error.help("a query belongs to the module that it follows"));
                }
            }
        }
        for module in file.0.modules.drain(..) {
            let mut key = module.name.name.clone();
            if let Some(first) = modules.get(&key) {
                diagnostics.push(duplicate(&key, module.name.span, first.name.span));
                key = format!("?{}", modules.len()).into();
            }
            modules.insert(key, module);
        }
    }
    modules
}

fn find_module(
    program: &Program,
    unit: &Unit,
    own: &Ordered<Name, ast::Module>,
    importer: usize,
    import: &ast::Import,
) -> Result<Target, Diagnostic> {
    let Ident { name, span } = &import.module;
    let is_meant = |package: &str| {
        import.package.as_ref().is_none_or(|p| *p.name == package.replace('-', "_"))
    };
    let offers = |units: &[UnitId]| -> Vec<ModuleId> {
        let units = units.iter().map(|id| &program.units[id.0]).filter(|unit| is_meant(&unit.name));
        units.filter_map(|unit| unit.modules.get(name).copied()).collect()
    };
    let place = own.get_index_of(name).filter(|_| is_meant(&unit.name));
    if let Some(place) =
        place.filter(|&place| place < importer || !unit.in_order && place != importer)
    {
        return Ok(Target::Own(place));
    }
    let mut found = offers(unit.parent.as_slice());
    if found.is_empty() {
        found = offers(&unit.dependencies);
    }
    let below = || unit.dependencies.iter().chain(&unit.parent).map(|id| &program.units[id.0]);
    match (&found[..], place, &import.package) {
        ([only], ..) => Ok(Target::Other(*only)),
        ([], Some(place), _) if place == importer => Ok(Target::Own(place)),
        ([], Some(place), _) => {
            let message = format!("`{name}` is imported above its definition");
            Err(Diagnostic::error(Code::DeclaredLater, *span, message)
                .label(own[place].name.span, "move this module up"))
        }
        ([], None, Some(package))
            if !is_meant(&unit.name) && !below().any(|unit| is_meant(&unit.name)) =>
        {
            let names: Vec<_> = below().map(|unit| unit.name.replace('-', "_")).collect();
            let message = format!("`{}` is not a dependency", package.name);
            let error = Diagnostic::error(Code::UnknownModule, package.span, message);
            Err(error.suggest(&package.name, names.iter().map(String::as_str)))
        }
        ([], ..) => {
            let error = Diagnostic::error(
                Code::UnknownModule,
                *span,
                format!("there is no module `{name}`"),
            );
            let known = own.keys().chain(below().flat_map(|unit| unit.modules.keys()));
            let error = error.suggest(name, known.map(|name| &**name));
            Err(match program.advise.and_then(|advise| advise(name)) {
                Some(advice) if error.help.is_empty() => error.help(advice),
                _ => error,
            })
        }
        (several, ..) => {
            let message = format!("more than one dependency has a module `{name}`");
            let choice = |id: &ModuleId| {
                format!("`import {}::{name};`", program.package_name(*id).replace('-', "_"))
            };
            let choices: Vec<_> = several.iter().map(choice).collect();
            Err(Diagnostic::error(Code::AmbiguousModule, *span, message)
                .help(format!("write {}", choices.join(" or "))))
        }
    }
}

/// The modules, each after those that it imports. An import that closes a cycle is cut.
fn import_order(
    modules: &Ordered<Name, ast::Module>,
    targets: &mut [Vec<Option<Target>>],
    diagnostics: &mut Diagnostics,
) -> Vec<usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        Open,
        Done,
    }
    let (mut order, mut marks) = (Vec::new(), vec![Mark::New; modules.len()]);
    for root in 0..modules.len() {
        // Each entry is a module and the number of its imports that have been followed.
        let mut path = if marks[root] == Mark::New { vec![(root, 0)] } else { Vec::new() };
        while let Some((place, followed)) = path.pop() {
            marks[place] = Mark::Open;
            let Some(target) = targets[place].get_mut(followed) else {
                marks[place] = Mark::Done;
                order.push(place);
                continue;
            };
            path.push((place, followed + 1));
            match *target {
                Some(Target::Own(next)) if marks[next] == Mark::New => path.push((next, 0)),
                Some(Target::Own(next)) if marks[next] == Mark::Open => {
                    *target = None;
                    let start = path.iter().position(|step| step.0 == next).unwrap_or(0);
                    diagnostics.push(cycle(modules, &path[start..]));
                }
                _ => {}
            }
        }
    }
    order
}

fn cycle(modules: &Ordered<Name, ast::Module>, path: &[(usize, usize)]) -> Diagnostic {
    let imports = || path.iter().map(|&(place, followed)| &modules[place].imports[followed - 1]);
    let names: Vec<_> = imports().map(|import| &*import.module.name).collect();
    let message =
        format!("the imports form a cycle: {} -> {}", names[names.len() - 1], names.join(" -> "));
    let mut error =
        Diagnostic::new(crate::text::diagnostic::Severity::Error, Code::ImportCycle, message);
    error.labels.extend(imports().take(8).map(|import| (import.span, String::new())));
    error
}
