//! Chooses the top-level kinds, so that every targeted shape gets focus nodes.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashSet;

use super::{Failure, Outcome};
use crate::diagnostic::Span;
use crate::rdf::graph::reachable;
use crate::shacl::compile::advice::title;
use crate::shacl::compile::clash::Clash;
use crate::shacl::compile::formula::{Formula, Node, TRUE};
use crate::shacl::compile::route::Route;
use crate::shacl::compile::search::MOST_VARIANTS;
use crate::shacl::compile::solution::{Bounds, KindId, Source};
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::{ShapeId, Step, Target};

/// The nodes with a fixed IRI settle in a few rounds, or something keeps adding to them.
const MOST_ROUNDS: usize = 1000;

#[derive(Default)]
pub struct Roots {
    /// Each shares `$scale` with the others of its shape: it is number `.0` of `.1`.
    pub top: IndexMap<KindId, (usize, usize)>,
    pub fixed: IndexMap<NamedNode, KindId>,
    /// All kinds that these lead to.
    pub kinds: IndexSet<KindId>,
    /// The shapes without a target that no node can meet.
    pub skipped: Vec<(ShapeId, Clash)>,
    /// For each fixed node: each goal that lists it, and how many others that goal could spare.
    goals: IndexMap<NamedNode, IndexMap<Vec<Formula>, u64>>,
    /// Some node could not meet all its goals, and has been committed to those that need it most.
    is_stale: bool,
    /// What the kinds hold, and the steps that they give values.
    covered: FxHashSet<Formula>,
    covered_by_owned: FxHashSet<Formula>,
    predicates: FxHashSet<NamedNode>,
}

pub fn choose(solver: &mut Solver) -> Outcome<Roots> {
    loop {
        let roots = attempt(solver)?;
        if !roots.is_stale {
            return Ok(roots);
        }
        solver.forget();
    }
}

fn attempt(solver: &mut Solver) -> Outcome<Roots> {
    let (shapes, mut roots) = (solver.theory.shapes, Roots::default());
    let inner = |id: ShapeId| shapes.all[id].inner();
    let is_node_shape = |id: &ShapeId| shapes.all[*id].path.is_none();
    let of_values = (0..shapes.all.len())
        .filter(|id| !is_node_shape(id))
        .flat_map(inner)
        .filter(is_node_shape);
    let of_values = reachable(of_values, |id| inner(id).filter(is_node_shape));
    let referenced: FxHashSet<ShapeId> = (0..shapes.all.len()).flat_map(inner).collect();
    let is_loose = |id: ShapeId| shapes.all[id].is_declared && shapes.all[id].targets.is_empty();

    for (id, shape) in shapes.all.iter().enumerate() {
        for (target, span) in &shape.targets {
            match target {
                Target::Node(node) => roots.target_node(solver, node, id, span)?,
                Target::Class(class)
                    if !of_values.contains(&id) && !solver.postponed.contains(class) =>
                {
                    // If this fails, another class may yet bring instances with it. If none does, it fails again below.
                    roots.target_class(solver, class, id, false).ok();
                }
                _ => {}
            }
        }
        if is_loose(id) && !referenced.contains(&id) {
            roots.untargeted(solver, id)?;
        }
    }
    roots.counted_classes(solver)?;
    roots.settle_fixed(solver)?;
    if roots.is_stale {
        return Ok(roots);
    }
    // What only other shapes refer to, and has not got nodes through them.
    let mut reached = reachable(
        (0..shapes.all.len())
            .filter(|&id| !shapes.all[id].targets.is_empty() || !referenced.contains(&id)),
        inner,
    );
    for (id, shape) in shapes.all.iter().enumerate() {
        for (target, _) in &shape.targets {
            match target {
                Target::Class(class) => roots.target_class(solver, class, id, true)?,
                Target::SubjectsOf(predicate) | Target::ObjectsOf(predicate)
                    if !roots.predicates.contains(predicate) =>
                {
                    let has_value = solver.theory.formulas.some(
                        &Route::Step(Step::forward(predicate.clone())),
                        TRUE,
                        None,
                    );
                    roots.add(solver, has_value, id)?;
                }
                _ => {}
            }
        }
        if is_loose(id) && !reached.contains(&id) {
            reached.extend(reachable([id], inner));
            roots.untargeted(solver, id)?;
        }
    }
    roots.settle_fixed(solver)?;
    Ok(roots)
}

