//! Recursive work runs on a stack of a known size, whatever thread asks for it.

use std::cell::Cell;

use crate::diagnostic::{Diagnostic, Result};

/// Parsers and the shapes compiler recurse. Only the pages that are touched take memory.
pub const STACK_BYTES: usize = 128 << 20;

thread_local!(static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) });

/// Runs recursive work on a stack that its stated limits fit in, whatever thread calls.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if HAS_LARGE_STACK.get() {
        return work();
    }
    let work = || {
        HAS_LARGE_STACK.set(true);
        work()
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Diagnostic::io("start a thread", &error))?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
