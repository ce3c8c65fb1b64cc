//! Polynomials and power series, constant first.

#[derive(Clone, Debug)]
pub struct Polynomial(pub Vec<f64>);

impl Polynomial {
    pub fn coefficient(&self, power: usize) -> f64 {
        self.0.get(power).copied().unwrap_or(0.0)
    }

    pub fn at(&self, t: f64) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, c| sum * t + c)
    }

    pub fn derivative(&self) -> Self {
        Self(self.0.iter().enumerate().skip(1).map(|(power, c)| power as f64 * c).collect())
    }

    /// The integral from 0.
    pub fn primitive(&self) -> Self {
        Self(
            [0.0]
                .into_iter()
                .chain(self.0.iter().enumerate().map(|(power, c)| c / (power + 1) as f64))
                .collect(),
        )
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.0.iter().map(|c| c * factor).collect())
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(
            (0..self.0.len().max(other.0.len()))
                .map(|k| self.coefficient(k) + other.coefficient(k))
                .collect(),
        )
    }

    /// 1 − self
    pub fn complement(&self) -> Self {
        self.scaled(-1.0).plus(&Self(vec![1.0]))
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = vec![0.0; (self.0.len() + other.0.len()).saturating_sub(1)];
        for (j, a) in self.0.iter().enumerate() {
            other.0.iter().enumerate().for_each(|(k, b)| product[j + k] += a * b);
        }
        Self(product)
    }

    /// The same polynomial in 1 − t.
    pub fn reflected(&self) -> Self {
        let one_minus_t = Self(vec![1.0, -1.0]);
        self.0.iter().rev().fold(Self(Vec::new()), |sum, c| sum.times(&one_minus_t).plus(&Self(vec![*c])))
    }

    pub fn up_to(mut self, power: usize) -> Self {
        self.0.truncate(power + 1);
        self
    }

    /// The series of 1/self up to a power.
    pub fn reciprocal(&self, power: usize) -> Self {
        let mut series = vec![1.0 / self.coefficient(0)];
        for n in 1..=power {
            series.push(
                -(1..=n).map(|k| self.coefficient(k) * series[n - k]).sum::<f64>() / self.coefficient(0),
            );
        }
        Self(series)
    }

    /// The series of exp(−self) up to a power, for a series without a constant.
    pub fn decay(&self, power: usize) -> Self {
        let mut series = vec![1.0];
        for n in 1..=power {
            series.push(
                -(1..=n).map(|k| k as f64 * self.coefficient(k) * series[n - k]).sum::<f64>() / n as f64,
            );
        }
        Self(series)
    }

    /// The least value on 0..1, to the accuracy of a fine scan.
    pub fn least(&self) -> f64 {
        (0..=1000).map(|k| self.at(f64::from(k) / 1000.0)).fold(f64::INFINITY, f64::min)
    }
}
