//! Values of constants, and the arithmetic that every language shares.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// The value of a fluent or an action.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// An object as it is written, such as `P1` or `B(2)`.
    Object(Arc<str>),
    /// `none`, the value of an attribute whose action is not executed.
    None,
}

impl Value {
    /// Whether an action with this value is not executed.
    #[doc(hidden)]
    pub fn is_idle(&self) -> bool {
        matches!(self, Value::Bool(false) | Value::None)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => truth.fmt(f),
            Value::Int(number) => number.fmt(f),
            Value::Object(name) => name.fmt(f),
            Value::None => f.write_str("none"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    /// What is left by `Divide`, with the sign of the dividend.
    Remainder,
    Power,
    Min,
    Max,
    /// `abs(a - b)`.
    Distance,
}

impl Operator {
    /// `None` on overflow or division by zero. As in Prolog, division rounds towards zero and
    /// `Modulo` has the sign of the divisor.
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            Operator::Modulo => {
                let rest = a.checked_rem(b)?;
                Some(if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
            }
            Operator::Remainder => a.checked_rem(b),
            Operator::Power => a.checked_pow(b.try_into().ok()?),
            Operator::Min => Some(a.min(b)),
            Operator::Max => Some(a.max(b)),
            Operator::Distance => a.checked_sub(b)?.checked_abs(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    Less,
    AtMost,
}

impl Relation {
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Relation::Equal => ordering.is_eq(),
            Relation::Less => ordering.is_lt(),
            Relation::AtMost => ordering.is_le(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Operator::{Divide, Modulo};

    #[test]
    fn division_follows_prolog() {
        assert_eq!(Divide.apply(-7, 2), Some(-3));
        assert_eq!(Modulo.apply(-7, 2), Some(1));
        assert_eq!(Modulo.apply(7, -2), Some(-1));
        assert_eq!(Divide.apply(1, 0), None);
        assert_eq!(Modulo.apply(i64::MIN, -1), None);
    }
}
