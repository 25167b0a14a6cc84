//! Random descriptions that meet the static conditions.

use super::syntax::{
    Constant, Expr, Import, Kind, Law, Module, NUMBER, Sort, Variable, binary, not, value,
};
use fastrand::Rng;
use std::collections::BTreeMap;

const SORTS: [Sort; 3] = ["S", "T", "U"];

/// What a module can name, its imports included.
#[derive(Clone, Default)]
struct Scope {
    objects: BTreeMap<String, Sort>,
    constants: BTreeMap<String, Constant>,
}

/// Where a formula is to stand.
#[derive(Clone, Copy)]
struct Place<'a> {
    allows: fn(Kind) -> bool,
    is_head: bool,
    /// The variables that may occur, or any if there is no such list.
    variables: Option<&'a [Variable]>,
}

const FLUENTS: Place<'_> =
    Place { allows: |kind| !kind.is_action(), is_head: false, variables: None };
const ANYTHING: Place<'_> = Place { allows: |_| true, ..FLUENTS };
const ACTIONS: Place<'_> = Place {
    allows: |kind| matches!(kind, Kind::Action | Kind::Attribute),
    is_head: true,
    ..FLUENTS
};
const EFFECTS: Place<'_> = Place { allows: |kind| kind == Kind::Simple, ..ACTIONS };
const STATIC_HEADS: Place<'_> =
    Place { allows: |kind| matches!(kind, Kind::Simple | Kind::Defined | Kind::Rigid), ..ACTIONS };

struct Generator {
    random: Rng,
    scope: Scope,
    /// Whether to go beyond Ren's language.
    extends: bool,
}

/// `None` if the choices led to a conflict. The last module is the one to run.
pub(super) fn description(seed: u64) -> Option<Vec<Module>> {
    let mut generator =
        Generator { random: Rng::with_seed(seed), scope: Scope::default(), extends: seed % 2 == 1 };
    let (mut modules, mut scopes) = (Vec::new(), Vec::new());
    let count = generator.random.usize(2..=3);
    for number in 0..count {
        modules.push(generator.module(number, number + 1 == count, &scopes)?);
        scopes.push(std::mem::take(&mut generator.scope));
    }
    // Two copies of one increment law count once if they are identical instances, and otherwise
    // twice. The checker does not tell these apart.
    let copies = |number| copies(&modules, count - 1, number);
    (0..count)
        .all(|number| {
            copies(number) <= 1 || modules[number].laws.iter().all(|law| law.amount.is_none())
        })
        .then_some(modules)
}

