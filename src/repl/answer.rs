//! `ans` as a formula that keeps its value whatever is redefined later.

use crate::interpreter::Interpreter;
use crate::resolve::program::{Body, Kind, Node, Program, SlotId, TABLE};
use crate::resolve::reached_slots;

/// How far formulas without a literal, such as tables made from tables, are followed.
const DEEPEST: usize = 8;

/// The names that a formula uses, itself or through the script's functions.
fn names_in(program: &Program, formula: &Node) -> Vec<SlotId> {
    let (mut names, mut functions, mut pending) = (Vec::new(), Vec::new(), vec![formula]);
    while let Some(node) = pending.pop() {
        pending.extend(node.children());
        names.extend(node.basis());
        match node.kind {
            Kind::Slot(slot) => names.push(slot),
            Kind::Apply(slot, _) if !functions.contains(&slot) => {
                functions.push(slot);
                pending.extend(program.slots[slot].body.nodes());
            }
            _ => {}
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}

/// The value's literal, or if it has none, the formula with each of its names held to what it is now.
/// A table that is stated as in the books has no formula to hold.
pub fn frozen(interpreter: &mut Interpreter, formula: &Node, depth: usize) -> Option<String> {
    if let Some(literal) = interpreter.value(formula).ok()?.literal() {
        return Some(literal);
    }
    let program = interpreter.program;
    let is_stated = |slot: &SlotId| program.slots[*slot].body.nodes().into_iter().any(Node::is_implicit);
    if reached_slots(program, &[formula]).iter().any(|slot| *slot == TABLE && is_stated(slot)) {
        return None;
    }
    let held = |slot: SlotId| {
        let Body::Formula(own) = &program.slots[slot].body else { return None };
        Some(format!("{} = {}", program.slots[slot].name, frozen(interpreter, own, depth + 1)?))
    };
    let held: Vec<String> =
        names_in(program, formula).into_iter().filter(|_| depth < DEEPEST).filter_map(held).collect();
    let text = program.sources.text(formula.span);
    Some(if held.is_empty() { format!("({text})") } else { format!("(({text}) with ({}))", held.join(", ")) })
}
