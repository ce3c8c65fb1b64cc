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
pub enum Item {
    /// Always finite.
    Number(f64),
    Date(Date),
    Condition(bool),
    Text(Arc<String>),
    /// A spreadsheet's error, with its line. It is raised only if the cell is used.
    Error(Arc<String>, u64),
}

impl Item {
    /// A total order: by type in the order of the variants, and then by value.
    pub fn order(&self, other: &Item) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    /// A number as itself and a date as a count of days, for interpolating between keys. `None` for the rest.
    pub fn position(&self) -> Option<f64> {
        match self {
            Item::Number(number) => Some(*number),
            Item::Date(date) => Some(calendar::days(Date::ZERO, *date).into()),
            _ => None,
        }
    }

    /// As a message shows it.
    pub fn quote(&self) -> String {
        match self {
            Item::Number(number) => show(*number),
            Item::Date(date) => date.to_string(),
            Item::Condition(truth) => truth.to_string(),
            Item::Text(text) | Item::Error(text, _) => format!("\"{}\"", shorten(text, 40)),
        }
    }
}

impl Eq for Item {}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Item::Number(number) => {
                // Adding 0 turns -0 into 0, which it equals.
                let bits = (number + 0.0).to_bits();
                // Whole numbers differ only in their high bits, which the hasher would not spread.
                state.write_u64(bits.rotate_left(32) ^ bits >> 44)
            }
            Item::Date(date) => date.hash(state),
            Item::Condition(truth) => truth.hash(state),
            Item::Text(text) | Item::Error(text, _) => text.hash(state),
        }
    }
}
