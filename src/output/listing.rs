//! `halo table`: what a file holds, and the call that loads each table in it.

use crate::actuarial::grid::Grid;
use crate::actuarial::table::{Kind, Table};
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::tables::build::{Loaded, load};
use crate::formats::tables::choose::{Choice, Content, Options, choose, every_table};
use crate::formats::tables::document::{Document, SelectRows};
use crate::number::show;

const SAMPLES: usize = 4;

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
    let (mut first_error, mut has_loaded): (Option<Diagnostic>, bool) = (None, false);
    for options in every_table(document, Options::default()) {
        let entry = entry(document, &options);
        has_loaded |= entry.is_ok();
        text += &entry.unwrap_or_else(|error| {
            let lines: String =
                [&error.message].into_iter().chain(&error.notes).map(|line| format!("  {line}\n")).collect();
            first_error.get_or_insert(error);
            format!("\n{}  # fails\n{lines}", options.call(&document.file))
        });
    }
    first_error.filter(|_| !has_loaded).map_or(Ok(text), Err)
}

fn entry(document: &Document, options: &Options) -> Result<String> {
    let one = |options: &Options| -> Result<String> {
        let (loaded, doubts) = load(document, options)?;
        let title = match choose(document, options)? {
            Choice::Column(block, _) | Choice::Whole(block)
                if block.part.is_some() && options.part.is_some() =>
            {
                Some(shorten(&block.title, 200))
            }
            _ => None,
        };
        let summary = match loaded {
            Loaded::Table(table) => life_table(&table),
            Loaded::Grid(grid) => rates(&grid),
        };
        let lines = title
            .filter(|title| !title.is_empty())
            .into_iter()
            .chain(summary)
            .chain(doubts.iter().map(|doubt| format!("warning: {doubt}")));
        Ok(format!(
            "\n{}\n{}",
            options.call(&document.file),
            lines.map(|line| format!("  {line}\n")).collect::<String>()
        ))
    };
    one(options).or_else(|error| {
        let keyed = |rows: SelectRows| one(&Options { select_rows: Some(rows), ..options.clone() });
        if let (Ok(issue), Ok(attained)) = (keyed(SelectRows::Issue), keyed(SelectRows::Attained)) {
            return Ok(format!("\n# {}; one of these is right:{issue}{}", error.message, &attained[1..]));
        }
        let grids = every_table(document, Options { content: Some(Content::Grid), ..options.clone() });
        let is_this_table = |grid: &&Options| options.column.is_some() || grid.column.is_none();
        let grids: Result<String> = grids.iter().filter(is_this_table).map(one).collect();
        let help = error
            .help
            .as_ref()
            .filter(|help| help.contains("per ="))
            .map_or(String::new(), |help| format!("; {help}"));
        let remark = format!("  not a life table: {}{help}\n", error.message);
        grids.ok().filter(|grids| !grids.is_empty()).map(|grids| grids + &remark).ok_or(error)
    })
}

/// A few positions spread over a length.
fn spread(length: usize) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..SAMPLES)
        .map(|at| at * length.saturating_sub(1) / (SAMPLES - 1))
        .filter(|at| *at < length)
        .collect();
    positions.dedup();
    positions
}

fn life_table(table: &Table) -> Vec<String> {
    let last = table.last_given();
    let kind = match &table.kind {
        Kind::Decrements(decrements) => format!(
            "table of the causes {}",
            decrements.causes.keys().cloned().collect::<Vec<_>>().join(", ")
        ),
        _ => table.select_period().map_or("life table".to_owned(), |years| {
            format!("select and ultimate table, select for {years} years")
        }),
    };
    let ages = spread((last + 1 - table.first).max(0) as usize).into_iter().map(|at| table.first + at as i32);
    let ultimate = ages.filter_map(|age| Some(format!("q_{age} = {}", show(table.rate(age, None).ok()?))));
    let entry = (40..=last)
        .chain(0..40)
        .filter(|_| table.select_period().is_some())
        .find(|age| table.rate(*age, Some(f64::from(*age))).is_ok());
    let select = entry.into_iter().flat_map(|age| {
        [(age, format!("[{age}]")), (age + 1, format!("{{[{age}]+1}}"))].map(|(now, life)| {
            Some(format!("q_{life} = {}", show(table.rate(now, Some(f64::from(age))).ok()?)))
        })
    });
    let end = if table.open_end.is_some() { ", stopping with lives left" } else { "" };
    vec![
        format!("{kind}, ages {}..{last}{end}", table.first),
        select.flatten().chain(ultimate).collect::<Vec<_>>().join(", "),
    ]
}

fn rates(grid: &Grid) -> Vec<String> {
    let given: Vec<(usize, f64)> =
        grid.cells.iter().enumerate().filter_map(|(at, cell)| Some((at, (*cell)?))).collect();
    let width = grid.axes.get(1).map_or(1, |axis| axis.keys.len());
    let sample = |at: usize| {
        let (index, rate) = given[at];
        let keys: Vec<String> = grid
            .axes
            .iter()
            .zip([index / width, index % width])
            .map(|(axis, at)| show(axis.keys[at]))
            .collect();
        format!("({}) {}", keys.join(", "), show(rate))
    };
    let axes: Vec<String> = grid.axes.iter().map(|axis| axis.describe()).collect();
    vec![
        format!("grid for `rate`, by {}", axes.join(" and ")),
        spread(given.len()).into_iter().map(sample).collect::<Vec<_>>().join(", "),
    ]
}
