//! The symbols. What each can carry before and after it follows from what it measures.

use crate::actuarial::value::measure::Measure::{self, *};
use crate::actuarial::value::valuation::Amount::{Elapsed, Falling, Level, Rising};
use crate::actuarial::value::valuation::Timing::{Advance, Arrear, Continuous};
use Counted::{Dying, Living};

/// The declaration of a built-in actuarial symbol, such as `ä` or `q`.
pub struct SymbolDeclaration {
    /// Its letters, without subscripts or labels.
    pub head: &'static str,
    pub measure: Measure,
    pub meaning: &'static str,
    /// Its definition, for the reference only; `measure` decides what is computed.
    pub formula: &'static str,
    /// Runs on the basis that `reference::EXAMPLE_BASIS` sets.
    pub example: &'static str,
}

/// Whether a symbol takes a part such as a time or a term.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Never,
    Maybe,
    Always,
}

const fn symbol(
    head: &'static str,
    measure: Measure,
    meaning: &'static str,
    formula: &'static str,
    example: &'static str,
) -> SymbolDeclaration {
    SymbolDeclaration { head, measure, meaning, formula, example }
}

/// Whom a commutation column counts.
enum Counted {
    Living,
    Dying,
}

/// A commutation column over whole years, which is summed `sums` times: 0 for D, 1 for N and 2 for S.
const fn column(counted: Counted, sums: u32) -> Measure {
    Column { of_deaths: matches!(counted, Dying), is_continuous: false, sums }
}

const fn continuous_column(counted: Counted, sums: u32) -> Measure {
    Column { of_deaths: matches!(counted, Dying), is_continuous: true, sums }
}

/// The head whose symbol reads a disability table's incidence.
pub const INCIDENCE: &str = "i";

