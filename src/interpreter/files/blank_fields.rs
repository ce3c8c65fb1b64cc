//! Where empty texts have come from. An empty cell of a table by key is `""`, and an error about it names the cell.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::formats::keyed::FoundRow;
use crate::value::Value;

const MAX_KEPT: usize = 64;

/// The empty cells that were read last.
#[derive(Default)]
pub struct BlankFields {
    kept: VecDeque<BlankField>,
}

struct BlankField {
    /// Its address tells it from every other empty text.
    text: Arc<String>,
    row: Rc<FoundRow>,
    name: String,
}

impl BlankFields {
    /// The value of a row's field, which can be traced to its cell if it is empty.
    pub fn traced(&mut self, value: Value, row: &Rc<FoundRow>, name: &str) -> Value {
        if !matches!(&value, Value::Text(text) if text.is_empty()) {
            return value;
        }
        let text = Arc::new(String::new());
        self.kept.truncate(MAX_KEPT - 1);
        self.kept.push_front(BlankField { text: text.clone(), row: row.clone(), name: name.to_owned() });
        Value::Text(text)
    }

    /// Says in an error about a value which cell it is, if it is an empty one.
    #[cold]
    pub fn explain(&self, error: Diagnostic, value: &Value) -> Diagnostic {
        let is_the_value =
            |field: &&BlankField| matches!(value, Value::Text(text) if Arc::ptr_eq(text, &field.text));
        let Some(BlankField { row, name, .. }) = self.kept.iter().find(is_the_value) else { return error };
        error
            .note(format!("`{name}` is blank in {}, line {}", row.table.name, row.table.line(row.place)))
            .help("fill the cell, or test for it with `== \"\"`")
    }
}
