//! Reads a table by key from the stream of typed cells that policies come from.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::item::Item;
use super::table::{KeyColumn, Keyed, ValueColumn};
use crate::diagnostic::suggest::listing;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::cell::{Cell, UNCALCULATED};
use crate::formats::dates;
use crate::formats::frame::FIRST_LINE_OF_A_TABLE;
use crate::formats::origin::Origin;
use crate::formats::policies::input::{Input, Kind, Numerals, Read, Wanted};
use crate::formats::policies::record::Record;
use crate::formats::policies::{PolicyFile, Reading, TotalsRow};
use crate::formats::sheet::{Sheet, too_many_cells};
use crate::formats::tables::options::{Options, Pick};
use crate::formats::tables::read_range;
use crate::support::limits;
use crate::support::stop::Stop;
use std::path::Path;

/// A number of more digits than this is an id.
const MAX_DIGITS: usize = 15;

/// A column while it is read.
struct ColumnReader {
    heading: String,
    input: Input,
    /// For a key all its different values, and otherwise those that are no numbers.
    items: IndexSet<Item, FxBuildHasher>,
    /// For a key, each row's place in `items`.
    places: Vec<u32>,
    cells: Vec<f64>,
}

/// The value of the one cell that a sheet has been cut down to.
pub fn lone_cell(sheet: &Sheet, name: &str, options: &Options) -> Result<Item> {
    let place = format!("{name}, cell {}", options.range.as_ref().map_or(String::new(), ToString::to_string));
    let row = sheet.rows.first().ok_or_else(|| Diagnostic::error(format!("{place} is empty")))?;
    let (record, column) = (Record::Sheet(row), row.cells.len() - 1);
    let input = Input::any(column, &place, Numerals::infer(options.decimal, &[record], &[column], None));
    let mut cell = ColumnReader::new(place.clone(), input);
    match cell.item(record)? {
        Item::Error(error, _) => Err(Diagnostic::error(format!("{place} is {error}"))),
        Item::Number(number) => Ok(Item::Number(number / options.per.unwrap_or(1.0))),
        item => {
            cell.items.insert(item);
            Ok(cell.settled_items().swap_remove(0))
        }
    }
}

impl ColumnReader {
    fn new(heading: String, input: Input) -> Self {
        Self { heading, input, items: IndexSet::default(), places: Vec::new(), cells: Vec::new() }
    }

    fn item(&self, record: Record) -> Result<Item> {
        let cell = record.cell(self.input.column);
        let is_an_id = |text: &str| {
            text.bytes().all(|byte| byte.is_ascii_digit())
                && (text.len() > MAX_DIGITS || text.len() > 1 && text.starts_with('0'))
        };
        let text = || Item::Text(cell.text().into_owned().into());
        Ok(match &cell {
            Cell::Number(number, _) => Item::Number(*number + 0.0),
            Cell::Condition(truth) => Item::Condition(*truth),
            Cell::Date(moment) => Item::Date(moment.date()),
            Cell::Error(error) if **error == *UNCALCULATED => {
                Item::Error("a formula saved without its value".to_owned().into(), record.line())
            }
            Cell::Error(error) => Item::Error(error.to_string().into(), record.line()),
            Cell::Text(own) if is_an_id(own) => text(),
            Cell::Text(own) if own.eq_ignore_ascii_case("true") || own.eq_ignore_ascii_case("false") => {
                Item::Condition(own.len() == 4)
            }
            Cell::Text(_) => match self.input.read(record) {
                Ok(Read::Number(number)) => Item::Number(number + 0.0),
                Err(error) if cell.is_number() => {
                    return Err(Diagnostic::error(&error.message)
                        .help("say which mark is the decimal one: `decimal = \".\"` or `decimal = \",\"`"));
                }
                _ => text(),
            },
            Cell::Empty | Cell::Time(_) => text(),
        })
    }

    /// A blank repeats the key above.
    fn add_key(&mut self, record: Record) -> Result<()> {
        let place = match self.item(record)? {
            Item::Text(text) if text.is_empty() => *self
                .places
                .last()
                .ok_or_else(|| Diagnostic::error(format!("the first row has no `{}`", self.heading)))?,
            Item::Error(error, _) => {
                return Err(Diagnostic::error(format!("the key `{}` is {error}", self.heading)));
            }
            item => self.items.insert_full(item).0 as u32,
        };
        self.places.push(place);
        Ok(())
    }

    fn add_value(&mut self, record: Record, per: f64) -> Result<()> {
        let cell = match self.item(record)? {
            Item::Number(number) => number / per,
            item => ValueColumn::boxed(self.items.insert_full(item).0),
        };
        self.cells.push(cell);
        Ok(())
    }

    /// Its texts are dates if all of them can be, in the order of day and month that they show.
    fn settled_items(&self) -> Vec<Item> {
        let texts = || {
            self.items
                .iter()
                .filter_map(|item| if let Item::Text(text) = item { Some(text) } else { None })
                .filter(|text| !text.is_empty())
        };
        let are_written_as_dates = texts()
            .all(|text| matches!(dates::parse_date(text, None), Ok(_) | Err(dates::DateError::Ambiguous)));
        let order = dates::infer_order(texts().filter(|_| are_written_as_dates).map(|text| text.as_str()));
        let are_dates = are_written_as_dates && texts().all(|text| dates::parse_date(text, order).is_ok());
        let settled = |item: &Item| match item {
            Item::Text(text) if are_dates && let Ok(date) = dates::parse_date(text, order) => {
                Item::Date(date)
            }
            other => other.clone(),
        };
        self.items.iter().map(settled).collect()
    }
}

