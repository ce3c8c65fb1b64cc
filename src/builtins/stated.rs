//! What a basis that is stated as in the books comes to. The resolver writes these calls, and no script can.

use std::collections::BTreeMap;

use super::call::{Argument, Call, arguments};
use super::{Body, Function, Kernel, PLAIN, Rest, formula, index, optional, required};
use crate::actuarial::table::rates::Select;
use crate::actuarial::table::stated::{self, Formula, Given};
use crate::actuarial::table::{Table, USUAL_RADIX};
use crate::diagnostic::{Diagnostic, Result};
use crate::support::limits::OLDEST_AGE;
use crate::support::number::show;
use crate::value::Value;

/// General select rates are worked out for ages at selection up to this.
const OLDEST_SELECTED: i32 = 150;

/// With m periods a year and a rate r in each, i is (1 + r)^m − 1. A rate of discount has a negative m.
pub static FROM_NOMINAL: Function = Function {
    names: &["nominal rate"],
    parameters: &[required("rate"), required("m")],
    is_cheap: true,
    meaning: "The effective rate of interest at this rate.",
    body: Body::General(|call| {
        let [rate, periods] = arguments();
        let numbers = [call.number(rate)?, call.number(periods)?];
        interest(call, from_nominal(&numbers), numbers[0])
    }),
    kernel: Kernel::Numbers(from_nominal),
    ..PLAIN
};

pub static FROM_FORCE: Function = Function {
    names: &["force of interest"],
    parameters: &[required("δ")],
    is_cheap: true,
    meaning: "The effective rate of interest at this force.",
    body: Body::General(|call| {
        call.number(Argument(0)).and_then(|force| interest(call, from_force(&[force]), force))
    }),
    kernel: Kernel::Numbers(from_force),
    ..PLAIN
};

pub static FROM_FACTOR: Function = Function {
    names: &["discount factor"],
    parameters: &[required("v")],
    is_cheap: true,
    meaning: "The effective rate of interest at this discount factor.",
    body: Body::General(|call| call.number(Argument(0)).and_then(|v| interest(call, from_factor(&[v]), v))),
    kernel: Kernel::Numbers(from_factor),
    ..PLAIN
};

/// The rest are the values of single ages, named as in `q_40`. With `from`, the formula is a recursion from that age.
pub static TABLE: Function = Function {
    names: &["stated table"],
    parameters: &[
        index("x"),
        required("title"),
        optional("from"),
        formula(optional("q")),
        formula(optional("p")),
        formula(optional("l")),
        formula(optional("μ")),
    ],
    rest: Rest::Named(""),
    meaning: "The table that the script states.",
    body: Body::General(table),
    ..PLAIN
};

/// The rest are formulas of the age at selection, named as in `q_x+1` or `l_40+0`. Unless it `replaces`, a table that
/// has a select period or labels stays as it is.
pub static SELECT: Function = Function {
    names: &["select period"],
    parameters: &[index("x"), required("table"), required("replaces")],
    rest: Rest::Named(""),
    meaning: "The table with the select rates that the script states.",
    body: Body::General(select),
    ..PLAIN
};

pub static WITH_RATE: Function = Function {
    names: &["amended table"],
    parameters: &[required("table"), required("age"), required("q")],
    meaning: "The table with another rate at one age.",
    body: Body::General(|call| {
        let [table, age, rate] = arguments();
        Ok(Value::table(Table::with_rate(
            &call.table(table)?,
            call.whole(age, 0, OLDEST_AGE)?,
            call.number(rate)?,
        )?))
    }),
    ..PLAIN
};

pub static ALL_IN_ITS_FORCE: Function = Function {
    names: &["table of a force"],
    parameters: &[required("table")],
    meaning: "The table, if its force tells of all its exits.",
    body: Body::General(|call| match call.table(Argument(0))? {
        table if table.has_exits_at_set_times() => Err(call
            .error(Argument(0), "the table has exits at set times, which no force holds")
            .help("to change one cause and keep the others, use `table = rated(table, times = …)`")),
        table => Ok(Value::Table(table)),
    }),
    ..PLAIN
};

/// A neighbour of the rate may give the stated number back without rounding.
fn round_tripping(rate: f64, stated: f64, back: impl Fn(f64) -> f64) -> f64 {
    let near = [rate, rate.next_up(), rate.next_down()].into_iter().find(|near| back(*near) == stated);
    if rate > -1.0 && rate.is_finite() { near.unwrap_or(rate) } else { f64::NAN }
}

fn from_nominal(numbers: &[f64]) -> f64 {
    match *numbers {
        [discount, -1.0] => round_tripping(discount / (1.0 - discount), discount, |i| i / (1.0 + i)),
        [rate, periods] if periods.fract() == 0.0 && periods != 0.0 => {
            round_tripping((periods * (rate / periods).ln_1p()).exp_m1(), rate, |i| {
                crate::actuarial::interest::nominal(i, periods)
            })
        }
        _ => f64::NAN,
    }
}

