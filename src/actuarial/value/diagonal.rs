//! Sums of discounted l over all later years, for one table or for two side by side. Those in much use are stored.
//! A stored sum is made by the same steps as a single one, and has the same bits.

use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};

use crate::actuarial::table::Table;

const USES_BEFORE_STORING: [u32; 2] = [8, 512];
const STORED: usize = 4;
const MAX_SUMS: usize = 1 << 18;

/// By the first life's birthday, then the second's.
pub type Sums = [[f64; 3]; 3];

/// A table's l, and a place in it.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub table: &'a Rc<Table>,
    pub survivors: &'a [f64],
    pub place: usize,
}

struct Stored {
    v: f64,
    /// Keeps the other table's address from being used again.
    other: Option<Weak<Table>>,
    /// A row for each age of the other table.
    sums: Vec<f64>,
}

#[derive(Default)]
struct Store {
    uses: [Cell<u32>; 2],
    stored: [[OnceCell<Stored>; STORED]; 2],
}

impl Column<'_> {
    #[inline(always)]
    pub fn at(&self, year: usize) -> f64 {
        self.survivors.get(self.place + year).copied().unwrap_or(0.0)
    }

    fn years(&self) -> usize {
        self.survivors.len().saturating_sub(self.place)
    }
}

/// For each of the next three birthdays of each life, the sum over the years k of v^k times their l after k more.
#[inline]
pub fn sums(first: Column, second: Option<Column>, v: f64) -> Sums {
    let Some(stored) = stored(first, second, v) else { return unstored(first, second, v) };
    let (width, mut sums) = (first.survivors.len(), Sums::default());
    for (row, sums) in sums.iter_mut().enumerate().take(if second.is_some() { 3 } else { 1 }) {
        let start = second.map_or(0, |second| (second.place + row) * width);
        let own = stored.sums.get(start..start + width).unwrap_or(&[]);
        let at = |column: usize| own.get(first.place + column).copied().unwrap_or(0.0);
        *sums = [at(0), at(1), at(2)];
    }
    sums
}

fn unstored(first: Column, second: Option<Column>, v: f64) -> Sums {
    let mut sums = Sums::default();
    let Some(second) = second else {
        for year in (0..first.years()).rev() {
            sums[0] = [sums[0][0] * v + first.at(year), sums[0][0], sums[0][1]];
        }
        return sums;
    };
    for year in (0..first.years().min(second.years())).rev() {
        let step = |row: usize, column: usize| {
            sums[row][column] * v + first.at(year + column) * second.at(year + row)
        };
        sums = [
            [step(0, 0), step(0, 1), step(0, 2)],
            [step(1, 0), sums[0][0], sums[0][1]],
            [step(2, 0), sums[1][0], sums[1][1]],
        ];
    }
    sums
}

#[inline]
fn stored<'a>(first: Column<'a>, second: Option<Column>, v: f64) -> Option<&'a Stored> {
    let (store, kind) = (first.table.attached::<Store>()?, usize::from(second.is_some()));
    if first.survivors.len() * second.map_or(1, |second| second.survivors.len()) > MAX_SUMS {
        return None;
    }
    let other = second.map(|second| Rc::as_ptr(second.table));
    let is_it = |stored: &&Stored| stored.v == v && stored.other.as_ref().map(Weak::as_ptr) == other;
    store.stored[kind].iter().map_while(OnceCell::get).find(is_it).or_else(|| {
        let uses = store.uses[kind].get() + 1;
        store.uses[kind].set(uses % USES_BEFORE_STORING[kind]);
        let empty = store.stored[kind]
            .iter()
            .find(|cell| cell.get().is_none() && uses == USES_BEFORE_STORING[kind])?;
        Some(empty.get_or_init(|| Stored::new(first.survivors, second, v)))
    })
}

impl Stored {
    #[cold]
    fn new(first: &[f64], second: Option<Column>, v: f64) -> Self {
        let (width, others) = (first.len(), second.map_or(&[1.0][..], |second| second.survivors));
        let mut sums = vec![0.0; width * others.len()];
        let to_the_next = if second.is_some() { width + 1 } else { 1 };
        for at in (0..sums.len()).rev() {
            let later = sums.get(at + to_the_next).filter(|_| at % width + 1 < width).copied().unwrap_or(0.0);
            sums[at] = later * v + first[at % width] * others[at / width];
        }
        Self { v, other: second.map(|second| Rc::downgrade(second.table)), sums }
    }
}
