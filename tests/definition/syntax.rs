//! Descriptions as plain trees, and their text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

pub(super) type Sort = &'static str;

/// The Boolean actions that no import has hidden.
pub(super) const ACTION: Sort = "action";

/// The sorts of numbers, each with its members.
pub(super) const NUMBERS: [(Sort, &[i32]); 6] = [
    ("0..2", &[0, 1, 2]),
    ("-1..1", &[-1, 0, 1]),
    ("1..3", &[1, 2, 3]),
    ("-3..-2", &[-3, -2]),
    ("6..7", &[6, 7]),
    ("Gaps", &[2, -1, 0]),
];

/// A wider one, for descriptions that calculate.
pub(super) const FIVE: Sort = "-2..2";

/// Nothing for a sort that is not one of numbers.
pub(super) fn numbers(sort: Sort) -> &'static [i32] {
    if sort == FIVE {
        return &[-2, -1, 0, 1, 2];
    }
    NUMBERS.iter().find(|(own, _)| *own == sort).map_or(&[], |(_, members)| members)
}

/// The operators on numbers. `abs` is that of the difference.
pub(super) const OPERATORS: [&str; 8] = ["+", "-", "*", "/", "mod", "min", "max", "abs"];

/// As docs/mad.md has it. The divisor is not 0.
pub(super) fn calculate(operator: &str, a: i32, b: i32) -> i32 {
    match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "mod" => (a % b + b) % b,
        "min" => a.min(b),
        "max" => a.max(b),
        _ => (a - b).abs(),
    }
}

pub(super) fn is_numeric(sort: Sort) -> bool {
    !numbers(sort).is_empty()
}

/// It keeps its name, and gets another sort, when its sort is renamed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Variable {
    pub name: String,
    pub sort: Sort,
}

