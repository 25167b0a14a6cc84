//! Random descriptions that calculate: one module, with arithmetic in its heads, bodies, amounts
//! and query. Its laws are definite, but have defaults and circles.

use crate::definition::syntax::{
    Constant, Expr, FIVE, Kind, Law, Module, OPERATORS, Sort, Variable,
};
use crate::definition::syntax::{binary, not, numbers, value};
use fastrand::Rng;

const SORTS: [Sort; 8] = ["0..2", "0..2", "-1..1", "1..3", "Gaps", "-3..-2", FIVE, FIVE];

/// A term that may stand in arithmetic, and whether it is never 0.
#[derive(Clone)]
pub(in crate::definition) struct Operand {
    pub term: Expr,
    pub may_divide: bool,
}

impl Operand {
    fn new(term: Expr, sort: Sort) -> Operand {
        Operand { term, may_divide: ["1..3", "-3..-2"].contains(&sort) }
    }
}

/// A term over some operands, which never divides by zero.
pub(in crate::definition) fn term(random: &mut Rng, operands: &[Operand], depth: u8) -> Expr {
    let number = |random: &mut Rng| {
        value(&random.choice([1, 1, 2, 2, 3, 5, -1, -2, -3]).unwrap().to_string())
    };
    if depth == 0 || random.u8(..6) == 0 {
        let operand = random.choice(operands).filter(|_| random.u8(..5) > 0);
        return operand.map_or_else(|| number(random), |operand| operand.term.clone());
    }
    let operator =
        OPERATORS[if random.bool() { random.usize(..2) } else { random.usize(..OPERATORS.len()) }];
    let divisors: Vec<_> = operands.iter().filter(|operand| operand.may_divide).cloned().collect();
    let right = match operator {
        "/" | "mod" => term(random, &divisors, 0),
        _ => term(random, operands, depth - 1),
    };
    binary(term(random, operands, depth - 1), operator, right)
}

pub(in crate::definition) fn comparison(random: &mut Rng, operands: &[Operand], depth: u8) -> Expr {
    let mut sides = [depth, depth - 1].map(|depth| term(random, operands, depth));
    random.shuffle(&mut sides);
    let comparison = Expr::Binary(random.choice(["=", "<", "<="]).unwrap(), Box::new(sides));
    if random.u8(..4) == 0 { not(comparison) } else { comparison }
}

struct Generator {
    random: Rng,
    module: Module,
}

/// Conjuncts of a body, with the terms that they give values.
#[derive(Default)]
struct Given {
    conjuncts: Vec<Expr>,
    variables: Vec<Operand>,
}

fn constant(name: &str) -> Expr {
    Expr::Constant(name.to_owned(), Vec::new())
}

fn all(conjuncts: Vec<Expr>) -> Option<Expr> {
    conjuncts.into_iter().reduce(|a, b| binary(a, "&", b))
}

pub(in crate::definition) fn description(seed: u64) -> Option<Vec<Module>> {
    let mut random = Rng::with_seed(seed);
    let module = Module { order: random.u64(..), ..Module::default() };
    let mut generator = Generator { random, module };
    generator.declare();
    for _ in 0..generator.random.usize(1..=3) {
        let law = generator.law();
        generator.module.laws.extend(law);
    }
    for (prove, step, percent) in
        [("", "0", 85), ("", "maxstep", 90), ("", "each", 20), ("prove", "maxstep", 20)]
    {
        let operands = generator.operands(step == "each");
        let formula = comparison(&mut generator.random, &operands, 1);
        if generator.chance(percent) {
            generator.module.query.push((prove, step, formula));
        }
    }
    Some(vec![generator.module])
}

impl Generator {
    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn declare(&mut self) {
        let mut either = |kinds: &[Kind]| *self.random.choice(kinds).unwrap();
        let kinds = [
            ("A", Kind::Action, false),
            ("B", Kind::Action, false),
            ("N", either(&[Kind::Action, Kind::Attribute, Kind::AdditiveAction]), true),
            ("X", either(&[Kind::Simple, Kind::Simple, Kind::Additive]), true),
            ("Y", either(&[Kind::Simple, Kind::Additive, Kind::Additive, Kind::Defined]), true),
        ];
        for (name, kind, is_numeric) in kinds {
            let domain = self.random.choice(SORTS).filter(|_| is_numeric);
            self.module
                .constants
                .insert(name.into(), Constant { kind, arguments: Vec::new(), domain });
        }
        for (name, Constant { kind, domain, .. }) in self.module.constants.clone() {
            let laws = match kind {
                Kind::Action => vec![Law::new("exogenous", constant(&name))],
                Kind::Simple if self.chance(85) => vec![Law::new("inertial", constant(&name))],
                Kind::Defined => {
                    let first = value(&numbers(domain.unwrap())[0].to_string());
                    vec![Law::new("default", binary(constant(&name), "=", first))]
                }
                Kind::Additive | Kind::AdditiveAction => {
                    (0..self.random.usize(1..=3)).map(|_| self.increment(&name)).collect()
                }
                _ => Vec::new(),
            };
            self.module.laws.extend(laws);
        }
    }

