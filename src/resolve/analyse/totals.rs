//! Whether a formula is about the whole portfolio, about one policy, or about neither.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::uses::{SlotUse, uses};
use crate::diagnostic::Span;
use crate::resolve::program::{Action, Kind, Node, Program, SlotId};

/// The slots whose values may need a total.
pub fn slots_with_totals(program: &Program) -> FixedBitSet {
    let has_own = |slot: &SlotId| {
        program.slots[*slot]
            .body
            .nodes()
            .iter()
            .any(|node| node.any(&|node| matches!(node.kind, Kind::Total(_))))
    };
    let mut pending: Vec<SlotId> = (0..program.slots.len()).filter(has_own).collect();
    let mut found = FixedBitSet::with_capacity(program.slots.len());
    if pending.is_empty() {
        return found;
    }
    let mut users = vec![Vec::new(); program.slots.len()];
    for (user, slot) in program.slots.iter().enumerate() {
        slot.body.nodes().into_iter().flat_map(uses).for_each(|used| users[used.slot].push(user));
    }
    while let Some(slot) = pending.pop() {
        if !found.put(slot) {
            pending.append(&mut users[slot]);
        }
    }
    found
}

/// An input that the formula uses outside every `total` while `varied` have values, and the part that uses it.
pub fn input_outside_totals(
    program: &Program,
    formula: &Node,
    varied: &[SlotId],
    inputs: &[SlotId],
) -> Option<(SlotId, Span)> {
    let outside = |node: &Node| uses(node).into_iter().filter(|used| !used.is_in_a_total);
    let mut seen = FxHashSet::default();
    for first in outside(formula) {
        let span = first.span;
        let mut pending: Vec<(SlotUse, Vec<SlotId>)> = vec![(first, varied.to_vec())];
        while let Some((used, mut shielded)) = pending.pop() {
            shielded.extend(used.shielded);
            shielded.sort_unstable();
            shielded.dedup();
            if shielded.contains(&used.slot) || !seen.insert((used.slot, shielded.clone())) {
                continue;
            }
            if inputs.contains(&used.slot) {
                return Some((used.slot, span));
            }
            let inner = program.slots[used.slot].body.nodes().into_iter().flat_map(outside);
            pending.extend(inner.map(|inner| (inner, shielded.clone())));
        }
    }
    None
}

/// The same for a statement.
pub fn input_of_statement(program: &Program, action: &Action, inputs: &[SlotId]) -> Option<(SlotId, Span)> {
    action.nodes().into_iter().find_map(|(node, varied)| input_outside_totals(program, node, &varied, inputs))
}
