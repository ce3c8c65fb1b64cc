//! A select period from stated formulas such as `q_[x] = …` and `l_{[x]+1} = …`.

use super::formula_of_age::{Conversion, FormulaOfAge, unless_fatal};
use crate::actuarial::table::Table;
use crate::actuarial::table::rates::Select;
use crate::actuarial::table::stated::Formula;
use crate::builtins::call::{Argument, Call, arguments};
use crate::builtins::{Body, Function, PLAIN, Rest, index, required};
use crate::diagnostic::{Diagnostic, Result};
use crate::support::number::show;
use crate::value::Value;

/// General select rates are worked out for ages at selection up to this.
const OLDEST_SELECTED: i32 = 150;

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
