//! Text with cells set apart by a separator or aligned by spaces.

use std::ops::Range;

use super::cell::Cell;
use super::figures::{figure, parse_key};
use super::sheet::Sheet;
use crate::diagnostic::Result;
use crate::support::limits;

/// In the order in which ties are settled: a comma may be a decimal mark.
pub const SEPARATORS: [u8; 4] = *b"\t;|,";
const SAMPLE_BYTES: usize = 1 << 15;

/// The separator that Excel's `sep=;` line declares.
pub fn declared_separator(text: &[u8]) -> Option<u8> {
    text.strip_prefix(b"sep=").or(text.strip_prefix(b"\"sep="))?.first().copied().filter(u8::is_ascii)
}

/// Splits the text in the way that yields the most numbers.
pub fn read(text: &str, name: &str) -> Result<Sheet> {
    if text
        .bytes()
        .filter(|byte| b"\t;|,\n".contains(byte))
        .count()
        .max(text.split_ascii_whitespace().count())
        > limits::TABLE_CELLS
    {
        return Err(crate::formats::sheet::too_many_cells(name, limits::TABLE_CELLS));
    }
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let split = |text: &str, separator: Option<u8>| {
        separator.map_or_else(|| aligned(text), |separator| separated(text, separator))
    };
    let score = |separator: &Option<u8>| {
        let numbers = |cells: &[Cell]| {
            cells.iter().filter(|cell| cell.is_number() || cell.possible_key().is_some()).count()
        };
        split(sample, *separator).rows.iter().filter(|row| numbers(&row.cells) >= 2).count()
    };
    let best = || SEPARATORS.map(Some).into_iter().chain([None]).rev().max_by_key(score).flatten();
    Ok(split(text, declared_separator(text.as_bytes()).or_else(best)))
}

/// A record's line, from 1. The reader's own position is that of any blank lines before it.
fn line_of(record: &csv::StringRecord, text: &str) -> u32 {
    let (line, offset) =
        record.position().map_or((1, 0), |position| (position.line(), position.byte() as usize));
    let skipped = text.as_bytes()[offset..].iter().take_while(|byte| **byte == b'\n').count();
    line as u32 + skipped as u32
}

fn separated(text: &str, separator: u8) -> Sheet {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut sheet = Sheet { is_delimited: true, ..Sheet::default() };
    for record in reader.records().flatten() {
        let cells = record.iter().map(|field| Cell::from_text(field.trim().trim_matches('"')).into_owned());
        sheet.push(line_of(&record, text), cells.collect());
    }
    sheet
}

struct Word {
    text: String,
    /// In characters.
    place: Range<usize>,
}

fn words(line: &str) -> Vec<Word> {
    let has_wide_gaps = line.trim().contains("  ");
    let mut words: Vec<Word> = Vec::new();
    let mut column = 0;
    for piece in line.split([' ', '\t']) {
        let place = column..column + piece.chars().count();
        column = place.end + 1;
        let last = words.last_mut().filter(|last| last.place.end + 1 == place.start);
        let joined =
            last.as_ref().map(|last| format!("{} {piece}", last.text)).filter(|joined| joined.len() <= 40);
        // One space inside `100 000`, `5 %` or `1 Jahr` does not end the cell.
        let is_one_cell = |joined: &String| match piece.starts_with(|c: char| c.is_ascii_digit()) {
            true => has_wide_gaps && figure(joined).is_number(),
            false => figure(joined).is_number() || parse_key(joined).is_some(),
        };
        match (last, joined.filter(is_one_cell)) {
            _ if piece.is_empty() => {}
            (Some(last), Some(joined)) => (last.text, last.place.end) = (joined, place.end),
            _ => words.push(Word { text: piece.to_owned(), place }),
        }
    }
    words
}

/// Rows with fewer or more words than the fullest rows of numbers are placed by their position.
fn aligned(text: &str) -> Sheet {
    let lines: Vec<Vec<Word>> = text.lines().map(words).collect();
    let is_numbers = |line: &&Vec<Word>| {
        line.iter().filter(|word| figure(&word.text).is_number() || parse_key(&word.text).is_some()).count()
            * 2
            > line.len()
    };
    let width = lines.iter().filter(is_numbers).map(Vec::len).max().unwrap_or(0);
    let mut columns: Vec<Range<usize>> = Vec::new();
    for line in lines.iter().filter(|line| line.len() == width).filter(is_numbers) {
        columns.extend(line.iter().skip(columns.len()).map(|word| word.place.clone()));
        for (column, word) in columns.iter_mut().zip(line) {
            *column = column.start.min(word.place.start)..column.end.max(word.place.end);
        }
    }
    let is_aligned = width > 0 && width <= 1000 && columns.windows(2).all(|pair| pair[0].end < pair[1].start);
    let mut sheet = Sheet::default();
    for (line, words) in (1..).zip(&lines) {
        let is_prose = words.len() > 1
            && !is_numbers(&words)
            && words.windows(2).all(|pair| pair[0].place.end + 1 == pair[1].place.start);
        let mut cells: Vec<String> = Vec::new();
        for (order, word) in words.iter().enumerate() {
            let distance = |column: &usize| {
                (columns[*column].start + columns[*column].end).abs_diff(word.place.start + word.place.end)
            };
            let column = match words.len() == width {
                false if is_prose => 0,
                false if is_aligned => (0..width).min_by_key(distance).unwrap_or(0),
                _ => order,
            };
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column].push(' ');
            cells[column].push_str(&word.text);
        }
        sheet.push(line, cells.iter().map(|cell| Cell::from_text(cell).into_owned()).collect());
    }
    sheet
}
