//! Reads what is defined by a query: `sh:sparql`, constraint components and custom targets.
//!
//! A query that cannot be run is noted as a gap, and its shape as partial.

use std::sync::Arc;

use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode, Term, Variable};

use super::built_in::{self, BuiltIn};
use super::document::{Document, Statement, sh};
use super::problems::Problems;
use crate::diagnostic::Span;
use crate::rdf::graph::reachable;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::vocab::{self, DASH, OWL, SH};
use crate::shacl::model::{
    Check, Constraint, Extension, Path, Query, QueryForm, SHAPES_GRAPH, Selection,
};
use crate::shacl::sparql::{self, Setting};

type Constants = Vec<(Variable, Term)>;

/// A constraint component that the shapes graph defines.
struct Component {
    node: TermId,
    parameters: Vec<Parameter>,
}

struct Parameter {
    predicate: NamedNode,
    is_optional: bool,
}

/// The shape that a query belongs to.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub node: TermId,
    pub path: Option<&'a Path>,
}

pub struct QueryReader<'a> {
    document: Document<'a>,
    components: Vec<Component>,
    /// Queries often lean on declarations that they do not name, and on those of the file.
    usual_prefixes: Prefixes,
}

impl<'a> QueryReader<'a> {
    pub fn new(document: Document<'a>) -> Self {
        let graph = document.graph;
        let mut usual_prefixes = Prefixes::default();
        for [.., declaration] in graph.facts_with(&sh("declare")) {
            offer_declared(document, declaration, &mut usual_prefixes);
        }
        let built_in = vocab::BUILT_IN.into_iter().chain([("sh", SH)]);
        for (name, namespace) in graph.declared_prefixes.iter().chain(built_in) {
            usual_prefixes.offer(name, namespace);
        }
        let class = graph.id(&sh("ConstraintComponent"));
        let nodes = class.into_iter().flat_map(|class| graph.instances(class));
        let components = nodes.filter_map(|node| component(document, node));
        Self {
            document,
            components: components.collect(),
            usual_prefixes,
        }
    }

    /// The nodes that have a required parameter of a component, and so are shapes.
    pub fn users(&self) -> Vec<TermId> {
        let graph = self.document.graph;
        let parameters = self.components.iter().flat_map(|it| &it.parameters);
        let required = parameters.filter(|it| !it.is_optional);
        let facts = required.flat_map(|it| graph.facts_with(&it.predicate));
        facts.map(|[subject, ..]| subject).collect()
    }

