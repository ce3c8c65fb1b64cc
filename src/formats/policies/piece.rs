//! Sorts the rows of one piece of a file into policies, blanks and rows that need the rest of the file to be judged.

use super::input::{Input, Kind};
use super::open::Layout;
use super::record::{Look, Record, Records};
use super::totals::{TotalsEvidence, is_label};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::suggest::count;
use crate::formats::frame::BatchSlice;
use crate::formats::text::EncodingsSeen;

pub struct Piece {
    records: Records,
    /// The records that are policies, each of whose inputs can be read.
    policies: Vec<u32>,
    /// For each input, its number for each policy: a condition is 0 or 1, and a text is 0.
    pub numbers: Vec<Vec<f64>>,
    /// The records that are neither blank, nor policies, nor to be skipped.
    pub refused: Vec<(u32, Diagnostic)>,
    pub warnings: Vec<Diagnostic>,
    /// Its share of the file's size.
    pub size: u64,
    pub(super) encodings: EncodingsSeen,
    pub(super) is_last: bool,
}

/// A row that may be no policy.
pub struct SuspectRow {
    /// Its place among the policies.
    pub at: usize,
    pub kind: SuspectKind,
}

pub enum SuspectKind {
    RepeatedHeader,
    OtherHeader { moves_an_input: bool },
    Row { signs: TotalsEvidence, fault: Option<Diagnostic> },
}

impl Piece {
    pub fn len(&self) -> usize {
        self.policies.len()
    }

