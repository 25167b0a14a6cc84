//! Ground C+ in the input language of CCalc 2.

use super::helpers;
use super::names::{Names, Reader, may_be_prolog_word};
use crate::ccalc::PROOF;
use crate::description::signature::join;
use crate::ground::Ground;
use crate::text::diagnostic::{Diagnostic, Severity};
use madpkg_cplus::{Condition, Domain, Formula, Kind, Lengths, Meaning, NameId, Node, Operator};
use madpkg_cplus::{Query, Relation, Step, Theory, Timing, Value};
use rustc_hash::FxHashMap;

impl Ground {
    /// The text, and a warning for each law that keeps CCalc itself from loading it.
    pub fn to_cplus(&self, queries: &[Query]) -> (String, Vec<Diagnostic>) {
        let theory = &self.theory;
        let mut writer = Writer::new(theory);
        for constant in &theory.constants {
            let name =
                writer.declare(&theory.spell(constant.name), constant.kind, &constant.domain);
            writer.constants.push(name);
        }
        writer.define_helpers(queries);
        for law in &theory.laws {
            // CCalc tells an action dynamic law by the action in its head.
            let (condition, after) = match law.timing {
                Timing::Action if law.head == Formula::FALSE => {
                    (Formula::TRUE, Some(law.condition))
                }
                Timing::Dynamic => (law.condition, Some(law.after)),
                _ => (law.condition, None),
            };
            let head = writer.spell(law.head, false);
            writer.law(head, condition, after);
        }
        visible_names(theory).for_each(|name| writer.restore(name));
        writer.text.queries = join(queries.iter().map(|query| writer.query(query)), "");
        let warnings = self.not_definite(Severity::Warning, "CCalc will not load the output");
        (writer.text.finish(), warnings)
    }
}

/// The sections of the file.
#[derive(Default)]
struct Text {
    sorts: Vec<String>,
    objects: Vec<String>,
    constants: Vec<String>,
    laws: String,
    queries: String,
}

impl Text {
    fn finish(self) -> String {
        let directive = |word: &str, lines: &[String]| match lines.is_empty() {
            true => String::new(),
            false => format!(":- {word}\n  {}.\n\n", lines.join(";\n  ")),
        };
        directive("sorts", &self.sorts)
            + &directive("objects", &self.objects)
            + &directive("constants", &self.constants)
            + &self.laws
            + &self.queries
    }
}

struct Writer<'a> {
    theory: &'a Theory,
    names: Names,
    sort_names: FxHashMap<Domain, String>,
    /// The name of each constant of the theory.
    constants: Vec<String>,
    helpers: FxHashMap<Formula, String>,
    text: Text,
}

fn visible_names(theory: &Theory) -> impl Iterator<Item = NameId> {
    theory.families.iter().filter(|family| !family.hidden).flat_map(|family| family.names())
}

fn is_boolean(domain: &[Value]) -> bool {
    domain == [Value::Bool(false), Value::Bool(true)]
}

impl<'a> Writer<'a> {
    fn new(theory: &'a Theory) -> Self {
        Writer {
            theory,
            names: Names::new(Reader::Ccalc),
            sort_names: FxHashMap::default(),
            constants: Vec::new(),
            helpers: FxHashMap::default(),
            text: Text::default(),
        }
    }

    fn value(&mut self, value: &Value) -> String {
        match value {
            Value::Int(number) if *number < 0 => format!("({number})"),
            Value::Int(_) | Value::None => value.to_string(),
            Value::Bool(_) | Value::Object(_) => self.names.legal(&value.to_string()),
        }
    }

    fn sort(&mut self, domain: &Domain) -> String {
        if let Some(known) = self.sort_names.get(domain) {
            return known.clone();
        }
        let name = self.names.fresh(&format!("sort{}", self.text.sorts.len() + 1));
        let members: Vec<_> = domain.iter().filter(|value| **value != Value::None).collect();
        let runs = members.chunk_by(
            |a, b| matches!((a, b), (Value::Int(a), Value::Int(b)) if a.checked_add(1) == Some(*b)),
        );
        let runs = runs.map(|run| match run {
            [first, .., last] => format!("{}..{}", self.value(first), self.value(last)),
            _ => self.value(run[0]),
        });
        let runs = join(runs, ", ");
        self.text.objects.extend((!runs.is_empty()).then(|| format!("{runs} :: {name}")));
        self.text.sorts.push(name.clone());
        let sort = if members.len() < domain.len() { format!("{name}+none") } else { name };
        self.sort_names.insert(domain.clone(), sort.clone());
        sort
    }

