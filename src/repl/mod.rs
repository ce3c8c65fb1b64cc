//! The interactive loop.

mod answer;
mod complete;
mod highlight;
mod policies;
mod save;
pub mod session;

use std::borrow::Cow;
use std::path::PathBuf;

use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Config, Context, Editor, Helper};

use crate::diagnostic::{Diagnostic, Result};
use crate::output::Console;
use crate::support::stop::Stop;
use crate::syntax::split::is_unfinished;
use session::{Next, Session};

const HISTORY_LENGTH: usize = 5_000;

struct Assistant {
    /// The session's own names.
    names: Vec<String>,
}

impl Helper for Assistant {}

impl Hinter for Assistant {
    type Hint = String;
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        complete::complete(line, cursor, &self.names)
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        highlight::highlight(line, cursor).into()
    }

    fn highlight_char(&self, _: &str, _: usize, _: CmdKind) -> bool {
        true
    }
}

impl Validator for Assistant {
    /// An empty line ends the input whatever is still open, so that its error can be seen.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        let goes_on = !input.starts_with(':') && !input.ends_with('\n') && is_unfinished(input);
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

fn history_path() -> Option<PathBuf> {
    std::env::var_os("HALO_HISTORY")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".halo_history")))
}

pub fn interact(mut session: Session, console: &mut dyn Console) -> Result<()> {
    let broken = |error: ReadlineError| Diagnostic::error(format!("cannot use the terminal: {error}"));
    let colours = if session.style.colour { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(colours)
        .max_history_size(HISTORY_LENGTH)
        .map_err(broken)?;
    let mut editor: Editor<Assistant, DefaultHistory> =
        Editor::with_config(config.build()).map_err(broken)?;
    // A missing or read-only history is no reason not to work.
    let history = history_path().inspect(|path| _ = editor.load_history(path));
    crate::support::stop::on_ctrl_c();
    console.print(&format!(
        "Halo {}. Try `table = sult; i = 3%; adue_65`. `:help` says more, and Ctrl-D leaves.\n",
        env!("CARGO_PKG_VERSION")
    ))?;
    loop {
        editor.set_helper(Some(Assistant { names: session.names() }));
        let line = match editor.readline("halo> ") {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                console
                    .remark("that was not UTF-8; set the terminal's encoding, or use the ASCII spellings\n");
                continue;
            }
            Err(error) => return Err(broken(error)),
        };
        if editor.add_history_entry(line.trim_end()).unwrap_or(false) {
            history.iter().for_each(|path| _ = editor.append_history(path));
        }
        Stop::current().set_to(false);
        if session.submit(&line, console) == Next::Quit {
            return Ok(());
        }
    }
}
