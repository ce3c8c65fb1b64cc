//! The passes over a portfolio whose parts lie in other processes. What is known goes to each part as a question, and its
//! sums come back as an answer.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::PolicySet;
use super::findings::Findings;
use super::passes::{PassState, Passes};
use crate::diagnostic::{Diagnostic, Result};
use crate::interpreter::aggregate::{DiscoveryPurpose, Fingerprint, FingerprintHasher};
use crate::output::Console;
use crate::portfolio::PortfolioJob;
use crate::portfolio::source::PolicySource;
use crate::resolve::program::Program;

/// The side that asks. Its job's portfolio needs only the columns of the policies, and its rows are not read.
pub struct Coordinator {
    state: PassState,
}

#[derive(Serialize, Deserialize)]
struct PartAnswer {
    /// The fingerprint of the question.
    question: Fingerprint,
    part: usize,
    headings: Vec<String>,
    findings: Findings,
}

fn fingerprint_of(bytes: &[u8]) -> Fingerprint {
    let mut hasher = FingerprintHasher::default();
    hasher.bytes(bytes);
    hasher.finish().unwrap_or_default()
}

/// Starts every message, since the fingerprints of totals mean the same only for one script in one version of Halo.
fn signature(program: &Program) -> Fingerprint {
    let mut texts = vec![env!("CARGO_PKG_VERSION")];
    texts.extend(program.sources.texts());
    texts.extend(program.slots.iter().map(|slot| slot.name.as_str()));
    fingerprint_of(texts.join("\0").as_bytes())
}

fn encode(program: &Program, content: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_extend(content, signature(program).to_vec())
        .map_err(|error| Diagnostic::error(format!("cannot send the totals: {error}")))
}

fn decode<T: DeserializeOwned>(program: &Program, message: &[u8]) -> Result<T> {
    let content = message.strip_prefix(&signature(program)).and_then(|rest| postcard::from_bytes(rest).ok());
    content
        .ok_or_else(|| Diagnostic::error("these totals come from another script, or another version of Halo"))
}

/// The side that answers: makes one pass over the job's policies, which are the part with this number.
pub fn answer(job: &PortfolioJob, question: &[u8], part: usize) -> Result<Vec<u8>> {
    let mut source = PolicySource::open(job)?;
    source.part = part;
    let passes = Passes::new(job, &source, DiscoveryPurpose::Statements)?;
    let findings = passes.pass(&source, &decode(job.program, question)?)?;
    let headings = source.headings().to_vec();
    encode(job.program, &PartAnswer { question: fingerprint_of(question), part, headings, findings })
}

impl Coordinator {
    pub fn new(job: &PortfolioJob) -> Result<Self> {
        let source = PolicySource::open(job)?;
        Ok(Self { state: Passes::new(job, &source, DiscoveryPurpose::Statements)?.start(&source) })
    }

    /// `None` once no total is missing.
    pub fn question(&self, job: &PortfolioJob) -> Result<Option<Vec<u8>>> {
        if self.state.is_settled { Ok(None) } else { encode(job.program, &self.state).map(Some) }
    }

    /// Takes the answers of all the parts to the last question, in their order.
    pub fn take<'m>(&mut self, job: &PortfolioJob, answers: impl Iterator<Item = &'m [u8]>) -> Result<()> {
        let question = self.question(job)?.as_deref().map(fingerprint_of);
        let source = PolicySource::open(job)?;
        let mut findings = Findings::default();
        for (part, answer) in answers.enumerate() {
            let answer: PartAnswer = decode(job.program, answer)?;
            if Some(answer.question) != question || answer.part != part {
                return Err(Diagnostic::error(format!(
                    "answer {part} is not that of part {part} to the last question"
                )));
            }
            if answer.headings != source.headings() {
                return Err(Diagnostic::error(format!("part {part} has other columns than were announced")));
            }
            findings.append(answer.findings)?;
        }
        Passes::new(job, &source, DiscoveryPurpose::Statements)?.advance(&mut self.state, findings, &source)
    }

    /// The portfolio for the script's statements, once no question is left.
    pub fn policies(&self, job: &PortfolioJob, console: &mut dyn Console) -> Result<PolicySet> {
        if !self.state.is_settled {
            return Err(Diagnostic::error("the totals are not settled: a question is still open"));
        }
        job.warn_of_options(console);
        PolicySet::of_totals(job, &PolicySource::open(job)?, self.state.clone(), console)
    }
}
