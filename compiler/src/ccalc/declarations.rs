//! `:- sorts`, `:- objects`, `:- constants` and `:- variables`.

use super::{BOOLEAN, KINDS, OTHER_SORTS, built_in_sort, role};
use crate::description::Description;
use crate::description::signature::{Constant, Members, Object, Role, Signature, Sort};
use crate::elaborate::scope::{Entity, Entry, Globals, Scope};
use crate::syntax::{Expr, ExprKind, Infix, Language, Name, Opening, Prefix, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Diagnostics, closest};
use crate::text::sources::Span;

/// Declares the sorts of an expression such as `a >> (b; c >> d)`, and returns those at its top
/// and those at its bottom.
pub(super) fn sorts(
    expr: &Expr,
    globals: &mut Globals,
    description: &mut Description,
    diagnostics: &mut Diagnostics,
) -> [Vec<Name>; 2] {
    let mut declare = |part| sorts(part, globals, description, diagnostics);
    match &expr.ungrouped().kind {
        ExprKind::List(Separator::Semicolon | Separator::Comma, members) => {
            let (tops, bottoms): (Vec<_>, Vec<_>) =
                members.iter().map(|member| declare(member).into()).unzip();
            [tops.concat(), bottoms.concat()]
        }
        ExprKind::Infix(infix @ (Infix::Supersort | Infix::Subsort), sides) => {
            let (left, right) = (declare(&sides[0]), declare(&sides[1]));
            let ([top, above], [below, bottom]) =
                if *infix == Infix::Supersort { (left, right) } else { (right, left) };
            for (upper, lower) in above.iter().flat_map(|a| below.iter().map(move |b| (a, b))) {
                match (&**upper, &**lower) {
                    (BOOLEAN, _) => diagnostics.push(Diagnostic::error(
                        Code::BadDeclaration,
                        expr.span,
                        "`boolean` holds only `true` and `false`, and has no subsorts",
                    )),
                    (_, BOOLEAN) => description.objects.extend([false, true].map(|truth| {
                        (
                            Object { members: Members::Truth(truth), sort: upper.clone() },
                            expr.span.into(),
                        )
                    })),
                    _ => description.inclusions.push((Sort::Named(lower.clone()), upper.clone())),
                }
            }
            [top, bottom]
        }
        ExprKind::Name(name, arguments) if arguments.is_empty() => {
            if &**name != BOOLEAN {
                globals.sorts.entry(name.clone()).or_insert(expr.span);
            }
            [vec![name.clone()], vec![name.clone()]]
        }
        _ => {
            diagnostics.push(Diagnostic::error(
                Code::BadDeclaration,
                expr.span,
                "expected the name of a sort",
            ));
            Default::default()
        }
    }
}

pub(super) struct Declarer<'a, 'g> {
    pub scope: &'a mut Scope<'g>,
    pub description: &'a mut Description,
    pub diagnostics: &'a mut Diagnostics,
}

impl Declarer<'_, '_> {
    fn refuse<T>(&mut self, span: Span, message: &str) -> Option<T> {
        self.diagnostics.push(Diagnostic::error(Code::BadDeclaration, span, message));
        None
    }

    /// Calls `declare` on each subject of `a, b :: kind; c :: kind`, with its kind.
    fn each(&mut self, list: &Expr, declare: impl Fn(&mut Self, &Expr, &Expr) -> Option<()>) {
        for line in list.members(Separator::Semicolon) {
            let (subjects, kind) = line.split(Infix::Declared);
            for subject in subjects.members(Separator::Comma) {
                let declared = match kind {
                    Some(kind) => declare(self, subject.ungrouped(), kind),
                    None => self.refuse(line.span, "a declaration reads `names :: sort`"),
                };
                if let (None, ExprKind::Name(name, _)) = (declared, &subject.kind) {
                    self.scope.broken.insert(name.clone());
                }
            }
        }
    }

    fn sort(&mut self, expr: &Expr) -> Option<Sort> {
        match expr.kind {
            ExprKind::Number(number) => Some(Sort::Range(number, number)),
            _ => self.diagnostics.resolved(self.scope.sort(expr, &built_in_sort)),
        }
    }

