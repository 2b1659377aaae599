//! Draws queries and small graphs, and compares spareval, the validator and the translation.

use std::collections::BTreeSet;

use oxrdf::{Dataset, GraphName, Triple};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use spareval::{QueryEvaluator, QueryResults};

use super::strengthen::Fidelity;
use super::{Status, Translation};
use crate::rdf::graph::Graph;
use crate::rdf::input::Input;
use crate::rdf::read::read_located;
use crate::shacl::model::{Check, Shapes};
use crate::shacl::read::read_shapes;
use crate::shacl::validate::validate;

const PREFIXES: &str = "PREFIX : <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>";
const NODES: [&str; 4] = [":a", ":b", ":c", ":d"];

/// Writes a random query, and knows which of its variables are nodes and which are values.
struct Writer<'a> {
    runner: &'a mut TestRunner,
    nodes: Vec<String>,
    values: Vec<String>,
    named: usize,
}

impl Writer<'_> {
    fn pick<T: Clone + std::fmt::Debug + 'static>(&mut self, items: &[T]) -> T {
        select(items.to_vec())
            .new_tree(self.runner)
            .unwrap()
            .current()
    }

    fn below(&mut self, bound: usize) -> usize {
        (0..bound).new_tree(self.runner).unwrap().current()
    }

    fn node(&mut self) -> String {
        self.pick(&self.nodes.clone())
    }

    fn fresh(&mut self) -> String {
        self.named += 1;
        format!("?v{}", self.named)
    }

    fn triple(&mut self) -> String {
        let subject = self.node();
        let links = [":p", ":q", "^:p", ":p/:q", "(:p|:q)", ":p+", "$PATH"];
        let link = self.pick(&links);
        let property = self.pick(&[":n", ":m", ":s", ":p/:n"]);
        let object = self.fresh();
        match self.below(10) {
            0..=2 => {
                self.nodes.push(object.clone());
                format!("{subject} {link} {object} .")
            }
            3..=6 => {
                self.values.push(object.clone());
                format!("{subject} {property} {object} .")
            }
            7 => format!("{subject} {link} {} .", self.node()),
            _ => {
                let facts = ["a :C", "a/rdfs:subClassOf* :C", ":n 1", ":p :a"];
                format!("{subject} {} .", self.pick(&facts))
            }
        }
    }

    /// A group whose variables are not seen after it.
    fn closed_group(&mut self, depth: usize) -> String {
        let (nodes, values) = (self.nodes.len(), self.values.len());
        let group = self.group(depth);
        self.nodes.truncate(nodes);
        self.values.truncate(values);
        group
    }

    fn group(&mut self, depth: usize) -> String {
        let mut parts = vec![self.triple()];
        for _ in 0..self.below(3) {
            parts.push(match self.below(if depth == 0 { 1 } else { 5 }) {
                0 | 1 => self.triple(),
                2 | 3 => {
                    let nodes = self.nodes.len();
                    let optional = format!("OPTIONAL {}", self.group(0));
                    self.values.extend(self.nodes.split_off(nodes));
                    optional
                }
                _ => format!("{} UNION {}", self.closed_group(0), self.closed_group(0)),
            });
        }
        if self.below(4) < 1 + depth {
            parts.push(format!("FILTER ({})", self.expression(depth)));
        }
        format!("{{ {} }}", parts.join(" "))
    }

    fn expression(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 1 } else { 7 }) {
            0 | 1 => self.test(),
            2 => format!("!({})", self.expression(inner)),
            3 | 4 => {
                let operator = self.pick(&["&&", "||"]);
                format!(
                    "({} {operator} {})",
                    self.expression(inner),
                    self.expression(inner)
                )
            }
            _ => format!(
                "{}EXISTS {}",
                self.pick(&["", "NOT "]),
                self.closed_group(inner)
            ),
        }
    }

    fn test(&mut self) -> String {
        let all = [&self.values[..], &self.values[..], &self.nodes[..]].concat();
        let tests = [
            "X = 1",
            "X != 2",
            "X < 2",
            "X >= 2",
            "1 < X",
            "X = :a",
            "X != 'ab'",
            "X IN (1, :b)",
            "X NOT IN ('b', 3)",
            "bound(X)",
            "!bound(X)",
            "isIRI(X)",
            "!isLiteral(X)",
            "STRSTARTS(STR(X), 'a')",
            "!CONTAINS(X, 'b')",
            "REGEX(X, '^B', 'i')",
            "STRLEN(X) > 1",
            "LANG(X) = 'en'",
            "!LANGMATCHES(LANG(X), 'en')",
            "STR(X) = 'b'",
            "X ",
            "xsd:integer(X) > 1",
            "STR(X) != STR(Y)",
            "LCASE(X) = 'ab'",
            "CONTAINS(UCASE(STR(X)), 'B')",
            "X = Y",
            "X != Y",
            "X < Y",
            "X <= Y",
            "!STRSTARTS(STR(X), STR(Y))",
        ];
        let test = self
            .pick(&tests)
            .replace("(X", "(@1")
            .replace("X ", "@1 ")
            .replace(" X", " @1");
        let test = test.replace("REGE@1", "REGEX").replace('Y', "@2");
        test.replace("@1", &self.pick(&all))
            .replace("@2", &self.pick(&all))
    }

    fn graph(&mut self) -> String {
        let mut text = String::from(":D rdfs:subClassOf :C .\n");
        for node in NODES {
            text += &format!("{node} a {} .\n", self.pick(&[":C", ":D", ":E"]));
            let numbers = ["1", "2", "3"];
            let strings = ["'a'", "'ab'", "'b'", "'ab'@en"];
            for (predicate, objects) in [
                (":p", &NODES[..]),
                (":q", &NODES),
                (":n", &numbers),
                (":m", &numbers),
                (":s", &strings),
            ] {
                for _ in 0..self.pick(&[0, 1, 1, 2]) {
                    text += &format!("{node} {predicate} {} .\n", self.pick(objects));
                }
            }
        }
        text
    }
}

