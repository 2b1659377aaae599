//! Walks outward from the roots, gives each blueprint on the way a role, and sets the modes of the
//! links to suit.
//!
//! A link changes its mode only where neither end counts the other, so the data still conforms.

use indexmap::{IndexMap, IndexSet};
use oxrdf::Term;

use super::role::Role;
use super::vocabulary;
use crate::compile::layout::latitude::takes_any_number;
use crate::compile::layout::links::{Link, Links, Mode};
use crate::compile::solve::{BlueprintId, Identity, Solution, Source};
use crate::rdf::graph::reachable;
use crate::shacl::model::Target;

/// Further from a root than this, nothing becomes a part, since parts of parts multiply.
const DEEPEST_PART: usize = 4;

pub struct Walk<'w, 's> {
    solution: &'w Solution<'w>,
    links: &'w mut Links<'s>,
    /// The blueprints whose sizes must stay in the ratio that they have.
    rigid: &'w IndexSet<BlueprintId>,
    /// With how many links each is from a root.
    found: IndexMap<BlueprintId, (Role, usize)>,
}

/// The blueprints that are tied to the roots, the nearest first.
pub fn assign(
    solution: &Solution,
    links: &mut Links,
    rigid: &IndexSet<BlueprintId>,
    instances: &[BlueprintId],
) -> IndexMap<BlueprintId, Role> {
    let mut walk = Walk {
        solution,
        links,
        rigid,
        found: IndexMap::new(),
    };
    let roots = walk.roots(instances);
    for &root in &roots {
        walk.add(root, Role::Root, 0);
    }
    walk.add_containers(&roots);
    walk.add_dependents(&roots);
    walk.add_demanded();
    let mut next = 0;
    while let Some((&id, &(_, depth))) = walk.found.get_index(next) {
        next += 1;
        walk.leave(id, depth + 1);
    }
    let found = walk.found.into_iter();
    found.map(|(id, (role, _))| (id, role)).collect()
}

impl Walk<'_, '_> {
    fn add(&mut self, id: BlueprintId, role: Role, depth: usize) {
        let role = match role {
            _ if self.rigid.contains(&id) || self.solution[id].is_fixed() => Role::Bound,
            _ if self.solution[id].is_owned() && role != Role::Root => Role::Part,
            role => role,
        };
        self.found.entry(id).or_insert((role, depth));
    }

    fn makers(&self, id: BlueprintId) -> Vec<BlueprintId> {
        let links = self.links.iter();
        let making = links.filter(|link| link.mode == Mode::Children && link.targets == [id]);
        making.map(|link| link.owner).collect()
    }

    /// Where the instances come only with an owner, their owners stand in for them.
    fn roots(&self, instances: &[BlueprintId]) -> Vec<BlueprintId> {
        let needs_owner = |id: BlueprintId| self.solution[id].incoming.bounds.least > 0;
        let mut roots = instances.to_vec();
        roots.retain(|id| self.solution.top.contains_key(id));
        if roots.is_empty() {
            roots.extend(instances.iter().filter(|&&id| !needs_owner(id)).take(1));
        }
        if roots.is_empty() {
            let owners =
                |id| Vec::from_iter(self.makers(id).into_iter().filter(|_| needs_owner(id)));
            roots.extend(reachable([instances[0]], owners));
            roots.retain(|&id| !needs_owner(id));
        }
        roots
    }

    fn stands_alone(&self, id: BlueprintId) -> bool {
        self.solution.top.contains_key(&id)
            && !self.found.contains_key(&id)
            && !self.rigid.contains(&id)
            && !self.solution[id].is_owned()
            && !self.solution[id].is_fixed()
    }

