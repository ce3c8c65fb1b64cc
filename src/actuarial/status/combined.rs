//! The probabilities of statuses that are made of several independent members, and of a term certain.

use smallvec::{SmallVec, smallvec};

use super::Status;
use super::survival::{BegunAndLasting, SurvivalModel, SurvivalOptions, refine_steep_starts};
use crate::actuarial::numeric::Kinks;
use crate::actuarial::numeric::quadrature::{Integrand, integrate};
use crate::actuarial::{MathResult, SNAP, fault};

/// The probabilities of one member of a status.
type MemberModel<'a> = Box<dyn SurvivalModel + 'a>;
/// One chance for each member.
type Chances = SmallVec<[f64; 4]>;

/// Which members must hold for a status to hold.
#[derive(Clone, Copy, PartialEq)]
enum Quorum {
    /// A joint status.
    All,
    /// A last-survivor status.
    Any,
}

/// Which side of a step in the probabilities is meant.
#[derive(Clone, Copy)]
enum StepSide {
    Before,
    After,
}

/// The probabilities of any status but a single life.
pub fn survival_model<'a>(status: &'a Status, options: SurvivalOptions) -> MathResult<MemberModel<'a>> {
    let parts = status.members();
    // A reversionary annuity begins with the first event, whatever happens to the insured later.
    let options_of = |at: usize| SurvivalOptions {
        counts_once: at == 0 && (options.counts_once || matches!(status, Status::Reversion(_))),
        ..options
    };
    let own = |(at, member): (usize, &'a Status)| {
        member.survival_model(if matches!(status, Status::Joint(_)) { options } else { options_of(at) })
    };
    let mut members = parts.iter().enumerate().map(own).collect::<MathResult<Vec<_>>>()?;
    // A member whose label makes its assured event something other than its failure by any cause.
    let partial = parts.iter().position(|member| !member.is_whole());
    let others_are_unbroken = parts.iter().skip(1).all(Status::is_unbroken);
    Ok(match status {
        Status::Certain(term) => Box::new(TermCertain { term: *term, pays_at_term: options.pays_at_term }),
        Status::Reversion(_) if others_are_unbroken => {
            let beneficiary = members.remove(1);
            Box::new(Reversion { insured: members.remove(0), is_whole: partial != Some(0), beneficiary })
        }
        Status::Order(place, _) if others_are_unbroken || *place == 1 => {
            Box::new(Contingent { place: *place, members })
        }
        Status::Joint(_) => match partial {
            None => Box::new(JointOrLast { members, quorum: Quorum::All }),
            // The status fails by the labelled event only while the others are alive.
            Some(labelled) => {
                members.swap(0, labelled);
                Box::new(Contingent { place: 1, members })
            }
        },
        Status::Last(_) if partial.is_none() => Box::new(JointOrLast { members, quorum: Quorum::Any }),
        _ => return Err(fault("this combination of statuses and labels has no meaning")),
    })
}

/// A status that holds for a fixed term.
struct TermCertain {
    term: f64,
    /// Whether it still holds at exactly the end of the term.
    pays_at_term: bool,
}

impl SurvivalModel for TermCertain {
    fn probability(&self, time: f64) -> MathResult<f64> {
        Ok(self.certain(time))
    }

    fn decline(&self, _: f64) -> MathResult<f64> {
        Ok(0.0)
    }

    fn horizon(&self) -> f64 {
        self.term
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        kinks.once(self.term);
    }

    fn certain(&self, time: f64) -> f64 {
        let margin = if self.pays_at_term { SNAP } else { -SNAP };
        f64::from(time < self.term + margin)
    }

    fn step_down(&self, time: f64) -> MathResult<f64> {
        Ok(f64::from(!self.pays_at_term && (time - self.term).abs() <= SNAP))
    }
}

/// ₜp of each member.
fn chances(members: &[MemberModel], time: f64, side: StepSide) -> MathResult<Chances> {
    let chance = |member: &MemberModel| {
        let after = member.probability(time)?;
        let step = match side {
            StepSide::Before => member.step_down(time)?,
            StepSide::After => 0.0,
        };
        Ok(after + step)
    };
    members.iter().map(chance).collect()
}

/// The chance that the status holds: Π p for all members, and 1 − Π(1 − p) for any.
fn holding(chances: &[f64], quorum: Quorum) -> f64 {
    match quorum {
        Quorum::All => chances.iter().product(),
        Quorum::Any => chances.iter().fold(0.0, |any, chance| any + chance * (1.0 - any)),
    }
}

/// −d/dt ₜp by the product rule: each member's own, times the chance that its failure is that of the status.
fn decline(members: &[MemberModel], time: f64, quorum: Quorum) -> MathResult<f64> {
    let chances = chances(members, time, StepSide::After)?;
    let through = |(k, member): (usize, &MemberModel)| {
        let others = chances.iter().enumerate().filter(|(other, _)| *other != k);
        let decisive: f64 = others.map(|(_, p)| if quorum == Quorum::Any { 1.0 - p } else { *p }).product();
        Ok(member.decline(time)? * decisive)
    };
    members.iter().enumerate().map(through).sum()
}

fn step_down(members: &[MemberModel], time: f64, quorum: Quorum) -> MathResult<f64> {
    let before = holding(&chances(members, time, StepSide::Before)?, quorum);
    let after = holding(&chances(members, time, StepSide::After)?, quorum);
    Ok(before - after)
}

/// The horizon of a joint status: the earliest of its members', leaving out those that outlast theirs. If all
/// do, it is the latest.
fn earliest_horizon(members: &[MemberModel]) -> f64 {
    let ending = members.iter().filter(|member| !member.outlasts_its_horizon());
    if let Some(earliest) = ending.map(|member| member.horizon()).reduce(f64::min) {
        return earliest;
    }
    members.iter().map(|member| member.horizon()).reduce(f64::max).unwrap_or(f64::INFINITY)
}

