//! Which names a `with` has moved, so that one that should have stayed put stands out.

use crate::diagnostic::{Result, Span};
use crate::interpreter::Interpreter;
use crate::interpreter::memo::same;
use crate::resolve::program::{Body, Node, SlotId};
use crate::resolve::reached_slots;
use crate::value::Value;

const SHOWN_NAMES: usize = 12;

impl Interpreter<'_> {
    /// A line for each name that the formulas use, and whose value is another when these names are varied.
    pub(super) fn changed_names(
        &mut self,
        values: &[(SlotId, Value)],
        formulas: &[&Node],
    ) -> Result<Vec<String>> {
        let program = self.program;
        let is_a_name = |slot: &SlotId| {
            matches!(program.slots[*slot].body, Body::Formula(_))
                && values.iter().all(|varied| varied.0 != *slot)
        };
        let names: Vec<SlotId> = reached_slots(program, formulas).into_iter().filter(is_a_name).collect();
        let inside = self.varying_all(values, &mut |interpreter| {
            formulas.iter().try_for_each(|formula| interpreter.value(formula).map(drop))?;
            Ok(names
                .iter()
                .filter_map(|slot| Some((*slot, interpreter.cache.value(*slot)?.clone())))
                .collect::<Vec<_>>())
        })?;
        let line = |(slot, now): (SlotId, Value)| {
            let before = self.slot(slot, Span::default()).ok().filter(|before| !same(before, &now))?;
            Some(format!("moves {} from {} to {}", program.slots[slot].name, before.quote(), now.quote()))
        };
        let mut lines: Vec<String> = inside.into_iter().filter_map(line).collect();
        if lines.len() > SHOWN_NAMES {
            let left_out = lines.drain(SHOWN_NAMES..).count();
            lines.push(format!("… and {left_out} more"));
        }
        Ok(lines)
    }
}
