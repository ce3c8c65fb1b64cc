//! Applies `load`'s options to a document, or says which are still needed.

use super::document::{Block, Column, Document, Role, SelectRows};
use super::layout::vocabulary::{self, lower_words, words};
use crate::actuarial::decrement::conversion::Assumption;
use crate::diagnostic::suggest::{closest, shorten};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::{Figure, Mark};

const LISTED_CHOICES: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Rates,
    Survivors,
    Grid,
    Causes { are_dependent: bool },
}

/// A sheet or a column, by its number from 1 or by words.
#[derive(Clone, PartialEq)]
pub enum Pick {
    Number(usize),
    Words(String),
}

#[derive(Clone, Default)]
pub struct Options {
    pub sheet: Option<Pick>,
    pub part: Option<usize>,
    pub year: Option<i32>,
    pub column: Option<Pick>,
    pub content: Option<Content>,
    pub per: Option<f64>,
    pub radix: Option<f64>,
    pub select_rows: Option<SelectRows>,
    pub decimal: Option<Mark>,
    pub assumption: Option<Assumption>,
}

pub enum Choice<'a> {
    Column(&'a Block, &'a Column),
    /// All of a block's columns: a grid, a select table or several causes.
    Whole(&'a Block),
    /// One column for each of several stacked years.
    Years(Vec<(&'a Block, &'a Column)>),
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\\\"").replace('{', "{{").replace('}', "}}"))
}

impl Options {
    /// The `load(…)` call that has these options.
    pub fn call(&self, file: &str) -> String {
        let pick = |pick: &Pick| match pick {
            Pick::Number(number) => number.to_string(),
            Pick::Words(words) => quoted(words),
        };
        let content = |content: Content| match content {
            Content::Rates => "q",
            Content::Survivors => "l",
            Content::Grid => "rate",
            Content::Causes { are_dependent: true } => "dependent",
            Content::Causes { are_dependent: false } => "independent",
        };
        let options = [
            ("sheet", self.sheet.as_ref().map(pick)),
            ("part", self.part.map(|part| part.to_string())),
            ("year", self.year.map(|year| year.to_string())),
            ("column", self.column.as_ref().map(pick)),
            ("kind", self.content.map(content).map(quoted)),
            ("per", self.per.map(|per| per.to_string())),
            ("radix", self.radix.map(|radix| radix.to_string())),
            (
                "select_rows",
                self.select_rows
                    .map(|rows| quoted(if rows == SelectRows::Issue { "issue" } else { "attained" })),
            ),
            ("assume", self.assumption.map(|assumption| quoted(Assumption::NAMES[assumption as usize]))),
            ("decimal", self.decimal.map(|mark| quoted(if mark == Mark::Point { "." } else { "," }))),
        ];
        let given = options.into_iter().filter_map(|(name, value)| Some(format!(", {name} = {}", value?)));
        format!("load({}{})", quoted(file), given.collect::<String>())
    }
}

/// A choice that is still open: the question, and the options that settle it, each with a remark.
pub struct Open {
    pub question: String,
    pub answers: Vec<(Options, String)>,
}

impl Open {
    pub fn into_error(self, file: &str) -> Diagnostic {
        let line = |(options, remark): &(Options, String)| match remark.as_str() {
            "" => options.call(file),
            remark => format!("{}  # {}", options.call(file), shorten(remark, 90)),
        };
        let mut lines: Vec<String> = self.answers.iter().map(line).collect();
        if lines.len() > LISTED_CHOICES {
            let left_out = lines.len() - 6;
            lines.splice(3..3 + left_out, [format!("… and {left_out} more, which `halo table` lists")]);
        }
        Diagnostic::error(self.question).help(format!("choose one:\n{}", lines.join("\n")))
    }
}

pub type Chosen<T> = std::result::Result<T, Open>;

pub fn choose<'a>(document: &'a Document, options: &Options) -> Result<Choice<'a>> {
    settle(document, options).map_err(|open| open.into_error(&document.file))
}

fn distinct<'a, K: std::hash::Hash + Eq>(
    blocks: &[&'a Block],
    key: impl Fn(&'a Block) -> K,
) -> Vec<&'a Block> {
    let mut seen = std::collections::HashSet::new();
    blocks.iter().copied().filter(|block| seen.insert(key(block))).collect()
}

