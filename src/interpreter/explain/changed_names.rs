//! Lists the names whose values a `with` changes, so that one that should have stayed put stands out.

use crate::diagnostic::{Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::value_key::same;
use crate::resolve::program::{Node, SlotBody, SlotId};
use crate::resolve::reached_slots;
use crate::value::Value;

const MAX_SHOWN_NAMES: usize = 12;

impl Interpreter<'_> {
    /// A line for each name that the formulas use, and whose value is another when these names are varied.
    pub(super) fn changed_names(
        &mut self,
        values: &[(SlotId, Value)],
        formulas: &[&Node],
    ) -> Result<Vec<String>> {
        let program = self.program;
        let is_varied = |slot: SlotId| values.iter().any(|(varied, _)| *varied == slot);
        let names: Vec<SlotId> = reached_slots(program, formulas)
            .into_iter()
            .filter(|slot| matches!(program.slots[*slot].body, SlotBody::Formula(_)) && !is_varied(*slot))
            .collect();
        // Evaluating the formulas leaves in the cache just those names that they need.
        let new_values: Vec<Option<Value>> = self.varying_all(values, &mut |interpreter| {
            for formula in formulas {
                interpreter.value(formula)?;
            }
            Ok(names.iter().map(|slot| interpreter.cache.value(*slot).cloned()).collect())
        })?;
        let mut lines = Vec::new();
        for (slot, new) in names.into_iter().zip(new_values) {
            if let Some(new) = new
                && let Ok(old) = self.slot(slot, Span::default())
                && !same(&old, &new)
            {
                lines.push(format!(
                    "moves {} from {} to {}",
                    program.slots[slot].name,
                    old.quote(),
                    new.quote()
                ));
            }
        }
        if lines.len() > MAX_SHOWN_NAMES {
            let left_out = lines.drain(MAX_SHOWN_NAMES..).count();
            lines.push(format!("… and {left_out} more"));
        }
        Ok(lines)
    }
}