#[rustfmt::skip]
pub const SYMBOLS: &[SymbolDeclaration] = &[
    symbol("l", Survivors, "the number of survivors", "l_{x+1} = l_x·p_x", "l_x"),
    symbol("d", Deaths, "the number of deaths", "l_x − l_{x+t}", "d_x"),
    symbol("q", Failure, "the chance of failing", "1 − t_p_x", "{5|10}_q_x"),
    symbol("p", Survival, "the chance of surviving", "l_{x+t}/l_x", "10_p_x"),
    symbol("μ", Force, "the force of mortality", "−l′_x/l_x", "μ_x"),
    symbol("L", YearsLived, "the years lived in the year of age", "∫ l_{x+s} ds over 0..t", "L_x"),
    symbol("T", YearsAhead, "the years still to be lived", "∫ l_{x+s} ds", "T_x"),
    symbol("m", CentralRate, "the central rate", "d_x/L_x", "m_x"),
    symbol("e", Expectation(Arrear), "the curtate expectation of life", "Σ t_p_x from t = 1", "e_{x:n|}"),
    symbol("e̊", Expectation(Continuous), "the complete expectation of life", "∫ t_p_x dt", "e̊_x"),
    symbol(INCIDENCE, Failure, "the independent rate of disablement", "the table's `incidence`", "i_x with table = disability(sult, 0.5%, sult)"),
    symbol("D", column(Living, 0), "the discounted survivors", "v^x·l_x", "D_x"),
    symbol("N", column(Living, 1), "the sum of D", "D_x + D_{x+1} + …", "N_x"),
    symbol("S", column(Living, 2), "the sum of N; `S^(k)` sums it k times", "N_x + N_{x+1} + …", "S^(2)_x"),
    symbol("C", column(Dying, 0), "the discounted deaths", "v^(x+1)·d_x", "C_x"),
    symbol("M", column(Dying, 1), "the sum of C", "C_x + C_{x+1} + …", "M_x"),
    symbol("R", column(Dying, 2), "the sum of M; `R^(k)` sums it k times", "M_x + M_{x+1} + …", "R_x"),
    symbol("D̄", continuous_column(Living, 0), "D over the year of age", "∫ D_{x+t} dt over 0..1", "D̄_x"),
    symbol("N̄", continuous_column(Living, 1), "the sum of D̄", "∫ D_{x+t} dt", "N̄_x"),
    symbol("S̄", continuous_column(Living, 2), "the sum of N̄", "N̄_x + N̄_{x+1} + …", "S̄_x"),
    symbol("C̄", continuous_column(Dying, 0), "the deaths discounted from the moment of death", "∫ D_{x+t}·μ_{x+t} dt over 0..1", "C̄_x"),
    symbol("M̄", continuous_column(Dying, 1), "the sum of C̄", "C̄_x + C̄_{x+1} + …", "M̄_x"),
    symbol("R̄", continuous_column(Dying, 2), "the sum of M̄", "M̄_x + M̄_{x+1} + …", "R̄_x"),
    symbol("ä", Annuity(Advance, Level), "an annuity of 1 a year in advance", "Σ v^t·t_p_x from t = 0", "ä^(12)_{x:n|}"),
    symbol("a", Annuity(Arrear, Level), "an annuity of 1 a year in arrear", "Σ v^t·t_p_x from t = 1", "{n|}_a_x"),
    symbol("ā", Annuity(Continuous, Level), "a continuous annuity of 1 a year", "∫ v^t·t_p_x dt", "ā_{x|45}"),
    symbol("s̈", Accumulation(Advance), "1 a year in advance, accumulated to the end of the term", "ä_{x:n|}/n_E_x", "s̈_{n|}"),
    symbol("s", Accumulation(Arrear), "1 a year in arrear, accumulated to the end of the term", "a_{x:n|}/n_E_x", "s_{x:n|}"),
    symbol("s̄", Accumulation(Continuous), "1 a year paid continuously, accumulated to the end of the term", "ā_{x:n|}/n_E_x", "s̄_{n|}"),
    symbol("Iä", Annuity(Advance, Rising(1)), "an annuity of 1, 2, 3 … in advance", "Σ (t+1)·v^t·t_p_x from t = 0", "(Iä)_x"),
    symbol("Ia", Annuity(Arrear, Rising(1)), "an annuity of 1, 2, 3 … in arrear", "Σ t·v^t·t_p_x from t = 1", "Ia_{x:n|}"),
    symbol("Iā", Annuity(Continuous, Rising(1)), "a continuous annuity of 1, 2, 3 … by year", "∫ ceil(t)·v^t·t_p_x dt", "Iā_x"),
    symbol("Īā", Annuity(Continuous, Elapsed), "a continuous annuity at the rate t", "∫ t·v^t·t_p_x dt", "Īā_x"),
    symbol("Dä", Annuity(Advance, Falling), "an annuity of n, n − 1 … 1 in advance", "Σ (n−t)·v^t·t_p_x from t = 0", "Dä_{x:n|}"),
    symbol("Da", Annuity(Arrear, Falling), "an annuity of n, n − 1 … 1 in arrear", "Σ (n+1−t)·v^t·t_p_x from t = 1", "Da_{n|}"),
    symbol("Dā", Annuity(Continuous, Falling), "a continuous annuity of n, n − 1 … 1 by year", "∫ (n − floor(t))·v^t·t_p_x dt", "Dā_{x:n|}"),
    symbol("A", Assurance(Arrear, Level), "an assurance of 1 at the end of the year; whole life, term or endowment", "Σ v^(t+1)·{t|}_q_x, plus n_E_x for an endowment", "A^1_{x:n|}"),
    symbol("Ā", Assurance(Continuous, Level), "an assurance of 1 at the moment of the event; whole life, term or endowment", "∫ v^t·t_p_x·μ_{x+t} dt, plus n_E_x for an endowment", "Ā_{last(x,45)}"),
    symbol("IA", Assurance(Arrear, Rising(1)), "an assurance of 1, 2, 3 … at the end of the year", "Σ (t+1)·v^(t+1)·{t|}_q_x", "(IA)^1_{x:n|}"),
    symbol("IĀ", Assurance(Continuous, Rising(1)), "an assurance of 1, 2, 3 … at the moment of the event", "∫ ceil(t)·v^t·t_p_x·μ_{x+t} dt", "IĀ_x"),
    symbol("ĪĀ", Assurance(Continuous, Elapsed), "an assurance of t at the moment of the event", "∫ t·v^t·t_p_x·μ_{x+t} dt", "ĪĀ_x"),
    symbol("DA", Assurance(Arrear, Falling), "an assurance of n, n − 1 … 1 at the end of the year", "Σ (n−t)·v^(t+1)·{t|}_q_x", "DA^1_{x:n|}"),
    symbol("DĀ", Assurance(Continuous, Falling), "an assurance of n, n − 1 … 1 at the moment of the event", "∫ (n − floor(t))·v^t·t_p_x·μ_{x+t} dt", "DĀ^1_{x:n|}"),
    symbol("E", PureEndowment, "a pure endowment of 1", "v^n·n_p_x", "n_E_x"),
    symbol("P", Premium(Advance), "the yearly net premium for an assurance of 1", "A/ä; `h_P_x` is paid for h years", "P_{x:n|}"),
    symbol("P̄", Premium(Continuous), "the fully continuous net premium", "Ā/ā", "P̄_x"),
    symbol("V", Reserve(Advance), "the net premium reserve", "A_{x+t} − P_x·ä_{x+t}", "10_V_{x:n|}"),
    symbol("V̄", Reserve(Continuous), "the fully continuous net premium reserve", "Ā_{x+t} − P̄_x·ā_{x+t}", "10_V̄_x"),
];

