//! The one traversal of the resolved tree: each node's children, and how the node evaluates them.
//!
//! A pass matches the kinds of node for which it has a rule of its own, and leaves the rest to this file.
//! A pass that must decide something for every kind has no `_` arm, so that the compiler points it out.

use std::sync::Arc;

use super::program::{Conditional, Node, NodeKind, SlotBinding, SlotId, StatusNode};
use crate::syntax::ast::TextPart;

/// When, and in what state, a node evaluates one of its children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChildEvaluation<'a> {
    /// Whenever the node is evaluated, and in the same state.
    Always,
    /// Only if earlier children call for it, as with a branch of `if` or the right side of `and`.
    OnCondition,
    /// Any number of times or not at all, as an index runs over its range. The index may be a new local.
    OverIndex,
    /// With new values for these slots, as in the body of `with` or the sides of `solve`.
    Varying(&'a [SlotId]),
    /// Once for each policy of the portfolio, with that policy's inputs.
    PerPolicy,
}

/// Calls `$visit(child, evaluation)` for each child of a node. Reading and changing both expand this one list.
///
/// The order is part of the contract: the engine finds a node's operands by their positions in it.
/// `$open` borrows the inside of an `Arc`, and `$visit_status` names the function that visits a status.
/// For changing, the last argument is `mut`, which turns each `&$($mut)?` below from `&` into `&mut`.
macro_rules! visit_children {
    ($node:ident, $visit:ident, $open:path, $visit_status:ident $(, $mut:tt)?) => {{
        use ChildEvaluation::*;
        match &$($mut)? $node.kind {
            NodeKind::Number(_)
            | NodeKind::Boolean(_)
            | NodeKind::Text(_)
            | NodeKind::Local(_)
            | NodeKind::Slot(_)
            | NodeKind::IsBlank(_)
            | NodeKind::Fail(_) => {}
            NodeKind::Interpolated(parts) => {
                for part in parts {
                    if let TextPart::Hole(value, _) = part {
                        $visit(value, Always);
                    }
                }
            }
            NodeKind::Apply(_, items) | NodeKind::List(items) | NodeKind::Range(items) => {
                for item in items {
                    $visit(item, Always);
                }
            }
            NodeKind::Negate(inner)
            | NodeKind::Not(inner)
            | NodeKind::Field(inner, _)
            | NodeKind::Unary(_, _, inner)
            | NodeKind::LifeInput(_, inner)
            | NodeKind::Cached(_, inner) => $visit(inner, Always),
            NodeKind::Sum(first, rest) | NodeKind::Product(first, rest) => {
                $visit(first, Always);
                for (_, operand) in rest {
                    $visit(operand, Always);
                }
            }
            NodeKind::Logic(first, rest) => {
                $visit(first, Always);
                for (_, operand) in rest {
                    $visit(operand, OnCondition);
                }
            }
            NodeKind::Comparison(first, rest, tolerance) => {
                $visit(first, Always);
                // `a < b < c` stops at the first comparison that fails.
                let mut evaluation = Always;
                for (_, operand) in rest {
                    $visit(operand, evaluation);
                    evaluation = OnCondition;
                }
                if let Some(tolerance) = tolerance {
                    // It is always evaluated, but is not counted as certain, so that a cycle through it is only a warning.
                    $visit(tolerance, OnCondition);
                }
            }
            NodeKind::Power(pair) | NodeKind::Nominal { operands: pair, .. } | NodeKind::Index(pair) => {
                for operand in &$($mut)? **pair {
                    $visit(operand, Always);
                }
            }
            NodeKind::If(parts) => {
                let Conditional { condition, then, otherwise } = &$($mut)? **parts;
                $visit(condition, Always);
                $visit(then, OnCondition);
                $visit(otherwise, OnCondition);
            }
            NodeKind::With(body, bindings) => {
                let varied: Vec<SlotId> = bindings.iter().map(|binding| binding.slot).collect();
                $visit(body, Varying(&varied));
                for SlotBinding { value, .. } in bindings {
                    $visit(value, Always);
                }
            }
            NodeKind::Derivative(slot, parts) => {
                let [formula, point] = &$($mut)? **parts;
                $visit(formula, Varying(&[*slot]));
                $visit(point, Always);
            }
            NodeKind::Solve(solve) => {
                for side in &$($mut)? solve.sides {
                    $visit(side, Varying(&[solve.unknown]));
                }
                if let Some(between) = &$($mut)? solve.between {
                    $visit(between, Always);
                }
            }
            NodeKind::Total(total) => $visit(&$($mut)? $open(total).body, PerPolicy),
            NodeKind::Moment(formula, power) => {
                $visit(formula, Always);
                if let Some(power) = power {
                    $visit(power, Always);
                }
            }
            // `ages` holds copies of parts of the body, which are no children of their own.
            NodeKind::Loop(over) => {
                $visit(&$($mut)? over.range, Always);
                $visit(&$($mut)? over.body, OverIndex);
            }
            NodeKind::Call(call) => {
                // A function with an index has the index's range as its first argument.
                let after_first = if call.function.has_index() { OverIndex } else { Always };
                let mut evaluation = Always;
                for argument in (&$($mut)? call.arguments).into_iter().flatten() {
                    $visit(argument, evaluation);
                    evaluation = after_first;
                }
            }
            NodeKind::Symbol(used) => {
                let used = &$($mut)? **used;
                let before = [&$($mut)? used.deferral, &$($mut)? used.time, &$($mut)? used.frequency];
                for part in before.into_iter().flatten() {
                    $visit(part, Always);
                }
                $visit_status(&$($mut)? used.status, &mut |part| $visit(part, Always));
                for part in [&$($mut)? used.term, &$($mut)? used.power].into_iter().flatten() {
                    $visit(part, Always);
                }
            }
            // `factors` holds copies of parts of the original, which are no children of their own.
            NodeKind::Factored(factored) => {
                $visit(&$($mut)? factored.original, Always);
                $visit(&$($mut)? factored.sum, Always);
            }
        }
    }};
}

