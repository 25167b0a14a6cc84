//! Small random planning domains, each as MAD and as a causal theory of one step.

use crate::definition::causal::{Formula, Theory, all, any, negate, truth};
use fastrand::Rng;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Simple,
    Determined,
    Derived,
    Action,
    /// Of the first action. Its first value is `none`.
    Attribute,
}

pub(super) struct Constant {
    pub name: String,
    pub kind: Kind,
    pub size: usize,
}

impl Constant {
    pub(super) fn is_action(&self) -> bool {
        matches!(self.kind, Kind::Action | Kind::Attribute)
    }

    pub(super) fn spell(&self, value: usize) -> String {
        match (self.size, self.kind, value) {
            (2, ..) => (value == 1).to_string(),
            (_, Kind::Attribute, 0) => "none".into(),
            _ => value.to_string(),
        }
    }
}

/// Of one step. Constants are numbered fluents first.
#[derive(Clone)]
pub(super) struct Sentence {
    text: String,
    pub formula: Formula,
}

pub(super) struct Domain {
    pub text: String,
    pub constants: Vec<Constant>,
    pub fluents: usize,
    /// Over a state, an event and the next state, in that order; and over one state.
    pub step: Theory,
    pub state: Theory,
    /// The heads and bodies of the laws that derive.
    pub derivations: Vec<(usize, Formula)>,
    /// `None` without cost laws.
    pub costs: Option<Vec<(Formula, u128)>>,
    pub first: Formula,
    pub each: Formula,
    pub goal: Formula,
    pub shortest: usize,
    pub longest: Option<usize>,
}

fn shifted(formula: &Formula, by: usize) -> Formula {
    formula.replaced(&|constant, value| Formula::Atom(constant + by, value))
}

impl Sentence {
    fn and(self, other: Sentence) -> Sentence {
        Sentence {
            text: format!("{} & {}", self.text, other.text),
            formula: all([self.formula, other.formula]),
        }
    }

    fn or(self, other: Sentence) -> Sentence {
        Sentence {
            text: format!("({} | {})", self.text, other.text),
            formula: any([self.formula, other.formula]),
        }
    }

    fn not(self) -> Sentence {
        Sentence { text: format!("-({})", self.text), formula: negate(self.formula) }
    }

    fn always() -> Sentence {
        Sentence { text: "true".into(), formula: truth(true) }
    }
}

struct Maker {
    random: Rng,
    domain: Domain,
}

pub(super) fn domain(seed: u64) -> Domain {
    let mut random = Rng::with_seed(seed);
    let mut kinds = vec![Kind::Simple; random.usize(2..=4)];
    kinds.extend(
        [
            &[][..],
            &[],
            &[Kind::Determined],
            &[Kind::Determined; 2],
            &[Kind::Derived; 2],
            &[Kind::Determined, Kind::Derived],
        ][random.usize(..6)],
    );
    let fluents = kinds.len();
    kinds.extend(vec![Kind::Action; random.usize(2..=4)]);
    kinds.extend((random.u8(..6) == 0).then_some(Kind::Attribute));
    let constant = |(index, kind)| {
        let size = match kind {
            Kind::Simple if index < 2 => random.usize(2..=4),
            Kind::Attribute => 3,
            _ => 2,
        };
        Constant { name: format!("K{index}"), kind, size }
    };
    let constants: Vec<_> = kinds.into_iter().enumerate().map(constant).collect();
    let sizes = |count| constants[..count].iter().map(|own| own.size).collect::<Vec<_>>();
    let theory = |sizes| Theory { sizes, ..Theory::default() };
    let (step, state) =
        (theory([sizes(constants.len()), sizes(fluents)].concat()), theory(sizes(fluents)));
    let [first, each, goal] = [true; 3].map(truth);
    let (text, derivations) = ("module M;\n".into(), Vec::new());
    let domain = Domain {
        text,
        constants,
        fluents,
        step,
        state,
        derivations,
        costs: None,
        first,
        each,
        goal,
        shortest: 0,
        longest: None,
    };
    let mut maker = Maker { random, domain };
    maker.declare();
    maker.add_actions();
    (0..maker.random.usize(..3)).for_each(|_| maker.add_oddity());
    maker.add_costs();
    maker.add_query();
    maker.domain
}

