//! Decides for each link whether it makes new nodes or picks old ones, and sizes the populations.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::matching::{self, Matching};
use super::{Branch, Failure, Outcome, Roots, placed};
use crate::plan::ast::{Commented, Statement};
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::rdf::graph::reachable;
use crate::shacl::compile::clash::Clash;
use crate::shacl::compile::formula::Node;
use crate::shacl::compile::solution::{Amount, Bounds, Group, Identity, KindId, Source};
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::{ShapeId, Step};

/// A link that would give each node more descendants than this picks from a pool instead.
const MOST_DESCENDANTS: f64 = 200.0;
/// The most nodes that the smallest balanced arrangement may have.
const LARGEST_UNIT: u64 = 100_000;

pub const CIRCLE: &str = "links that are required and bounded at both ends run in a circle";

pub struct Link {
    pub owner: KindId,
    pub branch: Branch,
    pub steps: Vec<Step>,
    pub shape: Option<ShapeId>,
    pub group: Group,
    pub amount: Amount,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Children,
    Shared,
    /// Dealt evenly over a population sized to fit, since both ends are bounded.
    Balanced,
    /// One end of a link at which a circle was cut.
    Matched,
    /// Optional, and it would lead on for ever.
    Dropped,
}

impl Link {
    pub fn targets(&self) -> &[KindId] {
        match &self.group.source {
            Source::Nodes(kinds) => kinds,
            Source::Ring => std::slice::from_ref(&self.owner),
            _ => &[],
        }
    }
}

#[derive(Default)]
pub struct Populations {
    pub links: Vec<Link>,
    pub matchings: Vec<Matching>,
    /// Every kind after those that make its nodes.
    pub order: Vec<KindId>,
    /// The kinds that have `$scale` nodes of their own.
    pooled: IndexSet<KindId>,
    /// How many nodes a kind needs of its own at any scale.
    floors: FxHashMap<KindId, u64>,
    /// How many nodes a kind may have, where a shape counts its class.
    ceilings: FxHashMap<KindId, u64>,
    /// For kinds whose sizes must be in an exact ratio: their nodes in each unit.
    per_unit: IndexMap<KindId, u64>,
    unit: u64,
    links_of: FxHashMap<KindId, Vec<usize>>,
    /// About how many nodes each node of a kind brings with it; `None` while it is being visited.
    descendants: FxHashMap<KindId, Option<f64>>,
}

pub fn size(solver: &mut Solver, roots: &Roots) -> Outcome<Populations> {
    let mut populations = Populations {
        pooled: roots.top.keys().copied().collect(),
        ..Populations::default()
    };
    for &owner in &roots.kinds {
        for (branch, property) in placed(&solver.kinds[owner]) {
            let is_link = |group: &&Group| {
                !matches!(group.source, Source::Itself)
                    && (property.steps[0].is_inverse
                        || !matches!(group.source, Source::Terms(..) | Source::Chosen(_)))
            };
            for group in property.groups.iter().filter(is_link) {
                let is_balanced = matches!(&group.source, Source::Nodes(kinds) if solver.kinds[kinds[0]].supply.bounds.least > 1)
                    || group.source == Source::Ring;
                let (steps, mode) = (
                    property.steps.clone(),
                    if is_balanced {
                        Mode::Balanced
                    } else if group.source == Source::Matched {
                        Mode::Matched
                    } else {
                        Mode::Shared
                    },
                );
                populations
                    .links_of
                    .entry(owner)
                    .or_default()
                    .push(populations.links.len());
                populations.links.push(Link {
                    owner,
                    branch,
                    steps,
                    shape: property.shape,
                    group: group.clone(),
                    amount: group.amount(solver.theory.fill),
                    mode,
                });
            }
        }
    }
    let exact = populations.exact_kinds(solver);
    populations.pooled.extend(exact.iter().filter(|&&kind| {
        !is_owned(solver, kind) && !matches!(solver.kinds[kind].identity, Identity::Fixed(_))
    }));
    for &kind in roots
        .top
        .keys()
        .chain(roots.fixed.values())
        .chain(&roots.kinds)
    {
        let twins = solver.twins.len();
        populations.visit(solver, kind, &exact).inspect_err(|_| {
            if solver.twins.len() == twins {
                solver.postponed.extend(solver.kinds[kind].types.clone());
            }
        })?;
    }
    populations.order.reverse();
    populations.set_floors(solver, roots);
    populations.set_counted(solver);
    populations.balance(solver, &exact)?;
    populations.matchings = matching::find(solver, roots, &populations)?;
    Ok(populations)
}

