//! Adds up the wanted sums for one piece of the file.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::engines::{Share, shares};
use super::found::{Found, Running};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::Engine;
use crate::engine::profile::Profile;
use crate::formats::policies::Piece;
use crate::formats::policies::record::Record;
use crate::interpreter::Interpreter;
use crate::interpreter::book::{Purpose, Sums, Want};
use crate::interpreter::files::Files;
use crate::portfolio::bad_rows::{Rejected, SHOWN_IN_FULL, fails_for_every_policy, in_row, stopping};
use crate::portfolio::inputs::{columns, input_types, turn_to};
use crate::portfolio::source::{Source, has_changed};
use crate::portfolio::threads::PieceWorker;
use crate::resolve::program::{Node, Program};

/// The engines that a thread keeps for groups that want different sums.
const MAX_ENGINES: usize = 16;
/// Pairs of a policy and a scenario that are run at a time.
const MAX_PAIRS: usize = 1 << 12;

/// What all the threads of a pass are told.
pub struct Pass<'a> {
    pub program: &'a Program,
    pub files: &'a Files,
    pub source: &'a Source,
    pub sums: &'a Arc<Sums>,
    pub purpose: Purpose,
    pub profile: Option<&'a Mutex<Profile>>,
    /// The assertions about one policy.
    pub asserts: &'a [&'a Node],
    /// `None` if a bad row stops the run.
    pub rejected: Option<&'a LeftOut>,
}

/// The rows that are in no total, by part and line.
pub type LeftOut = BTreeMap<(usize, u64), Rejected>;

/// What one piece gave, and its share of the file's size.
#[derive(Default)]
pub struct Added {
    pub found: Found,
    pub size: u64,
}

pub struct Adder<'a> {
    pass: &'a Pass<'a>,
    /// Surveys, and values the policies that an engine gives back.
    interpreter: Interpreter<'a>,
    /// By the group's place among the known ones.
    tasks: FxHashMap<Option<usize>, Task<'a>>,
    added: Added,
}

/// What is wanted of one group.
struct Task<'a> {
    wants: Vec<Want>,
    shares: Vec<Share<'a>>,
}

/// The adding up of one group's policies in one piece.
struct Tally<'t> {
    piece: &'t Piece,
    /// The policies' places in the piece.
    places: &'t [usize],
    wants: &'t [Want],
    sums: Vec<Running>,
    failed: BTreeMap<usize, Diagnostic>,
}

impl PieceWorker for Adder<'_> {
    type Done = Added;

    fn work_on(&mut self, mut piece: Piece) -> Result<&mut Added> {
        let checksum = self.pass.source.checksum(&piece);
        let found = Found { checksum, warnings: std::mem::take(&mut piece.warnings), ..Found::default() };
        self.added = Added { found, size: piece.size };
        self.pass.source.check_keys(&piece)?;
        self.check_left_out(&piece)?;
        let is_wanted = |record: &Record| self.pass.source.may_keep(*record) && !self.is_left_out(*record);
        let refused = piece.refused.iter().map(|(index, error)| (piece.record(*index), error.clone()));
        let mut bad_rows: Vec<(Record, Diagnostic)> = refused.filter(|row| is_wanted(&row.0)).collect();
        for (fields, places) in self.groups_in(&piece) {
            let typed = places.first().and_then(|at| self.pass.source.typed_fields(piece.policy(*at)));
            self.added.found.typed_fields.extend(typed.map(|items| (fields.clone(), items)));
            let failed = self.add_group(&piece, fields, places)?;
            bad_rows.extend(failed.into_iter().map(|(at, error)| (piece.policy(at), error)));
            if self.added.found.witness.is_some() {
                return Ok(&mut self.added);
            }
        }
        bad_rows.sort_by_key(|row| row.0.line());
        bad_rows.into_iter().try_for_each(|(record, error)| self.reject(error, record))?;
        self.added.found.warnings.extend(self.interpreter.take_warnings());
        Ok(&mut self.added)
    }
}

impl<'a> Adder<'a> {
    pub fn new(pass: &'a Pass<'a>) -> Self {
        Self {
            interpreter: pass.interpreter(None),
            tasks: FxHashMap::default(),
            added: Added::default(),
            pass,
        }
    }

    fn left_out(&self, record: Record) -> Option<&Rejected> {
        self.pass.rejected?.get(&(self.pass.source.part, record.line()))
    }

