//! Lowers `with`. A named basis such as `cautious = (i = 1%)` is expanded into its bindings wherever it is used.

use super::Lowerer;
use crate::builtins::call::unknown_choice;
use crate::diagnostic::suggest::closest;
use crate::diagnostic::{Advice, Diagnostic, Span};
use crate::resolve::analyse::checks::{DeferredCheck, VariedBy};
use crate::resolve::analyse::uses::uses;
use crate::resolve::lint;
use crate::resolve::program::{
    BASIS, FRACTIONAL, FRACTIONAL_CHOICES, MTHLY, MTHLY_CHOICES, Node, NodeKind, SlotBinding, SlotId,
};
use crate::syntax::ast::{Binding, Expr, ExprKind, Name};

/// How deep named bases may use each other, or be other names for each other.
const MAX_BASIS_DEPTH: usize = 8;

impl<'a> Lowerer<'a> {
    /// `body with name = value, …`
    pub(super) fn with(&mut self, body: &Expr, bindings: &[Binding]) -> NodeKind {
        let body = self.with_body(body, bindings);
        let bindings = self.bindings(bindings, &[&body], VariedBy::With);
        NodeKind::With(Box::new(body), bindings)
    }

    /// `body with name`
    pub(super) fn with_named_basis(&mut self, body: &Expr, name: &Name) -> NodeKind {
        let Some((slot, bindings)) = self.named_basis(&name.text) else {
            return self.fail_unknown(&name.text, |lowerer| lowerer.unknown_basis(name));
        };
        if self.open_bases.contains(&slot) || self.open_bases.len() >= MAX_BASIS_DEPTH {
            let message = format!("the basis `{}` uses itself, or too many others in turn", name.text);
            return self.fail(Diagnostic::error(message).at(name.span));
        }
        let body = self.with_body(body, bindings);
        self.open_bases.push(slot);
        let bindings = self.bindings(bindings, &[&body], VariedBy::Basis);
        self.open_bases.pop();
        NodeKind::With(Box::new(body), bindings)
    }

    fn with_body(&mut self, body: &Expr, bindings: &[Binding]) -> Node {
        let names: Vec<&str> = bindings.iter().map(|binding| binding.name.text.as_str()).collect();
        let [body] = self.lower_varying(&names, [body]);
        body
    }

    /// The slot and the value of each binding of `with`, or of each axis. `bodies` should depend on them.
    pub(super) fn bindings(
        &mut self,
        bindings: &[Binding],
        bodies: &[&Node],
        by: VariedBy,
    ) -> Vec<SlotBinding> {
        let mut lowered: Vec<SlotBinding> = Vec::new();
        for Binding { name, value } in bindings {
            let binding = if by == VariedBy::Axis {
                let values = self.lower(value);
                self.varied_slot(&name.text).map(|slot| SlotBinding { slot, value: values })
            } else {
                self.binding(name, value, &mut lowered)
            };
            // A name that cannot be varied has been reported already.
            let Some(binding) = binding else { continue };
            let slot = binding.slot;
            if lowered.iter().any(|earlier| earlier.slot == slot) {
                self.fail(Diagnostic::error(format!("`{}` is varied twice here", name.text)).at(name.span));
            }
            self.check_choice(slot, value);
            self.report(lint::basis::interest_without_per_cent(self.unit, &name.text, value));
            let uses = bodies.iter().flat_map(|body| uses(body)).collect();
            self.checks.push(DeferredCheck::Varies { slot, span: name.span, uses, by });
            lowered.push(binding);
        }
        lowered
    }

    /// Reports a literal value for `fractional` or `mthly` that is none of its choices.
    pub(super) fn check_choice(&mut self, slot: SlotId, value: &Expr) {
        let choices = match slot {
            FRACTIONAL => FRACTIONAL_CHOICES,
            MTHLY => MTHLY_CHOICES,
            _ => return,
        };
        if let Some(word) = value.as_literal_text().filter(|word| !choices.contains(word)) {
            self.fail(unknown_choice(BASIS[slot], word, choices).at(value.span));
        }
    }

    /// Lowers the values of a named basis and discards them, so that its errors show even if nothing uses it.
    pub(super) fn check_named_basis(&mut self, slot: SlotId, bindings: &[Binding]) {
        self.open_bases.push(slot);
        self.lower_all(bindings.iter().map(|binding| &binding.value));
        self.open_bases.pop();
    }

    /// The formula of a named basis's own slot: an error, which is raised if the name is used as a value.
    pub(super) fn basis_as_a_value(&self, span: Span) -> NodeKind {
        let name = self.owner.map_or("it", |owner| &self.slots[owner].name);
        let error = Diagnostic::error(format!("`{name}` is a basis, and has no value")).at(span);
        NodeKind::Fail(error.help(format!("use it as in `premium with {name}`")).in_the_script())
    }

    /// The slot and the bindings of the basis with this name, which may be another name for one.
    fn named_basis(&self, name: &str) -> Option<(SlotId, &'a [Binding])> {
        let mut name = name;
        for _ in 0..MAX_BASIS_DEPTH {
            let slot = *self.declared.plain_names.get(name)?;
            let formula = self.declared.formula(slot)?;
            if let ExprKind::Basis(bindings) = &formula.kind {
                return Some((slot, bindings));
            }
            name = formula.as_word()?;
        }
        None
    }

    fn unknown_basis(&self, name: &Name) -> Diagnostic {
        let names = self.declared.plain_names.keys().map(String::as_str);
        let bases = names.filter(|other| self.named_basis(other).is_some());
        let advice = match closest(&name.text, bases) {
            Some(near) => Advice::near(near),
            None => Advice::saying(format!(
                "give it a value, `with {0} = …`, or define a basis, `{0} = (i = 1%)`",
                name.text
            )),
        };
        Diagnostic::error(format!("`{}` is not a basis", name.text)).at(name.span).advise(advice)
    }
}
