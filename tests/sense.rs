//! Values that make sense for vocabularies that the table has never seen.

use crate::common::*;
use crate::shapes::{conforming, on_t};

const ONE: &str = "sh:minCount 1 ; sh:maxCount 1";

/// Whether all values of one property, of which there are 30, pass a SPARQL filter on `?v`.
#[track_caller]
fn assert_all(property: &str, more: &str, filter: &str) {
    let (predicate, _) = property.split_once(' ').unwrap_or((property, ""));
    let shapes = on_t(&[&format!("{property} ; {ONE}")]) + more;
    let data = Data::of(&compile(&shapes).unwrap(), &at_scale(30.0));
    let values = data.select(&format!("SELECT ?v {{ ?s {predicate} ?v }}"));
    let passing = data.count(&format!("?s {predicate} ?v FILTER({filter})"));
    assert_eq!(passing, 30, "{property}: {values:?}");
}

#[test]
fn the_words_of_a_name_say_what_it_holds() {
    for (property, filter) in [
        ("ex:percentageLower ; sh:datatype xsd:integer", "?v <= 100"),
        ("ex:cvssScore ; sh:datatype xsd:decimal", "?v <= 10"),
        ("ex:rating ; sh:datatype xsd:integer", "?v <= 5"),
        ("ex:probability ; sh:datatype xsd:double", "?v <= 1"),
        ("ex:numberOfPorts", "DATATYPE(?v) = xsd:integer"),
        ("ex:isEmpty", "DATATYPE(?v) = xsd:boolean"),
        (
            "ex:isEmpty ; sh:datatype xsd:string",
            "?v IN ('true', 'false')",
        ),
        ("ex:hashValue ; sh:pattern '^[a-z0-9]+$'", "STRLEN(?v) = 40"),
        (
            "ex:IdentifiedObject.mRID",
            "REGEX(?v, '^[0-9a-f]{8}-[0-9a-f]{4}-4')",
        ),
        ("ex:serialNumber", "REGEX(?v, '[0-9]{4}')"),
        ("ex:firmwareVersion", "REGEX(?v, '^[0-9][.][0-9]')"),
        (
            "ex:lengthOfPlatformMax ; sh:datatype xsd:decimal",
            "?v <= 100",
        ),
        ("ex:country ; sh:pattern '^[a-zA-Z]{2}$'", "UCASE(?v) = ?v"),
        ("ex:knownBias", "STRSTARTS(?v, 'known bias ')"),
        (
            "ex:createdTime ; sh:datatype xsd:dateTime",
            "YEAR(?v) < 2015",
        ),
        ("ex:observedAt", "DATATYPE(?v) = xsd:dateTime"),
        (
            "<http://purl.org/dc/terms/language>",
            "CONTAINS(STR(?v), 'authority/language/')",
        ),
    ] {
        assert_all(property, "", filter);
    }
}

#[test]
fn labels_descriptions_examples_units_and_ranges_count_too() {
    let example = "<http://www.w3.org/2004/02/skos/core#example>";
    for (property, ontology, filter) in [
        ("ex:P17 ; sh:name 'E-mail address'", "", "CONTAINS(?v, '@')"),
        (
            "ex:P17",
            "ex:P17 rdfs:label 'date of birth'@en .",
            "YEAR(?v) < 2005",
        ),
        (
            "ex:P17",
            "ex:P17 rdfs:range xsd:gYear .",
            "DATATYPE(?v) = xsd:gYear",
        ),
        (
            "ex:p ; sh:description 'Whether the valve is open.'",
            "",
            "DATATYPE(?v) = xsd:boolean",
        ),
        (
            "ex:p ; sh:description 'The serial number of the pump.'",
            "",
            "REGEX(?v, '[0-9]{4}')",
        ),
        (
            "ex:p ; sh:description 'A grade between 1 and 6.'",
            "",
            "?v >= 1 && ?v <= 6",
        ),
        (
            &format!("ex:p ; sh:datatype xsd:float ; {example} '3.5'"),
            "",
            "?v > 1 && ?v <= 7",
        ),
        (
            &format!("ex:p ; {example} 'XK-2041/b'"),
            "",
            "REGEX(?v, '^XK-[0-9]{4}/b$')",
        ),
        (
            &format!("ex:p ; {example} 'motorway, rural, ...'"),
            "",
            "?v IN ('motorway', 'rural')",
        ),
        (
            "ex:p ; sh:datatype xsd:integer ; ex:unit ex:PERCENT",
            "",
            "?v <= 100",
        ),
    ] {
        assert_all(property, ontology, filter);
    }
}