impl Roots {
    fn target_class(
        &mut self,
        solver: &mut Solver,
        class: &NamedNode,
        shape: ShapeId,
        only_if_missing: bool,
    ) -> Outcome<()> {
        let instance = solver.theory.formulas.add(Node::Instance(class.clone()));
        // Nodes that must be linked to are best made by those that link to them.
        let is_covered = if only_if_missing {
            &self.covered
        } else {
            &self.covered_by_owned
        }
        .contains(&instance);
        let is_forbidden = solver
            .theory
            .census
            .get(class)
            .is_some_and(|census| census.bounds.most == Some(0));
        if is_covered
            || is_forbidden
            || solver
                .existing
                .is_some_and(|existing| !existing.instances(class).is_empty())
        {
            return Ok(());
        }
        self.add(solver, instance, shape)
    }

    fn counted_classes(&mut self, solver: &mut Solver) -> Outcome<()> {
        let counted = solver.theory.census.iter();
        let counted = counted.map(|(&class, census)| (class, census.bounds, census.shapes[0]));
        for (class, Bounds { least, most }, shape) in counted.collect::<Vec<_>>() {
            if let Some(most) = most.filter(|&most| most < least) {
                let shapes = solver.theory.shapes;
                let counts = solver.theory.census[class].shapes.iter().flat_map(|&id| {
                    (0..shapes.all[id].constraints.len()).map(move |at| Some((id, at)))
                });
                return Err(Box::new(Failure {
                    clash: Clash::new(
                        format!("it needs at least {least} instances and may have at most {most}"),
                        counts,
                    ),
                    what: format!("the shapes of {}", shapes.prefixes.iri(class)),
                    span: shapes.all[shape].span.clone(),
                    circle: None,
                }));
            } else if most != Some(0) {
                self.target_class(solver, class, shape, false)?;
            }
        }
        Ok(())
    }

    /// Beside targeted shapes, one that nothing uses is no reason to refuse the file.
    fn untargeted(&mut self, solver: &mut Solver, shape: ShapeId) -> Outcome<()> {
        let goal = solver.theory.targeted(&[shape]);
        let may_fail =
            !solver.theory.by_class.is_empty() || solver.theory.footprint(goal).steps.is_empty();
        self.add(solver, goal, shape).or_else(|failure| {
            self.skipped.push((shape, failure.clash.clone()));
            if may_fail { Ok(()) } else { Err(failure) }
        })
    }

