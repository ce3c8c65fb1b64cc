//! A policy's inputs, as the interpreter and as the engine take them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::diagnostic::suggest::listing;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Engine, Type};
use crate::formats::cell::Cell;
use crate::formats::policies::input::{Input, Kind, Read, Wanted};
use crate::formats::policies::record::Record;
use crate::formats::policies::{Layout, Piece};
use crate::interpreter::Interpreter;
use crate::output::Console;
use crate::resolve::program::{self, Node, Program, SlotId};
use crate::syntax::{names, with_deep_stack};
use crate::value::Value;

fn is_named(input: &program::Input, name: &str) -> bool {
    names::canonical(&input.name) == names::canonical(name)
}

/// The inputs that take a column, each with the slot that it sets.
pub fn wanted(
    interpreter: &mut Interpreter,
    map: &[(String, String)],
    fixed: &[String],
) -> Result<(Vec<Wanted>, Vec<SlotId>)> {
    let inputs = &interpreter.program.inputs;
    if let Some((unknown, _)) = map.iter().find(|(name, _)| !inputs.iter().any(|input| is_named(input, name)))
    {
        let inputs = listing(inputs.iter().map(|input| format!("`{}`", input.name)), "and");
        return Err(Diagnostic::error(format!("the script has no input `{unknown}` to map"))
            .help(format!("write `--map INPUT=COLUMN`; the inputs are {inputs}")));
    }
    let from_columns = inputs.iter().filter(|input| !fixed.iter().any(|name| is_named(input, name)));
    let want = |input: &program::Input| {
        let column = map.iter().find(|(name, _)| is_named(input, name)).map_or(&input.name, |pair| &pair.1);
        let (kind, slot) = kind_of(interpreter, input)?;
        Ok((Wanted { input: input.name.clone(), span: input.span, column: column.clone(), kind }, slot))
    };
    from_columns.map(want).collect()
}

/// `--set S=1.1*S` starts from the script's own S, and not from each policy's.
pub fn warn_of_moved_inputs(program: &Program, fixed: &[String], console: &mut dyn Console) {
    for input in program.inputs.iter().filter(|input| fixed.iter().any(|name| is_named(input, name))) {
        let is_moved = |node: &Node| {
            let program::Kind::With(body, bindings) = &node.kind else { return false };
            body.span == node.span && bindings.iter().any(|binding| binding.0 == input.slot)
        };
        let Some(formula) =
            program.slots[input.slot].body.nodes().into_iter().find(|node| node.any(&is_moved))
        else {
            continue;
        };
        let message =
            format!("every policy gets one `{}`, worked out from the script's own value", input.name);
        let help = format!(
            "to move each policy's own, put `with {} = …` inside the output or the `total`",
            input.name
        );
        console.report(&Diagnostic::warning(message).at(formula.span).help(help), &program.sources);
    }
}

/// An input's own value shows what its column holds.
fn kind_of(interpreter: &mut Interpreter, input: &program::Input) -> Result<(Kind, SlotId)> {
    let kind = match with_deep_stack(|| interpreter.slot(input.slot, input.span)) {
        _ if let Some(age) = interpreter.age_slot(input) => return Ok((Kind::Number, age)),
        Ok(Value::Number(_)) => Kind::Number,
        Ok(Value::Text(_)) => Kind::Text { may_be_empty: interpreter.program.is_empty_text(input.slot) },
        Ok(Value::Date(_)) => Kind::Date,
        Ok(Value::Boolean(_)) => Kind::Condition,
        Ok(other) => {
            return Err(other
                .is_not("a number, a text, a condition, a date or a life as an input from a column")
                .at(input.span));
        }
        Err(_) => Kind::Any,
    };
    Ok((kind, input.slot))
}

/// One input of the policy at a place in the piece.
#[inline]
pub fn input_at(layout: &Layout, position: usize, piece: &Piece, at: usize) -> Result<Value> {
    match &layout.inputs[position] {
        input if input.kind == Kind::Number => Ok(Value::Number(piece.numbers[position][at])),
        input => value_of(input, piece.policy(at)),
    }
}

fn value_of(input: &Input, record: Record) -> Result<Value> {
    Ok(match input.read(record)? {
        Read::Number(number) => Value::Number(number),
        Read::Text(text) => Value::text(text),
        Read::Date(date) => Value::Date(date),
        Read::Condition(truth) => Value::Boolean(truth),
    })
}

pub fn input_types(layout: &Layout, slots: &[SlotId]) -> Vec<(SlotId, Type)> {
    let type_of = |input: &Input| match input.kind {
        Kind::Number => Type::Number,
        Kind::Condition => Type::Truth,
        Kind::Text { .. } | Kind::Date | Kind::Any => Type::Any,
    };
    slots.iter().copied().zip(layout.inputs.iter().map(type_of)).collect()
}

/// Each input of some policies of the piece, as the engine takes it.
pub fn columns(
    engine: &mut Engine,
    layout: &Layout,
    piece: &Piece,
    places: impl Iterator<Item = usize> + Clone,
) -> Vec<Vec<f64>> {
    engine.begin();
    let column = |(input, numbers): (&Input, &Vec<f64>)| {
        if matches!(input.kind, Kind::Number | Kind::Condition) {
            return places.clone().map(|at| numbers[at]).collect();
        }
        let mut known = FxHashMap::default();
        let bits = |record| {
            let mut read = || value_of(input, record).map_or(f64::NAN, |value| engine.bits(value));
            // A typed number 1 and the text "1" would look the same, so only texts are remembered.
            match record {
                Record::Text(fields) => *known.entry(fields.field(input.column)).or_insert_with(read),
                _ if let Cell::Text(Cow::Borrowed(text)) = record.cell(input.column) => {
                    *known.entry(text).or_insert_with(read)
                }
                _ => read(),
            }
        };
        places.clone().map(|at| piece.policy(at)).map(bits).collect()
    };
    layout.inputs.iter().zip(&piece.numbers).map(column).collect()
}

/// Gives the interpreter a policy's inputs.
pub fn turn_to(
    interpreter: &mut Interpreter,
    layout: &Layout,
    slots: &[SlotId],
    piece: &Piece,
    at: usize,
) -> Result<()> {
    slots.iter().enumerate().try_for_each(|(position, slot)| {
        input_at(layout, position, piece, at).map(|value| interpreter.set(*slot, value))
    })
}
