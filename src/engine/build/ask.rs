//! Makes the sites: a node with operands in the place of its parts, or failing that, a whole formula.

use smallvec::SmallVec;

use super::Builder;
use crate::diagnostic::Span;
use crate::engine::graph::Op;
use crate::engine::shortcut::Shortcut;
use crate::engine::site::{Site, Work};
use crate::engine::table::Table;
use crate::engine::term::{Term, Type};
use crate::interpreter::operation::{Operation, WholeFormula};
use crate::resolve::program::{Node, NodeKind, SlotBinding, SlotId};
use crate::resolve::variables_of;

/// A node whose value is not made until something needs more than its parts.
pub struct Made {
    pub node: Node,
    pub parts: SmallVec<[Term; 4]>,
}

/// What tells one site from another.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Shape(Vec<Mark>);

#[derive(PartialEq, Eq, Hash)]
enum Mark {
    Node(Span, std::mem::Discriminant<NodeKind>, usize),
    Slot(SlotId),
    Known(u64),
    Lane(Type),
}

/// The operands of a site that is being made.
#[derive(Default)]
pub struct Operands {
    pub terms: SmallVec<[Term; 8]>,
    shape: Shape,
}

impl Operands {
    pub fn at(node: &Node, variant: usize) -> Self {
        Self { terms: SmallVec::new(), shape: Shape(vec![mark(node, variant)]) }
    }
}

/// A lowered subscript gives several nodes one span.
fn mark(node: &Node, variant: usize) -> Mark {
    let own = match &node.kind {
        NodeKind::Slot(slot) | NodeKind::Apply(slot, _) => *slot,
        NodeKind::Sum(_, rest) => {
            rest.iter().fold(0_usize, |all, link| all.wrapping_mul(31).wrapping_add(link.0 as usize + 1))
        }
        NodeKind::Symbol(used) => std::ptr::from_ref(&**used).addr(),
        _ => 0,
    };
    Mark::Node(node.span, std::mem::discriminant(&node.kind), own.wrapping_mul(4).wrapping_add(variant))
}

/// The children of a node that evaluates each of them once as it stands, in the order of `Node::children`.
fn parts_of(node: &mut Node) -> Vec<&mut Node> {
    let mut parts = Vec::new();
    node.visit_children_mut(|part, _| parts.push(part));
    parts
}

impl Builder<'_, '_> {
    /// Gives its position.
    pub(super) fn operand(&self, term: Term, operands: &mut Operands) -> usize {
        operands.shape.0.push(if let Term::Known(bits) = term {
            Mark::Known(bits)
        } else {
            Mark::Lane(self.graph.type_of(term))
        });
        operands.terms.push(term);
        operands.terms.len() - 1
    }

    fn embedded(&self, term: Term, span: Span, operands: &mut Operands) -> Node {
        let Term::Made(made) = term else {
            return Node { kind: NodeKind::Local(self.operand(term, operands)), span };
        };
        let Made { node, parts } = &self.made[made as usize];
        operands.shape.0.push(mark(node, 0));
        self.with_parts(node, parts, operands)
    }

    fn with_parts(&self, node: &Node, parts: &[Term], operands: &mut Operands) -> Node {
        let mut node = node.clone();
        parts_of(&mut node)
            .into_iter()
            .zip(parts)
            .for_each(|(part, term)| *part = self.embedded(*term, part.span, operands));
        node
    }

    fn bindings(&self, bound: &[(SlotId, Term)], span: Span, operands: &mut Operands) -> Vec<SlotBinding> {
        let binding = |(slot, term): &(SlotId, Term)| {
            operands.shape.0.push(Mark::Slot(*slot));
            SlotBinding { slot: *slot, value: self.embedded(*term, span, operands) }
        };
        bound.iter().map(binding).collect()
    }

    /// With no lanes among its operands, it is worked out at once.
    fn site(&mut self, work: Work, Operands { terms, shape }: Operands, gives: Type) -> Term {
        if terms.iter().any(|term| term.has_failed()) {
            return Term::FAILED;
        }
        let lanes: SmallVec<[Term; 4]> =
            terms.iter().copied().filter(|term| term.known().is_none()).collect();
        let gives = if lanes.is_empty() { Type::Any } else { gives };
        let known = self.site_places.get(&shape).copied().unwrap_or_else(|| {
            let site = Site {
                operands: terms.iter().map(|term| term.known().unwrap_or(0.0)).collect(),
                types: terms.iter().map(|term| self.graph.type_of(*term)).collect(),
                lanes: (0..terms.len()).filter(|at| terms[*at].known().is_none()).collect(),
                table: Table::default(),
                work,
                gives,
            };
            let known = if lanes.is_empty() {
                Term::of(site.compute(self.oracle))
            } else {
                Term::Lane(self.sites.len() as u32)
            };
            self.sites.extend((!lanes.is_empty()).then_some(site));
            self.site_places.insert(shape, known);
            known
        });
        if let Term::Lane(site) = known { self.graph.add(Op::Ask(site), &lanes, gives) } else { known }
    }

