//! The declaration sections of a module (sections 6.5 to 6.8, 6.13 and 8.2.1).

use super::duplicate;
use super::module::Checker;
use crate::description::signature::{Constant, Members, Object, Role, Signature, Sort};
use crate::elaborate::scope::{Entity, Entry};
use crate::mad::ast::{Declaration, Section};
use crate::syntax::{Expr, ExprKind, Infix, Name, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Span;

impl Checker<'_> {
    pub(super) fn declare(&mut self, declaration: &Declaration) {
        let Declaration { section, subjects, kind, doc, .. } = declaration;
        let constant =
            matches!(section, Section::Actions | Section::Fluents).then(|| self.kind(declaration));
        for subject in subjects {
            self.docs.extend(doc.clone().map(|doc| (subject.span, doc)));
            let declared = match (&constant, kind) {
                (Some(kind), _) => {
                    kind.clone().and_then(|(role, domain)| self.constant(subject, role, domain))
                }
                (None, Some(sort)) if *section == Section::Objects => {
                    let mut sorts = sort.members(Separator::Comma).into_iter();
                    sorts.try_for_each(|sort| self.object(subject, sort))
                }
                (None, Some(sort)) => self.variable(subject, sort),
                (None, None) => None,
            };
            if let (None, ExprKind::Name(name, _)) = (declared, &subject.kind) {
                self.scope.broken.insert(name.clone());
            }
        }
    }

    /// The role and the domain that follow the colon.
    fn kind(&mut self, declaration: &Declaration) -> Option<(Role, Sort)> {
        let is_action = declaration.section == Section::Actions;
        let plain = if is_action { Role::Action } else { Role::Simple };
        let Some(kind) = &declaration.kind else { return Some((plain, Sort::Boolean)) };
        let (word, arguments) = match &kind.kind {
            ExprKind::Name(word, arguments) => (&**word, &arguments[..]),
            _ => ("", &[][..]),
        };
        let is_sort = arguments.is_empty() && self.setting.globals.sorts.contains_key(word);
        let (role, domain) = match (if is_sort { "" } else { word }, is_action, arguments) {
            ("simple", false, [] | [_]) => (Role::Simple, arguments.first()),
            ("staticallyDetermined", false, [] | [_]) => (Role::Defined, arguments.first()),
            ("derived", false, []) => (Role::Derived, None),
            ("rigid", false, [] | [_]) => (Role::Rigid, arguments.first()),
            ("additive", false, [domain]) => (Role::AdditiveFluent, Some(domain)),
            ("additive", true, [domain]) => (Role::AdditiveAction, Some(domain)),
            ("abnormality", false, []) => (Role::AbnormalFluent, None),
            ("abnormality", true, []) => (Role::AbnormalAction, None),
            ("attribute", true, [] | [_]) => (Role::Attribute, arguments.first()),
            ("simple" | "staticallyDetermined" | "rigid" | "additive" | "attribute", ..)
            | (_, _, [_, ..]) => {
                let (noun, help) = match is_action {
                    true => (
                        "action",
                        "an action has no kind, a sort, `additive(Sort)` or `attribute(Sort) of Action`",
                    ),
                    false => (
                        "fluent",
                        "a fluent is `simple`, `staticallyDetermined` or `rigid`, each with an optional `(Sort)`, or `derived` or `additive(Sort)`",
                    ),
                };
                let error = Diagnostic::error(
                    Code::BadDeclaration,
                    kind.span,
                    format!("this is not a kind of {noun}"),
                );
                return self.refuse(error.help(help));
            }
            _ => (plain, Some(kind)),
        };
        if (role == Role::Attribute) != declaration.of.is_some() {
            let message = "an attribute, and nothing else, is declared `attribute(Sort) of Action`";
            return self.refuse(Diagnostic::error(Code::BadDeclaration, kind.span, message));
        }
        let domain = match domain.filter(|domain| !domain.is_word("Boolean")) {
            Some(domain) => self.value_sort(domain)?,
            None => Sort::Boolean,
        };
        Some((role, if role == Role::Attribute { domain.or_none() } else { domain }))
    }

    /// A sort of objects, as opposed to `action`.
    fn value_sort(&mut self, expr: &Expr) -> Option<Sort> {
        if expr.split(Infix::Arithmetic(madpkg_cplus::Operator::Add)).0.is_word("Boolean")
            && !expr.is_word("Boolean")
        {
            return Some(Sort::Boolean.or_none());
        }
        let sort = self.sort(expr)?;
        if matches!(sort.without_none(), Sort::Constants(_)) {
            let message = "`action` is a sort only for variables and for the arguments of fluents";
            return self.refuse(Diagnostic::error(Code::BadDeclaration, expr.span, message));
        }
        Some(sort)
    }

    fn subject<'e>(&mut self, subject: &'e Expr) -> Option<(&'e Name, &'e [Expr])> {
        match &subject.kind {
            ExprKind::Name(name, arguments) => Some((name, arguments)),
            _ => self.refuse(Diagnostic::error(
                Code::BadDeclaration,
                subject.span,
                "expected a name to declare",
            )),
        }
    }

    /// Says whether a name is free to be declared.
    fn claim(&mut self, name: &Name, span: Span) -> Option<()> {
        let earlier = self.scope.find(name, 0).map(|entry| entry.span);
        match earlier.or(self.setting.own_sorts.get(name).copied()) {
            Some(first) => self.refuse(duplicate(name, span, first)),
            None => Some(()),
        }
    }

    fn constant(&mut self, subject: &Expr, role: Role, domain: Sort) -> Option<()> {
        let (name, arguments) = self.subject(subject)?;
        let sort = |expr| if role.is_action() { self.value_sort(expr) } else { self.sort(expr) };
        let arguments: Vec<_> = arguments.iter().map(sort).collect();
        self.claim(name, subject.span)?;
        let signature =
            Signature { role, arguments: arguments.into_iter().collect::<Option<_>>()?, domain };
        let constant = Constant {
            name: name.clone(),
            signature,
            hidden: name.contains('.'),
            origin: subject.span.into(),
        };
        self.scope.add_constant(constant, subject.span);
        Some(())
    }

    fn variable(&mut self, subject: &Expr, sort: &Expr) -> Option<()> {
        let sort = self.sort(sort);
        let Some(name) = subject.as_word() else {
            return self.refuse(Diagnostic::error(
                Code::BadDeclaration,
                subject.span,
                "a variable has no arguments",
            ));
        };
        self.claim(name, subject.span)?;
        self.scope.insert(
            name.clone(),
            Entry { entity: Entity::Variable(sort?), arity: 0, span: subject.span },
        );
        self.variables.push((name.clone(), subject.span));
        Some(())
    }

    fn object(&mut self, subject: &Expr, sort: &Expr) -> Option<()> {
        let sort = self.named_sort(sort);
        let globals = self.setting.globals;
        let members = match &subject.kind {
            ExprKind::Name(name, arguments) if !globals.numbers.contains_key(name) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|expr| self.value_sort(expr)).collect();
                let earlier =
                    self.scope.find(name, 0).filter(|entry| entry.arity == arguments.len());
                let is_object =
                    earlier.is_some_and(|entry| matches!(entry.entity, Entity::Object(_)));
                let members = Members::Named(name.clone(), Vec::new());
                let is_repeat = arguments.is_empty()
                    && self.objects.contains_key(&Object { members, sort: sort.clone()? });
                if !is_object || is_repeat {
                    self.claim(name, subject.span)?;
                    let entity = Entity::Object(sort.clone()?);
                    self.scope.insert(
                        name.clone(),
                        Entry { entity, arity: arguments.len(), span: subject.span },
                    );
                }
                Members::Named(name.clone(), arguments.into_iter().collect::<Option<_>>()?)
            }
            _ => {
                let (low, high) = subject.split(Infix::Range);
                let ends = [low, high.unwrap_or(low)]
                    .map(|end| self.diagnostics.resolved(globals.integer(end)));
                Members::Range(ends[0]?, ends[1]?)
            }
        };
        self.objects.entry(Object { members, sort: sort? }).or_insert(subject.span.into());
        Some(())
    }

    /// Ties attributes to their actions, which an import may have brought.
    pub(super) fn attach_attributes(&mut self, declaration: &Declaration) {
        let Some(action) = &declaration.of else { return };
        for subject in &declaration.subjects {
            let law = self.scope.attribute_law(subject, action, &super::module::built_in_sort);
            self.laws.extend(self.diagnostics.resolved(law));
        }
    }
}
