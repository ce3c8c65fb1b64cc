//! From a record's fields to the values of the inputs.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::header::{Binding, Expected, Plan};
use crate::diagnostic::suggest::{count, shorten};
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::formats::figures::{Figure, Mark, figure};
use crate::formats::policies::records::Record;
use crate::resolve::program::Program;
use crate::value::{Person, Value};

/// Different texts that get a number to stand for them; a column with more is no category.
const MOST_TEXTS: usize = 20_000;

pub struct FieldReader<'a> {
    program: &'a Program,
    plan: &'a Plan,
    /// For an input that is a life, the script's own value, whose table the policies' lives take.
    lives: Vec<Option<Person>>,
    texts: Vec<FxHashMap<Box<str>, f64>>,
}

impl<'a> FieldReader<'a> {
    pub fn new(machine: &mut Machine<'a>, plan: &'a Plan) -> Self {
        let own_life = |binding: &Binding| {
            (binding.expected == Expected::Life)
                .then(|| machine.slot(binding.slot, Default::default()).ok()?.as_person())?
        };
        let lives = plan.bindings.iter().map(own_life).collect();
        Self { program: machine.program, plan, lives, texts: vec![FxHashMap::default(); plan.bindings.len()] }
    }

    pub fn check_shape(&self, record: Record) -> Result<()> {
        let width = self.plan.columns.len();
        if record.width() < width || record.fields().skip(width).any(|field| !field.trim().is_empty()) {
            return Err(Diagnostic::error(format!(
                "the row has {}, and the header {width}",
                count(record.width(), "field")
            )));
        }
        match self.rows_taken_in(record) {
            0 => Ok(()),
            rows => Err(Diagnostic::error(format!(
                "a quote that is not closed takes in the next {}",
                count(rows, "row")
            ))),
        }
    }

    /// A stray quote makes one field of the rows that follow, which would be lost without a word.
    pub fn rows_taken_in(&self, record: Record) -> usize {
        let is_a_row = |line: &&str| {
            line.bytes().filter(|byte| *byte == self.plan.separator).count() + 1 >= self.plan.columns.len()
        };
        record
            .fields()
            .filter(|field| field.contains('\n'))
            .map(|field| field.lines().skip(1).filter(is_a_row).count())
            .sum()
    }

    /// A column as a batch takes it: numbers, or numbers that stand for texts, and NaN for what cannot be read.
    pub fn codes(&mut self, position: usize, block: &[Record], is_readable: &mut [bool], codes: &mut [f64]) {
        let Binding { column, expected, .. } = self.plan.bindings[position];
        for ((code, is_readable), record) in codes.iter_mut().zip(is_readable).zip(block) {
            let is_number = *is_readable && expected == Expected::Number;
            *code = is_number.then(|| record.whole_number(column)).flatten().unwrap_or_else(|| {
                let code = match *is_readable {
                    true if is_number => self.number(record.field(column)).unwrap_or(f64::NAN),
                    true => self.text_code(position, *record),
                    false => f64::NAN,
                };
                *is_readable = !code.is_nan();
                code
            });
        }
    }

    #[inline(never)]
    fn text_code(&mut self, position: usize, record: Record) -> f64 {
        let field = record.field(self.plan.bindings[position].column);
        let known = self.texts[position].get(field).copied();
        known.unwrap_or_else(|| {
            if self.texts[position].len() >= MOST_TEXTS
                || field.len() > 200
                || self.read(position, record).is_err()
            {
                return f64::NAN;
            }
            let code = self.texts[position].len() as f64;
            self.texts[position].insert(field.into(), code);
            code
        })
    }

    #[inline(never)]
    fn number(&self, field: &str) -> Option<f64> {
        let plain = self.plan.takes_points.then(|| fast_float2::parse::<f64, _>(field).ok()).flatten();
        plain.filter(|number| number.is_finite()).or_else(|| {
            figure(field).value(
                self.plan.decimal_mark.or(self
                    .plan
                    .takes_points
                    .then_some(Mark::Point)
                    .filter(|_| !field.contains(','))),
            )
        })
    }

    pub fn read(&self, position: usize, record: Record) -> Result<Value> {
        let binding = &self.plan.bindings[position];
        if let Some(number) =
            record.whole_number(binding.column).filter(|_| binding.expected == Expected::Number)
        {
            return Ok(Value::Number(number));
        }
        let field = record.field(binding.column).trim();
        let refuse = |problem: &str| {
            let value = if field.is_empty() {
                "empty".to_owned()
            } else {
                format!("\"{}\", {problem}", shorten(field, 40))
            };
            Diagnostic::error(format!("`{}` is {value}", self.plan.columns[binding.column]))
                .at(self.program.slots[binding.slot].span)
        };
        let number = || {
            self.number(field).ok_or_else(|| match figure(field).is_number() {
                true => refuse("which can be read in two ways")
                    .help("say which mark is the decimal one: `--decimal-mark .` or `--decimal-mark ,`"),
                false => refuse("not a number"),
            })
        };
        match (binding.expected, &self.lives[position]) {
            (_, Some(life)) => {
                let age = number()?;
                Ok(Value::Life(Rc::new(Person {
                    age,
                    selection: life.selection.map(|entry| age - (life.age - entry)),
                    ..life.clone()
                })))
            }
            (Expected::Boolean, _) => match field.to_lowercase().as_str() {
                "true" | "yes" | "y" | "1" | "wahr" | "ja" | "vrai" | "oui" => Ok(Value::Boolean(true)),
                "false" | "no" | "n" | "0" | "falsch" | "nein" | "faux" | "non" => Ok(Value::Boolean(false)),
                _ => Err(refuse("not true or false")),
            },
            // An empty text would quietly take the `else` of every test on it.
            (Expected::Text, _) if field.is_empty() && !self.program.is_empty_text(binding.slot) => {
                Err(refuse("").help("to allow empty fields, make `\"\"` the input's own value"))
            }
            (Expected::Text, _) => Ok(Value::text(field)),
            (Expected::Any, _) if matches!(figure(field), Figure::Text(_)) => Ok(Value::text(field)),
            _ => number().map(Value::Number),
        }
    }
}
