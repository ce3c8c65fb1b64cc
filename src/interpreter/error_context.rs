//! Puts an error in its place, with the values of the names involved.

use indexmap::IndexMap;

use super::Interpreter;
use crate::diagnostic::Diagnostic;
use crate::resolve::program::{Kind, Node};
use crate::value::Value;

const SHOWN_NAMES: usize = 8;

impl Interpreter<'_> {
    #[cold]
    pub(super) fn located(&self, error: Diagnostic, node: &Node) -> Diagnostic {
        let mut values = IndexMap::new();
        self.known_names(node, &mut values);
        let values: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let error = error.or_at(node.span);
        if values.is_empty() { error } else { error.note(format!("here {}", values.join(", "))) }
    }

    fn known_names(&self, node: &Node, values: &mut IndexMap<String, String>) {
        let value = match &node.kind {
            _ if values.len() >= SHOWN_NAMES => return,
            Kind::Local(local) => self.stack.try_local(*local),
            Kind::Slot(slot) => self.cache.value(*slot),
            // Names mean something else in there.
            Kind::With(..) | Kind::Solve(_) | Kind::Derivative(..) | Kind::Total(_) => return,
            _ => return node.children().into_iter().for_each(|child| self.known_names(child, values)),
        };
        // A lowered subscript such as ₓ₊ₜ gives all its names one span.
        let name = self.program.sources.quote(node.span);
        if let Some(value) = value.filter(|value| {
            !matches!(value, Value::Table(_) | Value::Grid(_) | Value::Keyed(_)) && !name.contains(['₊', '₋'])
        }) {
            values.insert(name, value.quote());
        }
    }
}
