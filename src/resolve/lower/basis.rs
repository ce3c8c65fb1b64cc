//! Makes `i` and `table` from the forms in which the books state them, in a definition and wherever one is varied.

use std::sync::Arc;

use super::Lowerer;
use crate::builtins::{Function, stated};
use crate::diagnostic::{Diagnostic, Span};
use crate::resolve::declare::LAW;
use crate::resolve::lint;
use crate::resolve::program::{Body, CallSite, Case, INTEREST, Kind, Node, SlotId, TABLE};
use crate::resolve::stated::{InterestForm, Stated, is_of_the_table};
use crate::syntax::ast::{Expr, ExprKind, Name, Operator, Status, Symbol};

fn call(
    function: &'static Function,
    given: Vec<Option<Node>>,
    rest: Vec<(String, Node)>,
    span: Span,
) -> Node {
    let (rest_names, rest): (Vec<_>, Vec<_>) = rest.into_iter().unzip();
    let arguments = given.into_iter().chain(rest.into_iter().map(Some)).collect();
    Node { kind: Kind::Call(Box::new(CallSite { function, arguments, rest_names })), span }
}

fn number(value: impl Into<f64>, span: Span) -> Node {
    Node { kind: Kind::Number(value.into()), span }
}

/// The place of an index's range, where the function finds its own ages.
fn no_range(span: Span) -> Option<Node> {
    Some(Node { kind: Kind::List(Vec::new()), span })
}

/// A use of the table's symbol at a plain age, which in the table's own statements means what they state.
fn is_at_a_plain_age(symbol: &Symbol) -> bool {
    let is_more_than_an_age = |expr: &Expr| match &expr.kind {
        ExprKind::Chain(_, rest) => rest.iter().any(|link| link.0 == Operator::On),
        kind => matches!(kind, ExprKind::List(_)),
    };
    is_of_the_table(symbol) && !symbol.sub.parts().into_iter().any(|part| part.any(&is_more_than_an_age))
}

/// In `with μ_x = 2 * μ_x`, what the old force does not show would be lost.
fn from_the_force_beneath(table: Node, formula: &Expr) -> Node {
    let (is_the_force, span) = (|used: &Symbol| used.head == "μ" && is_at_a_plain_age(used), formula.span);
    if !formula.any(&|part| matches!(&part.kind, ExprKind::Symbol(used) if is_the_force(used))) {
        return table;
    }
    let beneath =
        call(&stated::ALL_IN_ITS_FORCE, vec![Some(Node { kind: Kind::Slot(TABLE), span })], Vec::new(), span);
    Node { kind: Kind::With(Box::new(table), vec![(TABLE, beneath)]), span }
}

