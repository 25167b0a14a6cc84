//! Names that both CCalc and clingo accept: ASCII, lower case first, and no word of their own.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

const RESERVED: &str = "abs action afValue after all always attribute boolean by caused causes \
    constants constraint decrements default depth dynamic exogenous false fluent hide if imax imin \
    include increments inertial infinity is istop label macros max maxAdditive maxAFValue maxstep \
    may cause min mod never noconcurrency none nonexecutable not objects of possibly query rem rigid \
    s0 show sorts step t true unless var variables where xor";

#[derive(Default)]
pub(crate) struct Names {
    given: FxHashMap<String, String>,
    taken: FxHashSet<String>,
}

impl Names {
    /// The same legal name for the same text: `Move(Box,P1)` becomes `move_Box_P1`.
    pub(crate) fn legal(&mut self, text: &str) -> String {
        if let Some(known) = self.given.get(text) {
            return known.clone();
        }
        let name = self.fresh(text);
        self.given.insert(text.to_owned(), name.clone());
        name
    }

    /// A legal name that nothing else has.
    pub(crate) fn fresh(&mut self, text: &str) -> String {
        let mut base = String::new();
        for character in text.nfd().filter(|&c| !unicode_normalization::char::is_combining_mark(c))
        {
            match character {
                ')' => {}
                '-' => base.push('m'),
                _ if character.is_ascii_alphanumeric() => base.push(character),
                _ if character.is_ascii() => base.push('_'),
                _ => base.push_str(&format!("u{:x}", u32::from(character))),
            }
        }
        match base.get_mut(..1).filter(|first| first.starts_with(|c: char| c.is_ascii_alphabetic()))
        {
            Some(first) => first.make_ascii_lowercase(),
            None => base.insert(0, 'x'),
        }
        let is_reserved = |name: &str| {
            name.len() < 14 && RESERVED.split_whitespace().any(|word| word == name)
                || name.starts_with("begin_")
        };
        let mut name = if is_reserved(&base) { format!("x_{base}") } else { base.clone() };
        while !self.taken.insert(name.clone()) {
            name = format!("{name}_{}", self.taken.len());
        }
        name
    }
}
