//! One round of a pick that shapes the graph: an earlier node, a parent, a neighbour.
//!
//! It picks ranks. They are the positions of the candidates, unless a lineage orders those.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::paths::Follower;
use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::id::Id;
use crate::engine::neighbourhood::{District, Neighbourhood, Resident};
use crate::engine::rows::lineage::Lineage;
use crate::engine::rows::space::Space;
use crate::engine::table::Table;
use crate::engine::tally::Picked;
use crate::program::command::{Amount, Clause};
use crate::program::shaping::{Nearby, Reach};
use crate::sample::pick;
use crate::sample::stream::{Stream, mix};
use crate::sample::template::PathId;

/// Communities form within so many consecutive candidates, which bounds the memory that they take.
const DISTRICT: u64 = 1 << 14;

pub struct ShapedPick<'a, 'b> {
    pub drawer: &'a mut Drawer<'b>,
    pub clause: &'a Clause,
    pub space: &'a Space,
    pub table: Option<&'a Table>,
    pub row: &'a [Id],
    pub candidates: u64,
    /// A computed count.
    pub asked: Option<u64>,
}

impl<'a> ShapedPick<'a, '_> {
    /// Leaves the positions in `picks`. `excluded` has those that `?a != ?b` rules out.
    pub fn pick(
        &mut self,
        stream: &mut Stream,
        excluded: &mut Vec<u64>,
        around: &mut Neighbourhood,
        picks: &mut Vec<u64>,
    ) -> Result<Picked> {
        let shaping = &self.clause.shaping;
        let limit = self.limit();
        picks.clear();
        if let Some(tree) = self.lineage().and_then(|lineage| lineage.tree.as_ref()) {
            let asked = self.asked(1, stream);
            picks.extend(tree.parent(limit, &mut around.family).filter(|_| asked > 0));
            return Ok(self.finish(asked, limit, picks));
        }
        let origins = shaping
            .nearby
            .iter()
            .map(|nearby| nearby.column)
            .chain(shaping.one_way);
        excluded
            .extend(origins.filter_map(|column| self.space.position(self.table, self.row[column])));
        for position in excluded.iter_mut() {
            *position = self.rank(*position);
        }
        let Some(nearby) = &shaping.nearby else {
            let asked = self.asked(
                limit - excluded.iter().filter(|&&rank| rank < limit).count() as u64,
                stream,
            );
            self.pick_anywhere(asked, limit, excluded, stream, picks);
            return Ok(self.finish(asked, limit, picks));
        };
        self.fill_pool(nearby, around)?;
        let pool = &around.pool[..around.pool.partition_point(|&rank| rank < limit)];
        excluded.sort_unstable();
        excluded.dedup();
        // `picks` holds places in the pool for now, those that are ruled out first.
        picks.extend(
            excluded
                .iter()
                .filter_map(|rank| pool.binary_search(rank).ok())
                .map(|place| place as u64),
        );
        let ruled_out = picks.len();
        let available = (pool.len() - ruled_out) as u64;
        let asked = self.asked(available, stream);
        let near = match nearby.share {
            Some(share) if !matches!(self.clause.amount, Amount::Each) => (0..asked.min(limit))
                .filter(|_| stream.unit() < share)
                .count()
                as u64,
            _ => asked,
        };
        pick::distinct(
            stream,
            self.clause.by.as_ref(),
            pool.len() as u64,
            near.min(available),
            picks,
        );
        picks.drain(..ruled_out);
        for pick in picks.iter_mut() {
            *pick = pool[*pick as usize];
        }
        if nearby.share.is_none() {
            return Ok(self.finish(asked, available, picks));
        }
        self.pick_anywhere(asked - picks.len() as u64, limit, excluded, stream, picks);
        Ok(self.finish(asked, limit, picks))
    }

    fn asked(&self, available: u64, stream: &mut Stream) -> u64 {
        self.asked
            .unwrap_or_else(|| self.clause.amount.of(available).draw(stream))
    }

    /// The results of a `WHERE` are in the order of their integers, and need no lineage.
    fn lineage(&self) -> Option<&'a Lineage> {
        self.space
            .lineage
            .as_ref()
            .filter(|_| !self.space.is_table())
    }

    fn rank(&self, position: u64) -> u64 {
        self.lineage()
            .map_or(position, |lineage| lineage.rank(position))
    }

    /// How many ranks may be picked.
    fn limit(&self) -> u64 {
        let Some(before) = &self.clause.shaping.before else {
            return self.candidates;
        };
        let Some(node) = self.row[before.column].bound() else {
            return 0;
        };
        let earlier = match (self.lineage(), self.table) {
            (Some(lineage), _) => {
                lineage.earlier_than(node, &self.space.members[0], &self.drawer.world.populations)
            }
            (None, Some(table)) => self
                .space
                .position(self.table, node)
                .unwrap_or_else(|| table.lower_bound(0, node) as u64),
            (None, None) => unreachable!("a BEFORE has a lineage or results"),
        };
        earlier.min(self.candidates)
    }

    /// The first nodes have too few before them, which is no shortfall.
    fn finish(&self, asked: u64, available: u64, picks: &mut [u64]) -> Picked {
        if let Some(lineage) = self.lineage() {
            for pick in picks.iter_mut() {
                *pick = lineage.position(*pick);
            }
        }
        let taken = picks.len() as u64;
        let asked = if self.clause.shaping.before.is_some() {
            taken
        } else {
            asked
        };
        Picked {
            asked,
            taken,
            available,
        }
    }

    /// Of two nodes, a coin that both see says which may pick the other.
    #[inline]
    fn may_pick(&self, other: impl FnOnce() -> Id) -> bool {
        let Some(column) = self.clause.shaping.one_way else {
            return true;
        };
        let [own, other] =
            [self.row[column], other()].map(|id| self.drawer.world.interner.stable_bits(id));
        let is_heads = mix(own.min(other) ^ mix(own.max(other))) & 1 == 0;
        is_heads == (own < other)
    }

    /// Adds up to `count` further picks.
    fn pick_anywhere(
        &self,
        count: u64,
        limit: u64,
        excluded: &[u64],
        stream: &mut Stream,
        picks: &mut Vec<u64>,
    ) {
        // A symmetric link has no BEFORE, so its ranks are positions.
        let is_allowed = |rank: u64| {
            !excluded.contains(&rank) && self.may_pick(|| self.space.node(self.table, rank))
        };
        pick::allowed(
            stream,
            self.clause.by.as_ref(),
            (limit, count),
            is_allowed,
            picks,
        );
    }

    fn fill_pool(&mut self, nearby: &Nearby, around: &mut Neighbourhood) -> Result<()> {
        let node = self.row[nearby.column];
        match nearby.reach {
            Reach::Along(path) => {
                // Neighbouring rows mostly come to the same nodes: the students of one department.
                let path = &self.drawer.world.program.paths[path.0];
                let has_changed = Follower {
                    drawer: self.drawer,
                    path,
                }
                .retrace(node, &mut around.stages)?;
                if !has_changed && self.table.is_none() && self.clause.shaping.one_way.is_none() {
                    return Ok(());
                }
                let ends = around.stages.last().expect("a path has steps");
                around.pool.clear();
                around.pool.extend(self.ranks_of(ends.iter().copied()));
            }
            Reach::Community { sharing, size } => {
                let community = self.community(node, sharing, size, &mut around.district)?;
                around.pool.clear();
                around
                    .pool
                    .extend(self.ranks_of(community.iter().map(|resident| resident.node)));
            }
        }
        around.pool.sort_unstable();
        around.pool.dedup();
        Ok(())
    }

    fn ranks_of(&self, nodes: impl Iterator<Item = Id>) -> impl Iterator<Item = u64> {
        let allowed = nodes.filter(|&node| self.may_pick(|| node));
        allowed
            .filter_map(|node| self.space.position(self.table, node))
            .map(|position| self.rank(position))
    }

    fn community<'d>(
        &mut self,
        node: Id,
        sharing: Option<PathId>,
        size: u64,
        district: &'d mut District,
    ) -> Result<&'d [Resident]> {
        let nodes = &self.space.members[0];
        if nodes.len() == 0 || node == Id::UNBOUND {
            return Ok(&[]);
        }
        let own = nodes.position(node);
        let bits = self.drawer.world.interner.stable_bits(node);
        // Districts are of one size, so that the last is not too small to have communities.
        let length = nodes.len().div_ceil(nodes.len().div_ceil(DISTRICT));
        let position = own.unwrap_or(bits % nodes.len());
        if !district.positions.contains(&position) {
            let start = position - position % length;
            district.positions = start..nodes.len().min(start + length);
            self.settle(district, sharing)?;
        }
        if own.is_none() {
            let shared = self.shared_value(node, sharing, &mut Vec::new())?;
            return Ok(district.community(shared, mix(bits) as usize, size));
        }
        let place = district.places[(position - district.positions.start) as usize] as usize;
        Ok(district.community(district.residents[place].shared, place, size))
    }

    #[cold]
    fn settle(&mut self, district: &mut District, sharing: Option<PathId>) -> Result<()> {
        district.residents.clear();
        let mut text = Vec::new();
        for (position, offset) in district.positions.clone().zip(0..) {
            let node = self.space.members[0].nth(position);
            let shared = self.shared_value(node, sharing, &mut text)?;
            district.residents.push(Resident {
                shared,
                node,
                offset,
            });
        }
        // The same for all commands, so that their communities agree.
        let first = district.positions.start;
        district.residents.sort_unstable_by_key(|resident| {
            (
                resident.shared,
                mix(first + u64::from(resident.offset)),
                resident.offset,
            )
        });
        district.places.resize(district.residents.len(), 0);
        for (resident, place) in district.residents.iter().zip(0..) {
            district.places[resident.offset as usize] = place;
        }
        Ok(())
    }

    /// The nodes that have no value share that.
    fn shared_value(
        &mut self,
        node: Id,
        sharing: Option<PathId>,
        text: &mut Vec<u8>,
    ) -> Result<u64> {
        let Some(path) = sharing else {
            return Ok(0);
        };
        let path = &self.drawer.world.program.paths[path.0];
        text.clear();
        let drawn = Follower {
            drawer: self.drawer,
            path,
        }
        .first(node, text)?;
        Ok(drawn.map_or(0, |drawn| FxBuildHasher.hash_one((drawn.form, &text[..]))))
    }
}