fn shapes_with(query: &str) -> Shapes {
    let text = format!(
        "{PREFIXES} :S sh:targetNode {} ; sh:property [ sh:path :q ; sh:sparql [ sh:select \"\"\"{query}\"\"\" ] ] .",
        NODES.join(", ")
    );
    let graph = read_located([Input::from_text("shapes.ttl", &text)]).unwrap();
    let mut warnings = Vec::new();
    let shapes = read_shapes(&graph, &mut warnings).unwrap();
    assert!(warnings.is_empty(), "{query}\n{warnings:?}");
    shapes
}

/// With any remedy applied, and without the query itself.
fn translated(shapes: &Shapes) -> (Shapes, Fidelity) {
    let mut translation = Translation::new(shapes, None);
    let (&id, translated) = translation.constraints.first().unwrap();
    let fidelity = translated.fidelity;
    let shape = translated.shape();
    let is_open = matches!(translated.status, Status::Open | Status::Partial);
    let is_remedied = translation.has_remedy(id);
    translation.apply_remedies([id]);
    if is_open && !is_remedied {
        translation.shapes.constrain(shape, [Check::Or(Vec::new())]);
    }
    translation.shapes.all[id.shape]
        .constraints
        .remove(id.position);
    (translation.shapes, fidelity)
}

fn violators(shapes: &Shapes, triples: &[Triple]) -> BTreeSet<String> {
    let mut data: Graph = triples.iter().cloned().collect();
    let outcome = validate(shapes, &mut data);
    assert!(outcome.undecided.is_empty());
    let names = outcome
        .findings
        .iter()
        .map(|it| data.terms[it.focus].to_string());
    names
        .map(|name| name.replace("<http://example.org/", ":").replace('>', ""))
        .collect()
}

/// By spareval alone, with each focus node written into the query.
fn expected_violators(pattern: &str, triples: &[Triple]) -> BTreeSet<String> {
    let quads = triples
        .iter()
        .map(|it| it.clone().in_graph(GraphName::DefaultGraph));
    let dataset: Dataset = quads.collect();
    let has_solution = |node: &&str| {
        let pattern = pattern
            .replace("bound($this)", "true")
            .replace("SELECT $this", "SELECT");
        let pattern = pattern
            .replace("GROUP BY ?k $this", "GROUP BY ?k")
            .replace("GROUP BY $this", "HAVING (COUNT(*) > 0)")
            .replace("$this", node);
        let text = format!("{PREFIXES} ASK {}", pattern.replace("$PATH", ":q"));
        let query = spargebra::SparqlParser::new()
            .parse_query(&text)
            .expect(&text);
        let evaluator = QueryEvaluator::new().without_optimizations();
        matches!(
            evaluator.prepare(&query).execute(&dataset),
            Ok(QueryResults::Boolean(true))
        )
    };
    NODES
        .into_iter()
        .filter(has_solution)
        .map(String::from)
        .collect()
}

