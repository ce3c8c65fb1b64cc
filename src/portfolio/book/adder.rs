//! Adds up the wanted sums for one piece of the file.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::source::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::eval::Machine;
use crate::eval::book::{Policy, Print, Purpose, Sums, Want};
use crate::eval::files::Files;
use crate::eval::sharing::Sharing;
use crate::formats::policies::Piece;
use crate::formats::policies::record::Record;
use crate::number::Sum;
use crate::portfolio::fields::input_at;
use crate::portfolio::rejects::{Rejected, SHOWN_IN_FULL, fails_for_every_policy, in_row};
use crate::portfolio::threads::PieceWorker;
use crate::resolve::program::{Node, Program};

/// What all the threads of a pass are told.
pub struct Pass<'a> {
    pub program: &'a Program,
    pub files: &'a Files,
    pub source: &'a Source,
    pub sums: &'a Arc<Sums>,
    pub purpose: Purpose,
    /// The assertions about one policy.
    pub asserts: &'a [&'a Node],
    /// The rows that are left out, by line. `None` if a bad row stops the run.
    pub rejected: Option<&'a BTreeMap<u64, Rejected>>,
}

#[derive(Clone)]
pub enum Running {
    Sum(Sum),
    Largest(f64),
    Failed(Diagnostic),
}

/// What one piece gave.
#[derive(Default)]
pub struct Added {
    pub policies: usize,
    /// Each group's sums, in the order of its wants.
    pub groups: IndexMap<Vec<String>, Vec<(Print, Running)>>,
    pub rejected: Vec<Rejected>,
    /// A policy that needs a total which is still missing. The rest of the piece was not valued.
    pub witness: Option<Policy>,
    pub warnings: Vec<Diagnostic>,
    pub size: u64,
}

pub struct Adder<'a> {
    pass: &'a Pass<'a>,
    machine: Machine<'a>,
    sharing: Sharing,
    /// By the group's place among the known ones.
    wants: FxHashMap<Option<usize>, Rc<[Want]>>,
    group: Option<usize>,
    fields: Vec<String>,
    terms: Vec<Result<f64>>,
    added: Added,
}

impl Running {
    fn new(want: &Want) -> Self {
        if want.total.is_largest { Self::Largest(f64::NEG_INFINITY) } else { Self::Sum(Sum::default()) }
    }

    #[inline]
    fn add(&mut self, term: f64) {
        match self {
            Self::Sum(sum) => sum.add(term),
            Self::Largest(largest) => *largest = largest.max(term),
            Self::Failed(_) => {}
        }
    }

    pub fn merge(&mut self, later: Self) {
        match (self, later) {
            (Self::Failed(_), _) => {}
            (Self::Sum(sum), Self::Sum(later)) => sum.merge(later),
            (own, Self::Largest(later)) => own.add(later),
            (own, failed) => *own = failed,
        }
    }

    pub fn finish(self) -> Result<f64> {
        match self {
            Self::Sum(sum) => Ok(sum.value()),
            Self::Largest(largest) => Ok(largest),
            Self::Failed(error) => Err(error),
        }
    }
}

impl PieceWorker for Adder<'_> {
    type Done = Added;

    fn work_on(&mut self, mut piece: Piece) -> Result<&mut Added> {
        self.added =
            Added { size: piece.size, warnings: std::mem::take(&mut piece.warnings), ..Added::default() };
        let (source, mut refused) = (self.pass.source, piece.refused.iter().peekable());
        for at in 0..piece.len() {
            let record = piece.policy(at);
            while let Some((index, error)) = refused.next_if(|row| piece.record(row.0).line() < record.line())
            {
                self.reject(error.clone(), piece.record(*index))?;
            }
            if source.keeps(record) && !self.is_left_out(record) && self.added.witness.is_none() {
                self.add(&piece, at)?;
            }
        }
        refused.try_for_each(|(index, error)| self.reject(error.clone(), piece.record(*index)))?;
        self.added.warnings.extend(self.machine.take_warnings());
        Ok(&mut self.added)
    }
}

