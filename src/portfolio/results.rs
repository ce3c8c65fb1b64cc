//! Takes the valued pieces in order: the rows, the rejects, the totals and the progress bar.

use std::path::Path;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use super::Job;
use super::header::Plan;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Diagnostic, Result, Sources};
use crate::output::Console;
use crate::output::cells::{Cell, Dialect, SheetWriter};
use crate::output::file::{Pending, extension};

pub const SHOWN_IN_FULL: usize = 5;
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

/// What one piece of the file gave.
#[derive(Default)]
pub struct Valued {
    pub policies: usize,
    pub csv: Vec<u8>,
    pub cells: Vec<Vec<Cell>>,
    pub rejected: Vec<Rejected>,
    pub totals: Totals,
    pub warnings: Vec<Diagnostic>,
}

pub struct Rejected {
    pub line: u64,
    /// More than one after a stray quote.
    pub rows: usize,
    pub fields: Vec<String>,
    pub reason: String,
    pub error: Option<Diagnostic>,
}

/// A sum with the part that rounding has dropped from it (Neumaier's method).
#[derive(Clone, Copy, Default)]
struct Sum {
    high: f64,
    low: f64,
}

#[derive(Default)]
pub struct Totals {
    /// By the group's fields, each ended by a NUL. An output that is never a number has no sum.
    groups: IndexMap<String, (usize, Vec<Option<Sum>>)>,
    key: String,
}

impl Valued {
    pub fn clear(&mut self) {
        *self = Self { csv: std::mem::take(&mut self.csv), ..Self::default() };
        self.csv.clear();
    }
}

impl Sum {
    fn add(&mut self, value: f64) {
        let sum = self.high + value;
        self.low +=
            if self.high.abs() >= value.abs() { self.high - sum + value } else { value - sum + self.high };
        self.high = sum;
    }
}

impl Totals {
    pub fn add<'a>(
        &mut self,
        group: impl Iterator<Item = &'a str>,
        values: impl Iterator<Item = Option<f64>> + Clone,
    ) {
        self.key.clear();
        self.key.extend(group.flat_map(|field| [field, "\0"]));
        let at = self.groups.get_index_of(&self.key).unwrap_or_else(|| {
            self.groups.insert_full(self.key.clone(), (0, vec![None; values.clone().count()])).0
        });
        let (policies, sums) = &mut self.groups[at];
        *policies += 1;
        sums.iter_mut()
            .zip(values)
            .filter_map(|(sum, value)| Some((sum, value?)))
            .for_each(|(sum, value)| sum.get_or_insert_default().add(value));
    }

    fn merge(&mut self, later: Totals) {
        for (key, (policies, sums)) in later.groups {
            let own = self.groups.entry(key).or_insert_with(|| (0, vec![None; sums.len()]));
            own.0 += policies;
            for (own, sum) in own.1.iter_mut().zip(sums) {
                sum.into_iter()
                    .flat_map(|sum| [sum.high, sum.low])
                    .for_each(|part| own.get_or_insert_default().add(part));
            }
        }
    }

    fn table(mut self, plan: &Plan) -> Result<Vec<Vec<Cell>>> {
        if plan.groups.is_empty() {
            self.groups
                .entry(String::new())
                .or_insert_with(|| (0, vec![Some(Sum::default()); plan.outputs.len()]));
        }
        let headings = plan
            .groups
            .iter()
            .map(|column| plan.columns[*column].as_str())
            .chain(["policies"])
            .chain(plan.outputs.iter().map(String::as_str));
        let mut rows = vec![headings.map(|heading| Cell::Text(heading.to_owned())).collect::<Vec<_>>()];
        for (key, (policies, sums)) in self.groups {
            if sums.iter().flatten().any(|sum| !(sum.high + sum.low).is_finite()) {
                return Err(Diagnostic::error("a total is too large"));
            }
            let group =
                key.split_terminator('\0').map(str::to_owned).chain([policies.to_string()]).map(Cell::Text);
            rows.push(
                group
                    .chain(sums.iter().map(|sum| {
                        sum.map_or(Cell::Text(String::new()), |sum| Cell::Number(sum.high + sum.low))
                    }))
                    .collect(),
            );
        }
        Ok(rows)
    }
}

/// A file of rows, as CSV or as a workbook.
struct Sink {
    file: Pending,
    sheet: Option<SheetWriter>,
    dialect: Dialect,
}

impl Sink {
    fn new<'a>(
        path: Option<&Path>,
        dialect: Dialect,
        headings: impl Iterator<Item = &'a str>,
    ) -> Result<Self> {
        let sheet = path.is_some_and(|path| extension(path) == "xlsx").then(SheetWriter::new).transpose()?;
        let mut sink =
            Self { file: Pending::new(path.filter(|path| *path != Path::new("-")))?, sheet, dialect };
        sink.add(&[headings.map(|heading| Cell::Text(heading.to_owned())).collect()])?;
        Ok(sink)
    }

    fn add(&mut self, rows: &[Vec<Cell>]) -> Result<()> {
        match &mut self.sheet {
            Some(sheet) => rows.iter().try_for_each(|row| sheet.add(row)),
            None => self.file.write(&self.dialect.table(rows)),
        }
    }

    fn finish(mut self) -> Result<()> {
        if let Some(sheet) = self.sheet {
            self.file.write(&sheet.finish()?)?;
        }
        self.file.finish()
    }
}

