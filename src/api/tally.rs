//! A run on a portfolio whose parts are valued in other processes.

use std::sync::Arc;

use super::console::Transcript;
use super::portfolio::{Portfolio, Valuation};
use super::results::Results;
use super::run::Run;
use super::{Error, Script};
use crate::portfolio::totals::parts::{self, Coordinator};

/// Gathers a script's totals from the parts of a portfolio. They are identical however it is divided.
///
/// Each pass is a question that goes to every part, where [`Script::answer`] is called on a copy of the script. Sending
/// them is the caller's business, and a part may be asked again if its answer is lost.
///
/// ```
/// use halo::{Portfolio, Script, Tally};
///
/// let script = std::sync::Arc::new(Script::from_text("input S = 0; print total(1)")?);
/// let parts = [Portfolio::new("examples/data/book.csv"), Portfolio::new("examples/data/book.csv")];
/// let mut tally = Tally::new(script.clone(), parts[0].clone())?;
/// while let Some(question) = tally.question()? {
///     tally.take(&[script.answer(&question, 0, &parts[0])?, script.answer(&question, 1, &parts[1])?])?;
/// }
/// assert_eq!(tally.results()?.result.printed, [24.0.into()]);
/// # Ok::<(), halo::Error>(())
/// ```
pub struct Tally {
    script: Arc<Script>,
    model: Portfolio,
    coordinator: Coordinator,
}

impl Tally {
    /// `model` has the columns and the options of every part. Its rows are not read, and no file of rejects is written.
    pub fn new(script: Arc<Script>, model: Portfolio) -> Result<Self, Error> {
        let coordinator = script.placed(Coordinator::new(&script.job(&model, None)))?;
        Ok(Self { script, model, coordinator })
    }

    /// What to ask of every part next, until no total is missing.
    pub fn question(&self) -> Result<Option<Vec<u8>>, Error> {
        self.script.placed(self.coordinator.question(&self.script.job(&self.model, None)))
    }

    /// Takes the answers of all the parts to the last question, in their order.
    pub fn take(&mut self, answers: &[impl AsRef<[u8]>]) -> Result<(), Error> {
        let job = self.script.job(&self.model, None);
        self.script.placed(self.coordinator.take(&job, answers.iter().map(AsRef::as_ref)))
    }

    /// Runs the script's statements on the totals, once there is no question left.
    pub fn results(&self) -> Result<Valuation<Results>, Error> {
        let mut transcript = Transcript::default();
        let job = self.script.job(&self.model, None);
        let policies = self.script.placed(self.coordinator.policies(&job, &mut transcript))?;
        Run::new(&self.script, policies).results(transcript)
    }
}

impl Script {
    /// Goes over one part of a portfolio for a [`Tally`]. The parts are numbered from 0.
    pub fn answer(&self, question: &[u8], part: usize, policies: &Portfolio) -> Result<Vec<u8>, Error> {
        self.placed(parts::answer(&self.job(policies, None), question, part))
    }
}
