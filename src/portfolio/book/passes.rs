//! Goes over the file until no total is missing.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::adder::{Added, Adder, Pass, Running};
use super::source::Source;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::profile::Profile;
use crate::eval::Machine;
use crate::eval::book::{Policy, Print, Purpose, Sums};
use crate::eval::files::Files;
use crate::formats::keyed::Item;
use crate::limits;
use crate::portfolio::progress::Progress;
use crate::portfolio::rejects::Rejected;
use crate::portfolio::threads;
use crate::resolve::program::{Node, Program};

pub struct Passes<'a> {
    pub program: &'a Program,
    pub files: &'a Files,
    pub purpose: Purpose,
    pub asserts: Vec<&'a Node>,
    pub threads: usize,
    pub progress: Progress,
    pub profile: Option<Mutex<Profile>>,
}

/// What the passes have found.
pub struct Settled {
    pub sums: Arc<Sums>,
    pub policies: usize,
    /// By line. `None` if a bad row stops the run.
    pub rejected: Option<BTreeMap<u64, Rejected>>,
    pub warnings: Vec<Diagnostic>,
}

/// What one pass has found.
#[derive(Default)]
struct Found {
    policies: usize,
    groups: IndexMap<Vec<String>, FxHashMap<Print, Running>>,
    typed_fields: FxHashMap<Vec<String>, Vec<Item>>,
    rejected: Vec<Rejected>,
    witness: Option<Policy>,
    warnings: Vec<Diagnostic>,
}

impl Found {
    fn add(&mut self, piece: &mut Added) -> Result<()> {
        if let Some(witness) = piece.witness.take() {
            self.witness = Some(witness);
            return Err(Diagnostic::error("a policy needs a total that is missing"));
        }
        self.policies += piece.policies;
        self.typed_fields.extend(piece.typed_fields.drain(..));
        self.rejected.append(&mut piece.rejected);
        piece.warnings.drain(..).for_each(|warning| warning.add_once_to(&mut self.warnings));
        for (fields, sums) in piece.groups.drain(..) {
            let group = self.groups.entry(fields).or_default();
            for (print, later) in sums {
                match group.get_mut(&print) {
                    Some(running) => running.merge(later),
                    None => _ = group.insert(print, later),
                }
            }
        }
        if self.groups.len() > limits::GROUPS {
            return Err(Diagnostic::error(format!("`--by` may make {} groups at most", limits::GROUPS))
                .help("for a row for each policy, use `halo value`"));
        }
        Ok(())
    }
}

impl Passes<'_> {
    pub fn settle(&self, source: &mut Source, settled: &mut Settled) -> Result<()> {
        for number in 1..=limits::PASSES {
            source.rewind()?;
            let found = self.pass(source, settled, number)?;
            if settled.take(found, source)? && !self.has_wants(&settled.sums)? {
                return Ok(());
            }
        }
        Err(Diagnostic::error(format!(
            "the totals are not settled after {} passes over the policies",
            limits::PASSES
        ))
        .help("each total that waits for another takes a pass, and so does each guess of `solve`"))
    }

    fn pass(&self, source: &Source, settled: &Settled, number: usize) -> Result<Found> {
        let is_first = settled.sums.groups.is_empty();
        let pass = Pass {
            program: self.program,
            files: self.files,
            purpose: self.purpose,
            profile: self.profile.as_ref(),
            sums: &settled.sums,
            asserts: if is_first { &self.asserts } else { &[] },
            rejected: settled.rejected.as_ref(),
            source,
        };
        let mut found = Found::default();
        self.progress.start_again();
        let added = threads::in_order(
            &source.file,
            self.threads,
            || Adder::new(&pass),
            |piece| {
                self.progress
                    .advance(piece.size, || format!("pass {number}, {}", count(found.policies, "row")));
                found.add(piece)
            },
        );
        if found.witness.is_none() {
            added?;
        }
        Ok(found)
    }

    fn has_wants(&self, sums: &Arc<Sums>) -> Result<bool> {
        let mut machine = Machine::new(self.program, self.files);
        machine.open_book(sums.clone());
        let has_wants =
            (0..sums.groups.len()).any(|group| !machine.survey(Some(group), self.purpose).is_empty());
        machine.check_interrupt(Default::default()).map(|()| has_wants)
    }
}

impl Settled {
    /// Gives whether the pass's sums hold, and are now known.
    fn take(&mut self, found: Found, source: &Source) -> Result<bool> {
        let sums = Arc::make_mut(&mut self.sums);
        if let Some(witness) = found.witness {
            if sums.witnesses.len() >= limits::INNER_TOTALS {
                let message = format!(
                    "the policies need more than {} different totals inside a total",
                    limits::INNER_TOTALS
                );
                return Err(Diagnostic::error(message).help("for totals by group, use `--by`"));
            }
            sums.witnesses.push(witness);
            return Ok(false);
        }
        let (is_first, has_new_rejects) = (sums.groups.is_empty(), !found.rejected.is_empty());
        if let Some(rejected) = &mut self.rejected {
            rejected.extend(found.rejected.into_iter().map(|row| (row.line, row)));
        }
        if has_new_rejects && !is_first {
            // The earlier totals still have these rows in them.
            sums.groups.clear();
            return Ok(false);
        }
        if !is_first && found.policies != self.policies {
            return Err(Diagnostic::error(format!(
                "{} has changed while it was read",
                source.file.layout.name
            )));
        }
        self.policies = found.policies;
        sums.typed_fields = found.typed_fields;
        found.warnings.into_iter().for_each(|warning| warning.add_once_to(&mut self.warnings));
        for (fields, group) in found.groups {
            sums.groups
                .entry(fields)
                .or_default()
                .extend(group.into_iter().map(|(print, sum)| (print, sum.finish())));
        }
        Ok(true)
    }
}
