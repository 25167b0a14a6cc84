//! A flat description as MAD text that reads back with the same meaning (Figures 7.5 and 10.2).

use crate::description::formula::{Formula, Term, Variable};
use crate::description::signature::{Members, Object, Role, Signature, Sort, applied, join};
use crate::description::{Aim, Description, Item, Law, Query, Statement};
use crate::elaborate::scope::Ordered;
use crate::syntax::{Language, Name};
use madpkg_cplus::{Expectation, Find, Operator, Relation, Sense};
use rustc_hash::{FxHashMap, FxHashSet};

/// How tightly a formula or a term binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tightness {
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

use Tightness::*;

/// Whether MAD reads a word as anything but a name, in some place.
pub(crate) fn is_keyword(word: &str) -> bool {
    const CONTEXTUAL: &str = "abnormality abs action additive always by caused costs decrements \
        default derived each exists forall increments max maxstep may min mod none None \
        numeric_symbol of query rigid unless where";
    crate::syntax::cursor::RESERVED.contains(&word) || CONTEXTUAL.split(' ').any(|own| own == word)
}

pub(crate) fn print(description: &Description) -> String {
    let objects = description.objects.iter().filter_map(|(object, _)| match &object.members {
        Members::Named(name, _) => Some(name),
        _ => None,
    });
    // A sort of this name would be read in place of the kind.
    let is_derived = description.constants.iter().any(|own| own.signature.role == Role::Derived);
    let taken = objects
        .chain(description.constants.iter().map(|constant| &constant.name))
        .cloned()
        .chain(is_derived.then(|| "derived".into()))
        .collect();
    let (sorts, pool, local) = Default::default();
    let mut printer = Printer { description, taken, sorts, pool, local };

    // A task has many objects and long lists, and no author who has chosen their lines.
    let is_task = description.language == Language::Pddl;
    let share_a_line = |a: &(Object, _), b: &(Object, _)| is_task && a.0.sort == b.0.sort;
    let objects: Vec<_> = (description.objects.chunk_by(share_a_line))
        .map(|group| {
            let members = group.iter().map(|(object, _)| match &object.members {
                Members::Named(name, sorts) => {
                    applied(name, sorts.iter().map(|sort| printer.sort(sort)))
                }
                Members::Range(low, high) if is_task && low == high => low.to_string(),
                other => other.to_string(),
            });
            let members = join(members, ", ");
            format!("{members}: {}", printer.sort(&Sort::Named(group[0].0.sort.clone())))
        })
        .collect();
    let (mut actions, mut fluents, mut axioms) = (Vec::new(), Vec::new(), Vec::new());
    for (lower, upper) in &description.inclusions {
        axioms.push(format!(
            "{} << {}",
            printer.sort(lower),
            printer.sort(&Sort::Named(upper.clone()))
        ));
    }
    for (index, constant) in description.constants.iter().enumerate() {
        let Signature { mut role, arguments, domain } = constant.signature.clone();
        if role == Role::Attribute {
            role = Role::Action;
            let exogenous = constant.implied_law(crate::description::signature::ConstantId(index));
            axioms.extend(exogenous.map(|law| printer.law(&law)));
        }
        let arguments = arguments.iter().map(|sort| printer.sort(sort)).collect();
        let declaration =
            Signature { role, arguments, domain: printer.sort(&domain) }.declare(&constant.name);
        if role.is_action() { actions.push(declaration) } else { fluents.push(declaration) }
    }
    axioms.extend(description.laws.iter().map(|law| printer.law(law)));
    let helpers = description.helpers.iter().map(|id| &description.constants[id.0]);
    axioms.extend(helpers.filter(|own| !own.hidden).map(|own| format!("helper {}", own.name)));
    let queries: String = description.queries.iter().map(|query| printer.query(query)).collect();
    let variables = printer
        .pool
        .iter()
        .map(|((_, sort), names)| format!("{}: {sort}", names.join(", ")))
        .collect();

    let section = |heading: &str, indent: &str, lines: Vec<String>| match lines.is_empty() {
        true => String::new(),
        false => {
            format!("{indent}{heading}\n")
                + &join(lines.iter().map(|line| format!("{indent}  {line};\n")), "")
        }
    };
    let sorts = section("sorts", "", printer.sorts.values().map(Name::to_string).collect());
    let sections = [
        ("objects", objects),
        ("actions", actions),
        ("fluents", fluents),
        ("variables", variables),
        ("axioms", axioms),
    ];
    let body = join(sections.map(|(heading, lines)| section(heading, "  ", lines)), "");
    let gap = if sorts.is_empty() { "" } else { "\n" };
    let text = format!("{sorts}{gap}module {};\n{body}{queries}", description.name);
    if is_task { text.lines().map(wrapped).collect() } else { text }
}

