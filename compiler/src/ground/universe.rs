//! The objects of a description, and the extent of each sort (Ren 2009, section 11.1).

use crate::description::Description;
use crate::description::signature::{Members, Sort, join};
use crate::elaborate::scope::Ordered;
use crate::limits;
use crate::syntax::Name;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Origin;
use madpkg_cplus::Interval;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::rc::Rc;
use std::sync::Arc;

/// What a term can evaluate to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Int(i64),
    Bool(bool),
    None,
    Object(u32),
    /// A ground constant, as a term.
    Constant(u32),
    /// A number that depends on the length of the history.
    Step(u32),
    /// Equal to nothing, not even to itself.
    Undefined,
    /// A division by zero or an overflow, which is an error if it turns out to matter.
    Fault(u32),
}

pub(super) type Arguments = SmallVec<[Value; 3]>;

/// The members of a sort, in the order of their declarations.
#[derive(Debug, Default)]
pub(super) struct Extent {
    pub values: Vec<Value>,
    /// Empty while the values are consecutive integers.
    positions: FxHashMap<Value, u32>,
    /// How many of the values are not integers.
    others: usize,
}

impl Extent {
    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn position(&self, value: Value) -> Option<u32> {
        match (self.values.first()?, value) {
            (&first, _) if first == value => Some(0),
            _ if self.values.len() == 2 => (self.values[1] == value).then_some(1),
            _ if !self.positions.is_empty() => self.positions.get(&value).copied(),
            (Value::Int(first), Value::Int(number)) => u32::try_from(number.checked_sub(*first)?)
                .ok()
                .filter(|&at| (at as usize) < self.len()),
            _ => None,
        }
    }

