//! How many triples each link gets, so that they add up and reach every entity.

use std::cmp::Reverse;

use rand_distr::{Distribution, StandardNormal};

use super::{Demand, GroupId, Groups, Layout, Link};
use crate::owl::steering::{apportion, bisect, spread};
use crate::sample::stream::Stream;

/// The mean number of values where no number of triples is asked for.
const USUAL_PICKS: u64 = 2;

/// A link's triples, and the entities that it must reach with them.
struct Budget {
    triples: u64,
    covered: Groups,
    /// By side: how many entities it has, and how many more it could reach by walking them.
    sizes: [u64; 2],
    room: [u64; 2],
}

impl Layout<'_> {
    /// The most triples that a link can have.
    pub(super) fn capacity(&self, link: &Link) -> u64 {
        let (walked, choices) = (
            self.size(&link.sides[link.driver]),
            self.choices(link, link.driver),
        );
        match link.is_single {
            [true, true] => walked.min(choices),
            [false, false] => walked.saturating_mul(choices),
            _ => walked * choices.min(1),
        }
    }

    pub(super) fn walk_everything(&mut self) {
        for at in 0..self.links.len() {
            let link = &self.links[at];
            let (all, capacity) = (self.size(&link.sides[link.driver]), self.capacity(link));
            (self.links[at].walked, self.links[at].picks) = match link.is_single {
                // Some room is left, since rounding at another scale may shrink the other side.
                [true, true] => (capacity - capacity / 5, 1),
                [false, false] => (all.min(capacity), USUAL_PICKS),
                _ => (capacity, 1),
            };
        }
    }

    pub(super) fn meet(&mut self, demand: &Demand, stream: &mut Stream) {
        let mut budgets = self.budgets(demand, stream);
        let mut groups = self.order.clone();
        // A typed entity is in a triple anyway, so the untyped ones go first.
        groups.sort_by_key(|&group| !self.groups[group].types.is_empty());
        for group in groups {
            while !self.groups[group].is_covered && self.cover(group, &mut budgets) {}
        }
        // Those that can take any number of triples go last, with what the others left over.
        let mut turns: Vec<usize> = (0..budgets.len()).collect();
        turns.sort_by_key(|&at| {
            let link = &self.links[at];
            Reverse(budgets[at].triples / self.size(&link.sides[link.driver]).max(1))
        });
        let (mut left_over, slack) = (0, demand.triples / 400);
        for at in turns {
            let wanted = budgets[at].triples + left_over;
            let triples = wanted.min(self.capacity(&self.links[at]));
            left_over = wanted - self.settle(at, triples, slack.min(triples / 50), &mut budgets);
        }
    }

    fn budgets(&self, demand: &Demand, stream: &mut Stream) -> Vec<Budget> {
        let properties: Vec<&[Link]> = self
            .links
            .chunk_by(|a, b| a.property == b.property)
            .collect();
        let capacity = |links: &&[Link]| {
            let capacities = links.iter().map(|link| self.capacity(link));
            capacities.fold(0, u64::saturating_add)
        };
        let capacities: Vec<u64> = properties.iter().map(capacity).collect();
        let totals = balanced(demand, &capacities, stream);
        let of_links = |(links, total): (&&[Link], u64)| {
            let claim = |link: &Link| (self.capacity(link) as f64, self.capacity(link));
            apportion(total, &links.iter().map(claim).collect::<Vec<_>>())
        };
        let budget = |(triples, link)| self.budget(link, triples, Groups::new());
        let triples = properties.iter().zip(totals).flat_map(of_links);
        triples.zip(&self.links).map(budget).collect()
    }

    fn budget(&self, link: &Link, triples: u64, covered: Groups) -> Budget {
        let sizes = link.sides.each_ref().map(|side| self.size(side));
        let room = [0, 1].map(|side| {
            let choices = self.choices(link, side);
            let may_turn = covered.is_empty() && sizes[side].saturating_mul(choices) >= triples;
            if link.is_single[1 - side] || choices == 0 || (side != link.driver && !may_turn) {
                return 0;
            }
            triples.saturating_sub(self.size(&covered))
        });
        Budget {
            triples,
            covered,
            sizes,
            room,
        }
    }

    /// Finds a link to walk the group, or a part of it. False if there is none.
    fn cover(&mut self, group: GroupId, budgets: &mut [Budget]) -> bool {
        let size = self.groups[group].size;
        let ends = || (0..budgets.len()).flat_map(|at| [(at, 0), (at, 1)]);
        let has_group = |&(at, side): &(usize, usize)| self.links[at].sides[side].contains(&group);
        let with_room = |(at, side): (usize, usize)| (budgets[at].room[side].min(size), at, side);
        // The densest link is the one that would have reached most of the group anyway.
        let merit = |&(room, at, side): &(u64, usize, usize)| {
            let (link, triples) = (&self.links[at], budgets[at].triples as f64);
            let density = triples / budgets[at].sizes[side] as f64;
            (room, side == link.driver, density.to_bits())
        };
        let own = ends()
            .filter(has_group)
            .map(with_room)
            .filter(|end| end.0 > 0);
        let mut found = own.max_by_key(merit);
        if found.is_none() {
            // Three nodes on the other side leave it a choice even if the group stands there too.
            let is_open = |&(at, side): &(usize, usize)| {
                self.links[at].is_free && budgets[at].sizes[1 - side] > 2
            };
            let mut open: Vec<_> = ends().filter(is_open).map(with_room).collect();
            open.retain(|end| end.0 > 0);
            open.sort_by_key(|&(room, _, side)| (Reverse(room), side));
            found = open
                .into_iter()
                .find(|&(_, at, side)| self.admit(group, at, side));
        }
        let Some((room, at, side)) = found else {
            return false;
        };
        let part = if room < size {
            self.split(group, room)
        } else {
            group
        };
        self.groups[part].is_covered = true;
        self.links[at].driver = side;
        let mut covered = std::mem::take(&mut budgets[at].covered);
        covered.insert(part);
        budgets[at] = self.budget(&self.links[at], budgets[at].triples, covered);
        true
    }

    /// Turns a number of triples into nodes to walk and picks for each. Returns what that makes.
    fn settle(&mut self, at: usize, triples: u64, slack: u64, budgets: &mut [Budget]) -> u64 {
        let driver = self.links[at].driver;
        let all = self.size(&self.links[at].sides[driver]);
        if triples == 0 {
            return 0;
        }
        let (least, most) = (triples / all, triples.div_ceil(all));
        if budgets[at].covered.is_empty() && triples % most <= slack {
            (self.links[at].walked, self.links[at].picks) = (triples / most, most);
            return triples - triples % most;
        }
        // Some groups go to a second link, whose nodes all pick one more than the others.
        let apart = match least {
            0 => budgets[at].covered.clone(),
            _ => self.groups_of_size(at, triples % all, slack, budgets),
        };
        let (size, mut second) = (self.size(&apart), self.links[at].clone());
        let link = &mut self.links[at];
        link.sides[driver].retain(|group| !apart.contains(group));
        (link.walked, link.picks) = match least {
            0 => (triples - size, 1),
            _ => (all - size, least),
        };
        (second.sides[driver], second.walked, second.picks) = (apart, size, least + 1);
        let made = link.walked * link.picks + size * second.picks;
        self.links.push(second);
        made
    }

    /// Groups of the walked side with `size` entities in all, or at most `slack` fewer.
    fn groups_of_size(
        &mut self,
        at: usize,
        mut size: u64,
        slack: u64,
        budgets: &mut [Budget],
    ) -> Groups {
        let link = &self.links[at];
        let (mut taken, mut too_large) = (Groups::new(), None);
        for &group in &link.sides[link.driver] {
            match size.checked_sub(self.groups[group].size) {
                Some(rest) => (size, _) = (rest, taken.insert(group)),
                None => too_large = Some(group),
            }
        }
        if let Some(group) = too_large.filter(|_| size > slack) {
            let twin = self.split(group, size);
            for budget in budgets.iter_mut().filter(|it| it.covered.contains(&group)) {
                budget.covered.insert(twin);
            }
            taken.insert(twin);
        }
        taken
    }
}