/// One law of a description, for a message.
pub(crate) fn law(description: &Description, law: &Law) -> String {
    let (taken, sorts, pool) = Default::default();
    let local = law.variables.iter().map(|variable| variable.name.clone()).collect();
    Printer { description, taken, sorts, pool, local }.law_as_entered(law)
}

/// Breaks a long line before a `|`, or else before an `&` or after a comma.
fn wrapped(mut line: &str) -> String {
    const WIDTH: usize = 92;
    let mut text = String::new();
    while line.len() > WIDTH {
        let fits = &line[..line.floor_char_boundary(WIDTH)];
        let after_comma = || fits.rfind(", ").map(|comma| comma + 1);
        let Some(space) = fits.rfind(" | ").or(fits.rfind(" & ")).or_else(after_comma) else {
            break;
        };
        text.extend([&line[..space], "\n      "]);
        line = &line[space + 1..];
    }
    text + line + "\n"
}

struct Printer<'a> {
    description: &'a Description,
    taken: FxHashSet<Name>,
    /// A sort of a dependency may share its name with a constant, which one file does not allow.
    sorts: Ordered<Name, Name>,
    /// The declared variables, by their first name and their sort.
    pool: Ordered<(Name, Sort), Vec<Name>>,
    /// The names of the variables of the law at hand.
    local: Vec<Name>,
}

