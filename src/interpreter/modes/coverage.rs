//! Records what an evaluation has needed: how far recursions and ranges went, and which nodes met more than numbers.
//! The engine unrolls a script as far as that, and no further.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::resolve::program::SlotId;
use crate::value::{Range, Value};

/// Bounds that are at least this far apart are taken to follow a policy's term, and are widened by an eighth.
const MIN_WIDENED_LENGTH: f64 = 24.0;

/// The least and the greatest of some numbers.
#[derive(Clone, Copy, PartialEq)]
pub struct NumberBounds {
    pub low: f64,
    pub high: f64,
    pub are_whole: bool,
}

/// How far one range of the script has gone, over all the times that it was not empty.
#[derive(Clone, Copy, PartialEq)]
pub struct RangeCoverage {
    /// Of its first and last items.
    pub ends: NumberBounds,
    /// Of its number of items.
    pub lengths: NumberBounds,
}

/// What some evaluations have needed.
#[derive(Clone, Default, PartialEq)]
pub struct Coverage {
    /// The numbers that the script's functions were called with, by function and position.
    pub arguments: FxHashMap<(SlotId, usize), NumberBounds>,
    /// By the span from a range's first end to its second.
    pub ranges: FxHashMap<Span, RangeCoverage>,
    /// The nodes that have taken or given something other than a number.
    pub not_numbers: FxHashSet<Span>,
}

/// Records coverage while it is on, and keeps a budget of variations that cuts a recording short.
#[derive(Default)]
pub(super) struct CoverageRecorder {
    coverage: Option<Box<Coverage>>,
    /// Counts down at each `with`, which fails if that leaves 0. `None` is no limit.
    variations_left: Option<usize>,
}

impl NumberBounds {
    fn of(number: f64) -> Self {
        Self { low: number, high: number, are_whole: number.fract() == 0.0 }
    }

    fn include(&mut self, other: Self) {
        self.low = self.low.min(other.low);
        self.high = self.high.max(other.high);
        self.are_whole &= other.are_whole;
    }

    fn widen(&mut self, extra: f64) {
        let length = self.high - self.low;
        if self.are_whole && length >= MIN_WIDENED_LENGTH {
            self.high += (length / 8.0).ceil() + extra;
        }
    }
}

impl Coverage {
    pub fn merge(&mut self, other: Self) {
        for ((slot, position), bounds) in other.arguments {
            self.add_argument(slot, position, bounds);
        }
        for (span, range) in other.ranges {
            self.add_range(span, range);
        }
        self.not_numbers.extend(other.not_numbers);
    }

    pub fn includes(&self, other: &Self) -> bool {
        let mut both = self.clone();
        both.merge(other.clone());
        both == *self
    }

    /// With room for somewhat longer terms, which later policies are likely to have.
    pub fn widened(&self) -> Self {
        let mut wider = self.clone();
        for bounds in wider.arguments.values_mut() {
            bounds.widen(1.0);
        }
        for range in wider.ranges.values_mut() {
            range.ends.widen(0.0);
            range.lengths.widen(0.0);
        }
        wider
    }

    #[cold]
    fn add_call(&mut self, slot: SlotId, arguments: &[Value]) {
        for (position, argument) in arguments.iter().enumerate() {
            if let Some(number) = argument.as_number() {
                self.add_argument(slot, position, NumberBounds::of(number));
            }
        }
    }

    fn add_argument(&mut self, slot: SlotId, position: usize, bounds: NumberBounds) {
        self.arguments.entry((slot, position)).or_insert(bounds).include(bounds);
    }

    fn add_range(&mut self, span: Span, range: RangeCoverage) {
        let known = self.ranges.entry(span).or_insert(range);
        known.ends.include(range.ends);
        known.lengths.include(range.lengths);
    }
}

impl CoverageRecorder {
    #[inline(always)]
    pub fn record_call(&mut self, slot: SlotId, arguments: &[Value]) {
        if let Some(coverage) = &mut self.coverage {
            coverage.add_call(slot, arguments);
        }
    }

    pub fn record_range(&mut self, span: Span, range: &Range) {
        if let Some(coverage) = &mut self.coverage
            && let Ok(length @ 1..) = range.length()
        {
            let mut ends = NumberBounds::of(range.from);
            ends.include(NumberBounds::of(range.at(length - 1)));
            coverage.add_range(span, RangeCoverage { ends, lengths: NumberBounds::of(length as f64) });
        }
    }

    #[inline(always)]
    pub fn record_value(&mut self, span: Span, value: &Value) {
        if let Some(coverage) = &mut self.coverage
            && value.as_number().is_none()
        {
            coverage.not_numbers.insert(span);
        }
    }

    /// Counts one `with`, and fails if the budget has run out.
    #[inline]
    pub fn spend_variation(&mut self) -> Result<()> {
        let Some(left) = &mut self.variations_left else { return Ok(()) };
        *left = left.saturating_sub(1);
        if *left == 0 { Err(Diagnostic::error("stopped").fatal()) } else { Ok(()) }
    }
}

impl Interpreter<'_> {
    /// Runs `body` on an empty cache, and gives what it has needed beside its result.
    pub fn record_coverage<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (T, Coverage) {
        self.cache.clear();
        self.modes.coverage.coverage = Some(Box::default());
        let result = body(self);
        (result, *self.modes.coverage.coverage.take().unwrap_or_default())
    }

    /// Lets `body` evaluate `budget` `with`s and stops it at the next, since further scenarios seldom need anything new.
    /// Gives `None` if it was stopped.
    pub fn with_variation_budget<T>(
        &mut self,
        budget: usize,
        body: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        self.modes.coverage.variations_left = Some(budget + 1);
        let result = body(self);
        let was_stopped = self.modes.coverage.variations_left.take() == Some(0);
        if was_stopped { None } else { Some(result) }
    }
}
