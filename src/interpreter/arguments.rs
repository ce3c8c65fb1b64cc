//! Tells apart the arguments of a built-in function that has an index, such as `max(t in 0..n, …)`.

use crate::resolve::program::{CallSite, Node};

/// The arguments of a function with an index, each in the order of its parameters.
#[derive(Default)]
pub struct IndexedArguments<'n> {
    /// Evaluated once, outside the index.
    pub plain: Vec<&'n Node>,
    /// Evaluated at values of the index.
    pub of_the_index: Vec<&'n Node>,
}

/// Sorts a call's arguments by whether they are formulas of its index. Without an index, all are plain.
pub fn split_arguments(site: &CallSite) -> IndexedArguments<'_> {
    let mut split = IndexedArguments::default();
    for (position, argument) in site.arguments.iter().enumerate() {
        let Some(argument) = argument else { continue };
        let is_formula = site.function.parameters.get(position).is_none_or(|parameter| parameter.is_formula);
        if site.function.has_index() && is_formula {
            split.of_the_index.push(argument);
        } else {
            split.plain.push(argument);
        }
    }
    split
}