impl Variable {
    /// Variables of different sorts have different names.
    pub(super) fn numbered(sort: Sort, number: usize) -> Variable {
        let name = match NUMBERS.iter().position(|(own, _)| *own == sort) {
            Some(place) => format!("n{place}{number}"),
            None if sort == FIVE => format!("m{number}"),
            None => format!("{}{number}", sort[..1].to_lowercase()),
        };
        Variable { name, sort }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Expr {
    Variable(Variable),
    /// An object, a number, `none`, `true` or `false`.
    Value(String),
    Constant(String, Vec<Expr>),
    /// An action as an argument.
    Quoted(String, Vec<Expr>),
    InSort(Sort, Box<Expr>),
    Not(Box<Expr>),
    /// A connective, a comparison or one of the [`OPERATORS`].
    Binary(&'static str, Box<[Expr; 2]>),
    Quantified(&'static str, Variable, Box<Expr>),
    /// The amount and the condition.
    Sum(Vec<Variable>, Box<[Expr; 2]>),
}

pub(super) fn value(text: &str) -> Expr {
    Expr::Value(text.to_owned())
}

pub(super) fn not(inner: Expr) -> Expr {
    Expr::Not(Box::new(inner))
}

pub(super) fn binary(left: Expr, sign: &'static str, right: Expr) -> Expr {
    Expr::Binary(sign, Box::new([left, right]))
}

impl Expr {
    /// Visits the parts before the whole.
    pub(super) fn edit(&mut self, edit: &mut impl FnMut(&mut Expr)) {
        match self {
            Expr::Constant(_, parts) | Expr::Quoted(_, parts) => {
                parts.iter_mut().for_each(|part| part.edit(edit))
            }
            Expr::Binary(_, parts) | Expr::Sum(_, parts) => {
                parts.iter_mut().for_each(|part| part.edit(edit))
            }
            Expr::InSort(_, inner) | Expr::Not(inner) | Expr::Quantified(_, _, inner) => {
                inner.edit(edit)
            }
            Expr::Variable(_) | Expr::Value(_) => {}
        }
        edit(self);
    }

    pub(super) fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.clone().edit(&mut |part| found |= test(part));
        found
    }

    pub(super) fn mentions_constant(&self) -> bool {
        self.any(|part| matches!(part, Expr::Constant(..)))
    }

    /// Bound ones too.
    pub(super) fn variables(&self) -> BTreeSet<Variable> {
        let mut found = BTreeSet::new();
        self.clone().edit(&mut |part| {
            if let Expr::Variable(variable) | Expr::Quantified(_, variable, _) = part {
                found.insert(variable.clone());
            } else if let Expr::Sum(bound, _) = part {
                found.extend(bound.iter().cloned());
            }
        });
        found
    }
}

fn applied(name: &str, arguments: &[impl Display]) -> String {
    let arguments: Vec<_> = arguments.iter().map(ToString::to_string).collect();
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Variable(variable) => f.write_str(&variable.name),
            Expr::Value(text) if text.starts_with('-') => write!(f, "({text})"),
            Expr::Value(text) => f.write_str(text),
            Expr::Constant(name, arguments) | Expr::Quoted(name, arguments) => {
                f.write_str(&applied(name, arguments))
            }
            Expr::InSort(sort, term) => write!(f, "{sort}({term})"),
            Expr::Not(inner) => write!(f, "-({inner})"),
            Expr::Binary(name @ ("min" | "max"), sides) => f.write_str(&applied(name, &sides[..])),
            Expr::Binary("abs", sides) => write!(f, "abs({} - {})", sides[0], sides[1]),
            Expr::Binary(sign, sides) => write!(f, "({} {sign} {})", sides[0], sides[1]),
            Expr::Quantified(word, variable, body) => {
                write!(f, "({word} {} {body})", variable.name)
            }
            Expr::Sum(bound, parts) => {
                let names: Vec<_> = bound.iter().map(|variable| variable.name.as_str()).collect();
                let (names, [amount, condition]) = (names.join(", "), &**parts);
                match *amount == value("1") {
                    true => write!(f, "count({names}: {condition})"),
                    false => write!(f, "sum({names}: {amount} if {condition})"),
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Simple,
    Defined,
    Rigid,
    Additive,
    Action,
    /// Of the first action of its module.
    Attribute,
    AdditiveAction,
}

impl Kind {
    pub(super) fn is_action(self) -> bool {
        matches!(self, Kind::Action | Kind::Attribute | Kind::AdditiveAction)
    }

    pub(super) fn is_additive(self) -> bool {
        matches!(self, Kind::Additive | Kind::AdditiveAction)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Constant {
    pub kind: Kind,
    pub arguments: Vec<Sort>,
    /// `None` for a Boolean constant.
    pub domain: Option<Sort>,
}

/// `lead verb subject by amount if condition after after unless unless`, with most parts optional.
#[derive(Clone, Debug)]
pub(super) struct Law {
    pub lead: Option<Expr>,
    pub verb: &'static str,
    pub subject: Expr,
    pub amount: Option<Expr>,
    pub condition: Option<Expr>,
    pub after: Option<Expr>,
    pub unless: Option<Expr>,
    /// The module in which it is written.
    pub home: usize,
    /// The numbers of the imports through which it came, innermost first.
    pub imports: Vec<usize>,
    /// The hidden constant whose renaming it is part of.
    pub renames: Option<String>,
}

impl Law {
    pub(super) fn new(verb: &'static str, subject: Expr) -> Law {
        Law {
            lead: None,
            verb,
            subject,
            amount: None,
            condition: None,
            after: None,
            unless: None,
            home: 0,
            imports: Vec::new(),
            renames: None,
        }
    }

    pub(super) fn parts(&mut self) -> impl Iterator<Item = &mut Expr> {
        let optional = [
            &mut self.lead,
            &mut self.amount,
            &mut self.condition,
            &mut self.after,
            &mut self.unless,
        ];
        optional.into_iter().flatten().chain([&mut self.subject])
    }
}

impl Display for Law {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.lead.iter().try_for_each(|lead| write!(f, "{lead} "))?;
        write!(f, "{} {}", self.verb, self.subject)?;
        let clauses = [
            ("by", &self.amount),
            ("if", &self.condition),
            ("after", &self.after),
            ("unless", &self.unless),
        ];
        clauses.iter().try_for_each(|(word, part)| {
            part.iter().try_for_each(|part| write!(f, " {word} {part}"))
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Import {
    pub module: usize,
    pub sorts: BTreeMap<Sort, Sort>,
    pub objects: BTreeMap<String, String>,
    /// The arguments on the left side, and the right side.
    pub constants: BTreeMap<String, (Vec<Expr>, Expr)>,
}

impl Import {
    pub(super) fn sort(&self, sort: Sort) -> Sort {
        self.sorts.get(sort).copied().unwrap_or(sort)
    }

    /// A constant of the imported module, with its sorts renamed.
    pub(super) fn signature(&self, constant: &Constant) -> Constant {
        Constant {
            kind: constant.kind,
            arguments: constant.arguments.iter().map(|sort| self.sort(sort)).collect(),
            domain: constant.domain.map(|sort| self.sort(sort)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Module {
    pub objects: BTreeMap<String, Sort>,
    pub inclusions: BTreeSet<(Sort, Sort)>,
    pub constants: BTreeMap<String, Constant>,
    pub imports: Vec<Import>,
    pub laws: Vec<Law>,
    /// Items, each with `prove`, `minimize`, `maximize` or nothing before its step.
    pub query: Vec<(&'static str, &'static str, Expr)>,
    /// Decides the order in which objects, constants and axioms are written.
    pub order: u64,
    /// In a flat module, the visible action that a hidden one is as an argument. Both are ground.
    pub renamed_actions: BTreeMap<String, String>,
}

impl Module {
    pub(super) fn first_action(&self) -> Option<(&String, &Constant)> {
        self.constants
            .iter()
            .find(|(_, constant)| constant.kind == Kind::Action && constant.domain.is_none())
    }

    fn variables(&self) -> BTreeSet<Variable> {
        let renamings = self.imports.iter().flat_map(|import| import.constants.values());
        let mut parts: Vec<_> = renamings
            .flat_map(|(left, right)| left.iter().chain([right]))
            .chain(self.query.iter().map(|item| &item.2))
            .cloned()
            .collect();
        self.laws
            .clone()
            .iter_mut()
            .for_each(|law| parts.extend(law.parts().map(|part| part.clone())));
        parts.iter().flat_map(Expr::variables).collect()
    }
}

/// The lengths of the one query, `Q`.
pub(super) const LONGEST: usize = 3;

pub(super) fn text(modules: &[Module], shortest: usize) -> String {
    let mut lines = vec!["sorts S; T; U; Gaps;".to_owned()];
    for (number, module) in modules.iter().enumerate() {
        lines.push(format!("module M{number};"));
        let (mut order, start) = (fastrand::Rng::with_seed(module.order), lines.len());
        lines
            .extend(module.objects.iter().map(|(name, sort)| format!("  objects {name}: {sort};")));
        lines.extend(numbers("Gaps").iter().map(|number| format!("  objects {number}: Gaps;")));
        for (name, Constant { kind, arguments, domain }) in &module.constants {
            let sort = domain.map_or(String::new(), |sort| format!("({sort})"));
            let (section, kind) = match kind {
                Kind::Simple => ("fluents", format!(": simple{sort}")),
                Kind::Defined => ("fluents", format!(": staticallyDetermined{sort}")),
                Kind::Rigid => ("fluents", format!(": rigid{sort}")),
                Kind::Additive => ("fluents", format!(": additive{sort}")),
                Kind::AdditiveAction => ("actions", format!(": additive{sort}")),
                Kind::Action => {
                    ("actions", domain.map_or(String::new(), |sort| format!(": {sort}")))
                }
                Kind::Attribute => (
                    "actions",
                    format!(": attribute{sort} of {}", module.first_action().unwrap().0),
                ),
            };
            lines.push(format!("  {section} {}{kind};", applied(name, arguments)));
        }
        order.shuffle(&mut lines[start..]);
        lines.extend(
            module
                .variables()
                .iter()
                .map(|variable| format!("  variables {}: {};", variable.name, variable.sort)),
        );
        for import in &module.imports {
            lines.push(format!("  import M{};", import.module));
            lines.extend(import.sorts.iter().map(|(from, to)| format!("    {from} is {to};")));
            lines.extend(import.objects.iter().map(|(from, to)| format!("    {from} is {to};")));
            lines.extend(
                import.constants.iter().map(|(name, (left, right))| {
                    format!("    {} is {right};", applied(name, left))
                }),
            );
        }
        lines.push("  axioms".into());
        let start = lines.len();
        lines.extend(
            module.inclusions.iter().map(|(lower, upper)| format!("    {lower} << {upper};")),
        );
        lines.extend(module.laws.iter().map(|law| format!("    {law};")));
        order.shuffle(&mut lines[start..]);
    }
    lines.push(format!("query Q; maxstep {shortest}..{LONGEST};"));
    lines.extend(
        modules
            .iter()
            .flat_map(|module| &module.query)
            .map(|(prove, step, formula)| format!("  {prove} {step}: {formula};")),
    );
    lines.join("\n")
}
