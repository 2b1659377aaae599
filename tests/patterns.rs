//! `sh:pattern` in generation and validation: dialects, open patterns, and literals with a syntax.

use std::collections::HashSet;

use crate::common::*;
use crate::shapes::{conforming, on_t};

const GEO: &str = "http://www.opengis.net/ont/geosparql#";

/// The values of one required property with this pattern, which validate.
#[track_caller]
fn values(predicate: &str, datatype: &str, pattern: &str) -> Vec<String> {
    let constraints = format!("sh:datatype {datatype} ; sh:minCount 1 ; sh:maxCount 1");
    let shapes = on_t(&[&format!(
        "{predicate} ; {constraints} ; sh:pattern {pattern:?}"
    )]);
    let data = Data::of(&compile(&shapes).expect(pattern), &at_scale(40.0));
    assert_eq!(data.warnings(), [""; 0], "{pattern}");
    let validation = graphplan::validate(data.triples.clone(), &with_prefixes(&shapes)).unwrap();
    assert!(validation.conforms(), "{pattern}: {validation:?}");
    let rows = data.select(&format!("SELECT ?value {{ ?node {predicate} ?value }}"));
    assert_eq!(rows.len(), 40, "{pattern}");
    rows.concat()
}

/// `expected` is in the plain syntax of the `regex` crates.
#[track_caller]
fn assert_all_match(values: &[String], expected: &str) {
    let regex = regex_automata::meta::Regex::new(&format!("^(?:{expected})$")).unwrap();
    for value in values {
        assert!(regex.is_match(value), "{value:?} is not {expected}");
    }
    assert!(
        HashSet::<&String>::from_iter(values).len() > 3,
        "{values:?}"
    );
}

#[test]
fn text_suits_every_dialect() {
    for (pattern, expected) in [
        ("^[a-z&&[^aeiou]]{4}$", "[b-df-hj-np-tv-z]{4}"),
        ("^[^a-z-[0-9]]{4}$", r"[^a-z0-9\-]{4}"),
        (r"^\W{3}$", r"[\p{P}\p{Z}--_]{3}"),
        (r"^[\w--[0-9a-zA-W]]{2}$|^\w\w$", "[0-9A-Za-z]{2}"),
        (r"^\d{3}+$", "[0-9]{3}"),
        (r"^[ab]*+[a-c]{2}$", "[ab]*c[a-c]"),
        (r"^\Q1+1\E=\d$", r"1\+1=[0-9]"),
        (r"^\p{IsLatinExtended-A}{2}$", r"[\u0100-\u017F]{2}"),
        (
            r"^([\x20-\ud7ff]|[\ud800-\udbff][\udc00-\udfff]){3}$",
            "[ -~]{3}",
        ),
        (r"^ID-(?!0)\d{2}(?<![0-7])$", "ID-[1-9][89]"),
        (r"^((?!X)|A[0-9]{4})$", "A[0-9]{4}"),
        (r"^\d{2}([-/])\d{2}\1\d{2}$", "..-..-..|../../.."),
        (r"^([a-e])\1$", "aa|bb|cc|dd|ee"),
    ] {
        assert_all_match(&values("ex:p", "xsd:string", pattern), expected);
    }
}

