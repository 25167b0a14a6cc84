//! A history for people: the first state, and then each event with what it changed.

use crate::wording::fact;
use madpkg_compiler::grounding::{Filter, Ground};
use madpkg_cplus::{Family, Meaning, NameId, Theory, Value};
use madpkg_solver::History;

const WIDTH: usize = 100;
/// In a state with more fluents than this, false ones are not listed.
const SMALL_STATE: usize = 8;

/// Which names people see.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub theory: &'a Theory,
    pub filter: &'a Filter,
    pub with_hidden: bool,
    pub with_helpers: bool,
}

impl<'a> View<'a> {
    pub fn of(ground: &'a Ground) -> View<'a> {
        View {
            theory: &ground.theory,
            filter: &ground.filter,
            with_hidden: false,
            with_helpers: false,
        }
    }

    /// A fixed rigid fluent only repeats the description, unless there is nothing else to show. So
    /// does an abnormality that nothing causes.
    pub fn shows(&self, family: &Family, name: NameId, value: &Value) -> bool {
        let is_given = (family.rigid || family.is_abnormality && value.is_idle())
            && matches!(self.theory.meaning(name), Meaning::Fixed(_))
            && !self.theory.constants.is_empty();
        let asked = self.filter.shows(name, value, family.kind != madpkg_cplus::Kind::Action);
        let is_helper = !self.with_helpers && self.filter.is_helper(family);
        self.with_hidden || asked.unwrap_or(!family.hidden && !is_given && !is_helper)
    }

    pub fn actions(&self, history: &History, step: u32) -> Vec<String> {
        let executed = history
            .values(self.theory, step, true)
            .filter(|(family, name, value)| !value.is_idle() && self.shows(family, *name, value));
        executed.map(|(family, name, value)| fact(&family.spell(name), value)).collect()
    }

    pub fn state(&self, history: &History, step: u32) -> Vec<String> {
        let mut shown: Vec<_> = history
            .values(self.theory, step, false)
            .filter(|(family, name, value)| self.shows(family, *name, value))
            .collect();
        let total = shown.len();
        shown.retain(|(.., value)| total <= SMALL_STATE || **value != Value::Bool(false));
        let rest = (shown.len() < total).then(|| "(the rest false)".to_owned());
        shown
            .into_iter()
            .map(|(family, name, value)| fact(&family.spell(name), value))
            .chain(rest)
            .collect()
    }

    fn changes(&self, history: &History, step: u32, fluents: &[(&Family, NameId)]) -> Vec<String> {
        let mut readers = [step - 1, step].map(|step| history.reader(self.theory, step));
        let change = |&(family, name): &(&Family, NameId)| {
            let [old, new] = readers.each_mut().map(|reader| reader.value(name));
            let is_news =
                old != new && [old, new].iter().any(|value| self.shows(family, name, value));
            is_news.then(|| fact(&family.spell(name), new))
        };
        fluents.iter().filter_map(change).collect()
    }

    /// All the actions of a step that a plan has, whatever `:- hide` says.
    pub fn plan(&self, history: &History, step: u32) -> Vec<String> {
        let actions = history.actions(self.theory, step);
        actions.into_iter().map(|(name, value)| fact(&name, value)).collect()
    }

    /// Each event with the step at which it starts.
    pub fn tell_actions(&self, history: &History) -> String {
        let digits = history.length().saturating_sub(1).to_string().len();
        let line =
            |step| wrap(&format!("  {step:>digits$}: "), self.actions(history, step), "nothing");
        (0..history.length()).map(line).collect()
    }

    pub fn tell_state(&self, history: &History, step: u32) -> String {
        wrap("  ", self.state(history, step), "(no fluents)")
    }

    pub fn tell(&self, history: &History) -> String {
        let digits = history.length().to_string().len();
        let mut text = wrap(&format!("  {:>digits$}: ", 0), self.state(history, 0), "(no fluents)");
        let can_change = |(family, name, _): (&'a Family, NameId, _)| {
            let is_shown = || family.domain.iter().any(|value| self.shows(family, name, value));
            (!matches!(self.theory.meaning(name), Meaning::Fixed(_)) && is_shown())
                .then_some((family, name))
        };
        let fluents: Vec<_> =
            history.values(self.theory, 0, false).filter_map(can_change).collect();
        for step in 1..=history.length() {
            text += &wrap(
                &format!("  {:digits$}  do ", ""),
                self.actions(history, step - 1),
                "nothing",
            );
            text += &wrap(
                &format!("  {step:>digits$}: "),
                self.changes(history, step, &fluents),
                "(no change)",
            );
        }
        text
    }
}

fn wrap(label: &str, items: Vec<String>, if_empty: &str) -> String {
    let mut lines = vec![format!("{label}{}", items.first().map_or(if_empty, String::as_str))];
    for item in items.iter().skip(1) {
        let last = lines.len() - 1;
        if lines[last].chars().count() + item.chars().count() + 3 <= WIDTH {
            lines[last] += &format!(", {item}");
        } else {
            lines[last].push(',');
            lines.push(format!("{:1$}{item}", "", label.len()));
        }
    }
    lines.join("\n") + "\n"
}
