//! A basis that is stated as in the books, and means something else here.

use super::declare::LAW;
use super::lower::Lowerer;
use crate::builtins::symbols;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Expr, ExprKind, Label, StatementKind, Symbol, Target};

/// The books number few causes, and nobody pays an assurance at the end of a third of a year.
const MAX_NUMBERED_CAUSES: f64 = 3.0;
pub const NAMED_CAUSES: &str = "a cause goes by its name, as in `q^death_x` on `decrements(death = …, lapse = …)`; without a label, all count";

/// Whether a symbol has `(2)` or `(τ)` above it, as the books write a cause or all causes.
pub fn has_a_numbered_cause(symbol: &Symbol) -> bool {
    symbol.labels.iter().any(|label| match label {
        Label::Frequency(Expr { kind: ExprKind::Number(number), .. }) => *number <= MAX_NUMBERED_CAUSES,
        Label::Frequency(other) => matches!(other.as_word(), Some("τ" | "tau")),
        Label::Word(_) => false,
    })
}

impl Lowerer<'_> {
    pub fn check_stated_basis(&mut self) {
        let law = self.declared.families.get(LAW).map(|law| law.cases[0]);
        if let Some((symbol, body)) = law
            && let Some(age) = symbol.sub.parts()[0].as_word()
        {
            self.check_level_rate(&symbol.head, age, body, symbol.span);
        }
        self.check_unused_force();
    }

    /// Beside `x = 50`, an exam means one age by `q_x = 0.02`.
    pub fn check_level_rate(&mut self, head: &str, age: &str, formula: &Expr, place: Span) {
        let is_defined = self.unit.statements.iter().any(|statement| statement.defined_word() == Some(age));
        let is_of_age = formula.any(&|part| part.as_word() == Some(age));
        if is_defined && !is_of_age && matches!(head, "q" | "p") {
            let other = if age == "y" { 'z' } else { 'y' };
            let help = format!(
                "one age is a number, as in `{head}_50`; for every age, `{head}_{other}` gives no warning"
            );
            let warning = Diagnostic::warning(format!(
                "this sets {head} at every age, and not only at the script's `{age}`"
            ));
            self.warn(warning.at(place).help(help));
        }
    }

    /// `δ_t = …` is a symbol of the script's own, which no present value looks at.
    fn check_unused_force(&mut self) {
        let force = self.unit.statements.iter().find_map(|statement| match &statement.kind {
            StatementKind::Define(Target::Symbol(symbol), _) if symbol.shape() == "δ_{·}" => {
                Some(symbol.span)
            }
            _ => None,
        });
        let Some(place) = force else { return };
        let has_head = |part: &Expr, test: &dyn Fn(&str) -> bool| matches!(&part.kind, ExprKind::Symbol(symbol) if test(&symbol.head));
        let is_discounted =
            |head: &str| symbols::find(head).is_some_and(|found| found.measure.needs_interest());
        if self.unit.any(|part| has_head(part, &is_discounted))
            && !self.unit.any(|part| has_head(part, &|head| head == "δ"))
        {
            let help = "`i = spot_rates(t in 1..130, exp(integral(s in 0..t, δ_s) / t) - 1)` does, with a level force \
                        within each year; an `integral` of your own is exact";
            let message = format!("`{}` does not set the interest, and nothing uses it", self.quote(place));
            self.warn(Diagnostic::warning(message).at(place).help(help));
        }
    }

    /// `A^(2)_x` is paid at the end of the half-year, whatever the cause.
    pub fn check_numbered_cause(&mut self, declaration: &symbols::Symbol, symbol: &Symbol, span: Span) {
        let makes_causes =
            |part: &Expr| matches!(&part.kind, ExprKind::Call(name, _) if name.text == "decrements");
        let is_yearly =
            |label: &Label| matches!(label, Label::Frequency(Expr { kind: ExprKind::Number(1.0), .. }));
        if let [label] = &symbol.labels[..]
            && declaration.is_about_an_assurance()
            && has_a_numbered_cause(symbol)
            && (is_yearly(label) || self.unit.any(makes_causes))
        {
            let warning =
                Diagnostic::warning("a number in brackets is the periods in a year, and not a cause");
            self.warn(warning.at(span).help(NAMED_CAUSES));
        }
    }
}
