//! The habits of published shapes: links typed by a path, bans, and classes that cannot be met.

use crate::common::*;
use crate::shapes::{conforming, on_t};
use graphplan::{CompileOptions, Diagnostic, Plan};

const PERSON: &str = "ex:PersonShape sh:targetClass ex:Person ;
    sh:property [ sh:path ex:name ; sh:minCount 1 ], [ sh:path ex:fax ] .\n";
const FIRM: &str = "ex:FirmShape sh:targetClass ex:Firm ;
    sh:property [ sh:path rdf:type ; sh:in ( ex:Bank ex:Shop ) ] .\n";

fn warnings(plan: &Plan) -> String {
    let lines = plan
        .warnings()
        .iter()
        .map(|warning| format!("{warning:#}\n"));
    lines.collect()
}

fn skipping(shapes: &str) -> Result<Plan, Diagnostic> {
    let mut options = CompileOptions::default();
    options.skip_impossible = true;
    Plan::compile(&with_prefixes(shapes), &options)
}

/// The error, and those that come with it.
fn errors(shapes: &str) -> Vec<String> {
    let error = compile(shapes).unwrap_err();
    let mut all = vec![format!("{error:#}")];
    let related = miette::Diagnostic::related(&error).into_iter().flatten();
    all.extend(related.map(|other| other.to_string()));
    all
}

#[test]
fn a_link_that_is_typed_by_a_path_leads_to_those_classes() {
    let rooms = "[] sh:targetClass ex:Room ; sh:property [ sh:path ex:floor ; sh:minCount 1 ] .";
    for properties in [
        &[
            "ex:in ; sh:minCount 1",
            "( ex:in rdf:type ) ; sh:in ( ex:Room ) ; sh:nodeKind sh:IRI",
        ][..],
        &["( ex:in rdf:type ) ; sh:in ( ex:Room ) ; sh:minCount 1"],
        &["( ex:in rdf:type ) ; sh:in ( ex:Room )"],
        &["( ex:in rdf:type ) ; sh:hasValue ex:Room"],
        &[
            "( ex:in rdf:type ) ; sh:in ( ex:Hall ex:Room )",
            "( ex:in rdf:type ) ; sh:in ( ex:Room ex:Yard )",
        ],
        &["ex:in ; sh:node [ sh:property [ sh:path rdf:type ; sh:in ( ex:Room ) ] ]"],
    ] {
        let data = conforming(&(on_t(properties) + rooms));
        assert_eq!(
            data.count("?s ex:in [ a ex:Room ; ex:floor ?floor ]"),
            30,
            "{properties:?}"
        );
        assert_eq!(data.count("?room a ex:Room"), 30, "{properties:?}");
    }
}

#[test]
fn each_listed_class_shows_at_the_end_of_a_typed_path() {
    let data = conforming(&on_t(&[
        "( ex:a ex:b rdf:type ) ; sh:or ( [ sh:hasValue ex:Hall ] [ sh:in ( ex:Room ex:Yard ) ] )",
    ]));
    assert_eq!(data.count("?s ex:a/ex:b/a ?class"), 30);
    assert_eq!(
        data.select("SELECT DISTINCT ?class { ?s ex:a/ex:b/a ?class }")
            .len(),
        3
    );
}

#[test]
fn a_node_in_a_choice_makes_the_further_links_that_it_needs() {
    let switch = |counts: &str| {
        format!(
            "[] sh:targetClass ex:Switch ; sh:property [ sh:path [ sh:inversePath ex:portOf ] ; {counts} ] ."
        )
    };
    let either = "( ex:reads ex:portOf ) ; sh:or ( [ sh:class ex:Switch ] [ sh:class ex:Cable ] )";
    for counts in ["sh:minCount 2", "sh:minCount 3 ; sh:maxCount 3"] {
        let data = conforming(&(switch(counts) + &on_t(&[either])));
        assert!(data.count("?s ex:reads/ex:portOf [ a ex:Switch ]") > 0);
        assert!(data.count("?s ex:reads/ex:portOf [ a ex:Cable ]") > 0);
    }
    let fixed = "[] sh:targetNode ex:port ; sh:property [ sh:path ex:portOf ; sh:class ex:Switch ; sh:minCount 1 ] .";
    let data = conforming(&(switch("sh:minCount 2") + fixed));
    assert_eq!(data.count("ex:port ex:portOf/^ex:portOf ?port"), 2);
}

