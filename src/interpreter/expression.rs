//! The value of each kind of node.

use std::rc::Rc;

use super::Interpreter;
use crate::actuarial::interest::{checked_rate, nominal};
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Advice, Diagnostic, Result, Span};
use crate::resolve::program::{Chain, Kind, Node, SlotId};
use crate::support::calendar::{self, Date};
use crate::support::{limits, number};
use crate::syntax::ast::{Format, Operator, TextPart};
use crate::value::{Person, Range, Value, outside_the_calendar};

impl Interpreter<'_> {
    /// The commonest leaves are read in place, without a call.
    #[inline(always)]
    pub fn number(&mut self, node: &Node) -> Result<f64> {
        match self.known_number(node) {
            Some(number) => Ok(number),
            None => self.computed_number(node),
        }
    }

    #[inline(always)]
    pub(super) fn known_number(&self, node: &Node) -> Option<f64> {
        match &node.kind {
            Kind::Number(number) => Some(*number),
            Kind::Local(local) => self.locals[self.frame + local].as_number(),
            Kind::Slot(slot) | Kind::Cached(slot, _) => self.known(*slot)?.as_number(),
            _ => None,
        }
    }

    fn computed_number(&mut self, node: &Node) -> Result<f64> {
        match &node.kind {
            Kind::Product(first, rest) => {
                let first = self.number(first)?;
                self.product(first, rest, node)
            }
            Kind::Symbol(used) => self.symbol(used, node),
            Kind::Negate(inner) => Ok(-self.number(inner)?),
            Kind::Power(pair) => self.power(pair, node),
            Kind::Unary(function, body, argument) => {
                let argument = self.number(argument)?;
                if let Some(branch) = function.branch.filter(|_| self.trace.is_some()) {
                    self.decide(branch(argument));
                }
                Some(body(argument))
                    .filter(|value| value.is_finite())
                    .ok_or_else(|| self.undefined(function.names[0], argument, node))
            }
            _ => {
                let value = self.value(node)?;
                value.as_number().ok_or_else(|| value.is_not("a number").at(node.span))
            }
        }
    }

    pub fn value(&mut self, node: &Node) -> Result<Value> {
        match &node.kind {
            Kind::Number(number) => Ok(Value::Number(*number)),
            Kind::Local(local) => Ok(self.locals[self.frame + local].clone()),
            Kind::Slot(slot) => self.slot(*slot, node.span),
            Kind::Apply(slot, arguments) => self.apply(*slot, arguments, node.span),
            Kind::Cached(slot, part) => self.cached(*slot, part),
            Kind::Sum(first, rest) => self.sum(first, rest, node),
            Kind::Product(..) | Kind::Symbol(_) | Kind::Negate(_) | Kind::Power(_) | Kind::Unary(..) => {
                self.computed_number(node).map(Value::Number)
            }
            Kind::If(parts) => {
                let branch = if self.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                self.value(branch)
            }
            Kind::Call(site) => self.call(site, node),
            _ => self.rarer_value(node),
        }
    }

    /// Kept apart so that the frames of a deep recursion stay small.
    #[inline(never)]
    fn rarer_value(&mut self, node: &Node) -> Result<Value> {
        match &node.kind {
            Kind::Boolean(truth) => Ok(Value::Boolean(*truth)),
            Kind::Text(text) => Ok(Value::Text(text.clone())),
            Kind::Interpolated(parts) => self.interpolate(parts, node.span),
            Kind::List(items) => {
                Value::list(items.iter().map(|item| self.value(item)).collect::<Result<_>>()?)
                    .map_err(|error| error.at(node.span))
            }
            Kind::Not(_) | Kind::Logic(..) | Kind::Comparison(..) => self.truth(node).map(Value::Boolean),
            Kind::Nominal(pair, is_discount) => self.nominal(pair, *is_discount, node).map(Value::Number),
            Kind::Range(bounds) => Ok(Value::Range(Rc::new(self.range(bounds)?))),
            Kind::With(body, bindings) => self.with(bindings, &mut |interpreter| interpreter.value(body)),
            Kind::Index(pair) => self.index(pair).inspect(|value| self.cover_value(node.span, value)),
            Kind::Field(record, field) => {
                self.field(record, field, node.span).inspect(|value| self.cover_value(node.span, value))
            }
            Kind::Loop(over) => self.loop_value(over, node),
            Kind::Factored(factored) => {
                let sum = self.number(&factored.sum)?;
                match self.product(sum, &factored.factors, node) {
                    // The factors of an empty sum are not needed, and may have no value.
                    Err(_) if sum == 0.0 => self.value(&factored.original),
                    product => product.map(Value::Number),
                }
            }
            Kind::Solve(solve) => {
                self.untraced(true, |interpreter| interpreter.solve(solve, node)).map(Value::Number)
            }
            Kind::Derivative(slot, parts) => self
                .untraced(true, |interpreter| interpreter.derivative(*slot, parts, node))
                .map(Value::Number),
            Kind::Moment(formula, power) => {
                self.moment_of_a_sum(formula, power.as_deref(), node).map(Value::Number)
            }
            Kind::Total(total) => self.total(total, node).map(Value::Number),
            Kind::Aged(age, life) => match (self.overrides[*age].clone(), self.value(life)?) {
                (Some(age), own) => on_lives((age, node.span), Operator::On, (own, life.span)),
                (None, own) => Ok(own),
            },
            Kind::Fail(error) => Err(error.clone()),
            _ => self.value(node),
        }
    }

    /// The right sides are all evaluated before any name changes.
    pub(super) fn with<T>(
        &mut self,
        bindings: &[(SlotId, Node)],
        body: &mut dyn FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.count_variation()?;
        let values = self.binding_values(bindings)?;
        self.varying_all(&values, body)
    }

    pub(super) fn binding_values(&mut self, bindings: &[(SlotId, Node)]) -> Result<Vec<(SlotId, Value)>> {
        bindings.iter().map(|(slot, value)| Ok((*slot, self.value(value)?))).collect()
    }

    pub(super) fn varying_all<T>(
        &mut self,
        values: &[(SlotId, Value)],
        body: &mut dyn FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(((slot, value), rest)) = values.split_first() else { return body(self) };
        stacker::maybe_grow(1 << 20, 8 << 20, || {
            self.varying(*slot, value.clone(), |interpreter| interpreter.varying_all(rest, body))
        })
    }

    #[inline]
    pub(super) fn finite(&self, value: f64, node: &Node) -> Result<f64> {
        if value.is_finite() {
            Ok(value)
        } else {
            Err(self.located(Diagnostic::error("the result is too large, or is not a number"), node))
        }
    }

    #[cold]
    fn undefined(&self, function: &str, argument: f64, node: &Node) -> Diagnostic {
        self.located(
            Diagnostic::error(format!("`{function}` has no finite value at {}", number::show(argument))),
            node,
        )
    }

    #[inline]
    fn product(&mut self, first: f64, rest: &Chain, node: &Node) -> Result<f64> {
        let mut product = first;
        for (operator, factor) in rest {
            let value = self.number(factor)?;
            match operator {
                Operator::Multiply => product *= value,
                _ if value == 0.0 => return Err(self.division_by_zero(factor)),
                _ => product /= value,
            }
        }
        self.finite(product, node)
    }

    #[cold]
    fn division_by_zero(&self, divisor: &Node) -> Diagnostic {
        self.located(Diagnostic::error("division by zero").label(divisor.span, "this is 0"), divisor)
    }

    fn sum(&mut self, first: &Node, rest: &Chain, node: &Node) -> Result<Value> {
        let mut sum = self.operand(first)?;
        self.cover_value(node.span, &sum);
        for (operator, term) in rest {
            let next = self.operand(term)?;
            self.cover_value(node.span, &next);
            sum = match (sum, operator, next) {
                (Value::Number(a), Operator::Add, Value::Number(b)) => Value::Number(a + b),
                (Value::Number(a), Operator::Subtract, Value::Number(b)) => Value::Number(a - b),
                (Value::Date(date), _, other) => {
                    on_a_date(date, *operator, &other).map_err(|error| self.located(error, node))?
                }
                (days @ Value::Number(_), Operator::Add, Value::Date(date)) => {
                    on_a_date(date, *operator, &days).map_err(|error| self.located(error, node))?
                }
                (a, _, b) => on_lives((a, first.span), *operator, (b, term.span))?,
            };
        }
        match &sum {
            Value::Number(number) => self.finite(*number, node)?,
            Value::Life(person) => self.finite(person.age, node)?,
            _ => 0.0,
        };
        Ok(sum)
    }

    #[inline(always)]
    fn operand(&mut self, node: &Node) -> Result<Value> {
        self.known_number(node).map_or_else(|| self.value(node), |number| Ok(Value::Number(number)))
    }

    fn power(&mut self, [base, exponent]: &[Node; 2], node: &Node) -> Result<f64> {
        let (base, exponent) = (self.number(base)?, self.number(exponent)?);
        let power = base.powf(exponent);
        let fault = match power.is_finite() {
            true => return Ok(power),
            false if base == 0.0 => "division by zero: 0 to a negative power".to_owned(),
            false if power.is_nan() => {
                format!("{} is negative, and has no power {}", number::show(base), number::show(exponent))
            }
            false => return self.finite(power, node),
        };
        Err(self.located(Diagnostic::error(fault), node))
    }

    fn nominal(&mut self, [rate, frequency]: &[Node; 2], is_discount: bool, node: &Node) -> Result<f64> {
        let rate = match self.value(rate)? {
            Value::Curve(_) => {
                return Err(
                    Diagnostic::error("a nominal rate needs a level rate, and `i` is a curve").at(node.span)
                );
            }
            _ => self.number(rate)?,
        };
        let frequency =
            self.whole_number(frequency, 1.0, limits::RANGE_LENGTH, "the number of periods a year")?;
        // d^(m) is to −d as i^(m) is to i, with the signs turned.
        let sign = if is_discount { -1.0 } else { 1.0 };
        Ok(sign
            * nominal(
                checked_rate(sign * rate).map_err(|fault| Diagnostic::from(fault).at(node.span))?,
                frequency,
            ))
    }

    pub(super) fn whole_number(&mut self, node: &Node, least: f64, most: f64, what: &str) -> Result<f64> {
        match crate::actuarial::snap(self.number(node)?) {
            number if number.fract() == 0.0 && (least..=most).contains(&number) => Ok(number),
            number => {
                let message = format!(
                    "{what} is a whole number within {least}..{most}, and this is {}",
                    number::show(number)
                );
                Err(self.located(Diagnostic::error(message), node))
            }
        }
    }

    pub(super) fn range(&mut self, bounds: &[Node]) -> Result<Range> {
        let (from, to) = (self.number(&bounds[0])?, self.number(&bounds[1])?);
        match bounds.get(2).map(|step| self.number(step)).transpose()? {
            Some(0.0) => Err(Diagnostic::error("a step cannot be zero").at(bounds[2].span)),
            step => {
                let range = Range { from, to, step };
                self.cover_range(bounds[0].span.to(bounds[1].span), &range);
                Ok(range)
            }
        }
    }

    fn index(&mut self, [list, index]: &[Node; 2]) -> Result<Value> {
        let value = self.value(list)?;
        let Value::List(items) = &value else { return Err(value.is_not("a list").at(list.span)) };
        let position = crate::actuarial::snap(self.number(index)?);
        let item = items.items.get((position as usize).wrapping_sub(1)).filter(|_| position.fract() == 0.0);
        item.cloned().ok_or_else(|| {
            let message = format!(
                "there is no item {} in a list of {}",
                number::show(position),
                count(items.items.len(), "item")
            );
            self.located(
                Diagnostic::error(message)
                    .maybe_help((position == 0.0).then(|| "the first item is `[1]`".to_owned())),
                index,
            )
        })
    }

    fn field(&mut self, record: &Node, field: &str, span: Span) -> Result<Value> {
        let value = match self.value(record)? {
            Value::Date(date) => Value::record(&[
                ("year", date.year().into()),
                ("month", date.month().into()),
                ("day", date.day().into()),
            ]),
            Value::Row(row) => {
                return row.0.field(row.1, field).map(Value::from_item).map_err(|error| error.at(span));
            }
            other => other,
        };
        let Value::Record(fields) = &value else { return Err(value.is_not("a record").at(record.span)) };
        fields.get(field).map(|number| Value::Number(*number)).ok_or_else(|| {
            let names: Vec<&str> = fields.keys().copied().collect();
            let own =
                Span { start: span.end.saturating_sub(field.len() as u32).max(record.span.end), ..span };
            Diagnostic::error(format!("there is no field `{field}`"))
                .at(own)
                .advise(Advice::choice(field, &names))
        })
    }

    fn interpolate(&mut self, parts: &[TextPart<Node>], span: Span) -> Result<Value> {
        let mut text = String::new();
        for part in parts {
            match part {
                TextPart::Literal(literal) => text += literal,
                TextPart::Hole(value, format) => {
                    let shown = self.value(value)?.display(&|number| formatted(number, format));
                    text += &format!("{shown:>width$}", width = format.width);
                }
            }
            if text.len() > limits::TEXT_BYTES {
                return Err(Diagnostic::error(format!(
                    "a text may be {} MB long at most",
                    limits::TEXT_BYTES >> 20
                ))
                .at(span)
                .fatal());
            }
        }
        Ok(Value::text(text))
    }
}

