//! Texts with values in them, such as `"premium {P:.2}"`.

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::resolve::program::Node;
use crate::support::{limits, number};
use crate::syntax::ast::{HoleFormat, TextPart};
use crate::value::Value;

impl Interpreter<'_> {
    pub(super) fn interpolate(&mut self, parts: &[TextPart<Node>], span: Span) -> Result<Value> {
        let mut text = String::new();
        for part in parts {
            match part {
                TextPart::Literal(literal) => text += literal,
                TextPart::Hole(value, format) => {
                    let shown = self.value(value)?.display(&|number| formatted(number, format));
                    text += &format!("{shown:>width$}", width = format.width);
                }
            }
            if text.len() > limits::MAX_TEXT_BYTES {
                let message = format!("a text may be {} MB long at most", limits::MAX_TEXT_BYTES >> 20);
                return Err(Diagnostic::error(message).at(span).fatal());
            }
        }
        Ok(Value::text(text))
    }
}

/// A number in the format of its hole: with an exponent, per cent, per mille or plain.
fn formatted(value: f64, format: &HoleFormat) -> String {
    let scaled = match format.style {
        // Adding 0 turns −0 into 0.
        Some('e') => return format!("{:.*e}", format.decimals.unwrap_or(6), value + 0.0),
        Some('%') => value * 100.0,
        Some(_per_mille) => value * 1000.0,
        None => value,
    };
    if !scaled.is_finite() {
        return number::show(value);
    }
    let digits = match format.decimals {
        Some(decimals) => number::fixed(scaled, decimals),
        None => number::show(scaled),
    };
    let mut text = if format.grouped { number::grouped(&digits) } else { digits };
    if let Some(sign) = format.style {
        text.push(sign);
    }
    text
}
