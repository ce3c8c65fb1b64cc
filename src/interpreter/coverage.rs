//! What evaluation has needed so far: how far recursions and ranges went, and which parts gave more than numbers.
//! The engine unrolls a script as far as that, and no further.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::resolve::program::SlotId;
use crate::value::{Range, Value};

/// The least and the greatest of some numbers.
#[derive(Clone, Copy, PartialEq)]
pub struct NumberBounds {
    pub low: f64,
    pub high: f64,
    pub are_whole: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Coverage {
    /// By function and position.
    pub arguments: FxHashMap<(SlotId, usize), NumberBounds>,
    /// For each range that was not empty: its two ends, and its number of steps.
    pub ranges: FxHashMap<Span, [NumberBounds; 2]>,
    /// The parts that have met or given something else than a number.
    pub not_numbers: FxHashSet<Span>,
}

impl NumberBounds {
    fn of(number: f64) -> Self {
        Self { low: number, high: number, are_whole: number.fract() == 0.0 }
    }

    fn with(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            are_whole: self.are_whole && other.are_whole,
        }
    }
}

impl Coverage {
    pub fn merge(&mut self, other: Self) {
        for (key, hull) in other.arguments {
            self.arguments.entry(key).and_modify(|own| *own = own.with(hull)).or_insert(hull);
        }
        other.ranges.into_iter().for_each(|(span, hulls)| self.add_range(span, hulls));
        self.not_numbers.extend(other.not_numbers);
    }

    pub fn includes(&self, other: &Self) -> bool {
        let mut both = self.clone();
        both.merge(other.clone());
        both == *self
    }

    /// With room for somewhat longer terms, which later policies are likely to have.
    pub fn widened(&self) -> Self {
        let widen = |hull: &mut NumberBounds, more: f64| {
            let length = hull.high - hull.low;
            hull.high += if hull.are_whole && length >= 24.0 { (length / 8.0).ceil() + more } else { 0.0 };
        };
        let mut wider = self.clone();
        wider.arguments.values_mut().for_each(|hull| widen(hull, 1.0));
        wider.ranges.values_mut().flatten().for_each(|hull| widen(hull, 0.0));
        wider
    }

    fn add_range(&mut self, span: Span, hulls: [NumberBounds; 2]) {
        self.ranges
            .entry(span)
            .and_modify(|own| *own = [0, 1].map(|at| own[at].with(hulls[at])))
            .or_insert(hulls);
    }
}

impl Interpreter<'_> {
    /// Stops `body` at its next `with` after so many, since further scenarios seldom need anything new.
    /// Gives `None` if it was stopped.
    pub fn with_variation_budget<T>(&mut self, most: usize, body: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.variations_left = Some(most + 1);
        let result = body(self);
        (self.variations_left.take() != Some(0)).then_some(result)
    }

    pub(super) fn count_variation(&mut self) -> Result<()> {
        self.variations_left = self.variations_left.map(|left| left.saturating_sub(1));
        if self.variations_left == Some(0) { Err(Diagnostic::error("stopped").fatal()) } else { Ok(()) }
    }

    /// What `body` needs, with nothing remembered from before.
    pub fn record_coverage<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (T, Coverage) {
        self.clear_cache();
        self.coverage = Some(Box::default());
        let result = body(self);
        (result, *self.coverage.take().unwrap_or_default())
    }

    #[inline(always)]
    pub(super) fn cover_call(&mut self, slot: SlotId, frame: usize) {
        if self.coverage.is_some() {
            self.cover_arguments(slot, frame);
        }
    }

    #[cold]
    fn cover_arguments(&mut self, slot: SlotId, frame: usize) {
        let Some(coverage) = &mut self.coverage else { return };
        for (position, argument) in self.locals[frame..].iter().enumerate() {
            let Some(hull) = argument.as_number().map(NumberBounds::of) else { continue };
            coverage
                .arguments
                .entry((slot, position))
                .and_modify(|own| *own = own.with(hull))
                .or_insert(hull);
        }
    }

    pub(super) fn cover_range(&mut self, span: Span, range: &Range) {
        if let Some(coverage) = &mut self.coverage
            && let Ok(length @ 1..) = range.length()
        {
            coverage.add_range(
                span,
                [
                    NumberBounds::of(range.from).with(NumberBounds::of(range.at(length - 1))),
                    NumberBounds::of(length as f64),
                ],
            );
        }
    }

    #[inline(always)]
    pub(super) fn cover_value(&mut self, span: Span, value: &Value) {
        if let Some(coverage) = self.coverage.as_mut().filter(|_| value.as_number().is_none()) {
            coverage.not_numbers.insert(span);
        }
    }
}
