//! Values the policies of one piece of the file.

use std::rc::Rc;

use super::header::{Binding, Expected, Plan};
use super::records;
use super::results::{Batch, Rejected};
use crate::diagnostic::suggest::{count, shorten};
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::eval::files::Files;
use crate::eval::sharing::Sharing;
use crate::formats::figures::{Figure, Mark, figure};
use crate::formats::text::utf8_or_legacy;
use crate::number;
use crate::output::cells::Cell;
use crate::resolve::program::{Body, Node, Program};
use crate::value::{Person, Value};

pub struct Worker<'a> {
    machine: Machine<'a>,
    sharing: Sharing,
    plan: &'a Plan,
    asserts: Vec<&'a Node>,
    outputs: Vec<&'a Node>,
    /// For an input that is a life, the script's own value, whose table the policies' lives take.
    lives: Vec<Option<Person>>,
    values: Vec<Value>,
    batch: Batch,
}

/// Digits alone, which most fields are.
#[inline]
fn whole_number(field: &str) -> Option<f64> {
    let mut number = 0_i64;
    for digit in field.bytes().take(16).map(|byte| byte.wrapping_sub(b'0')) {
        number = (digit < 10).then(|| number * 10 + i64::from(digit))?;
    }
    (1..16).contains(&field.len()).then_some(number as f64)
}

impl<'a> Worker<'a> {
    pub fn new(program: &'a Program, files: &'a Files, plan: &'a Plan) -> Self {
        let mut machine = Machine::new(program, files);
        let mut own_life = |binding: &Binding| {
            (binding.expected == Expected::Life)
                .then(|| machine.slot(binding.slot, Default::default()).ok()?.as_person())?
        };
        let lives = plan.bindings.iter().map(&mut own_life).collect();
        let sharing = Sharing::new(&mut machine, plan.bindings.iter().map(|binding| binding.slot).collect());
        let outputs = program.outputs().map(|output| &output.value).collect();
        Self {
            machine,
            sharing,
            plan,
            asserts: program.asserts().collect(),
            outputs,
            lives,
            values: Vec::new(),
            batch: Batch::default(),
        }
    }

    pub fn value(&mut self, bytes: &[u8], first_line: u64) -> Result<&mut Batch> {
        self.batch.clear();
        let (text, plan) = (utf8_or_legacy(bytes), self.plan);
        let has_quotes = text.contains('"');
        records::for_each(&text, first_line, plan.separator, |line, fields| {
            let is_regular = fields.len() == plan.columns.len()
                && !has_quotes
                && fields[0].starts_with(|c: char| c.is_ascii_alphanumeric());
            if !is_regular && fields.iter().all(|field| field.trim().is_empty()) {
                return Ok(());
            }
            let checked = if is_regular { Ok(()) } else { check_shape(plan, fields) };
            match checked.and_then(|()| self.policy(fields)) {
                Ok(()) => self.accept(fields),
                Err(error) => self.reject(error, line, fields)?,
            }
            Ok(())
        })?;
        self.machine.check_interrupt(self.outputs[0].span)?;
        self.batch.warnings = self.machine.take_warnings();
        Ok(&mut self.batch)
    }

    #[inline]
    fn policy(&mut self, fields: &[&str]) -> Result<()> {
        for (position, binding) in self.plan.bindings.iter().enumerate() {
            let field = fields[binding.column];
            let value = match whole_number(field) {
                Some(number) if binding.expected == Expected::Number => Value::Number(number),
                _ => self.read(position, field.trim())?,
            };
            *self.sharing.input(&mut self.machine, position) = Some(value);
        }
        self.sharing.begin(&mut self.machine);
        self.asserts.iter().try_for_each(|condition| self.machine.assert(condition))?;
        self.values.clear();
        for output in &self.outputs {
            self.values.push(self.machine.value(output)?);
        }
        Ok(())
    }

