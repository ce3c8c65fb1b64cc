//! Values the policies of one piece of the file.

use std::ops::Range;

use super::fields::{Codes, input_at};
use super::kept::kept_cell;
use super::plan::Plan;
use super::rejects::{Rejected, SHOWN_IN_FULL, fails_for_every_policy, in_row};
use super::results::Valued;
use super::threads::PieceWorker;
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::eval::batch::{Batch, WIDTH};
use crate::eval::files::Files;
use crate::eval::sharing::Sharing;
use crate::formats::cell::Cell;
use crate::formats::policies::Piece;
use crate::formats::policies::input::Kind;
use crate::formats::policies::record::Record;
use crate::number::{self, Numeral};
use crate::output::Style;
use crate::output::cells::Dialect;
use crate::output::rows::RowFormat;
use crate::resolve::program::{Node, Program};
use crate::value::Value;

pub struct Worker<'a> {
    machine: Machine<'a>,
    sharing: Sharing,
    codes: Vec<Codes>,
    /// Given up for a script of which it finishes few policies.
    batch: Option<Batch>,
    plan: &'a Plan<'a>,
    asserts: Vec<&'a Node>,
    outputs: Vec<&'a Node>,
    /// The current policy's outputs.
    values: Vec<Value>,
    numerals: Vec<[Numeral; WIDTH]>,
    valued: Valued,
}

/// Gives the machine a policy's inputs.
fn turn_to(
    machine: &mut Machine,
    sharing: &mut Sharing,
    plan: &Plan,
    piece: &Piece,
    at: usize,
) -> Result<()> {
    sharing.begin(machine, |position| input_at(plan.layout, position, piece, at))
}

impl PieceWorker for Worker<'_> {
    type Done = Valued;

    fn work_on(&mut self, mut piece: Piece) -> Result<&mut Valued> {
        self.valued.clear();
        let mut batched = 0;
        for start in (0..piece.len()).step_by(WIDTH) {
            let block = start..piece.len().min(start + WIDTH);
            self.run_batch(&piece, block.clone());
            batched += match self.write_whole_block(&piece, block.clone()) {
                true => block.len(),
                false => self.write_one_by_one(&piece, block)?,
            };
            self.machine.check_interrupt(self.outputs[0].span)?;
        }
        for (order, (index, error)) in std::mem::take(&mut piece.refused).into_iter().enumerate() {
            self.reject(error, piece.record(index), order < SHOWN_IN_FULL);
        }
        self.valued.rejected.sort_by_key(|rejected| rejected.line);
        self.batch.take_if(|_| 4 * batched < self.valued.policies);
        self.valued.warnings = piece.warnings;
        self.valued.warnings.extend(self.machine.take_warnings());
        self.valued.size = piece.size;
        Ok(&mut self.valued)
    }
}

impl<'a> Worker<'a> {
    pub fn new(program: &'a Program, files: &'a Files, plan: &'a Plan) -> Self {
        let mut machine = Machine::new(program, files);
        let are_numbers = plan.layout.inputs.iter().map(|input| input.kind == Kind::Number);
        let inputs: Vec<_> = plan.slots.iter().copied().zip(are_numbers).collect();
        Self {
            codes: inputs.iter().map(|_| Codes::default()).collect(),
            sharing: Sharing::new(&mut machine, plan.slots.clone()),
            batch: Batch::new(program, &inputs),
            asserts: program.asserts().collect(),
            outputs: program.outputs().map(|output| &output.value).collect(),
            values: Vec::new(),
            numerals: Vec::new(),
            valued: Valued::default(),
            machine,
            plan,
        }
    }

    fn run_batch(&mut self, piece: &Piece, block: Range<usize>) {
        let Self { machine, sharing, plan, batch: Some(batch), codes, .. } = self else { return };
        for (position, input) in plan.layout.inputs.iter().enumerate() {
            let column = &mut batch.input(position)[..block.len()];
            match input.kind {
                Kind::Number | Kind::Condition => {
                    column.copy_from_slice(&piece.numbers[position][block.clone()])
                }
                Kind::Text { .. } | Kind::Date | Kind::Any => column
                    .iter_mut()
                    .zip(block.clone())
                    .for_each(|(code, at)| *code = codes[position].of(input, piece.policy(at))),
            }
        }
        batch.evaluate(block.len(), machine, &mut |machine, at| {
            turn_to(machine, sharing, plan, piece, block.start + at).is_ok()
        });
    }

