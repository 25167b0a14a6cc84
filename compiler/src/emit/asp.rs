//! A definite ground description and one query as an incremental program for clingo 5.
//!
//! This is the translation of Casolary and Lee 2011, section 3.1: a law becomes a rule whose
//! atoms of the same step are doubly negated, and each constant must have exactly one value.
//! Synonyms are merged already, which does what the four rules of Ren 2009, section 14.2, do.

use super::loops::LoopWriter;
use super::names::{Names, Reader};
use crate::description::signature::join;
use crate::ground::Ground;
use crate::text::diagnostic::{Diagnostic, Severity};
use madpkg_cplus::{Atom, Condition, Formula, Kind, Law, Node, Operator, Query, Relation, Step};
use madpkg_cplus::{Theory, Timing, Value};

/// The parts of clingo's incremental mode.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// Once, for the first state.
    Base,
    /// For the event at `t-1` and the state at `t`.
    Step,
    /// For the state at `t`, the first one included.
    Check,
}

impl Ground {
    /// The program, or an error for each law that it cannot express.
    pub fn to_asp(&self, query: &Query) -> Result<String, Vec<Diagnostic>> {
        let errors = self.not_definite(Severity::Error, "ASP cannot express it exactly");
        if !errors.is_empty() {
            return Err(errors);
        }
        let theory = &self.theory;
        let mut names = Names::new(Reader::Clingo);
        let (node, goal) = (names.fresh("holds"), names.fresh("goal"));
        let constants = theory.constants.iter().map(|constant| {
            let value = |value: &Value| match value {
                Value::Int(number) if i32::try_from(*number).is_err() => format!("\"{number}\""),
                Value::Object(name) => names.legal(name),
                _ => value.to_string(),
            };
            let values = constant.domain.iter().map(value).collect();
            Predicate { name: names.fresh(&theory.spell(constant.name)), values }
        });
        let mut writer = Writer {
            theory,
            constants: constants.collect(),
            node,
            goal,
            goals: 0,
            has_action: theory.mentions_action(),
            is_defined: vec![false; theory.formulas.node_count()],
            parts: Default::default(),
        };
        writer.signature();
        theory.laws.iter().for_each(|law| writer.law(law));
        if !theory.loops.is_empty() {
            let name = names.fresh("loop");
            writer.parts[Part::Base as usize] += &format!("#defined {name}/3.\n");
            for (number, own) in theory.loops.iter().enumerate() {
                LoopWriter::write(&mut writer, own, format!("{name}({number},"));
            }
        }
        writer.query(query);

        let what = if query.claims.is_empty() { "solutions" } else { "counterexamples" };
        let bound =
            query.lengths.max.map_or(String::new(), |max| format!("#const imax = {}.\n", max + 1));
        let [base, step, check] = writer.parts;
        Ok(format!(
            "% Answer sets are the shortest {what} of the query. `clingo FILE 0` lists them all;\n\
             % their length is one less than the number of calls.\n\
             #include <incmode>.\n{bound}\n#program base.\n#show.\n{base}\n#program step(t).\n{step}\n#program check(t).\n{check}"
        ))
    }
}

/// How a constant is written: `name(value, time)`.
#[derive(Clone)]
struct Predicate {
    name: String,
    values: Vec<String>,
}

pub(super) struct Writer<'a> {
    theory: &'a Theory,
    constants: Vec<Predicate>,
    /// The predicates for subformulas and for parts of the query.
    node: String,
    goal: String,
    goals: usize,
    has_action: Vec<bool>,
    is_defined: Vec<bool>,
    parts: [String; 3],
}

