//! Standard output and standard error.

use std::io::{ErrorKind, IsTerminal, Write};

use super::progress::DelayedBar;
use crate::api::{Diagnostic, Progress, Screen, reason};

/// The screen of the command line.
#[derive(Default)]
pub struct Terminal {
    /// Set when the reader of standard output has gone. That is no fault, so the run goes on to its own end.
    is_closed: bool,
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

impl Screen for Terminal {
    fn print(&mut self, text: &str) -> Result<(), String> {
        if self.is_closed {
            return Ok(());
        }
        let mut out = std::io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(format!("cannot write the output: {}", reason(&error))),
        }
        Ok(())
    }

    fn remark(&mut self, text: &str) {
        // With standard error gone there is nowhere left to complain.
        _ = std::io::stderr().write_all(text.as_bytes());
    }

    fn report(&mut self, diagnostic: &Diagnostic) {
        let text =
            if wants_colour(&std::io::stderr()) { diagnostic.in_colour() } else { diagnostic.to_string() };
        self.remark(&format!("{text}\n"));
    }

    fn progress(&self) -> Option<Box<dyn Progress>> {
        if std::io::stderr().is_terminal() { Some(Box::new(DelayedBar::new())) } else { None }
    }
}