    /// The usual case: the batch has finished every policy, and text with fixed decimals is all that is wanted.
    /// Making a column's numerals first lets the processor work on several at once.
    #[inline(never)]
    fn write_whole_block(&mut self, piece: &Piece, block: Range<usize>) -> bool {
        let Some(RowFormat::Delimited(dialect @ Dialect { decimals: Some(decimals), .. })) = self.plan.rows
        else {
            return false;
        };
        let Some(batch) =
            self.batch.as_ref().filter(|batch| !self.plan.adds_up && batch.all_assertions_hold(block.len()))
        else {
            return false;
        };
        let mark = if dialect.has_decimal_comma { b',' } else { b'.' };
        self.numerals.resize(self.outputs.len(), [Numeral::default(); WIDTH]);
        for (numerals, column) in self.numerals.iter_mut().zip(batch.output_columns()) {
            for (numeral, value) in numerals.iter_mut().zip(&column[..block.len()]) {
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
                    Record::Sheet(_) => dialect.text(csv, &record.text(*column)),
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

    /// Gives the number of policies that the batch has finished. The machine does the others.
    fn write_one_by_one(&mut self, piece: &Piece, block: Range<usize>) -> Result<usize> {
        let mut batched = 0;
        for (lane, at) in block.enumerate() {
            self.values.clear();
            let outcome = match self.batch.as_ref().filter(|batch| batch.has_finished(lane)) {
                Some(batch) => {
                    batched += 1;
                    self.values.extend(batch.outputs(lane).map(Value::Number));
                    Ok(())
                }
                None => self.evaluate(piece, at),
            };
            match outcome {
                Ok(()) => self.accept(piece.policy(at))?,
                Err(error)
                    if self.valued.rejected.is_empty()
                        && fails_for_every_policy(&mut self.machine, &self.plan.slots, &error) =>
                {
                    return Err(error);
                }
                Err(error) => {
                    self.machine.check_interrupt(self.outputs[0].span)?;
                    self.reject(error, piece.policy(at), self.valued.rejected.len() < SHOWN_IN_FULL);
                }
            }
        }
        Ok(batched)
    }

    fn evaluate(&mut self, piece: &Piece, at: usize) -> Result<()> {
        turn_to(&mut self.machine, &mut self.sharing, self.plan, piece, at)?;
        self.asserts.iter().try_for_each(|condition| self.machine.assert(condition))?;
        for output in &self.outputs {
            self.values.push(self.machine.value(output)?);
        }
        Ok(())
    }

    fn accept(&mut self, record: Record) -> Result<()> {
        let (plan, valued) = (self.plan, &mut self.valued);
        valued.policies += 1;
        if plan.adds_up {
            let is_several = |value: &Value| matches!(value, Value::List(_) | Value::Record(_));
            if let Some(at) = self.values.iter().position(is_several) {
                return Err(self.values[at].is_not("a number to add up").at(self.outputs[at].span));
            }
            valued.totals.add(plan.groups.iter().map(|column| record.text(*column)), &self.values);
        }
        let cell = |value: &Value| match value {
            Value::Number(_) | Value::Boolean(_) | Value::Date(_) => Style::default().cell(value),
            other => other.display(&|number| number.to_string()).into(),
        };
        match plan.rows {
            None => {}
            Some(RowFormat::Delimited(dialect)) => {
                plan.kept.iter().for_each(|column| dialect.text(&mut valued.csv, &record.text(*column)));
                dialect.row(&mut valued.csv, self.values.iter().map(cell));
            }
            Some(RowFormat::Json | RowFormat::Workbook) => {
                let rounded = |value: &Value| match (value, plan.dialect.decimals) {
                    (Value::Number(number), Some(decimals)) => {
                        Cell::number(number::round(*number, decimals as i32))
                    }
                    _ => cell(value),
                };
                let kept = plan.kept.iter().map(|column| kept_cell(record, *column, plan.layout));
                valued.cells.push(kept.chain(self.values.iter().map(rounded)).collect());
            }
        }
        Ok(())
    }

    #[cold]
    fn reject(&mut self, error: Diagnostic, record: Record, is_shown: bool) {
        let mut rejected = Rejected::new(&error, record, self.plan.keeps_rejects);
        rejected.error = is_shown.then(|| in_row(error, record, self.plan.layout));
        self.valued.rejected.push(rejected);
    }
}