    fn declare(&mut self, spelling: &str, kind: Kind, domain: &Domain) -> String {
        let name = self.names.fresh(spelling);
        let kind = match kind {
            Kind::Simple => "simpleFluent",
            Kind::StaticallyDetermined => "sdFluent",
            Kind::Action => "action",
        };
        let sort =
            if is_boolean(domain) { String::new() } else { format!("({})", self.sort(domain)) };
        self.text.constants.push(format!("{name} :: {kind}{sort}"));
        name
    }

    fn atom(&mut self, name: &str, domain: &Domain, value: usize) -> String {
        match is_boolean(domain) {
            true => format!("{}{name}", if value == 0 { "-" } else { "" }),
            false => format!("{name}={}", self.value(&domain[value])),
        }
    }

    fn law(&mut self, head: String, condition: Formula, after: Option<Formula>) {
        let condition = if condition == Formula::TRUE {
            String::new()
        } else {
            format!(" if {}", self.spell(condition, true))
        };
        let after =
            after.map_or(String::new(), |after| format!(" after {}", self.spell(after, true)));
        self.text.laws += &format!("caused {head}{condition}{after}.\n");
    }

    /// Defines the constants that stand for subformulas of bodies and queries.
    fn define_helpers(&mut self, queries: &[Query]) {
        let theory = self.theory;
        let of_laws = theory.laws.iter().flat_map(|law| [law.condition, law.after]);
        let of_queries = queries.iter().flat_map(Query::goal).flat_map(|goal| goal.formulas());
        let of_names = visible_names(theory).flat_map(|name| match theory.meaning(name) {
            Meaning::Defined(formula, _) => vec![formula, !formula],
            _ => Vec::new(),
        });
        let has_action = theory.mentions_action();
        let boolean: Domain = [Value::Bool(false), Value::Bool(true)].into();
        for node in helpers::choose(&theory.formulas, of_laws.chain(of_queries).chain(of_names)) {
            let kind =
                if has_action[node.index()] { Kind::Action } else { Kind::StaticallyDetermined };
            let name = self.declare(&format!("aux{}", self.helpers.len() + 1), kind, &boolean);
            self.law(name.clone(), node, None);
            self.text.laws += &format!("default -{name}.\n");
            self.helpers.insert(node, name);
        }
    }

    /// Declares a visible name that has no constant of its own, and defines its value.
    fn restore(&mut self, name: NameId) {
        let (theory, family) = (self.theory, self.theory.family(name));
        if matches!(theory.meaning(name), Meaning::Same(id) if theory.constant(id).name == name) {
            return;
        }
        let kind =
            if family.kind == Kind::Action { Kind::Action } else { Kind::StaticallyDetermined };
        let own = self.declare(&family.spell(name), kind, &family.domain);
        let mut define = |value: u32, condition| {
            let head = self.atom(&own, &family.domain, value as usize);
            self.law(head, condition, None);
        };
        match theory.meaning(name) {
            Meaning::Fixed(value) => define(value, Formula::TRUE),
            Meaning::Path { .. } => unreachable!("an export has the laws of its closures"),
            Meaning::Defined(formula, [otherwise, then]) => {
                define(then, formula);
                define(otherwise, !formula);
            }
            Meaning::Same(id) => {
                for value in theory.constant(id).domain.iter() {
                    let value = self.value(value);
                    self.text.laws += &format!(
                        "caused {own}={value} if {}={value}.\n",
                        self.constants[id.index()]
                    );
                }
            }
        }
    }

    /// A formula. Helpers stand for their subformulas only in bodies.
    fn spell(&mut self, formula: Formula, in_body: bool) -> String {
        let (theory, negated) = (self.theory, formula.is_negated());
        if let Some(helper) = self.helpers.get(&formula.positive()).filter(|_| in_body) {
            return format!("{}{helper}", if negated { "-" } else { "" });
        }
        let conjuncts = self.conjuncts(formula.positive(), in_body);
        let mut part = |part: Formula| match self.spell(part, in_body) {
            text if text.contains(' ') => format!("({text})"),
            text => text,
        };
        match theory.formulas.node(formula) {
            Node::True => (!negated).to_string(),
            Node::And(_) if negated => join(conjuncts.iter().map(|&inner| part(!inner)), " ++ "),
            Node::And(_) => join(conjuncts.iter().map(|&inner| part(inner)), " & "),
            Node::Iff(a, b) => format!("{} <-> {}", part(a), part(b.negated_if(negated))),
            Node::Atom(atom) => {
                let (name, domain) = (
                    self.constants[atom.constant.index()].clone(),
                    &theory.constant(atom.constant).domain,
                );
                match theory.assignment(formula) {
                    Some(atom) => self.atom(&name, domain, atom.value as usize),
                    None => format!("{name}\\={}", self.value(&domain[atom.value as usize])),
                }
            }
        }
    }

