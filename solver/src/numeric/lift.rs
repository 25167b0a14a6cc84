//! Finds the ground laws that differ only in a value, and makes one rule of them.
//!
//! ```text
//! c = 1 after A & d = 0;
//! c = 2 after A & d = 1;            c = d + 1 after A & d is in 0..2;
//! c = 3 after A & d = 2;
//! ```
//!
//! No answer is lost: a rule stands for just the values that it has gathered, and since `d` has one
//! value, the rule applies exactly when one of its laws does, with the same head.

use super::model::Model;
use indexmap::IndexMap;
use madpkg_cplus::{ConstantId, Formula, Law, Linear, Node, NumberId, Timing};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// Fewer laws than this stay as they are, unless they read the constant's own value before.
const FEWEST: usize = 3;

pub(super) type Conjuncts = SmallVec<[Formula; 4]>;

/// The body of a law, in formulas of the theory.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Body {
    pub timing: Timing,
    /// The head is one of the conditions, and is left out of them here.
    pub is_default: bool,
    pub condition: Conjuncts,
    pub after: Conjuncts,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Constant(ConstantId),
    Number(NumberId),
}

/// The value in a head: `sign * subject + offset`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Outcome {
    subject: Subject,
    /// The subject is read in the `after` part.
    pub is_after: bool,
    sign: i128,
    offset: i128,
}

impl Outcome {
    pub(super) fn read(self, model: &mut Model<'_>) -> Linear {
        let subject = match self.subject {
            Subject::Constant(constant) => model.value(constant),
            Subject::Number(number) => model.read_number(number),
        };
        subject.times(self.sign).shifted(self.offset)
    }
}

/// Laws that give a constant on a scale different values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    pub constant: ConstantId,
    /// Without the conjunct that gives the subject its value.
    pub body: Body,
    /// `None` for defaults that allow any of the values.
    pub outcome: Option<Outcome>,
}

/// Constraints that differ only in the value of a constant on a scale.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Ban {
    pub constant: ConstantId,
    /// The constant is read in the `after` part.
    pub is_after: bool,
    /// Without that conjunct.
    pub body: Body,
}

#[derive(Default)]
pub(super) struct Lifted {
    /// Each with the values in its heads.
    pub rules: IndexMap<Rule, Vec<i128>, FxBuildHasher>,
    /// Each with the values that it forbids.
    pub bans: IndexMap<Ban, Vec<i128>, FxBuildHasher>,
    /// The other laws, each with its head.
    pub singles: Vec<(Formula, Body)>,
}

pub(super) fn lift(model: &Model<'_>) -> Lifted {
    let laws = &model.theory.laws;
    let mut counts: IndexMap<Rule, usize, FxBuildHasher> = IndexMap::default();
    let mut count = |rule| {
        let entry = counts.entry(rule);
        let place = entry.index();
        *entry.or_default() += 1;
        place
    };
    let choices: Vec<SmallVec<[usize; 4]>> = laws
        .iter()
        .map(|law| candidates(model, law).into_iter().map(&mut count).collect())
        .collect();
    let mut lifted = Lifted::default();
    let mut values = vec![Vec::new(); counts.len()];
    for (law, choices) in laws.iter().zip(choices) {
        let rank = |&place: &usize| {
            let (rule, &count) = counts.get_index(place)?;
            let is_change = rule.outcome.is_some_and(|outcome| {
                outcome.subject == Subject::Constant(rule.constant)
                    && outcome.is_after
                    && outcome.sign == 1
            });
            (count >= FEWEST || is_change).then_some((count, is_change, place))
        };
        match choices.iter().filter_map(rank).max().zip(model.on_scale(law.head)) {
            Some(((.., place), (_, value))) => values[place].push(value),
            None if let Some((ban, value)) = ban(model, law) => {
                lifted.bans.entry(ban).or_default().push(value)
            }
            None => lifted.singles.push((law.head, body(model, law))),
        }
    }
    lifted.rules =
        counts.into_keys().zip(values).filter(|(_, values)| !values.is_empty()).collect();
    lifted
}

