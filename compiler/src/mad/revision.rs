//! Two flat descriptions as versions of one module: what was rewritten, and the old one's queries
//! put to the new one.

use super::flatten::{Shape, shape};
use crate::description::Description;
use crate::description::formula::Term;
use crate::description::signature::{Constant, ConstantId, Signature};
use crate::text::sources::Span;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// How the text of a module changed, with its imports taken in. The order of the laws, the names
/// of their variables and the numbers in hidden names do not count.
#[derive(Debug)]
pub struct Revision {
    /// The laws that only the old version has, in its sources.
    pub removed: Vec<Span>,
    /// The laws that only the new version has, in its sources.
    pub added: Vec<Span>,
    /// The laws and the declarations are the same, and so is the meaning for every importer.
    pub is_empty: bool,
}

/// What makes a constant the same one in both versions.
#[derive(PartialEq, Eq, Hash)]
enum Identity<'a> {
    Visible(&'a str),
    /// `I2.I1.Move` is the hidden `Move` with its signature that comes after so many namesakes.
    Hidden {
        name: &'a str,
        signature: &'a Signature,
        namesakes: usize,
    },
}

impl Revision {
    pub fn between(old: &Description, new: &Description) -> Revision {
        let mut identities = IndexSet::new();
        let [old_ids, new_ids] = [old, new].map(|own| number(&own.constants, &mut identities));
        let (before, after) = (shapes(old, &old_ids), shapes(new, &new_ids));
        let only = |own: &[(Shape, Span)], other: &[(Shape, Span)]| -> Vec<Span> {
            let other: FxHashSet<_> = other.iter().map(|(shape, _)| shape).collect();
            let missing = own.iter().filter(|(shape, _)| !other.contains(shape));
            missing.map(|(_, span)| *span).collect::<IndexSet<_>>().into_iter().collect()
        };
        let (removed, added) = (only(&before, &after), only(&after, &before));
        let [declared, redeclared] = [(old, &old_ids), (new, &new_ids)].map(|(own, ids)| {
            let signatures = own.constants.iter().map(|constant| &constant.signature);
            (
                ids.iter().zip(signatures).collect::<FxHashSet<_>>(),
                own.objects.iter().map(|(object, _)| object).collect::<FxHashSet<_>>(),
                own.inclusions.iter().collect::<FxHashSet<_>>(),
            )
        });
        let is_empty = removed.is_empty() && added.is_empty() && declared == redeclared;
        Revision { removed, added, is_empty }
    }
}

fn number<'a>(constants: &'a [Constant], known: &mut IndexSet<Identity<'a>>) -> Vec<ConstantId> {
    let mut counts = FxHashMap::default();
    let id = |Constant { name, signature, hidden, .. }: &'a Constant| {
        let identity = match name.rsplit_once('.').filter(|_| *hidden) {
            None => Identity::Visible(name),
            Some((_, name)) => {
                let count = counts.entry((name, signature)).and_modify(|n| *n += 1).or_insert(0);
                Identity::Hidden { name, signature, namesakes: *count }
            }
        };
        ConstantId(known.insert_full(identity).0)
    };
    constants.iter().map(id).collect()
}

/// The laws, with their constants numbered by their identities.
fn shapes(description: &Description, ids: &[ConstantId]) -> Vec<(Shape, Span)> {
    let laws = description.laws.iter().cloned().map(|mut law| {
        law.edit_terms(&mut |term| {
            if let Term::Constant(id, ..) | Term::Quoted(id, _) = term {
                *id = ids[id.0];
            }
        });
        let span = law.origin.span;
        (shape(law), span)
    });
    laws.collect()
}

impl Description {
    /// Replaces the queries by those of an older version, if all that they may name is still there.
    /// Their spans stay those of the older version's sources.
    pub fn adopt_queries(&mut self, old: &Description) -> bool {
        let successor = |id: ConstantId| {
            let Constant { name, signature, .. } = &old.constants[id.0];
            self.constants.iter().position(|own| own.name == *name && own.signature == *signature)
        };
        let objects: FxHashSet<_> = self.objects.iter().map(|(object, _)| object).collect();
        let mut is_whole = old.objects.iter().all(|(object, _)| objects.contains(object));
        let mut queries = old.queries.clone();
        for item in queries.iter_mut().flat_map(|query| &mut query.items) {
            item.formula.edit_terms(&mut |term| {
                if let Term::Constant(id, ..) | Term::Quoted(id, _) = term {
                    match successor(*id) {
                        Some(place) => *id = ConstantId(place),
                        None => is_whole = false,
                    }
                }
            });
        }
        if is_whole {
            self.queries = queries;
        }
        is_whole
    }
}
