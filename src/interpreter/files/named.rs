//! Finds the files that a script may load, without running it.

use std::path::PathBuf;
use std::sync::Arc;

use super::Files;
use crate::interpreter::Interpreter;
use crate::resolve::program::{Node, NodeKind, Program, SlotBody};
use crate::syntax::with_deep_stack;
use crate::value::Value;

/// How many names and branches are followed from a `load` to the text of its path.
const MAX_STEPS_TO_A_PATH: usize = 12;

/// The files that a script's `load`s name.
#[derive(Default)]
pub struct NamedFiles {
    pub paths: Vec<PathBuf>,
    /// The same as the script writes them.
    pub written: Vec<Arc<String>>,
    /// Whether some path is computed, so that a run may load files that are not listed.
    pub has_computed: bool,
}

/// Lists the paths of every `load`, whether or not a run would reach it.
pub fn named_files(program: &Program, files: &Files) -> NamedFiles {
    let mut named = NamedFiles::default();
    let mut interpreter = Interpreter::new(program, files);
    let mut pending: Vec<&Node> = program.nodes().collect();
    while let Some(node) = pending.pop() {
        pending.extend(node.children());
        let NodeKind::Call(site) = &node.kind else { continue };
        let Some(path) = site.path() else { continue };
        named.has_computed |= !path.is_literal();
        let texts = with_deep_stack(|| interpreter.possible_texts(path, MAX_STEPS_TO_A_PATH));
        named.paths.extend(texts.iter().map(|text| interpreter.path(text, node.span)));
        named.written.extend(texts);
    }
    named
}

impl Interpreter<'_> {
    /// The texts that a formula has in any of its branches.
    fn possible_texts(&mut self, node: &Node, steps_left: usize) -> Vec<Arc<String>> {
        let branches = match &node.kind {
            NodeKind::If(parts) => vec![&parts.then, &parts.otherwise],
            NodeKind::Slot(slot) if let SlotBody::Formula(formula) = &self.program.slots[*slot].body => {
                vec![formula]
            }
            // A text that is missed here is still protected: a computed path is checked again after the run.
            _ => return self.text_without_locals(node).into_iter().collect(),
        };
        if steps_left == 0 {
            return Vec::new();
        }
        branches.into_iter().flat_map(|branch| self.possible_texts(branch, steps_left - 1)).collect()
    }

    /// The formula's value, if that is a text and needs no parameter or index.
    fn text_without_locals(&mut self, node: &Node) -> Option<Arc<String>> {
        if node.any(&|part| matches!(part.kind, NodeKind::Local(_))) {
            return None;
        }
        if let Ok(Value::Text(text)) = self.value(node) { Some(text) } else { None }
    }
}
