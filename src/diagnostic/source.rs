//! The texts of a script and its imports, and spans that point into them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The index of a text in [`Sources`].
pub type FileId = u32;

/// A range of bytes in one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: std::ops::Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `other`.
    pub fn to(self, other: Span) -> Self {
        Self { end: other.end, ..self }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

/// One text of a script. It need not come from a file on disk.
#[derive(Debug)]
pub struct SourceFile {
    /// What messages call it.
    pub name: String,
    pub text: String,
    /// What the paths in this text are relative to.
    pub folder: PathBuf,
    /// The byte offset at which each line starts.
    line_starts: Vec<u32>,
}

/// All the texts that spans can point into. A clone shares the texts.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
}

/// A place in a file. Both numbers count from 1, and the column counts characters.
#[derive(Clone, Copy)]
pub struct LineColumn {
    pub line: usize,
    pub column: usize,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: String, folder: &Path) -> FileId {
        let after_newlines = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        self.files.push(Arc::new(SourceFile {
            name: name.to_owned(),
            text,
            folder: folder.to_owned(),
            line_starts,
        }));
        self.files.len() as FileId - 1
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file as usize]
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|source| source.text.as_str())
    }

    /// The text that a span covers, or nothing if it is out of range.
    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or("")
    }

    /// The text on one line and cut to a length that suits a message.
    pub fn quote(&self, span: Span) -> String {
        super::suggest::shorten(self.text(span), 100)
    }

    /// Where a byte offset lies in a file.
    pub fn position(&self, file: FileId, offset: u32) -> LineColumn {
        let source = self.file(file);
        let line = source.line_starts.partition_point(|&start| start <= offset);
        let before = source.text.get(source.line_starts[line - 1] as usize..offset as usize);
        LineColumn { line, column: before.unwrap_or("").chars().count() + 1 }
    }

    /// The line on which a span starts, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line_starts.partition_point(|&start| start <= span.start)
    }

    /// Where a span starts, as `name:line`.
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.file(span.file).name, self.line(span))
    }
}
