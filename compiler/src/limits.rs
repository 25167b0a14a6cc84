//! Bounds that turn a runaway input into an error. `docs/limits.md` lists them for users.

/// Bytes in one source file.
pub const FILE_SIZE: usize = 32 << 20;
/// Tokens in one source file.
pub(crate) const TOKENS: usize = 3_000_000;
/// Brackets and operators within each other. It bounds every recursion over syntax.
pub(crate) const NESTING: usize = 200;
/// Variables in one law. It bounds the recursion of the join.
pub(crate) const VARIABLES: usize = 200;
/// Terms that the macros of one description may produce.
pub(crate) const MACRO_OUTPUT: usize = 2_000_000;
/// Terms in the laws of one PDDL domain, where a `when` is repeated for each of its effects.
pub(crate) const PDDL_TERMS: usize = 5_000_000;
pub(crate) const INCLUDE_DEPTH: usize = 64;
pub(crate) const IMPORT_DEPTH: usize = 1_000;
/// Laws and constants after flattening.
pub(crate) const FLAT_SIZE: usize = 250_000;
/// Members of one sort.
pub(crate) const SORT_SIZE: usize = 1_000_000;
/// Characters in an object with arguments, written out.
pub(crate) const OBJECT_LENGTH: usize = 1_000;
/// Steps in a history.
pub const STEPS: u32 = 1_000_000;
/// The default bound on ground constants, laws and subformulas together.
pub const GROUND_SIZE: usize = 3_000_000;
/// Bindings and atoms that the grounder may try, for each unit of the bound on the ground size.
pub(crate) const TRIES_PER_UNIT: usize = 10;
/// Errors reported before the rest are only counted.
pub(crate) const ERRORS: usize = 100;
