//! Finds open ends such as `100세이상` and `100 e oltre` without knowing their language: they have words that the other
//! keys lack.

use std::collections::HashSet;

use crate::actuarial::table::grid::key::{Key, Reach};
use crate::formats::sheet::Sheet;

/// Signs that stand for "and over" after a number.
const SIGNS: [char; 9] = ['-', '–', '~', '～', '〜', '＋', '>', '≥', '↑'];
/// A key that is further above another does not count on from it.
const LONGEST_STEP: i32 = 10;

/// The words and signs of a key. A lone letter of an alphabet is left out, since it may mark a footnote.
fn words(text: &str) -> Vec<String> {
    let text = text.to_lowercase();
    let is_a_word = |word: &&str| word.chars().count() > 1 || word.starts_with(|c: char| !c.is_lowercase());
    let words = text.split(|c: char| !c.is_alphabetic()).filter(is_a_word);
    words.chain(text.matches(SIGNS)).map(str::to_owned).collect()
}

/// Whether the words may be just another form of the unit, which changes with the number in `1 rok, 2 lata, 5 lat`.
fn is_an_inflection(own: &[String], usual: &HashSet<String>) -> bool {
    let [word] = own else { return false };
    let forms: Vec<&String> = usual.iter().filter(|form| form.starts_with(char::is_lowercase)).collect();
    word.starts_with(char::is_lowercase)
        && forms.len() > 1
        && forms.iter().any(|form| form.chars().count() >= word.chars().count())
}

/// Opens each key that has unknown words which the other keys lack, if it is the highest of its table or repeats its
/// neighbour's number.
pub fn open_by_their_words(sheet: &Sheet, column: usize, keys: &mut [Option<Key>]) {
    let cell = |row: usize| sheet.rows[row].cell(column);
    let keyed: Vec<(usize, Key)> =
        keys.iter().enumerate().filter_map(|(row, key)| Some((row, (*key)?))).collect();
    let mut ends = Vec::new();
    let mut others = Vec::new();
    for (at, &(row, key)) in keyed.iter().enumerate() {
        let neighbours = [at.checked_sub(1), Some(at + 1)].into_iter().filter_map(|at| keyed.get(at?));
        let steps = neighbours.map(|(_, other)| other.whole() - key.whole());
        let is_an_end = steps.clone().any(|step| step == 0)
            || !steps.clone().any(|step| (1..=LONGEST_STEP).contains(&step));
        if is_an_end && key.reach == Reach::Point && cell(row).key().is_none() {
            ends.push((row, key));
        } else {
            others.push(row);
        }
    }
    if ends.is_empty() || others.is_empty() {
        return;
    }
    let usual: HashSet<String> = others.into_iter().flat_map(|row| words(&cell(row).text())).collect();
    for (row, key) in ends {
        let text = cell(row).text();
        let suffix = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_a_band = suffix.starts_with(SIGNS) && suffix.contains(|c: char| c.is_ascii_digit());
        let own = words(suffix);
        if !is_a_band && own.iter().any(|word| !usual.contains(word)) && !is_an_inflection(&own, &usual) {
            keys[row] = Some(Key { reach: Reach::AndAbove, ..key });
        }
    }
}
