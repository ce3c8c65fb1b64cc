//! Symbols that are valued straight from their operands, by the functions that the interpreter would come to.
//! `None` leaves a lane to the interpreter's own way.

use std::cell::Cell;
use std::rc::Rc;

use super::term::{Objects, Type};
use crate::actuarial::interest::Interest;
use crate::actuarial::snap;
use crate::actuarial::status::{Life, Status};
use crate::actuarial::table::LifeTable;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::table::rating::Rating;
use crate::actuarial::value::annual::Annual;
use crate::actuarial::value::measure::{Basis, Measure, SymbolRequest};
use crate::actuarial::value::valuation::Mthly;
use crate::value::Value;

/// Each `usize` here is a position among a site's operands.
pub enum Shortcut {
    /// A yearly symbol on a table that is rated for each policy, without making that table. The numbers are the age,
    /// the years, the rate of interest, `times`, `plus` and the shift.
    Rated {
        annual: Annual,
        table: usize,
        numbers: [usize; 6],
    },
    Plain(Box<PlainSymbol>),
}

pub struct PlainSymbol {
    pub measure: Measure,
    pub matures: bool,
    pub frequency: f64,
    pub fractional: Option<Fractional>,
    pub status: StatusParts,
    /// The deferral, the time and the term.
    pub years: [Option<usize>; 3],
    pub interest: Option<usize>,
}

pub enum StatusParts {
    Life { age: usize, table: usize },
    Certain(usize),
    Joint(Vec<StatusParts>),
    Last(Vec<StatusParts>),
    Reversion(Box<[StatusParts; 2]>),
}

struct Lane<'a> {
    operands: &'a [f64],
    objects: &'a Objects,
}

impl Lane<'_> {
    #[inline]
    fn table(&self, at: usize) -> Option<&Rc<LifeTable>> {
        if let Value::Table(table) = self.objects.get(self.operands[at])? { Some(table) } else { None }
    }

    #[inline]
    fn years(&self, at: usize) -> Option<f64> {
        Some(snap(self.operands[at])).filter(|years| (0.0..f64::INFINITY).contains(years))
    }

    fn status(&self, parts: &StatusParts) -> Option<Status> {
        let all = |members: &[StatusParts]| {
            members.iter().map(|member| self.status(member)).collect::<Option<Vec<_>>>()
        };
        Some(match parts {
            StatusParts::Life { age, table } => {
                Status::Life(Life::new(self.table(*table)?.clone(), self.years(*age)?, None))
            }
            StatusParts::Certain(term) => Status::Certain(self.years(*term)?),
            StatusParts::Joint(members) => Status::Joint(all(members)?),
            StatusParts::Last(members) => Status::Last(all(members)?),
            StatusParts::Reversion(pair) => {
                Status::Reversion(Box::new([self.status(&pair[0])?, self.status(&pair[1])?]))
            }
        })
    }

    fn plain(&self, symbol: &PlainSymbol) -> Option<f64> {
        let years = |at: usize| symbol.years[at].map_or(Some(None), |at| self.years(at).map(Some));
        let interest = match symbol
            .interest
            .map_or(Some(Value::Number(0.0)), |at| self.objects.value(self.operands[at], Type::Any))?
        {
            Value::Number(rate) if rate > -1.0 => Interest::Level(rate),
            Value::Curve(curve) => Interest::on(curve),
            _ => return None,
        };
        let mut request = SymbolRequest::new(symbol.measure, self.status(&symbol.status)?, years(2)?);
        (request.deferral, request.time) = (years(0)?.unwrap_or(0.0), years(1)?);
        (request.frequency, request.matures) = (symbol.frequency, symbol.matures);
        request.quick_value(&Basis {
            interest,
            fractional: symbol.fractional,
            mthly: Mthly::Exact,
            caveat: Cell::new(None),
        })
    }
}

impl Shortcut {
    #[inline]
    pub fn value(&self, operands: &[f64], objects: &Objects) -> Option<f64> {
        let lane = Lane { operands, objects };
        let value = match self {
            Shortcut::Plain(symbol) => lane.plain(symbol),
            Shortcut::Rated { annual, table, numbers } => {
                let [age, years, rate, times, plus, shift] = numbers.map(|at| operands[at]);
                let is_fit = (rate + times + plus + years).is_finite() && f64::from(shift as i8) == shift;
                let rating = Rating { times, plus, years: shift as i32, ..Rating::default() };
                annual.rated_value(lane.table(*table).filter(|_| is_fit)?, &rating, age, years, rate)
            }
        };
        value.filter(|value| value.is_finite())
    }
}