/// A constraint as a ban on a value of the widest constant that it gives one.
fn ban(model: &Model<'_>, law: &Law) -> Option<(Ban, i128)> {
    let mut body = (law.head == Formula::FALSE).then(|| body(model, law))?;
    let parts = [(false, &body.condition), (true, &body.after)];
    let conjuncts = parts
        .iter()
        .flat_map(|&(is_after, own)| own.iter().map(move |&conjunct| (is_after, conjunct)));
    let width = |conjunct| Some(model.theory.constant(model.on_scale(conjunct)?.0).domain.len());
    let (is_after, conjunct) = conjuncts.max_by_key(|&(_, conjunct)| width(conjunct))?;
    let (constant, value) = model.on_scale(conjunct)?;
    if is_after { &mut body.after } else { &mut body.condition }.retain(|own| *own != conjunct);
    Some((Ban { constant, is_after, body }, value))
}

/// The rules of which a law could be part.
fn candidates(model: &Model<'_>, law: &Law) -> Vec<Rule> {
    let Some((constant, value)) = model.on_scale(law.head) else { return Vec::new() };
    let (body, mut rules) = (body(model, law), Vec::new());
    for (is_after, conjuncts) in [(false, &body.condition), (true, &body.after)] {
        for (place, &conjunct) in conjuncts.iter().enumerate() {
            for (subject, own) in equations(model, conjunct) {
                let mut body = body.clone();
                if is_after { &mut body.after } else { &mut body.condition }.remove(place);
                for sign in
                    if matches!(subject, Subject::Constant(_)) { &[1, -1][..] } else { &[1] }
                {
                    let outcome = Some(Outcome {
                        subject,
                        is_after,
                        sign: *sign,
                        offset: value - sign * own,
                    });
                    rules.push(Rule { constant, body: body.clone(), outcome });
                }
            }
        }
    }
    rules.extend(body.is_default.then_some(Rule { constant, body, outcome: None }));
    rules
}

/// Each subject and value such that a formula holds exactly when the subject has the value.
fn equations(model: &Model<'_>, formula: Formula) -> SmallVec<[(Subject, i128); 2]> {
    // A blank counts as 0, but is no number.
    let is_plain = |&(constant, value): &(ConstantId, i128)| {
        value != 0
            || model.scales[constant.index()].as_ref().is_some_and(|scale| scale.blank.is_none())
    };
    let own = model.on_scale(formula).filter(is_plain);
    let read =
        model.readings(formula).iter().filter(|reading| reading.within.low == reading.within.high);
    let read = read.map(|reading| (Subject::Number(reading.number), reading.within.low));
    own.map(|(constant, value)| (Subject::Constant(constant), value))
        .into_iter()
        .chain(read)
        .collect()
}

fn body(model: &Model<'_>, law: &Law) -> Body {
    let [mut condition, after] = [law.condition, law.after].map(|part| {
        let mut found = Conjuncts::new();
        split(model, part, 2, &mut found);
        found.sort_unstable();
        found
    });
    let is_default = condition.contains(&law.head);
    condition.retain(|conjunct| *conjunct != law.head);
    Body { timing: law.timing, is_default, condition, after }
}

/// Opens conjunctions to some depth, but none that is a comparison.
fn split(model: &Model<'_>, formula: Formula, depth: u32, found: &mut Conjuncts) {
    let is_comparison = || [formula, !formula].iter().any(|&own| !model.readings(own).is_empty());
    match model.theory.formulas.node(formula) {
        _ if formula == Formula::TRUE => {}
        Node::And(parts) if depth > 0 && !formula.is_negated() && !is_comparison() => {
            parts.iter().for_each(|&part| split(model, part, depth - 1, found))
        }
        _ => found.push(formula),
    }
}
