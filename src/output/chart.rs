//! A plot's series and axes, for the terminal and for SVG alike.

use indexmap::IndexMap;

use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Result};
use crate::interpreter::action::Tabulation;
use crate::support::number::{self, show};

const MAX_SERIES: usize = 24;

pub struct Chart {
    pub horizontal: String,
    /// On a log scale, the heights are logarithms.
    pub series: IndexMap<String, Vec<(f64, f64)>>,
    pub axes: [ChartAxis; 2],
}

#[derive(Clone)]
pub struct ChartAxis {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<f64>,
    is_logarithmic: bool,
}

impl ChartAxis {
    fn new(
        values: impl Iterator<Item = f64> + Clone,
        is_logarithmic: bool,
        ends_on_ticks: bool,
    ) -> Result<Self> {
        let (mut low, mut high) =
            (values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max));
        if high - low <= 1e-12 * high.abs() + 1e-290 {
            let margin = if high.abs() < 1e-280 { 1.0 } else { 0.1 * high.abs() };
            (low, high) = (low - margin, high + margin);
        }
        if high.abs().max(low.abs()) > 1e300 {
            return Err(Diagnostic::error("these values are too large to plot"));
        }
        let unit = 10f64.powf(((high - low) / 6.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|size| size * unit)
            .find(|step| (high - low) / step <= 6.0)
            .unwrap_or(10.0 * unit);
        let step = if is_logarithmic { step.max(1.0) } else { step };
        if ends_on_ticks {
            (low, high) = ((low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step);
        }
        let ticks = ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64)
            .map(|count| count as f64 * step)
            .collect();
        Ok(Self { low, high, ticks, is_logarithmic })
    }

    /// From 0 at the low end to 1 at the high.
    pub fn fraction(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    pub fn label(&self, tick: f64) -> String {
        number::significant(if self.is_logarithmic { 10f64.powf(tick.min(308.0)) } else { tick }, 13)
    }
}

impl Chart {
    /// The first varied name runs across; each value of the others makes a series for each column.
    pub fn new(table: &Tabulation) -> Result<Self> {
        let mut series: IndexMap<String, Vec<(f64, f64)>> = IndexMap::new();
        for row in &table.rows {
            let setting: String =
                (1..table.axes).map(|at| format!(", {} = {}", table.headings[at], row[at].quote())).collect();
            for (heading, value) in table.headings.iter().zip(row).skip(table.axes) {
                let (x, y) = (row[0].as_number().unwrap_or(0.0), value.as_number().unwrap_or(0.0));
                if table.log_scale && y <= 0.0 {
                    let message = format!(
                        "a log scale needs values above 0, and {heading} is {} at {} = {}",
                        show(y),
                        table.headings[0],
                        show(x)
                    );
                    return Err(Diagnostic::error(message));
                }
                series
                    .entry(shorten(&format!("{heading}{setting}"), 200))
                    .or_default()
                    .push((x, if table.log_scale { y.log10() } else { y }));
            }
            if series.len() > MAX_SERIES {
                return Err(Diagnostic::error(format!("a plot may have {MAX_SERIES} lines at most")));
            }
        }
        if series.is_empty() {
            return Err(Diagnostic::error("there is nothing to plot: the range is empty"));
        }
        let points = || series.values().flatten();
        let axes = [
            ChartAxis::new(points().map(|point| point.0), false, false)?,
            ChartAxis::new(points().map(|point| point.1), table.log_scale, true)?,
        ];
        Ok(Self { horizontal: table.headings[0].clone(), series, axes })
    }
}
