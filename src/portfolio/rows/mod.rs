//! Takes the valued pieces in order: the rows, the rejects, the totals and the progress bar.

pub mod formatter;
mod kept;
pub mod plan;
mod sums;

use super::Job;
use super::bad_rows::{Rejected, Rejects, SHOWN_IN_FULL, summary};
use super::progress::Progress;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Diagnostic, Result, Sources};
use crate::formats::cell::Cell;
use crate::output::Console;
use crate::output::rows::{RowFile, misnamed_rows};
use plan::Plan;
use sums::Totals;

/// What one piece of the file gave.
#[derive(Default)]
pub struct Valued {
    pub policies: usize,
    pub csv: Vec<u8>,
    pub cells: Vec<Vec<Cell<'static>>>,
    pub rejected: Vec<Rejected>,
    pub totals: Totals,
    pub warnings: Vec<Diagnostic>,
    pub size: u64,
}

impl Valued {
    pub fn clear(&mut self) {
        *self = Self { csv: std::mem::take(&mut self.csv), ..Self::default() };
        self.csv.clear();
    }
}

pub struct Results<'a> {
    job: &'a Job,
    plan: &'a Plan<'a>,
    rows: Option<RowFile>,
    rejects: Option<Rejects>,
    totals: Totals,
    valued: usize,
    bad_rows: usize,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    progress: Progress,
}

impl<'a> Results<'a> {
    pub fn new(job: &'a Job, plan: &'a Plan, size: Option<u64>) -> Result<Self> {
        let is_marked = plan.layout.has_byte_order_mark;
        let headings: Vec<String> = plan.headings(&plan.kept).chain(plan.outputs.iter().cloned()).collect();
        let rows = plan.rows.map(|format| RowFile::new(job.output_file(), format, &headings, is_marked));
        let rejects = job.rejects.as_deref().map(|path| Rejects::new(path, plan.layout));
        let paths = job.output.iter().chain(&job.rejects);
        Ok(Self {
            job,
            plan,
            rows: rows.transpose()?,
            rejects: rejects.transpose()?,
            totals: Totals::default(),
            valued: 0,
            bad_rows: 0,
            errors: Vec::new(),
            warnings: paths.filter_map(|path| misnamed_rows(path)).collect(),
            progress: Progress::new(size, job.shows_progress),
        })
    }

    pub fn add(&mut self, piece: &mut Valued) -> Result<()> {
        self.valued += piece.policies;
        self.bad_rows += piece.rejected.len();
        self.totals.merge(std::mem::take(&mut piece.totals));
        piece.warnings.drain(..).for_each(|warning| warning.add_once_to(&mut self.warnings));
        let room = SHOWN_IN_FULL - self.errors.len();
        self.errors.extend(piece.rejected.iter_mut().filter_map(|rejected| rejected.error.take()).take(room));
        if let Some(rejects) = &mut self.rejects {
            piece.rejected.drain(..).try_for_each(|rejected| rejects.add(rejected))?;
        }
        if let Some(rows) = self.rows.as_mut().filter(|_| self.bad_rows == 0 || self.rejects.is_some()) {
            rows.add_delimited(&piece.csv)?;
            piece.cells.drain(..).try_for_each(|row| rows.add(row))?;
        }
        self.progress.advance(piece.size, || count(self.valued + self.bad_rows, "row"));
        Ok(())
    }

    pub fn finish(mut self, sources: &Sources, console: &mut dyn Console) -> Result<usize> {
        self.progress.clear();
        self.warnings.extend(self.totals.warnings(&self.plan.outputs));
        self.warnings.iter().chain(&self.errors).for_each(|diagnostic| console.report(diagnostic, sources));
        let summary = summary(self.bad_rows, self.valued + self.bad_rows);
        if self.bad_rows > 0 && self.rejects.is_none() {
            console.remark(&format!(
                "{summary}; nothing was written. With `--rejects FILE` the good rows are.\n"
            ));
            return Ok(self.bad_rows);
        }
        let totals = self.plan.adds_up.then(|| totals_text(self.totals, self.plan)).transpose()?;
        let files = self
            .rejects
            .map(|rejects| rejects.file)
            .into_iter()
            .chain(self.rows)
            .map(RowFile::complete)
            .collect::<Result<Vec<_>>>()?;
        files.into_iter().try_for_each(|file| file.finish())?;
        totals.map_or(Ok(()), |totals| console.print(&totals))?;
        if let Some(path) = self.job.rejects.as_ref().filter(|_| self.bad_rows > 0) {
            console
                .remark(&format!("{summary}; they are in {}, and in no result or total.\n", path.display()));
        }
        Ok(self.bad_rows)
    }
}

fn totals_text(totals: Totals, plan: &Plan) -> Result<String> {
    let headings =
        plan.headings(&plan.groups).chain(["policies".to_owned()]).chain(plan.outputs.iter().cloned());
    Ok(plan.dialect.table(headings, totals.rows(!plan.groups.is_empty(), plan.outputs.len())?))
}
