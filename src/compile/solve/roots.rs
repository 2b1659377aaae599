//! Chooses the top-level blueprints, so that every targeted shape gets focus nodes.
//!
//! A target that no node can meet is noted and passed over, since data without it conforms. The
//! errors are those that leaving something out cannot mend.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashSet;

use super::blueprint::{BlueprintId, Source};
use super::clash::{Clash, Failure};
use super::goals::Goals;
use super::solution::{Share, Solution};
use super::solver::Solver;
use super::strategy::Strategy;
use crate::compile::theory::{Bounds, ConstraintId, Formula, Route, TRUE, Theory, bans};
use crate::diagnostic::Span;
use crate::rdf::graph::reachable;
use crate::shacl::model::{ShapeId, Shapes, Target};

/// The nodes with a fixed IRI settle in a few rounds, or something keeps adding to them.
const MOST_ROUNDS: usize = 1000;

pub fn solve<'a>(solver: &mut Solver<'a>, strategy: &Strategy) -> Result<Solution<'a>, Failure> {
    loop {
        solver.begin(strategy);
        let mut roots = Roots::new(solver);
        match roots.choose() {
            Ok(()) => return Ok(roots.into_solution()),
            Err(Stop::Failed(failure)) => return Err(failure),
            Err(Stop::Committed) => {}
        }
    }
}

enum Stop {
    Failed(Failure),
    /// A fixed node could not meet all its goals, and has been committed to those that need it
    /// most. What was solved before may list it wrongly.
    Committed,
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

/// Each goal that lists a node, and how many listed nodes that goal could spare.
type Listings = IndexMap<Vec<Formula>, u64>;

struct Roots<'s, 'a> {
    solver: &'s mut Solver<'a>,
    theory: &'a Theory<'a>,
    top: IndexMap<BlueprintId, Share>,
    fixed: IndexMap<NamedNode, BlueprintId>,
    reached: IndexSet<BlueprintId>,
    skipped: Vec<(ShapeId, Clash)>,
    /// By the goal that failed.
    impossible: IndexMap<Formula, Vec<Failure>>,
    banned: IndexMap<&'a NamedNode, ShapeId>,
    /// The blueprints that must be linked to, and that only a branch links to.
    chancy: FxHashSet<BlueprintId>,
    listings: IndexMap<NamedNode, Listings>,
    /// The facts of the blueprints so far, and of those among them that must be linked to.
    covered: FxHashSet<Formula>,
    covered_by_linked: FxHashSet<Formula>,
    /// The predicates that they give values.
    predicates: FxHashSet<NamedNode>,
}

impl<'s, 'a> Roots<'s, 'a> {
    fn new(solver: &'s mut Solver<'a>) -> Self {
        Self {
            theory: solver.theory,
            solver,
            top: IndexMap::new(),
            fixed: IndexMap::new(),
            reached: IndexSet::new(),
            skipped: Vec::new(),
            impossible: IndexMap::new(),
            banned: IndexMap::new(),
            chancy: FxHashSet::default(),
            listings: IndexMap::new(),
            covered: FxHashSet::default(),
            covered_by_linked: FxHashSet::default(),
            predicates: FxHashSet::default(),
        }
    }

    fn into_solution(self) -> Solution<'a> {
        Solution {
            theory: self.theory,
            existing: self.solver.existing,
            top: self.top,
            fixed: self.fixed,
            reached: self.reached,
            skipped: self.skipped,
            impossible: self.impossible.into_values().flatten().collect(),
            banned: self.banned,
            blueprints: self.solver.take_blueprints(),
        }
    }

    fn choose(&mut self) -> Result<(), Stop> {
        let shapes = self.theory.shapes;
        let referenced: FxHashSet<ShapeId> =
            shapes.all.iter().flat_map(|shape| shape.inner()).collect();
        self.add_top_level(&referenced)?;
        self.add_counted_classes()?;
        self.settle_fixed()?;
        self.add_missing(&referenced)?;
        self.settle_fixed()
    }

