//! `graphplan ontology`, `--owl` and `validate --ontology`, as a user runs them.

mod against_the_rules;
mod configurations;
mod own_ontologies;
mod validation;

use std::collections::{BTreeMap, BTreeSet};

use crate::common::Folder;

const PREFIXES: &str = "@prefix : <http://example.org/o/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n";
const UNIVERSITY: &str = include_str!("../../examples/ontology/university.ttl");

/// A triple by the local names of its terms; a literal stays as written.
type Triple = [String; 3];

fn folder_with(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[]);
    files
        .iter()
        .for_each(|(name, text)| folder.save(name, text));
    folder
}

impl Folder {
    fn save(&self, name: &str, text: &str) {
        let prefixes = if name.ends_with(".ttl") { PREFIXES } else { "" };
        self.write(name, format!("{prefixes}{text}"));
    }

    /// Returns standard error.
    #[track_caller]
    fn says(&self, status: i32, line: &str, phrases: &[&str]) -> String {
        self.expect(status, line, phrases).err
    }

    #[track_caller]
    fn run(&self, line: &str) -> String {
        self.says(0, line, &[])
    }

    fn triples(&self, name: &str) -> BTreeSet<Triple> {
        let local = |term: &str| match term.strip_prefix('<') {
            Some(iri) => iri
                .trim_end_matches('>')
                .rsplit(['/', '#'])
                .next()
                .unwrap()
                .to_owned(),
            None => term.to_owned(),
        };
        let triple = |line: &str| {
            let terms: Vec<_> = line
                .trim_end_matches(" .")
                .splitn(3, ' ')
                .map(local)
                .collect();
            terms.try_into().unwrap()
        };
        self.read(name).lines().map(triple).collect()
    }

    /// The schema and the graph for `config.yml`, and what was said of them.
    fn generate(&self) -> (BTreeSet<Triple>, BTreeSet<Triple>, String) {
        let said = self.run("ontology config.yml -o schema.nt --plan kg.grr");
        assert!(!self.run("run kg.grr -o kg.nt").contains("warning"));
        self.run("validate kg.nt --ontology schema.nt --unique-names");
        (self.triples("schema.nt"), self.triples("kg.nt"), said)
    }
}

fn pairs<'a>(triples: &'a BTreeSet<Triple>, predicate: &str) -> Vec<(&'a str, &'a str)> {
    let matching = triples.iter().filter(|triple| triple[1] == predicate);
    matching
        .map(|[subject, _, object]| (&**subject, &**object))
        .collect()
}

fn mean(values: impl IntoIterator<Item = usize>) -> f64 {
    let values: Vec<usize> = values.into_iter().collect();
    values.iter().sum::<usize>() as f64 / values.len() as f64
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "{found} is not {wanted}"
    );
}
