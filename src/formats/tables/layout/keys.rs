//! Which columns of a sheet hold the keys, and each row's key.

use super::open_ends::open_by_their_words;
use crate::actuarial::table::grid::key::Key;
use crate::formats::keys::means_ultimate;
use crate::formats::sheet::{Sheet, SheetRow};
use crate::formats::tables::vocabulary;

/// From one key to the next, in whole and in abridged tables.
const STEPS: [i32; 5] = [1, -1, 4, 5, 10];

/// A column of a sheet that holds keys.
pub struct KeyColumn {
    /// From 0.
    pub index: usize,
    /// One for each of the sheet's rows.
    pub keys: Vec<Option<Key>>,
    /// Whether the sheet has no column that counts in whole and regular steps.
    pub is_irregular: bool,
}

/// Gives `Ultimate` and `Over 70` the meaning that they have beside the other keys.
pub fn place_open_ends(sheet: &Sheet, column: usize, keys: &mut [Option<Key>]) {
    for at in 1..keys.len() {
        let row = &sheet.rows[at];
        match (keys[at - 1], keys[at]) {
            (Some(above), Some(own)) => {
                keys[at - 1] = Some(above.after(&own));
                keys[at] = Some(own.after(&above));
            }
            (Some(above), None)
                if means_ultimate(&row.cell(column).text().to_lowercase())
                    && !above.is_open_above()
                    && row.cells.iter().any(|cell| cell.is_number()) =>
            {
                keys[at] = Some(above.ultimate());
            }
            _ => {}
        }
    }
}

/// Each row's key. A number with an unknown word after it is one if it keeps in step with the row above or below,
/// and has numbers beside it or keys on both sides.
fn keys_in(sheet: &Sheet, column: usize) -> Vec<Option<Key>> {
    let possible: Vec<Option<Key>> = sheet.rows.iter().map(|row| row.cell(column).possible_key()).collect();
    let steps_to_the_next = |at: usize| match possible[at..] {
        [Some(own), Some(next), ..] => STEPS.contains(&(next.whole() - own.whole())),
        _ => false,
    };
    let key = |(at, row): (usize, &SheetRow)| {
        let key = possible[at]?;
        let is_in_step = steps_to_the_next(at) || at > 0 && steps_to_the_next(at - 1);
        let is_among_keys = at > 0 && matches!(possible[at - 1..], [Some(_), _, Some(_), ..]);
        let is_a_key = row.cell(column).key().is_some()
            || is_in_step && (is_among_keys || row.cells.iter().any(|cell| cell.is_number()));
        is_a_key.then_some(key)
    };
    let mut keys: Vec<Option<Key>> = sheet.rows.iter().enumerate().map(key).collect();
    open_by_their_words(sheet, column, &mut keys);
    place_open_ends(sheet, column, &mut keys);
    keys
}

/// A column that may hold keys.
struct KeyCandidate {
    column: usize,
    /// The keys from the top. There is at least one.
    keys: Vec<i32>,
    /// For each key, the position of its row in the sheet's rows.
    rows: Vec<usize>,
}

impl KeyCandidate {
    /// `None` if most of the column's numbers are no keys.
    fn new(sheet: &Sheet, column: usize) -> Option<Self> {
        let mut keys = Vec::new();
        let mut rows = Vec::new();
        for (row, key) in keys_in(sheet, column).into_iter().enumerate() {
            if let Some(key) = key {
                keys.push(key.whole());
                rows.push(row);
            }
        }
        let numbers = sheet.rows.iter().filter(|row| row.cell(column).is_number()).count();
        (2 * keys.len() > numbers).then_some(Self { column, keys, rows })
    }

    /// How many steps from one key to the next are of these sizes.
    fn steps(&self, sizes: &[i32]) -> usize {
        self.keys.windows(2).filter(|pair| sizes.contains(&(pair[1] - pair[0]))).count()
    }

    fn counts_up(&self) -> bool {
        self.steps(&[1]) + 1 == self.keys.len()
    }

    /// Whether a cell passes the test among the few above each of its first few stretches of keys.
    fn is_headed(&self, sheet: &Sheet, test: impl Fn(&str) -> bool) -> bool {
        let stretches = self.rows.chunk_by(|row, next| row + 1 == *next).take(4);
        let mut above = stretches.flat_map(|stretch| &sheet.rows[stretch[0].saturating_sub(4)..stretch[0]]);
        above.any(|row| test(&row.cell(self.column).text()))
    }

    /// Whether it is the keys of a panel to the right of `first`: under the same heading, or counting on from where
    /// that one stops.
    fn follows(&self, first: &KeyCandidate, sheet: &Sheet) -> bool {
        let heading = first.rows[0].checked_sub(1).map(|above| sheet.rows[above].cell(first.column).text());
        let has_its_heading = heading
            .is_some_and(|heading| !heading.is_empty() && self.is_headed(sheet, |text| text == heading));
        let is_mostly_in_step = 2 * self.steps(&STEPS) + 1 >= self.keys.len();
        let counts_on = self.keys[0] == first.keys[first.keys.len() - 1] + 1 && self.counts_up();
        self.column > first.column + 1 && (has_its_heading && is_mostly_in_step || counts_on)
    }
}

/// The leftmost of the candidates with the most regular steps.
fn best_by_steps(candidates: &[KeyCandidate]) -> Option<&KeyCandidate> {
    let mut best = None;
    let mut score_to_beat = 0;
    for candidate in candidates {
        let score = candidate.steps(&STEPS);
        if score > score_to_beat {
            // Row numbers count up as well as ages do, and stand before them. So a later column beats them in a tie.
            let may_be_row_numbers = candidate.counts_up() && candidate.keys[0] <= 1 && score > 1;
            best = Some(candidate);
            score_to_beat = score - usize::from(may_be_row_numbers);
        }
    }
    best
}

/// The columns whose keys are whole ages, durations or years.
pub fn key_columns(sheet: &Sheet, width: usize) -> Vec<KeyColumn> {
    let with_its_keys = |index| KeyColumn { index, keys: keys_in(sheet, index), is_irregular: false };
    counting_columns(sheet, width).into_iter().map(with_its_keys).collect()
}

/// The columns headed as ages; failing that, the one that counts up best, with those of its other panels.
fn counting_columns(sheet: &Sheet, width: usize) -> Vec<usize> {
    let candidates: Vec<KeyCandidate> =
        (0..width).filter_map(|column| KeyCandidate::new(sheet, column)).collect();
    let ages = candidates.iter().filter(|candidate| candidate.is_headed(sheet, vocabulary::is_age));
    let ages: Vec<usize> = ages.map(|candidate| candidate.column).collect();
    if !ages.is_empty() {
        return ages;
    }
    let Some(mut best) = best_by_steps(&candidates) else { return Vec::new() };
    // Among columns that are headed as years or durations, the first is the key.
    let is_time = |candidate: &KeyCandidate| {
        candidate.steps(&STEPS) > 0 && candidate.is_headed(sheet, vocabulary::is_time)
    };
    if is_time(best) {
        best = candidates.iter().find(|candidate| is_time(candidate)).unwrap_or(best);
    }
    let mut panel = candidates.iter().find(|earlier| best.follows(earlier, sheet)).unwrap_or(best);
    let mut columns = vec![panel.column];
    for candidate in &candidates {
        if candidate.follows(panel, sheet) {
            panel = candidate;
            columns.push(panel.column);
        }
    }
    columns
}
