//! Rewrites that let work be reused: costly parts get slots of their own, and sums shed their fixed factors.

use super::Lowerer;
use crate::builtins::Form;
use crate::resolve::program::{Body, Factored, Kind, Loop, Node, Slot};
use crate::syntax::ast::Operator;

/// Integrands with more ages than this are left to find their kinks by halving.
const MAX_AGES: usize = 8;

fn uses_local(node: &Node, test: &dyn Fn(usize) -> bool) -> bool {
    node.any(&|node| matches!(node.kind, Kind::Local(local) if test(local)))
}

impl Lowerer<'_> {
    pub fn optimised(&mut self, node: Node) -> Node {
        let span = node.span;
        match self.factored(&node) {
            Some((sum, factors)) => {
                Node { kind: Kind::Factored(Box::new(Factored { original: node, sum, factors })), span }
            }
            None => self.cached(node),
        }
    }

    fn cached(&mut self, node: Node) -> Node {
        let depth = self.locals.len();
        if !node.is_costly()
            || matches!(node.kind, Kind::Apply(..))
            || depth > 0 && uses_local(&node, &|local| local < depth)
        {
            return node;
        }
        let span = node.span;
        self.slots.push(Slot { name: String::new(), span, body: Body::Part });
        Node { kind: Kind::Cached(self.slots.len() - 1, Box::new(node)), span }
    }

    /// `sum(t in r, a_t * S)` as `sum(t in r, a_t)` and `* S`, so that the sum does not depend on S.
    fn factored(&mut self, node: &Node) -> Option<(Node, Vec<(Operator, Node)>)> {
        let Kind::Loop(over) = &node.kind else { return None };
        let Kind::Product(first, rest) = &over.body.kind else { return None };
        // Only innermost sums: the original is kept too, which would double at each level.
        if !matches!(over.form, Form::Sum | Form::Integral)
            || node.children().iter().any(|part| part.any(&|inner| matches!(inner.kind, Kind::Loop(_))))
        {
            return None;
        }
        let index = self.locals.len();
        let is_fixed = |factor: &Node| {
            !matches!(factor.kind, Kind::Number(_)) && !uses_local(factor, &|local| local >= index)
        };
        let factors = [(Operator::Multiply, (**first).clone())].into_iter().chain(rest.iter().cloned());
        let (fixed, varying): (Vec<_>, Vec<_>) = factors.partition(|factor| is_fixed(&factor.1));
        if fixed.is_empty() {
            return None;
        }
        let one = Box::new(Node { kind: Kind::Number(1.0), span: over.body.span });
        let body = Node { kind: Kind::Product(one, varying), span: over.body.span };
        let sum = Node { kind: Kind::Loop(Box::new(Loop { body, ..(**over).clone() })), span: node.span };
        Some((self.cached(sum), fixed))
    }

    /// The ages in an integrand's symbols that can be worked out from its index alone.
    pub fn ages_in(&self, integrand: &Node) -> Vec<Node> {
        let index = self.locals.len();
        let (mut ages, mut pending) = (Vec::new(), vec![integrand]);
        while let Some(node) = pending.pop().filter(|_| ages.len() < MAX_AGES) {
            if let Kind::Symbol(used) = &node.kind {
                let is_plain = |age: &&Node| {
                    !uses_local(age, &|local| local > index)
                        && !age.any(&|inner| matches!(inner.kind, Kind::Loop(_)))
                };
                ages.extend(used.status.lives().filter(is_plain).cloned());
            }
            if !node.rebinds_names() && !matches!(node.kind, Kind::Cached(..)) {
                pending.extend(node.children());
            }
        }
        ages
    }
}
