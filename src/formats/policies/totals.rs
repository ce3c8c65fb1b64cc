//! Tells a row of totals from a policy: by its label, its missing id, and its numbers being the sums of those above.

use super::record::{Look, Record};
use crate::formats::cell::Cell;

/// What the user has said of the rows that look like totals. Without a word, they are bad rows.
#[derive(Clone, Copy, PartialEq)]
pub enum TotalsRow {
    Skip,
    Policy,
}

const LABELS: &[&str] = &[
    "total",
    "totals",
    "subtotal",
    "sum",
    "average",
    "mean",
    "summe",
    "gesamt",
    "gesamtsumme",
    "insgesamt",
    "zwischensumme",
    "ergebnis",
    "gesamtergebnis",
    "totale",
    "totaal",
    "totalt",
    "totaux",
    "somme",
    "suma",
    "soma",
    "summa",
    "razem",
    "celkem",
    "yhteensä",
    "toplam",
    "итого",
    "всего",
    "合計",
    "合计",
    "总计",
    "小計",
    "小计",
    "합계",
];
const SAMPLED_ROWS: usize = 200;
/// A sum of so many rows, or of so many digits, is no coincidence.
const CONVINCING_ROWS: usize = 8;
const CONVINCING_DIGITS: usize = 3;

/// The first of the columns that most rows fill, and what it mostly looks like.
pub fn id_column(sample: &[Record], mut columns: impl Iterator<Item = usize>) -> Option<(usize, Look)> {
    let sample = &sample[..sample.len().min(SAMPLED_ROWS)];
    columns.find_map(|column| {
        let looks: Vec<Look> = sample.iter().map(|row| row.look(column)).collect();
        let count = |look: &Look| looks.iter().filter(|other| *other == look).count();
        let usual = [Look::Words, Look::Code, Look::Number].into_iter().max_by_key(count)?;
        (2 * count(&usual) >= looks.len()).then_some((column, usual))
    })
}

pub fn is_label(cell: &Cell) -> bool {
    let Cell::Text(text) = cell else { return false };
    let is_listed = |word: &str| {
        LABELS.iter().any(|label| {
            label.len() == word.len()
                && (label.eq_ignore_ascii_case(word) || !word.is_ascii() && word.to_lowercase() == *label)
        })
    };
    let mut words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.next().is_some_and(is_listed) || words.next_back().is_some_and(is_listed)
}

/// What sets a row apart, before its numbers are looked at.
#[derive(Clone, Copy)]
pub struct TotalsEvidence {
    pub is_labelled: bool,
    /// Its id is blank, or words where the others have digits.
    pub lacks_id: bool,
    pub has_odd_id: bool,
    pub has_usual_id: bool,
    pub is_last: bool,
}

impl TotalsEvidence {
    pub fn of(row: Record, id: Option<(usize, Look)>, is_last: bool) -> Self {
        let odd_id = id.map(|(column, usual)| (row.look(column), usual)).filter(|(own, usual)| own != usual);
        Self {
            is_labelled: row.cells().any(|cell| is_label(&cell)),
            lacks_id: matches!(odd_id, Some((Look::Blank | Look::Words, _))),
            has_odd_id: odd_id.is_some(),
            has_usual_id: id.is_some_and(|(_, usual)| usual == Look::Code) && odd_id.is_none(),
            is_last,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct RunningSum {
    value: f64,
    /// Those that are not 0.
    terms: usize,
}

/// One input's sums: of all the policies so far, and of those since the last row of totals.
#[derive(Clone, Default)]
pub struct InputSums([RunningSum; 2]);

#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum SumMatch {
    #[default]
    None,
    OfOne,
    OfTwo,
    OfSeveral,
    OfMany,
    Telling,
}

pub enum TotalsVerdict {
    Policy,
    /// Valued, with a warning.
    Doubtful,
    Totals,
}

impl InputSums {
    /// A number that could not be read is left out, as a spreadsheet leaves out a text.
    pub fn add(&mut self, numbers: &[f64]) {
        let readable = |number: &f64| if number.is_nan() { 0.0 } else { *number };
        let (fours, rest) = numbers.as_chunks::<4>();
        // Four sums at once do not wait for each other.
        let lanes = fours
            .iter()
            .fold([0.0; 4], |sums, four| std::array::from_fn(|at| sums[at] + readable(&four[at])));
        let value: f64 = lanes.iter().chain(rest).map(readable).sum();
        let terms = numbers.iter().filter(|number| number.abs() > 0.0).take(1 << 10).count();
        for sum in &mut self.0 {
            *sum = RunningSum { value: sum.value + value, terms: sum.terms + terms };
        }
    }

    pub fn start_a_section(&mut self) {
        self.0[1] = RunningSum::default();
    }

    pub fn agreement(&self, number: f64) -> SumMatch {
        let of = |sum: &RunningSum| {
            // Each term may have been rounded after the total was taken.
            let rounding = (0.5 * sum.terms as f64).min(1e-4 * sum.value.abs());
            let digits = || {
                format!("{:e}", number.abs())
                    .bytes()
                    .take_while(|byte| *byte != b'e')
                    .filter(u8::is_ascii_digit)
                    .count()
            };
            match (
                number != 0.0 && (number - sum.value).abs() <= rounding + 1e-9 * sum.value.abs(),
                sum.terms,
            ) {
                (false, _) => SumMatch::None,
                (_, 1) => SumMatch::OfOne,
                (_, 2) => SumMatch::OfTwo,
                _ if digits() >= CONVINCING_DIGITS => SumMatch::Telling,
                (_, terms) if terms >= CONVINCING_ROWS => SumMatch::OfMany,
                _ => SumMatch::OfSeveral,
            }
        };
        self.0.iter().map(of).max().unwrap_or_default()
    }
}

pub fn verdict(signs: TotalsEvidence, agreement: SumMatch) -> TotalsVerdict {
    let TotalsEvidence { is_labelled, lacks_id, has_odd_id, has_usual_id, is_last } = signs;
    let needed = match (is_labelled, lacks_id) {
        (true, _) if has_odd_id => SumMatch::None,
        (_, true) if is_last => SumMatch::OfOne,
        (true, _) | (_, true) => SumMatch::OfTwo,
        // A round amount under an id like the others may well be a policy's.
        _ if is_last && has_usual_id => SumMatch::Telling,
        _ if is_last => SumMatch::OfMany,
        _ => return TotalsVerdict::Policy,
    };
    match agreement {
        _ if agreement >= needed => TotalsVerdict::Totals,
        SumMatch::OfSeveral | SumMatch::OfMany => TotalsVerdict::Doubtful,
        _ if is_last && lacks_id => TotalsVerdict::Doubtful,
        _ => TotalsVerdict::Policy,
    }
}
