//! Reads an ontology's axioms from its graph, and names those that are not understood.

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

use super::datatypes::{DataRange, is_data_range};
use super::model::{Class, ClassId, NOTHING, Ontology, Property, Role, THING};
use super::traits::Trait;
use super::vocabulary::{self, Axiom, is_built_in, owl};
use crate::diagnostic::{Diagnostic, Result, Span, closest};
use crate::rdf::graph::{Fact, Graph};
use crate::rdf::terms::TermId;
use crate::rdf::vocab::{self, OWL, RDFS};
use crate::shacl::notices::Notices;

/// What is being done with the ontology, which decides what a skipped axiom means.
#[derive(Clone, Copy)]
pub enum Purpose {
    Generate,
    Validate,
}

struct Reader<'a> {
    graph: &'a Graph,
    purpose: Purpose,
    ontology: Ontology,
    classes: FxHashMap<TermId, ClassId>,
    properties: FxHashMap<TermId, usize>,
    notices: Notices,
}

/// Whether the graph declares classes or properties, and no shapes.
pub fn is_ontology(graph: &Graph) -> bool {
    let iris = || {
        graph
            .facts()
            .iter()
            .flatten()
            .filter_map(|&id| graph.iri(id))
    };
    let declares = |fact: &Fact| {
        matches!(
            vocabulary::axiom(graph, fact),
            Axiom::Class | Axiom::Property { .. } | Axiom::SubClass | Axiom::End(_)
        )
    };
    graph.facts().iter().any(declares) && !iris().any(|iri| iri.as_str().starts_with(vocab::SH))
}