    pub(super) fn is_within(&self, other: &Extent) -> bool {
        self.values.iter().all(|&value| other.position(value).is_some())
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = i64> {
        self.values.iter().filter_map(|value| match *value {
            Value::Int(number) => Some(number),
            _ => None,
        })
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.others == 0
    }

    pub(super) fn is_numeric_but_for_none(&self) -> bool {
        self.others == usize::from(self.position(Value::None).is_some())
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.others < self.len()
    }

    /// Its numbers, as the fewest intervals.
    pub(super) fn runs(&self) -> Vec<Interval> {
        match (self.values.first(), self.values.last()) {
            (Some(&Value::Int(low)), Some(&Value::Int(high))) if self.positions.is_empty() => {
                vec![Interval { low: low.into(), high: high.into() }]
            }
            _ => Interval::runs(self.numbers().map(i128::from)),
        }
    }

    pub(super) fn insert(&mut self, value: Value) -> bool {
        if self.position(value).is_some() {
            return false;
        }
        let continues = match (self.values.last(), value) {
            (None, Value::Int(_)) => true,
            (Some(Value::Int(last)), Value::Int(number)) => last.checked_add(1) == Some(number),
            _ => false,
        };
        self.values.push(value);
        self.others += usize::from(!matches!(value, Value::Int(_)));
        if !continues || !self.positions.is_empty() {
            let known = self.positions.len();
            self.positions.extend(
                (known..).zip(&self.values[known..]).map(|(at, value)| (*value, at as u32)),
            );
        }
        true
    }
}

/// Calls `visit` on each choice of one value from each extent, the last varying fastest.
fn product<E>(
    extents: &[Rc<Extent>],
    mut visit: impl FnMut(Arguments) -> Result<(), E>,
) -> Result<(), E> {
    (0..product_size(extents)).try_for_each(|index| visit(tuple(extents, index)))
}

pub(super) fn product_size(extents: &[Rc<Extent>]) -> usize {
    extents.iter().fold(1, |size, extent| size.saturating_mul(extent.len()))
}

pub(super) fn tuple(extents: &[Rc<Extent>], mut index: usize) -> Arguments {
    let mut values = Arguments::new();
    for extent in extents.iter().rev() {
        values.push(extent.values[index % extent.len()]);
        index /= extent.len();
    }
    values.reverse();
    values
}

#[derive(Default)]
pub(super) struct Universe {
    /// Each object, and how it is written.
    objects: Ordered<(Name, Arguments), Arc<str>>,
    extents: FxHashMap<Sort, Rc<Extent>>,
    /// Of all extents together.
    members: usize,
}

/// A sort would have too many members.
pub(super) struct TooLarge;

impl TooLarge {
    pub(super) fn at(self, origin: &Origin) -> Diagnostic {
        let message = format!("this needs a sort with more than {} members", limits::SORT_SIZE);
        Diagnostic::error(Code::Limit, origin.span, message).through(origin)
    }
}

impl Universe {
    pub(super) fn new(description: &Description) -> Result<Universe, Diagnostic> {
        let mut above: FxHashMap<&Sort, Vec<&Name>> = FxHashMap::default();
        for (lower, upper) in &description.inclusions {
            above.entry(lower).or_default().push(upper);
        }
        let mut universe = Universe::default();
        let mut named: FxHashMap<Name, Rc<Extent>> = FxHashMap::default();
        let ranges = description.inclusions.iter().filter_map(|(lower, upper)| match *lower {
            Sort::Range(low, high) => Some((Members::Range(low, high), upper, None)),
            _ => None,
        });
        let declared = description
            .objects
            .iter()
            .map(|(object, origin)| (object.members.clone(), &object.sort, Some(origin)));
        let declarations: Vec<_> = declared.chain(ranges).collect();
        // The arguments of an object may come from a sort that is filled further down.
        let mut sizes = vec![None; declarations.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for ((members, sort, origin), size) in declarations.iter().zip(&mut sizes) {
                let too_large = |error: TooLarge| match origin {
                    Some(origin) => error.at(origin),
                    None => Diagnostic::new(
                        crate::text::diagnostic::Severity::Error,
                        Code::Limit,
                        format!(
                            "the range `{members}` has more than {} members",
                            limits::SORT_SIZE
                        ),
                    ),
                };
                let values = universe.members_of(members, &named, size).map_err(too_large)?;
                for sort in closure(sort, &above).into_iter().filter(|_| !values.is_empty()) {
                    let Some(extent) = Rc::get_mut(named.entry(sort).or_default()) else {
                        continue;
                    };
                    let added = values.iter().filter(|&&value| extent.insert(value)).count();
                    has_grown |= added > 0;
                    universe.count(added, extent.len()).map_err(too_large)?;
                }
            }
        }
        universe
            .extents
            .extend(named.into_iter().map(|(name, extent)| (Sort::Named(name), extent)));
        Ok(universe)
    }

    /// The objects of a declaration, unless there are as many as `size` says there were before.
    fn members_of(
        &mut self,
        members: &Members,
        named: &FxHashMap<Name, Rc<Extent>>,
        size: &mut Option<usize>,
    ) -> Result<Vec<Value>, TooLarge> {
        let (name, arguments) = match members {
            Members::Named(name, arguments) => (name, arguments),
            _ if size.replace(0).is_some() => return Ok(Vec::new()),
            Members::None => return Ok(vec![Value::None]),
            Members::Truth(truth) => return Ok(vec![Value::Bool(*truth)]),
            Members::Range(low, high) => return Ok(range(*low, *high)?.values),
        };
        let so_far = |sort: &Sort| {
            let Some(name) = sort.name() else { return self.extent(sort) };
            let extent = named.get(name).cloned().unwrap_or_default();
            Ok(if matches!(sort, Sort::OrNone(_)) {
                Rc::new(union([&*extent], &[Value::None]))
            } else {
                extent
            })
        };
        let extents = arguments.iter().map(so_far).collect::<Result<Vec<_>, _>>()?;
        let (count, mut values) = (product_size(&extents), Vec::new());
        if count > limits::SORT_SIZE {
            return Err(TooLarge);
        }
        if size.replace(count) != Some(count) {
            product(&extents, |arguments| {
                values.push(self.intern(name, arguments)?);
                Ok(())
            })?;
        }
        Ok(values)
    }

