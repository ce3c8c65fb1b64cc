//! What `halo value` takes from each row of a policy file, and what it writes for it.

use super::Job;
use crate::diagnostic::suggest::listing;
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::formats::figures::Mark;
use crate::formats::policies::Layout;
use crate::formats::policies::input::{Kind, Wanted};
use crate::output::cells::Dialect;
use crate::output::rows::RowFormat;
use crate::resolve::program::{Input, Program, SlotId};
use crate::syntax::{names, with_deep_stack};
use crate::value::Value;

pub struct Plan<'a> {
    pub layout: &'a Layout,
    /// The slot that each of the layout's inputs sets.
    pub slots: Vec<SlotId>,
    pub kept: Vec<usize>,
    pub groups: Vec<usize>,
    pub outputs: Vec<String>,
    /// For totals and rejects, and for rows unless their file's name says otherwise.
    pub dialect: Dialect,
    /// `None` if only totals are wanted.
    pub rows: Option<RowFormat>,
    pub adds_up: bool,
    pub keeps_rejects: bool,
}

/// The inputs that take a column, each with the slot that it sets.
pub fn wanted(machine: &mut Machine, job: &Job) -> Result<(Vec<Wanted>, Vec<SlotId>)> {
    let inputs = &machine.program.inputs;
    let is_named = |input: &Input, name: &str| names::canonical(&input.name) == names::canonical(name);
    if let Some((unknown, _)) =
        job.map.iter().find(|(name, _)| !inputs.iter().any(|input| is_named(input, name)))
    {
        let inputs = listing(inputs.iter().map(|input| format!("`{}`", input.name)), "and");
        return Err(Diagnostic::error(format!("the script has no input `{unknown}` to map"))
            .help(format!("write `--map INPUT=COLUMN`; the inputs are {inputs}")));
    }
    let from_columns = inputs.iter().filter(|input| !job.fixed.iter().any(|name| is_named(input, name)));
    let want = |input: &Input| {
        let column =
            job.map.iter().find(|(name, _)| is_named(input, name)).map_or(&input.name, |pair| &pair.1);
        let (kind, slot) = kind_of(machine, input)?;
        Ok((Wanted { input: input.name.clone(), span: input.span, column: column.clone(), kind }, slot))
    };
    from_columns.map(want).collect()
}

/// An input's own value shows what its column holds.
fn kind_of(machine: &mut Machine, input: &Input) -> Result<(Kind, SlotId)> {
    let kind = match with_deep_stack(|| machine.slot(input.slot, input.span)) {
        _ if let Some(age) = machine.age_slot(input) => return Ok((Kind::Number, age)),
        Ok(Value::Number(_)) => Kind::Number,
        Ok(Value::Text(_)) => Kind::Text { may_be_empty: machine.program.is_empty_text(input.slot) },
        Ok(Value::Date(_)) => Kind::Date,
        Ok(Value::Boolean(_)) => Kind::Condition,
        Ok(other) => {
            return Err(other
                .is_not("a number, a text, a condition, a date or a life as an input from a column")
                .at(input.span));
        }
        Err(_) => Kind::Any,
    };
    Ok((kind, input.slot))
}

impl<'a> Plan<'a> {
    pub fn new(program: &Program, job: &Job, layout: &'a Layout, slots: Vec<SlotId>) -> Result<Self> {
        let named = |names: &[String]| {
            let names = names.iter().filter(|name| !name.is_empty());
            names.map(|name| layout.header.column(&layout.name, name)).collect::<Result<Vec<_>>>()
        };
        // Whoever saves with semicolons has a spreadsheet that opens them.
        let has_semicolons = layout.separator == Some(b';');
        let dialect = Dialect {
            separator: if has_semicolons { b';' } else { b',' },
            has_decimal_comma: has_semicolons && layout.numerals.mark == Some(Mark::Comma),
            decimals: job.decimals,
        };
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
