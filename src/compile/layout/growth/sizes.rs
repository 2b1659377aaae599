//! How many nodes each role gets. A pool is sized by the picks from it, so that none of its nodes
//! is likely to go unpicked.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::role::Role;
use crate::compile::layout::links::{Link, Links, Mode};
use crate::compile::layout::populations::share_of_scale;
use crate::compile::solve::{Amount, BlueprintId, Share};
use crate::plan::expr::{Expr, Operator};

const ROOTS_IN_A_CONTAINER: f64 = 1000.0;
const PICKS_OF_A_NODE: f64 = 30.0;
/// A pool has at most one node for so many roots.
const LEAST_ROOTS_FOR_A_NODE: f64 = 10.0;
const LONGEST_CODE_LIST: u64 = 12;
/// With fewer picks than this for each root, chance could leave a pool unused.
const FEW_PICKS: f64 = 0.2;

/// `order` has every blueprint after those that make its nodes. The result lacks the blueprints
/// that have no nodes of their own, and those that keep their size.
pub fn find(
    roles: &IndexMap<BlueprintId, Role>,
    order: &[BlueprintId],
    links: &mut Links,
    can_stand_alone: impl Fn(BlueprintId) -> bool,
) -> FxHashMap<BlueprintId, Expr> {
    let roots: IndexSet<_> = roles.keys().filter(|id| roles[*id] == Role::Root).collect();
    let rates = Rates::find(roles, roots.len(), links);
    for at in 0..links.count() {
        let link = &mut links[at];
        let is_seldom_picked = |id| rates.picks[id] < FEW_PICKS && roles[id].is_pool();
        if link.mode == Mode::Shared
            && link.amount.most() > 0
            && link.targets.iter().any(is_seldom_picked)
        {
            link.amount = Amount::Between(link.amount.least().max(1), link.amount.most());
        }
    }
    let mut sizes = FxHashMap::default();
    // How many nodes links make even at a scale of 1.
    let mut certain: FxHashMap<BlueprintId, u64> = FxHashMap::default();
    for &id in order {
        let made = certain.get(&id).copied().unwrap_or_default();
        let need = need(links, id, roles[&id]);
        let floor = need.saturating_sub(made);
        let at_least = |least: u64, size| Expr::call("max", [Expr::number(least), size]);
        let pool = || at_least(floor.max(1), part_of_scale(rates.of_pool(id)));
        let (size, own) = match roles[&id] {
            Role::Bound => (None, 0),
            Role::Root => {
                let position = roots.get_index_of(&id).expect("it is a root");
                match roots.len() {
                    1 if floor <= 1 => (Some(Expr::scale()), 1),
                    1 => (Some(at_least(floor, Expr::scale())), floor),
                    of if floor == 0 => (Some(share_of_scale(Share { position, of })), 0),
                    of => (
                        Some(at_least(floor, share_of_scale(Share { position, of }))),
                        floor,
                    ),
                }
            }
            Role::Dependent => (Some(at_least(floor.max(1), Expr::scale())), 1),
            Role::Container => {
                let size = part_of_scale(1.0 / ROOTS_IN_A_CONTAINER);
                (Some(at_least(floor.max(1), size)), floor.max(1))
            }
            Role::Shared => (Some(pool()), floor.max(1)),
            Role::Code => {
                let longest = Expr::number(LONGEST_CODE_LIST.max(floor));
                (Some(Expr::call("min", [longest, pool()])), floor.max(1))
            }
            Role::Part if floor > 0 && can_stand_alone(id) => (Some(Expr::number(floor)), floor),
            Role::Part => (None, 0),
        };
        sizes.extend(size.map(|size| (id, size)));
        for link in links.from(id) {
            if link.mode == Mode::Children && link.branch.is_none() {
                let children = made.saturating_add(own).saturating_mul(link.amount.least());
                let sum = certain.entry(link.targets[0]).or_default();
                *sum = sum.saturating_add(children);
            }
        }
    }
    sizes
}

fn part_of_scale(rate: f64) -> Expr {
    let divisor = Expr::number((1.0 / rate).round());
    Expr::call("round", [Expr::scale().binary(Operator::Divide, divisor)])
}

/// How many nodes the links that pick from a blueprint must find.
fn need(links: &Links, id: BlueprintId, role: Role) -> u64 {
    let picks = |link: &&Link| {
        (link.mode == Mode::Shared || link.mode == Mode::Balanced)
            && link.targets.first() == Some(&id)
    };
    let wanted = |link: &Link| {
        let count = if role.is_pool() {
            link.amount.most()
        } else {
            link.group.within.least
        };
        // A node does not pick itself.
        count + u64::from(count > 0 && link.owner == id)
    };
    links
        .iter()
        .filter(picks)
        .map(wanted)
        .max()
        .unwrap_or_default()
}

/// For each 1 of the scale.
struct Rates {
    picks: FxHashMap<BlueprintId, f64>,
}

impl Rates {
    /// Links back to a blueprint that is nearer to the root add to its picks, and go no further.
    fn find(roles: &IndexMap<BlueprintId, Role>, roots: usize, links: &Links) -> Self {
        let mut rates = Self {
            picks: roles.keys().map(|&id| (id, 0.0)).collect(),
        };
        let mut made = rates.picks.clone();
        for (&id, role) in roles {
            let nodes = match role {
                Role::Root => 1.0 / roots as f64,
                Role::Dependent => 1.0,
                Role::Part => made[&id],
                Role::Shared => rates.of_pool(id),
                Role::Container | Role::Code | Role::Bound => 0.0,
            };
            for link in links.from(id) {
                let sums = match link.mode {
                    Mode::Children => &mut made,
                    Mode::Shared => &mut rates.picks,
                    _ => continue,
                };
                for &target in link.targets.iter().filter(|&&target| target != id) {
                    *sums.entry(target).or_default() +=
                        nodes * mean(link) / link.targets.len() as f64;
                }
            }
        }
        rates
    }

    fn of_pool(&self, id: BlueprintId) -> f64 {
        (self.picks[&id] / PICKS_OF_A_NODE).clamp(1e-4, 1.0 / LEAST_ROOTS_FOR_A_NODE)
    }
}

/// About how many values a node has. One in a branch has them half of the time.
fn mean(link: &Link) -> f64 {
    let count = match link.amount {
        Amount::Between(least, most) => (least as f64 + most as f64) / 2.0,
        Amount::Mostly => 0.8,
    };
    if link.branch.is_some() {
        count / 2.0
    } else {
        count
    }
}
