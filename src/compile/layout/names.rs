//! Names for kinds, branches and namespaces. No two kinds have one name, and a class names a kind
//! only if all its instances are of that kind.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::placement::{Branch, placed};
use crate::compile::solve::{Blueprint, BlueprintId, Identity, Solution};
use crate::compile::theory::Claim;
use crate::plan::ast::Sort;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::vocab;
use crate::shacl::model::ShapeId;

/// For kinds that have neither a class of their own nor a named shape. Never in the data.
const KINDS: &str = "urn:graphplan:kind:";
const LONGEST_PREFIX: usize = 12;

pub struct Names {
    pub prefixes: Prefixes,
    /// The kind of each blueprint, in the order of the shapes.
    pub kinds: IndexMap<BlueprintId, (Sort, NamedNode)>,
    /// The blueprints whose nodes are instances of each class.
    pub instances: IndexMap<NamedNode, Vec<BlueprintId>>,
}

impl Names {
    pub fn new(solution: &Solution) -> Self {
        let mut ordered: Vec<BlueprintId> = solution.reached.iter().copied().collect();
        ordered.sort_by_cached_key(|&id| shapes_of(solution, id).min().unwrap_or(ShapeId::MAX));
        Self::of_some(solution, &ordered.into_iter().collect())
    }

    /// For these blueprints only, in this order.
    pub fn of_some(solution: &Solution, ordered: &IndexSet<BlueprintId>) -> Self {
        let mut names = Self {
            prefixes: solution.theory.shapes.prefixes.clone(),
            kinds: IndexMap::new(),
            instances: IndexMap::new(),
        };
        let mut first_link: FxHashMap<BlueprintId, &NamedNode> = FxHashMap::default();
        for &id in solution.reached.iter().filter(|id| ordered.contains(*id)) {
            let types = solution[id].types.iter();
            let classes: IndexSet<NamedNode> = types
                .flat_map(|class| solution.theory.ancestry(class))
                .collect();
            for class in classes {
                names.give_prefix(&class);
                names.instances.entry(class).or_default().push(id);
            }
            for (_, property) in placed(&solution[id]) {
                for step in &property.steps {
                    names.give_prefix(&step.predicate);
                }
                for &target in property
                    .groups
                    .iter()
                    .flat_map(|group| group.source.blueprints())
                {
                    first_link
                        .entry(target)
                        .or_insert(&property.steps[0].predicate);
                }
            }
        }
        names.prefixes.ensure("kind", KINDS);
        let mut taken: FxHashSet<NamedNode> = names
            .instances
            .keys()
            .chain(solution.fixed.keys())
            .cloned()
            .collect();
        for &id in ordered {
            let kind = match (&solution[id].identity, &solution[id].types[..]) {
                (Identity::Fixed(iri), _) => (Sort::Node, iri.clone()),
                (_, [class])
                    if names.instances[class] == [id] && is_only_generated(solution, class) =>
                {
                    (Sort::Class, class.clone())
                }
                _ => {
                    let name = names.unused(solution, id, first_link.get(&id).copied(), &taken);
                    taken.insert(name.clone());
                    (Sort::Shape, name)
                }
            };
            names.kinds.insert(id, kind);
        }
        names
    }

    pub fn of(&self, id: BlueprintId) -> NamedNode {
        let (_, name) = &self.kinds[&id];
        name.clone()
    }

    /// The name of one of its shapes, or else one made from its class, shape or first link.
    fn unused(
        &self,
        solution: &Solution,
        id: BlueprintId,
        link: Option<&NamedNode>,
        taken: &FxHashSet<NamedNode>,
    ) -> NamedNode {
        let iri_of = |shape: ShapeId| match &solution.theory.shapes.all[shape].node {
            Term::NamedNode(iri) => Some(iri),
            _ => None,
        };
        let shapes: Vec<&NamedNode> = shapes_of(solution, id).filter_map(iri_of).collect();
        let types = &solution[id].types;
        let namesake = types.first().or(shapes.first().copied()).or(link);
        let stem = capitalized(&word(
            namesake.map_or("node", |iri| vocab::local_name(iri.as_str())),
        ));
        // A typed kind is named after its class, since its nodes are named after it.
        let own = shapes.into_iter().filter(|iri| {
            self.prefixes.split(iri.as_str()).is_some()
                && (types.is_empty() || vocab::local_name(iri.as_str()).starts_with(&stem))
        });
        let made = numbered(&stem, "").map(|name| vocab::term(KINDS, &name));
        let mut candidates = own.cloned().chain(made);
        candidates
            .find(|name| !taken.contains(name))
            .expect("the numbers do not end")
    }

    fn give_prefix(&mut self, iri: &NamedNode) {
        let (namespace, _) = vocab::split(iri.as_str());
        if self.prefixes.split(iri.as_str()).is_some() || NamedNode::new(namespace).is_err() {
            return;
        }
        let letters = vocab::local_name(namespace)
            .chars()
            .take_while(char::is_ascii_alphabetic);
        let name = letters
            .take(LONGEST_PREFIX)
            .collect::<String>()
            .to_lowercase();
        self.prefixes
            .ensure(if name.is_empty() { "ns" } else { &name }, namespace);
    }
}

/// Whether the name of a class, in a `FOR`, means just the generated instances. It could also mean
/// given ones, or the class itself as a fixed node.
pub fn is_only_generated(solution: &Solution, class: &NamedNode) -> bool {
    !solution.fixed.contains_key(class) && !solution.existing.has_instances(class)
}

/// The node shapes that a blueprint meets, the nearest first.
pub fn shapes_of(solution: &Solution, id: BlueprintId) -> impl Iterator<Item = ShapeId> {
    let theory = solution.theory;
    solution[id]
        .facts
        .affirmed(theory)
        .filter_map(|claim| match *claim {
            Claim::Shape(shape) if theory.shapes.all[shape].path.is_none() => Some(shape),
            _ => None,
        })
}

/// A name for each variant of each part that has branches: that of a predicate which sets it apart.
pub fn branches(blueprint: &Blueprint) -> IndexMap<Branch, String> {
    let placed = placed(blueprint);
    let parts: IndexSet<usize> = placed
        .iter()
        .filter_map(|(branch, _)| Some(branch.as_ref()?.part))
        .collect();
    let mut names = IndexMap::new();
    let mut taken = FxHashSet::default();
    for part in parts {
        for variant in 0..blueprint.parts[part].variants.len() {
            let branch = Branch { part, variant };
            let own = placed.iter().filter(|(own, _)| *own == Some(branch));
            let own: Vec<String> = own
                .map(|(_, property)| word(vocab::local_name(property.steps[0].predicate.as_str())))
                .collect();
            let stem = own.first().map_or("neither", String::as_str);
            let mut candidates = own.iter().cloned().chain(numbered(stem, "_"));
            let name = candidates
                .find(|name| !taken.contains(name))
                .expect("the numbers do not end");
            taken.insert(name.clone());
            names.insert(branch, name);
        }
    }
    names
}

/// The stem, and then the stem with 2, 3 and so on.
fn numbered(stem: &str, separator: &str) -> impl Iterator<Item = String> {
    let further = (2..).map(move |number| format!("{stem}{separator}{number}"));
    std::iter::once(stem.to_owned()).chain(further)
}

fn word(text: &str) -> String {
    let word = text.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        word
    } else {
        format!("n{word}")
    }
}

fn capitalized(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}
