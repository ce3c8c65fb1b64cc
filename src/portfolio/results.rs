//! Takes the valued pieces in order: the rows, the rejects, the totals and the progress bar.

use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::Job;
use super::plan::Plan;
use super::totals::Totals;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Diagnostic, Result, Sources};
use crate::formats::cell::Cell;
use crate::limits;
use crate::output::Console;
use crate::output::cells::Dialect;
use crate::output::rows::{RowFile, RowFormat, misnamed};

pub const SHOWN_IN_FULL: usize = 5;
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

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

pub struct Rejected {
    pub line: u64,
    pub fields: Vec<Cell<'static>>,
    pub reason: String,
    pub error: Option<Diagnostic>,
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
    rejects: Option<RowFile>,
    totals: Totals,
    valued: usize,
    bad_rows: usize,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    progress: ProgressBar,
    started: Instant,
}

impl<'a> Results<'a> {
    pub fn new(job: &'a Job, plan: &'a Plan, size: Option<u64>) -> Result<Self> {
        let is_marked = plan.layout.has_byte_order_mark;
        let headings: Vec<String> = plan.headings(&plan.kept).chain(plan.outputs.iter().cloned()).collect();
        let rows = plan.rows.map(|format| RowFile::new(job.output_file(), format, &headings, is_marked));
        let headings: Vec<String> =
            plan.columns().iter().cloned().chain(["line".into(), "reason".into()]).collect();
        let rejects = job.rejects.as_deref().map(|path| {
            // A rejected row keeps all its digits.
            let format = RowFormat::of(Some(path), Dialect { decimals: None, ..plan.dialect })?;
            RowFile::new(Some(path).filter(|path| *path != Path::new("-")), format, &headings, is_marked)
        });
        let progress = ProgressBar::with_draw_target(size, ProgressDrawTarget::hidden())
            .with_finish(ProgressFinish::AndClear);
        let form = if size.is_some() { "{bar:40} {percent}% {msg}, {eta} left" } else { "{spinner} {msg}" };
        ProgressStyle::with_template(form).into_iter().for_each(|style| progress.set_style(style));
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
            warnings: paths.filter_map(|path| misnamed(path, "CSV", RowFormat::ENDINGS)).collect(),
            progress,
            started: Instant::now(),
        })
    }

    pub fn add(&mut self, piece: &mut Valued) -> Result<()> {
        self.valued += piece.policies;
        self.bad_rows += piece.rejected.len();
        self.totals.merge(std::mem::take(&mut piece.totals));
        for warning in piece.warnings.drain(..) {
            let is_known =
                |known: &Diagnostic| (known.span(), &known.message) == (warning.span(), &warning.message);
            if self.warnings.len() < limits::REPORTED_ERRORS && !self.warnings.iter().any(is_known) {
                self.warnings.push(warning);
            }
        }
        let room = SHOWN_IN_FULL - self.errors.len();
        self.errors.extend(piece.rejected.iter_mut().filter_map(|rejected| rejected.error.take()).take(room));
        if let Some(rejects) = &mut self.rejects {
            let width = self.plan.columns().len();
            for Rejected { line, mut fields, reason, .. } in piece.rejected.drain(..) {
                // Fields past the header follow the reason, so that nothing is lost and the columns stay in place.
                let extra = fields.split_off(fields.len().min(width));
                fields.resize(width, Cell::Empty);
                rejects
                    .add(fields.into_iter().chain([Cell::number(line as f64), reason.into()]).chain(extra))?;
            }
        }
        if let Some(rows) = self.rows.as_mut().filter(|_| self.bad_rows == 0 || self.rejects.is_some()) {
            rows.add_delimited(&piece.csv)?;
            piece.cells.drain(..).try_for_each(|row| rows.add(row))?;
        }
        if self.job.shows_progress {
            if self.progress.is_hidden() && self.started.elapsed() > PROGRESS_DELAY {
                self.progress.set_draw_target(ProgressDrawTarget::stderr());
            }
            self.progress.set_message(count(self.valued + self.bad_rows, "row"));
            self.progress.inc(piece.size);
        }
        Ok(())
    }

    pub fn finish(mut self, sources: &Sources, console: &mut dyn Console) -> Result<usize> {
        self.progress.finish_and_clear();
        self.warnings.extend(self.totals.warnings(&self.plan.outputs));
        self.warnings.iter().chain(&self.errors).for_each(|diagnostic| console.report(diagnostic, sources));
        let shown = match self.bad_rows > self.errors.len() {
            true => format!(", of which the first {} are shown", self.errors.len()),
            false => String::new(),
        };
        let summary =
            format!("{} in {}{shown}", count(self.bad_rows, "bad row"), self.valued + self.bad_rows);
        if self.bad_rows > 0 && self.rejects.is_none() {
            console.remark(&format!(
                "{summary}; nothing was written. With `--rejects FILE` the good rows are.\n"
            ));
            return Ok(self.bad_rows);
        }
        let totals = self.plan.adds_up.then(|| totals_text(self.totals, self.plan)).transpose()?;
        let files =
            self.rejects.into_iter().chain(self.rows).map(RowFile::complete).collect::<Result<Vec<_>>>()?;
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