    #[inline(always)]
    pub fn policy(&self, at: usize) -> Record<'_> {
        self.record(self.policies[at])
    }

    #[inline(always)]
    pub fn record(&self, index: u32) -> Record<'_> {
        self.records.get(index as usize)
    }

    fn empty(records: Records, is_last: bool) -> Self {
        Self {
            policies: Vec::with_capacity(records.len()),
            numbers: Vec::new(),
            refused: Vec::new(),
            warnings: Vec::new(),
            size: 0,
            encodings: EncodingsSeen::default(),
            records,
            is_last,
        }
    }

    /// A frame has no titles, headers or totals among its rows: each is a policy, or refused.
    pub(super) fn of_frame(slice: BatchSlice, layout: &Layout) -> Self {
        let rows = 0..slice.rows.len();
        let mut piece = Self::empty(Records::Frame(slice), false);
        piece.policies.extend(0..rows.end as u32);
        let numbers =
            |input: &Input| rows.clone().map(|at| input.quick_number(piece.records.get(at))).collect();
        piece.numbers = layout.inputs.iter().map(numbers).collect();
        let fault = |at: usize| layout.inputs.iter().find_map(|input| input.read(piece.policy(at)).err());
        let unreadable = rows.filter(|at| piece.numbers.iter().any(|numbers| numbers[*at].is_nan()));
        piece.remove(unreadable.map(|at| (at, fault(at))).collect());
        piece
    }

    /// Until `remove` is called, every row that is not blank counts as a policy.
    pub(super) fn sift(records: Records, layout: &Layout, is_last: bool) -> (Self, Vec<SuspectRow>) {
        let mut piece = Self::empty(records, is_last);
        // A header among the policies shows itself by not being a number, if a number is wanted.
        let is_guarded =
            |input: &Input| input.kind == Kind::Number && !layout.header.is_a_number(input.column);
        let checks_every_row = !layout.inputs.iter().any(is_guarded);
        let usual = if checks_every_row { None } else { piece.read_regular_text(layout) };
        let mut is_doubtful = usual.unwrap_or_else(|| piece.read_any_rows(layout, checks_every_row));
        for numbers in &piece.numbers {
            is_doubtful
                .iter_mut()
                .zip(numbers)
                .for_each(|(is_doubtful, number)| *is_doubtful |= number.is_nan());
        }
        let doubts = piece.doubts(&is_doubtful, layout);
        (piece, doubts)
    }

    /// The usual case, in which no line is blank and each has the header's fields. Gives which rows are doubtful.
    fn read_regular_text(&mut self, layout: &Layout) -> Option<Vec<bool>> {
        let Records::Text(lines) = &self.records else { return None };
        let rows = lines.regular(layout.shape.width)?;
        let mut is_doubtful = Vec::with_capacity(lines.len());
        for fields in rows.clone() {
            if fields.is_blank() {
                return None;
            }
            is_doubtful.push(has_odd_id(Record::Text(fields), layout));
        }
        for input in &layout.inputs {
            let mut numbers = vec![0.0; lines.len()];
            for (number, fields) in numbers.iter_mut().zip(rows.clone()) {
                *number = input.quick_number(Record::Text(fields));
            }
            self.numbers.push(numbers);
        }
        self.policies.extend(0..lines.len() as u32);
        Some(is_doubtful)
    }

    fn read_any_rows(&mut self, layout: &Layout, checks_every_row: bool) -> Vec<bool> {
        let mut is_doubtful = Vec::with_capacity(self.records.len());
        self.numbers = vec![Vec::new(); layout.inputs.len()];
        for index in 0..self.records.len() {
            let record = self.records.get(index);
            if record.is_blank() || is_a_remark(record, layout) {
                continue;
            }
            let is_misshapen = shape_fault(record, layout).is_some();
            for (numbers, input) in self.numbers.iter_mut().zip(&layout.inputs) {
                numbers.push(if is_misshapen { f64::NAN } else { input.quick_number(record) });
            }
            is_doubtful.push(
                is_misshapen
                    || has_odd_id(record, layout)
                    || checks_every_row && layout.header.is_like(record, false),
            );
            self.policies.push(index as u32);
        }
        is_doubtful
    }

    fn doubts(&self, is_doubtful: &[bool], layout: &Layout) -> Vec<SuspectRow> {
        let fault = |record: Record| {
            shape_fault(record, layout)
                .or_else(|| layout.inputs.iter().find_map(|input| input.read(record).err()))
        };
        // Footnotes may follow the totals.
        let last = self
            .is_last
            .then(|| (0..self.len()).rev().find(|at| fault(self.policy(*at)).is_none()))
            .flatten();
        let doubt = |at: usize| {
            let (record, header) = (self.policy(at), &layout.header);
            let fault = fault(record);
            let kind = match header.is_like(record, fault.is_some()) {
                true if header.is_repeated_by(record) => SuspectKind::RepeatedHeader,
                true => SuspectKind::OtherHeader {
                    moves_an_input: layout
                        .inputs
                        .iter()
                        .any(|input| !header.has_name_at(input.column, record)),
                },
                false => {
                    SuspectKind::Row { signs: TotalsEvidence::of(record, layout.id, Some(at) == last), fault }
                }
            };
            SuspectRow { at, kind }
        };
        (0..self.len()).filter(|at| is_doubtful[*at] || Some(*at) == last).map(doubt).collect()
    }

    /// Takes rows out of the policies, by rising place. Those with an error are refused, and the others skipped.
    pub(super) fn remove(&mut self, removed: Vec<(usize, Option<Diagnostic>)>) {
        fn without<T>(items: &mut Vec<T>, places: &[usize]) {
            let (mut places, mut at) = (places.iter().copied().peekable(), 0..);
            items.retain(|_| at.next().is_some_and(|at| places.next_if_eq(&at).is_none()));
        }
        if removed.is_empty() {
            return;
        }
        let places: Vec<usize> = removed.iter().map(|row| row.0).collect();
        self.refused.extend(removed.into_iter().filter_map(|(at, error)| Some((self.policies[at], error?))));
        without(&mut self.policies, &places);
        self.numbers.iter_mut().for_each(|numbers| without(numbers, &places));
    }
}

#[inline(always)]
fn has_odd_id(record: Record, layout: &Layout) -> bool {
    layout.id.is_some_and(|(column, usual)| {
        record.look(column) != usual || usual != Look::Number && is_label(&record.cell(column))
    })
}

/// A workbook's row with nothing but words, to the right of the policies.
fn is_a_remark(record: Record, layout: &Layout) -> bool {
    let is_outside = |column: usize| match record.look(column) {
        Look::Blank => true,
        look => column >= layout.shape.width && look != Look::Number,
    };
    matches!(record, Record::Sheet(_)) && (0..record.width()).all(is_outside)
}

/// In a workbook each cell has its place, whatever stands beside it.
fn shape_fault(record: Record, layout: &Layout) -> Option<Diagnostic> {
    let (Record::Text(fields), width) = (record, layout.shape.width) else { return None };
    if fields.has_stray_quote {
        let help = "close it, or if it is a part of the text, double it and put the field in quotes";
        return Some(Diagnostic::error("the row has a quote that is not closed").help(help));
    }
    (fields.width() < width || (width..fields.width()).any(|column| !record.cell(column).is_blank())).then(
        || {
            Diagnostic::error(format!(
                "the row has {}, and the header {width}",
                count(fields.width(), "field")
            ))
        },
    )
}
