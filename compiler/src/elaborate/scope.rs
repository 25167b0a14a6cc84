//! What the names of one module, or of one CCalc description, stand for.

use crate::description::signature::{Constant, ConstantId, Members, Object, Sort};
use crate::syntax::{Expr, ExprKind, Infix, Language, Name, Prefix};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;
use indexmap::IndexMap;
use madpkg_cplus::Operator;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub(crate) type Ordered<K, V> = IndexMap<K, V, FxBuildHasher>;

/// Names declared outside modules.
#[derive(Clone, Debug, Default)]
pub(crate) struct Globals {
    pub sorts: Ordered<Name, Span>,
    pub numbers: FxHashMap<Name, i64>,
    /// Words of statements that had errors. Such a statement may have declared any of them.
    pub doubtful: FxHashSet<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum Entity {
    Variable(Sort),
    Constant(ConstantId),
    /// An object of at least this sort.
    Object(Name),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub entity: Entity,
    pub arity: usize,
    /// The declaration, or the import that brings the name.
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Scope<'a> {
    pub language: Language,
    pub globals: &'a Globals,
    /// MAD has one entry for a name, CCalc one for each arity.
    pub entries: FxHashMap<Name, SmallVec<[Entry; 1]>>,
    pub constants: Vec<Constant>,
    /// Abnormalities without a declaration, whose sorts come from their uses after `unless`.
    pub implied: FxHashSet<ConstantId>,
    /// Sorts known to hold integers, and no names.
    numeric_sorts: FxHashSet<Name>,
    pub used: FxHashSet<Name>,
    pub used_sorts: Ordered<Name, Span>,
    /// An import failed, so a name that is missing need not be a mistake.
    pub is_incomplete: bool,
    /// Names whose declarations had errors.
    pub broken: FxHashSet<Name>,
}

/// A failure that has its message, unless it follows from an earlier error.
pub(crate) type Resolved<T> = Result<T, Option<Box<Diagnostic>>>;

pub(crate) fn fail<T>(diagnostic: Diagnostic) -> Resolved<T> {
    Err(Some(Box::new(diagnostic)))
}

impl<'a> Scope<'a> {
    pub(crate) fn new(language: Language, globals: &'a Globals) -> Self {
        Scope {
            language,
            globals,
            entries: FxHashMap::default(),
            constants: Vec::new(),
            implied: FxHashSet::default(),
            numeric_sorts: FxHashSet::default(),
            used: FxHashSet::default(),
            used_sorts: Ordered::default(),
            is_incomplete: false,
            broken: FxHashSet::default(),
        }
    }

    /// The entry of this arity, or in MAD the only entry.
    pub(crate) fn find(&self, name: &str, arity: usize) -> Option<&Entry> {
        let entries = self.entries.get(name)?;
        entries.iter().find(|entry| entry.arity == arity || self.language == Language::Mad)
    }

    pub(crate) fn insert(&mut self, name: Name, entry: Entry) {
        let entries = self.entries.entry(name).or_default();
        entries.retain(|other| other.arity != entry.arity);
        entries.push(entry);
    }

    pub(crate) fn add_constant(&mut self, constant: Constant, span: Span) -> ConstantId {
        let id = ConstantId(self.constants.len());
        let arity = constant.signature.arguments.len();
        self.insert(constant.name.clone(), Entry { entity: Entity::Constant(id), arity, span });
        self.constants.push(constant);
        id
    }

    /// Whether an earlier error may be why a name is unknown.
    pub(crate) fn excuses(&self, name: &str) -> bool {
        self.is_incomplete || self.broken.contains(name) || self.globals.doubtful.contains(name)
    }

    pub(crate) fn describe(&self, entity: &Entity) -> &'static str {
        match entity {
            Entity::Variable(_) => "a variable",
            Entity::Object(_) => "an object",
            Entity::Constant(id) => self.constants[id.0].signature.role.noun(),
        }
    }

    pub(crate) fn is_numeric(&self, sort: &Sort) -> bool {
        match sort.without_none() {
            Sort::Range(..) | Sort::Step(_) => true,
            Sort::Named(name) => self.numeric_sorts.contains(name),
            _ => false,
        }
    }

