//! Lessons: the interpreter values a few policies, and a plan is built to go as far as they went.

use std::time::{Duration, Instant};

use super::Engine;
use super::build::{Role, Root, build};
use super::plan::{Plan, Setting};
use super::site::{Oracle, TABLE_WORDS};
use super::term::{BLANK, Type};
use crate::diagnostic::Result;
use crate::interpreter::Interpreter;
use crate::resolve::program::SlotId;
use crate::value::Value;

const MAX_PLANS: usize = 40;
/// New plans that may finish no further policy before learning ends.
const MAX_FRUITLESS_PLANS: usize = 4;
/// Where among the unfinished policies the lessons are taken, in eighths. Each round has time for the first at least.
const LESSONS: [usize; 6] = [8, 0, 4, 7, 2, 6];
const LESSON_TIME: Duration = Duration::from_millis(10);
/// The `with`s of each root in a short lesson.
const FEW_VARIATIONS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Whole,
    CutShort,
}

struct Lessons {
    /// Whether they call for a new plan.
    are_new: bool,
    were_cut_short: bool,
}

impl Engine<'_> {
    /// Gives whether there is a new plan.
    pub(super) fn learn(&mut self, rows: &[u32], columns: &[&[f64]]) -> bool {
        if self.plans >= MAX_PLANS || self.fruitless_plans >= MAX_FRUITLESS_PLANS {
            return false;
        }
        let chosen = LESSONS.map(|eighths| rows[(rows.len() - 1) * eighths / 8]);
        let short = self.lessons(&chosen, columns, FEW_VARIATIONS);
        if !(short.are_new || short.were_cut_short && self.lessons(&chosen, columns, usize::MAX - 1).are_new)
        {
            return false;
        }
        self.make_plan(columns);
        // The first plan tells which policies go furthest, which is cheaper than running it and seeing them fail.
        if let (1, Some(plan)) = (self.plans, &mut self.plan) {
            let setting = Setting { columns, oracle: &mut self.oracle, profile: None, rows_so_far: 0 };
            let farthest = plan.farthest(rows, setting);
            if self.lessons(&farthest, columns, FEW_VARIATIONS).are_new {
                self.make_plan(columns);
            }
        }
        self.plan.is_some()
    }

    fn make_plan(&mut self, columns: &[&[f64]]) {
        (self.plan, self.oracle.room, self.plans) = (None, TABLE_WORDS, self.plans + 1);
        self.planned = self.coverage.widened();
        let built = build(&mut self.oracle, &self.planned, &self.inputs, &self.roots);
        self.oracle.objects.keep();
        self.plan = built.map(|built| Plan::new(built, &self.roots, columns, self.profile.is_some()));
        if self.plan.is_none() {
            self.plans = MAX_PLANS;
            self.profile.iter_mut().for_each(|profile| profile.0.is_too_large = true);
        }
    }

    fn lessons(&mut self, rows: &[u32], columns: &[&[f64]], variations: usize) -> Lessons {
        let (warnings, started, mut ends) = (self.oracle.warnings.len(), Instant::now(), Vec::new());
        for (at, row) in rows.iter().enumerate() {
            if !rows[..at].contains(row) && (ends.is_empty() || started.elapsed() < LESSON_TIME) {
                ends.extend(self.lesson(*row as usize, columns, variations));
            }
        }
        let is_planned = self.plan.is_some() && self.planned.includes(&self.coverage);
        Lessons {
            are_new: !ends.is_empty() && (!is_planned || self.oracle.warnings.len() > warnings),
            were_cut_short: ends.contains(&End::CutShort),
        }
    }

    /// Only a policy that has no error teaches anything.
    fn lesson(&mut self, row: usize, columns: &[&[f64]], variations: usize) -> Option<End> {
        let Oracle { interpreter, objects, warnings, .. } = &mut self.oracle;
        let input = |((slot, of), column): (&(SlotId, Type), &&[f64])| {
            let is_blank = column[row].to_bits() == BLANK.to_bits();
            Some((*slot, if is_blank { Value::Blank } else { objects.value(column[row], *of)? }))
        };
        let inputs: Vec<_> = self.inputs.iter().zip(columns).map(input).collect::<Option<_>>()?;
        let walk = |interpreter: &mut Interpreter, root: &Root| -> Result<()> {
            match root.role {
                Role::Assertion => interpreter.assert(root.formula()),
                _ => interpreter.value_in(root.formula(), &root.locals, &root.varied).map(drop),
            }
        };
        let mut walk_all = |interpreter: &mut Interpreter| {
            self.roots.iter().try_fold(End::Whole, |end, root| {
                let walked =
                    interpreter.with_variation_budget(variations, |interpreter| walk(interpreter, root));
                walked.map_or(Some(End::CutShort), |result| result.ok().map(|()| end))
            })
        };
        let (end, coverage) =
            interpreter.record_coverage(|interpreter| interpreter.as_policy(&inputs, &mut walk_all));
        match end {
            Some(End::Whole) => {
                interpreter.take_warnings().into_iter().for_each(|new| new.add_once_to(warnings))
            }
            _ => _ = interpreter.has_new_warning(warnings),
        }
        end.inspect(|_| self.coverage.merge(coverage))
    }
}
