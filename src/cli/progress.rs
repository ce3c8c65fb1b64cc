//! The progress bar, which shows only once a run has turned out to be long.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::api::Progress;

const DELAY: Duration = Duration::from_millis(500);

/// A bar on standard error, or a spinner where the size of the policies is not known.
pub struct DelayedBar {
    bar: ProgressBar,
    started: Instant,
}

impl DelayedBar {
    pub fn new() -> Self {
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden());
        Self { bar: bar.with_finish(ProgressFinish::AndClear), started: Instant::now() }
    }
}

impl Progress for DelayedBar {
    fn start(&self, whole_size: Option<u64>) {
        let template =
            if whole_size.is_some() { "{bar:40} {percent}% {msg}, {eta} left" } else { "{spinner} {msg}" };
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.bar.set_style(style);
        }
        if let Some(size) = whole_size {
            self.bar.set_length(size);
        }
        self.bar.reset();
    }

    fn advance(&self, chunk_size: u64, status: &str) {
        if self.bar.is_hidden() && self.started.elapsed() > DELAY {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_message(status.to_owned());
        self.bar.inc(chunk_size);
    }

    fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
