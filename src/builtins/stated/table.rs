//! A life table from a stated formula for q, p, l or μ, or from values at single ages.

use std::collections::BTreeMap;

use super::formula_of_age::{Conversion, FormulaOfAge};
use crate::actuarial::table::stated::{self, Given};
use crate::actuarial::table::{LifeTable, USUAL_RADIX};
use crate::builtins::call::{ArgumentIndex, Call, arguments};
use crate::builtins::{Function, Implementation, PLAIN, Rest, formula, index, optional, required};
use crate::diagnostic::{Diagnostic, Result};
use crate::support::limits::OLDEST_AGE;
use crate::support::number::show;
use crate::value::Value;

/// The named arguments are the values at single ages, such as `q_40`. With `from`, the formula is a recursion
/// that starts at that age.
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
    body: Implementation::General(table),
    ..PLAIN
};

/// A stated `q_40 = …` that amends a table which is given otherwise.
pub static WITH_RATE: Function = Function {
    names: &["amended table"],
    parameters: &[required("table"), required("age"), required("q")],
    meaning: "The table with another rate at one age.",
    body: Implementation::General(|call| {
        let [table, age, rate] = arguments();
        Ok(Value::table(LifeTable::with_rate(
            &call.table(table)?,
            call.whole(age, 0, OLDEST_AGE)?,
            call.number(rate)?,
        )?))
    }),
    ..PLAIN
};

/// Guards a formula that derives a table from another's μ, which would lose exits at set times.
pub static ALL_IN_ITS_FORCE: Function = Function {
    names: &["table of a force"],
    parameters: &[required("table")],
    meaning: "The table, if its force tells of all its exits.",
    body: Implementation::General(|call| match call.table(ArgumentIndex(0))? {
        table if table.has_exits_at_set_times() => Err(call
            .error(ArgumentIndex(0), "the table has exits at set times, which no force holds")
            .help("to change one cause and keep the others, use `table = rated(table, times = …)`")),
        table => Ok(Value::Table(table)),
    }),
    ..PLAIN
};

/// The values stated at single ages, by the symbol's head and the age.
type SingleAges = BTreeMap<(String, i32), f64>;

fn table(call: &mut dyn Call) -> Result<Value> {
    let [_, title, from, q, p, l, force] = arguments();
    let title = call.text(title)?;
    let from = call.given(from, |call, from| call.whole(from, 0, OLDEST_AGE))?;
    let mut singles = SingleAges::new();
    for (name, argument) in call.rest() {
        let key = name.split_once('_').and_then(|(head, age)| Some((head.to_owned(), age.parse().ok()?)));
        let value = call.number(argument)?;
        if let Some(key) = key {
            singles.insert(key, value);
        }
    }
    let Some(argument) = [q, p, l, force].into_iter().find(|argument| call.has(*argument)) else {
        return of_single_ages(title, &singles).map(Value::table);
    };
    let is_l = call.has(l);
    let span = call.span(argument);
    let given = if is_l { Given::Survivors } else { Given::Force };
    // A law holds at every age, whole or not. Anything else gives a list of yearly rates.
    let is_a_law = call.has(force) || is_l && from.is_none();
    let conversion = if is_a_law {
        Conversion::Unchanged
    } else if is_l {
        Conversion::FromSurvivors
    } else if call.has(p) {
        Conversion::FromSurvival
    } else {
        Conversion::Unchanged
    };
    let mut formula = FormulaOfAge { call, argument, conversion };
    let table = if is_a_law {
        stated::law(title, &mut formula, given)
    } else {
        stated::list(title, &mut formula, from)
    };
    let mut table = table.map_err(|error| error.or_at(span))?;
    if is_l && is_a_law {
        return Ok(Value::table(table));
    }
    // An l at a single age sets the radix.
    let mut survivors = singles.iter().filter(|((head, _), _)| head == "l");
    if let Some((&(_, age), alive)) = survivors.next() {
        if !is_l && survivors.next().is_some() {
            let message = "beside a formula for the rates, l can be given at one age only";
            return Err(Diagnostic::error(message).at(span));
        }
        let is_usable = *alive > 0.0 && (table.first..=table.last).contains(&age);
        if !is_usable {
            let message = format!("`l_{age}` is not above 0, or is outside {}", table.describe());
            return Err(Diagnostic::error(message).at(span));
        }
        let chance =
            (table.first..age).map(|age| Ok(1.0 - table.rate(age, None)?)).product::<Result<f64>>()?;
        table.radix = alive / chance;
    }
    Ok(Value::table(table))
}

/// The table when there is no formula. Each year's rate follows from its q, from its p, or from any two of
/// its l, its d and the next l. Where several of these are given, they must agree.
fn of_single_ages(title: String, singles: &SingleAges) -> Result<LifeTable> {
    let given = |head: &str, age: i32| singles.get(&(head.to_owned(), age)).copied();
    let ages = || singles.keys().map(|(_, age)| *age);
    let first = ages().min().unwrap_or(0);
    let last = ages().max().unwrap_or(0);
    let mut rates = BTreeMap::new();
    let mut radix = None;
    // l at the current age, and the chance of surviving to it from the first, as far as they are known.
    let mut alive = None;
    let mut chance = Some(1.0);
    for age in first..=last {
        let deaths = given("d", age);
        let later = given("l", age + 1);
        alive = given("l", age).or(alive).or(deaths.zip(later).map(|(deaths, later)| deaths + later));
        let living = alive.filter(|alive| *alive != 0.0);
        let by_deaths =
            [deaths, living.zip(later).map(|(now, later)| now - later)].map(|deaths| Some(deaths? / living?));
        let mut ways =
            [given("q", age), given("p", age).map(|p| 1.0 - p)].into_iter().chain(by_deaths).flatten();
        let rate = ways.next();
        if let Some(one) = rate
            && let Some(other) = ways.find(|other| (other - one).abs() > 1e-9)
        {
            let one = show(one);
            let other = show(other);
            return Err(Diagnostic::error(format!(
                "the values given make q at age {age} both {one} and {other}"
            )));
        }
        if let Some(rate) = rate {
            rates.insert(age, rate);
        }
        radix = radix.or(living.zip(chance).map(|(alive, chance)| alive / chance));
        let after = |before: Option<f64>| Some(before? * (1.0 - rate?));
        alive = after(alive);
        chance = after(chance);
    }
    if radix.is_some_and(|radix| radix < 0.0) {
        return Err(Diagnostic::error("l cannot be negative"));
    }
    let table = LifeTable::of_some_rates(title, rates, radix.unwrap_or(USUAL_RADIX), None)?;
    Ok(table.starting_at(first))
}
