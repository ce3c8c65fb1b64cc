//! A plot in characters. Each series has its own mark, so it reads without colour.

use super::chart::Chart;

const WIDTH: usize = 64;
const MIN_HEIGHT: usize = 16;
const MARKS: [char; 12] = ['•', '+', 'o', '×', '*', '#', '◇', '△', '□', '~', '=', '^'];
const COLOURS: [u8; 6] = [34, 31, 32, 35, 36, 33];

pub fn draw(chart: &Chart, colour: bool) -> String {
    let [across, up] = &chart.axes;
    let mark = |series: usize| match colour {
        true => format!("\x1b[{}m{}\x1b[0m", COLOURS[series % COLOURS.len()], MARKS[series % MARKS.len()]),
        false => MARKS[series % MARKS.len()].to_string(),
    };
    // A whole number of rows between ticks keeps each label on its own line.
    let height = MIN_HEIGHT.next_multiple_of(up.ticks.len().max(2) - 1);
    let column_of = |x: f64| (across.fraction(x) * WIDTH as f64).round() as usize;
    let row_of = |y: f64| (up.fraction(y) * height as f64).round() as usize;
    let mut canvas = vec![vec![None; WIDTH + 1]; height + 1];
    for (series, points) in chart.series.values().enumerate() {
        for (from, to) in points.iter().zip(points.iter().skip(1).chain(points.last())) {
            let steps = column_of(from.0).abs_diff(column_of(to.0)).max(1);
            for share in (0..steps).map(|step| step as f64 / steps as f64) {
                canvas[row_of(from.1 + share * (to.1 - from.1))]
                    [column_of(from.0 + share * (to.0 - from.0))] = Some(series);
            }
        }
    }
    let margin = up.ticks.iter().map(|tick| up.label(*tick).len()).max().unwrap_or(0);
    let mut lines: Vec<String> = Vec::new();
    for (row, cells) in canvas.iter().enumerate().rev() {
        let label = up.ticks.iter().find(|tick| row_of(**tick) == row).map(|tick| up.label(*tick));
        let marks: String = cells.iter().map(|cell| cell.map_or(" ".to_owned(), mark)).collect();
        lines.push(format!(
            "{:>margin$} {}{marks}",
            label.as_deref().unwrap_or(""),
            if label.is_some() { '┤' } else { '│' }
        ));
    }
    let is_tick = |column: usize| across.ticks.iter().any(|tick| column_of(*tick) == column);
    let axis: String = (0..=WIDTH).map(|column| if is_tick(column) { '┬' } else { '─' }).collect();
    lines.push(format!("{:margin$} └{axis} {}", "", chart.horizontal));
    let mut labels = String::new();
    for tick in &across.ticks {
        let label = across.label(*tick);
        let start = (margin + 2 + column_of(*tick)).saturating_sub(label.len() / 2);
        if start > labels.len() {
            labels = format!("{labels:start$}{label}");
        }
    }
    lines.push(labels);
    lines.extend(
        chart
            .series
            .keys()
            .enumerate()
            .map(|(series, name)| format!("{:margin$}  {} {name}", "", mark(series))),
    );
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
