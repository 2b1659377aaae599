//! Writes the commands: populations, then children, then links to nodes that exist.
//!
//! In this order, every node exists before a command ranges over its kind to link it.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

use super::computed;
use super::declarations::{Counting, amount, remark};
use super::growth::SKEW;
use super::links::{Link, Mode};
use super::matching::Matching;
use super::names::{self, Names};
use super::populations::Populations;
use super::widening::Widening;
use crate::compile::solve::{BlueprintId, Solution, Source};
use crate::diagnostic::Span;
use crate::plan::ast::{
    self, Before, Clause, Command, Commented, Create, Edge, Member, Nearby, Plan, Reach, Selector,
    Statement, Token,
};
use crate::plan::expr::{Expr, Syntax};
use crate::shacl::model::Step;

/// The variables for the owner of a link and for its target.
const OWNER: &str = "a";
const TARGET: &str = "b";

pub fn write(
    solution: &Solution,
    populations: &Populations,
    matchings: &[Matching],
    names: &Names,
    plan: &mut Plan,
) {
    let sized = names.kinds.keys().filter_map(|&id| {
        let create = create(
            populations.own_size(id)?.into(),
            Member::of(names.of(id), None),
        );
        Some(
            Statement::Command(Command {
                create: Some(create),
                ..Command::default()
            })
            .into(),
        )
    });
    section(plan, "Populations", sized.collect());

    let with_modes = |modes: &[Mode]| -> Vec<&Link> {
        populations
            .links
            .iter()
            .filter(|link| modes.contains(&link.mode))
            .collect()
    };
    let position: FxHashMap<BlueprintId, usize> =
        populations.descent.order.iter().copied().zip(0..).collect();
    let mut children = with_modes(&[Mode::Children]);
    children.sort_by_key(|link| position[&link.owner]);
    let mut picks = with_modes(&[Mode::Shared, Mode::Balanced, Mode::Earlier, Mode::Holding]);
    picks.sort_by_key(|link| names.kinds.get_index_of(&link.owner));
    let mut writer = Writer {
        solution,
        names,
        widening: Widening::new(solution, names),
    };
    writer.sections(plan, "New nodes for each", &children);
    writer.sections(plan, "Links from", &picks);

    let closing = matchings
        .iter()
        .map(|matching| Statement::Command(matched(matching, names)).into());
    section(plan, "Links that close a circle", closing.collect());
    writer.sections(
        plan,
        "Links that follow others from",
        &with_modes(&[Mode::Along]),
    );
}

fn section(plan: &mut Plan, title: &str, mut items: Vec<Commented<Statement>>) {
    if let Some(first) = items.first_mut() {
        first
            .comments
            .splice(0..0, [format!("---- {title} ----"), String::new()]);
    }
    plan.items.extend(items);
}

struct Writer<'w> {
    solution: &'w Solution<'w>,
    names: &'w Names,
    widening: Widening<'w>,
}

