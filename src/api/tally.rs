//! A run on a portfolio whose parts are valued in other processes.

use std::sync::Arc;

use super::portfolio::{Portfolio, Valuation};
use super::results::Results;
use super::{Calculator, Error, Script, Transcript};
use crate::diagnostic;
use crate::interpreter::book::Purpose;
use crate::portfolio::totals::Request;
use crate::portfolio::totals::parts::{self, Job};

/// Gathers a script's totals from the parts of a portfolio. They have the same bits however it is divided.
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
    inner: parts::Tally,
}

impl Tally {
    /// `model` has the columns and the options of every part. Its rows are not read, and no file of rejects is written.
    pub fn new(script: Arc<Script>, model: Portfolio) -> Result<Self, Error> {
        let inner = script.with_job(&model, parts::Tally::new)?;
        Ok(Self { script, model, inner })
    }

    /// What to ask of every part next, until no total is missing.
    pub fn question(&self) -> Result<Option<Vec<u8>>, Error> {
        self.script.with_job(&self.model, |job| self.inner.question(job))
    }

    /// Takes the answers of all the parts to the last question, in their order.
    pub fn take(&mut self, answers: &[impl AsRef<[u8]>]) -> Result<(), Error> {
        self.script.with_job(&self.model, |job| self.inner.take(job, answers.iter().map(AsRef::as_ref)))
    }

    /// Runs the script's statements on the totals, once there is no question left.
    pub fn results(&self) -> Result<Valuation<Results>, Error> {
        let mut warnings = Vec::new();
        let mut transcript = Transcript(String::new(), &mut warnings);
        let book = self.script.with_job(&self.model, |job| self.inner.book(job, &mut transcript))?;
        self.script.with_book(book, warnings, Calculator::results)
    }
}

impl Script {
    /// Goes over one part of a portfolio for a [`Tally`]. The parts are numbered from 0.
    pub fn answer(&self, question: &[u8], part: usize, policies: &Portfolio) -> Result<Vec<u8>, Error> {
        self.with_job(policies, |job| job.answer(question, part))
    }

    fn with_job<T>(
        &self,
        portfolio: &Portfolio,
        work: impl FnOnce(Job) -> diagnostic::Result<T>,
    ) -> Result<T, Error> {
        let fixed = self.draft.fixed();
        let request = Request {
            portfolio: &portfolio.0,
            fixed: &fixed,
            purpose: Purpose::Statements,
            shows_progress: false,
        };
        self.placed(work(Job { program: &self.program, files: &self.draft.files, request: &request }))
    }
}
