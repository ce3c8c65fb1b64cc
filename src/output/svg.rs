//! A plot as SVG, drawn by plotters, which escapes its texts.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;

use super::chart::{Chart, ChartAxis};
use crate::diagnostic::suggest::shorten;
use crate::diagnostic::{Diagnostic, Result};

const SIZE: (u32, u32) = (720, 380);
const LEGEND_LINE: u32 = 20;
const FONT: (&str, u32) = ("sans-serif", 16);
/// Okabe and Ito's colours, which stay apart for the colour-blind.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

impl Ranged for ChartAxis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.fraction(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for ChartAxis {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}

pub fn draw(chart: &Chart) -> Result<String> {
    let mut svg = String::new();
    paint(chart, &mut svg).map_err(|error| Diagnostic::error(format!("cannot draw the plot: {error}")))?;
    Ok(svg)
}

fn paint(chart: &Chart, svg: &mut String) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let whole = SVGBackend::with_string(svg, (SIZE.0, SIZE.1 + LEGEND_LINE * chart.series.len() as u32 + 8))
        .into_drawing_area();
    whole.fill(&WHITE)?;
    let (above, legend) = whole.split_vertically(SIZE.1);
    let [across, up] = chart.axes.clone();
    let margin = 16 + 8 * up.ticks.iter().map(|tick| up.label(*tick).len()).max().unwrap_or(0) as u32;
    let mut plot = ChartBuilder::on(&above)
        .margin(16)
        .margin_right(28)
        .margin_bottom(0)
        .x_label_area_size(46)
        .y_label_area_size(margin)
        .build_cartesian_2d(across, up)?;
    plot.configure_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.12))
        .label_style(FONT)
        .x_desc(&chart.horizontal)
        .draw()?;
    for (at, (name, points)) in chart.series.iter().enumerate() {
        let pen = COLOURS[at % COLOURS.len()].stroke_width(2 + (at / COLOURS.len()) as u32);
        plot.draw_series(LineSeries::new(points.iter().copied(), pen).point_size(if points.len() == 1 {
            3
        } else {
            0
        }))?;
        let (left, top) = (margin as i32 + 16, (LEGEND_LINE as usize * at) as i32);
        legend.draw(&PathElement::new([(left, top + 8), (left + 24, top + 8)], pen))?;
        legend.draw(&Text::new(
            shorten(name, 80).replace(['\u{fffe}', '\u{ffff}'], ""),
            (left + 32, top + 3),
            FONT,
        ))?;
    }
    whole.present()
}
