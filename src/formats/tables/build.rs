//! Turns the chosen part of a document into a life table or a grid, checking every number.

use std::cell::Cell;
use std::rc::Rc;

use super::choose::{Choice, Content, Options, choose};
use super::document::{Block, Column, Document, Role};
use crate::actuarial::grid::{Axis, Grid};
use crate::actuarial::table::{OpenEnd, Table, USUAL_RADIX};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::{Figure, Key, Mark};
use crate::limits;
use crate::number::show;

pub enum Loaded {
    Table(Box<Table>),
    Grid(Grid),
}

/// What the options choose from the document, and the doubts known about it.
pub fn load(document: &Document, options: &Options) -> Result<(Loaded, Vec<String>)> {
    let builder = Builder { document, options };
    let wants_table = |block: &Block| match options.content {
        None => block.is_by_age && !block.is_other_than_mortality,
        Some(content) => content != Content::Grid,
    };
    let table = |table: Result<Table>| table.map(|table| Loaded::Table(Box::new(table)));
    let (block, loaded) = match choose(document, options)? {
        Choice::Column(block, column) if wants_table(block) => {
            (block, table(builder.life_table(block, column))?)
        }
        Choice::Column(block, column) => (block, Loaded::Grid(builder.grid(&[(block, column)], None)?)),
        Choice::Whole(block) if super::causes::are_wanted(block, options) => {
            (block, table(builder.causes(block))?)
        }
        Choice::Whole(block) if wants_table(block) && builder.is_select(block) => {
            (block, table(builder.select_table(block))?)
        }
        Choice::Whole(block) => (block, Loaded::Grid(builder.whole_grid(block)?)),
        Choice::Years(mut columns) => {
            columns.sort_by_key(|column| column.0.year);
            let years =
                columns.iter().filter_map(|column| Key::whole(f64::from(column.0.year?))).collect::<Vec<_>>();
            if years.len() < columns.len() {
                return Err(Diagnostic::error(format!("not every table in {} has a year", document.file)));
            }
            (columns[0].0, Loaded::Grid(builder.grid(&columns, Some(axis("year", &years)))?))
        }
    };
    let doubts =
        block.warnings.iter().map(|doubt| format!("check {} against its source: {doubt}", document.title()));
    // Rates that reach old-age levels are plainly per unit already.
    let stays_small = |table: &Table| {
        (80..table.closes_from).all(|age| table.rate(age, None).is_ok_and(|rate| rate < 0.02))
    };
    let has_no_unit = options.per.is_none()
        && block.columns.iter().all(|column| column.per.is_none() && column.role != Role::Survivors);
    let unit = block
        .unit_in_prose
        .filter(|_| has_no_unit && matches!(&loaded, Loaded::Table(table) if stays_small(table)));
    let unit = unit.map(|per| {
        format!(
            "{} speaks of rates per {per}, and they were read as they stand; say `per = {per}` or `per = 1`",
            document.file
        )
    });
    Ok((loaded, doubts.chain(unit).collect()))
}

fn axis(name: &str, keys: &[Key]) -> Axis {
    let mut values: Vec<f64> = keys.iter().map(|key| f64::from(key.value)).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let (is_open_below, is_open_above) =
        (keys.iter().any(|key| key.is_open_below), keys.iter().any(|key| key.is_open_above));
    Axis { name: name.to_owned(), keys: values, is_open_below, is_open_above }
}

/// A number of the file, with its row's key and its line.
#[derive(Clone, Copy)]
pub struct Entry {
    pub key: i32,
    pub value: f64,
    pub line: u32,
}

pub struct Builder<'a> {
    pub document: &'a Document,
    pub options: &'a Options,
}

