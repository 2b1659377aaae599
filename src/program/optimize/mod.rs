//! Rewrites a program so that it runs in time linear in its output.

mod cache;
mod drive;
mod frontier;
mod fuse;
mod join_order;
mod keep;
mod native;
mod rejection;

use super::Program;

/// Which query results are remembered. The output is the same in all modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cache {
    /// Evaluate each query every time.
    None,
    /// Remember every result.
    Always,
    /// Remember results, except where no input can come twice.
    #[default]
    Smart,
}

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
