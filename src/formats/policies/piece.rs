//! Sorts the rows of one piece of a file into policies, blanks and rows that need the rest of the file to be judged.

use super::input::Kind;
use super::open::Layout;
use super::record::{Look, Record, Records};
use super::totals::{Signs, is_label};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::suggest::count;
use crate::formats::text::Encodings;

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
    pub(super) encodings: Encodings,
    pub(super) is_last: bool,
}

/// A row that may be no policy.
pub struct Doubt {
    /// Its place among the policies.
    pub at: usize,
    pub kind: DoubtKind,
}

pub enum DoubtKind {
    RepeatedHeader,
    OtherHeader { moves_an_input: bool },
    Row { signs: Signs, fault: Option<Diagnostic> },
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

    /// Until `remove` is called, every row that is not blank counts as a policy.
    pub(super) fn sift(records: Records, layout: &Layout, is_last: bool) -> (Self, Vec<Doubt>) {
        let mut piece = Self {
            policies: Vec::with_capacity(records.len()),
            numbers: Vec::new(),
            refused: Vec::new(),
            warnings: Vec::new(),
            size: 0,
            encodings: Encodings::default(),
            records,
            is_last,
        };
        // A header among the policies shows itself by not being a number, if a number is wanted.
        let is_guarded = |input: &super::input::Input| {
            input.kind == Kind::Number && !layout.header.is_a_number(input.column)
        };
        let checks_every_row = !layout.inputs.iter().any(is_guarded);
        let (mut is_doubtful, mut misshapen) = (Vec::with_capacity(piece.records.len()), Vec::new());
        for index in 0..piece.records.len() {
            let record = piece.records.get(index);
            let is_plain = matches!(record, Record::Text(fields) if fields.width() == layout.shape.width && !fields.has_stray_quote);
            if record.is_blank() || !is_plain && is_a_remark(record, layout) {
                continue;
            }
            if !is_plain && shape_fault(record, layout).is_some() {
                misshapen.push(piece.policies.len());
            }
            is_doubtful
                .push(has_odd_id(record, layout) || checks_every_row && layout.header.is_like(record, false));
            piece.policies.push(index as u32);
        }
        piece.numbers = layout
            .inputs
            .iter()
            .map(|input| piece.column(&misshapen, |record| input.quick_number(record)))
            .collect();
        for numbers in &piece.numbers {
            is_doubtful
                .iter_mut()
                .zip(numbers)
                .for_each(|(is_doubtful, number)| *is_doubtful |= number.is_nan());
        }
        misshapen.iter().for_each(|at| is_doubtful[*at] = true);
        let doubts = piece.doubts(&is_doubtful, layout);
        (piece, doubts)
    }

    /// NaN for the rows whose fields are not in their places.
    #[inline(always)]
    fn column(&self, misshapen: &[usize], read: impl Fn(Record) -> f64) -> Vec<f64> {
        let (mut numbers, mut from) = (Vec::with_capacity(self.len() + 1), 0);
        for end in misshapen.iter().copied().chain([self.len()]) {
            numbers.extend(self.policies[from..end].iter().map(|index| read(self.record(*index))));
            numbers.push(f64::NAN);
            from = end + 1;
        }
        numbers.pop();
        numbers
    }

    fn doubts(&self, is_doubtful: &[bool], layout: &Layout) -> Vec<Doubt> {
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
                true if header.is_repeated_by(record) => DoubtKind::RepeatedHeader,
                true => DoubtKind::OtherHeader {
                    moves_an_input: layout
                        .inputs
                        .iter()
                        .any(|input| !header.has_name_at(input.column, record)),
                },
                false => DoubtKind::Row { signs: Signs::of(record, layout.id, Some(at) == last), fault },
            };
            Doubt { at, kind }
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
    (fields.width() < width || record.cells().skip(width).any(|cell| !cell.is_blank())).then(|| {
        Diagnostic::error(format!("the row has {}, and the header {width}", count(fields.width(), "field")))
    })
}
