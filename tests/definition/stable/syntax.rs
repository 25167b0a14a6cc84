//! Descriptions in BC and BC+ as trees, and as the text that madpkg reads.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Simple,
    Inertial,
    Determined,
    Action,
    Exogenous,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Domain {
    Boolean,
    /// The numbers from 0 to this one.
    UpTo(i64),
}

/// Its name is `c` and its position.
#[derive(Clone, Copy)]
pub(super) struct Constant {
    pub kind: Kind,
    pub domain: Domain,
    /// It has an argument of the sort `thing`.
    pub is_unary: bool,
}

/// `X` and `Y` range over things, and `N` over the numbers from 0 to 2.
pub(super) type Variable = char;

#[derive(Clone)]
pub(super) enum Term {
    Number(i64),
    Truth(bool),
    Variable(Variable),
    Constant(usize, Option<Box<Term>>),
    Sum(Box<[Term; 2]>),
}

#[derive(Clone)]
pub(super) enum Formula {
    Truth(bool),
    /// `c` or `~c`.
    Atom(Term, bool),
    Compare(&'static str, [Term; 2]),
    /// By `-` or by `not`.
    Not(&'static str, Box<Formula>),
    /// By `&`, `|`, `->` or `<->`.
    Join(&'static str, Box<[Formula; 2]>),
    /// By `/\` or `\/`.
    Quantified(&'static str, Variable, Box<Formula>),
    Braces {
        lower: Option<usize>,
        upper: Option<usize>,
        variable: Option<Variable>,
        inside: Box<Formula>,
    },
}

#[derive(Clone)]
pub(super) enum Opening {
    Plain(&'static str),
    Default,
    Causes(Formula),
    MayCause(Formula),
    /// The head is the formula that is impossible.
    Impossible,
}

#[derive(Clone)]
pub(super) struct Law {
    pub opening: Opening,
    pub head: Formula,
    pub condition: Option<Formula>,
    pub consistent: Option<Formula>,
    pub after: Option<Formula>,
}

pub(super) struct Description {
    pub is_bc: bool,
    /// The things are the numbers from 1 to this one.
    pub things: i64,
    pub constants: Vec<Constant>,
    pub laws: Vec<Law>,
    /// What the query asks of the first state, and of the last.
    pub start: Vec<Formula>,
    pub goal: Formula,
    /// The goal is the denial of a claim. It has no free variable then.
    pub is_proof: bool,
}

/// Of the query's histories.
pub(super) const LONGEST: usize = 2;

impl Kind {
    pub(super) fn is_action(self) -> bool {
        matches!(self, Kind::Action | Kind::Exogenous)
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Term::Number(number) => number.fmt(f),
            Term::Truth(truth) => truth.fmt(f),
            Term::Variable(name) => name.fmt(f),
            Term::Constant(id, None) => write!(f, "c{id}"),
            Term::Constant(id, Some(argument)) => write!(f, "c{id}({argument})"),
            Term::Sum(sides) => write!(f, "{} + {}", sides[0], sides[1]),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Truth(truth) => truth.fmt(f),
            Formula::Atom(term, truth) => write!(f, "{}{term}", if *truth { "" } else { "~" }),
            Formula::Compare(sign, [left, right]) => write!(f, "{left} {sign} {right}"),
            Formula::Not(sign, inner) => write!(f, "{sign}({inner})"),
            Formula::Join(sign, sides) => write!(f, "({} {sign} {})", sides[0], sides[1]),
            Formula::Quantified(sign, variable, body) => write!(f, "[{sign}{variable} | {body}]"),
            Formula::Braces { lower, upper, variable, inside } => {
                let [lower, upper] =
                    [lower, upper].map(|own| own.map_or(String::new(), |n| n.to_string()));
                let variable = variable.map_or(String::new(), |name| format!("{name} | "));
                write!(f, "{lower}{{{variable}{inside}}}{upper}")
            }
        }
    }
}

impl Display for Law {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.opening {
            Opening::Plain(word) => write!(f, "{word}")?,
            Opening::Default => write!(f, "default ")?,
            Opening::Causes(action) => write!(f, "{action} causes ")?,
            Opening::MayCause(action) => write!(f, "{action} may cause ")?,
            Opening::Impossible => write!(f, "impossible ")?,
        }
        self.head.fmt(f)?;
        for (word, part) in
            [("if", &self.condition), ("ifcons", &self.consistent), ("after", &self.after)]
        {
            part.iter().try_for_each(|part| write!(f, " {word} {part}"))?;
        }
        writeln!(f, ".")
    }
}

impl Display for Description {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, ":- sorts thing.\n:- objects 1..{} :: thing.", self.things)?;
        writeln!(f, ":- variables X, Y :: thing; N :: 0..2.")?;
        for (id, Constant { kind, domain, is_unary }) in self.constants.iter().enumerate() {
            let kind = match kind {
                Kind::Simple => "simpleFluent",
                Kind::Inertial => "inertialFluent",
                Kind::Determined => "sdFluent",
                Kind::Exogenous if !self.is_bc => "exogenousAction",
                Kind::Action | Kind::Exogenous => "action",
            };
            let domain = match domain {
                Domain::Boolean => String::new(),
                Domain::UpTo(most) => format!("(0..{most})"),
            };
            writeln!(
                f,
                ":- constants c{id}{} :: {kind}{domain}.",
                if *is_unary { "(thing)" } else { "" }
            )?;
        }
        self.laws.iter().try_for_each(|law| law.fmt(f))?;
        if self.is_proof {
            writeln!(f, "%% madpkg: the last item denies what is to be proved")?;
        }
        write!(f, ":- query label :: q; maxstep :: 0..{LONGEST}; ")?;
        self.start.iter().try_for_each(|item| write!(f, "0: {item}; "))?;
        writeln!(f, "maxstep: {}.", self.goal)
    }
}