    fn read(&self, position: usize, field: &str) -> Result<Value> {
        let (plan, binding) = (self.plan, &self.plan.bindings[position]);
        let refuse = |problem: &str| {
            let place = self.machine.program.slots[binding.slot].span;
            let value = if field.is_empty() {
                "empty".to_owned()
            } else {
                format!("\"{}\", {problem}", shorten(field, 40))
            };
            Diagnostic::error(format!("`{}` is {value}", plan.columns[binding.column])).at(place)
        };
        // Without other evidence a point is a decimal point, except beside semicolons.
        let takes_points = plan.decimal_mark.map_or(plan.separator != b';', |mark| mark == Mark::Point);
        let number = || match takes_points
            .then(|| fast_float2::parse::<f64, _>(field).ok())
            .flatten()
            .filter(|number| number.is_finite())
        {
            Some(number) => Ok(number),
            None => match figure(field) {
                Figure::Blank | Figure::Text(_) => Err(refuse("not a number")),
                number => number.value(plan.decimal_mark).ok_or_else(|| {
                    refuse("which can be read in two ways")
                        .help("say which mark is the decimal one: `--decimal-mark .` or `--decimal-mark ,`")
                }),
            },
        };
        match (binding.expected, &self.lives[position]) {
            (_, Some(life)) => number().map(|age| {
                Value::Life(Rc::new(Person {
                    age,
                    selection: life.selection.map(|entry| age - (life.age - entry)),
                    ..life.clone()
                }))
            }),
            (Expected::Boolean, _) => match field.to_lowercase().as_str() {
                "true" | "yes" | "y" | "1" | "wahr" | "ja" | "vrai" | "oui" => Ok(Value::Boolean(true)),
                "false" | "no" | "n" | "0" | "falsch" | "nein" | "faux" | "non" => Ok(Value::Boolean(false)),
                _ => Err(refuse("not true or false")),
            },
            // An empty text would quietly take the `else` of every test on it.
            (Expected::Text, _) if field.is_empty() && !self.machine.program.is_empty_text(binding.slot) => {
                Err(refuse("").help("to allow empty fields, make `\"\"` the input's own value"))
            }
            (Expected::Text, _) => Ok(Value::text(field)),
            (Expected::Any, _) if matches!(figure(field), Figure::Text(_)) => Ok(Value::text(field)),
            _ => number().map(Value::Number),
        }
    }

    #[inline]
    fn accept(&mut self, fields: &[&str]) {
        let (plan, batch) = (self.plan, &mut self.batch);
        batch.policies += 1;
        if plan.adds_up {
            batch.totals.add(plan.groups.iter().map(|column| fields[*column].trim()), &self.values);
        }
        let text = |value: &Value| value.display(&|number| number.to_string());
        if plan.writes_workbook {
            let rounded = |number: f64| {
                plan.dialect.decimals.map_or(number, |decimals| number::round(number, decimals as i32))
            };
            let outputs = self.values.iter().map(|value| {
                value
                    .as_number()
                    .map_or_else(|| Cell::Text(text(value)), |number| Cell::Number(rounded(number)))
            });
            batch.cells.push(
                plan.kept
                    .iter()
                    .map(|column| kept_cell(fields[*column], plan.decimal_mark))
                    .chain(outputs)
                    .collect(),
            );
        } else if plan.writes_rows {
            plan.kept.iter().for_each(|column| plan.dialect.text(&mut batch.csv, fields[*column]));
            for value in &self.values {
                match value {
                    Value::Number(number) => plan.dialect.number(&mut batch.csv, *number),
                    other => plan.dialect.text(&mut batch.csv, &text(other)),
                }
            }
            plan.dialect.end_row(&mut batch.csv);
        }
    }

    /// Fails for an error that is the script's and not the policy's.
    #[cold]
    fn reject(&mut self, error: Diagnostic, line: u64, fields: &[&str]) -> Result<()> {
        let plan = self.plan;
        let with_row = |error: Diagnostic| {
            let named = plan
                .columns
                .iter()
                .zip(fields)
                .map(|(name, field)| format!("{name} = {}", shorten(field, 40)));
            error.note(format!(
                "{}, line {line}: {}",
                plan.name,
                shorten(&named.collect::<Vec<_>>().join(", "), 300)
            ))
        };
        if self.batch.rejected.is_empty() && self.fails_for_every_policy(&error) {
            return Err(error);
        }
        self.machine.check_interrupt(self.outputs[0].span)?;
        let formula = error.chain.first().map_or(String::new(), |link| format!(" (in {})", link.0));
        let reason = format!("{}{formula}", error.message);
        let is_shown = self.batch.rejected.len() < super::results::SHOWN_IN_FULL;
        let fields = if plan.keeps_rejects {
            fields.iter().map(|field| (*field).to_owned()).collect()
        } else {
            Vec::new()
        };
        self.batch.rejected.push(Rejected { line, fields, reason, error: is_shown.then(|| with_row(error)) });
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

fn check_shape(plan: &Plan, fields: &[&str]) -> Result<()> {
    let width = plan.columns.len();
    if fields.len() < width || fields[width..].iter().any(|field| !field.trim().is_empty()) {
        return Err(Diagnostic::error(format!(
            "the row has {}, and the header {width}",
            count(fields.len(), "field")
        )));
    }
    // A stray quote makes one field of the rows that follow, which would be lost without a word.
    let is_a_row =
        |line: &str| width > 1 && line.bytes().filter(|byte| *byte == plan.separator).count() + 1 >= width;
    match fields.iter().map(|field| field.lines().skip(1).filter(|line| is_a_row(line)).count()).sum() {
        0 => Ok(()),
        rows => Err(Diagnostic::error(format!(
            "a quote that is not closed takes in the next {}",
            count(rows, "row")
        ))),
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
