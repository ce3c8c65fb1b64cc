//! Evaluates a script once on terms in the place of values. What is the same for all policies is worked out, and the
//! rest becomes a graph that takes the interpreter's own steps in the interpreter's own order, and so gives its bits.

mod ask;
mod blanks;
mod calls;
mod loops;
mod memory;
mod names;
mod symbols;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::graph::{Graph, Op};
use super::site::{Oracle, Site, Work};
use super::term::{FAILED, FALSE, TRUE, Term, Type};
use crate::builtins::Kernel;
use crate::interpreter::modes::coverage::Coverage;
use crate::resolve::program::{Chain, Node, NodeKind, Program, SlotId};
use crate::syntax::ast::Operator;
use crate::value::Value;
use ask::{Made, Shape};
use memory::Memory;
use names::Scope;

const MAX_NODES: usize = 600_000;
const MAX_WORK: usize = 20_000_000;

/// One formula that a plan is to give for each policy.
pub struct Root {
    /// A total stands for its formula.
    pub node: Node,
    pub locals: Vec<Value>,
    pub varied: Vec<(SlotId, Value)>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Assertion,
    /// Kept for each policy.
    Output,
    Summed,
    Largest,
    /// Kept for each policy, even where it has failed, since the policy may not need it.
    Part,
}

pub struct Built {
    pub graph: Graph,
    pub sites: Vec<Site>,
    pub roots: Vec<Term>,
}

struct Builder<'a, 'p> {
    program: &'p Program,
    oracle: &'a mut Oracle<'p>,
    coverage: &'a Coverage,
    graph: Graph,
    sites: Vec<Site>,
    site_places: FxHashMap<Shape, Term>,
    made: Vec<Made>,
    /// The first binds the inputs.
    scopes: IndexSet<Scope, FxBuildHasher>,
    scope: usize,
    locals: SmallVec<[Term; 4]>,
    values: Memory,
    recursive: FxHashMap<SlotId, bool>,
    parameters: usize,
    depth: usize,
    work: usize,
}

impl Root {
    pub fn formula(&self) -> &Node {
        match &self.node.kind {
            NodeKind::Total(total) => &total.body,
            _ => &self.node,
        }
    }
}

/// `None` if the script is too large to unroll.
pub fn build(
    oracle: &mut Oracle,
    coverage: &Coverage,
    inputs: &[(SlotId, Type)],
    roots: &[Root],
) -> Option<Built> {
    let mut graph = Graph { policy_inputs: inputs.len(), ..Graph::default() };
    let bound =
        inputs.iter().zip(0..).map(|((slot, of), at)| (*slot, graph.add(Op::Input(at), &[], *of))).collect();
    let mut builder = Builder {
        program: oracle.interpreter.program,
        scopes: [Scope { parent: None, bound }].into_iter().collect(),
        sites: Vec::new(),
        site_places: FxHashMap::default(),
        made: Vec::new(),
        locals: SmallVec::new(),
        values: Memory::default(),
        recursive: FxHashMap::default(),
        scope: 0,
        parameters: 0,
        depth: 0,
        work: 0,
        oracle,
        coverage,
        graph,
    };
    let roots = roots.iter().map(|root| builder.root(root)).collect();
    builder.graph.places = Default::default();
    (!builder.has_given_up()).then_some(Built { graph: builder.graph, sites: builder.sites, roots })
}

impl Builder<'_, '_> {
    fn has_given_up(&self) -> bool {
        self.work > MAX_WORK || self.graph.steps.len() > MAX_NODES
    }

    fn root(&mut self, root: &Root) -> Term {
        self.locals = root.locals.iter().map(|value| self.known(value)).collect();
        let bound = root.varied.iter().map(|(slot, value)| (*slot, self.known(value))).collect();
        let term = self.within(bound, |builder| builder.term(root.formula()));
        match root.role {
            Role::Assertion => {
                let holds = self.as_truth(term);
                self.graph.add(Op::Select, &[holds, Term::of(0.0), Term::FAILED], Type::Number)
            }
            Role::Output if self.graph.type_of(term) != Type::Number => self.as_any(term),
            _ => self.as_number(term),
        }
    }

    fn known(&mut self, value: &Value) -> Term {
        if let Value::Table(table) = value {
            self.oracle.interpreter.watch_deferred_warnings(table, Default::default());
        }
        Term::of(self.oracle.objects.bits(value.clone()))
    }

