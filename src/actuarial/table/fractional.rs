//! The usual assumptions for the time between whole ages.

#[derive(Clone, Copy, PartialEq)]
pub enum Fractional {
    Udd,
    ConstantForce,
    Balducci,
}

impl Fractional {
    /// A year that nobody survives is UDD: the other two would end it in its first instant.
    fn for_rate(self, rate: f64) -> Self {
        if rate >= 1.0 { Fractional::Udd } else { self }
    }

    /// The chance that a life at `from` in a year with this rate has left by `to`.
    pub fn failure(self, rate: f64, from: f64, to: f64) -> f64 {
        match self.for_rate(rate) {
            Fractional::Udd => ((to - from) * rate / (1.0 - from * rate)).min(1.0),
            Fractional::ConstantForce => -((to - from) * (-rate).ln_1p()).exp_m1(),
            Fractional::Balducci => (to - from) * rate / (1.0 - (1.0 - to) * rate),
        }
    }

    /// How fast `failure` grows at `to`.
    pub fn density(self, rate: f64, from: f64, to: f64) -> f64 {
        match self.for_rate(rate) {
            Fractional::Udd => self.force(rate, from),
            _ => self.force(rate, to) * (1.0 - self.failure(rate, from, to)),
        }
    }

    pub fn force(self, rate: f64, at: f64) -> f64 {
        match self.for_rate(rate) {
            Fractional::Udd => rate / (1.0 - at * rate),
            Fractional::ConstantForce => -(-rate).ln_1p(),
            Fractional::Balducci => rate / (1.0 - (1.0 - at) * rate),
        }
    }
}