#[test]
fn a_default_is_common_unless_it_breaks_the_shapes() {
    let data = conforming(&on_t(&[
        &format!("ex:p ; {ONE} ; sh:defaultValue 'jwt'"),
        &format!("ex:q ; {ONE} ; sh:defaultValue 7 ; sh:maxInclusive 5"),
    ]));
    assert!((5..30).contains(&data.count("?s ex:p 'jwt'")));
}

#[test]
fn constraints_overrule_every_guess() {
    assert_all("ex:percentage ; sh:minInclusive 500", "", "?v >= 500");
    let data = conforming(&on_t(&[
        &format!("ex:score ; {ONE} ; sh:minInclusive 0 ; sh:maxInclusive 100"),
        &format!("ex:minSize ; {ONE} ; sh:minInclusive 50 ; sh:maxInclusive 60"),
        &format!("ex:maxSize ; {ONE} ; sh:minInclusive 0 ; sh:maxInclusive 9"),
        &format!("ex:startYear ; {ONE}"),
        &format!("ex:endYear ; {ONE} ; sh:lessThan ex:startYear"),
    ]));
    assert!(data.count("?s ex:score ?v FILTER(?v > 10)") > 15);
}

#[test]
fn pairs_keep_their_order() {
    for (first, second, datatype) in [
        ("hasStartDateTime", "hasEndDateTime", "dateTime"),
        ("buildStart", "buildEnd", "date"),
        ("xMin", "xMax", "double"),
        ("netArea", "grossArea", "decimal"),
        ("minTypicalAge", "maxTypicalAge", "nonNegativeInteger"),
    ] {
        let [first, second] = [first, second].map(|name| format!("ex:{name}"));
        let property = |name: &str| format!("{name} ; {ONE} ; sh:datatype xsd:{datatype}");
        let data = conforming(&on_t(&[&property(&second), &property(&first)]));
        assert_eq!(
            data.count(&format!("?s {first} ?a ; {second} ?b FILTER(?a <= ?b)")),
            30,
            "{first}"
        );
    }
}

#[test]
fn keys_are_unique_and_text_is_about_the_class() {
    let shapes = format!(
        "ex:S sh:targetClass ex:HeatPump ; sh:property [ sh:path ex:id ; sh:datatype xsd:int ; {ONE} ] ,
           [ sh:path ex:name ; {ONE} ] , [ sh:path ex:description ; {ONE} ] ."
    );
    assert_contains(&compile(&shapes).unwrap().to_string(), &["UNIQUE int("]);
    let about = "?s ex:name ?n ; ex:description ?d FILTER(STRENDS(?n, 'heat pump') && CONTAINS(?d, 'heat pump'))";
    assert_eq!(conforming(&shapes).count(about), 30);
}

#[test]
fn an_iri_from_a_pattern_looks_like_one() {
    for pattern in [
        "/person/.$",
        r"^[\\w+.-]+://[\\w+.:-]+/[\\w+.-]{4,}/[\\w+.-]{3,}$",
    ] {
        let data = conforming(&format!(
            "ex:S sh:targetClass ex:T ; sh:nodeKind sh:IRI ; sh:pattern '{pattern}' ."
        ));
        let plain = "?s a ex:T FILTER REGEX(STR(?s), '^https://example[.]org/[a-z0-9/-]+$')";
        assert_eq!(
            data.count(plain),
            30,
            "{:?}",
            data.select("SELECT ?s { ?s a ex:T }")
        );
    }
}

#[test]
fn an_address_lies_in_the_country_that_the_shapes_name() {
    let data = conforming(&on_t(&[
        &format!("schema:addressLocality ; sh:languageIn ('de') ; {ONE}"),
        "schema:addressCountry ; sh:hasValue 'AT' ; sh:maxCount 1",
        &format!("schema:addressRegion ; sh:datatype xsd:string ; {ONE}"),
        &format!("schema:latitude ; sh:datatype xsd:double ; {ONE}"),
        &format!("schema:description ; sh:languageIn ('ja') ; {ONE}"),
    ]));
    let graz = "?s schema:addressLocality 'Graz'@de";
    let styria = format!("{graz} ; schema:addressRegion 'Steiermark'");
    assert!(data.count(graz) > 0 && data.count(graz) == data.count(&styria));
    assert_eq!(
        data.count("?s schema:latitude ?v FILTER(?v > 46 && ?v < 49)"),
        30
    );
    assert_eq!(
        data.count("?s schema:description ?v FILTER REGEX(?v, '。$')"),
        30
    );
}
