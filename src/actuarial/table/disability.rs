//! Active and disabled lives without recovery, after Güttinger (1938) and Zwinggi (1945).

use std::rc::Rc;

use indexmap::IndexMap;

use super::decrement::conversion::Assumption;
use super::decrement::table::{Cause, Decrements, Source};
use super::decrement::transfer;
use super::{Kind, Table};
use crate::actuarial::{Result, fault};

/// The causes of `staying_active`.
pub const DEATH: usize = 0;
pub const DISABLEMENT: usize = 1;

pub struct Disability {
    pub active: Rc<Table>,
    pub incidence: Source,
    pub disabled: Rc<Table>,
    /// l^aa, left by death and by disablement.
    pub staying_active: Rc<Table>,
    /// The mortality of active and disabled together.
    pub rates: Vec<f64>,
}

impl Disability {
    pub fn table(active: Rc<Table>, incidence: Source, disabled: Rc<Table>) -> Result<Table> {
        Source::Table(active.clone()).check()?;
        Source::Table(disabled.clone()).check()?;
        let cause = |source: Source| Cause { source, at_year_end: false };
        let causes =
            [("death", cause(Source::Table(active.clone()))), ("disablement", cause(incidence.clone()))];
        let causes: IndexMap<_, _> =
            causes.into_iter().map(|(name, cause)| (name.to_owned(), cause)).collect();
        let mut staying_active = Decrements::table(causes, false, Assumption::UddSingle)?;
        staying_active.first = staying_active.first.max(disabled.first);
        let (first, last, radix) = (staying_active.first, active.last.max(disabled.last), active.radix);
        if first > active.last {
            return Err(fault("the three tables have no age in common"));
        }
        let open_end = active.open_end.clone().or(disabled.open_end.clone());
        let mut model =
            Self { active, incidence, disabled, staying_active: Rc::new(staying_active), rates: Vec::new() };
        let (mut healthy, mut invalid) = (1.0, 0.0);
        for age in first..=last {
            let [dying, falling_ill, dying_ill] = model.year(age)?;
            let before = healthy + invalid;
            invalid = invalid * (1.0 - dying_ill) + healthy * transfer(falling_ill, dying, dying_ill);
            healthy *= (1.0 - dying) * (1.0 - falling_ill);
            model.rates.push(if before > 0.0 {
                (1.0 - (healthy + invalid) / before).max(0.0)
            } else {
                dying
            });
        }
        let name = format!("disability({}, {})", model.active.title(), model.disabled.title());
        let mut table = Table::new(name, first, last, radix, Kind::Disability(Box::new(model)));
        table.open_end = open_end;
        Ok(table)
    }

    /// q^aa, i and q^i, all independent.
    pub fn year(&self, age: i32) -> Result<[f64; 3]> {
        let dying = |table: &Table| if age > table.last { Ok(1.0) } else { table.rate(age, None) };
        Ok([dying(&self.active)?, self.incidence.rate(age, None, false)?, dying(&self.disabled)?])
    }
}
