//! `ans`, the last value shown, as a formula that keeps its value whatever is redefined later.

use crate::api::Error;
use crate::interpreter::Interpreter;
use crate::resolve::program::{ActionKind, Node, NodeKind, Program, SlotBody, SlotId, TABLE};
use crate::resolve::reached_slots;
use crate::syntax::token::{Token, tokens};
use crate::syntax::with_deep_stack;

pub const NAME: &str = "ans";

/// How far formulas without a literal, such as tables made from tables, are followed.
const MAX_DEPTH: usize = 8;

/// The line with `answer` in the place of each `ans`, unless the line defines that name.
pub fn substitute(line: &str, answer: Option<&str>) -> Result<String, Error> {
    let mut text = line.to_owned();
    if line.trim_start().strip_prefix(NAME).is_some_and(|rest| rest.trim_start().starts_with("= ")) {
        return Ok(text);
    }
    let uses: Vec<_> =
        tokens(line).filter(|(token, range)| *token == Token::Word && line[range.clone()] == *NAME).collect();
    for (_, range) in uses.into_iter().rev() {
        let answer = answer.ok_or_else(|| {
            Error::saying("`ans` is the last value shown, and there is none that it can hold")
        })?;
        text.replace_range(range, answer);
    }
    Ok(text)
}

/// What `ans` becomes once the statements have run. `earlier` stays if they have printed nothing.
pub fn after(program: &Program, interpreter: &mut Interpreter, earlier: Option<String>) -> Option<String> {
    for action in program.actions.iter().rev() {
        // A statement about one policy of several has been skipped.
        if let ActionKind::Print(formulas) = &action.kind
            && !interpreter.is_about_one_policy(action)
        {
            let formula = formulas.last()?;
            let differs_by_group = !interpreter.grouped_by().is_empty() && program.needs_totals(formula);
            return if differs_by_group { None } else { with_deep_stack(|| frozen(interpreter, formula, 0)) };
        }
    }
    earlier
}

/// The names that a formula uses, itself or through the script's functions.
fn names_in(program: &Program, formula: &Node) -> Vec<SlotId> {
    let mut names = Vec::new();
    let mut functions = Vec::new();
    let mut pending = vec![formula];
    while let Some(formula) = pending.pop() {
        formula.walk(&mut |node| {
            names.extend(node.basis());
            match node.kind {
                NodeKind::Slot(slot) => names.push(slot),
                NodeKind::Apply(slot, _) if !functions.contains(&slot) => {
                    functions.push(slot);
                    pending.extend(program.slots[slot].body.nodes());
                }
                _ => {}
            }
        });
    }
    names.sort_unstable();
    names.dedup();
    names
}

/// The value's literal, or if it has none, the formula with each of its names held to what it is now.
/// A table that is stated as in the books has no formula to hold.
fn frozen(interpreter: &mut Interpreter, formula: &Node, depth: usize) -> Option<String> {
    if let Some(literal) = interpreter.value(formula).ok()?.literal() {
        return Some(literal);
    }
    let program = interpreter.program;
    let is_stated = |slot: &SlotId| program.slots[*slot].body.nodes().into_iter().any(Node::is_implicit);
    if reached_slots(program, &[formula]).iter().any(|slot| *slot == TABLE && is_stated(slot)) {
        return None;
    }
    let held = |slot: SlotId| {
        let SlotBody::Formula(own) = &program.slots[slot].body else { return None };
        Some(format!("{} = {}", program.slots[slot].name, frozen(interpreter, own, depth + 1)?))
    };
    let held: Vec<String> =
        names_in(program, formula).into_iter().filter(|_| depth < MAX_DEPTH).filter_map(held).collect();
    let text = program.sources.text(formula.span);
    Some(if held.is_empty() { format!("({text})") } else { format!("(({text}) with ({}))", held.join(", ")) })
}
