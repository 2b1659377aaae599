//! Rewrites a program so that it runs in time linear in its output.
//!
//! Each pass is a function on one command, or on the program, and may rely on those before it.

mod cache;
mod drive;
mod frontier;
mod fuse;
mod join_order;
mod keep;
mod native;
mod rejection;
#[cfg(test)]
mod tests;

use super::whole::Program;
pub use cache::Cache;

pub(crate) fn optimize(mut program: Program, mode: Cache) -> Program {
    for command in &mut program.commands {
        rejection::reject_while_sampling(command);
        frontier::start_from_the_frontier(command);
        native::join_natively(command);
        drive::drive_by_first_variable(command);
        join_order::order_joins(command);
        cache::choose_caching(command, mode);
        fuse::fuse_with_subjects(command);
    }
    keep::keep_what_is_read(&mut program);
    program
}