    fn intern(&mut self, name: &Name, arguments: Arguments) -> Result<Value, TooLarge> {
        let spelling: Arc<str> = match arguments.is_empty() {
            true => name.clone(),
            false => {
                format!("{name}({})", join(arguments.iter().map(|&value| self.export(value)), ","))
                    .into()
            }
        };
        if !arguments.is_empty() && spelling.len() > limits::OBJECT_LENGTH {
            return Err(TooLarge);
        }
        Ok(Value::Object(self.objects.insert_full((name.clone(), arguments), spelling).0 as u32))
    }

    fn count(&mut self, added: usize, size: usize) -> Result<(), TooLarge> {
        self.members += added;
        if size > limits::SORT_SIZE || self.members > 4 * limits::SORT_SIZE {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    pub(super) fn object(&self, name: &Name, arguments: Arguments) -> Option<Value> {
        self.objects
            .get_index_of(&(name.clone(), arguments))
            .map(|index| Value::Object(index as u32))
    }

    /// The name and the arguments of an object.
    pub(super) fn parts(&self, object: u32) -> (Name, Arguments) {
        self.objects.get_index(object as usize).map(|(key, _)| key.clone()).unwrap_or_default()
    }

    /// A value of a sort of objects.
    pub(super) fn export(&self, value: Value) -> madpkg_cplus::Value {
        match value {
            Value::Int(number) => madpkg_cplus::Value::Int(number),
            Value::Bool(truth) => madpkg_cplus::Value::Bool(truth),
            Value::Object(index) => {
                madpkg_cplus::Value::Object(self.objects[index as usize].clone())
            }
            _ => madpkg_cplus::Value::None,
        }
    }

    /// The extent of a sort that does not range over constants.
    pub(super) fn extent(&mut self, sort: &Sort) -> Result<Rc<Extent>, TooLarge> {
        if let Some(known) = self.extents.get(sort) {
            return Ok(known.clone());
        }
        let extent = match sort {
            Sort::Range(low, high) => range(*low, *high)?,
            Sort::Boolean => union([], &[Value::Bool(false), Value::Bool(true)]),
            Sort::OrNone(inner) => union([&*self.extent(inner)?], &[Value::None]),
            Sort::Union(sorts) => {
                let extents =
                    sorts.iter().map(|sort| self.extent(sort)).collect::<Result<Vec<_>, _>>()?;
                union(extents.iter().map(|extent| &**extent), &[])
            }
            Sort::Named(_) | Sort::Step(_) | Sort::Constants(_) | Sort::ValuesOf(_) => {
                Extent::default()
            }
        };
        self.count(extent.len(), 0)?;
        Ok(self.set_extent(sort.clone(), extent))
    }

    pub(super) fn known_extent(&self, sort: &Sort) -> Option<Rc<Extent>> {
        self.extents.get(sort).cloned()
    }

    pub(super) fn set_extent(&mut self, sort: Sort, extent: Extent) -> Rc<Extent> {
        self.extents.entry(sort).insert_entry(Rc::new(extent)).get().clone()
    }
}

fn range(low: i64, high: i64) -> Result<Extent, TooLarge> {
    if i128::from(high) - i128::from(low) >= limits::SORT_SIZE as i128 {
        return Err(TooLarge);
    }
    Ok(Extent { values: (low..=high).map(Value::Int).collect(), ..Extent::default() })
}

pub(super) fn union<'a>(extents: impl IntoIterator<Item = &'a Extent>, more: &[Value]) -> Extent {
    let mut union = Extent::default();
    for value in
        extents.into_iter().flat_map(|extent| &extent.values).copied().chain(more.iter().copied())
    {
        union.insert(value);
    }
    union
}

/// A sort and all that include it.
fn closure(sort: &Name, above: &FxHashMap<&Sort, Vec<&Name>>) -> Vec<Name> {
    let (mut found, mut seen) = (vec![sort.clone()], FxHashSet::from_iter([sort]));
    let mut next = 0;
    while let Some(lower) = found.get(next).cloned().map(Sort::Named) {
        found.extend(
            above
                .get(&lower)
                .into_iter()
                .flatten()
                .filter(|&&upper| seen.insert(upper))
                .map(|&upper| upper.clone()),
        );
        next += 1;
    }
    found
}
