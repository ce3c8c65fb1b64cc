//! The files that a script's tables and plots are written to.

use std::path::{Path, PathBuf};

use super::cells::Dialect;
use super::file::Pending;
use super::file_format::OutputFormat;
use super::guard::Guard;
use super::rows::{RowFile, RowFormat};
use super::{Console, Style, chart, svg};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::action::Tabulation;
use crate::resolve::program::{Action, Kind};

/// The files that a run writes.
pub struct Destinations {
    guard: Guard,
    /// Those that replace a file which the run may still turn out to load.
    held_back: Vec<(PathBuf, Pending, Span)>,
}

pub fn plot_file(plot: &Tabulation, path: &Path) -> Result<Pending> {
    if OutputFormat::of(path) != OutputFormat::Svg {
        return Err(Diagnostic::error("a plot is written to a file that ends in `.svg`"));
    }
    let mut file = Pending::new(Some(path))?;
    file.write(svg::draw(&chart::Chart::new(plot)?)?.as_bytes())?;
    Ok(file)
}

pub fn table_file(table: &Tabulation, path: &Path, style: &Style) -> Result<Pending> {
    let format = RowFormat::of(Some(path), Dialect::default())?;
    let mut file = RowFile::new(Some(path), format, &table.headings, false)?;
    for row in &table.rows {
        file.add(row.iter().map(|value| style.cell(value)))?;
    }
    file.complete()
}

impl Destinations {
    /// `None` for a script that writes nothing. The paths that stand in the script are checked before it starts.
    pub fn new(interpreter: &Interpreter) -> Result<Option<Self>> {
        let destinations: Vec<_> =
            interpreter.program.actions.iter().filter_map(Action::destination).collect();
        if destinations.is_empty() {
            return Ok(None);
        }
        let mut guard = Guard::new(interpreter.program, interpreter.files);
        for destination in destinations {
            if let Kind::Text(path) = &destination.kind {
                guard
                    .claim(&interpreter.path(path, destination.span))
                    .map_err(|error| error.at(destination.span))?;
            }
        }
        Ok(Some(Self { guard, held_back: Vec::new() }))
    }

    pub fn add(
        &mut self,
        path: &Path,
        file: Pending,
        action: &Action,
        interpreter: &Interpreter,
        console: &mut dyn Console,
    ) -> Result<()> {
        self.guard.protect(interpreter.loaded_paths());
        match action.destination().map(|destination| &destination.kind) {
            Some(Kind::Text(_)) => self.guard.check(path)?,
            _ => self.guard.claim(path)?,
        }
        if self.guard.has_computed_paths && path.is_file() {
            self.held_back.push((path.to_owned(), file, action.span));
            return Ok(());
        }
        finish(path, file, console)
    }

    pub fn finish(mut self, interpreter: &Interpreter, console: &mut dyn Console) -> Result<()> {
        self.guard.protect(interpreter.loaded_paths());
        self.held_back
            .iter()
            .try_for_each(|(path, _, span)| self.guard.check(path).map_err(|error| error.at(*span)))?;
        self.held_back
            .into_iter()
            .try_for_each(|(path, file, span)| finish(&path, file, console).map_err(|error| error.at(span)))
    }
}

fn finish(path: &Path, file: Pending, console: &mut dyn Console) -> Result<()> {
    file.finish()?;
    console.remark(&format!("wrote {}\n", path.display()));
    Ok(())
}
