//! Writes the commands: populations, then children, then links to nodes that exist.

use oxrdf::NamedNode;

use super::Roots;
use super::declarations::{amount, remark};
use super::matching::Matching;
use super::names::{self, Names};
use super::populations::{Link, Mode, Populations};
use super::widening::Widening;
use crate::diagnostic::Span;
use crate::plan::ast::{
    self, Clause, Command, Commented, Create, Edge, Member, Plan, Selector, Statement, Token,
};
use crate::plan::expr::Expr;
use crate::shacl::compile::solution::{KindId, Source};
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::Step;

pub fn write(
    solver: &mut Solver,
    roots: &Roots,
    populations: &Populations,
    names: &Names,
    plan: &mut Plan,
) {
    let sized = names.kinds.keys().filter_map(|&kind| {
        let create = Create {
            amount: populations.own_size(kind, roots)?.into(),
            members: vec![Member::of(names.of(kind), None)],
            span: Span::default(),
        };
        Some(
            Statement::Command(Command {
                create: Some(create),
                ..Command::default()
            })
            .into(),
        )
    });
    section(plan, "Populations", sized.collect());
    let position: rustc_hash::FxHashMap<KindId, usize> =
        populations.order.iter().copied().zip(0..).collect();
    let (mut children, mut others): (Vec<&Link>, Vec<&Link>) = populations
        .links
        .iter()
        .filter(|link| !matches!(link.mode, Mode::Dropped | Mode::Matched))
        .partition(|link| link.mode == Mode::Children);
    children.sort_by_key(|link| position[&link.owner]);
    others.sort_by_key(|link| names.kinds.get_index_of(&link.owner));
    let mut widening = Widening::new(names);
    for (links, title) in [(children, "New nodes for each"), (others, "Links from")] {
        for same_owner in links.chunk_by(|a, b| a.owner == b.owner) {
            let commands = same_owner.iter().map(|link| Commented {
                comments: remark(solver, link.shape).into_iter().collect(),
                node: Statement::Command(command(solver, link, names, &mut widening)),
                remark: None,
            });
            section(
                plan,
                &format!(
                    "{title} {}",
                    names.prefixes.iri(&names.of(same_owner[0].owner))
                ),
                commands.collect(),
            );
        }
    }
    let closing = populations.matchings.iter();
    let closing = closing.map(|matching| Statement::Command(matched(matching, names)).into());
    section(plan, "Links that close a circle", closing.collect());
}

fn matched(matching: &Matching, names: &Names) -> Command {
    let any_of = |kinds: &[KindId], variable: &str| {
        let selectors = kinds.iter().map(|&kind| Selector {
            kind: names.of(kind).into(),
            branch: None,
        });
        Clause {
            members: vec![Member {
                selectors: selectors.collect(),
                variable: Some(variable.into()),
                span: Span::default(),
            }],
            ..Clause::default()
        }
    };
    let pick = Clause {
        amount: Some(Expr::number(1).into()),
        mode: ast::Mode::Even,
        ..any_of(&matching.picked, "b")
    };
    let [subject, object] = if matching.step.is_inverse {
        ["b", "a"]
    } else {
        ["a", "b"]
    };
    Command {
        clauses: vec![any_of(&matching.picking, "a"), pick],
        connect: vec![Edge::new(
            Expr::variable(subject),
            matching.step.predicate.clone(),
            Expr::variable(object),
        )],
        ..Command::default()
    }
}

fn section(plan: &mut Plan, title: &str, mut items: Vec<Commented<Statement>>) {
    if let Some(first) = items.first_mut() {
        first
            .comments
            .splice(0..0, [format!("---- {title} ----"), String::new()]);
    }
    plan.items.extend(items);
}

fn command(solver: &mut Solver, link: &Link, names: &Names, widening: &mut Widening) -> Command {
    let owner = names.of(link.owner);
    let mut source = Member::of(owner.clone(), None);
    source.selectors[0].branch = link
        .branch
        .map(|branch| names::branches(solver, link.owner)[&branch].clone());
    let each = |member| Clause {
        members: vec![member],
        ..Clause::default()
    };
    let edges = |from: &Expr, to: &Expr| -> Vec<Edge> {
        let edge = |step: &Step| match step.is_inverse {
            true => Edge::new(to.clone(), step.predicate.clone(), from.clone()),
            false => Edge::new(from.clone(), step.predicate.clone(), to.clone()),
        };
        link.steps.iter().map(edge).collect()
    };
    let targets: Vec<NamedNode> = match &link.group.source {
        Source::Existing(class, _) => vec![class.clone()],
        Source::Terms(..) | Source::Chosen(_) => {
            // The subjects are listed nodes. `choice` keeps one from reading as a variable.
            let subjects = match &link.group.source {
                Source::Terms(alternatives, _) => alternatives
                    .iter()
                    .flat_map(|tests| tests.listed().unwrap_or_default())
                    .collect(),
                Source::Chosen(nodes) => nodes.clone(),
                _ => Vec::new(),
            };
            let subjects = subjects
                .iter()
                .filter_map(Expr::term)
                .take(link.group.count as usize);
            let connect = subjects
                .flat_map(|subject| {
                    edges(&Expr::name(owner.clone()), &Expr::call("choice", [subject]))
                })
                .collect();
            return Command {
                clauses: vec![each(source)],
                connect,
                ..Command::default()
            };
        }
        _ => link
            .targets()
            .iter()
            .map(|&target| widening.name(solver, link, target))
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect(),
    };
    let may_be_itself = link.mode == Mode::Shared
        && solver.kinds[link.owner].supply.bounds.least == 0
        && targets.iter().any(|name| {
            *name == owner
                || names
                    .instances
                    .get(name)
                    .is_some_and(|kinds| kinds.contains(&link.owner))
        });
    let needs_variables = may_be_itself
        || targets.len() > 1
        || targets.contains(&owner)
        || link
            .steps
            .iter()
            .any(|step| step.predicate == oxrdf::vocab::rdf::TYPE);
    let selectors = targets
        .iter()
        .map(|name| Selector {
            kind: name.clone().into(),
            branch: None,
        })
        .collect();
    let target = Member {
        selectors,
        variable: needs_variables.then(|| "b".into()),
        span: Span::default(),
    };
    source.variable = needs_variables.then(|| "a".into());
    let connect = match needs_variables {
        true => edges(&Expr::variable("a"), &Expr::variable("b")),
        false => edges(&Expr::name(owner), &Expr::name(targets[0].clone())),
    };
    let count = amount(link.amount, link.group.within, link.mode != Mode::Children);
    if link.mode == Mode::Children {
        let create = Create {
            amount: count,
            members: vec![target],
            span: Span::default(),
        };
        return Command {
            clauses: vec![each(source)],
            create: Some(create),
            connect,
            span: Span::default(),
        };
    }
    let pick = Clause {
        amount: Some(count),
        mode: if link.mode == Mode::Balanced {
            ast::Mode::Even
        } else {
            ast::Mode::Local
        },
        condition: if may_be_itself {
            Token::inequality("a", "b")
        } else {
            Vec::new()
        },
        ..each(target)
    };
    Command {
        clauses: vec![each(source), pick],
        connect,
        ..Command::default()
    }
}
