//! `halo table`: what a file holds, and the call that loads each table in it.

use super::table_summary::{SAMPLES, summarise_grid, summarise_life_table};
use crate::actuarial::table::grid::Grid;
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::tables::choose::{choose, every_table};
use crate::formats::tables::document::{Block, Column, Document, SelectRows};
use crate::formats::tables::how_to_value;
use crate::formats::tables::load::{Loaded, load};
use crate::formats::tables::options::{Content, Options, Pick};

/// Fails only if nothing in the file can be loaded.
pub fn describe(document: &Document) -> Result<String> {
    let facts = [
        ("name", document.name.clone()),
        ("source", document.source.clone()),
        ("SOA id", document.soa_id.map(|id| id.to_string())),
    ];
    let facts = facts
        .into_iter()
        .filter_map(|(what, fact)| Some(format!("{:8}{}\n", format!("{what}:"), shorten(&fact?, 200))));
    let mut text = format!("{}\n{}", document.file, facts.collect::<String>());
    let has_a_run_of_ages = |block: &Block| {
        block.is_by_age
            && block.unknown_key_heading.is_none()
            && block.rows.windows(2).all(|pair| pair[0].0.value < pair[1].0.value)
            && block.rows.len() > SAMPLES
    };
    if document.is_a_list_of_policies && !document.blocks.iter().any(has_a_run_of_ages) {
        return Ok(format!("{text}\n# {}\n", how_to_value(&document.file)));
    }
    let (mut first_error, mut has_loaded) = (None, false);
    for options in tables_in(document) {
        match describe_table(document, &options) {
            Ok(entry) => (text, has_loaded) = (text + &entry, true),
            Err(error) => {
                // A call that fails is not offered.
                let hints = error.notes.iter().chain(&error.help).map(ToString::to_string);
                let lines = [error.message.clone()].into_iter().chain(hints);
                text += &format!("\n# one table cannot be loaded\n{}", indented(lines));
                first_error.get_or_insert(error);
            }
        }
    }
    let advice = document.is_a_list_of_policies.then(|| how_to_value(&document.file));
    match first_error.filter(|_| !has_loaded) {
        Some(error) => Err(error.maybe_help(advice)),
        None => Ok(text + &advice.map_or(String::new(), |advice| format!("\n# {advice}\n"))),
    }
}

/// Those of hidden sheets too, which no call takes unasked.
fn tables_in(document: &Document) -> Vec<Options> {
    let mut sheets: Vec<_> = document.blocks.iter().map(|block| block.sheet.clone()).collect();
    sheets.dedup();
    let of_sheet = |sheet: &Option<String>| Options {
        sheet: sheet.clone().filter(|_| sheets.len() > 1).map(Pick::Words),
        ..Options::default()
    };
    sheets.iter().flat_map(|sheet| every_table(document, of_sheet(sheet))).collect()
}

fn indented(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    lines.into_iter().map(|line| format!("  {}\n", line.as_ref().replace('\n', "\n  "))).collect()
}

/// A call that has been tried, and what it gives. It fails for a life table that would come with a doubt.
fn describe_call(document: &Document, options: &Options) -> Result<String> {
    let (loaded, warnings) = load(document, options)?;
    let summary = match loaded {
        Loaded::Table(table) if table.unlike_mortality.is_some() => {
            return Err(Diagnostic::error("its numbers do not look like mortality"));
        }
        Loaded::Grid(Grid { why_no_table: Some(error), .. }) => return Err(error),
        Loaded::Table(table) => summarise_life_table(&table),
        Loaded::Grid(grid) => summarise_grid(&grid),
    };
    let block = choose(document, options)?.columns()[0].0;
    let titles = [
        block.sheet_title.clone().filter(|_| document.name.is_none()),
        block.is_hidden.then(|| "on a hidden sheet".to_owned()),
        options.part.and(block.part).map(|_| shorten(&block.title, 200)),
    ];
    let lines = titles.into_iter().flatten().filter(|title| !title.is_empty()).chain(summary);
    let lines = lines.chain(warnings.iter().map(|warning| format!("warning: {warning}")));
    Ok(format!("\n{}\n{}", options.call(&document.file), indented(lines)))
}

fn describe_table(document: &Document, options: &Options) -> Result<String> {
    describe_call(document, options).or_else(|error| {
        let keyed = |rows: SelectRows| {
            describe_call(document, &Options { select_rows: Some(rows), ..options.clone() })
        };
        if let (Ok(issue), Ok(attained)) = (keyed(SelectRows::Issue), keyed(SelectRows::Attained)) {
            return Ok(format!("\n# {}; one of these is right:{issue}{}", error.message, &attained[1..]));
        }
        let grids = every_table(document, Options { content: Some(Content::Grid), ..options.clone() });
        // Without a column of its own, the table is the one that `load` chose.
        let chosen = choose(document, options).map_or(Vec::new(), |choice| choice.columns());
        let is_this_table = |grid: &&Options| {
            let is_chosen = |found: &(&Block, &Column)| chosen.iter().any(|own| std::ptr::eq(own.1, found.1));
            choose(document, grid).is_ok_and(|choice| choice.columns().iter().any(is_chosen))
        };
        let grids: Result<String> =
            grids.iter().filter(is_this_table).map(|grid| describe_call(document, grid)).collect();
        let help = error
            .help
            .as_ref()
            .filter(|help| help.to_string().contains("per ="))
            .map_or(String::new(), |help| format!("; {help}"));
        let remark = format!("  not a life table: {}{help}\n", error.message);
        grids.ok().filter(|grids| !grids.is_empty()).map(|grids| grids + &remark).ok_or(error)
    })
}
