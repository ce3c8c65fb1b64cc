//! Makes what an error touches fail, so that the rest of a script can still show its values.

use crate::diagnostic::{Diagnostic, Span};
use crate::resolve::gather::Unit;
use crate::resolve::program::{Body, Case, INTEREST, Kind, Node, Program, TABLE};
use crate::resolve::stated::Stated;
use crate::support::limits;

fn head(name: &str) -> &str {
    name.split(['_', '^']).next().unwrap_or(name)
}

pub fn poison(program: &mut Program, unit: &Unit, found: &[Diagnostic]) {
    let places: Vec<Span> = found
        .iter()
        .filter(|own| !own.is_warning())
        .flat_map(|error| &error.labels)
        .map(|label| label.span)
        .collect();
    let faulty: Vec<_> =
        unit.statements.iter().filter(|own| places.iter().any(|place| own.span.contains(*place))).collect();
    let defined =
        faulty.iter().flat_map(|statement| [statement.defined_word(), statement.defined_head()]).flatten();
    let names: Vec<&str> = unit.broken_names.iter().map(String::as_str).chain(defined).collect();
    // Past the limit, errors have gone unreported.
    let is_faulty = |span: Span| {
        found.len() >= limits::REPORTED_ERRORS || faulty.iter().any(|statement| statement.span.contains(span))
    };
    let sets_interest = names.iter().any(|name| matches!(Stated::of_word(name), Some(Stated::Interest(_))));
    let sets_a_table = names.iter().any(|name| ["q", "p", "l", "d", "μ"].contains(&head(name)));
    for (at, slot) in program.slots.iter_mut().enumerate() {
        let is_a_symbol = matches!(slot.body, Body::Cases { .. });
        let is_named = |name: &&str| *name == slot.name || is_a_symbol && head(name) == head(&slot.name);
        let is_spoilt = names.iter().any(is_named)
            || at == INTEREST && sets_interest
            || at == TABLE && sets_a_table
            || slot.body.nodes().iter().any(|node| is_faulty(node.span));
        let body = Node { kind: Kind::Fail(Diagnostic::already_reported()), span: slot.span };
        match slot.body {
            _ if !is_spoilt => {}
            Body::Cases { .. } => {
                slot.body = Body::Cases { cases: vec![Case { fixed: Vec::new(), body }], is_memoised: false }
            }
            _ => slot.body = Body::Formula(body),
        }
    }
    program.actions.retain(|action| !is_faulty(action.span));
}