    pub fn constraints(&self, owner: Owner, problems: &mut Problems) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for statement in self.document.all(owner.node, "sparql") {
            constraints.extend(self.sparql(owner, &statement, problems));
        }
        for component in &self.components {
            constraints.extend(self.of_component(owner, component, problems));
        }
        for ([_, predicate, object], span) in self.document.graph.statements(owner.node) {
            if let Some(built_in) = self.built_in(predicate, object) {
                constraints.extend(self.of_built_in(owner, &built_in, object, span, problems));
            }
        }
        constraints
    }

    fn sparql(
        &self,
        owner: Owner,
        statement: &Statement,
        problems: &mut Problems,
    ) -> Option<Constraint> {
        let document = self.document;
        let node = statement.object;
        if document.is_set(node, "deactivated") {
            return None;
        }
        let query = self.written(owner, node, QueryForm::Select, Vec::new());
        let query = self.or_note(query, owner, "sh:sparql", &statement.span, problems)?;
        let severity = document.first(node, "severity");
        let extension = Extension {
            name: "sh:sparql".into(),
            component: sh("SPARQLConstraintComponent"),
            source: Some(document.outside_name(node)),
            severity: severity.and_then(|it| document.graph.iri(it.object).cloned()),
            messages: self.messages(node),
        };
        Some(constraint(query, extension, statement.span.clone()))
    }

    fn of_component(
        &self,
        owner: Owner,
        component: &Component,
        problems: &mut Problems,
    ) -> Vec<Constraint> {
        let graph = self.document.graph;
        let choices = self.arguments(owner.node, &component.parameters);
        let required = component.parameters.iter().find(|it| !it.is_optional);
        let (Some(required), false) = (required, choices.is_empty()) else {
            return Vec::new();
        };
        let predicate = graph.id(&required.predicate);
        let mut statements = graph.statements(owner.node);
        let used = statements.find(|(fact, _)| Some(fact[1]) == predicate);
        let (_, span) = used.expect("a choice has every required parameter");
        let name = graph.prefixes.iri(&required.predicate);
        let mut constraints = Vec::new();
        for constants in choices {
            let read = self
                .validator(owner, component.node)
                .and_then(|(node, form)| Ok((node, self.written(owner, node, form, constants)?)));
            let Some((validator, query)) = self.or_note(read, owner, &name, &span, problems) else {
                break;
            };
            let mut messages = self.messages(validator);
            if messages.is_empty() {
                messages = self.messages(component.node);
            }
            let iri = graph.iri(component.node).expect("a component has an IRI");
            let extension = Extension {
                messages,
                ..Extension::new(name.clone(), iri.clone())
            };
            constraints.push(constraint(query, extension, span.clone()));
        }
        constraints
    }

    /// Each way to give the parameters one of their values. None if a required one has no value.
    fn arguments(&self, node: TermId, parameters: &[Parameter]) -> Vec<Constants> {
        const MOST: usize = 10_000;
        let mut choices = vec![Constants::new()];
        for parameter in parameters {
            let values = self.document.graph.objects(node, &parameter.predicate);
            let values: Vec<Term> = values.map(|it| self.document.outside_name(it)).collect();
            if values.is_empty() && parameter.is_optional {
                continue;
            }
            let name = Variable::new_unchecked(vocab::local_name(parameter.predicate.as_str()));
            let mut longer = Vec::new();
            for choice in choices.iter().take(MOST) {
                let with = |value: &Term| [&choice[..], &[(name.clone(), value.clone())]].concat();
                longer.extend(values.iter().map(with));
            }
            choices = longer;
        }
        choices
    }

    fn validator(&self, owner: Owner, component: TermId) -> Result<(TermId, QueryForm), String> {
        let document = self.document;
        let (own, sort) = match owner.path {
            Some(_) => ("propertyValidator", "property"),
            None => ("nodeValidator", "node"),
        };
        let validators = document.all(component, own);
        for validator in validators.chain(document.all(component, "validator")) {
            for (name, form) in [("select", QueryForm::Select), ("ask", QueryForm::Ask)] {
                if document.first(validator.object, name).is_some() {
                    return Ok((validator.object, form));
                }
            }
        }
        let name = document.graph.show(component);
        Err(format!(
            "{name} has no validator in SPARQL for a {sort} shape"
        ))
    }

    fn built_in(&self, predicate: TermId, object: TermId) -> Option<BuiltIn> {
        let name = vocab::split(self.document.graph.iri(predicate)?.as_str());
        if name == (SH, "closed") && self.document.local(object) == Some("ByTypes") {
            return Some(BuiltIn {
                namespace: SH,
                parameter: "closed",
                component: "Closed",
                form: QueryForm::Select,
                query: built_in::BY_TYPES,
            });
        }
        let is_on = text_of(self.document.term(object)) == Some("true");
        if built_in::SWITCHES.contains(&name.1) && !is_on {
            return None;
        }
        let mut all = built_in::COMPONENTS.into_iter();
        all.find(|it| (it.namespace, it.parameter) == name)
    }

    fn of_built_in(
        &self,
        owner: Owner,
        built_in: &BuiltIn,
        object: TermId,
        span: Span,
        problems: &mut Problems,
    ) -> Option<Constraint> {
        let argument = self.document.outside_name(object);
        let query = if argument.is_blank_node() {
            Err("its value is a list or a path, and only a single term is supported".into())
        } else {
            let constants = vec![(Variable::new_unchecked(built_in.parameter), argument)];
            let prefixes = standard_prefixes();
            self.parse(owner, built_in.query, built_in.form, &prefixes, constants)
        };
        let parameter = vocab::term(built_in.namespace, built_in.parameter);
        let name = self.document.graph.prefixes.iri(&parameter);
        let query = self.or_note(query, owner, &name, &span, problems)?;
        let component = format!("{}ConstraintComponent", built_in.component);
        let extension = Extension::new(name, vocab::term(built_in.namespace, &component));
        Some(constraint(query, extension, span))
    }

    pub fn selection(&self, statement: &Statement, problems: &mut Problems) -> Option<Selection> {
        let owner = Owner {
            node: statement.subject,
            path: None,
        };
        let query = self.target_query(owner, statement.object);
        let query = query.map_err(|reason| {
            problems.gaps.add(
                "this target cannot be run, and selects nothing",
                reason,
                self.title(owner),
                [statement.span.clone()],
            );
        });
        Some(Selection::Sparql(Arc::new(query.ok()?)))
    }

    fn target_query(&self, owner: Owner, node: TermId) -> Result<Query, String> {
        let document = self.document;
        if document.first(node, "select").is_some() {
            return self.written(owner, node, QueryForm::Target, Vec::new());
        }
        let incomplete = || "it lacks a parameter of its type".to_owned();
        for class in document.graph.objects(node, rdf::TYPE).chain([node]) {
            if document.first(class, "select").is_some() {
                let mut choices = self.arguments(node, &parameters(document, class));
                let constants = choices.pop().ok_or_else(incomplete)?;
                return self.written(owner, class, QueryForm::Target, constants);
            }
            let iri = text_of(document.term(class));
            if let Some((text, names)) = iri.and_then(built_in::target_type) {
                let required = |name: &&str| Parameter {
                    predicate: vocab::term(DASH, name),
                    is_optional: false,
                };
                let parameters: Vec<Parameter> = names.iter().map(required).collect();
                let constants = self.arguments(node, &parameters).pop();
                let constants = constants.ok_or_else(incomplete)?;
                return self.parse(
                    owner,
                    text,
                    QueryForm::Target,
                    &standard_prefixes(),
                    constants,
                );
            }
        }
        Err("neither it nor its type has a sh:select".into())
    }

    /// The query that `node` has as its `sh:select` or `sh:ask`.
    fn written(
        &self,
        owner: Owner,
        node: TermId,
        form: QueryForm,
        constants: Constants,
    ) -> Result<Query, String> {
        let name = if form == QueryForm::Ask {
            "ask"
        } else {
            "select"
        };
        let texts: Vec<Statement> = self.document.all(node, name).collect();
        let text = match &texts[..] {
            [only] => self.document.graph.literal(only.object),
            [] if !self.document.is_described(node) => {
                let shown = self.document.graph.show(node);
                return Err(format!(
                    "{shown} is not defined in the files that were given"
                ));
            }
            _ => None,
        };
        let text = text.ok_or_else(|| format!("it needs exactly one sh:{name}, with a string"))?;
        self.parse(owner, text.value(), form, &self.prefixes(node)?, constants)
    }

    fn parse(
        &self,
        owner: Owner,
        text: &str,
        form: QueryForm,
        prefixes: &Prefixes,
        mut constants: Constants,
    ) -> Result<Query, String> {
        let shapes_graph = NamedNode::new_unchecked(SHAPES_GRAPH).into();
        let current_shape = self.document.outside_name(owner.node);
        for (name, term) in [
            ("shapesGraph", shapes_graph),
            ("currentShape", current_shape),
        ] {
            if text.contains(name) {
                constants.push((Variable::new_unchecked(name), term));
            }
        }
        let setting = Setting {
            form,
            prefixes,
            path: owner.path,
            constants,
        };
        sparql::parse(text, setting)
    }

    /// Those of `sh:prefixes/owl:imports*/sh:declare`, and then the usual ones.
    fn prefixes(&self, node: TermId) -> Result<Prefixes, String> {
        let document = self.document;
        let imports = vocab::term(OWL, "imports");
        let named = document.all(node, "prefixes").map(|it| it.object);
        let mut prefixes = Prefixes::default();
        for holder in reachable(named, |it| document.graph.objects(it, &imports)) {
            for declaration in document.all(holder, "declare") {
                if let Some(name) = offer_declared(document, declaration.object, &mut prefixes) {
                    return Err(format!(
                        "its prefix {name}: is declared with two namespaces"
                    ));
                }
            }
        }
        for (name, namespace) in self.usual_prefixes.iter() {
            prefixes.offer(name, namespace);
        }
        Ok(prefixes)
    }

    fn messages(&self, node: TermId) -> Vec<Literal> {
        let statements = self.document.all(node, "message");
        let literals = statements.filter_map(|it| self.document.graph.literal(it.object));
        literals.cloned().collect()
    }

    fn title(&self, owner: Owner) -> String {
        let graph = self.document.graph;
        match (graph.iri(owner.node), owner.path) {
            (Some(name), _) => graph.prefixes.iri(name),
            (None, Some(path)) => path.show(&graph.prefixes),
            (None, None) => "a shape without a name".into(),
        }
    }

    fn or_note<T>(
        &self,
        read: Result<T, String>,
        owner: Owner,
        parameter: &str,
        span: &Span,
        problems: &mut Problems,
    ) -> Option<T> {
        if let Err(reason) = &read {
            problems.partial.insert(owner.node);
            let message = format!("this {parameter} cannot be run, and is ignored");
            problems
                .gaps
                .add(message, reason, self.title(owner), [span.clone()]);
        }
        read.ok()
    }
}

