//! Lowers the status in a built-in symbol's subscript, such as `x,y`, `last(x,y)` or `x|y`.

use super::Lowerer;
use crate::actuarial::value::measure::Measure;
use crate::builtins::symbols;
use crate::diagnostic::{Diagnostic, Result};
use crate::resolve::program::{StatusNode, StatusPart};
use crate::syntax::ast::{Expr, StatusExpr, StatusGroup, Symbol};

impl Lowerer<'_> {
    pub(super) fn status(&mut self, status: &StatusExpr) -> Result<StatusNode> {
        Ok(match status {
            StatusExpr::One(life) => StatusNode::Life(self.lower(life)),
            StatusExpr::Term(term) => self.term_certain(term),
            StatusExpr::Several(_) => StatusNode::Joint(self.members(status)?),
            StatusExpr::Limited(lives, term) => {
                StatusNode::Joint(vec![self.status(lives)?, self.term_certain(term)])
            }
            StatusExpr::Bar(insured, beneficiary) => {
                StatusNode::Reversion(vec![self.status(insured)?, self.status(beneficiary)?])
            }
            StatusExpr::Group(group, inner) => self.group(*group, inner)?,
        })
    }

    fn term_certain(&mut self, term: &Expr) -> StatusNode {
        StatusNode::Certain(self.lower(term))
    }

    /// Each member of `x,y,z`. Any other status is its own only member.
    fn members(&mut self, status: &StatusExpr) -> Result<Vec<StatusNode>> {
        match status {
            StatusExpr::Several(members) => members.iter().map(|member| self.status(member)).collect(),
            single => Ok(vec![self.status(single)?]),
        }
    }

    /// `joint(inner)`, `last(inner)`, `before(inner)` or `after(inner)`
    fn group(&mut self, group: StatusGroup, inner: &StatusExpr) -> Result<StatusNode> {
        match (group, inner) {
            (StatusGroup::Joint, _) => Ok(StatusNode::Joint(self.members(inner)?)),
            // In textbooks, a bar over `x:n|` is the annuity that is guaranteed for n years.
            (StatusGroup::Last, StatusExpr::Limited(life, term))
                if !matches!(**life, StatusExpr::Several(_)) =>
            {
                Ok(StatusNode::Last(vec![self.status(life)?, self.term_certain(term)]))
            }
            (_, StatusExpr::Limited(lives, term)) => {
                let help = format!(
                    "the limited status is `{}({lives}):{term}|`, and a guarantee `last({lives},{term}|)`",
                    group.word()
                );
                Err(Diagnostic::error("a term inside these brackets can be read in two ways").help(help))
            }
            (StatusGroup::Last, _) => Ok(StatusNode::Last(self.members(inner)?)),
            (StatusGroup::Before, StatusExpr::Several(_)) => Ok(StatusNode::Order(1, self.members(inner)?)),
            (StatusGroup::After, StatusExpr::Several(lives)) => {
                Ok(StatusNode::Order(lives.len(), self.members(inner)?))
            }
            (StatusGroup::Before | StatusGroup::After, _) => {
                Err(Diagnostic::error("an order of death needs two lives or more")
                    .help("the form is `before(x,y)`"))
            }
        }
    }

    /// Applies the number above a symbol to its status. That is the 1 of a term assurance, or the place of the
    /// first of several lives in the order of death.
    pub(super) fn numbered_status(
        &self,
        declaration: &symbols::SymbolDeclaration,
        symbol: &Symbol,
        place: usize,
        status: StatusNode,
    ) -> Result<StatusNode> {
        let (lives, term) = match &symbol.sub {
            StatusExpr::Limited(lives, term) => (&**lives, Some(term)),
            lives => (lives, None),
        };
        let has_several_lives = matches!(lives, StatusExpr::Several(_));
        if let Some(term) = term
            && place == 1
            && declaration.is_about_an_assurance()
        {
            return if has_several_lives {
                Err(self.ambiguous_one_error(symbol, lives, term))
            } else {
                Ok(status)
            };
        }
        if has_several_lives
            && let StatusNode::Joint(members) = status
            && (1..=members.len()).contains(&place)
        {
            return Ok(StatusNode::Order(place, members));
        }
        let bare = Symbol { labels: Vec::new(), word: None, ..symbol.clone() };
        let help = format!(
            "a term assurance is `A^1_{{x:n|}}`, a second moment `²A_x`, and a power `({bare})^{place}`"
        );
        Err(Diagnostic::error(format!("the label {place} has no meaning on this symbol")).help(help))
    }

    /// The error for `A^1_{x,y:n|}`.
    fn ambiguous_one_error(&self, symbol: &Symbol, lives: &StatusExpr, term: &Expr) -> Diagnostic {
        let head = &symbol.head;
        let term = self.quote(term.span);
        let [joint, before] =
            ["joint", "before"].map(|group| format!("{head}^1_{{{group}({lives}):{term}|}}"));
        let help =
            format!("write `{joint}` for the first death, or `{before}` for the first life dying first");
        let error = Diagnostic::error("the 1 could stand over all the lives or over the first").help(help);
        error.fix(symbol.span, joint).fix(symbol.span, before)
    }
}

/// Refuses a symbol that has no meaning on its status.
pub fn check_status(declaration: &symbols::SymbolDeclaration, status: &StatusNode) -> Result<()> {
    let head = declaration.head;
    let is_a_column = matches!(
        declaration.measure,
        Measure::Column { .. }
            | Measure::Survivors
            | Measure::Deaths
            | Measure::YearsLived
            | Measure::YearsAhead
    );
    if is_a_column && status.parts().iter().any(|part| matches!(part, StatusPart::Term)) {
        let error = Diagnostic::error(format!("`{head}` is a column by age, and takes no term"));
        return Err(error.help("subtract the column at the later age"));
    }
    if matches!(status, StatusNode::Reversion(_)) && declaration.is_about_exits() {
        let error =
            Diagnostic::error(format!("`x|y` is the status of an annuity, and `{head}` is about a death"));
        return Err(error.help("x dying first is `before(x,y)`"));
    }
    if matches!(status, StatusNode::Order(..)) && !declaration.is_about_exits() {
        let error =
            Diagnostic::error(format!("an order of death is an event, and `{head}` is about survival"));
        return Err(error.help("an annuity to y after x has the status `x|y`"));
    }
    if has_inner_event(status) {
        let error = Diagnostic::error("`x|y`, `before` and `after` cannot be members of another status");
        return Err(error.help("add and subtract the simpler values"));
    }
    Ok(())
}

/// Whether a reversion or an order of death is a member of another status, at any depth.
fn has_inner_event(status: &StatusNode) -> bool {
    let members = match status {
        StatusNode::Life(_) | StatusNode::Certain(_) => return false,
        StatusNode::Joint(members)
        | StatusNode::Last(members)
        | StatusNode::Reversion(members)
        | StatusNode::Order(_, members) => members,
    };
    members.iter().enumerate().any(|(position, member)| {
        let is_an_event = matches!(member, StatusNode::Reversion(_) | StatusNode::Order(..));
        // A reversionary annuity may start on an order of death.
        let is_allowed = position == 0
            && matches!(status, StatusNode::Reversion(_))
            && matches!(member, StatusNode::Order(..));
        is_an_event && !is_allowed || has_inner_event(member)
    })
}
