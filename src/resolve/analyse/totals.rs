//! Whether a formula is about the whole portfolio, because it needs a total, or about one policy, because it
//! uses an input outside every total.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::uses::{SlotUse, uses};
use crate::diagnostic::Span;
use crate::resolve::program::{Action, Node, NodeKind, Program, SlotId};

/// The slots whose values may need a total, in their own formulas or through other slots.
pub fn slots_with_totals(program: &Program) -> FixedBitSet {
    let holds_a_total = |formula: &Node| formula.any(&|node| matches!(node.kind, NodeKind::Total(_)));
    let mut pending: Vec<SlotId> = (0..program.slots.len())
        .filter(|slot| program.slots[*slot].body.nodes().into_iter().any(holds_a_total))
        .collect();
    let mut found = FixedBitSet::with_capacity(program.slots.len());
    if pending.is_empty() {
        return found;
    }
    let mut users = vec![Vec::new(); program.slots.len()];
    for (user, slot) in program.slots.iter().enumerate() {
        for used in slot.body.nodes().into_iter().flat_map(uses) {
            users[used.slot].push(user);
        }
    }
    while let Some(slot) = pending.pop() {
        let was_found = found.put(slot);
        if !was_found {
            pending.append(&mut users[slot]);
        }
    }
    found
}

/// One of `inputs` that the formula uses outside every total, and the part of the formula that leads to it.
///
/// An input does not count where it is given a value, by the formula itself or by being among `varied`.
pub fn input_outside_totals(
    program: &Program,
    formula: &Node,
    varied: &[SlotId],
    inputs: &[SlotId],
) -> Option<(SlotId, Span)> {
    let uses_outside_totals = |node: &Node| uses(node).into_iter().filter(|used| !used.is_in_a_total);
    let mut seen = FxHashSet::default();
    for first in uses_outside_totals(formula) {
        let span = first.span;
        // Each use, with the slots that are rebound on the way to the formula that holds it.
        let mut pending: Vec<(SlotUse, Vec<SlotId>)> = vec![(first, varied.to_vec())];
        while let Some((used, mut rebound)) = pending.pop() {
            rebound.extend(used.rebound);
            rebound.sort_unstable();
            rebound.dedup();
            if rebound.contains(&used.slot) || !seen.insert((used.slot, rebound.clone())) {
                continue;
            }
            if inputs.contains(&used.slot) {
                return Some((used.slot, span));
            }
            for inner in program.slots[used.slot].body.nodes().into_iter().flat_map(uses_outside_totals) {
                pending.push((inner, rebound.clone()));
            }
        }
    }
    None
}

/// Like [`input_outside_totals`], for all the formulas of a statement.
pub fn input_of_statement(program: &Program, action: &Action, inputs: &[SlotId]) -> Option<(SlotId, Span)> {
    action
        .nodes()
        .into_iter()
        .find_map(|formula| input_outside_totals(program, formula.node, &formula.varied, inputs))
}
