//! A formula of age, held as Chebyshev series so that it can be used without the script.

use std::f64::consts::PI;

use crate::actuarial::{Fault, NUDGE, fault};
use crate::number::show;

const TERMS: usize = 14;
const PROBES_A_YEAR: f64 = 52.0;
const NARROWEST: f64 = 1e-9;
const MOST_PIECES: usize = 20_000;

#[derive(Clone, Default)]
pub struct Sampled {
    pieces: Vec<Piece>,
}

#[derive(Clone)]
struct Piece {
    from: f64,
    to: f64,
    series: [f64; TERMS],
    primitive: [f64; TERMS + 1],
}

impl Sampled {
    /// Adds the next interval, halving it until the series holds to rounding.
    pub fn extend<E: From<Box<Fault>>>(
        &mut self,
        from: f64,
        to: f64,
        f: &mut dyn FnMut(f64) -> Result<f64, E>,
    ) -> Result<(), E> {
        if self.pieces.len() >= MOST_PIECES {
            return Err(fault(format!("the force is too rough to follow near age {}", show(from))).into());
        }
        let angle = |k: usize| PI * (k as f64 + 0.5) / TERMS as f64;
        let mut samples = [0.0; TERMS];
        for (k, sample) in samples.iter_mut().enumerate() {
            *sample = f(0.5 * (from + to) + 0.5 * (to - from) * angle(k).cos())?;
        }
        let piece = Piece::new(
            from,
            to,
            std::array::from_fn(|order| {
                let sum: f64 =
                    samples.iter().enumerate().map(|(k, y)| y * (order as f64 * angle(k)).cos()).sum();
                sum * if order == 0 { 1.0 } else { 2.0 } / TERMS as f64
            }),
        );
        let size = samples.iter().fold(1e-9, |size: f64, y| size.max(y.abs()));
        let mut holds = piece.series[TERMS - 2..].iter().all(|term| term.abs() <= 1e-12 * size + 1e-15);
        for end in [from + NUDGE, to - NUDGE] {
            holds = holds && (f(end)? - piece.value(end)).abs() <= 1e-9 * size + 1e-13;
        }
        // The series' own points leave room for a narrow peak.
        let probes = ((to - from) * PROBES_A_YEAR) as usize;
        for age in (0..probes).map(|k| from + (to - from) * (k as f64 + 0.5) / probes as f64) {
            holds = holds && (f(age)? - piece.value(age)).abs() <= 1e-9 * size + 1e-13;
        }
        if holds || to - from <= NARROWEST {
            self.pieces.push(piece);
            return Ok(());
        }
        self.extend(from, 0.5 * (from + to), f)?;
        self.extend(0.5 * (from + to), to, f)
    }

    pub fn end(&self) -> f64 {
        self.pieces.last().map_or(f64::NEG_INFINITY, |piece| piece.to)
    }

    /// The ends of the pieces, between which the function is smooth.
    pub fn joints(&self) -> impl Iterator<Item = f64> + '_ {
        self.pieces.iter().map(|piece| piece.to)
    }

    fn index(&self, age: f64) -> usize {
        self.pieces.partition_point(|piece| piece.to <= age)
    }

    pub fn value(&self, age: f64) -> f64 {
        self.pieces.get(self.index(age)).or(self.pieces.last()).map_or(0.0, |piece| piece.value(age).max(0.0))
    }

    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let pieces = self.pieces[self.index(from)..].iter().take_while(|piece| piece.from < to);
        pieces
            .map(|piece| piece.area(to.min(piece.to)) - piece.area(from.max(piece.from)))
            .sum::<f64>()
            .max(0.0)
    }
}

impl Piece {
    fn new(from: f64, to: f64, series: [f64; TERMS]) -> Self {
        let term = |order: usize| series.get(order).map_or(0.0, |c| if order == 0 { 2.0 * c } else { *c });
        let primitive = std::array::from_fn(|order| match order {
            0 => 0.0,
            _ => 0.25 * (to - from) * (term(order - 1) - term(order + 1)) / order as f64,
        });
        Self { from, to, series, primitive }
    }

    fn value(&self, age: f64) -> f64 {
        self.clenshaw(&self.series, age)
    }

    fn area(&self, age: f64) -> f64 {
        self.clenshaw(&self.primitive, age)
    }

    fn clenshaw(&self, series: &[f64], age: f64) -> f64 {
        let x = ((age - self.from) - (self.to - age)) / (self.to - self.from);
        let (near, far) =
            series[1..].iter().rev().fold((0.0, 0.0), |(near, far), c| (2.0 * x * near - far + c, near));
        x * near - far + series[0]
    }
}