pub fn find(head: &str) -> Option<&'static SymbolDeclaration> {
    SYMBOLS.iter().find(|symbol| symbol.head == head)
}

impl SymbolDeclaration {
    /// Whether it takes a time in front, as the t of `t_p_x`.
    pub fn takes_time(&self) -> Takes {
        match self.measure {
            PureEndowment | Reserve(_) => Takes::Always,
            Deaths | Failure | Survival | YearsLived | CentralRate | Premium(_) => Takes::Maybe,
            _ => Takes::Never,
        }
    }

    /// The u of `{u|}_ä_x`.
    pub fn takes_deferral(&self) -> bool {
        matches!(self.measure, Failure | Annuity(..) | Assurance(..))
    }

    /// The n of `ä_{x:n|}`.
    pub fn takes_term(&self) -> Takes {
        match self.measure {
            Accumulation(_) | Annuity(_, Falling) | Assurance(_, Falling) => Takes::Always,
            Expectation(_) | Annuity(..) | Assurance(..) | Premium(_) | Reserve(_) => Takes::Maybe,
            _ => Takes::Never,
        }
    }

    /// The m of `ä^(m)_x`, or the order k of `S^(k)_x`.
    pub fn takes_frequency(&self) -> bool {
        match self.measure {
            Annuity(timing, _)
            | Accumulation(timing)
            | Assurance(timing, _)
            | Premium(timing)
            | Reserve(timing) => timing != Continuous,
            Column { sums, .. } => sums == 2,
            _ => false,
        }
    }

    /// Whether it measures the assured event, and not the time until it.
    pub fn is_about_exits(&self) -> bool {
        matches!(self.measure, Deaths | Failure | Force | CentralRate | Column { of_deaths: true, .. })
            || self.is_about_an_assurance()
    }

    pub fn is_about_an_assurance(&self) -> bool {
        matches!(self.measure, Assurance(..) | Premium(_) | Reserve(_))
    }

    pub fn is_a_present_value(&self) -> bool {
        matches!(self.measure, Annuity(..) | Assurance(..) | PureEndowment)
    }

    /// The ways to write it.
    pub fn forms(&self) -> Vec<String> {
        let head = self.head;
        let time = if self.takes_time() == Takes::Always { "t_" } else { "" };
        let status = if self.takes_term() == Takes::Always { "{x:n|}" } else { "x" };
        let is_term_only = matches!(self.measure, Assurance(_, Falling));
        let forms = [
            (!is_term_only).then(|| format!("{time}{head}_{status}")),
            (self.takes_time() == Takes::Maybe).then(|| format!("t_{head}_x")),
            (self.takes_term() == Takes::Maybe).then(|| format!("{time}{head}_{{x:n|}}")),
            self.is_about_an_assurance().then(|| format!("{time}{head}^1_{{x:n|}}")),
            matches!(self.measure, Annuity(..) | Accumulation(_)).then(|| format!("{head}_{{n|}}")),
            (self.takes_frequency() && !is_term_only).then(|| format!("{time}{head}^(m)_{status}")),
            (self.takes_deferral() && !is_term_only).then(|| format!("{{u|}}_{head}_{status}")),
        ];
        forms.into_iter().flatten().collect()
    }
}
