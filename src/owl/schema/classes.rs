//! The class tree and its disjointness.

use crate::owl::config::{Config, Parameter};
use crate::owl::measure::Measure;
use crate::owl::steering::{apportion, bisect, shuffle, shuffled};
use crate::sample::stream::Stream;

/// How many changes to the sizes of the layers are tried.
const TRIALS: usize = 4000;

pub struct Node {
    pub parent: Option<usize>,
    /// 1 just below `owl:Thing`.
    pub depth: usize,
    pub children: Vec<usize>,
    pub disjoint: Vec<usize>,
}

pub struct Tree {
    pub nodes: Vec<Node>,
    /// The classes of each depth, from 1.
    pub layers: Vec<Vec<usize>>,
}

impl Tree {
    pub fn generate(config: &Config, stream: &mut Stream) -> Self {
        let ratio = config.get(Parameter::Inheritance);
        let sizes = layer_sizes(config, stream);
        // Each layer but the last has one parent at least, and one for each child at most.
        let room = |pair: &[u64]| pair[0].min(pair[1]);
        let claims: Vec<_> = sizes
            .windows(2)
            .map(|pair| (pair[1] as f64, room(pair) - 1))
            .collect();
        let further = apportion(parent_count(&sizes, ratio) - claims.len() as u64, &claims);
        let mut tree = Self {
            nodes: Vec::new(),
            layers: Vec::new(),
        };
        for (at, &size) in sizes.iter().enumerate() {
            let mut parents = tree.layers.last().cloned().unwrap_or_default();
            shuffle(&mut parents, stream);
            if at > 0 {
                parents.truncate(further[at - 1] as usize + 1);
            }
            let mut chosen: Vec<Option<usize>> = (0..size as usize)
                .map(|nth| match parents.get(nth) {
                    None if !parents.is_empty() => Some(*stream.one_of(&parents)),
                    first => first.copied(),
                })
                .collect();
            chosen.sort_unstable();
            let layer = chosen
                .into_iter()
                .map(|parent| tree.add(parent, at + 1))
                .collect();
            tree.layers.push(layer);
        }
        tree.separate(config.get(Parameter::Disjointness), stream);
        tree
    }

    fn add(&mut self, parent: Option<usize>, depth: usize) -> usize {
        let class = self.nodes.len();
        self.nodes.push(Node {
            parent,
            depth,
            children: Vec::new(),
            disjoint: Vec::new(),
        });
        if let Some(parent) = parent {
            self.nodes[parent].children.push(class);
        }
        class
    }

    fn are_related(&self, a: usize, b: usize) -> bool {
        let mut lineage = std::iter::successors(Some(a.max(b)), |&at| self.nodes[at].parent);
        lineage.any(|above| above == a.min(b))
    }

    /// In a tree, two classes of which neither is above the other can be disjoint at no cost.
    fn separate(&mut self, share: f64, stream: &mut Stream) {
        let count = self.nodes.len();
        let order = shuffled(count, stream);
        let mut left = (2.0 * share * count as f64).round() as usize;
        for (at, &class) in order.iter().enumerate() {
            if left == 0 || !self.nodes[class].disjoint.is_empty() {
                continue;
            }
            let others = || {
                let others = order[at + 1..]
                    .iter()
                    .chain(order[..at].iter().rev())
                    .copied();
                others.filter(|&other| !self.are_related(class, other))
            };
            let is_new = |other: &usize| self.nodes[*other].disjoint.is_empty();
            let wants_new = left > 1 && stream.unit() < 0.8;
            let other = others()
                .find(|other| is_new(other) == wants_new)
                .or_else(|| others().next());
            if let Some(other) = other {
                left = left.saturating_sub(1 + usize::from(is_new(&other)));
                self.nodes[class].disjoint.push(other);
                self.nodes[other].disjoint.push(class);
            }
        }
    }

    pub fn measures(&self) -> Vec<Measure> {
        let count = |is_counted: fn(&&Node) -> bool| self.nodes.iter().filter(is_counted).count();
        let all = self.nodes.len();
        let depths: usize = self.nodes.iter().map(|node| node.depth).sum();
        let children = count(|it| it.parent.is_some());
        let parents = count(|it| !it.children.is_empty());
        vec![
            Measure::count(Parameter::Classes, all),
            Measure::count(Parameter::MaxDepth, self.layers.len()),
            Measure::mean(Parameter::MeanDepth, depths as f64, all as f64),
            Measure::mean(Parameter::Inheritance, children as f64, parents as f64),
            Measure::share(
                Parameter::Disjointness,
                count(|it| !it.disjoint.is_empty()),
                2 * all,
                1,
            ),
        ]
    }
}

/// How many classes have subclasses, as near to the ratio as layers of these sizes allow.
fn parent_count(sizes: &[u64], ratio: f64) -> u64 {
    let children = sizes[1..].iter().sum::<u64>() as f64;
    let most = sizes.windows(2).map(|pair| pair[0].min(pair[1])).sum();
    ((children / ratio).round() as u64).clamp(sizes.len() as u64 - 1, most)
}

/// Starts from layers that grow or shrink evenly, and moves classes while that helps.
fn layer_sizes(config: &Config, stream: &mut Stream) -> Vec<u64> {
    let count = config.get(Parameter::Classes) as u64;
    let layers = config.get(Parameter::MaxDepth) as u64;
    let depth = config.get(Parameter::MeanDepth);
    let ratio = config.get(Parameter::Inheritance);
    let mean_depth = |sizes: &[u64]| {
        sizes
            .iter()
            .zip(1..)
            .map(|(size, depth)| size * depth)
            .sum::<u64>() as f64
            / count as f64
    };
    let tilted = |tilt: f64| -> Vec<u64> {
        let weight = |layer| (tilt * layer as f64 / layers as f64).exp();
        let claims: Vec<_> = (0..layers).map(|layer| (weight(layer), u64::MAX)).collect();
        apportion(count - layers, &claims)
            .into_iter()
            .map(|size| size + 1)
            .collect()
    };
    let error = |sizes: &[u64]| {
        let achieved = (count - sizes[0]) as f64 / parent_count(sizes, ratio).max(1) as f64;
        (mean_depth(sizes) / depth - 1.0).powi(2) + (achieved / ratio.max(1.0) - 1.0).powi(2) / 4.0
    };
    let mut best = tilted(bisect(-300.0, 300.0, |tilt| {
        mean_depth(&tilted(tilt)) < depth
    }));
    for _ in 0..TRIALS {
        let mut sizes = best.clone();
        for _ in 0..=stream.below(2) {
            let from = stream.below(layers) as usize;
            let to = stream.below(layers) as usize;
            let moved = (1 + stream.below(count / 50 + 1)).min(sizes[from] - 1);
            sizes[from] -= moved;
            sizes[to] += moved;
        }
        if error(&sizes) < error(&best) {
            best = sizes;
        }
    }
    best
}
