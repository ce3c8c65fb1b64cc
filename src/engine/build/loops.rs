//! Sums and their kin, `solve` and `derivative`. A range that differs by policy is unrolled over all that has been
//! needed, and each policy takes its own terms.

use super::Builder;
use crate::builtins::interest::shifted;
use crate::builtins::{Kernel, SpecialForm as Written};
use crate::engine::graph::{Form, Nested, Op};
use crate::engine::site::Work;
use crate::engine::term::{FAILED, Term, Type};
use crate::interpreter::derivative::{POINTS, slope, step_at};
use crate::interpreter::modes::coverage::RangeCoverage;
use crate::resolve::program::{CallSite, Loop, Node, NodeKind, SlotId, Solve};
use crate::value::{Range, Value};

const MAX_UNROLLED: usize = 20_000;
/// A longer loop over scenarios runs its body again and again, and is not unrolled.
const MAX_UNROLLED_SCENARIOS: usize = 6;

/// The indices of a loop, each with whether a policy's range has it.
struct Indices {
    each: Vec<(Term, Term)>,
    /// Whether they are all that a policy's range has.
    are_enough: Term,
}

fn varies_a_name(body: &Node) -> bool {
    body.any(&|part| matches!(part.kind, NodeKind::With(..) | NodeKind::Solve(_)))
}

impl Builder<'_, '_> {
    fn known_items(&mut self, range: &Node) -> Option<Vec<Value>> {
        let term = self.term(range);
        self.known_value(term)?.items().ok()
    }

    fn indices(&mut self, range: &Node) -> Option<Indices> {
        let always = Term::of(1.0);
        if let Some(items) = self.known_items(range) {
            let each = (items.len() <= MAX_UNROLLED)
                .then(|| items.iter().map(|item| (self.known(item), always)).collect())?;
            return Some(Indices { each, are_enough: always });
        }
        let NodeKind::Range(bounds) = &range.kind else { return None };
        let (from, to) = (self.number(&bounds[0]), self.number(&bounds[1]));
        let step =
            bounds.get(2).map_or(Some(1.0), |step| self.number(step).number()).filter(|step| *step != 0.0)?;
        // The place of the last index, as `Range::length` has it.
        let last = [(Op::Subtract, from), (Op::Divide, Term::of(step)), (Op::Add, Term::of(1e-9))]
            .into_iter()
            .fold(to, |value, (op, operand)| self.graph.number(op, value, operand));
        let last = self.graph.add(Op::Floor, &[last], Type::Number);
        let is_empty = self.graph.truth(Op::Less, last, Term::of(0.0));
        let Some(RangeCoverage { ends, lengths }) =
            self.coverage.ranges.get(&bounds[0].span.to(bounds[1].span)).copied()
        else {
            return Some(Indices { each: Vec::new(), are_enough: is_empty });
        };
        if from.known().is_none()
            && step == 1.0
            && ends.are_whole
            && ends.high - ends.low < MAX_UNROLLED as f64
        {
            return Some(self.whole_indices(from, last, [ends.low, ends.high], is_empty));
        }
        if lengths.high > MAX_UNROLLED as f64 || from.known().is_none() && step.fract() != 0.0 {
            return None;
        }
        let each = (0..lengths.high as usize).map(|place| {
            let index = match from.number() {
                Some(from) => Term::of(Range { from, to: from, step: Some(step) }.at(place)),
                None => self.graph.number(Op::Add, from, Term::of(place as f64 * step)),
            };
            (index, self.graph.truth(Op::AtMost, Term::of(place as f64), last))
        });
        let each = each.collect();
        Some(Indices { each, are_enough: self.graph.truth(Op::Less, last, Term::of(lengths.high)) })
    }

    /// For a range that starts at a policy's own whole number: the indices themselves are the same for all.
    fn whole_indices(&mut self, from: Term, last: Term, [low, high]: [f64; 2], is_empty: Term) -> Indices {
        let graph = &mut self.graph;
        let (to, floor) = (graph.number(Op::Add, from, last), graph.add(Op::Floor, &[from], Type::Number));
        let checks =
            [graph.truth(Op::AtMost, Term::of(low), from), graph.truth(Op::AtMost, to, Term::of(high))];
        let is_covered = checks
            .into_iter()
            .fold(graph.truth(Op::Equal, from, floor), |all, check| graph.truth(Op::And, all, check));
        let are_enough = graph.truth(Op::Or, is_empty, is_covered);
        let each = (low as i64..=high as i64).map(|index| {
            let index = Term::of(index as f64);
            let (has_begun, lasts) =
                (graph.truth(Op::AtMost, from, index), graph.truth(Op::AtMost, index, to));
            (index, graph.truth(Op::And, has_begun, lasts))
        });
        Indices { each: each.collect(), are_enough }
    }

    fn at_index(&mut self, index: Term, body: &Node) -> Term {
        self.locals.push(index);
        let term = self.number(body);
        self.locals.pop();
        term
    }

    fn unrolled(&mut self, range: &Node, body: &Node, op: Op, start: f64) -> Option<Term> {
        let Indices { each, are_enough } = self.indices(range)?;
        let total = each.into_iter().fold(Term::of(start), |total, (index, is_in_range)| {
            let term = self.at_index(index, body);
            let with_it = self.graph.number(op, total, term);
            let total = self.graph.add(Op::Select, &[is_in_range, with_it, total], Type::Number);
            self.graph.accumulated(total)
        });
        Some(self.graph.add(Op::Select, &[are_enough, total, Term::FAILED], Type::Number))
    }

