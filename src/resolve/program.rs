//! A resolved script, ready to evaluate on any number of threads.

use std::path::PathBuf;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::actuarial::value::annual::Annual;
use crate::actuarial::value::measure::Statistic;
use crate::builtins::symbols::Symbol;
use crate::builtins::{Form, Function};
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::syntax::ast::{Operator, TextPart};

pub type SlotId = usize;

/// The basis has the first slots, whether or not the script sets it.
pub const BASIS: [&str; 4] = ["table", "i", "fractional", "mthly"];
pub const TABLE: SlotId = 0;
pub const INTEREST: SlotId = 1;
pub const FRACTIONAL: SlotId = 2;
pub const MTHLY: SlotId = 3;
pub const FRACTIONAL_CHOICES: &[&str] = &["udd", "constant_force", "balducci"];
pub const MTHLY_CHOICES: &[&str] = &["exact", "woolhouse2", "woolhouse3"];

#[derive(Default)]
pub struct Program {
    pub sources: Sources,
    /// The script and its imports, where they are files.
    pub script_files: Vec<PathBuf>,
    pub slots: Vec<Slot>,
    pub actions: Vec<Action>,
    pub inputs: Vec<Input>,
    pub warnings: Vec<Diagnostic>,
    /// Where each slot's value is kept.
    pub homes: Vec<Home>,
    /// Slots that depend on the same variable names share a class, and their values last equally long.
    pub classes: Vec<Class>,
    /// Each name that can be varied has a bit in the classes' sets.
    pub variables: FxHashMap<SlotId, usize>,
    /// The slots whose values may need a total.
    pub slots_with_totals: FixedBitSet,
}

#[derive(Clone, Copy, Default)]
pub struct Home {
    pub class: u32,
    pub offset: u32,
}

pub struct Class {
    pub variables: FixedBitSet,
}

pub struct Input {
    pub slot: SlotId,
    /// As the script spells it.
    pub name: String,
    pub span: Span,
    /// Tells what it is when its own value needs an input that has none.
    pub is_written_as_a_life: bool,
}

#[derive(Clone)]
pub struct Slot {
    pub name: String,
    pub span: Span,
    pub body: Body,
}

#[derive(Clone)]
pub enum Body {
    /// Has a value only while something varies it.
    Unset,
    Formula(Node),
    /// A function or a symbol of the script's own, with the most specific case first.
    Cases {
        cases: Vec<Case>,
        is_memoised: bool,
    },
    /// The value of a `Kind::Cached` node.
    Part,
}

#[derive(Clone)]
pub struct Case {
    /// The arguments that this case is for, by position.
    pub fixed: Vec<(usize, Node)>,
    pub body: Node,
}

#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
}

pub type Chain = Vec<(Operator, Node)>;

#[derive(Clone)]
pub enum Kind {
    Number(f64),
    Boolean(bool),
    Text(Arc<String>),
    Interpolated(Vec<TextPart<Node>>),
    /// A parameter or an index, by its position in the formula's frame.
    Local(usize),
    Slot(SlotId),
    Apply(SlotId, Vec<Node>),
    List(Vec<Node>),
    Negate(Box<Node>),
    Not(Box<Node>),
    /// `+`, `-` and `@`, which also work on lives.
    Sum(Box<Node>, Chain),
    Product(Box<Node>, Chain),
    Logic(Box<Node>, Chain),
    Comparison(Box<Node>, Chain, Option<Box<Node>>),
    Power(Box<[Node; 2]>),
    /// `i^(m)`, or with `true`, `d^(m)`.
    Nominal(Box<[Node; 2]>, bool),
    Range(Vec<Node>),
    If(Box<[Node; 3]>),
    With(Box<Node>, Vec<(SlotId, Node)>),
    Index(Box<[Node; 2]>),
    Field(Box<Node>, String),
    Loop(Box<Loop>),
    Solve(Box<Solve>),
    /// The name to vary, with the formula and that name's own value.
    Derivative(SlotId, Box<[Node; 2]>),
    /// Its address tells it from every other, on any thread.
    Total(Arc<Total>),
    /// Of a sum of present values. Without a power, its variance.
    Moment(Box<Node>, Option<Box<Node>>),
    Unary(&'static Function, fn(f64) -> f64, Box<Node>),
    Call(Box<CallSite>),
    Symbol(Box<SymbolUse>),
    /// A costly part with a slot of its own, so that it outlasts changes to the rest of its formula.
    Cached(SlotId, Box<Node>),
    Factored(Box<Factored>),
    /// An input's formula. If it is a life and the slot has a value, that is its age.
    Aged(SlotId, Box<Node>),
    /// An error that is raised only if the formula is used.
    Fail(Diagnostic),
}

#[derive(Clone)]
pub struct Loop {
    pub form: Form,
    pub index: String,
    pub range: Node,
    pub body: Node,
    /// The ages in an integrand's symbols, whose whole values are its likely kinks.
    pub ages: Vec<Node>,
}

/// A formula over all the policies.
#[derive(Clone)]
pub struct Total {
    /// Tells it from the program's other totals, in any process.
    pub serial: usize,
    pub body: Node,
    pub is_largest: bool,
    /// How many parameters and indices stand around it.
    pub locals: usize,
}

/// A sum with the factors that its index does not touch taken out.
#[derive(Clone)]
pub struct Factored {
    pub original: Node,
    pub sum: Node,
    pub factors: Chain,
}

#[derive(Clone)]
pub struct Solve {
    pub unknown: SlotId,
    pub sides: [Node; 2],
    pub between: Option<Node>,
    /// Whether the unknown has a value of its own to start from.
    pub has_guess: bool,
}

#[derive(Clone)]
pub struct CallSite {
    pub function: &'static Function,
    /// One for each parameter, then the rest.
    pub arguments: Vec<Option<Node>>,
    pub rest_names: Vec<String>,
}

#[derive(Clone)]
pub struct SymbolUse {
    pub symbol: &'static Symbol,
    pub status: StatusNode,
    pub term: Option<Node>,
    pub time: Option<Node>,
    pub deferral: Option<Node>,
    pub frequency: Option<Node>,
    /// The k of `moment(…, k)`.
    pub power: Option<Node>,
    pub statistic: Statistic,
    pub matures: bool,
    pub label: Option<String>,
    pub is_independent: bool,
    /// The 2 of `²A_x`.
    pub force_multiple: u32,
    /// Set where the parts are plain arithmetic and the yearly loop may apply.
    pub annual: Option<Annual>,
}

#[derive(Clone)]
pub enum StatusNode {
    Life(Node),
    Certain(Node),
    Joint(Vec<StatusNode>),
    Last(Vec<StatusNode>),
    Reversion(Vec<StatusNode>),
    Order(usize, Vec<StatusNode>),
}

pub struct Action {
    pub kind: ActionKind,
    pub span: Span,
}

pub enum ActionKind {
    Output(Vec<Column>),
    Print(Vec<Node>),
    Assert(Node),
    Tabulate(Sweep),
    Plot(Sweep),
}

pub struct Column {
    pub heading: String,
    pub value: Node,
}

pub struct Sweep {
    pub axes: Vec<(SlotId, Column)>,
    pub columns: Vec<Column>,
    pub log_scale: bool,
    pub destination: Option<Node>,
}

impl CallSite {
    /// The path of a file that the call reads.
    pub fn path(&self) -> Option<&Node> {
        let at = self.function.parameters.iter().position(|parameter| parameter.name == "path")?;
        self.arguments.get(at)?.as_ref()
    }
}

impl Action {
    pub fn destination(&self) -> Option<&Node> {
        match &self.kind {
            ActionKind::Tabulate(sweep) | ActionKind::Plot(sweep) => sweep.destination.as_ref(),
            _ => None,
        }
    }

