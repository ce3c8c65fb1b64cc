//! From text to an AST with spans.

pub mod ast;
mod build;
mod build_symbol;
mod hints;
pub mod names;
mod operators;
mod print;
pub mod split;
#[cfg(test)]
mod tests;
pub mod token;

use pest::Parser;
use pest::error::InputLocation;

use crate::diagnostic::{Diagnostic, FileId, Result, Span};
use crate::limits;
use ast::Statement;

#[derive(pest_derive::Parser)]
#[grammar = "grammar/halo.pest"]
struct Grammar;

#[derive(Default)]
pub struct Parsed {
    pub statements: Vec<Statement>,
    pub errors: Vec<Diagnostic>,
    /// Names whose definitions did not parse, so that their uses are not reported as unknown too.
    pub broken_names: Vec<String>,
}

/// Parses every statement, going on at the next one after an error.
pub fn parse(file: FileId, text: &str) -> Parsed {
    let mut parsed = Parsed::default();
    with_deep_stack(|| {
        for piece in split::statements(file, text) {
            let source = &text[piece.span.range()];
            match piece.error.map_or_else(|| parse_statement(piece.span, source), Err) {
                Ok(statement) => parsed.statements.push(statement),
                Err(error) => {
                    parsed.errors.push(error);
                    parsed.broken_names.extend(hints::defined_name(source));
                }
            }
            if parsed.errors.len() >= limits::REPORTED_ERRORS {
                break;
            }
        }
    });
    parsed
}

/// Runs a recursive walk over a formula with room for the deepest one that the limits allow.
pub fn with_deep_stack<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(24 << 20, 32 << 20, walk)
}

fn parse_statement(span: Span, source: &str) -> Result<Statement> {
    match Grammar::parse(Rule::statement, source) {
        Ok(mut pairs) => build::Builder::new(span).statement(build::next(&mut pairs)),
        Err(error) => {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            Err(hints::syntax_error(span, source, offset))
        }
    }
}
