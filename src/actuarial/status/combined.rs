//! The courses of statuses made of several independent members.

use super::Status;
use super::course::{Course, Reading, graded};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::quadrature::{Integrand, integrate};
use crate::actuarial::{Result, SNAP, fault};

type Member<'a> = Box<dyn Course + 'a>;

pub fn course<'a>(status: &'a Status, reading: Reading) -> Result<Member<'a>> {
    let parts = status.members();
    // A reversionary annuity begins with the first event, whatever happens to the insured later.
    let reading_of = |at: usize| Reading {
        counts_once: at == 0 && (reading.counts_once || matches!(status, Status::Reversion(_))),
        ..reading
    };
    let own = |(at, member): (usize, &'a Status)| {
        member.course(if matches!(status, Status::Joint(_)) { reading } else { reading_of(at) })
    };
    let mut members = parts.iter().enumerate().map(own).collect::<Result<Vec<_>>>()?;
    let partial = parts.iter().position(|member| !member.is_whole());
    let others_are_unbroken = parts.iter().skip(1).all(Status::is_unbroken);
    Ok(match status {
        Status::Certain(term) => Box::new(Certain { term: *term, pays_at_term: reading.pays_at_term }),
        Status::Reversion(_) if others_are_unbroken => {
            let beneficiary = members.remove(1);
            Box::new(Reversion { insured: members.remove(0), is_whole: partial != Some(0), beneficiary })
        }
        Status::Order(place, _) if others_are_unbroken || *place == 1 => {
            Box::new(Order { place: *place, members })
        }
        Status::Joint(_) => match partial {
            None => Box::new(Together { members, is_last: false }),
            // The status fails by the labelled event only while the others are alive.
            Some(labelled) => {
                members.swap(0, labelled);
                Box::new(Order { place: 1, members })
            }
        },
        Status::Last(_) if partial.is_none() => Box::new(Together { members, is_last: true }),
        _ => return Err(fault("this combination of statuses and labels has no meaning")),
    })
}

struct Certain {
    term: f64,
    pays_at_term: bool,
}

impl Course for Certain {
    fn active(&self, time: f64) -> Result<f64> {
        Ok(self.certain(time))
    }

    fn decline(&self, _: f64) -> Result<f64> {
        Ok(0.0)
    }

    fn horizon(&self) -> f64 {
        self.term
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        kinks.once(self.term);
    }

    fn certain(&self, time: f64) -> f64 {
        f64::from(time < self.term + if self.pays_at_term { SNAP } else { -SNAP })
    }

    fn sudden_fall(&self, time: f64) -> Result<f64> {
        Ok(f64::from(!self.pays_at_term && (time - self.term).abs() <= SNAP))
    }
}

fn chances(members: &[Member], time: f64, is_just_before: bool) -> Result<smallvec::SmallVec<[f64; 4]>> {
    let chance = |member: &Member| {
        Ok(member.active(time)? + if is_just_before { member.sudden_fall(time)? } else { 0.0 })
    };
    members.iter().map(chance).collect()
}

/// The chance that all members hold or, for the last survivor, that any does.
fn holding(chances: &[f64], is_last: bool) -> f64 {
    match is_last {
        true => chances.iter().fold(0.0, |any, chance| any + chance * (1.0 - any)),
        false => chances.iter().product(),
    }
}

fn decline(members: &[Member], time: f64, is_last: bool) -> Result<f64> {
    let chances = chances(members, time, false)?;
    let through = |(k, member): (usize, &Member)| {
        let others = chances.iter().enumerate().filter(|other| other.0 != k);
        Ok(member.decline(time)? * others.map(|(_, p)| if is_last { 1.0 - p } else { *p }).product::<f64>())
    };
    members.iter().enumerate().map(through).sum()
}

fn sudden_fall(members: &[Member], time: f64, is_last: bool) -> Result<f64> {
    Ok(holding(&chances(members, time, true)?, is_last) - holding(&chances(members, time, false)?, is_last))
}

/// A member that outlasts its horizon does not end the others.
fn earliest_horizon(members: &[Member]) -> f64 {
    let horizons = |outlasts: bool| {
        members
            .iter()
            .filter(move |member| member.outlasts_its_horizon() == outlasts)
            .map(|member| member.horizon())
    };
    horizons(false).reduce(f64::min).or_else(|| horizons(true).reduce(f64::max)).unwrap_or(f64::INFINITY)
}

/// A joint or a last-survivor status.
struct Together<'a> {
    members: Vec<Member<'a>>,
    is_last: bool,
}

