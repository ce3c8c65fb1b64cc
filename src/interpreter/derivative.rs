//! `derivative`, by differences over five points.

use super::Interpreter;
use super::book::Necessity;
use crate::builtins::interest::shifted;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Node, SlotId};
use crate::support::number::show;

/// As a share of the name's value, or of `SMALLEST_SCALE` for 0 and for a curve.
const STEP: f64 = 5e-4;
const SMALLEST_SCALE: f64 = 0.05;
/// The slopes on the two sides may differ by this share, as they do where one policy in many meets a floor.
const BEND: f64 = 0.01;

pub const POINTS: [f64; 5] = [-2.0, -1.0, 0.0, 1.0, 2.0];

/// A small rate keeps its sign, since the formula may have no value at the other.
pub fn step_at(start: f64) -> f64 {
    let size = start.abs();
    (STEP * size.max(SMALLEST_SCALE)).min(if size > 0.0 { size / 8.0 } else { f64::INFINITY })
}

/// From the values at the points. The error has the slopes below and above, where they differ.
pub fn slope(
    [far_left, left, middle, right, far_right]: [f64; 5],
    step: f64,
) -> std::result::Result<f64, [f64; 2]> {
    let slopes = [3.0 * middle - 4.0 * left + far_left, 4.0 * right - 3.0 * middle - far_right]
        .map(|rise| rise / (2.0 * step));
    let curvature = (left - 2.0 * middle + right).abs() / step;
    let allowed = BEND * (slopes[0].abs() + slopes[1].abs() + curvature)
        + 1e-9 * middle.abs() / step
        + 10.0 * step * step;
    if (slopes[0] - slopes[1]).abs() > allowed {
        return Err(slopes);
    }
    Ok((8.0 * (right - left) - (far_right - far_left)) / (12.0 * step))
}

impl Interpreter<'_> {
    pub(super) fn derivative(
        &mut self,
        slot: SlotId,
        [formula, own]: &[Node; 2],
        node: &Node,
    ) -> Result<f64> {
        let start = self.value(own)?;
        let step = step_at(start.as_number().unwrap_or(0.0));
        // All five are tried before any error counts, so that their totals take one pass.
        let [far_left, left, middle, right, far_right] = POINTS.map(|steps| {
            let moved = shifted(&start, Some(steps * step), &[]).map_err(|error| error.or_at(own.span))?;
            self.varying(slot, moved, |interpreter| {
                interpreter.with_discovery(
                    std::slice::from_ref(formula),
                    Necessity::Required,
                    |interpreter| interpreter.number(formula),
                )
            })
        });
        let slope = slope([far_left?, left?, middle?, right?, far_right?], step).map_err(|[below, above]| {
            let (name, below, above) = (&self.program.slots[slot].name, show(below), show(above));
            Diagnostic::error(format!("the formula steps or bends at this `{name}`: its slope is {below} below and {above} above"))
                .at(node.span)
                .help(format!("take a difference, as in `(… with {name} = {name} + 1) - …`"))
        })?;
        self.finite(slope, node)
    }
}