    /// The shapes that do not describe the values of others.
    fn add_top_level(&mut self, referenced: &FxHashSet<ShapeId>) -> Result<(), Failure> {
        let shapes = self.theory.shapes;
        let of_values = shapes_of_values(shapes);
        for (id, shape) in shapes.all.iter().enumerate() {
            for (target, span) in &shape.targets {
                match target {
                    Target::Node(node) => self.add_target_node(node, id, span)?,
                    Target::Class(class)
                        if !of_values.contains(&id)
                            && !self.solver.strategy().postponed.contains(class) =>
                    {
                        // Another class may yet bring instances with it. If none does, it fails again
                        // later, unless it has used up the search: then the blame would fall on others.
                        if let Err(failure) = self.add_population(class, id)
                            && self.solver.budget().is_used_up()
                        {
                            return Err(failure);
                        }
                    }
                    _ => {}
                }
            }
            if is_loose(shapes, id) && !referenced.contains(&id) {
                self.add_untargeted(id)?;
            }
        }
        Ok(())
    }

    /// What only other shapes refer to, and has not got nodes through them.
    fn add_missing(&mut self, referenced: &FxHashSet<ShapeId>) -> Result<(), Failure> {
        let shapes = self.theory.shapes;
        let formulas = &self.theory.formulas;
        let inner = |id: ShapeId| shapes.all[id].inner();
        let is_used =
            |id: &ShapeId| !shapes.all[*id].targets.is_empty() || !referenced.contains(id);
        let mut used = reachable((0..shapes.all.len()).filter(is_used), inner);
        for (id, shape) in shapes.all.iter().enumerate() {
            for (target, _) in &shape.targets {
                match target {
                    Target::Class(class) if !self.covered.contains(&formulas.instance(class)) => {
                        self.add_missing_class(class, id)?
                    }
                    Target::SubjectsOf(predicate) | Target::ObjectsOf(predicate)
                        if !self.predicates.contains(predicate)
                            && bans::of_predicate(self.theory, predicate).is_none() =>
                    {
                        let has_value =
                            formulas.some(&Route::forward(predicate.clone()), TRUE, None);
                        if let Err(failure) = self.add(has_value, id) {
                            self.pass_over(has_value, failure)?;
                        }
                    }
                    _ => {}
                }
            }
            if is_loose(shapes, id) && !used.contains(&id) {
                used.extend(reachable([id], inner));
                self.add_untargeted(id)?;
            }
        }
        Ok(())
    }

    fn add_missing_class(&mut self, class: &'a NamedNode, shape: ShapeId) -> Result<(), Failure> {
        let Err(failure) = self.add_population(class, shape) else {
            return Ok(());
        };
        match bans::of_class(self.theory, class) {
            Some(ban) => self.banned.insert(class, ban),
            None => return self.pass_over(self.theory.formulas.instance(class), failure),
        };
        Ok(())
    }

    /// Notes a goal that no node can meet, with all its clashes.
    fn pass_over(&mut self, goal: Formula, mut failure: Failure) -> Result<(), Failure> {
        // From here on, every goal would fail.
        if self.solver.budget().is_used_up() {
            return Err(failure);
        }
        if self.impossible.contains_key(&goal) {
            return Ok(());
        }
        failure.is_avoidable = true;
        let mut failures = vec![failure.clone()];
        for clash in self.solver.clashes_of_parts(goal) {
            if clash.steps.first() != failure.clash.steps.first() {
                failures.push(Failure {
                    clash: Box::new(clash),
                    ..failure.clone()
                });
            }
        }
        self.impossible.insert(goal, failures);
        Ok(())
    }

    fn add_population(&mut self, class: &NamedNode, shape: ShapeId) -> Result<(), Failure> {
        let instance = self.theory.formulas.instance(class);
        let census = self.theory.census.get(class);
        let is_forbidden = census.is_some_and(|census| census.bounds.most == Some(0));
        // Nodes that must be linked to are best made by those that link to them.
        if is_forbidden
            || self.covered_by_linked.contains(&instance)
            || self.solver.existing.has_instances(class)
        {
            return Ok(());
        }
        let shapes = self.theory.shapes;
        self.add(instance, shape).map_err(|mut failure| {
            if shapes.all[shape].target_classes().count() > 1 {
                failure.subject = format!("the shapes of {}", shapes.prefixes.iri(class));
            }
            failure
        })
    }

