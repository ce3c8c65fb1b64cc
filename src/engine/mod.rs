//! The one fast path: some formulas for many policies at once, with the interpreter's own bits.
//!
//! The interpreter values a few policies, which shows how far the script's recursions and ranges go. The script is unrolled
//! that far into a graph, whose steps run over lanes of policies. A policy that the graph cannot finish either teaches
//! it to go further, or is given back for the interpreter, which also words the errors.

mod build;
mod code;
mod common;
mod extent;
mod graph;
mod learn;
mod plan;
pub mod profile;
mod run;
mod shortcut;
mod site;
mod stage;
mod table;
mod term;

use std::sync::Mutex;
use std::time::Instant;

use crate::diagnostic::Diagnostic;
use crate::interpreter::Interpreter;
use crate::interpreter::modes::coverage::Coverage;
use crate::resolve::program::SlotId;
use crate::support::number::ExactSum;
use crate::support::sequencer::locked;
use crate::value::Value;
pub use build::{Role, Root};
use plan::{Plan, Setting};
use profile::Profile;
use run::Block;
use site::{MAX_OBJECTS, Oracle, TABLE_WORDS};
pub use term::{BLANK, Type};

/// Rounds of learning for one batch.
const MAX_ROUNDS: usize = 6;

pub struct Engine<'p> {
    oracle: Oracle<'p>,
    inputs: Vec<(SlotId, Type)>,
    roots: Vec<Root>,
    coverage: Coverage,
    /// What the plan has been built for.
    planned: Coverage,
    plan: Option<Plan>,
    plans: usize,
    fruitless_plans: usize,
    rows_so_far: usize,
    warnings_taken: usize,
    profile: Option<(Profile, &'p Mutex<Profile>)>,
}

/// What the roots come to for some policies.
#[derive(Default)]
pub struct Results {
    /// For each root that is an output, its bits by row.
    pub outputs: Vec<Vec<f64>>,
    /// For each root that is summed, and for each whose largest value is wanted.
    pub sums: Vec<ExactSum>,
    pub largest: Vec<f64>,
    /// The rows that are in none of these, rising.
    pub unfinished: Vec<u32>,
}

impl Results {
    fn take(&mut self, block: &Block, rows: &[u32], roots: &[Root]) {
        block.copy_outputs(rows, &mut self.outputs);
        for (root, part) in &block.parts {
            match roots[*root].role {
                Role::Largest => self.largest[*root] = self.largest[*root].max(*part),
                _ => self.sums[*root].add(*part),
            }
        }
    }
}

impl<'p> Engine<'p> {
    /// The interpreter becomes the engine's own.
    pub fn new(
        interpreter: Interpreter<'p>,
        inputs: Vec<(SlotId, Type)>,
        roots: Vec<Root>,
        profile: Option<&'p Mutex<Profile>>,
    ) -> Self {
        Self {
            oracle: Oracle {
                interpreter,
                objects: Default::default(),
                warnings: Vec::new(),
                room: TABLE_WORDS,
            },
            coverage: Coverage::default(),
            planned: Coverage::default(),
            plan: None,
            plans: 0,
            fruitless_plans: 0,
            rows_so_far: 0,
            warnings_taken: 0,
            profile: profile.map(|shared| (Profile::default(), shared)),
            inputs,
            roots,
        }
    }

    /// Comes before the inputs of each batch. The bits of earlier values may then mean nothing.
    pub fn begin(&mut self) {
        if self.oracle.objects.weight > MAX_OBJECTS / 4 {
            self.oracle.objects.forget();
            self.plan.iter_mut().for_each(|plan| plan.forget_tables(&mut self.oracle.room));
            self.oracle.interpreter.clear_cache();
        }
    }

    /// For an input of the type `Any`.
    pub fn bits(&mut self, value: Value) -> f64 {
        self.oracle.objects.bits(value)
    }

    pub fn value(&self, bits: f64) -> Option<Value> {
        self.oracle.objects.value(bits, Type::Any)
    }

    /// The warnings that policies have earned since the last call.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.oracle.warnings[std::mem::replace(&mut self.warnings_taken, self.oracle.warnings.len())..]
            .to_vec()
    }

    /// `columns` has each input's bits for `length` rows.
    pub fn run(&mut self, columns: &[&[f64]], length: usize) -> Results {
        let output = |root: &Root| vec![f64::NAN; if root.role == Role::Output { length } else { 0 }];
        let mut results = Results {
            outputs: self.roots.iter().map(output).collect(),
            sums: vec![ExactSum::default(); self.roots.len()],
            largest: vec![f64::NEG_INFINITY; self.roots.len()],
            unfinished: Vec::new(),
        };
        self.rows_so_far += length;
        let mut left = self.run_plan((0..length as u32).collect(), columns, &mut results);
        for _ in 0..MAX_ROUNDS {
            let (before, started) = (left.len(), Instant::now());
            let has_learnt = before > 0 && self.learn(&left, columns);
            self.profile.iter_mut().for_each(|profile| profile.0.planning += started.elapsed());
            if !has_learnt {
                break;
            }
            left = self.run_plan(left, columns, &mut results);
            self.fruitless_plans += usize::from(left.len() == before);
        }
        if let Some((profile, _)) = &mut self.profile {
            profile.policies += length;
            profile.walked += left.len();
        }
        left.sort_unstable();
        Results { unfinished: left, ..results }
    }

    fn run_plan(&mut self, rows: Vec<u32>, columns: &[&[f64]], results: &mut Results) -> Vec<u32> {
        let Some(plan) = &mut self.plan else { return rows };
        let profile = self.profile.as_mut().map(|profile| &mut profile.0);
        let setting = Setting { columns, oracle: &mut self.oracle, profile, rows_so_far: self.rows_so_far };
        plan.run(rows, setting, &mut |block, rows| results.take(block, rows, &self.roots))
    }
}

impl Drop for Engine<'_> {
    fn drop(&mut self) {
        self.profile.take().into_iter().for_each(|(own, shared)| locked(shared).merge(own));
    }
}
