//! Every value as 64 bits: a number as itself, and anything else as a NaN that holds its place among the objects.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::interpreter::value_key::ValueKey;
use crate::value::Value;

/// The lanes of a block: few enough that a projection's columns stay in the first-level cache.
pub const WIDTH: usize = 128;
/// Stands for an error, and for what a plan does not cover. In arithmetic, so does any number that is not finite.
pub const FAILED: f64 = f64::NAN;
/// A policy's input that is blank, of any type. It counts as a failure, except to `Op::IsBlank`.
pub const BLANK: f64 = f64::from_bits(0x7ffa << 48);
const TAG: u64 = 0x7ffc << 48;
pub const FALSE: f64 = f64::from_bits(TAG);
pub const TRUE: f64 = f64::from_bits(TAG | 1);

/// A value while a plan is built.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Term {
    /// The same for every policy.
    Known(u64),
    /// A node of the graph.
    Lane(u32),
    /// A life or a rated table that is kept as its parts, since most uses need no more.
    Made(u32),
}

/// How the bits of a lane are read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Type {
    Number,
    /// 1 or 0.
    Truth,
    Any,
}

#[derive(Default)]
pub struct Objects {
    values: IndexSet<ValueKey, FxBuildHasher>,
    /// Roughly the values held since the last `keep` or `forget`, with a list's items and a table's ages.
    pub weight: usize,
    kept: usize,
}

impl Term {
    pub const FAILED: Self = Self::of(FAILED);

    pub const fn of(value: f64) -> Self {
        Self::Known(value.to_bits())
    }

    pub fn known(self) -> Option<f64> {
        if let Self::Known(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn number(self) -> Option<f64> {
        self.known().filter(|value| value.is_finite())
    }

    pub fn has_failed(self) -> bool {
        self.known().is_some_and(has_failed)
    }
}

#[inline(always)]
pub fn has_failed(value: f64) -> bool {
    !value.is_finite() && value.to_bits() >> 48 != TAG >> 48
}

impl Objects {
    pub fn bits(&mut self, value: Value) -> f64 {
        let weight = match &value {
            Value::Number(number) => return *number,
            Value::Boolean(truth) => return if *truth { TRUE } else { FALSE },
            Value::List(list) => 4 + list.items.len(),
            Value::Table(_) | Value::Curve(_) | Value::Grid(_) => 128,
            _ => 4,
        };
        let (place, is_new) = self.values.insert_full(ValueKey([value].into_iter().collect()));
        self.weight += weight * usize::from(is_new);
        f64::from_bits(TAG | (place as u64 + 2))
    }

    #[inline]
    pub fn value(&self, bits: f64, of: Type) -> Option<Value> {
        match of {
            Type::Truth if bits.is_finite() => Some(Value::Boolean(bits == 1.0)),
            _ if bits.is_finite() => Some(Value::Number(bits)),
            Type::Any if !has_failed(bits) => match (bits.to_bits() ^ TAG) as usize {
                truth @ (0 | 1) => Some(Value::Boolean(truth == 1)),
                _ => self.get(bits).cloned(),
            },
            _ => None,
        }
    }

    /// The object that some bits stand for.
    #[inline]
    pub fn get(&self, bits: f64) -> Option<&Value> {
        self.values.get_index(((bits.to_bits() ^ TAG) as usize).wrapping_sub(2)).map(|key| &key.0[0])
    }

    /// What there is now outlasts `forget`, since a plan may hold it.
    pub fn keep(&mut self) {
        (self.kept, self.weight) = (self.values.len(), 0);
    }

    pub fn forget(&mut self) {
        self.values.truncate(self.kept);
        self.weight = 0;
    }
}
