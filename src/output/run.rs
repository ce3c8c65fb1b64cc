//! Carries out a script's statements in order, showing or writing what each gives.

use super::destinations::{Destinations, plot_file, table_file};
use super::rows::misnamed_rows;
use super::{Console, Format, Style, json};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::action::Shown;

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
