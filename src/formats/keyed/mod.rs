//! Tables by key: rows under a header, read without a guess at their layout.

mod item;
mod read;
mod table;

pub use item::Item;
pub use read::{lone_cell, read};
pub use table::{Keyed, Place};