fn from_force(force: &[f64]) -> f64 {
    round_tripping(force[0].exp_m1(), force[0], f64::ln_1p)
}

fn from_factor(factor: &[f64]) -> f64 {
    round_tripping((1.0 - factor[0]) / factor[0], factor[0], |i| 1.0 / (1.0 + i))
}

fn interest(call: &dyn Call, rate: f64, stated: f64) -> Result<Value> {
    if rate.is_finite() {
        return Ok(Value::Number(rate));
    }
    let message =
        format!("no rate of interest goes with this {}, {}", call.function().names[0], show(stated));
    Err(call
        .error(Argument(0), message)
        .help("five per cent is `5%` or `0.05`, and the m of `i^(m)` is a whole number"))
}

/// An argument as a formula of age.
struct FormulaOfAge<'a> {
    call: &'a mut dyn Call,
    argument: Argument,
    conversion: Conversion,
}

#[derive(Clone, Copy)]
enum Conversion {
    Unchanged,
    /// q from p.
    FromSurvival,
    /// q from l.
    FromSurvivors,
}

impl Formula for FormulaOfAge<'_> {
    type Error = Diagnostic;

    fn at(&mut self, age: f64) -> Result<f64> {
        let value = self.call.number_at(self.argument, age)?;
        Ok(match self.conversion {
            Conversion::Unchanged => value,
            Conversion::FromSurvival => 1.0 - value,
            Conversion::FromSurvivors => {
                1.0 - self.call.number_at(self.argument, age + 1.0)?.max(0.0) / value
            }
        })
    }

    fn tried(&mut self, age: f64) -> Result<Option<f64>> {
        unless_fatal(self.at(age))
    }

    fn breaks(&mut self, from: f64, to: f64) -> Result<Vec<f64>> {
        self.call.breaks(self.argument, (from, to))
    }
}

fn unless_fatal(value: Result<f64>) -> Result<Option<f64>> {
    match value {
        Err(error) if error.is_fatal() => Err(error),
        value => Ok(value.ok()),
    }
}

/// The values of single ages, by head.
type SingleAges = BTreeMap<(String, i32), f64>;

fn table(call: &mut dyn Call) -> Result<Value> {
    let [_, title, from, q, p, l, force] = arguments();
    let (title, from) = (call.text(title)?, call.given(from, |call, from| call.whole(from, 0, OLDEST_AGE))?);
    let mut singles = SingleAges::new();
    for (name, argument) in call.rest() {
        let key = name.split_once('_').and_then(|(head, age)| Some((head.to_owned(), age.parse().ok()?)));
        singles.extend(key.zip(Some(call.number(argument)?)));
    }
    let Some(argument) = [q, p, l, force].into_iter().find(|argument| call.has(*argument)) else {
        return of_single_ages(title, &singles).map(Value::table);
    };
    let (is_l, span) = (call.has(l), call.span(argument));
    let given = if is_l { Given::Survivors } else { Given::Force };
    let (is_a_law, conversion) = match () {
        _ if call.has(force) || is_l && from.is_none() => (true, Conversion::Unchanged),
        _ if is_l => (false, Conversion::FromSurvivors),
        _ => (false, if call.has(p) { Conversion::FromSurvival } else { Conversion::Unchanged }),
    };
    let mut formula = FormulaOfAge { call, argument, conversion };
    let table = if is_a_law {
        stated::law(title, &mut formula, given)
    } else {
        stated::list(title, &mut formula, from)
    };
    let mut table = table.map_err(|error| error.or_at(span))?;
    let mut survivors = singles.iter().filter(|single| single.0.0 == "l" && !(is_l && is_a_law));
    match (survivors.next(), survivors.next()) {
        (Some(_), Some(_)) if !is_l => {
            return Err(
                Diagnostic::error("beside a formula for the rates, l can be given at one age only").at(span)
            );
        }
        (Some(((_, age), alive)), _) if *alive > 0.0 && (table.first..=table.last).contains(age) => {
            let chance =
                (table.first..*age).map(|age| Ok(1.0 - table.rate(age, None)?)).product::<Result<f64>>()?;
            table.radix = alive / chance;
        }
        (Some(((_, age), _)), _) => {
            return Err(Diagnostic::error(format!(
                "`l_{age}` is not above 0, or is outside {}",
                table.describe()
            ))
            .at(span));
        }
        (None, _) => {}
    }
    Ok(Value::table(table))
}

