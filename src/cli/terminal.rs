//! Standard output and standard error.

use std::io::{ErrorKind, IsTerminal, Write};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::reason;
use crate::output::Console;

#[derive(Default)]
pub struct Terminal {
    /// Set when the reader of standard output has gone, which is no fault.
    pub is_closed: bool,
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

impl Console for Terminal {
    fn print(&mut self, text: &str) -> Result<()> {
        let mut out = std::io::stdout().lock();
        out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|error| {
            self.is_closed = error.kind() == ErrorKind::BrokenPipe;
            Diagnostic::error(format!("cannot write the output: {}", reason(&error)))
        })
    }

    fn remark(&mut self, text: &str) {
        if !self.is_closed {
            // With standard error gone there is nowhere left to complain.
            _ = std::io::stderr().write_all(text.as_bytes());
        }
    }

    fn has_coloured_remarks(&self) -> bool {
        wants_colour(&std::io::stderr())
    }
}
