//! The nodes of a class at one point of the plan, indexed without being listed.

use std::ops::Range;

use crate::engine::id::Id;
use crate::sample::offsets::Offsets;

/// The extents in order of their integers, then the listed nodes in the same order.
#[derive(Default)]
pub struct Nodes {
    extents: Vec<Extent>,
    in_extents: u64,
    /// The nodes that were given the class by a line, a `CONNECT` or a loaded file.
    listed: Vec<Id>,
}

/// The nodes of a kind so far, or those of them that took certain branches.
struct Extent {
    first: Id,
    span: u64,
    /// Counts 1 for a node that belongs and 0 for one that does not.
    chosen: Option<Offsets>,
    /// How many nodes the extents before it have.
    before: u64,
}

impl Nodes {
    pub fn add_extent(&mut self, first: Id, span: u64, chosen: Option<Offsets>) {
        assert!(
            self.listed.is_empty() && self.extents.last().is_none_or(|last| last.first < first)
        );
        let size = chosen.as_ref().map_or(span, Offsets::total);
        if size > 0 {
            self.extents.push(Extent {
                first,
                span,
                chosen,
                before: self.in_extents,
            });
            self.in_extents += size;
        }
    }

    /// Once, after the extents. Those that are in an extent are left out.
    pub fn add_listed(&mut self, mut listed: Vec<Id>) {
        listed.retain(|&node| self.position(node).is_none());
        listed.sort_unstable();
        listed.dedup();
        self.listed = listed;
    }

    pub fn len(&self) -> u64 {
        self.in_extents + self.listed.len() as u64
    }

    pub fn has_listed(&self) -> bool {
        !self.listed.is_empty()
    }

    pub fn listed_positions(&self) -> Range<u64> {
        self.in_extents..self.len()
    }

    /// How many nodes of the extents sort before one.
    pub fn in_extents_below(&self, node: Id) -> u64 {
        let after = self.extents.partition_point(|extent| extent.first <= node);
        let Some(extent) = self.extents[..after].last() else {
            return 0;
        };
        let offset = (node.bits() - extent.first.bits()).min(extent.span);
        extent.before
            + extent
                .chosen
                .as_ref()
                .map_or(offset, |chosen| chosen.before(offset))
    }

    /// The first node and the length of each run of nodes that the extents choose from.
    pub fn spans(&self) -> impl Iterator<Item = (Id, u64)> {
        self.extents
            .iter()
            .map(|extent| (extent.first, extent.span))
    }

    /// The only extent, if it is a whole run of nodes.
    #[inline(always)]
    fn plain(&self) -> Option<&Extent> {
        match &self.extents[..] {
            [only] if only.chosen.is_none() => Some(only),
            _ => None,
        }
    }

    #[inline]
    pub fn nth(&self, index: u64) -> Id {
        if index >= self.in_extents {
            return self.listed[(index - self.in_extents) as usize];
        }
        if let Some(only) = self.plain() {
            return only.first.plus(index);
        }
        let after = self
            .extents
            .partition_point(|extent| extent.before <= index);
        let extent = &self.extents[after - 1];
        let nth = index - extent.before;
        match &extent.chosen {
            Some(chosen) => extent.first.plus(chosen.family(nth, &mut None).parent),
            None => extent.first.plus(nth),
        }
    }

    #[inline(always)]
    pub fn position(&self, node: Id) -> Option<u64> {
        match self.plain() {
            Some(only) if self.listed.is_empty() => node.offset_in(only.first, only.span),
            _ => self.search(node),
        }
    }

    fn search(&self, node: Id) -> Option<u64> {
        if let Some(position) = self.position_in_extents(node) {
            return Some(position);
        }
        let at = self.listed.binary_search(&node).ok()?;
        Some(self.in_extents + at as u64)
    }

    fn position_in_extents(&self, node: Id) -> Option<u64> {
        let after = self.extents.partition_point(|extent| extent.first <= node);
        let extent = self.extents[..after].last()?;
        let offset = node.offset_in(extent.first, extent.span)?;
        match &extent.chosen {
            Some(chosen) => {
                (chosen.count(offset) > 0).then(|| extent.before + chosen.before(offset))
            }
            None => Some(extent.before + offset),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::kind::KindId;
    use crate::sample::count::{Count, Counts};
    use crate::sample::stream::Key;

    #[test]
    fn position_undoes_nth() {
        let node = |kind, number| Id::node(KindId::new(kind), number);
        let half = Counts::new(Count::Chance(0.5), Key::seed(1), 1).offsets(0..100);
        let chosen = half.total();
        let mut nodes = Nodes::default();
        nodes.add_extent(node(0, 5), 10, None);
        nodes.add_extent(node(2, 0), 100, Some(half));
        nodes.add_listed(vec![node(1, 3), Id::term(4), node(0, 6), node(1, 3)]);
        assert_eq!(nodes.len(), 10 + chosen + 2);
        for index in 0..nodes.len() {
            assert_eq!(nodes.position(nodes.nth(index)), Some(index));
        }
        assert_eq!(nodes.position(node(0, 15)), None);
    }
}
