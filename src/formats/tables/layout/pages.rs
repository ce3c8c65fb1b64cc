//! Whether the rows below a page break go on with a table above, by the titles and the header between them.

use std::ops::Range;

use crate::formats::sheet::SheetRow;
use crate::formats::tables::vocabulary::{lower_words, sex};

const TITLE_ROWS: usize = 3;
/// A longer line is a note.
const TITLE_WORDS: usize = 16;
const GOING_ON: &[&str] =
    &["continued", "cont", "contd", "concluded", "fortsetzung", "forts", "noch", "suite"];
const PAGE: &[&str] = &["page", "seite"];

/// What stands above some keyed rows.
pub struct PageHeading {
    /// The words of each, from the top, without those that say that a table goes on.
    titles: Vec<Vec<String>>,
    is_marked_as_going_on: bool,
    /// Each row of several texts, with its cell above the keys.
    headers: Vec<(String, Vec<String>)>,
}

impl PageHeading {
    pub fn of(rows: &[&SheetRow], key_column: usize, span: &Range<usize>) -> Self {
        let lone = rows.iter().filter(|row| row.filled().count() == 1).flat_map(|row| row.filled());
        let mut titles: Vec<Vec<String>> = lone.map(|cell| lower_words(&cell.text())).collect();
        let is_marked_as_going_on = titles.iter().flatten().any(|word| GOING_ON.contains(&word.as_str()));
        for words in &mut titles {
            words
                .truncate(words.iter().position(|word| PAGE.contains(&word.as_str())).unwrap_or(words.len()));
            words.retain(|word| !GOING_ON.contains(&word.as_str()));
        }
        titles.retain(|words| {
            words.len() <= TITLE_WORDS && words.iter().any(|word| word.parse::<u8>().is_err())
        });
        titles.drain(..titles.len().saturating_sub(TITLE_ROWS));
        let header = |row: &&SheetRow| {
            let text =
                |column: usize| row.cell(column).text().to_lowercase().split_whitespace().collect::<String>();
            let beside = (span.start..span.end.min(row.cells.len())).filter(|column| *column != key_column);
            (text(key_column), beside.map(text).filter(|cell| !cell.is_empty()).collect())
        };
        let headers = rows.iter().filter(|row| row.filled().count() > 1).map(header).collect();
        Self { titles, is_marked_as_going_on, headers }
    }

    fn sex(&self) -> Option<bool> {
        self.titles.iter().rev().find_map(|words| sex(&words.join(" ")))
    }

    /// Whether it names another sex, or other columns.
    pub fn contradicts(&self, first: &PageHeading) -> bool {
        let has_a_sex = |cells: &[String]| cells.iter().any(|cell| sex(cell).is_some());
        let differs = |(key, cells): &(String, Vec<String>)| {
            let is_its_like = |own: &&(String, Vec<String>)| {
                own.0 == *key && (!key.is_empty() || has_a_sex(&own.1) && has_a_sex(cells))
            };
            let mut likes = first.headers.iter().filter(is_its_like).peekable();
            !cells.is_empty() && likes.peek().is_some() && likes.all(|own| own.1 != *cells)
        };
        self.sex().zip(first.sex()).is_some_and(|(own, other)| own != other)
            || self.headers.iter().any(differs)
    }

    /// Whether its titles show that it goes on with that table, even with others in between.
    pub fn names(&self, first: &PageHeading) -> bool {
        let has_its_title = self.titles.last().is_some_and(|own| first.titles.last() == Some(own));
        has_its_title && (self.is_marked_as_going_on || self.titles == first.titles)
    }

    /// Its title, if it starts afresh with a header under another one.
    pub fn other_title(&self, first: &PageHeading) -> Option<String> {
        let (own, earlier) = (self.titles.last()?, first.titles.last()?);
        let is_other =
            !first.titles.contains(own) && !self.titles.contains(earlier) && !earlier.starts_with(own);
        (is_other && !self.headers.is_empty()).then(|| own.join(" "))
    }
}
