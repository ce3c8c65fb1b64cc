//! Gives slots to the statements that set the interest and the table, in whatever form.

use super::{Declarer, LAW, SymbolFamily};
use crate::diagnostic::{Diagnostic, Span};
use crate::resolve::program::{INTEREST, SlotId, TABLE};
use crate::resolve::stated::{InterestForm, Stated};
use crate::syntax::ast::{Statement, StatementKind, Target};

impl<'a> Declarer<'a, '_> {
    pub(super) fn declare_stated(&mut self, statement: &'a Statement, stated: Stated<'a>) {
        let (span, symbol) = match &statement.kind {
            StatementKind::Define(Target::Symbol(symbol), _) => (symbol.span, Some(&**symbol)),
            StatementKind::Define(target, _) => (target.span(), None),
            StatementKind::Input(name, _) => (name.span, None),
            _ => return,
        };
        if !self.is_the_only(stated, statement, span) {
            return;
        }
        let body = statement.expressions().pop();
        let is_select =
            |other: &Statement| matches!(Stated::of_statement(other), Some(Stated::Select { .. }));
        let slot = match (stated, symbol.zip(body)) {
            (Stated::Interest(InterestForm::Effective), _) => self.plain_slot("i", span),
            (Stated::Table, _) if !self.unit.statements.iter().any(is_select) => {
                self.plain_slot("table", span)
            }
            (Stated::General(_), Some(case)) => {
                let slot = self.new_slot(&self.unit.sources.quote(span), span);
                let family = SymbolFamily { slot, head: "", cases: vec![case], named_cases: Vec::new() };
                self.declared.families.insert(LAW.to_owned(), family);
                return;
            }
            (Stated::Select { .. }, Some((symbol, body))) => {
                let slot = self.new_slot(&self.unit.sources.quote(span), span);
                self.declared.varied.insert(TABLE);
                return self.declared.select_rates.push((slot, symbol, body));
            }
            (Stated::Single(head, age), _) => self.given(format!("{head}_{age}"), span),
            _ => self.given(statement.defined_word().unwrap_or_default().to_owned(), span),
        };
        self.declared.formulas.extend(body.map(|body| (slot, body)));
        self.declared.varied.extend(matches!(statement.kind, StatementKind::Input(..)).then_some(slot));
    }

    fn given(&mut self, name: String, span: Span) -> SlotId {
        let slot = self.new_slot(&name, span);
        self.declared.stated_slots.insert(name, slot);
        slot
    }

    fn is_the_only(&mut self, stated: Stated<'a>, statement: &Statement, span: Span) -> bool {
        let rivals: Vec<_> =
            self.stated.iter().copied().filter(|earlier| earlier.0.excludes(stated)).collect();
        let Some(&(earlier, first)) = rivals.first() else {
            self.stated.push((stated, span));
            return true;
        };
        self.declared.superseded.extend(rivals.iter().map(|rival| rival.1));
        let (name, written) = (self.unit.sources.quote(span), self.unit.sources.quote(statement.span));
        let (message, help) = match stated {
            _ if earlier == stated => (format!("`{name}` is defined twice"), "a name has one formula"),
            Stated::Interest(_) => (
                "the interest is set twice".to_owned(),
                "each of `i`, `v`, `d` and `δ` follows from the others",
            ),
            _ => (
                "the table is set twice".to_owned(),
                "`life_table` makes a second table, and `q^own_x` is a symbol of your own",
            ),
        };
        let error = Diagnostic::error(message).label(span, "again here").label(first, "first defined");
        let written = written.trim_start_matches("input ");
        let help = match &statement.kind {
            StatementKind::Define(Target::Symbol(symbol), _) if symbol.word.is_none() => {
                format!("{help}; single ages are numbers, as in `{0}_50 = …; {0}_51 = …`", symbol.head)
            }
            _ => format!("{help}; to vary it for one result, use `result with {written}`"),
        };
        self.errors.push(error.help(help));
        false
    }

    /// The values of single ages are the fixed cases of the general formula.
    pub(super) fn singles_as_cases(&mut self) {
        let Some(law) = self.declared.families.get_mut(LAW) else { return };
        let prefix = format!("{}_", law.cases[0].0.head);
        let ages = self
            .declared
            .stated_slots
            .iter()
            .filter_map(|(name, slot)| Some((name.strip_prefix(&prefix)?.to_owned(), *slot)));
        law.named_cases.extend(ages);
    }

    /// Gives whether the name is a form of the basis that can be varied.
    pub(super) fn vary_stated(&mut self, name: &str, span: Span) -> bool {
        let target = match Stated::of_word(name) {
            Some(Stated::Single(..)) if let Some(slot) = self.declared.stated_slots.get(name) => {
                self.declared.varied.insert(*slot);
                return true;
            }
            Some(Stated::Interest(rate)) if rate != InterestForm::Effective => INTEREST,
            Some(Stated::General(_) | Stated::Single("q" | "p", _)) => TABLE,
            _ => return false,
        };
        if !self.declared.stand_ins.contains_key(name) {
            let slot = self.new_slot(name, span);
            self.declared.stand_ins.insert(name.to_owned(), slot);
            self.declared.varied.extend([target, slot]);
        }
        true
    }
}
