//! A table of several causes of exit. Years are worked out when they are needed.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::conversion::Assumption;
use super::year::CauseYear;
use crate::actuarial::table::death;
use crate::actuarial::table::rating::Rating;
use crate::actuarial::table::{Doubt, Kind, Selection, Table, USUAL_RADIX};
use crate::actuarial::{Fault, Result, fault, probability};

/// The last age of a table none of whose causes ends.
const USUAL_LAST_AGE: i32 = 130;

#[derive(Clone)]
pub enum Source {
    Table(Rc<Table>),
    Constant(f64),
    /// From the first policy year on.
    ByDuration(Rc<[f64]>),
    /// Rates for some years of age, and 0 in the others.
    ByAge(Rc<[(i32, f64)]>),
}

#[derive(Clone)]
pub struct Cause {
    pub source: Source,
    pub at_year_end: bool,
}

/// An age, and the bits of the age at selection.
type YearKey = (i32, Option<u64>);

pub struct Decrements {
    pub causes: IndexMap<String, Cause>,
    are_dependent: bool,
    assumption: Assumption,
    /// The cause that takes those who are left in the closing year.
    closing: usize,
    years: RefCell<FxHashMap<YearKey, Rc<CauseYear>>>,
}

impl Source {
    pub fn rate(&self, age: i32, selection: Selection, is_closed: bool) -> Result<f64> {
        match self {
            Source::Table(table) => {
                let selection = selection.filter(|_| table.select_period().is_some());
                if is_closed { table.rate(age, selection) } else { table.unclosed_rate(age, selection) }
            }
            Source::Constant(rate) => Ok(*rate),
            Source::ByAge(rates) => Ok(rates.iter().find(|year| year.0 == age).map_or(0.0, |year| year.1)),
            Source::ByDuration(rates) => match selection {
                Some(entry) if entry.fract() == 0.0 => {
                    Ok(rates.get((age - entry as i32) as usize).copied().unwrap_or(0.0))
                }
                _ => Err(fault("rates by duration need a whole age at entry")
                    .help("write the life as `[x]` or `[x]+t`")),
            },
        }
    }

    pub fn check(&self) -> Result<()> {
        let check = |rate: f64| probability(rate, || "a rate".to_owned()).map(drop);
        match self {
            Source::Table(table) if table.has_labels() => Err(fault("a cause takes a table of one cause")),
            Source::Table(_) => Ok(()),
            Source::Constant(rate) => check(*rate),
            Source::ByDuration(rates) => rates.iter().copied().try_for_each(check),
            Source::ByAge(rates) => rates.iter().try_for_each(|year| check(year.1)),
        }
    }

    pub fn table(&self) -> Option<&Rc<Table>> {
        if let Source::Table(table) = self { Some(table) } else { None }
    }

    fn rated(&self, rating: Rating) -> Result<Source> {
        let one = |rate: f64| probability(rating.of(rate), || "the rated q".to_owned());
        Ok(match self {
            Source::Table(table) => Source::Table(Rc::new(rating.apply(table)?)),
            _ if rating.years != 0 || rating.until.is_some() => {
                return Err(fault("only a cause given by a table can be rated by age"));
            }
            Source::Constant(rate) => Source::Constant(one(*rate)?),
            Source::ByDuration(rates) => {
                Source::ByDuration(rates.iter().copied().map(one).collect::<Result<_>>()?)
            }
            Source::ByAge(rates) => {
                Source::ByAge(rates.iter().map(|year| Ok((year.0, one(year.1)?))).collect::<Result<_>>()?)
            }
        })
    }
}

