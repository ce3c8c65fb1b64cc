//! The passes over a portfolio whose parts lie in other processes. What is known goes to each part as a question, and its
//! sums come back as an answer.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::found::Found;
use super::passes::Settled;
use super::{Book, Request, start};
use crate::diagnostic::{Diagnostic, Result};
use crate::interpreter::Interpreter;
use crate::interpreter::book::{Print, Printer};
use crate::interpreter::files::Files;
use crate::output::Console;
use crate::portfolio::inputs::warn_of_moved_inputs;
use crate::portfolio::source::Source;
use crate::resolve::program::Program;

/// What the process that asks and those that answer have in common. The request's policies differ.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub program: &'a Program,
    pub files: &'a Files,
    pub request: &'a Request<'a>,
}

pub struct Tally {
    settled: Settled,
    is_settled: bool,
}

#[derive(Serialize, Deserialize)]
struct Answer {
    question: Print,
    part: usize,
    columns: Vec<String>,
    found: Found,
}

fn print_of(bytes: &[u8]) -> Print {
    let mut printer = Printer::default();
    printer.bytes(bytes);
    printer.finish().unwrap_or_default()
}

impl Job<'_> {
    fn source(&self) -> Result<Source> {
        Source::open(
            &mut Interpreter::new(self.program, self.files),
            self.request.portfolio,
            self.request.fixed,
        )
    }

    /// Starts every message, since fingerprints mean the same only for one script in one version of Halo.
    fn signature(&self) -> Print {
        let texts = self.program.sources.texts();
        let names = self.program.slots.iter().map(|slot| slot.name.as_str());
        let all: Vec<&str> = [env!("CARGO_PKG_VERSION")].into_iter().chain(texts).chain(names).collect();
        print_of(all.join("\0").as_bytes())
    }

    fn write(&self, content: &impl Serialize) -> Result<Vec<u8>> {
        postcard::to_extend(content, self.signature().to_vec())
            .map_err(|error| Diagnostic::error(format!("cannot send the totals: {error}")))
    }

    fn read<T: DeserializeOwned>(&self, message: &[u8]) -> Result<T> {
        let content =
            message.strip_prefix(&self.signature()).and_then(|rest| postcard::from_bytes(rest).ok());
        content.ok_or_else(|| {
            Diagnostic::error("these totals come from another script, or another version of Halo")
        })
    }

    /// Makes one pass over the part that the request holds.
    pub fn answer(&self, question: &[u8], part: usize) -> Result<Vec<u8>> {
        let mut source = self.source()?;
        source.part = part;
        let (passes, _) = start(self.program, self.files, self.request, &source)?;
        let found = passes.pass(&source, &self.read(question)?)?;
        self.write(&Answer {
            question: print_of(question),
            part,
            columns: source.file.layout.header.columns,
            found,
        })
    }
}

/// Here the request needs only the columns of the policies.
impl Tally {
    pub fn new(job: Job) -> Result<Self> {
        let (_, settled) = start(job.program, job.files, job.request, &job.source()?)?;
        Ok(Self { settled, is_settled: false })
    }

    pub fn question(&self, job: Job) -> Result<Option<Vec<u8>>> {
        (!self.is_settled).then(|| job.write(&self.settled)).transpose()
    }

    pub fn take<'m>(&mut self, job: Job, answers: impl Iterator<Item = &'m [u8]>) -> Result<()> {
        let (question, mut all) = (self.question(job)?.as_deref().map(print_of), Found::default());
        let source = job.source()?;
        for (part, answer) in answers.enumerate() {
            let answer: Answer = job.read(answer)?;
            if (Some(answer.question), answer.part) != (question, part) {
                return Err(Diagnostic::error(format!(
                    "answer {part} is not that of part {part} to the last question"
                )));
            }
            if answer.columns != source.file.layout.header.columns {
                return Err(Diagnostic::error(format!("part {part} has other columns than were announced")));
            }
            all.add(answer.found)?;
        }
        let (passes, _) = start(job.program, job.files, job.request, &source)?;
        self.is_settled = passes.take(all, &mut self.settled, &source)?;
        Ok(())
    }

    pub fn book(&self, job: Job, console: &mut dyn Console) -> Result<Book> {
        if !self.is_settled {
            return Err(Diagnostic::error("the totals are not settled: a question is still open"));
        }
        warn_of_moved_inputs(job.program, job.request.fixed, console);
        let source = job.source()?;
        let mut book = Book { columns: source.file.layout.header.columns.clone(), ..Book::default() };
        book.take(self.settled.clone(), &source, job.request.portfolio, &job.program.sources, console)?;
        Ok(book)
    }
}
