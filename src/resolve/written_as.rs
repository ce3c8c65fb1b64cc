//! Whether a formula is a life or a date, as far as its text shows.

use crate::syntax::ast::{Expr, ExprKind, Operator, Statement, StatementKind, Target};

/// The parts looked at, which also ends a cycle.
const MAX_STEPS: usize = 500;

struct TypeSearch<'a> {
    statements: &'a [Statement],
    steps: usize,
    wanted: SoughtType,
}

#[derive(PartialEq)]
enum SoughtType {
    Life,
    Date,
}

/// The parameters in scope, each with whether it is what is looked for.
type Parameters<'a> = [(&'a str, bool)];

pub fn is_a_life(formula: &Expr, statements: &[Statement]) -> bool {
    TypeSearch { statements, steps: 0, wanted: SoughtType::Life }.is(formula, &[])
}

pub fn is_a_date(formula: &Expr, statements: &[Statement]) -> bool {
    TypeSearch { statements, steps: 0, wanted: SoughtType::Date }.is(formula, &[])
}

impl<'a> TypeSearch<'a> {
    fn any<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>, parameters: &Parameters) -> bool {
        parts.into_iter().any(|part| self.is(part, parameters))
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn is(&mut self, formula: &Expr, parameters: &Parameters) -> bool {
        self.steps += 1;
        match &formula.kind {
            _ if self.steps > MAX_STEPS => false,
            ExprKind::Chain(first, rest) if self.wanted == SoughtType::Date => {
                matches!(rest[0].0, Operator::Add | Operator::Subtract)
                    && self.is(first, parameters)
                    && !self.any(rest.iter().map(|link| &link.1), parameters)
            }
            ExprKind::Call(name, arguments)
                if self.wanted == SoughtType::Date && !self.defines_a_function(&name.text) =>
            {
                match name.text.as_str() {
                    "min" | "max" => self.any(arguments.iter().map(|argument| argument.value()), parameters),
                    name => ["date", "add_months", "add_years"].contains(&name),
                }
            }
            ExprKind::Chain(first, rest)
                if matches!(rest[0].0, Operator::Add | Operator::Subtract | Operator::On) =>
            {
                matches!(first.kind, ExprKind::List(_))
                    || rest.iter().any(|link| link.0 == Operator::On)
                    || self.any(formula.children(), parameters)
            }
            ExprKind::If(parts) => self.any(&parts[1..], parameters),
            ExprKind::List(items) => self.any(items, parameters),
            ExprKind::Bracket(inner)
            | ExprKind::With(inner, _)
            | ExprKind::WithBasis(inner, _)
            | ExprKind::Index(inner, _) => self.is(inner, parameters),
            ExprKind::Name(_) | ExprKind::Symbol(_) => {
                match parameters.iter().find(|known| Some(known.0) == formula.as_word()) {
                    Some(parameter) => parameter.1,
                    None => self.any(self.definitions_of(formula), &[]),
                }
            }
            ExprKind::Call(name, arguments) => self.statements.iter().any(|statement| {
                let StatementKind::Define(Target::Function(defined, names), body) = &statement.kind else {
                    return false;
                };
                if defined.text != name.text {
                    return false;
                }
                let given = arguments.iter().map(|argument| self.is(argument.value(), parameters));
                let inner: Vec<_> = names.iter().map(|name| name.text.as_str()).zip(given).collect();
                self.is(body, &inner)
            }),
            ExprKind::Number(_)
            | ExprKind::Boolean(_)
            | ExprKind::Text(_)
            | ExprKind::Negate(_)
            | ExprKind::Not(_)
            | ExprKind::Chain(..)
            | ExprKind::Within(..)
            | ExprKind::Power(..)
            | ExprKind::Range(..)
            | ExprKind::Basis(_)
            | ExprKind::Field(..) => false,
        }
    }

    fn defines_a_function(&self, name: &str) -> bool {
        self.statements.iter().any(|statement| matches!(&statement.kind, StatementKind::Define(Target::Function(own, _), _) if own.text == name))
    }

    fn definitions_of(&self, used: &Expr) -> Vec<&'a Expr> {
        let defines = |statement: &&Statement| match (&statement.kind, &used.kind) {
            (StatementKind::Define(Target::Symbol(own), _), ExprKind::Symbol(symbol)) => {
                own.shape() == symbol.shape()
            }
            _ => used.as_word().is_some_and(|word| statement.defined_word() == Some(word)),
        };
        self.statements.iter().filter(defines).flat_map(Statement::expressions).collect()
    }
}
