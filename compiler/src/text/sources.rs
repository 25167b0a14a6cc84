use super::decode::{Decoded, decode};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A stretch of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
    /// One more than the index of the macro call that produced this text, or zero.
    pub(crate) expansion: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32, expansion: 0 }
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A span that comparisons ignore, so that a formula equals itself written elsewhere.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site(pub Span);

impl PartialEq for Site {
    fn eq(&self, _: &Site) -> bool {
        true
    }
}

impl Eq for Site {}

impl Hash for Site {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Where a law or declaration is written, and the import statements that brought it here.
#[derive(Clone, Debug)]
pub struct Origin {
    pub span: Span,
    pub(crate) import: Option<Arc<Origin>>,
}

impl Origin {
    /// The import statements, innermost first.
    pub fn imports(&self) -> impl Iterator<Item = Span> + '_ {
        std::iter::successors(self.import.as_deref(), |origin| origin.import.as_deref())
            .map(|origin| origin.span)
    }
}

impl From<Span> for Origin {
    fn from(span: Span) -> Origin {
        Origin { span, import: None }
    }
}

#[derive(Debug)]
pub(crate) struct File {
    pub name: String,
    pub decoded: Decoded,
    pub included_at: Option<Span>,
    /// What begins a comment that runs to the end of its line.
    comment: char,
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    pub(crate) fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let breaks = self.decoded.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(breaks).collect()
        })
    }
}

/// A position for people and editors. Lines and columns count from 1, columns in characters.
#[derive(Debug)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// Every file that has been read.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<File>,
    macro_calls: Vec<Span>,
}

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, bytes: &[u8]) -> FileId {
        let (name, decoded) = (name.into(), decode(bytes));
        self.files.push(File {
            name,
            decoded,
            included_at: None,
            comment: '%',
            line_starts: OnceLock::new(),
        });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).decoded.text
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let line = file.line_starts().partition_point(|&start| start <= span.start as usize);
        let before = file.decoded.text.get(file.line_starts()[line - 1]..span.start as usize);
        Location { file: &file.name, line, column: before.unwrap_or("").chars().count() + 1 }
    }

    /// The line of an offset, from 0, and the part of that line before it.
    pub fn line_before(&self, file: FileId, offset: u32) -> (usize, &str) {
        let starts = self.file(file).line_starts();
        let line = starts.partition_point(|&start| start <= offset as usize) - 1;
        (line, self.text(file).get(starts[line]..offset as usize).unwrap_or(""))
    }

    pub fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    /// The text of a span on one line, without comments.
    pub fn excerpt(&self, span: Span) -> String {
        let text = self.text(span.file).get(span.range()).unwrap_or("");
        let comment = self.file(span.file).comment;
        let code = text.lines().map(|line| line.split(comment).next().unwrap_or(line));
        code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }

    pub(crate) fn mark_included(&mut self, file: FileId, at: Span) {
        self.files[file.0 as usize].included_at = Some(at);
    }

    pub(crate) fn mark_comments(&mut self, file: FileId, start: char) {
        self.files[file.0 as usize].comment = start;
    }

    /// Records a macro call, and returns the mark for the spans that it produces.
    pub(crate) fn mark_macro_call(&mut self, call: Span) -> u32 {
        self.macro_calls.push(call);
        self.macro_calls.len() as u32
    }

    pub(crate) fn macro_call(&self, span: Span) -> Option<Span> {
        span.expansion.checked_sub(1).map(|index| self.macro_calls[index as usize])
    }
}
