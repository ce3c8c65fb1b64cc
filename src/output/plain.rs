//! A value as mere data, which can leave its thread.

use std::sync::Arc;

use crate::support::calendar::Date;
use crate::support::number;
use crate::value::Value;

#[derive(Clone)]
pub enum Plain {
    Number(f64),
    Boolean(bool),
    Text(Arc<String>),
    Date(Date),
    List(Vec<Plain>),
    Record(Vec<(&'static str, f64)>),
}

impl Plain {
    /// A range is its numbers. A life, a table or a curve is the text that describes it.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Number(number) => Plain::Number(*number + 0.0),
            Value::Boolean(truth) => Plain::Boolean(*truth),
            Value::Text(text) => Plain::Text(text.clone()),
            Value::Date(date) => Plain::Date(*date),
            Value::Record(fields) => {
                Plain::Record(fields.iter().map(|(name, number)| (*name, *number)).collect())
            }
            _ if let Ok(items) = value.items() => Plain::List(items.iter().map(Plain::of).collect()),
            other => Plain::Text(other.display(&number::show).into()),
        }
    }
}