/// Whether its nodes limit or require the links to them, and so come only with those.
fn is_owned(solver: &Solver, kind: KindId) -> bool {
    solver.kinds[kind].supply.bounds != Bounds::default()
}

impl Populations {
    /// The kinds at the ends of balanced links, and those whose sizes theirs follow from.
    fn exact_kinds(&self, solver: &Solver) -> IndexSet<KindId> {
        let balanced = self
            .links
            .iter()
            .filter(|link| link.mode == Mode::Balanced && link.group.source != Source::Ring);
        let owners = |kind: KindId| {
            self.links
                .iter()
                .filter(move |link| link.targets() == [kind] && is_owned(solver, kind))
                .map(|link| link.owner)
        };
        reachable(balanced.map(|link| link.targets()[0]), owners)
    }

    fn visit(
        &mut self,
        solver: &mut Solver,
        kind: KindId,
        exact: &IndexSet<KindId>,
    ) -> Outcome<()> {
        if self.descendants.contains_key(&kind) {
            return Ok(());
        }
        self.descendants.insert(kind, None);
        let mut descendants = 1.0;
        for at in self.links_of.get(&kind).cloned().unwrap_or_default() {
            let link = &self.links[at];
            let Source::Nodes(targets) = link.group.source.clone() else {
                continue;
            };
            let (target, is_owned, most) = (
                targets[0],
                is_owned(solver, targets[0]),
                link.amount.bounds().1 as f64,
            );
            let is_counted = |class| solver.theory.census.contains_key(class);
            let wants_pool = exact.contains(&target)
                || solver.kinds[target].types.iter().any(is_counted)
                || targets.len() > 1
                || (!solver.kinds[target].types.is_empty()
                    && solver.prefers_pool(&link.group.goal));
            if wants_pool && !is_owned {
                self.pooled.extend(targets);
            } else if self.descendants.get(&target) == Some(&None) {
                match (
                    link.group.within.least,
                    solver.kinds[target].supply.bounds.most,
                    link.mode,
                ) {
                    (_, None, Mode::Shared) => {}
                    (0, ..) => self.links[at].mode = Mode::Dropped,
                    _ => {
                        let there = self
                            .links
                            .iter()
                            .find(|there| there.owner == target && there.targets() == [kind]);
                        let (out, back) = (&there.unwrap_or(link).steps[0], &link.steps[0]);
                        for mut twins in [
                            [out.clone(), back.reversed()],
                            [out.reversed(), back.clone()],
                        ] {
                            twins.sort_by_key(|step| !step.is_inverse);
                            if !twins[1].is_inverse && !solver.twins.contains(&twins) {
                                solver.twins.push(twins);
                            }
                        }
                        let mut failure = failure(solver, link, CIRCLE);
                        failure.circle = Some(back.predicate.clone());
                        return Err(failure);
                    }
                }
            } else {
                self.visit(solver, target, exact)?;
                let brought = most * self.descendants[&target].unwrap_or(1.0);
                let is_cell = solver.is_list_cell(&self.links[at].group.goal);
                if is_owned || is_cell || brought <= MOST_DESCENDANTS.max(most) {
                    descendants += brought;
                    self.links[at].mode = if self.links[at].mode == Mode::Balanced {
                        Mode::Balanced
                    } else {
                        Mode::Children
                    };
                } else {
                    self.pooled.insert(target);
                }
            }
        }
        self.descendants.insert(kind, Some(descendants));
        self.order.push(kind);
        Ok(())
    }

