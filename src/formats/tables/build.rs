//! Reads the chosen columns of a document, checking every number.

use super::document::{Block, Column, Document, PlacedFigure};
use super::options::Options;
use crate::actuarial::table::grid::{Axis, Grid};
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Hint, Result, Suggestion};
use crate::formats::figures::{AxisKey, Figure, Mark};
use crate::support::limits;
use crate::syntax::names::quoted;

pub fn axis(name: &str, keys: &[AxisKey]) -> Axis {
    let mut values: Vec<f64> = keys.iter().map(|key| f64::from(key.value)).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let (is_open_below, is_open_above) =
        (keys.iter().any(|key| key.is_open_below), keys.iter().any(|key| key.is_open_above));
    Axis { name: name.to_owned(), keys: values, is_open_below, is_open_above }
}

/// A number of the file, with its row's key and its line.
#[derive(Clone, Copy)]
pub struct TableEntry {
    pub key: i32,
    pub value: f64,
    pub line: u32,
    pub column: usize,
}

pub struct TableBuilder<'a> {
    pub document: &'a Document,
    pub options: &'a Options,
}

impl TableBuilder<'_> {
    pub fn error(&self, block: &Block, entry: &TableEntry, message: String) -> Diagnostic {
        self.document.error_at(block, entry.line, Some(entry.column), message)
    }

    /// The user's own `load(…)` call with a change to its options, in backquotes, for a help line.
    pub fn suggest_load(&self, change: impl FnOnce(&mut Options)) -> Hint {
        let mut options = self.options.clone();
        change(&mut options);
        Hint::new("`{}`", [options.call(&self.document.file)])
    }

    /// A column's numbers by rising key, without its blank cells.
    pub fn entries(&self, block: &Block, column: &Column) -> Result<Vec<TableEntry>> {
        let decimal = self.options.decimal.or(column.decimal_mark(block));
        if block.needs_per && self.options.per.is_none() {
            let help = Hint::from("say what the numbers are per, as in ")
                .and(self.suggest_load(|options| options.per = Some(1000.0)));
            return Err(
                Diagnostic::error(format!("{} declares a scaling factor", self.document.file)).help(help)
            );
        }
        if let Some(line) = block.overlong_line {
            let error = self.document.error_at(
                block,
                line,
                None,
                "this row has more fields than the header".to_owned(),
            );
            return Err(
                error.help("a number with a decimal comma needs quotes, or semicolons between the fields")
            );
        }
        // A workbook stores 1.2% as 0.012, so its header's sign may be only a reminder.
        let is_small = |cell: &PlacedFigure| matches!(cell.figure, Figure::Blank | Figure::Plain(..=1.0));
        if self.document.text.is_none()
            && self.options.per.is_none()
            && column.per == Some(100.0)
            && column.cells.iter().all(is_small)
        {
            let [shown, typed] = [1.0, 100.0].map(|per| self.suggest_load(|options| options.per = Some(per)));
            let message = format!(
                "the column \"{}\" is headed as per cent, and no number in it is above 1",
                column.heading()
            );
            let help = Hint::from("if its cells are formatted as per cent write ")
                .and(shown)
                .and(", and otherwise ")
                .and(typed);
            return Err(Diagnostic::error(message).help(help));
        }
        self.check_for_a_second_key(block, column)?;
        let mut entries = Vec::new();
        for ((key, _), PlacedFigure { figure, line, column: number }) in block.rows.iter().zip(&column.cells)
        {
            let per = self.options.per.or(column.per).filter(|_| !matches!(figure, Figure::Share(_)));
            let entry = TableEntry { key: key.value, value: 0.0, line: *line, column: *number };
            match (figure.value(decimal), figure) {
                (Some(value), _) => {
                    entries.push(TableEntry { value: per.map_or(value, |per| divided(value, per)), ..entry })
                }
                (None, Figure::Blank) => {}
                (None, Figure::Text(text)) => {
                    let message = format!(
                        "\"{}\" at {} {} is not a number",
                        shorten(text, 40),
                        block.key_name,
                        key.value
                    );
                    return Err(self.error(block, &entry, message));
                }
                (None, _) => {
                    let [comma, point] = [Mark::Comma, Mark::Point]
                        .map(|mark| self.suggest_load(|options| options.decimal = Some(mark)));
                    let error =
                        self.error(block, &entry, "this comma could mark decimals or thousands".to_owned());
                    return Err(error.help(Hint::from("write ").and(comma).and(" or ").and(point)));
                }
            }
        }
        entries.sort_by_key(|entry| entry.key);
        match entries.windows(2).find(|pair| pair[0].key == pair[1].key) {
            Some(pair) => {
                let message = format!(
                    "{} {} is given twice, first on line {}",
                    block.key_name, pair[0].key, pair[0].line
                );
                Err(self
                    .error(block, &pair[1], message)
                    .help("if another column tells its rows apart, name both in `keys = […]`"))
            }
            None => Ok(entries),
        }
    }

    /// Several rows of numbers with a blank for their key belong to the key above, and something else tells them apart.
    fn check_for_a_second_key(&self, block: &Block, column: &Column) -> Result<()> {
        let is_inside = |cell: &PlacedFigure| {
            block
                .rows
                .first()
                .zip(block.rows.last())
                .is_some_and(|(first, last)| (first.1..last.1).contains(&cell.line))
        };
        let Some((cell, _)) = column.unkeyed.iter().find(|(cell, key)| key.is_empty() && is_inside(cell))
        else {
            return Ok(());
        };
        let has_keys = |other: &&Column| {
            let is_whole =
                |cell: &PlacedFigure| matches!(cell.figure, Figure::Plain(number) if number.fract() == 0.0);
            other.cells.iter().all(is_whole)
                && other.unkeyed.len() >= column.unkeyed.len()
                && column.unkeyed.len() > 1
        };
        let Some(second) = block.columns.first().filter(has_keys).filter(|_| block.across.is_none()) else {
            return Ok(());
        };
        let message = format!(
            "this row has numbers and no {}; the rows seem to be keyed by \"{}\" too",
            block.key_name,
            second.heading()
        );
        let call = Suggestion::Load {
            path: quoted(&self.document.file),
            options: vec![("keys".to_owned(), "[…]".to_owned())],
        };
        let help = Hint::new("write `{}` with the names of both", [call]);
        Err(self.document.error_at(block, cell.line, None, message).help(help))
    }

    /// The warning for numbers among the chosen ones that are left out.
    pub fn unused_rows(&self, columns: &[(&Block, &Column)]) -> Option<String> {
        let all = || {
            columns
                .iter()
                .flat_map(|(block, column)| column.unkeyed.iter().map(move |row| (*block, row.0.line)))
        };
        let (block, first) = all().min_by_key(|row| row.1)?;
        let mut lines: Vec<u32> = all().map(|row| row.1).collect();
        lines.sort_unstable();
        lines.dedup();
        let listed = shorten(&lines.iter().map(u32::to_string).collect::<Vec<_>>().join(", "), 60);
        let which =
            if lines.len() == 1 { "a row of numbers is".to_owned() } else { format!("rows {listed} are") };
        Some(format!(
            "{which} left out for want of a readable {}: {}",
            block.key_name,
            self.document.place(block, first, None)
        ))
    }

    pub fn whole_grid(&self, block: &Block) -> Result<Grid> {
        let columns: Vec<_> = block.columns.iter().map(|column| (block, column)).collect();
        self.grid(&columns, block.across.as_ref().map(|across| axis(&across.name, &across.keys)))
    }

    pub fn grid(&self, columns: &[(&Block, &Column)], across: Option<Axis>) -> Result<Grid> {
        let keys: Vec<AxisKey> = columns.iter().flat_map(|column| &column.0.rows).map(|row| row.0).collect();
        let down = axis(&columns[0].0.key_name, &keys);
        if down.keys.len().saturating_mul(columns.len()) > limits::TABLE_CELLS {
            return Err(crate::formats::sheet::too_many_cells(&self.document.file, limits::TABLE_CELLS));
        }
        let mut cells = vec![None; down.keys.len() * columns.len()];
        for (at, (block, column)) in columns.iter().enumerate() {
            for entry in self.entries(block, column)? {
                let row = down.keys.partition_point(|key| *key < f64::from(entry.key));
                cells[row * columns.len() + at] = Some(entry.value);
            }
        }
        Ok(Grid {
            name: self.document.title(columns[0].0).to_owned(),
            why_no_table: None,
            axes: [down].into_iter().chain(across).collect(),
            cells,
        })
    }

    pub fn name(&self, block: &Block, column: Option<&Column>) -> String {
        let is_chosen = [
            self.options.sheet.is_some(),
            self.options.part.is_some(),
            self.options.year.or(self.options.born).is_some(),
            self.options.column.is_some(),
        ];
        let details = [
            block.sheet.clone(),
            block.part.map(|part| format!("part {part}")),
            self.options
                .year
                .map(|year| year.to_string())
                .or(self.options.born.map(|born| format!("born {born}"))),
            column.map(Column::heading),
        ];
        let details = details
            .into_iter()
            .zip(is_chosen)
            .filter_map(|(detail, is_chosen)| detail.filter(|detail| is_chosen && !detail.is_empty()));
        let details: Vec<String> = details.collect();
        if details.is_empty() {
            self.document.title(block).to_owned()
        } else {
            format!("{} ({})", self.document.title(block), details.join(", "))
        }
    }
}

/// Division by a power of ten moves the point, so that 1.439 per 1000 is the number typed as 0.001439.
pub fn divided(value: f64, per: f64) -> f64 {
    let places = per.log10().round();
    let moved = format!("{value}e{}", -places).parse().ok().filter(|_| 10f64.powf(places) == per);
    moved.unwrap_or(value / per)
}
