//! Writes the rows of one piece of the file, and adds them up.

use std::ops::Range;
use std::sync::Mutex;

use super::Valued;
use super::kept::kept_cell;
use super::plan::Plan;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::profile::Profile;
use crate::formats::cell::Cell;
use crate::formats::policies::Piece;
use crate::formats::policies::record::Record;
use crate::interpreter::files::Files;
use crate::output::Style;
use crate::output::cells::Dialect;
use crate::output::rows::RowFormat;
use crate::portfolio::bad_rows::{Rejected, SHOWN_IN_FULL};
use crate::portfolio::outputs::Valuer;
use crate::portfolio::threads::PieceWorker;
use crate::resolve::program::Program;
use crate::support::number::{self, Numeral};
use crate::value::Value;

/// Policies that are written at a time.
const BLOCK: usize = 256;

pub struct Worker<'a> {
    valuer: Valuer<'a>,
    plan: &'a Plan<'a>,
    numerals: Vec<[Numeral; BLOCK]>,
    valued: Valued,
}

impl PieceWorker for Worker<'_> {
    type Done = Valued;

    fn work_on(&mut self, mut piece: Piece) -> Result<&mut Valued> {
        self.valued.clear();
        self.valuer.run(&piece, 0..piece.len());
        for start in (0..piece.len()).step_by(BLOCK) {
            let block = start..piece.len().min(start + BLOCK);
            self.valuer.check_interrupt()?;
            if !self.write_whole_block(&piece, block.clone()) {
                block.into_iter().try_for_each(|at| self.write_one(&piece, at))?;
            }
        }
        for (order, (index, error)) in std::mem::take(&mut piece.refused).into_iter().enumerate() {
            self.reject(error, piece.record(index), order < SHOWN_IN_FULL);
        }
        self.valued.rejected.sort_by_key(|rejected| rejected.line);
        self.valued.warnings = [piece.warnings, self.valuer.take_warnings()].concat();
        self.valued.size = piece.size;
        Ok(&mut self.valued)
    }
}

impl<'a> Worker<'a> {
    pub fn new(
        program: &'a Program,
        files: &'a Files,
        plan: &'a Plan,
        profile: Option<&'a Mutex<Profile>>,
    ) -> Self {
        let valuer = Valuer::new(program, files, plan.layout, &plan.slots, profile);
        Self { valuer, plan, numerals: Vec::new(), valued: Valued::default() }
    }

    /// The usual case: the engine has given numbers for every policy, and text with fixed decimals is all that is wanted.
    /// Making a column's numerals first lets the processor work on several at once.
    #[inline(never)]
    fn write_whole_block(&mut self, piece: &Piece, block: Range<usize>) -> bool {
        let (Some(RowFormat::Delimited(dialect @ Dialect { decimals: Some(decimals), .. })), false) =
            (self.plan.rows, self.plan.adds_up)
        else {
            return false;
        };
        let mark = if dialect.has_decimal_comma { b',' } else { b'.' };
        let outputs = &self.valuer.bits;
        self.numerals.resize(outputs.len(), [Numeral::default(); BLOCK]);
        for (numerals, column) in self.numerals.iter_mut().zip(outputs) {
            for (numeral, value) in numerals.iter_mut().zip(&column[block.clone()]) {
                let Some(made) = Numeral::new(*value, decimals, mark) else { return false };
                *numeral = made;
            }
        }
        let csv = &mut self.valued.csv;
        for (lane, at) in block.clone().enumerate() {
            let record = piece.policy(at);
            for column in &self.plan.kept {
                match record {
                    Record::Text(fields) => dialect.text(csv, fields.field(*column)),
                    Record::Sheet(_) | Record::Frame(..) => dialect.text(csv, &record.text(*column)),
                }
            }
            for numerals in &self.numerals {
                numerals[lane].append_to(csv);
                csv.push(dialect.separator);
            }
            dialect.end_row(csv);
        }
        self.valued.policies += block.len();
        true
    }

    fn write_one(&mut self, piece: &Piece, at: usize) -> Result<()> {
        match self.valuer.value(piece, at, at)? {
            Ok(()) => self.accept(piece.policy(at))?,
            Err(error) => self.reject(error, piece.policy(at), self.valued.rejected.len() < SHOWN_IN_FULL),
        }
        Ok(())
    }

    fn accept(&mut self, record: Record) -> Result<()> {
        let (plan, valued, values) = (self.plan, &mut self.valued, &self.valuer.values);
        valued.policies += 1;
        if plan.adds_up {
            let is_several = |value: &Value| matches!(value, Value::List(_) | Value::Record(_));
            if let Some(at) = values.iter().position(is_several) {
                return Err(values[at].is_not("a number to add up").at(self.valuer.span_of(at)));
            }
            valued.totals.add(plan.groups.iter().map(|column| record.text(*column)), values);
        }
        let cell = |value: &Value| match value {
            Value::Number(_) | Value::Boolean(_) | Value::Date(_) => Style::default().cell(value),
            other => other.display(&|number| number.to_string()).into(),
        };
        match plan.rows {
            None => {}
            Some(RowFormat::Delimited(dialect)) => {
                plan.kept.iter().for_each(|column| dialect.text(&mut valued.csv, &record.text(*column)));
                dialect.row(&mut valued.csv, values.iter().map(cell));
            }
            Some(RowFormat::Json | RowFormat::Workbook) => {
                let rounded = |value: &Value| match (value, plan.dialect.decimals) {
                    (Value::Number(number), Some(decimals)) => {
                        Cell::number(number::round(*number, decimals as i32))
                    }
                    _ => cell(value),
                };
                let kept = plan.kept.iter().map(|column| kept_cell(record, *column, plan.layout));
                valued.cells.push(kept.chain(values.iter().map(rounded)).collect());
            }
        }
        Ok(())
    }

    #[cold]
    fn reject(&mut self, error: Diagnostic, record: Record, is_shown: bool) {
        let shown_in = is_shown.then_some(self.plan.layout);
        self.valued.rejected.push(Rejected::new(error, record, self.plan.keeps_rejects, shown_in));
    }
}
