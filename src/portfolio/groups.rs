//! Sorts policies into groups by their fields in some columns, as `--by` asks.

use indexmap::IndexMap;

use crate::formats::policies::record::Record;

/// A group's field in each of the columns that make the groups. Without such columns, the one group has none.
pub type GroupKey = Vec<String>;

/// Something for each group, in the order in which the groups were first met.
pub struct ByGroup<'a, T> {
    columns: &'a [usize],
    groups: IndexMap<GroupKey, T>,
    /// The key of the latest row. It is reused, so that a row of a known group allocates nothing.
    key: GroupKey,
}

impl<'a, T> ByGroup<'a, T> {
    pub fn new(columns: &'a [usize]) -> Self {
        Self { columns, groups: IndexMap::new(), key: vec![String::new(); columns.len()] }
    }

    /// What belongs to a row's group. Spaces around a field do not count.
    pub fn entry(&mut self, record: Record, new: impl FnOnce() -> T) -> &mut T {
        for (field, column) in self.key.iter_mut().zip(self.columns) {
            record.text(*column).trim().clone_into(field);
        }
        let position = self.groups.get_index_of(&self.key).unwrap_or_else(|| {
            self.groups.insert(self.key.clone(), new());
            self.groups.len() - 1
        });
        &mut self.groups[position]
    }

    pub fn into_map(self) -> IndexMap<GroupKey, T> {
        self.groups
    }
}
