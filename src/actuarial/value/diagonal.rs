//! Sums of discounted l over all later years, Σ v^k·l_{x+k} for one life and Σ v^k·l_{x+k}·l_{y+k} for two.
//! The sums for two lives run along the diagonals of a table by both ages.
//!
//! Those in much use are cached. A cached sum is computed by the same steps as an uncached one, so the
//! results are identical.

use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};

use crate::actuarial::table::LifeTable;

/// How many uncached uses make caching worth its cost, for one life and for two.
const USES_BEFORE_CACHING: [u32; 2] = [8, 512];
/// The most entries that a table caches for one life, and again for two.
const MAX_ENTRIES: usize = 4;
/// The most sums in one entry.
const MAX_SUMS: usize = 1 << 18;

/// A number for each pair of three consecutive birthdays of two lives. The row is the second life's birthday
/// and the column the first's. One life uses row 0 only.
pub type BirthdayMatrix = [[f64; 3]; 3];

/// A table's column of l, seen from one age.
#[derive(Clone, Copy)]
pub struct SurvivorColumn<'a> {
    pub table: &'a Rc<LifeTable>,
    /// l from the table's first age until it is 0.
    pub survivors: &'a [f64],
    /// The index of that age in `survivors`.
    pub place: usize,
}

/// The sums from every age of a table, or from every pair of ages of two, at one discount factor.
struct CachedSums {
    v: f64,
    /// The second life's table, which is identified by its address. The weak reference keeps that from being
    /// reused.
    other: Option<Weak<LifeTable>>,
    /// A row for each age of the other table.
    sums: Vec<f64>,
}

/// The cache that is attached to the first life's table. Index 0 of each field is for one life, and 1 for
/// two.
#[derive(Default)]
struct DiagonalCache {
    uses: [Cell<u32>; 2],
    cached: [[OnceCell<CachedSums>; MAX_ENTRIES]; 2],
}

impl SurvivorColumn<'_> {
    /// l some years later, which is 0 past the end.
    #[inline(always)]
    pub fn at(&self, year: usize) -> f64 {
        self.survivors.get(self.place + year).copied().unwrap_or(0.0)
    }

    /// The entries that are left in the column.
    fn years(&self) -> usize {
        self.survivors.len().saturating_sub(self.place)
    }
}

/// The element [r][c] is Σ v^k·l_{x+c+k}·l_{y+r+k} over all k ≥ 0, where x and y are the ages of the two
/// columns.
#[inline]
pub fn sums(first: SurvivorColumn, second: Option<SurvivorColumn>, v: f64) -> BirthdayMatrix {
    let Some(cached) = cached(first, second, v) else { return uncached(first, second, v) };
    let width = first.survivors.len();
    let rows = if second.is_some() { 3 } else { 1 };
    let mut sums = BirthdayMatrix::default();
    for (row, sums) in sums.iter_mut().enumerate().take(rows) {
        let start = second.map_or(0, |second| (second.place + row) * width);
        let own = cached.sums.get(start..start + width).unwrap_or(&[]);
        let at = |column: usize| own.get(first.place + column).copied().unwrap_or(0.0);
        *sums = [at(0), at(1), at(2)];
    }
    sums
}

/// The sums by the backward recursion S_{x,y} = l_x·l_y + v·S_{x+1,y+1}.
fn uncached(first: SurvivorColumn, second: Option<SurvivorColumn>, v: f64) -> BirthdayMatrix {
    let mut sums = BirthdayMatrix::default();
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
        // The elements past the first row and column are those of the year after, moved along the diagonal.
        sums = [
            [step(0, 0), step(0, 1), step(0, 2)],
            [step(1, 0), sums[0][0], sums[0][1]],
            [step(2, 0), sums[1][0], sums[1][1]],
        ];
    }
    sums
}

/// The cache's entry for these tables and this discount factor. A miss is counted, and every so many misses
/// fill a free slot.
#[inline]
fn cached<'a>(first: SurvivorColumn<'a>, second: Option<SurvivorColumn>, v: f64) -> Option<&'a CachedSums> {
    let cache = first.table.attached::<DiagonalCache>()?;
    if first.survivors.len() * second.map_or(1, |second| second.survivors.len()) > MAX_SUMS {
        return None;
    }
    let kind = usize::from(second.is_some());
    let slots = &cache.cached[kind];
    let other = second.map(|second| Rc::as_ptr(second.table));
    let matches = |cached: &&CachedSums| cached.v == v && cached.other.as_ref().map(Weak::as_ptr) == other;
    if let Some(found) = slots.iter().map_while(OnceCell::get).find(matches) {
        return Some(found);
    }
    let uses = cache.uses[kind].get() + 1;
    cache.uses[kind].set(uses % USES_BEFORE_CACHING[kind]);
    if uses != USES_BEFORE_CACHING[kind] {
        return None;
    }
    let free = slots.iter().find(|slot| slot.get().is_none())?;
    Some(free.get_or_init(|| CachedSums::new(first.survivors, second, v)))
}

impl CachedSums {
    #[cold]
    fn new(first: &[f64], second: Option<SurvivorColumn>, v: f64) -> Self {
        let width = first.len();
        let others = second.map_or(&[1.0][..], |second| second.survivors);
        let mut sums = vec![0.0; width * others.len()];
        // The distance to the sum for a year later, when both lives are a year older.
        let to_the_next = if second.is_some() { width + 1 } else { 1 };
        for at in (0..sums.len()).rev() {
            let later = sums.get(at + to_the_next).filter(|_| at % width + 1 < width).copied().unwrap_or(0.0);
            sums[at] = later * v + first[at % width] * others[at / width];
        }
        Self { v, other: second.map(|second| Rc::downgrade(second.table)), sums }
    }
}
