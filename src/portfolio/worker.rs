//! Values the policies of one piece of the file.

use super::fields::FieldReader;
use super::header::{Expected, Plan};
use super::results::{Rejected, Valued};
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::eval::batch::{Batch, WIDTH};
use crate::eval::files::Files;
use crate::eval::sharing::Sharing;
use crate::formats::figures::Mark;
use crate::formats::policies::records::{Record, Records};
use crate::formats::text::utf8_or_legacy;
use crate::number::{self, Numeral};
use crate::output::cells::Cell;
use crate::resolve::program::{Body, Node, Program};
use crate::value::Value;

pub struct Worker<'a> {
    machine: Machine<'a>,
    sharing: Sharing,
    reader: FieldReader<'a>,
    /// Given up for a script of which it finishes few policies.
    batch: Option<Batch>,
    plan: &'a Plan,
    asserts: Vec<&'a Node>,
    outputs: Vec<&'a Node>,
    /// The current policy's outputs.
    values: Vec<Value>,
    numerals: Vec<[Numeral; WIDTH]>,
    valued: Valued,
}

/// Gives the machine a policy's inputs.
fn turn_to(machine: &mut Machine, sharing: &mut Sharing, reader: &FieldReader, record: Record) -> Result<()> {
    sharing.begin(machine, |position| reader.read(position, record))
}

