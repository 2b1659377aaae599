//! Links that are bounded at both ends: the smallest whole numbers of nodes with which all come out
//! even. Such a set of nodes is a unit, and the scale is rounded to whole units.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::descent::Descent;
use super::links::{Links, Mode};
use super::retry::Retry;
use crate::compile::solve::{Amount, BlueprintId, Solution, Source};
use crate::compile::theory::Bounds;
use crate::rdf::graph::reachable;

/// The most nodes that the smallest balanced arrangement may have.
const LARGEST_UNIT: u64 = 100_000;

pub struct Unit {
    /// How much of the scale one unit stands for.
    pub scale: u64,
    pub nodes: IndexMap<BlueprintId, u64>,
}

/// The blueprints at the ends of balanced links, and those whose sizes theirs follow from.
pub fn exact_blueprints(solution: &Solution, links: &Links) -> IndexSet<BlueprintId> {
    let balanced = links
        .iter()
        .filter(|link| link.mode == Mode::Balanced && link.group.source != Source::Ring);
    reachable(balanced.map(|link| link.targets[0]), |id| {
        let making = links
            .iter()
            .filter(move |link| link.targets == [id] && solution[id].is_owned());
        making.map(|link| link.owner)
    })
}

/// Also narrows the counts of the links to what the unit allows.
pub fn find_unit(
    solution: &Solution,
    links: &mut Links,
    descent: &Descent,
    exact: &IndexSet<BlueprintId>,
    bounds: &FxHashMap<BlueprintId, Bounds>,
) -> Result<Unit, Retry> {
    let order: Vec<BlueprintId> = descent
        .order
        .iter()
        .copied()
        .filter(|id| exact.contains(id))
        .collect();
    let mut sizes: IndexMap<BlueprintId, Size> = IndexMap::new();
    for &id in &order {
        let ratio = if descent.pooled.contains(&id) {
            1.0
        } else {
            0.0
        };
        sizes.insert(
            id,
            Size {
                ratio,
                floor: bounds[&id].least,
            },
        );
    }
    for owner in order {
        let ratio = sizes[&owner].ratio;
        for at in links.positions(owner) {
            let link = &mut links[at];
            let (Source::Nodes(targets), Mode::Children | Mode::Balanced) =
                (&link.group.source, link.mode)
            else {
                continue;
            };
            let Some(target) = sizes.get_mut(&targets[0]) else {
                continue;
            };
            if link.branch.is_some() || ratio == 0.0 {
                let reason = "a link that needs several nodes at its other end stands in a choice, or on a fixed node";
                return Err(Retry::unbalanced(solution, link, reason));
            }
            let incoming = solution[targets[0]].incoming.bounds;
            let links_to_each = incoming.least.max(1);
            let low = link.amount.least().max(1);
            let high = match (link.mode, incoming.most) {
                (Mode::Children, _) => low,
                (_, Some(most)) => link
                    .amount
                    .most()
                    .max(1)
                    .min(low.saturating_mul(most) / links_to_each),
                (_, None) => link.amount.most().max(1),
            };
            link.amount = Amount::Between(low, high);
            target.ratio += ratio * low as f64 / links_to_each as f64;
            target.floor = high;
        }
    }
    let fits = |&scale: &u64| sizes.values().all(|size| size.fits(scale));
    let Some(scale) = (1..=LARGEST_UNIT).find(fits) else {
        let balanced = links.iter().find(|link| link.mode == Mode::Balanced);
        let link = balanced.expect("without balanced links no size is exact");
        return Err(Retry::unbalanced(
            solution,
            link,
            "no small numbers of nodes make the counts at both ends agree",
        ));
    };
    let nodes = sizes
        .iter()
        .map(|(&id, size)| (id, size.at(scale).round() as u64));
    Ok(Unit {
        scale,
        nodes: nodes.collect(),
    })
}

struct Size {
    /// Nodes for each 1 of the scale.
    ratio: f64,
    floor: u64,
}

impl Size {
    fn at(&self, scale: u64) -> f64 {
        self.ratio * scale as f64
    }

    fn fits(&self, scale: u64) -> bool {
        let nodes = self.at(scale);
        (nodes - nodes.round()).abs() < 1e-7 && nodes.round() >= self.floor as f64
    }
}
