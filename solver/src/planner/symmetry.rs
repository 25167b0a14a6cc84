//! Interchangeable objects. With sixteen balls to carry, it matters how many are where, not which.
//!
//! Swapping two objects in the arguments and values of all constants is a *symmetry* if it maps the
//! goal, the common laws, the links and the set of operators to themselves. That is checked here, formula by
//! formula, and never assumed; where two formulas are built differently, SAT proves them equivalent.
//! A symmetry maps each plan from a state to an equally long and costly
//! plan from the state's image. So a search for a best plan may skip a state if it has reached an
//! image of it at no greater price (Domshlak, Katz and Shleyfman 2012).

use super::compile::model::{Head, Law};
use super::compile::operator::Operator;
use super::compile::world::World;
use super::prover::are_contradictory;
use crate::encode::rule::Timed;
use crate::meter::Meter;
use madpkg_cplus::{Atom, ConstantId, Formula, Formulas, Meaning, Memo, Theory, Value};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

/// Work for mapping one atom.
const MAPPING: u64 = 80;

/// A variable that a swap changes.
struct Change {
    variable: ConstantId,
    /// The variable whose value it gets.
    from: ConstantId,
    /// Two values that are swapped on the way.
    values: Option<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Symmetries {
    /// The changes of each swap, by their variables.
    swaps: Vec<Vec<Change>>,
    /// More might be found with more work.
    pub was_cut_short: bool,
}

impl Symmetries {
    /// Those that are found before the meter runs out.
    pub(super) fn new(world: &World<'_>, operators: &[Operator], meter: &Meter) -> Symmetries {
        let mut found = Symmetries::default();
        let mut checker = None;
        for objects in candidates(world.model.theory, meter) {
            // The last member of each class. Swaps of neighbours give all the others.
            let mut classes: Vec<&Value> = Vec::new();
            for object in objects {
                let checker = checker.get_or_insert_with(|| Checker::new(world, operators, meter));
                let mut tried = classes.iter_mut().take_while(|_| !meter.is_over());
                match tried.find_map(|last| Some((checker.check([*last, object])?, last))) {
                    Some((changes, last)) => {
                        found.swaps.extend((!changes.is_empty()).then_some(changes));
                        *last = object;
                    }
                    None => classes.push(object),
                }
            }
        }
        found.was_cut_short = meter.is_over();
        found
    }

    pub(super) fn is_empty(&self) -> bool {
        self.swaps.is_empty()
    }

    /// Swaps for as long as that lowers a state. Images of each other mostly end the same.
    pub(super) fn lower(&self, world: &World<'_>, state: &mut [u64], meter: &Meter) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for changes in &self.swaps {
                meter.add(4 * changes.len() as u64);
                let image = |change: &Change| Atom {
                    constant: change.variable,
                    value: swapped(world.get(state, change.from), change.values),
                };
                let differing = changes.iter().map(image).find(|&atom| !world.has(state, atom));
                if differing.is_some_and(|atom| atom.value < world.get(state, atom.constant)) {
                    let atoms: SmallVec<[_; 16]> = changes.iter().map(image).collect();
                    atoms.into_iter().for_each(|atom| world.set(state, atom));
                    has_changed = true;
                }
            }
        }
    }
}

fn swapped(value: u32, values: Option<[u32; 2]>) -> u32 {
    match values {
        Some([a, b]) if value == a => b,
        Some([a, b]) if value == b => a,
        _ => value,
    }
}

/// Groups of objects that stand equally often in each argument place.
fn candidates<'a>(theory: &'a Theory, meter: &Meter) -> Vec<Vec<&'a Value>> {
    let mut marks: FxHashMap<&Value, u64> = FxHashMap::default();
    for constant in &theory.constants {
        let family = theory.family(constant.name);
        for (place, object) in family.arguments_of(constant.name).enumerate() {
            let mark = marks.entry(object).or_default();
            *mark = mark.wrapping_add(FxBuildHasher.hash_one((family.first, place)));
        }
    }
    meter.add(MAPPING * theory.constants.len() as u64);
    let mut groups: BTreeMap<u64, Vec<&Value>> = BTreeMap::new();
    marks.into_iter().for_each(|(object, mark)| groups.entry(mark).or_default().push(object));
    groups.retain(|_, objects| objects.len() > 1);
    groups.values_mut().for_each(|objects| objects.sort_unstable());
    groups.into_values().collect()
}

