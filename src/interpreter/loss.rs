//! `variance` and `moment` of a sum: the formula is evaluated with its present values left open.

use super::Interpreter;
use super::symbol::MAX_MOMENT;
use crate::actuarial::value::loss::{Loss, Term};
use crate::actuarial::value::measure::Statistic;
use crate::builtins::labels;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Kind, Node};
use crate::syntax::ast::Operator;

impl Interpreter<'_> {
    pub(super) fn moment_of_a_sum(
        &mut self,
        formula: &Node,
        power: Option<&Node>,
        node: &Node,
    ) -> Result<f64> {
        // This words and places the errors and warnings of the symbols themselves.
        self.number(formula)?;
        let power = power.map(|power| self.whole_number(power, 1.0, MAX_MOMENT, "a moment")).transpose()?;
        let statistic = power.map_or(Statistic::Variance, |power| Statistic::Moment(power as u32));
        let value =
            self.loss(formula)?.statistic(statistic).map_err(|fault| self.located(fault.into(), node))?;
        self.finite(value, node)
    }

    /// The resolver has seen to it that the formula is a sum of multiples.
    fn loss(&mut self, formula: &Node) -> Result<Loss> {
        let (node, mut loss) = (formula.as_written(), Loss::default());
        match &node.kind {
            _ if !node.is_random() => loss.constant = self.number(formula)?,
            Kind::Symbol(used) => {
                let (request, basis) = self.request(used, node)?;
                let request =
                    labels::labelled(used.symbol, used.label.as_deref(), used.is_independent, request);
                let request = request.map_err(|fault| Diagnostic::from(fault).at(node.span))?;
                loss.terms.push(Term { multiple: 1.0, request, basis });
            }
            Kind::Negate(inner) => loss.add(self.loss(inner)?, -1.0),
            Kind::Sum(first, rest) => {
                loss = self.loss(first)?;
                for (operator, term) in rest {
                    loss.add(self.loss(term)?, if *operator == Operator::Subtract { -1.0 } else { 1.0 });
                }
            }
            Kind::Product(first, rest) => {
                let (mut random, mut multiple) = (Loss::of(1.0), 1.0);
                for (operator, factor) in [(Operator::Multiply, &**first)]
                    .into_iter()
                    .chain(rest.iter().map(|link| (link.0, &link.1)))
                {
                    match operator {
                        _ if factor.is_random() => random = self.loss(factor)?,
                        Operator::Multiply => multiple *= self.number(factor)?,
                        _ => multiple /= self.number(factor)?,
                    }
                }
                loss.add(random, multiple);
            }
            Kind::If(parts) => {
                let branch = if self.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                return self.loss(branch);
            }
            Kind::Loop(over) => self.for_each_index(&over.range, |interpreter, index| {
                interpreter
                    .at_index(index, |interpreter| interpreter.loss(&over.body))
                    .map(|term| loss.add(term, 1.0))
            })?,
            _ => unreachable!("no other random formula is resolved"),
        }
        Ok(loss)
    }
}
