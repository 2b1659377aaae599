//! The condition that a target puts on its nodes, and the targets of Core that cover it.

use oxrdf::Term;
use oxrdf::vocab::rdf;

use super::builder::Builder;
use super::condition::{ALWAYS, Atom, Condition, Incoming};
use crate::shacl::model::{Check, Path, ShapeId, Target};

/// What is asked of the nodes that meet one guard.
pub struct Guarded {
    pub guard: Condition,
    pub checks: Vec<Check>,
    /// What such a node needs for the checks to reach a focus node.
    pub wanted: Vec<Condition>,
}

/// Targets that select the nodes of the condition, or all of a class where it names that type.
pub fn as_core(condition: &Condition) -> Option<Vec<Target>> {
    if let Condition::Any(branches) = condition {
        let each: Option<Vec<_>> = branches.iter().map(as_core).collect();
        return Some(each?.concat());
    }
    match condition.as_atom()? {
        Atom::Class(class) => Some(vec![Target::Class(class.clone())]),
        Atom::AtLeast(1, path, each) if *each == ALWAYS => links_of(path),
        Atom::AtLeast(1, Path::Predicate(predicate), each) if *predicate == rdf::TYPE => {
            let class = |term: &Term| term.clone().try_into().ok().map(Target::Class);
            each.as_listed()?.iter().map(class).collect()
        }
        _ => Some(
            condition
                .as_listed()?
                .iter()
                .cloned()
                .map(Target::Node)
                .collect(),
        ),
    }
}

/// Targets that select each node that has a value of the path.
fn links_of(path: &Path) -> Option<Vec<Target>> {
    if let Path::Alternative(parts) = path {
        let each: Option<Vec<_>> = parts.iter().map(links_of).collect();
        return Some(each?.concat());
    }
    let step = path.as_step()?;
    let target = if step.is_inverse {
        Target::ObjectsOf
    } else {
        Target::SubjectsOf
    };
    Some(vec![target(step.predicate)])
}

/// What is left of a condition for the nodes that [`covering`] selects.
pub fn beyond_covering(condition: &Condition) -> Condition {
    let mut parts = condition.clone().into_conjuncts();
    if let Some(at) = parts.iter().position(|part| as_core(part).is_some()) {
        parts.remove(at);
    }
    Condition::all(parts)
}

/// The IRIs, classes aside, that the data must have for a node to meet the condition.
pub fn required_iris(condition: &Condition) -> Vec<&Term> {
    match (condition, condition.as_atom()) {
        (Condition::All(parts), _) => parts.iter().flat_map(required_iris).collect(),
        (_, Some(Atom::AtLeast(_, path, each))) if *path != Path::Predicate(rdf::TYPE.into()) => {
            required_iris(each)
        }
        _ => match condition.as_listed() {
            Some([only]) if only.is_named_node() => vec![only],
            _ => Vec::new(),
        },
    }
}

/// Targets that select at least the nodes of the condition.
pub fn covering(condition: &Condition) -> Option<Vec<Target>> {
    as_core(condition).or_else(|| match condition {
        Condition::All(parts) => {
            let exact = parts.iter().find_map(as_core);
            exact.or_else(|| parts.iter().find_map(covering))
        }
        Condition::Any(branches) => {
            let each: Option<Vec<_>> = branches.iter().map(covering).collect();
            Some(each?.concat())
        }
        Condition::Atom(..) => match condition.as_atom()? {
            Atom::AtLeast(_, path, _) => links_of(path),
            _ => None,
        },
    })
}

/// A node that is selected by what links to it is described from there, as data is generated:
/// "the results of such observations" becomes "such observations, in their results".
pub fn from_the_source(builder: &mut Builder, guard: Condition, shape: ShapeId) -> Guarded {
    let mut guarded = Guarded {
        guard,
        checks: vec![Check::Node(shape)],
        wanted: Vec::new(),
    };
    while let Some(Incoming { link, source, rest }) = guarded.guard.split_incoming() {
        let mut of_value = builder.shape(None, guarded.checks);
        if rest != ALWAYS {
            let others = builder.node_shape(!rest.clone());
            of_value = builder.shape(None, vec![Check::FirstOf(vec![of_value, others])]);
        }
        let wanted = Condition::all(guarded.wanted.into_iter().chain([rest]));
        let has_link = Condition::at_least(1, link.clone(), ALWAYS);
        guarded = Guarded {
            guard: match covering(&source) {
                Some(_) => source,
                None => Condition::all([has_link, source]),
            },
            checks: vec![builder.property(link.clone(), vec![Check::Node(of_value)])],
            wanted: vec![Condition::at_least(1, link, wanted)],
        };
    }
    guarded
}