    /// Finds the sorts that hold integers and no names, through the inclusions.
    pub(crate) fn find_numeric_sorts<'s>(
        &mut self,
        objects: impl Iterator<Item = &'s Object> + Clone,
        inclusions: impl Iterator<Item = &'s (Sort, Name)> + Clone,
    ) {
        let [numeric, named] = [true, false].map(|numbers| {
            let fits = |object: &&Object| match object.members {
                Members::Range(..) => numbers,
                Members::Named(..) | Members::Truth(_) => !numbers,
                Members::None => false,
            };
            let mut found: FxHashSet<_> = objects.clone().filter(fits).map(|o| &o.sort).collect();
            let mut known = usize::MAX;
            while std::mem::replace(&mut known, found.len()) != found.len() {
                for (lower, upper) in inclusions.clone() {
                    if lower.name().map_or(numbers, |name| found.contains(name)) {
                        found.insert(upper);
                    }
                }
            }
            found
        });
        self.numeric_sorts = numeric.difference(&named).map(|&name| name.clone()).collect();
    }

    pub(crate) fn named_sort(&mut self, name: &Name, span: Span) -> Resolved<Name> {
        if self.globals.sorts.contains_key(name) {
            self.used_sorts.entry(name.clone()).or_insert(span);
            return Ok(name.clone());
        }
        if self.globals.doubtful.contains(name) {
            return Err(None);
        }
        let error = Diagnostic::error(Code::UnknownSort, span, format!("`{name}` is not a sort"))
            .suggest(name, self.globals.sorts.keys().map(|sort| &**sort));
        fail(match self.language {
            _ if !error.help.is_empty() => error,
            Language::Mad => error.help(format!("declare it above the module: `sorts {name};`")),
            _ => error.help(format!("declare it: `:- sorts {name}.`")),
        })
    }

    /// A sort name, a range, or one of them with `none`. `built_in` knows the language's own sorts.
    pub(crate) fn sort(
        &mut self,
        expr: &Expr,
        built_in: &impl Fn(&str) -> Option<Sort>,
    ) -> Resolved<Sort> {
        match &expr.ungrouped().kind {
            ExprKind::Name(name, arguments) if arguments.is_empty() => match built_in(name) {
                Some(sort) if !self.globals.sorts.contains_key(name) => Ok(sort),
                _ => self.named_sort(name, expr.span).map(Sort::Named),
            },
            ExprKind::Infix(Infix::Range, ends) => {
                let (high, with_none) = without_none(&ends[1]);
                let range =
                    Sort::Range(self.globals.integer(&ends[0])?, self.globals.integer(high)?);
                Ok(if with_none { range.or_none() } else { range })
            }
            _ => match without_none(expr) {
                (inner, true) => Ok(self.sort(inner, built_in)?.or_none()),
                _ => fail(Diagnostic::error(
                    Code::BadDeclaration,
                    expr.span,
                    "expected a sort or a range of integers",
                )),
            },
        }
    }
}

/// `S` of `S*` or `S + none`.
fn without_none(expr: &Expr) -> (&Expr, bool) {
    match &expr.ungrouped().kind {
        ExprKind::Prefix(Prefix::OrNone, inner) => (inner, true),
        ExprKind::Infix(Infix::Arithmetic(Operator::Add), sides) if sides[1].is_word("none") => {
            (&sides[0], true)
        }
        _ => (expr, false),
    }
}

/// `abs`, `min` and `max`, as operators on two numbers.
pub(crate) fn function(name: &str, arity: usize) -> Option<Operator> {
    match (name, arity) {
        ("abs", 1) => Some(Operator::Distance),
        ("min", 2) => Some(Operator::Min),
        ("max", 2) => Some(Operator::Max),
        _ => None,
    }
}

pub(crate) fn arithmetic_fault(operator: Operator, divisor: i64, span: Span) -> Diagnostic {
    let message = match (operator, divisor) {
        (Operator::Divide | Operator::Modulo | Operator::Remainder, 0) => "division by zero",
        (Operator::Power, ..0) => "the exponent is negative",
        _ => "the result does not fit in 64 bits",
    };
    Diagnostic::error(Code::Arithmetic, span, message)
}

impl Globals {
    /// The value of an expression made of numbers and numeric symbols.
    pub(crate) fn integer(&self, expr: &Expr) -> Resolved<i64> {
        let (operator, left, right) = match &expr.ungrouped().kind {
            ExprKind::Number(number) => return Ok(*number),
            ExprKind::Prefix(Prefix::Minus, inner) => (Operator::Subtract, 0, self.integer(inner)?),
            ExprKind::Infix(Infix::Arithmetic(operator), sides) => {
                (*operator, self.integer(&sides[0])?, self.integer(&sides[1])?)
            }
            ExprKind::Name(name, arguments) => match function(name, arguments.len()) {
                Some(operator) => {
                    let right = arguments.get(1).map_or(Ok(0), |right| self.integer(right))?;
                    (operator, self.integer(&arguments[0])?, right)
                }
                None if arguments.is_empty() && self.numbers.contains_key(name) => {
                    return Ok(self.numbers[name]);
                }
                None if self.doubtful.contains(name) => return Err(None),
                None => {
                    let message =
                        format!("`{name}` is not a number or a symbol that stands for one");
                    let error = Diagnostic::error(Code::UnknownName, expr.span, message);
                    return fail(match &**name {
                        "maxAdditive" => error.help("set it first: `:- maxAdditive :: 9.`"),
                        _ => error.suggest(name, self.numbers.keys().map(|name| &**name)),
                    });
                }
            },
            _ => return fail(Diagnostic::error(Code::Misuse, expr.span, "expected a number")),
        };
        operator
            .apply(left, right)
            .map_or_else(|| fail(arithmetic_fault(operator, right, expr.span)), Ok)
    }
}
