//! Sums under way, which pieces and parts of a portfolio add to in order.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::keyed::Item;
use crate::interpreter::book::{Policy, Print, Want};
use crate::portfolio::bad_rows::Rejected;
use crate::support::limits;
use crate::support::number::Sum;

#[derive(Clone, Serialize, Deserialize)]
pub enum Running {
    Sum(Sum),
    Largest(f64),
    Failed(Diagnostic),
}

/// What a pass has found in a piece, in a part or in the whole.
#[derive(Default, Serialize, Deserialize)]
pub struct Found {
    pub policies: usize,
    pub checksum: u64,
    pub groups: IndexMap<Vec<String>, FxHashMap<Print, Running>>,
    pub typed_fields: FxHashMap<Vec<String>, Vec<Item>>,
    pub rejected: Vec<Rejected>,
    /// A policy that needs a total which is still missing. Those after it were not valued.
    pub witness: Option<Policy>,
    pub warnings: Vec<Diagnostic>,
}

impl Found {
    /// Takes what follows it in the portfolio. Nothing counts after a witness.
    pub fn add(&mut self, later: Found) -> Result<()> {
        if self.witness.is_some() {
            return Ok(());
        }
        self.witness = later.witness;
        self.policies += later.policies;
        self.checksum = self.checksum.wrapping_add(later.checksum);
        self.typed_fields.extend(later.typed_fields);
        self.rejected.extend(later.rejected);
        later.warnings.into_iter().for_each(|warning| warning.add_once_to(&mut self.warnings));
        for (fields, sums) in later.groups {
            let group = self.groups.entry(fields).or_default();
            for (print, later) in sums {
                match group.get_mut(&print) {
                    Some(running) => running.merge(later),
                    None => _ = group.insert(print, later),
                }
            }
        }
        if self.groups.len() > limits::GROUPS {
            return Err(Diagnostic::error(format!("`--by` may make {} groups at most", limits::GROUPS))
                .help("for a row for each policy, use `halo value`"));
        }
        Ok(())
    }
}

impl Running {
    pub fn new(want: &Want) -> Self {
        if want.total.is_largest { Self::Largest(f64::NEG_INFINITY) } else { Self::Sum(Sum::default()) }
    }

    #[inline]
    pub fn add(&mut self, term: f64) {
        match self {
            Self::Sum(sum) => sum.add(term),
            Self::Largest(largest) => *largest = largest.max(term),
            Self::Failed(_) => {}
        }
    }

    pub fn merge(&mut self, later: Self) {
        match (self, later) {
            (Self::Failed(_), _) => {}
            (Self::Sum(sum), Self::Sum(later)) => sum.merge(&later),
            (own, Self::Largest(later)) => own.add(later),
            (own, failed) => *own = failed,
        }
    }

    pub fn finish(self) -> Result<f64> {
        match self {
            Self::Sum(sum) => Ok(sum.value()),
            Self::Largest(largest) => Ok(largest),
            Self::Failed(error) => Err(error),
        }
    }
}
