//! From statements to a program: names become slots, symbols their measures, and dependencies are known.

mod analyse;
mod declare;
pub mod gather;
mod lint;
mod lower;
pub mod occurrences;
pub mod program;
mod properties;
pub mod stated;
pub mod visit;
mod written_as;

use crate::diagnostic::Diagnostic;
use crate::syntax::ast::StatementKind;
use crate::syntax::with_deep_stack;
pub use analyse::totals as scope;
pub use analyse::uses::{reached_slots, variables_of};
use gather::Unit;
use program::{Input, Program};

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Run,
    /// Also warns of inputs that nothing uses.
    Check,
    /// A definition may use a name that is still to be typed.
    Interactive,
}

/// The program, or every error and warning in the order of the text.
pub fn resolve(unit: &Unit, mode: Mode) -> Result<Program, Vec<Diagnostic>> {
    let (mut program, found) = lowered(unit, mode);
    if found.iter().any(|diagnostic| !diagnostic.is_warning()) {
        return Err(found);
    }
    program.warnings = found;
    Ok(program)
}

/// For an editor: the errors and warnings, and the program with all that they touch failing in silence.
pub fn resolve_despite_errors(unit: &Unit) -> (Option<Program>, Vec<Diagnostic>) {
    let (mut program, found) = lowered(unit, Mode::Check);
    analyse::poison::poison(&mut program, unit, &found);
    (Some(program).filter(|program| !unit.is_incomplete && !program.homes.is_empty()), found)
}

fn lowered(unit: &Unit, mode: Mode) -> (Program, Vec<Diagnostic>) {
    with_deep_stack(|| {
        let mut found = unit.errors.clone();
        let declared = declare::declare(unit, &mut found);
        let mut lowerer = lower::Lowerer::new(unit, &declared, mode, &mut found);
        lowerer.lower_definitions();
        let actions: Vec<_> =
            unit.statements.iter().filter_map(|statement| lowerer.action(statement)).collect();
        let (slots, checks) = lowerer.finish();
        let inputs = unit.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Input(name, value) => Some(Input {
                is_written_as_a_life: value
                    .as_ref()
                    .is_some_and(|value| written_as::is_a_life(value, &unit.statements)),
                slot: *declared.stated_slots.get(&name.text).or(declared.plain_names.get(&name.text))?,
                name: unit.sources.text(name.span).to_owned(),
                span: name.span,
            }),
            _ => None,
        });
        let mut program = Program {
            sources: unit.sources.clone(),
            script_files: unit.files.clone(),
            slots,
            actions,
            inputs: inputs.collect(),
            ..Program::default()
        };
        analyse::analyse(&mut program, &declared, &checks, mode, &mut found);
        found.sort_by_key(|diagnostic| diagnostic.span());
        found.dedup_by(|a, b| a.span() == b.span() && a.message == b.message);
        program.slots_with_totals = analyse::totals::slots_with_totals(&program);
        (program, found)
    })
}

/// Removes each definition that a later one repeats, which is how the REPL redefines.
pub fn keep_latest_definitions(unit: &mut Unit) {
    loop {
        let repeated = with_deep_stack(|| declare::declare(unit, &mut Vec::new()).superseded);
        if repeated.is_empty() {
            return;
        }
        unit.statements.retain(|statement| !repeated.iter().any(|name| statement.span.contains(*name)));
    }
}