/// Returns the fidelity, and on how many graphs some nodes violate and others do not.
fn compare(pattern: &str, graphs: &[Vec<Triple>]) -> (Fidelity, usize) {
    let shapes = shapes_with(&format!("SELECT $this {pattern}"));
    let (core, fidelity) = translated(&shapes);
    let mut telling = 0;
    for triples in graphs {
        let shown = || {
            format!(
                "{pattern}\n{}",
                triples
                    .iter()
                    .map(|it| format!("{it} .\n"))
                    .collect::<String>()
            )
        };
        let expected = expected_violators(pattern, triples);
        assert_eq!(
            violators(&shapes, triples),
            expected,
            "validator: {}",
            shown()
        );
        let found = violators(&core, triples);
        let agrees = match fidelity {
            Fidelity::Exact => found == expected,
            _ => found.is_superset(&expected),
        };
        assert!(
            agrees,
            "{fidelity:?} gives {found:?} for {expected:?}: {}",
            shown()
        );
        telling += usize::from(!expected.is_empty() && found.len() < NODES.len());
    }
    (fidelity, telling)
}

fn writer(runner: &mut TestRunner) -> Writer<'_> {
    Writer {
        runner,
        nodes: vec!["$this".into()],
        values: Vec::new(),
        named: 0,
    }
}

fn graphs(runner: &mut TestRunner, count: usize) -> Vec<Vec<Triple>> {
    let parse = |text: String| {
        let text = format!("{PREFIXES} {text}");
        let triples = oxttl::TurtleParser::new().for_slice(&text);
        triples.map(Result::unwrap).collect()
    };
    (0..count).map(|_| parse(writer(runner).graph())).collect()
}

#[test]
fn translations_of_random_queries_agree_with_spareval() {
    let cases = std::env::var("GRAPHPLAN_CASES").map_or(150, |it| it.parse().unwrap());
    let mut runner = TestRunner::deterministic();
    let mut exact = 0;
    let mut telling = 0;
    for _ in 0..cases {
        let pattern = writer(&mut runner).group(2);
        let (fidelity, graphs) = compare(&pattern, &graphs(&mut runner, 3));
        exact += usize::from(fidelity == Fidelity::Exact);
        telling += usize::from(graphs > 0);
    }
    assert!(
        exact > cases / 2 && telling > cases / 3,
        "{exact} {telling}"
    );
}

#[test]
fn the_usual_idioms_are_in_the_fragment() {
    use Fidelity::{Evasive, Exact, Stricter};
    let graphs = graphs(&mut TestRunner::deterministic(), 12);
    for (pattern, expected) in [
        (
            "{ $this :n 1 OPTIONAL { $this :s ?label } FILTER NOT EXISTS { $this :p ?x } }",
            Exact,
        ),
        (
            "{ $this :n ?n BIND (EXISTS { $this :p ?x } AS ?has) FILTER (?has = false && ?n > 1) }",
            Exact,
        ),
        ("{ $this :n ?a, ?b FILTER (?a != ?b) }", Exact),
        (
            "{ { SELECT $this (COUNT(?x) AS ?count) { $this :p ?x } GROUP BY $this } FILTER (?count != 1) }",
            Exact,
        ),
        ("{ $this :n ?a ; :m ?b FILTER (?a > ?b) }", Stricter),
        ("{ $this :n ?a ; :p/:m ?b FILTER (?a != ?b) }", Stricter),
        (
            "{ $this :s ?key . ?other :s ?key FILTER (?other != $this) }",
            Stricter,
        ),
        (
            "{ $this :n ?key ; :q ?in . ?other :n ?key ; :q ?in FILTER (?other != $this) }",
            Stricter,
        ),
        (
            "{ $this :p ?a, ?b . ?a :n ?key . ?b :n ?key FILTER (?a != ?b) }",
            Stricter,
        ),
        ("{ $this :p+ $this }", Stricter),
        (
            "{ { SELECT $this ?k { $this :p ?a . ?a :n ?k } GROUP BY ?k $this HAVING (COUNT(?a) > 1) } }",
            Stricter,
        ),
        (
            "{ { SELECT $this ?k { $this :s ?k . ?a :s ?k } GROUP BY ?k $this HAVING (COUNT(*) >= 2) } }",
            Exact,
        ),
        (
            "{ { SELECT $this (COUNT(DISTINCT ?x) AS ?all) { { $this :p ?x } UNION { $this :q ?x } } GROUP BY $this } FILTER (?all > 2) }",
            Exact,
        ),
        (
            "{ $this :p ?x FILTER NOT EXISTS { ?x :q $this } }",
            Stricter,
        ),
        (
            "{ $this :m ?all { SELECT $this (SUM(?n) AS ?sum) { $this :p/:n ?n } GROUP BY $this } FILTER (?sum > ?all) }",
            Stricter,
        ),
        ("{ $this :n ?a ; :m ?b FILTER (?a * ?b > 3) }", Evasive),
    ] {
        let (fidelity, telling) = compare(pattern, &graphs);
        assert_eq!(fidelity, expected, "{pattern}");
        assert!(telling > 0, "{pattern}");
    }
}
