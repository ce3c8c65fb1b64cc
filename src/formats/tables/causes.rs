//! Tables of several causes from a file of rates or of counts.

use indexmap::IndexMap;

use super::build::TableBuilder;
use super::document::{Block, Column, ColumnRole};
use super::options::Content;
use crate::actuarial::table::Table;
use crate::actuarial::table::decrement::MAX_CAUSES;
use crate::actuarial::table::decrement::conversion::Assumption;
use crate::actuarial::table::decrement::table::{Cause, Decrements, Source};
use crate::diagnostic::{Diagnostic, Result};
use crate::support::number::show;

fn survivors(block: &Block) -> Option<&Column> {
    block.columns.iter().find(|column| column.role == ColumnRole::Survivors)
}

/// A total or a rate that follows from l is no cause, unless the other causes have no exits.
fn cause_columns(block: &Block) -> Vec<(String, &Column)> {
    let named = || block.columns.iter().filter_map(|column| Some((column.cause_name()?, column)));
    let has_exits =
        |column: &Column| !column.is_related && column.numbers(block).iter().any(|number| number.1 != 0.0);
    let leaves_some_out = named().any(|cause| has_exits(cause.1));
    named().filter(|cause| !(leaves_some_out && cause.1.is_related)).collect()
}

impl TableBuilder<'_> {
    pub fn causes(&self, block: &Block) -> Result<Table> {
        let are_dependent = self.options.content != Some(Content::Causes { are_dependent: false });
        let mut columns = Vec::new();
        for (name, column) in cause_columns(block).into_iter().take(MAX_CAUSES + 1) {
            columns.push((name, column, self.entries(block, column)?));
        }
        if columns.is_empty() || columns.len() > MAX_CAUSES {
            return Err(Diagnostic::error(format!(
                "{} needs a column for each of 1 to {MAX_CAUSES} causes, headed by its name",
                self.document.file
            )));
        }
        let are_counts = columns.iter().flat_map(|column| &column.2).any(|entry| entry.value > 1.0);
        let lives = survivors(block).filter(|_| are_counts);
        let longest =
            columns.iter().max_by_key(|column| column.2.len()).map_or(columns[0].1, |column| column.1);
        let mut ages = self.by_age(block, lives.unwrap_or(longest))?;
        ages.retain(|age| lives.is_none() || age.value > 0.0);
        if lives.is_some() && !are_dependent || ages.is_empty() {
            return Err(Diagnostic::error(
                "counts of exits give dependent rates, and need lives to count from",
            )
            .help("write `kind = \"dependent\"`"));
        }
        let given = |entries: &[super::build::TableEntry], age: i32| {
            entries.iter().find(|entry| entry.key == age).map_or(0.0, |entry| entry.value)
        };
        let exits = |age: i32| columns.iter().map(|column| given(&column.2, age)).sum::<f64>();
        for (at, age) in ages.iter().enumerate() {
            let error = |message: String| Err(self.document.error_at(block, age.line, None, message));
            // Each printed count may be rounded by a half.
            let allowance = 0.5 * (columns.len() + 2) as f64;
            match (lives, ages.get(at + 1)) {
                (Some(_), Some(next)) if (age.value - exits(age.key) - next.value).abs() > allowance => {
                    return error(format!(
                        "the exits at age {} are {}, but l falls by {}",
                        age.key,
                        show(exits(age.key)),
                        show(age.value - next.value)
                    ));
                }
                (Some(_), None) if exits(age.key) > age.value + allowance => {
                    return error(format!("the exits at age {} are more than the lives", age.key));
                }
                (None, _) if are_dependent && !are_counts && exits(age.key) > 1.0 + 1e-12 => {
                    return error(format!(
                        "the dependent rates at age {} sum to {}",
                        age.key,
                        show(exits(age.key))
                    ));
                }
                _ => {}
            }
        }
        let mut causes = IndexMap::new();
        for (name, _, entries) in &columns {
            let share = |age: &super::build::TableEntry| {
                given(entries, age.key) / if lives.is_some() { age.value.max(exits(age.key)) } else { 1.0 }
            };
            let rates: Vec<_> =
                ages.iter().map(|age| super::build::TableEntry { value: share(age), ..*age }).collect();
            self.check_rates(block, &rates)?;
            let source = Source::ByAge(rates.iter().map(|rate| (rate.key, rate.value)).collect());
            if causes.insert(name.clone(), Cause { source, at_year_end: false }).is_some() {
                return Err(Diagnostic::error(format!(
                    "{} has two columns for the cause `{name}`",
                    self.document.file
                )));
            }
        }
        let (first, last) = (ages[0], ages[ages.len() - 1]);
        let leaving = match are_dependent {
            true => exits(last.key) / if lives.is_some() { last.value } else { 1.0 },
            false => columns.iter().map(|column| given(&column.2, last.key)).fold(0.0, f64::max),
        };
        // The range, radix and closing are those of a plain table that ends in the same way.
        let mut outline = vec![0.0; ages.len()];
        outline[ages.len() - 1] = f64::from(leaving >= 1.0 - 1e-12);
        let radix = if lives.is_some() { first.value } else { crate::actuarial::table::USUAL_RADIX };
        let outline =
            self.finished(Table::from_rates(self.name(block, None), first.key, outline, radix)?, last.key);
        let table = Decrements::table(
            causes,
            are_dependent,
            self.options.assumption.unwrap_or(Assumption::UddSingle),
        )?;
        Ok(table.with_range_of(&outline))
    }
}
