//! The open scripts, and what is known of each.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::background::{Findings, Job, surviving};
use super::place::{Lines, path_of, uri_of};
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::resolve::gather::{Unit, Unsaved, real_path};
use crate::resolve::occurrences::{Occurrence, occurrences};
use crate::resolve::program::Program;
use crate::resolve::resolve_despite_errors;
use crate::syntax::ast::StatementKind;

#[derive(Default)]
pub struct Workspace {
    /// By their URIs, the one edited last at the end.
    pub documents: IndexMap<String, Document>,
    pub folders: Vec<PathBuf>,
}

pub struct Document {
    pub uri: String,
    pub real_path: PathBuf,
    pub version: Value,
    pub lines: Lines,
    /// Its own text is the first file.
    pub unit: Unit,
    program: Option<Arc<Program>>,
    /// The errors and warnings that show without evaluating.
    pub found: Vec<Diagnostic>,
    pub findings: Findings,
    /// Whether its text, or one that it imports, has changed since the rest was worked out.
    pub is_stale: bool,
    occurrences: OnceCell<Vec<Occurrence>>,
}

impl Document {
    pub fn new(uri: &str) -> Self {
        Self {
            uri: uri.to_owned(),
            real_path: real_path(&path_of(uri)),
            version: Value::Null,
            lines: Lines::new(""),
            unit: Unit::default(),
            program: None,
            found: Vec::new(),
            findings: Findings::default(),
            is_stale: true,
            occurrences: OnceCell::new(),
        }
    }

    pub fn analyse(&mut self, unsaved: Arc<Unsaved>) {
        self.is_stale = false;
        let path = path_of(&self.uri);
        let resolved = surviving(|| {
            self.unit = Unit::from_editor(&path, &self.lines.text, unsaved);
            resolve_despite_errors(&self.unit)
        });
        let (program, found) = resolved.unwrap_or_else(|fault| {
            self.unit = Unit::from_editor(&path, "", Arc::default());
            (None, vec![fault])
        });
        self.findings = Findings { is_complete: program.is_none(), ..Findings::default() };
        (self.program, self.found, self.occurrences) = (program.map(Arc::new), found, OnceCell::new());
    }

    /// Unless it has been evaluated.
    pub fn job(&self) -> Option<Job> {
        let definitions = self.unit.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Define(target, _) => Some((target.span(), statement.span)),
            StatementKind::Input(name, _) => Some((name.span, statement.span)),
            _ => None,
        });
        let program = self.program.clone().filter(|_| !self.findings.is_complete)?;
        Some(Job { uri: self.uri.clone(), program, definitions: definitions.collect() })
    }

    pub fn occurrences(&self) -> &[Occurrence] {
        self.occurrences.get_or_init(|| occurrences(&self.unit))
    }

    /// The narrowest at a place in its own text, or else one that ends there.
    pub fn occurrence_at(&self, offset: usize) -> Option<&Occurrence> {
        let near = self.occurrences().iter().filter(|own| own.span.contains(Span::new(0, offset..offset)));
        near.min_by_key(|own| (own.span.end as usize == offset, own.span.range().len()))
    }
}

pub fn file_path(unit: &Unit, file: FileId) -> PathBuf {
    real_path(Path::new(&unit.sources.file(file).name))
}

impl Workspace {
    pub fn unsaved(&self) -> Unsaved {
        self.documents
            .values()
            .map(|document| (document.real_path.clone(), document.lines.text.clone()))
            .collect()
    }

    /// Marks the scripts that import a file, or have failed to import one.
    pub fn has_changed(&mut self, path: &Path) {
        for document in self.documents.values_mut() {
            document.is_stale |=
                document.unit.is_incomplete || document.unit.files.iter().any(|file| real_path(file) == path);
        }
    }

    pub fn uri(&self, real_path: &Path) -> String {
        let open = self.documents.values().find(|document| document.real_path == real_path);
        open.map_or_else(|| uri_of(real_path), |document| document.uri.clone())
    }

    pub fn location(&self, document: &Document, span: Span) -> Value {
        let source = document.unit.sources.file(span.file);
        match span.file {
            0 => json!({ "uri": document.uri, "range": document.lines.range(span.range()) }),
            file => {
                json!({ "uri": self.uri(&file_path(&document.unit, file)), "range": Lines::new(&source.text).range(span.range()) })
            }
        }
    }
}
