//! The relations: their traits, inverses and superproperties, in combinations that OWL 2 DL allows.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;

use crate::owl::config::{Config, Parameter};
use crate::owl::measure::Measure;
use crate::owl::steering::shuffled;
use crate::owl::traits::Trait::{self, *};
use crate::sample::stream::Stream;

#[derive(Clone, Default)]
pub struct Relation {
    pub traits: Vec<Trait>,
    pub inverse: Option<usize>,
    pub parent: Option<usize>,
    /// Domain and range.
    pub ends: [Option<usize>; 2],
}

/// Whether a relation with both traits has no use, or is one that reasoners refuse.
fn exclude(a: Trait, b: Trait) -> bool {
    let excludes = |a, b| {
        matches!(
            (a, b),
            (
                Reflexive | Transitive,
                Irreflexive | Asymmetric | Functional | InverseFunctional
            ) | (Symmetric, Asymmetric)
        )
    };
    excludes(a, b) || excludes(b, a)
}

/// Relations tied by inverses and superproperties. Their traits must all go together.
struct Families {
    sets: UnionFind<usize>,
    /// By representative.
    traits: Vec<Vec<Trait>>,
}

impl Families {
    fn may_join(&self, a: usize, b: usize) -> bool {
        let a = self.sets.find(a);
        let b = self.sets.find(b);
        let ours = &self.traits[a];
        let theirs = &self.traits[b];
        // A domain above a reflexive relation would hold for every entity.
        a != b
            && ours.contains(&Reflexive) == theirs.contains(&Reflexive)
            && !ours.iter().any(|&a| theirs.iter().any(|&b| exclude(a, b)))
    }

    fn join(&mut self, a: usize, b: usize) {
        let [ours, theirs] = [a, b].map(|it| &self.traits[self.sets.find(it)]);
        let traits = Trait::ALL
            .into_iter()
            .filter(|it| ours.contains(it) || theirs.contains(it))
            .collect();
        self.sets.union(a, b);
        self.traits[self.sets.find(a)] = traits;
    }
}

/// How traits fall on relations.
#[derive(Clone, Copy, PartialEq)]
enum Placing {
    Scattered,
    Heaped,
}

pub fn generate(config: &Config, stream: &mut Stream) -> Vec<Relation> {
    let count = config.get(Parameter::Relations) as usize;
    let wanted =
        |parameter, each: f64| (config.get(parameter) * count as f64 / each).round() as usize;
    let mut qualified = |placing| {
        let mut relations = vec![Relation::default(); count];
        let mut missing = 0;
        for new in Trait::ALL {
            let wanted = wanted(Parameter::Share(new), 1.0);
            missing += qualify(&mut relations, new, wanted, placing, stream);
        }
        (relations, missing)
    };
    // Traits fall at random, unless they only fit when heaped on the same relations.
    let (scattered, scattered_misses) = qualified(Placing::Scattered);
    let (heaped, heaped_misses) = qualified(Placing::Heaped);
    let mut relations = if scattered_misses <= heaped_misses {
        scattered
    } else {
        heaped
    };
    let mut families = Families {
        sets: UnionFind::new(count),
        traits: relations
            .iter()
            .map(|relation| relation.traits.clone())
            .collect(),
    };
    pair_inverses(
        &mut relations,
        &mut families,
        wanted(Parameter::Inverses, 2.0),
        stream,
    );
    nest(
        &mut relations,
        &mut families,
        wanted(Parameter::Subproperties, 2.0),
        stream,
    );
    relations
}

/// Returns how many fewer than `wanted` could take the trait.
fn qualify(
    relations: &mut [Relation],
    new: Trait,
    wanted: usize,
    placing: Placing,
    stream: &mut Stream,
) -> usize {
    let mut able = shuffled(relations.len(), stream);
    able.retain(|&at| !relations[at].traits.iter().any(|&held| exclude(held, new)));
    if placing == Placing::Heaped {
        let is_shut_out = |at: usize, later| {
            relations[at]
                .traits
                .iter()
                .any(|&held| exclude(held, later))
        };
        let rivals = || Trait::ALL.into_iter().filter(|&later| exclude(new, later));
        able.sort_by_key(|&at| Reverse(rivals().filter(|&later| is_shut_out(at, later)).count()));
    }
    for &at in able.iter().take(wanted) {
        relations[at].traits.push(new);
    }
    wanted.saturating_sub(able.len())
}

/// Pairs with mirrored traits come first, since each gets the other's by entailment.
fn pair_inverses(
    relations: &mut [Relation],
    families: &mut Families,
    mut wanted: usize,
    stream: &mut Stream,
) {
    let order = shuffled(relations.len(), stream);
    for is_choosy in [true, false] {
        for &a in &order {
            if wanted == 0 || relations[a].inverse.is_some() {
                continue;
            }
            let ours = &relations[a].traits;
            let is_mirror = |theirs: &[Trait]| {
                ours.len() == theirs.len()
                    && ours
                        .iter()
                        .all(|it| *it != Symmetric && theirs.contains(&it.mirrored()))
            };
            let fits = |&b: &usize| {
                relations[b].inverse.is_none()
                    && (!is_choosy || is_mirror(&relations[b].traits))
                    && families.may_join(a, b)
            };
            if let Some(b) = order.iter().copied().find(fits) {
                families.join(a, b);
                relations[a].inverse = Some(b);
                relations[b].inverse = Some(a);
                wanted -= 1;
            }
        }
    }
}

/// A relation and its inverse get one superproperty between them, so that families are trees.
fn nest(
    relations: &mut [Relation],
    families: &mut Families,
    mut wanted: usize,
    stream: &mut Stream,
) {
    let uppers = shuffled(relations.len(), stream);
    for lower in shuffled(relations.len(), stream) {
        let is_nested = relations[lower]
            .inverse
            .is_some_and(|it| relations[it].parent.is_some());
        if wanted == 0 || is_nested {
            continue;
        }
        let (before, after) = uppers.split_at(stream.below(uppers.len() as u64) as usize);
        if let Some(&upper) = after
            .iter()
            .chain(before)
            .find(|&&it| families.may_join(lower, it))
        {
            families.join(lower, upper);
            relations[lower].parent = Some(upper);
            wanted -= 1;
        }
    }
}

pub fn measures(relations: &[Relation]) -> Vec<Measure> {
    let all = relations.len();
    let count = |is_counted: &dyn Fn(&Relation) -> bool| {
        relations.iter().filter(|it| is_counted(it)).count()
    };
    let share = |stated| {
        Measure::share(
            Parameter::Share(stated),
            count(&|it| it.traits.contains(&stated)),
            all,
            1,
        )
    };
    let pairs = [
        Measure::share(
            Parameter::Inverses,
            count(&|it| it.inverse.is_some()),
            all,
            2,
        ),
        Measure::share(
            Parameter::Subproperties,
            2 * count(&|it| it.parent.is_some()),
            all,
            2,
        ),
    ];
    let traits = [
        Reflexive,
        Irreflexive,
        Symmetric,
        Asymmetric,
        Transitive,
        Functional,
        InverseFunctional,
    ];
    let first = [Measure::count(Parameter::Relations, all)];
    first
        .into_iter()
        .chain(traits.map(share))
        .chain(pairs)
        .collect()
}
