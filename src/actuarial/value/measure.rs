//! What each symbol measures, and what its value depends on.

use std::cell::Cell;

use super::annual::Annual;
use super::valuation::{Amount, Mthly, Timing};
use crate::actuarial::interest::Interest;
use crate::actuarial::status::Status;
use crate::actuarial::table::fractional::Fractional;

/// The quantity that a symbol stands for, whatever its status and term.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// l_x
    Survivors,
    /// ₙd_x
    Deaths,
    /// ₜq_x
    Failure,
    /// ₜp_x
    Survival,
    /// μ_x
    Force,
    /// ₙL_x
    YearsLived,
    /// T_x
    YearsAhead,
    /// ₙm_x = ₙd_x/ₙL_x
    CentralRate,
    /// The expectation of life: the curtate e_x in arrear, and the complete one if continuous.
    Expectation(Timing),
    /// A commutation column.
    Column {
        /// Whether it is C, M or R, and not D, N or S.
        of_deaths: bool,
        is_continuous: bool,
        /// How often it is summed over the ages: 0 for D and C, 1 for N and M, 2 for S and R.
        sums: u32,
    },
    /// ä, a and ā, also increasing and decreasing.
    Annuity(Timing, Amount),
    /// s̈, s and s̄: the annuity divided by ₙE_x.
    Accumulation(Timing),
    /// A and Ā, also increasing and decreasing.
    Assurance(Timing, Amount),
    /// ₙE_x
    PureEndowment,
    /// The net premium P. The timing is that of the premiums.
    Premium(Timing),
    /// The net premium reserve ₜV. The timing is that of the premiums.
    Reserve(Timing),
}

/// What is wanted of the distribution of a present value Z.
#[derive(Clone, Copy, PartialEq)]
pub enum Statistic {
    /// E[Z^k], which for k = 1 is the symbol's usual value.
    Moment(u32),
    Variance,
}

/// The assumptions of a valuation, apart from the tables, which belong to the lives.
pub struct Basis {
    pub interest: Interest,
    /// The fractional-age assumption, if the script has chosen one.
    pub fractional: Option<Fractional>,
    pub mthly: Mthly,
    /// A convention that decided a value, and that the user should be told of.
    pub caveat: Cell<Option<Caveat>>,
}

/// A convention on which a value rests, and that the user may not expect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Caveat {
    /// The term ends part of the way through a period of payment.
    BrokenTerm,
    /// A commutation column is of a last-survivor status, and so starts with all its lives alive.
    LastSurvivorColumn,
    /// A guaranteed term counts from now, and has ended before the deferred payments begin.
    GuaranteeWithinDeferral,
}

/// A symbol with the values of its parts: all that its value depends on besides the basis.
#[derive(Clone)]
pub struct SymbolRequest {
    pub measure: Measure,
    pub status: Status,
    /// The n of `x:n|`.
    pub term: Option<f64>,
    /// The t of `t_p_x`, `t_V_x` and `t_P_x`.
    pub time: Option<f64>,
    /// The years before the benefit begins.
    pub deferral: f64,
    /// Payments a year; for S and R, the number of summations.
    pub frequency: f64,
    /// Whether an assurance with a term also pays on survival.
    pub matures: bool,
    pub statistic: Statistic,
}

impl Basis {
    /// The same assumptions at other interest, with no caveat yet.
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

    /// The fast path that gives this measure for one life, yearly and undeferred, if there is one. `has_time`
    /// says whether a time is written before the symbol.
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

impl SymbolRequest {
    /// The mean of a measure that is yearly and undeferred, and that pays on survival if it is an assurance.
    pub fn new(measure: Measure, status: Status, term: Option<f64>) -> Self {
        let statistic = Statistic::Moment(1);
        Self { measure, status, term, time: None, deferral: 0.0, frequency: 1.0, matures: true, statistic }
    }
}
