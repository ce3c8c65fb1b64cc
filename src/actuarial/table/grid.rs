//! Numbers by one key or two, as a file gives them: lapses by duration, a scale by age and year.

use crate::actuarial::{MathResult, fault, snap};
use crate::diagnostic::Diagnostic;
use crate::support::number::show;

/// What a look-up does when its last key lies between those of the table.
#[derive(Clone, Copy, PartialEq)]
pub enum Match {
    /// It finds nothing.
    Exact,
    /// It takes the band that starts at the key below.
    Floor,
    /// It interpolates between the keys below and above.
    Linear,
}

/// The keys of one dimension of a grid, such as its ages.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub name: String,
    /// Rising.
    pub keys: Vec<f64>,
    /// Whether the first key stands for all below it, as `≤ 20` does.
    pub is_open_below: bool,
    /// Whether the last key stands for all above it, as `110+` does.
    pub is_open_above: bool,
}

/// Numbers by one key or two. A cell may be empty.
#[derive(Clone, Debug)]
pub struct Grid {
    pub name: String,
    pub axes: Vec<Axis>,
    /// The last axis runs fastest.
    pub cells: Vec<Option<f64>>,
    /// The error for its use as a life table, if it was loaded in the place of one.
    pub why_no_table: Option<Diagnostic>,
}

impl Axis {
    pub fn first(&self) -> f64 {
        self.keys.first().copied().unwrap_or(0.0)
    }

    pub fn last(&self) -> f64 {
        self.keys.last().copied().unwrap_or(0.0)
    }

    pub fn describe(&self) -> String {
        format!("{} {}..{}", self.name, show(self.first()), show(self.last()))
    }

    /// Whether a word of its name is among these, which are in lower case.
    pub fn is_named(&self, words: &[&str]) -> bool {
        let name = self.name.to_lowercase();
        name.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
    }

    pub fn is_age(&self) -> bool {
        self.is_named(&["age", "ages", "âge", "alter", "x"])
    }

    /// The index of a key, or of the open end that stands for it.
    pub fn position(&self, key: f64) -> Option<usize> {
        // Keys are usually consecutive whole numbers, which need no search.
        let offset = (key - self.first()) as usize;
        if self.keys.get(offset) == Some(&key) {
            return Some(offset);
        }
        let key = if self.is_open_below { snap(key).max(self.first()) } else { snap(key) };
        let key = if self.is_open_above { key.min(self.last()) } else { key };
        let at = self.keys.partition_point(|known| *known < key);
        (self.keys.get(at) == Some(&key)).then_some(at)
    }
}

impl Grid {
    pub fn describe(&self) -> String {
        let axes: Vec<String> = self.axes.iter().map(Axis::describe).collect();
        format!("{}, by {}", self.name, axes.join(" and "))
    }

    /// The number at exactly these keys, one for each axis.
    pub fn find(&self, keys: &[f64]) -> Option<f64> {
        let mut index = 0;
        for (axis, key) in self.axes.iter().zip(keys) {
            index = index * axis.keys.len() + axis.position(*key)?;
        }
        self.cells[index].filter(|_| keys.len() == self.axes.len())
    }

    /// The number for a last key that lies between those that have one. The other keys must match exactly.
    pub fn find_between(&self, keys: &[f64], matching: Match) -> Option<f64> {
        let (key, leading_keys) = keys.split_last()?;
        let axis = self.axes.last()?;
        let with_its_rate =
            |&last_key: &f64| Some((last_key, self.find(&[leading_keys, &[last_key]].concat())?));
        let (lower, higher) = axis.keys.split_at(axis.keys.partition_point(|known| known <= key));
        let (key_below, rate_below) = lower.iter().rev().find_map(with_its_rate)?;
        match matching {
            Match::Exact => None,
            Match::Floor => Some(rate_below),
            Match::Linear => {
                let (key_above, rate_above) = higher.iter().find_map(with_its_rate)?;
                Some(rate_below + (key - key_below) / (key_above - key_below) * (rate_above - rate_below))
            }
        }
    }

    /// As [`Self::find`], but a missing number is an error.
    pub fn rate(&self, keys: &[f64]) -> MathResult<f64> {
        self.find(keys).ok_or_else(|| {
            if keys.len() != self.axes.len() {
                let wanted = crate::diagnostic::suggest::count(self.axes.len(), "key");
                return fault(format!("this grid takes {wanted}: {}", self.describe()));
            }
            let wanted: Vec<String> = self
                .axes
                .iter()
                .zip(keys)
                .map(|(axis, key)| format!("{} {}", axis.name, show(*key)))
                .collect();
            fault(format!("there is no rate for {} in {}", wanted.join(" and "), self.describe()))
        })
    }

    /// The first key and the rates of a grid that has one for each whole key in its range.
    pub fn series(&self) -> MathResult<(i32, Vec<f64>)> {
        let [axis] = self.axes.as_slice() else {
            return Err(fault(format!("rates by one key are needed, and this is {}", self.describe())));
        };
        let first = axis.first().round();
        let keys = (0..=(axis.last() - first) as usize).map(|k| first + k as f64);
        Ok((first as i32, keys.map(|key| self.rate(&[key])).collect::<MathResult<_>>()?))
    }
}
