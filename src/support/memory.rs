//! What fits in the address space, where the system limits it as `ulimit -v` does.

use std::sync::OnceLock;

use crate::support::limits;

/// A thread's stacks, its buffers, and the heap that the allocator reserves for it.
const THREAD_BYTES: usize = 192 << 20;

#[cfg(unix)]
fn address_space() -> usize {
    let limit = rustix::process::getrlimit(rustix::process::Resource::As).current;
    limit.and_then(|bytes| usize::try_from(bytes).ok()).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
fn address_space() -> usize {
    usize::MAX
}

/// The stack that a deep recursion may take. Only one thread recurses deeply at a time, so it is counted
/// once.
pub fn stack_bytes() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| limits::MAX_STACK_BYTES.min(address_space() / 5 * 2))
}

/// How many threads to run: those wanted, by default one for each core, but no more than there is room for.
pub fn threads(wanted: Option<usize>) -> usize {
    let wanted = wanted.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    wanted.min((address_space() - stack_bytes()) / THREAD_BYTES).max(1)
}