pub struct Results<'a> {
    job: &'a Job,
    plan: &'a Plan,
    rows: Option<Sink>,
    rejects: Option<Sink>,
    totals: Totals,
    valued: usize,
    bad_rows: usize,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    progress: ProgressBar,
    started: Instant,
}

impl<'a> Results<'a> {
    pub fn new(job: &'a Job, plan: &'a Plan, length: Option<u64>) -> Result<Self> {
        let headings =
            plan.kept.iter().map(|column| &plan.columns[*column]).chain(&plan.outputs).map(String::as_str);
        let rows =
            plan.writes_rows.then(|| Sink::new(job.output.as_deref(), plan.dialect, headings)).transpose()?;
        let headings = plan.columns.iter().map(String::as_str).chain(["line", "reason"]);
        let rejects =
            job.rejects.as_deref().map(|path| Sink::new(Some(path), plan.dialect, headings)).transpose()?;
        let progress = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
            .with_finish(ProgressFinish::AndClear);
        let form = if length.is_some() { "{bar:40} {percent}% {msg}, {eta} left" } else { "{spinner} {msg}" };
        ProgressStyle::with_template(form).into_iter().for_each(|style| progress.set_style(style));
        let (errors, warnings, started) = (Vec::new(), Vec::new(), Instant::now());
        Ok(Self {
            job,
            plan,
            rows,
            rejects,
            totals: Totals::default(),
            valued: 0,
            bad_rows: 0,
            errors,
            warnings,
            progress,
            started,
        })
    }

    pub fn add(&mut self, piece: &mut Valued, bytes: usize) -> Result<()> {
        self.valued += piece.policies;
        self.bad_rows += piece.rejected.iter().map(|rejected| rejected.rows).sum::<usize>();
        self.totals.merge(std::mem::take(&mut piece.totals));
        for warning in piece.warnings.drain(..) {
            if !self
                .warnings
                .iter()
                .any(|known| (known.span(), &known.message) == (warning.span(), &warning.message))
            {
                self.warnings.push(warning);
            }
        }
        let room = SHOWN_IN_FULL - self.errors.len();
        self.errors.extend(piece.rejected.iter_mut().filter_map(|rejected| rejected.error.take()).take(room));
        if let Some(rejects) = &mut self.rejects {
            let row = |mut rejected: Rejected| {
                // Fields past the header follow the reason, so that nothing is lost and the columns stay in place.
                let extra = rejected.fields.split_off(rejected.fields.len().min(self.plan.columns.len()));
                rejected.fields.resize(self.plan.columns.len(), String::new());
                rejected
                    .fields
                    .into_iter()
                    .chain([rejected.line.to_string(), rejected.reason])
                    .chain(extra)
                    .map(Cell::Text)
                    .collect()
            };
            rejects.add(&piece.rejected.drain(..).map(row).collect::<Vec<_>>())?;
        }
        if let Some(rows) = self.rows.as_mut().filter(|_| self.bad_rows == 0 || self.rejects.is_some()) {
            rows.file.write(&piece.csv)?;
            rows.add(&piece.cells)?;
        }
        if self.job.shows_progress {
            if self.progress.is_hidden() && self.started.elapsed() > PROGRESS_DELAY {
                self.progress.set_draw_target(ProgressDrawTarget::stderr());
            }
            self.progress.set_message(count(self.valued + self.bad_rows, "row"));
            self.progress.inc(bytes as u64);
        }
        Ok(())
    }

    pub fn finish(self, sources: &Sources, console: &mut dyn Console) -> Result<usize> {
        self.progress.finish_and_clear();
        self.warnings.iter().chain(&self.errors).for_each(|diagnostic| console.report(diagnostic, sources));
        let shown = if self.bad_rows > self.errors.len() {
            format!(", of which the first {} are shown", self.errors.len())
        } else {
            String::new()
        };
        let summary =
            format!("{} in {}{shown}", count(self.bad_rows, "bad row"), self.valued + self.bad_rows);
        if self.bad_rows > 0 && self.rejects.is_none() {
            console.remark(&format!(
                "{summary}; nothing was written. With `--rejects FILE` the good rows are.\n"
            ));
            return Ok(self.bad_rows);
        }
        let totals = self.plan.adds_up.then(|| self.totals.table(self.plan)).transpose()?;
        self.rejects.into_iter().chain(self.rows).try_for_each(Sink::finish)?;
        if let Some(totals) = totals {
            console.print(&String::from_utf8_lossy(&self.plan.dialect.table(&totals)))?;
        }
        if let Some(path) = self.job.rejects.as_ref().filter(|_| self.bad_rows > 0) {
            console
                .remark(&format!("{summary}; they are in {}, and in no result or total.\n", path.display()));
        }
        Ok(self.bad_rows)
    }
}
