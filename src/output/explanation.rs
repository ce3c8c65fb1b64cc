//! Draws the tree that `explain` gives.

use crate::diagnostic::{Diagnostic, FileId, Result};
use crate::interpreter::Interpreter;
use crate::interpreter::explain::ExplanationStep;
use crate::resolve::program::ActionKind;

/// How many levels of the tree are shown unless the user asks for another number.
pub const DEFAULT_DEPTH: usize = 8;

/// Explains the program's last statement, which must be a bare formula that was written in `file`. With groups of
/// policies, there is a tree for each group.
pub fn explain_last_formula(
    interpreter: &mut Interpreter,
    file: FileId,
    depth: usize,
    colour: bool,
) -> Result<String> {
    let last = interpreter.program.actions.last().filter(|action| action.span.file == file);
    let Some(ActionKind::Print(formulas)) = last.map(|action| &action.kind) else {
        return Err(Diagnostic::error("there is no formula to explain")
            .help("give a name or a formula, such as `premium` or `V_10`"));
    };
    let mut text = String::new();
    interpreter.for_each_group(|interpreter, fields| {
        for formula in formulas {
            let mut step = interpreter.explain(formula, depth)?;
            let group: String = fields.iter().map(|field| format!("{field}: ")).collect();
            step.heading.insert_str(0, &group);
            write_step(&mut text, &step, "", "", colour);
        }
        Ok(())
    })?;
    Ok(text)
}

/// The tree of one step, without colour.
pub fn draw_step(step: &ExplanationStep) -> String {
    let mut text = String::new();
    write_step(&mut text, step, "", "", false);
    text
}

/// Appends a step and its children. `branch` stands before the step's first line, and `indent` before the others.
fn write_step(text: &mut String, step: &ExplanationStep, branch: &str, indent: &str, colour: bool) {
    let faint = |words: &str| if colour { format!("\x1b[2m{words}\x1b[0m") } else { words.to_owned() };
    let place = step.place.as_ref().map_or(String::new(), |place| faint(&format!("  [{place}]")));
    *text += &format!("{branch}{}{place}\n", step.heading);
    let bar = if step.children.is_empty() { ' ' } else { '│' };
    for detail in &step.details {
        *text += &format!("{indent}{bar}  {}\n", faint(detail));
    }
    for (at, child) in step.children.iter().enumerate() {
        let is_last = at + 1 == step.children.len();
        let child_branch = format!("{indent}{}", if is_last { "└─ " } else { "├─ " });
        let child_indent = format!("{indent}{}", if is_last { "   " } else { "│  " });
        write_step(text, child, &child_branch, &child_indent, colour);
    }
}
