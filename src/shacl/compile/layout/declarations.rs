//! Writes the kinds and their lines.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::names::{self, Names};
use super::placed;
use crate::diagnostic::Span;
use crate::domain::Tests;
use crate::plan::ast::{self, Block, Commented, Entry, Line, Mode, Plan, Sort, Statement, Value};
use crate::plan::expr::Expr;
use crate::realism::Wish;
use crate::realism::{self, Hint};
use crate::shacl::compile::solution::{Amount, Bounds, Group, Identity, KindId, Property, Source};
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::ShapeId;

const LONGEST_REMARK: usize = 60;

pub fn write(solver: &mut Solver, names: &Names, plan: &mut Plan) {
    let above = |solver: &Solver, class: &NamedNode| -> Vec<ast::Name> {
        let above: IndexSet<&NamedNode> = solver
            .theory
            .above
            .get(class)
            .into_iter()
            .flatten()
            .copied()
            .collect();
        above
            .into_iter()
            .map(|above| above.clone().into())
            .collect()
    };
    let declared = names.kinds.values().filter(|(sort, _)| *sort != Sort::Node);
    let declared: IndexSet<&NamedNode> = declared.map(|(_, name)| name).collect();
    for class in names
        .instances
        .keys()
        .filter(|class| !declared.contains(class))
    {
        let classes = above(solver, class);
        if !classes.is_empty() {
            plan.push(Statement::Kind(ast::Kind {
                sort: Sort::Class,
                name: class.clone().into(),
                classes,
                block: Vec::new(),
            }));
        }
    }
    for (&id, (sort, name)) in &names.kinds {
        let kind = &solver.kinds[id];
        if *sort == Sort::Node && kind.types.is_empty() && placed(kind).next().is_none() {
            continue;
        }
        let classes = if *sort == Sort::Class {
            above(solver, name)
        } else {
            kind.types.iter().cloned().map(Into::into).collect()
        };
        let comments = names::shapes_of(solver, id)
            .find_map(|shape| remark(solver, Some(shape)))
            .into_iter()
            .collect();
        let node = Statement::Kind(ast::Kind {
            sort: *sort,
            name: name.clone().into(),
            classes,
            block: block(solver, id),
        });
        plan.items.push(Commented {
            comments,
            node,
            remark: None,
        });
    }
}

/// A shape's `sh:name`, cut short.
pub fn remark(solver: &Solver, shape: Option<ShapeId>) -> Option<String> {
    let name = solver.theory.shapes.all[shape?]
        .name
        .as_ref()?
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    let name = if name.len() > LONGEST_REMARK {
        format!("{}...", &name[..name.floor_char_boundary(LONGEST_REMARK)])
    } else {
        name
    };
    Some(name).filter(|name| !name.is_empty())
}

/// `chance` wraps the percentage, for where a bare one would be a share.
pub fn amount(amount: Amount, within: Bounds, needs_chance: bool) -> ast::Amount {
    let count = match amount {
        Amount::Between(low, high) => Expr::counts(low, Some(high)),
        Amount::Mostly if needs_chance => Expr::call("chance", [Expr::percent(80)]),
        Amount::Mostly => Expr::percent(80),
    };
    ast::Amount {
        count,
        within: (within != Bounds::default()).then(|| Expr::counts(within.least, within.most)),
    }
}

