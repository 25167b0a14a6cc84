//! `helper A, B;`, which keeps fluents out of what people are shown.

use super::module::Checker;
use crate::description::signature::ConstantId;
use crate::elaborate::scope::Entity;
use crate::syntax::Ident;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;

impl Checker<'_> {
    pub(super) fn helper(&mut self, Ident { name, span }: &Ident) -> Option<ConstantId> {
        let scope = &self.scope;
        let error = match scope.find(name, 0).map(|entry| &entry.entity) {
            Some(&Entity::Constant(id)) if !scope.constants[id.0].signature.role.is_action() => {
                return Some(id);
            }
            Some(other) => {
                let message = format!(
                    "`{name}` is {}, and only a fluent can be a helper",
                    scope.describe(other)
                );
                Diagnostic::error(Code::Misuse, *span, message)
            }
            None if scope.excuses(name) => return None,
            None => {
                Diagnostic::error(Code::UnknownName, *span, format!("`{name}` is not declared"))
                    .suggest(name, scope.entries.keys().map(|name| &**name))
            }
        };
        self.refuse(error)
    }
}
