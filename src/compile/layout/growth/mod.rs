//! Grows the graph from a root: leaves out what is not tied to it, and sizes the rest by its role.
//!
//! It starts from populations that conform, and changes only what no constraint depends on.

mod role;
mod roles;
mod root;
mod sizes;
mod vocabulary;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::kinship;
use super::links::{Links, Mode};
use super::names::Names;
use super::populations::Populations;
use crate::compile::solve::{BlueprintId, Solution};
use crate::diagnostic::Result;
use crate::plan::ast::{Commented, Statement};
use crate::plan::expr::{Expr, Syntax};
use crate::rdf::graph::reachable;
use crate::realism::words;
use role::Role;

/// The parameter with the distribution of the picks from a pool.
pub const SKEW: &str = "skew";

pub struct Growth {
    /// The blueprints that are kept, from the root outward.
    pub roles: IndexMap<BlueprintId, Role>,
    sizes: FxHashMap<BlueprintId, Expr>,
}

impl Growth {
    /// Changes the links of the populations, and their order, to suit.
    pub fn from(root: &str, solution: &Solution, populations: &mut Populations) -> Result<Self> {
        let instances = root::instances(solution, root)?;
        let rigid = rigid(solution, populations);
        let links = &mut populations.links;
        let mut roles = roles::assign(solution, links, &rigid, &instances);
        for at in 0..links.count() {
            let link = &mut links[at];
            if link.mode == Mode::Along {
                link.targets.retain(|id| roles.contains_key(id));
            }
            if !roles.contains_key(&link.owner) {
                link.mode = Mode::Dropped;
            }
        }
        kinship::pair_inverses(solution, links);
        settle(solution, links, &mut roles);
        let order = makers_first(links, &roles);
        let can_stand_alone = |id| solution[id].incoming.bounds.least == 0;
        let sizes = sizes::find(&roles, &order, links, can_stand_alone);
        for at in 0..links.count() {
            let link = &mut links[at];
            let is_pooled = |id| roles.get(id).is_some_and(|role: &Role| role.is_pool());
            link.is_skewed =
                link.mode == Mode::Shared && matches!(&link.targets[..], [id] if is_pooled(id));
        }
        populations.descent.order = order;
        Ok(Self { roles, sizes })
    }

    /// Gives the populations their sizes, and returns the parameters that those refer to.
    pub fn size(self, names: &Names, populations: &mut Populations) -> Vec<Commented<Statement>> {
        let parameter = |name: String, value, remark: &str| Commented {
            comments: Vec::new(),
            node: Statement::Param { name, value },
            remark: Some(remark.into()),
        };
        let mut parameters = Vec::new();
        let mut taken = IndexSet::new();
        for (&id, &role) in self.roles.iter().filter(|(_, role)| **role != Role::Bound) {
            let mut size = self.sizes.get(&id).cloned();
            if !matches!(role, Role::Root | Role::Part)
                && let Some(size) = &mut size
            {
                let stem = words(&names.of(id)).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
                let mut name = format!("n_{stem}");
                while !taken.insert(name.clone()) {
                    name.push('_');
                }
                let value = std::mem::replace(size, Syntax::Param(name.clone()).into());
                parameters.push(parameter(name, value, role.description()));
            }
            populations.resize(id, size);
        }
        if populations.links.iter().any(|link| link.is_skewed) {
            let skew = Expr::call("zipf", [Expr::number(0.8)]);
            parameters.push(parameter(
                SKEW.into(),
                skew,
                "the first nodes of a pool are picked most",
            ));
        }
        parameters
    }
}

/// The blueprints whose numbers must agree with those of others, or with a census.
fn rigid(solution: &Solution, populations: &Populations) -> IndexSet<BlueprintId> {
    let links = &populations.links;
    let matched = links.iter().filter(|link| link.mode == Mode::Matched);
    let makers = |id: BlueprintId| {
        let making = links
            .iter()
            .filter(move |link| link.mode == Mode::Children && link.targets == [id]);
        making.map(|link| link.owner)
    };
    let mut rigid = reachable(matched.map(|link| link.owner), makers);
    let reached = solution.reached.iter().copied();
    rigid.extend(reached.filter(|&id| populations.is_exact(id) || roles::is_counted(solution, id)));
    let balanced = links
        .iter()
        .filter(|link| link.mode == Mode::Balanced && link.targets != [link.owner]);
    rigid.extend(balanced.map(|link| link.owner));
    rigid
}

/// A part that no link could make is shared after all, and what no link picks is a part.
fn settle(solution: &Solution, links: &Links, roles: &mut IndexMap<BlueprintId, Role>) {
    for (&id, role) in roles {
        let is_reached_by = |mode| {
            links
                .iter()
                .any(|link| link.mode == mode && link.targets.contains(&id))
        };
        if *role == Role::Part
            && !is_reached_by(Mode::Children)
            && solution[id].incoming.bounds.least == 0
        {
            *role = Role::Shared;
        } else if role.is_pool() && is_reached_by(Mode::Children) && !is_reached_by(Mode::Shared) {
            *role = Role::Part;
        }
    }
}

/// From the root outward, but for a blueprint that has to wait for one that makes its nodes.
fn makers_first(links: &Links, roles: &IndexMap<BlueprintId, Role>) -> Vec<BlueprintId> {
    fn place(
        id: BlueprintId,
        makers: &FxHashMap<BlueprintId, Vec<BlueprintId>>,
        order: &mut IndexSet<BlueprintId>,
    ) {
        if order.contains(&id) {
            return;
        }
        for &maker in makers.get(&id).into_iter().flatten() {
            place(maker, makers, order);
        }
        order.insert(id);
    }
    let mut makers: FxHashMap<BlueprintId, Vec<BlueprintId>> = FxHashMap::default();
    for &id in roles.keys() {
        for child in roles::children_of(links, id) {
            makers.entry(child).or_default().push(id);
        }
    }
    let mut order = IndexSet::new();
    for &id in roles.keys() {
        place(id, &makers, &mut order);
    }
    order.into_iter().collect()
}