    /// A sort of objects, as opposed to steps or constants.
    fn value_sort(&mut self, expr: &Expr) -> Option<Sort> {
        match self.sort(expr)? {
            sort if matches!(sort.without_none(), Sort::Step(_) | Sort::Constants(_)) => self
                .refuse(
                    expr.span,
                    "this sort is only for variables and for the arguments of fluents",
                ),
            sort => Some(sort),
        }
    }

    /// Enters a name, unless it is already something else. `same` accepts a second declaration.
    fn enter(
        &mut self,
        name: &Name,
        entry: Entry,
        same: impl Fn(&Scope<'_>, &Entity) -> bool,
    ) -> Option<bool> {
        match self.scope.find(name, entry.arity) {
            Some(first) if !same(self.scope, &first.entity) => {
                let error = Diagnostic::error(
                    Code::Duplicate,
                    entry.span,
                    format!("`{name}` is declared twice, differently"),
                );
                self.diagnostics.push(error.label(
                    first.span,
                    format!("here it is {}", self.scope.describe(&first.entity)),
                ));
                None
            }
            first => {
                let is_new = first.is_none();
                if is_new || matches!(entry.entity, Entity::Variable(_)) {
                    self.scope.insert(name.clone(), entry);
                }
                Some(is_new)
            }
        }
    }

    pub(super) fn objects(&mut self, list: &Expr) {
        self.each(list, |this, subject, sort| {
            let is_truth = subject.is_word("true") || subject.is_word("false");
            let sort = match this.sort(sort)? {
                Sort::Named(sort) => sort,
                Sort::Boolean if is_truth => return Some(()),
                _ => {
                    return this
                        .refuse(sort.span, "objects belong to a sort that `:- sorts` declares");
                }
            };
            let members = match &subject.kind {
                _ if subject.is_word("none") => Members::None,
                _ if is_truth => Members::Truth(subject.is_word("true")),
                ExprKind::Name(name, arguments) => {
                    let entry = Entry {
                        entity: Entity::Object(sort.clone()),
                        arity: arguments.len(),
                        span: subject.span,
                    };
                    this.enter(name, entry, |_, first| matches!(first, Entity::Object(_)))?;
                    Members::Named(
                        name.clone(),
                        arguments.iter().map(|a| this.value_sort(a)).collect::<Option<_>>()?,
                    )
                }
                _ => {
                    let (low, high) = subject.split(Infix::Range);
                    let ends = [low, high.unwrap_or(low)]
                        .map(|end| this.diagnostics.resolved(this.scope.globals.integer(end)));

                    Members::Range(ends[0]?, ends[1]?)
                }
            };
            this.description.objects.push((Object { members, sort }, subject.span.into()));
            Some(())
        });
    }

    pub(super) fn variables(&mut self, list: &Expr) {
        self.each(list, |this, subject, sort| {
            let Some(name) = subject.as_word() else {
                return this.refuse(subject.span, "expected the name of a variable");
            };
            let entry =
                Entry { entity: Entity::Variable(this.sort(sort)?), arity: 0, span: subject.span };
            this.enter(name, entry, |_, first| matches!(first, Entity::Variable(_))).map(drop)
        });
    }

    /// Cplus2ASP declares a variable `V_s` for each sort `s`. The description's own names come
    /// first. `start` stands for the declaration of the built-in sorts.
    pub(super) fn automatic_variables(&mut self, max_additive: Option<i64>, start: Span) {
        let globals = self.scope.globals;
        let mut declare = |sort_name: &str, sort: Option<Sort>, span: Span| {
            let name = format!("V_{sort_name}");
            if let (Some(sort), None) = (sort, self.scope.find(&name, 0)) {
                let entry = Entry { entity: Entity::Variable(sort), arity: 0, span };
                self.scope.insert(name.into(), entry);
            }
        };
        for (name, span) in &globals.sorts {
            declare(name, Some(Sort::Named(name.clone())), *span);
        }
        for name in OTHER_SORTS.into_iter().chain(KINDS.map(|(kind, _)| kind)) {
            declare(name, built_in_sort(name), start);
        }
        declare("afValue", max_additive.map(|max| Sort::Range(0, max)), start);
    }

    pub(super) fn constants(&mut self, list: &Expr, max_additive: Option<i64>) {
        self.each(list, |this, subject, kind| {
            let (role, domain) = this.kind(kind, max_additive)?;
            let ExprKind::Name(name, arguments) = &subject.kind else {
                return this.refuse(subject.span, "expected the name of a constant");
            };
            let sort = |expr| if role.is_action() { this.value_sort(expr) } else { this.sort(expr) };
            let signature = Signature { role, arguments: arguments.iter().map(sort).collect::<Option<_>>()?, domain };
            let nests = |sort: &Sort| matches!(sort.without_none(), Sort::Step(_)) || matches!(sort.without_none(), Sort::Constants(class) if !class.holds_actions());
            if signature.arguments.iter().any(nests) {
                return this.refuse(subject.span, "steps and fluents cannot be the arguments of a constant");
            }
            let id = crate::description::signature::ConstantId(this.scope.constants.len());
            let entry = Entry { entity: Entity::Constant(id), arity: arguments.len(), span: subject.span };
            let same = |scope: &Scope<'_>, first: &Entity| matches!(first, Entity::Constant(id) if scope.constants[id.0].signature == signature);
            if this.enter(name, entry, same)? {
                this.scope.constants.push(Constant { name: name.clone(), signature, hidden: false, origin: subject.span.into() });
            }
            Some(())
        });
    }

    fn kind(&mut self, expr: &Expr, max_additive: Option<i64>) -> Option<(Role, Sort)> {
        let (kind, action) = expr.split(Infix::Of);
        let is_sort = |name: &str| self.scope.globals.sorts.contains_key(name);
        let (role, domain) = match &kind.ungrouped().kind {
            ExprKind::Prefix(Prefix::Law(Opening::Rigid), domain) => (Role::Rigid, Some(&**domain)),
            ExprKind::Name(name, arguments) if !is_sort(name) || !arguments.is_empty() => {
                match (role(name), &arguments[..]) {
                    (Some(role), [] | [_]) => (role, arguments.first()),
                    _ => match closest(name, KINDS.map(|(kind, _)| kind)) {
                        None if arguments.is_empty() => (Role::Rigid, Some(kind)),
                        _ => {
                            let error = Diagnostic::error(
                                Code::BadDeclaration,
                                kind.span,
                                format!("`{name}` is not a kind of constant"),
                            );
                            self.diagnostics.push(error.suggest(name, KINDS.map(|(kind, _)| kind)));
                            return None;
                        }
                    },
                }
            }
            _ => (Role::Rigid, Some(kind)),
        };
        let is_exogenous = role == Role::Action && self.scope.language == Language::Bc;
        let role = if is_exogenous { Role::Exogenous } else { role };
        if (role == Role::Attribute) != action.is_some() {
            return self.refuse(
                expr.span,
                "an attribute, and nothing else, is declared `attribute(sort) of action`",
            );
        }
        let domain = match (domain, max_additive) {
            (Some(domain), _) => self.value_sort(domain)?,
            (None, Some(max)) if role.is_additive() => Sort::Range(0, max),
            (None, _) => Sort::Boolean,
        };
        if role.is_abnormality() && domain != Sort::Boolean {
            return self.refuse(expr.span, "an abnormality is Boolean");
        }
        Some((role, if role == Role::Attribute { domain.or_none() } else { domain }))
    }

    pub(super) fn attributes(&mut self, list: &Expr) {
        self.each(list, |this, subject, kind| {
            if let Some(action) = kind.split(Infix::Of).1 {
                let law = this.scope.attribute_law(subject, action, &built_in_sort);
                this.description.laws.extend(this.diagnostics.resolved(law));
            }
            Some(())
        });
    }
}
