//! Finds the names that `with`, `solve`, `derivative` and the axes of `tabulate` and `plot` vary.

use super::Declarer;
use super::reserved::reserved_symbol_error;
use crate::builtins::symbols;
use crate::diagnostic::{Diagnostic, Span};
use crate::resolve::stated::simple_shape;
use crate::syntax::ast::{Argument, Expr, ExprKind, Name, StatementKind};

/// For a built-in function that varies a name, the position of the argument that is that name.
pub fn varied_argument(function: &str) -> Option<usize> {
    match function {
        "solve" => Some(0),
        "derivative" => Some(1),
        _ => None,
    }
}

impl Declarer<'_, '_> {
    /// Marks each varied name, and gives a slot to any that nothing defines.
    pub(super) fn declare_varied_names(&mut self) {
        for Name { text: name, span } in self.varied_names() {
            if self.vary_stated(&name, span) {
                continue;
            }
            if !self.declared.plain_names.contains_key(&name) {
                if let Some(error) =
                    reserved_symbol_error(&name, span).or_else(|| self.not_plain_error(&name, span))
                {
                    self.errors.push(error);
                    continue;
                }
                let slot = self.plain_slot(&name, span);
                self.declared.undefined.insert(slot);
            }
            self.declared.varied.insert(self.declared.plain_names[&name]);
        }
    }

    /// Each place at which a name is varied.
    fn varied_names(&self) -> Vec<Name> {
        let mut varied = Vec::new();
        for statement in &self.unit.statements {
            if let StatementKind::Tabulate(sweep) | StatementKind::Plot(sweep) = &statement.kind {
                varied.extend(sweep.axes.iter().map(|axis| axis.name.clone()));
            }
            for value in statement.expressions() {
                value.walk(&mut |expr| match &expr.kind {
                    ExprKind::With(_, bindings) | ExprKind::Basis(bindings) => {
                        varied.extend(bindings.iter().map(|binding| binding.name.clone()));
                    }
                    ExprKind::Call(name, arguments) => varied.extend(self.varied_by_call(name, arguments)),
                    _ => {}
                });
            }
        }
        varied
    }

    /// The name that a call of `solve` or `derivative` varies.
    fn varied_by_call(&self, function: &Name, arguments: &[Argument]) -> Option<Name> {
        let position = varied_argument(&function.text)?;
        if self.declared.functions.contains_key(&function.text) {
            return None;
        }
        // Both functions call this parameter `name`. Arguments with other names do not count towards its position.
        let has_another_name =
            |argument: &Argument| matches!(argument, Argument::Named(named) if named.name.text != "name");
        let candidates = arguments.iter().filter(|argument| !has_another_name(argument));
        let varied: &Expr = candidates.take(position + 1).last()?.value();
        Some(Name { text: varied.as_variable()?, span: varied.span })
    }

    /// The error for varying a word that is a function, or reads as a use of a symbol.
    fn not_plain_error(&self, word: &str, span: Span) -> Option<Diagnostic> {
        let is_a_symbol = word.split_once('_').is_some_and(|(head, subscript)| {
            let is_short =
                subscript.chars().count() == 1 || subscript.bytes().all(|byte| byte.is_ascii_digit());
            let is_a_head =
                symbols::find(head).is_some() || self.declared.families.contains_key(&simple_shape(head));
            is_short && is_a_head
        });
        if !is_a_symbol && !self.declared.functions.contains_key(word) {
            return None;
        }
        let message = format!("`{word}` is a symbol or a function, and only a plain name can be varied");
        Some(
            Diagnostic::error(message)
                .at(span)
                .help("vary a name that it depends on, or give it a plain name"),
        )
    }
}