    fn add_counted_classes(&mut self) -> Result<(), Failure> {
        let shapes = self.theory.shapes;
        for (&class, census) in &self.theory.census {
            let first = census.shapes[0];
            if let Bounds {
                least,
                most: Some(most),
            } = census.bounds
                && most < least
            {
                let counts = census
                    .shapes
                    .iter()
                    .flat_map(|&id| ConstraintId::all_of(shapes, id));
                let reason =
                    format!("it needs at least {least} instances and may have at most {most}");
                let subject = format!("the shapes of {}", shapes.prefixes.iri(class));
                return Err(Failure::new(
                    Clash::new(reason, counts.map(Some)),
                    subject,
                    &shapes.all[first].span,
                ));
            }
            match census.bounds.least {
                0 => self.add_missing_class(class, first)?,
                _ => self.add_population(class, first)?,
            }
        }
        Ok(())
    }

    /// Beside targeted shapes, one that nothing uses is no reason to refuse the file.
    fn add_untargeted(&mut self, shape: ShapeId) -> Result<(), Failure> {
        let goal = self.theory.targeted(&[shape]);
        let may_fail =
            !self.theory.by_class.is_empty() || self.theory.footprint(goal).steps.is_empty();
        match self.add(goal, shape) {
            Err(failure) if may_fail => {
                self.skipped.push((shape, *failure.clash));
                Ok(())
            }
            Err(failure) => self.pass_over(goal, failure),
            Ok(()) => Ok(()),
        }
    }

    fn add_target_node(&mut self, node: &Term, shape: ShapeId, span: &Span) -> Result<(), Failure> {
        let theory = self.theory;
        let outcome = match node {
            Term::NamedNode(iri) => {
                self.listings.entry(iri.clone()).or_default();
                Ok(())
            }
            Term::BlankNode(_) => Err(Clash::limit(
                "a blank node of the shapes cannot be named in data",
                [],
            )),
            Term::Literal(_) => {
                let goal = [
                    theory.targeted(&[shape]),
                    theory.formulas.is(node.clone(), None),
                ];
                self.solver.sources(&goal).map(drop)
            }
        };
        outcome.map_err(|clash| {
            let subject = format!("the target node {}", theory.shapes.prefixes.term(node));
            Failure::new(clash, subject, span)
        })
    }

    fn add(&mut self, goal: Formula, shape: ShapeId) -> Result<(), Failure> {
        let shapes = self.theory.shapes;
        // A shape of values, not of nodes, has nothing to make on its own.
        if self.theory.footprint(goal).is_flat {
            return Ok(());
        }
        let failure = |clash| Failure::new(clash, shapes.title(shape), &shapes.all[shape].span);
        let sources = self.solver.focus_nodes(goal).map_err(failure)?;
        let found: Vec<BlueprintId> = sources
            .iter()
            .flat_map(Source::blueprints)
            .copied()
            .collect();
        for (position, &id) in found.iter().enumerate() {
            self.top.entry(id).or_insert(Share {
                position,
                of: found.len(),
            });
        }
        for source in &sources {
            note_listed(&mut self.listings, source, &[goal], 1);
        }
        self.reach(found);
        Ok(())
    }