fn open(origin: &Origin, name: &str, options: &Options) -> Result<PolicyFile> {
    // A frame has no merged cells, for which a blank key could stand.
    let kind = if let Origin::Frame(_) = origin { Kind::Any } else { Kind::Text { may_be_empty: true } };
    let key =
        |key: &String| Wanted { input: key.clone(), span: Default::default(), column: key.clone(), kind };
    let wanted: Vec<Wanted> = options.keys.iter().map(key).collect();
    let reading = Reading {
        origin: Some(origin.clone()),
        path: name.into(),
        first_row: FIRST_LINE_OF_A_TABLE.into(),
        sheet: options.sheet_name(),
        decimal_mark: options.decimal,
        totals_row: Some(TotalsRow::Policy),
        table_name: Some(name.to_owned()),
        dates: None,
    };
    match &options.range {
        Some(range) => PolicyFile::of_sheet(
            read_range(origin, name, reading.sheet.as_deref(), range)?,
            &reading,
            &wanted,
        ),
        None => PolicyFile::open(&reading, &wanted),
    }
}

/// The table, and the warnings about its file.
pub fn read(path: &Path, origin: &Origin, name: &str, options: &Options) -> Result<(Keyed, Vec<Diagnostic>)> {
    let file = open(origin, name, options)?;
    let layout = &file.layout;
    let growing =
        |column: usize| ColumnReader::new(layout.header.columns[column].clone(), layout.any_input(column));
    let is_a_key = |column: &usize| layout.inputs.iter().any(|key| key.column == *column);
    let others: Vec<usize> = match &options.column {
        Some(Pick::Words(words)) => vec![layout.header.column(name, words)?],
        Some(Pick::Number(number)) if *number <= layout.header.columns.len() => vec![number - 1],
        Some(Pick::Number(number)) => {
            return Err(Diagnostic::error(format!("{name} has no column {number}")));
        }
        // A column without a heading holds row numbers or remarks.
        None => (0..layout.header.columns.len())
            .filter(|column| !is_a_key(column) && !layout.header.columns[*column].is_empty())
            .collect(),
    };
    let mut keys: Vec<ColumnReader> = layout.inputs.iter().map(|key| growing(key.column)).collect();
    let mut values: Vec<ColumnReader> = others.into_iter().map(growing).collect();
    let (mut lines, mut warnings, stop) = (Vec::new(), Vec::new(), Stop::current());
    while let Some((_, piece)) = file.next() {
        let mut piece = piece?;
        if stop.is_set() {
            return Err(Diagnostic::interruption());
        }
        let on_line =
            |error: Diagnostic, record: Record| error.note(format!("{name}, line {}", record.line()));
        if let Some((index, error)) = piece.refused.first() {
            return Err(on_line(
                Diagnostic::error(&error.message)
                    .help("to leave out what is no part of the table, give its `range`"),
                piece.record(*index),
            ));
        }
        if (lines.len() + piece.len()) * (keys.len() + values.len()) > limits::KEYED_CELLS {
            return Err(too_many_cells(name, limits::KEYED_CELLS));
        }
        for record in (0..piece.len()).map(|at| piece.policy(at)) {
            keys.iter_mut()
                .try_for_each(|key| key.add_key(record))
                .map_err(|error| on_line(error, record))?;
            values
                .iter_mut()
                .try_for_each(|value| value.add_value(record, options.per.unwrap_or(1.0)))
                .map_err(|error| on_line(error, record))?;
            lines.push(record.line() as u32);
        }
        warnings.append(&mut piece.warnings);
    }
    if lines.is_empty() {
        return Err(Diagnostic::error(format!("{name} has no rows below its header")));
    }
    let call = format!("{} {}", path.display(), options.call(name));
    Ok((indexed(name, call, keys, values, &lines)?, warnings))
}

fn indexed(
    name: &str,
    origin: String,
    keys: Vec<ColumnReader>,
    values: Vec<ColumnReader>,
    lines: &[u32],
) -> Result<Keyed> {
    let (mut codes, mut span, mut key_columns) = (vec![0_u64; lines.len()], 2_u64, Vec::new());
    for key in keys {
        let items = key.settled_items();
        let mut sorted = items.clone();
        sorted.sort_by(Item::order);
        sorted.dedup();
        let ranks: Vec<u64> =
            items.iter().map(|item| sorted.partition_point(|own| own.order(item).is_lt()) as u64).collect();
        span = span
            .checked_mul(sorted.len() as u64)
            .ok_or_else(|| Diagnostic::error(format!("the keys of {name} have too many combinations")))?;
        codes
            .iter_mut()
            .zip(key.places)
            .for_each(|(code, place)| *code = *code * sorted.len() as u64 + ranks[place as usize]);
        key_columns.push(KeyColumn { heading: key.heading, values: sorted });
    }
    let mut rows: Vec<u32> = (0..lines.len() as u32).collect();
    rows.sort_by_key(|row| codes[*row as usize]);
    codes.sort_unstable();
    if let Some(at) = codes.windows(2).position(|pair| pair[0] == pair[1]) {
        let [first, second] = [at, at + 1].map(|at| lines[rows[at] as usize]);
        let keys = listing(key_columns.iter().map(|key| format!("`{}`", key.heading)), "and");
        return Err(Diagnostic::error(format!("{name}, lines {first} and {second} have the same {keys}"))
            .help("add the column that tells them apart to `keys`"));
    }
    let column = |value: ColumnReader| ValueColumn {
        others: value.settled_items(),
        heading: value.heading,
        cells: value.cells,
    };
    let columns: Vec<ValueColumn> = values.into_iter().map(column).collect();
    Ok(Keyed {
        name: name.to_owned(),
        origin,
        keys: key_columns,
        chosen: (columns.len() == 1).then_some(0),
        columns,
        codes,
        rows,
    })
}