pub fn settle<'a>(document: &'a Document, options: &Options) -> Chosen<Choice<'a>> {
    let blocks = of_sheet(document, options)?;
    let blocks = of_part(document, blocks, options)?;
    let years = distinct(&blocks, |block| block.year);
    if options.year.is_none() && years.len() > 1 && options.content == Some(Content::Grid) {
        let of_year = |year: &&Block| {
            blocks.iter().copied().filter(|block| block.year == year.year).collect::<Vec<_>>()
        };
        return years
            .iter()
            .map(|year| of_column(document, &of_year(year), options))
            .collect::<Chosen<_>>()
            .map(Choice::Years);
    }
    let blocks = of_year(document, blocks, options)?;
    let first = blocks[0];
    let across_years = first.across.as_ref().filter(|across| across.is_by_year());
    if let Some((across, year)) = across_years.zip(options.year)
        && let Some(at) = across.keys.iter().position(|key| key.value == year)
    {
        return Ok(Choice::Column(first, &first.columns[at]));
    }
    let is_whole =
        first.across.is_some() || first.ultimate.is_some() || super::causes::are_wanted(first, options);
    if is_whole && options.column.is_none() && blocks.len() == 1 {
        return Ok(Choice::Whole(first));
    }
    let (block, column) = of_column(document, &blocks, options)?;
    Ok(Choice::Column(block, column))
}

fn of_sheet<'a>(document: &'a Document, options: &Options) -> Chosen<Vec<&'a Block>> {
    let all: Vec<&Block> = document.blocks.iter().collect();
    let sheets = distinct(&all, |block| &block.sheet);
    let name = |block: &'a Block| block.sheet.as_deref().unwrap_or("");
    let named =
        |words: &str| sheets.iter().find(|sheet| name(sheet).trim().eq_ignore_ascii_case(words.trim()));
    let (found, question) = match &options.sheet {
        None => {
            (sheets.first().filter(|_| sheets.len() == 1), format!("has tables on {} sheets", sheets.len()))
        }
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
        (Options { sheet: sheet.sheet.clone().map(Pick::Words), ..options.clone() }, String::new())
    };
    let open = || Open {
        question: format!("{} {question}", document.file),
        answers: sheets.iter().map(answer).collect(),
    };
    found
        .map(|found| all.iter().copied().filter(|block| block.sheet == found.sheet).collect())
        .ok_or_else(open)
}

fn of_part<'a>(document: &'a Document, blocks: Vec<&'a Block>, options: &Options) -> Chosen<Vec<&'a Block>> {
    let mut parts = distinct(&blocks, |block| block.part);
    let narrowed: Vec<&Block> = match (options.part, &options.column) {
        (Some(part), _) => blocks.iter().copied().filter(|block| block.part.unwrap_or(1) == part).collect(),
        // Select rates and their ultimate are one table.
        (None, _)
            if parts.len() == 2 && parts[0].ultimate.is_some() && options.content != Some(Content::Grid) =>
        {
            vec![parts[0]]
        }
        (None, column) => {
            let has_column = |block: &Block| match column {
                Some(Pick::Words(wanted)) => block.columns.iter().any(|column| fit(column, wanted).is_some()),
                _ => true,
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
    Err(Open {
        question,
        answers: parts
            .iter()
            .map(|block| (Options { part: block.part, ..options.clone() }, remark(block).trim().to_owned()))
            .collect(),
    })
}

fn of_year<'a>(document: &Document, blocks: Vec<&'a Block>, options: &Options) -> Chosen<Vec<&'a Block>> {
    let across = blocks[0].across.as_ref().filter(|across| across.is_by_year());
    let years: Vec<Option<i32>> = match across {
        Some(across) => across.keys.iter().map(|key| Some(key.value)).collect(),
        None => distinct(&blocks, |block| block.year).iter().map(|block| block.year).collect(),
    };
    let wants_a_table =
        matches!(options.content, Some(Content::Rates | Content::Survivors)) && options.column.is_none();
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
    Err(Open {
        question,
        answers: years.into_iter().map(|year| (Options { year, ..options.clone() }, String::new())).collect(),
    })
}

/// How well the words fit a column's header; `None` if one of them is missing, and less is better.
fn fit(column: &Column, wanted: &str) -> Option<[bool; 3]> {
    let holds = |cells: &mut dyn Iterator<Item = &String>, split: fn(&str) -> Vec<String>| {
        let have: Vec<String> = cells.flat_map(|cell| split(cell)).collect();
        split(wanted).iter().all(|word| have.contains(word))
    };
    let all = || column.header.iter().chain(&column.titles);
    let is_a_whole_cell = all().any(|cell| lower_words(cell) == lower_words(wanted));
    let ranks = [holds(&mut column.header.iter(), lower_words), is_a_whole_cell, holds(&mut all(), words)];
    (holds(&mut all(), lower_words) && !words(wanted).is_empty()).then_some(ranks.map(|rank| !rank))
}

fn best<T: Copy, R: Ord>(items: &[T], rank: impl Fn(T) -> Option<R>) -> Vec<T> {
    let top = items.iter().filter_map(|item| rank(*item)).min();
    items.iter().copied().filter(|item| top.is_some() && rank(*item) == top).collect()
}

type Candidate<'a> = (&'a Block, &'a Column);

fn matching<'a>(all: &[Candidate<'a>], pick: Option<&Pick>, content: Option<Content>) -> Vec<Candidate<'a>> {
    let picked: Vec<Candidate> = match pick {
        Some(Pick::Number(number)) => all.iter().copied().filter(|found| found.1.number == *number).collect(),
        Some(Pick::Words(wanted)) => best(all, |found| fit(found.1, wanted)),
        None => all.to_vec(),
    };
    // Where a file has both q and l, q is used, unless the other column may be another population's.
    let sex = |column: &Column| column.header.iter().find_map(|cell| vocabulary::sex(cell));
    let is_a_rival = |column: &Column| match column.role {
        Role::Unknown => {
            !column.header.is_empty()
                && column.cells.iter().all(|cell| {
                    matches!(cell.0, Figure::Blank | Figure::Plain(0.0..=1.0) | Figure::Marked(0.0..=1.0, _))
                })
        }
        Role::Survivors => {
            sex(column).is_some()
                && !picked.iter().any(|other| other.1.role == Role::Rates && sex(other.1) == sex(column))
        }
        _ => false,
    };
    let has_rates = picked.iter().any(|found| found.1.role == Role::Rates);
    best(&picked, |(_, column)| match content {
        Some(Content::Survivors) => {
            Some((column.role != Role::Survivors, column.role != Role::Unknown, column.role))
        }
        Some(Content::Rates) => Some((column.role == Role::Survivors, false, column.role)),
        Some(Content::Grid) => Some((false, false, Role::Unknown)),
        _ if has_rates && is_a_rival(column) => Some((false, false, Role::Rates)),
        _ => Some((false, false, column.role)),
    })
}

