//! `load`: table files, read once and shared between threads and between the REPL's lines.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::Machine;
use crate::actuarial::table::Table;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::formats::tables::document::Document;
use crate::formats::tables::load::{Loaded, load};
use crate::formats::tables::options::Options;
use crate::formats::tables::read_document;
use crate::resolve::program::{Body, Kind, Node, Program};
use crate::syntax::with_deep_stack;
use crate::turns::locked;
use crate::value::Value;

/// Tables built from files that one machine keeps, for a `load` whose options vary by policy.
const KEPT_TABLES: usize = 256;
const MOST_STEPS_TO_A_PATH: usize = 12;

/// When a file was changed, and its length.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub struct Files(Mutex<HashMap<PathBuf, (Stamp, Arc<Document>)>>);

pub struct LoadedFile {
    pub path: PathBuf,
    pub call: String,
    pub checksum: String,
    pub value: Value,
}

/// The files that a script's `load`s name.
#[derive(Default)]
pub struct NamedFiles {
    pub paths: Vec<PathBuf>,
    /// Whether a path is worked out, and so may come to be another.
    pub has_computed: bool,
}

pub fn named_files(program: &Program, files: &Files) -> NamedFiles {
    let (mut named, mut machine) = (NamedFiles::default(), Machine::new(program, files));
    let mut pending: Vec<&Node> = program.nodes().collect();
    while let Some(node) = pending.pop() {
        pending.extend(node.children());
        let Kind::Call(site) = &node.kind else { continue };
        let Some(path) = site.path() else { continue };
        named.has_computed |= !path.is_literal();
        let texts = with_deep_stack(|| machine.possible_texts(path, MOST_STEPS_TO_A_PATH));
        named.paths.extend(texts.iter().map(|text| machine.path(text, node.span)));
    }
    named
}

impl Files {
    pub fn paths(&self) -> Vec<PathBuf> {
        locked(&self.0).keys().cloned().collect()
    }

    fn document(&self, path: &Path, shown_as: &str) -> Result<Arc<Document>> {
        let stamp = path.metadata().ok().and_then(|facts| Some((facts.modified().ok()?, facts.len())));
        let mut documents = locked(&self.0);
        if let Some((_, document)) = documents.get(path).filter(|known| known.0 == stamp) {
            return Ok(document.clone());
        }
        let document = Arc::new(read_document(path, shown_as)?);
        documents.insert(path.to_owned(), (stamp, document.clone()));
        Ok(document)
    }
}

impl Machine<'_> {
    /// The texts that a formula has in any of its branches.
    fn possible_texts(&mut self, node: &Node, steps: usize) -> Vec<Arc<String>> {
        let branches = match &node.kind {
            Kind::If(parts) => vec![&parts[1], &parts[2]],
            Kind::Slot(slot) if let Body::Formula(formula) = &self.program.slots[*slot].body => vec![formula],
            _ if node.any(&|inner| matches!(inner.kind, Kind::Local(_))) => return Vec::new(),
            _ => return if let Ok(Value::Text(text)) = self.value(node) { vec![text] } else { Vec::new() },
        };
        branches
            .into_iter()
            .filter(|_| steps > 0)
            .flat_map(|branch| self.possible_texts(branch, steps - 1))
            .collect()
    }

    pub fn loaded_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.loaded_paths.iter().cloned()
    }

    /// A path is relative to the script that names it.
    pub fn path(&self, written: &str, span: Span) -> PathBuf {
        self.program.sources.file(span.file).folder.join(written)
    }

    pub(super) fn load(&mut self, written: &str, options: &Options, span: Span) -> Result<Value> {
        let (path, call) = (self.path(written, span), options.call(written));
        if let Some(known) = self.loaded.iter().find(|known| known.call == call && known.path == path) {
            return Ok(known.value.clone());
        }
        self.loaded_paths.insert(path.clone());
        let document = self.files.document(&path, written)?;
        let (loaded, doubts) = load(&document, options)?;
        doubts.into_iter().for_each(|doubt| self.warn(Diagnostic::warning(doubt), span));
        let value = match loaded {
            Loaded::Grid(grid) => Value::Grid(Rc::new(grid)),
            Loaded::Table(table) => Value::table(*table),
        };
        if self.loaded.len() < KEPT_TABLES {
            self.loaded.push(LoadedFile {
                path,
                call,
                checksum: document.checksum.clone(),
                value: value.clone(),
            });
        }
        Ok(value)
    }

    /// If a result comes to depend on what is doubtful about the table, the warning points at `span`.
    pub(super) fn watch_for_doubts(&mut self, table: &Table, span: Span) {
        if self.doubts.len() >= KEPT_TABLES {
            self.doubts.retain(|doubt| Rc::strong_count(&doubt.0) > 1 || doubt.0.is_reached.get());
        }
        for doubt in table.doubts() {
            if !self.doubts.iter().any(|known| Rc::ptr_eq(&known.0, doubt)) {
                self.doubts.push((doubt.clone(), span));
            }
        }
    }

    pub fn loaded_files(&self) -> &[LoadedFile] {
        &self.loaded
    }
}
