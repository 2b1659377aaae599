//! Divides a kind's constraints into parts that share no property, and solves each on its own.
//!
//! So independent choices stay apart, each a `ONE OF` of its own, and never multiply.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::clash::Clash;
use super::demands::Demands;
use super::footprint::steps_of;
use super::formula::{Formula, Marker, Node};
use super::route::Route;
use super::search::{Facts, MOST_VARIANTS, Search};
use super::solution::{Bounds, Group, Identity, KindId, Property, Source};
use super::solver::Solver;
use crate::shacl::model::{Pair, Step, Test};

const PARTLY_SHARED: &str = "several paths would have to share some of their values";

impl Solver<'_> {
    pub fn parts(&mut self, kind: KindId) -> Result<Vec<Vec<Vec<Property>>>, Clash> {
        let mut facts = self.kinds[kind].facts.clone();
        let own: IndexSet<Step> = facts
            .held
            .iter()
            .flat_map(|&held| steps_of(&self.theory.node(held)))
            .collect();
        let given = self.given_steps(&facts);
        let is_open = |step: &Step| own.contains(step) && !given.contains(step);
        for twins in self
            .twins
            .clone()
            .iter()
            .filter(|twins| twins.iter().all(is_open))
        {
            let [step, forward] = twins.clone();
            let joined = match self.demands(&facts, twins).check_counts() {
                Ok(()) => Node::Pair(
                    Pair::Equals,
                    Some(Route::Step(step)),
                    forward.predicate,
                    None,
                ),
                Err(_) => Node::Marker(Marker::Overlap([step, forward])),
            };
            facts.held.insert(self.theory.formulas.add(joined));
        }
        let mut touching: Vec<(Formula, Vec<Step>)> = facts
            .held
            .iter()
            .map(|&held| (held, steps_of(&self.theory.node(held))))
            .collect();
        for (formula, steps) in touching
            .iter_mut()
            .filter(|(formula, _)| facts.open.contains(formula))
        {
            steps.extend(self.theory.footprint(*formula).steps.iter().cloned());
        }
        touching.retain(|(_, steps)| !steps.is_empty());
        // Both directions of a predicate belong together.
        let predicates = touching
            .iter()
            .flat_map(|(_, steps)| steps)
            .map(|step| step.predicate.clone());
        let predicates: IndexSet<NamedNode> =
            [rdf::TYPE.into()].into_iter().chain(predicates).collect();
        let (mut sets, index) = (UnionFind::new(predicates.len()), |step: &Step| {
            predicates.get_index_of(&step.predicate).unwrap_or(0)
        });
        for (_, steps) in &touching {
            for step in steps {
                sets.union(index(&steps[0]), index(step));
            }
        }
        let is_everywhere = |held: &Formula| {
            matches!(
                *self.theory.node(*held),
                Node::Closed(..) | Node::Marker(Marker::Given(..))
            )
        };
        let shared = Facts {
            held: facts.held.iter().copied().filter(is_everywhere).collect(),
            open: Vec::new(),
        };
        let mut parts: IndexMap<usize, Facts> = IndexMap::from([(sets.find(0), shared.clone())]);
        for (formula, steps) in &touching {
            let part = parts
                .entry(sets.find(index(&steps[0])))
                .or_insert_with(|| shared.clone());
            part.held.insert(*formula);
            part.open
                .extend(facts.open.contains(formula).then_some(*formula));
        }
        parts
            .values()
            .enumerate()
            .map(|(at, part)| self.part(kind, part, at == 0))
            .collect()
    }

    fn part(
        &mut self,
        kind: KindId,
        facts: &Facts,
        has_types: bool,
    ) -> Result<Vec<Vec<Property>>, Clash> {
        let judge = |solver: &mut Self, facts: &Facts| solver.properties(kind, facts, has_types);
        let mut variants = self.variants(
            facts,
            &Search {
                decides_identity: false,
                most_variants: MOST_VARIANTS,
                is_mine: &|_, _| true,
                judge: &judge,
            },
        )?;
        // Values of different sorts, such as a string or a node, take a variant each.
        if let [properties] = &variants[..]
            && let [property] = &properties[..]
            && let [group] = &property.groups[..]
        {
            let others = group.other_sources.iter().map(|source| Group {
                source: source.clone(),
                capacity: self.capacity(source),
                ..group.clone()
            });
            let others: Vec<_> = others
                .map(|group| {
                    vec![Property {
                        groups: vec![group],
                        ..property.clone()
                    }]
                })
                .collect();
            variants.extend(others);
        }
        Ok(variants)
    }

    fn properties(
        &mut self,
        kind: KindId,
        facts: &Facts,
        has_types: bool,
    ) -> Result<Vec<Property>, Clash> {
        for &held in &facts.held {
            if matches!(*self.theory.node(held), Node::Test(..) | Node::Instance(_))
                && !self.entails(kind, held)
            {
                return Err(Clash::limit(
                    "a path leads back to the node, which does not fit it",
                    [self.theory.formulas.origin(held)],
                ));
            }
        }
        let is_fixed = matches!(self.kinds[kind].identity, Identity::Fixed(_));
        let (given, mut properties) = (self.given_steps(facts), Vec::new());
        let mut classes = self.equal_steps(facts, has_types);
        classes.retain(|steps| is_fixed || !steps.iter().any(|step| given.contains(step)));
        for &held in &facts.held {
            if let Node::Marker(Marker::Overlap(twins)) = &*self.theory.node(held) {
                let is_alone =
                    |step: &Step| classes.iter().any(|steps| steps[..] == [step.clone()]);
                if twins.iter().all(is_alone)
                    && let Some(both) = self.overlapping(kind, facts, twins)?
                {
                    classes.retain(|steps| !twins.contains(&steps[0]));
                    properties.extend(both);
                }
            }
            if let Node::Marker(Marker::Among(steps)) = &*self.theory.node(held) {
                let is_alone = |step: &Step| classes.contains(&vec![step.clone()]);
                if !steps.iter().all(is_alone) {
                    return Err(Clash::limit(PARTLY_SHARED, []));
                }
                properties.extend(self.among(kind, facts, steps)?);
                classes.retain(|class| !steps.contains(&class[0]));
            }
        }
        while !classes.is_empty() {
            let steps = classes.remove(0);
            let demands = self.demands(facts, &steps);
            self.follow_equalities(kind, &steps, &demands)?;
            let back = classes
                .iter()
                .position(|other| other[..] == [steps[0].reversed()] && steps.len() == 1);
            properties.push(if steps.contains(&Step::forward(rdf::TYPE)) {
                self.further_types(kind, &steps, demands)?
            } else if let Some(property) = self.itself(kind, facts, &steps, &demands)? {
                property
            } else if let Some(ring) =
                back.and_then(|_| self.ring(kind, facts, &steps[0], &demands))
            {
                back.into_iter().for_each(|back| drop(classes.remove(back)));
                ring
            } else if let Some(matched) = self.matched(&steps, &demands) {
                matched
            } else {
                self.property_or_list(kind, &steps, &demands)
                    .map_err(|clash| clash.caused_by(&steps))?
            });
        }
        self.settle_languages(facts, &properties)?;
        self.settle_pairs(kind, facts, &mut properties)?;
        Ok(properties)
    }

    /// The values of one step are among those of the other, as a department's head is among its
    /// staff. The first property has the shared values, and the second the rest.
    fn overlapping(
        &mut self,
        kind: KindId,
        facts: &Facts,
        twins: &[Step; 2],
    ) -> Result<Option<[Property; 2]>, Clash> {
        let mut sides = twins
            .each_ref()
            .map(std::slice::from_ref)
            .map(|step| (step, self.demands(facts, step)));
        sides.sort_by_key(|(_, demands)| demands.total().bounds.least);
        let [(_, mut shared), (wider, mut rest)] = sides;
        let count = shared.total().bounds.least;
        if count == 0 || shared.quotas.len() > 1 || rest.quotas.len() > 1 {
            return Ok(None);
        }
        shared.of_each.extend(&rest.of_each);
        shared.quotas[0].bounds.limit(count);
        let left = &mut rest.quotas[0].bounds;
        (left.least, left.most) = (
            left.least - count,
            left.most.map(|most| most.saturating_sub(count)),
        );
        let [inverse, forward] = twins.clone();
        Ok(Some([
            self.property(kind, &[forward, inverse], &shared)?,
            self.property(kind, wider, &rest)?,
        ]))
    }

    /// The first property has the values of the narrower step, which the wider one has too, and
    /// the second has the rest of the wider one's.
    fn among(
        &mut self,
        kind: KindId,
        facts: &Facts,
        steps: &[Step; 2],
    ) -> Result<[Property; 2], Clash> {
        let [narrower, wider] = steps;
        let mut shared = self.demands(facts, std::slice::from_ref(narrower));
        let mut rest = self.demands(facts, std::slice::from_ref(wider));
        shared.check_counts()?;
        let count = shared.total().bounds.least;
        let is_roomy = rest.total().bounds.most.is_none_or(|most| most >= count);
        if !is_roomy || rest.quotas.len() > 1 || (narrower.is_inverse && !wider.is_inverse) {
            return Err(Clash::limit(PARTLY_SHARED, []));
        }
        shared.of_each.extend(&rest.of_each);
        shared.quotas[0].bounds.limit(count);
        let left = &mut rest.quotas[0].bounds;
        left.least = left.least.saturating_sub(count);
        left.most = left.most.map(|most| most - count);
        for (part, demands) in [&mut shared, &mut rest].into_iter().enumerate() {
            let apart = self.theory.formulas.marker(Marker::Apart(part, 2));
            demands.of_each.push(apart);
        }
        Ok([
            self.property(kind, steps, &shared)?,
            self.property(kind, std::slice::from_ref(wider), &rest)?,
        ])
    }

    /// Where a value says that the way back here equals another of its steps, this node must link
    /// to it by that step too.
    fn follow_equalities(
        &mut self,
        kind: KindId,
        steps: &[Step],
        demands: &Demands,
    ) -> Result<(), Clash> {
        for step in steps {
            let back = step.reversed();
            if !self.theory.equated_steps.contains(&back) {
                continue;
            }
            let mut goal = demands.of_each.clone();
            goal.extend(demands.quotas.keys());
            goal.push(self.theory.implied_by(&back));
            for part in self.theory.unfolded(goal, true) {
                let node = self.theory.node(part);
                let Node::Pair(Pair::Equals, Some(Route::Step(left)), right, _) = &*node else {
                    continue;
                };
                let right = Step::forward(right.clone());
                let other = if *left == back {
                    right.reversed()
                } else if right == back {
                    left.reversed()
                } else {
                    continue;
                };
                if !part.is_positive() || steps.contains(&other) {
                    continue;
                }
                let together = Marker::Together([step.clone(), other]);
                let together = self.theory.formulas.marker(together);
                let wish = self.theory.formulas.wish(together);
                if !self.kinds[kind].facts.held.contains(&wish) {
                    return Err(Clash {
                        is_about_identity: true,
                        ..Clash::wanting(wish)
                    });
                }
            }
        }
        Ok(())
    }

    /// A required and bounded link at which a circle has been cut.
    fn matched(&mut self, steps: &[Step], demands: &Demands) -> Option<Property> {
        let [step] = steps else {
            return None;
        };
        let Bounds { least, most } = demands.total().bounds;
        let is_plain = demands.quotas.len() == 1 && least > 0 && most? >= least;
        if !is_plain || !self.cuts.contains(&step.predicate) {
            return None;
        }
        let mut property =
            Property::single(steps, demands, Source::Matched, Bounds::exactly(least));
        let goal = &mut property.groups[0].goal;
        goal.extend(&demands.of_each);
        goal.push(self.theory.implied_by(&step.reversed()));
        Some(property)
    }

    /// The steps that the facts are about, those that must have equal values together.
    fn equal_steps(&self, facts: &Facts, has_types: bool) -> Vec<Vec<Step>> {
        let steps = facts
            .held
            .iter()
            .flat_map(|&held| steps_of(&self.theory.node(held)));
        let steps: IndexSet<Step> = has_types
            .then(|| Step::forward(rdf::TYPE))
            .into_iter()
            .chain(steps)
            .collect();
        let mut sets = UnionFind::new(steps.len());
        for &held in facts.held.iter().filter(|held| held.is_positive()) {
            if let Node::Pair(Pair::Equals, Some(Route::Step(step)), other, _) =
                &*self.theory.node(held)
                && let (Some(a), Some(b)) = (
                    steps.get_index_of(step),
                    steps.get_index_of(&Step::forward(other.clone())),
                )
            {
                sets.union(a, b);
            }
            if let Node::Marker(Marker::Together([a, b])) = &*self.theory.node(held)
                && let (Some(a), Some(b)) = (steps.get_index_of(a), steps.get_index_of(b))
            {
                sets.union(a, b);
            }
        }
        let mut classes: IndexMap<usize, Vec<Step>> = IndexMap::new();
        steps
            .into_iter()
            .enumerate()
            .for_each(|(at, step)| classes.entry(sets.find(at)).or_default().push(step));
        classes
            .values_mut()
            .for_each(|steps| steps.sort_by_key(|step| step.is_inverse));
        classes.into_values().collect()
    }

    /// The values of `rdf:type` besides the kind's own types, which must meet its constraints too.
    fn further_types(
        &mut self,
        kind: KindId,
        steps: &[Step],
        mut demands: Demands,
    ) -> Result<Property, Clash> {
        let types: Vec<Term> = self.kinds[kind]
            .types
            .iter()
            .cloned()
            .map(Term::from)
            .collect();
        let is_unconstrained = demands.of_each.is_empty()
            && demands.quotas.len() == 1
            && demands.total().bounds == Bounds::default();
        if is_unconstrained
            && steps.len() == 1
            && self.theory.implied_by(&steps[0].reversed()) == super::formula::TRUE
        {
            return Ok(Property::empty(steps));
        }
        let origin = self
            .origins(&self.kinds[kind].facts, |node| {
                matches!(node, Node::Class(..))
            })
            .into_iter()
            .flatten()
            .next();
        for class in &types {
            let is_class = self.theory.formulas.is(class.clone(), None);
            demands.at_least(1, is_class, origin);
        }
        // A further type must not bring shapes with it that the kind does not meet.
        let mut foreign = self.classes_on_offer(&demands);
        foreign.retain(|class| !types.contains(class));
        let is_iri = Test::NodeKind(crate::shacl::model::NodeKinds {
            blank: false,
            iri: true,
            literal: false,
        });
        demands.of_each.extend([
            !self.theory.formulas.test(Test::In(foreign), None),
            self.theory.formulas.test(is_iri, None),
        ]);
        demands.is_mentioned &= types.is_empty();
        self.property(kind, steps, &demands)
    }

    /// The classes of the shapes that a value could turn out to be. An ontology has thousands, so
    /// all count only where a pattern or a length could spell any of them.
    fn classes_on_offer(&mut self, demands: &Demands) -> Vec<Term> {
        let of_types = self.theory.implied_by(&Step::forward(rdf::TYPE).reversed());
        let (mut listed, mut is_spelt) = (FxHashSet::default(), false);
        for &formula in demands
            .of_each
            .iter()
            .chain(demands.quotas.keys())
            .chain([&of_types])
        {
            for test in &self.theory.footprint(formula).tests {
                match test {
                    Test::In(terms) => listed.extend(terms.iter().cloned()),
                    Test::Pattern(_) | Test::MinLength(_) | Test::MaxLength(_) => is_spelt = true,
                    _ => {}
                }
            }
        }
        let known = self.theory.by_class.keys().chain(self.theory.above.keys());
        let mut classes: Vec<Term> = known
            .map(|&class| Term::from(class.clone()))
            .filter(|class| is_spelt || listed.contains(class))
            .collect();
        classes.sort_by_cached_key(Term::to_string);
        classes
    }

    /// `sh:equals` on a node shape: the one value is the node.
    fn itself(
        &mut self,
        kind: KindId,
        facts: &Facts,
        steps: &[Step],
        demands: &Demands,
    ) -> Result<Option<Property>, Clash> {
        let is_it = |held: &&Formula| matches!(&*self.theory.node(**held), Node::Pair(Pair::Equals, None, other, _) if steps.contains(&Step::forward(other.clone())));
        let Some(&equals) = facts
            .held
            .iter()
            .filter(|held| held.is_positive())
            .find(is_it)
        else {
            return Ok(None);
        };
        demands
            .check_counts()
            .map_err(|clash| clash.below(&steps[0]))?;
        if let Some(quota) = demands.quotas.values().find(|quota| quota.bounds.least > 1) {
            return Err(Clash::new(
                "its only value is the node itself",
                [quota.least_origin, self.theory.formulas.origin(equals)],
            )
            .below(&steps[0]));
        }
        let required = demands
            .quotas
            .iter()
            .filter(|(_, quota)| quota.bounds.least > 0)
            .map(|(&counted, _)| counted);
        let mut unmet: Vec<Formula> = demands
            .of_each
            .iter()
            .copied()
            .chain(required)
            .chain([self.theory.implied_by(&steps[0].reversed())])
            .collect();
        unmet.retain(|&demand| !self.entails(kind, demand));
        if !unmet.is_empty() {
            return Err(Clash {
                is_about_identity: true,
                ..Clash::wanting(self.theory.formulas.all(unmet))
            });
        }
        Ok(Some(Property::single(
            steps,
            demands,
            Source::Itself,
            Bounds::exactly(1),
        )))
    }

    /// A link within one kind that is required and bounded at both ends, as in a circular list.
    /// Giving each node new neighbours would never end, so the nodes link to each other.
    fn ring(
        &mut self,
        kind: KindId,
        facts: &Facts,
        step: &Step,
        demands: &Demands,
    ) -> Option<Property> {
        let both = [demands.clone(), self.demands(facts, &[step.reversed()])];
        let count = both
            .iter()
            .map(|demands| demands.total().bounds.least)
            .max()
            .filter(|&count| count > 0)?;
        both.iter()
            .filter_map(|demands| demands.total().bounds.most)
            .min()
            .filter(|&most| count <= most)?;
        let mut goal: Vec<Formula> = both
            .iter()
            .flat_map(|demands| demands.of_each.clone())
            .collect();
        let is_recursive = !goal.is_empty();
        goal.extend([
            self.theory.implied_by(step),
            self.theory.implied_by(&step.reversed()),
        ]);
        let fits = both.iter().all(|demands| demands.quotas.len() == 1)
            && goal.into_iter().all(|part| self.entails(kind, part));
        let can_grow = count == 1
            || (self.kinds[kind].supply.bounds.least == 0
                && !matches!(self.kinds[kind].identity, Identity::Fixed(_)));
        (is_recursive && fits && can_grow).then(|| {
            Property::single(
                &[Step::forward(step.predicate.clone())],
                demands,
                Source::Ring,
                Bounds::exactly(count),
            )
        })
    }
}

impl Property {
    fn empty(steps: &[Step]) -> Self {
        Self {
            steps: steps.to_vec(),
            groups: Vec::new(),
            shape: None,
            left_out: None,
            relations: Vec::new(),
            room: None,
        }
    }

    fn single(steps: &[Step], demands: &Demands, source: Source, within: Bounds) -> Self {
        let group = Group {
            goal: Vec::new(),
            source,
            other_sources: Vec::new(),
            within,
            count: within.least,
            capacity: within.least,
            is_exact: true,
        };
        Self {
            groups: vec![group],
            shape: demands.shape,
            ..Self::empty(steps)
        }
    }
}