impl Lowerer<'_> {
    pub fn lower_basis(&mut self) {
        let declared = self.declared;
        if let Some((symbol, body)) = declared.families.get(LAW).map(|law| law.cases[0])
            && let Some(age) = symbol.sub.parts()[0].as_word()
        {
            self.report(lint::basis::level_rate(self.unit, &symbol.head, age, body, symbol.span));
        }
        self.report(lint::basis::unused_force_of_interest(self.unit));
        for (name, &slot) in &declared.stated_slots {
            if let Some(Stated::Interest(rate)) = Stated::of_word(name) {
                let stated = Node { kind: Kind::Slot(slot), span: self.slots[slot].span };
                self.slots[INTEREST].body = Body::Formula(self.effective_rate(rate, stated));
            }
        }
        for &(slot, symbol, body) in &declared.select_rates {
            let mut entry = ("", symbol.span);
            symbol.sub.parts()[0]
                .walk(&mut |part| entry = part.as_word().map_or(entry, |word| (word, part.span)));
            (self.owner, self.is_in_a_select_rate) = (Some(slot), true);
            let cases = vec![Case { fixed: Vec::new(), body: self.lower_with_locals(vec![entry], body) }];
            self.slots[slot].body = Body::Cases { cases, is_memoised: false };
        }
        (self.owner, self.is_in_a_select_rate) = (None, false);
        let base = match declared.stated_slots.get("table") {
            Some(&slot) => Some(Node { kind: Kind::Slot(slot), span: self.slots[slot].span }),
            None => self.stated_table(),
        };
        if let Some(base) = base {
            self.slots[TABLE].body = Body::Formula(self.with_select_period(base, true));
        }
        for (name, &slot) in &declared.stand_ins {
            self.slots[slot].body =
                self.first_guess(name, self.slots[slot].span).map_or(Body::Unset, Body::Formula);
        }
    }

    fn effective_rate(&mut self, rate: InterestForm, stated: Node) -> Node {
        let span = stated.span;
        match rate {
            InterestForm::Effective => stated,
            InterestForm::Force => call(&stated::FROM_FORCE, vec![Some(stated)], Vec::new(), span),
            InterestForm::Factor => call(&stated::FROM_FACTOR, vec![Some(stated)], Vec::new(), span),
            InterestForm::Nominal { is_discount, periods } => {
                let periods =
                    periods.parse().map_or_else(|_| ExprKind::Name(periods.to_owned()), ExprKind::Number);
                let periods = Expr::new(periods, span);
                let periods =
                    if is_discount { Expr::new(ExprKind::Negate(Box::new(periods)), span) } else { periods };
                call(&stated::FROM_NOMINAL, vec![Some(stated), Some(self.lower(&periods))], Vec::new(), span)
            }
        }
    }

    /// Where `solve` starts for `δ`, `d` and `v`: at their own values, if the script has any interest.
    fn first_guess(&mut self, name: &str, span: Span) -> Option<Node> {
        let has_interest = !matches!(self.slots[INTEREST].body, Body::Unset);
        match name {
            "δ" | "d" | "v" if has_interest => {
                Some(self.lower(&Expr::new(ExprKind::Name(name.to_owned()), span)))
            }
            "v" => Some(number(0.95, span)),
            _ => None,
        }
    }

    fn stated_table(&mut self) -> Option<Node> {
        let declared = self.declared;
        let singles = declared
            .stated_slots
            .iter()
            .filter(|given| matches!(Stated::of_word(given.0), Some(Stated::Single(..))));
        let singles: Vec<(String, Node)> = singles
            .map(|(name, slot)| {
                (name.clone(), Node { kind: Kind::Slot(*slot), span: self.slots[*slot].span })
            })
            .collect();
        let Some(law) = declared.families.get(LAW) else {
            let span = singles
                .first()
                .map(|single| single.1.span)
                .or(declared.select_rates.first().map(|own| own.1.span))?;
            return Some(self.table_call("the list of rates".to_owned(), None, None, singles, span));
        };
        let (symbol, body) = law.cases[0];
        let is_recursive = body.any(&|part| {
            matches!(&part.kind, ExprKind::Symbol(used) if used.head == symbol.head
                && is_at_a_plain_age(used)
                && !matches!(used.sub, Status::One(Expr { kind: ExprKind::Number(_), .. })))
        });
        let first = law
            .named_cases
            .iter()
            .filter_map(|case| case.0.parse::<i32>().ok())
            .min()
            .filter(|_| is_recursive);
        if let Body::Cases { is_memoised, .. } = &mut self.slots[law.slot].body {
            *is_memoised = is_recursive;
        }
        let age = Node { kind: Kind::Local(0), span: symbol.span };
        let formula = Node { kind: Kind::Apply(law.slot, vec![age]), span: body.span };
        let title = self.quote(symbol.span.to(body.span));
        Some(self.table_call(title, first, Some((&symbol.head, formula)), singles, symbol.span))
    }

    fn table_call(
        &mut self,
        title: String,
        first: Option<i32>,
        formula: Option<(&str, Node)>,
        singles: Vec<(String, Node)>,
        span: Span,
    ) -> Node {
        let title = Node { kind: Kind::Text(Arc::new(title)), span };
        let mut given = vec![no_range(span), Some(title), first.map(|age| number(age, span))];
        let formulas = stated::TABLE.parameters[given.len()..].iter();
        given.extend(
            formulas.map(|parameter| formula.clone().filter(|own| own.0 == parameter.name).map(|own| own.1)),
        );
        call(&stated::TABLE, given, singles, span)
    }

    /// Within the select rates' formulas, the table is the one beneath them.
    fn with_select_period(&mut self, base: Node, replaces: bool) -> Node {
        let (span, select) = (base.span, &self.declared.select_rates);
        if select.is_empty() || self.is_in_a_select_rate {
            return base;
        }
        let formula = |&(slot, symbol, body): &(SlotId, &Symbol, &Expr)| {
            let Stated::Select { head, entry, years } = Stated::of_symbol(symbol)? else { return None };
            let name = format!("{head}_{}+{years}", entry.map_or("x".to_owned(), |age| age.to_string()));
            let entry = Node { kind: Kind::Local(self.locals.len()), span: symbol.span };
            Some((name, Node { kind: Kind::Apply(slot, vec![entry]), span: body.span }))
        };
        let given =
            vec![no_range(span), Some(Node { kind: Kind::Slot(TABLE), span }), Some(number(replaces, span))];
        let selected = call(&stated::SELECT, given, select.iter().filter_map(formula).collect(), span);
        Node { kind: Kind::With(Box::new(selected), vec![(TABLE, base)]), span }
    }

    /// In the table's own statements, `l_0` and `q_{x-1}` are what those state.
    pub fn as_stated(&mut self, symbol: &Symbol) -> Option<Kind> {
        if !self.is_in_the_table || !is_at_a_plain_age(symbol) {
            return None;
        }
        if let Some(Stated::Single(head, age)) = Stated::of_symbol(symbol)
            && let Some(slot) = self.declared.stated_slots.get(&format!("{head}_{age}"))
        {
            return Some(Kind::Slot(*slot));
        }
        let law = self.declared.families.get(LAW).filter(|law| law.cases[0].0.head == symbol.head)?;
        Some(Kind::Apply(law.slot, self.lower_all(symbol.parts())))
    }

    /// The slot that `solve`, `derivative` or an axis varies for this name.
    pub fn varied_slot(&self, name: &str) -> Option<SlotId> {
        let given = self.declared.stated_slots.get(name).filter(|_| name != "table");
        self.declared.stand_ins.get(name).or(given).or(self.declared.plain_names.get(name)).copied()
    }

    /// What a binding of `with` sets, and to what. One of the `earlier` may be taken in.
    pub fn binding(
        &mut self,
        name: &Name,
        value: &Expr,
        earlier: &mut Vec<(SlotId, Node)>,
    ) -> Option<(SlotId, Node)> {
        let table = match Stated::of_word(&name.text) {
            Some(Stated::General(head)) => {
                let age = &name.text[head.len() + 1..];
                self.report(lint::basis::level_rate(self.unit, head, age, value, name.span));
                let formula = self.lower_with_locals(vec![(age, name.span)], value);
                let title = self.quote(name.span.to(value.span));
                let table = self.table_call(title, None, Some((head, formula)), Vec::new(), value.span);
                let table = if head == "μ" { from_the_force_beneath(table, value) } else { table };
                self.optimised(table)
            }
            Some(Stated::Table) => self.lower(value),
            _ => {
                let value = self.lower(value);
                return self.setting(&name.text, value, earlier);
            }
        };
        Some((TABLE, self.with_select_period(table, false)))
    }

    fn setting(
        &mut self,
        name: &str,
        value: Node,
        earlier: &mut Vec<(SlotId, Node)>,
    ) -> Option<(SlotId, Node)> {
        let span = value.span;
        match Stated::of_word(name).filter(|_| self.declared.stand_ins.contains_key(name)) {
            Some(Stated::Interest(rate)) => Some((INTEREST, self.effective_rate(rate, value))),
            Some(Stated::Single(head, age)) => {
                let table = earlier.extract_if(.., |bound| bound.0 == TABLE).next();
                let table = table.map_or(Node { kind: Kind::Slot(TABLE), span }, |bound| bound.1);
                let complement =
                    |p: Node| Kind::Sum(Box::new(number(1.0, span)), vec![(Operator::Subtract, p)]);
                let rate = if head == "p" { Node { kind: complement(value), span } } else { value };
                Some((
                    TABLE,
                    call(
                        &stated::WITH_RATE,
                        vec![Some(table), Some(number(age, span)), Some(rate)],
                        Vec::new(),
                        span,
                    ),
                ))
            }
            Some(_) => {
                let error =
                    Diagnostic::error(format!("`{name}` is a formula of age, and not one number to vary"));
                self.fail(
                    error.at(span).help(format!("state it with a name, as in `{name} = k`, and vary that")),
                );
                None
            }
            None => Some((self.varied_slot(name)?, value)),
        }
    }

    /// The formula with the basis following the name's stand-in, if it has one.
    pub fn bound_to_stand_in(&mut self, name: &str, place: Span, formula: Node) -> Node {
        let stand_in =
            self.declared.stand_ins.get(name).map(|slot| Node { kind: Kind::Slot(*slot), span: place });
        match stand_in.and_then(|value| self.setting(name, value, &mut Vec::new())) {
            Some(binding) => Node { span: formula.span, kind: Kind::With(Box::new(formula), vec![binding]) },
            None => formula,
        }
    }
}
