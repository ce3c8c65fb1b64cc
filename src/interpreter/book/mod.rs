//! `total` and `largest`. An interpreter never reads policies: it looks sums up, and a survey lists those that are missing,
//! so that one pass over the file can add them all. `portfolio::book` goes between the two until none is missing.

mod discovery;
mod fingerprint;
mod groups;

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Interpreter;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::formats::keyed::Item;
use crate::resolve::program::{Kind, Node, SlotId, Total};
use crate::resolve::variables_of;
use crate::value::Value;
use discovery::DiscoveryPass;
pub use discovery::Purpose;
use fingerprint::Origins;
pub use fingerprint::{Print, Printer};

/// A policy's inputs.
pub type Policy = Vec<(SlotId, Item)>;

/// What the passes have found so far.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sums {
    /// The inputs that differ from policy to policy.
    pub inputs: Vec<SlotId>,
    /// The headings of the columns that make the groups.
    pub by: Vec<String>,
    /// By the group's fields. An error is that of a value which `solve` has only tried.
    pub groups: IndexMap<Vec<String>, FxHashMap<Print, Result<f64>>>,
    /// For the groups of a frame, their fields with their types.
    pub typed_fields: FxHashMap<Vec<String>, Vec<Item>>,
    /// Policies that were found to need a total inside another. A survey follows them into each total.
    pub witnesses: Vec<Policy>,
}

/// One sum that a pass is to add up: a total, in the state in which the script meets it.
pub struct Want {
    pub print: Print,
    pub total: Arc<Total>,
    /// Whether a policy's failing only means that `solve` has guessed badly.
    pub is_a_trial: bool,
    pub varied: Vec<(SlotId, Value)>,
    pub locals: Vec<Value>,
}

/// An interpreter's view of the portfolio.
pub(super) struct Book {
    sums: Arc<Sums>,
    /// `None` for a group that no pass has met yet.
    group: Option<usize>,
    sites: FxHashMap<usize, Rc<Site>>,
    origins: Origins,
    /// Off while policies are valued, unless they need totals themselves.
    notes_origins: bool,
    misses: usize,
    survey: Option<DiscoveryPass>,
}

/// What a total's value may depend on.
struct Site {
    variables: fixedbitset::FixedBitSet,
    locals: Vec<usize>,
}

#[cold]
fn missing(span: Span) -> Diagnostic {
    Diagnostic::error("this total has not been added up").at(span).fatal()
}

impl Interpreter<'_> {
    /// From now on, totals are those of the portfolio and not of the script's own policy.
    pub fn open_book(&mut self, sums: Arc<Sums>) {
        let (sites, origins) = Default::default();
        self.book = Some(Box::new(Book {
            sums,
            group: None,
            sites,
            origins,
            notes_origins: true,
            misses: 0,
            survey: None,
        }));
        self.loaded.clear();
        self.turn_to_group(Some(0));
    }

    pub fn turn_to_group(&mut self, group: Option<usize>) {
        self.book.iter_mut().for_each(|book| book.group = group);
        self.clear_cache();
    }

    /// For valuing policies, which it would slow. It goes on if they need totals themselves.
    pub fn stop_noting_origins(&mut self) {
        self.book.iter_mut().for_each(|book| book.notes_origins = !book.sums.witnesses.is_empty());
    }

    /// How often a total was not known. Whatever was worked out while this grew is void.
    pub fn misses(&self) -> usize {
        self.book.as_ref().map_or(0, |book| book.misses)
    }

    pub(super) fn unless_totals_missed<T>(&self, before: usize, span: Span, result: Result<T>) -> Result<T> {
        if self.misses() == before { result } else { Err(missing(span)) }
    }

    pub(super) fn total(&mut self, total: &Arc<Total>, node: &Node) -> Result<f64> {
        let Some(site) = self.site(total) else { return self.number(&total.body) };
        let want = self.want(total, &site);
        let known =
            self.book.as_ref().zip(want.as_ref()).and_then(|(book, want)| {
                book.sums.groups.get_index(book.group?)?.1.get(&want.print).cloned()
            });
        if let Some(known) = known {
            return self.finite(known?, node);
        }
        want.into_iter().for_each(|want| self.add_pending(want));
        self.book.iter_mut().for_each(|book| book.misses += 1);
        Err(missing(node.span))
    }

    fn site(&mut self, total: &Arc<Total>) -> Option<Rc<Site>> {
        let is_used =
            |local: &usize| total.body.any(&|node| matches!(node.kind, Kind::Local(used) if used == *local));
        let new = || {
            let locals = (0..total.locals).filter(is_used).collect();
            Rc::new(Site { variables: variables_of(self.program, &total.body), locals })
        };
        Some(self.book.as_mut()?.sites.entry(total.serial).or_insert_with(new).clone())
    }

    /// `None` if it involves a table whose origin was not noted.
    fn want(&self, total: &Arc<Total>, site: &Site) -> Option<Want> {
        let matters =
            |slot: &SlotId| self.program.variables.get(slot).is_some_and(|bit| site.variables.contains(*bit));
        let varied: Vec<_> = self.varied_values().into_iter().filter(|(slot, _)| matters(slot)).collect();
        let varied_print = self.print_of_names(&varied)?;
        let mut locals = vec![Value::Number(0.0); total.locals];
        let mut hasher = Printer::default();
        hasher.number(total.serial);
        hasher.bytes(&varied_print);
        for local in &site.locals {
            locals[*local] = self.locals[self.frame + local].clone();
            self.add_to_print(&mut hasher, &locals[*local]);
        }
        Some(Want { print: hasher.finish()?, total: total.clone(), is_a_trial: false, varied, locals })
    }

    fn varied_values(&self) -> Vec<(SlotId, Value)> {
        let mut slots = self.varied.clone();
        slots.sort_unstable();
        slots.dedup();
        slots.into_iter().filter_map(|slot| Some((slot, self.overrides[slot].clone()?))).collect()
    }

    /// What the policy in hand adds to a sum.
    pub fn term(&mut self, want: &Want) -> Result<f64> {
        let body = &want.total.body;
        let term = self.value_in(body, &want.locals, &want.varied);
        term.and_then(|term| term.as_number().ok_or_else(|| term.is_not("a number").at(body.span))).map_err(
            |error| {
                let names =
                    want.varied.iter().map(|(slot, value)| (&self.program.slots[*slot].name, value.quote()));
                names.fold(error, |error, (name, value)| error.note(format!("with {name} = {value}")))
            },
        )
    }
}
