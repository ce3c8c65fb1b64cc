//! Fingerprints, by which two interpreters know that they mean the same value, even in different processes. A table
//! cannot leave its thread, so it is known by the call that made it.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use crate::interpreter::Interpreter;
use crate::interpreter::memo::address;
use crate::resolve::program::SlotId;
use crate::value::Value;

/// Origins are swept when there are this many more than the last sweep left.
const SWEEP_EVERY: usize = 256;

pub type Print = [u8; 32];

#[derive(Clone, Default)]
pub struct Printer {
    hasher: Sha256,
    has_unknown_origin: bool,
}

#[derive(Default)]
pub struct Origins {
    /// By address. The value is kept so that no other gets its address.
    made: FxHashMap<usize, (Value, Print)>,
    after_sweep: usize,
}

impl Printer {
    pub fn number(&mut self, number: usize) {
        self.hasher.update(number.to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.hasher.update(bytes);
    }

    fn floats(&mut self, kind: &str, numbers: impl IntoIterator<Item = f64>) {
        self.bytes(kind.as_bytes());
        numbers.into_iter().for_each(|number| self.hasher.update(number.to_le_bytes()));
    }

    pub fn finish(self) -> Option<Print> {
        (!self.has_unknown_origin).then(|| self.hasher.finalize().into())
    }
}

impl Origins {
    fn add_to(&self, hasher: &mut Printer, value: &Value) {
        match value {
            Value::Number(number) => hasher.floats("number", [*number]),
            Value::Boolean(truth) => hasher.floats("condition", [f64::from(*truth)]),
            Value::Text(text) => hasher.bytes(format!("text {text}").as_bytes()),
            Value::Date(date) => hasher.bytes(format!("date {date}").as_bytes()),
            Value::Range(range) => hasher.floats("range", [range.from, range.to, range.step.unwrap_or(0.0)]),
            Value::Record(fields) => fields.iter().for_each(|(name, field)| hasher.floats(name, [*field])),
            Value::List(list) => {
                hasher.floats("list", [list.items.len() as f64]);
                list.items.iter().for_each(|item| self.add_to(hasher, item));
            }
            Value::Life(person) => {
                hasher.floats("life", [person.age, person.selection.unwrap_or(f64::INFINITY)]);
                hasher.number(usize::from(person.table.is_some()));
                person.table.iter().for_each(|table| self.add_to(hasher, &Value::Table(table.clone())));
            }
            Value::Keyed(table) => hasher.bytes(table.origin.as_bytes()),
            Value::Row(row) => {
                hasher.floats("row", [row.1.at as f64, row.1.towards_next]);
                self.add_to(hasher, &Value::Keyed(row.0.clone()));
            }
            Value::Table(_) | Value::Grid(_) | Value::Curve(_) | Value::Exits(_) => {
                match self.made.get(&address(value)) {
                    Some((_, origin)) => hasher.bytes(origin),
                    None => hasher.has_unknown_origin = true,
                }
            }
        }
    }

    fn note(&mut self, value: &Value, call: Printer) {
        match value {
            Value::List(list) if list.items.iter().any(|item| item.as_number().is_none()) => {
                for (at, item) in list.items.iter().enumerate() {
                    let mut part = call.clone();
                    part.number(at);
                    self.note(item, part);
                }
            }
            Value::Life(person) if let Some(table) = &person.table => {
                self.note(&Value::Table(table.clone()), call)
            }
            Value::Table(_) | Value::Grid(_) | Value::Curve(_) | Value::Exits(_) => {
                let Some(origin) = call.finish() else { return };
                self.made.entry(address(value)).or_insert_with(|| (value.clone(), origin));
                if self.made.len() > self.after_sweep + SWEEP_EVERY {
                    self.made.retain(|_, (value, _)| has_other_holders(value));
                    self.after_sweep = self.made.len();
                }
            }
            _ => {}
        }
    }
}

fn has_other_holders(value: &Value) -> bool {
    match value {
        Value::Table(table) => Rc::strong_count(table) > 1,
        Value::Grid(grid) => Rc::strong_count(grid) > 1,
        Value::Curve(curve) => Rc::strong_count(curve) > 1,
        Value::Exits(exits) => Rc::strong_count(exits) > 1,
        _ => false,
    }
}

impl Interpreter<'_> {
    /// `None` where origins are not noted, which is wherever speed matters.
    #[inline]
    pub(in crate::interpreter) fn printer_for(&self, function: &str) -> Option<Box<Printer>> {
        self.book.as_ref().filter(|book| book.notes_origins)?;
        let mut hasher = Box::<Printer>::default();
        hasher.bytes(function.as_bytes());
        Some(hasher)
    }

    pub(in crate::interpreter) fn add_to_print(&self, hasher: &mut Printer, value: &Value) {
        self.book.iter().for_each(|book| book.origins.add_to(hasher, value));
    }

    /// `call` holds all that the value was made from. The first origin that a value is given stays.
    pub(in crate::interpreter) fn note_origin(&mut self, value: &Value, call: Printer) {
        if let Some(book) = &mut self.book {
            book.origins.note(value, call);
        }
    }

    pub(super) fn print_of_names(&self, names: &[(SlotId, Value)]) -> Option<Print> {
        let mut hasher = Printer::default();
        for (slot, value) in names {
            hasher.number(*slot);
            self.add_to_print(&mut hasher, value);
        }
        hasher.finish()
    }
}
