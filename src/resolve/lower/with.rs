//! `with`, and the named bases that it writes out.

use super::Lowerer;
use crate::diagnostic::suggest::closest;
use crate::diagnostic::{Advice, Diagnostic};
use crate::resolve::analyse::uses::VariedBy;
use crate::resolve::program::{Kind, SlotId};
use crate::syntax::ast::{Binding, Expr, ExprKind, Name};

/// Bases that use bases, each written out in the next.
const MAX_BASIS_DEPTH: usize = 8;

impl<'a> Lowerer<'a> {
    pub fn with(&mut self, body: &Expr, bindings: &[Binding], basis: Option<SlotId>) -> Kind {
        let names: Vec<&str> = bindings.iter().map(|binding| binding.name.text.as_str()).collect();
        let [body] = self.lower_varying(&names, [body]);
        self.open_bases.extend(basis);
        let bindings =
            self.bindings(bindings, &[&body], if basis.is_some() { VariedBy::Basis } else { VariedBy::With });
        self.open_bases.pop_if(|_| basis.is_some());
        Kind::With(Box::new(body), bindings)
    }

    /// The basis of this name, which may be another name for one.
    fn basis(&self, name: &str, depth: usize) -> Option<(SlotId, &'a [Binding])> {
        let slot = *self.declared.plain_names.get(name).filter(|_| depth < MAX_BASIS_DEPTH)?;
        let formula = self.declared.formula(slot)?;
        match &formula.kind {
            ExprKind::Basis(bindings) => Some((slot, bindings)),
            _ => self.basis(formula.as_word()?, depth + 1),
        }
    }

    /// Its faults are reported even if nothing uses it.
    pub fn check_basis(&mut self, slot: SlotId, bindings: &[Binding]) {
        self.open_bases.push(slot);
        self.lower_all(bindings.iter().map(|binding| &binding.value));
        self.open_bases.pop();
    }

    pub fn with_basis(&mut self, body: &Expr, name: &Name) -> Kind {
        let Some((slot, bindings)) = self.basis(&name.text, 0) else {
            return self.fail_unknown(&name.text, |lowerer| {
                let bases = lowerer
                    .declared
                    .plain_names
                    .keys()
                    .map(String::as_str)
                    .filter(|other| lowerer.basis(other, 0).is_some());
                let help = match closest(&name.text, bases) {
                    Some(near) => Advice::near(near),
                    None => Advice::saying(format!(
                        "give it a value, `with {0} = …`, or define a basis, `{0} = (i = 1%)`",
                        name.text
                    )),
                };
                Diagnostic::error(format!("`{}` is not a basis", name.text)).at(name.span).advise(help)
            });
        };
        if self.open_bases.contains(&slot) || self.open_bases.len() >= MAX_BASIS_DEPTH {
            return self.fail(
                Diagnostic::error(format!(
                    "the basis `{}` uses itself, or too many others in turn",
                    name.text
                ))
                .at(name.span),
            );
        }
        self.with(body, bindings, Some(slot))
    }
}
