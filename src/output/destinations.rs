//! The files that a script's tables and plots are written to.

use std::path::{Path, PathBuf};

use super::csv::CsvDialect;
use super::file::PendingFile;
use super::file_format::OutputFormat;
use super::guard::OverwriteGuard;
use super::rows::{RowFile, RowFormat};
use super::{Console, Style, chart, svg};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::action::Tabulation;
use crate::resolve::program::{Action, NodeKind};

/// The files that a run writes.
pub struct Destinations {
    guard: OverwriteGuard,
    /// Files that would replace one which the run may still turn out to load. They wait for its end.
    held_back: Vec<HeldFile>,
}

/// A complete file that has not yet been moved to its path.
struct HeldFile {
    path: PathBuf,
    file: PendingFile,
    /// The statement that wrote it.
    span: Span,
}

/// Draws a plot into a temporary file, which is still to be moved to `path`.
pub fn plot_file(plot: &Tabulation, path: &Path) -> Result<PendingFile> {
    if OutputFormat::of(path) != OutputFormat::Svg {
        return Err(Diagnostic::error("a plot is written to a file that ends in `.svg`"));
    }
    let mut file = PendingFile::new(Some(path))?;
    file.write(svg::draw(&chart::Chart::new(plot)?)?.as_bytes())?;
    Ok(file)
}

/// Writes a table into a temporary file, which is still to be moved to `path`.
pub fn table_file(table: &Tabulation, path: &Path, style: &Style) -> Result<PendingFile> {
    if path.file_name() == Some("-".as_ref()) {
        return Err(Diagnostic::error("`-` is no file to write a table to")
            .help("to print the table, leave out `to`"));
    }
    let format = RowFormat::of(Some(path), CsvDialect::default())?;
    let has_byte_order_mark = false;
    let mut file = RowFile::new(Some(path), format, &table.headings, has_byte_order_mark)?;
    for row in &table.rows {
        file.add(row.iter().map(|value| style.cell(value)))?;
    }
    file.complete()
}

impl Destinations {
    /// `None` for a script that writes nothing. Paths that are literal texts are claimed here, so that a clash is
    /// found before the run starts.
    pub fn new(interpreter: &Interpreter) -> Result<Option<Self>> {
        let destinations: Vec<_> =
            interpreter.program.actions.iter().filter_map(Action::destination).collect();
        if destinations.is_empty() {
            return Ok(None);
        }
        let mut guard = OverwriteGuard::new(interpreter.program, interpreter.files);
        for destination in destinations {
            if let NodeKind::Text(path) = &destination.kind {
                let path = interpreter.path(path, destination.span);
                guard.claim(&path).map_err(|error| error.at(destination.span))?;
            }
        }
        Ok(Some(Self { guard, held_back: Vec::new() }))
    }

    /// Moves the file that `action` has written to its path, or holds it back until the run ends.
    pub fn add(
        &mut self,
        path: &Path,
        file: PendingFile,
        action: &Action,
        interpreter: &Interpreter,
        console: &mut dyn Console,
    ) -> Result<()> {
        self.guard.protect(interpreter.loaded_paths());
        match action.destination().map(|destination| &destination.kind) {
            // `new` has claimed a literal path already.
            Some(NodeKind::Text(_)) => self.guard.check(path)?,
            _ => self.guard.claim(path)?,
        }
        if self.guard.has_computed_paths && path.is_file() {
            self.held_back.push(HeldFile { path: path.to_owned(), file, span: action.span });
            return Ok(());
        }
        deliver(path, file, console)
    }

    /// Delivers the files that were held back, or none of them if the run has loaded one.
    pub fn finish(mut self, interpreter: &Interpreter, console: &mut dyn Console) -> Result<()> {
        self.guard.protect(interpreter.loaded_paths());
        for held in &self.held_back {
            self.guard.check(&held.path).map_err(|error| error.at(held.span))?;
        }
        for HeldFile { path, file, span } in self.held_back {
            deliver(&path, file, console).map_err(|error| error.at(span))?;
        }
        Ok(())
    }
}

fn deliver(path: &Path, file: PendingFile, console: &mut dyn Console) -> Result<()> {
    file.finish()?;
    console.remark(&format!("wrote {}\n", path.display()));
    Ok(())
}
