//! Random descriptions that meet the static conditions.

mod formulas;
mod laws;
pub(super) mod numbers;
mod sums;

use super::syntax::{ACTION, Constant, Expr, Import, Kind, Module, NUMBERS, Sort, Variable, value};
use fastrand::Rng;
use formulas::{ACTIONS, ANYTHING, FLUENTS, Place, STATIC_HEADS};
use std::collections::BTreeMap;

const SORTS: [Sort; 3] = ["S", "T", "U"];

/// What a module can name, its imports included.
#[derive(Clone, Default)]
struct Scope {
    objects: BTreeMap<String, Sort>,
    constants: BTreeMap<String, Constant>,
}

/// What a description has more of than chance would give it.
#[derive(Clone, Copy, PartialEq)]
enum Theme {
    /// It keeps to Ren's language.
    Ren,
    Extensions,
    /// Many contributions to one additive constant.
    Sums,
    /// Two imports of a module with increments, which differ in one renaming at most.
    Twins,
    /// Actions as arguments, and equivalences between actions.
    Arguments,
}

struct Generator {
    random: Rng,
    scope: Scope,
    /// Whether to go beyond Ren's language.
    extends: bool,
    /// Whether to use `count`, `sum`, `minimize` and `maximize`.
    counts: bool,
    theme: Theme,
    /// The sort of most numbers.
    usual_numbers: Sort,
}

/// `None` if the choices led to a conflict. The last module is the one to run.
pub(super) fn description(seed: u64) -> Option<Vec<Module>> {
    modules(seed, false)
}

pub(super) fn description_that_counts(seed: u64) -> Option<Vec<Module>> {
    modules(seed, true)
}

fn modules(seed: u64, counts: bool) -> Option<Vec<Module>> {
    use Theme::*;
    let mut random = Rng::with_seed(seed);
    let theme = [Ren, Extensions, Sums, Ren, Extensions, Twins, Arguments][(seed % 7) as usize];
    let usual_numbers = NUMBERS[random.usize(..if theme == Sums { NUMBERS.len() } else { 3 })].0;
    let mut generator = Generator {
        random,
        scope: Scope::default(),
        extends: theme != Ren || counts,
        counts,
        theme,
        usual_numbers,
    };
    let (mut modules, mut scopes) = (Vec::new(), Vec::new());
    let count = generator.random.usize(2..=3);
    for number in 0..count {
        modules.push(generator.module(number, number + 1 == count, &scopes)?);
        scopes.push(std::mem::take(&mut generator.scope));
    }
    Some(modules)
}

