//! The syntax tree. Names are in their canonical spelling; spans lead back to the user's own.

use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Define(Target, Expr),
    Input(Name, Option<Expr>),
    Output(Vec<Column>),
    /// `print`, or a bare expression.
    Print(Vec<Expr>),
    Assert(Expr),
    Tabulate(Sweep),
    Plot(Sweep),
    Import(String),
}

#[derive(Clone, Debug)]
pub enum Target {
    Name(Name),
    Function(Name, Vec<Name>),
    Symbol(Box<Symbol>),
}

#[derive(Clone, Debug)]
pub struct Sweep {
    pub axes: Vec<Binding>,
    pub columns: Vec<Column>,
    pub log_scale: bool,
    pub destination: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub value: Expr,
    pub heading: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(f64),
    Boolean(bool),
    Text(Vec<TextPart<Expr>>),
    Name(String),
    Symbol(Box<Symbol>),
    List(Vec<Expr>),
    /// Kept because brackets tell a power from a label, and `i^(12)` from `i^12`.
    Bracket(Box<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, flat so that a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// A comparison and its tolerance.
    Within(Box<Expr>, Box<Expr>),
    Power(Box<Expr>, Box<Expr>),
    Range(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    If(Box<[Expr; 3]>),
    With(Box<Expr>, Vec<Binding>),
    /// `(table = sult, i = 1%)`, which is the whole right side of a definition.
    Basis(Vec<Binding>),
    /// `e with name`
    WithBasis(Box<Expr>, Name),
    Call(Name, Vec<Argument>),
    Index(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Near,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    On,
    Multiply,
    Divide,
}

#[derive(Clone, Debug)]
pub enum TextPart<T> {
    Literal(String),
    Hole(T, Format),
}

/// What follows the colon in `"{premium:12,.2}"`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Format {
    pub width: usize,
    pub grouped: bool,
    pub decimals: Option<usize>,
    /// `%`, `‰` or `e`.
    pub style: Option<char>,
}

#[derive(Clone, Debug)]
pub enum Argument {
    Positional(Expr),
    /// A transition's name is `from->to`.
    Named(Binding),
    /// `t in 0..n`
    Index(Binding),
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub moment: Option<u32>,
    pub pre: Option<Status>,
    /// With its prime, if it has one.
    pub head: String,
    pub head_span: Span,
    pub labels: Vec<Label>,
    pub sub: Status,
    /// The whole symbol as one word, where it could also be a plain name such as `x_m`.
    pub word: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Label {
    /// A word, a number or `from->to`.
    Word(String),
    /// `(12)`, `(m)`
    Frequency(Expr),
}

#[derive(Clone, Debug)]
pub enum Status {
    One(Expr),
    /// `n|`
    Term(Expr),
    /// `x,y`
    Several(Vec<Status>),
    Group(Group, Box<Status>),
    /// `x|y`, and `u|t` before a symbol.
    Bar(Box<Status>, Box<Status>),
    /// `x:n|`
    Limited(Box<Status>, Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Joint,
    Last,
    Before,
    After,
}

impl Target {
    pub fn span(&self) -> Span {
        match self {
            Target::Name(name) | Target::Function(name, _) => name.span,
            Target::Symbol(symbol) => symbol.span,
        }
    }
}

impl Argument {
    pub fn value(&self) -> &Expr {
        match self {
            Argument::Positional(value) => value,
            Argument::Named(binding) | Argument::Index(binding) => &binding.value,
        }
    }
}

impl Label {
    /// The word as a place in the order of death, which `0` and `01` are not: those are states.
    pub fn place(word: &str, lives: usize) -> Option<usize> {
        word.parse().ok().filter(|place| !word.starts_with('0') && (word.len() != 2 || *place <= lives))
    }

    /// Reads the exponent in `q_x^lapse` or `ä_x^(12)` as the label that it is.
    pub fn from_exponent(exponent: &Expr) -> Option<Label> {
        match &exponent.kind {
            ExprKind::Name(word) => Some(Label::Word(word.clone())),
            ExprKind::Number(number) => Some(Label::Word(number.to_string())),
            ExprKind::Bracket(inner) if matches!(inner.kind, ExprKind::Number(_) | ExprKind::Name(_)) => {
                Some(Label::Frequency((**inner).clone()))
            }
            _ => None,
        }
    }
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// The expression as a name that could be defined or varied.
    pub fn as_word(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            ExprKind::Symbol(symbol) => symbol.word.as_deref(),
            _ => None,
        }
    }

    /// The same, or a nominal rate such as `i^(12)`.
    pub fn as_variable(&self) -> Option<String> {
        match &self.kind {
            ExprKind::Power(rate, periods) if matches!(periods.kind, ExprKind::Bracket(_)) => {
                matches!(rate.as_word(), Some("i" | "d")).then(|| format!("{rate}^{periods}"))
            }
            _ => self.as_word().map(str::to_owned),
        }
    }

    /// The name of a parameter such as `t`, or with the step that it takes, such as `t + 1`.
    pub fn as_parameter(&self) -> Option<(&str, Option<&(Operator, Expr)>)> {
        match &self.kind {
            ExprKind::Chain(first, rest)
                if let [step @ (Operator::Add | Operator::Subtract, _)] = &rest[..] =>
            {
                Some((first.as_word()?, Some(step)))
            }
            _ => Some((self.as_word()?, None)),
        }
    }

    pub fn as_literal_text(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Text(parts) => match parts.as_slice() {
                [] => Some(""),
                [TextPart::Literal(text)] => Some(text),
                _ => None,
            },
            _ => None,
        }
    }
}

impl<T> TextPart<T> {
    pub fn hole(&self) -> Option<&T> {
        match self {
            TextPart::Hole(value, _) => Some(value),
            TextPart::Literal(_) => None,
        }
    }
}

impl Statement {
    /// The one word that it defines, if it defines one.
    pub fn defined_word(&self) -> Option<&str> {
        match &self.kind {
            StatementKind::Input(name, _) | StatementKind::Define(Target::Name(name), _) => Some(&name.text),
            StatementKind::Define(Target::Symbol(symbol), _) => symbol.word.as_deref(),
            _ => None,
        }
    }

    /// The name of what it defines, or the head of a symbol.
    pub fn defined_head(&self) -> Option<&str> {
        match &self.kind {
            StatementKind::Define(Target::Symbol(symbol), _) => Some(&symbol.head),
            StatementKind::Define(Target::Function(name, _), _) => Some(&name.text),
            _ => self.defined_word(),
        }
    }

    pub fn is_definition(&self) -> bool {
        matches!(self.kind, StatementKind::Define(..) | StatementKind::Input(..))
    }
}
