//! What is valid, and seldom what was meant.

use super::declare::has_bare_subscript;
use super::lower::Lowerer;
use crate::diagnostic::{Advice, Diagnostic, Span};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::names;

impl Lowerer<'_> {
    /// `[2,5%, 3%]` and `min(100,000, a)` would be read with one item too many.
    pub fn check_commas(&mut self, list: &Expr) {
        let (items, text) = (list.children(), &self.unit.sources.file(list.span.file).text);
        let is_tight =
            |pair: &&[&Expr]| text.get(pair[0].span.end as usize..pair[1].span.start as usize) == Some(",");
        let has_spaced_commas = items.windows(2).any(|pair| !is_tight(&pair));
        for pair in items.windows(2).filter(is_tight) {
            let (before, after) = (&text[pair[0].span.range()], &text[pair[1].span.range()]);
            let last_word =
                before.rsplit(|c: char| !c.is_alphanumeric() && c != '_' && c != '.').next().unwrap_or("");
            let digits = after.bytes().take_while(u8::is_ascii_digit).count();
            let has_leading_zero = digits > 1 && after.starts_with('0');
            if last_word.parse::<u32>().is_ok() && digits > 0 && (has_leading_zero || has_spaced_commas) {
                let error = Diagnostic::error("this comma separates two items, and is no part of a number")
                    .at(pair[0].span.to(pair[1].span));
                let error = error.help("decimals are as in `2.5`, and thousands as in `100_000`; between items, put a space after the comma");
                if has_leading_zero { _ = self.fail(error) } else { self.warn(error.into_warning()) }
            }
        }
    }

    /// `20E40` is a number, and was probably meant for a pure endowment.
    pub fn check_exponent(&mut self, number: Span) {
        let parts = self.unit.sources.text(number).split_once('E').filter(|parts| !parts.1.starts_with('+'));
        if let Some((Ok(term @ 2..=100), Ok(age @ 16..=120))) =
            parts.map(|(a, b)| (a.parse::<u8>(), b.parse::<u8>()))
        {
            let warning = Diagnostic::warning(format!("this is the number {term}·10^{age}")).at(number);
            self.warn(warning.advise(Advice::write("for the pure endowment ", format!("{term}_E_{age}"))));
        }
    }

    /// `2024-12-31` is a subtraction, which is seldom what was meant.
    pub fn check_bare_dates(&mut self, first: &Expr, rest: &[(Operator, Expr)]) {
        let operands: Vec<&Expr> = [first].into_iter().chain(rest.iter().map(|link| &link.1)).collect();
        for three in operands
            .windows(3)
            .filter(|three| three.iter().all(|part| matches!(part.kind, ExprKind::Number(_))))
        {
            let span = three[0].span.to(three[2].span);
            if let Some([year, month @ 1..=12, day @ 1..=31]) =
                crate::support::calendar::iso_parts(self.unit.sources.text(span))
            {
                let warning = Diagnostic::warning("this is a subtraction, not a date").at(span);
                self.warn(
                    warning.advise(Advice::write("for the date, ", format!("date({year}, {month}, {day})"))),
                );
            }
        }
    }

    /// `l_x+1` is `(l_x) + 1`, which is seldom what was meant.
    pub fn check_stray_subscript(&mut self, left: &Expr, operator: Operator, right: &Expr) {
        let last = |expr: &'_ Expr| expr.children().last().map_or(0, |child| child.span.end);
        let (mut left, mut right) = (left, right);
        while matches!(left.kind, ExprKind::Chain(..) | ExprKind::Negate(_)) && last(left) == left.span.end {
            left = left.children().pop().unwrap_or(left);
        }
        while let ExprKind::Chain(first, _) = &right.kind {
            right = first;
        }
        self.check_split_time(left, right);
        let ExprKind::Symbol(symbol) = &left.kind else { return };
        let is_short = match &right.kind {
            ExprKind::Name(name) => name.chars().count() == 1,
            kind => matches!(kind, ExprKind::Number(number) if number.fract() == 0.0),
        };
        let is_tight =
            left.span.end + 1 == right.span.start && matches!(operator, Operator::Add | Operator::Subtract);
        if is_short
            && is_tight
            && self.as_plain(symbol).is_none()
            && has_bare_subscript(symbol, &self.quote(left.span))
        {
            let (whole, added) = (self.quote(left.span), self.quote(right.span));
            let (start, subscript) = whole.rsplit_once('_').unwrap_or((&whole, ""));
            let (span, spaced) = (left.span.to(right.span), format!("{whole} {operator} {added}"));
            let advice = Advice::write("", format!("{start}_{{{subscript}{operator}{added}}}"))
                .and(&format!(", or with spaces, `{spaced}`"));
            let warning = Diagnostic::warning(format!("`{operator}{added}` is not part of the subscript"));
            self.warn(warning.at(span).advise(advice).fix(span, spaced));
        }
    }

    /// `n-t_p_x` is `n - (t_p_x)`.
    fn check_split_time(&mut self, left: &Expr, right: &Expr) {
        let sign = self.unit.sources.text(Span { start: left.span.end, end: right.span.start, ..left.span });
        let (first, symbol) = (self.unit.sources.text(left.span), self.unit.sources.text(right.span));
        let Some((time, rest)) =
            symbol.split_once('_').filter(|_| names::is_a_split_time(first, sign, symbol))
        else {
            return;
        };
        let (span, spaced) = (left.span.to(right.span), format!("{first} {sign} {symbol}"));
        let advice = Advice::write("", format!("{{{first}{sign}{time}}}_{rest}"))
            .and(&format!(", or with spaces, `{spaced}`"));
        let warning =
            Diagnostic::warning(format!("`{first}{sign}` is not part of the time before the symbol"));
        self.warn(warning.at(span).advise(advice).fix(span, spaced));
    }
}
