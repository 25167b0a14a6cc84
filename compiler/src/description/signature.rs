//! Sorts, objects and constants.

use crate::syntax::Name;
use crate::text::sources::Origin;
use madpkg_cplus::Kind;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Named(Name),
    Range(i64, i64),
    Boolean,
    OrNone(Box<Sort>),
    Union(Vec<Sort>),
    /// The steps of the history, in queries.
    Step(Steps),
    /// Ground constants, as terms.
    Constants(Class),
    /// Every value of any of those constants.
    ValuesOf(Class),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Steps {
    All,
    /// All but the last.
    WithEvent,
}

impl Sort {
    pub(crate) fn or_none(self) -> Sort {
        match self {
            Sort::OrNone(_) => self,
            _ => Sort::OrNone(Box::new(self)),
        }
    }

    pub(crate) fn without_none(&self) -> &Sort {
        match self {
            Sort::OrNone(inner) => inner,
            _ => self,
        }
    }

    /// Whether the members are known before the ground constants and the history are.
    pub(crate) fn is_of_objects(&self) -> bool {
        match self {
            Sort::Named(_) | Sort::Range(..) | Sort::Boolean => true,
            Sort::OrNone(inner) => inner.is_of_objects(),
            Sort::Union(sorts) => sorts.iter().all(Sort::is_of_objects),
            Sort::Step(_) | Sort::Constants(_) | Sort::ValuesOf(_) => false,
        }
    }

    pub(crate) fn name(&self) -> Option<&Name> {
        match self.without_none() {
            Sort::Named(name) => Some(name),
            _ => None,
        }
    }

    pub(crate) fn renamed(&self, rename: &impl Fn(&Name) -> Option<Sort>) -> Sort {
        match self {
            Sort::Named(name) => rename(name).unwrap_or_else(|| self.clone()),
            Sort::OrNone(inner) => inner.renamed(rename).or_none(),
            Sort::Union(sorts) => Sort::Union(sorts.iter().map(|s| s.renamed(rename)).collect()),
            _ => self.clone(),
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Named(name) => name.fmt(f),
            Sort::Range(low, high) => write!(f, "{low}..{high}"),
            Sort::Boolean => f.write_str("Boolean"),
            Sort::OrNone(inner) => write!(f, "{inner} + none"),
            Sort::Union(sorts) => f.write_str(&join(sorts, " + ")),
            Sort::Step(Steps::All) => f.write_str("step"),
            Sort::Step(Steps::WithEvent) => f.write_str("astep"),
            Sort::Constants(class) if class.holds_actions() => f.write_str("action"),
            Sort::Constants(_) => f.write_str("fluent"),
            Sort::ValuesOf(_) => f.write_str("value"),
        }
    }
}

pub(crate) fn join(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// `Name` or `Name(a, b)`.
pub(crate) fn applied(
    name: &str,
    arguments: impl IntoIterator<Item = impl fmt::Display>,
) -> String {
    match join(arguments, ", ") {
        arguments if arguments.is_empty() => name.to_owned(),
        arguments => format!("{name}({arguments})"),
    }
}

/// The constants over which a variable ranges. Hidden constants are in no class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    /// Boolean actions other than abnormalities.
    Actions,
    /// The actions with other values that are no attributes and not additive.
    ValuedActions,
    Fluents,
    SimpleFluents,
    Only(Role),
}

impl Class {
    pub(crate) fn includes(self, constant: &Constant) -> bool {
        let Signature { role, domain, .. } = &constant.signature;
        !constant.hidden
            && match self {
                Class::Actions => {
                    matches!(role, Role::Action | Role::Exogenous) && *domain == Sort::Boolean
                }
                Class::ValuedActions => {
                    matches!(role, Role::Action | Role::Exogenous) && *domain != Sort::Boolean
                }
                Class::Fluents => role.kind() != Kind::Action,
                Class::SimpleFluents => matches!(role, Role::Simple | Role::Inertial),
                Class::Only(only) => *role == only,
            }
    }

