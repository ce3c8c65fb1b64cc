//! A multiple-decrement table. Each year of age is computed when it is first needed.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::RateKind;
use super::conversion::Assumption;
use super::year::CauseYear;
use crate::actuarial::table::death::{self, ExitKind};
use crate::actuarial::table::rating::Rating;
use crate::actuarial::table::supplied_parts::{AgeShift, SuppliedPart, TablePart};
use crate::actuarial::table::{DeferredWarning, LifeTable, Selection, TableKind, USUAL_RADIX};
use crate::actuarial::{Fault, MathResult, fault, probability};

/// The last age where the closing cause is not given by a table.
const USUAL_LAST_AGE: i32 = 130;

/// Where the yearly rates of one cause come from.
#[derive(Clone)]
pub enum RateSource {
    Table(Rc<LifeTable>),
    Constant(f64),
    /// Rates from the first policy year on. After the last they are 0, or missing if they are rates of death.
    ByDuration(Rc<[f64]>),
    /// Pairs of an age and its rate. Other ages have 0.
    ByAge(Rc<[(i32, f64)]>),
}

/// One cause of exit.
#[derive(Clone)]
pub struct Cause {
    pub source: RateSource,
    /// Whether it acts in the last instant of each year, and not throughout it.
    pub at_year_end: bool,
    /// What Halo has supplied in making a cause of these rates.
    pub supplied_parts: Vec<SuppliedPart>,
}

impl Cause {
    /// A cause that acts throughout the year.
    pub fn new(source: RateSource) -> Self {
        Self { source, at_year_end: false, supplied_parts: Vec::new() }
    }

    /// Fails for a year after the last of a list by policy year, if the cause called `name` is a death. One death
    /// among several may stop on a rate of 0.
    fn check_for_missing_deaths(&self, name: &str, age: i32, selection: Selection) -> MathResult<()> {
        let (RateSource::ByDuration(rates), Some(entry)) = (&self.source, selection) else { return Ok(()) };
        let must_go_on = death::is_death(name) || death::speaks_of_death(name) && rates.last() != Some(&0.0);
        if !must_go_on || age - (entry as i32) < rates.len() as i32 {
            return Ok(());
        }
        let years = rates.len();
        Err(fault(format!("the rates of `{name}` end with policy year {years}, and a later one is needed"))
            .help("use a term that ends within them, or give a rate for each year"))
    }
}

/// An age, and the bits of the age at selection.
type YearKey = (i32, Option<u64>);

/// The causes of a multiple-decrement table, by name, and how they compete.
pub struct Decrements {
    pub causes: IndexMap<String, Cause>,
    /// The kind of the rates that the causes give.
    given_kind: RateKind,
    assumption: Assumption,
    /// The cause that takes those who are left in the closing year.
    closing: usize,
    /// The years that have been computed.
    years: RefCell<FxHashMap<YearKey, Rc<CauseYear>>>,
}

impl RateSource {
    /// The rate in a year of age. A table's rate is not raised to 1 in its closing year.
    pub fn rate(&self, age: i32, selection: Selection) -> MathResult<f64> {
        match self {
            RateSource::Table(table) => table.unclosed_rate(age, selection_if_select(table, selection)),
            RateSource::Constant(rate) => Ok(*rate),
            RateSource::ByAge(rates) => {
                Ok(rates.iter().find(|(given_age, _)| *given_age == age).map_or(0.0, |&(_, rate)| rate))
            }
            RateSource::ByDuration(rates) => match selection {
                Some(entry) if entry.fract() == 0.0 => {
                    Ok(rates.get((age - entry as i32) as usize).copied().unwrap_or(0.0))
                }
                _ => Err(fault("rates by duration need a whole age at entry")
                    .help("write the life as `[x]` or `[x]+t`")),
            },
        }
    }

    /// The rate of the cause that closes the table, for which a table keeps its closing year.
    fn closed_rate(&self, age: i32, selection: Selection) -> MathResult<f64> {
        match self {
            RateSource::Table(table) => table.rate(age, selection_if_select(table, selection)),
            _ => self.rate(age, selection),
        }
    }

    /// Checks that the rates are probabilities, and that a table has one cause only.
    pub fn check(&self) -> MathResult<()> {
        let rates = match self {
            RateSource::Table(table) if table.has_labels() => {
                return Err(fault("a cause takes a table of one cause"));
            }
            RateSource::Table(_) => return Ok(()),
            RateSource::Constant(rate) => vec![*rate],
            RateSource::ByDuration(rates) => rates.to_vec(),
            RateSource::ByAge(rates) => rates.iter().map(|&(_, rate)| rate).collect(),
        };
        for rate in rates {
            probability(rate, || "a rate".to_owned())?;
        }
        Ok(())
    }

