//! The progress bar, which shows only once a run has turned out to be long.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

pub struct Progress {
    /// `None` where nobody watches.
    bar: Option<ProgressBar>,
    started: Instant,
}

impl Progress {
    pub fn new(size: Option<u64>, is_watched: bool) -> Self {
        let bar = ProgressBar::with_draw_target(size, ProgressDrawTarget::hidden())
            .with_finish(ProgressFinish::AndClear);
        let form = if size.is_some() { "{bar:40} {percent}% {msg}, {eta} left" } else { "{spinner} {msg}" };
        ProgressStyle::with_template(form).into_iter().for_each(|style| bar.set_style(style));
        Self { bar: is_watched.then_some(bar), started: Instant::now() }
    }

    pub fn advance(&self, size: u64, message: impl FnOnce() -> String) {
        let Some(bar) = &self.bar else { return };
        if bar.is_hidden() && self.started.elapsed() > DELAY {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.set_message(message());
        bar.inc(size);
    }

    pub fn start_again(&self) {
        self.bar.iter().for_each(ProgressBar::reset);
    }

    pub fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
