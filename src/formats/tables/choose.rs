//! Applies `load`'s options to a document, or says which are still needed.

use super::columns::{choose_column, fit};
use super::document::{Block, Column, Document, HeadingWords};
use super::options::{Chosen, Content, OpenChoice, Options, Pick};
use crate::diagnostic::Result;
use crate::diagnostic::suggest::closest;

pub enum TableChoice<'a> {
    Column(&'a Block, &'a Column),
    /// All of a block's columns: a grid, a select table or several causes.
    Whole(&'a Block),
    /// One column for each of several stacked years.
    Years(Vec<(&'a Block, &'a Column)>),
}

impl<'a> TableChoice<'a> {
    /// Never empty.
    pub fn columns(&self) -> Vec<(&'a Block, &'a Column)> {
        match self {
            TableChoice::Column(block, column) => vec![(block, column)],
            TableChoice::Whole(block) => block.columns.iter().map(|column| (*block, column)).collect(),
            TableChoice::Years(columns) => columns.clone(),
        }
    }
}

pub fn choose<'a>(document: &'a Document, options: &Options) -> Result<TableChoice<'a>> {
    try_choose(document, options).map_err(|open| open.into_error(&document.file))
}

fn distinct<'a, K: std::hash::Hash + Eq>(
    blocks: &[&'a Block],
    key: impl Fn(&'a Block) -> K,
) -> Vec<&'a Block> {
    let mut seen = std::collections::HashSet::new();
    blocks.iter().copied().filter(|block| seen.insert(key(block))).collect()
}

pub fn try_choose<'a>(document: &'a Document, options: &Options) -> Chosen<TableChoice<'a>> {
    let blocks = choose_sheet(document, options)?;
    let blocks = choose_part(document, blocks, options)?;
    let years = distinct(&blocks, |block| block.year);
    if options.year.is_none()
        && years.len() > 1
        && (options.content == Some(Content::Grid) || options.born.is_some())
    {
        let of_year = |year: &&Block| {
            blocks.iter().copied().filter(|block| block.year == year.year).collect::<Vec<_>>()
        };
        return years
            .iter()
            .map(|year| choose_column(document, &of_year(year), options))
            .collect::<Chosen<_>>()
            .map(TableChoice::Years);
    }
    let blocks = choose_year(document, blocks, options)?;
    let first = blocks[0];
    let across_years = first.across.as_ref().filter(|across| across.is_by_year());
    if let Some((across, year)) = across_years.zip(options.year)
        && let Some(at) = across.keys.iter().position(|key| key.value == year)
    {
        return Ok(TableChoice::Column(first, &first.columns[at]));
    }
    let is_whole = first.across.is_some() || first.ultimate.is_some() || options.want_causes(first);
    if is_whole && options.column.is_none() && blocks.len() == 1 {
        return Ok(TableChoice::Whole(first));
    }
    let (block, column) = choose_column(document, &blocks, options)?;
    Ok(TableChoice::Column(block, column))
}

fn choose_sheet<'a>(document: &'a Document, options: &Options) -> Chosen<Vec<&'a Block>> {
    let all: Vec<&Block> = document.blocks.iter().collect();
    let sheets = distinct(&all, |block| &block.sheet);
    let name = |block: &'a Block| block.sheet.as_deref().unwrap_or("");
    let named =
        |words: &str| sheets.iter().find(|sheet| name(sheet).trim().eq_ignore_ascii_case(words.trim()));
    let (found, question) = match &options.sheet {
        None => match sheets.iter().filter(|sheet| !sheet.is_hidden).collect::<Vec<_>>()[..] {
            [only] => (Some(only), String::new()),
            [] => (None, "has tables on hidden sheets only".to_owned()),
            _ => (None, format!("has tables on {} sheets", sheets.len())),
        },
        Some(Pick::Words(words)) => {
            let near = closest(words, sheets.iter().map(|sheet| name(sheet)))
                .map_or(String::new(), |near| format!("; did you mean \"{near}\"?"));
            (named(words), format!("has no table on a sheet \"{words}\"{near}"))
        }
        Some(Pick::Number(number)) => {
            (named(&number.to_string()), format!("has no table on a sheet named {number}"))
        }
    };
    let answer = |sheet: &&Block| {
        (
            Options { sheet: sheet.sheet.clone().map(Pick::Words), ..options.clone() },
            if sheet.is_hidden { "hidden" } else { "" }.to_owned(),
        )
    };
    let open = || OpenChoice {
        question: format!("{} {question}", document.file),
        answers: sheets.iter().map(answer).collect(),
    };
    found
        .map(|found| all.iter().copied().filter(|block| block.sheet == found.sheet).collect())
        .ok_or_else(open)
}

