//! Draws the tree that `explain` gives.

use crate::diagnostic::{Diagnostic, FileId, Result};
use crate::interpreter::Interpreter;
use crate::interpreter::explain::Step;
use crate::resolve::program::ActionKind;

pub const USUAL_DEPTH: usize = 8;

/// Explains the formula that stands alone in `file`.
pub fn of_last_formula(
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
            step.heading = fields.iter().map(|field| format!("{field}: ")).chain([step.heading]).collect();
            add(&step, ["", ""], colour, &mut text);
        }
        Ok(())
    })?;
    Ok(text)
}

pub fn drawn(step: &Step) -> String {
    let mut text = String::new();
    add(step, ["", ""], false, &mut text);
    text
}

/// `leads` are what stands before the step's first line, and before its others.
fn add(step: &Step, leads: [&str; 2], colour: bool, text: &mut String) {
    let faint = |words: &str| if colour { format!("\x1b[2m{words}\x1b[0m") } else { words.to_owned() };
    let place = step.place.as_ref().map_or(String::new(), |place| faint(&format!("  [{place}]")));
    *text += &format!("{}{}{place}\n", leads[0], step.heading);
    let bar = if step.children.is_empty() { ' ' } else { '│' };
    step.details.iter().for_each(|detail| *text += &format!("{}{bar}  {}\n", leads[1], faint(detail)));
    for (at, child) in step.children.iter().enumerate() {
        let marks = if at + 1 == step.children.len() { ["└─ ", "   "] } else { ["├─ ", "│  "] };
        add(
            child,
            marks.map(|mark| format!("{}{mark}", leads[1])).each_ref().map(String::as_str),
            colour,
            text,
        );
    }
}
