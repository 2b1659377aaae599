//! The library's facade, which the command line uses too.

pub(crate) mod infer;
pub(crate) mod plan;
pub(crate) mod run;
pub(crate) mod validation;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::schedule::STACK_BYTES;

/// Runs recursive work on a stack that its stated limits fit in, whatever thread calls.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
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
