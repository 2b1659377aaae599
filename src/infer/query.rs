//! Chooses nodes of a graph with a SPARQL query.

use std::convert::Infallible;

use indexmap::IndexSet;
use oxrdf::Term;
use spareval::{InternalQuad, QueryEvaluator, QueryResults, QueryableDataset};
use spargebra::SparqlParser;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::graph::{Fact, Graph};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::terms::TermId;
use crate::rdf::vocab::DEFAULT_BASE;

/// The nodes that the one variable of the `SELECT` query `text`, written at `span`, takes.
pub fn select(
    graph: &Graph,
    text: &str,
    span: &Span,
    prefixes: &Prefixes,
) -> Result<IndexSet<TermId>> {
    let failed = |reason: &dyn std::fmt::Display| {
        Diagnostic::at(span, format!("this query cannot be run: {reason}"))
            .help("write one like `SELECT ?x WHERE { ?x ex:population ?n FILTER(?n > 1e6) }`")
    };
    let parser = SparqlParser::new().with_base_iri(DEFAULT_BASE);
    let parser = prefixes.iter().fold(parser, |parser, (name, namespace)| {
        parser?.with_prefix(name, namespace)
    });
    let query = parser.map_err(|error| failed(&error))?.parse_query(text);
    let query = query.map_err(|error| failed(&error))?;
    let evaluator = QueryEvaluator::new();
    let results = evaluator.prepare(&query).execute(View(graph));
    let solutions = match results.map_err(|error| failed(&error))? {
        QueryResults::Solutions(solutions) if solutions.variables().len() == 1 => solutions,
        _ => return Err(failed(&"it must SELECT exactly one variable")),
    };
    let mut nodes = IndexSet::new();
    for solution in solutions {
        let solution = solution.map_err(|error| failed(&error))?;
        match solution.get(0) {
            Some(Term::Literal(literal)) => {
                return Err(failed(&format_args!("it selects the literal {literal}")));
            }
            node => nodes.extend(node.and_then(|node| graph.id(node))),
        }
    }
    // The evaluator's order changes from run to run.
    nodes.sort_unstable();
    Ok(nodes)
}

struct View<'a>(&'a Graph);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Known(TermId),
    /// A term that only the query has.
    Foreign(Box<Term>),
}

impl<'a> QueryableDataset<'a> for View<'a> {
    type InternalTerm = Node;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Node>,
        predicate: Option<&Node>,
        object: Option<&Node>,
        graph_name: Option<Option<&Node>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Node>, Infallible>> + use<'a> {
        let wanted = [subject, predicate, object].map(Option::<&Node>::cloned);
        let is_foreign = |node: &Node| matches!(node, Node::Foreign(_));
        let facts: Box<dyn Iterator<Item = Fact>> = match &wanted {
            _ if graph_name != Some(None) || wanted.iter().flatten().any(is_foreign) => {
                Box::new(std::iter::empty())
            }
            [Some(Node::Known(subject)), ..] => Box::new(self.0.outgoing(*subject)),
            [.., Some(Node::Known(object))] => Box::new(self.0.incoming(*object)),
            _ => Box::new(self.0.facts().iter().copied()),
        };
        let matching = facts.map(|fact| fact.map(Node::Known)).filter(move |fact| {
            (wanted.iter().zip(fact)).all(|(wanted, is)| wanted.as_ref().is_none_or(|it| it == is))
        });
        matching.map(|[subject, predicate, object]| {
            Ok(InternalQuad {
                subject,
                predicate,
                object,
                graph_name: None,
            })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Node, Infallible> {
        Ok((self.0.id(&term)).map_or_else(|| Node::Foreign(term.into()), Node::Known))
    }

    fn externalize_term(&self, node: Node) -> Result<Term, Infallible> {
        Ok(match node {
            Node::Known(id) => self.0.terms[id].clone(),
            Node::Foreign(term) => *term,
        })
    }
}
