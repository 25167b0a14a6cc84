//! Random descriptions whose laws are likely to form loops.

use super::syntax::{Constant, Description, Domain, Formula, Kind, Law, Opening, Term};
use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Bc,
    /// Determined fluents that are false by default, and are only made true by each other.
    Definitions,
    Free,
}

/// Which constants a formula may mention.
#[derive(Clone, Copy, PartialEq)]
enum About {
    State,
    Event,
    Actions,
}

struct Generator {
    random: Rng,
    style: Style,
    things: i64,
    constants: Vec<Constant>,
}

pub(super) fn description(seed: u64) -> Description {
    let mut random = Rng::with_seed(seed);
    let style =
        [Style::Free, Style::Bc, Style::Free, Style::Definitions, Style::Free][seed as usize % 5];
    let things = [2, 2, 2, 3, 4][random.usize(..5)];
    let mut generator = Generator { random, style, things, constants: Vec::new() };
    generator.declare();
    let mut laws = generator.defaults();
    laws.extend((0..generator.random.usize(2..6)).map(|_| generator.law()));
    laws.extend((0..generator.random.usize(..3)).flat_map(|_| generator.ring()));
    let start = (0..generator.random.usize(..3)).map(|_| generator.start()).collect();
    let (goal, is_proof) = (generator.formula(About::State, 1), generator.one_in(4));
    let bind = |body, variable| Formula::Quantified("\\/", variable, Box::new(body));
    let goal = ['X', 'Y', 'N'].into_iter().fold(goal, bind);
    Description {
        is_bc: style == Style::Bc,
        things,
        constants: generator.constants,
        laws,
        start,
        goal,
        is_proof,
    }
}

fn law(opening: Opening, head: Formula) -> Law {
    Law { opening, head, condition: None, consistent: None, after: None }
}

fn both(left: Formula, right: Formula) -> Formula {
    Formula::Join("&", Box::new([left, right]))
}

impl Generator {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    /// Up to five ground fluents, and up to three ground actions.
    fn declare(&mut self) {
        use Kind::{Action, Determined, Exogenous, Inertial, Simple};
        let mut room = self.random.i64(3..6);
        while room > 0 {
            let kind = match self.style {
                Style::Definitions if self.constants.is_empty() => Determined,
                _ => self.pick(&[Inertial, Inertial, Inertial, Determined, Determined, Simple]),
            };
            let is_unary = room >= self.things && self.one_in(2);
            let is_boolean = self.style == Style::Definitions && kind == Determined
                || is_unary && self.things > 2
                || !self.one_in(4);
            let domain = if is_boolean {
                Domain::Boolean
            } else {
                Domain::UpTo(self.pick(&[0, 1, 2, 2, 2]))
            };
            self.constants.push(Constant { kind, domain, is_unary });
            room -= if is_unary { self.things } else { 1 };
        }
        let caused = if self.style == Style::Free { self.pick(&[0, 0, 1, 2]) } else { 0 };
        for kind in [Exogenous].into_iter().chain(vec![Action; caused]) {
            let is_unary = caused == 0 && self.things == 2 && self.one_in(3);
            self.constants.push(Constant { kind, domain: Domain::Boolean, is_unary });
        }
    }

    /// Without these, most descriptions would have no transition.
    fn defaults(&mut self) -> Vec<Law> {
        let mut laws = Vec::new();
        for (id, Constant { kind, domain, is_unary }) in
            self.constants.clone().into_iter().enumerate()
        {
            let term = Term::Constant(id, is_unary.then(|| Box::new(Term::Variable('X'))));
            let atom = match domain {
                Domain::Boolean => {
                    Formula::Atom(term, self.style != Style::Definitions && self.one_in(5))
                }
                Domain::UpTo(_) => Formula::Compare("=", [term, Term::Number(0)]),
            };
            match self.random.usize(..16) {
                _ if matches!(kind, Kind::Inertial | Kind::Exogenous) => {}
                0 => {}
                1 => laws
                    .push(Law { condition: Some(atom.clone()), ..law(Opening::Plain(""), atom) }),
                2..5 if self.style != Style::Bc => {
                    let (lower, upper, variable) = Default::default();
                    let choice = Formula::Braces { lower, upper, variable, inside: Box::new(atom) };
                    laws.push(law(Opening::Plain(""), choice));
                }
                _ => laws.push(law(Opening::Default, atom)),
            }
        }
        laws
    }

    fn start(&mut self) -> Formula {
        match self.constant(About::State) {
            (Term::Constant(id, argument), Domain::Boolean) if !self.one_in(3) => Formula::Atom(
                Term::Constant(id, argument.map(|_| Box::new(Term::Variable('X')))),
                false,
            ),
            _ => self.formula(About::State, 0),
        }
    }

