//! Which columns of a sheet hold the keys, and each row's key.

use crate::formats::figures::AxisKey;
use crate::formats::sheet::Sheet;
use crate::formats::tables::vocabulary;

/// From one key to the next, in whole and in abridged tables.
const STEPS: [i32; 5] = [1, -1, 4, 5, 10];

/// Each row's key. A number with an unknown word after it is one if it has numbers beside it and keeps in step.
pub fn keys_in(sheet: &Sheet, column: usize) -> Vec<Option<AxisKey>> {
    let possible: Vec<Option<AxisKey>> =
        sheet.rows.iter().map(|row| row.cell(column).possible_key()).collect();
    let is_in_step = |earlier: usize| {
        let pair = possible.get(earlier..).and_then(|rest| rest.first().copied()?.zip(*rest.get(1)?));
        pair.is_some_and(|(earlier, later)| STEPS.contains(&(later.value - earlier.value)))
    };
    let key = |(at, row): (usize, &crate::formats::sheet::SheetRow)| {
        let has_numbers = || row.cells.iter().any(|cell| cell.is_number());
        let is_borne_out = || (is_in_step(at) || is_in_step(at.wrapping_sub(1))) && has_numbers();
        possible[at].filter(|_| row.cell(column).key().is_some() || is_borne_out())
    };
    sheet.rows.iter().enumerate().map(key).collect()
}

/// A column that may hold keys.
struct KeyCandidate {
    column: usize,
    /// Each key, with its row's place in the sheet.
    keys: Vec<(usize, AxisKey)>,
}

impl KeyCandidate {
    /// `None` if most of its numbers are no keys.
    fn new(sheet: &Sheet, column: usize) -> Option<Self> {
        let keys: Vec<_> =
            keys_in(sheet, column).into_iter().enumerate().filter_map(|(at, key)| Some((at, key?))).collect();
        let numbers = sheet.rows.iter().filter(|row| row.cell(column).is_number()).count();
        (!keys.is_empty() && 2 * keys.len() > numbers).then_some(Self { column, keys })
    }

    fn steps(&self, sizes: &[i32]) -> usize {
        self.keys.windows(2).filter(|pair| sizes.contains(&(pair[1].1.value - pair[0].1.value))).count()
    }

    fn counts_up(&self) -> bool {
        self.steps(&[1]) + 1 == self.keys.len()
    }

    fn is_headed(&self, sheet: &Sheet, test: impl Fn(&str) -> bool) -> bool {
        let starts =
            self.keys.iter().enumerate().filter(|(k, key)| *k == 0 || self.keys[k - 1].0 + 1 < key.0);
        let mut above = starts.take(4).flat_map(|(_, key)| &sheet.rows[key.0.saturating_sub(4)..key.0]);
        above.any(|row| test(&row.cell(self.column).text()))
    }

    /// Whether it is the keys of another panel: under the same heading, or counting on from where the first stops.
    fn follows(&self, first: &KeyCandidate, sheet: &Sheet) -> bool {
        let heading = first.keys[0].0.checked_sub(1).map(|above| sheet.rows[above].cell(first.column).text());
        let has_its_heading = heading
            .is_some_and(|heading| !heading.is_empty() && self.is_headed(sheet, |text| text == heading));
        let counts_on = self.keys[0].1.value == first.keys[first.keys.len() - 1].1.value + 1;
        self.column > first.column + 1
            && (has_its_heading && 2 * self.steps(&STEPS) + 1 >= self.keys.len()
                || counts_on && self.counts_up())
    }
}

/// The columns headed as ages; failing that, the one that counts up best, with its panels.
pub fn key_columns(sheet: &Sheet, width: usize) -> Vec<usize> {
    let counters: Vec<KeyCandidate> =
        (0..width).filter_map(|column| KeyCandidate::new(sheet, column)).collect();
    let ages = counters.iter().filter(|counter| counter.is_headed(sheet, vocabulary::is_age));
    let ages: Vec<usize> = ages.map(|counter| counter.column).collect();
    if !ages.is_empty() {
        return ages;
    }
    let (mut best, mut to_beat) = (None, 0);
    for counter in &counters {
        let score = counter.steps(&STEPS);
        if score > to_beat {
            // Row numbers count up as well as ages do, and stand before them.
            let are_row_numbers = counter.counts_up() && counter.keys[0].1.value <= 1 && score > 1;
            (best, to_beat) = (Some(counter), score - usize::from(are_row_numbers));
        }
    }
    let Some(best) = best else { return Vec::new() };
    let is_time =
        |counter: &&KeyCandidate| counter.steps(&STEPS) > 0 && counter.is_headed(sheet, vocabulary::is_time);
    let best = counters.iter().find(is_time).filter(|_| is_time(&best)).unwrap_or(best);
    let mut panels = vec![counters.iter().find(|earlier| best.follows(earlier, sheet)).unwrap_or(best)];
    for counter in &counters {
        panels.extend(counter.follows(panels[panels.len() - 1], sheet).then_some(counter));
    }
    panels.iter().map(|counter| counter.column).collect()
}