pub fn read_ontology(
    graph: &Graph,
    name: &str,
    purpose: Purpose,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Ontology> {
    let mut reader = Reader {
        graph,
        purpose,
        ontology: Ontology::default(),
        classes: FxHashMap::default(),
        properties: FxHashMap::default(),
        notices: Notices::default(),
    };
    for (class, local) in [(THING, "Thing"), (NOTHING, "Nothing")] {
        if let Some(term) = graph.id(&owl(local)) {
            reader.classes.insert(term, class);
        }
        reader.ontology.classes.push(Class {
            iri: Some(owl(local)),
            ..Class::default()
        });
    }
    if let Some(term) = graph.id(rdfs::RESOURCE) {
        reader.classes.insert(term, THING);
    }
    reader.separate(NOTHING, NOTHING, &Span::default());
    for (at, fact) in graph.facts().iter().enumerate() {
        reader.fact(fact, &graph.span(at))?;
    }
    let Reader {
        mut ontology,
        notices,
        ..
    } = reader;
    if ontology.named_classes().next().is_none() && ontology.properties.is_empty() {
        return Err(
            Diagnostic::error(format!("there are no classes or properties in {name}"))
                .help("an ontology declares them in RDFS or OWL, as in `ex:Person a owl:Class`"),
        );
    }
    ontology.prefixes = graph.prefixes.clone();
    for (prefix, namespace) in vocab::BUILT_IN {
        ontology.prefixes.offer(prefix, namespace);
    }
    ontology.close();
    spread_literals(&mut ontology);
    if matches!(purpose, Purpose::Generate) {
        super::literals::adopt_bare_properties(&mut ontology);
    }
    warnings.extend(notices.into_warnings());
    Ok(ontology)
}

/// Unless it is said to have nodes, a property has literals if one above it has, or if it is
/// functional and one below it has.
fn spread_literals(ontology: &mut Ontology) {
    for property in 0..ontology.properties.len() {
        let [role, _] = Role::both(property);
        if ontology.stated(role, Trait::Functional).is_some() {
            let below = ontology.below(role).to_vec();
            take_literals_from(&below, property, ontology);
        }
    }
    for property in 0..ontology.properties.len() {
        let above = ontology.properties[property].above[0].clone();
        take_literals_from(&above, property, ontology);
    }
}

fn take_literals_from(related: &[Role], property: usize, ontology: &mut Ontology) {
    let has_literals = related
        .iter()
        .any(|it| ontology.properties[it.property].has_literals);
    let property = &mut ontology.properties[property];
    if has_literals && !property.has_nodes() {
        property.has_literals = true;
    }
}

impl Reader<'_> {
    fn fact(&mut self, fact: &Fact, span: &Span) -> Result<()> {
        let graph = self.graph;
        let &[subject, predicate, object] = fact;
        let axiom = vocabulary::axiom(graph, fact);
        if axiom.relates_resources() && graph.literal(object).is_some() {
            return Err(Diagnostic::at(
                span,
                format!(
                    "{} of {} is the literal {}",
                    graph.show(predicate),
                    graph.show(subject),
                    graph.show(object)
                ),
            )
            .help("write the name of a class or property, without quotes"));
        }
        match axiom {
            Axiom::None => {}
            _ if is_data_range(graph, subject) || self.is_annotation(subject) => {}
            Axiom::Class => {
                self.class(subject, span);
            }
            Axiom::SubClass | Axiom::EquivalentClass | Axiom::Disjoint => {
                let a = self.class(subject, span);
                let b = self.class(object, span);
                match axiom {
                    Axiom::SubClass => self.ontology.classes[a].parents.push(b),
                    Axiom::Disjoint => self.separate(a, b, span),
                    _ => {
                        self.ontology.classes[a].parents.push(b);
                        self.ontology.classes[b].parents.push(a);
                    }
                }
            }
            Axiom::Complement => self.complement(fact, span),
            Axiom::Union { is_disjoint } => {
                let class = self.class(subject, span);
                let members = self.members(object, span)?;
                self.union(class, &members, span);
                if is_disjoint {
                    self.separate_all(&members, span);
                }
            }
            Axiom::Intersection => {
                let class = self.class(subject, span);
                let members = self.members(object, span)?;
                self.ontology.classes[class].parents.extend(&members);
                self.ontology.intersections.push((class, members));
            }
            Axiom::AllDisjoint => {
                for list in graph.objects(subject, &owl("members")) {
                    let members = self.members(list, span)?;
                    self.separate_all(&members, span);
                }
            }
            Axiom::Property { has_literals } => {
                if let Some(role) = self.role(subject, span) {
                    self.ontology.properties[role.property].has_literals |= has_literals;
                }
            }
            Axiom::Trait(stated) => self.qualify(subject, stated, span),
            Axiom::End(side) => self.end(subject, side, object, span)?,
            Axiom::SubProperty | Axiom::EquivalentProperty | Axiom::Inverse => {
                self.relate(axiom, fact, span)
            }
            Axiom::Skipped(term) => self.skip(term, subject, span),
            Axiom::Unknown(term) => self.unknown(term, span),
        }
        Ok(())
    }

    fn is_annotation(&self, node: TermId) -> bool {
        let is = |local| vocabulary::has_type(self.graph, node, &owl(local));
        is("AnnotationProperty") && !is("ObjectProperty") && !is("DatatypeProperty")
    }

    fn class(&mut self, node: TermId, span: &Span) -> ClassId {
        *self.classes.entry(node).or_insert_with(|| {
            self.ontology.classes.push(Class {
                iri: self.graph.iri(node).cloned(),
                span: span.clone(),
                ..Class::default()
            });
            self.ontology.classes.len() - 1
        })
    }

    fn members(&mut self, list: TermId, span: &Span) -> Result<Vec<ClassId>> {
        let members = self.graph.list(list, span)?.into_iter();
        Ok(members.map(|member| self.class(member, span)).collect())
    }

    fn separate(&mut self, a: ClassId, b: ClassId, span: &Span) {
        self.ontology.classes[a].disjoint.push((b, span.clone()));
    }

    fn separate_all(&mut self, classes: &[ClassId], span: &Span) {
        for (at, &a) in classes.iter().enumerate() {
            for &b in &classes[..at] {
                self.separate(b, a, span);
            }
        }
    }

    /// The union is a class of its own, since one named class may be several unions.
    fn union(&mut self, class: ClassId, members: &[ClassId], span: &Span) {
        let classes = &mut self.ontology.classes;
        let union = classes.len();
        classes.push(Class {
            span: span.clone(),
            any_of: members.iter().copied().chain([NOTHING]).collect(),
            ..Class::default()
        });
        classes[class].parents.push(union);
        for &member in members {
            classes[member].parents.push(class);
        }
    }

    /// Nothing is in both, and everything is in one.
    fn complement(&mut self, &[subject, _, object]: &Fact, span: &Span) {
        let a = self.class(subject, span);
        let b = self.class(object, span);
        self.separate(a, b, span);
        self.union(THING, &[a, b], span);
    }

    /// `None` for what is no property of the data: an annotation, or a term of RDF or OWL.
    fn role(&mut self, node: TermId, span: &Span) -> Option<Role> {
        let (named, side) = match self.graph.iri(node) {
            Some(_) => (node, 0),
            None => (self.graph.object(node, &owl("inverseOf"))?, 1),
        };
        let iri = self.graph.iri(named)?;
        if is_built_in(iri) || self.is_annotation(named) {
            return None;
        }
        let property = *self.properties.entry(named).or_insert_with(|| {
            self.ontology.properties.push(Property {
                iri: iri.clone(),
                span: span.clone(),
                has_literals: false,
                is_declared_object: vocabulary::has_type(self.graph, named, &owl("ObjectProperty")),
                traits: Vec::new(),
                ends: Default::default(),
                data_ranges: Vec::new(),
                above: Default::default(),
                below: Default::default(),
            });
            self.ontology.properties.len() - 1
        });
        Some(Role { property, side })
    }

    fn imply(&mut self, lower: Role, upper: Role) {
        for (lower, upper) in [(lower, upper), (lower.inverse(), upper.inverse())] {
            self.ontology.properties[lower.property].above[lower.side].push(upper);
        }
    }

    fn qualify(&mut self, node: TermId, stated: Trait, span: &Span) {
        let Some(role) = self.role(node, span) else {
            return;
        };
        if stated == Trait::Symmetric {
            self.imply(role, role.inverse());
        }
        let stated = role.trait_of_property(stated);
        let traits = &mut self.ontology.properties[role.property].traits;
        traits.push((stated, span.clone()));
    }

    fn relate(&mut self, axiom: Axiom, &[subject, _, object]: &Fact, span: &Span) {
        let lower = self.role(subject, span);
        let upper = self.role(object, span);
        match (lower, upper, self.graph.iri(object)) {
            (Some(lower), Some(upper), _) => {
                let upper = if axiom == Axiom::Inverse {
                    upper.inverse()
                } else {
                    upper
                };
                self.imply(lower, upper);
                if axiom != Axiom::SubProperty {
                    self.imply(upper, lower);
                }
            }
            (Some(lower), None, Some(iri)) => match vocab::local_name(iri.as_str()) {
                "label" | "comment" | "topDataProperty" => {
                    self.ontology.properties[lower.property].has_literals = true
                }
                "topObjectProperty" | "seeAlso" | "isDefinedBy" => {}
                _ if is_built_in(iri) => self.skip(object, subject, span),
                _ => {}
            },
            _ => {}
        }
    }

    fn end(&mut self, node: TermId, side: usize, class: TermId, span: &Span) -> Result<()> {
        let Some(role) = self.role(node, span) else {
            return Ok(());
        };
        let is_data = self.ontology.properties[role.property].has_literals
            || vocabulary::has_type(self.graph, node, &owl("DatatypeProperty"));
        if side == 1 && (is_data || is_data_range(self.graph, class)) {
            let range = DataRange::read(self.graph, class, span)?;
            if matches!(
                (&range, self.purpose),
                (DataRange::Unknown, Purpose::Validate)
            ) {
                let subject = format!("the range of {}", self.graph.show(node));
                self.notice("these data ranges are not checked".into(), subject, span);
            }
            let property = &mut self.ontology.properties[role.property];
            property.has_literals = true;
            property.data_ranges.push((range, span.clone()));
        } else {
            let class = self.class(class, span);
            self.ontology.properties[role.property].ends[side ^ role.side].push(class);
        }
        Ok(())
    }

    fn skip(&mut self, term: TermId, subject: TermId, span: &Span) {
        let graph = self.graph;
        let verb = match self.purpose {
            Purpose::Generate => "honoured",
            Purpose::Validate => "checked",
        };
        let name = self.ontology_term(term);
        let mut owner = match self.owner(subject) {
            Some(owner) => graph.show(owner),
            None => "an axiom without a name".into(),
        };
        if let Some(property) = graph.object(subject, &owl("onProperty")) {
            owner += &format!(" on {}", graph.show(property));
        }
        if name == "owl:imports" {
            let help = "imports are not fetched: give each file as one more input";
            let message = "owl:imports is not followed";
            self.notices.add(message, help, owner, [span.clone()]);
        } else {
            self.notice(format!("{name} is not {verb}"), owner, span);
        }
    }

    fn notice(&mut self, message: String, subject: String, span: &Span) {
        let help = match self.purpose {
            Purpose::Generate => "the data may break these axioms; an OWL reasoner can tell",
            Purpose::Validate => "a clash that needs these axioms is not found",
        };
        self.notices.add(message, help, subject, [span.clone()]);
    }

    fn unknown(&mut self, term: TermId, span: &Span) {
        let name = self.ontology_term(term);
        let help = match closest(&name, vocabulary::known_terms()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "it is ignored".into(),
        };
        let message = "not a term of RDFS or OWL";
        self.notices.add(message, help, name, [span.clone()]);
    }

    /// With its customary prefix, whatever the file calls it.
    fn ontology_term(&self, term: TermId) -> String {
        let iri = self.graph.iri(term).map_or("", NamedNode::as_str);
        match vocab::split(iri) {
            (OWL, local) => format!("owl:{local}"),
            (RDFS, local) => format!("rdfs:{local}"),
            _ => self.graph.show(term),
        }
    }

    /// The nearest named thing that a nested expression belongs to.
    fn owner(&self, node: TermId) -> Option<TermId> {
        let graph = self.graph;
        let is_blank = |node: TermId| matches!(graph.terms[node], Term::BlankNode(_));
        let outward = |node| {
            let users = graph.incoming(node).map(|fact| fact[0]);
            users.filter(move |_| is_blank(node))
        };
        let owners = crate::rdf::graph::reachable([node], outward);
        let listed = || {
            let list = graph.object(node, &owl("members"))?;
            graph.object(list, rdf::FIRST)
        };
        owners
            .into_iter()
            .find(|&node| !is_blank(node))
            .or_else(listed)
    }
}
