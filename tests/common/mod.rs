//! Runs plans, and reads the output back with parsers and a query engine that are not ours.

mod folder;

use std::path::{Path, PathBuf};

use graphplan::oxrdf::{Dataset, GraphName, Term, Triple};
use graphplan::{CompileOptions, Diagnostic, Plan, RunOptions, Summary};
use spareval::{QueryEvaluator, QueryResults};

pub use folder::{Folder, Outcome};

pub const PREFIXES: [(&str, &str); 9] = [
    ("ex", "http://example.org/"),
    ("sh", "http://www.w3.org/ns/shacl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("schema", "http://schema.org/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("ub", "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"),
];

/// The declarations are all on line 1, and suit plans, Turtle and SPARQL alike.
pub fn with_prefixes(text: &str) -> String {
    PREFIXES
        .iter()
        .map(|(name, namespace)| format!("PREFIX {name}: <{namespace}> "))
        .chain(["\n".into(), text.into()])
        .collect()
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn plan(text: &str) -> Plan {
    Plan::parse(&with_prefixes(text)).unwrap()
}

pub fn compile(shapes: &str) -> Result<Plan, Diagnostic> {
    Plan::compile(&with_prefixes(shapes), &CompileOptions::default())
}

pub fn load(path: &str) -> Plan {
    Plan::load([project(path)], &CompileOptions::default()).unwrap()
}

pub fn options(change: impl FnOnce(&mut RunOptions)) -> RunOptions {
    let mut options = RunOptions::default();
    change(&mut options);
    options
}

pub fn at_scale(scale: f64) -> RunOptions {
    options(|options| options.scale = Some(scale))
}

pub fn bytes(plan: &Plan, options: &RunOptions) -> Vec<u8> {
    let mut out = Vec::new();
    plan.run(&mut out, options).unwrap();
    out
}

/// The error of a plan, with its place and hint.
pub fn error(text: &str) -> String {
    let mut out = Vec::new();
    let error = Plan::parse(&with_prefixes(text))
        .and_then(|plan| plan.run(&mut out, &RunOptions::default()))
        .expect_err(text);
    format!("{error:#}")
}

pub struct Data {
    /// As written, so a triple that is written twice is here twice.
    pub triples: Vec<Triple>,
    pub summary: Summary,
    dataset: Dataset,
}

pub fn generate(text: &str) -> Data {
    Data::of(&plan(text), &RunOptions::default())
}

impl Data {
    pub fn of(plan: &Plan, options: &RunOptions) -> Self {
        let mut out = Vec::new();
        let summary = plan.run(&mut out, options).unwrap();
        let triples: Vec<Triple> = oxttl::TurtleParser::new()
            .for_slice(&out)
            .collect::<Result<_, _>>()
            .unwrap();
        assert_eq!(triples.len() as u64, summary.triples);
        let dataset = triples
            .iter()
            .map(|triple| triple.clone().in_graph(GraphName::DefaultGraph))
            .collect();
        Self {
            triples,
            summary,
            dataset,
        }
    }

    pub fn has_repeats(&self) -> bool {
        self.dataset.len() < self.triples.len()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.summary
            .warnings
            .iter()
            .map(|warning| format!("{warning:#}"))
            .collect()
    }

    /// Each row's terms as their IRIs or lexical forms; an unbound one is empty.
    pub fn select(&self, query: &str) -> Vec<Vec<String>> {
        let parsed = spargebra::SparqlParser::new()
            .parse_query(&with_prefixes(query))
            .expect(query);
        let evaluator = QueryEvaluator::new();
        let QueryResults::Solutions(solutions) =
            evaluator.prepare(&parsed).execute(&self.dataset).unwrap()
        else {
            panic!("not a SELECT: {query}")
        };
        let text = |term: &Option<Term>| match term {
            Some(Term::NamedNode(iri)) => iri.as_str().to_owned(),
            Some(Term::Literal(literal)) => literal.value().to_owned(),
            other => other.as_ref().map(Term::to_string).unwrap_or_default(),
        };
        solutions
            .map(|solution| solution.unwrap().values().iter().map(text).collect())
            .collect()
    }

    /// The values of `?x` in a pattern, sorted.
    pub fn values(&self, pattern: &str) -> Vec<String> {
        let mut values: Vec<String> = self.select(&format!("SELECT ?x {{ {pattern} }}")).concat();
        values.sort();
        values
    }

    pub fn count(&self, pattern: &str) -> usize {
        self.select(&format!("SELECT * {{ {pattern} }}")).len()
    }

    /// For each `?s` of `subjects`, how many `?o` match `pattern`.
    pub fn degrees(&self, subjects: &str, pattern: &str) -> Vec<usize> {
        let query = format!(
            "SELECT (COUNT(DISTINCT ?o) AS ?n) {{ {subjects} OPTIONAL {{ {pattern} }} }} GROUP BY ?s"
        );
        self.select(&query)
            .iter()
            .map(|row| row[0].parse().unwrap())
            .collect()
    }

    /// The least and the greatest of [`Data::degrees`].
    pub fn degree_range(&self, subjects: &str, pattern: &str) -> (usize, usize) {
        let degrees = self.degrees(subjects, pattern);
        (
            *degrees.iter().min().expect(subjects),
            *degrees.iter().max().unwrap(),
        )
    }
}

#[track_caller]
pub fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

#[track_caller]
pub fn assert_near(found: usize, expected: f64, tolerance: f64) {
    assert!(
        (found as f64 - expected).abs() <= tolerance * expected,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// How many cases a property test runs; `GRAPHPLAN_CASES` asks for a long run.
pub fn cases(usual: u64) -> u64 {
    std::env::var("GRAPHPLAN_CASES").map_or(usual, |cases| cases.parse().unwrap())
}

/// A seeded source of choices for generated test cases.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * bound as u64) >> 32) as usize
    }

    pub fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
