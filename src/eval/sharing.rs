//! Moves a machine from policy to policy, keeping costly values by the inputs that they really depend on.

use rustc_hash::FxHashMap;

use super::Machine;
use super::memo::{Key, Page};
use crate::diagnostic::Result;
use crate::resolve::program::SlotId;
use crate::value::Value;

/// The bytes that one thread keeps for other policies.
const BUDGET: usize = 12 << 20;
/// Policies between two looks at how large the kept values have grown.
const AUDIT_INTERVAL: usize = 1 << 13;

pub struct Sharing {
    inputs: Vec<SlotId>,
    /// The classes that start afresh with each policy.
    fresh: Vec<usize>,
    shared: Vec<Shared>,
    budget: usize,
    policies: usize,
}

struct Shared {
    class: usize,
    /// The positions of the inputs that the class depends on.
    inputs: Vec<usize>,
    key: Key,
    places: FxHashMap<Key, usize>,
    pages: Vec<Page>,
    /// The page that the machine has on loan, and whether it is new.
    lent: Option<(usize, bool)>,
    size: usize,
    uses: usize,
}

impl Sharing {
    pub fn new(machine: &mut Machine, inputs: Vec<SlotId>) -> Self {
        machine.pages.iter_mut().for_each(Page::clear);
        let program = machine.program;
        let (mut fresh, mut shared) = (Vec::new(), Vec::new());
        for (class, about) in program.classes.iter().enumerate() {
            let matters = |at: &usize| about.variables.contains(program.variables[&inputs[*at]]);
            let inputs: Vec<usize> = (0..inputs.len()).filter(matters).collect();
            if about.is_costly && !inputs.is_empty() {
                let (key, places) = (Key(Default::default()), FxHashMap::default());
                shared.push(Shared {
                    class,
                    inputs,
                    key,
                    places,
                    pages: Vec::new(),
                    lent: None,
                    size: 0,
                    uses: 0,
                });
            } else if !inputs.is_empty() {
                fresh.push(class);
            }
        }
        Self { inputs, fresh, budget: BUDGET / shared.len().max(1), shared, policies: 0 }
    }

    /// Starts on a policy whose inputs `read` gives by their position. After an error, only `begin` may follow.
    pub fn begin(&mut self, machine: &mut Machine, read: impl Fn(usize) -> Result<Value>) -> Result<()> {
        for (position, slot) in self.inputs.iter().enumerate() {
            machine.overrides[*slot] = Some(read(position)?);
        }
        self.policies += 1;
        if self.policies.is_multiple_of(AUDIT_INTERVAL) {
            self.audit(machine);
        }
        let mut at = 0;
        while let Some(shared) = self.shared.get_mut(at) {
            shared.take_back(machine);
            if shared.size > self.budget {
                // Policies that seldom agree in these inputs are quicker worked out than looked up.
                if shared.uses < 2 * shared.pages.len() {
                    self.fresh.push(self.shared.swap_remove(at).class);
                    continue;
                }
                shared.forget();
            }
            shared.lend(machine, &self.inputs);
            at += 1;
        }
        self.fresh.iter().for_each(|class| machine.pages[*class].clear());
        Ok(())
    }

    /// A function's remembered values grow with each new argument, whatever page they are on.
    #[cold]
    fn audit(&mut self, machine: &mut Machine) {
        machine.pages.iter_mut().for_each(|page| page.forget_entries_past(BUDGET / 256));
        if self.policies.is_multiple_of(8 * AUDIT_INTERVAL) {
            self.shared.iter_mut().for_each(|shared| shared.size = shared.pages.iter().map(Page::size).sum());
        }
    }
}

impl Shared {
    #[inline]
    fn take_back(&mut self, machine: &mut Machine) {
        if let Some((place, is_new)) = self.lent.take() {
            std::mem::swap(&mut self.pages[place], &mut machine.pages[self.class]);
            self.size += if is_new { self.pages[place].size() } else { 0 };
        }
    }

    #[inline]
    fn lend(&mut self, machine: &mut Machine, slots: &[SlotId]) {
        self.key.0.clear();
        self.key.0.extend(self.inputs.iter().filter_map(|at| machine.overrides[slots[*at]].clone()));
        let known = self.places.get(&self.key).copied();
        let place = known.unwrap_or_else(|| {
            self.places.insert(self.key.clone(), self.pages.len());
            self.pages.push(Page::default());
            self.pages.len() - 1
        });
        std::mem::swap(&mut self.pages[place], &mut machine.pages[self.class]);
        (self.lent, self.uses) = (Some((place, known.is_none())), self.uses + 1);
    }

    fn forget(&mut self) {
        self.places.clear();
        self.pages.clear();
        (self.size, self.uses) = (0, 0);
    }
}
