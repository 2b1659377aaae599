//! The graph as integers: all that the first phase of a run settles.
//!
//! It grows command by command, and nothing in it changes once it is there. Values are not part
//! of it: they are [drawn](super::draw) from it whenever they are needed.

use index_vec::IndexVec;

use super::interner::Interner;
use super::populations::Populations;
use super::rows::Rows;
use crate::program::Program;
use crate::program::command::CommandId;

pub struct World {
    pub program: Program,
    pub interner: Interner,
    pub populations: Populations,
    /// For the commands that are settled.
    pub rows: IndexVec<CommandId, Rows>,
}

impl World {
    pub fn new(program: Program) -> Self {
        Self {
            interner: Interner::new(&program),
            populations: Populations::new(program.kinds.len()),
            rows: IndexVec::new(),
            program,
        }
    }
}
