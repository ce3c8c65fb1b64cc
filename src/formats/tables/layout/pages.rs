//! Whether the rows below a page break go on with a table above, by the titles and the header between them.

use std::ops::Range;

use crate::formats::sheet::SheetRow;
use crate::formats::tables::vocabulary::{Sex, lower_words, sex};

/// How many titles above the rows are compared, from the nearest up.
const MAX_TITLES: usize = 3;
/// A longer line is a note, and no title.
const MAX_TITLE_WORDS: usize = 16;
const WORDS_FOR_CONTINUED: &[&str] =
    &["continued", "cont", "contd", "concluded", "fortsetzung", "forts", "noch", "suite"];
const WORDS_FOR_PAGE: &[&str] = &["page", "seite"];

/// The titles and header rows above some keyed rows.
pub struct PageHeading {
    /// The words of each title, from the top, without page numbers and words such as "continued".
    titles: Vec<Vec<String>>,
    /// Whether a title had such a word.
    is_marked_as_continued: bool,
    headers: Vec<PageHeaderRow>,
}

/// A row of several texts, in lower case and without spaces.
struct PageHeaderRow {
    above_the_keys: String,
    /// Its other cells that are not blank.
    beside: Vec<String>,
}

impl PageHeaderRow {
    /// Whether the two have the same place in their headers: by the text above the keys, or by both naming a sex.
    fn corresponds_to(&self, other: &Self) -> bool {
        let names_a_sex = |row: &Self| row.beside.iter().any(|cell| sex(cell).is_some());
        self.above_the_keys == other.above_the_keys
            && (!self.above_the_keys.is_empty() || names_a_sex(self) && names_a_sex(other))
    }
}

impl PageHeading {
    /// `span` is the columns that belong to the keys in `key_column`.
    pub fn of(rows: &[&SheetRow], key_column: usize, span: &Range<usize>) -> Self {
        let lone_cells = rows.iter().filter(|row| row.filled().count() == 1).flat_map(|row| row.filled());
        let mut titles: Vec<Vec<String>> = lone_cells.map(|cell| lower_words(&cell.text())).collect();
        let means_continued = |word: &String| WORDS_FOR_CONTINUED.contains(&word.as_str());
        let is_marked_as_continued = titles.iter().flatten().any(means_continued);
        for words in &mut titles {
            if let Some(page) = words.iter().position(|word| WORDS_FOR_PAGE.contains(&word.as_str())) {
                words.truncate(page);
            }
            words.retain(|word| !means_continued(word));
        }
        // A line of nothing but small numbers is a page number.
        titles.retain(|words| {
            words.len() <= MAX_TITLE_WORDS && words.iter().any(|word| word.parse::<u8>().is_err())
        });
        titles.drain(..titles.len().saturating_sub(MAX_TITLES));
        let header = |row: &&SheetRow| {
            let text =
                |column: usize| row.cell(column).text().to_lowercase().split_whitespace().collect::<String>();
            let beside = (span.start..span.end.min(row.cells.len())).filter(|column| *column != key_column);
            PageHeaderRow {
                above_the_keys: text(key_column),
                beside: beside.map(text).filter(|cell| !cell.is_empty()).collect(),
            }
        };
        let headers = rows.iter().filter(|row| row.filled().count() > 1).map(header).collect();
        Self { titles, is_marked_as_continued, headers }
    }

    fn sex(&self) -> Option<Sex> {
        self.titles.iter().rev().find_map(|words| sex(&words.join(" ")))
    }

    /// Whether it names another sex, or other columns, than the heading of a table's first page.
    pub fn contradicts(&self, first: &PageHeading) -> bool {
        let names_other_columns = |row: &PageHeaderRow| {
            let mut counterparts =
                first.headers.iter().filter(|earlier| earlier.corresponds_to(row)).peekable();
            !row.beside.is_empty()
                && counterparts.peek().is_some()
                && counterparts.all(|earlier| earlier.beside != row.beside)
        };
        self.sex().zip(first.sex()).is_some_and(|(own, other)| own != other)
            || self.headers.iter().any(names_other_columns)
    }

    /// Whether its titles show that it continues the table with that first page, even with others in between.
    pub fn continues(&self, first: &PageHeading) -> bool {
        let has_its_title = self.titles.last().is_some_and(|own| first.titles.last() == Some(own));
        has_its_title && (self.is_marked_as_continued || self.titles == first.titles)
    }

    /// Its title, if that is not the first page's and it has a header of its own, as a new table would.
    pub fn other_title(&self, first: &PageHeading) -> Option<String> {
        let own = self.titles.last()?;
        let earlier = first.titles.last()?;
        let is_other =
            !first.titles.contains(own) && !self.titles.contains(earlier) && !earlier.starts_with(own);
        (is_other && !self.headers.is_empty()).then(|| own.join(" "))
    }
}