    /// A role that stands for the members when a law is checked.
    pub(crate) fn role(self) -> Role {
        match self {
            Class::Actions | Class::ValuedActions => Role::Action,
            Class::Fluents => Role::Defined,
            Class::SimpleFluents => Role::Simple,
            Class::Only(role) => role,
        }
    }

    pub(crate) fn holds_actions(self) -> bool {
        self.role().is_action()
    }
}

/// How a constant is declared. Some roles bring laws with them; see `abbreviations`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Simple,
    Inertial,
    AdditiveFluent,
    /// Statically determined.
    Defined,
    /// Boolean, and true only if its static laws derive it without a circle.
    Derived,
    Rigid,
    AbnormalFluent,
    Action,
    Exogenous,
    Attribute,
    AdditiveAction,
    AbnormalAction,
}

impl Role {
    pub(crate) fn kind(self) -> Kind {
        match self {
            Role::Simple | Role::Inertial | Role::AdditiveFluent => Kind::Simple,
            Role::Defined | Role::Derived | Role::Rigid | Role::AbnormalFluent => {
                Kind::StaticallyDetermined
            }
            _ => Kind::Action,
        }
    }

    pub(crate) fn is_action(self) -> bool {
        self.kind() == Kind::Action
    }

    pub(crate) fn is_additive(self) -> bool {
        matches!(self, Role::AdditiveFluent | Role::AdditiveAction)
    }

    pub(crate) fn is_abnormality(self) -> bool {
        matches!(self, Role::AbnormalFluent | Role::AbnormalAction)
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Role::Simple | Role::Inertial => "a simple fluent",
            Role::AdditiveFluent => "an additive fluent",
            Role::Defined | Role::AbnormalFluent => "a statically determined fluent",
            Role::Derived => "a derived fluent",
            Role::Rigid => "a rigid fluent",
            Role::Action | Role::Exogenous | Role::AbnormalAction => "an action",
            Role::Attribute => "an attribute",
            Role::AdditiveAction => "an additive action",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub role: Role,
    pub arguments: Vec<Sort>,
    pub domain: Sort,
}

impl Signature {
    pub(crate) fn is_boolean(&self) -> bool {
        self.domain == Sort::Boolean
    }

    pub(crate) fn renamed(&self, rename: &impl Fn(&Name) -> Option<Sort>) -> Signature {
        let arguments = self.arguments.iter().map(|sort| sort.renamed(rename)).collect();
        Signature { role: self.role, arguments, domain: self.domain.renamed(rename) }
    }

    /// The declaration in MAD.
    pub(crate) fn declare(&self, name: &str) -> String {
        let domain = if self.is_boolean() { String::new() } else { format!("({})", self.domain) };
        let kind = match self.role {
            Role::Simple | Role::Inertial => format!(": simple{domain}"),
            Role::Defined => format!(": staticallyDetermined{domain}"),
            Role::Derived => ": derived".into(),
            Role::Rigid => format!(": rigid{domain}"),
            Role::AdditiveFluent | Role::AdditiveAction => format!(": additive{domain}"),
            Role::AbnormalFluent | Role::AbnormalAction => ": abnormality".into(),
            Role::Attribute => format!(": attribute({})", self.domain.without_none()),
            Role::Action | Role::Exogenous if self.is_boolean() => String::new(),
            Role::Action | Role::Exogenous => format!(": {}", self.domain),
        };
        applied(name, &self.arguments) + &kind
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ConstantId(pub usize);

#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub name: Name,
    pub signature: Signature,
    pub hidden: bool,
    pub origin: Origin,
}

/// A declaration that puts objects into a sort.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Object {
    pub members: Members,
    pub sort: Name,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Members {
    /// `Table`, or `B(1..3)` for one object for each choice of arguments.
    Named(Name, Vec<Sort>),
    Range(i64, i64),
    Truth(bool),
    None,
}

impl fmt::Display for Members {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Members::Named(name, arguments) => f.write_str(&applied(name, arguments)),
            Members::Range(low, high) => write!(f, "{low}..{high}"),
            Members::Truth(truth) => truth.fmt(f),
            Members::None => f.write_str("none"),
        }
    }
}
