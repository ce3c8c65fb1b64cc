//! Evaluation on values that come from outside the script: the operands of a step of the engine, or a policy's inputs.

use super::Interpreter;
use super::stack::with_room_for_a_binding;
use crate::diagnostic::Result;
use crate::resolve::program::{BASIS, Node, SlotBinding, SlotId};
use crate::value::Value;

/// A step that the engine leaves to the interpreter. In its nodes, a local stands for an operand.
pub struct Operation {
    pub node: Node,
    /// The names that have other values during the step.
    pub bindings: Vec<SlotBinding>,
    /// Set if `node` is a whole formula of the script. Otherwise its parts are operands, and only the basis is bound.
    pub whole: Option<WholeFormula>,
}

/// What an operation needs in order to evaluate a whole formula of the script.
pub struct WholeFormula {
    /// The formula's own locals.
    pub locals: Vec<Node>,
    /// How many of the bindings, from the first, are a policy's inputs.
    pub inputs: usize,
}

impl Interpreter<'_> {
    /// The value of an operation on these operands.
    pub fn operate(
        &mut self,
        operation: &Operation,
        operands: impl IntoIterator<Item = Value>,
    ) -> Result<Value> {
        self.with_locals(operands, |interpreter| match &operation.whole {
            None => interpreter.single_step(operation),
            Some(whole) => interpreter.whole_formula(operation, whole),
        })
    }

    /// A single step evaluates no definition, so the basis is bound without setting any cached value aside.
    fn single_step(&mut self, operation: &Operation) -> Result<Value> {
        let result = self.bind_basis(&operation.bindings).and_then(|()| self.value(&operation.node));
        for slot in 0..BASIS.len() {
            self.cache.set_without_invalidating(slot, None);
        }
        result
    }

    #[inline]
    fn bind_basis(&mut self, bindings: &[SlotBinding]) -> Result<()> {
        for SlotBinding { slot, value: operand } in bindings {
            let value = self.value(operand)?;
            self.cache.set_without_invalidating(*slot, Some(value));
        }
        Ok(())
    }

    fn whole_formula(&mut self, operation: &Operation, whole: &WholeFormula) -> Result<Value> {
        let bound = self.binding_values(&operation.bindings)?;
        let locals = self.values(&whole.locals)?;
        let (inputs, varied) = bound.split_at(whole.inputs);
        self.as_policy(inputs, &mut |interpreter| interpreter.value_in(&operation.node, &locals, varied))
    }

    /// A formula's value with these locals, and these names varied.
    pub fn value_in(
        &mut self,
        formula: &Node,
        locals: &[Value],
        varied: &[(SlotId, Value)],
    ) -> Result<Value> {
        self.varying_all(varied, &mut |interpreter| {
            interpreter.with_locals(locals.iter().cloned(), |interpreter| interpreter.value(formula))
        })
    }

    /// Runs `body` with a policy's inputs. Unlike varied names, they do not apply inside a `total`.
    pub fn as_policy<T>(&mut self, inputs: &[(SlotId, Value)], body: &mut dyn FnMut(&mut Self) -> T) -> T {
        let Some(((slot, value), rest)) = inputs.split_first() else { return body(self) };
        with_room_for_a_binding(|| {
            self.overriding(*slot, value.clone(), |interpreter| interpreter.as_policy(rest, body))
        })
    }
}
