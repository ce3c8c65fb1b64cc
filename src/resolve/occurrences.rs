//! Each place at which a script names something, and what it names, for an editor to follow and rename.

use super::declare::{Declarations, declare};
use super::gather::Unit;
use super::stated::Stated;
use crate::diagnostic::Span;
use crate::syntax::ast::{
    Argument, Binding, Expr, ExprKind, Label, Name, Statement, StatementKind, Symbol, Target,
};
use crate::syntax::with_deep_stack;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Named {
    /// A plain name or a function of the script's.
    Own(String),
    /// A symbol of the script's, by its shape.
    Symbol(String),
    /// A parameter or an index, by where it is introduced.
    Local(Span),
    /// Or a name that means nothing.
    BuiltIn(String),
}

pub struct Occurrence {
    /// Of a symbol, its head.
    pub span: Span,
    pub named: Named,
    pub is_a_definition: bool,
}

struct OccurrenceFinder<'a> {
    unit: &'a Unit,
    declared: Declarations<'a>,
    /// A name that is varied has no place, and hides the locals before it.
    locals: Vec<(&'a str, Option<Span>)>,
    found: Vec<Occurrence>,
}

pub fn occurrences(unit: &Unit) -> Vec<Occurrence> {
    with_deep_stack(|| {
        let mut finder = OccurrenceFinder {
            unit,
            declared: declare(unit, &mut Vec::new()),
            locals: Vec::new(),
            found: Vec::new(),
        };
        unit.statements.iter().for_each(|statement| finder.statement(statement));
        finder.found
    })
}

impl<'a> OccurrenceFinder<'a> {
    fn add(&mut self, span: Span, named: Named, is_a_definition: bool) {
        self.found.push(Occurrence { span, named, is_a_definition });
    }

    fn introduce(&mut self, name: &'a str, span: Span) {
        self.locals.push((name, Some(span)));
        self.add(span, Named::Local(span), true);
    }

    fn local(&self, name: &str) -> Option<Span> {
        self.locals.iter().rfind(|local| local.0 == name)?.1
    }

    fn is_own(&self, word: &str) -> bool {
        self.declared.plain_names.contains_key(word) || self.declared.stated_slots.contains_key(word)
    }

    /// A name of the script's. `V_0` and `V_n` beside `V_t` are that symbol, and its subscript.
    fn global(&mut self, word: &str, span: Span, is_a_definition: bool) {
        let (head, subscript) = word.split_once('_').unwrap_or((word, ""));
        let shape = format!("{head}_{{·}}");
        let family = self.declared.families.get(&shape).filter(|family| !family.cases.is_empty());
        if family.is_some_and(|family| family.named_cases.iter().any(|case| case.0 == subscript)) {
            let text = self.unit.sources.text(span);
            let end = span.start + text.find(|c| c == '_' || ('₀'..='ₜ').contains(&c)).unwrap_or(0) as u32;
            self.add(Span { end, ..span }, Named::Symbol(shape), is_a_definition);
            if self.is_own(subscript) {
                self.add(
                    Span { start: end + u32::from(text.contains('_')), ..span },
                    Named::Own(subscript.to_owned()),
                    false,
                );
            }
        } else if self.is_own(word) || self.declared.functions.contains_key(word) {
            self.add(span, Named::Own(word.to_owned()), is_a_definition);
        } else {
            self.add(span, Named::BuiltIn(word.to_owned()), false);
        }
    }