    /// Makes sure that, at any scale, each link finds enough nodes and each class has one.
    fn set_floors(&mut self, solver: &mut Solver, roots: &Roots) {
        let mut needs: FxHashMap<KindId, u64> = FxHashMap::default();
        for link in self
            .links
            .iter()
            .filter(|link| link.mode == Mode::Shared || link.group.source == Source::Ring)
        {
            let Some(&target) = link.targets().first() else {
                continue;
            };
            let (least, most) = (link.group.within.least, link.amount.bounds().1);
            // A top-level shape keeps to `$scale` nodes unless a minimum says otherwise.
            let wanted = if roots.top.contains_key(&target) || !self.pooled.contains(&target) {
                least.max(1)
            } else {
                most
            };
            let is_own = link.mode == Mode::Shared
                && least > 0
                && solver.kinds[target]
                    .types
                    .iter()
                    .any(|class| solver.kinds[link.owner].types.contains(class));
            let need = needs.entry(target).or_default();
            *need = (*need).max(
                wanted
                    + u64::from(
                        is_own || (link.mode == Mode::Shared && least > 0 && link.owner == target),
                    ),
            );
        }
        let (mut sure, mut present) = (FxHashMap::<KindId, u64>::default(), IndexSet::new());
        for &kind in &self.order {
            let from_parents = sure.get(&kind).copied().unwrap_or(0);
            let held = solver.kinds[kind]
                .facts
                .held
                .iter()
                .filter(|held| held.is_positive());
            let is_targeted = |held: &&_| matches!(&*solver.theory.node(**held), Node::Instance(class) if solver.theory.by_class.contains_key(class));
            let classes: Vec<_> = held.filter(is_targeted).copied().collect();
            let need = needs
                .get(&kind)
                .copied()
                .unwrap_or(0)
                .max(classes.iter().any(|class| !present.contains(class)).into());
            let is_fixed = matches!(solver.kinds[kind].identity, Identity::Fixed(_));
            let floor = if solver.kinds[kind].supply.bounds.least > 0 || is_fixed {
                0
            } else {
                need.saturating_sub(from_parents)
            };
            let has_own = is_fixed
                || (self.pooled.contains(&kind)
                    && roots.top.get(&kind).is_none_or(|(_, shares)| *shares == 1));
            self.floors.insert(kind, floor);
            let total = from_parents.saturating_add(floor.max(has_own.into()));
            present.extend(classes.into_iter().filter(|_| total > 0));
            for link in self
                .links_of
                .get(&kind)
                .into_iter()
                .flatten()
                .map(|&at| &self.links[at])
            {
                if link.mode == Mode::Children && link.branch.is_none() {
                    let made = sure.entry(link.targets()[0]).or_default();
                    *made = made.saturating_add(total.saturating_mul(link.amount.bounds().0));
                }
            }
        }
    }

    /// Shares the bounds of each counted class among its kinds.
    fn set_counted(&mut self, solver: &Solver) {
        for (class, census) in &solver.theory.census {
            let is_instance = |kind: &&KindId| solver.kinds[**kind].types.contains(class);
            let (fixed, kinds): (Vec<KindId>, Vec<KindId>) = self
                .order
                .iter()
                .filter(is_instance)
                .partition(|&&kind| matches!(solver.kinds[kind].identity, Identity::Fixed(_)));
            for (at, &kind) in (0..).zip(&kinds) {
                let share = |all: u64| {
                    all.saturating_sub(fixed.len() as u64 + at)
                        .div_ceil(kinds.len() as u64)
                };
                let floor = self.floors.entry(kind).or_default();
                *floor = share(census.bounds.least).max(*floor);
                if let Some(most) = census.bounds.most {
                    let ceiling = self.ceilings.entry(kind).or_insert(u64::MAX);
                    *ceiling = share(most).min(*ceiling);
                }
            }
        }
    }

    /// Finds the smallest whole numbers of nodes with which every balanced link comes out even.
    fn balance(&mut self, solver: &Solver, exact: &IndexSet<KindId>) -> Outcome<()> {
        let mut ratios: IndexMap<KindId, f64> = self
            .order
            .iter()
            .filter(|kind| exact.contains(*kind))
            .map(|&kind| (kind, self.pooled.contains(&kind).into()))
            .collect();
        let mut floors = self.floors.clone();
        for at in 0..ratios.len() {
            let (owner, ratio) = ratios
                .get_index(at)
                .map_or((0, 0.0), |(&owner, &ratio)| (owner, ratio));
            for &link in self.links_of.get(&owner).into_iter().flatten() {
                let link = &mut self.links[link];
                let (Source::Nodes(targets), Mode::Children | Mode::Balanced) =
                    (&link.group.source, link.mode)
                else {
                    continue;
                };
                let (target, bounds) = (targets[0], solver.kinds[targets[0]].supply.bounds);
                let Some(target_ratio) = ratios.get_mut(&target) else {
                    continue;
                };
                if link.branch.is_some() || ratio == 0.0 {
                    return Err(failure(
                        solver,
                        link,
                        "a link that needs several nodes at its other end stands in a choice, or on a fixed node",
                    ));
                }
                let (low, high) = (link.amount.bounds().0.max(1), link.amount.bounds().1.max(1));
                let fitting = bounds
                    .most
                    .map_or(high, |most| low.saturating_mul(most) / bounds.least.max(1));
                let high = if link.mode == Mode::Balanced {
                    high.min(fitting)
                } else {
                    low
                };
                link.amount = Amount::Between(low, high);
                *target_ratio += ratio * low as f64 / bounds.least.max(1) as f64;
                floors.insert(target, high);
            }
        }
        let fits = |unit: &u64| {
            let sizes = ratios.iter().map(|(kind, ratio)| {
                (floors.get(kind).copied().unwrap_or(0), ratio * *unit as f64)
            });
            sizes.into_iter().all(|(floor, size)| {
                (size - size.round()).abs() < 1e-7 && size.round() >= floor as f64
            })
        };
        match (
            (1..=LARGEST_UNIT).find(fits),
            self.links.iter().find(|link| link.mode == Mode::Balanced),
        ) {
            (None, Some(link)) => {
                return Err(failure(
                    solver,
                    link,
                    "no small numbers of nodes make the counts at both ends agree",
                ));
            }
            (unit, _) => self.unit = unit.unwrap_or(1),
        }
        self.per_unit = ratios
            .into_iter()
            .map(|(kind, ratio)| (kind, (ratio * self.unit as f64).round() as u64))
            .collect();
        Ok(())
    }

