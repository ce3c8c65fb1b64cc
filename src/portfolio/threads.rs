//! Shares the pieces of a policy file among threads, and takes what they give in the file's order.

use crate::diagnostic::Result;
use crate::formats::policies::{Piece, PolicyFile};
use crate::support::sequencer::Sequencer;
use crate::support::stop::Stop;
use crate::syntax::with_deep_stack;

/// What one thread keeps from piece to piece.
pub trait PieceWorker {
    type Done;

    fn work_on(&mut self, piece: Piece) -> Result<&mut Self::Done>;
}

/// Stops at the first error in the order of the file.
pub fn in_order<W: PieceWorker>(
    policies: &PolicyFile,
    threads: usize,
    new_worker: impl Fn() -> W + Sync,
    add: impl FnMut(&mut W::Done) -> Result<()> + Send,
) -> Result<()> {
    let (turns, stop) = (Sequencer::new(Ok(add)), Stop::current());
    let work = || {
        let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            stop.watch(|| with_deep_stack(|| take_pieces(new_worker(), policies, &turns)))
        }));
        // The others must not wait for this thread's turn.
        if !matches!(worked, Ok(true)) {
            policies.give_up();
            turns.give_up();
        }
        worked.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    };
    std::thread::scope(|scope| {
        // If the system has no more threads, fewer do the same work.
        (1..threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    turns.into_inner().map(drop)
}

/// Gives whether all went well.
fn take_pieces<W: PieceWorker>(
    mut worker: W,
    policies: &PolicyFile,
    turns: &Sequencer<Result<impl FnMut(&mut W::Done) -> Result<()>>>,
) -> bool {
    while let Some((order, piece)) = policies.next() {
        let done = piece.and_then(|piece| worker.work_on(piece));
        let is_added = turns.take(order, |state| {
            if let Ok(Err(error)) = state.as_mut().map(|add| add(done?)) {
                *state = Err(error);
            }
            state.is_ok()
        });
        if is_added != Some(true) {
            return false;
        }
    }
    true
}
