//! Standard output and standard error.

use std::io::{ErrorKind, IsTerminal, Write};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::reason;
use crate::output::Console;

#[derive(Default)]
pub struct Terminal {
    /// Set when the reader of standard output has gone. That is no fault, so the run goes on to its own end.
    is_closed: bool,
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

impl Console for Terminal {
    fn print(&mut self, text: &str) -> Result<()> {
        let mut out = std::io::stdout().lock();
        let written =
            if self.is_closed { Ok(()) } else { out.write_all(text.as_bytes()).and_then(|()| out.flush()) };
        self.is_closed |= written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
        match written {
            Err(error) if !self.is_closed => {
                Err(Diagnostic::error(format!("cannot write the output: {}", reason(&error))))
            }
            _ => Ok(()),
        }
    }

    fn remark(&mut self, text: &str) {
        // With standard error gone there is nowhere left to complain.
        _ = std::io::stderr().write_all(text.as_bytes());
    }

    fn has_coloured_remarks(&self) -> bool {
        wants_colour(&std::io::stderr())
    }
}
