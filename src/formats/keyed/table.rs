//! A table whose rows are found by their keys.

use super::item::Item;
use crate::actuarial::table::grid::Match;
use crate::diagnostic::suggest::{choose_from, count, listing};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::policies::simplified;

pub struct Keyed {
    pub name: String,
    /// The file and the call that it comes from.
    pub origin: String,
    pub(super) keys: Vec<KeyColumn>,
    pub(super) columns: Vec<ValueColumn>,
    /// Each row's keys as one number, whose digits are their ranks. By rising value, with the row that has them.
    pub(super) codes: Vec<u64>,
    pub(super) rows: Vec<u32>,
    /// The column that `rate` reads.
    pub(super) chosen: Option<usize>,
}

pub(super) struct KeyColumn {
    pub heading: String,
    /// Its different values, rising.
    pub values: Vec<Item>,
}

/// Eight bytes a row: a number as itself, and anything else as a NaN whose low bits are its place in `others`.
#[derive(Default)]
pub(super) struct ValueColumn {
    pub heading: String,
    pub cells: Vec<f64>,
    pub others: Vec<Item>,
}

/// A row by its place in the order of the keys, and how far it is towards the next.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub at: usize,
    pub towards_next: f64,
}

impl ValueColumn {
    pub fn boxed(place: usize) -> f64 {
        f64::from_bits(f64::NAN.to_bits() | place as u64)
    }

    fn get(&self, row: u32) -> Item {
        match self.cells[row as usize] {
            other if other.is_nan() => self.others[other.to_bits() as u32 as usize].clone(),
            number => Item::Number(number),
        }
    }
}

impl KeyColumn {
    /// Its rank, or that of the first value above it. A number and the text that spells it are the same key.
    fn rank(&self, key: &Item) -> std::result::Result<usize, usize> {
        let search = |key: &Item| self.values.binary_search_by(|value| value.order(key));
        if let (Item::Number(number), Some(Item::Number(first))) = (key, self.values.first())
            && self.values.get((number - first) as usize) == Some(key)
        {
            return Ok((number - first) as usize);
        }
        search(key).or_else(|above| {
            let twin = match key {
                Item::Text(text) => text.parse().ok().filter(|number: &f64| number.to_string() == **text),
                // 0.1 + 0.2 is the key 0.3.
                Item::Number(number) => Some(crate::support::number::round(*number, 10)),
                _ => None,
            };
            twin.and_then(|number| search(&Item::Number(number)).ok()).ok_or(above)
        })
    }
}

impl Keyed {
    pub fn describe(&self) -> String {
        let keys = listing(self.keys.iter().map(|key| key.heading.clone()), "and");
        format!("{}, {} by {keys}", self.name, count(self.rows.len(), "row"))
    }

    /// The place of the first row whose code is not below this.
    fn first_from(&self, code: u64) -> usize {
        // Where no combination of keys is missing, a code is its own place.
        if self.codes.get(code as usize) == Some(&code) {
            code as usize
        } else {
            self.codes.partition_point(|own| *own < code)
        }
    }

    /// The codes that one step of this key spans.
    fn stride(&self, key: usize) -> u64 {
        self.keys[key + 1..].iter().map(|later| later.values.len() as u64).product()
    }

    fn key_at(&self, at: usize, key: usize) -> &Item {
        let values = &self.keys[key].values;
        &values[(self.codes[at] / self.stride(key) % values.len() as u64) as usize]
    }

    /// The inner error is for keys that no row has. It words itself only if it is asked to.
    pub fn find(
        &self,
        keys: &[Item],
        matching: Match,
    ) -> Result<std::result::Result<Place, impl FnOnce() -> Diagnostic>> {
        if keys.len() != self.keys.len() {
            return Err(Diagnostic::error(format!(
                "this table takes {}: {}",
                count(self.keys.len(), "key"),
                self.describe()
            )));
        }
        let (mut base, mut group) = (0, 0..self.codes.len());
        for (at, key) in keys.iter().enumerate() {
            let (rank, stride) = (self.keys[at].rank(key), self.stride(at));
            let (Ok(own) | Err(own)) = rank;
            let start = base + own as u64 * stride;
            let rows = self.first_from(start)..self.first_from(start + stride * u64::from(rank.is_ok()));
            if rows.is_empty() {
                let (below, above) = (
                    rows.start.checked_sub(1).filter(|row| group.contains(row)),
                    Some(rows.start).filter(|row| group.contains(row)),
                );
                let between = self.between(key, [below, above], matching).filter(|_| at + 1 == keys.len());
                return Ok(between.ok_or(move || self.missing(keys, at, [below, above])));
            }
            (base, group) = (start, rows);
        }
        Ok(Ok(Place { at: group.start, towards_next: 0.0 }))
    }

    fn between(&self, key: &Item, [below, above]: [Option<usize>; 2], matching: Match) -> Option<Place> {
        let position = |row: usize| {
            let own = self.key_at(row, self.keys.len() - 1);
            own.position().filter(|_| std::mem::discriminant(own) == std::mem::discriminant(key))
        };
        let (at, start) = (below?, position(below?)?);
        match matching {
            Match::Exact => None,
            Match::Floor => Some(Place { at, towards_next: 0.0 }),
            Match::Linear => {
                Some(Place { at, towards_next: (key.position()? - start) / (position(above?)? - start) })
            }
        }
    }

