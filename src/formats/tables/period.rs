//! What keys in months or other parts of a year mean for a curve or a table.

use super::options::{LoadOptions, PeriodChoice};
use crate::actuarial::table::grid::key::{Key, Period, TimeUnit};
use crate::diagnostic::{Diagnostic, Hint, Result, Supplied};
use crate::formats::keys::unit_in_heading;

/// The unit that a file gives its keys: their own, or else that of their heading.
pub fn stated_unit<'a>(keys: impl IntoIterator<Item = &'a Key>, heading: &str) -> Option<TimeUnit> {
    keys.into_iter().find_map(|key| key.unit).or_else(|| unit_in_heading(heading))
}

/// The period of keys to which `file` gives the unit `stated`. Fails if the option `period` contradicts that.
pub fn period(stated: Option<TimeUnit>, file: &str, options: &LoadOptions) -> Result<Period> {
    let call = |period| Hint::new("`{}`", [LoadOptions { period, ..options.clone() }.call(file)]);
    match (options.period, stated) {
        (None, None | Some(TimeUnit::Year)) => Ok(Period::Step),
        (None, Some(unit)) => {
            let name = unit.name();
            let what = format!("the keys of {file} are {name}s, and each is taken as one step, like a year");
            let help = Hint::from("for a model in years write ")
                .and(call(PeriodChoice::of(unit)))
                .and(format!(
                    ", under which a curve's rates stay yearly, and for one whose steps are {name}s "
                ))
                .and(call(Some(PeriodChoice::Step)));
            Ok(Period::Unsettled(Supplied::new(what, help)))
        }
        (Some(choice), _) => match (choice.unit(), stated) {
            (None, _) => Ok(Period::Step),
            (Some(chosen), Some(unit)) if chosen != unit => {
                let message = format!("the keys of {file} are {}s, not {}s", unit.name(), chosen.name());
                Err(Diagnostic::error(message).help(Hint::from("write ").and(call(PeriodChoice::of(unit)))))
            }
            (Some(chosen), _) => Ok(Period::Part(chosen)),
        },
    }
}