#[test]
fn a_pattern_on_which_dialects_cannot_agree_gets_a_warning() {
    for (sampler, dialect, expected) in [
        (
            r#"pattern("\\w", contains("[$^]"), without("\\^"))"#,
            "XPath",
            "$",
        ),
        (r#"pattern("\\w", contains("_"))"#, "Java", "_"),
    ] {
        let data = generate(&format!(
            "CLASS ex:T {{ ex:p 1 {sampler} ; }} CREATE 1 {{ex:T}}"
        ));
        assert_eq!(data.select("SELECT ?v { ?s ex:p ?v }"), [[expected]]);
        assert_contains(&data.warnings().concat(), &["in all dialects", dialect]);
    }
}

#[test]
fn an_open_pattern_keeps_the_realistic_value() {
    for (predicate, pattern, expected) in [
        ("ex:familyName", "^[A-Z]", "[A-Z][A-Za-z']{2,}"),
        ("ex:description", r"\S", r"[A-Z].* .* .*\."),
        ("ex:email", "@", r"[a-z.]+@example\...."),
        ("ex:email", "^mailto:", r"mailto:[a-z.]+@example\...."),
        (
            "ex:headline",
            "^B",
            "(Biodiversity|Broadband) [a-z]+ [0-9]{4}",
        ),
        ("ex:headline", r"\(draft\)$", r"[A-Z].* .*\(draft\)"),
        ("ex:city", "^X", "X[a-z' ]+"),
        ("ex:jobTitle", "^B", "B[a-z]+( [a-z]+)*"),
        ("ex:headline", "^Draft", "Draft [A-Z].* .*"),
        ("ex:p", "^[A-Z]", "[A-Z][a-z]+ [a-z]+"),
        // These spell out a whole code, though they are open.
        ("ex:code", "[0-9]{4}", "[0-9]{4}"),
        ("ex:colour", "#[0-9a-f]{6}", "#[0-9a-f]{6}"),
    ] {
        assert_all_match(&values(predicate, "xsd:string", pattern), expected);
    }
}

#[test]
fn geometries_stay_well_formed() {
    let point = r"-?[0-9.]+ -?[0-9.]+";
    let wkt = format!("<{GEO}wktLiteral>");
    for (pattern, expected) in [
        (r"^\s*$|^\s*(M|P|C|S|L|T|<)", format!(r"POINT\({point}\)")),
        (
            "^POLYGON",
            format!(r"POLYGON\(\(4.3 50.3(, {point}){{3}}, 4.3 50.3\)\)"),
        ),
        (
            "^MULTILINE",
            format!(r"MULTILINESTRING\(\({point}, {point}\)\)"),
        ),
        (
            "EPSG/0/4326",
            r"<[^>]+/4326[0-9]?> (?i:[a-z]+( EMPTY| ?\(.*\)))".into(),
        ),
    ] {
        assert_all_match(&values("ex:p", &wkt, pattern), &expected);
    }
    let shapes = on_t(&[&format!(
        "ex:p ; sh:minCount 1 ; sh:datatype {wkt} ; sh:pattern '^BLOB'"
    )]);
    assert!(compile(&shapes).is_err());
}

#[test]
fn json_stays_well_formed() {
    let geo_json = format!("<{GEO}geoJSONLiteral>");
    for (datatype, pattern) in [
        ("rdf:JSON", r"^\{"),
        ("rdf:JSON", r"^\["),
        ("rdf:JSON", r#""name""#),
        ("rdf:JSON", r#"^\{"a": \[\d+, \d+\], "b": \{"c": .*\}\}$"#),
        (&geo_json, r"^\s*$|^\s*({)(.*)(})\s*$"),
        (&geo_json, "MultiPolygon"),
    ] {
        for value in values("ex:p", datatype, pattern) {
            serde_json::from_str::<serde_json::Value>(&value).expect(&value);
        }
    }
}

#[test]
fn markup_stays_well_formed() {
    let gml = format!("<{GEO}gmlLiteral>");
    for (datatype, pattern) in [
        ("rdf:XMLLiteral", "^<"),
        ("rdf:XMLLiteral", "^<note><to>"),
        ("rdf:XMLLiteral", "&"),
        ("rdf:HTML", "^<div>.*<(b|em)>"),
        (&gml, "^<gml:Polygon"),
    ] {
        for value in values("ex:p", datatype, pattern) {
            uppsala::parse(&format!("<root>{value}</root>")).expect(&value);
        }
    }
}

#[test]
fn an_optional_property_without_a_way_to_its_pattern_is_left_out() {
    for constraint in [
        "sh:pattern '[z-a]'",
        "sh:pattern 'a' ; sh:flags 'k'",
        "sh:node [ sh:pattern '(a' ]",
        r"sh:pattern '^(?=(a+))\\1b$'",
        "sh:pattern 'a.{20}$'",
    ] {
        let optional = format!("ex:p ; sh:datatype xsd:string ; {constraint}");
        let plan = compile(&on_t(&[&optional, "ex:q ; sh:hasValue 1"])).unwrap();
        let warnings: String = plan.warnings().iter().map(|it| format!("{it:#}")).collect();
        assert_contains(&warnings, &["optional, and left out", "ex:p"]);
        let data = Data::of(&plan, &at_scale(20.0));
        assert_eq!(data.count("?s ex:p ?o"), 0, "{constraint}");
        assert_eq!(data.count("?s ex:q ?o"), 20);
    }
}

#[test]
fn a_required_property_ignores_only_a_pattern_that_no_one_can_read() {
    let required = |pattern: &str| compile(&on_t(&[&format!("ex:p ; sh:minCount 1 ; {pattern}")]));
    let plan = required("sh:pattern '[z-a]'").unwrap();
    let warnings: String = plan.warnings().iter().map(|it| format!("{it:#}")).collect();
    assert_contains(&warnings, &["cannot be read", "backwards"]);
    assert!(Data::of(&plan, &at_scale(5.0)).count("?s ex:p ?o") >= 5);
    let error = required(r"sh:pattern '^(?=(a+))\\1b$'").unwrap_err();
    assert_contains(&format!("{error:#}"), &["back-reference"]);
}

#[test]
fn patterns_work_together_with_negation_and_counts() {
    conforming(&on_t(&[
        r"ex:p ; sh:minCount 3 ; sh:pattern '^(?=.*\\d)\\w{4}$' ; sh:not [ sh:pattern '(.)\\1' ]",
    ]));
}

#[test]
fn the_validator_runs_every_pattern_or_says_that_it_did_not() {
    let long = "a".repeat(60);
    for (pattern, value, status, said) in [
        (r"^([a-z])\1$", "ab", 1, "pattern"),
        (r"^([a-z])\1$", "aa", 0, ""),
        (
            r"^([\x20-\ud7ff]|[\ud800-\udbff][\udc00-\udfff])*$",
            "a\tb",
            1,
            "pattern",
        ),
        (r"^\p{IsLatinExtended-A}$", "zz", 1, "pattern"),
        (r"^(a|aa)+\1b$", &long, 2, "backtracks"),
        ("[z-a]", "a", 2, "backwards"),
    ] {
        let text = format!("ex:S sh:targetNode {value:?} ; sh:pattern {pattern:?} .");
        let folder = Folder::with(&[("all.ttl", &with_prefixes(&text))]);
        folder.expect(status, "validate all.ttl --shapes all.ttl", &[said]);
    }
}

#[test]
fn an_iri_has_no_dot_segment_unless_its_pattern_asks_for_one() {
    let iris = |pattern: &str| {
        let data = generate(&format!(
            "CLASS ex:A {{ ex:p 1 iri(pattern('{pattern}')) }} CREATE 50 {{ex:A}}"
        ));
        data.count("?a ex:p ?iri FILTER(REGEX(STR(?iri), '/[.][.]?(/|$)'))")
    };
    assert_eq!(iris("urn:a/[.x]{1,2}/[.x]"), 0);
    assert_eq!(iris("urn:a/[.]/[a-z]"), 50);
}
