//! The nodes that targets select and that paths lead to, each once and in the order of the data.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::rdf::graph::Direction;
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::terms::TermId;
use crate::shacl::model::{Path, Shape, Target};

pub type Nodes = IndexSet<TermId, FxBuildHasher>;

pub fn focus_nodes(shape: &Shape, data: &Graph) -> Nodes {
    let mut nodes = Nodes::default();
    for (target, _) in &shape.targets {
        match target {
            Target::Node(node) => nodes.extend(data.id(node)),
            Target::Class(class) => {
                let class = data.id(class);
                nodes.extend(class.into_iter().flat_map(|class| data.instances(class)));
            }
            Target::SubjectsOf(predicate) => {
                nodes.extend(data.facts_with(predicate).map(|[subject, ..]| subject));
            }
            Target::ObjectsOf(predicate) => {
                nodes.extend(data.facts_with(predicate).map(|[.., object]| object));
            }
        }
    }
    nodes
}

pub fn value_nodes(shape: &Shape, focus: TermId, data: &Graph) -> Vec<TermId> {
    match &shape.path {
        Some(Path::Predicate(predicate)) => data.objects(focus, predicate).collect(),
        Some(path) => Vec::from_iter(ends(data, path, focus)),
        None => vec![focus],
    }
}

pub fn ends(data: &Graph, path: &Path, from: TermId) -> Nodes {
    follow(data, path, from, Direction::Forward)
}

fn follow(data: &Graph, path: &Path, from: TermId, direction: Direction) -> Nodes {
    use Direction::{Backward, Forward};
    let next = |inner: &Path, node| follow(data, inner, node, direction);
    let step = |nodes: Nodes, part| nodes.into_iter().flat_map(|it| next(part, it)).collect();
    let start = || Nodes::from_iter([from]);
    match (path, direction) {
        (Path::Predicate(predicate), Forward) => data.objects(from, predicate).collect(),
        (Path::Predicate(predicate), Backward) => data.subjects(predicate, from).collect(),
        (Path::Inverse(inner), Forward) => follow(data, inner, from, Backward),
        (Path::Inverse(inner), Backward) => follow(data, inner, from, Forward),
        (Path::Sequence(parts), Forward) => parts.iter().fold(start(), step),
        (Path::Sequence(parts), Backward) => parts.iter().rev().fold(start(), step),
        (Path::Alternative(parts), _) => parts.iter().flat_map(|part| next(part, from)).collect(),
        (Path::ZeroOrOne(inner), _) => [from].into_iter().chain(next(inner, from)).collect(),
        (Path::ZeroOrMore(inner), _) => Nodes::from_iter(reachable([from], |it| next(inner, it))),
        (Path::OneOrMore(inner), _) => {
            Nodes::from_iter(reachable(next(inner, from), |it| next(inner, it)))
        }
    }
}