    fn law(&mut self) -> Law {
        let has_caused_action = self.constants.iter().any(|own| own.kind == Kind::Action);
        let word = if self.style == Style::Bc { "" } else { self.pick(&["", "caused "]) };
        let changing = self.fluent_that(|kind| matches!(kind, Kind::Simple | Kind::Inertial));
        match self.random.usize(..12) {
            0 | 1 if let Some(id) = changing => {
                let action = Formula::Atom(self.constant(About::Actions).0, true);
                let opening = if self.one_in(4) {
                    Opening::MayCause(action)
                } else {
                    Opening::Causes(action)
                };
                let condition = self.one_in(2).then(|| self.formula(About::Event, 0));
                Law { condition, ..law(opening, self.head_atom(id)) }
            }
            2 if let Some(id) = changing => {
                let after = Some(self.formula(About::Event, 0));
                Law { after, ..self.rule(word, id, About::State) }
            }
            3 if self.one_in(2) => {
                let after = self.one_in(2).then(|| self.formula(About::Event, 0));
                let head = both(self.formula(About::State, 0), self.formula(About::State, 1));
                Law { after, ..law(Opening::Impossible, head) }
            }
            4..8 if has_caused_action => {
                let actions =
                    (0..self.constants.len()).filter(|&id| self.constants[id].kind == Kind::Action);
                let (id, about) = (
                    self.pick(&actions.collect::<Vec<_>>()),
                    self.pick(&[About::Actions, About::Actions, About::Event]),
                );
                self.rule(word, id, about)
            }
            _ => {
                let is_wanted = |kind| self.style != Style::Definitions || kind == Kind::Determined;
                let wanted: Vec<_> = self
                    .ids(About::State)
                    .filter(|&id| is_wanted(self.constants[id].kind))
                    .collect();
                let id = self.pick(&wanted);
                self.rule(word, id, About::State)
            }
        }
    }

    /// Laws of which each has the head of the next in its body, and the last that of the first.
    fn ring(&mut self) -> Vec<Law> {
        let is_about_actions =
            self.one_in(2) && self.constants.iter().any(|own| own.kind == Kind::Action);
        let is_wanted = |kind: Kind| match self.style {
            Style::Definitions => kind == Kind::Determined,
            _ if is_about_actions => kind == Kind::Action,
            _ => !kind.is_action(),
        };
        let ids: Vec<_> =
            self.ids(About::Event).filter(|&id| is_wanted(self.constants[id].kind)).collect();
        let mut heads = Vec::new();
        for _ in 0..self.random.usize(2..4) {
            let id = self.pick(&ids);
            heads.push(self.head_atom(id));
        }
        let link = |(head, next): (&Formula, &Formula)| {
            let (next, other) = (next.clone(), self.literal(About::State));
            let condition = match self.random.usize(..9) {
                0 | 1 => both(next, other),
                2 if self.style != Style::Bc => Formula::Join("|", Box::new([next, other])),
                3 if self.style == Style::Free => {
                    let given = Formula::Join("->", Box::new([next, head.clone()]));
                    Formula::Join("->", Box::new([given, other]))
                }
                4 if self.style == Style::Free => {
                    let (lower, inside) = (Some(self.random.usize(1..3)), Box::new(next));
                    Formula::Braces { lower, upper: None, variable: Some('X'), inside }
                }
                _ => next,
            };
            Law { condition: Some(condition), ..law(Opening::Plain(""), head.clone()) }
        };
        heads.iter().zip(heads.iter().cycle().skip(1)).map(link).collect()
    }

    /// `F if G ifcons K`, with a constant in its head.
    fn rule(&mut self, word: &'static str, id: usize, about: About) -> Law {
        let (mut opening, mut head) = (Opening::Plain(word), self.head_atom(id));
        match self.random.usize(..12) {
            _ if self.style == Style::Definitions => {}
            0 => opening = Opening::Default,
            1 => {
                head = both(head, self.head_atom(id));
                opening = if self.one_in(3) { Opening::Default } else { opening };
            }
            2 | 3 if self.style == Style::Free => {
                let variable = self.one_in(2).then_some('X');
                let (lower, upper) = (self.one_in(3).then_some(1), self.one_in(3).then_some(1));
                head = Formula::Braces { lower, upper, variable, inside: Box::new(head) };
            }
            4 if let (term, Domain::UpTo(_)) = self.instance(id) => {
                head = Formula::Compare(self.pick(&["\\=", "<", ">="]), [term, Term::Number(1)]);
            }
            _ => {}
        }
        let depth = self.pick(&[0, 0, 1, 1, 2]);
        let condition = Some(self.formula(about, depth));
        let consistent = self.one_in(8).then(|| self.formula(about, 0));
        Law { opening, head, condition, consistent, after: None }
    }