struct Checker<'a> {
    world: &'a World<'a>,
    operators: &'a [Operator],
    by_event: FxHashMap<&'a [Atom], &'a Operator>,
    /// The common laws, with how often each stands.
    common: FxHashMap<(Head, Formula), usize>,
    /// The common constraints that no operator replaces. They matter only all together.
    constraints: Vec<Formula>,
    /// A copy of the world's, in which equal formulas still have equal handles.
    formulas: Formulas<Timed>,
    meter: &'a Meter,
}

/// One swap, applied to whatever is asked for. `None` is for what has no image.
struct Swap<'s, 'a> {
    world: &'a World<'a>,
    objects: [&'a Value; 2],
    formulas: &'s mut Formulas<Timed>,
    memo: Memo,
    meter: &'a Meter,
}

impl<'a> Checker<'a> {
    fn new(world: &'a World<'a>, operators: &'a [Operator], meter: &'a Meter) -> Self {
        let by_event = operators.iter().map(|own| (&own.event[..], own)).collect();
        let mut common = FxHashMap::default();
        world.common.iter().for_each(|law| *common.entry((law.head, law.body)).or_default() += 1);
        let replaced: FxHashSet<_> = operators
            .iter()
            .flat_map(|own| &own.overrides)
            .map(|&id| world.common[id as usize].body)
            .collect();
        let constraints = world
            .common
            .iter()
            .filter(|law| law.head == Head::Forbids && !replaced.contains(&law.body));
        Checker {
            constraints: constraints.map(|law| law.body).collect(),
            world,
            operators,
            by_event,
            common,
            formulas: world.model.formulas.clone(),
            meter,
        }
    }

    /// What the swap of two objects does to a state, if it is a symmetry.
    fn check(&mut self, objects: [&'a Value; 2]) -> Option<Vec<Change>> {
        let (world, formulas, meter) = (self.world, &mut self.formulas, self.meter);
        let mut swap = Swap { world, objects, formulas, memo: Memo::default(), meter };
        (swap.formula(world.model.goal)? == world.model.goal).then_some(())?;
        swap.maps_links()?;
        let mut unmatched = Vec::new();
        for law in &world.common {
            let image = swap.law(law)?;
            if self.common.get(&image) != self.common.get(&(law.head, law.body)) {
                (law.head == Head::Forbids && self.constraints.contains(&law.body)).then_some(())?;
                unmatched.push(law.body);
            }
        }
        // A swap undoes itself, so constraints that imply their images are equivalent to them.
        if !unmatched.is_empty() {
            let given = swap.formulas.any(unmatched);
            let image = swap.formula(given)?;
            are_contradictory(swap.formulas, &[!given, image], meter).then_some(())?;
        }
        for operator in self.operators {
            meter.check().ok()?;
            let mut event: SmallVec<[_; 4]> =
                operator.event.iter().map(|&own| swap.atom(own)).collect::<Option<_>>()?;
            event.sort_unstable();
            swap.maps(operator, self.by_event.get(&event[..])?)?;
        }
        let mut changes = Vec::new();
        for &variable in &world.variables {
            let (from, values) = swap.constant(variable)?;
            changes.extend((from != variable || values.is_some()).then_some(Change {
                variable,
                from,
                values,
            }));
        }
        Some(changes)
    }
}

impl Swap<'_, '_> {
    /// The image of a constant, and the positions of the objects in its domain.
    fn constant(&self, constant: ConstantId) -> Option<(ConstantId, Option<[u32; 2]>)> {
        self.meter.add(MAPPING);
        let theory = self.world.model.theory;
        let own = theory.constant(constant);
        let family = theory.family(own.name);
        let find = |sort: &[Value], object| {
            sort.iter().position(|other| other == object).map(|at| at as u32)
        };
        let mut positions = family.positions(own.name);
        for (position, sort) in positions.iter_mut().zip(&family.arguments) {
            if let Some(side) =
                self.objects.iter().position(|&object| *object == sort[*position as usize])
            {
                *position = find(sort, self.objects[1 - side])?;
            }
        }
        let name = family.find(&positions)?;
        let Meaning::Same(image) = theory.meaning(name) else { return None };
        let (roles, theirs) = (&self.world.model.roles, theory.constant(image));
        let is_alike =
            theirs.name == name && theirs.kind == own.kind && theirs.domain == own.domain;
        (is_alike && roles[image.index()] == roles[constant.index()]).then_some(())?;
        match self.objects.map(|object| find(&own.domain, object)) {
            [None, None] => Some((image, None)),
            [a, b] => Some((image, Some([a?, b?]))),
        }
    }