fn copies(modules: &[Module], from: usize, of: usize) -> usize {
    usize::from(from == of)
        + modules[from]
            .imports
            .iter()
            .map(|import| copies(modules, import.module, of))
            .sum::<usize>()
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

    fn variable(&mut self, sort: Sort) -> Variable {
        Variable {
            name: format!(
                "{}{}",
                if sort == NUMBER { "n".into() } else { sort.to_lowercase() },
                self.random.u8(1..=2)
            ),
            sort,
        }
    }

    fn module(&mut self, number: usize, is_last: bool, scopes: &[Scope]) -> Option<Module> {
        let mut module = Module::default();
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
        for (name, constant) in &module.constants {
            module.laws.extend(self.usual_law(name, constant));
        }
        for _ in 0..self.random.usize(1..=3) {
            module.laws.extend(self.law());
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
        for _ in 0..self.random.usize(..=1 + usize::from(self.extends)) {
            kinds.extend(self.pick(&extras[..if self.extends { 8 } else { 3 }]));
        }
        for (index, kind) in kinds.into_iter().enumerate() {
            let arity = self.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2]).unwrap_or(0);
            let mut arguments: Vec<_> = (0..arity).map(|_| self.sort()).collect();
            let has_domain = kind == Kind::Attribute
                || self.chance(30) && (!kind.is_action() || self.extends && index > 1);
            let mut domain = has_domain
                .then(|| if self.extends && self.chance(25) { NUMBER } else { self.sort() });
            if kind.is_additive() {
                (domain, arguments) = (Some(NUMBER), arguments.into_iter().take(1).collect());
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
        let rename = |sort: &Sort| import.sorts.get(sort).copied().unwrap_or(sort);
        for (name, sort) in offered.objects.iter().map(|(name, sort)| (name, rename(sort))) {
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
            let constant = Constant {
                kind: constant.kind,
                arguments: constant.arguments.iter().map(rename).collect(),
                domain: constant.domain.as_ref().map(rename),
            };
            match self.chance(70).then(|| self.renaming(&constant)).flatten() {
                Some(renaming) => import.constants.extend([(name.clone(), renaming)]),
                None if *self.scope.constants.entry(name.clone()).or_insert(constant.clone())
                    == constant => {}
                None => return None,
            }
        }
        Some(import)
    }

    fn renaming(&mut self, constant: &Constant) -> Option<(Vec<Expr>, Expr)> {
        let mut left = Vec::new();
        for (place, &sort) in constant.arguments.iter().enumerate() {
            left.push(match self.random.u8(..10) {
                _ if constant.domain.is_some() => Expr::Variable(Variable {
                    name: format!("{}{}", sort.to_lowercase(), place + 1),
                    sort,
                }),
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

    fn object(&mut self, sort: Sort) -> Option<Expr> {
        if sort == NUMBER {
            return Some(value(&self.random.u8(..3).to_string()));
        }
        let fitting: Vec<_> = self
            .scope
            .objects
            .iter()
            .filter(|(_, own)| **own == sort)
            .map(|(name, _)| value(name))
            .collect();
        self.pick(&fitting)
    }

    fn term(&mut self, sort: Sort, place: Place<'_>, may_nest: bool) -> Option<Expr> {
        let sort = if sort != NUMBER && self.chance(7) { self.sort() } else { sort };
        let nested =
            Place { allows: if place.is_head { place.allows } else { FLUENTS.allows }, ..place };
        match (self.random.u8(..10), place.variables) {
            (0, _)
                if may_nest
                    && let Some(term) = self.application(nested, |other| {
                        other.domain == Some(sort) && !other.kind.is_additive()
                    }) =>
            {
                Some(term)
            }
            (1..4, _) if let Some(object) = self.object(sort) => Some(object),
            (4, None) if sort == NUMBER => {
                Some(binary(Expr::Variable(self.variable(sort)), "+", value("1")))
            }
            (_, None) => Some(Expr::Variable(self.variable(sort))),
            (_, Some(allowed)) => {
                let fitting: Vec<_> =
                    allowed.iter().filter(|variable| variable.sort == sort).cloned().collect();
                self.pick(&fitting)
                    .or_else(|| self.pick(allowed).filter(|_| sort != NUMBER))
                    .map(Expr::Variable)
                    .or_else(|| self.object(sort))
            }
        }
    }

    fn application(&mut self, place: Place<'_>, test: impl Fn(&Constant) -> bool) -> Option<Expr> {
        let fitting: Vec<_> = self
            .scope
            .constants
            .clone()
            .into_iter()
            .filter(|(_, constant)| (place.allows)(constant.kind) && test(constant))
            .collect();
        let (name, constant) = self.pick(&fitting)?;
        let may_nest = !constant.kind.is_additive() && self.chance(60);
        let arguments = constant
            .arguments
            .iter()
            .map(|sort| self.term(sort, place, may_nest))
            .collect::<Option<_>>()?;
        Some(Expr::Constant(name, arguments))
    }

    fn atom(&mut self, place: Place<'_>) -> Option<Expr> {
        let constant = self.application(place, |_| true)?;
        let Expr::Constant(name, _) = &constant else { return None };
        let Constant { kind, domain: Some(sort), .. } = self.scope.constants[name] else {
            return Some(constant);
        };
        let other = if kind == Kind::Attribute && self.chance(25) {
            value("none")
        } else {
            self.term(sort, place, true)?
        };
        Some(binary(constant, if sort == NUMBER && self.chance(30) { "<" } else { "=" }, other))
    }

    fn formula(&mut self, depth: u8, place: Place<'_>) -> Option<Expr> {
        let formula = match self.random.u8(..10) {
            0..5 if depth > 0 => {
                let sign = self.pick(&["&", "&", "|", "|", "->", "<->"])?;
                binary(self.formula(depth - 1, place)?, sign, self.formula(depth - 1, place)?)
            }
            5 if depth > 0 => {
                let sort = self.sort();
                let bound = self.variable(sort);
                let allowed =
                    place.variables.map(|allowed| [allowed, std::slice::from_ref(&bound)].concat());
                let body =
                    self.formula(depth - 1, Place { variables: allowed.as_deref(), ..place })?;
                Expr::Quantified(self.pick(&["forall", "exists"])?, bound, Box::new(body))
            }
            6 if !place.is_head => {
                let sort = self.sort();
                let term = self.term(sort, place, true)?;
                let side = if self.chance(50) {
                    Expr::InSort(self.sort(), Box::new(term))
                } else {
                    not(binary(term, "=", self.term(sort, place, false)?))
                };
                binary(self.atom(place)?, "&", side)
            }
            _ => self.atom(place)?,
        };
        Some(if self.chance(30) { not(formula) } else { formula })
    }

    /// The law that a constant of its kind nearly always has.
    fn usual_law(&mut self, name: &str, constant: &Constant) -> Option<Law> {
        let argument = |(place, &sort): (usize, &Sort)| {
            Expr::Variable(Variable { name: format!("{}{}", sort.to_lowercase(), place + 1), sort })
        };
        let term = Expr::Constant(
            name.to_owned(),
            constant.arguments.iter().enumerate().map(argument).collect(),
        );
        Some(match constant.kind {
            Kind::Additive | Kind::AdditiveAction => self.increment(term)?,
            Kind::Attribute => return None,
            _ if self.chance(4) => return None,
            Kind::Simple if self.chance(90) => Law::new("inertial", term),
            Kind::Defined | Kind::Rigid | Kind::Action
                if constant.domain.is_none()
                    && self.chance(if constant.kind == Kind::Action { 12 } else { 70 }) =>
            {
                Law::new("default", not(term))
            }
            _ => Law::new("exogenous", term),
        })
    }

    fn increment(&mut self, target: Expr) -> Option<Law> {
        let lead = self
            .application(Place { allows: |kind| kind == Kind::Action, ..ACTIONS }, |action| {
                action.domain.is_none()
            });
        let condition = self.formula(0, FLUENTS).filter(|_| self.chance(35));
        let amount = if self.chance(15) {
            self.term(NUMBER, FLUENTS, true)?
        } else {
            value(self.pick(&["1", "1", "2"])?)
        };
        Some(Law {
            lead: Some(lead?),
            amount: Some(amount),
            condition,
            ..Law::new(self.pick(&["increments", "increments", "decrements"])?, target)
        })
    }

    fn law(&mut self) -> Option<Law> {
        let depth = self.pick(&[0, 0, 0, 1, 1, 2])?;
        let (on_state, on_event) = (
            self.formula(1, FLUENTS).filter(|_| self.chance(60)),
            self.formula(1, ANYTHING).filter(|_| self.chance(60)),
        );
        let mut law = match self.random.u8(..if self.extends { 17 } else { 12 }) {
            0..5 => Law {
                lead: Some(self.formula(depth.min(1), ACTIONS)?),
                condition: on_event,
                ..Law::new("causes", self.formula(depth, EFFECTS)?)
            },
            5..7 => Law {
                condition: on_state.or(self.formula(0, FLUENTS)),
                ..Law::new("", self.formula(depth, STATIC_HEADS)?)
            },
            7 => Law { condition: on_event, ..Law::new("", self.formula(depth, ACTIONS)?) },
            8 => Law {
                condition: on_state,
                after: Some(self.formula(1, ANYTHING)?),
                ..Law::new("", self.formula(depth, EFFECTS)?)
            },
            9 => Law {
                condition: on_state,
                ..Law::new("nonexecutable", self.formula(depth, ACTIONS)?)
            },
            10 => Law::new(
                "constraint",
                binary(self.formula(1, FLUENTS)?, "|", self.formula(1, FLUENTS)?),
            ),
            11 => self.exclusion()?,
            12 => Law {
                lead: Some(self.formula(0, ACTIONS)?),
                condition: on_state,
                ..Law::new("may cause", self.formula(depth, EFFECTS)?)
            },
            13 => Law {
                condition: on_state,
                ..Law::new("default", self.formula(depth, STATIC_HEADS)?)
            },
            14 => Law::new(
                "always",
                binary(self.formula(1, ANYTHING)?, "|", self.formula(1, ANYTHING)?),
            ),
            _ => {
                let target = self.application(ANYTHING, |constant| constant.kind.is_additive())?;
                self.increment(target)?
            }
        };
        if self.extends && self.chance(25) {
            let is_action = |part: &Expr| matches!(part, Expr::Constant(name, _) if self.scope.constants[name].kind.is_action());
            let is_dynamic = law.after.is_some()
                || law.verb == "always"
                || law.parts().any(|part| part.any(is_action));
            let allows: fn(Kind) -> bool =
                if is_dynamic { |kind| kind == Kind::Action } else { |kind| kind == Kind::Defined };
            law.unless =
                self.application(Place { allows, ..ACTIONS }, |constant| constant.domain.is_none());
        }
        Some(law)
    }

    /// "Not for two different objects", which the grounder treats specially.
    fn exclusion(&mut self) -> Option<Law> {
        let (sort, about_actions) = (self.sort(), self.chance(50));
        let [x, y] = [1, 2]
            .map(|number| Variable { name: format!("{}{number}", sort.to_lowercase()), sort });
        let allowed = [x.clone(), Variable { name: "t3".into(), sort: "T" }];
        let place =
            Place { variables: Some(&allowed), ..if about_actions { ACTIONS } else { FLUENTS } };
        let first = self.formula(0, place)?;
        let mut second = if self.chance(70) { first.clone() } else { self.formula(0, place)? };
        second.edit(&mut |part| {
            if *part == Expr::Variable(x.clone()) {
                *part = Expr::Variable(y.clone());
            }
        });
        let (both, same) =
            (binary(first, "&", second), binary(Expr::Variable(x), "=", Expr::Variable(y)));
        Some(match about_actions {
            true => Law { condition: Some(not(same)), ..Law::new("nonexecutable", both) },
            false => Law::new("constraint", binary(both, "->", same)),
        })
    }
}
