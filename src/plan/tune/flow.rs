//! The tunings that change which nodes there are: `COUNT 0` on a link, `OWNED` and `SHARED`.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::*;
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::rdf::graph::reachable;

type Kinds = IndexSet<NamedNode>;

/// A new pool has one node for so many of the scale, and at least so many.
const POOL: u64 = 10;

pub fn is_zero(count: &Expr) -> bool {
    matches!(&count.form, Syntax::Number(text) | Syntax::Percent(text) if text.parse() == Ok(0.0))
}

fn named(members: &[Member]) -> impl Iterator<Item = NamedNode> {
    let selectors = members.iter().flat_map(|member| &member.selectors);
    selectors.map(|selector| selector.kind.iri.clone())
}

fn created(command: &Command) -> Kinds {
    command
        .create
        .iter()
        .flat_map(|create| named(&create.members))
        .collect()
}

/// Whether an inner `FOR` or the `CREATE` has a count of 0.
fn is_cut(command: &Command) -> bool {
    let picks = command
        .clauses
        .iter()
        .skip(1)
        .filter_map(|clause| clause.amount.as_ref());
    let mut amounts = picks.chain(command.create.iter().map(|create| &create.amount));
    amounts.any(|amount| is_zero(&amount.count))
}

/// These kinds and those below them.
pub fn with_subkinds(plan: &Plan, names: impl IntoIterator<Item = NamedNode>) -> Kinds {
    reachable(names, |class: NamedNode| {
        let below = plan
            .kinds()
            .filter(move |kind| kind.classes.iter().any(|above| above.iri == class));
        below.map(|kind| kind.name.iri.clone())
    })
}

fn ranged_over(plan: &Plan, clauses: &[Clause]) -> Kinds {
    with_subkinds(
        plan,
        clauses.iter().flat_map(|clause| named(&clause.members)),
    )
}

/// For each command with a `FOR`: the kinds that it starts from, and those that it picks or creates.
fn arrows(plan: &Plan, is_wanted: impl Fn(&Command) -> bool) -> Vec<(Kinds, Kinds)> {
    let mut commands = plan.commands();
    commands.retain(|command| !command.clauses.is_empty() && is_wanted(command));
    let arrow = |command: &Command| {
        let mut ends = ranged_over(plan, &command.clauses[1..]);
        ends.extend(created(command));
        (ranged_over(plan, &command.clauses[..1]), ends)
    };
    commands.into_iter().map(arrow).collect()
}

/// The kinds at the ends of the links that have a count of 0.
pub fn cut_off(plan: &Plan) -> Kinds {
    arrows(plan, is_cut)
        .into_iter()
        .flat_map(|(_, ends)| ends)
        .collect()
}

/// Empties the populations that only the links to `ends` led to. What leads to `kept` stays.
pub fn drop_stranded(plan: &mut Plan, ends: Kinds, kept: Kinds) {
    let arrows = arrows(plan, |command| !is_cut(command));
    let onward = |kind: NamedNode| {
        let leaving = arrows
            .iter()
            .filter(move |(starts, _)| starts.contains(&kind));
        leaving.flat_map(|(_, ends)| ends.clone())
    };
    let back = |kind: NamedNode| {
        let arriving = arrows.iter().filter(move |(_, ends)| ends.contains(&kind));
        arriving.flat_map(|(starts, _)| starts.clone())
    };
    let mut stranded = reachable(ends, onward);
    let mut anchors = reachable(kept, back);
    let made = plan.commands().into_iter().flat_map(created);
    anchors.extend(made.filter(|kind| !stranded.contains(kind)));
    let fixed = plan.kinds().filter(|kind| kind.sort == Sort::Node);
    anchors.extend(fixed.map(|kind| kind.name.iri.clone()));
    let alive = reachable(anchors, onward);
    stranded.retain(|kind| !alive.contains(kind));
    empty_populations(plan, &stranded);
}

fn empty_populations(plan: &mut Plan, kinds: &Kinds) {
    for item in &mut plan.items {
        if let Statement::Command(command) = &mut item.node
            && command.clauses.is_empty()
            && created(command).is_subset(kinds)
            && let Some(create) = &mut command.create
        {
            create.amount.count = Expr::number(0);
        }
    }
}

fn command_at(plan: &mut Plan, at: usize) -> &mut Command {
    match &mut plan.items[at].node {
        Statement::Command(command) => command,
        _ => unreachable!("the caller found a command there"),
    }
}

/// The first command that links the kinds by the predicate, and is not as the tuning wants it.
fn next_to_turn(plan: &Plan, tune: &Tune, ownership: Ownership) -> Option<usize> {
    let kinds = with_subkinds(plan, [tune.kind.iri.clone()]);
    let predicate = tune.predicate.as_ref().map(|name| &name.iri);
    plan.statements().position(|statement| {
        let Statement::Command(command) = statement else {
            return false;
        };
        let is_as_wanted = command.create.is_some() == (ownership == Ownership::Owned);
        let mut starts = command
            .clauses
            .iter()
            .take(1)
            .flat_map(|head| named(&head.members));
        !is_as_wanted
            && starts.any(|kind| kinds.contains(&kind))
            && command
                .connect
                .iter()
                .any(|edge| edge.predicate.as_name() == predicate)
    })
}

