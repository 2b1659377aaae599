//! How many triples each link gets, so that they add up and reach every entity.

use std::cmp::Reverse;

use rand_distr::{Distribution, StandardNormal};

use super::groups::{Demand, GroupId, Groups, Layout, Link};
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

/// An end of a link, and how many entities of a group it can walk.
#[derive(Clone, Copy)]
struct Walker {
    link: usize,
    side: usize,
    room: u64,
}

pub fn walk_everything(layout: &mut Layout) {
    for at in 0..layout.links.len() {
        let link = &layout.links[at];
        let all = layout.size(&link.sides[link.driver]);
        let capacity = layout.capacity(link);
        let (walked, picks) = match link.is_single {
            // Some room is left, since rounding at another scale may shrink the other side.
            [true, true] => (capacity - capacity / 5, 1),
            [false, false] => (all.min(capacity), USUAL_PICKS),
            _ => (capacity, 1),
        };
        layout.links[at].walked = walked;
        layout.links[at].picks = picks;
    }
}

pub fn meet(layout: &mut Layout, demand: &Demand, stream: &mut Stream) {
    let mut budgets = draw_budgets(layout, demand, stream);
    let mut groups = layout.order.clone();
    // A typed entity is in a triple anyway, so the untyped ones go first.
    groups.sort_by_key(|&group| !layout.groups[group].types.is_empty());
    for group in groups {
        while !layout.groups[group].is_covered {
            let Some(walker) = find_walker(layout, group, &budgets) else {
                break;
            };
            cover(layout, group, walker, &mut budgets);
        }
    }
    // Those that can take any number of triples go last, with what the others left over.
    let mut turns: Vec<usize> = (0..budgets.len()).collect();
    turns.sort_by_key(|&at| {
        let link = &layout.links[at];
        Reverse(budgets[at].triples / layout.size(&link.sides[link.driver]).max(1))
    });
    let mut left_over = 0;
    let slack = demand.triples / 400;
    for at in turns {
        let wanted = budgets[at].triples + left_over;
        let triples = wanted.min(layout.capacity(&layout.links[at]));
        let made = settle(layout, at, triples, slack.min(triples / 50), &mut budgets);
        left_over = wanted - made;
    }
}

fn draw_budgets(layout: &Layout, demand: &Demand, stream: &mut Stream) -> Vec<Budget> {
    let properties: Vec<&[Link]> = layout
        .links
        .chunk_by(|a, b| a.property == b.property)
        .collect();
    let capacity = |links: &&[Link]| {
        let capacities = links.iter().map(|link| layout.capacity(link));
        capacities.fold(0, u64::saturating_add)
    };
    let capacities: Vec<u64> = properties.iter().map(capacity).collect();
    let totals = balanced(demand, &capacities, stream);
    let of_links = |(links, total): (&&[Link], u64)| {
        let claim = |link: &Link| (layout.capacity(link) as f64, layout.capacity(link));
        apportion(total, &links.iter().map(claim).collect::<Vec<_>>())
    };
    let unspent = |(triples, link)| budget(layout, link, triples, Groups::new());
    let triples = properties.iter().zip(totals).flat_map(of_links);
    triples.zip(&layout.links).map(unspent).collect()
}

fn budget(layout: &Layout, link: &Link, triples: u64, covered: Groups) -> Budget {
    let sizes = link.sides.each_ref().map(|side| layout.size(side));
    let room = [0, 1].map(|side| {
        let choices = layout.choices(link, side);
        let may_turn = covered.is_empty() && sizes[side].saturating_mul(choices) >= triples;
        if link.is_single[1 - side] || choices == 0 || (side != link.driver && !may_turn) {
            return 0;
        }
        triples.saturating_sub(layout.size(&covered))
    });
    Budget {
        triples,
        covered,
        sizes,
        room,
    }
}

