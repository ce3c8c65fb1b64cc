//! `halo value`: one script over a file of policies, on all cores and in constant memory.

mod fields;
mod header;
mod results;
mod worker;

use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{Diagnostic, Result};
use crate::eval::files::Files;
use crate::formats::figures::Mark;
use crate::formats::policies::chunks::Chunks;
use crate::output::Console;
use crate::resolve::program::Program;
use crate::syntax::with_deep_stack;
use results::Results;
use worker::Worker;

#[derive(Default)]
pub struct Job {
    /// `-` is standard input.
    pub policies: PathBuf,
    pub sheet: Option<String>,
    pub output: Option<PathBuf>,
    pub rejects: Option<PathBuf>,
    pub keep: Option<Vec<String>>,
    /// Inputs and the columns that they take.
    pub map: Vec<(String, String)>,
    /// The inputs that `--set` gives.
    pub fixed: Vec<String>,
    pub decimals: Option<usize>,
    pub decimal_mark: Option<Mark>,
    pub total: bool,
    pub by: Vec<String>,
    pub threads: usize,
    pub shows_progress: bool,
}

impl Job {
    fn policies_name(&self) -> String {
        if self.policies == Path::new("-") {
            "standard input".to_owned()
        } else {
            self.policies.display().to_string()
        }
    }
}

/// Results are taken in the order of the input, so they do not depend on the number of threads.
struct Queue<'a> {
    results: Results<'a>,
    next: usize,
    failure: Option<Diagnostic>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Gives the number of bad rows, which have been reported.
pub fn value(program: &Program, job: &Job, console: &mut dyn Console) -> Result<usize> {
    if program.outputs().next().is_none() {
        return Err(Diagnostic::error("the script has no `output`")
            .help("say what to write for each policy, as in `output premium`"));
    }
    let files = Files::default();
    let (chunks, plan) = header::open(program, &files, job)?;
    let queue =
        Mutex::new(Queue { results: Results::new(job, &plan, chunks.length)?, next: 0, failure: None });
    let (chunks, turn) = (Mutex::new(chunks), Condvar::new());
    let work = || {
        let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            with_deep_stack(|| take_chunks(Worker::new(program, &files, &plan), &chunks, &queue, &turn))
        }));
        if let Err(panic) = worked {
            // The others must not wait for this thread's turn.
            locked(&queue).failure = Some(Diagnostic::error("a thread has failed"));
            turn.notify_all();
            std::panic::resume_unwind(panic);
        }
    };
    std::thread::scope(|scope| {
        // If the system has no more threads, fewer do the same work.
        (1..job.threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    let Queue { results, failure, .. } = queue.into_inner().unwrap_or_else(PoisonError::into_inner);
    failure.map_or_else(|| results.finish(&program.sources, console), Err)
}

fn take_chunks(mut worker: Worker, chunks: &Mutex<Chunks>, queue: &Mutex<Queue>, turn: &Condvar) {
    let mut bytes = Vec::new();
    loop {
        let Some((order, first_line)) = locked(chunks).next(&mut bytes) else { return };
        let valued = first_line.and_then(|line| worker.value(&bytes, line));
        let waiting = turn.wait_while(locked(queue), |queue| queue.next != order && queue.failure.is_none());
        let mut queue = waiting.unwrap_or_else(PoisonError::into_inner);
        if queue.failure.is_none() {
            queue.failure = valued.and_then(|piece| queue.results.add(piece, bytes.len())).err();
        }
        queue.next += 1;
        turn.notify_all();
        if queue.failure.is_some() {
            return;
        }
    }
}
