//! Samples: the nodes that a shape is learnt from, and the targets that find them again.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::data::Data;
use super::query::select;
use crate::diagnostic::{Diagnostic, Result, Span, some_of};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::terms::TermId;
use crate::rdf::vocab::{DEFAULT_BASE, local_name};
use crate::shacl::model::Target;

/// How a sample is chosen. Each span holds a name or a query as the user wrote it.
#[derive(Clone, Default)]
pub struct Selection {
    pub classes: Vec<Span>,
    /// A class and those below it in an ontology, which the data need not have.
    pub hierarchy: Vec<NamedNode>,
    pub queries: Vec<Span>,
    pub added: Vec<Span>,
    pub left_out: Vec<Span>,
}

#[derive(Default)]
pub struct Sample {
    pub nodes: Vec<TermId>,
    pub targets: Vec<Target>,
    /// Some of its nodes have no target: they are blank, or their IRIs may not be copied.
    pub has_untargeted: bool,
}

impl Selection {
    /// Whether it chooses no nodes, whatever it leaves out.
    pub fn is_empty(&self) -> bool {
        [&self.classes, &self.queries, &self.added].map(Vec::len) == [0; 3]
            && self.hierarchy.is_empty()
    }

    /// Where the user made this choice, if they made one.
    pub fn span(&self) -> Span {
        let choices = [&self.queries, &self.added, &self.left_out, &self.classes];
        choices
            .into_iter()
            .flatten()
            .next()
            .cloned()
            .unwrap_or_default()
    }

    pub fn left_out(&self, data: &Data, prefixes: &Prefixes) -> Result<Vec<TermId>> {
        let nodes = self.left_out.iter();
        nodes.map(|name| find_node(data, name, prefixes)).collect()
    }

    pub fn sample(&self, data: &Data, prefixes: &Prefixes) -> Result<Sample> {
        let graph = data.graph;
        let mut classes = Vec::from_iter(self.hierarchy.iter().filter_map(|class| graph.id(class)));
        for name in &self.classes {
            classes.push(find_class(data, name, prefixes)?);
        }
        let mut nodes = IndexSet::new();
        let mut sample = Sample::default();
        for class in classes {
            let before = nodes.len();
            nodes.extend(graph.instances(class));
            // A subclass needs no target of its own if the data says that it is one.
            if nodes.len() > before {
                sample.targets.push(Target::Class(data.name(class)));
            }
        }
        let by_class = nodes.len();
        for query in &self.queries {
            nodes.extend(select(graph, query.text(), query, prefixes)?);
        }
        for name in &self.added {
            nodes.insert(find_node(data, name, prefixes)?);
        }
        let left_out: IndexSet<TermId> = self.left_out(data, prefixes)?.into_iter().collect();
        let is_kept = |node: &TermId| !left_out.contains(node);
        let listed: Vec<TermId> = nodes
            .iter()
            .skip(by_class)
            .copied()
            .filter(is_kept)
            .collect();
        sample.nodes = nodes.into_iter().filter(is_kept).collect();
        sample.aim_at(data, &listed);
        Ok(sample)
    }
}

impl Sample {
    /// SHACL Core has no target for a query, so this looks for another that finds the same nodes.
    fn aim_at(&mut self, data: &Data, listed: &[TermId]) {
        let graph = data.graph;
        let Some(&first) = listed.first() else {
            return;
        };
        let is_exact = |&class: &TermId| {
            data.extent(class) == listed.len() as u64
                && listed.iter().all(|&node| data.is_instance(node, class))
        };
        let has_these_subjects = |&predicate: &TermId| {
            let has = |node| graph.outgoing(node).any(|fact| fact[1] == predicate);
            listed.iter().all(|&node| has(node))
                && data.terms().filter(|&node| has(node)).count() == listed.len()
        };
        let predicates: IndexSet<TermId> = graph.outgoing(first).map(|fact| fact[1]).collect();
        if let Some(class) = data.types(first).iter().copied().find(is_exact) {
            self.targets.push(Target::Class(data.name(class)));
        } else if let Some(predicate) = predicates.into_iter().find(has_these_subjects) {
            self.targets.push(Target::SubjectsOf(data.name(predicate)));
        } else {
            for &node in listed {
                match graph.iri(node).filter(|_| data.least_sharing.is_none()) {
                    Some(iri) => self.targets.push(Target::Node(iri.clone().into())),
                    None => self.has_untargeted = true,
                }
            }
        }
    }
}

/// The IRI that is written at `name`: in angle brackets, with a prefix, or bare.
pub fn resolve(name: &Span, prefixes: &Prefixes) -> Result<NamedNode> {
    let text = name.text().trim();
    let bracketed = text.strip_prefix('<').and_then(|it| it.strip_suffix('>'));
    let iri = match (bracketed, text.split_once(':')) {
        (Some(iri), Some(_)) => iri.to_owned(),
        (_, None) => format!("{DEFAULT_BASE}{}", bracketed.unwrap_or(text)),
        (None, Some((prefix, local))) => match prefixes.get(prefix) {
            Some(namespace) => format!("{namespace}{local}"),
            None if local.contains(['/', ':', '@']) => text.to_owned(),
            None => {
                return Err(Diagnostic::at(
                    name,
                    format!("the prefix `{prefix}:` is not declared"),
                )
                .help("write the whole IRI between < and >, or declare the prefix")
                .suggest(prefix, prefixes.iter().map(|(known, _)| known)));
            }
        },
    };
    NamedNode::new(iri).map_err(|error| Diagnostic::at(name, format!("this is no IRI: {error}")))
}

fn find_node(data: &Data, name: &Span, prefixes: &Prefixes) -> Result<TermId> {
    let iri = resolve(name, prefixes)?;
    let missing = || Diagnostic::at(name, format!("the data has no node {iri}"));
    data.graph.id(&iri).ok_or_else(missing)
}

/// The only class of the data that has this local name.
pub fn class_called(data: &Data, local: &str) -> Option<TermId> {
    let is_called = |&class: &TermId| local_name(data.name(class).as_str()) == local;
    let found: Vec<TermId> = data.classes.keys().copied().filter(is_called).collect();
    found.first().copied().filter(|_| found.len() == 1)
}

pub fn find_class(data: &Data, name: &Span, prefixes: &Prefixes) -> Result<TermId> {
    let found = match class_called(data, name.text()) {
        Some(class) => Some(class),
        None => data.graph.id(&resolve(name, prefixes)?),
    };
    found
        .filter(|&class| data.extent(class) > 0)
        .ok_or_else(|| {
            let known = Vec::from_iter(data.classes.keys().map(|&class| data.graph.show(class)));
            let help = if known.is_empty() {
                "no node has an rdf:type; choose nodes with a query".into()
            } else {
                format!("its classes are {}", some_of(&known, 8))
            };
            Diagnostic::at(name, format!("the data has no instance of {}", name.text()))
                .help(help)
                .suggest(name.text(), &known)
        })
}