    /// Takes in these blueprints and all that they lead to.
    fn reach(&mut self, starts: Vec<BlueprintId>) {
        let mut next = self.reached.len();
        self.reached.extend(starts);
        while let Some(&id) = self.reached.get_index(next) {
            next += 1;
            let blueprint = self.solver.blueprint(id);
            let is_chancy = self.chancy.contains(&id);
            if !is_chancy {
                self.covered.extend(&blueprint.facts.held);
            }
            if !is_chancy && blueprint.incoming.bounds.least > 0 {
                self.covered_by_linked.extend(&blueprint.facts.held);
            }
            let doubtful = blueprint
                .parts
                .iter()
                .filter(|part| is_chancy || part.variants.len() > 1);
            let groups = doubtful
                .flat_map(|part| &part.variants)
                .flatten()
                .flat_map(|property| &property.groups);
            for &target in groups.flat_map(|group| group.source.blueprints()) {
                if self.solver.blueprint(target).incoming.bounds.least > 0
                    && !self.reached.contains(&target)
                {
                    self.chancy.insert(target);
                }
            }
            for property in blueprint
                .properties()
                .filter(|property| !property.groups.is_empty())
            {
                self.predicates
                    .extend(property.steps.iter().map(|step| step.predicate.clone()));
                for group in &property.groups {
                    match &group.source {
                        Source::Nodes(targets) => self.reached.extend(targets),
                        _ if self.theory.are_flat(&group.goal) => {}
                        source => note_listed(&mut self.listings, source, &group.goal, group.count),
                    }
                }
            }
        }
    }

    /// Solves each fixed node for all that is asked of it, which may ask more of others.
    fn settle_fixed(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_ROUNDS {
            let asked = self.listings.clone();
            for (iri, listings) in &asked {
                let goal: Vec<Formula> = listings.keys().flatten().copied().collect();
                match self.solver.fixed(iri, &goal) {
                    Ok(id) => self.fixed.insert(iri.clone(), id),
                    Err(clash) => return Err(self.commit(iri, listings, clash)),
                };
            }
            self.reached.clear();
            self.reach(
                self.top
                    .keys()
                    .chain(self.fixed.values())
                    .copied()
                    .collect(),
            );
            if self.listings == asked {
                break;
            }
        }
        Ok(())
    }

    /// Binds a node to the goals that can least spare it, so that the others no longer list it.
    /// The clash stands if that adds nothing.
    fn commit(&mut self, iri: &NamedNode, listings: &Listings, clash: Clash) -> Stop {
        let before = self.solver.commitments(iri);
        let mut by_need: Vec<_> = listings.iter().collect();
        by_need.sort_by_key(|(_, spare)| **spare);
        for (goal, _) in by_need {
            if self.solver.fixed(iri, goal).is_ok() {
                self.solver.commit(iri, goal);
            }
        }
        if self.solver.commitments(iri) > before {
            return Stop::Committed;
        }
        let subject = format!("the shapes of {}", self.theory.shapes.prefixes.iri(iri));
        Stop::Failed(Failure::new(clash, subject, &Span::default()))
    }
}

/// A declared node shape without a target.
fn is_loose(shapes: &Shapes, id: ShapeId) -> bool {
    shapes.all[id].is_declared && shapes.all[id].targets.is_empty()
}

/// The node shapes that the values of some property must meet.
fn shapes_of_values(shapes: &Shapes) -> IndexSet<ShapeId> {
    let is_node_shape = |id: &ShapeId| shapes.all[*id].path.is_none();
    let node_shapes_in = |id: ShapeId| shapes.all[id].inner().filter(is_node_shape);
    let property_shapes = (0..shapes.all.len()).filter(|id| !is_node_shape(id));
    reachable(property_shapes.flat_map(node_shapes_in), node_shapes_in)
}

/// Notes that the IRIs which a source lists must meet the goal, of which `needed` values are drawn.
fn note_listed(
    listings: &mut IndexMap<NamedNode, Listings>,
    source: &Source,
    goal: &[Formula],
    needed: u64,
) {
    let alternatives = source.alternatives();
    let listed: IndexSet<&Term> = alternatives
        .iter()
        .flat_map(|tests| &tests.only)
        .flatten()
        .collect();
    let spare = if alternatives.iter().any(|tests| tests.only.is_none()) {
        u64::MAX
    } else {
        (listed.len() as u64).saturating_sub(needed)
    };
    for term in listed {
        if let Term::NamedNode(iri) = term {
            let of_node = listings.entry(iri.clone()).or_default();
            let known = of_node.entry(goal.to_vec()).or_insert(spare);
            *known = spare.min(*known);
        }
    }
}