impl Generator {
    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.random.choice(items).cloned()
    }

    fn sort(&mut self) -> Sort {
        SORTS[self.random.usize(..3)]
    }

    fn number_sort(&mut self) -> Sort {
        if self.chance(80) {
            self.usual_numbers
        } else {
            NUMBERS[self.random.usize(..NUMBERS.len())].0
        }
    }

    fn variable(&mut self, sort: Sort) -> Variable {
        Variable::numbered(sort, self.random.usize(1..=2))
    }

    fn module(&mut self, number: usize, is_last: bool, scopes: &[Scope]) -> Option<Module> {
        let mut module = Module { order: self.random.u64(..), ..Module::default() };
        if is_last {
            for (name, sort, percent) in
                [("A", "S", 100), ("B", "S", 45), ("C", "T", 100), ("D", "T", 60), ("E", "U", 100)]
            {
                module.objects.extend(self.chance(percent).then(|| (name.to_owned(), sort)));
            }
        } else if self.chance(20) {
            module.objects.insert(format!("Home{number}"), self.sort());
        }
        module.inclusions.extend(
            self.chance(if is_last { 45 } else { 10 })
                .then(|| ("U", SORTS[self.random.usize(..2)])),
        );
        self.declare(&mut module, number);
        self.scope = Scope { objects: module.objects.clone(), constants: module.constants.clone() };
        for _ in 0..if number == 0 { 0 } else { 1 + usize::from(self.chance(30)) } {
            let imported = if self.chance(70) { number - 1 } else { self.random.usize(..number) };
            module.imports.push(self.import(imported, &scopes[imported])?);
        }
        if let Some(import) = module.imports.first().filter(|_| self.theme == Theme::Twins) {
            let twin = self.twin(import, &scopes[import.module]);
            module.imports.extend(twin);
        }
        for (name, constant) in &module.constants {
            module.laws.extend(self.usual_law(name, constant));
        }
        let is_themed = !matches!(self.theme, Theme::Ren | Theme::Extensions);
        for _ in 0..if is_themed { self.random.usize(..=1) } else { self.random.usize(1..=3) } {
            module.laws.extend(self.law());
        }
        for _ in 0..2 + usize::from(self.theme == Theme::Sums) {
            module.laws.extend(match self.theme {
                Theme::Sums => self.any_increment(),
                Theme::Arguments => self.law_about_actions(),
                _ => None,
            });
        }
        if self.counts && self.chance(60) {
            module.laws.extend(self.law_with_sum());
        }
        if self.counts && is_last && self.chance(75) {
            module.query.extend(self.objective());
        }
        module.laws.iter_mut().for_each(|law| law.home = number);
        for (prove, percent) in
            [("", 90), ("", 90), ("", 30), ("prove", 35)].into_iter().filter(|_| is_last)
        {
            let step = self.pick(&["0", "0", "1", "maxstep", "maxstep", "maxstep - 1", "each"])?;
            let place = if step == "maxstep" { FLUENTS } else { ANYTHING };
            module.query.extend(
                self.formula(1, place)
                    .filter(|_| self.chance(percent))
                    .map(|formula| (prove, step, formula)),
            );
        }
        // A proof is refused beside a term that may be no number, which a bare sum never is.
        if module.query.iter().any(|item| item.0 == "prove") {
            module
                .query
                .retain(|item| !item.0.ends_with("imize") || matches!(item.2, Expr::Sum(..)));
        }
        Some(module)
    }

    fn declare(&mut self, module: &mut Module, number: usize) {
        let mut kinds = vec![Kind::Simple, Kind::Action];
        let extras = [
            Kind::Simple,
            Kind::Defined,
            Kind::Action,
            Kind::Rigid,
            Kind::Additive,
            Kind::Additive,
            Kind::Attribute,
            Kind::AdditiveAction,
        ];
        match (self.theme, number) {
            (Theme::Ren, _) => kinds.extend(self.pick(&extras[..3]).filter(|_| self.chance(50))),
            (Theme::Extensions, _) => {
                (0..self.random.usize(..=2)).for_each(|_| kinds.extend(self.pick(&extras)))
            }
            (Theme::Sums, 0) => {
                kinds.extend(self.pick(&[
                    Kind::Additive,
                    Kind::AdditiveAction,
                    Kind::AdditiveAction,
                ]));
                kinds.extend([Kind::Action; 2]);
            }
            (Theme::Sums, _) => {}
            (Theme::Twins, 0) => kinds.extend([Kind::Additive, Kind::Action]),
            _ => kinds.push(Kind::Action),
        }
        if self.theme == Theme::Arguments && (number == 0 || self.chance(20)) {
            let tag = Constant { kind: Kind::Rigid, arguments: vec![ACTION], domain: None };
            module.constants.insert(format!("K{number}9"), tag);
        }
        for (index, kind) in kinds.into_iter().enumerate() {
            let arity = self.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2]).unwrap_or(0);
            let mut arguments: Vec<_> = (0..arity).map(|_| self.sort()).collect();
            let has_domain = kind == Kind::Attribute
                || self.chance(30)
                    && (!kind.is_action() || self.theme == Theme::Extensions && index > 1);
            let mut domain = has_domain.then(|| {
                if self.extends && self.chance(if self.counts { 70 } else { 25 }) {
                    self.number_sort()
                } else {
                    self.sort()
                }
            });
            if kind.is_additive() {
                (domain, arguments) =
                    (Some(self.number_sort()), arguments.into_iter().take(1).collect());
            } else if let (Kind::Attribute, Some((_, action))) = (kind, module.first_action()) {
                arguments.clone_from(&action.arguments);
            }
            module
                .constants
                .insert(format!("K{number}{index}"), Constant { kind, arguments, domain });
        }
    }

    fn import(&mut self, module: usize, offered: &Scope) -> Option<Import> {
        let mut import = Import { module, ..Import::default() };
        for sort in SORTS {
            import.sorts.extend(self.chance(20).then(|| (sort, self.sort())));
        }
        for (name, sort) in &offered.objects {
            let sort = import.sort(sort);
            let stand_ins: Vec<_> = self
                .scope
                .objects
                .iter()
                .filter(|(_, own)| **own == sort)
                .map(|(own, _)| own.clone())
                .collect();
            match self.pick(&stand_ins).filter(|_| self.extends) {
                Some(stand_in) => import.objects.extend([(name.clone(), stand_in)]),
                None if *self.scope.objects.entry(name.clone()).or_insert(sort) == sort => {}
                None => return None,
            }
        }
        for (name, constant) in &offered.constants {
            let constant = import.signature(constant);
            match self.chance(70).then(|| self.renaming(&constant)).flatten() {
                Some(renaming) => import.constants.extend([(name.clone(), renaming)]),
                None if *self.scope.constants.entry(name.clone()).or_insert(constant.clone())
                    == constant => {}
                None => return None,
            }
        }
        Some(import)
    }

    /// The same import, most often with one constant that is not additive renamed anew.
    fn twin(&mut self, import: &Import, offered: &Scope) -> Option<Import> {
        let mut twin = import.clone();
        let others: Vec<_> =
            offered.constants.iter().filter(|(_, constant)| !constant.kind.is_additive()).collect();
        if let Some((name, constant)) = self.pick(&others).filter(|_| self.chance(85)) {
            twin.constants.insert(name.clone(), self.renaming(&import.signature(constant))?);
        }
        Some(twin)
    }

    fn renaming(&mut self, constant: &Constant) -> Option<(Vec<Expr>, Expr)> {
        let mut left = Vec::new();
        for (place, &sort) in constant.arguments.iter().enumerate() {
            left.push(match self.random.u8(..10) {
                _ if constant.domain.is_some() || sort == ACTION => {
                    Expr::Variable(Variable::numbered(sort, place + 1))
                }
                0..2 if let Some(object) = self.object(sort) => object,
                2 => Expr::Variable(Variable { name: "u1".into(), sort: "U" }),
                _ => Expr::Variable(self.variable(sort)),
            });
        }
        let variables: Vec<_> = left.iter().flat_map(Expr::variables).collect();
        let place = Place {
            variables: Some(&variables),
            ..if constant.kind.is_action() { ACTIONS } else { STATIC_HEADS }
        };
        let right = match constant.domain {
            None if self.chance(8) => value(self.pick(&["true", "false"])?),
            None => {
                let depth = self.pick(&[0, 0, 0, 1, 1, 2])?;
                self.formula(depth, place)?
            }
            Some(_) if constant.kind.is_additive() => {
                let same_kind: fn(Kind) -> bool = if constant.kind.is_action() {
                    |kind| kind == Kind::AdditiveAction
                } else {
                    |kind| kind == Kind::Additive
                };
                self.application(Place { allows: same_kind, ..place }, |_| true)?
            }
            Some(sort) if self.extends && self.chance(15) => self.term(sort, place, false)?,
            Some(sort) => {
                let is_lax = self.chance(15);
                self.application(place, |other| {
                    other.domain.is_some() && (is_lax || other.domain == Some(sort))
                })?
            }
        };
        Some((left, right))
    }
}
