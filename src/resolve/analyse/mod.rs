//! Which variable names each formula depends on, and the errors and warnings that follow from that.

pub mod poison;
pub mod totals;
pub mod uses;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::suggest::{closest, shorten};
use crate::diagnostic::{Advice, Diagnostic};
use crate::resolve::Mode;
use crate::resolve::declare::Declarations;
use crate::resolve::program::{Action, BASIS, Body, Class, Home, INTEREST, Node, Program, SlotId, TABLE};
use crate::support::limits;
use uses::{DeferredCheck, SlotUse, UseCollector, VariedBy, uses};

/// The formulas times the variable names; more would not fit in memory.
const MAX_PAIRS: usize = 1 << 30;

struct DependencyGraph {
    uses: Vec<Vec<SlotUse>>,
    variables: FxHashMap<SlotId, usize>,
    sets: Vec<FixedBitSet>,
}

pub fn analyse(
    program: &mut Program,
    declared: &Declarations,
    checks: &[DeferredCheck],
    mode: Mode,
    found: &mut Vec<Diagnostic>,
) {
    let hidden = checks
        .iter()
        .filter_map(|check| if let DeferredCheck::Hides { slot, .. } = check { Some(*slot) } else { None });
    let mut tracked: Vec<SlotId> = declared.varied.iter().copied().chain(hidden).chain([INTEREST]).collect();
    tracked.sort_unstable();
    tracked.dedup();
    if tracked.len().saturating_mul(program.slots.len()) > MAX_PAIRS {
        return found.push(Diagnostic::error(format!(
            "{} variable names are too many for a script of this size",
            tracked.len()
        )));
    }
    let uses = direct_uses(program);
    let mut graph =
        DependencyGraph { uses, variables: tracked.into_iter().zip(0..).collect(), sets: Vec::new() };
    graph.close();
    graph.report_cycles(program, found);
    found.extend(
        checks.iter().filter_map(|check| graph.check(check, program, declared)).take(limits::REPORTED_ERRORS),
    );
    graph.report_unset_names(program, declared, found);
    if mode == Mode::Check {
        graph.report_unused_inputs(program, found);
        // After another error, the line that sets it may be the one that failed.
        let is_sound = found.iter().all(|other| other.is_warning());
        found.extend(graph.missing_interest(program).filter(|_| is_sound));
    }
    let mut classes: IndexMap<FixedBitSet, u32> = IndexMap::new();
    for set in graph.sets {
        let entry = classes.entry(set);
        let class = entry.index() as u32;
        let size = entry.or_default();
        program.homes.push(Home { class, offset: *size });
        *size += 1;
    }
    program.classes = classes.into_keys().map(|variables| Class { variables }).collect();
    program.variables = graph.variables;
}

fn action_nodes(program: &Program) -> Vec<(&Node, Vec<SlotId>)> {
    program.actions.iter().flat_map(Action::nodes).collect()
}

fn direct_uses(program: &Program) -> Vec<Vec<SlotUse>> {
    let mut all = vec![Vec::new(); program.slots.len()];
    let definitions = program
        .slots
        .iter()
        .enumerate()
        .flat_map(|(slot, defined)| defined.body.nodes().into_iter().map(move |node| (slot, node)));
    let mut pending: Vec<(SlotId, &Node)> =
        definitions.chain(action_nodes(program).into_iter().map(|root| (SlotId::MAX, root.0))).collect();
    let mut seen = FxHashSet::default();
    while let Some((slot, node)) = pending.pop() {
        let mut collector = UseCollector { uses: Vec::new(), parts: Some(Vec::new()) };
        collector.walk(node, &[], true);
        let UseCollector { uses, parts } = collector;
        if let Some(own) = all.get_mut(slot) {
            own.extend(uses);
        }
        pending.extend(parts.into_iter().flatten().filter(|part| seen.insert(part.0)));
    }
    all
}

impl DependencyGraph {
    /// Every slot after those that it uses. `on_cycle` sees the path of uses that leads back into itself.
    fn order(
        &self,
        follows: impl Fn(&SlotUse) -> bool,
        mut on_cycle: impl FnMut(&[(SlotId, usize)]),
    ) -> Vec<SlotId> {
        let mut depth_of: Vec<Option<usize>> = vec![None; self.uses.len()];
        let (mut is_done, mut order) = (vec![false; self.uses.len()], Vec::new());
        for root in 0..self.uses.len() {
            let mut path = if is_done[root] { Vec::new() } else { vec![(root, 0)] };
            while let Some(&(slot, next)) = path.last() {
                let depth = path.len() - 1;
                depth_of[slot] = Some(depth);
                path[depth].1 += 1;
                match self.uses[slot].get(next) {
                    Some(used) if !follows(used) || is_done[used.slot] => {}
                    Some(used) => match depth_of[used.slot] {
                        Some(start) => on_cycle(&path[start..]),
                        None => path.push((used.slot, 0)),
                    },
                    None => {
                        is_done[slot] = true;
                        order.push(slot);
                        path.pop();
                    }
                }
            }
        }
        order
    }

    fn reached(&self, used: &SlotUse) -> FixedBitSet {
        let mut set = self.sets[used.slot].clone();
        used.shielded.iter().filter_map(|slot| self.variables.get(slot)).for_each(|bit| set.remove(*bit));
        set
    }

    fn reaches(&self, used: &SlotUse, slot: SlotId) -> bool {
        !used.shielded.contains(&slot)
            && self.variables.get(&slot).is_some_and(|bit| self.sets[used.slot].contains(*bit))
    }