    fn known_value(&self, term: Term) -> Option<Value> {
        self.oracle.objects.value(term.known()?, Type::Any)
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn term(&mut self, node: &Node) -> Term {
        self.work += 1;
        if self.has_given_up() {
            return Term::FAILED;
        }
        match &node.kind {
            NodeKind::Number(number) => Term::of(*number),
            NodeKind::Boolean(truth) => Term::of(if *truth { TRUE } else { FALSE }),
            NodeKind::Text(text) => self.known(&Value::Text(text.clone())),
            NodeKind::Local(local) => self.locals.get(*local).copied().unwrap_or(Term::FAILED),
            NodeKind::Slot(slot) => self.slot(*slot, node),
            NodeKind::Cached(slot, part) => self.cached(*slot, part),
            NodeKind::Apply(slot, arguments) => self.apply(*slot, arguments, node),
            NodeKind::With(body, bindings) => self.with(body, bindings),
            NodeKind::LifeInput(age, life) => self.aged(*age, life, node),
            NodeKind::Negate(inner) => {
                let inner = self.number(inner);
                self.graph.number(Op::Multiply, inner, Term::of(-1.0))
            }
            NodeKind::Sum(first, rest) => self.sum(first, rest, node),
            NodeKind::Product(first, rest) => {
                let first = self.number(first);
                self.chain(first, rest)
            }
            NodeKind::Power(pair) => {
                let operands = [self.number(&pair[0]), self.number(&pair[1])];
                self.function(Work::Function(|pair| pair[0].powf(pair[1])), node, 0, &operands)
            }
            NodeKind::Unary(function, body, argument) => match (function.kernel, self.number(argument)) {
                (Kernel::Floor, argument) => self.graph.add(Op::Floor, &[argument], Type::Number),
                (Kernel::Abs, argument) => self.graph.add(Op::Abs, &[argument], Type::Number),
                (_, argument) => self.function(Work::Unary(*body), node, 0, &[argument]),
            },
            NodeKind::Not(_) | NodeKind::Logic(..) | NodeKind::Comparison(..) | NodeKind::IsBlank(_) => {
                match self.truth(node) {
                    Term::Known(bits) => Term::of(Op::Select.apply(f64::from_bits(bits), TRUE, FALSE)),
                    lanes @ (Term::Lane(_) | Term::Made(_)) => lanes,
                }
            }
            NodeKind::If(parts) => {
                let condition = self.truth(&parts.condition);
                self.branch(
                    condition,
                    |builder| builder.term(&parts.then),
                    |builder| builder.term(&parts.otherwise),
                )
            }
            NodeKind::Loop(over) => self.over_a_range(over, node),
            NodeKind::Factored(factored) => {
                let sum = self.number(&factored.sum);
                self.chain(sum, &factored.factors)
            }
            NodeKind::Solve(solve) => self.solve(solve, node),
            NodeKind::Derivative(slot, parts) => self.derivative(*slot, parts, node),
            NodeKind::Call(site) => self.call(site, node),
            NodeKind::Total(_) | NodeKind::Moment(..) => self.whole(node),
            NodeKind::Fail(_) => Term::FAILED,
            NodeKind::Symbol(_)
            | NodeKind::Interpolated(_)
            | NodeKind::List(_)
            | NodeKind::Nominal { .. }
            | NodeKind::Range(_)
            | NodeKind::Index(_)
            | NodeKind::Field(..) => self.operation(node),
        }
    }

    fn number(&mut self, node: &Node) -> Term {
        let term = self.term(node);
        self.as_number(term)
    }

    /// Any other value is a NaN, and so fails the arithmetic by itself.
    fn as_number(&self, term: Term) -> Term {
        let is_a_lane = matches!(term, Term::Lane(_)) && self.graph.type_of(term) != Type::Truth;
        if is_a_lane || term.number().is_some() { term } else { Term::FAILED }
    }

    /// As 1 or 0.
    fn as_truth(&mut self, term: Term) -> Term {
        match (term, self.graph.type_of(term)) {
            (_, Type::Truth) => term,
            (Term::Made(_), _) | (_, Type::Number) => Term::FAILED,
            _ => self.graph.add(Op::AsTruth, &[term], Type::Truth),
        }
    }

    fn as_any(&mut self, term: Term) -> Term {
        match (term, self.graph.type_of(term)) {
            (Term::Made(made), _) => self.materialised(made),
            (Term::Known(_), _) | (_, Type::Any) => term,
            (_, Type::Truth) => {
                self.graph.add(Op::Select, &[term, Term::of(TRUE), Term::of(FALSE)], Type::Any)
            }
            // Arithmetic on an object keeps its bits, and must not pass for it.
            (_, Type::Number) => {
                let is_a_number = self.graph.truth(Op::Equal, term, term);
                self.graph.add(Op::Select, &[is_a_number, term, Term::FAILED], Type::Any)
            }
        }
    }

    /// Only the branches that some policy may take are built.
    fn branch(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Self) -> Term,
        otherwise: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        match condition.known() {
            Some(1.0) => then(self),
            Some(0.0) => otherwise(self),
            Some(_) => Term::FAILED,
            None => {
                let (then, otherwise) = (then(self), otherwise(self));
                self.select(condition, then, otherwise)
            }
        }
    }

