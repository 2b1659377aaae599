//! One thread's latest results of one query.

use std::sync::{Arc, OnceLock};

use super::id::Id;
use super::table::Table;
use crate::diagnostic::Result;

/// Results in the cache. The first thread that wants them fills them in, while the others wait.
pub type Shared = Arc<OnceLock<Result<Table>>>;

#[derive(Default)]
pub struct Results {
    /// The inputs that they are for.
    pub key: Vec<Id>,
    /// Set if the query is cached; else they are in `own`.
    pub shared: Option<Shared>,
    pub own: Table,
    /// The variables of a join in progress.
    pub slots: Vec<Id>,
}

impl Results {
    #[inline]
    pub fn table(&self) -> &Table {
        match self.shared.as_ref().and_then(|shared| shared.get()) {
            Some(Ok(table)) => table,
            _ => &self.own,
        }
    }
}
