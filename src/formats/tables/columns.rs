//! Which of a table's columns the options mean, and the shortest name for each.

use super::document::{Block, Column, ColumnRole, Document, HeadingWords};
use super::options::{Chosen, Content, OpenChoice, Options, Pick};
use super::{plausible, vocabulary};

const MAX_NAME_BYTES: usize = 90;
/// The header cells that a name may be made of.
const NAMING_CELLS: usize = 6;

pub type ColumnInBlock<'a> = (&'a Block, &'a Column);

/// How well the words fit a column's header; `None` if one of them is missing, and less is better.
pub fn fit(column: &Column, wanted: &HeadingWords) -> Option<[bool; 4]> {
    let cells = column.words();
    let holds = |cells: &[HeadingWords]| {
        wanted.lower.iter().all(|word| cells.iter().any(|cell| cell.lower.contains(word)))
    };
    if wanted.lower.is_empty() || !holds(cells) {
        return None;
    }
    let is_within = |cell: &&HeadingWords| cell.lower.iter().all(|word| wanted.lower.contains(word));
    let is_in_the_header = holds(&cells[..column.header.len()]);
    let is_a_whole_cell = cells.iter().any(|cell| cell.lower == wanted.lower);
    let has_the_case = wanted.cased.iter().all(|word| cells.iter().any(|cell| cell.cased.contains(word)));
    let is_of_whole_cells =
        wanted.lower.iter().all(|word| cells.iter().filter(is_within).any(|cell| cell.lower.contains(word)));
    Some([is_in_the_header, is_a_whole_cell, has_the_case, is_of_whole_cells].map(|rank| !rank))
}

fn best<T: Copy, R: Ord>(items: &[T], rank: impl Fn(T) -> Option<R>) -> Vec<T> {
    let ranked: Vec<(R, T)> = items.iter().filter_map(|item| Some((rank(*item)?, *item))).collect();
    let top = ranked.iter().map(|item| &item.0).min();
    ranked.iter().filter(|item| Some(&item.0) == top).map(|item| item.1).collect()
}

/// Whether a column beside a column of q may be another population's table.
fn is_a_rival((block, column): ColumnInBlock, rates: &[ColumnInBlock]) -> bool {
    let sex = |column: &Column| column.header.iter().find_map(|cell| vocabulary::sex(cell));
    match column.role {
        ColumnRole::Unknown if !column.header.is_empty() => {
            let numbers = column.numbers(block);
            let are_rates = numbers.iter().all(|number| (0.0..=1.0).contains(&number.1));
            are_rates && sex(column).is_some()
                || plausible::is_mortality(&numbers) && plausible::rises(&numbers)
        }
        ColumnRole::Survivors => {
            sex(column).is_some() && !rates.iter().any(|other| sex(other.1) == sex(column))
        }
        _ => false,
    }
}

fn matching<'a>(
    all: &[ColumnInBlock<'a>],
    pick: Option<&Pick>,
    content: Option<Content>,
) -> Vec<ColumnInBlock<'a>> {
    let picked: Vec<ColumnInBlock> = match pick {
        Some(Pick::Number(number)) => {
            all.iter().copied().filter(|found| found.1.has_number(*number)).collect()
        }
        Some(Pick::Words(wanted)) => {
            let wanted = HeadingWords::of(wanted);
            best(all, |found| fit(found.1, &wanted))
        }
        None => all.to_vec(),
    };
    if picked.len() < 2 || content == Some(Content::Grid) {
        return picked;
    }
    let order = match content {
        Some(Content::Survivors) => {
            [ColumnRole::Survivors, ColumnRole::Unknown, ColumnRole::Rates, ColumnRole::Other]
        }
        Some(Content::Rates) => {
            [ColumnRole::Rates, ColumnRole::Unknown, ColumnRole::Other, ColumnRole::Survivors]
        }
        _ => [ColumnRole::Rates, ColumnRole::Survivors, ColumnRole::Unknown, ColumnRole::Other],
    };
    // Where a file has both q and l, q is used, but a header's word goes before what the numbers show.
    let named = |role: ColumnRole| picked.iter().any(|found| found.1.role == role && found.1.is_named);
    let is_outranked = |column: &Column| {
        column.role == ColumnRole::Rates
            && !column.is_named
            && content.is_none()
            && named(ColumnRole::Survivors)
            && !named(ColumnRole::Rates)
    };
    let rates: Vec<ColumnInBlock> = picked
        .iter()
        .copied()
        .filter(|found| found.1.role == ColumnRole::Rates && !is_outranked(found.1))
        .collect();
    let has_rivals = !rates.is_empty() && !matches!(content, Some(Content::Survivors | Content::Rates));
    best(&picked, |found| match found.1.role {
        _ if is_outranked(found.1) => Some(order.len()),
        _ if has_rivals && is_a_rival(found, &rates) => Some(0),
        role => order.iter().position(|known| *known == role),
    })
}

pub fn choose_column<'a>(
    document: &Document,
    blocks: &[&'a Block],
    options: &Options,
) -> Chosen<ColumnInBlock<'a>> {
    let all: Vec<ColumnInBlock> =
        blocks.iter().flat_map(|block| block.columns.iter().map(move |column| (*block, column))).collect();
    let found = matching(&all, options.column.as_ref(), options.content);
    let file = &document.file;
    let question = match (found.as_slice(), &options.column) {
        ([only], _) => return Ok(*only),
        ([], Some(Pick::Number(number))) => format!("{file} has no numbers in column {number}"),
        ([], Some(Pick::Words(wanted))) => format!("no column of {file} is headed \"{wanted}\""),
        _ => format!("{file} has {} columns that could be meant", found.len()),
    };
    let offered = if found.is_empty() { matching(&all, None, options.content) } else { found };
    let answer = |(_, column): &ColumnInBlock| {
        let is_unique = |pick: &Pick| matches!(matching(&all, Some(pick), options.content)[..], [only] if std::ptr::eq(only.1, *column));
        let named = names(column).into_iter().map(Pick::Words).find(is_unique);
        let remark = if named.is_some() { String::new() } else { column.heading() };
        (Options { column: named.or(Some(Pick::Number(column.number))), ..options.clone() }, remark)
    };
    Err(OpenChoice { question, answers: offered.iter().map(answer).collect() })
}

/// Ways to name a column: words before codes, and then the shortest first.
fn names(column: &Column) -> Vec<String> {
    let cells = column.header.iter().chain(&column.titles).filter(|cell| !cell.is_empty()).take(NAMING_CELLS);
    let cells: Vec<String> =
        cells.map(|cell| cell.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let subset = |mask: usize| {
        let chosen = (0..cells.len()).rev().filter(|at| mask >> at & 1 == 1);
        chosen.map(|at| cells[at].as_str()).collect::<Vec<_>>().join(" ")
    };
    // A name includes the cell that says what the column holds, so that it reads clearly in a script.
    let is_code = |text: &str| text.contains('_') || !text.contains(char::is_alphabetic);
    let own = &cells[..column.header.len().min(cells.len())];
    let telling = cells
        .iter()
        .position(|cell| vocabulary::role(cell).is_some())
        .or(own.iter().position(|cell| !is_code(cell)));
    let masks = (1..1 << cells.len()).filter(|mask| mask >> telling.unwrap_or(0) & 1 == 1);
    // A text cannot end in a backslash.
    let mut names: Vec<String> =
        masks.map(subset).filter(|name| name.len() <= MAX_NAME_BYTES && !name.ends_with('\\')).collect();
    names.sort_by_key(String::len);
    names
}