    fn select(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if [then, otherwise].iter().all(|branch| self.graph.type_of(*branch) == Type::Number) {
            return self.graph.add(Op::Select, &[condition, then, otherwise], Type::Number);
        }
        let operands = [condition, self.as_any(then), self.as_any(otherwise)];
        self.graph.add(Op::Select, &operands, Type::Any)
    }

    fn chain(&mut self, first: Term, rest: &Chain) -> Term {
        rest.iter().fold(first, |left, (operator, operand)| {
            let right = self.number(operand);
            self.arithmetic(left, *operator, right)
        })
    }

    fn arithmetic(&mut self, left: Term, operator: Operator, right: Term) -> Term {
        let op = match operator {
            Operator::Add => Op::Add,
            Operator::Subtract => Op::Subtract,
            Operator::Multiply => Op::Multiply,
            _ => Op::Divide,
        };
        let (left, right) = (self.as_number(left), self.as_number(right));
        self.graph.number(op, left, right)
    }

    /// Whether the node's operands are taken to be numbers.
    fn is_on_numbers(&self, node: &Node, operands: &[Term]) -> bool {
        let may_be_one = |term: &Term| term.has_failed() || !self.as_number(*term).has_failed();
        let are_sure = operands.iter().all(|term| self.graph.type_of(*term) == Type::Number);
        are_sure || operands.iter().all(may_be_one) && !self.coverage.not_numbers.contains(&node.span)
    }

    fn terms_of(&mut self, first: &Node, rest: &Chain) -> SmallVec<[Term; 4]> {
        [first].into_iter().chain(rest.iter().map(|link| &link.1)).map(|part| self.term(part)).collect()
    }

    fn sum(&mut self, first: &Node, rest: &Chain, node: &Node) -> Term {
        let terms = self.terms_of(first, rest);
        if rest.iter().any(|link| link.0 == Operator::On) || matches!(terms[0], Term::Made(_)) {
            return self.deferred(node, &terms);
        }
        if !self.is_on_numbers(node, &terms) {
            return self.operation_on(node, &terms, &[]);
        }
        rest.iter().zip(&terms[1..]).fold(terms[0], |sum, (link, term)| self.arithmetic(sum, link.0, *term))
    }

    /// As 1 or 0.
    fn truth(&mut self, node: &Node) -> Term {
        match &node.kind {
            NodeKind::IsBlank(slot) => self.is_blank(*slot),
            NodeKind::Not(inner) => {
                let inner = self.truth(inner);
                self.graph.truth(Op::Subtract, Term::of(1.0), inner)
            }
            NodeKind::Logic(first, rest) => {
                let (op, deciding) = if rest[0].0 == Operator::Or { (Op::Or, 1.0) } else { (Op::And, 0.0) };
                rest.iter().fold(self.truth(first), |all, link| {
                    let next = if all == Term::of(deciding) { Term::of(FAILED) } else { self.truth(&link.1) };
                    self.graph.truth(op, all, next)
                })
            }
            NodeKind::Comparison(first, rest, None) if rest.iter().all(|link| link.0 != Operator::Near) => {
                let terms = self.terms_of(first, rest);
                if !self.is_on_numbers(node, &terms) {
                    let holds = self.operation_on(node, &terms, &[]);
                    return self.as_truth(holds);
                }
                rest.iter().zip(terms.windows(2)).fold(Term::of(1.0), |all, (link, sides)| {
                    let holds = self.compared(sides[0], link.0, sides[1]);
                    self.graph.truth(Op::And, all, holds)
                })
            }
            _ => {
                let term = if matches!(node.kind, NodeKind::Comparison(..)) {
                    self.operation(node)
                } else {
                    self.term(node)
                };
                self.as_truth(term)
            }
        }
    }

    fn compared(&mut self, left: Term, operator: Operator, right: Term) -> Term {
        match operator {
            Operator::Less => self.graph.truth(Op::Less, left, right),
            Operator::AtMost => self.graph.truth(Op::AtMost, left, right),
            Operator::Greater => self.graph.truth(Op::Less, right, left),
            Operator::AtLeast => self.graph.truth(Op::AtMost, right, left),
            Operator::Equal => self.graph.truth(Op::Equal, left, right),
            _ => {
                let is_equal = self.graph.truth(Op::Equal, left, right);
                self.graph.truth(Op::Subtract, Term::of(1.0), is_equal)
            }
        }
    }
}
