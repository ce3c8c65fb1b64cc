//! `--profile`: the time by formula, and what has left the engine.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::diagnostic::suggest::count;
use crate::resolve::program::{Program, SlotId};

const SHOWN_FORMULAS: usize = 25;

#[derive(Clone, Copy, Default)]
struct Entry {
    time: Duration,
    /// The values that the interpreter gave for one step of the formula, and for a whole part of it.
    steps: usize,
    wholes: usize,
}

#[derive(Default)]
pub struct Profile {
    /// `None` is the statements' own work.
    formulas: FxHashMap<Option<SlotId>, Entry>,
    current: Option<SlotId>,
    counted: Duration,
    pub planning: Duration,
    pub policies: usize,
    pub walked: usize,
    pub is_too_large: bool,
}

/// The formula that was being timed, and the time counted until then.
pub struct Outer(Option<SlotId>, Duration);

impl Profile {
    pub fn begin(&mut self, formula: Option<SlotId>) -> Outer {
        Outer(std::mem::replace(&mut self.current, formula), self.counted)
    }

    /// What a nested code has counted meanwhile is not counted again.
    pub fn end(&mut self, Outer(formula, counted): Outer, time: Duration) {
        let own = time.saturating_sub(self.counted - counted);
        self.formulas.entry(self.current).or_default().time += own;
        (self.current, self.counted) = (formula, self.counted + own);
    }

    pub fn count_walks(&mut self, walks: usize, are_whole: bool) {
        let entry = self.formulas.entry(self.current).or_default();
        *if are_whole { &mut entry.wholes } else { &mut entry.steps } += walks;
    }

    pub fn merge(&mut self, other: Self) {
        for (formula, Entry { time, steps, wholes }) in other.formulas {
            let own = self.formulas.entry(formula).or_default();
            *own = Entry { time: own.time + time, steps: own.steps + steps, wholes: own.wholes + wholes };
        }
        self.planning += other.planning;
        self.policies += other.policies;
        self.walked += other.walked;
        self.is_too_large |= other.is_too_large;
    }

    pub fn text(&self, program: &Program) -> String {
        let line = |time: Duration, words: &str| format!("{:10.1} ms  {words}\n", 1e3 * time.as_secs_f64());
        let mut formulas: Vec<_> = self.formulas.iter().collect();
        formulas.sort_by_key(|(_, entry)| std::cmp::Reverse(entry.time));
        let mut text = "time on all threads, by formula:\n".to_owned();
        for (formula, entry) in formulas.into_iter().take(SHOWN_FORMULAS) {
            let slot = formula.map(|slot| &program.slots[slot]);
            let name = slot.map_or("the statements".to_owned(), |slot| {
                format!("{} [{}]", slot.name, program.sources.place(slot.span))
            });
            let remark = match (entry.wholes, entry.steps) {
                (0, 0) => String::new(),
                (0, steps) => format!(": {} worked out one by one", count(steps, "value")),
                (wholes, _) => format!(": leaves the engine, for {}", count(wholes, "value")),
            };
            text += &line(entry.time, &(name + &remark));
        }
        let reason = if self.is_too_large { ", since the script is too large to unroll" } else { "" };
        text + &line(self.planning, "planning")
            + &format!("{} of {} rows left the engine whole{reason}\n", self.walked, self.policies)
    }
}