/// A joint or a last-survivor status.
struct JointOrLast<'a> {
    members: Vec<MemberModel<'a>>,
    quorum: Quorum,
}

impl SurvivalModel for JointOrLast<'_> {
    fn probability(&self, time: f64) -> MathResult<f64> {
        Ok(holding(&chances(&self.members, time, StepSide::After)?, self.quorum))
    }

    fn decline(&self, time: f64) -> MathResult<f64> {
        decline(&self.members, time, self.quorum)
    }

    fn horizon(&self) -> f64 {
        match self.quorum {
            Quorum::All => earliest_horizon(&self.members),
            Quorum::Any => self.members.iter().map(|member| member.horizon()).fold(0.0, f64::max),
        }
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        for member in &self.members {
            member.add_kinks(kinks);
        }
    }

    fn step_down(&self, time: f64) -> MathResult<f64> {
        step_down(&self.members, time, self.quorum)
    }

    fn certain(&self, time: f64) -> f64 {
        let parts: Chances = self.members.iter().map(|member| member.certain(time)).collect();
        holding(&parts, self.quorum)
    }
}

/// The status x|y of a reversionary annuity, which holds with the chance ₜq_x·ₜp_y.
struct Reversion<'a> {
    insured: MemberModel<'a>,
    /// Whether any failure of the insured starts the annuity, and not only a labelled one.
    is_whole: bool,
    beneficiary: MemberModel<'a>,
}

impl SurvivalModel for Reversion<'_> {
    fn probability(&self, time: f64) -> MathResult<f64> {
        let BegunAndLasting { begun, lasting } = self.begun_and_lasting(time)?;
        Ok(begun * lasting)
    }

    fn begun_and_lasting(&self, time: f64) -> MathResult<BegunAndLasting> {
        let begun = if self.is_whole {
            1.0 - self.insured.probability(time)?
        } else {
            self.insured.events(0.0, time)?
        };
        Ok(BegunAndLasting { begun, lasting: self.beneficiary.probability(time)? })
    }

    fn decline(&self, time: f64) -> MathResult<f64> {
        let BegunAndLasting { begun, lasting } = self.begun_and_lasting(time)?;
        Ok(begun * self.beneficiary.decline(time)? - lasting * self.insured.density(time)?)
    }

    fn horizon(&self) -> f64 {
        self.beneficiary.horizon()
    }

    fn step_down(&self, time: f64) -> MathResult<f64> {
        let BegunAndLasting { begun, lasting } = self.begun_and_lasting(time)?;
        let beginning = self.insured.event_at(time)?;
        let ending = self.beneficiary.step_down(time)?;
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

/// A contingent status. It holds while all members do, and the first member's event is assured only if it
/// takes a given place among their failures, counted from 1.
struct Contingent<'a> {
    place: usize,
    members: Vec<MemberModel<'a>>,
}

impl Contingent<'_> {
    /// The chance that exactly `place − 1` of the other members have failed.
    fn is_in_place(&self, time: f64, side: StepSide) -> MathResult<f64> {
        // `failed[count]` is the chance that exactly `count` of the members so far have failed.
        let mut failed: Chances = smallvec![0.0; self.place];
        failed[0] = 1.0;
        for alive in chances(&self.members[1..], time, side)? {
            for count in (0..self.place).rev() {
                let by_this_failure = if count > 0 { failed[count - 1] * (1.0 - alive) } else { 0.0 };
                failed[count] = failed[count] * alive + by_this_failure;
            }
        }
        Ok(failed[self.place - 1])
    }
}

impl SurvivalModel for Contingent<'_> {
    fn probability(&self, time: f64) -> MathResult<f64> {
        Ok(holding(&chances(&self.members, time, StepSide::After)?, Quorum::All))
    }

    fn decline(&self, time: f64) -> MathResult<f64> {
        decline(&self.members, time, Quorum::All)
    }

    fn step_down(&self, time: f64) -> MathResult<f64> {
        step_down(&self.members, time, Quorum::All)
    }

    fn horizon(&self) -> f64 {
        // To fail first, the first member needs all the others alive. A later place needs only its own life.
        earliest_horizon(if self.place == 1 { &self.members } else { &self.members[..1] })
    }

    fn outlasts_its_horizon(&self) -> bool {
        self.members.iter().all(|member| member.outlasts_its_horizon())
    }

    fn add_kinks(&self, kinks: &mut Kinks) {
        for member in &self.members {
            member.add_kinks(kinks);
        }
    }

    fn events(&self, from: f64, to: f64) -> MathResult<f64> {
        let mut kinks = Kinks::default();
        self.add_kinks(&mut kinks);
        let within = |(a, b): (f64, f64)| -> MathResult<f64> {
            Ok(integrate(a, b, Integrand::Smooth, &mut |time| self.density(time))? + self.event_at(b)?)
        };
        let intervals = refine_steep_starts(self, kinks.intervals(from, to.min(self.horizon()))?)?;
        intervals.into_iter().map(within).sum()
    }

    fn density(&self, time: f64) -> MathResult<f64> {
        Ok(self.members[0].density(time)? * self.is_in_place(time, StepSide::After)?)
    }

    /// A tie in one instant counts half to each order.
    fn event_at(&self, time: f64) -> MathResult<f64> {
        match self.members[0].event_at(time)? {
            0.0 => Ok(0.0),
            chance => {
                let before = self.is_in_place(time, StepSide::Before)?;
                let after = self.is_in_place(time, StepSide::After)?;
                Ok(chance * 0.5 * (before + after))
            }
        }
    }
}
