//! Names, `with`, and the script's own functions, whose recursions are unrolled.

use super::memory::Arguments;
use super::{Builder, MAX_WORK};
use crate::engine::graph::Op;
use crate::engine::term::{Term, Type};
use crate::resolve::program::{Case, FixedArgument, Node, NodeKind, SlotBinding, SlotBody, SlotId};
use crate::resolve::reached_slots;
use crate::syntax::ast::Operator;

const DEEPEST: usize = 10_000;
/// A recursion is unrolled over at most this many subscripts, to pick each policy's own among them.
const MAX_PICKED: f64 = 2_500.0;

/// The names that one `with` varies.
#[derive(PartialEq, Eq, Hash)]
pub struct Scope {
    pub parent: Option<usize>,
    pub bound: Vec<(SlotId, Term)>,
}

impl Builder<'_, '_> {
    /// The present scope and those around it, each with its place.
    pub(super) fn outwards(&self) -> impl Iterator<Item = (usize, &Scope)> {
        std::iter::successors(Some(self.scope), |at| self.scopes[*at].parent).map(|at| (at, &self.scopes[at]))
    }

    pub(super) fn bound(&self, slot: SlotId) -> Option<Term> {
        self.outwards()
            .find_map(|(_, scope)| scope.bound.iter().rfind(|bound| bound.0 == slot))
            .map(|bound| bound.1)
    }

    /// The innermost scope that the slot depends on. Without one, the interpreter's own value holds.
    fn home(&self, slot: SlotId) -> Option<usize> {
        let class = &self.program.dependency_sets[self.program.cache_indices[slot].dependency_set as usize];
        let matters = |bound: &(SlotId, Term)| {
            self.program.variable_bits.get(&bound.0).is_some_and(|bit| class.variables.contains(*bit))
        };
        self.outwards().find(|(_, scope)| scope.bound.iter().any(matters)).map(|found| found.0)
    }

    pub(super) fn within(
        &mut self,
        bound: Vec<(SlotId, Term)>,
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let outer = self.scope;
        self.scope = self.scopes.insert_full(Scope { parent: Some(outer), bound }).0;
        let term = body(self);
        self.scope = outer;
        term
    }

    fn remembered(
        &mut self,
        slot: SlotId,
        arguments: &Arguments,
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let home = self.home(slot);
        match self.values.entry(home, slot, arguments) {
            Some(known) => return *known,
            // A formula that depends on itself meets this failure.
            entry => *entry = Some(Term::FAILED),
        }
        if self.depth > DEEPEST {
            self.work = MAX_WORK + 1;
        }
        let formula = Some(slot)
            .filter(|slot| !matches!(self.program.slots[*slot].body, SlotBody::CachedPart))
            .or(self.graph.formula);
        let outer_formula = std::mem::replace(&mut self.graph.formula, formula);
        let outer_scope = std::mem::replace(&mut self.scope, home.unwrap_or(0));
        self.depth += 1;
        let term = stacker::maybe_grow(8 << 20, 16 << 20, || body(self));
        self.depth -= 1;
        (self.scope, self.graph.formula) = (outer_scope, outer_formula);
        *self.values.entry(home, slot, arguments) = Some(term);
        term
    }

    fn in_frame(&mut self, locals: &[Term], formula: &Node) -> Term {
        let outer = std::mem::replace(&mut self.locals, locals.into());
        let term = self.term(formula);
        self.locals = outer;
        term
    }

    pub(super) fn slot(&mut self, slot: SlotId, node: &Node) -> Term {
        if let Some(given) = self.bound(slot) {
            return self.unless_blank(slot, given);
        }
        if self.is_blank(slot) == Term::of(1.0) {
            return Term::FAILED;
        }
        self.remembered(slot, &Arguments::new(), |builder| match &builder.program.slots[slot].body {
            SlotBody::Formula(formula) if builder.home(slot).is_some() => builder.in_frame(&[], formula),
            _ => builder.fixed(Node { kind: NodeKind::Slot(slot), span: node.span }),
        })
    }

    pub(super) fn cached(&mut self, slot: SlotId, part: &Node) -> Term {
        self.remembered(slot, &Arguments::new(), |builder| match builder.home(slot) {
            Some(_) => builder.term(part),
            None => builder.fixed(part.clone()),
        })
    }

    pub(super) fn aged(&mut self, age: SlotId, life: &Node, node: &Node) -> Term {
        let own = self.term(life);
        let Some(given) = self.bound(age) else { return own };
        let age = self.unless_blank(age, given);
        let part = || Node { kind: NodeKind::Number(0.0), span: node.span };
        self.deferred(
            &Node { kind: NodeKind::Sum(Box::new(part()), vec![(Operator::On, part())]), span: node.span },
            &[age, own],
        )
    }

    pub(super) fn with(&mut self, body: &Node, bindings: &[SlotBinding]) -> Term {
        let bound: Vec<_> =
            bindings.iter().map(|SlotBinding { slot, value }| (*slot, self.term(value))).collect();
        let values: Arguments = bound.iter().map(|bound| bound.1).collect();
        if values.iter().any(|value| value.has_failed()) {
            return Term::FAILED;
        }
        let term = self.within(bound, |builder| builder.term(body));
        self.needing(term, &values)
    }

