//! `--owl`: graphs for a user's own ontology.

use super::*;

/// The graph for an ontology, which must be consistent, and what was said.
fn compiled(ontology: &str) -> (BTreeSet<Triple>, String) {
    let folder = folder_with(&[("o.ttl", ontology)]);
    let said = folder.run("run --owl o.ttl --scale 40 -o d.nt");
    folder.run("validate d.nt --ontology o.ttl --unique-names");
    (folder.triples("d.nt"), said)
}

#[test]
fn every_property_of_the_example_gets_fitting_values() {
    let (graph, said) = compiled(UNIVERSITY);
    assert!(!said.contains("warning"), "{said}");
    assert_eq!(
        BTreeSet::from_iter(graph.iter().map(|triple| &triple[1])).len(),
        17
    );
    assert!(
        pairs(&graph, "teaches")
            .iter()
            .all(|(s, o)| s.starts_with("Professor") && o.starts_with("Course"))
    );
    assert!(
        pairs(&graph, "email")
            .iter()
            .all(|(_, email)| email.contains('@'))
    );
    assert_eq!(pairs(&graph, "name").len(), 5 * 40);
    let years = pairs(&graph, "birthYear")
        .into_iter()
        .map(|(_, year)| year[1..5].parse().unwrap());
    assert_near(mean(years), 1977.0, 8.0);
    let steps = pairs(&graph, "buildsOn");
    assert!(
        steps.iter().any(|a| steps.iter().any(|b| a.1 == b.0)),
        "an asymmetric property has chains"
    );
}

#[test]
fn running_an_ontology_is_running_its_plan() {
    let folder = folder_with(&[("o.ttl", UNIVERSITY)]);
    folder.run("run --owl o.ttl -o direct.nt");
    folder.run("compile --owl o.ttl -o plan.grr");
    folder.run("run plan.grr --threads 1 -o planned.nt");
    assert_eq!(folder.read("direct.nt"), folder.read("planned.nt"));
}

#[test]
fn tuning_changes_a_link_within_its_axioms() {
    let folder = folder_with(&[("o.ttl", UNIVERSITY)]);
    folder.run("run --owl o.ttl --tune uni:Student·uni:takes·COUNT·7·BY·zipf(1) -o d.nt");
    assert_eq!(pairs(&folder.triples("d.nt"), "takes").len(), 700);
    folder.says(
        2,
        "run --owl o.ttl --tune uni:Student·uni:advisor·COUNT·2",
        &["leaves WITHIN 0-1"],
    );
}

#[test]
fn an_ontology_given_as_shapes_gets_a_hint() {
    folder_with(&[("o.ttl", UNIVERSITY)]).says(2, "compile o.ttl", &["add --owl"]);
    folder_with(&[("o.ttl", ":a :b :c .")]).says(
        2,
        "compile --owl o.ttl",
        &["no classes or properties"],
    );
}

#[test]
fn what_is_not_honoured_is_named() {
    let (graph, said) = compiled(
        ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:maxCardinality 1 ] .
        :p a owl:ObjectProperty ; owl:propertyChainAxiom ( :p :p ) ; rdfs:domian :A .
        :B owl:disjointWith :A . :C rdfs:subClassOf :A, :B . :q rdfs:domain :C .
        :r a owl:SymmetricProperty, owl:AsymmetricProperty . :s rdfs:range xsd:date, xsd:int .",
    );
    for phrase in [
        "owl:maxCardinality is not honoured: :A on :p",
        "owl:propertyChainAxiom is not honoured: :p",
        "did you mean `rdfs:domain`?",
        "can have no instances: :C",
        "get no triples: :q",
        "get no triples: :r",
        "get no triples: :s",
    ] {
        assert!(said.contains(phrase), "{phrase}\n{said}");
    }
    assert_eq!(
        ["p", "q", "r", "s"].map(|it| pairs(&graph, it).is_empty()),
        [false, true, true, true]
    );
}

#[test]
fn an_inconsistent_ontology_is_refused() {
    let folder = folder_with(&[
        (
            "a.ttl",
            ":p a owl:ReflexiveProperty ; rdfs:subPropertyOf :q . :q a owl:IrreflexiveProperty .",
        ),
        (
            "b.ttl",
            ":p a owl:ReflexiveProperty ; rdfs:domain :A ; rdfs:range :B . :A owl:disjointWith :B .",
        ),
    ]);
    folder.says(2, "run --owl a.ttl", &["inconsistent", "a.ttl:4"]);
    folder.says(
        2,
        "run --owl b.ttl",
        &["everything is both :A and :B", "b.ttl:4"],
    );
}

#[test]
fn rivals_for_one_class_all_get_triples() {
    let (graph, said) = compiled(
        ":P a owl:Class . :spouse a owl:SymmetricProperty, owl:FunctionalProperty, owl:IrreflexiveProperty .
        :guardian a owl:FunctionalProperty ; rdfs:subPropertyOf :elder ; owl:inverseOf :ward .
        :mother rdfs:subPropertyOf :guardian . :father rdfs:subPropertyOf :guardian .
        :elder a owl:TransitiveProperty, owl:IrreflexiveProperty ; rdfs:domain :P ; rdfs:range :P .",
    );
    for property in ["spouse", "guardian", "ward", "mother", "father", "elder"] {
        assert!(!pairs(&graph, property).is_empty(), "{property}\n{said}");
    }
}

#[test]
fn literals_meet_all_ranges_and_keys() {
    let (graph, said) = compiled(
        r#":A a owl:Class . :B rdfs:subClassOf :A . :name a rdf:Property .
        :small rdfs:range xsd:byte ; rdfs:subPropertyOf :large .
        :large a owl:FunctionalProperty ; rdfs:range xsd:negativeInteger . :small rdfs:domain :B .
        :key a owl:DatatypeProperty, owl:InverseFunctionalProperty .
        :zip rdfs:range [ owl:onDatatype xsd:string ; owl:withRestrictions ( [ xsd:pattern "[0-9]{4}" ] ) ] ."#,
    );
    assert!(!said.contains("warning"), "{said}");
    assert_eq!(
        ["small", "large", "name"].map(|it| pairs(&graph, it).len()),
        [40, 40, 80]
    );
    assert!(
        pairs(&graph, "small")
            .iter()
            .all(|(_, value)| value.starts_with("\"-"))
    );
    assert!(
        pairs(&graph, "name")
            .iter()
            .all(|(_, value)| value.starts_with('"'))
    );
    assert!(
        pairs(&graph, "zip")
            .iter()
            .all(|(_, value)| value.len() == 6)
    );
    assert_eq!(
        BTreeSet::from_iter(pairs(&graph, "key").iter().map(|it| it.1)).len(),
        80
    );
}