/// Each year's rate follows from its q, its p, or two of its l, its d and the next l.
fn of_single_ages(title: String, singles: &SingleAges) -> Result<Table> {
    let given = |head: &str, age: i32| singles.get(&(head.to_owned(), age)).copied();
    let ages = || singles.keys().map(|key| key.1);
    let (first, last) = (ages().min().unwrap_or(0), ages().max().unwrap_or(0));
    let (mut rates, mut alive, mut radix, mut chance) = (BTreeMap::new(), None, None, Some(1.0));
    for age in first..=last {
        let (deaths, later) = (given("d", age), given("l", age + 1));
        alive = given("l", age).or(alive).or(deaths.zip(later).map(|(deaths, later)| deaths + later));
        let living = alive.filter(|alive| *alive != 0.0);
        let by_deaths =
            [deaths, living.zip(later).map(|(now, later)| now - later)].map(|deaths| Some(deaths? / living?));
        let mut ways =
            [given("q", age), given("p", age).map(|p| 1.0 - p)].into_iter().chain(by_deaths).flatten();
        let rate = ways.next();
        if let Some((one, other)) =
            rate.and_then(|one| Some((one, ways.find(|other| (other - one).abs() > 1e-9)?)))
        {
            let (one, other) = (show(one), show(other));
            return Err(Diagnostic::error(format!(
                "the values given make q at age {age} both {one} and {other}"
            )));
        }
        rates.extend(rate.map(|rate| (age, rate)));
        radix = radix.or(living.zip(chance).map(|(alive, chance)| alive / chance));
        let after = |before: Option<f64>| Some(before? * (1.0 - rate?));
        (alive, chance) = (after(alive), after(chance));
    }
    if radix.is_some_and(|radix| radix < 0.0) {
        return Err(Diagnostic::error("l cannot be negative"));
    }
    let table = Table::of_some_rates(title, rates, radix.unwrap_or(USUAL_RADIX), None)?;
    Ok(table.starting_at(first))
}

fn select(call: &mut dyn Call) -> Result<Value> {
    let [_, table, replaces] = arguments();
    let base = call.table(table)?;
    if call.number(replaces)? == 0.0 && (base.has_labels() || base.select_period().is_some()) {
        return Ok(Value::Table(base));
    }
    // The general formulas come first, so that those of single ages replace their rates.
    let mut formulas: Vec<(Option<i32>, usize, Conversion, Argument)> = Vec::new();
    for (name, argument) in call.rest() {
        let (entry, years) = name[2..].split_once('+').unwrap_or_default();
        let conversion = match &name[..1] {
            "p" => Conversion::FromSurvival,
            "l" => Conversion::FromSurvivors,
            _ => Conversion::Unchanged,
        };
        formulas.push((entry.parse().ok(), years.parse().unwrap_or(0), conversion, argument));
    }
    formulas.sort_by_key(|formula| formula.0);
    let general = base.first..=base.last_known().min(OLDEST_SELECTED);
    let entries = |entry: Option<i32>| entry.map_or(general.clone(), |entry| entry..=entry);
    let first = formulas.iter().map(|formula| *entries(formula.0).start()).min().unwrap_or(0);
    let last = formulas.iter().map(|formula| *entries(formula.0).end()).max().unwrap_or(0);
    let period = formulas.iter().map(|formula| formula.1 + 1).max().unwrap_or(1);
    let mut rows = vec![vec![None; period]; (last + 1 - first).max(0) as usize];
    // A select l falls to the next of its row, and the last of a row to the l of the table beneath.
    let next_l = |call: &mut dyn Call, entry: i32, years: usize| {
        let is_next = |own: &&(Option<i32>, usize, Conversion, Argument)| {
            own.0.is_none_or(|own| own == entry)
                && own.1 == years + 1
                && matches!(own.2, Conversion::FromSurvivors)
        };
        match formulas.iter().rfind(is_next) {
            Some(next) => call.number_at(next.3, f64::from(entry)),
            None if years + 1 == period => Ok(base.survivors(entry + period as i32)?),
            None => Err(Diagnostic::error(format!(
                "`l_{{[{entry}]+{}}}` is needed, and has not been given",
                years + 1
            ))),
        }
    };
    for &(entry, years, conversion, argument) in &formulas {
        let rate_at = |call: &mut dyn Call, entry: i32| match conversion {
            Conversion::FromSurvivors => {
                Ok(1.0 - next_l(call, entry, years)? / call.number_at(argument, f64::from(entry))?)
            }
            _ => FormulaOfAge { call, argument, conversion }.at(f64::from(entry)),
        };
        let mut has_a_rate = false;
        for entry in entries(entry) {
            let is_closed = entry + years as i32 >= base.closes_from;
            let rate = unless_fatal(rate_at(call, entry))?.filter(|rate| (0.0..=1.0).contains(rate));
            has_a_rate |= rate.is_some();
            rows[(entry - first) as usize][years] = if is_closed { Some(1.0) } else { rate };
        }
        if !has_a_rate {
            let rate =
                rate_at(call, *entries(entry).start()).map_err(|error| error.or_at(call.span(argument)))?;
            return Err(
                call.error(argument, format!("this gives a select rate of {}, outside 0..1", show(rate)))
            );
        }
    }
    Ok(Value::table(Table::with_select_period(&base, Select { first, period: period as i32, rows })?))
}