    fn head_atom(&mut self, id: usize) -> Formula {
        match self.instance(id) {
            (term, Domain::Boolean) if self.style == Style::Definitions => {
                Formula::Atom(term, self.constants[id].kind == Kind::Determined || self.one_in(2))
            }
            (term, Domain::Boolean) if !self.one_in(12) => Formula::Atom(term, !self.one_in(4)),
            (term, domain) => Formula::Compare("=", [term, self.value(domain, About::State)]),
        }
    }

    fn formula(&mut self, about: About, depth: usize) -> Formula {
        if depth == 0 {
            return self.literal(about);
        }
        let sides = Box::new([self.formula(about, depth - 1), self.formula(about, depth - 1)]);
        let inner = Box::new(sides[0].clone());
        let kinds = match self.style {
            Style::Bc => 1,
            Style::Definitions => 5,
            Style::Free => 13,
        };
        match self.random.usize(..kinds) {
            0 | 1 => Formula::Join("&", sides),
            2 | 3 => Formula::Join("|", sides),
            4 => Formula::Quantified(
                self.pick(&["/\\", "\\/", "\\/"]),
                self.pick(&['X', 'Y']),
                inner,
            ),
            5 | 6 => Formula::Join("->", sides),
            7 => Formula::Join("<->", sides),
            8 => Formula::Not("-", Box::new(Formula::Not("not ", inner))),
            // True in every model, and yet not always derived.
            9 => Formula::Join("|", Box::new([sides[0].clone(), Formula::Not("-", inner)])),
            _ => {
                let lower = (!self.one_in(4)).then(|| self.random.usize(1..3));
                let upper = self.one_in(3).then(|| self.random.usize(..3));
                Formula::Braces {
                    lower,
                    upper,
                    variable: Some(self.pick(&['X', 'Y'])),
                    inside: inner,
                }
            }
        }
    }

    fn literal(&mut self, about: About) -> Formula {
        let is_definition = |this: &Self, term: &Term| {
            this.style == Style::Definitions
                && matches!(term, Term::Constant(id, _) if this.constants[*id].kind == Kind::Determined)
        };
        let atom = match self.constant(about) {
            (term, _) if is_definition(self, &term) && !self.one_in(20) => {
                return Formula::Atom(term, true);
            }
            (term, Domain::Boolean) if !self.one_in(10) => Formula::Atom(term, !self.one_in(4)),
            (term, domain @ Domain::Boolean) => {
                Formula::Compare(self.pick(&["=", "\\="]), [term, self.value(domain, about)])
            }
            (term, domain) => {
                let sign = self.pick(&["=", "=", "=", "\\=", "<", ">="]);
                Formula::Compare(sign, [term, self.value(domain, about)])
            }
        };
        match self.random.usize(..12) {
            0 => Formula::Not("not ", Box::new(atom)),
            1 if self.style != Style::Bc => Formula::Not("-", Box::new(atom)),
            2 if self.one_in(3) => Formula::Truth(true),
            _ => atom,
        }
    }

    fn value(&mut self, domain: Domain, about: About) -> Term {
        let other = self.constant(about);
        match (domain, self.random.usize(..6)) {
            (Domain::Boolean, 0..3) if other.1 == Domain::Boolean => other.0,
            (Domain::Boolean, _) => Term::Truth(self.random.bool()),
            (_, 0) if other.1 != Domain::Boolean => other.0,
            (_, 1) if other.1 != Domain::Boolean => {
                Term::Sum(Box::new([other.0, Term::Variable('N')]))
            }
            (Domain::UpTo(2), 2) => Term::Variable('N'),
            (Domain::UpTo(most), _) => Term::Number(self.random.i64(0..=most)),
        }
    }

    fn ids(&self, about: About) -> impl Iterator<Item = usize> {
        (0..self.constants.len()).filter(move |&id| {
            about == About::Event
                || self.constants[id].kind.is_action() == (about == About::Actions)
        })
    }

    fn fluent_that(&mut self, test: impl Fn(Kind) -> bool) -> Option<usize> {
        let ids: Vec<_> =
            self.ids(About::State).filter(|&id| test(self.constants[id].kind)).collect();
        (!ids.is_empty()).then(|| self.pick(&ids))
    }

    fn constant(&mut self, about: About) -> (Term, Domain) {
        let id = self.pick(&self.ids(about).collect::<Vec<_>>());
        self.instance(id)
    }

    /// An argument may be a fluent, and so lie outside the sort.
    fn instance(&mut self, id: usize) -> (Term, Domain) {
        let is_number = |own: &Constant| own.domain != Domain::Boolean && !own.is_unary;
        let argument = match (self.random.usize(..10), self.constants.iter().position(is_number)) {
            (0, Some(other)) => Term::Constant(other, None),
            (..4, _) => Term::Number(self.random.i64(1..=self.things)),
            (4..8, _) => Term::Variable('X'),
            _ => Term::Variable('Y'),
        };
        let Constant { domain, is_unary, .. } = self.constants[id];
        (Term::Constant(id, is_unary.then(|| Box::new(argument))), domain)
    }
}
