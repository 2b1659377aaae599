//! A shapes graph to the shape model. What is not understood is named, never passed over.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};

use super::model::*;
use super::notices::Notices;
use crate::diagnostic::{Diagnostic, Result, Span, closest};
use crate::rdf::graph::Graph;
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::vocab::{self, OWL, SH};
use crate::sample::regex;

/// How deeply a path may nest, and how many parts it may have.
const DEEPEST_PATH: usize = 32;
const LARGEST_PATH: usize = 1000;

/// How deeply shapes without a name may nest.
const DEEPEST_SHAPE: usize = 500;

/// What makes its subject a shape.
const PARAMETERS: &str = "targetClass targetNode targetSubjectsOf targetObjectsOf class datatype nodeKind minCount maxCount
    minExclusive minInclusive maxExclusive maxInclusive minLength maxLength pattern languageIn uniqueLang equals disjoint
    lessThan lessThanOrEquals not and or xone node property qualifiedValueShape closed hasValue in";

/// The rest of Core, and what only describes.
const OTHER_TERMS: &str = "path inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath flags ignoredProperties
    qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint severity message deactivated name description order group
    defaultValue declare prefix prefixes namespace shapesGraph suggestedShapesGraph labelTemplate optional select ask construct
    conforms result focusNode resultPath resultMessage resultSeverity sourceShape sourceConstraint sourceConstraintComponent
    value detail subject predicate object this condition returnType agentInstruction intent codeIdentifier unit";

/// SHACL-SPARQL, SHACL-JS and the advanced features.
const EXTENSIONS: &str = "sparql js target rule expression values parameter validator nodeValidator propertyValidator entailment";

fn is_among(words: &str, name: &str) -> bool {
    words.split_whitespace().any(|word| word == name)
}

pub fn read_shapes(graph: &Graph, warnings: &mut Vec<Diagnostic>) -> Result<Shapes> {
    let mut reader = Reader {
        graph,
        nodes: IndexSet::new(),
        notices: Notices::default(),
    };
    reader.survey();
    let mut all = Vec::new();
    while let Some(&node) = reader.nodes.get_index(all.len()) {
        all.push(reader.shape(node)?);
    }
    check_nesting(&all)?;
    let subclass = graph.id(rdfs::SUB_CLASS_OF);
    let axioms = graph
        .facts()
        .iter()
        .filter(|fact| Some(fact[1]) == subclass);
    let subclasses = axioms.filter_map(|&[class, _, above]| {
        Some((graph.iri(class)?.clone(), graph.iri(above)?.clone()))
    });
    let shapes = Shapes {
        all,
        subclasses: subclasses.collect(),
        prefixes: graph.prefixes.clone(),
    };
    super::slips::note(&shapes, &mut reader.notices);
    warnings.extend(reader.notices.into_warnings());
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
    let help = warnings
        .get(earlier)
        .map_or(usual_cause.into(), |warning| format!("{warning:#}"));
    Err(Diagnostic::error(format!("there are no SHACL shapes in {names}")).help(help))
}

fn check_nesting(all: &[Shape]) -> Result<()> {
    let mut level: IndexSet<ShapeId> = (0..all.len()).collect();
    let inner = |id: &ShapeId| {
        all[*id]
            .inner()
            .filter(|&inner| all[inner].node.is_blank_node())
    };
    let enclosed: IndexSet<ShapeId> = level.iter().flat_map(inner).collect();
    level.retain(|id| !enclosed.contains(id));
    let mut seen = level.clone();
    for _ in 0..DEEPEST_SHAPE {
        level = level
            .iter()
            .flat_map(inner)
            .filter(|&id| seen.insert(id))
            .collect();
    }
    level.first().map_or(Ok(()), |&id| {
        Err(Diagnostic::at(
            &all[id].span,
            format!("shapes nest more than {DEEPEST_SHAPE} deep"),
        ))
    })
}

struct Reader<'a> {
    graph: &'a Graph,
    /// The shapes; grows as they are referred to.
    nodes: IndexSet<TermId>,
    notices: Notices,
}

