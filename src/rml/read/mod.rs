//! Reads R2RML, the first RML and RML-Core into a [`Mapping`].

mod document;
mod sources;
mod terms;

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::mapping::*;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::infer::names::{Names, word};
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::rdf::vocab::DEFAULT_BASE;
use document::{CURRENT, Document, Found};
pub(super) use terms::is_language;
use terms::{Role, TermReader};

/// What only a triples map has.
const SIGNS: [&str; 4] = [
    "logicalSource",
    "logicalTable",
    "subjectMap",
    "predicateObjectMap",
];

struct Reader<'a> {
    document: Document<'a>,
    nodes: IndexMap<TermId, Found>,
    sources: Vec<LogicalSource>,
    terms: Vec<TermReader<'a>>,
}

/// `graph` was read from `files`. `base` takes the place of their `@base`.
pub fn mapping(
    graph: &Graph,
    files: &[PathBuf],
    base: Option<&NamedNode>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Mapping> {
    let document = Document(graph);
    document.check_vocabulary()?;
    let first = files.first().map_or(Path::new(""), PathBuf::as_path);
    let mut reader = Reader {
        document,
        nodes: triples_maps(document),
        sources: Vec::new(),
        terms: Vec::new(),
    };
    if reader.nodes.is_empty() {
        return Err(
            Diagnostic::error(format!("{} has no triples map", first.display())).help(
                "--rml takes an RML or R2RML mapping in RDF; to learn from data, leave out --rml",
            ),
        );
    }
    let mut has_base = Vec::new();
    for node in reader.nodes.values() {
        let logical = document.required(node, "triples map", "logicalSource logicalTable")?;
        let source = sources::logical_source(document, &logical, first.parent().unwrap_or(first))?;
        let own = document.one(node.id, "baseIRI")?;
        let base = (own.and_then(|it| graph.iri(it.id)).or(base).cloned())
            .or_else(|| declared_base(&node.span));
        has_base.push(base.is_some());
        let is_current = |[_, predicate, _]: [TermId; 3]| {
            (document.text(predicate)).is_some_and(|iri| iri.starts_with(CURRENT))
        };
        reader.terms.push(TermReader {
            document,
            references: IndexMap::new(),
            base: base.map_or_else(|| DEFAULT_BASE.into(), NamedNode::into_string),
            // The first RML made a string of every JSON value.
            is_typed: match source.place {
                Place::File(_, Formulation::JsonPath) => graph.outgoing(node.id).any(is_current),
                Place::File(..) => false,
                Place::Elsewhere(_) => true,
            },
            relative: None,
        });
        reader.sources.push(source);
    }
    let parts = (0..reader.nodes.len()).map(|map| reader.subject_and_rules(map));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let mut baseless = reader.terms.iter().zip(has_base).filter(|(_, has)| !has);
    if let Some(span) = baseless.find_map(|(terms, _)| terms.relative.as_ref()) {
        let message =
            format!("a template gives relative IRIs, which were resolved against <{DEFAULT_BASE}>");
        let help = "pass your processor's base IRI with --base, or put @base in the mapping";
        warnings.push(Diagnostic::warning(message).label(span, "here").help(help));
    }
    let mut labels = Names::default();
    let described = reader.nodes.keys().zip(reader.sources).zip(reader.terms);
    let maps = described
        .zip(parts)
        .map(|(((&node, source), terms), (subject, rules))| TriplesMap {
            label: labels.fresh(&word(document.text(node).unwrap_or("TriplesMap"))),
            source,
            references: terms.references,
            subject,
            rules,
            base: terms.base,
        });
    Ok(Mapping {
        maps: maps.collect(),
        prefixes: graph.prefixes.clone(),
    })
}

fn triples_maps(document: Document) -> IndexMap<TermId, Found> {
    let graph = document.0;
    let mut nodes = IndexMap::new();
    for (at, &[id, predicate, object]) in graph.facts().iter().enumerate() {
        let is_typed =
            graph.id(rdf::TYPE) == Some(predicate) && document.word(object) == Some("TriplesMap");
        if is_typed
            || document
                .word(predicate)
                .is_some_and(|word| SIGNS.contains(&word))
        {
            let span = graph.span(at);
            nodes.entry(id).or_insert(Found { id, span });
        }
    }
    // A function is written like a triples map, and makes no triples.
    let is_function =
        |node| (graph.incoming(node)).any(|fact| document.word(fact[1]) == Some("functionValue"));
    nodes.retain(|&node, _| !is_function(node));
    nodes
}

/// The `@base` of the file that `span` is in, which processors take for the graph's too.
fn declared_base(span: &Span) -> Option<NamedNode> {
    let mut parser = oxttl::TriGParser::new().for_slice(&span.source.as_ref()?.text);
    while parser.base_iri().is_none() && parser.next().is_some() {}
    NamedNode::new(parser.base_iri()?).ok()
}

impl Reader<'_> {
    fn subject_and_rules(&mut self, map: usize) -> Result<(TermMap, Vec<Rule>)> {
        let document = self.document;
        let node = self.nodes[map].clone();
        let subject = self.subject(map, map)?;
        let mut rules = Vec::new();
        for subject_map in document.all(node.id, "subjectMap") {
            // Graphs are merged for validation, so they are only checked.
            self.terms[map].all(&subject_map, "graph", Role::Name)?;
            for class in document.all(subject_map.id, "class") {
                rules.push(Rule {
                    object: Object::Term(self.terms[map].constant(&class, Role::Name)?),
                    predicate: TermMap::constant(rdf::TYPE.into(), class.span),
                });
            }
        }
        for pair in document.all(node.id, "predicateObjectMap") {
            self.terms[map].all(&pair, "graph", Role::Name)?;
            let predicates = self.terms[map].all(&pair, "predicate", Role::Name)?;
            let mut objects = Vec::new();
            for constant in document.all(pair.id, "object") {
                objects.push(Object::Term(
                    self.terms[map].constant(&constant, Role::Object)?,
                ));
            }
            for object in document.all(pair.id, "objectMap") {
                objects.push(match document.one(object.id, "parentTriplesMap")? {
                    Some(parent) => self.parent(map, &object, &parent)?,
                    None => Object::Term(self.terms[map].term_map(&object, Role::Object)?),
                });
            }
            if predicates.is_empty() || objects.is_empty() {
                let missing = if objects.is_empty() {
                    "object"
                } else {
                    "predicate"
                };
                let message = format!("this predicate-object map has no {missing}Map or {missing}");
                return Err(Diagnostic::at(&pair.span, message));
            }
            for predicate in predicates {
                rules.extend(objects.iter().map(|object| Rule {
                    predicate: predicate.clone(),
                    object: object.clone(),
                }));
            }
        }
        Ok((subject, rules))
    }

    /// The subject map of `owner`, asking the records of `map`.
    fn subject(&mut self, owner: usize, map: usize) -> Result<TermMap> {
        let node = &self.nodes[owner];
        let subject = self.terms[map].optional(node, "subject", Role::Subject)?;
        subject.ok_or_else(|| {
            Diagnostic::at(&node.span, "this triples map has no subjectMap or subject")
        })
    }

    fn parent(&mut self, map: usize, object: &Found, named: &Found) -> Result<Object> {
        let document = self.document;
        let parent = self.nodes.get_index_of(&named.id).ok_or_else(|| {
            let known = self
                .nodes
                .keys()
                .filter_map(|&node| document.text(node))
                .map(word);
            let typed = word(document.text(named.id).unwrap_or(""));
            document
                .mismatch(named, "a triples map")
                .suggest(&typed, known)
        })?;
        let mut conditions = Vec::new();
        for condition in document.all(object.id, "joinCondition") {
            conditions.push([
                self.side(map, &condition, "child")?,
                self.side(parent, &condition, "parent")?,
            ]);
        }
        if !conditions.is_empty() {
            return Ok(Object::Parent(parent, Join::On(conditions)));
        }
        let [own, other] = [map, parent].map(|map| &self.sources[map]);
        let iterator = |source: &LogicalSource| source.iterator.clone().map(|(text, _)| text);
        if own.place != other.place || iterator(own) != iterator(other) {
            return Err(Diagnostic::at(
                &named.span,
                "this parent has another logical source, and no joinCondition",
            )
            .help(r#"add one: rr:joinCondition [ rr:child "sport" ; rr:parent "id" ]"#));
        }
        Ok(Object::Parent(
            parent,
            Join::SameRecord(self.subject(parent, map)?),
        ))
    }

    fn side(&mut self, map: usize, condition: &Found, name: &str) -> Result<Expression> {
        let document = self.document;
        let terms = &mut self.terms[map];
        let found = document.required(condition, "join condition", &format!("{name} {name}Map"))?;
        Ok(match document.0.literal(found.id) {
            Some(text) => Expression::Reference(terms.reference(text.value(), &found.span)),
            None => terms.term_map(&found, Role::Text)?.expression,
        })
    }
}