impl Printer<'_> {
    fn unique(&mut self, base: &str) -> Name {
        let numbered = (1..).map(|number| format!("{base}{number}"));
        let mut candidates = std::iter::once(base.to_owned()).chain(numbered).map(Name::from);
        candidates.find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }

    fn sort(&mut self, sort: &Sort) -> Sort {
        if let Some(name) = sort.name().filter(|name| !self.sorts.contains_key(*name)) {
            let unique = self.unique(name);
            self.sorts.insert(name.clone(), unique);
        }
        sort.renamed(&|name| self.sorts.get(name).cloned().map(Sort::Named))
    }

    fn enter(&mut self, variables: &[Variable]) {
        let mut uses: FxHashMap<(Name, Sort), usize> = FxHashMap::default();
        self.local.clear();
        for variable in variables {
            let base: Name =
                if variable.name.is_empty() { "v".into() } else { variable.name.clone() };
            let key = (base.clone(), self.sort(&variable.sort));
            let index = *uses.entry(key.clone()).and_modify(|count| *count += 1).or_default();
            if self.pool.get(&key).map_or(0, Vec::len) == index {
                let name = self.unique(&base);
                self.pool.entry(key.clone()).or_default().push(name);
            }
            self.local.push(self.pool[&key][index].clone());
        }
    }

    fn law(&mut self, law: &Law) -> String {
        self.enter(&law.variables);
        self.law_as_entered(law)
    }

    fn law_as_entered(&mut self, law: &Law) -> String {
        let mut text = match &law.statement {
            Statement::Caused(head) => self.formula(head, Iff),
            Statement::Default(head) => format!("default {}", self.formula(head, Iff)),
            Statement::Constraint(body) => format!("constraint {}", self.formula(body, Iff)),
            Statement::Always(body) => format!("always {}", self.formula(body, Iff)),
            Statement::Nonexecutable(body) => format!("nonexecutable {}", self.formula(body, Iff)),
            Statement::Causes { action, effect } => {
                format!("{} causes {}", self.formula(action, Iff), self.formula(effect, Iff))
            }
            Statement::MayCause { action, effect } => {
                format!("{} may cause {}", self.formula(action, Iff), self.formula(effect, Iff))
            }
            Statement::Exogenous(term) => format!("exogenous {}", self.term(term, Sum)),
            Statement::Inertial(term) => format!("inertial {}", self.term(term, Sum)),
            Statement::Rigid(term) => format!("rigid {}", self.term(term, Sum)),
            Statement::Increments { action, target, amount } => {
                format!(
                    "{} increments {} by {}",
                    self.term(action, Sum),
                    self.term(target, Sum),
                    self.term(amount, Sum)
                )
            }
            Statement::Costs { action, amount } => {
                format!("{} costs {}", self.formula(action, Iff), self.term(amount, Sum))
            }
            Statement::SameAdditive(left, right) => {
                format!("{} = {}", self.term(left, Sum), self.term(right, Sum))
            }
        };
        if law.condition != Formula::TRUE {
            text += &format!(" if {}", self.formula(&law.condition, Iff));
        }
        if let Some(after) = &law.after {
            text += &format!(" after {}", self.formula(after, Iff));
        }
        text + &law
            .unless
            .as_ref()
            .map_or(String::new(), |term| format!(" unless {}", self.term(term, Sum)))
    }

    fn query(&mut self, query: &Query) -> String {
        let mut lines = vec![format!("maxstep {}", query.lengths)];
        match query.find {
            Find::Shortest => {}
            Find::Cheapest => lines.push("find cheapest".into()),
            Find::Any => lines.push("find any".into()),
        }
        lines.extend(query.items.iter().map(|item| self.item(item)));
        lines.extend(query.expectations.iter().map(|(expectation, _)| match expectation {
            Expectation::Solution => "expect solution".into(),
            Expectation::NoSolution => "expect no solution".into(),
            Expectation::Proved => "expect proved".into(),
            Expectation::Refuted => "expect refuted".into(),
            Expectation::Length(length) => format!("expect length {length}"),
            Expectation::Count(count) => format!("expect count {count}"),
            Expectation::Cost(cost) => format!("expect cost {cost}"),
        }));
        format!(
            "\nquery {};\n{}",
            query.name,
            join(lines.iter().map(|line| format!("  {line};\n")), "")
        )
    }

    fn item(&mut self, item: &Item) -> String {
        self.enter(&item.variables);
        if let Some(Aim { sense, step, term }) = item.aim() {
            let word = if sense == Sense::Least { "minimize" } else { "maximize" };
            return format!("{word} {}: {}", self.term(step, Sum), self.term(term, Sum));
        }
        let (prove, each) =
            (if item.claim { "prove " } else { "" }, if item.each { "each: " } else { "" });
        format!("{prove}{each}{}", self.formula(&item.formula, Iff))
    }

    fn formula(&mut self, formula: &Formula, context: Tightness) -> String {
        let mut list = |parts: &[Formula], sign: &str, inner| {
            join(parts.iter().map(|part| self.formula(part, inner)), sign)
        };
        let (text, own) = match formula {
            Formula::Derived(_) => unreachable!("MAD has no premises"),
            Formula::Truth(truth) => (truth.to_string(), Atom),
            Formula::And(parts) => (list(parts, " & ", Comparison), And),
            Formula::Or(parts) => (list(parts, " | ", And), Or),
            Formula::Implies(sides) => (list(&sides[..], " -> ", Or), Implies),
            Formula::Iff(sides) => (list(&sides[..], " <-> ", Implies), Iff),
            Formula::Compare(_, _, sides) if self.is_boolean(formula) => {
                (self.term(&sides[0], Atom), Atom)
            }
            Formula::Compare(relation, _, sides) => {
                let sign = match relation {
                    Relation::Equal => "=",
                    Relation::Less => "<",
                    Relation::AtMost => "<=",
                };
                (self.comparison(sides, sign), Comparison)
            }
            Formula::Member(Sort::Range(low, high), term) => {
                (format!("{low} <= {term} & {term} <= {high}", term = self.term(term, Sum)), And)
            }
            Formula::Member(Sort::OrNone(sort), term) => {
                let member = self.formula(&Formula::Member((**sort).clone(), term.clone()), And);
                (format!("{member} | {} = none", self.term(term, Sum)), Or)
            }
            Formula::Member(sort, term) => {
                (format!("{}({})", self.sort(sort), self.term(term, Sum)), Atom)
            }
            Formula::Not(inner) => match inner.as_equality().filter(|_| !self.is_boolean(inner)) {
                Some(sides) => (self.comparison(sides, "!="), Comparison),
                None => (format!("-{}", self.formula(inner, Atom)), Comparison),
            },
            Formula::Exists(variable, body) | Formula::Forall(variable, body) => {
                let word = if matches!(formula, Formula::Exists(..)) { "exists" } else { "forall" };
                (
                    format!(
                        "{word} {} {}",
                        self.local[variable.0].clone(),
                        self.formula(body, Atom)
                    ),
                    Comparison,
                )
            }
            Formula::At(step, _, body) => {
                (format!("{}: {}", self.term(step, Sum), self.formula(body, Iff)), Iff)
            }
        };
        if own < context { format!("({text})") } else { text }
    }

    /// Whether this is a Boolean constant, which stands alone as a formula.
    fn is_boolean(&self, formula: &Formula) -> bool {
        match formula.as_equality() {
            Some([Term::Constant(id, ..), Term::Truth(true)]) => {
                self.description.constants[id.0].signature.is_boolean()
            }
            Some([Term::ValueOf(..), Term::Truth(true)]) => true,
            _ => false,
        }
    }

    fn comparison(&mut self, [left, right]: &[Term; 2], sign: &str) -> String {
        format!("{} {sign} {}", self.term(left, Sum), self.term(right, Sum))
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| self.term(term, Sum)).collect()
    }

    fn term(&mut self, term: &Term, context: Tightness) -> String {
        let (parts, description) = (term.parts(), self.description);
        let (text, own) = match term {
            Term::Variable(id) | Term::ValueOf(id, _) => (self.local[id.0].to_string(), Atom),
            Term::Number(i64::MIN) => (format!("{} - 1", i64::MIN + 1), Sum),
            Term::Number(number) => (number.to_string(), Atom),
            Term::Truth(truth) => (truth.to_string(), Atom),
            Term::None => ("none".into(), Atom),
            Term::Last => ("maxstep".into(), Atom),
            Term::Object(name, _) => (applied(name, self.terms(parts)), Atom),
            Term::Constant(id, ..) | Term::Quoted(id, _) => {
                (applied(&description.constants[id.0].name, self.terms(parts)), Atom)
            }
            Term::Next(_) => (applied("next", self.terms(parts)), Atom),
            Term::Sum(sum) => {
                let variables = join(sum.variables.iter().map(|id| &self.local[id.0]), ", ");
                let (amount, condition) =
                    (self.term(&sum.amount, Sum), self.formula(&sum.condition, Iff));
                let text = match sum.is_count() {
                    true => format!("count({variables}: {condition})"),
                    false => format!("sum({variables}: {amount} if {condition})"),
                };
                (text, Atom)
            }
            Term::At(..) => (join(self.terms(parts), ": "), Iff),
            Term::Arithmetic(operator, sides, _) => {
                let mut infix = |sign: &str, own, right| {
                    (
                        format!(
                            "{} {sign} {}",
                            self.term(&sides[0], own),
                            self.term(&sides[1], right)
                        ),
                        own,
                    )
                };
                match operator {
                    Operator::Add => infix("+", Sum, Product),
                    Operator::Subtract => infix("-", Sum, Product),
                    Operator::Multiply => infix("*", Product, Atom),
                    Operator::Divide => infix("/", Product, Atom),
                    Operator::Modulo => infix("mod", Product, Atom),
                    Operator::Remainder => infix("rem", Product, Atom),
                    Operator::Power => infix("**", Atom, Atom),
                    Operator::Min => (applied("min", self.terms(parts)), Atom),
                    Operator::Max => (applied("max", self.terms(parts)), Atom),
                    Operator::Distance => (applied("abs", self.terms(&parts[..1])), Atom),
                }
            }
        };
        if own < context { format!("({text})") } else { text }
    }
}