impl<'a> Worker<'a> {
    pub fn new(program: &'a Program, files: &'a Files, plan: &'a Plan) -> Self {
        let mut machine = Machine::new(program, files);
        let inputs: Vec<_> = plan
            .bindings
            .iter()
            .map(|binding| (binding.slot, binding.expected == Expected::Number))
            .collect();
        Self {
            reader: FieldReader::new(&mut machine, plan),
            sharing: Sharing::new(&mut machine, inputs.iter().map(|input| input.0).collect()),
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

    pub fn value(&mut self, bytes: &[u8], first_line: u64) -> Result<&mut Valued> {
        self.valued.clear();
        let records = Records::new(utf8_or_legacy(bytes), self.plan.separator);
        let mut policies = records.iter().filter(|record| !record.is_blank());
        let (mut block, mut batched) = (Vec::with_capacity(WIDTH), 0);
        loop {
            block.clear();
            block.extend(policies.by_ref().take(WIDTH));
            if block.is_empty() {
                break;
            }
            batched += self.block(&block, records.has_quotes, first_line)?;
            self.machine.check_interrupt(self.outputs[0].span)?;
        }
        self.batch.take_if(|_| 4 * batched < self.valued.policies);
        self.valued.warnings = self.machine.take_warnings();
        Ok(&mut self.valued)
    }

    /// Gives the number of policies that the batch has finished.
    fn block(&mut self, block: &[Record], has_quotes: bool, first_line: u64) -> Result<usize> {
        let (mut is_readable, mut batched) = ([false; WIDTH], 0);
        let Self { machine, sharing, reader, plan, .. } = self;
        if let Some(batch) = &mut self.batch {
            for (is_readable, record) in is_readable.iter_mut().zip(block) {
                *is_readable = record.width() == plan.columns.len() && !has_quotes
                    || reader.check_shape(*record).is_ok();
            }
            for position in 0..plan.bindings.len() {
                reader.codes(position, block, &mut is_readable, batch.input(position));
            }
            batch.evaluate(block.len(), machine, &mut |machine, at| {
                is_readable[at] && turn_to(machine, sharing, reader, block[at]).is_ok()
            });
        }
        if is_readable[..block.len()].iter().all(|is_readable| *is_readable) && self.write_whole_block(block)
        {
            return Ok(block.len());
        }
        for (at, record) in block.iter().enumerate() {
            match self.batch.as_ref().filter(|batch| is_readable[at] && batch.has_finished(at)) {
                Some(batch) => {
                    accept(self.plan, *record, batch.outputs(at).map(Ok), &mut self.valued);
                    batched += 1;
                }
                None => match self.policy(*record) {
                    Ok(()) => accept(
                        self.plan,
                        *record,
                        self.values.iter().map(|value| value.as_number().ok_or(value)),
                        &mut self.valued,
                    ),
                    Err(error) => self.reject(error, first_line + record.line, *record)?,
                },
            }
        }
        Ok(batched)
    }

    /// The usual case: every policy is finished, and CSV with fixed decimals is all that is wanted.
    /// Making a column's numerals first lets the processor work on several at once.
    fn write_whole_block(&mut self, block: &[Record]) -> bool {
        let (plan, csv) = (self.plan, &mut self.valued.csv);
        let is_plain_csv = !plan.adds_up && !plan.writes_workbook;
        let (Some(batch), Some(decimals), true) = (&self.batch, plan.dialect.decimals, is_plain_csv) else {
            return false;
        };
        let mark = if plan.dialect.has_decimal_comma { b',' } else { b'.' };
        let mut is_whole = batch.all_assertions_hold(block.len());
        self.numerals.resize(self.outputs.len(), [Numeral::default(); WIDTH]);
        for (numerals, column) in self.numerals.iter_mut().zip(batch.output_columns()) {
            for (numeral, value) in numerals.iter_mut().zip(&column[..block.len()]) {
                let made = Numeral::new(*value, decimals, mark);
                (is_whole, *numeral) = (is_whole && made.is_some(), made.unwrap_or_default());
            }
        }
        for (at, record) in block.iter().enumerate().filter(|_| is_whole) {
            plan.kept.iter().for_each(|column| plan.dialect.text(csv, record.field(*column)));
            for numerals in &self.numerals {
                numerals[at].append_to(csv);
                csv.push(plan.dialect.separator);
            }
            plan.dialect.end_row(csv);
        }
        self.valued.policies += if is_whole { block.len() } else { 0 };
        is_whole
    }

    fn policy(&mut self, record: Record) -> Result<()> {
        self.reader.check_shape(record)?;
        turn_to(&mut self.machine, &mut self.sharing, &self.reader, record)?;
        self.asserts.iter().try_for_each(|condition| self.machine.assert(condition))?;
        self.values.clear();
        for output in &self.outputs {
            self.values.push(self.machine.value(output)?);
        }
        Ok(())
    }

    /// Fails for an error that is the script's and not the policy's.
    #[cold]
    fn reject(&mut self, error: Diagnostic, line: u64, record: Record) -> Result<()> {
        let plan = self.plan;
        let with_row = |error: Diagnostic| {
            let named = plan
                .columns
                .iter()
                .zip(record.fields())
                .map(|(name, field)| format!("{name} = {}", shorten(field, 40)));
            error.note(format!(
                "{}, line {line}: {}",
                plan.name,
                shorten(&named.collect::<Vec<_>>().join(", "), 300)
            ))
        };
        if self.valued.rejected.is_empty() && self.fails_for_every_policy(&error) {
            return Err(error);
        }
        self.machine.check_interrupt(self.outputs[0].span)?;
        let formula = error.chain.first().map_or(String::new(), |link| format!(" (in {})", link.0));
        let reason = format!("{}{formula}", error.message);
        let is_shown = self.valued.rejected.len() < super::results::SHOWN_IN_FULL;
        let fields =
            if plan.keeps_rejects { record.fields().map(str::to_owned).collect() } else { Vec::new() };
        self.valued.rejected.push(Rejected {
            line,
            rows: 1 + self.reader.rows_taken_in(record),
            fields,
            reason,
            error: is_shown.then(|| with_row(error)),
        });
        Ok(())
    }

    /// Whether the error lies in a formula that no input touches, such as a `load` of a missing file.
    fn fails_for_every_policy(&mut self, error: &Diagnostic) -> bool {
        let program = self.machine.program;
        let holds_it = |slot: &usize| matches!(&program.slots[*slot].body, Body::Formula(formula) if error.span().is_some_and(|span| formula.span.contains(span)));
        let is_untouched = |slot: &usize| {
            let class = program.homes[*slot].class as usize;
            !self
                .plan
                .bindings
                .iter()
                .any(|binding| program.classes_that_depend_on(binding.slot).any(|other| other == class))
        };
        let slot = (0..program.slots.len()).find(holds_it).filter(is_untouched);
        error.is_in_the_script
            || slot.is_some_and(|slot| self.machine.slot(slot, Default::default()).is_err())
    }
}

/// Each output is a number, or else some other value.
#[inline]
fn accept<'v>(
    plan: &Plan,
    record: Record,
    outputs: impl Iterator<Item = std::result::Result<f64, &'v Value>> + Clone,
    valued: &mut Valued,
) {
    valued.policies += 1;
    if plan.adds_up {
        valued.totals.add(
            plan.groups.iter().map(|column| record.field(*column).trim()),
            outputs.clone().map(|output| output.ok()),
        );
    }
    let text = |value: &Value| value.display(&|number| number.to_string());
    if plan.writes_workbook {
        let rounded = |number: f64| {
            plan.dialect.decimals.map_or(number, |decimals| number::round(number, decimals as i32))
        };
        let outputs = outputs.map(|output| {
            output.map_or_else(|other| Cell::Text(text(other)), |number| Cell::Number(rounded(number)))
        });
        valued.cells.push(
            plan.kept
                .iter()
                .map(|column| kept_cell(record.field(*column), plan.decimal_mark))
                .chain(outputs)
                .collect(),
        );
    } else if plan.writes_rows {
        plan.kept.iter().for_each(|column| plan.dialect.text(&mut valued.csv, record.field(*column)));
        for output in outputs {
            match output {
                Ok(number) => plan.dialect.number(&mut valued.csv, number),
                Err(other) => plan.dialect.text(&mut valued.csv, &text(other)),
            }
        }
        plan.dialect.end_row(&mut valued.csv);
    }
}

/// In a workbook a kept field is a number only if nothing is lost by that, so ids keep their zeros.
fn kept_cell(field: &str, mark: Option<Mark>) -> Cell {
    let plain = if mark == Some(Mark::Comma) && !field.contains('.') {
        field.replace(',', ".")
    } else {
        field.to_owned()
    };
    let digits = if plain.contains('.') { plain.trim_end_matches('0').trim_end_matches('.') } else { &plain };
    let is_same = |number: &f64| {
        number.is_finite()
            && number.abs() < 1e15
            && number.to_string() == digits
            && !(mark == Some(Mark::Comma) && field.contains('.'))
    };
    plain.parse().ok().filter(is_same).map_or_else(|| Cell::Text(field.to_owned()), Cell::Number)
}
