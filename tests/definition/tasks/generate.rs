//! Small random PDDL tasks, and their text.

use fastrand::Rng;

/// `small` lies within `big`, and nothing is of the type `void`.
pub(super) const TYPES: [(&str, &[usize]); 6] = [
    ("object", &[0, 1, 2]),
    ("big", &[0, 1]),
    ("small", &[0]),
    ("other", &[2]),
    ("(either small other)", &[0, 2]),
    ("void", &[]),
];
pub(super) const OBJECTS: usize = 3;
/// Effects change the first predicates, and the last are derived, one stratum each.
const CHANGING: usize = 3;
pub(super) const BASIC: usize = 5;
pub(super) const PREDICATES: usize = 7;

#[derive(Clone, Copy)]
pub(super) enum Term {
    Object(usize),
    /// Numbered from the outermost.
    Variable(usize),
}

pub(super) struct Atom(pub usize, pub Vec<Term>);

/// A quantifier has the type of its variable.
pub(super) enum Condition {
    Atom(Atom),
    Equal(Term, Term),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    Imply(Box<[Condition; 2]>),
    Exists(usize, Box<Condition>),
    Forall(usize, Box<Condition>),
}

pub(super) enum Effect {
    Add(Atom),
    Delete(Atom),
    When(Condition, Vec<Effect>),
    Forall(usize, Vec<Effect>),
    Cost(u64),
    Price(Term),
}

pub(super) struct Action {
    pub parameters: Vec<usize>,
    pub precondition: Condition,
    pub effects: Vec<Effect>,
}

pub(super) struct Derivation {
    pub predicate: usize,
    pub parameters: Vec<usize>,
    pub condition: Condition,
}

pub(super) struct Task {
    /// The declared types of each predicate's arguments.
    pub predicates: Vec<Vec<usize>>,
    pub derivations: Vec<Derivation>,
    pub actions: Vec<Action>,
    pub first: Vec<Atom>,
    pub prices: Vec<Option<u64>>,
    pub goal: Condition,
    pub has_metric: bool,
}

struct Generator {
    random: Rng,
    predicates: Vec<Vec<usize>>,
}

/// What a condition may mention.
#[derive(Clone, Copy)]
struct Place {
    variables: usize,
    /// The predicates below this number.
    predicates: usize,
    /// The derived predicate that is being defined, and whether this is under a negation.
    own: Option<(usize, bool)>,
}

impl Place {
    fn negated(self) -> Place {
        Place { own: self.own.map(|(own, is_negated)| (own, !is_negated)), ..self }
    }

    fn deeper(self) -> Place {
        Place { variables: self.variables + 1, ..self }
    }
}

pub(super) fn task(seed: u64) -> Task {
    let mut this = Generator { random: Rng::with_seed(seed), predicates: Vec::new() };
    this.predicates = (0..PREDICATES).map(|_| this.types()).collect();
    let anywhere = |variables| Place { variables, predicates: PREDICATES, own: None };
    let mut derivations = Vec::new();
    for predicate in (BASIC..PREDICATES).flat_map(|predicate| [predicate; 2]) {
        let parameters: Vec<_> =
            (0..this.predicates[predicate].len()).map(|_| this.kind()).collect();
        let place = Place {
            variables: parameters.len(),
            predicates: predicate,
            own: Some((predicate, false)),
        };
        derivations.push(Derivation { predicate, condition: this.condition(place, 2), parameters });
    }
    let action = |_| {
        let parameters = this.types();
        let place = anywhere(parameters.len());
        let conjuncts = (0..this.random.usize(..3)).map(|depth| this.condition(place, 2 * depth));
        let precondition = Condition::And(conjuncts.collect());
        Action { precondition, effects: this.effects(place, parameters.len(), 2), parameters }
    };
    let actions = (0..3).map(action).collect();
    let fact = |_| {
        let predicate = this.random.usize(..BASIC);
        this.atom(predicate, 0)
    };
    let first = (0..7).map(fact).collect();
    let prices = (0..OBJECTS).map(|_| this.random.u64(..5).checked_sub(1)).collect();
    let (goal, has_metric) = (this.condition(anywhere(0), 1), this.random.bool());
    Task { predicates: this.predicates, derivations, actions, first, prices, goal, has_metric }
}

impl Generator {
    fn kind(&mut self) -> usize {
        if self.random.bool() { self.random.usize(..2) } else { self.random.usize(..TYPES.len()) }
    }

    fn types(&mut self) -> Vec<usize> {
        (0..self.random.usize(..3)).map(|_| self.kind()).collect()
    }

    fn term(&mut self, variables: usize) -> Term {
        match variables > 0 && self.random.usize(..5) > 0 {
            true => Term::Variable(self.random.usize(..variables)),
            false => Term::Object(self.random.usize(..OBJECTS)),
        }
    }

    fn atom(&mut self, predicate: usize, variables: usize) -> Atom {
        Atom(
            predicate,
            (0..self.predicates[predicate].len()).map(|_| self.term(variables)).collect(),
        )
    }

