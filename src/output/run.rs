//! Carries out a script's statements in order, showing or writing what each gives.

use std::path::{Path, PathBuf};

use super::cells::Dialect;
use super::file::Pending;
use super::file_format::OutputFormat;
use super::guard::Guard;
use super::rows::{RowFile, RowFormat, misnamed_rows};
use super::{Console, Format, Style, chart, json, svg};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::action::{Shown, Tabulation};
use crate::resolve::program::{Action, Kind};

/// The files that a run writes.
struct Destinations {
    guard: Guard,
    /// Those that replace a file which the run may still turn out to load.
    held_back: Vec<(PathBuf, Pending, Span)>,
}

/// Stops at the first error.
pub fn run(interpreter: &mut Interpreter, style: Style, console: &mut dyn Console) -> Result<()> {
    let (mut document, mut last_was_block) = (json::JsonResults::default(), None);
    perform(interpreter, style, console, |shown, span, console| {
        if style.format == Format::Json {
            document.add(&shown, &style).map_err(|error| error.or_at(span))?;
        }
        let text = style.render(&shown).map_err(|error| error.or_at(span))?;
        if text.is_empty() {
            return Ok(());
        }
        let is_block = matches!(shown, Shown::Table(_) | Shown::Plot(_))
            || style.format == Format::Csv && matches!(shown, Shown::Named(_));
        let needs_gap = last_was_block.replace(is_block).is_some_and(|was_block| was_block || is_block);
        console.print(if needs_gap { "\n" } else { "" })?;
        console.print(&text)
    })?;
    if style.format == Format::Json {
        document.print(style.has_policies, |text| console.print(text))
    } else {
        Ok(())
    }
}

/// Writes what has a file to go to, and hands the rest to `show` with its statement's place.
pub fn perform(
    interpreter: &mut Interpreter,
    style: Style,
    console: &mut dyn Console,
    mut show: impl FnMut(Shown, Span, &mut dyn Console) -> Result<()>,
) -> Result<()> {
    let program = interpreter.program;
    let mut writer = Destinations::new(interpreter)?;
    for action in &program.actions {
        let shown = interpreter.perform(action);
        interpreter.take_warnings().iter().for_each(|warning| console.report(warning, &program.sources));
        let (shown, placed) = (shown?, |error: Diagnostic| error.or_at(action.span));
        if let (Shown::Table(table) | Shown::Plot(table), Some(writer)) = (&shown, &mut writer)
            && let Some(path) = &table.destination
        {
            let file = if matches!(shown, Shown::Plot(_)) {
                plot_file(table, path).map_err(placed)?
            } else {
                let file = table_file(table, path, &style).map_err(placed)?;
                if let Some(warning) = misnamed_rows(path) {
                    console.report(&placed(warning), &program.sources);
                }
                file
            };
            writer.add(path, file, action, interpreter, console).map_err(placed)?;
        } else {
            show(shown, action.span, console)?;
        }
    }
    writer.map_or(Ok(()), |writer| writer.finish(interpreter, console))
}

fn plot_file(plot: &Tabulation, path: &Path) -> Result<Pending> {
    if OutputFormat::of(path) != OutputFormat::Svg {
        return Err(Diagnostic::error("a plot is written to a file that ends in `.svg`"));
    }
    let mut file = Pending::new(Some(path))?;
    file.write(svg::draw(&chart::Chart::new(plot)?)?.as_bytes())?;
    Ok(file)
}

fn table_file(table: &Tabulation, path: &Path, style: &Style) -> Result<Pending> {
    let format = RowFormat::of(Some(path), Dialect::default())?;
    let mut file = RowFile::new(Some(path), format, &table.headings, false)?;
    for row in &table.rows {
        file.add(row.iter().map(|value| style.cell(value)))?;
    }
    file.complete()
}

impl Destinations {
    /// `None` for a script that writes nothing. The paths that stand in the script are checked before it starts.
    fn new(interpreter: &Interpreter) -> Result<Option<Self>> {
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

    fn add(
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

    fn finish(mut self, interpreter: &Interpreter, console: &mut dyn Console) -> Result<()> {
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