/// Returns whether any command had to change.
pub fn set_ownership(plan: &mut Plan, tune: &Tune, ownership: Ownership) -> Result<bool> {
    let mut has_changed = false;
    while let Some(at) = next_to_turn(plan, tune, ownership) {
        match ownership {
            Ownership::Owned => own(plan, at, tune)?,
            Ownership::Shared => share(plan, at, tune)?,
        }
        has_changed = true;
    }
    Ok(has_changed)
}

fn own(plan: &mut Plan, at: usize, tune: &Tune) -> Result<()> {
    let command = command_at(plan, at);
    let span = command.span.clone();
    let refuse = |reason: &str| {
        Diagnostic::at(&tune.span, format!("OWNED does not apply: {reason}"))
            .label(&span, "the link is made here")
    };
    let [
        _,
        Clause {
            amount: Some(amount),
            mode: Mode::Local,
            members,
            shaping: Shaping { nearby: None, .. },
            ..
        },
    ] = &command.clauses[..]
    else {
        return Err(refuse("this link is not a plain pick"));
    };
    if named(members).count() != 1 {
        return Err(refuse("this link picks from several kinds"));
    }
    command.create = Some(Create {
        amount: amount.clone(),
        members: members.clone(),
        span: span.clone(),
    });
    command.clauses.pop();
    let command = command.clone();
    let part = created(&command);
    // The commands that range over the new nodes, or over what those bring, have to follow.
    let mut late = part.clone();
    let rest = plan.items.split_off(at + 1);
    let turned = plan.items.pop();
    let mut followers = Vec::new();
    let is_follower: Vec<bool> = plan
        .statements()
        .map(|statement| match statement {
            Statement::Command(earlier)
                if !ranged_over(plan, &earlier.clauses).is_disjoint(&late) =>
            {
                late.extend(created(earlier));
                true
            }
            _ => false,
        })
        .collect();
    for (item, follows) in std::mem::take(&mut plan.items).into_iter().zip(is_follower) {
        if follows {
            followers.push(item)
        } else {
            plan.items.push(item)
        }
    }
    plan.items
        .extend(turned.into_iter().chain(followers).chain(rest));
    let mut makers = plan.commands();
    makers.retain(|it| it.create.is_some());
    let brought = reachable(part.clone(), |kind: NamedNode| {
        let own = makers
            .iter()
            .filter(|it| ranged_over(plan, &it.clauses).contains(&kind));
        own.flat_map(|it| created(it)).collect::<Vec<_>>()
    });
    if !ranged_over(plan, &command.clauses).is_disjoint(&brought) {
        return Err(refuse("each new node would need new nodes in turn"));
    }
    let mut picked = plan
        .commands()
        .into_iter()
        .flat_map(|it| it.clauses.chunks(1).skip(1));
    if picked.all(|clause| ranged_over(plan, clause).is_disjoint(&part)) {
        empty_populations(plan, &part);
    }
    Ok(())
}

fn share(plan: &mut Plan, at: usize, tune: &Tune) -> Result<()> {
    let command = command_at(plan, at);
    let Some(create) = command.create.take_if(|it| named(&it.members).count() == 1) else {
        return Err(Diagnostic::at(
            &tune.span,
            "SHARED does not apply: this link creates several kinds",
        )
        .label(&command.span, "the link is made here"));
    };
    let kind = create.members[0].selectors[0].kind.iri.clone();
    let mut amount = create.amount;
    if matches!(amount.count.form, Syntax::Percent(_)) {
        amount.count = Expr::call("chance", [amount.count]);
    }
    command.clauses.push(Clause {
        amount: Some(amount),
        members: create.members,
        span: create.span,
        ..Clause::default()
    });
    let is_pool = |it: &Command| it.clauses.is_empty() && created(it).contains(&kind);
    plan.items
        .retain(|item| !matches!(&item.node, Statement::Command(it) if is_pool(it) && is_cut(it)));
    if plan.commands().into_iter().any(is_pool) {
        return Ok(());
    }
    let size = Expr::call(
        "round",
        [Expr::scale().binary(Operator::Divide, Expr::number(POOL))],
    );
    let size = if plan.uses_scale() {
        Expr::call("max", [Expr::number(POOL), size])
    } else {
        Expr::number(POOL)
    };
    let pool = Command {
        create: Some(Create {
            amount: size.into(),
            members: vec![Member::of(kind, None)],
            span: tune.span.clone(),
        }),
        ..Command::default()
    };
    let first = plan
        .statements()
        .position(|it| matches!(it, Statement::Command(command) if !command.clauses.is_empty()));
    plan.items.insert(
        first.expect("the link is such a command"),
        Statement::Command(pool).into(),
    );
    Ok(())
}
