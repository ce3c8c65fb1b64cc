//! What each symbol measures, and what its value depends on.

use std::cell::Cell;

use super::annual::Annual;
use super::valuation::{Amount, Mthly, Timing};
use crate::actuarial::interest::Interest;
use crate::actuarial::status::Status;
use crate::actuarial::table::fractional::Fractional;

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Survivors,
    Deaths,
    Failure,
    Survival,
    Force,
    YearsLived,
    YearsAhead,
    CentralRate,
    Expectation(Timing),
    /// A commutation column: 0 for D and C, 1 for N and M, 2 for S and R.
    Column {
        of_deaths: bool,
        is_continuous: bool,
        sums: u32,
    },
    Annuity(Timing, Amount),
    Accumulation(Timing),
    Assurance(Timing, Amount),
    PureEndowment,
    Premium(Timing),
    Reserve(Timing),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Statistic {
    Moment(u32),
    Variance,
}

pub struct Basis {
    pub interest: Interest,
    pub fractional: Option<Fractional>,
    pub mthly: Mthly,
    /// A convention that decided a value, and that the user should be told of.
    pub caveat: Cell<Option<Caveat>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Caveat {
    BrokenTerm,
    LastSurvivorColumn,
    GuaranteeWithinDeferral,
}

/// A symbol with the values of its parts.
#[derive(Clone)]
pub struct Request {
    pub measure: Measure,
    pub status: Status,
    pub term: Option<f64>,
    /// The t of `t_p_x`, `t_V_x` and `t_P_x`.
    pub time: Option<f64>,
    pub deferral: f64,
    /// Payments a year; for S and R, the number of summations.
    pub frequency: f64,
    /// Whether an assurance with a term also pays on survival.
    pub matures: bool,
    pub statistic: Statistic,
}

impl Basis {
    pub fn at(&self, interest: Interest) -> Self {
        Self { interest, caveat: Cell::new(None), ..*self }
    }
}

impl Measure {
    pub fn needs_interest(self) -> bool {
        use Measure::*;
        !matches!(
            self,
            Survivors
                | Deaths
                | Failure
                | Survival
                | Force
                | YearsLived
                | YearsAhead
                | CentralRate
                | Expectation(_)
        )
    }

    /// The loop that gives this measure for one life, yearly and undeferred.
    pub fn annual(self, matures: bool, has_time: bool) -> Option<Annual> {
        Some(match self {
            Measure::Survivors => Annual::Survivors,
            Measure::Failure => Annual::Failure,
            Measure::Survival => Annual::Survival,
            Measure::PureEndowment => Annual::PureEndowment,
            Measure::Column { of_deaths: false, is_continuous: false, sums: 0 } => {
                Annual::DiscountedSurvivors
            }
            Measure::Column { of_deaths: false, is_continuous: false, sums: 1 } => Annual::AnnuityColumn,
            Measure::Column { of_deaths: true, is_continuous: false, sums: 1 } => Annual::AssuranceColumn,
            Measure::Annuity(Timing::Advance, Amount::Level) => Annual::AnnuityDue,
            Measure::Assurance(Timing::Arrear, Amount::Level) if matures => Annual::Endowment,
            Measure::Assurance(Timing::Arrear, Amount::Level) => Annual::TermAssurance,
            Measure::Premium(Timing::Advance) if matures && !has_time => Annual::EndowmentPremium,
            Measure::Premium(Timing::Advance) if !has_time => Annual::TermPremium,
            _ => return None,
        })
    }

    /// The years that the measure covers when neither a term nor a time is written.
    pub fn usual_years(self) -> f64 {
        use Measure::*;
        if matches!(self, Deaths | Failure | Survival | YearsLived | CentralRate) {
            1.0
        } else {
            f64::INFINITY
        }
    }
}

impl Request {
    pub fn new(measure: Measure, status: Status, term: Option<f64>) -> Self {
        let statistic = Statistic::Moment(1);
        Self { measure, status, term, time: None, deferral: 0.0, frequency: 1.0, matures: true, statistic }
    }
}