fn formatted(value: f64, format: &Format) -> String {
    let scaled = match format.style {
        Some('e') => return format!("{:.*e}", format.decimals.unwrap_or(6), value + 0.0),
        Some('%') => value * 100.0,
        Some(_) => value * 1000.0,
        None => value,
    };
    if !scaled.is_finite() {
        return number::show(value);
    }
    let digits =
        format.decimals.map_or_else(|| number::show(scaled), |decimals| number::fixed(scaled, decimals));
    let digits = if format.grouped { number::grouped(&digits) } else { digits };
    digits.chars().chain(format.style).collect()
}

/// A life made older or younger, or put on a table.
#[inline(never)]
fn on_lives(
    (left, left_span): (Value, Span),
    operator: Operator,
    (right, right_span): (Value, Span),
) -> Result<Value> {
    let sign = if operator == Operator::Add { 1.0 } else { -1.0 };
    let person = match (left.as_person(), operator, &right) {
        (Some(person), Operator::On, Value::Table(table)) => Person { table: Some(table.clone()), ..person },
        (Some(person), Operator::On, Value::Life(other)) => other.at_age_of(&person),
        (Some(_), Operator::On, _) => return Err(right.is_not("a life table").at(right_span)),
        (Some(person), _, Value::Number(years)) => person.aged(sign * years),
        (Some(_), Operator::Add, Value::Life(person)) if let Value::Number(years) = left => {
            person.aged(years)
        }
        (Some(_), ..) => return Err(right.is_not("a number").at(right_span)),
        (None, ..) => {
            let help = matches!(left, Value::Text(_))
                .then(|| "join texts by putting them in one: `\"{a}{b}\"`".to_owned());
            return Err(left.is_not("a number").at(left_span).maybe_help(help));
        }
    };
    Ok(Value::Life(Rc::new(person)))
}

/// A date some days later or earlier, or the days since another.
#[inline(never)]
fn on_a_date(date: Date, operator: Operator, other: &Value) -> Result<Value> {
    match (operator, other) {
        (Operator::Subtract, Value::Date(earlier)) => {
            Ok(Value::Number(calendar::days(*earlier, date).into()))
        }
        (Operator::Add | Operator::Subtract, Value::Number(days)) if days.fract() == 0.0 => {
            let days = if operator == Operator::Add { *days } else { -days };
            calendar::add_days(date, days).map(Value::Date).ok_or_else(outside_the_calendar)
        }
        (Operator::On, _) => Err(Value::Date(date).is_not("an age")),
        _ => Err(other
            .is_not("a whole number of days")
            .help("for months and years, use `add_months` and `add_years`")),
    }
}
