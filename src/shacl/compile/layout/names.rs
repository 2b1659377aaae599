//! Names for kinds, branches and namespaces.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Roots, placed};
use crate::plan::ast::Sort;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab;
use crate::shacl::compile::formula::Node;
use crate::shacl::compile::solution::{Identity, KindId, Source};
use crate::shacl::compile::solver::Solver;
use crate::shacl::model::ShapeId;

/// For kinds that have neither a class of their own nor a named shape. Never in the data.
const KINDS: &str = "urn:graphplan:kind:";

pub struct Names {
    pub prefixes: Prefixes,
    /// In the order of the shapes.
    pub kinds: IndexMap<KindId, (Sort, NamedNode)>,
    /// The kinds that are instances of each class.
    pub instances: IndexMap<NamedNode, Vec<KindId>>,
    /// In a `FOR`, such a name is that node, even if it is a class too.
    pub fixed: FxHashSet<NamedNode>,
}

impl Names {
    pub fn new(solver: &Solver, roots: &Roots) -> Self {
        let mut instances: IndexMap<NamedNode, Vec<KindId>> = IndexMap::new();
        let mut first_link: FxHashMap<KindId, &NamedNode> = FxHashMap::default();
        let mut prefixes = solver.theory.shapes.prefixes.clone();
        for &id in &roots.kinds {
            let kind = &solver.kinds[id];
            let classes: IndexSet<NamedNode> = kind
                .types
                .iter()
                .flat_map(|class| solver.theory.ancestry(class))
                .collect();
            for iri in classes.iter().chain(
                placed(kind)
                    .flat_map(|(_, property)| &property.steps)
                    .map(|step| &step.predicate),
            ) {
                give_prefix(&mut prefixes, iri);
            }
            classes
                .into_iter()
                .for_each(|class| instances.entry(class).or_default().push(id));
            for (_, property) in placed(kind) {
                for target in property.groups.iter().flat_map(|group| {
                    if let Source::Nodes(kinds) = &group.source {
                        &kinds[..]
                    } else {
                        &[]
                    }
                }) {
                    first_link
                        .entry(*target)
                        .or_insert(&property.steps[0].predicate);
                }
            }
        }
        prefixes.ensure("kind", KINDS);
        let mut ordered: Vec<KindId> = roots.kinds.iter().copied().collect();
        ordered.sort_by_cached_key(|&kind| shapes_of(solver, kind).min().unwrap_or(usize::MAX));
        let mut taken: FxHashSet<NamedNode> = instances
            .keys()
            .chain(roots.fixed.keys())
            .cloned()
            .collect();
        let mut kinds = IndexMap::new();
        for id in ordered {
            let kind = &solver.kinds[id];
            let is_alone = |class: &NamedNode| {
                instances[class] == [id]
                    && !roots.fixed.contains_key(class)
                    && solver
                        .existing
                        .is_none_or(|existing| existing.instances(class).is_empty())
            };
            let named = match (&kind.identity, &kind.types[..]) {
                (Identity::Fixed(iri), _) => (Sort::Node, iri.clone()),
                (_, [class]) if is_alone(class) => (Sort::Class, class.clone()),
                _ => {
                    let shapes = shapes_of(solver, id).filter_map(|shape| {
                        if let Term::NamedNode(iri) = &solver.theory.shapes.all[shape].node {
                            Some(iri)
                        } else {
                            None
                        }
                    });
                    let shapes: Vec<&NamedNode> = shapes.collect();
                    let stem = kind
                        .types
                        .first()
                        .or(shapes.first().copied())
                        .or(first_link.get(&id).copied());
                    let stem = capitalized(&word(
                        stem.map_or("node", |iri| vocab::local_name(iri.as_str())),
                    ));
                    let numbered = (1..).map(|number| {
                        vocab::term(
                            KINDS,
                            &if number == 1 {
                                stem.clone()
                            } else {
                                format!("{stem}{number}")
                            },
                        )
                    });
                    // A typed kind is named after its class, since its nodes are named after it.
                    let own = shapes.into_iter().filter(|iri| {
                        prefixes.split(iri.as_str()).is_some()
                            && (kind.types.is_empty()
                                || vocab::local_name(iri.as_str()).starts_with(&stem))
                    });
                    (
                        Sort::Shape,
                        own.cloned()
                            .chain(numbered)
                            .find(|name| taken.insert(name.clone()))
                            .expect("the numbers do not end"),
                    )
                }
            };
            kinds.insert(id, named);
        }
        Self {
            prefixes,
            kinds,
            instances,
            fixed: roots.fixed.keys().cloned().collect(),
        }
    }

    pub fn of(&self, kind: KindId) -> NamedNode {
        self.kinds[&kind].1.clone()
    }
}

/// The node shapes that a kind meets, the nearest first.
pub fn shapes_of(solver: &Solver, kind: KindId) -> impl Iterator<Item = ShapeId> {
    let held = solver.kinds[kind]
        .facts
        .held
        .iter()
        .filter(|held| held.is_positive());
    held.filter_map(|&held| {
        if let Node::Shape(shape) = *solver.theory.node(held) {
            Some(shape)
        } else {
            None
        }
    })
    .filter(|&shape| solver.theory.shapes.all[shape].path.is_none())
}

/// A name for each variant of each part: that of a predicate which sets it apart.
pub fn branches(solver: &Solver, kind: KindId) -> IndexMap<(usize, usize), String> {
    let (kind, mut names, mut taken) = (&solver.kinds[kind], IndexMap::new(), FxHashSet::default());
    let parts: IndexSet<usize> = placed(kind)
        .filter_map(|(branch, _)| Some(branch?.0))
        .collect();
    for branch in parts
        .into_iter()
        .flat_map(|part| (0..kind.parts[part].len()).map(move |variant| (part, variant)))
    {
        let own = placed(kind).filter(|(own, _)| *own == Some(branch));
        let own: Vec<String> = own
            .map(|(_, property)| word(vocab::local_name(property.steps[0].predicate.as_str())))
            .collect();
        let stem = own.first().map_or("neither", String::as_str).to_owned();
        let numbered = (1..).map(|number| {
            if number == 1 {
                stem.clone()
            } else {
                format!("{stem}_{number}")
            }
        });
        names.extend(
            own.into_iter()
                .chain(numbered)
                .find(|name| taken.insert(name.clone()))
                .map(|name| (branch, name)),
        );
    }
    names
}

fn word(text: &str) -> String {
    let word: String = text
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect();
    if word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        word
    } else {
        format!("n{word}")
    }
}

fn capitalized(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}

fn give_prefix(prefixes: &mut Prefixes, iri: &NamedNode) {
    let (namespace, _) = vocab::split(iri.as_str());
    if prefixes.split(iri.as_str()).is_none() && NamedNode::new(namespace).is_ok() {
        let last: String = vocab::local_name(namespace)
            .chars()
            .take_while(char::is_ascii_alphabetic)
            .take(12)
            .collect();
        prefixes.ensure(
            &if last.is_empty() {
                "ns".into()
            } else {
                last.to_lowercase()
            },
            namespace,
        );
    }
}
