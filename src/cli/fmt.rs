//! `halo fmt`.

use std::path::Path;

use super::arguments::Formatting;
use super::expanded;
use crate::diagnostic::{Result, Sources};
use crate::formats::text;
use crate::output::Console;
use crate::output::file::write_whole;
use crate::support::limits::SCRIPT_BYTES;
use crate::syntax::format::{Spelling, format};

/// Gives whether all went well. A fault in one file does not keep the others from being formatted.
pub fn run(formatting: &Formatting, console: &mut dyn Console) -> bool {
    let mut is_well = true;
    for path in formatting.files.iter().flat_map(|path| expanded(path)) {
        is_well &= one(&path, formatting, console)
            .inspect_err(|error| console.report(error, &Sources::default()))
            .unwrap_or(false);
    }
    is_well
}

fn one(path: &Path, formatting: &Formatting, console: &mut dyn Console) -> Result<bool> {
    let is_piped = path == Path::new("-");
    let name = if is_piped { "<stdin>".to_owned() } else { path.display().to_string() };
    let mut sources = Sources::default();
    let bytes = match is_piped {
        true => text::read_limited(std::io::stdin().lock(), &name, SCRIPT_BYTES)?,
        false => text::read_bytes(path, &name, SCRIPT_BYTES)?,
    };
    let line_end = if bytes.contains(&b'\r') { "\r\n" } else { "\n" };
    let file = sources.add(&name, text::decode(&bytes, &name)?.replace('\n', line_end), Path::new(""));
    let spelling =
        formatting.ascii.then_some(Spelling::Ascii).or(formatting.unicode.then_some(Spelling::Unicode));
    let text = &sources.file(file).text;
    let formatted = match format(file, text, spelling) {
        Ok(formatted) => formatted,
        Err(errors) => {
            errors.iter().for_each(|error| console.report(error, &sources));
            return Ok(false);
        }
    };
    match (formatted == *text, formatting.check) {
        (_, false) if is_piped => console.print(&formatted).map(|()| true),
        (true, _) => Ok(true),
        (false, true) => console.print(&format!("{name} is not formatted\n")).map(|()| false),
        (false, false) => write_whole(path, formatted.as_bytes()).map(|()| true),
    }
}