    pub fn unit_parameter(&self) -> Option<Commented<Statement>> {
        let units = Expr::call(
            "round",
            [Expr::scale().binary(Operator::Divide, Expr::number(self.unit))],
        );
        (!self.per_unit.is_empty()).then(|| Commented {
            comments: Vec::new(),
            node: Statement::Param {
                name: "units".into(),
                value: Expr::call("max", [Expr::number(1), units]),
            },
            remark: Some(
                "links that are bounded at both ends need their kinds in an exact ratio".into(),
            ),
        })
    }

    /// How many nodes a kind has besides those that links make.
    pub fn own_size(&self, kind: KindId, roots: &Roots) -> Option<Expr> {
        let size = self.unlimited_size(kind, roots)?;
        Some(match self.ceilings.get(&kind) {
            Some(&most) => Expr::call("min", [size, Expr::number(most)]),
            None => size,
        })
    }

    fn unlimited_size(&self, kind: KindId, roots: &Roots) -> Option<Expr> {
        let floor = self.floors.get(&kind).copied().unwrap_or(0);
        let is_child = || {
            self.links
                .iter()
                .any(|link| link.mode == Mode::Children && link.targets() == [kind])
        };
        let scaled = match (self.per_unit.get(&kind), roots.top.get(&kind)) {
            (Some(_), _) if is_child() => return None,
            (Some(&nodes), _) => {
                return Some(
                    Expr::from(Syntax::Param("units".into()))
                        .binary(Operator::Times, Expr::number(nodes)),
                );
            }
            // These shares add up to the scale exactly.
            (None, Some(&(at, shares @ 2..))) => {
                let sum = Syntax::Group(Box::new(
                    Expr::scale().binary(Operator::Plus, Expr::number(shares - 1 - at)),
                ));
                Expr::call(
                    "floor",
                    [Expr::from(sum).binary(Operator::Divide, Expr::number(shares))],
                )
            }
            _ if self.pooled.contains(&kind) && floor <= 1 => return Some(Expr::scale()),
            _ if self.pooled.contains(&kind) => Expr::scale(),
            _ => return (floor > 0).then(|| Expr::number(floor)),
        };
        Some(if floor > 0 {
            Expr::call("max", [scaled, Expr::number(floor)])
        } else {
            scaled
        })
    }
}

pub fn failure(solver: &Solver, link: &Link, reason: &str) -> Box<Failure> {
    let ends = link
        .targets()
        .iter()
        .chain([&link.owner])
        .flat_map(|&kind| &solver.kinds[kind].facts.held);
    let is_count = |held: &&_| {
        matches!(&*solver.theory.node(**held), Node::AtLeast(_, route, counted, _)
        if *counted == crate::shacl::compile::formula::TRUE && route.as_step().is_some_and(|step| step.predicate == link.steps[0].predicate))
    };
    let clash = Clash::limit(
        reason,
        ends.filter(is_count)
            .map(|&held| solver.theory.formulas.origin(held)),
    );
    Box::new(Failure {
        clash: clash.below(&link.steps[0]),
        what: "these shapes".into(),
        span: Default::default(),
        circle: None,
    })
}
