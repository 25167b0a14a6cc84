//! Writing the law that a constant lacks, with the variables that it needs.

use super::{Indexed, Kind, Names};
use crate::description::signature::{Constant, applied};
use crate::mad::ModuleId;
use crate::mad::ast::Section;
use crate::mad::parser::Place;
use crate::mad::parser::layout::Statement;
use crate::syntax::Name;
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use crate::text::sources::{FileId, Span};

pub struct Mend {
    pub law: String,
    /// In the order of the text. Each span is empty.
    pub insertions: Vec<(Span, String)>,
}

impl Names<'_> {
    /// The `inertial` or `exogenous` law that a warning asks for. It goes into the module that
    /// declares the constant, or if that cannot be edited into the first importer that can.
    pub fn mend(self, warning: &Diagnostic, can_edit: impl Fn(FileId) -> bool) -> Option<Mend> {
        let verb = match warning.code {
            Code::NothingKeeps => "inertial",
            Code::UncausedAction => "exogenous",
            _ => return None,
        };
        let declaration = warning.labels.first()?.0;
        let place =
            warning.labels.iter().map(|(span, _)| *span).find(|span| can_edit(span.file))?;
        let (file, module) = (self.index.files.get(&place.file)?, self.module_at(place)?);
        let constants = &self.program.modules[module.0].constants;
        let constant = constants.iter().find(|own| own.origin.span == declaration)?;

        let sorts = self.written_sorts(constant);
        let (mut arguments, mut new) = (Vec::new(), String::new());
        for (variable, sort) in self.variables_for(module, &sorts).into_iter().zip(&sorts) {
            arguments.push(variable.unwrap_or_else(|| {
                let fresh = self.fresh_variable(module, sort, &arguments);
                new += &format!("\n    {fresh}: {sort};");
                fresh
            }));
        }
        let law = format!("{verb} {}", applied(&constant.name, arguments));
        let insertions = self.insert(file, module, &new, &law)?;
        Some(Mend { law, insertions })
    }

    /// The law ends the module, where all that it names has been declared.
    fn insert(
        self,
        file: &Indexed,
        module: ModuleId,
        variables: &str,
        law: &str,
    ) -> Option<Vec<(Span, String)>> {
        let statements = file.layout.statements.iter();
        let own = statements.filter(|statement| file.module_of(statement) == Some(module));
        let own: Vec<_> = own.take_while(|statement| !is_query(file, statement)).collect();
        let is_section = |statement: &&Statement| {
            matches!(statement.place, Place::Declarations(_) | Place::Axioms | Place::Renamings)
        };
        let last = own.iter().copied().rfind(is_section)?;
        let heading = if last.place == Place::Axioms { "" } else { "\n  axioms" };
        let mut insertions = vec![(self.end_of(file, last), format!("{heading}\n    {law};"))];
        if !variables.is_empty() {
            let declared = Place::Declarations(Section::Variables);
            let insertion = match own.iter().rfind(|statement| statement.place == declared) {
                Some(above) => (self.end_of(file, above), variables.to_owned()),
                None => {
                    let is_above = |at: &&Statement| is_section(at) && at.place != Place::Axioms;
                    let above = own.iter().copied().rfind(is_above).unwrap_or(own[0]);
                    (self.end_of(file, above), format!("\n  variables{variables}"))
                }
            };
            match insertion.0 == insertions[0].0 {
                true => insertions[0].1.insert_str(0, &insertion.1),
                false => insertions.insert(0, insertion),
            }
        }
        Some(insertions)
    }

    /// After a statement and the comment on its line. A `%%` there is about what follows.
    fn end_of(self, file: &Indexed, statement: &Statement) -> Span {
        let span = file.layout.span(&statement.tokens);
        let mut end = span.end as usize;
        let rest = self.sources.text(span.file)[end..].lines().next().unwrap_or_default();
        if rest.trim_start().starts_with('%') && !rest.trim_start().starts_with("%%") {
            end += rest.len();
        }
        Span::new(span.file, end..end)
    }

    /// The sorts of a constant's arguments. A range keeps the numeric symbols that it is written with.
    pub(super) fn written_sorts(self, constant: &Constant) -> Vec<String> {
        let mut sorts: Vec<_> =
            constant.signature.arguments.iter().map(ToString::to_string).collect();
        let Some((file, statement)) = self.statement_at(constant.origin.span) else { return sorts };
        let subject = statement.expressions.iter().find(|own| own.span == constant.origin.span);
        for (sort, written) in sorts.iter_mut().zip(subject.map_or(&[][..], |own| own.parts())) {
            let written = self.excerpt(&file.layout, file.layout.within(written.span));
            if written.contains("..") {
                *sort = written;
            }
        }
        sorts
    }

    /// For each sort a different variable of a module, as far as it has them.
    pub(super) fn variables_for(self, module: ModuleId, sorts: &[String]) -> Vec<Option<Name>> {
        if sorts.is_empty() {
            return Vec::new();
        }
        let squeezed = |sort: &str| sort.replace(' ', "");
        let locals = self.index.locals[module.0].iter();
        let mut free: Vec<_> = (locals.filter(|(_, local)| local.kind == Kind::Variable))
            .filter_map(|(name, local)| {
                Some((name, squeezed(&self.after(local.declaration, ":")?)))
            })
            .collect();
        let take = |sort: &String| {
            let place = free.iter().position(|(_, own)| *own == squeezed(sort))?;
            Some(free.remove(place).0.clone())
        };
        sorts.iter().map(take).collect()
    }

    /// `p`, `p1`, `p2` and so on for a `Place`.
    fn fresh_variable(self, module: ModuleId, sort: &str, taken: &[Name]) -> Name {
        let first = sort.chars().next().filter(|_| !sort.contains(".."));
        let stem: String = first.map_or("n".into(), |first| first.to_lowercase().collect());
        let globals = &self.program.units[self.program.modules[module.0].unit.0].globals;
        // An importer may declare any name, but it never sees this module's variables.
        let is_free = |name: &Name| {
            !self.index.locals[module.0].contains_key(name)
                && !globals.sorts.contains_key(name)
                && !globals.numbers.contains_key(name)
                && !taken.contains(name)
        };
        let numbered = (1..).map(|number: usize| Name::from(format!("{stem}{number}")));
        [Name::from(&*stem)].into_iter().chain(numbered).find(is_free).unwrap_or_default()
    }
}

fn is_query(file: &Indexed, statement: &Statement) -> bool {
    statement.is_heading && file.layout.text(statement.tokens.start) == "query"
}
