//! Grounds laws as the supports of their heads.

use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{self as syntax, Term};
use crate::description::signature::ConstantId;
use crate::ground::agenda::Schema;
use crate::ground::body::{self, Conjunct};
use crate::ground::grounder::Grounder;
use crate::ground::numbers;
use crate::ground::table::{CellId, Leaf};
use crate::ground::universe::Value;
use madpkg_cplus::{Formula, Kind, Loop, Member, Memo, NameId, Node, Premise, Support, Timing};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Supports<'g, 'a> {
    grounder: &'g mut Grounder<'a>,
    /// All members and supports so far. The names are cells.
    whole: Loop,
    /// By the cell and the position of the value.
    members: FxHashMap<(CellId, u32), u32>,
    /// The members that have a support whenever they hold and need one.
    given: FxHashSet<u32>,
    /// The nodes of the grounder's arena before this one say nothing of what is derived.
    first_node: usize,
    rewritten: Memo,
    premises: Memo,
}

/// One instance of a law, for one atom of its head.
struct Instance {
    head: (CellId, u32),
    condition: Formula,
    after: Formula,
}

impl<'g, 'a> Supports<'g, 'a> {
    pub(super) fn new(grounder: &'g mut Grounder<'a>) -> Self {
        let (whole, members, given, rewritten, premises) = Default::default();
        let first_node = grounder.formulas.node_count();
        Supports { grounder, whole, members, given, first_node, rewritten, premises }
    }

    /// C+ asks for no cause of the only value of a constant, and a stable model does. A support that
    /// needs its own head never applies, but makes the value a loop.
    pub(super) fn ask_for_cause(&mut self, id: ConstantId) {
        let constant = &self.grounder.description.constants[id.0];
        let timing =
            if constant.signature.role.is_action() { Timing::Action } else { Timing::Static };
        let source = self.grounder.begin(&constant.origin, Vec::new());
        for cell in self.grounder.table.layouts[id.0].range() {
            let head = self.member((cell, 0));
            let condition = self.whole.premises.atom(Premise::Derived(head));
            self.whole.supports.push(Support {
                head,
                timing,
                condition,
                after: Formula::TRUE,
                source,
            });
        }
    }

    pub(super) fn add(&mut self, schema: Schema) {
        // The laws themselves have had their warnings.
        let warnings = std::mem::take(&mut self.grounder.report.warnings);
        let rewritten = numbers::variables::eliminate(self.grounder, vec![schema]);
        self.grounder.report.warnings = warnings;
        for Schema { law, origin } in rewritten.laws.into_iter().chain(rewritten.late) {
            let (timing, source) =
                (law.timing, self.grounder.begin(&origin, law.variables.clone()));
            for instance in self.grounder.supports(law) {
                let Grounder { table, formulas, .. } = &mut *self.grounder;
                let [condition, after] = [instance.condition, instance.after]
                    .map(|formula| table.rewrite(formulas, formula, &mut self.rewritten));
                let head = self.member(instance.head);
                let Member { truth, kind, .. } = self.whole.members[head as usize];
                let is_always_there = match timing {
                    Timing::Dynamic => after == Formula::TRUE && kind == Kind::Simple,
                    Timing::Static | Timing::Action => true,
                };
                if is_always_there && (condition == Formula::TRUE || condition == truth) {
                    self.given.insert(head);
                }
                let condition = self.premise(condition);
                self.whole.supports.push(Support { head, timing, condition, after, source });
            }
        }
    }

    pub(super) fn loops(&self) -> Vec<Loop> {
        self.whole.split(|member| self.given.contains(&member))
    }

