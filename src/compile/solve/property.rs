//! Finds the values of one property: groups that together meet all its demands.

use super::blueprint::{BlueprintId, Group, Property, Source};
use super::cells::{self, Cell};
use super::clash::{Clash, Wanted};
use super::demands::{Demands, TOTAL};
use super::goals::Subject;
use crate::compile::theory::{Bounds, Claim, Fill, Formula, Givers, Marker, Route, TRUE};
use crate::domain::PLENTY;
use crate::realism;
use crate::shacl::model::Step;

/// The steps of search, for each quota, that an optional value is worth.
const OPTIONAL_STEPS: usize = 100;
/// How long a chain of links may be that are each bounded at both ends, many to many.
const LONGEST_BALANCED: usize = 6;

/// `steps` have equal values.
pub fn solve(subject: &mut Subject, steps: &[Step], demands: &Demands) -> Result<Property, Clash> {
    let located = |clash: Clash| clash.below(&steps[0]);
    demands.check_counts().map_err(located)?;
    if let Some(quota) = demands
        .quotas
        .values()
        .find(|quota| quota.bounds.least > PLENTY)
    {
        let reason = format!("it needs more than {PLENTY} values");
        return Err(located(Clash::limit(reason, [quota.least_origin])));
    }
    let base = base_goal(subject, steps, demands);
    let mut cells = cells::divide(subject, demands, &base, usize::MAX).map_err(located)?;
    let mut left_out = None;
    if is_filled(subject, demands) && demands.total().most != Some(0) {
        left_out = add_optional(subject, demands, &base, &mut cells).err();
    }
    let groups = groups(subject, steps, demands, cells).map_err(|clash| match clash.wanted {
        Some(_) => clash,
        None => located(clash),
    })?;
    Ok(Property {
        left_out,
        ..Property::new(steps, demands.shape, groups)
    })
}

/// Whether the property should get values that it does not need.
fn is_filled(subject: &Subject, demands: &Demands) -> bool {
    demands.is_mentioned && subject.theory.fill != Fill::Minimal
}

/// What every value must meet, also because it is linked to.
fn base_goal(subject: &mut Subject, steps: &[Step], demands: &Demands) -> Vec<Formula> {
    let theory = subject.theory;
    let mut goal = demands.of_each.clone();
    for back in steps.iter().map(Step::reversed) {
        goal.push(theory.implied_by(&back));
        if !back.is_inverse || theory.known_steps.contains(&back) {
            let unqualified = theory.formulas.marker(Marker::Unqualified(back.reversed()));
            let givers = if subject.blueprint().facts.holds(unqualified) {
                Givers::Extra
            } else if subject.goals.strategy().completed.contains(&back) {
                Givers::One
            } else {
                Givers::Any
            };
            goal.push(theory.formulas.marker(Marker::Given(back, givers)));
        }
    }
    goal.retain(|&part| part != TRUE);
    let wants_values = demands.total().least > 0 || is_filled(subject, demands);
    let is_open = !demands.is_qualified() && theory.are_flat(&goal);
    // Where the shapes leave a link's target open, its usual class makes better data than a bare IRI.
    if wants_values
        && is_open
        && !steps[0].is_inverse
        && let Some(class) = realism::usual_range(
            &steps[0].predicate,
            &Vec::from_iter(theory.by_class.keys().copied()),
        )
    {
        let mut linked = goal.clone();
        linked.push(theory.formulas.add(Claim::Class(class, None)));
        let sources = subject.goals.sources(&linked);
        let are_nodes = matches!(
            sources.as_deref(),
            Ok([Source::Nodes(_) | Source::Existing(..), ..])
        );
        if are_nodes && !subject.blueprint().types.is_empty() {
            return linked;
        }
    }
    goal
}

/// Gives a value to each quota that has none and can have one. Fails if the property stays empty.
fn add_optional(
    subject: &mut Subject,
    demands: &Demands,
    base: &[Formula],
    cells: &mut Vec<Cell>,
) -> Result<(), Clash> {
    let mut raised = demands.clone();
    for quota in demands.narrowest_first() {
        if cells::placed(cells, quota) > 0 {
            continue;
        }
        if quota != TOTAL {
            let goal = [base, &[demands.counted(quota)]].concat();
            if subject.goals.sources(&goal).is_err() {
                continue;
            }
        }
        raised.quotas[quota].bounds.least = 1;
        match cells::divide(
            subject,
            &raised,
            base,
            OPTIONAL_STEPS * demands.quotas.len(),
        ) {
            Ok(more) => *cells = more,
            Err(clash) if quota == TOTAL => return Err(clash),
            Err(_) => raised.quotas[quota].bounds.least = 0,
        }
    }
    Ok(())
}

/// By quota: how many values fewer and more it could have than the cells give it.
struct Slack {
    fewer: Vec<u64>,
    more: Vec<Option<u64>>,
}

impl Slack {
    fn new(demands: &Demands, cells: &[Cell]) -> Self {
        let mut slack = Self {
            fewer: Vec::new(),
            more: Vec::new(),
        };
        for (at, quota) in demands.quotas.values().enumerate() {
            let placed = cells::placed(cells, at);
            slack.fewer.push(placed - quota.bounds.least);
            slack.more.push(quota.bounds.most.map(|most| most - placed));
        }
        slack
    }

    /// Gives the cell all that is left in its quotas, and returns the counts that it may then have.
    fn give_to(&mut self, cell: &Cell) -> Bounds {
        let fewer = cell
            .quotas()
            .map(|quota| self.fewer[quota])
            .fold(cell.count, u64::min);
        let more = cell.quotas().filter_map(|quota| self.more[quota]).min();
        for quota in cell.quotas() {
            self.fewer[quota] -= fewer;
            if let (Some(left), Some(taken)) = (&mut self.more[quota], more) {
                *left -= taken;
            }
        }
        Bounds {
            least: cell.count - fewer,
            most: more.map(|more| cell.count + more),
        }
    }
}