    fn nested(
        &mut self,
        form: Form,
        operands: &[Term],
        gives: Type,
        body: impl FnOnce(&mut Self, Term) -> Term,
    ) -> Term {
        let parameter = self.graph.policy_inputs + self.parameters;
        let input = self.graph.add(Op::Input(parameter as u32), &[], Type::Number);
        self.parameters += 1;
        let body = body(self, input);
        self.parameters -= 1;
        self.graph.nested.push(Nested { parameter, body, form });
        self.graph.add(Op::Nested(self.graph.nested.len() as u32 - 1), operands, gives)
    }

    /// The indices, if they are the same numbers for every policy.
    fn known_numbers(&mut self, range: &Node) -> Option<Vec<f64>> {
        self.known_items(range)?.iter().map(Value::as_number).collect()
    }

    fn repeated(&mut self, indices: Vec<f64>, body: &Node, reduce: Option<fn(&[f64]) -> f64>) -> Term {
        let gives = if reduce.is_some() { Type::Number } else { Type::Any };
        self.nested(Form::Over(indices, reduce), &[], gives, |builder, index| builder.at_index(index, body))
    }

    fn scenarios(&mut self, range: &Node, body: &Node) -> Option<Vec<f64>> {
        varies_a_name(body)
            .then(|| self.known_numbers(range))?
            .filter(|indices| indices.len() > MAX_UNROLLED_SCENARIOS)
    }

    pub(super) fn over_a_range(&mut self, over: &Loop, node: &Node) -> Term {
        let term = match (over.form, self.scenarios(&over.range, &over.body)) {
            (Written::Sum, Some(indices)) => Some(self.repeated(
                indices,
                &over.body,
                Some(|terms| terms.iter().fold(0.0, |sum, term| sum + term)),
            )),
            (Written::List, Some(indices)) => Some(self.repeated(indices, &over.body, None)),
            (Written::Sum, None) => self.unrolled(&over.range, &over.body, Op::Add, 0.0),
            (Written::Product, _) => self.unrolled(&over.range, &over.body, Op::Multiply, 1.0),
            _ => None,
        };
        term.unwrap_or_else(|| self.whole(node))
    }

    pub(super) fn indexed_call(&mut self, site: &CallSite, node: &Node) -> Term {
        let [Some(range), Some(body)] = &site.arguments[..] else { return self.whole(node) };
        let term = match site.function.kernel {
            Kernel::Least => self.extreme(range, body, Op::Least, f64::MAX),
            Kernel::Greatest => self.extreme(range, body, Op::Greatest, f64::MIN),
            Kernel::Numbers(reduce) => {
                self.known_numbers(range).map(|indices| self.repeated(indices, body, Some(reduce)))
            }
            _ => None,
        };
        term.unwrap_or_else(|| self.whole(node))
    }

    fn extreme(&mut self, range: &Node, body: &Node, op: Op, start: f64) -> Option<Term> {
        if let Some(indices) = self.scenarios(range, body) {
            let least: fn(&[f64]) -> f64 = |terms| terms.iter().copied().fold(f64::INFINITY, f64::min);
            let greatest: fn(&[f64]) -> f64 = |terms| terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            return Some(self.repeated(indices, body, Some(if op == Op::Least { least } else { greatest })));
        }
        let best = self.unrolled(range, body, op, start)?;
        let is_empty = self.graph.truth(Op::Equal, best, Term::of(start));
        Some(self.graph.add(Op::Select, &[is_empty, Term::FAILED, best], Type::Number))
    }

    pub(super) fn solve(&mut self, solve: &Solve, node: &Node) -> Term {
        let operands = match solve.between.as_ref().map(|range| &range.kind) {
            Some(NodeKind::Range(bounds)) if bounds.len() == 2 => {
                vec![self.number(&bounds[0]), self.number(&bounds[1])]
            }
            Some(_) => return self.whole(node),
            None if solve.has_guess => vec![self.slot(solve.unknown, node)],
            None => Vec::new(),
        };
        if operands.iter().any(|operand| self.as_number(*operand).has_failed()) {
            return self.whole(node);
        }
        self.nested(Form::Solve, &operands, Type::Number, |builder, guess| {
            builder.within(vec![(solve.unknown, guess)], |builder| {
                let (left, right) = (builder.number(&solve.sides[0]), builder.number(&solve.sides[1]));
                builder.graph.number(Op::Subtract, left, right)
            })
        })
    }

    pub(super) fn derivative(&mut self, slot: SlotId, [formula, own]: &[Node; 2], node: &Node) -> Term {
        let start = self.term(own);
        let curve = self.known_value(start).filter(|value| value.as_number().is_none());
        if curve.is_none() && self.graph.type_of(start) != Type::Number {
            return self.whole(node);
        }
        let step = self.function(
            Work::Unary(step_at),
            node,
            0,
            &[if curve.is_some() { Term::of(0.0) } else { start }],
        );
        let mut numbers = POINTS
            .map(|steps| {
                let by = self.graph.number(Op::Multiply, Term::of(steps), step);
                let moved = match &curve {
                    Some(curve) => {
                        shifted(curve, by.number(), &[]).map_or(Term::FAILED, |moved| self.known(&moved))
                    }
                    None => self.graph.number(Op::Add, start, by),
                };
                self.within(vec![(slot, moved)], |builder| builder.number(formula))
            })
            .to_vec();
        numbers.push(step);
        let five_points =
            |numbers: &[f64]| slope(std::array::from_fn(|at| numbers[at]), numbers[5]).unwrap_or(FAILED);
        self.function(Work::Function(five_points), node, 1, &numbers)
    }
}