/// An end of a link that can walk the group or a part of it. Failing those that the group stands
/// at, it joins another.
fn find_walker(layout: &mut Layout, group: GroupId, budgets: &[Budget]) -> Option<Walker> {
    let size = layout.groups[group].size;
    let ends = (0..budgets.len()).flat_map(|link| [(link, 0), (link, 1)]);
    let walkers = ends.map(|(link, side)| Walker {
        link,
        side,
        room: budgets[link].room[side].min(size),
    });
    let mut walkers = Vec::from_iter(walkers.filter(|it| it.room > 0));
    // The densest link is the one that would have reached most of the group anyway.
    let merit = |it: &&Walker| {
        let budget = &budgets[it.link];
        let density = budget.triples as f64 / budget.sizes[it.side] as f64;
        (
            it.room,
            it.side == layout.links[it.link].driver,
            density.to_bits(),
        )
    };
    let own = walkers
        .iter()
        .filter(|it| layout.links[it.link].sides[it.side].contains(&group));
    if let Some(&best) = own.max_by_key(merit) {
        return Some(best);
    }
    // Three nodes on the other side leave it a choice even if the group stands there too.
    walkers.retain(|it| layout.links[it.link].is_free && budgets[it.link].sizes[1 - it.side] > 2);
    walkers.sort_by_key(|it| (Reverse(it.room), it.side));
    for walker in walkers {
        let is_admitted = layout.admit(group, walker.link, walker.side);
        if is_admitted {
            return Some(walker);
        }
    }
    None
}

fn cover(layout: &mut Layout, group: GroupId, walker: Walker, budgets: &mut [Budget]) {
    let Walker { link, side, room } = walker;
    let part = if room < layout.groups[group].size {
        layout.split(group, room)
    } else {
        group
    };
    layout.groups[part].is_covered = true;
    layout.links[link].driver = side;
    let mut covered = std::mem::take(&mut budgets[link].covered);
    covered.insert(part);
    budgets[link] = budget(layout, &layout.links[link], budgets[link].triples, covered);
}

/// Turns a number of triples into nodes to walk and picks for each. Returns what that makes.
fn settle(layout: &mut Layout, at: usize, triples: u64, slack: u64, budgets: &mut [Budget]) -> u64 {
    let driver = layout.links[at].driver;
    let all = layout.size(&layout.links[at].sides[driver]);
    if triples == 0 {
        return 0;
    }
    let least = triples / all;
    let most = triples.div_ceil(all);
    if budgets[at].covered.is_empty() && triples % most <= slack {
        layout.links[at].walked = triples / most;
        layout.links[at].picks = most;
        return triples - triples % most;
    }
    // Some groups go to a second link, whose nodes all pick one more than the others.
    let apart = match least {
        0 => budgets[at].covered.clone(),
        _ => groups_of_size(layout, at, triples % all, slack, budgets),
    };
    let size = layout.size(&apart);
    let mut second = layout.links[at].clone();
    let link = &mut layout.links[at];
    link.sides[driver].retain(|group| !apart.contains(group));
    link.walked = if least == 0 {
        triples - size
    } else {
        all - size
    };
    link.picks = least.max(1);
    second.sides[driver] = apart;
    second.walked = size;
    second.picks = least + 1;
    let made = link.walked * link.picks + size * second.picks;
    layout.links.push(second);
    made
}

/// Groups of the walked side with `size` entities in all, or at most `slack` fewer.
fn groups_of_size(
    layout: &mut Layout,
    at: usize,
    mut size: u64,
    slack: u64,
    budgets: &mut [Budget],
) -> Groups {
    let link = &layout.links[at];
    let mut taken = Groups::new();
    let mut too_large = None;
    for &group in &link.sides[link.driver] {
        match size.checked_sub(layout.groups[group].size) {
            Some(rest) => {
                size = rest;
                taken.insert(group);
            }
            None => too_large = Some(group),
        }
    }
    if let Some(group) = too_large.filter(|_| size > slack) {
        let part = layout.split(group, size);
        for budget in budgets.iter_mut().filter(|it| it.covered.contains(&group)) {
            budget.covered.insert(part);
        }
        taken.insert(part);
    }
    taken
}

/// The triples of each property: normal draws, as widely spread as the balance asks for once they
/// are cut off at 1 and at the capacities.
fn balanced(demand: &Demand, capacities: &[u64], stream: &mut Stream) -> Vec<u64> {
    let draws: Vec<f64> = capacities
        .iter()
        .map(|_| StandardNormal.sample(stream))
        .collect();
    let count = capacities.len() as f64;
    let centre = draws.iter().sum::<f64>() / count;
    let mean = demand.triples as f64 / count;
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
