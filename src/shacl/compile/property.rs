//! Finds the values of one property: groups that together meet all its counts.
//!
//! A group is a cell: for each qualified shape it is decided whether its values meet it.

use super::Fill;
use super::clash::Clash;
use super::demands::Demands;
use super::formula::{Formula, Marker, Node, TRUE};
use super::solution::{Bounds, Group, KindId, Property, Source};
use super::solver::Solver;
use crate::domain::PLENTY;
use crate::realism;
use crate::shacl::model::Step;

/// The steps of search, for each quota, that an optional value is worth.
const WISH_STEPS: usize = 100;
/// How long a chain of links may be that are each bounded at both ends, many to many.
const LONGEST_BALANCED: usize = 6;

#[derive(Clone)]
struct Cell {
    goal: Vec<Formula>,
    /// By quota: whether the values count towards it.
    counts: Vec<bool>,
    count: u64,
}

/// One attempt to meet the quotas.
struct Placing<'p> {
    demands: &'p Demands,
    base: &'p [Formula],
    cells: Vec<Cell>,
    failure: Option<Clash>,
    /// How much longer to search.
    steps: usize,
}

impl Placing<'_> {
    fn placed(&self, quota: usize) -> u64 {
        self.cells
            .iter()
            .filter(|cell| cell.counts[quota])
            .map(|cell| cell.count)
            .sum()
    }

    fn lacking(&self, quota: usize) -> u64 {
        self.demands.quotas[quota]
            .bounds
            .least
            .saturating_sub(self.placed(quota))
    }

    fn room(&self, quota: usize) -> u64 {
        self.demands.quotas[quota]
            .bounds
            .most
            .map_or(u64::MAX, |most| most - self.placed(quota))
    }

    fn fail(&mut self, clash: Clash) -> bool {
        self.failure = Some(
            self.failure
                .take()
                .map_or_else(|| clash.clone(), |earlier| earlier.or(&clash)),
        );
        false
    }
}

