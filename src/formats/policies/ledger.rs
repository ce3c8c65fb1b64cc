//! Judges the doubtful rows in the order of the file, by what has come before them.

use super::open::Layout;
use super::piece::{Piece, SuspectKind, SuspectRow};
use super::totals::{InputSums, TotalsEvidence, TotalsRow, TotalsVerdict, verdict};
use crate::diagnostic::{Diagnostic, Hint, Result, Suggestion};
use crate::formats::text::EncodingsSeen;

#[derive(Default)]
pub struct RowClassifier {
    sums: Vec<InputSums>,
    /// The line of a header under which the inputs stand elsewhere.
    other_header: Option<u64>,
    has_repeated_header: bool,
    encodings: EncodingsSeen,
    rows: usize,
}

/// The place of each row that is no policy, with its error unless it is skipped.
type Removed = Vec<(usize, Option<Diagnostic>)>;

impl RowClassifier {
    pub fn account(
        &mut self,
        piece: &mut Piece,
        doubts: Vec<SuspectRow>,
        layout: &Layout,
    ) -> Result<Removed> {
        self.sums.resize(layout.inputs.len(), InputSums::default());
        let (mut removed, mut from) = (Vec::new(), 0);
        for SuspectRow { at, kind } in doubts {
            self.count_policies(piece, from..at, layout)?;
            from = at + 1;
            let line = piece.policy(at).line();
            match kind {
                SuspectKind::RepeatedHeader => {
                    self.start_a_section();
                    self.other_header = None;
                    if !std::mem::replace(&mut self.has_repeated_header, true) {
                        let message =
                            format!("{}, line {line} repeats the header, and is skipped", layout.name);
                        piece.warnings.push(Diagnostic::warning(message));
                    }
                    removed.push((at, None));
                }
                SuspectKind::OtherHeader { moves_an_input } => {
                    self.start_a_section();
                    self.other_header = moves_an_input.then_some(line);
                    removed.push((at, Some(Diagnostic::error("the row is another header, or a legend"))));
                }
                SuspectKind::Row { signs, .. } if self.is_totals(piece, at, signs, layout) => {
                    self.start_a_section();
                    if layout.totals_row.is_some() && !signs.is_labelled && !signs.has_odd_id {
                        let message =
                            format!("{} is skipped as totals, which only its sum shows", layout.place(line));
                        piece.warnings.push(Diagnostic::warning(message));
                    }
                    let help = Hint::new(
                        "to pass over such rows add `{}`; if it is a policy, `{}`",
                        [Suggestion::SkipTotalsRows, Suggestion::KeepTotalsRows],
                    );
                    let error = Diagnostic::error("the row holds totals, not a policy").help(help);
                    removed.push((at, Some(error).filter(|_| layout.totals_row.is_none())));
                }
                SuspectKind::Row { fault: Some(fault), .. } => {
                    self.add(piece, at..at + 1);
                    removed.push((at, Some(fault)));
                }
                SuspectKind::Row { fault: None, .. } => self.count_policies(piece, at..at + 1, layout)?,
            }
        }
        self.count_policies(piece, from..piece.len(), layout)?;
        self.rows += piece.len() - removed.iter().filter(|row| row.1.is_none()).count();
        self.warn_of_the_whole(piece, layout);
        Ok(removed)
    }

    fn start_a_section(&mut self) {
        self.sums.iter_mut().for_each(InputSums::start_a_section);
    }

    fn add(&mut self, piece: &Piece, rows: std::ops::Range<usize>) {
        self.sums.iter_mut().zip(&piece.numbers).for_each(|(sums, numbers)| sums.add(&numbers[rows.clone()]));
    }

    fn count_policies(&mut self, piece: &Piece, rows: std::ops::Range<usize>, layout: &Layout) -> Result<()> {
        if let Some(line) = self.other_header.filter(|_| !rows.is_empty()) {
            let message =
                format!("{}, line {line} is a second header, with the inputs in other columns", layout.name);
            return Err(Diagnostic::error(message).help("value the rows below it as a file of their own"));
        }
        self.add(piece, rows);
        Ok(())
    }

    fn is_totals(&self, piece: &mut Piece, at: usize, signs: TotalsEvidence, layout: &Layout) -> bool {
        if layout.totals_row == Some(TotalsRow::Policy) {
            return false;
        }
        let agreement =
            self.sums.iter().zip(&piece.numbers).map(|(sums, numbers)| sums.agreement(numbers[at])).max();
        let verdict = verdict(signs, agreement.unwrap_or_default());
        if matches!(verdict, TotalsVerdict::Doubtful) {
            let line = piece.policy(at).line();
            let message = format!("{}, line {line} may hold totals, and is taken for a policy", layout.name);
            let help =
                Hint::new("remove it if it is none; `{}` says that it is one", [Suggestion::KeepTotalsRows]);
            piece.warnings.push(Diagnostic::warning(message).help(help));
        }
        matches!(verdict, TotalsVerdict::Totals)
    }

    fn warn_of_the_whole(&mut self, piece: &mut Piece, layout: &Layout) {
        self.encodings = self.encodings.or(piece.encodings);
        if !piece.is_last {
            return;
        }
        let name = &layout.name;
        let mixed = self.encodings.utf8.zip(self.encodings.legacy).map(|(utf8, legacy)| {
            format!("{name} has UTF-8 on line {utf8} and Windows-1252 on line {legacy}; each line is read as what it is")
        });
        let above = layout.header.policy_above.map(|line| {
            format!("{name}, line {line} looks like a policy, but stands above the header on line {}, and is not valued", layout.header.line)
        });
        let none = (self.rows == 0).then(|| format!("{name} has no policies below its header"));
        piece.warnings.extend([mixed, above, none].into_iter().flatten().map(Diagnostic::warning));
    }
}