    /// Its formulas, each with the names that it varies around that formula.
    pub fn nodes(&self) -> Vec<(&Node, Vec<SlotId>)> {
        match &self.kind {
            ActionKind::Output(columns) => columns.iter().map(|column| (&column.value, Vec::new())).collect(),
            ActionKind::Print(values) => values.iter().map(|value| (value, Vec::new())).collect(),
            ActionKind::Assert(condition) => vec![(condition, Vec::new())],
            ActionKind::Tabulate(sweep) | ActionKind::Plot(sweep) => {
                let varied = |count: usize| sweep.axes[..count].iter().map(|axis| axis.0).collect::<Vec<_>>();
                let axes = sweep.axes.iter().enumerate().map(|(at, axis)| (&axis.1.value, varied(at)));
                let columns = sweep.columns.iter().map(|column| (&column.value, varied(sweep.axes.len())));
                axes.chain(columns).chain(sweep.destination.iter().map(|path| (path, Vec::new()))).collect()
            }
        }
    }
}

impl StatusNode {
    /// Each part, and whether it is a life.
    pub fn parts(&self) -> Vec<(&Node, bool)> {
        match self {
            StatusNode::Life(life) => vec![(life, true)],
            StatusNode::Certain(term) => vec![(term, false)],
            StatusNode::Joint(members)
            | StatusNode::Last(members)
            | StatusNode::Reversion(members)
            | StatusNode::Order(_, members) => members.iter().flat_map(StatusNode::parts).collect(),
        }
    }

    pub fn lives(&self) -> impl Iterator<Item = &Node> {
        self.parts().into_iter().filter(|part| part.1).map(|part| part.0)
    }
}

impl Body {
    pub fn nodes(&self) -> Vec<&Node> {
        match self {
            Body::Formula(node) => vec![node],
            Body::Cases { cases, .. } => cases
                .iter()
                .flat_map(|case| case.fixed.iter().map(|fixed| &fixed.1).chain([&case.body]))
                .collect(),
            Body::Unset | Body::Part => Vec::new(),
        }
    }
}

impl Program {
    /// The formulas of its definitions and of its statements.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        let statements = self.actions.iter().flat_map(Action::nodes).map(|root| root.0);
        self.slots.iter().flat_map(|slot| slot.body.nodes()).chain(statements)
    }

    /// The classes whose values no longer hold when a name changes.
    pub fn classes_that_depend_on(&self, slot: SlotId) -> impl Iterator<Item = usize> + '_ {
        let bit = self.variables.get(&slot).copied();
        (0..self.classes.len())
            .filter(move |class| bit.is_some_and(|bit| self.classes[*class].variables.contains(bit)))
    }

    pub fn is_empty_text(&self, slot: SlotId) -> bool {
        matches!(&self.slots[slot].body, Body::Formula(Node { kind: Kind::Text(text), .. }) if text.is_empty())
    }

    pub fn has_totals(&self, action: &Action) -> bool {
        action.nodes().into_iter().any(|(node, _)| self.needs_totals(node))
    }

    /// The assertions that one policy can be held to, which leaves out those on totals.
    pub fn asserts(&self) -> impl Iterator<Item = &Node> {
        self.actions.iter().filter_map(|action| match &action.kind {
            ActionKind::Assert(condition) if !self.needs_totals(condition) => Some(condition),
            _ => None,
        })
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Column> {
        self.actions.iter().flat_map(|action| {
            if let ActionKind::Output(columns) = &action.kind { &columns[..] } else { &[] }
        })
    }
}
