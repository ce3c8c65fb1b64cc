//! Notices a recursion that can no longer end. Running to the limit of depth takes much memory and a good part of a
//! second, which is too long for each bad row of a portfolio.

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Body, Case, Kind, Node, SlotId};
use crate::syntax::ast::Operator;
use crate::value::Value;

/// The depths at which the check is made are multiples of this.
pub const CHECK_EVERY: u32 = 512;
/// The formulas that a step may pass through, and the calls that are followed in the search for one.
const MAX_CYCLE_LENGTH: usize = 6;
const MAX_CALLS: usize = 200;

/// A formula ends the recursion when its argument compares so with `value`.
#[derive(Clone)]
struct BaseCase<'p> {
    comparison: Operator,
    value: &'p Node,
    /// How far the argument has moved by then since the cycle began.
    offset: f64,
}

/// Calls that no condition but the stops can skip, and that lead back to the first formula.
#[derive(Clone, Default)]
struct CallCycle<'p> {
    base_cases: Vec<BaseCase<'p>>,
    step: f64,
    calls: Vec<&'p Node>,
}

impl<'p> Interpreter<'p> {
    /// Fails if the formula must come back to itself with an argument that moves away from every stop.
    #[cold]
    pub(super) fn check_runaway(&mut self, slot: SlotId, frame: usize) -> Result<()> {
        for position in 0..self.stack.arguments(frame).len() {
            let here = Value::as_number(&self.stack.arguments(frame)[position]);
            let cycle = self.cycle(slot, (slot, position), CallCycle::default(), &mut { MAX_CALLS });
            let Some((here, cycle)) = here.zip(cycle) else { continue };
            if cycle.base_cases.iter().all(|stop| self.is_passed(stop, here, cycle.step)) {
                return Err(runaway(&self.program.slots[slot].name, &cycle).fatal());
            }
        }
        Ok(())
    }

    fn is_passed(&mut self, stop: &BaseCase, here: f64, step: f64) -> bool {
        let lies_behind = match stop.comparison {
            Operator::Less | Operator::AtMost => step > 0.0,
            Operator::Greater | Operator::AtLeast => step < 0.0,
            other => other == Operator::Equal,
        };
        let distance = |value: f64| (here + stop.offset - value) * step.signum();
        lies_behind && self.number(stop.value).is_ok_and(|value| distance(value) >= 1.0)
    }

    /// Follows one argument from `slot` until it is the `goal`'s again.
    fn cycle(
        &self,
        slot: SlotId,
        goal: (SlotId, usize),
        mut cycle: CallCycle<'p>,
        calls_left: &mut usize,
    ) -> Option<CallCycle<'p>> {
        let Body::Cases { cases, .. } = &self.program.slots[slot].body else { return None };
        let position = if slot == goal.0 { goal.1 } else { 0 };
        let body = general_branch(cases, position, &mut cycle)?;
        certain_calls(body).into_iter().find_map(|(call, called, arguments)| {
            *calls_left = calls_left.checked_sub(1)?;
            let mut cycle = cycle.clone();
            cycle.step += step_of(arguments.get(if called == goal.0 { goal.1 } else { 0 })?, position)?;
            cycle.calls.push(call);
            match called == goal.0 {
                true => (cycle.step != 0.0).then_some(cycle),
                false if cycle.calls.len() < MAX_CYCLE_LENGTH => self.cycle(called, goal, cycle, calls_left),
                false => None,
            }
        })
    }
}

fn runaway(name: &str, cycle: &CallCycle) -> Diagnostic {
    let Some(stop) = cycle.base_cases.first() else {
        return Diagnostic::error(format!("the recursion `{name}` never ends"))
            .label(cycle.calls[0].span, "each step needs another")
            .help("it needs a case that stops it, such as `V_0 = 0`, and steps that reach that case");
    };
    Diagnostic::error(format!("the recursion `{name}` has missed the case that stops it"))
        .label(cycle.calls[0].span, "each step leads further from it")
        .label(stop.value.span, "it would stop here")
        .help("start on the other side of that case, a whole number of steps from it")
}

/// What a formula comes to when no fixed case fits and no `if t == n` holds. Those are added to the stops.
fn general_branch<'p>(cases: &'p [Case], position: usize, cycle: &mut CallCycle<'p>) -> Option<&'p Node> {
    let (general, fixed) = cases.split_last().filter(|split| split.0.fixed.is_empty())?;
    for case in fixed {
        let (_, value) = case.fixed.iter().find(|fixed| fixed.0 == position)?;
        cycle.base_cases.push(BaseCase { comparison: Operator::Equal, value, offset: cycle.step });
    }
    let mut body = general.body.as_written();
    while let Kind::If(parts) = &body.kind
        && let Kind::Comparison(left, rest, None) = &parts[0].kind
        && let (Kind::Local(local), [(comparison, value)]) = (&left.kind, &rest[..])
        && *local == position
        && !value.any(&|part| matches!(part.kind, Kind::Local(_)))
    {
        cycle.base_cases.push(BaseCase { comparison: *comparison, value, offset: cycle.step });
        body = parts[2].as_written();
    }
    Some(body)
}

/// The calls of the script's own functions that no condition can skip.
fn certain_calls(node: &Node) -> Vec<(&Node, SlotId, &[Node])> {
    let inner = || node.children().into_iter().flat_map(certain_calls).collect();
    match &node.kind {
        Kind::Apply(called, arguments) => vec![(node, *called, arguments)],
        Kind::Sum(..) | Kind::Product(..) | Kind::Negate(_) | Kind::Power(_) | Kind::Unary(..) => inner(),
        Kind::Cached(..) => inner(),
        Kind::Call(site) if !site.function.has_index() => inner(),
        _ => Vec::new(),
    }
}

/// What an argument such as `t - 1` adds to the parameter at `position`.
fn step_of(argument: &Node, position: usize) -> Option<f64> {
    match &argument.kind {
        Kind::Local(local) if *local == position => Some(0.0),
        Kind::Sum(first, rest) if let [(operator, Node { kind: Kind::Number(size), .. })] = &rest[..] => {
            Some(step_of(first, position)? + if *operator == Operator::Subtract { -size } else { *size })
        }
        _ => None,
    }
}
