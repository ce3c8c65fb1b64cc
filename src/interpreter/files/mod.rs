//! `load`: table files, read once and shared between threads and between the REPL's lines.

mod loaded;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::frame::Held;
use crate::formats::keyed::{self, Item, Keyed};
use crate::formats::origin::Origin;
use crate::formats::tables::document::Document;
use crate::formats::tables::load::{Loaded, load};
use crate::formats::tables::options::Options;
use crate::formats::tables::{read_document, read_range};
use crate::resolve::program::{Body, Kind, Node, Program};
use crate::support::sequencer::locked;
use crate::syntax::with_deep_stack;
use crate::value::Value;
pub(super) use loaded::LoadedFiles;

const MAX_STEPS_TO_A_PATH: usize = 12;

/// When a file was changed, and its length.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Clone, Default)]
pub struct Files {
    /// By the range that they were read from.
    documents: Shelf<Document>,
    /// By their options.
    keyed: Shelf<(Arc<Keyed>, Vec<Diagnostic>)>,
    cells: Shelf<Item>,
    refuses_streams: bool,
    /// What stands in for a file, by its name as a script writes it.
    pub frames: BTreeMap<String, Held>,
    /// Files that have come with the script, and count in the place of those on the disk.
    pub carried: BTreeMap<PathBuf, Arc<[u8]>>,
}

/// What was read from files, for as long as they stay the same.
struct Shelf<T>(Mutex<HashMap<(PathBuf, String), Kept<T>>>);

struct Kept<T> {
    stamp: Stamp,
    content: Arc<T>,
}

fn stamp_of(path: &Path) -> Stamp {
    path.metadata().ok().and_then(|facts| Some((facts.modified().ok()?, facts.len())))
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Clone for Shelf<T> {
    fn clone(&self) -> Self {
        let copy = |(key, kept): (&(PathBuf, String), &Kept<T>)| {
            (key.clone(), Kept { stamp: kept.stamp, content: kept.content.clone() })
        };
        Self(Mutex::new(locked(&self.0).iter().map(copy).collect()))
    }
}

impl<T> Shelf<T> {
    fn forget(&self, name: &str) {
        locked(&self.0).retain(|key, _| key.0.file_name() != Path::new(name).file_name());
    }

    fn get(
        &self,
        path: &Path,
        way: String,
        stamp: Stamp,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let (mut shelf, key) = (locked(&self.0), (path.to_owned(), way));
        if let Some(kept) = shelf.get(&key).filter(|kept| kept.stamp == stamp) {
            return Ok(kept.content.clone());
        }
        let content = Arc::new(read()?);
        shelf.insert(key, Kept { stamp, content: content.clone() });
        Ok(content)
    }

    fn paths(&self) -> Vec<PathBuf> {
        locked(&self.0).keys().map(|key| key.0.clone()).collect()
    }
}

/// The files that a script's `load`s name.
#[derive(Default)]
pub struct NamedFiles {
    pub paths: Vec<PathBuf>,
    /// The same as the script writes them.
    pub written: Vec<Arc<String>>,
    /// Whether a path is worked out, and so may come to be another.
    pub has_computed: bool,
}

pub fn named_files(program: &Program, files: &Files) -> NamedFiles {
    let (mut named, mut interpreter) = (NamedFiles::default(), Interpreter::new(program, files));
    let mut pending: Vec<&Node> = program.nodes().collect();
    while let Some(node) = pending.pop() {
        pending.extend(node.children());
        let Kind::Call(site) = &node.kind else { continue };
        let Some(path) = site.path() else { continue };
        named.has_computed |= !path.is_literal();
        let texts = with_deep_stack(|| interpreter.possible_texts(path, MAX_STEPS_TO_A_PATH));
        named.paths.extend(texts.iter().map(|text| interpreter.path(text, node.span)));
        named.written.extend(texts);
    }
    named
}

impl Files {
    pub fn refusing_streams() -> Self {
        Self { refuses_streams: true, ..Self::default() }
    }

    pub fn stand_in(&mut self, name: &str, frame: Held) {
        self.documents.forget(name);
        self.keyed.forget(name);
        self.cells.forget(name);
        self.frames.insert(name.to_owned(), frame);
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        [self.documents.paths(), self.keyed.paths(), self.cells.paths()].concat()
    }

    /// The value, and the warnings that come with it.
    fn load(&self, path: &Path, name: &str, options: &Options) -> Result<(Value, Vec<Diagnostic>)> {
        if self.refuses_streams {
            crate::formats::text::refuse_a_stream(path)?;
        }
        let (origin, stamp) = match (self.frames.get(name), self.carried.get(path)) {
            (Some(frame), _) => (Origin::Frame(Arc::new(frame.clone())), None),
            (None, Some(bytes)) => (Origin::Bytes(bytes.clone()), None),
            (None, None) => (Origin::File(path.to_owned()), stamp_of(path)),
        };
        if !options.keys.is_empty() {
            let read = || {
                keyed::read(path, &origin, name, options).map(|(table, warnings)| (Arc::new(table), warnings))
            };
            let (table, warnings) = &*self.keyed.get(path, options.call(name).to_string(), stamp, read)?;
            return Ok((Value::Keyed(table.clone()), warnings.clone()));
        }
        if let Some(cell) = options.range.as_ref().filter(|range| range.is_one_cell()) {
            let read = || {
                let sheet = read_range(&origin, name, options.sheet_name().as_deref(), cell)?;
                keyed::lone_cell(&sheet, name, options)
            };
            let item = self.cells.get(path, options.call(name).to_string(), stamp, read)?;
            return Ok((Value::from_item((*item).clone()), Vec::new()));
        }
        let range = options.range.as_ref();
        let way = range.map_or(String::new(), ToString::to_string);
        let document = self.documents.get(path, way, stamp, || read_document(&origin, name, range))?;
        let (loaded, doubts) = load(&document, options)?;
        let value = match loaded {
            Loaded::Grid(grid) => Value::Grid(Rc::new(grid)),
            Loaded::Table(table) => Value::table(*table),
        };
        Ok((value, doubts.into_iter().map(Diagnostic::warning).collect()))
    }
}

impl Interpreter<'_> {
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
}
