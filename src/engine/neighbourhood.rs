//! What a thread last found out for a pick that shapes the graph. It only saves work.

use std::ops::Range;

use super::id::Id;
use crate::sample::offsets::Family;

#[derive(Default)]
pub struct Neighbourhood {
    /// The last parent in a tree.
    pub family: Option<Family>,
    /// The nodes after each step of an `ALONG`.
    pub stages: Vec<Vec<Id>>,
    pub district: District,
    /// The ranks that lie nearby, in order.
    pub pool: Vec<u64>,
}

/// A run of candidates, sorted so that each community stands together.
#[derive(Default)]
pub struct District {
    pub positions: Range<u64>,
    pub residents: Vec<Resident>,
    /// Where each candidate stands among the residents.
    pub places: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Resident {
    /// A hash of the value that it shares with its community.
    pub shared: u64,
    pub node: Id,
    pub offset: u32,
}

impl District {
    /// The community of the resident at a place, among those who share a value. Each group is cut
    /// into parts of about `size`. For a stranger, any number can stand for the place.
    pub fn community(&self, shared: u64, place: usize, size: u64) -> &[Resident] {
        let start = self
            .residents
            .partition_point(|resident| resident.shared < shared);
        let end = self
            .residents
            .partition_point(|resident| resident.shared <= shared);
        let group = &self.residents[start..end];
        if group.is_empty() {
            return group;
        }
        let parts = ((group.len() as u64 + size / 2) / size).max(1) as usize;
        let nth = place.wrapping_sub(start) % group.len();
        let part = nth * parts / group.len();
        &group[(part * group.len()).div_ceil(parts)..((part + 1) * group.len()).div_ceil(parts)]
    }
}
