//! What becomes of a statement when there are several policies: it is passed over, or given once for each group.

use crate::diagnostic::{Diagnostic, Result};
use crate::interpreter::Interpreter;
use crate::interpreter::action::{Shown, Tabulation};
use crate::resolve::program::{Action, ActionKind, Body, Node, SlotId};
use crate::resolve::scope::{input_of_statement, input_outside_totals};
use crate::value::Value;

impl Interpreter<'_> {
    /// Whether there are several policies, and the statement uses an input of theirs outside every `total`.
    pub fn is_about_one_policy(&self, action: &Action) -> bool {
        self.modes.aggregates.as_ref().is_some_and(|aggregates| {
            input_of_statement(self.program, action, &aggregates.known.inputs).is_some()
        })
    }

    /// Whether the script has statements, and each is about one policy of several.
    pub fn passes_over_everything(&self) -> bool {
        let actions = &self.program.actions;
        !actions.is_empty() && actions.iter().all(|action| self.is_about_one_policy(action))
    }

    /// A warning for each statement that would show something for one policy.
    pub fn passed_over(&self, help: &str) -> Vec<Diagnostic> {
        let shown =
            self.program.actions.iter().filter(|action| !matches!(action.kind, ActionKind::Assert(_)));
        let warning = |action: &Action| {
            Diagnostic::warning("this is about one policy of several, and is passed over")
                .at(action.span)
                .help(help)
        };
        shown.filter(|action| self.is_about_one_policy(action)).map(warning).collect()
    }

    pub fn differs_by_policy(&self, slot: SlotId) -> bool {
        let Some(inputs) = self.modes.aggregates.as_ref().map(|aggregates| &aggregates.known.inputs) else {
            return false;
        };
        let uses_one = |formula: &&Node| input_outside_totals(self.program, formula, &[], inputs).is_some();
        inputs.contains(&slot) || self.program.slots[slot].body.nodes().iter().any(uses_one)
    }

    /// Whether a name has the same value for every policy and group.
    pub fn has_one_value(&self, slot: SlotId) -> bool {
        matches!(self.program.slots[slot].body, Body::Formula(_))
            && !self.differs_by_policy(slot)
            && (self.grouped_by().is_empty() || !self.program.slots_with_totals.contains(slot))
    }

    /// The headings of the columns that make the groups.
    pub fn grouped_by(&self) -> &[String] {
        self.modes.aggregates.as_ref().map_or(&[], |aggregates| &aggregates.known.by)
    }

    /// Runs `body` for each group, with its fields. Without groups there is one, which has none.
    pub fn for_each_group(&mut self, mut body: impl FnMut(&mut Self, &[String]) -> Result<()>) -> Result<()> {
        let Some(sums) = self
            .modes
            .aggregates
            .as_ref()
            .map(|aggregates| aggregates.known.clone())
            .filter(|sums| !sums.by.is_empty())
        else {
            return body(self, &[]);
        };
        sums.groups.keys().enumerate().try_for_each(|(group, fields)| {
            self.turn_to_group(Some(group));
            let named = sums
                .by
                .iter()
                .zip(fields)
                .map(|(heading, field)| format!("in the group {heading} = {field}"));
            body(self, fields).map_err(|error| named.fold(error, Diagnostic::note))
        })
    }

    /// Gives what a script's statement shows.
    pub fn perform(&mut self, action: &Action) -> Result<Shown> {
        if self.is_about_one_policy(action) {
            return Ok(Shown::Nothing);
        }
        let by = self.grouped_by().to_vec();
        if by.is_empty() || !self.program.has_totals(action) {
            return self.perform_once(action);
        }
        let mut all = Shown::Nothing;
        self.for_each_group(|interpreter, fields| {
            let typed = interpreter
                .modes
                .aggregates
                .as_ref()
                .and_then(|aggregates| aggregates.known.typed_fields.get(fields));
            let fields: Vec<Value> = match typed {
                Some(items) => items.iter().cloned().map(Value::from_item).collect(),
                None => fields.iter().map(Value::text).collect(),
            };
            append(&mut all, with_group(interpreter.perform_once(action)?, &by, &fields));
            Ok(())
        })?;
        Ok(all)
    }
}

fn with_group(shown: Shown, by: &[String], fields: &[Value]) -> Shown {
    let group = || fields.iter().cloned();
    let inserted = |mut table: Tabulation, at: usize| {
        table.headings.splice(at..at, by.iter().cloned());
        table.rows.iter_mut().for_each(|row| drop(row.splice(at..at, group())));
        table.axes += by.len();
        table
    };
    match shown {
        Shown::Nothing => Shown::Nothing,
        Shown::Lines(lines) => {
            Shown::Lines(lines.into_iter().map(|line| group().chain(line).collect()).collect())
        }
        Shown::Named(values) => {
            let (headings, row) = values.into_iter().unzip();
            let table =
                Tabulation { headings, axes: 0, rows: vec![row], log_scale: false, destination: None };
            Shown::Table(inserted(table, 0))
        }
        Shown::Table(table) => Shown::Table(inserted(table, 0)),
        // A plot's first name runs across, and each group is a line.
        Shown::Plot(table) => Shown::Plot(inserted(table, 1)),
    }
}

fn append(all: &mut Shown, next: Shown) {
    match (all, next) {
        (Shown::Lines(all), Shown::Lines(next)) => all.extend(next),
        (Shown::Table(all), Shown::Table(next)) | (Shown::Plot(all), Shown::Plot(next)) => {
            all.rows.extend(next.rows)
        }
        (all, first) => *all = first,
    }
}
