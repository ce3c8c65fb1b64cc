//! Carries out a script's statements, giving what they show without printing it.

use std::path::PathBuf;

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Action, ActionKind, Column, Node, SlotId, Sweep};
use crate::support::limits;
use crate::syntax::with_deep_stack;
use crate::value::{Range, Value};

/// The steps of a plot over a range that is too short for whole ones.
const PLOT_STEPS: f64 = 100.0;

pub enum Shown {
    Nothing,
    /// One line, or one for each group of policies.
    Lines(Vec<Vec<Value>>),
    Named(Vec<(String, Value)>),
    Table(Tabulation),
    Plot(Tabulation),
}

pub struct Tabulation {
    pub headings: Vec<String>,
    /// How many of the columns, from the left, are the varied names.
    pub axes: usize,
    pub rows: Vec<Vec<Value>>,
    pub log_scale: bool,
    pub destination: Option<PathBuf>,
}

/// What an axis of a table or a plot must hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AxisRole {
    Any,
    /// The first axis of a plot, which takes numbers only and is drawn in finer steps if it is short.
    Horizontal,
}

impl Interpreter<'_> {
    pub(super) fn perform_once(&mut self, action: &Action) -> Result<Shown> {
        with_deep_stack(|| {
            Ok(match &action.kind {
                ActionKind::Print(values) => {
                    Shown::Lines(vec![values.iter().map(|value| self.value(value)).collect::<Result<_>>()?])
                }
                ActionKind::Output(columns) => Shown::Named(
                    columns
                        .iter()
                        .map(|column| Ok((column.heading.clone(), self.value(&column.value)?)))
                        .collect::<Result<_>>()?,
                ),
                ActionKind::Assert(condition) => self.assert(condition).map(|()| Shown::Nothing)?,
                ActionKind::Tabulate(sweep) => Shown::Table(self.sweep(sweep, false)?),
                ActionKind::Plot(sweep) => Shown::Plot(self.sweep(sweep, true)?),
            })
        })
    }

    fn sweep(&mut self, sweep: &Sweep, is_plot: bool) -> Result<Tabulation> {
        let destination = match sweep.destination.as_ref().map(|path| (self.value(path), path.span)) {
            None => None,
            Some((Ok(Value::Text(path)), span)) => Some(self.path(&path, span)),
            Some((other, span)) => return Err(other?.is_not("a path in quotes").at(span)),
        };
        let headings = sweep
            .axes
            .iter()
            .map(|axis| &axis.1)
            .chain(&sweep.columns)
            .map(|column| column.heading.clone())
            .collect();
        let mut table = Tabulation {
            headings,
            axes: sweep.axes.len(),
            rows: Vec::new(),
            log_scale: sweep.log_scale,
            destination,
        };
        self.fill(&sweep.axes, &sweep.columns, is_plot, &mut Vec::new(), &mut table.rows)?;
        Ok(table)
    }

    fn fill(
        &mut self,
        axes: &[(SlotId, Column)],
        columns: &[Column],
        is_plot: bool,
        row: &mut Vec<Value>,
        rows: &mut Vec<Vec<Value>>,
    ) -> Result<()> {
        let Some(((slot, axis), inner)) = axes.split_first() else {
            let values = columns.iter().map(|column| {
                if is_plot {
                    self.number(&column.value).map(Value::Number)
                } else {
                    self.value(&column.value)
                }
            });
            rows.push(row.iter().cloned().map(Ok).chain(values).collect::<Result<_>>()?);
            return Ok(());
        };
        for value in self.axis_values(
            &axis.value,
            if is_plot && row.is_empty() { AxisRole::Horizontal } else { AxisRole::Any },
        )? {
            self.check_interrupt(axis.value.span)?;
            if rows.len() >= limits::GRID_ROWS
                || rows.len() * (row.len() + columns.len()) > 10 * limits::GRID_ROWS
            {
                return Err(Diagnostic::error(format!(
                    "a table may have {} rows and ten times as many cells at most",
                    limits::GRID_ROWS
                ))
                .at(axis.value.span));
            }
            row.push(value.clone());
            let filled = stacker::maybe_grow(8 << 20, 16 << 20, || {
                self.varying(*slot, value, |interpreter| interpreter.fill(inner, columns, is_plot, row, rows))
            });
            let value = row.pop().map_or(String::new(), |value| value.quote());
            filled.map_err(|error| error.note(format!("at {} = {value}", axis.heading)))?;
        }
        Ok(())
    }

    pub(super) fn axis_values(&mut self, node: &Node, role: AxisRole) -> Result<Vec<Value>> {
        let is_horizontal = role == AxisRole::Horizontal;
        let mut values = self.value(node)?;
        if let Value::Range(range) = &values
            && let Range { from, to, step: None } = **range
        {
            if is_horizontal && from < to && to - from <= 1.0 {
                values = Value::Range(Range { from, to, step: Some((to - from) / PLOT_STEPS) }.into());
            } else if from < to && to - from < 1.0 {
                let help =
                    format!("give it one, as in `{} step 0.01`", self.program.sources.quote(node.span));
                return Err(Diagnostic::error("this range is shorter than its step of 1")
                    .at(node.span)
                    .help(help));
            }
        }
        let items = values.items().map_err(|error| error.at(node.span))?;
        match items.iter().find(|item| is_horizontal && item.as_number().is_none()) {
            Some(item) => Err(item.is_not("a number for the horizontal axis").at(node.span)),
            None => Ok(items),
        }
    }
}