impl Course for Together<'_> {
    fn active(&self, time: f64) -> Result<f64> {
        Ok(holding(&chances(&self.members, time, false)?, self.is_last))
    }

    fn decline(&self, time: f64) -> Result<f64> {
        decline(&self.members, time, self.is_last)
    }

    fn horizon(&self) -> f64 {
        match self.is_last {
            true => self.members.iter().map(|member| member.horizon()).fold(0.0, f64::max),
            false => earliest_horizon(&self.members),
        }
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.members.iter().for_each(|member| member.add_kinks(kinks));
    }

    fn sudden_fall(&self, time: f64) -> Result<f64> {
        sudden_fall(&self.members, time, self.is_last)
    }

    fn certain(&self, time: f64) -> f64 {
        let parts: smallvec::SmallVec<[f64; 4]> =
            self.members.iter().map(|member| member.certain(time)).collect();
        holding(&parts, self.is_last)
    }
}

struct Reversion<'a> {
    insured: Member<'a>,
    /// Whether any failure of the insured starts the annuity, and not only a labelled one.
    is_whole: bool,
    beneficiary: Member<'a>,
}

impl Course for Reversion<'_> {
    fn active(&self, time: f64) -> Result<f64> {
        self.begun_and_lasting(time).map(|(begun, lasting)| begun * lasting)
    }

    fn begun_and_lasting(&self, time: f64) -> Result<(f64, f64)> {
        let begun =
            if self.is_whole { 1.0 - self.insured.active(time)? } else { self.insured.events(0.0, time)? };
        Ok((begun, self.beneficiary.active(time)?))
    }

    fn decline(&self, time: f64) -> Result<f64> {
        let (begun, lasting) = self.begun_and_lasting(time)?;
        Ok(begun * self.beneficiary.decline(time)? - lasting * self.insured.density(time)?)
    }

    fn horizon(&self) -> f64 {
        self.beneficiary.horizon()
    }

    fn sudden_fall(&self, time: f64) -> Result<f64> {
        let (begun, lasting) = self.begun_and_lasting(time)?;
        let (beginning, ending) = (self.insured.event_at(time)?, self.beneficiary.sudden_fall(time)?);
        Ok((begun - beginning) * ending - beginning * lasting)
    }

    fn certain(&self, time: f64) -> f64 {
        f64::from(self.is_whole) * (1.0 - self.insured.certain(time)) * self.beneficiary.certain(time)
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.insured.add_kinks(kinks);
        self.beneficiary.add_kinks(kinks);
    }
}

/// The first member's event, assured only if it takes a given place among the failures.
struct Order<'a> {
    place: usize,
    members: Vec<Member<'a>>,
}

impl Order<'_> {
    /// The chance that exactly `place − 1` of the other members have failed.
    fn is_next(&self, time: f64, is_just_before: bool) -> Result<f64> {
        let mut failed: smallvec::SmallVec<[f64; 4]> = smallvec::smallvec![0.0; self.place];
        failed[0] = 1.0;
        for alive in chances(&self.members[1..], time, is_just_before)? {
            for count in (0..self.place).rev() {
                failed[count] = failed[count] * alive
                    + count.checked_sub(1).map_or(0.0, |less| failed[less] * (1.0 - alive));
            }
        }
        Ok(failed[self.place - 1])
    }
}

impl Course for Order<'_> {
    fn active(&self, time: f64) -> Result<f64> {
        Ok(holding(&chances(&self.members, time, false)?, false))
    }

    fn decline(&self, time: f64) -> Result<f64> {
        decline(&self.members, time, false)
    }

    fn sudden_fall(&self, time: f64) -> Result<f64> {
        sudden_fall(&self.members, time, false)
    }

    fn horizon(&self) -> f64 {
        earliest_horizon(&self.members[..if self.place == 1 { self.members.len() } else { 1 }])
    }

    fn outlasts_its_horizon(&self) -> bool {
        self.members.iter().all(|member| member.outlasts_its_horizon())
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        self.members.iter().for_each(|member| member.add_kinks(kinks));
    }

    fn events(&self, from: f64, to: f64) -> Result<f64> {
        let mut kinks = Kinks::default();
        self.add_kinks(&mut kinks);
        let within = |(a, b): (f64, f64)| -> Result<f64> {
            Ok(integrate(a, b, Integrand::Smooth, &mut |time| self.density(time))? + self.event_at(b)?)
        };
        graded(self, kinks.pieces(from, to.min(self.horizon()))?)?.into_iter().map(within).sum()
    }

    fn density(&self, time: f64) -> Result<f64> {
        Ok(self.members[0].density(time)? * self.is_next(time, false)?)
    }

    /// A tie in one instant counts half to each order.
    fn event_at(&self, time: f64) -> Result<f64> {
        match self.members[0].event_at(time)? {
            0.0 => Ok(0.0),
            chance => Ok(chance * 0.5 * (self.is_next(time, true)? + self.is_next(time, false)?)),
        }
    }
}