impl Domain {
    /// Ends the query with a goal: mostly a large part of this state, and sometimes more.
    pub(super) fn aim_at(self, state: &[usize], seed: u64) -> Domain {
        let mut maker = Maker { random: Rng::with_seed(!seed), domain: self };
        let mut goal = if maker.chance(25) { maker.condition() } else { Sentence::always() };
        for (constant, &value) in state.iter().enumerate() {
            goal = if maker.chance(85) { goal.and(maker.is(constant, value)) } else { goal };
        }
        maker.say(format!("maxstep: {}", goal.text));
        Domain { goal: goal.formula, ..maker.domain }
    }
}

impl Maker {
    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn say(&mut self, line: String) {
        self.domain.text += &format!("  {line};\n");
    }

    fn of(&self, kinds: &[Kind]) -> Vec<usize> {
        (0..self.domain.constants.len())
            .filter(|&own| kinds.contains(&self.domain.constants[own].kind))
            .collect()
    }

    fn is(&self, constant: usize, value: usize) -> Sentence {
        let own = &self.domain.constants[constant];
        let text = match own.size {
            2 => format!("{}{}", ["-", ""][value], own.name),
            _ => format!("{} = {}", own.name, own.spell(value)),
        };
        Sentence { text, formula: Formula::Atom(constant, value) }
    }

    fn atom(&mut self, kinds: &[Kind]) -> Sentence {
        let constant = self.random.choice(self.of(kinds)).unwrap();
        let value = self.random.usize(..self.domain.constants[constant].size);
        self.is(constant, value)
    }

    fn deed(&mut self) -> Sentence {
        let action = self.random.choice(self.of(&[Kind::Action])).unwrap();
        self.is(action, 1)
    }

    fn condition(&mut self) -> Sentence {
        let [a, b] = [(); 2].map(|()| self.atom(&[Kind::Simple, Kind::Determined, Kind::Derived]));
        match self.random.u8(..8) {
            0 => a.and(b),
            1 => a.or(b),
            2 => a.not(),
            _ => a,
        }
    }

    /// A rule that holds of every state.
    fn add_static(&mut self, head: Formula, body: Formula) {
        let next = self.domain.constants.len();
        self.domain.step.rules.extend([0, next].map(|by| (shifted(&head, by), shifted(&body, by))));
        self.domain.state.rules.push((head, body));
    }

    fn add_dynamic(&mut self, head: &Formula, condition: &Formula, after: Formula) {
        let next = self.domain.constants.len();
        self.domain.step.rules.push((shifted(head, next), all([shifted(condition, next), after])));
    }

    fn forbid(&mut self, event: Sentence) {
        self.say(format!("false after {}", event.text));
        self.add_dynamic(&truth(false), &truth(true), event.formula);
    }

