//! `variance` and `moment`, inside which a present value is a random variable.

use super::Lowerer;
use crate::actuarial::value::measure::Statistic;
use crate::builtins::symbols;
use crate::diagnostic::{Advice, Diagnostic, Result};
use crate::resolve::program::{INTEREST, Kind, Node};
use crate::syntax::ast::{Expr, ExprKind, Operator, Symbol};

/// The future lifetimes, each with the annuity that it is at no interest.
const LIFETIMES: [(&str, &str); 4] = [("T", "ā"), ("e̊", "ā"), ("K", "a"), ("e", "a")];

/// How many names are followed in search of a present value.
const MAX_NAMES_FOLLOWED: usize = 3;

impl<'a> Lowerer<'a> {
    pub fn statistic(&mut self, formula: &Expr, power: Option<&Expr>) -> Result<Kind> {
        if let Some(annuity) = self.lifetime(formula) {
            let moment = Node { kind: self.statistic(&annuity, power)?, span: formula.span };
            return Ok(Kind::With(
                Box::new(moment),
                vec![(INTEREST, Node { kind: Kind::Number(0.0), span: formula.span })],
            ));
        }
        let (node, power) = (self.lower(formula), power.map(|power| self.lower(power)));
        match &node.as_written().kind {
            Kind::Symbol(used)
                if node.is_random()
                    || used.symbol.is_a_present_value() && used.status.lives().count() == 0 =>
            {
                let mut used = used.clone();
                used.statistic = if power.is_some() { used.statistic } else { Statistic::Variance };
                (used.power, used.annual) = (power, None);
                Ok(Kind::Symbol(used))
            }
            _ if node.any(&|part| matches!(part.kind, Kind::Fail(_))) => Ok(node.kind),
            _ if !node.is_random() => Err(self.nothing_random(&node)),
            _ => {
                check_linear(&node)?;
                self.check_named_losses(formula);
                Ok(Kind::Moment(Box::new(node), power.map(Box::new)))
            }
        }
    }

    /// In `variance(Z - P * ä_x)` with `Z = S * A_x`, Z is a number and adds nothing.
    fn check_named_losses(&mut self, formula: &Expr) {
        let terms = match &formula.kind {
            ExprKind::Chain(_, rest) if !rest[0].0.is_product() => formula.children(),
            _ => return,
        };
        for term in terms.into_iter().filter(|term| !term.any(&is_a_present_value)) {
            for name in multiplied(term) {
                let Some(written) =
                    self.formula_of(name).filter(|written| self.is_a_loss(written, MAX_NAMES_FOLLOWED))
                else {
                    continue;
                };
                let warning = Diagnostic::warning(format!(
                    "`{}` is a number here, and not random",
                    self.quote(name.span)
                ));
                let advice = match name.kind {
                    ExprKind::Name(_) if written.any(&is_a_present_value) => Advice::write(
                        "if it is, in its place ",
                        format!("({})", self.unit.sources.text(written.span)),
                    ),
                    _ => Advice::saying("if it is, its present values belong in the brackets themselves"),
                };
                self.warn(warning.at(name.span).advise(advice));
            }
        }
    }

    /// The formula of a name, a function or a symbol of the script's own.
    fn formula_of(&self, used: &Expr) -> Option<&'a Expr> {
        let declared = self.declared;
        if let Some(Kind::Slot(slot)) = used.as_word().and_then(|word| self.local_or_plain(word)) {
            return declared.formula(slot);
        }
        match &used.kind {
            ExprKind::Call(name, _) => {
                let slot = declared.functions.get(&name.text)?.0;
                declared.function_bodies.iter().find(|own| own.0 == slot).map(|own| own.2)
            }
            ExprKind::Symbol(symbol) => {
                declared.families.get(&symbol.shape())?.cases.last().map(|case| case.1)
            }
            _ => None,
        }
    }

    fn is_a_loss(&self, formula: &Expr, depth: usize) -> bool {
        let leads_to_one = |part: &Expr| {
            depth > 0 && self.formula_of(part).is_some_and(|own| self.is_a_loss(own, depth - 1))
        };
        multiplied(formula).into_iter().any(|part| is_a_present_value(part) || leads_to_one(part))
    }

    fn nothing_random(&self, node: &Node) -> Diagnostic {
        let own = if let Kind::Slot(slot) = node.kind { self.declared.formula(slot) } else { None };
        let advice = match own.filter(|own| own.any(&is_a_present_value)) {
            Some(formula) => {
                Advice::write("a name is a number here; in its place ", self.unit.sources.text(formula.span))
            }
            None => Advice::saying(
                "assurances, annuities and pure endowments are, as in `variance(S * A_x - P * ä_x)`",
            ),
        };
        Diagnostic::error("nothing in these brackets is random").at(node.span).advise(advice)
    }

    fn lifetime(&self, formula: &Expr) -> Option<Expr> {
        let ExprKind::Symbol(symbol) = &formula.kind else { return None };
        let is_the_scripts = self.declared.families.contains_key(&symbol.shape())
            || symbol.word.as_ref().is_some_and(|word| self.local_or_plain(word).is_some());
        let (_, head) = LIFETIMES.iter().find(|lifetime| lifetime.0 == symbol.head && !is_the_scripts)?;
        let annuity = Symbol { head: (*head).to_owned(), word: None, ..(**symbol).clone() };
        Some(Expr::new(ExprKind::Symbol(Box::new(annuity)), formula.span))
    }
}

fn is_a_present_value(expr: &Expr) -> bool {
    let ExprKind::Symbol(symbol) = &expr.kind else { return false };
    symbols::find(&symbol.head).is_some_and(|found| found.is_a_present_value())
}

/// What a sum of multiples is made of. A ratio of present values, such as a premium, has no such parts.
fn multiplied(formula: &Expr) -> Vec<&Expr> {
    match &formula.kind {
        ExprKind::Chain(_, rest)
            if rest.iter().any(|link| link.0 == Operator::Divide && link.1.any(&is_a_present_value)) =>
        {
            Vec::new()
        }
        ExprKind::Chain(..) | ExprKind::Bracket(_) | ExprKind::Negate(_) => {
            formula.children().into_iter().flat_map(multiplied).collect()
        }
        _ => vec![formula],
    }
}

fn check_linear(formula: &Node) -> Result<()> {
    let node = formula.as_written();
    if !node.is_random() || matches!(node.kind, Kind::Symbol(_)) {
        return Ok(());
    }
    if node.is_linear() {
        for child in node.children() {
            check_linear(child)?;
        }
        return Ok(());
    }
    let help = match node.kind {
        Kind::With(..) => "put the `with` after the closing bracket",
        _ => {
            "every present value written in the brackets is random; give one that is a number, as in a premium, a name"
        }
    };
    Err(Diagnostic::error("a moment is taken of a sum of multiples of present values")
        .at(node.span)
        .help(help))
}
