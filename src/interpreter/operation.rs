//! One step of a formula on values that come from outside, as the engine asks for it.

use super::Interpreter;
use super::memo::Page;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{BASIS, Node, SlotId};
use crate::value::Value;

/// In its nodes, a local is an operand.
pub struct Operation {
    pub node: Node,
    pub bindings: Vec<(SlotId, Node)>,
    /// Set if `node` is a whole formula of the script. Otherwise its parts are operands, and only the basis is bound.
    pub whole: Option<WholeFormula>,
}

pub struct WholeFormula {
    /// The formula's own locals.
    pub locals: Vec<Node>,
    /// How many of the bindings, from the first, are a policy's inputs.
    pub inputs: usize,
}

impl Interpreter<'_> {
    pub fn operate(
        &mut self,
        operation: &Operation,
        operands: impl IntoIterator<Item = Value>,
    ) -> Result<Value> {
        self.in_own_frame(operands, |interpreter| match &operation.whole {
            None => interpreter.on_basis(operation),
            Some(whole) => {
                let bound = interpreter.binding_values(&operation.bindings)?;
                let locals =
                    whole.locals.iter().map(|local| interpreter.value(local)).collect::<Result<Vec<_>>>()?;
                let (inputs, varied) = bound.split_at(whole.inputs);
                interpreter.as_policy(inputs, &mut |interpreter| {
                    interpreter.value_in(&operation.node, &locals, varied)
                })
            }
        })
    }

    /// No formula is evaluated, so no remembered value need be set aside.
    fn on_basis(&mut self, operation: &Operation) -> Result<Value> {
        let bound = operation
            .bindings
            .iter()
            .try_for_each(|(slot, part)| self.value(part).map(|value| self.overrides[*slot] = Some(value)));
        let result = bound.and_then(|()| self.value(&operation.node));
        self.overrides[..BASIS.len()].fill(None);
        result
    }

    /// A formula's value with these locals, and these names varied.
    pub fn value_in(
        &mut self,
        formula: &Node,
        locals: &[Value],
        varied: &[(SlotId, Value)],
    ) -> Result<Value> {
        self.varying_all(varied, &mut |interpreter| {
            interpreter.in_own_frame(locals.iter().cloned(), |interpreter| interpreter.value(formula))
        })
    }

    #[inline]
    fn in_own_frame<T>(
        &mut self,
        locals: impl IntoIterator<Item = Value>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let frame = self.locals.len();
        self.locals.extend(locals);
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = body(self);
        self.frame = outer;
        self.locals.truncate(frame);
        result
    }

    /// Runs `body` with a policy's inputs, which no total inside takes on.
    pub fn as_policy<T>(&mut self, inputs: &[(SlotId, Value)], body: &mut dyn FnMut(&mut Self) -> T) -> T {
        let Some(((slot, value), rest)) = inputs.split_first() else { return body(self) };
        stacker::maybe_grow(1 << 20, 8 << 20, || {
            self.overriding(*slot, value.clone(), |interpreter| interpreter.as_policy(rest, body))
        })
    }

    pub fn clear_cache(&mut self) {
        self.pages.iter_mut().for_each(Page::clear);
    }

    /// Whether the last evaluation has found anything to warn of beyond `given`. If so, the interpreter forgets all that
    /// would keep it from warning again: the evaluation may have been for a branch that no policy takes.
    #[inline]
    pub fn has_new_warning(&mut self, given: &[Diagnostic]) -> bool {
        (!self.warnings.is_empty() || self.doubts.iter().any(|doubt| doubt.0.is_reached.get()))
            && self.withdraw_warnings(given)
    }

    #[cold]
    fn withdraw_warnings(&mut self, given: &[Diagnostic]) -> bool {
        let is_given = |warning: &Diagnostic| {
            given.iter().any(|old| (old.span(), &old.message) == (warning.span(), &warning.message))
        };
        let mut has_new = !self.warnings.drain(..).all(|warning| is_given(&warning));
        self.doubts.retain(|(doubt, _)| {
            let is_given = given.iter().any(|old| old.message == doubt.message);
            has_new |= !is_given && doubt.is_reached.replace(false);
            !is_given
        });
        if has_new {
            self.warned.clear();
            self.loaded.clear();
            self.clear_cache();
        }
        has_new
    }
}