impl Decrements {
    pub fn table(
        causes: IndexMap<String, Cause>,
        are_dependent: bool,
        assumption: Assumption,
    ) -> Result<Table> {
        let tables = || causes.values().enumerate().filter_map(|(k, cause)| Some((k, cause.source.table()?)));
        let oldest =
            tables().max_by_key(|(k, table)| (table.last, std::cmp::Reverse(*k))).map(|oldest| oldest.0);
        let closing = causes.keys().position(|name| death::is_death(name)).or(oldest).unwrap_or(0);
        let Some(death) = causes.get_index(closing).map(|cause| cause.1.source.table().cloned()) else {
            return Err(fault("a table needs at least one cause")
                .help("the form is `decrements(death = sult, lapse = 5%)`"));
        };
        let first = tables().map(|(_, table)| table.first).max().unwrap_or(0);
        let last = death.as_ref().map_or(USUAL_LAST_AGE, |table| table.last);
        if last < first {
            return Err(fault("the causes have no age in common"));
        }
        let name = format!("decrements({})", causes.keys().cloned().collect::<Vec<_>>().join(", "));
        let decrements = Decrements { causes, are_dependent, assumption, closing, years: RefCell::default() };
        let radix = death.as_ref().map_or(USUAL_RADIX, |table| table.radix);
        let mut table = Table::new(name, first, last, radix, Kind::Decrements(Box::new(decrements)));
        table.closes_from = death.as_ref().map_or(last, |death| death.closes_from);
        table.open_end =
            death.map_or_else(|| Some(Doubt::of_a_cut(&table.title(), last)), |death| death.open_end.clone());
        Ok(table)
    }

    /// The causes that are deaths. The one that closes the table must be among them.
    pub fn deaths(&self) -> Result<Vec<usize>> {
        let names = || self.causes.keys().map(String::as_str);
        let deaths = death::deaths(names().enumerate(), "cause")?;
        let closes_by_a_table = self.causes[self.closing].source.table().is_some();
        if closes_by_a_table && !deaths.contains(&self.closing) {
            Err(death::unnamed(names(), "cause"))
        } else {
            Ok(deaths)
        }
    }

    pub fn closes_by(&self, cause: usize) -> bool {
        self.closing == cause
    }

    pub fn year(&self, table: &Table, age: i32, selection: Selection) -> Result<Rc<CauseYear>> {
        let key = (age, selection.map(f64::to_bits));
        if let Some(year) = self.years.borrow().get(&key) {
            return Ok(year.clone());
        }
        let rate = |(k, cause): (usize, &Cause)| cause.source.rate(age, selection, k == self.closing);
        let mut given = self.causes.values().enumerate().map(rate).collect::<Result<Vec<_>>>()?;
        if age >= table.closes_from {
            given[self.closing] = 0.0;
            given[self.closing] =
                if self.are_dependent { (1.0 - given.iter().sum::<f64>()).max(0.0) } else { 1.0 };
        }
        let at_the_end = self.causes.values().map(|cause| cause.at_year_end).collect();
        let year = CauseYear::new(&given, self.are_dependent, at_the_end, self.assumption);
        let year = Rc::new(year.map_err(|error| fault(format!("at age {age}, {}", error.message)))?);
        self.years.borrow_mut().insert(key, year.clone());
        Ok(year)
    }

    pub fn needs_selection(&self) -> bool {
        self.causes.values().any(|cause| matches!(cause.source, Source::ByDuration(_)))
    }

    pub fn select_period(&self) -> Option<i32> {
        let period = |cause: &Cause| match &cause.source {
            Source::ByDuration(rates) => Some(rates.len() as i32),
            source => source.table()?.select_period(),
        };
        self.causes.values().filter_map(period).max()
    }

    pub fn youngest(&self, selection: Selection) -> i32 {
        self.causes
            .values()
            .filter_map(|cause| Some(cause.source.table()?.youngest(selection)))
            .max()
            .unwrap_or(0)
    }

    /// The table with one cause rated, by default death.
    pub fn rated(&self, table: &Table, rating: Rating, cause: Option<usize>) -> Result<Table> {
        let named = |fault: Box<Fault>| fault.help("name the cause to rate, as in `cause = \"lapse\"`");
        let chosen = cause.map_or_else(|| self.deaths().map_err(named), |cause| Ok(vec![cause]))?;
        if chosen.len() > 1 && rating.plus != 0.0 {
            return Err(named(fault("`plus` would be added to each of several causes of death")));
        }
        let mut causes = self.causes.clone();
        for cause in &chosen {
            causes[*cause].source = causes[*cause].source.rated(rating)?;
        }
        let mut rated = Self::table(causes, self.are_dependent, self.assumption)?;
        if rating.years == 0 {
            rated = rated.with_range_of(table);
        }
        let names: Vec<&str> =
            chosen.iter().map(|cause| self.causes.get_index(*cause).map_or("", |named| named.0)).collect();
        rated.name =
            format!("{} with {} rated {}", table.title(), names.join(" and "), rating.describe()).into();
        rated.radix = table.radix;
        Ok(rated)
    }
}
