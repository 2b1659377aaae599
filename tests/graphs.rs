//! `GRAPH` gives a node, and the nodes that it creates, a named graph.

use std::collections::{BTreeMap, BTreeSet};

use graphplan::oxrdf::{NamedNode, Quad, Triple};
use graphplan::{Format, Plan, RunOptions};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser};

use crate::common::*;

const SHOP: &str = r#"
    CLASS ex:Order IS ex:Document { GRAPH id() ; ex:note 1 "a .\nb" ; }
    CLASS ex:Gift { GRAPH choice(ex:red, ex:blue) ; }
    CLASS ex:Draft { ID BLANK ; GRAPH id() ; }
    NODE ex:shop A ex:Shop { GRAPH ex:meta ; }
    CREATE $scale {ex:Customer}
    CREATE 2 {ex:Draft}
    FOR EACH {ex:Customer} CREATE 2 {ex:Order} CONNECT {ex:Customer ex:has ex:Order . ex:Order ex:by ex:Customer}
    FOR EACH {ex:Customer} FOR EACH {ex:Order} WHERE {ex:Customer ex:has ex:Order} CREATE 1 {ex:Bill}
    FOR EACH {ex:Order} CREATE 1-3 {ex:Line} CONNECT {ex:Order ex:line ex:Line}
    FOR EACH {ex:Line} CREATE 1 {ex:Tax, ex:Gift} CONNECT {ex:Tax ex:on ex:Line}
    FOR EACH {ex:Customer} FOR 1 {ex:Line} CONNECT {ex:Line ex:likedBy ex:Customer . ex:shop ex:serves ex:Customer}"#;

fn quads(plan: &Plan, options: &RunOptions) -> BTreeSet<String> {
    read(plan, options).iter().map(Quad::to_string).collect()
}

fn read(plan: &Plan, options: &RunOptions) -> Vec<Quad> {
    let syntax = match options.format {
        Format::NQuads => RdfFormat::NQuads,
        Format::JsonLd => RdfFormat::JsonLd {
            profile: JsonLdProfileSet::empty(),
        },
        _ => RdfFormat::TriG,
    };
    RdfParser::from_format(syntax)
        .for_slice(&bytes(plan, options))
        .map(Result::unwrap)
        .collect()
}

fn in_format(format: Format) -> RunOptions {
    options(|options| {
        options.format = format;
        options.scale = Some(600.0);
    })
}

#[test]
fn a_triple_is_in_the_graph_of_its_subject() {
    let quads = read(&plan(SHOP), &in_format(Format::NQuads));
    let mut graph_of = BTreeMap::new();
    for quad in &quads {
        let graph = graph_of
            .entry(quad.subject.to_string())
            .or_insert(quad.graph_name.to_string());
        assert_eq!(*graph, quad.graph_name.to_string(), "{quad}");
    }
    for quad in &quads {
        if ["/line", "/on"]
            .iter()
            .any(|link| quad.predicate.as_str().ends_with(link))
        {
            assert_eq!(
                graph_of[&quad.object.to_string()],
                quad.graph_name.to_string(),
                "{quad}"
            );
        }
    }
    let graphs = |kind: &str| -> BTreeSet<&str> {
        let own = graph_of
            .iter()
            .filter(|(subject, _)| subject.contains(kind));
        own.map(|(_, graph)| graph.as_str()).collect()
    };
    for (subject, graph) in graph_of
        .iter()
        .filter(|(it, _)| it.contains("Order-") || it.contains("Draft-"))
    {
        assert_eq!(subject, graph);
    }
    assert_eq!(graphs("Order-").len(), 1200);
    assert_eq!(graphs("Bill-"), graphs("Order-"));
    assert_eq!(graphs("Customer-"), ["DEFAULT"].into());
    assert_eq!(graphs("/shop>"), ["<http://example.org/meta>"].into());
    assert_eq!(
        graphs("Gift-"),
        ["<http://example.org/blue>", "<http://example.org/red>"].into()
    );
}

#[test]
fn all_formats_and_shards_have_the_same_quads() {
    let plan = plan(SHOP);
    for usual in [
        None,
        Some(NamedNode::new_unchecked("http://example.org/rest")),
    ] {
        let with = |format, shard| {
            let mut options = in_format(format);
            options.graph = usual.clone();
            options.shard = shard;
            quads(&plan, &options)
        };
        let whole = with(Format::NQuads, None);
        assert_eq!(
            whole.iter().any(|quad| quad.ends_with("/rest>")),
            usual.is_some()
        );
        assert!(with(Format::JsonLd, None) == whole);
        let shards = (1..=3).flat_map(|shard| with(Format::TriG, Some((shard, 3))));
        assert!(BTreeSet::from_iter(shards) == whole);
    }
}

#[test]
fn a_format_without_graphs_merges_them_with_a_warning() {
    let merged = Data::of(&plan(SHOP), &in_format(Format::Turtle));
    assert_contains(
        &merged.warnings().concat(),
        &["plan.grr:3", "graphs are merged"],
    );
    let quads = read(&plan(SHOP), &in_format(Format::TriG));
    assert!(Vec::from_iter(quads.into_iter().map(Triple::from)) == merged.triples);
}

#[test]
fn a_literal_names_no_graph() {
    assert_contains(
        &error("CLASS ex:A { GRAPH int(1, 9) ; } CREATE 1 {ex:A}"),
        &["plan.grr:2", "a sampler of IRIs"],
    );
    let copied = plan("CLASS ex:A { GRAPH same(ex:n) ; ex:n 1 7 ; } CREATE 1 {ex:A}");
    let error = copied
        .run(Vec::new(), &in_format(Format::NQuads))
        .unwrap_err();
    assert_contains(&format!("{error:#}"), &["plan.grr:2", "literal"]);
}