impl Solver<'_> {
    pub fn property(
        &mut self,
        subject: KindId,
        steps: &[Step],
        demands: &Demands,
    ) -> Result<Property, Clash> {
        demands
            .check_counts()
            .map_err(|clash| clash.below(&steps[0]))?;
        if let Some(quota) = demands
            .quotas
            .values()
            .find(|quota| quota.bounds.least > PLENTY)
        {
            return Err(Clash::limit(
                format!("it needs more than {PLENTY} values"),
                [quota.least_origin],
            )
            .below(&steps[0]));
        }
        let base = self.base_goal(subject, steps, demands);
        let (mut cells, mut left_out) = (
            self.cells(demands, &base, usize::MAX)
                .map_err(|clash| clash.below(&steps[0]))?,
            None,
        );
        if demands.is_mentioned
            && self.theory.fill != Fill::Minimal
            && demands.total().bounds.most != Some(0)
        {
            let mut wished = demands.clone();
            for quota in (1..demands.quotas.len()).chain([0]) {
                let wished_goal = [
                    &base[..],
                    &[*demands
                        .quotas
                        .get_index(quota)
                        .map_or(&TRUE, |(counted, _)| counted)],
                ]
                .concat();
                if cells.iter().any(|cell| cell.counts[quota])
                    || (quota > 0 && self.sources(&wished_goal).is_err())
                {
                    continue;
                }
                wished.quotas[quota].bounds.least = 1;
                match self.cells(&wished, &base, WISH_STEPS * demands.quotas.len()) {
                    Ok(more) => cells = more,
                    Err(clash) => {
                        (wished.quotas[quota].bounds.least, left_out) =
                            (0, Some(clash).filter(|_| quota == 0))
                    }
                }
            }
        }
        let groups = self
            .groups(subject, steps, demands, cells)
            .map_err(|clash| {
                if clash.wanted.is_some() {
                    clash
                } else {
                    clash.below(&steps[0])
                }
            })?;
        Ok(Property {
            steps: steps.to_vec(),
            groups,
            shape: demands.shape,
            left_out,
            relations: Vec::new(),
            room: None,
        })
    }

    /// What every value must meet, also because it is linked to.
    fn base_goal(&mut self, subject: KindId, steps: &[Step], demands: &Demands) -> Vec<Formula> {
        let mut goal = demands.of_each.clone();
        for back in steps.iter().map(Step::reversed) {
            goal.push(self.theory.implied_by(&back));
            if !back.is_inverse || self.theory.known_steps.contains(&back) {
                goal.push(self.theory.formulas.marker(Marker::Given(back, None)));
            }
        }
        goal.retain(|&part| part != TRUE);
        let wants_values = demands.total().bounds.least > 0
            || (demands.is_mentioned && self.theory.fill != Fill::Minimal);
        let is_open = demands.quotas.len() == 1
            && goal.iter().all(|&part| self.theory.footprint(part).is_flat);
        // Where the shapes leave a link's target open, its usual class makes better data than a bare IRI.
        if wants_values
            && is_open
            && !steps[0].is_inverse
            && let Some(class) = realism::usual_range(
                &steps[0].predicate,
                &Vec::from_iter(self.theory.by_class.keys().copied()),
            )
        {
            let linked = [
                &goal[..],
                &[self.theory.formulas.add(Node::Class(class, None))],
            ]
            .concat();
            if matches!(
                self.sources(&linked).as_deref(),
                Ok([Source::Nodes(_) | Source::Existing(..), ..])
            ) && !self.kinds[subject].types.is_empty()
            {
                return linked;
            }
        }
        goal
    }

    fn cells(
        &mut self,
        demands: &Demands,
        base: &[Formula],
        steps: usize,
    ) -> Result<Vec<Cell>, Clash> {
        let mut placing = Placing {
            demands,
            base,
            cells: Vec::new(),
            failure: None,
            steps,
        };
        if self.place(&mut placing) {
            return Ok(placing.cells);
        }
        let origins = demands.quotas.values().flat_map(|quota| {
            [
                quota.least_origin,
                quota.most_origin.filter(|_| demands.quotas.len() > 1),
            ]
        });
        Err(placing
            .failure
            .unwrap_or_else(|| Clash::new("its counts cannot all be met", []))
            .and(origins))
    }

    /// Adds cells until no quota lacks values.
    fn place(&mut self, placing: &mut Placing) -> bool {
        let quotas = placing.demands.quotas.len();
        let Some(quota) = (1..quotas)
            .chain([0])
            .find(|&quota| placing.lacking(quota) > 0)
        else {
            return true;
        };
        let mut cell = Cell {
            goal: placing.base.to_vec(),
            counts: vec![false; quotas],
            count: 0,
        };
        cell.goal.extend(
            placing
                .demands
                .quotas
                .get_index(quota)
                .map(|(&counted, _)| counted)
                .filter(|&counted| counted != TRUE),
        );
        (cell.counts[0], cell.counts[quota]) = (true, true);
        (0..quotas).all(|quota| placing.lacking(quota) <= placing.room(0))
            && self.decide(placing, cell, quota, 1)
    }

    /// Decides the quotas from `next` on for a cell that serves `served`, and places it.
    fn decide(&mut self, placing: &mut Placing, cell: Cell, served: usize, next: usize) -> bool {
        let Some(steps) = placing.steps.checked_sub(1) else {
            return false;
        };
        placing.steps = steps;
        let sources = match self.spend().and_then(|()| self.sources(&cell.goal)) {
            Ok(sources) => sources,
            Err(clash) => return placing.fail(clash),
        };
        let Some((&counted, quota)) = placing.demands.quotas.get_index(next) else {
            let capacity = sources
                .iter()
                .map(|source| self.capacity(source))
                .max()
                .unwrap_or(0);
            return self.fill_cell(placing, cell, served, capacity);
        };
        if next == served {
            return self.decide(placing, cell, served, next + 1);
        }
        // New nodes differ anyway, so a shape that only has a minimum need not be broken on purpose.
        let are_nodes = sources
            .iter()
            .all(|source| matches!(source, Source::Nodes(_)));
        let is_apart = self
            .theory
            .unfolded([counted], false)
            .iter()
            .any(|&part| matches!(*self.theory.node(part), Node::Marker(Marker::Apart(..))));
        let outside = (quota.bounds.most.is_some() || !(are_nodes || is_apart)).then_some(!counted);
        let lacking: u64 = (1..cell.counts.len())
            .map(|quota| placing.lacking(quota))
            .sum();
        let is_tight = placing.lacking(next) > 0 && lacking > placing.room(0);
        [is_tight, !is_tight].into_iter().any(|is_inside| {
            let mut decided = cell.clone();
            decided
                .goal
                .extend(if is_inside { Some(counted) } else { outside });
            decided.counts[next] = is_inside;
            (!is_inside || placing.room(next) > 0)
                && self.decide(placing, decided, served, next + 1)
        })
    }

    fn fill_cell(
        &mut self,
        placing: &mut Placing,
        mut cell: Cell,
        served: usize,
        capacity: u64,
    ) -> bool {
        let used: u64 = placing
            .cells
            .iter()
            .filter(|other| other.counts == cell.counts)
            .map(|other| other.count)
            .sum();
        let room = (0..cell.counts.len())
            .filter(|&quota| cell.counts[quota])
            .map(|quota| placing.room(quota))
            .min()
            .unwrap_or(0);
        let (lacking, most) = (
            placing.lacking(served),
            room.min(capacity.saturating_sub(used)),
        );
        if capacity < lacking + used {
            let limits = cell
                .goal
                .clone()
                .into_iter()
                .map(|part| self.theory.formulas.origin(part));
            placing.fail(Clash::new(
                format!(
                    "it needs {} different values, and its constraints allow {capacity}",
                    lacking + used
                ),
                limits,
            ));
        }
        // With one quota, fewer values can never help.
        let fewer = if cell.counts.len() > 1 {
            1..lacking.min(most).min(5)
        } else {
            0..0
        };
        [lacking.min(most)]
            .into_iter()
            .filter(|&count| count > 0)
            .chain(fewer.rev())
            .any(|count| {
                cell.count = count;
                placing.cells.push(cell.clone());
                self.place(placing) || placing.cells.pop().is_none()
            })
    }

    /// Gives each cell its source, and shares out the slack that the quotas leave.
    fn groups(
        &mut self,
        subject: KindId,
        steps: &[Step],
        demands: &Demands,
        found: Vec<Cell>,
    ) -> Result<Vec<Group>, Clash> {
        let mut cells: Vec<Cell> = Vec::new();
        for cell in found {
            match cells.iter_mut().find(|other| other.counts == cell.counts) {
                Some(same) => same.count += cell.count,
                None => cells.push(cell),
            }
        }
        let placing = Placing {
            demands,
            base: &[],
            cells,
            failure: None,
            steps: 0,
        };
        let quotas = 0..demands.quotas.len();
        let mut spare: Vec<u64> = quotas
            .clone()
            .map(|quota| placing.placed(quota) - demands.quotas[quota].bounds.least)
            .collect();
        let mut room: Vec<u64> = quotas.clone().map(|quota| placing.room(quota)).collect();
        let (mut groups, is_exact) = (Vec::<Group>::new(), placing.cells.len() > 1);
        for Cell {
            mut goal,
            counts,
            count,
        } in placing.cells
        {
            let take = |left: &mut [u64], most: u64| {
                let taken = quotas
                    .clone()
                    .filter(|&quota| counts[quota])
                    .map(|quota| left[quota])
                    .fold(most, u64::min);
                quotas
                    .clone()
                    .filter(|&quota| counts[quota] && taken != u64::MAX)
                    .for_each(|quota| {
                        left[quota] -= if left[quota] == u64::MAX { 0 } else { taken }
                    });
                taken
            };
            let within = Bounds {
                least: count - take(&mut spare, count),
                most: Some(take(&mut room, u64::MAX))
                    .filter(|&more| more != u64::MAX)
                    .map(|more| count + more),
            };
            let mut sources = self.usable_sources(subject, &mut goal, count)?;
            if let (Source::Nodes(kinds), true) = (&mut sources[0], is_exact) {
                kinds.truncate(1);
            }
            self.check_supply(subject, steps, &sources)?;
            let source = sources.remove(0);
            match groups
                .iter_mut()
                .find(|other| other.source == source && matches!(source, Source::Nodes(_)))
            {
                Some(same) => {
                    same.count += count;
                    same.within = Bounds {
                        least: same.within.least + within.least,
                        most: same.within.most.zip(within.most).map(|(a, b)| a + b),
                    };
                }
                None => groups.push(Group {
                    capacity: self.capacity(&source),
                    goal,
                    source,
                    other_sources: sources,
                    within,
                    count,
                    is_exact,
                }),
            }
        }
        Ok(groups)
    }

    /// The sources with enough values. Nodes that need several links get a kind for this subject alone.
    fn usable_sources(
        &mut self,
        subject: KindId,
        goal: &mut [Formula],
        count: u64,
    ) -> Result<Vec<Source>, Clash> {
        let needs_several = |solver: &Self, source: &Source| matches!(source, Source::Nodes(kinds) if solver.kinds[kinds[0]].supply.bounds.least > 1);
        if self
            .sources(goal)?
            .iter()
            .any(|source| needs_several(self, source))
        {
            let owner = |&kind: &KindId| {
                let given = |&held: &Formula| {
                    if let Node::Marker(Marker::Given(_, owner)) = *self.theory.node(held) {
                        owner
                    } else {
                        None
                    }
                };
                self.kinds[kind].facts.held.iter().find_map(given)
            };
            if std::iter::successors(Some(subject), owner).count() > LONGEST_BALANCED {
                return Err(Clash::limit(
                    "links that are bounded at both ends run in a circle",
                    goal.iter().map(|&part| self.theory.formulas.origin(part)),
                ));
            }
            for part in goal.iter_mut() {
                if let Node::Marker(Marker::Given(step, _)) = &*self.theory.node(*part) {
                    *part = self
                        .theory
                        .formulas
                        .marker(Marker::Given(step.clone(), Some(subject)));
                }
            }
        }
        let usable: Vec<Source> = self
            .sources(goal)?
            .iter()
            .filter(|source| self.capacity(source) >= count)
            .cloned()
            .collect();
        if usable.is_empty() {
            Err(Clash::limit(
                "its values would have to be of different sorts",
                [],
            ))
        } else {
            Ok(usable)
        }
    }

    /// The values may ask something of the node that links to them.
    fn check_supply(
        &mut self,
        subject: KindId,
        steps: &[Step],
        sources: &[Source],
    ) -> Result<(), Clash> {
        let demands = sources.iter().flat_map(|source| match source {
            Source::Terms(_, supply) => supply.demands.clone(),
            Source::Nodes(kinds) => kinds
                .iter()
                .flat_map(|&kind| self.kinds[kind].supply.demands.clone())
                .collect(),
            _ => Vec::new(),
        });
        let mut unmet: Vec<Formula> = demands.collect();
        unmet.retain(|&demand| !self.entails(subject, demand));
        if unmet.is_empty() {
            return Ok(());
        }
        let either = vec![
            self.theory.formulas.all(unmet),
            self.theory
                .formulas
                .none(&super::route::Route::Step(steps[0].clone()), None),
        ];
        Err(Clash {
            is_about_identity: true,
            ..Clash::wanting(self.theory.formulas.first(either, None))
        })
    }
}