    fn missing(&self, keys: &[Item], wrong: usize, beside: [Option<usize>; 2]) -> Diagnostic {
        let wanted = listing(
            self.keys.iter().zip(keys).map(|(column, key)| format!("{} = {}", column.heading, key.quote())),
            "and",
        );
        let column = &self.keys[wrong];
        let help = match &keys[wrong] {
            Item::Text(_) if column.rank(&keys[wrong]).is_err() && column.values.len() <= 1000 => {
                let known: Vec<String> = column.values.iter().map(Item::quote).collect();
                crate::diagnostic::suggest::shorten(
                    &choose_from(&keys[wrong].quote(), &known.iter().map(String::as_str).collect::<Vec<_>>()),
                    200,
                )
            }
            _ => {
                let nearest =
                    listing(beside.into_iter().flatten().map(|row| self.key_at(row, wrong).quote()), "and");
                format!("the nearest for `{}` there: {nearest}", column.heading)
            }
        };
        Diagnostic::error(format!("{} has no row with {wanted}", self.name)).help(help)
    }

    fn item(&self, column: &ValueColumn, place: Place) -> Result<Item> {
        let at = |at: usize| match column.get(self.rows[at]) {
            Item::Error(error, line) => Err(Diagnostic::error(format!(
                "`{}` is {error} in {}, line {line}",
                column.heading, self.name
            ))),
            item => Ok(item),
        };
        match (at(place.at)?, (place.towards_next > 0.0).then(|| at(place.at + 1)).transpose()?) {
            (Item::Number(below), Some(Item::Number(above))) => {
                Ok(Item::Number(below + place.towards_next * (above - below)))
            }
            (below, Some(above)) if below != above => Err(Diagnostic::error(format!(
                "`{}` cannot be interpolated between {} and {}",
                column.heading,
                below.quote(),
                above.quote()
            ))),
            (item, _) => Ok(item),
        }
    }

    /// By its heading, or failing that, by its heading whatever the case, spaces and underscores.
    pub fn field(&self, place: Place, name: &str) -> Result<Item> {
        let headings = || {
            self.columns.iter().map(|column| &column.heading).chain(self.keys.iter().map(|key| &key.heading))
        };
        let those = |fits: &dyn Fn(&str) -> bool| {
            headings()
                .enumerate()
                .filter(|heading| fits(heading.1))
                .map(|heading| heading.0)
                .collect::<smallvec::SmallVec<[usize; 2]>>()
        };
        let exact = those(&|heading| heading == name);
        match if exact.is_empty() { those(&|heading| simplified(heading) == simplified(name)) } else { exact }
            [..]
        {
            [at] if at < self.columns.len() => self.item(&self.columns[at], place),
            [at] => Ok(self.key_at(place.at, at - self.columns.len()).clone()),
            [] => Err(Diagnostic::error(format!("{} has no column `{name}`", self.name))
                .help(choose_from(name, &headings().map(String::as_str).collect::<Vec<_>>()))),
            _ => Err(Diagnostic::error(format!("{} has several columns that could be `{name}`", self.name))),
        }
    }

    /// `None` for an empty cell.
    pub fn rate(&self, place: Place) -> Result<Option<f64>> {
        let column = self.chosen.map(|at| &self.columns[at]).ok_or_else(|| {
            let columns =
                listing(self.columns.iter().take(12).map(|column| format!("`{}`", column.heading)), "and");
            Diagnostic::error(format!(
                "{} has {} beside its keys: {columns}",
                self.name,
                count(self.columns.len(), "column")
            ))
            .help("load it with `column = \"…\"`, or write `lookup(…).field`")
        })?;
        match self.item(column, place)? {
            Item::Number(number) => Ok(Some(number)),
            Item::Text(text) if text.is_empty() => Ok(None),
            other => Err(Diagnostic::error(format!(
                "`{}` is {} in the {}, not a number",
                column.heading,
                other.quote(),
                self.describe_row(place)
            ))),
        }
    }

    pub fn describe_row(&self, place: Place) -> String {
        let keys = (0..self.keys.len())
            .map(|key| format!("{} = {}", self.keys[key].heading, self.key_at(place.at, key).quote()));
        format!("row of {} with {}", self.name, listing(keys, "and"))
    }

    /// The keys and the rates of a table by one number.
    pub fn series(&self) -> Result<Vec<(f64, f64)>> {
        let pair = |at: usize| match (self.key_at(at, 0), self.rate(Place { at, towards_next: 0.0 })?) {
            (Item::Number(key), rate) if self.keys.len() == 1 => Ok(rate.map(|rate| (*key, rate))),
            _ => Err(Diagnostic::error(format!(
                "rates by one number are needed, and this is {}",
                self.describe()
            ))),
        };
        (0..self.rows.len()).filter_map(|at| pair(at).transpose()).collect()
    }
}