    /// The one link that best holds the roots, and then one that holds its owner, and so on.
    fn add_containers(&mut self, roots: &[BlueprintId]) {
        let mut held = roots.to_vec();
        let mut least_fitness = 1;
        loop {
            let positions = (0..self.links.count()).rev();
            let rated = positions.map(|at| (self.fitness(&self.links[at], &held), at));
            let best = rated.max_by_key(|&(fitness, _)| fitness);
            let Some((_, at)) = best.filter(|&(fitness, _)| fitness >= least_fitness) else {
                return;
            };
            let link = &mut self.links[at];
            link.mode = Mode::Holding;
            let container = link.owner;
            link.targets = std::mem::replace(&mut held, vec![container]);
            self.add(container, Role::Container, 0);
            least_fitness = 3;
        }
    }

    /// How much the link looks like that of a container to these contents. 0 if it cannot be one.
    fn fitness(&self, link: &Link, contents: &[BlueprintId]) -> u32 {
        let solution = self.solution;
        let is_possible = matches!(link.mode, Mode::Shared | Mode::Children)
            && matches!(link.group.source, Source::Nodes(_))
            && link.group.within.least <= 1
            && self.stands_alone(link.owner)
            && !contents.is_empty()
            && contents
                .iter()
                .all(|&id| takes_any_number(solution, link, id));
        if !is_possible {
            return 0;
        }
        let predicate = &link.steps[0].predicate;
        let mut classes = contents.iter().flat_map(|&id| &solution[id].types);
        let is_direct = link.targets.iter().any(|id| contents.contains(id));
        let is_container = solution[link.owner]
            .types
            .iter()
            .any(vocabulary::is_container);
        let is_named = classes.any(|class| vocabulary::is_named_after(predicate, class));
        match (
            is_container,
            is_named,
            vocabulary::names_contents(predicate),
        ) {
            (true, true, _) => 4,
            (true, _, true) => 3,
            (false, true, _) => 2,
            (false, _, true) if is_direct => 1,
            _ => 0,
        }
    }

    /// What cannot be without a root, as a review cannot without its product.
    fn add_dependents(&mut self, roots: &[BlueprintId]) {
        let needs_root = |link: &&Link| {
            link.mode == Mode::Shared
                && link.group.within.least > 0
                && link.targets.iter().any(|id| roots.contains(id))
        };
        let owners: Vec<_> = self
            .links
            .iter()
            .filter(needs_root)
            .map(|link| link.owner)
            .collect();
        for id in owners {
            if self.stands_alone(id) && !self.is_linked_from(roots, id) {
                self.add(id, Role::Dependent, 1);
            }
        }
    }

    fn is_linked_from(&self, owners: &[BlueprintId], id: BlueprintId) -> bool {
        let mut links = owners.iter().flat_map(|&owner| self.links.from(owner));
        links.any(|link| link.targets.contains(&id))
    }

    /// Data without the target nodes, or with too few of a counted class, would not conform.
    fn add_demanded(&mut self) {
        let solution = self.solution;
        for shape in &solution.theory.shapes.all {
            for (target, _) in &shape.targets {
                if let Target::Node(node) = target {
                    self.add_fixed(node, 1);
                }
            }
        }
        for &id in solution
            .reached
            .iter()
            .filter(|&&id| is_counted(solution, id))
        {
            self.add(id, Role::Bound, 1);
        }
    }

    fn add_fixed(&mut self, node: &Term, depth: usize) {
        if let Term::NamedNode(iri) = node
            && let Some(&id) = self.solution.fixed.get(iri)
        {
            self.add(id, Role::Bound, depth);
        }
    }

    /// Adds all that the blueprint leads to, which is `depth` links from a root.
    fn leave(&mut self, id: BlueprintId, depth: usize) {
        let solution = self.solution;
        if self.rigid.contains(&id) {
            for &other in self.rigid {
                self.add(other, Role::Bound, depth);
            }
        }
        for group in solution[id]
            .properties()
            .flat_map(|property| &property.groups)
        {
            let listed = group
                .source
                .alternatives()
                .iter()
                .filter_map(|tests| tests.listed());
            for node in listed.flatten() {
                self.add_fixed(&node, depth);
            }
        }
        for at in self.links.positions(id) {
            if matches!(self.links[at].mode, Mode::Dropped | Mode::Along) {
                continue;
            }
            for target in self.links[at].targets.clone() {
                if !self.found.contains_key(&target) {
                    self.add(target, self.role_by(&self.links[at], target, depth), depth);
                }
                // Its nodes can be picked only if something makes them.
                if self.links[at].mode == Mode::Shared && solution[target].is_owned() {
                    for maker in self.makers(target) {
                        self.add(maker, Role::Shared, depth);
                    }
                }
            }
            self.links[at].mode = self.mode_of(&self.links[at], depth);
            // The pools are sized for the links to them, so no link strays to another kind.
            self.links[at].is_exact = true;
        }
    }

