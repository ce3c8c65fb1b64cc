//! What a cell of a table by key holds.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::diagnostic::suggest::shorten;
use crate::support::calendar::{self, Date};
use crate::support::number::show;

/// The value of one cell of a table by key, or a key that is looked up in one.
#[derive(Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum KeyedItem {
    /// Always finite.
    Number(f64),
    Date(Date),
    Condition(bool),
    Text(Arc<String>),
    /// A spreadsheet's error, with its line. It is raised only if the cell is used.
    Error(Arc<String>, u64),
}

impl KeyedItem {
    /// A total order: by type in the order of the variants, and then by value.
    pub fn order(&self, other: &KeyedItem) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    /// A number as itself and a date as a count of days, for interpolating between keys. `None` for the rest.
    pub fn position(&self) -> Option<f64> {
        match self {
            KeyedItem::Number(number) => Some(*number),
            KeyedItem::Date(date) => Some(calendar::days(Date::ZERO, *date).into()),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let KeyedItem::Text(text) = self { Some(text) } else { None }
    }

    /// As a message shows it.
    pub fn quote(&self) -> String {
        match self {
            KeyedItem::Number(number) => show(*number),
            KeyedItem::Date(date) => date.to_string(),
            KeyedItem::Condition(truth) => truth.to_string(),
            KeyedItem::Text(text) | KeyedItem::Error(text, _) => format!("\"{}\"", shorten(text, 40)),
        }
    }
}

impl Eq for KeyedItem {}

impl Hash for KeyedItem {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            KeyedItem::Number(number) => {
                // Adding 0 turns -0 into 0, which it equals.
                let bits = (number + 0.0).to_bits();
                // Whole numbers differ only in their high bits, which the hasher would not spread.
                state.write_u64(bits.rotate_left(32) ^ bits >> 44)
            }
            KeyedItem::Date(date) => date.hash(state),
            KeyedItem::Condition(truth) => truth.hash(state),
            KeyedItem::Text(text) | KeyedItem::Error(text, _) => text.hash(state),
        }
    }
}
