//! The resolved statements that do something, as opposed to defining something.

use super::SlotId;
use super::node::Node;
use crate::diagnostic::Span;

/// A statement that shows or checks values.
pub struct Action {
    pub kind: ActionKind,
    pub span: Span,
}

/// The statements that show or check values, each named for its keyword.
pub enum ActionKind {
    Output(Vec<OutputColumn>),
    /// `print`, or a bare expression.
    Print(Vec<Node>),
    Assert(Node),
    Tabulate(ResolvedSweep),
    Plot(ResolvedSweep),
}

/// A formula with the heading under which its values are shown.
pub struct OutputColumn {
    pub heading: String,
    pub value: Node,
}

/// What `tabulate` or `plot` evaluates: some columns, at every combination of the values of its axes.
pub struct ResolvedSweep {
    /// The slot that each axis varies, and the formula for the list of its values. The outermost comes first.
    pub axes: Vec<(SlotId, OutputColumn)>,
    pub columns: Vec<OutputColumn>,
    pub log_scale: bool,
    /// The path of the file to write.
    pub destination: Option<Node>,
}

impl Action {
    /// The path of the file that it writes.
    pub fn destination(&self) -> Option<&Node> {
        match &self.kind {
            ActionKind::Tabulate(sweep) | ActionKind::Plot(sweep) => sweep.destination.as_ref(),
            ActionKind::Output(_) | ActionKind::Print(_) | ActionKind::Assert(_) => None,
        }
    }

    /// Its formulas, each with the slots that the statement varies around that formula.
    pub fn nodes(&self) -> Vec<(&Node, Vec<SlotId>)> {
        match &self.kind {
            ActionKind::Output(columns) => columns.iter().map(|column| (&column.value, Vec::new())).collect(),
            ActionKind::Print(values) => values.iter().map(|value| (value, Vec::new())).collect(),
            ActionKind::Assert(condition) => vec![(condition, Vec::new())],
            ActionKind::Tabulate(sweep) | ActionKind::Plot(sweep) => sweep.nodes(),
        }
    }
}

impl ResolvedSweep {
    /// An axis sees the values of the axes before it, and a column those of all the axes.
    fn nodes(&self) -> Vec<(&Node, Vec<SlotId>)> {
        let mut nodes = Vec::new();
        let mut varied = Vec::new();
        for (slot, axis) in &self.axes {
            nodes.push((&axis.value, varied.clone()));
            varied.push(*slot);
        }
        for column in &self.columns {
            nodes.push((&column.value, varied.clone()));
        }
        if let Some(path) = &self.destination {
            nodes.push((path, Vec::new()));
        }
        nodes
    }
}
