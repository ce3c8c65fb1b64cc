//! Assigns a pass's pending totals to engines. Most go to one, in which they share their work. A total that is pending for
//! many scenarios gets an engine of its own, which runs each pair of a policy and a scenario as one row.

use indexmap::IndexMap;

use crate::engine::{Engine, Role, Root, Type};
use crate::interpreter::aggregate::PendingTotal;
use crate::interpreter::value_key::ValueKey;
use crate::portfolio::outputs::plain_root;
use crate::resolve::program::{Node, NodeKind, Program, SlotBody, SlotId};
use crate::value::Value;

/// With fewer scenarios than this, a total stays in the shared engine.
const MIN_SCENARIOS: usize = 4;

/// The engines for the pending totals of one group.
pub struct Engines<'p> {
    /// Its roots are the assertions, and then the totals of `shared_totals`.
    pub shared: Engine<'p>,
    /// Positions among the pending totals.
    pub shared_totals: Vec<usize>,
    pub by_scenario: Vec<ScenarioEngine<'p>>,
}

/// The engine for one `total` in the script, which is pending for many scenarios.
pub struct ScenarioEngine<'p> {
    /// It takes the policy's inputs and then the scenario's names, and has one output.
    pub engine: Engine<'p>,
    /// Positions among the pending totals.
    pub totals: Vec<usize>,
    /// For each of them, the values of the scenario's names.
    pub scenarios: Vec<Vec<f64>>,
}

/// The names that the script varies around a total, with their values.
struct VariedNames {
    scenario: Vec<(SlotId, Value)>,
    others: Vec<(SlotId, Value)>,
}

/// What pending totals have in common if they differ only in their scenario.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    /// The number of the `total` in the script.
    serial: usize,
    scenario_slots: Vec<SlotId>,
    other_slots: Vec<SlotId>,
    other_values: ValueKey,
}

/// Chooses the engine for each pending total.
pub struct EnginePlanner<'a> {
    pub program: &'a Program,
    pub pending: &'a [PendingTotal],
    /// False if a total inside another is looked up by the varied names, which must then be constants of the engine.
    pub may_have_scenarios: bool,
}

fn total_root(pending: &PendingTotal, varied: Vec<(SlotId, Value)>, role: Role) -> Root {
    let node = Node { kind: NodeKind::Total(pending.total.clone()), span: pending.total.body.span };
    Root { node, locals: pending.locals.clone(), varied, role }
}

fn slots_of(names: &[(SlotId, Value)]) -> Vec<SlotId> {
    names.iter().map(|(slot, _)| *slot).collect()
}

impl EnginePlanner<'_> {
    /// `new_engine` takes the inputs that follow the policy's, and the roots.
    pub fn plan<'p>(
        &self,
        asserts: &[&Node],
        new_engine: impl Fn(Vec<(SlotId, Type)>, Vec<Root>) -> Engine<'p>,
    ) -> Engines<'p> {
        let mut alike: IndexMap<Likeness, Vec<usize>> = IndexMap::new();
        for (position, pending) in self.pending.iter().enumerate() {
            alike.entry(self.likeness(pending)).or_default().push(position);
        }
        // Totals that differ in more than their scenario, as by month, would each repeat the whole projection.
        let has_few_variants =
            |serial: usize| alike.keys().filter(|other| other.serial == serial).nth(MIN_SCENARIOS).is_none();

        let mut shared_totals: Vec<usize> = Vec::new();
        let mut by_scenario = Vec::new();
        for (likeness, totals) in &alike {
            let has_scenarios = !likeness.scenario_slots.is_empty() && totals.len() >= MIN_SCENARIOS;
            if !has_scenarios || !has_few_variants(likeness.serial) {
                shared_totals.extend(totals);
                continue;
            }
            let first = &self.pending[totals[0]];
            let inputs = likeness.scenario_slots.iter().map(|slot| (*slot, Type::Number)).collect();
            by_scenario.push(ScenarioEngine {
                engine: new_engine(
                    inputs,
                    vec![total_root(first, self.varied_names(first).others, Role::Output)],
                ),
                totals: totals.clone(),
                scenarios: totals.iter().map(|position| self.scenario_of(&self.pending[*position])).collect(),
            });
        }

        let mut roots: Vec<Root> = asserts.iter().map(|node| plain_root(node, Role::Assertion)).collect();
        for position in &shared_totals {
            let pending = &self.pending[*position];
            let role = if pending.total.is_largest { Role::Largest } else { Role::Summed };
            roots.push(total_root(pending, pending.varied.clone(), role));
        }
        Engines { shared: new_engine(Vec::new(), roots), shared_totals, by_scenario }
    }

    fn likeness(&self, pending: &PendingTotal) -> Likeness {
        let VariedNames { scenario, others } = self.varied_names(pending);
        Likeness {
            serial: pending.total.serial,
            scenario_slots: slots_of(&scenario),
            other_slots: slots_of(&others),
            other_values: ValueKey(
                others.into_iter().map(|(_, value)| value).chain(pending.locals.clone()).collect(),
            ),
        }
    }

    fn scenario_of(&self, pending: &PendingTotal) -> Vec<f64> {
        self.varied_names(pending).scenario.iter().filter_map(|(_, value)| value.as_number()).collect()
    }

    fn varied_names(&self, pending: &PendingTotal) -> VariedNames {
        let is_a_scenario = |(slot, value): &(SlotId, Value)| {
            self.may_have_scenarios && value.as_number().is_some() && self.drives_a_projection(*slot)
        };
        let (scenario, others) = pending.varied.iter().cloned().partition(is_a_scenario);
        VariedNames { scenario, others }
    }

    /// Whether a formula with subscripts depends on the name, so that no two of its values share any work.
    fn drives_a_projection(&self, name: SlotId) -> bool {
        let program = self.program;
        let Some(variable) = program.variable_bits.get(&name) else { return false };
        (0..program.slots.len()).any(|slot| {
            matches!(program.slots[slot].body, SlotBody::Cases { is_memoised: true, .. })
                && program.dependency_sets[program.cache_indices[slot].dependency_set as usize]
                    .variables
                    .contains(*variable)
        })
    }
}
