//! Inputs that are blank. Only `is_blank` may ask for one.

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::resolve::program::{ScriptInput, SlotBody, SlotId};
use crate::value::Value;

impl Interpreter<'_> {
    /// Whether the slot is that of an optional input which is blank at present.
    #[inline]
    pub fn is_blank(&self, slot: SlotId) -> bool {
        let Some(input) = self.program.optional_input(slot) else { return false };
        match self.cache.override_of(slot).or_else(|| self.cache.override_of(input.age?)) {
            Some(given) => matches!(given, Value::Blank),
            None => input.is_set_blank,
        }
    }

    /// The value that the script writes for an input, even if a setting has made the input blank.
    pub fn own_value(&mut self, input: &ScriptInput) -> Result<Value> {
        match &self.program.slots[input.slot].body {
            SlotBody::Formula(formula) if self.is_blank(input.slot) => {
                self.in_frame(self.stack.top(), formula)
            }
            _ => self.slot(input.slot, input.span),
        }
    }

    /// The error for a use of a blank input at `span`.
    #[cold]
    pub(super) fn use_of_a_blank(&self, slot: SlotId, span: Span) -> Diagnostic {
        let name = self.program.sources.quote(self.program.slots[slot].span);
        Diagnostic::error(format!("`{name}` is blank"))
            .at(span)
            .help(format!("test it before it is used, as in `if is_blank({name}) then … else …`"))
    }
}