    /// Ascending.
    pub(super) fn looping_declarations(&self) -> Vec<ConstantId> {
        let members = self.loops().into_iter().flat_map(|own| own.members);
        let mut ids: Vec<_> = members.map(|own| self.grounder.table.family(own.name.0)).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    fn member(&mut self, (cell, position): (CellId, u32)) -> u32 {
        *self.members.entry((cell, position)).or_insert_with(|| {
            let Grounder { table, formulas, .. } = &mut *self.grounder;
            let (value, kind) =
                (table.domain(cell).values[position as usize], table.cell(cell).kind);
            let truth = table.atom(formulas, cell, value);
            let value = self.grounder.export(value);
            self.whole.members.push(Member { name: NameId(cell), value, kind, truth });
            self.whole.members.len() as u32 - 1
        })
    }

    /// A formula of the grounder as one of premises.
    fn premise(&mut self, formula: Formula) -> Formula {
        let node = formula.positive();
        let positive = match self.grounder.formulas.node(node) {
            _ if node.index() < self.first_node => Premise::holds(&mut self.whole.premises, node),
            _ if let Some(&known) = self.premises.get(&node) => known,
            Node::Atom(Leaf::Derived(cell, position)) => {
                let member = self.member((cell, position));
                self.whole.premises.atom(Premise::Derived(member))
            }
            Node::True | Node::Atom(_) => Premise::holds(&mut self.whole.premises, node),
            Node::And(_) => {
                let parts = self.grounder.formulas.parts(node).into_iter();
                let parts: Vec<_> = parts.map(|part| self.premise(part)).collect();
                self.whole.premises.all(parts)
            }
            Node::Iff(a, b) => {
                let [a, b] = [a, b].map(|side| self.premise(side));
                let implications = [(a, b), (b, a)].map(|(a, b)| self.whole.premises.or(!a, b));
                self.whole.premises.all(implications)
            }
        };
        self.premises.insert(node, positive);
        positive.negated_if(formula.is_negated())
    }
}

impl Grounder<'_> {
    fn supports(&mut self, law: CausalLaw) -> Vec<Instance> {
        let (mut atoms, mut conjuncts, mut instances) = (Vec::new(), Vec::new(), Vec::new());
        add_atoms(&law.head, &mut atoms);
        if atoms.is_empty() {
            return instances;
        }
        body::split(law.condition, false, &mut conjuncts);
        body::split(law.after, true, &mut conjuncts);
        let head = Conjunct::new(law.head, false);
        if self.options.simplify {
            body::project(&mut conjuncts, &head.free, |formula| self.table.is_selective(formula));
        }
        let plan = self.plan_join(body::free_variables(conjuncts.iter().chain([&head])), conjuncts);
        self.run(&plan, &mut |this, start| {
            let (condition, after) = (this.undecided(start, false), this.undecided(start, true));
            for [constant, value] in &atoms {
                if let (Some((_, Value::Constant(cell))), Some((_, value))) =
                    (this.instances(constant).pop(), this.cases(value).pop())
                    && let Some(position) = this.possible(cell, value)
                {
                    instances.push(Instance { head: (cell, position), condition, after });
                }
            }
        });
        instances
    }

    /// The position of a value, unless the constant never has it.
    fn possible(&mut self, cell: CellId, value: Value) -> Option<u32> {
        let is_possible = self.table.atom(&mut self.formulas, cell, value) != Formula::FALSE;
        self.table.domain(cell).position(value).filter(|_| is_possible)
    }

    /// "`c = v` holds and is derived". An instance without a cell is false by a default, or by
    /// inertia from the first state, so that is derived.
    pub(in crate::ground) fn derived(&mut self, atom: &syntax::Formula) -> Formula {
        let Some([constant, value]) = atom.as_equality() else {
            unreachable!("the reduct marks only the values of constants")
        };
        let (values, mut ways) = (self.cases(value), Vec::new());
        for (given, instance) in self.instances(constant) {
            for &(also, value) in &values {
                let derived = match instance {
                    Value::Constant(cell) => match self.possible(cell, value) {
                        Some(position) => self.formulas.atom(Leaf::Derived(cell, position)),
                        None => Formula::FALSE,
                    },
                    _ => (instance == Value::Bool(false) && value == instance).into(),
                };
                ways.push(self.formulas.all([given, also, derived]));
            }
        }
        self.formulas.any(ways)
    }
}

/// The constants and values of a head, which is false or a conjunction of atoms.
fn add_atoms(head: &syntax::Formula, atoms: &mut Vec<[Term; 2]>) {
    match head {
        syntax::Formula::And(parts) => parts.iter().for_each(|part| add_atoms(part, atoms)),
        syntax::Formula::Not(atom) => atoms
            .extend(atom.as_equality().map(|[constant, _]| [constant.clone(), Term::Truth(false)])),
        _ => atoms.extend(head.as_equality().cloned()),
    }
}
