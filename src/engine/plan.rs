//! A built script, ready to run: what policies have in common, and then the rest.

use super::build::{Built, Role, Root};
use super::common::{Part, Split, Store, split};
use super::profile::Profile;
use super::run::Block;
use super::site::{Oracle, Site};
use super::stage::{Batch, Stage};

pub struct Plan {
    sites: Vec<Site>,
    common: Option<Common>,
    rest: Stage,
}

struct Common {
    stage: Stage,
    store: Store,
    rows_so_far: usize,
}

/// What a plan is run with.
pub struct Setting<'a, 'p> {
    pub columns: &'a [&'a [f64]],
    pub oracle: &'a mut Oracle<'p>,
    pub profile: Option<&'a mut Profile>,
    pub rows_so_far: usize,
}

impl Plan {
    /// The columns are a sample of the policies.
    pub fn new(built: Built, roots: &[Root], columns: &[&[f64]], is_profiled: bool) -> Self {
        let whole = Part { graph: built.graph, roots: built.roots };
        let (common, rest) = match split(&whole, columns) {
            None => (None, whole),
            Some(Split { common, rest, store }) => {
                let stage = Stage::new(common, std::iter::repeat(Role::Part), is_profiled);
                (Some(Common { stage, store, rows_so_far: 0 }), rest)
            }
        };
        Self {
            sites: built.sites,
            common,
            rest: Stage::new(rest, roots.iter().map(|root| root.role), is_profiled),
        }
    }

    pub fn forget_tables(&mut self, room: &mut usize) {
        self.sites.iter_mut().for_each(|site| site.table.clear(room));
        self.common.iter_mut().for_each(|common| common.store.clear());
    }

    /// The rows whose projections seem to go furthest.
    pub fn farthest(
        &mut self,
        rows: &[u32],
        Setting { columns, oracle, profile, rows_so_far }: Setting,
    ) -> Vec<u32> {
        let stage = self.common.as_mut().map_or(&mut self.rest, |common| &mut common.stage);
        stage.farthest(rows, &mut Batch { columns, oracle, sites: &mut self.sites, profile, rows_so_far })
    }

    /// Passes each block that has run well to `take`, and gives the other rows, with the short terms first.
    pub fn run(
        &mut self,
        rows: Vec<u32>,
        setting: Setting,
        take: &mut dyn FnMut(&Block, &[u32]),
    ) -> Vec<u32> {
        let Setting { columns, oracle, profile, rows_so_far } = setting;
        let mut batch = Batch { columns, oracle, sites: &mut self.sites, profile, rows_so_far };
        let Some(common) = &mut self.common else { return self.rest.run(rows, &mut batch, take) };
        let results = common.results(&rows, &mut batch);
        let mut all = columns.to_vec();
        // The places of the nested parameters, which are filled in later.
        all.resize(common.store.first_input, columns[0]);
        all.extend(results.iter().map(Vec::as_slice));
        self.rest.run(rows, &mut Batch { columns: &all, rows_so_far, ..batch }, take)
    }
}

impl Common {
    /// A column for each result.
    fn results(&mut self, rows: &[u32], batch: &mut Batch) -> Vec<Vec<f64>> {
        if self.store.is_full() {
            self.store.clear();
        }
        let (places, new) = self.store.places(batch.columns, rows);
        let mut columns = vec![vec![f64::NAN; batch.columns[0].len()]; self.store.results.len()];
        self.rows_so_far += new.len();
        batch.rows_so_far = self.rows_so_far;
        self.stage.run(new.clone(), batch, &mut |block, rows| block.copy_outputs(rows, &mut columns));
        for (column, stored) in columns.iter_mut().zip(&mut self.store.results) {
            stored.extend(new.iter().map(|row| column[*row as usize]));
            rows.iter().zip(&places).for_each(|(row, place)| column[*row as usize] = stored[*place as usize]);
        }
        columns
    }
}