    fn word(&mut self, word: &str, span: Span) {
        match self.local(word) {
            Some(place) => self.add(span, Named::Local(place), false),
            None => self.global(word, span, false),
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        self.locals.clear();
        match &statement.kind {
            StatementKind::Input(name, _) | StatementKind::Define(Target::Name(name), _) => {
                self.global(&name.text, name.span, true)
            }
            StatementKind::Define(Target::Function(name, parameters), _) => {
                self.global(&name.text, name.span, true);
                parameters.iter().for_each(|parameter| self.introduce(&parameter.text, parameter.span));
            }
            StatementKind::Define(Target::Symbol(symbol), _) => self.defined_symbol(symbol),
            StatementKind::Tabulate(sweep) | StatementKind::Plot(sweep) => {
                sweep.axes.iter().for_each(|axis| self.global(&axis.name.text, axis.name.span, false))
            }
            _ => {}
        }
        statement.expressions().into_iter().for_each(|expr| self.expression(expr));
    }

    fn defined_symbol(&mut self, symbol: &'a Symbol) {
        if let Some(word) = symbol.word.as_ref().filter(|word| self.is_own(word)) {
            return self.global(word, symbol.span, true);
        }
        let is_stated = Stated::of_symbol(symbol).is_some();
        let named = if is_stated {
            Named::BuiltIn(format!("{}_x", symbol.head))
        } else {
            Named::Symbol(symbol.shape())
        };
        self.add(symbol.head_span, named, !is_stated);
        for part in symbol.parts() {
            let mut names = Vec::new();
            part.walk(&mut |inner| names.extend(inner.as_word().map(|word| (word, inner.span))));
            // Any name after the first is the step of `t+h`.
            names.iter().skip(1).for_each(|(word, span)| self.word(word, *span));
            names.first().into_iter().for_each(|(word, span)| self.introduce(word, *span));
        }
    }

    fn symbol(&mut self, symbol: &'a Symbol, exponent: Option<&'a Expr>) {
        let has_a_local =
            symbol.parts().iter().any(|part| part.as_word().is_some_and(|word| self.local(word).is_some()));
        let is_a_family = self.declared.families.contains_key(&symbol.shape());
        let is_plain =
            |word: &&String| self.local(word).is_some() || self.is_own(word) && !(has_a_local && is_a_family);
        if let Some(word) = symbol.word.as_ref().filter(is_plain) {
            self.word(word, symbol.span);
            return exponent.into_iter().for_each(|exponent| self.expression(exponent));
        }
        let label = exponent.and_then(Label::from_exponent);
        exponent
            .into_iter()
            .filter(|_| !matches!(label, Some(Label::Word(_))))
            .for_each(|exponent| self.expression(exponent));
        let shape =
            Symbol { labels: symbol.labels.iter().cloned().chain(label).collect(), ..symbol.clone() }.shape();
        let is_own = self.declared.families.contains_key(&shape);
        let named = if is_own {
            Named::Symbol(shape)
        } else {
            Named::BuiltIn(format!("{}_x", symbol.head.trim_end_matches('′')))
        };
        self.add(symbol.head_span, named, false);
        symbol.parts().into_iter().for_each(|part| self.expression(part));
    }

    fn bindings(&mut self, bindings: &'a [Binding]) {
        for Binding { name, value } in bindings {
            let outer = self.locals.len();
            match Stated::of_word(&name.text) {
                Some(Stated::General(head)) => {
                    let age = &name.text[head.len() + 1..];
                    self.introduce(
                        age,
                        Span { start: name.span.end.saturating_sub(age.len() as u32), ..name.span },
                    );
                }
                _ => self.global(&name.text, name.span, false),
            }
            self.expression(value);
            self.locals.truncate(outer);
        }
    }

    fn expression(&mut self, expr: &'a Expr) {
        let outer = self.locals.len();
        match &expr.kind {
            ExprKind::Name(name) => self.word(name, expr.span),
            ExprKind::Symbol(symbol) => self.symbol(symbol, None),
            ExprKind::Power(base, exponent) if let ExprKind::Symbol(symbol) = &base.kind => {
                self.symbol(symbol, Some(exponent))
            }
            ExprKind::Basis(bindings) => self.bindings(bindings),
            ExprKind::With(body, bindings) => {
                self.bindings(bindings);
                self.locals.extend(bindings.iter().map(|binding| (binding.name.text.as_str(), None)));
                self.expression(body);
            }
            ExprKind::WithBasis(body, name) => {
                self.global(&name.text, name.span, false);
                self.expression(body);
            }
            ExprKind::Call(name, arguments) => self.call(name, arguments),
            _ => expr.children().into_iter().for_each(|child| self.expression(child)),
        }
        self.locals.truncate(outer);
    }

    fn call(&mut self, name: &Name, arguments: &'a [Argument]) {
        let own = self.declared.functions.get(&name.text).map(|function| function.1);
        let named = if own.is_some() { Named::Own } else { Named::BuiltIn };
        self.add(name.span, named(name.text.clone()), false);
        let unknown = ["solve", "derivative"].iter().position(|form| own.is_none() && *form == name.text);
        self.locals
            .extend(unknown.and_then(|at| arguments.get(at)?.value().as_word()).map(|word| (word, None)));
        let function = crate::builtins::function(&name.text, true);
        let mut index = None;
        for (at, argument) in arguments.iter().enumerate() {
            let parameters = function.map_or(&[][..], |function| function.parameters);
            let parameter = match argument {
                Argument::Named(Binding { name, .. }) => {
                    let place = own.and_then(|own| own.iter().find(|parameter| parameter.text == name.text));
                    place
                        .into_iter()
                        .for_each(|parameter| self.add(name.span, Named::Local(parameter.span), false));
                    parameters.iter().find(|parameter| parameter.name == name.text)
                }
                _ => parameters.get(at),
            };
            let (outer, sees_the_index) = (
                self.locals.len(),
                parameter.is_none_or(|parameter| parameter.is_formula) || parameters.len() == 2,
            );
            self.locals.extend(index.filter(|_| sees_the_index));
            self.expression(argument.value());
            self.locals.truncate(outer);
            if let Argument::Index(Binding { name, .. }) = argument {
                self.add(name.span, Named::Local(name.span), true);
                index = Some((name.text.as_str(), Some(name.span)));
            }
        }
    }
}