/// Gives each cell its source, and shares out the slack that the quotas leave.
fn groups(
    subject: &mut Subject,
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
    let mut slack = Slack::new(demands, &cells);
    let is_exact = cells.len() > 1;
    let mut groups: Vec<Group> = Vec::new();
    for mut cell in cells {
        let within = slack.give_to(&cell);
        reserve_balanced(subject, &mut cell.goal)?;
        let mut sources = usable_sources(subject, &cell)?;
        if is_exact && let Source::Nodes(blueprints) = &mut sources[0] {
            blueprints.truncate(1);
        }
        check_incoming(subject, &steps[0], &sources)?;
        let source = sources.remove(0);
        let has_same_nodes =
            |other: &&mut Group| other.source == source && matches!(source, Source::Nodes(_));
        match groups.iter_mut().find(has_same_nodes) {
            Some(same) => {
                same.count += cell.count;
                same.within.least += within.least;
                same.within.most = same.within.most.zip(within.most).map(|(a, b)| a + b);
            }
            None => groups.push(Group {
                capacity: source.capacity(subject.theory),
                goal: cell.goal,
                source,
                other_sources: sources,
                within,
                count: cell.count,
                is_exact,
            }),
        }
    }
    Ok(groups)
}

/// Nodes that need several links to them get a blueprint for this subject alone, or else make the
/// further links themselves.
fn reserve_balanced(subject: &mut Subject, goal: &mut [Formula]) -> Result<(), Clash> {
    let theory = subject.theory;
    if !has_balanced_source(subject, goal)? {
        return Ok(());
    }
    let sources = subject.goals.sources(goal)?;
    let reserved_for = |&id: &BlueprintId| {
        let mut claims = subject.goals.blueprint(id).facts.affirmed(theory);
        claims.find_map(|claim| match *claim {
            Claim::Marker(Marker::Given(_, Givers::Of(owner))) => Some(BlueprintId(owner)),
            _ => None,
        })
    };
    let is_too_long =
        std::iter::successors(Some(subject.id), reserved_for).count() > LONGEST_BALANCED;
    // Which of several sources a node takes is left to chance, so their numbers cannot be balanced.
    let givers = if is_too_long || sources.len() > 1 {
        Givers::One
    } else {
        Givers::Of(subject.id.0)
    };
    for part in goal.iter_mut() {
        if let Claim::Marker(Marker::Given(step, _)) = &*theory.claim(*part) {
            *part = theory.formulas.marker(Marker::Given(step.clone(), givers));
        }
    }
    if is_too_long && has_balanced_source(subject, goal)? {
        let reason = "links that are bounded at both ends run in a circle";
        return Err(Clash::limit(
            reason,
            goal.iter().map(|&part| theory.origin(part)),
        ));
    }
    Ok(())
}

fn has_balanced_source(subject: &mut Subject, goal: &[Formula]) -> Result<bool, Clash> {
    let sources = subject.goals.sources(goal)?;
    let mut firsts = sources
        .iter()
        .filter_map(|source| source.blueprints().first());
    Ok(firsts.any(|&id| subject.goals.blueprint(id).incoming.bounds.least > 1))
}

/// The sources with enough values: at least one.
fn usable_sources(subject: &mut Subject, cell: &Cell) -> Result<Vec<Source>, Clash> {
    let mut sources = subject.goals.sources(&cell.goal)?.to_vec();
    sources.retain(|source| source.capacity(subject.theory) >= cell.count);
    if sources.is_empty() {
        return Err(Clash::limit(
            "its values would have to be of different sorts",
            [],
        ));
    }
    Ok(sources)
}

/// The values may ask something of the node that links to them.
fn check_incoming(subject: &Subject, step: &Step, sources: &[Source]) -> Result<(), Clash> {
    let mut unmet: Vec<Formula> = Vec::new();
    for source in sources {
        if let Source::Terms(_, incoming) = source {
            unmet.extend(&incoming.of_each);
        }
        for &id in source.blueprints() {
            unmet.extend(&subject.goals.blueprint(id).incoming.of_each);
        }
    }
    unmet.retain(|&demand| !subject.entails(demand));
    if unmet.is_empty() {
        return Ok(());
    }
    let formulas = &subject.theory.formulas;
    let values = sources.iter().flat_map(Source::blueprints);
    let claims: Vec<_> = values
        .flat_map(|&id| subject.goals.blueprint(id).facts.affirmed(subject.theory))
        .collect();
    let early = formulas.marker(Marker::Early);
    let mut ways = Vec::new();
    // A value that needs some node of another sort to link to it had better make that node.
    let is_qualified = |claim: &Claim| match claim {
        Claim::AtLeast(_, Route::Step(back), counted, _) => {
            *back == step.reversed() && unmet.contains(counted)
        }
        _ => false,
    };
    // What a relation asks of others has no origin of its own.
    let relation = claims
        .iter()
        .find(|claim| matches!(***claim, Claim::Relation(..)));
    if relation.is_none() && claims.iter().any(|claim| is_qualified(claim)) {
        ways.push(formulas.all([formulas.marker(Marker::Unqualified(step.clone())), early]));
    }
    ways.push(formulas.all(unmet.iter().copied().chain([early])));
    ways.push(formulas.none(&Route::Step(step.clone()), None));
    let origin = relation.and_then(|claim| claim.origin());
    Err(Wanted::OfIdentity(formulas.first(ways, origin)).into())
}
