//! The types of a script's outputs, for a table in which no row shows them.

use rustc_hash::FxHashSet;

use super::{Script, Value};
use crate::interpreter::Interpreter;
use crate::resolve::program::{Node, NodeKind, SlotBody};
use crate::syntax::with_deep_stack;

impl Script {
    /// A value of each output's type, in the order of [`Script::value_each`]. It is that of the script's own policy, with
    /// no assertion checked. If that fails, a condition or a text is known by its form, and any other has `None`.
    ///
    /// ```
    /// let script = halo::Script::from_text("input S = 0; output S + 1, 1 / S > 2, 1 / S")?;
    /// assert_eq!(script.output_examples(), [Some(1.0.into()), Some(false.into()), None]);
    /// # Ok::<(), halo::Error>(())
    /// ```
    pub fn output_examples(&self) -> Vec<Option<Value>> {
        let mut interpreter = self.interpreter();
        with_deep_stack(|| {
            self.program.outputs().map(|output| self.example(&mut interpreter, &output.value)).collect()
        })
    }

    /// The value of the formula, or failing that, of a part that it may give as it is.
    fn example(&self, interpreter: &mut Interpreter, formula: &Node) -> Option<Value> {
        let mut candidates = vec![formula];
        let mut tried_slots = FxHashSet::default();
        while let Some(node) = candidates.pop() {
            if let Ok(value) = interpreter.value(node) {
                return Some(Value::shown(&value));
            }
            match &node.kind {
                NodeKind::Comparison(..) | NodeKind::Logic(..) | NodeKind::Not(_) => {
                    return Some(false.into());
                }
                NodeKind::Interpolated(_) => return Some("".into()),
                NodeKind::If(branches) => candidates.extend([&branches.otherwise, &branches.then]),
                NodeKind::With(inner, _) | NodeKind::Cached(_, inner) => candidates.push(inner),
                NodeKind::Slot(slot) if tried_slots.insert(*slot) => {
                    if let SlotBody::Formula(definition) = &self.program.slots[*slot].body {
                        candidates.push(definition);
                    }
                }
                _ => {}
            }
        }
        None
    }
}
