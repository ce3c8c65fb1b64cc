//! Sequencer the chosen part of a document into a life table or a grid.

use super::build::{TableBuilder, axis};
use super::choose::{TableChoice, choose};
use super::document::{Block, Column, ColumnRole, Document};
use super::options::{Content, Options};
use crate::actuarial::table::Table;
use crate::actuarial::table::grid::Grid;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::AxisKey;

pub enum Loaded {
    Table(Box<Table>),
    Grid(Grid),
}

/// What the options choose from the document, and the doubts known about it.
pub fn load(document: &Document, options: &Options) -> Result<(Loaded, Vec<String>)> {
    TableBuilder { document, options }.load(choose(document, options)?)
}

impl TableBuilder<'_> {
    fn load(&self, choice: TableChoice) -> Result<(Loaded, Vec<String>)> {
        let TableBuilder { document, options } = *self;
        let wants_table = |block: &Block| match options.content {
            None => block.is_by_age && !block.is_other_than_mortality,
            Some(content) => content != Content::Grid,
        };
        let table = |table: Result<Table>| table.map(|table| Loaded::Table(Box::new(table)));
        let columns = choice.columns();
        let loaded = match choice {
            _ if let Some(born) = options.born => {
                let (block, column) = super::diagonal::cohort_column(&choice, born, self)?;
                match wants_table(&block) {
                    true => table(self.life_table(&block, &column))?,
                    false => Loaded::Grid(self.grid(&[(&block, &column)], None)?),
                }
            }
            TableChoice::Column(block, column) if wants_table(block) => {
                table(self.life_table(block, column)).or_else(|error| self.as_a_grid(block, column, error))?
            }
            TableChoice::Column(..) => Loaded::Grid(self.grid(&columns, None)?),
            TableChoice::Whole(block) if options.want_causes(block) => table(self.causes(block))?,
            TableChoice::Whole(block) if wants_table(block) && self.is_select(block) => {
                table(self.select_table(block))?
            }
            TableChoice::Whole(block) => Loaded::Grid(self.whole_grid(block)?),
            TableChoice::Years(mut columns) => {
                columns.sort_by_key(|column| column.0.year);
                let years: Option<Vec<AxisKey>> =
                    columns.iter().map(|column| AxisKey::whole(f64::from(column.0.year?))).collect();
                let years = years.ok_or_else(|| {
                    Diagnostic::error(format!("not every table in {} has a year", document.file))
                })?;
                Loaded::Grid(self.grid(&columns, Some(axis("year", &years)))?)
            }
        };
        let block = columns[0].0;
        let known = block
            .warnings
            .iter()
            .map(|doubt| format!("check {} against its source: {doubt}", document.title(block)));
        let doubts =
            known.chain(self.unit_in_prose(block, &loaded)).chain(self.unused_rows(&columns)).collect();
        Ok((loaded, doubts))
    }

    /// A column that nothing calls q or l is left for its use to decide: `rate` reads it, and a symbol gives `error`.
    fn as_a_grid(&self, block: &Block, column: &Column, error: Diagnostic) -> Result<Loaded> {
        let is_called_a_table =
            matches!(column.role, ColumnRole::Rates | ColumnRole::Survivors) || block.is_mortality;
        if is_called_a_table || self.options.content.is_some() || self.options.radix.is_some() {
            return Err(error);
        }
        Ok(Loaded::Grid(Grid { why_no_table: Some(error), ..self.grid(&[(block, column)], None)? }))
    }

    fn unit_in_prose(&self, block: &Block, loaded: &Loaded) -> Option<String> {
        let (Some(per), Loaded::Table(table)) = (block.unit_in_prose, loaded) else { return None };
        let has_no_unit = self.options.per.is_none()
            && block
                .columns
                .iter()
                .all(|column| column.per.is_none() && column.role != ColumnRole::Survivors);
        // Rates that reach old-age levels are plainly per unit already.
        let grid = table.grids.first();
        let stays_small = (80..table.closes_from)
            .all(|age| grid.and_then(|grid| grid.find(&[f64::from(age)])).is_some_and(|rate| rate < 0.02));
        (has_no_unit && stays_small).then(|| {
            format!("{} speaks of rates per {per}, and they were read as they stand; say `per = {per}` or `per = 1`", self.document.file)
        })
    }
}
