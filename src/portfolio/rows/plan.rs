//! What `halo value` takes from each row of a policy file, and what it writes for it.

use crate::diagnostic::Result;
use crate::formats::policies::Layout;
use crate::output::cells::Dialect;
use crate::output::rows::RowFormat;
use crate::portfolio::Job;
use crate::resolve::program::{Program, SlotId};

pub struct Plan<'a> {
    pub layout: &'a Layout,
    /// The slot that each of the layout's inputs sets.
    pub slots: Vec<SlotId>,
    pub kept: Vec<usize>,
    pub groups: Vec<usize>,
    pub outputs: Vec<String>,
    /// For totals, and for rows unless their file's name says otherwise.
    pub dialect: Dialect,
    /// `None` if only totals are wanted.
    pub rows: Option<RowFormat>,
    pub adds_up: bool,
    pub keeps_rejects: bool,
}

impl<'a> Plan<'a> {
    pub fn new(program: &Program, job: &Job, layout: &'a Layout, slots: Vec<SlotId>) -> Result<Self> {
        let named = |names: &[String]| {
            let names = names.iter().filter(|name| !name.is_empty());
            names.map(|name| layout.header.column(&layout.name, name)).collect::<Result<Vec<_>>>()
        };
        let dialect = Dialect { decimals: job.decimals, ..Dialect::like(layout) };
        let writes_rows = !job.total || job.output_file().is_some();
        Ok(Self {
            kept: job.keep.as_deref().map_or(Ok((0..layout.header.columns.len()).collect()), named)?,
            groups: named(&job.by)?,
            outputs: program.outputs().map(|output| output.heading.clone()).collect(),
            rows: writes_rows.then(|| RowFormat::of(job.output_file(), dialect)).transpose()?,
            adds_up: job.total,
            keeps_rejects: job.rejects.is_some(),
            layout,
            slots,
            dialect,
        })
    }

    pub fn columns(&self) -> &'a [String] {
        &self.layout.header.columns
    }

    pub fn headings(&self, columns: &[usize]) -> impl Iterator<Item = String> {
        columns.iter().map(|column| self.columns()[*column].clone())
    }
}
