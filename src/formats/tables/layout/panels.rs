//! Joins the panels of a table that is printed in several, side by side or page by page.

use crate::formats::tables::document::{Block, Column};
use crate::formats::tables::vocabulary;

fn goes_on_in(block: &Block, next: &Block) -> bool {
    let sex = |column: &Column| column.titles.iter().find_map(|title| vocabulary::sex(title));
    let is_the_same = |(own, other): (&Column, &Column)| {
        own.header.first() == other.header.first()
            && (sex(own) == sex(other) || sex(other).is_none())
            && other.header.iter().all(|cell| own.header.contains(cell) || own.titles.contains(cell))
    };
    block.rows.last().zip(next.rows.first()).is_some_and(|(last, first)| first.0.value == last.0.value + 1)
        && (block.year, &block.label) == (next.year, &next.label)
        && block.columns.len() == next.columns.len()
        && block.columns.iter().zip(&next.columns).all(is_the_same)
}

pub fn joined(mut blocks: Vec<Block>) -> Vec<Block> {
    // In the order of reading, a panel comes after the one that it continues.
    let order = |block: &Block| (block.rows[0].1, block.columns[0].number);
    let first_column = blocks.iter().map(|block| block.key_column).min();
    if blocks.iter().all(|block| Some(block.key_column) == first_column) {
        return blocks;
    }
    blocks.sort_by_key(order);
    let mut whole: Vec<Block> = Vec::new();
    for panel in blocks {
        let Some(block) = whole.iter_mut().rfind(|block| goes_on_in(block, &panel)) else {
            whole.push(panel);
            continue;
        };
        block.rows.extend(panel.rows);
        block.later_parts.extend(panel.part);
        block.warnings.extend(panel.warnings);
        block.overlong_line = block.overlong_line.or(panel.overlong_line);
        for (column, more) in block.columns.iter_mut().zip(panel.columns) {
            column.cells.extend(more.cells);
            column.unkeyed.extend(more.unkeyed);
        }
    }
    whole.sort_by_key(|block| block.key_column);
    whole
}
