//! Generates an ontology from a configuration.

mod classes;
mod profiles;
mod relations;

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, NamedNodeRef, Triple};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfSerializer};

use super::config::Config;
use super::measure::Measure;
use super::vocabulary::owl;
use crate::diagnostic::{Diagnostic, Result};
use crate::output::format::Format;
use crate::rdf::vocab::{self, OWL, RDFS};
use crate::sample::stream::Key;
use classes::Tree;
use relations::Relation;

const NAMESPACE: &str = "http://example.org/schema/";

pub struct Schema {
    tree: Tree,
    relations: Vec<Relation>,
}

impl Schema {
    pub fn generate(config: &Config, seed: u64) -> Self {
        let stream = |name: &str| Key::seed(seed).named(name).stream(0);
        let tree = Tree::generate(config, &mut stream("classes"));
        let mut relations = relations::generate(config, &mut stream("relations"));
        profiles::assign(&mut relations, &tree, config, &mut stream("profiles"));
        Self { tree, relations }
    }

    pub fn measures(&self) -> Vec<Measure> {
        let mut measures = self.tree.measures();
        let mut of_relations = relations::measures(&self.relations);
        of_relations.splice(1..1, profiles::measures(&self.relations, &self.tree));
        measures.extend(of_relations);
        measures
    }

    fn triples(&self) -> Vec<Triple> {
        let class = |at: usize| vocab::term(NAMESPACE, &format!("C{}", at + 1));
        let relation = |at: usize| vocab::term(NAMESPACE, &format!("R{}", at + 1));
        let name = NamedNode::new_unchecked(NAMESPACE.trim_end_matches('/'));
        let mut triples = vec![Triple::new(name, rdf::TYPE, owl("Ontology"))];
        let mut state = |subject: NamedNode, predicate: NamedNodeRef<'_>, object: NamedNode| {
            triples.push(Triple::new(subject, predicate, object))
        };
        for (at, node) in self.tree.nodes.iter().enumerate() {
            state(class(at), rdf::TYPE, owl("Class"));
            state(
                class(at),
                rdfs::SUB_CLASS_OF,
                node.parent.map_or_else(|| owl("Thing"), class),
            );
            for &other in &node.disjoint {
                state(class(at), owl("disjointWith").as_ref(), class(other));
            }
        }
        for (at, it) in self.relations.iter().enumerate() {
            state(relation(at), rdf::TYPE, owl("ObjectProperty"));
            for stated in &it.traits {
                state(relation(at), rdf::TYPE, owl(&stated.name()));
            }
            let inverse = owl("inverseOf");
            for (predicate, object) in [
                (rdfs::DOMAIN, it.ends[0].map(class)),
                (rdfs::RANGE, it.ends[1].map(class)),
                (inverse.as_ref(), it.inverse.map(relation)),
                (rdfs::SUB_PROPERTY_OF, it.parent.map(relation)),
            ] {
                if let Some(object) = object {
                    state(relation(at), predicate, object);
                }
            }
        }
        triples
    }

    pub fn text(&self, format: Format) -> Result<String> {
        let format = match format {
            Format::Turtle | Format::TriG => RdfFormat::Turtle,
            Format::NTriples | Format::NQuads => RdfFormat::NTriples,
            Format::RdfXml => RdfFormat::RdfXml,
            Format::JsonLd => RdfFormat::JsonLd {
                profile: JsonLdProfileSet::empty(),
            },
        };
        let mut serializer = RdfSerializer::from_format(format);
        for (name, namespace) in [("onto", NAMESPACE), ("owl", OWL), ("rdfs", RDFS)] {
            serializer = serializer
                .with_prefix(name, namespace)
                .expect("the namespaces are IRIs");
        }
        let mut writer = serializer.for_writer(Vec::new());
        let written = self
            .triples()
            .iter()
            .try_for_each(|triple| writer.serialize_triple(triple));
        let bytes = written.and_then(|()| writer.finish());
        let bytes = bytes.map_err(|error| Diagnostic::io("write the schema", &error))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
