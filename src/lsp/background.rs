//! Evaluates the open scripts on a thread of its own, so that the server can answer meanwhile.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::alarm::Alarm;
use crate::api::Stop;
use crate::api::editor::{EvaluationJob, EvaluationReport, LiveEvaluator, Timekeeper};

/// The server's handle on the evaluating thread.
pub struct BackgroundEvaluator {
    alarm: Arc<Alarm>,
    batches: Sender<JobBatch>,
}

/// The scripts that lacked values after one analysis.
struct JobBatch {
    /// The alarm's generation when the batch was sent.
    generation: u64,
    jobs: Vec<EvaluationJob>,
}

impl BackgroundEvaluator {
    /// Starts the threads. `report` is called on the evaluating one.
    pub fn start(report: impl Fn(EvaluationReport) + Send + 'static) -> io::Result<Self> {
        let alarm = Arc::new(Alarm::default());
        let (batches, received) = mpsc::channel();
        let watched = alarm.clone();
        thread::Builder::new().spawn(move || watched.watch())?;
        let obeyed = alarm.clone();
        thread::Builder::new().spawn(move || evaluate_batches(&received, &obeyed, &report))?;
        Ok(Self { alarm, batches })
    }

    /// Abandons all the jobs that have been submitted so far.
    pub fn cancel(&self) {
        self.alarm.cancel();
    }

    pub fn submit(&self, jobs: Vec<EvaluationJob>) {
        // The thread catches its panics, so it lives as long as this sender.
        _ = self.batches.send(JobBatch { generation: self.alarm.generation(), jobs });
    }
}

fn evaluate_batches(batches: &Receiver<JobBatch>, alarm: &Alarm, report: &dyn Fn(EvaluationReport)) {
    let evaluator = LiveEvaluator::default();
    while let Ok(next) = batches.recv() {
        let JobBatch { generation, jobs } = batches.try_iter().last().unwrap_or(next);
        evaluator.run(&jobs, &BatchClock { alarm, generation, started: Instant::now() }, report);
    }
}

/// Keeps the time of one batch, by the system's clock and the alarm.
struct BatchClock<'a> {
    alarm: &'a Alarm,
    generation: u64,
    started: Instant,
}

impl Timekeeper for BatchClock<'_> {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn stop(&self) -> &Stop {
        &self.alarm.stop
    }

    fn allow(&self, time: Duration) -> bool {
        self.alarm.allow(time, self.generation)
    }
}
