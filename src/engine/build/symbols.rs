//! Finds the symbols that have a shortcut, and where its operands stand.

use super::Builder;
use super::ask::Operands;
use super::calls::with_defaults;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::value::measure::{Measure, Statistic};
use crate::builtins::symbols::INCIDENCE;
use crate::engine::shortcut::{PlainSymbol, Shortcut, StatusParts};
use crate::engine::term::{Term, Type};
use crate::resolve::program::*;
use crate::support::limits;
use crate::syntax::ast::Operator;
use crate::value::Value;

struct Finder<'f, 'a, 'p> {
    builder: &'f Builder<'a, 'p>,
    /// The symbol's parts that are still to be placed, in the order of `Node::children`.
    parts: std::slice::Iter<'f, Term>,
    basis: &'f [(SlotId, Term)],
    operands: &'f mut Operands,
}

impl Builder<'_, '_> {
    /// One step that the interpreter takes on the node's parts, unless a symbol has a shortcut.
    pub(super) fn operation(&mut self, node: &Node) -> Term {
        let (parts, basis) = (self.parts(node), self.basis(node));
        self.operation_with(node, &parts, &basis, |builder, operands| {
            let NodeKind::Symbol(used) = &node.kind else { return None };
            Finder { builder, parts: parts.iter(), basis: &basis, operands }.shortcut(used)
        })
    }
}

impl Finder<'_, '_, '_> {
    fn shortcut(mut self, used: &SymbolUse) -> Option<Shortcut> {
        match self.of_the_basis(TABLE) {
            Some(Term::Made(made)) => self.rated(used, made),
            _ => self.plain(used).map(|symbol| Shortcut::Plain(Box::new(symbol))),
        }
    }

    fn of_the_basis(&self, slot: SlotId) -> Option<Term> {
        self.basis.iter().find(|bound| bound.0 == slot).map(|bound| bound.1)
    }

    /// A lane is an operand already, and a longer key would be slower.
    fn position(&mut self, term: Term) -> Option<usize> {
        match term {
            Term::Known(_) => Some(self.builder.operand(term, self.operands)),
            _ if self.builder.graph.type_of(term) == Type::Truth => None,
            _ => self.operands.terms.iter().position(|own| *own == term),
        }
    }

    fn next_if(&mut self, part: &Option<Node>) -> Option<Option<usize>> {
        if part.is_none() {
            return Some(None);
        }
        let term = *self.parts.next()?;
        self.position(term).map(Some)
    }

    fn rated(&mut self, used: &SymbolUse, made: u32) -> Option<Shortcut> {
        let (annual, made) = (used.annual?, &self.builder.made[made as usize]);
        let (NodeKind::Call(rated), StatusNode::Life(_)) = (&made.node.kind, &used.status) else {
            return None;
        };
        let [table, times, plus, shift] = with_defaults(rated, &made.parts)?[..] else { return None };
        let (age, years) = match *self.parts.as_slice() {
            [age] => (age, Term::of(used.symbol.measure.usual_years().min(limits::MAX_YEARS))),
            [years, age] if used.time.is_some() => (age, years),
            [age, years] if used.term.is_some() => (age, years),
            _ => return None,
        };
        let rate = if annual.needs_interest() { self.of_the_basis(INTEREST)? } else { Term::of(0.0) };
        let numbers: Option<Vec<usize>> =
            [age, years, rate, times, plus, shift].into_iter().map(|term| self.position(term)).collect();
        Some(Shortcut::Rated { annual, table: self.position(table)?, numbers: numbers?.try_into().ok()? })
    }

    /// The place of a convention's word among its choices, if it is set.
    fn convention(&self, slot: SlotId, choices: &[&str]) -> Option<Option<usize>> {
        let Some(term) = self.of_the_basis(slot) else { return Some(None) };
        let Value::Text(word) = self.builder.known_value(term)? else { return None };
        choices.iter().position(|choice| *choice == word.as_str()).map(Some)
    }

    fn plain(&mut self, used: &SymbolUse) -> Option<PlainSymbol> {
        let is_plain = used.label.is_none()
            && used.symbol.head != INCIDENCE
            && used.power.is_none()
            && used.statistic == Statistic::Moment(1)
            && used.force_multiple == 1
            && !matches!(used.symbol.measure, Measure::Column { .. })
            && self.convention(MTHLY, MTHLY_CHOICES)?.is_none_or(|at| at == 0);
        let (deferral, time) = (self.next_if(&used.deferral)?, self.next_if(&used.time)?);
        let frequency = if used.frequency.is_some() { self.parts.next()?.number()? } else { 1.0 };
        let status = self.status(&used.status)?;
        let ways = [Fractional::Udd, Fractional::ConstantForce, Fractional::Balducci];
        let symbol = PlainSymbol {
            measure: used.symbol.measure,
            matures: used.matures,
            fractional: self.convention(FRACTIONAL, FRACTIONAL_CHOICES)?.map(|at| ways[at]),
            years: [deferral, time, self.next_if(&used.term)?],
            interest: match used.symbol.measure.needs_interest() {
                true => Some(self.position(self.of_the_basis(INTEREST)?)?),
                false => None,
            },
            frequency,
            status,
        };
        (is_plain && frequency.fract() == 0.0 && (1.0..=limits::MAX_PAYMENTS_A_YEAR).contains(&frequency))
            .then_some(symbol)
    }

    fn status(&mut self, status: &StatusNode) -> Option<StatusParts> {
        let mut all = |members: &[StatusNode]| {
            members.iter().map(|member| self.status(member)).collect::<Option<Vec<_>>>()
        };
        Some(match status {
            StatusNode::Joint(members) => StatusParts::Joint(all(members)?),
            StatusNode::Last(members) => StatusParts::Last(all(members)?),
            StatusNode::Reversion(pair) => StatusParts::Reversion(Box::new(all(pair)?.try_into().ok()?)),
            StatusNode::Order(..) => return None,
            StatusNode::Certain(_) => {
                let term = *self.parts.next()?;
                StatusParts::Certain(self.position(term)?)
            }
            StatusNode::Life(_) => {
                let (age, table) = match *self.parts.next()? {
                    Term::Made(made) => match &self.builder.made[made as usize] {
                        made if matches!(&made.node.kind, NodeKind::Sum(_, rest) if matches!(rest[..], [(Operator::On, _)])) => {
                            (made.parts[0], made.parts[1])
                        }
                        _ => return None,
                    },
                    age => (age, self.of_the_basis(TABLE)?),
                };
                StatusParts::Life { age: self.position(age)?, table: self.position(table)? }
            }
        })
    }
}