#[test]
fn a_banned_property_is_not_generated_at_any_severity() {
    for ban in [
        "sh:targetSubjectsOf ex:fax ; sh:property [ sh:path ex:fax ; sh:maxCount 0 ; SEVERITY ]",
        "sh:targetSubjectsOf ex:fax ; sh:path ex:fax ; sh:in ( ) ; SEVERITY",
        "sh:targetSubjectsOf ex:fax ; sh:not [ ] ; SEVERITY",
        "sh:targetSubjectsOf ex:fax ; sh:not [ sh:path ex:fax ; sh:minCount 1 ] ; SEVERITY",
        "sh:targetSubjectsOf ex:fax, ex:telex ; sh:path [ sh:alternativePath ( ex:fax ex:telex ) ] ; sh:maxCount 0 ; SEVERITY",
        "sh:targetSubjectsOf ex:fax ; sh:closed true ; sh:ignoredProperties ( rdf:type ex:name ) ; SEVERITY",
        "sh:targetObjectsOf ex:fax ; sh:in ( ) ; SEVERITY",
        "sh:targetObjectsOf ex:fax ; sh:path [ sh:inversePath ex:fax ] ; sh:maxCount 0 ; SEVERITY",
    ] {
        for severity in ["sh:severity sh:Violation", "sh:severity sh:Warning"] {
            let shapes = format!("{PERSON} ex:NoFax {} .", ban.replace("SEVERITY", severity));
            assert_eq!(warnings(&compile(&shapes).unwrap()), "", "{shapes}");
            let data = conforming(&shapes);
            assert_eq!(data.count("?s ex:name ?name"), 30, "{shapes}");
            assert_eq!(data.count("?s ex:fax ?fax"), 0, "{shapes}");
        }
    }
}

#[test]
fn a_banned_class_has_no_instances_and_that_is_said() {
    for ban in [
        "sh:not [ sh:path rdf:type ; sh:minCount 1 ]",
        "sh:not [ sh:class ex:Persn ] ; sh:severity sh:Info",
        "sh:property [ sh:path rdf:type ; sh:maxCount 0 ; sh:severity sh:Warning ]",
        "sh:property [ sh:path rdf:type ; sh:not [ sh:hasValue ex:Persn ] ]",
        "sh:in ( )",
    ] {
        let shapes = format!("{PERSON} ex:Misspelt sh:targetClass ex:Persn ; {ban} .");
        assert_contains(
            &warnings(&compile(&shapes).unwrap()),
            &["shapes.ttl:4", "no focus node: ex:Misspelt"],
        );
        let data = conforming(&shapes);
        assert_eq!(data.count("?s a ex:Person"), 30, "{ban}");
        assert_eq!(data.count("?s a ex:Persn"), 0, "{ban}");
    }
}

#[test]
fn a_class_can_be_banned_as_a_value_of_rdf_type() {
    let shapes = format!(
        "{PERSON} [] sh:targetClass ex:Old .
        ex:NoOld sh:targetObjectsOf rdf:type ; sh:not [ sh:in ( ex:Old ) ] ; sh:severity sh:Warning ."
    );
    assert_eq!(conforming(&shapes).count("?s a ?class"), 30);
}

#[test]
fn an_abstract_class_has_instances_through_its_subclasses() {
    let shapes = "ex:Circle rdfs:subClassOf ex:Figure .
        [] sh:targetClass ex:Figure ; sh:not [ sh:path rdf:type ; sh:hasValue ex:Figure ] .";
    assert_eq!(warnings(&compile(shapes).unwrap()), "");
    assert_eq!(conforming(shapes).count("?s a ex:Circle"), 30);
}

#[test]
fn what_requires_a_banned_thing_is_impossible() {
    let shapes = on_t(&["ex:fax ; sh:minCount 1"])
        + "[] sh:targetSubjectsOf ex:fax ; sh:property [ sh:path ex:fax ; sh:maxCount 0 ] .";
    assert_contains(&errors(&shapes)[0], &["no node can meet ex:S", "ex:fax"]);
}

