//! Domains and ranges. An inverse has them swapped, and a subproperty the same or lower ones.

use super::classes::Tree;
use super::relations::Relation;
use crate::owl::config::{Config, Parameter};
use crate::owl::measure::Measure;
use crate::owl::steering::{Steering, shuffled};
use crate::owl::traits::Trait;
use crate::rdf::graph::reachable;
use crate::sample::stream::Stream;

pub fn assign(relations: &mut [Relation], tree: &Tree, config: &Config, stream: &mut Stream) {
    let stated = choose_ends(relations, config, stream);
    let mut left = stated.iter().filter(|sides| sides.contains(&true)).count();
    let mut steering = Steering::to(
        config
            .get(Parameter::Specificity)
            .clamp(1.0, tree.layers.len() as f64),
    );
    // What holds for each relation, whether it is stated or comes from above.
    let mut bounds: Vec<[Option<usize>; 2]> = vec![[None; 2]; relations.len()];
    let mut is_done = vec![false; relations.len()];
    let (order, is_looped) = top_down(relations);
    for at in order {
        let inverse = relations[at].inverse;
        if is_done[at] {
            continue;
        }
        is_done[at] = true;
        let mut ends = relations[at]
            .parent
            .map_or([None; 2], |parent| bounds[parent]);
        let copies = 1 + usize::from(inverse.is_some());
        if stated[at].contains(&true) {
            left = left.saturating_sub(copies);
        }
        for side in (0..2).filter(|&side| stated[at][side]) {
            let is_tied = is_looped[at] && side == 1 && stated[at][0];
            if !is_tied {
                let sets_both = is_looped[at] && stated[at] == [true; 2];
                let weight = if sets_both { 2 * copies } else { copies };
                let depth = steering.next(weight as f64, left, stream).round().max(1.0) as usize;
                let class = class_at(tree, ends[side], depth, stream);
                steering.record(tree.nodes[class].depth as f64, weight as f64);
                ends[side] = Some(class);
                if is_looped[at] {
                    ends[1 - side] = Some(class);
                }
            }
            relations[at].ends[side] = ends[side];
        }
        bounds[at] = ends;
        if let Some(inverse) = inverse {
            let [domain, range] = relations[at].ends;
            relations[inverse].ends = [range, domain];
            bounds[inverse] = [ends[1], ends[0]];
            is_done[inverse] = true;
        }
    }
}

/// By relation: whether its domain and its range are stated.
fn choose_ends(relations: &[Relation], config: &Config, stream: &mut Stream) -> Vec<[bool; 2]> {
    let is_partial = config.get(Parameter::ProfileSide) > 0.0;
    let mut left =
        (config.get(Parameter::Profiled) * 2.0 * profilable(relations) as f64).round() as usize;
    let mut stated = vec![[false; 2]; relations.len()];
    for slot in shuffled(2 * relations.len(), stream) {
        let at = slot / 2;
        let side = slot % 2;
        let sides: &[usize] = if is_partial { &[side] } else { &[0, 1] };
        let inverse = relations[at].inverse;
        let cost = sides.len() * (1 + usize::from(inverse.is_some()));
        if stated[at][side]
            || cost > left + sides.len() / 2
            || relations[at].traits.contains(&Trait::Reflexive)
        {
            continue;
        }
        left = left.saturating_sub(cost);
        for &side in sides {
            stated[at][side] = true;
            if let Some(inverse) = inverse {
                stated[inverse][1 - side] = true;
            }
        }
    }
    stated
}

fn profilable(relations: &[Relation]) -> usize {
    relations
        .iter()
        .filter(|it| !it.traits.contains(&Trait::Reflexive))
        .count()
}

/// The relations, each after its superproperty and before an inverse that has none. Also whether
/// each has a symmetric or transitive one in its family, and so needs one class for both ends.
fn top_down(relations: &[Relation]) -> (Vec<usize>, Vec<bool>) {
    let mut lower = vec![Vec::new(); relations.len()];
    for (at, relation) in relations.iter().enumerate() {
        if let Some(parent) = relation.parent {
            lower[parent].push(at);
        }
    }
    let is_top = |at: usize| relations[at].parent.is_none();
    let is_root =
        |&at: &usize| is_top(at) && relations[at].inverse.is_none_or(|it| it > at && is_top(it));
    let mut order = Vec::new();
    let mut is_looped = vec![false; relations.len()];
    for root in (0..relations.len()).filter(is_root) {
        let family = reachable([root], |at| {
            relations[at].inverse.into_iter().chain(lower[at].clone())
        });
        let mut traits = family.iter().flat_map(|&at| &relations[at].traits);
        let has_loop = traits.any(|it| matches!(it, Trait::Symmetric | Trait::Transitive));
        for &at in &family {
            is_looped[at] = has_loop;
        }
        order.extend(family);
    }
    (order, is_looped)
}

/// A class as near to the depth as there is one, at or below `bound`.
fn class_at(tree: &Tree, bound: Option<usize>, depth: usize, stream: &mut Stream) -> usize {
    let Some(mut class) = bound else {
        return *stream.one_of(&tree.layers[depth.min(tree.layers.len()) - 1]);
    };
    while tree.nodes[class].depth < depth && !tree.nodes[class].children.is_empty() {
        class = *stream.one_of(&tree.nodes[class].children);
    }
    class
}

pub fn measures(relations: &[Relation], tree: &Tree) -> Vec<Measure> {
    let ends = || {
        relations
            .iter()
            .flat_map(|relation| relation.ends)
            .flatten()
    };
    let has_one_end = |it: &Relation| it.ends[0].is_some() != it.ends[1].is_some();
    let depths: usize = ends().map(|class| tree.nodes[class].depth).sum();
    vec![
        Measure::share(
            Parameter::Profiled,
            ends().count(),
            2 * profilable(relations),
            4,
        ),
        Measure::switch(
            Parameter::ProfileSide,
            relations.iter().filter(|it| has_one_end(it)).count(),
        ),
        Measure::mean(Parameter::Specificity, depths as f64, ends().count() as f64),
    ]
}
