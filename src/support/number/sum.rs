//! Exact sums of floating-point numbers.

use serde::{Deserialize, Serialize};

/// A sum without rounding (Shewchuk 1997), whose value therefore does not depend on the order of its terms.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ExactSum {
    /// Numbers whose exact sum is the total. They rise in size, and their binary digits do not overlap.
    parts: smallvec::SmallVec<[f64; 4]>,
    /// How many numbers have been added.
    pub terms: usize,
}

impl ExactSum {
    #[inline]
    pub fn add(&mut self, mut value: f64) {
        let mut kept = 0;
        let parts = &mut self.parts[..];
        for at in 0..parts.len() {
            let part = parts[at];
            let sum = part + value;
            // Knuth's two-sum: exactly what rounding took from `sum`.
            let lost = (part - (sum - (sum - part))) + (value - (sum - part));
            parts[kept] = lost;
            // The loss is stored either way, and kept by moving on, which needs no branch.
            kept += usize::from(lost != 0.0 && lost.is_finite());
            value = sum;
        }
        self.parts.truncate(kept);
        self.parts.push(value);
        self.terms += 1;
    }

    /// Adds all the terms of another sum.
    pub fn merge(&mut self, other: &ExactSum) {
        let terms = self.terms + other.terms;
        for part in &other.parts {
            self.add(*part);
        }
        self.terms = terms;
    }

    /// The total, correctly rounded.
    pub fn value(&self) -> f64 {
        let mut parts = self.parts.iter().rev();
        let mut sum = 0.0;
        while let Some(part) = parts.next() {
            let before = sum;
            sum = before + part;
            let lost = part - (sum - before);
            if lost != 0.0 {
                // If exactly half a unit in the last place was lost, the addition broke a tie. Smaller parts with
                // the sign of the loss show that the true sum lies past the half, and must round the other way.
                let leans = parts.next().is_some_and(|next| (*next < 0.0) == (lost < 0.0));
                return if leans && (sum + 2.0 * lost) - sum == 2.0 * lost { sum + 2.0 * lost } else { sum };
            }
        }
        sum
    }
}
