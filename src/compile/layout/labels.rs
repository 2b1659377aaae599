//! A label for the nodes that could otherwise have nothing but a type, where no shape minds one.

use oxrdf::vocab::rdfs;

use super::latitude::{may_be_closed, minds};
use super::links::{Links, Mode};
use super::names::Names;
use crate::compile::solve::{BlueprintId, Solution};
use crate::compile::theory::Fill;
use crate::diagnostic::Span;
use crate::plan::ast::{Entry, Kind, Line, Plan, Sort, Statement};
use crate::plan::expr::{Expr, Syntax};
use crate::rdf::vocab;
use crate::realism::words;
use crate::shacl::model::{Step, Target};

/// The last words of a class's name, and the sampler that names such a thing.
const SAMPLERS: [(&str, &str); 12] = [
    ("linguistic system", "languageCode"),
    ("language", "languageCode"),
    ("media type", "mediaType"),
    ("media type or extent", "mediaType"),
    ("location", "city"),
    ("place", "city"),
    ("country", "country"),
    ("currency", "currencyCode"),
    ("agent", "organization"),
    ("organization", "organization"),
    ("organisation", "organization"),
    ("person", "fullName"),
];

pub fn add(solution: &Solution, links: &Links, names: &Names, plan: &mut Plan) {
    if solution.theory.fill == Fill::Minimal || is_label_targeted(solution) {
        return;
    }
    for item in &mut plan.items {
        let Statement::Kind(kind) = &mut item.node else {
            continue;
        };
        let mut kinds = names.kinds.iter();
        let Some((&id, _)) = kinds.find(|(_, (_, name))| *name == kind.name.iri) else {
            continue;
        };
        if may_be_bare(kind, links, id)
            && !minds(solution, id, &Step::forward(rdfs::LABEL))
            && !may_be_closed(solution, id)
            && let Some(class) = solution[id].types.first()
        {
            let value = match kind.sort {
                Sort::Node => Expr::text(vocab::local_name(kind.name.iri.as_str())),
                Sort::Class | Sort::Shape => sampler(&words(class)),
            };
            let line = Line {
                predicate: rdfs::LABEL.into_owned().into(),
                amount: Some(Expr::number(1).into()),
                value: value.into(),
                span: Span::default(),
            };
            kind.block.push(Entry::Line(Box::new(line)).into());
        }
    }
}

fn is_label_targeted(solution: &Solution) -> bool {
    let shapes = solution.theory.shapes.all.iter();
    let mut targets = shapes.flat_map(|shape| &shape.targets);
    targets.any(|(target, _)| match target {
        Target::SubjectsOf(predicate) | Target::ObjectsOf(predicate) => *predicate == rdfs::LABEL,
        _ => false,
    })
}

/// Several optional values are seldom all missing.
fn may_be_bare(kind: &Kind, links: &Links, id: BlueprintId) -> bool {
    const ENOUGH_OPTIONAL: usize = 3;
    let mut optional = 0;
    for entry in &kind.block {
        let Entry::Line(line) = &entry.node else {
            continue;
        };
        match line.amount.as_ref().map(|amount| &amount.count.form) {
            Some(Syntax::Number(_)) => return false,
            _ => optional += 1,
        }
    }
    let has_link = links.from(id).iter().any(|link| {
        matches!(link.mode, Mode::Children | Mode::Shared)
            && link.amount.least() > 0
            && link.branch.is_none()
            && !link.steps[0].is_inverse
    });
    optional < ENOUGH_OPTIONAL && !has_link
}

fn sampler(class: &str) -> Expr {
    match SAMPLERS.iter().find(|(name, _)| class.ends_with(name)) {
        Some((_, function)) => Expr::call(function, []),
        None => Expr::call("label", [Expr::text(class)]),
    }
}
