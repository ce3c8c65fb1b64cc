//! Death apart from the other exits of a life's table, for the methods that pay on death alone.

use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::quadrature::{Integrand, integrate};
use crate::actuarial::status::{Life, Reading, View};
use crate::actuarial::table::Kind;
use crate::actuarial::table::Table;
use crate::actuarial::table::fractional::Fractional;
use crate::actuarial::{Result, fault};

/// For death, and for all other exits together.
#[derive(Clone, Copy)]
pub struct Split {
    pub death: f64,
    pub others: f64,
}

/// For a method that takes a table's q for its mortality.
pub fn check_deaths_alone(table: &Table) -> Result<()> {
    match table.deaths()? {
        None => Ok(()),
        Some(_) => Err(fault(format!(
            "this method is for a table of mortality, and {} has other exits too",
            table.title()
        ))
        .help("use the table of deaths alone; the exact `extra_premium` takes any table")),
    }
}

/// The forces at the life's age.
pub fn forces(life: &Life, fractional: Option<Fractional>) -> Result<Split> {
    life.check()?;
    let year = life.table.year(life.age as i32, life.selection, fractional)?;
    let all = year.force(life.age.fract(), None)?;
    let death = match (life.table.deaths()?, &life.table.kind) {
        (None, _) => all,
        (Some(deaths), Kind::Multistate(model)) => model
            .forces(life.age)
            .filter(|flow| flow.1.is_some_and(|to| deaths.contains(&to)))
            .map(|flow| flow.2)
            .sum(),
        (Some(deaths), _) => {
            deaths.into_iter().map(|cause| year.force(life.age.fract(), Some(cause))).sum::<Result<f64>>()?
        }
    };
    Ok(Split { death, others: all - death })
}

/// The independent rates for the year from the life's age.
pub fn rates(life: &Life, fractional: Option<Fractional>) -> Result<Split> {
    let staying = |view: View| life.on(&life.table, view).course(Reading::new(fractional))?.active(1.0);
    let Some(deaths) = life.table.deaths()? else {
        return Ok(Split { death: life.course(Reading::new(fractional))?.events(0.0, 1.0)?, others: 0.0 });
    };
    if let Kind::Decrements(decrements) = &life.table.kind {
        let by_any = |are_deaths: bool| {
            let causes = (0..decrements.causes.len()).filter(|cause| deaths.contains(cause) == are_deaths);
            causes
                .map(|cause| staying(View::Alone(cause)))
                .product::<Result<f64>>()
                .map(|staying| 1.0 - staying)
        };
        return Ok(Split { death: by_any(true)?, others: by_any(false)? });
    }
    let mut kinks = Kinks::default();
    life.table.add_kinks(life.age, &mut kinks);
    let before_the_closing = (f64::from(life.table.last) - life.age).clamp(0.0, 1.0);
    let hazard = |(from, to): (f64, f64)| {
        integrate(from, to, Integrand::Smooth, &mut |time| Result::Ok(forces(&life.aged(time), None)?.others))
    };
    let not_leaving =
        (-kinks.pieces(0.0, before_the_closing)?.into_iter().map(hazard).sum::<Result<f64>>()?).exp();
    Ok(Split { death: 1.0 - staying(View::Whole)? / not_leaving, others: 1.0 - not_leaving })
}