    /// The members of a conjunction and of the conjunctions directly in it, but for named ones.
    fn conjuncts(&self, formula: Formula, in_body: bool) -> Vec<Formula> {
        let (mut found, mut pending) = (Vec::new(), vec![formula]);
        while let Some(next) = pending.pop() {
            let is_named = in_body && self.helpers.contains_key(&next);
            match self.theory.formulas.node(next) {
                Node::And(parts) if !next.is_negated() && !is_named => {
                    pending.extend(parts.iter().rev());
                }
                _ => found.push(next),
            }
        }
        found
    }

    fn query(&mut self, query: &Query) -> String {
        let is_plain = query.name.bytes().all(|byte| byte.is_ascii_digit());
        let label = if is_plain {
            query.name.clone()
        } else {
            let name = query.name.replace(['\'', '\\'], "");
            // To some Prologs a quoted word is still an operator, but to none in parentheses.
            if may_be_prolog_word(&name) { format!("('{name}')") } else { format!("'{name}'") }
        };
        let is_possible = query.lengths.reaches(query.shortest());
        let lengths = if is_possible {
            Lengths { min: query.shortest(), ..query.lengths }
        } else {
            query.lengths
        };
        let mut lines = vec![format!("label :: {label}"), format!("maxstep :: {lengths}")];
        lines.extend((!is_possible).then(|| "0: false".into()));
        lines.extend(query.goal().iter().map(|condition| self.condition(condition)));
        let proof = if query.claims.is_empty() { String::new() } else { format!("%% {PROOF}\n") };
        format!("\n{proof}:- query\n  {}.\n", lines.join(";\n  "))
    }

    fn condition(&mut self, condition: &Condition) -> String {
        let mut part = |part: &Condition| format!("({})", self.condition(part));
        match condition {
            Condition::At(at, formula) => format!("{}: {}", step(at), self.spell(*formula, true)),
            Condition::EachState(_) | Condition::EachEvent(_) => {
                self.condition(&condition.spelt_out())
            }
            Condition::Compare(Relation::Equal, a, b) => format!("{} = {}", step(a), step(b)),
            Condition::Compare(Relation::Less, a, b) => format!("{} < {}", step(a), step(b)),
            Condition::Compare(Relation::AtMost, a, b) => format!("{} =< {}", step(a), step(b)),
            Condition::Not(inner) => format!("-{}", part(inner)),
            Condition::All(parts) if parts.is_empty() => "0: true".into(),
            Condition::All(parts) => join(parts.iter().map(part), " & "),
            Condition::Iff(sides) => join(sides.iter().map(part), " <-> "),
            Condition::EveryStep(variable, body) => {
                format!("[/\\{} | {}]", step(&Step::Variable(*variable)), part(body))
            }
        }
    }
}

fn step(at: &Step) -> String {
    match at {
        Step::Number(number) if *number < 0 => format!("({number})"),
        Step::Number(number) => number.to_string(),
        Step::Last => "maxstep".into(),
        Step::Variable(variable) => format!("var(step,t{})", variable.wrapping_add(1)),
        Step::Arithmetic(operator, sides) => {
            let (a, b) = (step(&sides[0]), step(&sides[1]));
            match operator {
                Operator::Add => format!("({a}+{b})"),
                Operator::Subtract => format!("({a}-{b})"),
                Operator::Multiply => format!("({a}*{b})"),
                Operator::Divide => format!("({a}//{b})"),
                Operator::Modulo => format!("({a} mod {b})"),
                Operator::Remainder => format!("({a} rem {b})"),
                Operator::Power => format!("({a}**{b})"),
                Operator::Min => format!("min({a},{b})"),
                Operator::Max => format!("max({a},{b})"),
                Operator::Distance => format!("abs({a}-{b})"),
            }
        }
    }
}
