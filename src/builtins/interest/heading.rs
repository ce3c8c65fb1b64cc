//! Compares what a loaded column says of its numbers with what a curve takes them for.

use crate::actuarial::interest::Compounding;
use crate::actuarial::table::grid::key::TimeUnit;
use crate::actuarial::table::grid::meaning::{Quoted, StatedCompounding, StatedMeaning};
use crate::diagnostic::{Hint, Supplied};
use crate::support::number::show;

/// Rates without a unit that leave this range are likelier to be low rates in per cent.
const USUAL_RATES: std::ops::RangeInclusive<f64> = -0.05..=0.3;
/// A first discount factor is at least this.
const LOWEST_FIRST_PRICE: f64 = 0.7;

/// A loaded column of which a curve is made.
pub struct CurveColumn<'a> {
    pub meaning: &'a StatedMeaning,
    /// Each term above 0, in years and rising, with its number.
    pub numbers: Vec<(f64, f64)>,
    /// The length in years of a step of 1 in the file's keys.
    pub step: f64,
    /// The file's keys that have a number, rising.
    pub keys: Vec<f64>,
    /// Whether the last of them is open, as `30+` is.
    pub is_endless: bool,
}

fn name(quoted: Quoted) -> &'static str {
    match quoted {
        Quoted::SpotRates => "spot rates",
        Quoted::ForwardRates => "forward rates",
        Quoted::DiscountFactors => "discount factors",
        Quoted::ParYields => "par yields",
    }
}

/// The value of the argument `compounding`.
fn argument(compounding: StatedCompounding) -> String {
    match compounding {
        StatedCompounding::TimesAYear(times) => show(times),
        StatedCompounding::Continuous => "\"continuous\"".to_owned(),
    }
}

fn in_words(compounding: StatedCompounding) -> String {
    match compounding {
        StatedCompounding::TimesAYear(1.0) => "once a year".to_owned(),
        StatedCompounding::TimesAYear(times) => format!("{} times a year", show(times)),
        StatedCompounding::Continuous => "continuously".to_owned(),
    }
}

/// The quotient of two lengths of time in years, as a script writes it exactly.
fn ratio(one: f64, other: f64) -> String {
    // Days, weeks, months and quarters are all whole numbers of these parts of a year.
    const PARTS: f64 = 365.0 * 12.0;
    let [one, other] = [one, other].map(|years| (years * PARTS).round());
    if one % other == 0.0 {
        (one / other).to_string()
    } else if other % one == 0.0 {
        format!("(1 / {})", other / one)
    } else {
        format!("({one} / {other})")
    }
}

