//! Inputs that may be blank. A blank fails only the branch that uses it, so its policy stays in the engine.

use super::Builder;
use crate::engine::graph::Op;
use crate::engine::term::{Term, Type};
use crate::resolve::program::SlotId;
use crate::value::Value;

impl Builder<'_, '_> {
    /// As 1 or 0, for any slot.
    pub(super) fn is_blank(&mut self, slot: SlotId) -> Term {
        let Some(input) = self.program.optional_input(slot) else { return Term::of(0.0) };
        match self.bound(slot).or_else(|| self.bound(input.age?)) {
            Some(given) => self.holds_a_blank(given),
            None => Term::of(input.is_set_blank.into()),
        }
    }

    /// As 1 or 0. A blank comes from a policy or from `with`, and never out of a step.
    fn holds_a_blank(&mut self, given: Term) -> Term {
        match given {
            Term::Lane(node) if matches!(self.graph.steps[node as usize].op, Op::Input(_)) => {
                self.graph.add(Op::IsBlank, &[given], Type::Truth)
            }
            _ => Term::of(matches!(self.known_value(given), Some(Value::Blank)).into()),
        }
    }

    /// What is bound to a slot as a formula may use it, which fails where it is blank.
    pub(super) fn unless_blank(&mut self, slot: SlotId, given: Term) -> Term {
        if !self.program.may_hold_a_blank(slot) {
            return given;
        }
        let is_blank = self.holds_a_blank(given);
        self.graph.add(Op::Select, &[is_blank, Term::FAILED, given], self.graph.type_of(given))
    }

    /// A policy's input as the interpreter is given it, with a blank as a value.
    pub(super) fn for_the_interpreter(&mut self, slot: SlotId, given: Term) -> Term {
        if !self.program.may_hold_a_blank(slot) {
            return given;
        }
        let is_blank = self.holds_a_blank(given);
        let blank = self.known(&Value::Blank);
        self.select(is_blank, blank, given)
    }

    /// `term`, but failing where `needed` is a blank, or is a life that is made from one.
    pub(super) fn needing_no_blank(&mut self, term: Term, needed: Term) -> Term {
        match needed {
            Term::Made(made) => {
                let parts = self.made[made as usize].parts.clone();
                parts.into_iter().fold(term, |term, part| self.needing_no_blank(term, part))
            }
            Term::Lane(node)
                if let step = &self.graph.steps[node as usize]
                    && let (Op::Select, [is_blank @ Term::Lane(test), then, _]) =
                        (step.op, &step.operands[..])
                    && self.graph.steps[*test as usize].op == Op::IsBlank
                    && then.has_failed() =>
            {
                let is_blank = *is_blank;
                self.select(is_blank, Term::FAILED, term)
            }
            Term::Lane(_) | Term::Known(_) => term,
        }
    }
}