impl Writer<'_> {
    pub(super) fn rule(&mut self, part: Part, head: &str, body: &[String]) {
        let neck = if body.is_empty() && !head.is_empty() { "" } else { " :- " };
        self.parts[part as usize] += format!("{head}{neck}{}.\n", body.join(", ")).trim_start();
    }

    fn atom(&self, atom: Atom, time: &str) -> String {
        let Predicate { name, values } = &self.constants[atom.constant.index()];
        format!("{name}({},{time})", values[atom.value as usize])
    }

    fn signature(&mut self) {
        for (id, constant) in self.theory.constants.iter().enumerate() {
            let Predicate { name, values } = self.constants[id].clone();
            let (part, time) = if constant.kind == Kind::Action {
                (Part::Step, "t-1")
            } else {
                (Part::Check, "t")
            };
            self.parts[Part::Base as usize] += &format!("#show {name}/2. #defined {name}/2.\n");
            if constant.kind == Kind::Simple {
                self.rule(Part::Base, &format!("{{ {name}(({}),0) }}", values.join(";")), &[]);
            }
            self.rule(part, "", &[format!("not {{ {name}(V,{time}) }} = 1")]);
        }
        self.parts[Part::Base as usize] +=
            &format!("#defined {}/2. #defined {}/3.\n", self.node, self.goal);
    }

    /// A literal for a formula at a time. `guarded` keeps it from being a positive dependency.
    pub(super) fn literal(&mut self, formula: Formula, time: &str, guarded: bool) -> String {
        let (atom, negated) =
            match (self.theory.assignment(formula), self.theory.formulas.node(formula)) {
                (_, Node::True) => return format!("#{}", formula == Formula::TRUE),
                (Some(atom), _) => (self.atom(atom, time), false),
                (None, Node::Atom(atom)) => (self.atom(atom, time), true),
                _ => {
                    self.define(formula.positive());
                    (format!("{}({},{time})", self.node, formula.index()), formula.is_negated())
                }
            };
        format!(
            "{}{atom}",
            if negated {
                "not "
            } else if guarded {
                "not not "
            } else {
                ""
            }
        )
    }

    fn define(&mut self, node: Formula) {
        if !std::mem::replace(&mut self.is_defined[node.index()], true) {
            let (part, time) = if self.has_action[node.index()] {
                (Part::Step, "t-1")
            } else {
                (Part::Check, "t")
            };
            let bodies = match self.theory.formulas.node(node) {
                Node::Iff(a, b) => vec![vec![a, b], vec![!a, !b]],
                _ => vec![self.theory.formulas.parts(node).to_vec()],
            };
            for body in bodies {
                let body: Vec<_> =
                    body.into_iter().map(|part| self.literal(part, time, false)).collect();
                self.rule(part, &format!("{}({},{time})", self.node, node.index()), &body);
            }
        }
    }

    fn law(&mut self, law: &Law) {
        let (part, time) = match law.timing {
            Timing::Static => (Part::Check, "t"),
            Timing::Action => (Part::Step, "t-1"),
            Timing::Dynamic => (Part::Step, "t"),
        };
        let formulas = &self.theory.formulas;
        let mut condition = formulas.conjuncts(law.condition);
        let head = match self.theory.assignment(law.head).map(|atom| self.atom(atom, time)) {
            Some(atom) if condition.contains(&law.head) => {
                condition.retain(|part| *part != law.head);
                format!("{{ {atom} }}")
            }
            atom => atom.unwrap_or_default(),
        };
        let mut body = Vec::new();
        for formula in condition {
            let may_loop = !head.is_empty()
                && (law.timing != Timing::Action || self.has_action[formula.index()]);
            body.push(self.literal(formula, time, may_loop));
        }
        body.extend(
            formulas
                .conjuncts(law.after)
                .into_iter()
                .map(|formula| self.literal(formula, "t-1", false)),
        );
        self.rule(part, &head, &body);
    }

    fn query(&mut self, query: &Query) {
        self.rule(Part::Check, "", &["query(t)".into(), format!("t < {}", query.shortest())]);
        for condition in query.goal() {
            let (part, body) = match condition {
                Condition::At(Step::Number(0), formula) if !self.has_action[formula.index()] => {
                    (Part::Base, vec![self.literal(!formula, "0", false)])
                }
                Condition::EachState(formula) => {
                    (Part::Check, vec![self.literal(!formula, "t", false)])
                }
                Condition::EachEvent(formula) => {
                    (Part::Step, vec![self.literal(!formula, "t-1", false)])
                }
                Condition::At(Step::Last, formula) => {
                    (Part::Check, vec!["query(t)".into(), self.literal(!formula, "t", false)])
                }
                _ => (
                    Part::Check,
                    vec!["query(t)".into(), format!("not {}", self.condition(&condition, &[]))],
                ),
            };
            self.rule(part, "", &body);
        }
    }

    /// An atom that holds when a condition does, for a history that ends at `t`.
    fn condition(&mut self, condition: &Condition, bound: &[u32]) -> String {
        let variable = |id: &u32| step(&Step::Variable(*id));
        let bodies = match condition {
            Condition::At(at, formula) => vec![vec![self.literal(*formula, &step(at), false)]],
            Condition::EachState(_) | Condition::EachEvent(_) => {
                return self.condition(&condition.spelt_out(), bound);
            }
            Condition::Compare(relation, a, b) => {
                let sign = match relation {
                    Relation::Equal => "=",
                    Relation::Less => "<",
                    Relation::AtMost => "<=",
                };
                vec![vec![format!("{} {sign} {}", step(a), step(b))]]
            }
            Condition::Not(inner) => vec![vec![format!("not {}", self.condition(inner, bound))]],
            Condition::All(parts) => {
                vec![parts.iter().map(|part| self.condition(part, bound)).collect()]
            }
            Condition::Iff(sides) => {
                let [a, b] = [0, 1].map(|side| self.condition(&sides[side], bound));
                vec![vec![format!("not {a}"), format!("not {b}")], vec![a, b]]
            }
            Condition::EveryStep(id, body) => {
                let outer = bound.iter().copied().filter(|other| other != id);
                let inner = self.condition(body, &outer.chain([*id]).collect::<Vec<_>>());
                vec![vec![format!("{inner} : {} = 0..t", variable(id))]]
            }
        };
        self.goals += 1;
        let head =
            format!("{}({},t,({}))", self.goal, self.goals, join(bound.iter().map(variable), ","));
        for body in bodies {
            let ranges = bound.iter().map(|id| format!("{} = 0..t", variable(id)));
            self.rule(Part::Check, &head, &ranges.chain(body).collect::<Vec<_>>());
        }
        head
    }
}

fn step(at: &Step) -> String {
    match at {
        Step::Number(number) => {
            format!("({})", (*number).clamp(i32::MIN as i64 / 2, i32::MAX as i64 / 2))
        }
        Step::Last => "t".into(),
        Step::Variable(variable) => format!("T{}", variable.wrapping_add(1)),
        Step::Arithmetic(operator, sides) => {
            let (a, b) = (step(&sides[0]), step(&sides[1]));
            match operator {
                Operator::Add => format!("({a}+{b})"),
                Operator::Subtract => format!("({a}-{b})"),
                Operator::Multiply => format!("({a}*{b})"),
                Operator::Divide => format!("({a}/{b})"),
                Operator::Modulo => format!("(({a}\\{b}+{b})\\{b})"),
                Operator::Remainder => format!("({a}\\{b})"),
                Operator::Power => format!("({a}**{b})"),
                Operator::Min => format!("(({a}+{b}-|{a}-{b}|)/2)"),
                Operator::Max => format!("(({a}+{b}+|{a}-{b}|)/2)"),
                Operator::Distance => format!("|{a}-{b}|"),
            }
        }
    }
}