fn of_column<'a>(document: &Document, blocks: &[&'a Block], options: &Options) -> Chosen<Candidate<'a>> {
    let all: Vec<Candidate> =
        blocks.iter().flat_map(|block| block.columns.iter().map(move |column| (*block, column))).collect();
    let found = matching(&all, options.column.as_ref(), options.content);
    let (question, offered) = match (found.as_slice(), &options.column) {
        ([only], _) => return Ok(*only),
        ([], Some(Pick::Number(number))) => (
            format!("{} has no numbers in column {number}", document.file),
            matching(&all, None, options.content),
        ),
        ([], Some(Pick::Words(wanted))) => (
            format!("no column of {} is headed \"{wanted}\"", document.file),
            matching(&all, None, options.content),
        ),
        _ => (format!("{} has {} columns that could be meant", document.file, found.len()), found),
    };
    let answer = |(_, column): &Candidate| {
        let is_unique = |pick: &Pick| matches!(matching(&all, Some(pick), options.content)[..], [only] if only.1.number == column.number);
        let named = (all.len() <= LISTED_CHOICES)
            .then(|| names(column).into_iter().map(Pick::Words).find(is_unique))
            .flatten();
        let remark = if named.is_some() { String::new() } else { column.heading() };
        (Options { column: named.or(Some(Pick::Number(column.number))), ..options.clone() }, remark)
    };
    Err(Open { question, answers: offered.iter().map(answer).collect() })
}

/// Ways to name a column, the shortest first.
fn names(column: &Column) -> Vec<String> {
    let cells: Vec<String> = column
        .header
        .iter()
        .chain(&column.titles)
        .take(6)
        .map(|cell| cell.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    let subset = |mask: usize| {
        (0..cells.len())
            .rev()
            .filter(|at| mask >> at & 1 == 1)
            .map(|at| cells[at].as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    // A name includes the cell that says what the column holds, so that it reads clearly in a script.
    let telling = cells.iter().position(|cell| vocabulary::role(cell).is_some()).unwrap_or(0);
    let mut names: Vec<String> = (1..1 << cells.len())
        .filter(|mask| mask >> telling & 1 == 1)
        .map(subset)
        .filter(|name| name.len() <= 90)
        .collect();
    names.sort_by_key(String::len);
    names
}

/// The options for every table that the document holds.
pub fn every_table(document: &Document, options: Options) -> Vec<Options> {
    match settle(document, &options) {
        Ok(_) => vec![options],
        Err(open) => {
            let before = options.call("");
            let answers = open.answers.into_iter().filter(|answer| answer.0.call("") != before);
            answers.flat_map(|answer| every_table(document, answer.0)).collect()
        }
    }
}
