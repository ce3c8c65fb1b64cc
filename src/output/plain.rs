//! Values as plain data, which can be sent to another thread as the interpreter's values cannot.

use std::sync::Arc;

use crate::support::calendar::Date;
use crate::support::number;
use crate::value::Value;

/// A result that holds nothing of the interpreter.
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
    /// A range becomes the list of its numbers. A life, a table or a curve becomes the text that describes it.
    pub fn of(value: &Value) -> Self {
        match value {
            // Adding zero turns -0 into 0.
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
