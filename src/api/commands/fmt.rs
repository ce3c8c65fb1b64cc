//! `halo fmt`.

use std::path::Path;

use super::{CommandOutcome, SourceSpelling, is_standard_stream};
use crate::api::{Error, Screen};
use crate::diagnostic::{self, Sources};
use crate::formats::text;
use crate::output::file::write_atomically;
use crate::support::limits::MAX_SCRIPT_BYTES;
use crate::syntax::format::format;

/// What becomes of a script that is not formatted.
#[derive(Clone, Copy, PartialEq)]
pub enum FormatAction {
    /// It is replaced, or printed if it came from standard input.
    Rewrite,
    /// It is named, and counts as a fault.
    Check,
}

/// Formats one script. `-` is standard input. Without a spelling, symbols and signs stay as they are written.
pub fn format_file(
    path: &Path,
    spelling: Option<SourceSpelling>,
    action: FormatAction,
    screen: &mut dyn Screen,
) -> Result<CommandOutcome, Error> {
    let is_piped = is_standard_stream(path);
    let name = if is_piped { "<stdin>".to_owned() } else { path.display().to_string() };
    let mut sources = Sources::default();
    let file = sources.add(&name, read_with_line_ends(path, &name).map_err(Error::unplaced)?, Path::new(""));
    let text = &sources.file(file).text;
    let formatted = format(file, text, spelling).map_err(|errors| Error::new(&errors, &sources))?;
    match action {
        FormatAction::Rewrite if is_piped => screen.print(&formatted).map_err(Error::saying)?,
        _ if formatted == *text => {}
        FormatAction::Rewrite => write_atomically(path, formatted.as_bytes()).map_err(Error::unplaced)?,
        FormatAction::Check => {
            screen.print(&format!("{name} is not formatted\n")).map_err(Error::saying)?;
            return Ok(CommandOutcome::Faults);
        }
    }
    Ok(CommandOutcome::Success)
}

/// Decoding makes every line end `\n`. A file that had carriage returns gets them back, so that it keeps them.
fn read_with_line_ends(path: &Path, name: &str) -> diagnostic::Result<String> {
    let bytes = if is_standard_stream(path) {
        text::read_limited(std::io::stdin().lock(), name, MAX_SCRIPT_BYTES)?
    } else {
        text::read_bytes(path, name, MAX_SCRIPT_BYTES)?
    };
    let line_end = if bytes.contains(&b'\r') { "\r\n" } else { "\n" };
    Ok(text::decode(&bytes, name)?.replace('\n', line_end))
}