    /// The interpreter evaluates these whether or not the formula uses them, so their errors count.
    fn needing(&mut self, term: Term, needed: &[Term]) -> Term {
        needed.iter().fold(term, |term, needed| {
            let Term::Lane(node) = *needed else { return self.needing_no_blank(term, *needed) };
            if matches!(term, Term::Made(_)) {
                return self.needing_no_blank(term, *needed);
            }
            let exists = match &self.graph.steps[node as usize] {
                step if matches!(step.op, Op::Input(_)) => return term,
                step if step.gives == Type::Any => self.graph.add(Op::Exists, &[*needed], Type::Truth),
                _ => self.graph.truth(Op::Equal, *needed, *needed),
            };
            self.graph.add(Op::Select, &[exists, term, Term::FAILED], self.graph.type_of(term))
        })
    }

    fn is_recursive(&mut self, slot: SlotId) -> bool {
        let program = self.program;
        *self
            .recursive
            .entry(slot)
            .or_insert_with(|| reached_slots(program, &program.slots[slot].body.nodes()).contains(&slot))
    }

    pub(super) fn apply(&mut self, slot: SlotId, arguments: &[Node], node: &Node) -> Term {
        let arguments: Arguments = arguments.iter().map(|argument| self.term(argument)).collect();
        if arguments.iter().any(|argument| argument.has_failed()) {
            return Term::FAILED;
        }
        self.applied(slot, &arguments, node)
    }

    fn applied(&mut self, slot: SlotId, arguments: &Arguments, node: &Node) -> Term {
        let SlotBody::Cases { cases, .. } = &self.program.slots[slot].body else { return Term::FAILED };
        let is_recursive = self.is_recursive(slot);
        let is_fixed = self.home(slot).is_none()
            && (is_recursive || arguments.iter().all(|argument| argument.known().is_some()));
        let coverage = self.coverage;
        let hulls = || {
            arguments
                .iter()
                .enumerate()
                .filter_map(|(at, term)| Some((at, *term, coverage.arguments.get(&(slot, at))?)))
        };
        let is_outside = hulls()
            .any(|(_, term, hull)| term.number().is_some_and(|given| given < hull.low || given > hull.high));
        if is_recursive && !is_fixed && (is_outside || hulls().next().is_none()) {
            return Term::FAILED;
        }
        self.remembered(slot, arguments, |builder| {
            if is_fixed {
                return builder.operation_on(node, arguments, &[]);
            }
            let moves = hulls().any(|(_, term, hull)| term.number().is_some() && hull.low < hull.high);
            if !is_recursive || moves || arguments.iter().all(|argument| argument.known().is_some()) {
                let term = builder.by_cases(cases, arguments);
                return builder.needing(term, arguments);
            }
            let pickable = hulls().filter(|(_, term, hull)| {
                term.known().is_none() && hull.are_whole && hull.high - hull.low <= MAX_PICKED
            });
            let Some((at, own, hull)) = pickable.max_by_key(|(_, _, hull)| (hull.high - hull.low) as usize)
            else {
                return builder.whole_call(slot, arguments, node);
            };
            (hull.low as i64..=hull.high as i64).fold(Term::FAILED, |others, subscript| {
                let mut arguments = arguments.clone();
                arguments[at] = Term::of(subscript as f64);
                let (is_own, term) = (
                    builder.graph.truth(Op::Equal, own, arguments[at]),
                    builder.applied(slot, &arguments, node),
                );
                let picked = builder.select(is_own, term, others);
                builder.graph.accumulated(picked)
            })
        })
    }

    fn by_cases(&mut self, cases: &[Case], arguments: &Arguments) -> Term {
        let Some((case, others)) = cases.split_first() else { return Term::FAILED };
        let fits = self.fits(case, arguments);
        let own = |builder: &mut Self| {
            // Two cases that fit equally well are an error.
            let rivals = others.iter().take_while(|other| other.fixed.len() == case.fixed.len());
            let term = builder.in_frame(arguments, &case.body);
            rivals.fold(term, |term, rival| {
                let fits = builder.fits(rival, arguments);
                builder.branch(fits, |_| Term::FAILED, |_| term)
            })
        };
        self.branch(fits, own, |builder| builder.by_cases(others, arguments))
    }

    fn fits(&mut self, case: &Case, arguments: &Arguments) -> Term {
        case.fixed.iter().fold(Term::of(1.0), |all, FixedArgument { position, value: fixed }| {
            let (given, wanted) = (self.as_number(arguments[*position]), self.number(fixed));
            // As two comparisons with the subscript, which a block of like terms can settle without running them.
            let (near, far) = if given.known().is_some() { (given, wanted) } else { (wanted, given) };
            let [low, high] = [Op::Subtract, Op::Add]
                .map(|op| self.graph.number(op, near, Term::of(crate::actuarial::SNAP)));
            let sides = [self.graph.truth(Op::AtMost, low, far), self.graph.truth(Op::AtMost, far, high)];
            sides.into_iter().fold(all, |all, side| self.graph.truth(Op::And, all, side))
        })
    }
}
