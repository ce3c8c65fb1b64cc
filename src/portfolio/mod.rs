//! `halo value`: one script over a file of policies, on all cores and in constant memory.

mod fields;
mod kept;
mod plan;
mod results;
mod totals;
mod worker;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::eval::files::Files;
use crate::formats::policies::{PolicyFile, Reading};
use crate::output::Console;
use crate::output::guard::Guard;
use crate::resolve::program::Program;
use crate::syntax::with_deep_stack;
use crate::turns::Turns;
use plan::Plan;
use results::Results;
use worker::Worker;

#[derive(Default)]
pub struct Job {
    pub policies: Reading,
    pub output: Option<PathBuf>,
    pub rejects: Option<PathBuf>,
    pub keep: Option<Vec<String>>,
    /// Inputs and the columns that they take.
    pub map: Vec<(String, String)>,
    /// The inputs that `--set` gives.
    pub fixed: Vec<String>,
    pub decimals: Option<usize>,
    pub total: bool,
    pub by: Vec<String>,
    pub threads: usize,
    pub shows_progress: bool,
}

impl Job {
    /// `None` for standard output.
    fn output_file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }
}

/// Gives the number of bad rows, which have been reported.
pub fn value(program: &Program, job: &Job, console: &mut dyn Console) -> Result<usize> {
    if program.outputs().next().is_none() {
        return Err(Diagnostic::error("the script has no `output`")
            .help("say what to write for each policy, as in `output premium`"));
    }
    let files = Files::default();
    let mut guard = Guard::new(program, &files);
    guard.protect([job.policies.path.clone()]);
    job.output.iter().chain(&job.rejects).try_for_each(|path| guard.claim(path))?;
    let (wanted, slots) = plan::wanted(&mut Machine::new(program, &files), job)?;
    let policies = PolicyFile::open(&job.policies, &wanted)?;
    let plan = Plan::new(program, job, &policies.layout, slots)?;
    let results = Turns::new(Ok(Results::new(job, &plan, policies.size)?));
    let give_up = || {
        policies.give_up();
        results.give_up();
    };
    let work = || {
        let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            with_deep_stack(|| take_pieces(Worker::new(program, &files, &plan), &policies, &results))
        }));
        // The others must not wait for this thread's turn.
        if !matches!(worked, Ok(true)) {
            give_up();
        }
        worked.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    };
    std::thread::scope(|scope| {
        // If the system has no more threads, fewer do the same work.
        (1..job.threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    let results = results.into_inner()?;
    guard.check_after_loading(&files)?;
    results.finish(&program.sources, console)
}

/// Gives whether all went well.
fn take_pieces(mut worker: Worker, policies: &PolicyFile, results: &Turns<Result<Results>>) -> bool {
    while let Some((order, piece)) = policies.next() {
        let valued = piece.and_then(|piece| worker.value(piece));
        let is_added = results.take(order, |results| {
            if let Ok(Err(error)) = results.as_mut().map(|results| results.add(valued?)) {
                *results = Err(error);
            }
            results.is_ok()
        });
        if is_added != Some(true) {
            return false;
        }
    }
    true
}