    /// A kernel on numbers. `variant` tells apart those of one node.
    pub(super) fn function(&mut self, work: Work, node: &Node, variant: usize, numbers: &[Term]) -> Term {
        let mut operands = Operands::at(node, variant);
        numbers.iter().for_each(|number| _ = self.operand(*number, &mut operands));
        self.site(work, operands, Type::Number)
    }

    fn type_given_by(&self, node: &Node) -> Type {
        match node.kind {
            NodeKind::Comparison(..) => Type::Truth,
            NodeKind::Symbol(_) | NodeKind::Nominal { .. } => Type::Number,
            NodeKind::Call(_) | NodeKind::Field(..) | NodeKind::Index(_)
                if !self.coverage.not_numbers.contains(&node.span) =>
            {
                Type::Number
            }
            _ => Type::Any,
        }
    }

    pub(super) fn operation_on(&mut self, node: &Node, parts: &[Term], basis: &[(SlotId, Term)]) -> Term {
        self.operation_with(node, parts, basis, |_, _| None)
    }

    pub(super) fn operation_with(
        &mut self,
        node: &Node,
        parts: &[Term],
        basis: &[(SlotId, Term)],
        shortcut: impl FnOnce(&Self, &mut Operands) -> Option<Shortcut>,
    ) -> Term {
        let mut operands = Operands::at(node, 0);
        let (template, bindings) =
            (self.with_parts(node, parts, &mut operands), self.bindings(basis, node.span, &mut operands));
        let shortcut = shortcut(self, &mut operands);
        let operation = Operation { node: template, bindings, whole: None };
        self.site(Work::Walk(Box::new(operation), shortcut), operands, self.type_given_by(node))
    }

    pub(super) fn deferred(&mut self, node: &Node, parts: &[Term]) -> Term {
        let mut node = node.clone();
        parts_of(&mut node).into_iter().for_each(|part| part.kind = NodeKind::Number(0.0));
        if parts.iter().all(|part| part.known().is_some()) || parts.iter().any(|part| part.has_failed()) {
            return self.operation_on(&node, parts, &[]);
        }
        self.made.push(Made { node, parts: parts.into() });
        Term::Made(self.made.len() as u32 - 1)
    }

    pub(super) fn materialised(&mut self, made: u32) -> Term {
        let Made { node, parts } = &self.made[made as usize];
        self.operation_on(&node.clone(), &parts.clone(), &[])
    }

    /// A formula that depends on no input and no varied name.
    pub(super) fn fixed(&mut self, node: Node) -> Term {
        let mut operands = Operands::at(&node, 1);
        let locals =
            self.locals.iter().map(|_| self.embedded(Term::of(0.0), node.span, &mut operands)).collect();
        let operation =
            Operation { node, bindings: Vec::new(), whole: Some(WholeFormula { locals, inputs: 0 }) };
        self.site(Work::Walk(Box::new(operation), None), operands, Type::Any)
    }

    pub(super) fn whole_call(&mut self, slot: SlotId, arguments: &[Term], node: &Node) -> Term {
        let locals =
            (0..arguments.len()).map(|at| Node { kind: NodeKind::Local(at), span: node.span }).collect();
        let outer = std::mem::replace(&mut self.locals, arguments.into());
        let term = self.whole(&Node { kind: NodeKind::Apply(slot, locals), span: node.span });
        self.locals = outer;
        term
    }

    /// Leaves a formula to the interpreter, once for each combination of the values that it depends on.
    pub(super) fn whole(&mut self, node: &Node) -> Term {
        let variables = variables_of(self.program, node);
        let (mut varied, mut inputs): (Vec<(SlotId, Term)>, Vec<_>) = Default::default();
        for (at, scope) in self.outwards() {
            for bound in scope.bound.iter().rev() {
                let matters =
                    self.program.variable_bits.get(&bound.0).is_some_and(|bit| variables.contains(*bit));
                match at {
                    _ if !matters || varied.iter().any(|inner| inner.0 == bound.0) => {}
                    0 if matches!(node.kind, NodeKind::Total(_)) => {}
                    0 => inputs.push(*bound),
                    _ => varied.push(*bound),
                }
            }
        }
        for (slot, given) in &mut inputs {
            *given = self.for_the_interpreter(*slot, *given);
        }
        let mut operands = Operands::at(node, 2);
        let local = |(at, term): (usize, &Term)| {
            let is_used = node.any(&|part| matches!(part.kind, NodeKind::Local(used) if used == at));
            self.embedded(if is_used { *term } else { Term::of(0.0) }, node.span, &mut operands)
        };
        let whole = WholeFormula {
            locals: self.locals.iter().enumerate().map(local).collect(),
            inputs: inputs.len(),
        };
        let bindings = self.bindings(&[inputs, varied].concat(), node.span, &mut operands);
        let operation = Operation { node: node.clone(), bindings, whole: Some(whole) };
        self.site(Work::Walk(Box::new(operation), None), operands, self.type_given_by(node))
    }
}