    pub fn table(&self) -> Option<&Rc<LifeTable>> {
        if let RateSource::Table(table) = self { Some(table) } else { None }
    }

    fn rated(&self, rating: Rating) -> MathResult<RateSource> {
        let rated = |rate: f64| probability(rating.of(rate), || "the rated q".to_owned());
        Ok(match self {
            RateSource::Table(table) => RateSource::Table(Rc::new(rating.apply(table)?)),
            _ if rating.years != 0 || rating.until.is_some() => {
                return Err(fault("only a cause given by a table can be rated by age"));
            }
            RateSource::Constant(rate) => RateSource::Constant(rated(*rate)?),
            RateSource::ByDuration(rates) => {
                RateSource::ByDuration(rates.iter().copied().map(rated).collect::<MathResult<_>>()?)
            }
            RateSource::ByAge(rates) => {
                let rates = rates.iter().map(|&(age, rate)| Ok((age, rated(rate)?)));
                RateSource::ByAge(rates.collect::<MathResult<_>>()?)
            }
        })
    }
}

/// A cause whose table has no select rates treats every life as ultimate.
fn selection_if_select(table: &LifeTable, selection: Selection) -> Selection {
    selection.filter(|_| table.select_period().is_some())
}

impl Decrements {
    /// The table of these causes. It takes its last age and its radix from the closing cause: the one named
    /// as death, or else the one whose table runs longest, or else the first.
    pub fn table(
        causes: IndexMap<String, Cause>,
        given_kind: RateKind,
        assumption: Assumption,
    ) -> MathResult<LifeTable> {
        let tables = || causes.values().enumerate().filter_map(|(k, cause)| Some((k, cause.source.table()?)));
        let longest = tables().max_by_key(|(k, table)| (table.last, std::cmp::Reverse(*k))).map(|(k, _)| k);
        let closing = causes.keys().position(|name| death::is_death(name)).or(longest).unwrap_or(0);
        let Some((_, closing_cause)) = causes.get_index(closing) else {
            return Err(fault("a table needs at least one cause")
                .help("the form is `decrements(death = sult, lapse = 5%)`"));
        };
        let closing_table = closing_cause.source.table().cloned();
        let is_closed_by_death = causes.keys().any(|name| death::is_death(name));
        let first = tables().map(|(_, table)| table.first).max().unwrap_or(0);
        let last = closing_table.as_ref().map_or(USUAL_LAST_AGE, |table| table.last);
        if last < first {
            return Err(fault("the causes have no age in common"));
        }
        let name = format!("decrements({})", causes.keys().cloned().collect::<Vec<_>>().join(", "));
        let decrements = Decrements { causes, given_kind, assumption, closing, years: RefCell::default() };
        let supplied_parts =
            (0..decrements.causes.len()).flat_map(|cause| decrements.supplied_parts_of(cause)).collect();
        let radix = closing_table.as_ref().map_or(USUAL_RADIX, |table| table.radix);
        let mut table = LifeTable::new(name, first, last, radix, TableKind::Decrements(Box::new(decrements)));
        table.supplied_parts = supplied_parts;
        let title = table.title();
        let cut_off = || DeferredWarning::for_cut_off_table(&title, last, "give death a table that closes");
        match closing_table {
            Some(closing_table) => {
                table.closes_from = closing_table.closes_from;
                let stops_early = is_closed_by_death && !closing_table.is_closed_by_its_rates();
                table.open_end = closing_table.open_end.clone().or_else(|| stops_early.then(cut_off));
            }
            None => table.open_end = Some(cut_off()),
        }
        Ok(table)
    }

    /// What Halo has supplied in the rates of one cause.
    pub fn supplied_parts_of(&self, cause: usize) -> Vec<SuppliedPart> {
        let Some((name, Cause { source, supplied_parts, .. })) = self.causes.get_index(cause) else {
            return Vec::new();
        };
        let mut parts = supplied_parts.clone();
        let Some(table) = source.table() else { return parts };
        if self.closes_by(cause) {
            // Its rates are not followed by zeros, but by the closing year.
            parts.retain(|own| !matches!(&own.part, TablePart::Rates(ages) if ages.start >= table.last));
        }
        for own in &table.supplied_parts {
            if death::speaks_of_death(name) || !matches!(own.part, TablePart::RatesOfDeath(_)) {
                parts.push(own.derived(AgeShift::default()));
            }
        }
        parts
    }