    /// The names and sorts of the numeric constants. Additive actions count as actions.
    fn numeric(&self, test: impl Fn(Kind) -> bool) -> Vec<(String, Sort)> {
        let fitting = self.module.constants.iter().filter(|(_, own)| test(own.kind));
        fitting.filter_map(|(name, own)| Some((name.clone(), own.domain?))).collect()
    }

    fn operands(&self, with_actions: bool) -> Vec<Operand> {
        let constants = self.numeric(|kind| with_actions || !kind.is_action());
        constants.into_iter().map(|(name, sort)| Operand::new(constant(&name), sort)).collect()
    }

    /// Names the values of some constants, now and then by a variable of another sort.
    fn name_values(&mut self, given: &mut Given, test: impl Fn(Kind) -> bool, percent: u8) {
        for (name, sort) in self.numeric(test) {
            if self.chance(percent) && given.variables.len() < 3 {
                let sort = if self.chance(15) { self.random.choice(SORTS).unwrap() } else { sort };
                let variable = Expr::Variable(Variable::numbered(sort, given.variables.len() + 1));
                given.conjuncts.push(binary(constant(&name), "=", variable.clone()));
                given.variables.push(Operand::new(variable, sort));
            }
        }
    }

    fn action(&mut self) -> Expr {
        constant(self.random.choice(["A", "B"]).unwrap())
    }

    fn increment(&mut self, target: &str) -> Law {
        let (mut given, is_of_fluent) = (Given::default(), target != "N");
        let allows = |kind: Kind| kind != Kind::AdditiveAction || is_of_fluent;
        self.name_values(&mut given, allows, 25);
        let mut operands = given.variables;
        if self.chance(30) {
            operands.extend(self.operands(false));
        }
        let depth = u8::from(!operands.is_empty() && self.chance(50));
        Law {
            lead: Some(self.action()),
            amount: Some(term(&mut self.random, &operands, depth)),
            condition: all(given.conjuncts),
            ..Law::new(self.random.choice(["increments", "decrements"]).unwrap(), constant(target))
        }
    }

    /// A value for a constant, most often with a guard that keeps it in its sort.
    fn head(&mut self, given: &mut Given, test: impl Fn(Kind) -> bool) -> Option<Expr> {
        let (name, sort) = self.random.choice(self.numeric(test))?;
        let depth = self.random.u8(1..=2);
        let mut result = term(&mut self.random, &given.variables, depth);
        if self.chance(20) {
            let variable = Expr::Variable(Variable::numbered(sort, 4));
            given.conjuncts.push(binary(
                variable.clone(),
                "=",
                std::mem::replace(&mut result, variable),
            ));
        } else if self.chance(60) {
            let ends = [numbers(sort).iter().min()?, numbers(sort).iter().max()?];
            let [low, high] = ends.map(|end| value(&end.to_string()));
            given
                .conjuncts
                .extend([binary(low, "<=", result.clone()), binary(result.clone(), "<=", high)]);
        }
        if self.chance(30) {
            given.conjuncts.push(comparison(&mut self.random, &given.variables, 1));
        }
        Some(binary(constant(&name), "=", result))
    }

    fn law(&mut self) -> Option<Law> {
        let (mut given, is_simple) = (Given::default(), |kind| kind == Kind::Simple);
        Some(match self.random.u8(..10) {
            0..3 => {
                self.name_values(&mut given, |_| true, 70);
                let (head, verb) = (
                    self.head(&mut given, is_simple)?,
                    self.random.choice(["causes", "causes", "may cause"])?,
                );
                Law {
                    lead: Some(self.action()),
                    condition: all(given.conjuncts),
                    ..Law::new(verb, head)
                }
            }
            3..6 => {
                self.name_values(&mut given, |kind| !kind.is_action() && !is_simple(kind), 90);
                let condition = all(std::mem::take(&mut given.conjuncts));
                self.name_values(&mut given, |_| true, 60);
                given.conjuncts.push(self.action());
                let (head, verb) =
                    (self.head(&mut given, is_simple)?, self.random.choice(["", "", "default"])?);
                Law { condition, after: all(given.conjuncts), ..Law::new(verb, head) }
            }
            6..8 => {
                self.name_values(&mut given, |kind| !kind.is_action(), 75);
                let head =
                    self.head(&mut given, |kind| matches!(kind, Kind::Simple | Kind::Defined))?;
                Law {
                    condition: all(given.conjuncts),
                    ..Law::new(self.random.choice(["", "default"])?, head)
                }
            }
            8 => {
                self.name_values(&mut given, |_| true, 50);
                let operands = [given.variables, self.operands(true)].concat();
                given.conjuncts.push(comparison(&mut self.random, &operands, 2));
                Law { condition: all(given.conjuncts), ..Law::new("nonexecutable", self.action()) }
            }
            _ => {
                let operands = self.operands(false);
                Law::new("constraint", comparison(&mut self.random, &operands, 2))
            }
        })
    }
}
