//! A shapes graph to the shape model.
//!
//! Nothing that may constrain data is passed over in silence: it is in the model, or it is an
//! error, or it is named in [`Shapes::unchecked`].

mod built_in;
mod constraints;
mod document;
mod extended;
mod paths;
mod problems;
mod queries;
mod shorthands;
mod slips;
mod survey;
mod syntax;
mod vocabulary;

use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};

use super::model::{Constraint, Path, Selection, Shape, ShapeId, Shapes, Target};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::rdf::vocab::{self, OWL};
use crate::realism::Notes;
use constraints::{ConstraintReader, Source};
use document::Document;
use problems::Problems;
use queries::{Owner, QueryReader};

/// How deeply shapes without a name may nest.
const DEEPEST_SHAPE: usize = 500;

/// The warnings are those that matter to any use of the shapes.
pub fn read_shapes(graph: &Graph, warnings: &mut Vec<Diagnostic>) -> Result<Shapes> {
    let document = Document { graph };
    let mut problems = Problems::default();
    let queries = QueryReader::new(document);
    let mut nodes = survey::find_shapes(document, &mut problems);
    nodes.extend(queries.users());
    let mut reader = ConstraintReader {
        document,
        sources: nodes.into_iter().map(Source::Node).collect(),
        made: Vec::new(),
        problems,
    };
    extended::add_abstract_classes(&mut reader);
    let mut all = Vec::new();
    while let Some(&source) = reader.sources.get_index(all.len()) {
        all.push(match source {
            Source::Node(node) => read_shape(&mut reader, &queries, node)?,
            Source::Made(position) => reader.made[position].clone(),
        });
    }
    check_nesting(&all)?;
    let mut problems = reader.problems;
    for (shape, source) in all.iter_mut().zip(&reader.sources) {
        if let Source::Node(node) = source {
            shape.is_partial = !shape.is_deactivated && problems.partial.contains(node);
        }
    }
    let mut shapes = Shapes {
        all,
        graph: None,
        subclasses: subclass_axioms(graph),
        prefixes: graph.prefixes.clone(),
        unchecked: problems.gaps.into_warnings().collect(),
        irregularities: problems.irregularities.into_warnings().collect(),
    };
    if shapes.has_queries() {
        shapes.graph = Some(Arc::new(document.copy()));
    }
    slips::note(&shapes, &mut problems.remarks);
    warnings.extend(shapes.unchecked.iter().cloned());
    warnings.extend(problems.remarks.into_warnings());
    Ok(shapes)
}

