//! Joins the panels of a table that is printed in several, side by side or page by page.

use crate::formats::tables::document::{BlockColumn, TableBlock};
use crate::formats::tables::vocabulary;

/// Whether `next` counts on from the block's last key, with the same columns, year and label.
fn is_continued_by(block: &TableBlock, next: &TableBlock) -> bool {
    let sex = |column: &BlockColumn| column.titles.iter().find_map(|title| vocabulary::sex(title));
    let is_the_same = |(own, other): (&BlockColumn, &BlockColumn)| {
        own.header.first() == other.header.first()
            && (sex(own) == sex(other) || sex(other).is_none())
            && other.header.iter().all(|cell| own.header.contains(cell) || own.titles.contains(cell))
    };
    let counts_on =
        block.keys().next_back().zip(next.keys().next()).is_some_and(|(last, first)| first == last + 1);
    counts_on
        && block.year == next.year
        && block.label == next.label
        && block.columns.len() == next.columns.len()
        && block.columns.iter().zip(&next.columns).all(is_the_same)
}

/// The blocks, with each panel appended to the one that it continues.
pub fn joined(mut blocks: Vec<TableBlock>) -> Vec<TableBlock> {
    // With only one key column there are no panels, and pages have been joined as runs already.
    if blocks.windows(2).all(|pair| pair[0].key_column == pair[1].key_column) {
        return blocks;
    }
    // In the order of reading, a panel comes after the one that it continues.
    blocks.sort_by_key(|block| (block.first_line(), block.columns[0].number));
    let mut whole: Vec<TableBlock> = Vec::new();
    for panel in blocks {
        let Some(block) = whole.iter_mut().rfind(|block| is_continued_by(block, &panel)) else {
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