impl CurveColumn<'_> {
    /// For a column that is taken as `needed`, and is something else by its numbers or by its heading.
    pub fn other_quantity(&self, needed: Quoted) -> Option<Supplied> {
        let by_numbers = self.falls_from_near_1().then_some(Quoted::DiscountFactors);
        let stated = by_numbers.or(self.meaning.quoted).filter(|stated| *stated != needed)?;
        let mut help = self.how_to_use(stated);
        let evidence = if self.meaning.quoted == Some(stated) {
            help = help.and("; if the heading is wrong, change it");
            format!("is headed as {}", name(stated))
        } else {
            if !self.meaning.has_unit {
                help = help.and(", or for rates in per cent ").and(self.meaning.load_with_per(100));
            }
            "falls from near 1 as discount factors do".to_owned()
        };
        let what = format!("{} {evidence}, and is taken as {}", self.meaning.column(), name(needed));
        Some(Supplied::new(what, help))
    }

    /// For rates that are headed as compounded in another way than the one that is `used`.
    pub fn other_compounding(&self, used: Compounding) -> Option<Supplied> {
        let used = match used {
            Compounding::TimesAYear(times) => StatedCompounding::TimesAYear(times),
            Compounding::Continuous => StatedCompounding::Continuous,
        };
        let stated = self.meaning.compounding.filter(|stated| *stated != used)?;
        let what = format!(
            "{} is headed as compounded {}, and is taken as compounded {}",
            self.meaning.column(),
            in_words(stated),
            in_words(used)
        );
        Some(Supplied::new(what, format!("give the curve `compounding = {}`", argument(stated))))
    }

    /// For rates that are headed as those of another period than the one for which the curve's `function` takes them.
    pub fn other_period(&self, function: &str) -> Option<Supplied> {
        let used = if self.step == 1.0 { self.meaning.key_period? } else { TimeUnit::Year };
        let stated = self.meaning.rate_period.filter(|stated| *stated != used)?;
        // A rate that is "compounded monthly" is a yearly one.
        let as_compounding = StatedCompounding::TimesAYear((1.0 / stated.years(1.0)).round());
        if stated != TimeUnit::Year && self.meaning.compounding == Some(as_compounding) {
            return None;
        }
        let what = format!(
            "{} is headed as a rate per {}, and is taken as a rate per {}",
            self.meaning.column(),
            stated.name(),
            used.name()
        );
        let help = if function == "smith_wilson" {
            Hint::from(format!("give the file rates per {}", used.name()))
        } else {
            let formula = self.converted(function, &ratio(used.years(1.0), stated.years(1.0)))?;
            Hint::from("to convert the rates write ").and(self.meaning.formula(&formula))
        };
        Some(Supplied::new(what, help.and("; if the heading is wrong, change it")))
    }

    /// The call of `function` in which each rate is earned so many `times`.
    fn converted(&self, function: &str, times: &str) -> Option<String> {
        let per_year = ratio(1.0, self.step);
        let term = |key: f64| if self.step == 1.0 { key.to_string() } else { format!("{key} / {per_year}") };
        let (first, last) = (*self.keys.first()?, *self.keys.last()?);
        let terms = if self.keys.array_windows().all(|[one, next]| next - one == 1.0) {
            format!("{}..{} step {}", term(first), term(last), term(1.0))
        } else {
            format!("[{}]", self.keys.iter().map(|key| term(*key)).collect::<Vec<_>>().join(", "))
        };
        let key = if self.step == 1.0 { "t".to_owned() } else { format!("t * {per_year}") };
        let rate = match self.meaning.compounding {
            Some(StatedCompounding::Continuous) => format!("exp(rate({{}}, {key}) * {times}) - 1"),
            _ => format!("(1 + rate({{}}, {key}))^{times} - 1"),
        };
        let beyond = if self.is_endless { ", beyond = \"flat\"" } else { "" };
        Some(format!("{function}(t in {terms}, {rate}{beyond})"))
    }

    /// For rates without a unit that are more usual as figures in per cent.
    pub fn unstated_unit(&self) -> Option<Supplied> {
        let unusual = self.numbers.iter().map(|(_, rate)| *rate).filter(|rate| !USUAL_RATES.contains(rate));
        let rate = unusual.max_by(|one, other| one.abs().total_cmp(&other.abs()));
        let rate = rate.filter(|_| !self.meaning.has_unit)?;
        let what = format!(
            "{} states no unit, and its {} is taken as a rate of {}%",
            self.meaning.column(),
            show(rate),
            show(100.0 * rate)
        );
        let help = Hint::from("for figures in per cent write ")
            .and(self.meaning.load_with_per(100))
            .and(", and otherwise ")
            .and(self.meaning.load_with_per(1));
        Some(Supplied::new(what, help))
    }

    /// Whether the numbers are prices at usual rates. Negative rates make the first of them rise above 1.
    fn falls_from_near_1(&self) -> bool {
        let [(_, first), .., (_, last)] = self.numbers[..] else { return false };
        let is_a_price = |(term, price): &(f64, f64)| USUAL_RATES.contains(&(price.powf(-1.0 / term) - 1.0));
        first >= LOWEST_FIRST_PRICE
            && last < first
            && self.numbers.iter().all(is_a_price)
            && self.numbers.array_windows().all(|[(_, one), (_, next)]| next <= one || *next > 1.0)
    }

    fn how_to_use(&self, stated: Quoted) -> Hint {
        let compounding = match self.meaning.compounding {
            Some(compounding) => format!(", compounding = {}", argument(compounding)),
            None => String::new(),
        };
        let call = match stated {
            Quoted::SpotRates => format!("spot_rates({{}}{compounding})"),
            Quoted::ForwardRates => format!("forward_rates({{}}{compounding})"),
            Quoted::DiscountFactors => "discount_factors({})".to_owned(),
            Quoted::ParYields => return self.bootstrap(),
        };
        Hint::from("write ").and(self.meaning.formula(&call))
    }

    /// The definitions that give the prices at which a bond of each term is at par.
    fn bootstrap(&self) -> Hint {
        let coupons = match self.meaning.compounding {
            Some(StatedCompounding::TimesAYear(times)) => times,
            _ => 1.0,
        };
        let [first, last] =
            [self.numbers.first(), self.numbers.last()].map(|end| end.map_or(1.0, |(term, _)| *term));
        // The script may raise `coupons`, which asks for terms before the first.
        let mut term = format!("max(n / coupons, {first})");
        if last < 1.0 {
            term = format!("min({term}, {last})");
        }
        if self.step != 1.0 {
            term = format!("{term} * {}", 1.0 / self.step);
        }
        let script = format!(
            "coupons = {coupons}; par(n) = rate({{}}, {term}, match = \"linear\") / coupons; \
             zcb(n) = (1 - par(n) * sum(k in 1..n - 1, zcb(k))) / (1 + par(n)); \
             i = discount_factors(t in 1 / coupons..{} step 1 / coupons, zcb(round(t * coupons)))",
            last.floor().max(1.0)
        );
        Hint::from("derive the curve, for the bonds' number of coupons a year: ")
            .and(self.meaning.formula(&script))
    }
}
