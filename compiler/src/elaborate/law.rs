use super::Elaborator;
use super::placement::Check;
use super::scope::Entity;
use super::term::arithmetic;
use crate::description::formula::{Context, Formula, Term, fresh};
use crate::description::signature::{Class, Constant, Role, Signature, Sort};
use crate::description::{Law, Statement};
use crate::syntax::{Expr, ExprKind, Infix, Opening, Prefix, Separator};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::Site;
use madpkg_cplus::Operator;

/// A law taken apart at its keywords.
pub(super) struct Clauses<'e> {
    pub core: &'e Expr,
    pub by: Option<&'e Expr>,
    pub condition: Option<&'e Expr>,
    /// The `ifcons` part of BC and BC+.
    pub consistent: Option<&'e Expr>,
    pub after: Option<&'e Expr>,
    pub unless: Option<&'e Expr>,
    pub guards: Vec<&'e Expr>,
}

impl<'e> Clauses<'e> {
    pub(super) fn of(mut expr: &'e Expr) -> Self {
        let mut guards = Vec::new();
        while let Some([inner, guard]) = expr.as_infix(Infix::Where) {
            guards.push(guard);
            expr = inner;
        }
        let (expr, unless) = expr.split(Infix::Unless);
        let (expr, mut after) = expr.split(Infix::After);
        let (expr, mut consistent) = expr.split(Infix::Ifcons);
        // Cplus2ASP puts it before `after`, and the paper on BC last.
        if let (None, Some([before, last])) =
            (consistent, after.and_then(|own| own.as_infix(Infix::Ifcons)))
        {
            (after, consistent) = (Some(before), Some(last));
        }
        let (expr, condition) = expr.split(Infix::If);
        let (core, by) = expr.split(Infix::By);
        Clauses { core: core.ungrouped(), by, condition, consistent, after, unless, guards }
    }
}

impl Elaborator<'_, '_> {
    /// The laws of one statement, or none if it has an error.
    pub(crate) fn laws(mut self, expr: &Expr) -> Vec<Law> {
        if self.is_stable() {
            return self.stable_laws(expr);
        }
        let clauses = Clauses::of(expr);
        let statements = self.statements(&clauses);
        let condition = clauses.condition.map_or(Formula::TRUE, |expr| self.formula(expr));
        let after = clauses.after.map(|expr| self.formula(expr));
        let unless = clauses.unless.map(|expr| self.constant(expr, "an abnormality constant"));
        let guards: Vec<_> = clauses.guards.iter().map(|expr| self.guard(expr)).collect();
        let guard = Formula::all(guards);
        let mut laws = Vec::new();
        for statement in statements {
            let mut law = Law {
                condition: condition.clone(),
                after: after.clone(),
                unless: unless.clone(),
                guard: guard.clone(),
                ..Law::new(statement, self.variables.clone(), expr.span.into())
            };
            if !self.failed {
                self.settle(&mut law);
                if let Err(error) = self.validate(&law, &clauses) {
                    self.report(*error);
                }
                laws.push(law);
            }
        }
        if self.failed { Vec::new() } else { laws }
    }

    /// Declares the constant after `unless` if it is new. In CCalc a later use widens its sorts.
    pub(crate) fn declare_abnormality(mut self, law: &Expr) {
        let clauses = Clauses::of(law);
        let Some(expr) = clauses.unless.map(Expr::ungrouped) else { return };
        let ExprKind::Name(name, arguments) = &expr.kind else { return };
        match self.scope.find(name, arguments.len()).map(|entry| entry.entity.clone()) {
            None => {
                let sorts = arguments.iter().map(|argument| self.required_sort(argument)).collect();
                let is_dynamic = self.looks_dynamic(&clauses);
                let role = if is_dynamic { Role::AbnormalAction } else { Role::AbnormalFluent };
                let signature = Signature { role, arguments: sorts, domain: Sort::Boolean };
                let constant = Constant {
                    name: name.clone(),
                    signature,
                    hidden: false,
                    origin: expr.span.into(),
                };
                let id = self.scope.add_constant(constant, expr.span);
                self.scope.implied.insert(id);
            }
            Some(Entity::Constant(id))
                if !self.is_mad() && self.scope.constants[id.0].signature.role.is_abnormality() =>
            {
                for (position, argument) in arguments.iter().enumerate() {
                    let new = if self.scope.implied.contains(&id) {
                        Some(self.required_sort(argument))
                    } else {
                        self.sort_of(argument)
                    };
                    let Some(new) = new else { continue };
                    match &mut self.scope.constants[id.0].signature.arguments[position] {
                        Sort::Union(members) if members.contains(&new) => {}
                        Sort::Union(members) => members.push(new),
                        old if *old != new => *old = Sort::Union(vec![old.clone(), new]),
                        _ => {}
                    }
                }
            }
            Some(_) => {}
        }
    }