    fn condition(&mut self, place: Place, depth: usize) -> Condition {
        let part = |this: &mut Self, place| this.condition(place, depth.saturating_sub(1));
        match self.random.usize(..if depth == 0 { 5 } else { 12 }) {
            0 => Condition::Not(Box::new(part(self, place.negated()))),
            5 => Condition::Equal(self.term(place.variables), self.term(place.variables)),
            6 | 7 => Condition::And(vec![part(self, place), part(self, place)]),
            8 => Condition::Or(vec![part(self, place), part(self, place)]),
            9 => Condition::Imply(Box::new([part(self, place.negated()), part(self, place)])),
            10 => Condition::Exists(self.kind(), Box::new(part(self, place.deeper()))),
            11 => Condition::Forall(self.kind(), Box::new(part(self, place.deeper()))),
            _ => {
                let predicate = match place.own {
                    Some((own, false)) if self.random.usize(..3) == 0 => own,
                    _ => self.random.usize(..place.predicates),
                };
                Condition::Atom(self.atom(predicate, place.variables))
            }
        }
    }

    fn effects(&mut self, place: Place, parameters: usize, depth: usize) -> Vec<Effect> {
        let count = 1 + self.random.usize(..2) + depth;
        let effect = |_| {
            let (predicate, may_cost) =
                (self.random.usize(..CHANGING), place.variables == parameters);
            match self.random.usize(..9) {
                0 if depth > 0 => Effect::When(
                    self.condition(place, 1),
                    self.effects(place, parameters, depth - 1),
                ),
                1 if depth > 0 => {
                    Effect::Forall(self.kind(), self.effects(place.deeper(), parameters, depth - 1))
                }
                2 if may_cost => Effect::Cost(self.random.u64(..4)),
                3 if may_cost => Effect::Price(self.term(place.variables)),
                4..7 => Effect::Delete(self.atom(predicate, place.variables)),
                _ => Effect::Add(self.atom(predicate, place.variables)),
            }
        };
        (0..count).map(effect).collect()
    }
}

fn each<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    items.iter().map(|item| format!(" {}", write(item))).collect()
}

fn typed(types: &[usize], first: usize) -> String {
    (first..).zip(types).map(|(number, &kind)| format!(" ?v{number} - {}", TYPES[kind].0)).collect()
}

impl Term {
    fn text(&self) -> String {
        match self {
            Term::Object(number) => format!("o{number}"),
            Term::Variable(number) => format!("?v{number}"),
        }
    }
}

impl Atom {
    fn text(&self) -> String {
        format!("(p{}{})", self.0, each(&self.1, Term::text))
    }
}

impl Condition {
    fn text(&self, depth: usize) -> String {
        let all = |parts: &[Condition]| each(parts, |part| part.text(depth));
        let quantified = |kind: &usize, body: &Condition| {
            format!("({}) {}", typed(&[*kind], depth), body.text(depth + 1))
        };
        match self {
            Condition::Atom(atom) => atom.text(),
            Condition::Equal(a, b) => format!("(= {} {})", a.text(), b.text()),
            Condition::Not(inner) => format!("(not {})", inner.text(depth)),
            Condition::And(parts) => format!("(and{})", all(parts)),
            Condition::Or(parts) => format!("(or{})", all(parts)),
            Condition::Imply(sides) => format!("(imply{})", all(&sides[..])),
            Condition::Exists(kind, body) => format!("(exists {})", quantified(kind, body)),
            Condition::Forall(kind, body) => format!("(forall {})", quantified(kind, body)),
        }
    }
}

fn effects(parts: &[Effect], depth: usize) -> String {
    let effect = |effect: &Effect| match effect {
        Effect::Add(atom) => atom.text(),
        Effect::Delete(atom) => format!("(not {})", atom.text()),
        Effect::When(given, then) => {
            format!("(when {} {})", given.text(depth), effects(then, depth))
        }
        Effect::Forall(kind, body) => {
            format!("(forall ({}) {})", typed(&[*kind], depth), effects(body, depth + 1))
        }
        Effect::Cost(amount) => format!("(increase (total-cost) {amount})"),
        Effect::Price(term) => format!("(increase (total-cost) (price {}))", term.text()),
    };
    format!("(and{})", each(parts, effect))
}

impl Task {
    pub(super) fn text(&self) -> String {
        let mut text = "(define (domain random) (:types small - big other void)\n\
             (:constants o0 - small o1 - big o2 - other) (:functions (total-cost) (price ?x))\n\
             (:predicates"
            .to_owned();
        for (number, types) in self.predicates.iter().enumerate() {
            text += &format!(" (p{number}{})", typed(types, 0));
        }
        text += ")\n";
        for Derivation { predicate, parameters, condition } in &self.derivations {
            let body = condition.text(parameters.len());
            text += &format!("(:derived (p{predicate}{}) {body})\n", typed(parameters, 0));
        }
        for (number, action) in self.actions.iter().enumerate() {
            let depth = action.parameters.len();
            text += &format!(
                "(:action a{number} :parameters ({})\n :precondition {}\n :effect {})\n",
                typed(&action.parameters, 0),
                action.precondition.text(depth),
                effects(&action.effects, depth)
            );
        }
        text += &format!(
            ")\n(define (problem q) (:domain random)\n(:init{}",
            each(&self.first, Atom::text)
        );
        for (object, price) in self.prices.iter().enumerate() {
            text.extend(price.map(|price| format!(" (= (price o{object}) {price})")));
        }
        let metric = if self.has_metric { "(:metric minimize (total-cost))" } else { "" };
        format!("{text})\n(:goal {}) {metric})\n", self.goal.text(0))
    }
}