    /// The causes that are deaths. The one that closes the table must be among them.
    pub fn deaths(&self) -> MathResult<Vec<usize>> {
        let names = || self.causes.keys().map(String::as_str);
        let deaths = death::deaths(names().enumerate(), ExitKind::Cause)?;
        let closes_by_a_table = self.causes[self.closing].source.table().is_some();
        if closes_by_a_table && !deaths.contains(&self.closing) {
            Err(death::unnamed(names(), ExitKind::Cause))
        } else {
            Ok(deaths)
        }
    }

    /// Whether this cause takes those who are left in the closing year.
    pub fn closes_by(&self, cause: usize) -> bool {
        self.closing == cause
    }

    /// All the rates of a year of age. `table` is the table that holds these causes.
    pub fn year(&self, table: &LifeTable, age: i32, selection: Selection) -> MathResult<Rc<CauseYear>> {
        let key = (age, selection.map(f64::to_bits));
        if let Some(year) = self.years.borrow().get(&key) {
            return Ok(year.clone());
        }
        let mut given = Vec::with_capacity(self.causes.len());
        for (k, (name, cause)) in self.causes.iter().enumerate() {
            let rate = if k == self.closing {
                cause.source.closed_rate(age, selection)
            } else {
                cause.source.rate(age, selection)
            };
            given.push(rate?);
            cause.check_for_missing_deaths(name, age, selection)?;
        }
        if age >= table.closes_from {
            // The closing cause takes everybody whom the others leave. It is set to 0 first to sum the
            // others.
            given[self.closing] = 0.0;
            given[self.closing] = match self.given_kind {
                RateKind::Dependent => (1.0 - given.iter().sum::<f64>()).max(0.0),
                RateKind::Independent => 1.0,
            };
        }
        let at_the_end = self.causes.values().map(|cause| cause.at_year_end).collect();
        let year = CauseYear::new(&given, self.given_kind, at_the_end, self.assumption);
        let year = Rc::new(year.map_err(|error| fault(format!("at age {age}, {}", error.message)))?);
        self.years.borrow_mut().insert(key, year.clone());
        Ok(year)
    }

    /// Whether a cause goes by policy year, so that a life needs an age at entry.
    pub fn needs_selection(&self) -> bool {
        self.causes.values().any(|cause| matches!(cause.source, RateSource::ByDuration(_)))
    }

    /// The longest select period of any cause. Rates by duration count as select rates.
    pub fn select_period(&self) -> Option<i32> {
        let period = |cause: &Cause| match &cause.source {
            RateSource::ByDuration(rates) => Some(rates.len() as i32),
            source => source.table()?.select_period(),
        };
        self.causes.values().filter_map(period).max()
    }

    /// The youngest age that every cause has for such a life.
    pub fn youngest(&self, selection: Selection) -> i32 {
        self.causes
            .values()
            .filter_map(|cause| Some(cause.source.table()?.youngest(selection)))
            .max()
            .unwrap_or(0)
    }

    /// The table with one cause rated, by default death.
    pub fn rated(&self, table: &LifeTable, rating: Rating, cause: Option<usize>) -> MathResult<LifeTable> {
        let named = |fault: Box<Fault>| fault.help("name the cause to rate, as in `cause = \"lapse\"`");
        let chosen = cause.map_or_else(|| self.deaths().map_err(named), |cause| Ok(vec![cause]))?;
        if chosen.len() > 1 && rating.plus != 0.0 {
            return Err(named(fault("`plus` would be added to each of several causes of death")));
        }
        let mut causes = self.causes.clone();
        for cause in &chosen {
            let Cause { source, supplied_parts, .. } = &mut causes[*cause];
            *source = source.rated(rating)?;
            for part in supplied_parts {
                *part = part.derived(rating.age_shift());
            }
        }
        let mut rated = Self::table(causes, self.given_kind, self.assumption)?;
        if rating.years == 0 {
            rated = rated.with_range_of(table);
        }
        let name_of = |cause: &usize| self.causes.get_index(*cause).map_or("", |(name, _)| name);
        let names: Vec<&str> = chosen.iter().map(name_of).collect();
        rated.name =
            format!("{} with {} rated {}", table.title(), names.join(" and "), rating.describe()).into();
        rated.radix = table.radix;
        Ok(rated)
    }
}
