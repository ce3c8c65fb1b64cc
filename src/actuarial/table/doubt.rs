//! Warnings about a table that are due only if a result depends on what they are about.

use std::cell::Cell;
use std::rc::Rc;

/// A chance below this moves no value by a digit that is shown.
pub const NEGLIGIBLE: f64 = 1e-9;

pub struct Doubt {
    pub message: String,
    pub help: &'static str,
    pub is_reached: Cell<bool>,
    /// Reaching it with no more than this chance does not count.
    pub least_chance: f64,
}

impl Doubt {
    pub fn new(message: String, help: &'static str) -> Rc<Self> {
        Rc::new(Self { message, help, is_reached: Cell::new(false), least_chance: 0.0 })
    }

    pub fn of_an_open_end(description: &str) -> Rc<Self> {
        let help = "use a term that ends within the table, or extend it with `life_table`";
        Self::new(format!("{description}; a result depends on that"), help)
    }

    /// For a table whose ages nobody has given.
    pub fn of_a_cut(name: &str, last: i32) -> Rc<Self> {
        Self::unless_negligible(
            format!("{name} is cut off at age {last} with lives left; a result depends on that"),
            "use a term that ends before it, or give the law its ages, as in `makeham(…, ages = 0..1000)`",
        )
    }

    pub fn unless_negligible(message: String, help: &'static str) -> Rc<Self> {
        Rc::new(Self { message, help, is_reached: Cell::new(false), least_chance: NEGLIGIBLE })
    }
}
