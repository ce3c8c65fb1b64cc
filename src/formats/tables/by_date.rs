//! Chooses the curve of one date, for the option `date`.

use super::columns::heading_fit;
use super::document::{ColumnInBlock, HeadingWords, TableBlock, TableDocument};
use super::options::{Answer, Chosen, LoadOptions, OpenChoice, Pick};
use crate::formats::dates::{infer_order, parse_date};
use crate::support::calendar::Date;

fn heading<'a>(candidate: &ColumnInBlock<'a>) -> &'a str {
    candidate.column.header.first().map_or("", String::as_str)
}

fn has_numbers(candidate: &ColumnInBlock) -> bool {
    candidate.column.cells.iter().any(|cell| cell.figure.is_number())
}

/// The columns that have numbers and are headed by a date, by rising date.
fn dated<'a>(blocks: &[&'a TableBlock]) -> Vec<(Date, ColumnInBlock<'a>)> {
    let all = || blocks.iter().copied().flat_map(TableBlock::columns_in_block);
    let order = infer_order(all().map(|candidate| heading(&candidate)));
    let with_its_date = |candidate| Some((parse_date(heading(&candidate), order).ok()?, candidate));
    let mut dated: Vec<_> = all().filter(has_numbers).filter_map(with_its_date).collect();
    dated.sort_by_key(|(date, _)| *date);
    dated
}

/// The dates that the block has curves for, in words.
pub fn describe_dates(block: &TableBlock) -> Option<String> {
    match dated(&[block])[..] {
        [(first, _), .., (last, _)] => Some(format!("one curve for each date from {first} to {last}")),
        _ => None,
    }
}

/// The column of the date that the options name. A file's row is such a column, if its dates run down.
pub fn choose_date<'a>(
    document: &TableDocument,
    blocks: &[&'a TableBlock],
    options: &LoadOptions,
) -> Chosen<ColumnInBlock<'a>> {
    let file = &document.file;
    let block = blocks[0];
    let dated = dated(blocks);
    let fits_the_column = |candidate: &ColumnInBlock| match &options.column {
        Some(Pick::Words(words)) if block.is_by_date => heading(candidate) == words.trim(),
        Some(Pick::Words(words)) => heading_fit(candidate.column, &HeadingWords::of(words)).is_some(),
        Some(Pick::Number(number)) => !block.is_by_date && candidate.column.has_number(*number),
        None => true,
    };
    let mut found: Vec<ColumnInBlock> = match options.date {
        Some(wanted) => dated.iter().filter(|(date, _)| *date == wanted).map(|(_, column)| *column).collect(),
        None => block.columns_in_block().collect(),
    };
    found.retain(fits_the_column);
    let answer = |date: Option<Date>, column: Option<Pick>| Answer {
        options: LoadOptions { date, column, ..options.clone() },
        remark: String::new(),
    };
    let for_date = |(date, _): &(Date, ColumnInBlock)| answer(Some(*date), None);
    // Where the dates are not clear, a row is named by its text.
    let curves = || block.columns_in_block().filter(has_numbers);
    let unclear = curves().next().filter(|_| block.is_by_date && dated.len() < curves().count());
    let by_text = unclear.map(|first| answer(None, Some(Pick::Words(heading(&first).to_owned()))));
    let is_chosen = options.date.is_some() || options.column.is_some();
    let (question, answers) = match (&found[..], options.date, by_text) {
        ([only], ..) => return Ok(*only),
        ([first, second, ..], ..) if is_chosen => {
            let [one, other] = [first, second].map(|found| &found.column.cells[0]);
            let places = if block.is_by_date {
                format!("lines {} and {}; choose its rows with `range`", one.line, other.line)
            } else {
                format!("columns {} and {}; choose one with `column`", one.column, other.column)
            };
            (format!("{file} has several curves for {}, in {places}", heading(first)), Vec::new())
        }
        (_, _, Some(by_text)) => {
            let problem = "do not show which number is the day, the month or the year";
            (format!("the dates of {file} {problem}; name a row as it is written"), vec![by_text])
        }
        (_, Some(_), _) if dated.is_empty() => {
            let question = format!("`date` needs a curve for each date, and {file} has none");
            (question, vec![answer(None, options.column.clone())])
        }
        (_, Some(wanted), _) => {
            let later = dated.partition_point(|(date, _)| *date < wanted);
            let nearest = &dated[later.saturating_sub(1)..dated.len().min(later + 1)];
            (format!("{file} has no curve for {wanted}"), nearest.iter().map(for_date).collect())
        }
        (_, None, _) => {
            let dates = describe_dates(block).unwrap_or("one curve for each date".to_owned());
            (format!("{file} holds {dates}"), dated.last().map(for_date).into_iter().collect())
        }
    };
    Err(OpenChoice { question, answers })
}
