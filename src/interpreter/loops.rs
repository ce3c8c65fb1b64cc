//! Loops over a range or a list: sums, products and lists.

use super::Interpreter;
use crate::builtins::SpecialForm;
use crate::diagnostic::Result;
use crate::resolve::program::{Loop, Node, NodeKind};
use crate::support::limits;
use crate::value::{Range, Value, too_long_a_list};

impl Interpreter<'_> {
    /// Evaluates a range or a list, and runs `body` with each of its items.
    pub(super) fn for_each_index(
        &mut self,
        over: &Node,
        mut body: impl FnMut(&mut Self, Value) -> Result<()>,
    ) -> Result<()> {
        let range = if let NodeKind::Range(bounds) = &over.kind {
            self.range(bounds)?
        } else {
            match self.value(over)? {
                Value::Range(range) => *range,
                Value::List(list) => {
                    for item in &list.items {
                        body(self, item.clone())?;
                    }
                    return Ok(());
                }
                other => return Err(other.is_not("a range or a list").at(over.span)),
            }
        };
        let length = range.length().map_err(|error| self.located(error, over))?;
        // A sum steps where its range gains an item.
        self.modes.on_branch(length as f64);
        for position in 0..length {
            self.check_interrupt(over.span)?;
            body(self, Value::Number(range.at(position)))?;
        }
        Ok(())
    }

    pub(super) fn loop_value(&mut self, over: &Loop, node: &Node) -> Result<Value> {
        let result = match over.form {
            SpecialForm::Integral => self.integral(over).map_err(|error| error.or_at(node.span))?,
            SpecialForm::List => return self.list_of_terms(over, node),
            SpecialForm::Sum => self.fold_terms(over, 0.0, |sum, term| sum + term)?,
            _ => self.fold_terms(over, 1.0, |product, term| product * term)?,
        };
        self.finite(result, node).map(Value::Number)
    }

    #[inline]
    fn fold_terms(&mut self, over: &Loop, start: f64, combine: impl Fn(f64, f64) -> f64) -> Result<f64> {
        let mut result = start;
        self.for_each_index(&over.range, |interpreter, index| {
            let term = interpreter.at_index(index, |interpreter| interpreter.number(&over.body))?;
            result = combine(result, term);
            Ok(())
        })?;
        Ok(result)
    }

    fn list_of_terms(&mut self, over: &Loop, node: &Node) -> Result<Value> {
        let mut items = Vec::new();
        self.for_each_index(&over.range, |interpreter, index| {
            items.push(interpreter.at_index(index, |interpreter| interpreter.value(&over.body))?);
            if items.len() > limits::MAX_LIST_LENGTH { Err(too_long_a_list().at(node.span)) } else { Ok(()) }
        })?;
        Value::list(items).map_err(|error| error.at(node.span))
    }

    /// Evaluates a range that stands for all the numbers between its ends, and so may have no step.
    pub(super) fn interval(&mut self, range: &Node) -> Result<Range> {
        match self.value(range)? {
            Value::Range(range) if range.step.is_none() => Ok(*range),
            other => Err(other.is_not("a range without a step").at(range.span)),
        }
    }
}
