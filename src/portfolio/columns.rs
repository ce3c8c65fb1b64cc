//! The outputs of every policy, as columns in memory.

use super::bad_rows::{Rejected, Rejects, SHOWN_IN_FULL, stopping};
use super::inputs::warn_of_moved_inputs;
use super::options::Portfolio;
use super::outputs::{Valuer, check_outputs};
use super::source::Source;
use super::threads::{self, PieceWorker};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::policies::Piece;
use crate::formats::policies::record::Record;
use crate::interpreter::Interpreter;
use crate::interpreter::files::Files;
use crate::output::Console;
use crate::output::plain::Plain;
use crate::resolve::program::Program;

/// One output, by row. A bad row has no value.
#[derive(Clone)]
pub enum Column {
    /// NaN stands for no value.
    Numbers(Vec<f64>),
    Mixed(Vec<Option<Plain>>),
}

#[derive(Default)]
pub struct Columns {
    pub outputs: Vec<Column>,
    /// Those of the policies' own columns.
    pub headings: Vec<String>,
    pub rejected: Vec<Rejected>,
    warnings: Vec<Diagnostic>,
}

struct Filler<'a> {
    valuer: Valuer<'a>,
    source: &'a Source,
    stops_at_a_bad_row: bool,
    filled: Columns,
}

/// A row of a piece that is wanted.
enum Row<'a> {
    Policy { at: usize, lane: usize },
    Refused(Record<'a>, &'a Diagnostic),
}

impl Column {
    pub fn push(&mut self, value: Option<Plain>) {
        match (&mut *self, value) {
            (Column::Numbers(numbers), Some(Plain::Number(number))) => numbers.push(number),
            (Column::Numbers(numbers), None) => numbers.push(f64::NAN),
            (Column::Mixed(values), value) => values.push(value),
            (Column::Numbers(numbers), value) => {
                *self = Column::Mixed(as_values(numbers).chain([value]).collect())
            }
        }
    }

    fn append(&mut self, later: Column) {
        match (&mut *self, later) {
            (Column::Numbers(numbers), Column::Numbers(later)) => numbers.extend(later),
            (_, Column::Numbers(later)) => as_values(&later).for_each(|value| self.push(value)),
            (_, Column::Mixed(later)) => later.into_iter().for_each(|value| self.push(value)),
        }
    }
}

fn as_values(numbers: &[f64]) -> impl Iterator<Item = Option<Plain>> {
    numbers.iter().map(|number| (!number.is_nan()).then_some(Plain::Number(*number)))
}

impl Columns {
    fn new(outputs: usize) -> Self {
        Self { outputs: vec![Column::Numbers(Vec::new()); outputs], ..Self::default() }
    }

    fn append(&mut self, later: Columns) {
        self.outputs.iter_mut().zip(later.outputs).for_each(|(own, later)| own.append(later));
        self.rejected.extend(later.rejected);
        later.warnings.into_iter().for_each(|warning| warning.add_once_to(&mut self.warnings));
    }
}

/// `fixed` are the inputs that take no column.
pub fn value(
    program: &Program,
    files: &Files,
    portfolio: &Portfolio,
    fixed: &[String],
    console: &mut dyn Console,
) -> Result<Columns> {
    check_outputs(program, console)?;
    warn_of_moved_inputs(program, fixed, console);
    let mut guard = portfolio.guard(program, files)?;
    let source = Source::open(&mut Interpreter::new(program, files), portfolio, fixed)?;
    let filler = || Filler {
        valuer: Valuer::new(program, files, &source.file.layout, &source.slots, None),
        source: &source,
        stops_at_a_bad_row: !portfolio.leaves_out_bad_rows(),
        filled: Columns::default(),
    };
    let headings = source.file.layout.header.columns.clone();
    let mut all = Columns { headings, ..Columns::new(program.outputs().count()) };
    threads::in_order(&source.file, portfolio.threads(), filler, |filled| {
        all.append(std::mem::take(filled));
        Ok(())
    })?;
    if let Some(path) = &portfolio.rejects {
        guard.check_after_loading(files)?;
        Rejects::write(path, &source.file.layout, &all.rejected)?;
    }
    let errors = all.rejected.iter().filter_map(|row| row.error.as_ref()).take(SHOWN_IN_FULL);
    all.warnings.iter().chain(errors).for_each(|diagnostic| console.report(diagnostic, &program.sources));
    Ok(all)
}

impl PieceWorker for Filler<'_> {
    type Done = Columns;

    fn work_on(&mut self, piece: Piece) -> Result<&mut Columns> {
        self.source.check_keys(&piece)?;
        let places: Vec<usize> = (0..piece.len()).filter(|at| self.source.keeps(piece.policy(*at))).collect();
        self.valuer.run(&piece, places.iter().copied());
        self.valuer.check_interrupt()?;
        self.filled = Columns::new(self.valuer.bits.len());
        if piece.refused.is_empty() && self.valuer.bits.iter().flatten().all(|bits| bits.is_finite()) {
            self.filled.outputs = self.valuer.bits.drain(..).map(Column::Numbers).collect();
        } else {
            self.fill_one_by_one(&piece, &places)?;
        }
        self.filled.warnings = [piece.warnings, self.valuer.take_warnings()].concat();
        Ok(&mut self.filled)
    }
}

impl Filler<'_> {
    fn fill_one_by_one(&mut self, piece: &Piece, places: &[usize]) -> Result<()> {
        let policies =
            places.iter().enumerate().map(|(lane, &at)| (piece.policy(at).line(), Row::Policy { at, lane }));
        let refused = piece.refused.iter().map(|(index, error)| (piece.record(*index), error));
        let refused = refused.filter(|row| self.source.may_keep(row.0));
        let refused = refused.map(|(record, error)| (record.line(), Row::Refused(record, error)));
        let mut rows: Vec<(u64, Row)> = policies.chain(refused).collect();
        rows.sort_by_key(|row| row.0);
        rows.into_iter().try_for_each(|(_, row)| match row {
            Row::Refused(record, error) => self.reject(error.clone(), record),
            Row::Policy { at, lane } => match self.valuer.value(piece, at, lane)? {
                Err(error) => self.reject(error, piece.policy(at)),
                Ok(()) => {
                    let outputs = self.filled.outputs.iter_mut().zip(&self.valuer.values);
                    outputs.for_each(|(column, value)| column.push(Some(Plain::of(value))));
                    Ok(())
                }
            },
        })
    }

    #[cold]
    fn reject(&mut self, error: Diagnostic, record: Record) -> Result<()> {
        let layout = &self.source.file.layout;
        if self.stops_at_a_bad_row {
            return Err(stopping(error, record, layout));
        }
        let shown_in = (self.filled.rejected.len() < SHOWN_IN_FULL).then_some(layout);
        self.filled.rejected.push(Rejected::new(error, record, true, shown_in));
        self.filled.outputs.iter_mut().for_each(|column| column.push(None));
        Ok(())
    }
}