    fn close(&mut self) {
        self.sets = vec![FixedBitSet::with_capacity(self.variables.len()); self.uses.len()];
        self.variables.iter().for_each(|(slot, bit)| self.sets[*slot].insert(*bit));
        let order = self.order(|_| true, |_| {});
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &slot in &order {
                for used in &self.uses[slot] {
                    let reached = self.reached(used);
                    has_grown |= !reached.is_subset(&self.sets[slot]);
                    self.sets[slot].union_with(&reached);
                }
            }
        }
    }

    fn report_cycles(&self, program: &Program, found: &mut Vec<Diagnostic>) {
        self.order(
            |used| used.is_certain,
            |path| {
                if found.len() >= limits::REPORTED_ERRORS {
                    return;
                }
                let names: Vec<&str> = path
                    .iter()
                    .map(|step| program.slots[step.0].name.as_str())
                    .filter(|name| !name.is_empty())
                    .collect();
                let (last, next) = path[path.len() - 1];
                let first = names.first().copied().unwrap_or("");
                let help = match first {
                    _ if path[0].0 == TABLE => {
                        "give the normal table a name of its own, or use `… with table = rated(table, …)`"
                            .to_owned()
                    }
                    _ => format!(
                        "an equation is `{first} = solve({first}, … == …)`; to vary a name, use `with`"
                    ),
                };
                let message =
                    format!("these formulas form a cycle: {} → {first}", shorten(&names.join(" → "), 300));
                found.push(Diagnostic::error(message).at(self.uses[last][next - 1].span).help(help));
            },
        );
    }

    fn check(&self, check: &DeferredCheck, program: &Program, declared: &Declarations) -> Option<Diagnostic> {
        match check {
            DeferredCheck::Hides { slot, span, uses } => {
                let used = uses.iter().find(|used| self.reaches(used, *slot))?;
                let (name, formula) = (&program.slots[*slot].name, program.sources.quote(used.span));
                let warning = Diagnostic::warning(format!(
                    "this `{name}` is local, so `{formula}` does not change with it"
                ));
                let warning =
                    warning.label(*span, "local").label(used.span, format!("uses the script's `{name}`"));
                let varied = format!("({} with {name} = {name})", program.sources.text(used.span));
                Some(
                    warning
                        .help(format!("write `{}`, or rename the local", shorten(&varied, 200)))
                        .fix(used.span, varied),
                )
            }
            DeferredCheck::Varies { slot, uses, .. } if uses.iter().any(|used| self.reaches(used, *slot)) => {
                None
            }
            DeferredCheck::Varies { slot, span, by, .. } => {
                let name = &program.slots[*slot].name;
                let error = Diagnostic::error(format!("nothing here depends on `{name}`")).at(*span);
                let others = declared
                    .plain_names
                    .iter()
                    .filter(|other| !declared.undefined.contains(other.1))
                    .map(|other| other.0.as_str());
                let is_unknown = declared.undefined.contains(slot);
                let near = if closest(name, ["interest"]).is_some() || name == "interest" {
                    Some("i")
                } else {
                    is_unknown.then(|| closest(name, others)).flatten()
                };
                let error = error.advise(near.map(Advice::near));
                // Setting a part of the basis that a formula happens not to need is harmless.
                let is_error = *by == VariedBy::Solve || *by != VariedBy::Axis && is_unknown;
                (is_error || *slot >= BASIS.len() && *by != VariedBy::Basis)
                    .then(|| if is_error { error } else { error.into_warning() })
            }
        }
    }

    fn report_unset_names(&self, program: &Program, declared: &Declarations, found: &mut Vec<Diagnostic>) {
        for (node, varied) in action_nodes(program).into_iter().filter(|_| !declared.undefined.is_empty()) {
            for used in uses(node) {
                let is_unset = |slot: &&SlotId| !varied.contains(slot) && self.reaches(&used, **slot);
                if let Some(slot) = declared
                    .undefined
                    .iter()
                    .filter(is_unset)
                    .min()
                    .filter(|_| found.len() < limits::REPORTED_ERRORS)
                {
                    let (name, formula) = (&program.slots[*slot].name, program.sources.quote(used.span));
                    let user = if used.slot == *slot {
                        String::new()
                    } else {
                        format!(", and `{formula}` needs it")
                    };
                    let error = Diagnostic::error(format!("`{name}` has no value here{user}")).at(used.span);
                    found.push(error.help(format!("define `{name}`, or use `({formula} with {name} = …)`")));
                }
            }
        }
    }

    fn missing_interest(&self, program: &Program) -> Option<Diagnostic> {
        let is_unset = matches!(program.slots[INTEREST].body, Body::Unset)
            && !program.inputs.iter().any(|input| input.slot == INTEREST);
        let roots = action_nodes(program).into_iter().filter(|root| is_unset && !root.1.contains(&INTEREST));
        let used = roots.flat_map(|root| uses(root.0)).find(|used| self.reaches(used, INTEREST))?;
        Some(Diagnostic::error("no interest rate is set").at(used.span).help("add the line `i = 3%`"))
    }

    fn report_unused_inputs(&self, program: &Program, found: &mut Vec<Diagnostic>) {
        let by_actions =
            action_nodes(program).into_iter().flat_map(|root| uses(root.0)).map(|used| used.slot);
        let used: FxHashSet<SlotId> =
            self.uses.iter().flatten().map(|used| used.slot).chain(by_actions).collect();
        for input in program.inputs.iter().filter(|input| !used.contains(&input.slot)) {
            found.push(
                Diagnostic::warning(format!("the input `{}` is never used", input.name)).at(input.span),
            );
        }
    }
}
