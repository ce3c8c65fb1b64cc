//! One script over a file of policies, on all cores and in constant memory: a row for each in `halo value`, and sums
//! in `book`.

pub mod bad_rows;
pub mod columns;
mod inputs;
pub mod options;
mod outputs;
mod progress;
mod rows;
mod source;
mod threads;
pub mod totals;

use std::path::{Path, PathBuf};

use crate::diagnostic::Result;
use crate::formats::policies::{PolicyFile, Reading};
use crate::interpreter::Interpreter;
use crate::interpreter::files::Files;
use crate::output::Console;
use crate::output::guard::Guard;
use crate::resolve::program::Program;
use rows::Results;
use rows::formatter::Worker;
use rows::plan::Plan;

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
    pub shows_profile: bool,
}

impl Job {
    /// `None` for standard output.
    fn output_file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }
}

/// Gives the number of bad rows, which have been reported.
pub fn value(program: &Program, job: &Job, console: &mut dyn Console) -> Result<usize> {
    outputs::check_outputs(program, console)?;
    inputs::warn_of_moved_inputs(program, &job.fixed, console);
    let files = Files::default();
    let mut guard = Guard::new(program, &files);
    guard.protect([job.policies.path.clone()]);
    job.output.iter().chain(&job.rejects).try_for_each(|path| guard.claim(path))?;
    let (wanted, slots) = inputs::wanted(&mut Interpreter::new(program, &files), &job.map, &job.fixed)?;
    let policies = PolicyFile::open(&job.policies, &wanted)?;
    let plan = Plan::new(program, job, &policies.layout, slots)?;
    let profile = job.shows_profile.then(std::sync::Mutex::default);
    let mut results = Results::new(job, &plan, policies.size)?;
    threads::in_order(
        &policies,
        job.threads,
        || Worker::new(program, &files, &plan, profile.as_ref()),
        |valued| results.add(valued),
    )?;
    profile
        .iter()
        .for_each(|profile| console.remark(&crate::support::sequencer::locked(profile).text(program)));
    guard.check_after_loading(&files)?;
    results.finish(&program.sources, console)
}