impl Writer<'_> {
    /// A section for each owner.
    fn sections(&mut self, plan: &mut Plan, title: &str, links: &[&Link]) {
        let shapes = self.solution.theory.shapes;
        for same_owner in links.chunk_by(|a, b| a.owner == b.owner) {
            let owner = self.names.prefixes.iri(&self.names.of(same_owner[0].owner));
            let commands = same_owner.iter().map(|link| Commented {
                comments: link
                    .shape
                    .and_then(|shape| remark(shapes, shape, &link.steps[0].predicate))
                    .into_iter()
                    .collect(),
                node: Statement::Command(self.command(link)),
                remark: None,
            });
            section(plan, &format!("{title} {owner}"), commands.collect());
        }
    }

    fn command(&mut self, link: &Link) -> Command {
        match &link.group.source {
            Source::Terms(alternatives, _) => {
                let listed = alternatives.iter().filter_map(|tests| tests.listed());
                self.with_listed_subjects(link, &listed.flatten().collect::<Vec<_>>())
            }
            Source::Chosen(nodes) => self.with_listed_subjects(link, nodes),
            Source::Existing(class, _) => self.with_kinds(link, &IndexSet::from([class.clone()])),
            _ => {
                let targets = link
                    .targets
                    .iter()
                    .map(|&target| self.widening.name(link, target))
                    .collect();
                self.with_kinds(link, &targets)
            }
        }
    }

    /// `FOR EACH` over the nodes that have the link.
    fn owners(&self, link: &Link, variable: Option<&str>) -> Clause {
        let mut member = Member::of(self.names.of(link.owner), variable);
        if let Some(branch) = link.branch {
            member.selectors[0].branch =
                Some(names::branches(&self.solution[link.owner])[&branch].clone());
        }
        each(member)
    }

    fn with_listed_subjects(&self, link: &Link, subjects: &[Term]) -> Command {
        let owner = Expr::name(self.names.of(link.owner));
        let subjects = subjects
            .iter()
            .filter_map(Expr::term)
            .take(link.group.count as usize);
        // `choice` keeps a name from reading as a variable.
        let connect = subjects
            .flat_map(|subject| edges(link.steps, &owner, &Expr::call("choice", [subject])));
        Command {
            clauses: vec![self.owners(link, None)],
            connect: connect.collect(),
            ..Command::default()
        }
    }

    fn with_kinds(&self, link: &Link, targets: &IndexSet<NamedNode>) -> Command {
        let owner = self.names.of(link.owner);
        let may_be_itself = self.may_be_itself(link, targets);
        let needs_variables = may_be_itself
            || link.mode == Mode::Along
            || targets.len() > 1
            || targets.contains(&owner)
            || link.steps.iter().any(|step| step.predicate == rdf::TYPE);
        let mut connect = if needs_variables {
            edges(link.steps, &Expr::variable(OWNER), &Expr::variable(TARGET))
        } else {
            edges(
                link.steps,
                &Expr::name(owner),
                &Expr::name(targets[0].clone()),
            )
        };
        connect[0].inverse = link.inverse.clone().map(Into::into);
        let mut command = Command {
            clauses: vec![self.owners(link, needs_variables.then_some(OWNER))],
            connect,
            ..Command::default()
        };
        let target = any_of(targets.iter().cloned(), needs_variables.then_some(TARGET));
        if link.mode == Mode::Children {
            let count = amount(link.amount, link.group.within, Counting::NewValues);
            command.create = Some(create(count, target));
            return command;
        }
        if link.mode == Mode::Holding {
            let mut holder = command.clauses.remove(0);
            holder.amount = Some(Expr::number(1).into());
            holder.mode = ast::Mode::Even;
            command.clauses = vec![each(target), holder];
            return command;
        }
        let mut pick = each(target);
        // The nodes of other branches have other links, and no place in the ring.
        if link.group.source == Source::Ring {
            pick = self.owners(link, Some(TARGET));
        }
        pick.by = link.is_skewed.then(|| Syntax::Param(SKEW.into()).into());
        pick.amount = Some(amount(link.amount, link.group.within, Counting::Picks));
        if link.mode == Mode::Balanced {
            pick.mode = ast::Mode::Even;
        }
        if link.mode == Mode::Earlier {
            pick.shaping.before = Some(Before {
                node: Expr::variable(OWNER),
                branching: None,
                depth: None,
            });
        }
        if let Source::Along(path) = &link.group.source {
            let reach = Reach::Along(computed::path(path));
            pick.shaping.nearby = Some(Nearby {
                node: Expr::variable(OWNER),
                share: None,
                reach,
            });
        }
        if may_be_itself {
            pick.condition = Token::inequality(OWNER, TARGET);
        }
        command.clauses.push(pick);
        command
    }

    fn may_be_itself(&self, link: &Link, targets: &IndexSet<NamedNode>) -> bool {
        let includes_owner = |name: &NamedNode| {
            let instances = self.names.instances.get(name);
            *name == self.names.of(link.owner)
                || instances.is_some_and(|ids| ids.contains(&link.owner))
        };
        link.mode == Mode::Shared
            && self.solution[link.owner].incoming.bounds.least == 0
            && targets.iter().any(includes_owner)
    }
}

fn matched(matching: &Matching, names: &Names) -> Command {
    let over = |ids: &[BlueprintId], variable| {
        each(any_of(ids.iter().map(|&id| names.of(id)), Some(variable)))
    };
    let pick = Clause {
        amount: Some(Expr::number(1).into()),
        mode: ast::Mode::Even,
        ..over(&matching.picked, TARGET)
    };
    let steps = std::slice::from_ref(&matching.step);
    Command {
        clauses: vec![over(&matching.picking, OWNER), pick],
        connect: edges(steps, &Expr::variable(OWNER), &Expr::variable(TARGET)),
        ..Command::default()
    }
}

fn any_of(kinds: impl Iterator<Item = NamedNode>, variable: Option<&str>) -> Member {
    let selectors = kinds.map(|kind| Selector {
        kind: kind.into(),
        branch: None,
    });
    Member {
        selectors: selectors.collect(),
        variable: variable.map(String::from),
        span: Span::default(),
    }
}

fn each(member: Member) -> Clause {
    Clause {
        members: vec![member],
        ..Clause::default()
    }
}

fn create(amount: ast::Amount, member: Member) -> Create {
    Create {
        amount,
        members: vec![member],
        span: Span::default(),
    }
}

fn edges(steps: &[Step], from: &Expr, to: &Expr) -> Vec<Edge> {
    let edge = |step: &Step| {
        let (subject, object) = if step.is_inverse {
            (to, from)
        } else {
            (from, to)
        };
        Edge::new(subject.clone(), step.predicate.clone(), object.clone())
    };
    steps.iter().map(edge).collect()
}