    fn role_by(&self, link: &Link, id: BlueprintId, depth: usize) -> Role {
        let blueprint = &self.solution[id];
        let theory = self.solution.theory;
        let mut classes = blueprint.types.iter().flat_map(|it| theory.ancestry(it));
        let named = classes.find_map(|class| vocabulary::role_of(&class));
        let has_values = blueprint.properties().any(|it| !it.groups.is_empty());
        let others = self
            .links
            .iter()
            .filter(|other| other.targets.contains(&id));
        let predicates: IndexSet<_> = others.map(|other| &other.steps[0].predicate).collect();
        match named {
            Some(Role::Part) if depth > DEEPEST_PART && link.mode != Mode::Children => Role::Shared,
            Some(role) => role,
            None if link.mode == Mode::Children || blueprint.identity == Identity::Blank => {
                Role::Part
            }
            None if vocabulary::names_contents(&link.steps[0].predicate) && depth == 1 => {
                Role::Part
            }
            None if !has_values => Role::Code,
            None if predicates.len() == 1 && link.group.within.most.is_none() && depth == 1 => {
                Role::Part
            }
            None => Role::Shared,
        }
    }

    fn mode_of(&self, link: &Link, depth: usize) -> Mode {
        let (Source::Nodes(_), &[target]) = (&link.group.source, &link.targets[..]) else {
            return link.mode;
        };
        let solution = self.solution;
        let (role, _) = self.found[&target];
        let is_loop = target == link.owner && link.group.within.least == 0;
        let is_free = role != Role::Bound && !solution[target].is_owned();
        match (link.mode, role) {
            // There may be only one container.
            (Mode::Shared | Mode::Earlier, Role::Container) if is_loop => Mode::Dropped,
            (Mode::Shared, _) if is_loop && is_free && !link.steps[0].is_inverse => Mode::Earlier,
            (Mode::Shared, Role::Part)
                if is_free && depth <= DEEPEST_PART && !self.makes(target, link.owner) =>
            {
                Mode::Children
            }
            (Mode::Children, Role::Root | Role::Container | Role::Shared | Role::Code)
                if is_free
                    && !solution.theory.is_list_cell(&link.group.goal)
                    && !is_computed(solution, target) =>
            {
                Mode::Shared
            }
            (mode, _) => mode,
        }
    }

    /// Whether nodes of the one blueprint are, or bring with them, nodes of the other.
    fn makes(&self, maker: BlueprintId, made: BlueprintId) -> bool {
        reachable([maker], |id| children_of(self.links, id)).contains(&made)
    }
}

pub fn children_of(links: &Links, id: BlueprintId) -> Vec<BlueprintId> {
    let making = links
        .from(id)
        .iter()
        .filter(|link| link.mode == Mode::Children);
    making.map(|link| link.targets[0]).collect()
}

pub fn is_counted(solution: &Solution, id: BlueprintId) -> bool {
    let mut types = solution[id].types.iter();
    types.any(|class| solution.theory.census.contains_key(class))
}

/// Whether some of its values follow from those of the nodes around it.
fn is_computed(solution: &Solution, id: BlueprintId) -> bool {
    let mut groups = solution[id].properties().flat_map(|it| &it.groups);
    groups.any(|it| {
        matches!(
            it.source,
            Source::Computed(_) | Source::Numbered(_) | Source::Along(_)
        )
    })
}
