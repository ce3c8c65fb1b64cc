//! The sums of the outputs, for each group of policies.

use std::borrow::Cow;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::cell::Cell;
use crate::support::number::Sum;
use crate::value::Value;

#[derive(Clone)]
struct Group {
    policies: usize,
    sums: Vec<Sum>,
}

#[derive(Default)]
pub struct Totals {
    /// By the group's fields, each ended by a NUL.
    groups: IndexMap<String, Group>,
    key: String,
}

impl Group {
    fn new(outputs: usize) -> Self {
        Self { policies: 0, sums: vec![Sum::default(); outputs] }
    }
}

impl Totals {
    pub fn add<'a>(&mut self, group: impl Iterator<Item = Cow<'a, str>>, values: &[Value]) {
        self.key.clear();
        group.for_each(|field| self.key.extend([field.trim(), "\0"]));
        let known = self.groups.get_index_of(&self.key);
        let at =
            known.unwrap_or_else(|| self.groups.insert_full(self.key.clone(), Group::new(values.len())).0);
        let group = &mut self.groups[at];
        group.policies += 1;
        for (sum, number) in
            group.sums.iter_mut().zip(values).filter_map(|(sum, value)| Some((sum, value.as_number()?)))
        {
            sum.add(number);
        }
    }

    pub fn merge(&mut self, later: Totals) {
        for (key, group) in later.groups {
            let own = self.groups.entry(key).or_insert_with(|| Group::new(group.sums.len()));
            own.policies += group.policies;
            for (own, sum) in own.sums.iter_mut().zip(group.sums) {
                own.merge(&sum);
            }
        }
    }

    /// For each output that is not always a number, which policies its totals leave out.
    pub fn warnings(&self, outputs: &[String]) -> Vec<Diagnostic> {
        let policies: usize = self.groups.values().map(|group| group.policies).sum();
        let warning = |(at, heading): (usize, &String)| match self
            .groups
            .values()
            .map(|group| group.sums[at].terms)
            .sum()
        {
            terms if terms == policies => None,
            0 => Some(format!("`{heading}` is not a number, and has no total")),
            terms => Some(format!(
                "the total of `{heading}` is that of the {terms} of {policies} policies for which it is a number"
            )),
        };
        outputs.iter().enumerate().filter_map(warning).map(Diagnostic::warning).collect()
    }

    /// A row for each group: its fields, its policies and its sums. Without groups there is one, even for no policies.
    pub fn rows(mut self, is_grouped: bool, outputs: usize) -> Result<Vec<Vec<Cell<'static>>>> {
        if !is_grouped {
            self.groups.entry(String::new()).or_insert_with(|| Group::new(outputs));
        }
        let row = |(key, group): (String, Group)| {
            let total = |sum: &Sum| match sum.value() {
                _ if sum.terms == 0 && group.policies > 0 => Ok(Cell::Empty),
                total if total.is_finite() => Ok(Cell::number(total)),
                _ => Err(Diagnostic::error("a total is too large")),
            };
            let texts = key.split_terminator('\0').map(str::to_owned).chain([group.policies.to_string()]);
            texts.map(|text| Ok(text.into())).chain(group.sums.iter().map(total)).collect()
        };
        self.groups.into_iter().map(row).collect()
    }
}
