//! Adaptive Gauss–Kronrod integration.

use std::sync::LazyLock;

use crate::actuarial::{Fault, NUDGE, fault};
use crate::support::number::show;

/// The non-negative nodes of the 15-point Kronrod rule; the odd ones are those of the 7-point Gauss rule.
const NODES: [f64; 8] = [
    0.991_455_371_120_812_6,
    0.949_107_912_342_758_5,
    0.864_864_423_359_769_1,
    0.741_531_185_599_394_4,
    0.586_087_235_467_691_1,
    0.405_845_151_377_397_2,
    0.207_784_955_007_898_47,
    0.0,
];
/// The Kronrod rule's weight for each of [`NODES`].
const KRONROD: [f64; 8] = [
    0.022_935_322_010_529_225,
    0.063_092_092_629_978_55,
    0.104_790_010_322_250_18,
    0.140_653_259_715_525_92,
    0.169_004_726_639_267_9,
    0.190_350_578_064_785_4,
    0.204_432_940_075_298_9,
    0.209_482_141_084_727_83,
];
/// The Gauss rule's weight for each of the odd [`NODES`].
const GAUSS: [f64; 4] =
    [0.129_484_966_168_869_7, 0.279_705_391_489_276_67, 0.381_830_050_505_118_9, 0.417_959_183_673_469_4];

/// The error allowed, relative to ∫|f|.
const TOLERANCE: f64 = 1e-11;
/// What is still accepted where rounding keeps the error from falling further.
const LOOSEST: f64 = 1e-7;
/// An absolute error that is always allowed.
const NEGLIGIBLE: f64 = 1e-15;
const MAX_SUBINTERVALS: usize = 2_000;

/// The 15 nodes on −1..1, in rising order.
fn node(k: usize) -> f64 {
    if k < 8 { -NODES[k] } else { NODES[14 - k] }
}

/// Lagrange's weights that extrapolate the 15 samples to the left end.
static TO_THE_END: LazyLock<[f64; 15]> = LazyLock::new(|| {
    std::array::from_fn(|k| {
        (0..15).filter(|j| *j != k).map(|j| (-1.0 - node(j)) / (node(k) - node(j))).product()
    })
});

/// What is known of the function that is integrated.
#[derive(Clone, Copy, PartialEq)]
pub enum Integrand {
    Smooth,
    /// A script's formula, which may step between the last node and the end.
    Unknown,
}

/// A subinterval, with the estimates of its integral and of that estimate's error.
#[derive(Clone, Copy)]
struct Subinterval {
    from: f64,
    to: f64,
    value: f64,
    /// ∫|f|
    size: f64,
    error: f64,
}

/// ∫ f(t) dt over `from..to`. It halves the subinterval with the largest error until the total error is
/// small.
pub fn integrate<E: From<Box<Fault>>>(
    from: f64,
    to: f64,
    kind: Integrand,
    f: &mut dyn FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    let is_within = |error: f64, size: f64, tolerance: f64| error <= tolerance * size + NEGLIGIBLE;
    let whole = estimate(from, to, kind, f)?;
    if is_within(whole.error, whole.size, TOLERANCE) {
        return Ok(whole.value);
    }
    let mut parts = vec![whole];
    loop {
        let sum = |of: fn(&Subinterval) -> f64| parts.iter().map(of).sum::<f64>();
        let value = sum(|part| part.value);
        let size = sum(|part| part.size);
        let error = sum(|part| part.error);
        let worst = (0..parts.len()).max_by(|a, b| parts[*a].error.total_cmp(&parts[*b].error)).unwrap_or(0);
        let Subinterval { from, to, .. } = parts[worst];
        let is_exhausted =
            parts.len() >= MAX_SUBINTERVALS || to - from <= 1e-13 * from.abs().max(to.abs()) + 1e-100;
        if is_within(error, size, if is_exhausted { LOOSEST } else { TOLERANCE }) {
            return Ok(value);
        }
        if is_exhausted || !error.is_finite() {
            return Err(fault(format!("the integral does not converge near {}", show(from))).into());
        }
        let middle = 0.5 * (from + to);
        parts[worst] = estimate(from, middle, kind, f)?;
        parts.push(estimate(middle, to, kind, f)?);
    }
}

/// Applies both rules once. Their difference estimates the error.
fn estimate<E>(
    from: f64,
    to: f64,
    kind: Integrand,
    f: &mut dyn FnMut(f64) -> Result<f64, E>,
) -> Result<Subinterval, E> {
    let middle = 0.5 * (from + to);
    let half = 0.5 * (to - from);
    let mut samples = [0.0; 15];
    let mut kronrod = 0.0;
    let mut gauss = 0.0;
    let mut size = 0.0;
    for (k, sample) in samples.iter_mut().enumerate() {
        *sample = f(middle + half * node(k))?;
        let rank = k.min(14 - k);
        kronrod += KRONROD[rank] * *sample;
        size += KRONROD[rank] * sample.abs();
        if rank % 2 == 1 {
            gauss += GAUSS[rank / 2] * *sample;
        }
    }
    let mut error = (kronrod - gauss).abs();
    if kind == Integrand::Unknown {
        // A step outside the outermost nodes shows as a gap between the ends and their extrapolated values.
        let nudge = NUDGE.min(half * 4e-3);
        let left: f64 = TO_THE_END.iter().zip(&samples).map(|(weight, y)| weight * y).sum();
        let right: f64 = TO_THE_END.iter().zip(samples.iter().rev()).map(|(weight, y)| weight * y).sum();
        error += (1.0 - NODES[0]) * ((f(from + nudge)? - left).abs() + (f(to - nudge)? - right).abs());
    }
    Ok(Subinterval { from, to, value: kronrod * half, size: size * half, error: error * half })
}
