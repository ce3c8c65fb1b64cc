//! The sum of a block's lanes without rounding. The lanes are rounded to a grid on which they add exactly, and what is
//! left goes on to a finer one (Rump, Ogita and Oishi 2008).

use super::lanes::{Lanes, WIDTH};

const STRIDE: usize = 8;
/// How far above the largest lane the first grid stands, so that no sum outgrows it.
const HEADROOM: f64 = (4 * WIDTH) as f64;
/// What the rounding to one grid leaves fits the next.
const FINER: f64 = HEADROOM * f64::EPSILON;
const USUAL_SIZES: std::ops::Range<f64> = 1e-250..1e250;

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn reduced(x: [f64; STRIDE], with: impl Fn(f64, f64) -> f64) -> f64 {
    with(with(with(x[0], x[4]), with(x[2], x[6])), with(with(x[1], x[5]), with(x[3], x[7])))
}

#[inline(always)]
fn greatest_size(lanes: &Lanes) -> f64 {
    let mut sizes = [0.0; STRIDE];
    for chunk in lanes.as_chunks::<STRIDE>().0 {
        for lane in 0..STRIDE {
            sizes[lane] = greater(chunk[lane].abs(), sizes[lane]);
        }
        std::hint::black_box(());
    }
    reduced(sizes, greater)
}

/// Gives a few numbers whose sum is exactly that of the lanes, and whether all of those were finite.
#[inline(always)]
pub fn split_sum(lanes: &Lanes, mut add: impl FnMut(f64)) -> bool {
    let size = greatest_size(lanes);
    let coarse = f64::from_bits(size.to_bits() >> 52 << 52) * HEADROOM;
    let fine = coarse * FINER;
    let split = |value: f64| {
        let high = (value + coarse) - coarse;
        let low = ((value - high) + fine) - fine;
        (high, low, (value - high) - low)
    };
    let (mut highs, mut lows, mut rests) = ([0.0; STRIDE], [0.0; STRIDE], [0.0; STRIDE]);
    for chunk in lanes.as_chunks::<STRIDE>().0 {
        for lane in 0..STRIDE {
            let (high, low, rest) = split(chunk[lane]);
            highs[lane] += high;
            lows[lane] += low;
            rests[lane] += rest.abs();
        }
        std::hint::black_box(());
    }
    let sum = |lanes: [f64; STRIDE]| reduced(lanes, |a, b| a + b);
    let rest = sum(rests);
    if !(USUAL_SIZES.contains(&size) && rest.is_finite()) {
        lanes.iter().copied().filter(|value| *value != 0.0).for_each(add);
        return lanes.iter().all(|value| value.is_finite());
    }
    add(sum(highs));
    add(sum(lows));
    if rest != 0.0 {
        lanes.iter().map(|value| split(*value).2).filter(|rest| *rest != 0.0).for_each(add);
    }
    true
}