    fn declare(&mut self) {
        for own in &self.domain.constants {
            let (name, last) = (&own.name, own.size - 1);
            self.domain.text += &match own.kind {
                Kind::Simple if own.size > 2 => format!("  fluents {name}: simple(0..{last});\n"),
                Kind::Simple => format!("  fluents {name}: simple;\n"),
                Kind::Determined => format!("  fluents {name}: staticallyDetermined;\n"),
                Kind::Derived => format!("  fluents {name}: derived;\n"),
                Kind::Action => format!("  actions {name};\n"),
                Kind::Attribute => {
                    format!("  actions {name}: attribute(1..2) of K{};\n", self.domain.fluents)
                }
            };
        }
        self.domain.text += "  axioms\n";
        for constant in 0..self.domain.constants.len() {
            let Constant { kind, size, .. } = self.domain.constants[constant];
            let atoms = || (0..size).map(move |value| Formula::Atom(constant, value));
            match kind {
                Kind::Simple => {
                    self.domain.state.rules.extend(atoms().map(|own| (own.clone(), own)));
                    self.say(format!("inertial K{constant}"));
                    atoms().for_each(|own| self.add_dynamic(&own, &own, own.clone()));
                }
                Kind::Determined | Kind::Derived => {
                    self.define(constant, kind);
                    continue;
                }
                Kind::Action => self.say(format!("exogenous K{constant}")),
                Kind::Attribute => {
                    let (none, done) =
                        (Formula::Atom(constant, 0), Formula::Atom(self.domain.fluents, 1));
                    let mismatch =
                        any([all([none.clone(), done.clone()]), all([negate(none), negate(done)])]);
                    self.domain.step.rules.push((truth(false), mismatch));
                }
            }
            self.domain.step.rules.extend(atoms().map(|own| (own.clone(), own)));
        }
    }

    fn define(&mut self, constant: usize, kind: Kind) {
        if kind == Kind::Determined {
            self.say(format!("default -K{constant}"));
        }
        self.add_static(Formula::Atom(constant, 0), Formula::Atom(constant, 0));
        for _ in 0..self.random.usize(1..=2) {
            let mut body = self.atom(&[Kind::Simple]);
            if self.chance(45) {
                let other =
                    self.random.choice(self.of(&[Kind::Determined, Kind::Derived])).unwrap();
                body =
                    if self.chance(50) { self.is(other, 1) } else { body.and(self.is(other, 1)) };
            }
            self.say(format!("K{constant} if {}", body.text));
            self.domain
                .derivations
                .extend((kind == Kind::Derived).then(|| (constant, body.formula.clone())));
            self.add_static(Formula::Atom(constant, 1), body.formula);
        }
    }

    fn add_actions(&mut self) {
        let actions = self.of(&[Kind::Action]);
        for &action in &actions {
            let mut fluents = self.of(&[Kind::Simple]);
            self.random.shuffle(&mut fluents);
            if self.chance(60) {
                self.add_turn(action, fluents.remove(0));
            }
            for fluent in fluents.into_iter().take(self.random.usize(..=2)) {
                let value = self.random.usize(..self.domain.constants[fluent].size);
                let (mut cause, effect) = (self.is(action, 1), self.is(fluent, value));
                if !self.of(&[Kind::Attribute]).is_empty() && self.chance(40) {
                    cause = cause.and(self.atom(&[Kind::Attribute]));
                }
                let cause = if self.chance(55) { cause.and(self.condition()) } else { cause };
                self.say(format!("{} after {}", effect.text, cause.text));
                self.add_dynamic(&effect.formula, &truth(true), cause.formula);
            }
            if self.chance(40) {
                let blocked = self.is(action, 1).and(self.condition());
                self.forbid(blocked);
            }
        }
        let percent = [0, 50, 100, 100][self.random.usize(..4)];
        if percent < 100 && self.chance(50) {
            self.limit_deeds(&actions);
        }
        for (&a, &b) in
            actions.iter().flat_map(|a| actions.iter().filter(move |b| a < *b).map(move |b| (a, b)))
        {
            if self.chance(percent) {
                self.forbid(self.is(a, 1).and(self.is(b, 1)));
            }
        }
    }

    /// Forbids more than some number of actions in a step, or just that many, perhaps in some states only.
    fn limit_deeds(&mut self, actions: &[usize]) {
        let (bound, is_exact) = (self.random.i32(1..=2), self.chance(30));
        let executed: Rc<[_]> = actions.iter().map(|&own| (Formula::Atom(own, 1), 1)).collect();
        let totals = if is_exact { bound..=bound } else { bound + 1..=actions.len() as i32 };
        let too_many = Sentence {
            text: format!("count(a: a) {} {bound}", if is_exact { "=" } else { ">" }),
            formula: any(totals.map(|total| Formula::Total(executed.clone(), total))),
        };
        let condition = if self.chance(25) { self.condition() } else { Sentence::always() };
        self.domain.text += "  variables a: action;\n  axioms\n";
        self.forbid(too_many.and(condition));
    }