    fn is_left_out(&self, record: Record) -> bool {
        self.left_out(record).is_some()
    }

    /// A query without an order may give a good row where a bad one stood in the pass before.
    fn check_left_out(&self, piece: &Piece) -> Result<()> {
        let refused = piece.refused.iter().map(|(index, _)| piece.record(*index));
        let mut records = (0..piece.len()).map(|at| piece.policy(at)).chain(refused);
        let has_any = self.pass.rejected.is_some_and(|rejected| !rejected.is_empty());
        match has_any && records.any(|record| self.left_out(record).is_some_and(|row| !row.is(record))) {
            true => Err(has_changed(self.pass.source)),
            false => Ok(()),
        }
    }

    fn groups_in(&self, piece: &Piece) -> IndexMap<Vec<String>, Vec<usize>> {
        let source = self.pass.source;
        let places = (0..piece.len())
            .filter(|at| source.keeps(piece.policy(*at)) && !self.is_left_out(piece.policy(*at)));
        if source.groups.is_empty() {
            return [(Vec::new(), places.collect())].into();
        }
        let (mut groups, mut fields) =
            (IndexMap::<_, Vec<usize>>::new(), vec![String::new(); source.groups.len()]);
        for at in places {
            fields
                .iter_mut()
                .zip(&source.groups)
                .for_each(|(field, column)| piece.policy(at).text(*column).trim().clone_into(field));
            let group = groups
                .get_index_of(&fields)
                .unwrap_or_else(|| groups.insert_full(fields.clone(), Vec::new()).0);
            groups[group].push(at);
        }
        groups
    }