/// Fails without any. A warning about the graph tells why; failing that, `usual_cause` does.
pub fn require_shapes(
    graph: &Graph,
    names: &str,
    usual_cause: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Shapes> {
    let earlier = warnings.len();
    let shapes = read_shapes(graph, warnings)?;
    if !shapes.all.is_empty() {
        return Ok(shapes);
    }
    let help = match warnings.get(earlier) {
        Some(warning) => format!("{warning:#}"),
        None => usual_cause.into(),
    };
    Err(Diagnostic::error(format!("there are no SHACL shapes in {names}")).help(help))
}

fn read_shape(reader: &mut ConstraintReader, queries: &QueryReader, node: TermId) -> Result<Shape> {
    let document = reader.document;
    syntax::check_shape(document, node, &mut reader.problems);
    let mut shape = Shape::new(document.term(node).clone());
    shape.span = document.graph.first_mention(node);
    if let Some(path) = document.first(node, "path") {
        shape.path = Some(paths::read_path(document, &path, &mut reader.problems)?);
        shape.span = path.span;
    }
    if let Some(Path::Predicate(predicate)) = &shape.path {
        shape.notes = Notes::read(document.graph, node, predicate);
    }
    if document.is_set(node, "deactivated") {
        shape.is_deactivated = true;
        return Ok(shape);
    }
    let mut ordered = Vec::new();
    for statement in document.statements(node) {
        match (statement.name, document.term(statement.object)) {
            ("name", Term::Literal(name)) => {
                if shape.name.is_none() || name.language() == Some("en") {
                    shape.name = Some(name.value().into());
                }
            }
            ("message", Term::Literal(message)) => shape.messages.push(message.clone()),
            ("severity", Term::NamedNode(severity)) => shape.severity = severity.clone(),
            ("target", _) => {
                let selection = queries.selection(&statement, &mut reader.problems);
                shape
                    .selections
                    .extend(selection.map(|it| (it, statement.span)));
            }
            ("targetWhere", _) => {
                let selection = reader.one_shape(&statement).map(Selection::Where);
                shape
                    .selections
                    .extend(selection.map(|it| (it, statement.span)));
            }
            _ if extended::is_extended(reader, &statement) => {
                let constraint = extended::read(reader, &statement)?;
                ordered.extend(constraint.map(|it| (reader.order(&statement), it)));
            }
            _ => {
                let span = statement.span.clone();
                if let Some(target) = reader.target(&statement) {
                    shape.targets.push((target, span));
                } else if let Some(check) = reader.check(&statement)? {
                    ordered.push((reader.order(&statement), Constraint::new(check, span)));
                }
            }
        }
    }
    ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
    shape.constraints = ordered.into_iter().map(|(_, it)| it).collect();
    shape.constraints.extend(extended::values_in(reader, node)?);
    let owner = Owner {
        node,
        path: shape.path.as_ref(),
    };
    shape
        .constraints
        .extend(queries.constraints(owner, &mut reader.problems));
    let mut types = document.graph.objects(node, rdf::TYPE);
    shape.is_declared = types.any(|class| document.local(class) == Some("NodeShape"));
    if let Some((target, span)) = implicit_target(document.graph, node)
        && shape.targets.iter().all(|(known, _)| *known != target)
    {
        let before = |(_, other): &&(Target, Span)| other.start < span.start;
        let place = shape.targets.iter().take_while(before).count();
        shape.targets.insert(place, (target, span));
    }
    Ok(shape)
}

/// A shape that is a class targets its own instances.
fn implicit_target(graph: &Graph, node: TermId) -> Option<(Target, Span)> {
    let own = graph.iri(node)?;
    let type_id = graph.id(rdf::TYPE)?;
    let (_, span) = graph
        .statements(node)
        .find(|(fact, _)| fact[1] == type_id && is_metaclass(graph, fact[2]))?;
    Some((Target::Class(own.clone()), span))
}

fn is_metaclass(graph: &Graph, class: TermId) -> bool {
    let Some(iri) = graph.iri(class) else {
        return false;
    };
    let roots = [rdfs::CLASS.into(), vocab::term(OWL, "Class")];
    let mut roots = roots.iter().filter_map(|root| graph.id(root));
    vocab::local_name(iri.as_str()) == "ShapeClass"
        || roots.any(|root| graph.subclasses(root).contains(&class))
}

fn subclass_axioms(graph: &Graph) -> Vec<(NamedNode, NamedNode)> {
    let subclass = graph.id(rdfs::SUB_CLASS_OF);
    let axioms = graph.facts().iter().filter(|it| Some(it[1]) == subclass);
    axioms
        .filter_map(|&[class, _, above]| {
            Some((graph.iri(class)?.clone(), graph.iri(above)?.clone()))
        })
        .collect()
}

fn check_nesting(all: &[Shape]) -> Result<()> {
    let unnamed_inside = |id: &ShapeId| {
        let inner = all[*id].inner();
        inner.filter(|&inner| all[inner].node.is_blank_node())
    };
    let mut level: IndexSet<ShapeId> = (0..all.len()).collect();
    let enclosed: IndexSet<ShapeId> = level.iter().flat_map(unnamed_inside).collect();
    level.retain(|id| !enclosed.contains(id));
    let mut seen = level.clone();
    for _ in 0..DEEPEST_SHAPE {
        let next = level.iter().flat_map(unnamed_inside);
        level = next.filter(|id| !seen.contains(id)).collect();
        seen.extend(&level);
    }
    match level.first() {
        Some(&id) => Err(Diagnostic::at(
            &all[id].span,
            format!("shapes nest more than {DEEPEST_SHAPE} deep"),
        )),
        None => Ok(()),
    }
}
