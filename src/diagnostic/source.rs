//! The texts that spans point into.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub type FileId = u32;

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

#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    /// What the paths in this text are relative to.
    pub folder: PathBuf,
    line_starts: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<Arc<SourceFile>>);

impl Sources {
    pub fn add(&mut self, name: &str, text: String, folder: &Path) -> FileId {
        let breaks = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.0.push(Arc::new(SourceFile {
            name: name.to_owned(),
            text,
            folder: folder.to_owned(),
            line_starts,
        }));
        self.0.len() as FileId - 1
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.0[file as usize]
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|source| source.text.as_str())
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or("")
    }

    /// The text on one line and cut to a length that suits a message.
    pub fn quote(&self, span: Span) -> String {
        super::suggest::shorten(self.text(span), 100)
    }

    /// The line and the column in characters, both from 1.
    pub fn position(&self, file: FileId, offset: u32) -> (usize, usize) {
        let source = self.file(file);
        let line = source.line_starts.partition_point(|&start| start <= offset);
        let before = source.text.get(source.line_starts[line - 1] as usize..offset as usize);
        (line, before.unwrap_or("").chars().count() + 1)
    }

    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line_starts.partition_point(|&start| start <= span.start)
    }

    /// `name:line`
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.file(span.file).name, self.line(span))
    }
}
