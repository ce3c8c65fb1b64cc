//! Carries out a script's statements in order, showing or writing what each gives.

use super::destinations::{Destinations, plot_file, table_file};
use super::json::JsonResults;
use super::rows::rows_extension_warning;
use super::{Console, PrintFormat, Style};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::action::Shown;

/// Runs the script and prints its results. Stops at the first error.
pub fn run(interpreter: &mut Interpreter, style: Style, console: &mut dyn Console) -> Result<()> {
    match style.format {
        PrintFormat::Text | PrintFormat::Csv => print_each_result(interpreter, style, console),
        PrintFormat::Json => print_one_document(interpreter, style, console),
    }
}

/// Prints results as they come. A blank line sets a block, such as a table, apart from its neighbours.
fn print_each_result(interpreter: &mut Interpreter, style: Style, console: &mut dyn Console) -> Result<()> {
    let mut has_printed = false;
    let mut last_was_block = false;
    perform(interpreter, style, console, |shown, span, console| {
        let text = style.render(&shown).map_err(|error| error.or_at(span))?;
        if text.is_empty() {
            return Ok(());
        }
        let is_block = match shown {
            Shown::Table(_) | Shown::Plot(_) => true,
            // In CSV, outputs are a table of one row.
            Shown::Named(_) => style.format == PrintFormat::Csv,
            Shown::Lines(_) | Shown::Nothing => false,
        };
        if has_printed && (last_was_block || is_block) {
            console.print("\n")?;
        }
        has_printed = true;
        last_was_block = is_block;
        console.print(&text)
    })
}

fn print_one_document(interpreter: &mut Interpreter, style: Style, console: &mut dyn Console) -> Result<()> {
    let mut results = JsonResults::default();
    perform(interpreter, style, console, |shown, span, _| {
        results.add(&shown, &style).map_err(|error| error.or_at(span))
    })?;
    results.print(style.has_policies, |text| console.print(text))
}

/// Runs the statements. A table or a plot that names a file is written to it, and every other result is handed
/// to `show` with its statement's span.
pub fn perform(
    interpreter: &mut Interpreter,
    style: Style,
    console: &mut dyn Console,
    mut show: impl FnMut(Shown, Span, &mut dyn Console) -> Result<()>,
) -> Result<()> {
    let program = interpreter.program;
    let mut destinations = Destinations::new(interpreter)?;
    for action in &program.actions {
        let outcome = interpreter.perform(action);
        // The warnings of a statement that has failed are reported too.
        for warning in interpreter.take_warnings() {
            console.report(&warning, &program.sources);
        }
        let shown = outcome?;
        if let Some(destinations) = &mut destinations
            && let Shown::Table(table) | Shown::Plot(table) = &shown
            && let Some(path) = &table.destination
        {
            let at_statement = |diagnostic: Diagnostic| diagnostic.or_at(action.span);
            let file = if matches!(shown, Shown::Plot(_)) {
                plot_file(table, path).map_err(at_statement)?
            } else {
                let file = table_file(table, path, &style).map_err(at_statement)?;
                if let Some(warning) = rows_extension_warning(path) {
                    console.report(&at_statement(warning), &program.sources);
                }
                file
            };
            destinations.add(path, file, action, interpreter, console).map_err(at_statement)?;
        } else {
            show(shown, action.span, console)?;
        }
    }
    if let Some(destinations) = destinations {
        destinations.finish(interpreter, console)?;
    }
    Ok(())
}
