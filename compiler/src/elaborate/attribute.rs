use super::scope::{Entity, Resolved, Scope, fail};
use crate::description::Law;
use crate::description::signature::{Role, Sort, applied};
use crate::syntax::{Expr, ExprKind};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;

impl Scope<'_> {
    /// The law for `subject: attribute(...) of action`, once both are declared. The action's
    /// argument sorts may be left out.
    pub(crate) fn attribute_law(
        &mut self,
        subject: &Expr,
        action: &Expr,
        built_in: &impl Fn(&str) -> Option<Sort>,
    ) -> Resolved<Law> {
        let refuse =
            |message: String| fail(Diagnostic::error(Code::BadDeclaration, action.span, message));
        let (ExprKind::Name(attribute, own), ExprKind::Name(name, written)) =
            (&subject.kind, &action.ungrouped().kind)
        else {
            return refuse("expected the name of an action".into());
        };
        let written =
            written.iter().map(|sort| self.sort(sort, built_in)).collect::<Resolved<Vec<_>>>()?;
        let id = match self.find(attribute, own.len()).map(|entry| &entry.entity) {
            Some(Entity::Constant(id))
                if self.constants[id.0].signature.role == Role::Attribute =>
            {
                *id
            }
            _ => return Err(None),
        };
        let entry = self.find(name, written.len()).or_else(|| self.entries.get(name)?.first());
        let action_id = match entry.map(|entry| &entry.entity) {
            Some(Entity::Constant(id)) => *id,
            None if self.excuses(name) => return Err(None),
            None => {
                let error = Diagnostic::error(
                    Code::UnknownName,
                    action.span,
                    format!("`{name}` is not declared"),
                );
                return fail(error.suggest(name, self.entries.keys().map(|name| &**name)));
            }
            Some(other) => {
                return refuse(format!("`{name}` is {}, not an action", self.describe(other)));
            }
        };
        self.used.extend([name.clone(), attribute.clone()]);
        let (signature, constant) = (&self.constants[action_id.0].signature, &self.constants[id.0]);
        let declared = applied(name, &signature.arguments);
        if !signature.role.is_action() || !signature.is_boolean() {
            refuse(format!("`{name}` is not a Boolean action"))
        } else if !written.is_empty() && written != signature.arguments {
            refuse(format!("the action is declared as `{declared}`"))
        } else if !constant.signature.arguments.starts_with(&signature.arguments) {
            refuse(format!("the arguments of `{attribute}` must begin with those of `{declared}`"))
        } else {
            Ok(constant.attribute_law(id, action_id, signature.arguments.len()))
        }
    }
}