/// Defines a function that visits the lives and terms of a status, in the order written.
macro_rules! status_visitor {
    ($name:ident $(, $mut:tt)?) => {
        fn $name<'a>(status: &'a $($mut)? StatusNode, visit: &mut impl FnMut(&'a $($mut)? Node)) {
            match status {
                StatusNode::Life(part) | StatusNode::Certain(part) => visit(part),
                StatusNode::Joint(members)
                | StatusNode::Last(members)
                | StatusNode::Reversion(members)
                | StatusNode::Order(_, members) => {
                    for member in members {
                        $name(member, visit);
                    }
                }
            }
        }
    };
}

status_visitor!(visit_status);
status_visitor!(visit_status_mut, mut);

impl Node {
    /// Calls `visit` with each child, and how this node evaluates it.
    pub fn visit_children<'a>(&'a self, mut visit: impl FnMut(&'a Node, ChildEvaluation)) {
        visit_children!(self, visit, Arc::as_ref, visit_status);
    }

    /// Like [`Node::visit_children`], for a pass that rewrites the tree.
    ///
    /// The copies in `Loop::ages` and `Factored::factors` are not visited, so the pass must renew them.
    /// A total that other nodes share is copied first, and so gets an address of its own.
    pub fn visit_children_mut<'a>(&'a mut self, mut visit: impl FnMut(&'a mut Node, ChildEvaluation)) {
        visit_children!(self, visit, Arc::make_mut, visit_status_mut, mut);
    }

    /// The children, in the order in which they are visited.
    pub fn children(&self) -> Vec<&Node> {
        let mut children = Vec::new();
        self.visit_children(|child, _| children.push(child));
        children
    }

    /// Calls `visit` with this node and then with every node below it, each before its own children.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Node)) {
        visit(self);
        self.visit_children(|child, _| child.walk(visit));
    }

    /// Whether this node or any node below it passes the test.
    pub fn any(&self, test: &dyn Fn(&Node) -> bool) -> bool {
        let mut is_found = test(self);
        if !is_found {
            self.visit_children(|child, _| is_found = is_found || child.any(test));
        }
        is_found
    }

    /// Whether a name may have another value in one of the children than it has at this node.
    pub fn rebinds_names(&self) -> bool {
        let mut rebinds = false;
        self.visit_children(|_, evaluation| {
            rebinds |= matches!(evaluation, ChildEvaluation::Varying(_) | ChildEvaluation::PerPolicy);
        });
        rebinds
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Span;

    fn node(kind: NodeKind) -> Node {
        Node { kind, span: Span::default() }
    }

    /// `(if 1 then 2 else 3) with slot 7 = 4`
    fn sample() -> Node {
        let number = |value| node(NodeKind::Number(value));
        let [condition, then, otherwise] = [1.0, 2.0, 3.0].map(number);
        let choice = node(NodeKind::If(Box::new(Conditional { condition, then, otherwise })));
        node(NodeKind::With(Box::new(choice), vec![SlotBinding { slot: 7, value: number(4.0) }]))
    }

    fn evaluations(node: &Node) -> Vec<String> {
        let mut found = Vec::new();
        node.visit_children(|_, evaluation| found.push(format!("{evaluation:?}")));
        found
    }

    #[test]
    fn a_child_comes_with_how_it_is_evaluated() {
        let with = sample();
        assert_eq!(evaluations(&with), ["Varying([7])", "Always"]);
        assert_eq!(evaluations(with.children()[0]), ["Always", "OnCondition", "OnCondition"]);
    }

    #[test]
    fn a_rewrite_reaches_every_node_that_a_walk_does() {
        fn double(node: &mut Node) {
            if let NodeKind::Number(number) = &mut node.kind {
                *number *= 2.0;
            }
            node.visit_children_mut(|child, _| double(child));
        }
        let mut tree = sample();
        double(&mut tree);
        let mut numbers = Vec::new();
        tree.walk(&mut |node| {
            if let NodeKind::Number(number) = node.kind {
                numbers.push(number);
            }
        });
        assert_eq!(numbers, [2.0, 4.0, 6.0, 8.0]);
    }
}
