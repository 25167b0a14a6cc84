//! `default -c(x, y)` for a closed declaration, without a law for each of its instances.
//!
//! Most instances of such a constant are in no other head. `fixed` would make them false, by its
//! second case, so that is done at once, and only the others get the law.

use super::agenda::Schema;
use super::grounder::Grounder;
use super::instances::Instances;
use super::laws;
use super::table::{CellId, Leaf, Slot};
use super::universe::Value;
use crate::description::formula::{self as syntax, Term};
use crate::description::signature::{Constant, ConstantId};
use crate::text::diagnostic::Diagnostic;
use madpkg_cplus::{Formula, Kind, Law, SourceId, Timing};

/// A smaller declaration is not worth a further pass over the laws.
const LARGE: usize = 4;

/// Adds the instances of all the remaining laws that have a closed constant in their heads.
pub(super) fn instantiate(
    grounder: &mut Grounder<'_>,
    mut closed: Vec<Schema>,
    laws: Instances,
) -> Result<Instances, Vec<Diagnostic>> {
    let (description, mut defaults) = (grounder.description, Vec::new());
    closed.retain(|schema| {
        let cells = denied(schema, &description.constants)
            .map(|id| grounder.table.layouts[id.0].range())
            .filter(|cells| grounder.options.simplify && cells.len() >= LARGE);
        let Some(cells) = cells else { return true };
        defaults.push((cells, grounder.begin(&schema.origin, Vec::new())));
        false
    });
    let mut laws = laws::instantiate(grounder, closed, laws)?;
    if defaults.is_empty() {
        return Ok(laws);
    }
    let each =
        || defaults.iter().flat_map(|(cells, source)| cells.clone().map(|own| (own, *source)));
    // The default of a synonym is a head about another cell, so those are made first.
    for (cell, source) in each() {
        if grounder.table.cell(cell).slot != Slot::Open {
            grounder.add_default(&mut laws, cell, source);
        }
    }
    let mut is_in_head = vec![false; grounder.table.cells.len()];
    for leaf in laws.laws().flat_map(|law| grounder.formulas.atoms(law.head)) {
        if let Leaf::Atom(cell, _) = leaf {
            is_in_head[cell as usize] = true;
        }
    }
    for (cell, source) in each() {
        let own = grounder.table.cell_mut(cell);
        match own.slot {
            Slot::Open if is_in_head[cell as usize] || own.kind == Kind::Simple => {
                grounder.add_default(&mut laws, cell, source)
            }
            // `false` is the first truth value.
            Slot::Open => own.slot = Slot::Fixed(0),
            _ => {}
        }
    }
    Ok(laws.rewritten(&mut grounder.table, &mut grounder.formulas))
}

/// The declaration of a law `default -c(x, y)` that covers all its instances.
pub(super) fn denied(Schema { law, .. }: &Schema, constants: &[Constant]) -> Option<ConstantId> {
    let syntax::Formula::Not(atom) = &law.head else { return None };
    let [Term::Constant(id, arguments, _), Term::Truth(true)] = atom.as_equality()? else {
        return None;
    };
    let signature = &constants[id.0].signature;
    let is_generic =
        arguments.iter().zip(&signature.arguments).enumerate().all(|(at, (own, sort))| {
            matches!(own, Term::Variable(variable) if law.variables[variable.0].sort == *sort)
                && !arguments[..at].contains(own)
        });
    let is_default = law.timing == Timing::Static && law.condition == law.head;
    (is_default && is_generic && signature.is_boolean()).then_some(*id)
}

impl Grounder<'_> {
    fn add_default(&mut self, laws: &mut Instances, cell: CellId, source: SourceId) {
        let head = !self.table.atom(&mut self.formulas, cell, Value::Bool(true));
        let law =
            Law { timing: Timing::Static, head, condition: head, after: Formula::TRUE, source };
        self.add(laws, law, &[]);
    }
}
