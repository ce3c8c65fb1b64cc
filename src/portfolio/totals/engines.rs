//! Shares a pass's wanted sums among engines. Most go to one, in which they share their work. A total that is wanted for
//! many scenarios gets its own, with the scenarios among its lanes.

use indexmap::IndexMap;

use crate::engine::{Engine, Role, Root, Type};
use crate::interpreter::book::Want;
use crate::resolve::program::{Body, Kind, Node, Program, SlotId};
use crate::value::Value;

const FEWEST_SCENARIOS: usize = 4;

/// Some of the wants, with the engine for them.
pub struct Share<'p> {
    pub engine: Engine<'p>,
    /// Places among all the wants. Without scenarios, each is a root, after the assertions.
    pub wants: Vec<usize>,
    /// For each want, the values of the engine's further inputs.
    pub scenarios: Vec<Vec<f64>>,
}

/// A name that a projection depends on, so that no two of its values share any work.
fn is_a_scenario(program: &Program, (slot, value): &(SlotId, Value)) -> bool {
    let is_reached = |other: usize| {
        let variables = &program.classes[program.homes[other].class as usize].variables;
        program.variables.get(slot).is_some_and(|bit| variables.contains(*bit))
    };
    let is_a_family =
        |other: &usize| matches!(program.slots[*other].body, Body::Cases { is_memoised: true, .. });
    value.as_number().is_some() && (0..program.slots.len()).filter(is_a_family).any(is_reached)
}

fn root(want: &Want, varied: Vec<(SlotId, Value)>, role: Role) -> Root {
    let node = Node { kind: Kind::Total(want.total.clone()), span: want.total.body.span };
    Root { node, locals: want.locals.clone(), varied, role }
}

/// The first share has the assertions. `new_engine` takes further inputs and the roots.
pub fn shares<'p>(
    program: &Program,
    wants: &[Want],
    asserts: &[&Node],
    may_have_scenarios: bool,
    new_engine: impl Fn(Vec<(SlotId, Type)>, Vec<Root>) -> Engine<'p>,
) -> Vec<Share<'p>> {
    let split = |want: &Want| -> (Vec<_>, Vec<_>) {
        want.varied.iter().cloned().partition(|bound| may_have_scenarios && is_a_scenario(program, bound))
    };
    let mut alike: IndexMap<_, Vec<usize>> = IndexMap::new();
    for (at, want) in wants.iter().enumerate() {
        let (scenario, others) = split(want);
        let slots: Vec<SlotId> = scenario.iter().chain(&others).map(|bound| bound.0).collect();
        let values = crate::interpreter::memo::Key(
            others.into_iter().map(|bound| bound.1).chain(want.locals.clone()).collect(),
        );
        alike.entry((want.total.serial, scenario.len(), slots, values)).or_default().push(at);
    }
    // Totals that differ in more than their scenario, as by month, would each repeat the whole projection.
    let is_alone = |total: usize| {
        alike.keys().filter(|key| key.0 == total).take(FEWEST_SCENARIOS + 1).count() <= FEWEST_SCENARIOS
    };
    let (mut shares, mut shared) = (Vec::new(), Vec::new());
    for (key, places) in &alike {
        if key.1 == 0 || places.len() < FEWEST_SCENARIOS || !is_alone(key.0) {
            shared.extend(places);
            continue;
        }
        let (scenario, others) = split(&wants[places[0]]);
        let numbers =
            |at: &usize| split(&wants[*at]).0.iter().filter_map(|bound| bound.1.as_number()).collect();
        let inputs = scenario.iter().map(|bound| (bound.0, Type::Number)).collect();
        let engine = new_engine(inputs, vec![root(&wants[places[0]], others, Role::Output)]);
        shares.push(Share { engine, scenarios: places.iter().map(numbers).collect(), wants: places.clone() });
    }
    let assertion = |node: &&Node| Root {
        node: (*node).clone(),
        locals: Vec::new(),
        varied: Vec::new(),
        role: Role::Assertion,
    };
    let summed = |at: &usize| {
        let want = &wants[*at];
        root(want, want.varied.clone(), if want.total.is_largest { Role::Largest } else { Role::Summed })
    };
    let roots = asserts.iter().map(assertion).chain(shared.iter().map(summed)).collect();
    shares.insert(0, Share { engine: new_engine(Vec::new(), roots), wants: shared, scenarios: Vec::new() });
    shares
}