impl Builder<'_> {
    pub fn error(&self, block: &Block, column: &Column, line: u32, message: String) -> Diagnostic {
        self.document.error_at(block, line, Some(column.number), message)
    }

    fn instead(&self, change: impl FnOnce(&mut Options)) -> String {
        let mut options = self.options.clone();
        change(&mut options);
        format!("`{}`", options.call(&self.document.file))
    }

    fn decimal_mark(&self, block: &Block, column: &Column) -> Option<Mark> {
        let figures = || column.cells.iter().map(|cell| &cell.0);
        // Survivors that start at `100.000` are counted in thousands.
        let by_radix = match figures().find(|figure| figure.is_number()) {
            Some(Figure::Ambiguous { fraction, mark, .. })
                if column.role != Role::Rates && [10.0, 100.0].contains(fraction) =>
            {
                Some(if *mark == Mark::Point { Mark::Comma } else { Mark::Point })
            }
            _ => None,
        };
        let has_no_comma =
            figures().all(|figure| !matches!(figure, Figure::Ambiguous { mark: Mark::Comma, .. }));
        let shown = crate::formats::figures::agreed_mark(figures().filter_map(Figure::evidence));
        self.options.decimal.or(shown).or(by_radix).or(block.decimal).or(has_no_comma.then_some(Mark::Point))
    }

    /// A column's numbers by rising key, without its blank cells.
    pub fn entries(&self, block: &Block, column: &Column) -> Result<Vec<Entry>> {
        let decimal = self.decimal_mark(block, column);
        if block.needs_per && self.options.per.is_none() {
            let help = format!(
                "say what the numbers are per, as in {}",
                self.instead(|options| options.per = Some(1000.0))
            );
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
        let is_small = |cell: &(Figure, u32)| matches!(cell.0, Figure::Blank | Figure::Plain(..=1.0));
        if self.document.text.is_none()
            && self.options.per.is_none()
            && column.per == Some(100.0)
            && column.cells.iter().all(is_small)
        {
            let [shown, typed] = [1.0, 100.0].map(|per| self.instead(|options| options.per = Some(per)));
            let message = format!(
                "the column \"{}\" is headed as per cent, and no number in it is above 1",
                column.heading()
            );
            return Err(Diagnostic::error(message).help(format!(
                "if its cells are formatted as per cent write {shown}, and otherwise {typed}"
            )));
        }
        let mut entries = Vec::new();
        for ((key, _), (figure, line)) in block.rows.iter().zip(&column.cells) {
            let per = self.options.per.or(column.per).filter(|_| !matches!(figure, Figure::Share(_)));
            match (figure.value(decimal), figure) {
                (Some(value), _) => entries.push(Entry {
                    key: key.value,
                    value: per.map_or(value, |per| divided(value, per)),
                    line: *line,
                }),
                (None, Figure::Blank) => {}
                (None, Figure::Text(text)) => {
                    let text = crate::diagnostic::suggest::shorten(text, 40);
                    return Err(self.error(
                        block,
                        column,
                        *line,
                        format!("\"{text}\" at {} {} is not a number", block.key_name, key.value),
                    ));
                }
                (None, _) => {
                    let [comma, point] = [Mark::Comma, Mark::Point]
                        .map(|mark| self.instead(|options| options.decimal = Some(mark)));
                    let error = self.error(
                        block,
                        column,
                        *line,
                        "this comma could mark decimals or thousands".to_owned(),
                    );
                    return Err(error.help(format!("write {comma} or {point}")));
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
                Err(self.error(block, column, pair[1].line, message))
            }
            None => Ok(entries),
        }
    }

    pub fn whole_grid(&self, block: &Block) -> Result<Grid> {
        let columns: Vec<_> = block.columns.iter().map(|column| (block, column)).collect();
        self.grid(&columns, block.across.as_ref().map(|across| axis(&across.name, &across.keys)))
    }

    pub fn grid(&self, columns: &[(&Block, &Column)], across: Option<Axis>) -> Result<Grid> {
        let keys: Vec<Key> = columns.iter().flat_map(|column| &column.0.rows).map(|row| row.0).collect();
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
            name: self.document.title().to_owned(),
            axes: [down].into_iter().chain(across).collect(),
            cells,
        })
    }

    /// The entries, which must cover every age from the first to the last.
    pub fn by_age(&self, block: &Block, column: &Column) -> Result<Vec<Entry>> {
        let mut entries = self.entries(block, column)?;
        // After the last survivor, blanks and zeros say the same.
        let living = entries.iter().rposition(|entry| entry.value != 0.0).map_or(0, |last| last + 1);
        if column.role == Role::Survivors && 0 < living && living < entries.len() {
            entries.truncate(living + 1);
            entries[living].key = entries[living - 1].key + 1;
        }
        let as_grid = || {
            format!(
                "to read the numbers by key with `rate`, write {}",
                self.instead(|options| options.content = Some(Content::Grid))
            )
        };
        if let Some(pair) = entries.windows(2).find(|pair| pair[1].key != pair[0].key + 1) {
            let message = format!(
                "the ages jump from {} to {}; a life table needs every age",
                pair[0].key, pair[1].key
            );
            return Err(self.error(block, column, pair[1].line, message).help(as_grid()));
        }
        match entries.last() {
            None => Err(Diagnostic::error(format!("the chosen column of {} is empty", self.document.file))),
            Some(last) if last.key > limits::OLDEST_AGE => Err(self
                .error(block, column, last.line, format!("{} is not an age", last.key))
                .help(as_grid())),
            Some(_) => Ok(entries),
        }
    }

    pub fn check_rates(&self, block: &Block, column: &Column, entries: &[Entry]) -> Result<()> {
        let Some(entry) = entries.iter().find(|entry| !(0.0..=1.0).contains(&entry.value)) else {
            return Ok(());
        };
        let largest = entries.iter().map(|entry| entry.value).fold(0.0, f64::max);
        let help = match entry.value < 0.0 {
            true => format!(
                "for an improvement scale, write {}",
                self.instead(|options| options.content = Some(Content::Grid))
            ),
            false => {
                let per = if largest > 1000.0 { 100_000.0 } else { 1000.0 };
                format!("for rates per {per}, write {}", self.instead(|options| options.per = Some(per)))
            }
        };
        Err(self
            .error(
                block,
                column,
                entry.line,
                format!("the rate at age {} is {}, outside 0..1", entry.key, show(entry.value)),
            )
            .help(help))
    }

    fn holds_survivors(&self, block: &Block, column: &Column, entries: &[Entry]) -> Result<bool> {
        let falls = entries.windows(2).filter(|pair| pair[1].value < pair[0].value).count();
        let rises = entries.windows(2).filter(|pair| pair[1].value > pair[0].value).count();
        match (self.options.content, column.role) {
            (Some(content), _) => Ok(content == Content::Survivors),
            (None, Role::Other) => {
                let help = format!(
                    "if it holds q after all, write {}",
                    self.instead(|options| options.content = Some(Content::Rates))
                );
                Err(Diagnostic::error(format!(
                    "the column \"{}\" of {} holds neither q nor l",
                    column.heading(),
                    self.document.file
                ))
                .help(help))
            }
            (None, Role::Unknown) if super::causes::are_wanted(block, &Options::default()) => {
                let help = format!(
                    "load the whole table, {}, and write `q^cause_x`",
                    self.instead(|options| options.column = None)
                );
                Err(Diagnostic::error(format!(
                    "the column \"{}\" counts the exits by one cause",
                    column.heading()
                ))
                .help(help))
            }
            (None, Role::Unknown) => {
                Ok(entries[0].value >= 1.0 && falls > 3 * rises && self.options.per.is_none())
            }
            (None, role) => Ok(role == Role::Survivors),
        }
    }

    pub fn name(&self, block: &Block, column: Option<&Column>) -> String {
        let is_chosen = [
            self.options.sheet.is_some(),
            self.options.part.is_some(),
            self.options.year.is_some(),
            self.options.column.is_some(),
        ];
        let details = [
            block.sheet.clone(),
            block.part.map(|part| format!("part {part}")),
            self.options.year.map(|year| year.to_string()),
            column.map(Column::heading),
        ];
        let details = details
            .into_iter()
            .zip(is_chosen)
            .filter_map(|(detail, is_chosen)| detail.filter(|detail| is_chosen && !detail.is_empty()));
        let details: Vec<String> = details.collect();
        if details.is_empty() {
            self.document.title().to_owned()
        } else {
            format!("{} ({})", self.document.title(), details.join(", "))
        }
    }

    pub fn life_table(&self, block: &Block, column: &Column) -> Result<Table> {
        let mut entries = self.by_age(block, column)?;
        entries.iter_mut().for_each(|entry| {
            entry.value = super::soa::corrected(self.document.soa_id, entry.key, entry.value)
        });
        let values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
        let (name, first) = (self.name(block, Some(column)), entries[0].key);
        let mut table = if self.holds_survivors(block, column, &entries)? {
            let wrong = entries.windows(2).find(|pair| pair[1].value > pair[0].value || pair[1].value < 0.0);
            let line = wrong.map_or(entries[0].line, |pair| pair[1].line);
            let may_group =
                column.cells.iter().any(|cell| matches!(cell.0, Figure::Ambiguous { mark: Mark::Point, .. }));
            let help = may_group.then(|| {
                format!(
                    "if its points set off thousands, write {}",
                    self.instead(|options| options.decimal = Some(Mark::Comma))
                )
            });
            Table::from_survivors(name, first, &values)
                .map_err(|fault| self.error(block, column, line, fault.message).maybe_help(help))?
        } else {
            self.check_rates(block, column, &entries)?;
            Table::from_rates(name, first, values, USUAL_RADIX)?
        };
        table.grids.push(Rc::new(self.grid(&[(block, column)], None)?));
        Ok(self.finished(table, entries[entries.len() - 1].key))
    }

    pub fn finished(&self, mut table: Table, last_age: i32) -> Table {
        table.radix = self.options.radix.unwrap_or(table.radix);
        let is_reachable = table.omega() > table.last;
        if !table.is_closed_by_its_rates() && is_reachable {
            let description = format!(
                "{} stops at age {last_age} with lives left, and is closed with q = 1 at age {}",
                table.title(),
                table.last
            );
            table.open_end = Some(Rc::new(OpenEnd { description, is_reached: Cell::new(false) }));
        }
        table
    }
}

/// Division by a power of ten moves the point, so that 1.439 per 1000 is the number typed as 0.001439.
fn divided(value: f64, per: f64) -> f64 {
    let places = per.log10().round();
    let moved = format!("{value}e{}", -places).parse().ok().filter(|_| 10f64.powf(places) == per);
    moved.unwrap_or(value / per)
}
