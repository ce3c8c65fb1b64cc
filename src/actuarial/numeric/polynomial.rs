//! Polynomials and power series, constant first.

/// c₀ + c₁·t + c₂·t² + …, as its coefficients.
#[derive(Clone, Debug)]
pub struct Polynomial(pub Vec<f64>);

impl Polynomial {
    pub fn coefficients(&self) -> &[f64] {
        let Self(coefficients) = self;
        coefficients
    }

    pub fn coefficient(&self, power: usize) -> f64 {
        self.coefficients().get(power).copied().unwrap_or(0.0)
    }

    /// The value at t, by Horner's rule.
    pub fn at(&self, t: f64) -> f64 {
        self.coefficients().iter().rev().fold(0.0, |sum, c| sum * t + c)
    }

    pub fn derivative(&self) -> Self {
        Self(self.coefficients().iter().enumerate().skip(1).map(|(power, c)| power as f64 * c).collect())
    }

    /// The integral from 0.
    pub fn primitive(&self) -> Self {
        let raised = self.coefficients().iter().enumerate().map(|(power, c)| c / (power + 1) as f64);
        Self(std::iter::once(0.0).chain(raised).collect())
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.coefficients().iter().map(|c| c * factor).collect())
    }

    pub fn plus(&self, other: &Self) -> Self {
        let length = self.coefficients().len().max(other.coefficients().len());
        Self((0..length).map(|power| self.coefficient(power) + other.coefficient(power)).collect())
    }

    /// 1 − self
    pub fn complement(&self) -> Self {
        self.scaled(-1.0).plus(&Self(vec![1.0]))
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product =
            vec![0.0; (self.coefficients().len() + other.coefficients().len()).saturating_sub(1)];
        for (j, a) in self.coefficients().iter().enumerate() {
            for (k, b) in other.coefficients().iter().enumerate() {
                product[j + k] += a * b;
            }
        }
        Self(product)
    }

    /// P(1 − t), where this is P(t).
    pub fn reflected(&self) -> Self {
        let one_minus_t = Self(vec![1.0, -1.0]);
        let mut reflected = Self(Vec::new());
        for c in self.coefficients().iter().rev() {
            reflected = reflected.times(&one_minus_t).plus(&Self(vec![*c]));
        }
        reflected
    }

    /// Without the terms above a power.
    pub fn up_to(self, power: usize) -> Self {
        let Self(mut coefficients) = self;
        coefficients.truncate(power + 1);
        Self(coefficients)
    }

    /// The series of 1/self up to a power.
    pub fn reciprocal(&self, power: usize) -> Self {
        let mut series = vec![1.0 / self.coefficient(0)];
        for n in 1..=power {
            let sum: f64 = (1..=n).map(|k| self.coefficient(k) * series[n - k]).sum();
            series.push(-sum / self.coefficient(0));
        }
        Self(series)
    }

    /// The series of exp(−self) up to a power, for a series without a constant.
    pub fn decay(&self, power: usize) -> Self {
        let mut series = vec![1.0];
        for n in 1..=power {
            let sum: f64 = (1..=n).map(|k| k as f64 * self.coefficient(k) * series[n - k]).sum();
            series.push(-sum / n as f64);
        }
        Self(series)
    }

    /// The least value on 0..1, to the accuracy of a fine scan.
    pub fn least(&self) -> f64 {
        (0..=1000).map(|k| self.at(f64::from(k) / 1000.0)).fold(f64::INFINITY, f64::min)
    }
}
