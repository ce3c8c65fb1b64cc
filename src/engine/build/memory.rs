//! The terms that names and functions have been given, by the scope that they depend on and by their arguments.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::term::Term;
use crate::resolve::program::SlotId;

/// A whole subscript below this indexes an array.
const DENSE_LENGTH: f64 = 4096.0;

pub type Arguments = SmallVec<[Term; 2]>;

#[derive(Default)]
pub struct Memory(FxHashMap<(Option<usize>, SlotId), Entries>);

#[derive(Default)]
struct Entries {
    dense: Vec<Option<Term>>,
    sparse: FxHashMap<Arguments, Option<Term>>,
}

impl Memory {
    pub fn entry(&mut self, scope: Option<usize>, slot: SlotId, arguments: &Arguments) -> &mut Option<Term> {
        let entries = self.0.entry((scope, slot)).or_default();
        let is_dense = |number: &f64| *number < DENSE_LENGTH && f64::from(*number as u32) == *number;
        let index = match arguments[..] {
            [] => Some(0),
            [only] => only.number().filter(is_dense).map(|number| number as usize),
            _ => None,
        };
        let Some(index) = index else { return entries.sparse.entry(arguments.clone()).or_default() };
        entries.dense.resize(entries.dense.len().max(index + 1), None);
        &mut entries.dense[index]
    }
}
