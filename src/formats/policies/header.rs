//! Which row is the header, and which rows below it are headers too.

use super::input::{Kind, Wanted};
use super::record::{Look, Record, Records};
use crate::diagnostic::suggest::{closest, shorten};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::figures::parse_money;
use crate::syntax::names;

/// The rows among which the header is looked for.
const SEARCHED_ROWS: usize = 200;

#[derive(Clone, Default)]
pub struct PolicyHeader {
    pub columns: Vec<String>,
    simplified: Vec<String>,
    pub line: u64,
    pub inner_line_breaks: u64,
    /// How many of the wanted columns it names.
    pub matches: usize,
    has_numbers: bool,
    /// Those of the wanted columns that hold numbers.
    number_columns: Vec<usize>,
    /// A line above it that reads as a policy.
    pub policy_above: Option<u64>,
}

/// A name whatever its case, spaces and underscores.
pub fn simplified(name: &str) -> String {
    names::canonical(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn looks(record: Record) -> Vec<Look> {
    let mut looks: Vec<Look> = (0..record.width()).map(|column| record.look(column)).collect();
    looks.truncate(looks.iter().rposition(|look| *look != Look::Blank).map_or(0, |last| last + 1));
    looks
}

impl PolicyHeader {
    fn of(record: Record, wanted: &[Wanted]) -> Self {
        let looks = looks(record);
        let columns: Vec<String> =
            record.cells().take(looks.len()).map(|cell| cell.text().trim_matches('"').to_owned()).collect();
        let mut header = Self {
            simplified: columns.iter().map(|column| simplified(column)).collect(),
            columns,
            line: record.line(),
            inner_line_breaks: (0..record.width())
                .map(|column| record.text(column).matches('\n').count() as u64)
                .sum(),
            matches: 0,
            has_numbers: looks.contains(&Look::Number),
            number_columns: Vec::new(),
            policy_above: None,
        };
        for wanted in wanted {
            let column = header.matching(&wanted.column).first().copied();
            header.matches += usize::from(column.is_some());
            header.number_columns.extend(column.filter(|_| wanted.kind == Kind::Number));
        }
        header
    }

    pub fn of_names(columns: Vec<String>) -> Self {
        Self {
            simplified: columns.iter().map(|column| simplified(column)).collect(),
            columns,
            ..Self::default()
        }
    }

    /// The first row that names the most inputs, unless it is a title that happens to, or itself a policy.
    pub fn find(records: &Records, from_line: u64, wanted: &[Wanted]) -> Option<Self> {
        let rows: Vec<Record> =
            records.filled().filter(|row| row.line() >= from_line).take(SEARCHED_ROWS).collect();
        let all: Vec<PolicyHeader> = rows.iter().map(|row| PolicyHeader::of(*row, wanted)).collect();
        let has_policies = |at: usize, end: usize| rows[at + 1..end].iter().any(|row| all[at].fits(*row));
        let is_a_policy = |at: usize| {
            let is_its_header =
                |above: &PolicyHeader| !above.has_numbers && above.filled() >= all[at].filled();
            let is_like =
                |other: usize| rows.get(other).is_some_and(|other| looks(*other) == looks(rows[at]));
            let is_one_of_many = || all[at].has_numbers && (is_like(at + 1) || is_like(at - 1));
            all[..at].iter().any(is_its_header) && (is_one_of_many() || !has_policies(at, rows.len()))
        };
        let possible: Vec<usize> = (0..rows.len()).filter(|at| !is_a_policy(*at)).collect();
        let most = possible.iter().map(|at| all[*at].matches).max()?;
        let best = possible.iter().copied().filter(|at| all[*at].matches == most);
        let chosen = best.reduce(|earlier, later| {
            let is_a_title = match most {
                0 => all[later].rank() > all[earlier].rank(),
                _ => {
                    all[later].simplified != all[earlier].simplified
                        && !has_policies(earlier, later)
                        && has_policies(later, rows.len())
                }
            };
            if is_a_title { later } else { earlier }
        })?;
        let is_misplaced = |at: &usize| {
            let is_like_the_first =
                rows.get(chosen + 1).is_some_and(|first| looks(*first) == looks(rows[*at]));
            all[*at].has_numbers
                && (is_like_the_first && all[chosen].fits(rows[*at])
                    || all[..*at].iter().any(|above| above.matches > 0 && above.fits(rows[*at])))
        };
        let policy_above = (0..chosen).find(is_misplaced).map(|at| rows[at].line());
        Some(Self { policy_above, ..all[chosen].clone() })
    }

    /// The higher, the more likely it is that the right separator has split it.
    pub fn rank(&self) -> (usize, bool, usize) {
        (self.matches, !self.has_numbers, self.columns.len())
    }

    fn filled(&self) -> usize {
        self.columns.iter().filter(|column| !column.is_empty()).count()
    }

    /// Whether a row could be a policy under this header.
    fn fits(&self, row: Record) -> bool {
        let has_number =
            |column: &usize| row.cell(*column).is_number() || parse_money(&row.text(*column)).0.is_number();
        let is_as_wide = match row {
            Record::Text(_) => row.width() >= self.columns.len() && looks(row).len() <= self.columns.len(),
            Record::Sheet(_) | Record::Frame(..) => true,
        };
        is_as_wide && self.number_columns.iter().all(has_number) && self.names_in(row) < self.filled()
    }

    /// The columns of that name, or failing that, of that name whatever its case and spaces.
    fn matching(&self, name: &str) -> Vec<usize> {
        let those = |names: &[String], name: &str| {
            (0..names.len()).filter(|at| names[*at] == name).collect::<Vec<_>>()
        };
        Some(those(&self.columns, name))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| those(&self.simplified, &simplified(name)))
    }

    pub fn column(&self, file: &str, name: &str) -> Result<usize> {
        match self.matching(name)[..] {
            [only] => Ok(only),
            [] => {
                let near = closest(name, self.columns.iter().map(String::as_str));
                Err(Diagnostic::error(format!("{file} has no column `{name}`"))
                    .note(format!("its columns are {}", shorten(&self.columns.join(", "), 300)))
                    .maybe_help(near.map(|near| format!("did you mean `{near}`?"))))
            }
            _ => Err(Diagnostic::error(format!("{file} has several columns that could be `{name}`"))),
        }
    }

    /// How many of the header's names a row holds, in any order.
    pub fn names_in(&self, row: Record) -> usize {
        let cells: Vec<String> = row.cells().map(|cell| simplified(&cell.text())).collect();
        self.simplified.iter().filter(|name| !name.is_empty() && cells.contains(name)).count()
    }

    pub fn is_a_number(&self, column: usize) -> bool {
        parse_money(&self.columns[column]).0.is_number()
    }

    pub fn has_name_at(&self, column: usize, row: Record) -> bool {
        simplified(&row.text(column)) == self.simplified[column]
    }

    /// Whether a row is a header: no numbers of its own, and two of the names, or one if it is no policy anyway.
    pub fn is_like(&self, row: Record, is_unreadable: bool) -> bool {
        let is_data = |column: usize| {
            row.look(column) == Look::Number && !self.columns.iter().any(|name| *name == row.text(column))
        };
        let needed = if is_unreadable { 1 } else { self.filled().min(2) };
        !(0..row.width()).any(is_data) && self.names_in(row) >= needed
    }

    pub fn is_repeated_by(&self, row: Record) -> bool {
        looks(row).len() == self.columns.len()
            && (0..self.columns.len()).all(|column| self.has_name_at(column, row))
    }
}
