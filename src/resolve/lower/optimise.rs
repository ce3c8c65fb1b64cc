//! Rewrites that let work be reused: costly parts get slots of their own, and fixed factors move out of sums.

use super::Lowerer;
use crate::builtins::SpecialForm;
use crate::resolve::program::{Chain, Factored, Loop, Node, NodeKind, Slot, SlotBody};
use crate::syntax::ast::Operator;

/// The search of an integrand stops once it has this many ages. Integration finds other kinks by halving.
const MAX_AGES: usize = 8;

/// Whether the node uses a local whose position passes the test.
fn uses_local(node: &Node, test: &dyn Fn(usize) -> bool) -> bool {
    node.any(&|node| matches!(node.kind, NodeKind::Local(position) if test(position)))
}

fn holds_a_loop(node: &Node) -> bool {
    node.any(&|inner| matches!(inner.kind, NodeKind::Loop(_)))
}

impl Lowerer<'_> {
    /// Rewrites a node that has just been lowered, whose children have been rewritten already.
    pub(super) fn optimise(&mut self, node: Node) -> Node {
        let Some((sum, factors)) = self.take_out_factors(&node) else { return self.cache_if_costly(node) };
        let span = node.span;
        let sum = self.cache_if_costly(sum);
        Node { kind: NodeKind::Factored(Box::new(Factored { original: node, sum, factors })), span }
    }

    fn cache_if_costly(&mut self, node: Node) -> Node {
        // A call of the script's own function is memoised by that function, if it is worth it.
        if !node.is_costly() || matches!(node.kind, NodeKind::Apply(..)) {
            return node;
        }
        // A slot holds one value, so the node must not depend on a local from outside it.
        let outer_locals = self.locals.len();
        if outer_locals > 0 && uses_local(&node, &|position| position < outer_locals) {
            return node;
        }
        let span = node.span;
        self.slots.push(Slot { name: String::new(), span, body: SlotBody::CachedPart });
        Node { kind: NodeKind::Cached(self.slots.len() - 1, Box::new(node)), span }
    }

    /// Splits `sum(t in r, a_t * S)` into `sum(t in r, a_t)` and `* S`, so that the sum does not depend on S.
    fn take_out_factors(&self, node: &Node) -> Option<(Node, Chain)> {
        let NodeKind::Loop(over) = &node.kind else { return None };
        let NodeKind::Product(first, rest) = &over.body.kind else { return None };
        // Only innermost sums are split: the original is kept too, so the tree would double at each level.
        if !matches!(over.form, SpecialForm::Sum | SpecialForm::Integral)
            || node.children().into_iter().any(holds_a_loop)
        {
            return None;
        }
        let index = self.locals.len();
        // A literal number stays inside, since it adds no dependency.
        let can_move_out = |(_, factor): &(Operator, Node)| {
            !matches!(factor.kind, NodeKind::Number(_)) && !uses_local(factor, &|position| position >= index)
        };
        let factors = [(Operator::Multiply, (**first).clone())].into_iter().chain(rest.iter().cloned());
        let (outside, inside): (Chain, Chain) = factors.partition(can_move_out);
        if outside.is_empty() {
            return None;
        }
        let one = Box::new(Node { kind: NodeKind::Number(1.0), span: over.body.span });
        let body = Node { kind: NodeKind::Product(one, inside), span: over.body.span };
        let sum = Node { kind: NodeKind::Loop(Box::new(Loop { body, ..(**over).clone() })), span: node.span };
        Some((sum, outside))
    }

    /// The ages in an integrand's symbols that can be computed as soon as its index has a value.
    pub(super) fn ages_in(&self, integrand: &Node) -> Vec<Node> {
        let index = self.locals.len();
        let needs_no_inner_local =
            |age: &&Node| !uses_local(age, &|position| position > index) && !holds_a_loop(age);
        let mut ages = Vec::new();
        let mut pending = vec![integrand];
        while ages.len() < MAX_AGES
            && let Some(node) = pending.pop()
        {
            if let NodeKind::Symbol(used) = &node.kind {
                ages.extend(used.status.lives().filter(needs_no_inner_local).cloned());
            }
            // An age under new bindings cannot be computed out here, and a cached part does not use the index.
            if !node.rebinds_names() && !matches!(node.kind, NodeKind::Cached(..)) {
                pending.extend(node.children());
            }
        }
        ages
    }
}