    fn task(&mut self, group: Option<usize>) -> Task<'a> {
        let pass = self.pass;
        let wants = self.interpreter.survey(group, pass.purpose);
        let new_engine = |scenario: Vec<_>, roots| {
            let inputs = [input_types(&pass.source.file.layout, &pass.source.slots), scenario].concat();
            Engine::new(pass.interpreter(group), inputs, roots, pass.profile)
        };
        Task {
            shares: shares(pass.program, &wants, pass.asserts, pass.sums.witnesses.is_empty(), new_engine),
            wants,
        }
    }

    /// Gives the policies that have failed.
    fn add_group(
        &mut self,
        piece: &Piece,
        fields: Vec<String>,
        mut places: Vec<usize>,
    ) -> Result<BTreeMap<usize, Diagnostic>> {
        let group = self.pass.sums.groups.get_index_of(&fields);
        let mut task = self.tasks.remove(&group).unwrap_or_else(|| self.task(group));
        self.interpreter.turn_to_group(group);
        let mut failed = BTreeMap::new();
        while !places.is_empty() {
            let sums = task.wants.iter().map(Running::new).collect();
            let mut tally =
                Tally { piece, places: &places, wants: &task.wants, sums, failed: BTreeMap::new() };
            for (at, share) in task.shares.iter_mut().enumerate() {
                if at == 0 {
                    self.add_shared(share, &mut tally)
                } else {
                    self.add_scenarios(share, &mut tally)
                }?;
                self.added.found.warnings.extend(share.engine.take_warnings());
            }
            // A policy that fails in one engine is in the sums of the others, so they are made again.
            let Tally { sums, failed: mut newly_failed, .. } = tally;
            let are_sound = newly_failed.is_empty() || task.shares.len() == 1 || self.pass.rejected.is_none();
            places.retain(|at| !newly_failed.contains_key(at));
            failed.append(&mut newly_failed);
            if are_sound {
                self.added.found.policies += places.len();
                let sums = task.wants.iter().map(|want| want.print).zip(sums).collect();
                self.added.found.groups.extend((!places.is_empty()).then_some((fields, sums)));
                break;
            }
        }
        self.tasks.extend((self.tasks.len() < MAX_ENGINES).then_some((group, task)));
        Ok(failed)
    }

    fn add_shared(&mut self, share: &mut Share, tally: &mut Tally) -> Result<()> {
        let inputs = columns(
            &mut share.engine,
            &self.pass.source.file.layout,
            tally.piece,
            tally.places.iter().copied(),
        );
        let results =
            share.engine.run(&inputs.iter().map(Vec::as_slice).collect::<Vec<_>>(), tally.places.len());
        let found = results.sums.into_iter().zip(results.largest).skip(self.pass.asserts.len());
        for (want, (sum, largest)) in share.wants.iter().zip(found) {
            tally.sums[*want] = if tally.wants[*want].total.is_largest {
                Running::Largest(largest)
            } else {
                Running::Sum(sum)
            };
        }
        results.unfinished.iter().try_for_each(|row| {
            self.walk(tally.places[*row as usize], self.pass.asserts, &share.wants, tally)
        })
    }

    fn add_scenarios(&mut self, share: &mut Share, tally: &mut Tally) -> Result<()> {
        let policies = tally.places.len();
        let at_a_time = (MAX_PAIRS / policies).max(1);
        for (wants, scenarios) in share.wants.chunks(at_a_time).zip(share.scenarios.chunks(at_a_time)) {
            let own = columns(
                &mut share.engine,
                &self.pass.source.file.layout,
                tally.piece,
                tally.places.iter().copied(),
            );
            let further = (0..scenarios[0].len()).map(|at| {
                scenarios.iter().flat_map(|values| std::iter::repeat_n(values[at], policies)).collect()
            });
            let inputs: Vec<Vec<f64>> =
                own.iter().map(|column| column.repeat(wants.len())).chain(further).collect();
            let results = share
                .engine
                .run(&inputs.iter().map(Vec::as_slice).collect::<Vec<_>>(), policies * wants.len());
            for (want, terms) in wants.iter().zip(results.outputs[0].chunks(policies)) {
                for (term, at) in terms.iter().zip(tally.places) {
                    if term.is_finite() {
                        tally.sums[*want].add(*term)
                    } else {
                        self.walk(*at, &[], &[*want], tally)?
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds one policy to some sums by the interpreter.
    fn walk(&mut self, at: usize, asserts: &[&Node], wants: &[usize], tally: &mut Tally) -> Result<()> {
        let (source, interpreter) = (self.pass.source, &mut self.interpreter);
        interpreter.check_interrupt(Default::default())?;
        let is_past_a_stop =
            self.pass.rejected.is_none() && tally.failed.keys().next().is_some_and(|first| *first < at);
        if is_past_a_stop || self.added.found.witness.is_some() || tally.failed.contains_key(&at) {
            return Ok(());
        }
        let misses = interpreter.misses();
        turn_to(interpreter, &source.file.layout, &source.slots, tally.piece, at)?;
        let terms = asserts.iter().try_for_each(|condition| interpreter.assert(condition)).and_then(|()| {
            let term = |want: &usize| match interpreter.term(&tally.wants[*want]) {
                Err(error) if error.is_fatal() || !tally.wants[*want].is_a_trial => Err(error),
                term => Ok(term),
            };
            wants.iter().map(term).collect::<Result<Vec<_>>>()
        });
        interpreter.check_interrupt(Default::default())?;
        match terms {
            _ if interpreter.misses() > misses => {
                let inputs = source.slots.iter().zip(source.inputs(tally.piece, at)?);
                self.added.found.witness =
                    Some(inputs.filter_map(|(slot, value)| Some((*slot, value.as_item()?))).collect());
            }
            Err(error) if fails_for_every_policy(interpreter, &source.slots, &error) => return Err(error),
            Err(error) => _ = tally.failed.insert(at, error),
            Ok(terms) => wants.iter().zip(terms).for_each(|(want, term)| match term {
                Ok(term) => tally.sums[*want].add(term),
                Err(error) => tally.sums[*want].merge(Running::Failed(in_row(
                    error,
                    tally.piece.policy(at),
                    &source.file.layout,
                ))),
            }),
        }
        Ok(())
    }

    #[cold]
    fn reject(&mut self, error: Diagnostic, record: Record) -> Result<()> {
        let layout = &self.pass.source.file.layout;
        if self.pass.rejected.is_none() {
            return Err(stopping(error, record, layout));
        }
        let rejected = &mut self.added.found.rejected;
        let shown_in = (rejected.len() < SHOWN_IN_FULL).then_some(layout);
        rejected
            .push(Rejected { part: self.pass.source.part, ..Rejected::new(error, record, true, shown_in) });
        Ok(())
    }
}

impl<'a> Pass<'a> {
    fn interpreter(&self, group: Option<usize>) -> Interpreter<'a> {
        let mut interpreter = Interpreter::new(self.program, self.files);
        interpreter.open_book(self.sums.clone());
        interpreter.turn_to_group(group);
        interpreter.stop_noting_origins();
        interpreter
    }
}
