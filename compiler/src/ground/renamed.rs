//! Which action a renamed action is, where it stands as an argument.
//!
//! After `Act is B`, the fact `Actor(Al, Act)` is about `B`. Only renamings count: an axiom
//! `A <-> B` makes two actions happen together, and leaves them two arguments.

use super::body;
use super::grounder::Grounder;
use super::table::{CellId, Leaf};
use super::universe::Value;
use crate::description::formula::{self as syntax, Term};
use crate::description::signature::ConstantId;
use crate::description::{Description, Law, Statement};
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Memo};
use rustc_hash::{FxHashMap, FxHashSet};

/// The law `action <-> meaning if condition` that an import makes of `action is meaning`.
struct Renaming<'a> {
    id: ConstantId,
    action: &'a Term,
    meaning: &'a syntax::Formula,
    law: &'a Law,
}

/// The renamings on which the actions that stand as arguments depend, outer imports first. A
/// renaming precedes all other laws about its constant, also in a flat module that is read back.
fn renamings(description: &Description) -> Vec<Renaming<'_>> {
    let mut seen = FxHashSet::default();
    let renaming = |law| {
        let &Law { statement: Statement::Caused(syntax::Formula::Iff(ref sides)), .. } = law else {
            return None;
        };
        let [action @ Term::Constant(id, ..), _] = sides[0].as_equality()? else { return None };
        let constant = &description.constants[id.0];
        (constant.hidden && constant.signature.role.is_action() && constant.signature.is_boolean())
            .then_some(Renaming { id: *id, action, meaning: &sides[1], law })
    };
    let mut found: Vec<_> =
        description.laws.iter().filter_map(renaming).filter(|one| seen.insert(one.id)).collect();
    let mut needed = FxHashSet::default();
    for law in description.laws.iter().filter(|_| !found.is_empty()) {
        law.clone().edit_terms(&mut |term| {
            if let Term::Quoted(id, _) = term {
                needed.insert(*id);
            }
        });
    }
    for renaming in found.iter().rev() {
        if needed.contains(&renaming.id) {
            renaming.meaning.visit_terms(&mut |term| {
                if let Term::Constant(id, ..) = term {
                    needed.insert(*id);
                }
            });
        }
    }
    found.retain(|renaming| needed.contains(&renaming.id));
    found
}

/// Fills in the table's `renamed_actions`. This runs before any constant is merged or fixed, so
/// that no axiom has a say.
pub(super) fn follow(grounder: &mut Grounder<'_>) -> Result<(), Vec<Diagnostic>> {
    grounder.follow_renamings();
    grounder.check()
}

impl Grounder<'_> {
    fn follow_renamings(&mut self) {
        let mut meanings: FxHashMap<CellId, Formula> = FxHashMap::default();
        for Renaming { id, action, meaning, law } in renamings(self.description) {
            meanings.extend(self.table.layouts[id.0].range().map(|own| (own, Formula::FALSE)));
            self.begin(&law.origin, law.variables.clone());
            let mut conjuncts = Vec::new();
            body::split(law.condition.clone(), false, &mut conjuncts);
            let plan = self.plan_join(action.clone().holds().free_variables(), conjuncts);
            let meaning = self.plan(meaning.clone());
            self.run(&plan, &mut |this, _| {
                let Some((_, Value::Constant(own))) = this.instances(action).pop() else { return };
                let written = this.ground(&meaning);
                let unfolded =
                    this.formulas.substitute(written, &mut Memo::default(), &mut |arena, leaf| {
                        match leaf {
                            Leaf::Atom(other, _) if meanings.contains_key(&other) => {
                                meanings[&other]
                            }
                            _ => arena.atom(leaf),
                        }
                    });
                meanings.insert(own, unfolded);
                if let Some(visible) = this.equivalent_action(unfolded) {
                    this.table.renamed_actions.insert(own, visible);
                }
            });
        }
    }

    /// The Boolean action that is executed exactly when a formula holds.
    fn equivalent_action(&mut self, formula: Formula) -> Option<CellId> {
        // If there is one, it alone makes the formula true, with all others at their first values.
        let alone = |leaf: &Leaf| {
            let Leaf::Atom(action, _) = *leaf else { return false };
            let is_set = |other| other == *leaf || matches!(other, Leaf::Atom(_, 0));
            self.description.constants[self.table.family(action).0].signature.is_boolean()
                && self.formulas.holds(formula, &mut Memo::default(), &is_set)
        };
        let leaf @ Leaf::Atom(action, _) = self.formulas.atoms(formula).into_iter().find(alone)?
        else {
            return None;
        };
        let executed = self.formulas.atom(leaf);
        let same = self.formulas.iff(formula, executed);
        self.always_holds(same).then_some(action)
    }

    /// Whether a formula holds for all values of its constants.
    fn always_holds(&mut self, formula: Formula) -> bool {
        let mut pending = vec![formula];
        while let Some(next) = pending.pop() {
            let constant = match self.formulas.atoms(next).first() {
                None if next == Formula::TRUE => continue,
                Some(&Leaf::Atom(constant, _)) if self.may_go_on() => constant,
                _ => return false,
            };
            for value in 0..self.table.domain(constant).len() as u32 {
                let rest =
                    self.formulas.substitute(next, &mut Memo::default(), &mut |arena, leaf| {
                        match leaf {
                            Leaf::Atom(other, own) if other == constant => (own == value).into(),
                            _ => arena.atom(leaf),
                        }
                    });
                if rest == Formula::FALSE {
                    return false;
                }
                pending.push(rest);
            }
        }
        true
    }
}