fn constraint(query: Query, extension: Extension, span: Span) -> Constraint {
    Constraint {
        check: Check::Sparql(Arc::new(query)),
        span,
        extension: Some(Arc::new(extension)),
    }
}

fn standard_prefixes() -> Prefixes {
    Prefixes::default().with_well_known()
}

/// Files that bring SHACL's or DASH's own definitions along do not replace what is built in.
fn component(document: Document, node: TermId) -> Option<Component> {
    let iri = document.graph.iri(node)?.as_str();
    let is_own = !iri.starts_with(SH) && !iri.starts_with(DASH);
    is_own.then(|| Component {
        node,
        parameters: parameters(document, node),
    })
}

fn parameters(document: Document, node: TermId) -> Vec<Parameter> {
    let parameter = |statement: Statement| {
        let path = document.first(statement.object, "path")?;
        Some(Parameter {
            predicate: document.graph.iri(path.object)?.clone(),
            is_optional: document.is_set(statement.object, "optional"),
        })
    };
    document
        .all(node, "parameter")
        .filter_map(parameter)
        .collect()
}

/// Returns the name if it has another namespace already.
fn offer_declared<'a>(
    document: Document<'a>,
    declaration: TermId,
    prefixes: &mut Prefixes,
) -> Option<&'a str> {
    let text = |name| text_of(document.term(document.first(declaration, name)?.object));
    let name = text("prefix")?;
    let namespace = text("namespace")?;
    prefixes.offer(name, namespace);
    (prefixes.get(name) != Some(namespace)).then_some(name)
}
