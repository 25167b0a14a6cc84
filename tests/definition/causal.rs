//! Causal theories, by the definition (Giunchiglia et al. 2004, section 2.3): an interpretation is
//! a model if it is the only one that satisfies the heads of the rules whose bodies it satisfies.

use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) enum Formula {
    /// A constant, and one of its values.
    Atom(usize, usize),
    Not(Box<Formula>),
    All(Vec<Formula>),
    /// The amounts whose formulas hold add up to this.
    Total(Rc<[(Formula, i32)]>, i32),
}

pub(super) fn truth(holds: bool) -> Formula {
    if holds { Formula::All(Vec::new()) } else { Formula::Not(Box::new(truth(true))) }
}

impl Formula {
    fn as_truth(&self) -> Option<bool> {
        match self {
            Formula::All(parts) if parts.is_empty() => Some(true),
            Formula::Not(inner) => inner.as_truth().map(|holds| !holds),
            _ => None,
        }
    }

    pub(super) fn holds(&self, values: &[usize]) -> bool {
        match self {
            Formula::Atom(constant, value) => values[*constant] == *value,
            Formula::Not(inner) => !inner.holds(values),
            Formula::All(parts) => parts.iter().all(|part| part.holds(values)),
            Formula::Total(amounts, total) => {
                amounts.iter().filter(|own| own.0.holds(values)).map(|own| own.1).sum::<i32>()
                    == *total
            }
        }
    }

    /// The same with each atom replaced.
    pub(super) fn replaced(&self, replace: &impl Fn(usize, usize) -> Formula) -> Formula {
        match self {
            Formula::Atom(constant, value) => replace(*constant, *value),
            Formula::Not(inner) => negate(inner.replaced(replace)),
            Formula::All(parts) => all(parts.iter().map(|part| part.replaced(replace))),
            Formula::Total(amounts, total) => Formula::Total(
                amounts.iter().map(|own| (own.0.replaced(replace), own.1)).collect(),
                *total,
            ),
        }
    }

    /// Whether it holds for all values of its constants, which have these numbers of values.
    pub(super) fn is_valid(&self, sizes: &[usize]) -> bool {
        let Some(last) = self.reach().checked_sub(1) else { return self.holds(&[]) };
        (0..sizes[last]).all(|chosen| {
            let rest = self.replaced(&|constant, value| match constant == last {
                true => truth(value == chosen),
                false => Formula::Atom(constant, value),
            });
            rest.is_valid(sizes)
        })
    }

    /// The number of constants that must have values before it can be evaluated.
    fn reach(&self) -> usize {
        match self {
            Formula::Atom(constant, _) => constant + 1,
            Formula::Not(inner) => inner.reach(),
            Formula::All(parts) => parts.iter().map(Formula::reach).max().unwrap_or(0),
            Formula::Total(amounts, _) => {
                amounts.iter().map(|own| own.0.reach()).max().unwrap_or(0)
            }
        }
    }
}

pub(super) fn negate(formula: Formula) -> Formula {
    formula.as_truth().map_or(Formula::Not(Box::new(formula)), |holds| truth(!holds))
}

pub(super) fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
    let parts: Vec<_> = parts.into_iter().filter(|part| part.as_truth() != Some(true)).collect();
    if parts.iter().any(|part| part.as_truth() == Some(false)) {
        truth(false)
    } else {
        Formula::All(parts)
    }
}

pub(super) fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
    negate(all(parts.into_iter().map(negate)))
}

#[derive(Default)]
pub(super) struct Theory {
    /// The number of values of each constant.
    pub sizes: Vec<usize>,
    /// Heads and bodies.
    pub rules: Vec<(Formula, Formula)>,
}

/// Tries every interpretation, but evaluates each formula as soon as its constants have values.
struct Search<'a> {
    sizes: &'a [usize],
    /// By reach.
    formulas: Vec<Vec<&'a Formula>>,
    steps_left: &'a std::cell::Cell<usize>,
}

impl Search<'_> {
    /// Stops, and returns false, once `visit` does or the steps run out.
    fn run(&self, values: &mut Vec<usize>, visit: &mut dyn FnMut(&[usize]) -> bool) -> bool {
        self.steps_left.set(self.steps_left.get().saturating_sub(1));
        if self.steps_left.get() == 0 {
            return false;
        }
        if !self.formulas[values.len()].iter().all(|formula| formula.holds(values)) {
            return true;
        }
        let Some(&size) = self.sizes.get(values.len()) else { return visit(values) };
        (0..size).all(|value| {
            values.push(value);
            let goes_on = self.run(values, visit);
            values.pop();
            goes_on
        })
    }
}

impl Theory {
    /// `None` if finding them takes more than this many steps.
    pub(super) fn models(&self, steps: usize) -> Option<Vec<Vec<usize>>> {
        let steps_left = &std::cell::Cell::new(steps);
        let search = |formulas: &mut dyn Iterator<Item = (usize, _)>| {
            let mut by_reach = vec![Vec::new(); self.sizes.len() + 1];
            formulas.for_each(|(reach, formula)| by_reach[reach].push(formula));
            Search { sizes: &self.sizes, formulas: by_reach, steps_left }
        };
        let rules: Vec<_> = self
            .rules
            .iter()
            .filter(|(_, body)| body.as_truth() != Some(false))
            .map(|(head, body)| (head, body, head.reach()))
            .collect();
        let implications: Vec<_> = rules
            .iter()
            .map(|&(head, body, _)| any([negate(body.clone()), head.clone()]))
            .collect();
        let mut models = Vec::new();
        search(&mut implications.iter().map(|formula| (formula.reach(), formula))).run(
            &mut Vec::new(),
            &mut |candidate| {
                let mut reduct = rules
                    .iter()
                    .filter(|(_, body, _)| body.holds(candidate))
                    .map(|&(head, _, reach)| (reach, head));
                if search(&mut reduct).run(&mut Vec::new(), &mut |other| other == candidate) {
                    models.push(candidate.to_vec());
                }
                true
            },
        );
        (steps_left.get() > 0).then_some(models)
    }
}
