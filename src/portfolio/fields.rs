//! A policy's inputs, as the machine and as a batch take them.

use rustc_hash::FxHashMap;

use crate::diagnostic::Result;
use crate::formats::policies::input::{Input, Kind, Read};
use crate::formats::policies::record::Record;
use crate::value::Value;

/// Different texts that get a number to stand for them; a column with more is no category.
const MOST_TEXTS: usize = 20_000;
const LONGEST_TEXT: usize = 200;

pub fn value_of(input: &Input, record: Record) -> Result<Value> {
    Ok(match input.read(record)? {
        Read::Number(number) => Value::Number(number),
        Read::Text(text) => Value::text(text),
        Read::Date(date) => Value::Date(date),
        Read::Condition(truth) => Value::Boolean(truth),
    })
}

/// Numbers that stand for the texts of one column.
#[derive(Default)]
pub struct Codes(FxHashMap<Box<str>, f64>);

impl Codes {
    /// NaN where a text gets none.
    pub fn of(&mut self, input: &Input, record: Record) -> f64 {
        let text = record.text(input.column);
        if let Some(code) = self.0.get(&*text) {
            return *code;
        }
        // A workbook's number 1 and its text "1" would share a code.
        let is_mixed = input.kind == Kind::Any && matches!(record, Record::Sheet(_));
        if self.0.len() >= MOST_TEXTS || text.len() > LONGEST_TEXT || is_mixed {
            return f64::NAN;
        }
        let code = self.0.len() as f64;
        self.0.insert(text.into(), code);
        code
    }
}
