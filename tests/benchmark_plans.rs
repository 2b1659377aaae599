//! plans/bsbm.grr and plans/social.grr make what their comments say.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::*;

const BSBM: &str = "PREFIX bsbm: <http://www4.wiwiss.fu-berlin.de/bizer/bsbm/v01/vocabulary/>
    PREFIX dc: <http://purl.org/dc/elements/1.1/> PREFIX rev: <http://purl.org/stuff/rev#>";
const SOCIAL: &str = "PREFIX sn: <http://www.ldbc.eu/ldbc_socialnet/1.0/vocabulary/>";

fn run(path: &str, scale: f64) -> Data {
    let data = Data::of(&load(path), &at_scale(scale));
    assert_eq!(data.warnings(), [""; 0]);
    assert!(!data.has_repeats());
    let mut triples = data.triples.iter().map(ToString::to_string);
    assert_eq!(triples.find(|triple| triple.contains("/plan/")), None);
    data
}

#[test]
fn the_explore_queries_of_bsbm_have_answers() {
    let data = run("plans/bsbm.grr", 100.0);
    let select = |query: &str| data.select(&format!("{BSBM} {query}"));
    let count = |pattern: &str| select(&format!("SELECT * {{ {pattern} }}")).len();
    let popular =
        select("SELECT ?p { ?r bsbm:reviewFor ?p } GROUP BY ?p ORDER BY DESC(COUNT(*)) ?p LIMIT 1");
    let product = format!("<{}>", popular[0][0]);
    let country = "http://downlode.org/rdf/iso-3166/countries#";
    for pattern in [
        // Queries 1, 3 and 4.
        "?p a ?t ; bsbm:productFeature ?f, ?g ; bsbm:productPropertyNumeric1 ?n . ?t a bsbm:ProductType
         FILTER(?f != ?g && ?n > 300) VALUES ?p { $P }",
        // 2.
        "$P rdfs:label ?l ; rdfs:comment ?c ; bsbm:producer ?m ; dc:publisher ?m ; bsbm:productFeature/rdfs:label ?f ;
         bsbm:productPropertyTextual1 ?t ; bsbm:productPropertyNumeric2 ?n . ?m rdfs:label ?name",
        // 5.
        "$P bsbm:productFeature ?f . ?other bsbm:productFeature ?f FILTER(?other != $P)",
        // 7 and 10.
        "?o bsbm:product $P ; bsbm:price ?price ; bsbm:vendor ?v ; dc:publisher ?v ; bsbm:deliveryDays ?days ;
         bsbm:validTo ?end . ?v bsbm:country ?c FILTER(?end > '2008-06-20T00:00:00'^^xsd:dateTime)",
        // 8 and 9.
        "?r bsbm:reviewFor $P ; dc:title ?t ; rev:text ?text ; bsbm:reviewDate ?d ; rev:reviewer/foaf:name ?n
         FILTER langMatches(lang(?text), 'EN')",
        // 11 and 12.
        "?o bsbm:product $P ; bsbm:offerWebpage ?page ; bsbm:vendor/foaf:homepage ?home",
    ] {
        assert!(count(&pattern.replace("$P", &product)) > 0, "{pattern}");
    }
    let languages = select(&format!(
        "SELECT DISTINCT (lang(?text) AS ?l) {{ ?who bsbm:country <{country}JP> . ?r rev:reviewer ?who ; rev:text ?text }}"
    ));
    assert_eq!(languages, [["ja"]]);
    assert_eq!(
        count("?o bsbm:validFrom ?from ; bsbm:validTo ?to FILTER(?to <= ?from)"),
        0
    );
    // A feature belongs to one branch of the tree.
    let branches = select(
        "SELECT ?f { ?p bsbm:productFeature ?f . ?p a/rdfs:subClassOf/rdfs:subClassOf ?top }
         GROUP BY ?f HAVING(COUNT(DISTINCT ?top) > 1)",
    );
    assert!(branches.is_empty());
    assert_eq!(count("?t a bsbm:ProductType"), 1 + 6 + 12 + 24);
}

#[test]
fn the_social_network_is_clustered_and_in_order() {
    let data = run("plans/social.grr", 300.0);
    let rows = |pattern: &str| data.select(&format!("{SOCIAL} SELECT ?a ?b {{ {pattern} }}"));
    let mut friends: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for row in rows("?a sn:knows ?b") {
        friends
            .entry(row[0].clone())
            .or_default()
            .insert(row[1].clone());
    }
    let (mut pairs, mut closed) = (0, 0);
    for (person, known) in &friends {
        for friend in known {
            assert!(friend != person && friends[friend].contains(person));
            pairs += known.len() - 1;
            closed += friends[friend].intersection(known).count();
        }
    }
    let mut degrees = Vec::from_iter(friends.values().map(BTreeSet::len));
    degrees.sort_unstable();
    assert!(degrees[degrees.len() - 1] > 4 * degrees[degrees.len() / 2]);
    assert!(closed * 5 > pairs, "{closed} of {pairs}");
    for link in [
        "sn:replyOf",
        "sn:hasCreator",
        "sn:hasModerator",
        "^sn:containerOf",
    ] {
        let dates = rows(&format!(
            "?s {link} ?o . ?s sn:creationDate ?a . ?o sn:creationDate ?b"
        ));
        assert!(
            !dates.is_empty() && dates.iter().all(|row| row[0] > row[1]),
            "{link}"
        );
    }
    assert_eq!(
        rows("?a sn:replyOf ?b").len(),
        rows("?a a sn:Comment").len()
    );
    assert!(!rows("?a sn:replyOf/sn:replyOf/sn:replyOf ?b").is_empty());
    let spoken =
        rows("?s sn:speaks ?a ; sn:isLocatedIn/sn:isPartOf ?b FILTER STRENDS(STR(?b), 'Brazil')");
    assert!(!spoken.is_empty() && spoken.iter().all(|row| row[0] == "pt"));
}
