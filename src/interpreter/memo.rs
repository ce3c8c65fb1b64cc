//! Where known values are kept.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::diagnostic::Result;
use crate::value::Value;

/// Whole subscripts below this index an array; it covers the months of any life.
const DENSE_LENGTH: usize = 2048;
/// Past this a function forgets its finished values, which is more than a recursion can have open.
const MAX_ENTRIES: usize = 1 << 18;

#[derive(Default)]
pub enum Cell {
    #[default]
    Empty,
    Busy,
    Done(Value),
    Entries(Box<Entries>),
}

/// A function's values by its arguments.
#[derive(Default)]
pub struct Entries {
    dense: Vec<Cell>,
    sparse: FxHashMap<Key, Cell>,
}

/// The cells of one class.
#[derive(Default)]
pub struct Page(Vec<Cell>);

impl Cell {
    #[inline]
    pub fn of(result: &Result<Value>) -> Self {
        result.as_ref().map_or(Cell::Empty, |value| Cell::Done(value.clone()))
    }
}

#[inline]
fn grown(cells: &mut Vec<Cell>, index: usize) -> &mut Cell {
    while cells.len() <= index {
        cells.push(Cell::Empty);
    }
    &mut cells[index]
}

impl Page {
    #[inline(always)]
    pub fn value(&self, offset: u32) -> Option<&Value> {
        if let Some(Cell::Done(value)) = self.0.get(offset as usize) { Some(value) } else { None }
    }

    #[inline]
    pub fn cell(&mut self, offset: u32) -> &mut Cell {
        grown(&mut self.0, offset as usize)
    }

    /// With a serial number, the entry is that of one traced evaluation.
    #[inline]
    pub fn entry(&mut self, offset: u32, arguments: &[Value], serial: Option<u64>) -> &mut Cell {
        let cell = self.cell(offset);
        if !matches!(cell, Cell::Entries(_)) {
            *cell = Cell::Entries(Box::default());
        }
        let Cell::Entries(entries) = cell else { unreachable!("the cell has just been given entries") };
        match arguments {
            [Value::Number(index)]
                if (*index as usize) < DENSE_LENGTH && *index as usize as f64 == *index =>
            {
                grown(&mut entries.dense, *index as usize)
            }
            _ => entries.sparse_entry(arguments, serial),
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl Entries {
    fn sparse_entry(&mut self, arguments: &[Value], serial: Option<u64>) -> &mut Cell {
        if self.sparse.len() >= MAX_ENTRIES {
            self.sparse.retain(|_, cell| matches!(cell, Cell::Busy));
        }
        self.sparse
            .entry(Key(arguments
                .iter()
                .cloned()
                .chain(serial.map(|serial| Value::Number(serial as f64)))
                .collect()))
            .or_default()
    }
}

/// Values as a key. A table is the same only as itself; the key keeps it alive, so its address stays its own.
#[derive(Clone)]
pub struct Key(pub SmallVec<[Value; 2]>);

pub fn address(value: &Value) -> usize {
    match value {
        Value::Table(table) => Rc::as_ptr(table).addr(),
        Value::Grid(grid) => Rc::as_ptr(grid).addr(),
        Value::Keyed(table) => std::sync::Arc::as_ptr(table).addr(),
        Value::Curve(curve) => Rc::as_ptr(curve).addr(),
        Value::Exits(exits) => Rc::as_ptr(exits).addr(),
        _ => 0,
    }
}

/// Whether two values are of one kind and equal.
pub fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a == b,
        (Value::Boolean(a), Value::Boolean(b)) => a == b,
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Date(a), Value::Date(b)) => a == b,
        (Value::List(a), Value::List(b)) => all_same(&a.items, &b.items),
        (Value::Row(a), Value::Row(b)) => std::sync::Arc::ptr_eq(&a.0, &b.0) && a.1 == b.1,
        (Value::Record(a), Value::Record(b)) => a == b,
        (Value::Range(a), Value::Range(b)) => (a.from, a.to, a.step) == (b.from, b.to, b.step),
        (Value::Life(a), Value::Life(b)) => {
            (a.age, a.selection, a.table.as_ref().map(Rc::as_ptr))
                == (b.age, b.selection, b.table.as_ref().map(Rc::as_ptr))
        }
        _ => address(a) != 0 && address(a) == address(b),
    }
}

fn all_same(a: &[Value], b: &[Value]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
}

fn hash(value: &Value, state: &mut impl Hasher) {
    // Whole numbers differ only in their high bits, which the hasher would not spread.
    let mut number = |number: f64| {
        state.write_u64((number + 0.0).to_bits().rotate_left(32) ^ (number + 0.0).to_bits() >> 44)
    };
    match value {
        Value::Number(value) => number(*value),
        Value::Life(person) => number(person.age),
        Value::Range(range) => number(range.from + 1e6 * range.to),
        Value::Record(fields) => fields.values().copied().for_each(number),
        Value::Boolean(truth) => truth.hash(state),
        Value::Text(text) => text.hash(state),
        Value::Row(row) => row.1.at.hash(state),
        Value::Date(date) => date.hash(state),
        Value::List(list) => list.items.iter().for_each(|item| hash(item, state)),
        other => address(other).hash(state),
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        all_same(&self.0, &other.0)
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|value| hash(value, state));
    }
}
