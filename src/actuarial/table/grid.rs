//! Numbers by one key or two, as a file gives them: lapses by duration, a scale by age and year.

use crate::actuarial::{Result, fault, snap};
use crate::diagnostic::Diagnostic;
use crate::support::number::show;

/// How a last key that a table does not have is met.
#[derive(Clone, Copy, PartialEq)]
pub enum Match {
    Exact,
    /// By the band that starts at the key below it.
    Floor,
    Linear,
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub name: String,
    /// Rising.
    pub keys: Vec<f64>,
    /// Whether the first key stands for all below it (`≤ 20`), and the last for all above (`110+`).
    pub is_open_below: bool,
    pub is_open_above: bool,
}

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

    pub fn is_named(&self, words: &[&str]) -> bool {
        let name = self.name.to_lowercase();
        name.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
    }

    pub fn is_age(&self) -> bool {
        self.is_named(&["age", "ages", "âge", "alter", "x"])
    }

    pub fn position(&self, key: f64) -> Option<usize> {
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

    pub fn find(&self, keys: &[f64]) -> Option<f64> {
        let mut places = self.axes.iter().zip(keys);
        let index =
            places.try_fold(0, |index, (axis, key)| Some(index * axis.keys.len() + axis.position(*key)?))?;
        self.cells[index].filter(|_| keys.len() == self.axes.len())
    }

    /// For a last key that lies between those that have a rate.
    pub fn find_between(&self, keys: &[f64], matching: Match) -> Option<f64> {
        let ((key, others), axis) = (keys.split_last()?, self.axes.last()?);
        let at = |own: &f64| Some((*own, self.find(&[others, &[*own]].concat())?));
        let (lower, higher) = axis.keys.split_at(axis.keys.partition_point(|own| own <= key));
        let below = lower.iter().rev().find_map(at)?;
        match matching {
            Match::Exact => None,
            Match::Floor => Some(below.1),
            Match::Linear => higher
                .iter()
                .find_map(at)
                .map(|above| below.1 + (key - below.0) / (above.0 - below.0) * (above.1 - below.1)),
        }
    }

    pub fn rate(&self, keys: &[f64]) -> Result<f64> {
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
    pub fn series(&self) -> Result<(i32, Vec<f64>)> {
        let [axis] = self.axes.as_slice() else {
            return Err(fault(format!("rates by one key are needed, and this is {}", self.describe())));
        };
        let first = axis.first().round();
        let keys = (0..=(axis.last() - first) as usize).map(|k| first + k as f64);
        Ok((first as i32, keys.map(|key| self.rate(&[key])).collect::<Result<_>>()?))
    }
}
