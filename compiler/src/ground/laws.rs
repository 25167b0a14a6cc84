//! Grounds causal laws.

use super::agenda::Schema;
use super::body::{self, Conjunct, Exclusion};
use super::grounder::Grounder;
use super::instances::{Instance, Instances};
use super::join::Undecided;
use super::universe::Value;
use crate::description::abbreviations::CausalLaw;
use crate::description::formula::{self as syntax, Term};
use crate::description::signature::{Sort, join};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Law, SourceId, Timing};

/// Adds the instances of some laws to those made so far.
pub(super) fn instantiate(
    grounder: &mut Grounder<'_>,
    schemas: Vec<Schema>,
    mut laws: Instances,
) -> Result<Instances, Vec<Diagnostic>> {
    for schema in schemas {
        grounder.by_truth_value(schema).into_iter().for_each(|case| grounder.law(case, &mut laws));
        grounder.check()?;
    }
    Ok(laws)
}

impl Grounder<'_> {
    fn law(&mut self, Schema { law, origin }: Schema, laws: &mut Instances) {
        let CausalLaw { timing, head, condition, after, mut variables } = law;
        let mut conjuncts = Vec::new();
        body::split(condition, false, &mut conjuncts);
        body::split(after, true, &mut conjuncts);
        if self.options.simplify {
            body::name_shared_values(&mut conjuncts, &mut variables, |sides| {
                let [Term::Constant(id, ..), Term::Constant(..)] = sides else { return None };
                let signature = &self.description.constants[id.0].signature;
                let is_worthwhile =
                    !signature.is_boolean() && !sides.iter().any(|side| self.table.is_fixed(side));
                is_worthwhile.then(|| signature.domain.clone().or_none())
            });
        }
        let source = self.begin(&origin, variables);
        if head == syntax::Formula::FALSE {
            let extents: Vec<_> = (0..self.scope.variables.len())
                .map(|id| self.extent_of(syntax::VariableId(id)))
                .collect();
            let is_ordered = |id: syntax::VariableId| {
                extents[id.0].values.iter().all(|value| matches!(value, Value::Int(_)))
            };
            if let Some(exclusion) = Exclusion::find(&conjuncts, &self.scope.variables, is_ordered)
            {
                return self.exclusion(exclusion, timing, source, laws);
            }
        }
        let kept = head.free_variables();
        if self.options.simplify {
            body::project(&mut conjuncts, &kept, |formula| self.table.is_selective(formula));
        }
        let unbound =
            body::free_variables(conjuncts.iter().chain([&Conjunct::new(head.clone(), false)]));
        if let syntax::Formula::Not(atom) = &head
            && self
                .plain_atom(atom)
                .is_some_and(|own| self.table.layouts[own.id.0].listing.is_some())
        {
            conjuncts.push(Conjunct { is_guide: true, ..Conjunct::new((**atom).clone(), false) });
        }
        let (head, plan) = (self.plan_head(head), self.plan_join(unbound.clone(), conjuncts));
        let mut may_warn =
            self.description.conventions.warns_of_false_heads && self.options.simplify;
        self.run(&plan, &mut |this, start| {
            this.scope.left_domain = false;
            let head = this.ground(&head);
            if head == Formula::TRUE {
                return;
            }
            let (condition, after) = (this.undecided(start, false), this.undecided(start, true));
            let is_live = condition != Formula::FALSE && after != Formula::FALSE;
            if head == Formula::FALSE
                && this.scope.left_domain
                && is_live
                && std::mem::take(&mut may_warn)
            {
                this.warn_of_false_head(&unbound);
            }
            this.add(laws, Law { timing, head, condition, after, source }, &unbound);
        });
    }

    /// Warns of a head that leaves its domain, for a law whose own instances are never made. It
    /// tries the values at both ends of each sort, which is where sums and products leave it.
    pub(super) fn check_head_at_extremes(&mut self, Schema { law, origin }: Schema) {
        const MOST_VARIABLES: usize = 7;
        let mut conjuncts = Vec::new();
        body::split(law.condition.and(law.after), false, &mut conjuncts);
        let unbound =
            body::free_variables(conjuncts.iter().chain([&Conjunct::new(law.head.clone(), false)]));
        if !self.description.conventions.warns_of_false_heads
            || !self.options.simplify
            || unbound.len() > MOST_VARIABLES
        {
            return;
        }
        conjuncts.retain(|conjunct| {
            conjunct.formula.find_term(&mut |term| !self.table.is_fixed(term)).is_none()
        });
        self.begin(&origin, law.variables);
        for &variable in &unbound {
            let extent = self.extent_of(variable);
            if let [Value::Int(a), Value::Int(b), .., Value::Int(y), Value::Int(z)] =
                extent.values[..]
            {
                let ends = [a, b, y, z].map(|end| Sort::Range(end, end));
                self.scope.variables[variable.0].sort = Sort::Union(ends.into());
            }
        }
        let (head, plan) = (self.plan_head(law.head), self.plan_join(unbound.clone(), conjuncts));
        let mut has_warned = false;
        self.run(&plan, &mut |this, _| {
            this.scope.left_domain = false;
            if !has_warned && this.ground(&head) == Formula::FALSE && this.scope.left_domain {
                this.warn_of_false_head(&unbound);
                has_warned = true;
            }
        });
    }

    fn exclusion(
        &mut self,
        exclusion: Exclusion,
        timing: Timing,
        source: SourceId,
        laws: &mut Instances,
    ) {
        let Exclusion { variables, sides, distinct, is_after, rest, shared } = exclusion;
        let (sides, distinct) = (sides.map(|side| self.plan(side)), self.plan(distinct));
        let (extent, plan) = (self.extent_of(variables[0]), self.plan_join(shared.clone(), rest));
        self.run(&plan, &mut |this, start| {
            let [firsts, seconds] = [0, 1].map(|side| {
                let member = |&value: &Value| {
                    this.scope.binding[variables[side].0] = value;
                    (value, this.ground(&sides[side]))
                };
                extent
                    .values
                    .iter()
                    .map(member)
                    .filter(|member| member.1 != Formula::FALSE)
                    .collect::<Vec<_>>()
            });
            let clash = if firsts == seconds {
                this.formulas.several(&firsts.iter().map(|member| member.1).collect::<Vec<_>>())
            } else {
                let mut pairs = Vec::new();
                for &(x, first) in &firsts {
                    let mut partners = Vec::new();
                    for &(y, second) in if this.budget.is_spent() { &[][..] } else { &seconds } {
                        (this.scope.binding[variables[0].0], this.scope.binding[variables[1].0]) =
                            (x, y);
                        partners
                            .extend((this.ground(&distinct) == Formula::TRUE).then_some(second));
                    }
                    let partner = this.formulas.any(partners);
                    pairs.push(this.formulas.and(first, partner));
                }
                this.formulas.any(pairs)
            };
            this.scope.pending.push(Undecided { formula: clash, is_after });
            let (condition, after) = (this.undecided(start, false), this.undecided(start, true));
            this.add(laws, Law { timing, head: Formula::FALSE, condition, after, source }, &shared);
        });
    }

    /// Adds an instance in which these variables have their present values.
    pub(super) fn add(&mut self, laws: &mut Instances, law: Law, variables: &[syntax::VariableId]) {
        let binding = (!self.options.simplify).then(|| self.spell_binding(variables).into());
        laws.push(&self.formulas, Instance { law, binding });
        self.budget.count_laws(laws.len());
    }

    fn spell_binding(&self, variables: &[syntax::VariableId]) -> String {
        let named = variables.iter().filter(|id| !self.scope.variables[id.0].name.is_empty());
        join(
            named.map(|id| {
                format!(
                    "{} = {}",
                    self.scope.variables[id.0].name,
                    self.export(self.scope.binding[id.0])
                )
            }),
            ", ",
        )
    }

    fn warn_of_false_head(&mut self, variables: &[syntax::VariableId]) {
        let instance = match self.spell_binding(variables) {
            binding if binding.is_empty() => binding,
            binding => format!(" for {binding}"),
        };
        let message =
            format!("the head of this law leaves its domain{instance}, and is false there");
        let help =
            "such an instance forbids its body; if it should not apply, exclude it with `where`";
        self.report
            .warnings
            .push(Diagnostic::warning(Code::OutOfDomain, self.origin().span, message).help(help));
    }
}