fn choose_part<'a>(
    document: &'a Document,
    blocks: Vec<&'a Block>,
    options: &Options,
) -> Chosen<Vec<&'a Block>> {
    let mut parts = distinct(&blocks, |block| block.part);
    let narrowed: Vec<&Block> = match (options.part, &options.column) {
        (Some(part), _) => blocks
            .iter()
            .copied()
            .filter(|block| block.part.unwrap_or(1) == part || block.later_parts.contains(&part))
            .collect(),
        // Select rates and their ultimate are one table.
        (None, _)
            if parts.len() == 2 && parts[0].ultimate.is_some() && options.content != Some(Content::Grid) =>
        {
            vec![parts[0]]
        }
        (None, column) => {
            let wanted =
                if let Some(Pick::Words(wanted)) = column { Some(HeadingWords::of(wanted)) } else { None };
            let has_column = |block: &Block| {
                wanted
                    .as_ref()
                    .is_none_or(|wanted| block.columns.iter().any(|column| fit(column, wanted).is_some()))
            };
            let has_year =
                |block: &Block| options.year.is_none() || block.year.is_none() || block.year == options.year;
            blocks
                .iter()
                .copied()
                .filter(|block| parts.len() == 1 || has_column(block) && has_year(block))
                .collect()
        }
    };
    let left = distinct(&narrowed, |block| block.part);
    if left.len() == 1 {
        return Ok(narrowed);
    }
    let question = match options.part {
        Some(part) => format!("{} has no part {part}", document.file),
        None => format!("{} holds {} tables", document.file, parts.len()),
    };
    parts = if left.is_empty() { parts } else { left };
    let remark = |block: &Block| {
        format!("{} {}", block.title, block.year.map_or(String::new(), |year| year.to_string()))
    };
    Err(OpenChoice {
        question,
        answers: parts
            .iter()
            .map(|block| (Options { part: block.part, ..options.clone() }, remark(block).trim().to_owned()))
            .collect(),
    })
}

fn choose_year<'a>(document: &Document, blocks: Vec<&'a Block>, options: &Options) -> Chosen<Vec<&'a Block>> {
    let across = blocks[0].across.as_ref().filter(|across| across.is_by_year());
    let years: Vec<Option<i32>> = match across {
        Some(across) => across.keys.iter().map(|key| Some(key.value)).collect(),
        None => distinct(&blocks, |block| block.year).iter().map(|block| block.year).collect(),
    };
    let wants_a_table = matches!(options.content, Some(Content::Rates | Content::Survivors))
        && options.column.is_none()
        && options.born.is_none();
    let question = match options.year {
        None if years.len() == 1 || across.is_some() && !wants_a_table => return Ok(blocks),
        Some(_) if years.contains(&options.year) => {
            return Ok(blocks
                .into_iter()
                .filter(|block| across.is_some() || block.year == options.year)
                .collect());
        }
        None => format!("{} holds a table for each of {} years", document.file, years.len()),
        Some(year) => format!("{} has no table for the year {year}", document.file),
    };
    Err(OpenChoice {
        question,
        answers: years.into_iter().map(|year| (Options { year, ..options.clone() }, String::new())).collect(),
    })
}

/// The options for every table that the document holds.
pub fn every_table(document: &Document, options: Options) -> Vec<Options> {
    match try_choose(document, &options) {
        Ok(_) => vec![options],
        Err(open) => {
            let before = options.call("");
            let answers = open.answers.into_iter().filter(|answer| answer.0.call("") != before);
            answers.flat_map(|answer| every_table(document, answer.0)).collect()
        }
    }
}
