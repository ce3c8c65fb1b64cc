//! The standard normal distribution, and random numbers that are a pure function of their keys.
//!
//! `libm` is used because it gives identical results on every platform. Changing a step here would change
//! users' scenarios.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

/// Φ(z)
pub fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// Φ⁻¹(chance), for a chance strictly between 0 and 1.
pub fn quantile(chance: f64) -> f64 {
    if chance > 0.5 {
        return -quantile(1.0 - chance);
    }
    // Abramowitz and Stegun's 26.2.23 is good to 4.5e-4, and each of Halley's steps triples the digits.
    let t = (-2.0 * libm::log(chance)).sqrt();
    let start = (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t;
    let step = |z: f64| {
        // Near the middle the difference from ½ has digits that the chance itself lacks.
        let miss =
            if chance > 0.25 { 0.5 * libm::erf(z * FRAC_1_SQRT_2) - (chance - 0.5) } else { cdf(z) - chance };
        // Newton's step is miss/φ(z). e^(z²/2) is applied as two factors, so that it does not overflow.
        let factor = libm::exp(0.25 * z * z);
        let newton = miss * factor * factor * (2.0 * PI).sqrt();
        z - newton / (1.0 + 0.5 * z * newton)
    };
    if chance == 0.5 { 0.0 } else { step(step(start)) }
}

/// The last step of SplitMix64, in which each bit of the input changes half of those of the output.
fn mixed(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// A uniform random number strictly between 0 and 1, which is a hash of the keys.
pub fn uniform(keys: impl IntoIterator<Item = u64>) -> f64 {
    const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
    let bits = keys
        .into_iter()
        .fold(0_u64, |state, key| mixed(state.wrapping_add(STEP) ^ mixed(key.wrapping_add(STEP))));
    ((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
}
