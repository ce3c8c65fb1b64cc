//! Cuts the batches of a frame into pieces.

use std::sync::Arc;

use super::chunks::CHUNKS_OF_A_SMALL_FILE;
use crate::diagnostic::Result;
use crate::formats::frame::{Batch, BatchSlice, Batches};

const MIN_ROWS: usize = 16;
const MAX_ROWS: usize = 1 << 13;

pub struct FrameSlicer {
    batches: Batches,
    width: usize,
    /// The batch in hand, and its next row.
    rest: Option<(Arc<dyn Batch>, usize)>,
    /// The number of that batch's first row.
    first_line: u64,
    rows_so_far: usize,
}

impl FrameSlicer {
    pub fn new(batches: Batches, width: usize, first_line: u64) -> Self {
        Self { batches, width, rest: None, first_line, rows_so_far: 0 }
    }
}

impl Iterator for FrameSlicer {
    type Item = Result<BatchSlice>;

    fn next(&mut self) -> Option<Result<BatchSlice>> {
        loop {
            match self.rest.take() {
                Some((batch, next)) if next < batch.rows() => {
                    let length = (self.rows_so_far / CHUNKS_OF_A_SMALL_FILE).clamp(MIN_ROWS, MAX_ROWS);
                    let rows = next..batch.rows().min(next + length);
                    self.rest = Some((batch.clone(), rows.end));
                    return Some(Ok(BatchSlice {
                        batch,
                        rows,
                        first_line: self.first_line,
                        width: self.width,
                    }));
                }
                used_up => self.first_line += used_up.map_or(0, |(batch, _)| batch.rows() as u64),
            }
            match self.batches.next()? {
                Ok(batch) => {
                    self.rows_so_far += batch.rows();
                    self.rest = Some((batch, 0));
                }
                Err(error) => return Some(Err(error)),
            }
        }
    }
}
