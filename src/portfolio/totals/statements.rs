//! Which statements can run when there are several policies.

use crate::diagnostic::{Diagnostic, Hint, Result, Suggestion};
use crate::interpreter::aggregate::DiscoveryPurpose;
use crate::resolve::program::{ActionKind, Node, Program, SlotId};
use crate::resolve::totals::input_of_statement;

/// The assertions that use one of `inputs` outside every total, and so are checked for each policy.
///
/// Any other statement that does so is skipped. It is refused here if it cannot be: because it uses a total as well, or
/// because it is the formula to explain.
pub fn asserts_for_each_policy<'p>(
    program: &'p Program,
    inputs: &[SlotId],
    purpose: DiscoveryPurpose,
) -> Result<Vec<&'p Node>> {
    let mut asserts = Vec::new();
    for (position, action) in program.actions.iter().enumerate() {
        let Some((input, span)) = input_of_statement(program, action, inputs) else { continue };
        let name = &program.slots[input].name;
        let refusal = |message: String| {
            let help = Hint::from(format!("move `{}` inside `total(…)`, ", program.sources.quote(span)))
                .and(Hint::new("or choose one policy with `{}`", [Suggestion::Where]));
            Diagnostic::error(message).label(span, format!("differs with each policy's `{name}`")).help(help)
        };
        let is_explained =
            matches!(purpose, DiscoveryPurpose::Explanation(_)) && position + 1 == program.actions.len();
        let is_run =
            is_explained || matches!(purpose, DiscoveryPurpose::Statements | DiscoveryPurpose::Report);
        let has_totals = program.has_totals(action);
        if has_totals && is_run {
            return Err(refusal(format!("this uses a total of all policies, and the `{name}` of one")));
        }
        if is_explained {
            return Err(refusal(format!("this uses the `{name}` of one policy, and there are several")));
        }
        if let ActionKind::Assert(condition) = &action.kind
            && !has_totals
        {
            asserts.push(condition);
        }
    }
    Ok(asserts)
}