impl<'a> Adder<'a> {
    pub fn new(pass: &'a Pass<'a>) -> Self {
        let mut machine = Machine::new(pass.program, pass.files);
        machine.open_book(pass.sums.clone());
        Self {
            sharing: Sharing::new(&mut machine, pass.source.slots.clone()),
            wants: FxHashMap::default(),
            group: None,
            fields: vec![String::new(); pass.source.groups.len()],
            terms: Vec::new(),
            added: Added::default(),
            machine,
            pass,
        }
    }

    fn is_left_out(&self, record: Record) -> bool {
        self.pass.rejected.is_some_and(|rejected| rejected.contains_key(&record.line()))
    }

    /// The wants of the policy's group, to which the machine is turned.
    fn wants_of(&mut self, record: Record) -> Rc<[Want]> {
        let Pass { source, sums, purpose, .. } = self.pass;
        for (field, column) in self.fields.iter_mut().zip(&source.groups) {
            record.text(*column).trim().clone_into(field);
        }
        let group = sums.groups.get_index_of(&self.fields);
        let known = self.wants.get(&group).cloned();
        // Only a policy that needs totals itself has values that differ with the group.
        if let Some(wants) = known.clone().filter(|_| group == self.group || sums.witnesses.is_empty()) {
            return wants;
        }
        self.machine.turn_to_group(group);
        let wants = known.unwrap_or_else(|| self.machine.survey(group, *purpose).into());
        if sums.witnesses.is_empty() {
            // So that the first such policy misses its total, and does not take another group's.
            self.machine.turn_to_group(None);
        }
        self.sharing = Sharing::new(&mut self.machine, source.slots.clone());
        self.group = group;
        self.wants.insert(group, wants.clone());
        wants
    }

    fn add(&mut self, piece: &Piece, at: usize) -> Result<()> {
        let (source, record) = (self.pass.source, piece.policy(at));
        let wants = self.wants_of(record);
        let misses = self.machine.misses();
        let valued = self.value(piece, at, &wants);
        self.machine.check_interrupt(Default::default())?;
        if self.machine.misses() > misses {
            let inputs = source.slots.iter().zip(source.inputs(piece, at)?);
            self.added.witness =
                Some(inputs.filter_map(|(slot, value)| Some((*slot, value.as_item()?))).collect());
            return Ok(());
        }
        match valued {
            Ok(()) => self.accept(record, &wants),
            Err(error) if fails_for_every_policy(&mut self.machine, &source.slots, &error) => {
                return Err(error);
            }
            Err(error) => self.reject(error, record)?,
        }
        Ok(())
    }

    fn value(&mut self, piece: &Piece, at: usize, wants: &[Want]) -> Result<()> {
        let layout = &self.pass.source.file.layout;
        self.sharing.begin(&mut self.machine, |position| input_at(layout, position, piece, at))?;
        self.pass.asserts.iter().try_for_each(|condition| self.machine.assert(condition))?;
        self.terms.clear();
        self.machine.terms(wants, &mut |term| self.terms.push(term))
    }

    fn accept(&mut self, record: Record, wants: &[Want]) {
        let groups = &mut self.added.groups;
        let new = || wants.iter().map(|want| (want.print, Running::new(want))).collect();
        let place = groups
            .get_index_of(&self.fields)
            .unwrap_or_else(|| groups.insert_full(self.fields.clone(), new()).0);
        for ((_, running), term) in groups[place].iter_mut().zip(self.terms.drain(..)) {
            match term {
                Ok(term) => running.add(term),
                Err(error) => {
                    running.merge(Running::Failed(in_row(error, record, &self.pass.source.file.layout)))
                }
            }
        }
        self.added.policies += 1;
    }

    #[cold]
    fn reject(&mut self, error: Diagnostic, record: Record) -> Result<()> {
        let source = self.pass.source;
        if !source.may_keep(record) || self.is_left_out(record) {
            return Ok(());
        }
        if self.pass.rejected.is_none() {
            return Err(in_row(error, record, &source.file.layout)
                .note("a bad row stops the run; `--rejects FILE` takes such rows out of every total"));
        }
        let mut rejected = Rejected::new(&error, record, true);
        rejected.error =
            (self.added.rejected.len() < SHOWN_IN_FULL).then(|| in_row(error, record, &source.file.layout));
        self.added.rejected.push(rejected);
        Ok(())
    }
}