/// The triples of each property: normal draws, as widely spread as the balance asks for once they
/// are cut off at 1 and at the capacities.
fn balanced(demand: &Demand, capacities: &[u64], stream: &mut Stream) -> Vec<u64> {
    let draws: Vec<f64> = capacities
        .iter()
        .map(|_| StandardNormal.sample(stream))
        .collect();
    let count = capacities.len() as f64;
    let (centre, mean) = (
        draws.iter().sum::<f64>() / count,
        demand.triples as f64 / count,
    );
    // Each property gets one triple before any gets two.
    let firsts: Vec<_> = capacities.iter().map(|&most| (1.0, most.min(1))).collect();
    let firsts = apportion(demand.triples, &firsts);
    let rest = demand.triples - firsts.iter().sum::<u64>();
    let totals = |width: f64| -> Vec<u64> {
        let claim = |at: usize| {
            let share = mean * (1.0 + width * (draws[at] - centre));
            ((share - 1.0).max(1e-6), capacities[at] - firsts[at])
        };
        let claims: Vec<_> = (0..draws.len()).map(claim).collect();
        let further = apportion(rest, &claims).into_iter();
        further
            .zip(&firsts)
            .map(|(further, first)| further + first)
            .collect()
    };
    let is_too_even = |width| {
        let totals: Vec<f64> = totals(width).into_iter().map(|it| it as f64).collect();
        spread(&totals) < 1.0 - demand.balance
    };
    totals(bisect(0.0, 64.0, is_too_even))
}