    fn sort_of(&mut self, argument: &Expr) -> Option<Sort> {
        let term = self.value(argument);
        match &term {
            Term::Number(number) => Some(Sort::Range(*number, *number)),
            Term::Truth(_) => Some(Sort::Boolean),
            Term::ValueOf(variable, _) => Some(self.variables[variable.0].sort.clone()),
            Term::Object(name, parts) => {
                match self.scope.find(name, parts.len()).map(|e| &e.entity) {
                    Some(Entity::Object(sort)) => Some(Sort::Named(sort.clone())),
                    _ => None,
                }
            }
            _ => self.context().domain(&term),
        }
    }

    fn required_sort(&mut self, argument: &Expr) -> Sort {
        self.sort_of(argument).unwrap_or_else(|| {
            if !self.failed {
                let message = "the sort of this argument of an abnormality cannot be told";
                let error = Diagnostic::error(Code::BadDeclaration, argument.span, message);
                self.report(error.help("declare the abnormality, or use a variable here"));
            }
            Sort::Range(0, 0)
        })
    }

    fn looks_dynamic(&self, clauses: &Clauses<'_>) -> bool {
        let is_action = |expr: &Expr| match &expr.kind {
            ExprKind::Prefix(Prefix::Law(opening), _) => {
                matches!(opening, Opening::Always | Opening::Inertial | Opening::Rigid)
            }
            ExprKind::Name(name, arguments) => {
                match self.scope.find(name, arguments.len()).map(|e| &e.entity) {
                    Some(Entity::Constant(id)) => {
                        self.scope.constants[id.0].signature.role.is_action()
                    }
                    Some(Entity::Variable(Sort::Constants(class))) => class.holds_actions(),
                    _ => self.is_noconcurrency(expr),
                }
            }
            _ => false,
        };
        let mut parts =
            [clauses.core].into_iter().chain(clauses.condition).chain(clauses.consistent);
        clauses.after.is_some() || parts.any(|part| part.contains(&is_action))
    }

    pub(super) fn statements(&mut self, clauses: &Clauses<'_>) -> Vec<Statement> {
        let core = clauses.core;
        let statement = match (&core.kind, clauses.by) {
            (ExprKind::Infix(verb @ (Infix::Increments | Infix::Decrements), sides), Some(by)) => {
                let action = self.constant(&sides[0], "one Boolean action");
                let target = self.constant(&sides[1], "an additive constant");
                let mut amount = self.term(by);
                if *verb == Infix::Decrements {
                    amount = arithmetic(Operator::Subtract, [Term::Number(0), amount], by.span);
                }
                Statement::Increments { action, target, amount }
            }
            (ExprKind::Infix(Infix::Increments | Infix::Decrements, _), None) | (_, Some(_)) => {
                let message = "an increment law reads `A increments C by N`";
                self.report(Diagnostic::error(Code::BadLaw, core.span, message));
                return Vec::new();
            }
            (ExprKind::Infix(Infix::Causes, sides), _) => Statement::Causes {
                action: self.formula(&sides[0]),
                effect: self.formula(&sides[1]),
            },
            (ExprKind::Infix(Infix::Costs, sides), _) => {
                Statement::Costs { action: self.formula(&sides[0]), amount: self.term(&sides[1]) }
            }
            (ExprKind::Infix(Infix::MayCause, sides), _) => Statement::MayCause {
                action: self.formula(&sides[0]),
                effect: self.formula(&sides[1]),
            },
            (ExprKind::Prefix(Prefix::Law(opening), operand), _) => match opening {
                Opening::Caused => Statement::Caused(self.formula(operand)),
                Opening::Default => Statement::Default(self.formula(operand)),
                Opening::Constraint => Statement::Constraint(self.formula(operand)),
                Opening::Never => Statement::Constraint(!self.formula(operand)),
                Opening::Always => Statement::Always(self.formula(operand)),
                Opening::Nonexecutable => Statement::Nonexecutable(self.formula(operand)),
                Opening::Exogenous => return self.for_each_constant(operand, Statement::Exogenous),
                Opening::Inertial => return self.for_each_constant(operand, Statement::Inertial),
                Opening::Rigid => return self.for_each_constant(operand, Statement::Rigid),
            },
            _ if self.is_noconcurrency(core) => {
                let [a, b] =
                    [(); 2].map(|()| fresh(&mut self.variables, Sort::Constants(Class::Actions)));
                let [first, second] = [a, b].map(|id| Term::ValueOf(id, Site(core.span)).holds());
                let distinct = !Term::Variable(a).equals(Term::Variable(b));
                Statement::Nonexecutable(Formula::And(vec![first, second, distinct]))
            }
            _ => Statement::Caused(self.formula(core)),
        };
        vec![statement]
    }

