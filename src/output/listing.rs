//! `halo table`: what a file holds, and the call that loads each table in it.

use super::table_summary::{SAMPLES, summarise_grid, summarise_life_table};
use crate::actuarial::table::grid::Grid;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Hint, Result, Suggestion};
use crate::formats::tables::choose::{choose, every_table};
use crate::formats::tables::document::{SelectRows, TableBlock, TableDocument};
use crate::formats::tables::how_to_value;
use crate::formats::tables::load::{LoadOutcome, Loaded, load};
use crate::formats::tables::options::{LoadOptions, Pick, TableContent};

/// The whole listing. Fails only if nothing in the file can be loaded.
pub fn describe(document: &TableDocument) -> Result<String> {
    let mut text = header(document);
    let policy_advice = document.is_a_list_of_policies.then(|| how_to_value(&document.file));
    // A file that looks like policies is searched for tables only if it also looks like a table by age.
    let may_hold_tables = !document.is_a_list_of_policies || document.blocks.iter().any(has_rising_ages);
    if may_hold_tables {
        text += &describe_tables(document).map_err(|error| error.maybe_help(policy_advice.clone()))?;
    }
    if let Some(advice) = policy_advice {
        text += &format!("\n# {advice}\n");
    }
    Ok(text)
}

/// The file's name, and what the file says about itself.
fn header(document: &TableDocument) -> String {
    let facts = [
        ("name:", document.name.clone()),
        ("source:", document.source.clone()),
        ("SOA id:", document.soa_id.map(|id| id.to_string())),
    ];
    let mut text = format!("{}\n", document.file);
    for (label, fact) in facts {
        if let Some(fact) = fact {
            text += &format!("{label:8}{}\n", shorten(&fact, 200));
        }
    }
    text
}

/// Whether the block's keys are known to be ages, rise from row to row, and are more than a handful.
fn has_rising_ages(block: &TableBlock) -> bool {
    block.is_by_age
        && block.unknown_key_heading.is_none()
        && block.keys().is_sorted_by(|earlier, later| earlier < later)
        && block.rows.len() > SAMPLES
}

/// An entry for each table. If they all fail to load, the first one's error.
fn describe_tables(document: &TableDocument) -> Result<String> {
    let mut text = String::new();
    let mut first_error = None;
    let mut has_loaded = false;
    for options in tables_in(document) {
        match describe_table(document, &options) {
            Ok(entry) => {
                text += &entry;
                has_loaded = true;
            }
            Err(error) => {
                text += &describe_failure(&error);
                first_error.get_or_insert(error);
            }
        }
    }
    match first_error {
        Some(error) if !has_loaded => Err(error),
        _ => Ok(text),
    }
}

/// The options that load each table. Hidden sheets are included, though `load` skips them unless they are named.
fn tables_in(document: &TableDocument) -> Vec<LoadOptions> {
    let mut sheets: Vec<_> = document.blocks.iter().map(|block| block.sheet.clone()).collect();
    sheets.dedup();
    let has_several_sheets = sheets.len() > 1;
    let mut tables = Vec::new();
    for sheet in sheets {
        let sheet = if has_several_sheets { sheet.map(Pick::Words) } else { None };
        tables.extend(every_table(document, LoadOptions { sheet, ..LoadOptions::default() }));
    }
    tables
}

/// The entry for one table. If `options` alone do not load it, other ways to load it are tried.
fn describe_table(document: &TableDocument, options: &LoadOptions) -> Result<String> {
    let error = match describe_call(document, options) {
        Ok(entry) => return Ok(entry),
        Err(error) => error,
    };
    describe_as_select(document, options, &error)
        .or_else(|| describe_as_grids(document, options, &error))
        .ok_or(error)
}

/// Both calls for a select table whose rows could be by issue age or by attained age.
fn describe_as_select(document: &TableDocument, options: &LoadOptions, error: &Diagnostic) -> Option<String> {
    let with_rows =
        |rows| describe_call(document, &LoadOptions { select_rows: Some(rows), ..options.clone() });
    let by_issue_age = with_rows(SelectRows::Issue).ok()?;
    let by_attained_age = with_rows(SelectRows::Attained).ok()?;
    // The two calls stand together, with no blank line between them.
    let by_attained_age = by_attained_age.trim_start_matches('\n');
    Some(format!("\n# {}; one of these is right:{by_issue_age}{by_attained_age}", error.message))
}

/// The calls that load the same columns as grids of rates, with the reason why they are not a life table.
fn describe_as_grids(document: &TableDocument, options: &LoadOptions, error: &Diagnostic) -> Option<String> {
    // `options` may name no column, so the table's columns are those that `load` would choose.
    let own_columns = choose(document, options).ok()?.columns();
    let mut text = String::new();
    for grid in every_table(document, LoadOptions { content: Some(TableContent::Grid), ..options.clone() }) {
        let Ok(choice) = choose(document, &grid) else { continue };
        let is_this_table = choice
            .columns()
            .iter()
            .any(|chosen| own_columns.iter().any(|own| std::ptr::eq(own.column, chosen.column)));
        if is_this_table {
            text += &describe_call(document, &grid).ok()?;
        }
    }
    if text.is_empty() {
        return None;
    }
    text += &format!("  not a life table: {}", error.message);
    if let Some(help) = &error.help
        && suggests_per(help)
    {
        text += &format!("; {help}");
    }
    Some(text + "\n")
}

/// Whether the help offers the option `per`, with which the numbers may be a life table after all.
fn suggests_per(help: &Hint) -> bool {
    help.suggestions().any(|suggestion| match suggestion {
        Suggestion::Load { options, .. } => options.iter().any(|(name, _)| name == "per"),
        _ => false,
    })
}

/// Loads a table, and gives a blank line, the call and a summary. A life table whose numbers do not look like
/// mortality is an error here, though `load` accepts it.
fn describe_call(document: &TableDocument, options: &LoadOptions) -> Result<String> {
    let LoadOutcome { loaded, warnings } = load(document, options)?;
    let summary = match loaded {
        Loaded::Table(table) if table.is_unlike_mortality => {
            return Err(Diagnostic::error("its numbers do not look like mortality"));
        }
        Loaded::Grid(Grid { why_no_table: Some(error), .. }) => return Err(error),
        Loaded::Table(table) => summarise_life_table(&table),
        Loaded::Grid(grid) => summarise_grid(&grid),
    };
    let block = choose(document, options)?.columns()[0].block;
    let mut lines = titles(document, options, block);
    lines.extend(summary);
    lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
    Ok(format!("\n{}\n{}", options.call(&document.file), indented(&lines)))
}

/// The lines that help to find a block in its file.
fn titles(document: &TableDocument, options: &LoadOptions, block: &TableBlock) -> Vec<String> {
    let mut titles = Vec::new();
    if document.name.is_none()
        && let Some(title) = &block.sheet_title
    {
        titles.push(title.clone());
    }
    if block.is_hidden {
        titles.push("on a hidden sheet".to_owned());
    }
    if options.part.is_some() && block.part.is_some() {
        titles.push(shorten(&block.title, 200));
    }
    titles.retain(|title| !title.is_empty());
    titles
}

/// The entry for a table that cannot be loaded. It shows no call, since the call would fail.
fn describe_failure(error: &Diagnostic) -> String {
    let mut lines = vec![error.message.clone()];
    lines.extend(error.notes.iter().chain(&error.help).map(Hint::to_string));
    format!("\n# one table cannot be loaded\n{}", indented(&lines))
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("  {}\n", line.replace('\n', "\n  "))).collect()
}