    fn atom(&self, atom: Atom) -> Option<Atom> {
        let (constant, values) = self.constant(atom.constant)?;
        Some(Atom { constant, value: swapped(atom.value, values) })
    }

    fn formula(&mut self, formula: Formula) -> Option<Formula> {
        let (mut formulas, mut memo) =
            (std::mem::take(self.formulas), std::mem::take(&mut self.memo));
        let mut has_image = true;
        let image = formulas.substitute(formula, &mut memo, &mut |formulas, timed| {
            let Some(atom) = self.atom(timed.atom) else {
                has_image = false;
                return Formula::FALSE;
            };
            let is_negation = atom.value == 0 && self.world.model.size(atom.constant) == 2;
            let atom = Atom { value: atom.value + u32::from(is_negation), ..atom };
            formulas.atom(Timed { atom, ..timed }).negated_if(is_negation)
        });
        (*self.formulas, self.memo) = (formulas, memo);
        has_image.then_some(image)
    }

    fn law(&mut self, law: &Law) -> Option<(Head, Formula)> {
        let head = match law.head {
            Head::Forces(atom) => Head::Forces(self.atom(atom)?),
            Head::Allows(atom) => Head::Allows(self.atom(atom)?),
            other => other,
        };
        Some((head, self.formula(law.body)?))
    }

    /// `Some` if the image of each link is the link between the images of its ends. A state and its
    /// image then have the same circles.
    fn maps_links(&mut self) -> Option<()> {
        let (theory, links) = (self.world.model.theory, &self.world.model.links);
        let mut images = Vec::new();
        for id in 0..theory.closures.len() as u32 {
            let is_path = |name| matches!(theory.meaning(name), Meaning::Path { closure, .. } if closure == id);
            let family = theory.families.iter().find(|own| own.names().next().is_some_and(is_path));
            let (nodes, first) = (family.map_or(&[][..], |own| &own.arguments[0]), images.len());
            images.extend((first..first + nodes.len()).map(|node| node as u32));
            if let [Some(a), Some(b)] =
                self.objects.map(|own| nodes.iter().position(|node| node == own))
            {
                images.swap(first + a, first + b);
            }
        }
        for link in links {
            let ends = [link.from, link.to].map(|node| images[node as usize]);
            let other = links.binary_search_by_key(&ends, |own| [own.from, own.to]).ok()?;
            (self.formula(link.formula)? == links[other].formula).then_some(())?;
        }
        Some(())
    }

    /// `Some` if one operator's image is the other.
    fn maps(&mut self, operator: &Operator, other: &Operator) -> Option<()> {
        let world = self.world;
        let parts = |own: &Operator| {
            let law = |head, body| Law { head, body, is_static: false };
            let needs =
                own.needs.iter().map(|&atom| law(Head::Forces(atom), Formula::TRUE)).collect();
            let costs = own
                .surcharges
                .iter()
                .map(|&(body, amount)| law(Head::Costs(amount), body))
                .collect();
            let overrides = own.overrides.iter().map(|&id| world.common[id as usize]).collect();
            [needs, own.effects.to_vec(), costs, overrides].into_iter()
        };
        for (ours, theirs) in parts(operator).zip(parts(other)) {
            let mut images: Vec<_> = ours.iter().map(|law| self.law(law)).collect::<Option<_>>()?;
            let mut theirs: Vec<_> = theirs.iter().map(|law| (law.head, law.body)).collect();
            images.sort_unstable();
            theirs.sort_unstable();
            (images == theirs).then_some(())?;
        }
        for (ours, theirs) in [(operator.condition, other.condition), (operator.check, other.check)]
        {
            let image = self.formula(ours)?;
            let differs = !self.formulas.iff(image, theirs);
            (image == theirs || are_contradictory(self.formulas, &[differs], self.meter))
                .then_some(())?;
        }
        (operator.cost == other.cost).then_some(())
    }
}