    fn target_node(
        &mut self,
        solver: &mut Solver,
        node: &Term,
        shape: ShapeId,
        span: &Span,
    ) -> Outcome<()> {
        let failure = |clash, solver: &Solver| {
            Box::new(Failure {
                clash,
                what: format!(
                    "the target node {}",
                    solver.theory.shapes.prefixes.term(node)
                ),
                span: span.clone(),
                circle: None,
            })
        };
        match node {
            Term::NamedNode(iri) => drop(self.goals.entry(iri.clone()).or_default()),
            Term::BlankNode(_) => {
                return Err(failure(
                    Clash::limit("a blank node of the shapes cannot be named in data", []),
                    solver,
                ));
            }
            Term::Literal(_) => {
                let goal = [
                    solver.theory.targeted(&[shape]),
                    solver.theory.formulas.is(node.clone(), None),
                ];
                solver
                    .sources(&goal)
                    .map_err(|clash| failure(clash, solver))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, solver: &mut Solver, goal: Formula, shape: ShapeId) -> Outcome<()> {
        let shapes = solver.theory.shapes;
        // A shape of values, not of nodes, has nothing to make on its own.
        if solver.theory.footprint(goal).is_flat {
            return Ok(());
        }
        let sources = solver.identities(&[goal], MOST_VARIANTS, &|solver, facts| {
            solver.top_level(facts)
        });
        let sources = sources.map_err(|clash| {
            Box::new(Failure {
                clash,
                what: title(shapes, shape),
                circle: None,
                span: shapes.all[shape].span.clone(),
            })
        })?;
        let kinds: Vec<KindId> = sources
            .iter()
            .flat_map(|source| {
                if let Source::Nodes(kinds) = source {
                    &kinds[..]
                } else {
                    &[]
                }
            })
            .copied()
            .collect();
        for (at, &kind) in kinds.iter().enumerate() {
            self.top.entry(kind).or_insert((at, kinds.len()));
        }
        sources
            .iter()
            .for_each(|source| self.note_listed(source, &[goal], 1));
        self.reach(solver, kinds);
        Ok(())
    }

    fn note_listed(&mut self, source: &Source, goal: &[Formula], needed: u64) {
        let Source::Terms(alternatives, _) = source else {
            return;
        };
        let listed: IndexSet<&Term> = alternatives
            .iter()
            .flat_map(|tests| &tests.only)
            .flatten()
            .collect();
        let is_open = alternatives.iter().any(|tests| tests.only.is_none());
        let spare = if is_open {
            u64::MAX
        } else {
            (listed.len() as u64).saturating_sub(needed)
        };
        for term in listed {
            if let Term::NamedNode(iri) = term {
                let known = self
                    .goals
                    .entry(iri.clone())
                    .or_default()
                    .entry(goal.to_vec())
                    .or_insert(spare);
                *known = spare.min(*known);
            }
        }
    }

    fn reach(&mut self, solver: &mut Solver, kinds: Vec<KindId>) {
        let mut at = self.kinds.len();
        self.kinds.extend(kinds);
        while let Some(&id) = self.kinds.get_index(at) {
            at += 1;
            let kind = &solver.kinds[id];
            self.covered.extend(&kind.facts.held);
            self.covered_by_owned.extend(
                kind.facts
                    .held
                    .iter()
                    .filter(|_| kind.supply.bounds.least > 0),
            );
            let groups: Vec<_> = kind
                .properties()
                .flat_map(|property| &property.groups)
                .cloned()
                .collect();
            let used = kind
                .properties()
                .filter(|property| !property.groups.is_empty())
                .flat_map(|property| &property.steps);
            self.predicates
                .extend(used.map(|step| step.predicate.clone()));
            for group in groups {
                match &group.source {
                    Source::Nodes(kinds) => self.kinds.extend(kinds),
                    source
                        if !group
                            .goal
                            .iter()
                            .all(|&part| solver.theory.footprint(part).is_flat) =>
                    {
                        self.note_listed(source, &group.goal, group.count)
                    }
                    _ => {}
                }
            }
        }
    }

    /// Solves each fixed node for all that is asked of it, which may ask more of others.
    fn settle_fixed(&mut self, solver: &mut Solver) -> Outcome<()> {
        for _ in 0..MOST_ROUNDS {
            let asked = self.goals.clone();
            for (iri, goals) in &asked {
                match solver.fixed(iri, &goals.keys().flatten().copied().collect::<Vec<_>>()) {
                    Ok(kind) => self.fixed.extend([(iri.clone(), kind)]),
                    Err(_) if commit(solver, iri, goals) => {
                        self.is_stale = true;
                        return Ok(());
                    }
                    Err(clash) => {
                        let what =
                            format!("the shapes of {}", solver.theory.shapes.prefixes.iri(iri));
                        return Err(Box::new(Failure {
                            clash,
                            what,
                            span: Span::default(),
                            circle: None,
                        }));
                    }
                }
            }
            self.kinds.clear();
            self.reach(
                solver,
                self.top
                    .keys()
                    .chain(self.fixed.values())
                    .copied()
                    .collect(),
            );
            if self.goals == asked {
                break;
            }
        }
        Ok(())
    }
}

/// Binds a node to the goals that can least spare it, so that the others no longer list it.
/// False if that adds nothing.
fn commit(solver: &mut Solver, iri: &NamedNode, goals: &IndexMap<Vec<Formula>, u64>) -> bool {
    let mut by_need: Vec<_> = goals.iter().collect();
    by_need.sort_by_key(|(_, spare)| **spare);
    let mut has_grown = false;
    for (goal, _) in by_need {
        if solver.fixed(iri, goal).is_ok() {
            let committed = solver.commitments.entry(iri.clone()).or_default();
            goal.iter()
                .for_each(|&part| has_grown |= committed.insert(part));
        }
    }
    has_grown
}
