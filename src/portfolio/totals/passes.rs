//! Goes over the policies until no total is missing.

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::evaluator::{Adder, LeftOut, Pass};
use super::found::Found;
use crate::diagnostic::suggest::count;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::profile::Profile;
use crate::interpreter::Interpreter;
use crate::interpreter::book::{Purpose, Sums};
use crate::interpreter::files::Files;
use crate::portfolio::progress::Progress;
use crate::portfolio::source::{Source, has_changed};
use crate::portfolio::threads;
use crate::resolve::program::{Node, Program};
use crate::support::limits;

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
#[derive(Clone, Serialize, Deserialize)]
pub struct Settled {
    pub sums: Arc<Sums>,
    pub policies: usize,
    /// `None` if a bad row stops the run.
    pub rejected: Option<LeftOut>,
    pub warnings: Vec<Diagnostic>,
    passes: usize,
    checksum: u64,
}

impl Passes<'_> {
    pub fn settle(&self, source: &mut Source, settled: &mut Settled) -> Result<()> {
        loop {
            source.rewind()?;
            let found = self.pass(source, settled)?;
            if self.take(found, settled, source)? {
                return Ok(());
            }
        }
    }

    /// Takes what a pass over all the policies has found, and gives whether no total is missing now.
    pub fn take(&self, found: Found, settled: &mut Settled, source: &Source) -> Result<bool> {
        settled.passes += 1;
        let is_settled = settled.take(found, source)? && !self.has_wants(&settled.sums)?;
        if !is_settled && settled.passes == limits::PASSES {
            let message =
                format!("the totals are not settled after {} passes over the policies", limits::PASSES);
            return Err(Diagnostic::error(message)
                .help("each total that waits for another takes a pass, and so does each guess of `solve`"));
        }
        Ok(is_settled)
    }

    pub fn pass(&self, source: &Source, settled: &Settled) -> Result<Found> {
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
            |added| {
                let progress = || format!("pass {}, {}", settled.passes + 1, count(found.policies, "row"));
                self.progress.advance(added.size, progress);
                found.add(std::mem::take(&mut added.found))?;
                match found.witness {
                    Some(_) => Err(Diagnostic::error("a policy needs a total that is missing")),
                    None => Ok(()),
                }
            },
        );
        if found.witness.is_none() {
            added?;
        }
        Ok(found)
    }

    fn has_wants(&self, sums: &Arc<Sums>) -> Result<bool> {
        let mut interpreter = Interpreter::new(self.program, self.files);
        interpreter.open_book(sums.clone());
        let has_wants =
            (0..sums.groups.len()).any(|group| !interpreter.survey(Some(group), self.purpose).is_empty());
        interpreter.check_interrupt(Default::default()).map(|()| has_wants)
    }
}

impl Settled {
    pub fn new(sums: Sums, leaves_out_bad_rows: bool) -> Self {
        let rejected = leaves_out_bad_rows.then(LeftOut::new);
        Self { sums: Arc::new(sums), policies: 0, rejected, warnings: Vec::new(), passes: 0, checksum: 0 }
    }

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
            rejected.extend(found.rejected.into_iter().map(|row| ((row.part, row.line), row)));
        }
        if has_new_rejects && !is_first {
            // The earlier totals still have these rows in them.
            sums.groups.clear();
            return Ok(false);
        }
        if !is_first && (found.policies, found.checksum) != (self.policies, self.checksum) {
            return Err(has_changed(source));
        }
        (self.policies, self.checksum) = (found.policies, found.checksum);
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
