//! Conditions, and what a failed `assert` shows.

use super::Interpreter;
use super::memo::same;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{Chain, Kind, Node};
use crate::support::number::{self, show};
use crate::syntax::ast::Operator;
use crate::value::Value;

/// `a ≈ b` allows this share of the larger side, and this much besides.
const RELATIVE_TOLERANCE: f64 = 1e-9;
const ABSOLUTE_TOLERANCE: f64 = 1e-12;

/// The link of a comparison that does not hold.
struct Miss<'n> {
    sides: [(&'n Node, Value); 2],
    operator: Operator,
}

#[inline]
fn numbers_hold(a: f64, operator: Operator, b: f64, tolerance: Option<f64>) -> Option<bool> {
    let size = a.abs().max(b.abs());
    // The allowance for rounding makes 1.01 and 1 agree within 0.01.
    let stated = |tolerance: f64| tolerance + f64::EPSILON * size * f64::from(tolerance > 0.0);
    Some(match operator {
        Operator::Less => a < b,
        Operator::AtMost => a <= b,
        Operator::Greater => a > b,
        Operator::AtLeast => a >= b,
        Operator::Equal => a == b,
        Operator::Unequal => a != b,
        Operator::Near => {
            (a - b).abs() <= tolerance.map_or(RELATIVE_TOLERANCE * size + ABSOLUTE_TOLERANCE, stated)
        }
        _ => return None,
    })
}

fn is_near(a: &Value, b: &Value, tolerance: Option<f64>) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => numbers_hold(*a, Operator::Near, *b, tolerance) == Some(true),
        (Value::List(a), Value::List(b)) => {
            a.items.len() == b.items.len()
                && a.items.iter().zip(&b.items).all(|(a, b)| is_near(a, b, tolerance))
        }
        _ => same(a, b),
    }
}

fn holds(a: &Value, operator: Operator, b: &Value, tolerance: Option<f64>) -> Option<bool> {
    match (a, operator, b) {
        (Value::Number(a), _, Value::Number(b)) => numbers_hold(*a, operator, *b, tolerance),
        (Value::Date(a), _, Value::Date(b)) => {
            numbers_hold(crate::support::calendar::days(*b, *a).into(), operator, 0.0, tolerance)
        }
        _ if std::mem::discriminant(a) != std::mem::discriminant(b) => None,
        // Two tables with the same rates would count as different.
        (
            Value::Table(_)
            | Value::Grid(_)
            | Value::Keyed(_)
            | Value::Curve(_)
            | Value::Exits(_)
            | Value::Life(_),
            ..,
        ) => None,
        (_, Operator::Equal, _) => Some(same(a, b)),
        (_, Operator::Unequal, _) => Some(!same(a, b)),
        (_, Operator::Near, _) => Some(is_near(a, b, tolerance)),
        _ => None,
    }
}

impl Interpreter<'_> {
    pub(super) fn truth(&mut self, node: &Node) -> Result<bool> {
        match &node.kind {
            Kind::Not(inner) => Ok(!self.truth(inner)?),
            Kind::Logic(first, rest) => {
                let deciding = rest[0].0 == Operator::Or;
                for operand in [&**first].into_iter().chain(rest.iter().map(|link| &link.1)) {
                    if self.truth(operand)? == deciding {
                        return Ok(deciding);
                    }
                }
                Ok(!deciding)
            }
            Kind::Comparison(first, rest, tolerance) => {
                Ok(self.first_miss(first, rest, tolerance.as_deref(), node.span)?.is_none())
            }
            _ => match self.value(node)? {
                Value::Boolean(truth) => Ok(truth),
                other => Err(other.is_not("a condition").at(node.span).help("compare it, as in `a > 0`")),
            },
        }
    }

    fn first_miss<'n>(
        &mut self,
        first: &'n Node,
        rest: &'n Chain,
        tolerance: Option<&Node>,
        span: crate::diagnostic::Span,
    ) -> Result<Option<Miss<'n>>> {
        let tolerance = tolerance.map(|tolerance| self.number(tolerance)).transpose()?;
        let mut left = (first, self.value(first)?);
        self.cover_value(span, &left.1);
        for (operator, node) in rest {
            let right = (node, self.value(node)?);
            if let (Value::Number(a), Value::Number(b)) = (&left.1, &right.1) {
                self.decide(f64::from(if matches!(operator, Operator::AtMost | Operator::Greater) {
                    a > b
                } else {
                    a < b
                }));
            }
            match holds(&left.1, *operator, &right.1, tolerance)
                .inspect(|holds| self.decide(f64::from(*holds)))
            {
                Some(true) => left = right,
                Some(false) => return Ok(Some(Miss { sides: [left, right], operator: *operator })),
                None => {
                    let message = format!(
                        "{} and {} cannot be compared with `{operator}`",
                        left.1.quote(),
                        right.1.quote()
                    );
                    let is_life = [&left.1, &right.1].iter().any(|side| matches!(side, Value::Life(_)));
                    let help = is_life.then(|| "compare a life's `age(x)`".to_owned());
                    return Err(Diagnostic::error(message).at(left.0.span.to(node.span)).maybe_help(help));
                }
            }
        }
        Ok(None)
    }

    pub fn assert(&mut self, condition: &Node) -> Result<()> {
        match &condition.as_written().kind {
            Kind::With(inner, bindings) => self.with(bindings, &mut |interpreter| interpreter.assert(inner)),
            Kind::Logic(_, rest) if rest[0].0 == Operator::And => {
                condition.children().into_iter().try_for_each(|part| self.assert(part))
            }
            Kind::Comparison(first, rest, tolerance) => {
                match self.first_miss(first, rest, tolerance.as_deref(), condition.span)? {
                    Some(miss) => Err(self.failed_comparison(&miss, condition)),
                    None => Ok(()),
                }
            }
            _ if self.truth(condition)? => Ok(()),
            _ => Err(self.located(Diagnostic::error("the assertion does not hold"), condition)),
        }
    }

    fn failed_comparison(
        &self,
        Miss { sides: [left, right], operator }: &Miss,
        condition: &Node,
    ) -> Diagnostic {
        let looks_equal = left.1.quote() == right.1.quote();
        let shown = |value: &Value| {
            if looks_equal { value.display(&|number| number::significant(number, 17)) } else { value.quote() }
        };
        let error = Diagnostic::error(format!(
            "the assertion does not hold: {} {operator} {} is false",
            shown(&left.1),
            shown(&right.1)
        ));
        let mut error = error.label(left.0.span, shown(&left.1)).label(right.0.span, shown(&right.1));
        if let Some(difference) = left
            .1
            .as_number()
            .zip(right.1.as_number())
            .map(|(a, b)| a - b)
            .filter(|difference| difference.is_finite())
        {
            error = error.note(format!("the difference is {}", show(difference)));
        }
        let is_rounding = *operator == Operator::Equal && is_near(&left.1, &right.1, None);
        self.located(
            error.maybe_help(
                is_rounding.then(|| "they differ only by rounding; compare with `≈` or `~=`".to_owned()),
            ),
            condition,
        )
    }
}
