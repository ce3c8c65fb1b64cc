//! `variance` and `moment` of a sum: the formula becomes a `Loss`, a linear combination of present values that
//! are kept as random variables.

use super::Interpreter;
use super::symbol::MAX_MOMENT;
use crate::actuarial::value::loss::{Loss, LossTerm};
use crate::actuarial::value::measure::Statistic;
use crate::builtins::labels;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Node, NodeKind};
use crate::syntax::ast::Operator;

impl Interpreter<'_> {
    /// Without a power, the variance.
    pub(super) fn moment_of_a_sum(
        &mut self,
        formula: &Node,
        power: Option<&Node>,
        node: &Node,
    ) -> Result<f64> {
        // The mean is not needed, but evaluating it raises the errors and warnings of the symbols in their places.
        self.number(formula)?;
        let power = power.map(|power| self.whole_number(power, 1.0, MAX_MOMENT, "a moment")).transpose()?;
        let statistic = power.map_or(Statistic::Variance, |power| Statistic::Moment(power as u32));
        let value =
            self.loss(formula)?.statistic(statistic).map_err(|fault| self.located(fault.into(), node))?;
        self.finite(value, node)
    }

    /// The resolver has checked that the formula is a sum of multiples of present values.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn loss(&mut self, formula: &Node) -> Result<Loss> {
        let node = formula.as_written();
        let mut loss = Loss::default();
        if !node.is_random() {
            loss.constant = self.number(formula)?;
            return Ok(loss);
        }
        match &node.kind {
            NodeKind::Symbol(used) => {
                let (request, basis) = self.request(used, node)?;
                let request =
                    labels::labelled(used.symbol, used.label.as_deref(), used.is_independent, request);
                let request = request.map_err(|fault| Diagnostic::from(fault).at(node.span))?;
                loss.terms.push(LossTerm { multiple: 1.0, request, basis });
            }
            NodeKind::Negate(inner) => loss.add(self.loss(inner)?, -1.0),
            NodeKind::Sum(first, rest) => {
                loss = self.loss(first)?;
                for (operator, term) in rest {
                    loss.add(self.loss(term)?, if *operator == Operator::Subtract { -1.0 } else { 1.0 });
                }
            }
            NodeKind::Product(first, rest) => {
                // One factor is random, and the others make its multiple.
                let mut random = Loss::of(1.0);
                let mut multiple = 1.0;
                let others = rest.iter().map(|(operator, factor)| (*operator, factor));
                for (operator, factor) in [(Operator::Multiply, &**first)].into_iter().chain(others) {
                    if factor.is_random() {
                        random = self.loss(factor)?;
                    } else if operator == Operator::Multiply {
                        multiple *= self.number(factor)?;
                    } else {
                        multiple /= self.number(factor)?;
                    }
                }
                loss.add(random, multiple);
            }
            NodeKind::If(parts) => {
                let branch = self.taken_branch(parts)?;
                return self.loss(branch);
            }
            NodeKind::Loop(over) => self.for_each_index(&over.range, |interpreter, index| {
                let term = interpreter.at_index(index, |interpreter| interpreter.loss(&over.body))?;
                loss.add(term, 1.0);
                Ok(())
            })?,
            NodeKind::Number(_)
            | NodeKind::Boolean(_)
            | NodeKind::Text(_)
            | NodeKind::Interpolated(_)
            | NodeKind::Local(_)
            | NodeKind::Slot(_)
            | NodeKind::Apply(..)
            | NodeKind::List(_)
            | NodeKind::Not(_)
            | NodeKind::Logic(..)
            | NodeKind::Comparison(..)
            | NodeKind::Power(_)
            | NodeKind::Nominal { .. }
            | NodeKind::Range(_)
            | NodeKind::With(..)
            | NodeKind::Index(_)
            | NodeKind::Field(..)
            | NodeKind::Solve(_)
            | NodeKind::Derivative(..)
            | NodeKind::Total(_)
            | NodeKind::Moment(..)
            | NodeKind::Unary(..)
            | NodeKind::Call(_)
            | NodeKind::Cached(..)
            | NodeKind::Factored(_)
            | NodeKind::LifeInput(..)
            | NodeKind::IsBlank(_)
            | NodeKind::Fail(_) => unreachable!("no other random formula is resolved"),
        }
        Ok(loss)
    }
}