#[test]
fn all_clashes_are_told_in_one_run_and_each_once() {
    let shapes = on_t(&[
        "ex:few ; sh:minCount 3 ; sh:maxCount 2",
        "ex:short ; sh:minCount 1 ; sh:minLength 3 ; sh:maxLength 2",
    ]) + FIRM
        + PERSON
        + "ex:JobShape sh:targetClass ex:Job ; sh:property [ sh:path ex:at ; sh:class ex:Firm ; sh:minCount 1 ] .";
    let errors = errors(&shapes);
    assert_eq!(errors.len(), 3, "{errors:#?}");
    assert_contains(&errors[0], &["ex:S: for ex:few", "--skip-impossible"]);
    assert_contains(&errors[1], &["ex:S: for ex:short"]);
    assert_contains(
        &errors[2],
        &[
            "ex:FirmShape",
            "its own type ex:Firm",
            "the same goes for ex:JobShape",
        ],
    );
}

#[test]
fn impossible_classes_can_be_skipped_with_what_requires_them() {
    let shapes = format!(
        "{FIRM}{PERSON} ex:PersonShape sh:property [ sh:path ex:owns ; sh:class ex:Firm ] .
        ex:JobShape sh:targetClass ex:Job ; sh:property [ sh:path ex:at ; sh:class ex:Firm ; sh:minCount 1 ] ."
    );
    let plan = skipping(&shapes).unwrap();
    assert_contains(
        &warnings(&plan),
        &[
            "left out: no node can meet ex:FirmShape",
            "ex:JobShape",
            "no value can be found: ex:owns",
        ],
    );
    let data = Data::of(&plan, &at_scale(10.0));
    assert_eq!(data.values("?s a ?x"), ["http://example.org/Person"; 10]);
    assert!(
        graphplan::validate(data.triples, &with_prefixes(&shapes))
            .unwrap()
            .conforms()
    );
}

#[test]
fn links_that_never_come_out_even_can_be_skipped_too() {
    let one = "sh:minCount 1 ; sh:maxCount 1";
    let shapes = format!(
        "{PERSON} [] sh:targetClass ex:Cell ; sh:property [ sh:path ex:into ; sh:class ex:Cell ; sh:minCount 2 ],
            [ sh:path [ sh:inversePath ex:into ] ; {one} ] ."
    );
    assert_contains(&errors(&shapes)[0], &["circle", "--skip-impossible"]);
    let plan = skipping(&shapes).unwrap();
    assert_contains(&warnings(&plan), &["left out", "ex:Cell"]);
    assert_eq!(Data::of(&plan, &at_scale(10.0)).count("?s a ?class"), 10);
}

#[test]
fn skipping_is_no_way_out_where_the_data_would_be_empty_or_wrong() {
    let node =
        "[] sh:targetNode ex:n ; sh:property [ sh:path ex:p ; sh:minCount 2 ; sh:maxCount 1 ] .";
    for shapes in [FIRM.to_owned(), format!("{PERSON}{node}")] {
        assert!(!errors(&shapes)[0].contains("--skip-impossible"));
        assert!(skipping(&shapes).is_err());
    }
}

#[test]
fn an_abstract_class_that_is_needed_gets_a_subclass() {
    let shapes = on_t(&["ex:shows ; sh:class ex:Figure ; sh:minCount 1"])
        + "[] sh:targetClass ex:Figure ; sh:not [ sh:path rdf:type ; sh:hasValue ex:Figure ] .";
    assert_contains(
        &warnings(&compile(&shapes).unwrap()),
        &["shapes.ttl:", "made up: ex:Figure"],
    );
    assert_eq!(
        conforming(&shapes).count("?s ex:shows/a/rdfs:subClassOf ex:Figure"),
        30
    );
}

#[test]
fn a_value_makes_the_other_sort_of_node_that_must_link_to_it() {
    let bay = "[] sh:targetClass ex:Bay ; sh:property [ sh:path [ sh:inversePath ex:in ] ;
        sh:qualifiedValueShape [ sh:class ex:Transformer ] ; sh:qualifiedMinCount 1 ] .";
    let data = conforming(&(on_t(&["ex:in ; sh:class ex:Bay ; sh:minCount 1"]) + bay));
    assert_eq!(
        data.count("?s a ex:T ; ex:in/^ex:in [ a ex:Transformer ]"),
        30
    );
    assert_eq!(data.count("?s a ex:T, ex:Transformer"), 0);
}

#[test]
fn a_value_can_ask_for_properties_of_the_node_that_links_to_it() {
    let part = "ex:Part sh:property [ sh:path [ sh:inversePath ex:has ] ;
        sh:property [ sh:path ex:name ; sh:minCount 1 ] ] .";
    let data = conforming(&(on_t(&["ex:has ; sh:node ex:Part ; sh:minCount 1"]) + part));
    assert_eq!(data.count("?s a ex:T ; ex:name ?name"), 30);
}