    pub(super) fn is_noconcurrency(&self, expr: &Expr) -> bool {
        let is_keyword = |word| expr.is_word(word) && self.scope.find(word, 0).is_none();
        !self.is_mad() && (expr.is_word("noconcurrency") || is_keyword("strong_noconcurrency"))
    }

    fn for_each_constant(&mut self, list: &Expr, make: fn(Term) -> Statement) -> Vec<Statement> {
        let members = list.members(Separator::Comma);
        members.into_iter().map(|member| make(self.constant(member, "a constant"))).collect()
    }

    /// Recognises an equation between additive constants, and reads a rigid term in an effect as
    /// given: `A causes Place = Home` becomes `A causes Place = v if Home = v`.
    fn settle(&self, law: &mut Law) {
        let context = self.context();
        if let Statement::Caused(head) = &law.statement
            && let Some([left, right]) = head.as_equality()
            && context.role(left).is_some_and(Role::is_additive)
            && context.role(left) == context.role(right)
            && law.after.is_none()
            && law.unless.is_none()
            && !law.condition.mentions_constant()
        {
            law.statement = Statement::SameAdditive(left.clone(), right.clone());
        }
        let is_rigid = |term: &Term| context.role(term) == Some(Role::Rigid);
        let head = match &mut law.statement {
            Statement::Causes { effect, .. } | Statement::MayCause { effect, .. } => effect,
            Statement::Caused(head) | Statement::Default(head)
                if law.after.is_some() || context.mentions_action(head) =>
            {
                head
            }
            _ => return,
        };
        if context.find(head, |role| role != Role::Rigid).is_none() {
            return;
        }
        let (free, mut given) = (head.free_variables(), Vec::new());
        head.edit_terms(&mut |term| {
            let is_local = |part: &Term| part.variable().is_some_and(|id| !free.contains(&id));
            let domain = context.domain(term).filter(|_| term.is_constant() && is_rigid(term));
            if let Some(domain) = domain.filter(|domain| *domain != Sort::Boolean)
                && term
                    .find(&mut |part| is_local(part) || part.is_constant() && !is_rigid(part))
                    .is_none()
            {
                let value = Term::Variable(fresh(&mut law.variables, domain.or_none()));
                given.push(std::mem::replace(term, value.clone()).equals(value));
            }
        });
        given.insert(0, std::mem::replace(&mut law.condition, Formula::TRUE));
        law.condition = Formula::all(given);
    }

    pub(super) fn validate(&self, law: &Law, clauses: &Clauses<'_>) -> Result<(), Box<Diagnostic>> {
        let context = Context { constants: &self.scope.constants, variables: &law.variables };
        let check = Check { context, span: clauses.core.span, is_mad: self.is_mad() };
        let takes_after = matches!(
            law.statement,
            Statement::Caused(_)
                | Statement::Default(_)
                | Statement::Constraint(_)
                | Statement::Exogenous(_)
        );
        if let Some(after) = clauses.after.filter(|_| !takes_after) {
            let error =
                Diagnostic::error(Code::BadLaw, after.span, "this kind of law has no `after` part");
            return Err(error.help("its `if` part already speaks of the state before").into());
        }
        if let (Statement::Rigid(_), Some(condition)) = (&law.statement, clauses.condition) {
            return Err(Diagnostic::error(
                Code::BadLaw,
                condition.span,
                "`rigid` has no `if` part",
            )
            .into());
        }
        check.statement(law)?;
        let expanded = law.expand(&self.scope.constants);
        let causal =
            expanded.first().filter(|_| !matches!(law.statement, Statement::SameAdditive(..)));
        causal.map_or(Ok(()), |causal| {
            let check =
                Check { context: Context { variables: &causal.variables, ..context }, ..check };
            check.causal_law(causal.timing, &causal.head, &causal.condition)
        })
    }
}
