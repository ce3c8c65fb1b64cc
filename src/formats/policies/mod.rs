//! A policy file as a stream of pieces, in which every line is a title, a header, blank, a policy or refused.

mod chunks;
mod fields;
mod header;
pub mod input;
mod ledger;
mod open;
mod piece;
mod quotes;
pub mod record;
mod slices;
mod totals;

use std::sync::{Arc, Mutex};

use super::frame::BatchSlice;
use super::sheet::Sheet;
use super::text::{EncodingsSeen, decode_lines};
use crate::diagnostic::Result;
use crate::support::sequencer::{Sequencer, locked};
use chunks::TextChunk;
use fields::TextRecords;
pub use header::simplified;
use input::Wanted;
use ledger::RowClassifier;
pub use open::{Layout, Reading};
use open::{OpenedFile, RowSource};
pub use piece::Piece;
use piece::SuspectRow;
use record::Records;
pub use totals::TotalsRow;

const SHEET_ROWS: std::ops::Range<usize> = 16..1 << 12;

/// Threads take their pieces from it side by side.
pub struct PolicyFile {
    pub layout: Layout,
    /// What the sizes of the pieces add up to, where that is known.
    pub size: Option<u64>,
    /// With the order of its next piece, until it is used up.
    source: Mutex<Option<(RowSource, usize)>>,
    classifier: Sequencer<RowClassifier>,
    /// A workbook's cells, and its first row of policies.
    sheet: Option<(Arc<Sheet>, usize)>,
}

/// A piece as it is cut, which is all that must be done by one thread at a time.
enum RawChunk {
    Text(TextChunk),
    Rows { records: Records, is_last: bool },
    Frame(BatchSlice),
}

impl PolicyFile {
    pub fn open(reading: &Reading, wanted: &[Wanted]) -> Result<Self> {
        reading.open(wanted).map(Self::new)
    }

    /// For cells that have been read already.
    pub fn of_sheet(sheet: Sheet, reading: &Reading, wanted: &[Wanted]) -> Result<Self> {
        reading.workbook(vec![sheet], wanted).map(Self::new)
    }

    fn new(OpenedFile { layout, source, size }: OpenedFile) -> Self {
        let sheet =
            if let RowSource::Sheet { sheet, next } = &source { Some((sheet.clone(), *next)) } else { None };
        Self {
            layout,
            size,
            sheet,
            source: Mutex::new(Some((source, 0))),
            classifier: Sequencer::new(RowClassifier::default()),
        }
    }

    /// Starts again from the first row. A workbook is not read a second time.
    pub fn rewind(&mut self, reading: &Reading, wanted: &[Wanted]) -> Result<()> {
        match self.sheet.clone() {
            Some((sheet, next)) => {
                self.source = Mutex::new(Some((RowSource::Sheet { sheet, next }, 0)));
                self.classifier = Sequencer::new(RowClassifier::default());
            }
            None => {
                // A database may serve one reading at a time.
                self.give_up();
                *self = Self::open(reading, wanted)?;
            }
        }
        Ok(())
    }

    /// The next piece, and its order from 0.
    pub fn next(&self) -> Option<(usize, Result<Piece>)> {
        let (order, cut) = self.cut()?;
        let sifted = match cut {
            Ok(RawChunk::Frame(slice)) => return Some((order, Ok(Piece::of_frame(slice, &self.layout)))),
            Ok(RawChunk::Rows { records, is_last }) => {
                let size = records.len();
                Ok(self.sift(records, size, EncodingsSeen::default(), is_last))
            }
            Ok(RawChunk::Text(TextChunk { bytes, first_line, is_last })) => {
                let size = bytes.len();
                let (text, encodings) = decode_lines(bytes);
                let lines = TextRecords::new(text, first_line, &self.layout.shape);
                Ok(self.sift(Records::Text(lines), size, encodings.starting_on(first_line), is_last))
            }
            // A frame's pieces take no turns at the ledger.
            Err(error) if self.layout.is_a_frame => return Some((order, Err(error))),
            Err(error) => Err(error),
        };
        let judged = self.classifier.take(order, |ledger| {
            let (mut piece, doubts) = sifted?;
            ledger.account(&mut piece, doubts, &self.layout).map(|removed| (piece, removed))
        })?;
        let finish = |(mut piece, removed): (Piece, _)| {
            piece.remove(removed);
            piece
        };
        Some((order, judged.map(finish)))
    }

    fn sift(
        &self,
        records: Records,
        size: usize,
        encodings: EncodingsSeen,
        is_last: bool,
    ) -> (Piece, Vec<SuspectRow>) {
        let (mut piece, doubts) = Piece::sift(records, &self.layout, is_last);
        (piece.size, piece.encodings) = (size as u64, encodings);
        (piece, doubts)
    }

    fn cut(&self) -> Option<(usize, Result<RawChunk>)> {
        let mut rest = locked(&self.source);
        let (mut source, order) = rest.take()?;
        let cut = match &mut source {
            RowSource::Text(chunks) => chunks.next(&self.layout.shape).map(RawChunk::Text),
            RowSource::Frame(slices) => slices.next()?.map(RawChunk::Frame),
            RowSource::Sheet { sheet, next } => {
                let length = (sheet.rows.len() / chunks::CHUNKS_OF_A_SMALL_FILE)
                    .clamp(SHEET_ROWS.start, SHEET_ROWS.end);
                let is_last = *next + length + length / 2 >= sheet.rows.len();
                let rows = *next..if is_last { sheet.rows.len() } else { *next + length };
                *next = rows.end;
                Ok(RawChunk::Rows { records: Records::Sheet(sheet.clone(), rows), is_last })
            }
        };
        if let Ok(
            RawChunk::Text(TextChunk { is_last: false, .. })
            | RawChunk::Rows { is_last: false, .. }
            | RawChunk::Frame(_),
        ) = cut
        {
            *rest = Some((source, order + 1));
        }
        Some((order, cut))
    }

    /// Gives out no more pieces, and lets no thread wait for another.
    pub fn give_up(&self) {
        self.classifier.give_up();
        locked(&self.source).take();
    }
}