impl<'a> Reader<'a> {
    /// The local name of a term of the SHACL namespace.
    fn local(&self, term: TermId) -> Option<&'a str> {
        self.graph.iri(term)?.as_str().strip_prefix(SH)
    }

    fn value(&self, node: TermId, name: &str) -> Option<(TermId, Span)> {
        let predicate = self.graph.id(&vocab::term(SH, name))?;
        self.graph
            .statements(node)
            .find(|(fact, _)| fact[1] == predicate)
            .map(|(fact, span)| (fact[2], span))
    }

    fn is_set(&self, node: TermId, name: &str) -> bool {
        self.value(node, name)
            .is_some_and(|(value, _)| text_of(&self.graph.terms[value]) == Some("true"))
    }

    /// Finds the shapes, and names the terms that will have no effect.
    fn survey(&mut self) {
        let graph = self.graph;
        let (type_id, imports) = (graph.id(rdf::TYPE), graph.id(&vocab::term(OWL, "imports")));
        let mut verdicts = rustc_hash::FxHashMap::default();
        for (at, &[subject, predicate, object]) in graph.facts().iter().enumerate() {
            let name = self.local(predicate);
            let (is_parameter, is_known) = *verdicts.entry(predicate).or_insert_with(|| {
                name.map_or((false, true), |name| {
                    (is_among(PARAMETERS, name), is_among(OTHER_TERMS, name))
                })
            });
            let is_declared = Some(predicate) == type_id
                && matches!(
                    self.local(object),
                    Some("NodeShape" | "PropertyShape" | "ShapeClass")
                );
            let (message, help, about) = match name {
                _ if is_parameter || is_declared => {
                    self.nodes.insert(subject);
                    continue;
                }
                _ if Some(predicate) == imports && graph.outgoing(object).next().is_none() => (
                    "owl:imports is not followed",
                    "graphplan never uses the network; give the imported file as a further input"
                        .into(),
                    object,
                ),
                Some(name) if is_among(EXTENSIONS, name) => (
                    "beyond SHACL Core, and ignored",
                    "the data may not meet what these say".into(),
                    predicate,
                ),
                Some(name) if !is_known => {
                    let meant = closest(
                        name,
                        PARAMETERS
                            .split_whitespace()
                            .chain(OTHER_TERMS.split_whitespace()),
                    );
                    let help = meant.map_or("it has no effect".into(), |meant| {
                        format!("did you mean `sh:{meant}`?")
                    });
                    ("not a term of SHACL Core, and ignored", help, predicate)
                }
                None if graph
                    .iri(predicate)
                    .is_some_and(|iri| iri.as_str().starts_with("https://www.w3.org/ns/shacl")) =>
                {
                    (
                        "not a term of SHACL Core, and ignored",
                        format!("the SHACL namespace is <{SH}>, without https"),
                        predicate,
                    )
                }
                _ => continue,
            };
            self.notices
                .add(message, help, graph.show(about), [graph.span(at)]);
        }
    }

    fn shape(&mut self, node: TermId) -> Result<Shape> {
        let graph = self.graph;
        let mut shape = Shape::new(graph.terms[node].clone());
        shape.span = graph
            .statements(node)
            .next()
            .map(|(_, span)| span)
            .unwrap_or_default();
        if let Some((path, span)) = self.value(node, "path") {
            shape.path = Some(self.path(path, &span, 0, &mut 0)?);
            shape.span = span;
        }
        if self.is_set(node, "deactivated") {
            return Ok(Shape {
                is_deactivated: true,
                ..shape
            });
        }
        let mut orders = Vec::new();
        for ([_, predicate, object], span) in graph.statements(node) {
            match (self.local(predicate), &graph.terms[object]) {
                (Some("name"), Term::Literal(name))
                    if shape.name.is_none() || name.language() == Some("en") =>
                {
                    shape.name = Some(name.value().into())
                }
                (Some("message"), Term::Literal(message)) => shape.messages.push(message.clone()),
                (Some("severity"), Term::NamedNode(severity)) => shape.severity = severity.clone(),
                (Some(name), _) if name.starts_with("target") => shape.targets.extend(
                    self.target(name, object, &span)
                        .map(|target| (target, span)),
                ),
                (Some(name), _) => {
                    if let Some(check) =
                        self.check(node, shape.path.is_some(), name, object, &span)?
                    {
                        let order = self.value(object, "order").filter(|_| name == "property");
                        orders.push(
                            order
                                .and_then(|(order, _)| {
                                    text_of(&graph.terms[order])?.parse::<f64>().ok()
                                })
                                .unwrap_or(f64::MAX),
                        );
                        shape.constraints.push(Constraint { check, span });
                    }
                }
                (None, Term::NamedNode(class)) if graph.terms[predicate] == rdf::TYPE.into() => {
                    shape.is_declared |= self.local(object) == Some("NodeShape");
                    let own = graph.iri(node).map(|own| Target::Class(own.clone()));
                    let is_new = |own: &Target| shape.targets.iter().all(|(known, _)| known != own);
                    shape.targets.extend(
                        own.filter(|own| is_new(own) && self.is_metaclass(class, object))
                            .map(|own| (own, span)),
                    );
                }
                _ => {}
            }
        }
        let mut ordered: Vec<_> = orders.into_iter().zip(shape.constraints).collect();
        ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
        shape.constraints = ordered
            .into_iter()
            .map(|(_, constraint)| constraint)
            .collect();
        Ok(shape)
    }

    /// Whether the instances of this class are classes, and so target their own instances.
    fn is_metaclass(&self, class: &NamedNode, id: TermId) -> bool {
        let roots = [rdfs::CLASS.into(), vocab::term(OWL, "Class")];
        vocab::local_name(class.as_str()) == "ShapeClass"
            || roots
                .iter()
                .filter_map(|root| self.graph.id(root))
                .any(|root| self.graph.subclasses(root).contains(&id))
    }

    fn target(&mut self, name: &str, object: TermId, span: &Span) -> Option<Target> {
        Some(match name {
            "targetNode" => Target::Node(self.graph.terms[object].clone()),
            "targetClass" => Target::Class(self.iri(name, object, span)?),
            "targetSubjectsOf" => Target::SubjectsOf(self.iri(name, object, span)?),
            "targetObjectsOf" => Target::ObjectsOf(self.iri(name, object, span)?),
            _ => return None,
        })
    }

    fn ill_formed<T>(
        &mut self,
        name: &str,
        object: TermId,
        span: &Span,
        expected: &str,
    ) -> Option<T> {
        self.notices.add(
            format!("sh:{name} needs {expected}, and is ignored with"),
            "correct the shapes, or the data may not be as meant",
            self.graph.show(object),
            [span.clone()],
        );
        None
    }

    fn iri(&mut self, name: &str, object: TermId, span: &Span) -> Option<NamedNode> {
        self.graph
            .iri(object)
            .cloned()
            .or_else(|| self.ill_formed(name, object, span, "an IRI"))
    }

    /// Reads `1`, `"1"`, `1.0` and `"1"^^xsd:nonNegativeInteger` alike.
    fn count(&self, name: &str, object: TermId, span: &Span) -> Result<u64> {
        let number = self
            .graph
            .literal(object)
            .and_then(|literal| literal.value().trim().parse::<f64>().ok());
        number
            .filter(|number| *number >= 0.0 && number.fract() == 0.0)
            .map(|number| number as u64)
            .ok_or_else(|| {
                Diagnostic::at(
                    span,
                    format!(
                        "sh:{name} needs a whole number, 0 or more, and has {}",
                        self.graph.show(object)
                    ),
                )
                .help("for no limit, leave the constraint out")
            })
    }

    fn dangling<T>(&mut self, object: TermId, span: &Span) -> Option<T> {
        let help =
            "it constrains nothing; if another file defines it, give that file as a further input";
        self.notices.add(
            "referred to, but not defined",
            help,
            self.graph.show(object),
            [span.clone()],
        );
        None
    }

    fn reference(&mut self, object: TermId, span: &Span) -> ShapeId {
        if !self.graph.terms[object].is_blank_node() && self.graph.outgoing(object).next().is_none()
        {
            self.dangling::<()>(object, span);
        }
        self.nodes.insert_full(object).0
    }

    fn list(&mut self, object: TermId, span: &Span) -> Result<Option<Vec<TermId>>> {
        let is_undefined = self.graph.iri(object).is_some_and(|iri| *iri != rdf::NIL)
            && self.graph.outgoing(object).next().is_none();
        if is_undefined {
            Ok(self.dangling(object, span))
        } else {
            self.graph.list(object, span).map(Some)
        }
    }

    fn check(
        &mut self,
        node: TermId,
        has_path: bool,
        name: &str,
        object: TermId,
        span: &Span,
    ) -> Result<Option<Check>> {
        let graph = self.graph;
        if let Some(test) = self.test(node, name, object, span)? {
            return Ok(Some(Check::Test(test)));
        }
        let mut pair = |pair| {
            self.iri(name, object, span)
                .map(|other| Check::Pair(pair, other))
        };
        Ok(match name {
            "minCount" | "maxCount" | "uniqueLang" | "lessThan" | "lessThanOrEquals"
                if !has_path =>
            {
                let help = "it applies to the values of a path; move it into a shape with sh:path";
                self.notices.add(
                    "on a shape without sh:path, and ignored",
                    help,
                    format!("sh:{name}"),
                    [span.clone()],
                );
                None
            }
            "equals" => pair(Pair::Equals),
            "disjoint" => pair(Pair::Disjoint),
            "lessThan" => pair(Pair::LessThan),
            "lessThanOrEquals" => pair(Pair::LessThanOrEquals),
            "class" => self.iri(name, object, span).map(Check::Class),
            "minCount" => Some(Check::MinCount(self.count(name, object, span)?)),
            "maxCount" => Some(Check::MaxCount(self.count(name, object, span)?)),
            "hasValue" => Some(Check::HasValue(graph.terms[object].clone())),
            "uniqueLang" => self.is_set(node, name).then_some(Check::UniqueLang),
            "not" => Some(Check::Not(self.reference(object, span))),
            "node" => Some(Check::Node(self.reference(object, span))),
            "property" if graph.outgoing(object).next().is_none() => self.dangling(object, span),
            "property" if self.value(object, "path").is_none() => {
                self.ill_formed(name, object, span, "a shape with sh:path")
            }
            "property" => Some(Check::Property(self.reference(object, span))),
            "and" | "or" | "xone" => self.list(object, span)?.map(|members| {
                let shapes = members
                    .into_iter()
                    .map(|member| self.reference(member, span))
                    .collect();
                (if name == "and" {
                    Check::And
                } else if name == "or" {
                    Check::Or
                } else {
                    Check::Xone
                })(shapes)
            }),
            "qualifiedMinCount" | "qualifiedMaxCount" => match self
                .value(node, "qualifiedValueShape")
            {
                Some((shape, _)) => Some(Check::Qualified {
                    siblings: self.siblings(node, shape, span),
                    shape: self.reference(shape, span),
                    count: self.count(name, object, span)?,
                    is_max: name == "qualifiedMaxCount",
                }),
                None => self.ill_formed(name, object, span, "a sh:qualifiedValueShape beside it"),
            },
            "closed" if self.is_set(node, name) => {
                let ignored = self
                    .value(node, "ignoredProperties")
                    .map_or(Ok(None), |(list, span)| self.list(list, &span))?;
                Some(Check::Closed(
                    ignored
                        .into_iter()
                        .flatten()
                        .filter_map(|member| graph.iri(member).cloned())
                        .collect(),
                ))
            }
            _ => None,
        })
    }

    fn test(
        &mut self,
        node: TermId,
        name: &str,
        object: TermId,
        span: &Span,
    ) -> Result<Option<Test>> {
        let graph = self.graph;
        Ok(match name {
            "datatype" => self.iri(name, object, span).map(Test::Datatype),
            "nodeKind" => match self.local(object).and_then(NodeKinds::named) {
                Some(kinds) => Some(Test::NodeKind(kinds)),
                None => self.ill_formed(
                    name,
                    object,
                    span,
                    "one of the six node kinds, such as sh:IRI or sh:Literal",
                ),
            },
            "minInclusive" | "minExclusive" | "maxInclusive" | "maxExclusive" => {
                match graph.literal(object) {
                    Some(limit) => Some(Test::Range(
                        Bound {
                            is_min: name.starts_with("min"),
                            is_inclusive: name.contains("Inclusive"),
                        },
                        limit.clone(),
                    )),
                    None => self.ill_formed(name, object, span, "a literal"),
                }
            }
            "minLength" => Some(Test::MinLength(self.count(name, object, span)?)),
            "maxLength" => Some(Test::MaxLength(self.count(name, object, span)?)),
            "pattern" => {
                let text = |id| text_of(&graph.terms[id]).unwrap_or("");
                let flags = self
                    .value(node, "flags")
                    .map_or("", |(flags, _)| text(flags));
                match regex::with_flags(text(object), flags).and_then(Pattern::new) {
                    Ok(pattern) => Some(Test::Pattern(pattern)),
                    Err(reason) => {
                        self.notices.add(
                            "this sh:pattern cannot be read, and is ignored",
                            reason,
                            graph.show(object),
                            [span.clone()],
                        );
                        None
                    }
                }
            }
            "languageIn" => self.list(object, span)?.map(|tags| {
                Test::LanguageIn(
                    tags.into_iter()
                        .filter_map(|tag| text_of(&graph.terms[tag]))
                        .map(str::to_lowercase)
                        .collect(),
                )
            }),
            "in" => self.list(object, span)?.map(|members| {
                Test::In(
                    members
                        .into_iter()
                        .map(|member| graph.terms[member].clone())
                        .collect(),
                )
            }),
            _ => None,
        })
    }

    /// The other qualified shapes of the parents' properties, if they must be disjoint from this.
    fn siblings(&mut self, node: TermId, own: TermId, span: &Span) -> Vec<ShapeId> {
        let (graph, property) = (self.graph, vocab::term(SH, "property"));
        let parents = graph
            .subjects(&property, node)
            .filter(|_| self.is_set(node, "qualifiedValueShapesDisjoint"));
        let others = parents
            .flat_map(|parent| graph.objects(parent, &property))
            .filter_map(|other| self.value(other, "qualifiedValueShape"));
        let others: IndexSet<TermId> = others
            .map(|(shape, _)| shape)
            .filter(|&shape| shape != own)
            .collect();
        others
            .into_iter()
            .map(|shape| self.reference(shape, span))
            .collect()
    }

    fn path(&self, node: TermId, span: &Span, depth: usize, size: &mut usize) -> Result<Path> {
        *size += 1;
        if depth > DEEPEST_PATH || *size > LARGEST_PATH {
            return Err(Diagnostic::at(
                span,
                format!(
                    "this path contains itself, nests more than {DEEPEST_PATH} deep or has more than {LARGEST_PATH} parts"
                ),
            ));
        }
        let mut parts = |head| -> Result<Vec<Path>> {
            self.graph
                .list(head, span)?
                .into_iter()
                .map(|part| self.path(part, span, depth + 1, size))
                .collect()
        };
        let invalid = || {
            Diagnostic::at(span, format!("{} is not a path", self.graph.show(node))).help(
                "a path is a predicate, a list of paths, or a node such as [ sh:inversePath ex:p ]",
            )
        };
        if self.graph.object(node, rdf::FIRST).is_some() {
            return parts(node).map(Path::Sequence);
        } else if let Some(predicate) = self.graph.iri(node) {
            return if *predicate == rdf::NIL {
                Err(invalid())
            } else {
                Ok(Path::Predicate(predicate.clone()))
            };
        } else if let Some((list, _)) = self.value(node, "alternativePath") {
            return Some(parts(list)?)
                .filter(|parts| !parts.is_empty())
                .map(Path::Alternative)
                .ok_or_else(invalid);
        }
        let wrappers = [
            Path::Inverse,
            Path::ZeroOrMore,
            Path::OneOrMore,
            Path::ZeroOrOne,
        ];
        let mut named = [
            "inversePath",
            "zeroOrMorePath",
            "oneOrMorePath",
            "zeroOrOnePath",
        ]
        .into_iter()
        .zip(wrappers);
        let (inner, wrap) = named
            .find_map(|(name, wrap)| Some((self.value(node, name)?.0, wrap)))
            .ok_or_else(invalid)?;
        Ok(wrap(Box::new(self.path(inner, span, depth + 1, size)?)))
    }
}
