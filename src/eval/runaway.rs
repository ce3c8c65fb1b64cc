//! Notices a recursion that has passed the case that should stop it. Running to the limit of depth
//! takes a good part of a second, which is too long for each bad row of a portfolio.

use super::Machine;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Case, Kind, Node, SlotId};
use crate::syntax::ast::Operator;
use crate::value::Value;

/// The depths at which the check is made are multiples of this.
pub const CHECK_EVERY: u32 = 512;

/// A value of one argument at which a recursion ends.
type Stop<'p> = (usize, &'p Node);

impl<'p> Machine<'p> {
    /// Fails if the general case must call itself with an argument that moves away from every stop.
    #[cold]
    pub(super) fn check_runaway(&mut self, slot: SlotId, cases: &'p [Case], frame: usize) -> Result<()> {
        let Some((general, fixed)) = cases.split_last().filter(|split| split.0.fixed.is_empty()) else {
            return Ok(());
        };
        let mut stops: Vec<Stop> = fixed.iter().map(|case| (case.fixed[0].0, &case.fixed[0].1)).collect();
        let mut body = general.body.as_written();
        while let Some((stop, otherwise)) = stop_by_condition(body) {
            stops.push(stop);
            body = otherwise.as_written();
        }
        let Some(&(position, first_stop)) = stops.first() else { return Ok(()) };
        let (Some((call, step)), Some(here)) = (
            certain_step(body, slot, position),
            self.locals.get(frame + position).and_then(Value::as_number),
        ) else {
            return Ok(());
        };
        for (at, stop) in &stops {
            if *at != position || !self.number(stop).is_ok_and(|stop| (here - stop) * step.signum() >= 1.0) {
                return Ok(());
            }
        }
        let name = &self.program.slots[slot].name;
        Err(Diagnostic::error(format!("the recursion `{name}` has missed the case that stops it"))
            .label(call.span, "each step leads further from it")
            .label(first_stop.span, "it would stop here")
            .help("start on the other side of that case, a whole number of steps from it")
            .fatal())
    }
}

/// The stop and the last branch of `if t == 0 then … else …`.
fn stop_by_condition(node: &Node) -> Option<(Stop<'_>, &Node)> {
    let Kind::If(parts) = &node.kind else { return None };
    let Kind::Comparison(left, rest, None) = &parts[0].kind else { return None };
    match (&left.kind, &rest[..]) {
        (Kind::Local(position), [(Operator::Equal, stop)])
            if !stop.any(&|part| matches!(part.kind, Kind::Local(_))) =>
        {
            Some(((*position, stop), &parts[2]))
        }
        _ => None,
    }
}

/// A call of `slot` that no condition can skip, and what it adds to the argument at `position`.
fn certain_step(node: &Node, slot: SlotId, position: usize) -> Option<(&Node, f64)> {
    match &node.kind {
        Kind::Apply(called, arguments) if *called == slot => {
            let Kind::Sum(first, rest) = &arguments.get(position)?.kind else { return None };
            let [(operator, Node { kind: Kind::Number(size), .. })] = &rest[..] else { return None };
            let step = if matches!(operator, Operator::Subtract) { -size } else { *size };
            (matches!(first.kind, Kind::Local(local) if local == position) && step != 0.0)
                .then_some((node, step))
        }
        Kind::Sum(..) | Kind::Product(..) | Kind::Negate(_) | Kind::Power(_) | Kind::Unary(..) => {
            node.children().into_iter().find_map(|part| certain_step(part, slot, position))
        }
        _ => None,
    }
}