fn block(solver: &mut Solver, id: KindId) -> Block {
    let kind = &solver.kinds[id];
    let properties: Vec<(super::Branch, Property)> = placed(kind)
        .map(|(branch, property)| (branch, property.clone()))
        .collect();
    let (types, branches) = (kind.types.clone(), names::branches(solver, id));
    let mut block: Block = Vec::new();
    match kind.identity.clone() {
        Identity::Blank => block.push(Entry::Identity(None, Span::default()).into()),
        Identity::Sampled(tests) => {
            let value = realism::sampler(
                &mut solver.domains,
                &[Tests {
                    is_unique: true,
                    ..tests
                }],
                &Wish::default(),
            );
            block.push(Entry::Identity(Some(value), Span::default()).into());
        }
        Identity::Numbered | Identity::Fixed(_) => {}
    }
    // A name that follows another line could close a circle with a line that avoids it.
    let may_relate = properties.iter().all(|(_, property)| {
        property
            .relations
            .iter()
            .all(|(relation, _)| *relation != ast::Relation::Unlike)
    });
    let has_terms = |property: &&Property| {
        may_relate
            && !property.steps[0].is_inverse
            && property
                .groups
                .iter()
                .any(|group| matches!(group.source, Source::Terms(..)))
    };
    let hint = |property: &Property| {
        let is_link = |group: &Group| matches!(group.source, Source::Nodes(_));
        (!property.groups.iter().all(is_link))
            .then(|| realism::suggestion(&property.steps[0].predicate, &types))?
    };
    let siblings = properties
        .iter()
        .map(|(_, property)| property)
        .filter(has_terms);
    let siblings: Vec<(NamedNode, Hint)> = siblings
        .filter_map(|property| Some((property.steps[0].predicate.clone(), hint(property)?)))
        .collect();
    let mut lines_of = |property: &Property| {
        lines(
            solver,
            property,
            hint(property)
                .map(|hint| hint.with_facts(&siblings))
                .as_ref(),
            &types,
        )
    };
    let mut written = IndexSet::new();
    for (branch, property) in &properties {
        match branch {
            None => block.extend(lines_of(property)),
            Some((part, _)) if written.insert(*part) => {
                let variants =
                    branches
                        .iter()
                        .filter(|((own, _), _)| own == part)
                        .map(|(own, name)| {
                            let block = properties
                                .iter()
                                .filter(|(branch, _)| *branch == Some(*own))
                                .flat_map(|(_, property)| lines_of(property))
                                .collect();
                            ast::Branch {
                                name: Some(name.clone()),
                                weight: Some(Expr::number(1)),
                                block,
                                span: Span::default(),
                            }
                            .into()
                        });
                block.push(Entry::OneOf(variants.collect()).into());
            }
            Some(_) => {}
        }
    }
    block
}

fn lines(
    solver: &mut Solver,
    property: &Property,
    hint: Option<&Hint>,
    types: &[NamedNode],
) -> Block {
    let (step, mut lines) = (&property.steps[0], Vec::new());
    let line = |predicate: &NamedNode, amount, value| {
        Commented::from(Entry::Line(Box::new(Line {
            predicate: predicate.clone().into(),
            amount,
            value,
            span: Span::default(),
        })))
    };
    for group in property.groups.iter().filter(|_| !step.is_inverse) {
        if step.predicate == rdf::TYPE
            && property.steps.len() == 1
            && is_own_type(solver, group, types)
        {
            continue;
        }
        if let Some(value) = value(solver, property, group, hint) {
            lines.push(line(
                &step.predicate,
                Some(amount(
                    group.amount(solver.theory.fill),
                    group.within,
                    false,
                )),
                value,
            ));
        }
    }
    let Some(first) = lines.first_mut() else {
        return lines;
    };
    first.remark = remark(solver, property.shape);
    let copies = property.steps[1..].iter().filter(|equal| !equal.is_inverse);
    lines.extend(copies.map(|equal| {
        line(
            &equal.predicate,
            None,
            Expr::call("same", [Expr::name(step.predicate.clone())]).into(),
        )
    }));
    lines
}

fn is_own_type(solver: &mut Solver, group: &Group, types: &[NamedNode]) -> bool {
    let Source::Terms(alternatives, _) = &group.source else {
        return false;
    };
    group.capacity == 1
        && matches!(&solver.domains.samples(&alternatives[0], 1)[..], [Term::NamedNode(class)] if types.contains(class))
}

fn value(
    solver: &mut Solver,
    property: &Property,
    group: &Group,
    hint: Option<&Hint>,
) -> Option<Value> {
    let fill = solver.theory.fill;
    let mut value = match &group.source {
        Source::Terms(alternatives, _) => {
            let is_above = property
                .relations
                .iter()
                .any(|(relation, _)| *relation != ast::Relation::Unlike);
            // Room for the values that it must avoid, too.
            let avoided = if property
                .relations
                .iter()
                .any(|(relation, _)| *relation == ast::Relation::Unlike)
            {
                100
            } else {
                0
            };
            realism::sampler(
                &mut solver.domains,
                alternatives,
                &Wish {
                    hint,
                    needed: (group.amount(fill).bounds().1 + avoided).min(group.capacity),
                    room: property.room.as_ref(),
                    is_above,
                },
            )
        }
        Source::Chosen(nodes) => Expr::choice(nodes.iter().filter_map(Expr::term).collect()).into(),
        Source::Itself => Expr::call("id", []).into(),
        Source::Nodes(_) | Source::Existing(..) | Source::Ring | Source::Matched => return None,
    };
    if value.mode != Mode::Global {
        value.relations = property
            .relations
            .iter()
            .map(|(relation, other)| (*relation, other.clone().into()))
            .collect();
    }
    Some(value)
}