    /// The action takes a fluent round its values.
    fn add_turn(&mut self, action: usize, fluent: usize) {
        let size = self.domain.constants[fluent].size;
        for value in 0..size {
            let (cause, effect) = (
                self.is(action, 1).and(self.is(fluent, value)),
                self.is(fluent, (value + 1) % size),
            );
            self.say(format!("{} after {}", effect.text, cause.text));
            self.add_dynamic(&effect.formula, &truth(true), cause.formula);
        }
    }

    /// A law beyond plain preconditions and effects.
    fn add_oddity(&mut self) {
        let (effect, a, b) = (self.atom(&[Kind::Simple]), self.condition(), self.condition());
        let (deed, other) = (self.deed(), self.deed());
        match self.random.u8(..10) {
            0..3 => {
                self.say(format!("{} if {}", effect.text, a.text));
                self.add_static(effect.formula, a.formula);
            }
            3 => {
                let both = if self.chance(50) { effect } else { a.and(b) };
                self.say(format!("false if {}", both.text));
                self.add_static(truth(false), both.formula);
            }
            4 | 5 => {
                let after = if self.chance(50) { b.and(deed) } else { b.and(effect) };
                self.say(format!("false if {} after {}", a.text, after.text));
                self.add_dynamic(&truth(false), &a.formula, after.formula);
            }
            6 => {
                self.say(format!("{} may cause {}", deed.text, effect.text));
                self.add_dynamic(&effect.formula, &effect.formula, deed.formula);
            }
            7 => {
                let after = if self.chance(50) { a.and(deed.not()) } else { a };
                self.say(format!("{} after {}", effect.text, after.text));
                self.add_dynamic(&effect.formula, &truth(true), after.formula);
            }
            8 => self.forbid(deed.and(other.not())),
            _ => {
                self.say(format!("{} if {} after {}", effect.text, a.text, deed.text));
                self.add_dynamic(&effect.formula, &a.formula, deed.formula);
            }
        }
    }

    fn add_costs(&mut self) {
        for _ in 0..if self.chance(65) { self.random.usize(3..=6) } else { 0 } {
            let condition = if self.chance(35) { self.condition() } else { Sentence::always() };
            let (deed, amount) = (self.deed(), [0, 0, 1, 1, 5, 19][self.random.usize(..6)]);
            let law = format!("{} costs {amount} if {}", deed.text, condition.text);
            if !self.domain.text.contains(&format!("{} costs {amount}", deed.text)) {
                self.say(law);
                self.domain
                    .costs
                    .get_or_insert_default()
                    .push((deed.and(condition).formula, amount));
            }
        }
    }

    fn add_query(&mut self) {
        let mut first = Sentence::always();
        for constant in self.of(&[Kind::Simple]) {
            let size = self.domain.constants[constant].size;
            let value = self.random.usize(..size);
            first = if self.chance(88) { first.and(self.is(constant, value)) } else { first };
        }
        let each = if self.chance(12) {
            self.condition().or(self.condition())
        } else {
            Sentence::always()
        };
        let shortest = if self.chance(15) { self.random.usize(1..4) } else { 0 };
        let longest = self.chance(25).then(|| shortest + self.random.usize(..3));
        let most = longest.map_or("infinity".into(), |longest| longest.to_string());
        let domain = &mut self.domain;
        domain.text += &format!(
            "query Q; maxstep {shortest}..{most};\n  0: {};\n  each: {};\n",
            first.text, each.text
        );
        (domain.first, domain.each) = (first.formula, each.formula);
        (domain.shortest, domain.longest) = (shortest, longest);
    }
}
