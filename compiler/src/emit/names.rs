//! Names that CCalc or clingo accepts: ASCII, lower case first, and no word of its own.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

/// The words that the programs for clingo avoid.
const RESERVED: &str = "abs action afValue after all always attribute boolean by caused causes \
    constants constraint decrements default depth dynamic exogenous false fluent hide if imax imin \
    include increments inertial infinity is istop label macros max maxAdditive maxAFValue maxstep \
    may cause min mod never noconcurrency none nonexecutable not objects of possibly query rem rigid \
    s0 show sorts step t true unless var variables where xor";

/// The program that is to read the names.
#[derive(Clone, Copy)]
pub(crate) enum Reader {
    Ccalc,
    Clingo,
}

impl Reader {
    fn escape(self, name: String) -> String {
        let is_listed = || RESERVED.split_whitespace().any(|word| word == name);
        match self {
            Reader::Ccalc if may_be_prolog_word(&name) => name + "_",
            Reader::Clingo if name.len() < 14 && is_listed() || name.starts_with("begin_") => {
                format!("x_{name}")
            }
            _ => name,
        }
    }
}

/// Whether a name has the form of an operator, a macro or a built-in name of CCalc or of Prolog.
/// Which words those are depends on the Prolog and on what it has loaded, so no list would do. But
/// all are made of words, as `tests`, `inertialFluent` and `thread_local` are: none has a digit,
/// and none has an underscore at its end or before a capital.
pub(super) fn may_be_prolog_word(name: &str) -> bool {
    let is_word = |part: &str| {
        part.starts_with(|c: char| c.is_ascii_lowercase())
            && part.chars().all(|c| c.is_ascii_alphabetic())
    };
    name.split('_').all(is_word)
}

pub(crate) struct Names {
    reader: Reader,
    given: FxHashMap<String, String>,
    taken: FxHashSet<String>,
}

impl Names {
    pub(crate) fn new(reader: Reader) -> Names {
        Names { reader, given: FxHashMap::default(), taken: FxHashSet::default() }
    }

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
        let mut name = self.reader.escape(base);
        while !self.taken.insert(name.clone()) {
            name = format!("{name}_{}", self.taken.len());
        }
        name
    }
}
