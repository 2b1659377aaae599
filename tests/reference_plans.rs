//! The reference plans in `../shared`, as written. `.ci/run` includes these where that folder is.

use graphplan::Format;

use crate::common::*;

#[test]
#[ignore = "needs ../shared"]
fn libraries_does_what_each_comment_says() {
    let data = Data::of(&load("../shared/plans/libraries.grr"), &Default::default());
    assert!(data.warnings().is_empty() && !data.has_repeats());
    let (library, member, person) = (
        "?s a ex:Library",
        "?s a ex:Member",
        "?s a/rdfs:subClassOf ex:Person",
    );
    assert_eq!(data.count(library), 10);
    // A class needs no declaration.
    let books = data.degree_range(library, "?o a ex:Book ; ex:heldBy ?s");
    assert!(300 <= books.0 && books.1 <= 400);
    // Eight to twelve members for each librarian.
    for (members, librarians) in data
        .degrees(library, "?o ex:memberOf ?s")
        .into_iter()
        .zip(data.degrees(library, "?o ex:worksAt ?s"))
    {
        assert!(
            (3..=6).contains(&librarians) && (8 * librarians..=12 * librarians).contains(&members)
        );
    }
    // One head per library.
    assert_eq!(
        (
            data.degree_range(library, "?o ex:heads ?s ; ex:worksAt ?s"),
            data.count("?o ex:heads ?s")
        ),
        ((1, 1), 10)
    );
    // A fifth of the members have a contact.
    let fifth = (data.count(member) as f64 / 5.0).round() as usize;
    assert_eq!(
        (
            data.count("?s ex:contact ?c"),
            data.count("?s ex:contact [ ex:worksAt ?l ] ; ex:memberOf ?l")
        ),
        (fifth, fifth)
    );
    // No book is lent twice.
    assert_eq!(
        data.degree_range("?s a ex:Book", "?o ex:borrowed ?s"),
        (0, 1)
    );
    assert_eq!(
        data.degree_range(
            member,
            "?s ex:borrowed ?o ; ex:memberOf ?l . ?o ex:heldBy ?l"
        ),
        (2, 4)
    );
    // A self-join over a superclass, where a few people are known by many.
    assert_eq!(
        (
            data.degree_range(person, "?s ex:knows ?o"),
            data.count("?s ex:knows ?s")
        ),
        ((3, 5), 0)
    );
    assert!(data.degree_range(person, "?o ex:knows ?s").1 > data.count(person) / 3);
    // Conditions may read generated values.
    assert_eq!(
        data.values("?x ex:tariff ex:Senior"),
        data.values("?x a ex:Member ; ex:age ?a FILTER(?a >= 55)")
    );
    assert_eq!(data.degree_range("?m ex:card ?s", "?o ex:card ?s"), (1, 1));
    assert_eq!(data.degree_range(member, "?s ex:interest ?o"), (0, 4));
}

#[test]
#[ignore = "needs ../shared"]
fn person_tuning_has_its_shares_and_conforms() {
    let [shapes, tuning] = [
        "../shared/shapes/hard/person-with-address.ttl",
        "../shared/plans/person-tuning.grr",
    ]
    .map(project);
    let data = Data::of(
        &graphplan::Plan::load([&shapes, &tuning], &Default::default()).unwrap(),
        &at_scale(20_000.0),
    );
    assert_near(data.count("?s schema:email ?o"), 6000.0, 0.03);
    assert_near(data.count("?s schema:gender 'female'"), 18_000.0, 0.01);
    assert_eq!(
        data.count(
            "?s schema:gender ?g ; schema:birthDate ?b FILTER(YEAR(?b) >= 1990 && YEAR(?b) <= 1999)"
        ),
        20_000
    );
    let addresses = data.degrees("?s a schema:Person", "?s schema:address ?o");
    for (count, share, tolerance) in [(1, 0.70, 0.02), (2, 0.25, 0.04), (3, 0.05, 0.1)] {
        assert_near(
            addresses.iter().filter(|&&own| own == count).count(),
            share * 20_000.0,
            tolerance,
        );
    }
    assert!(
        graphplan::validate(data.triples, &std::fs::read_to_string(shapes).unwrap())
            .unwrap()
            .conforms()
    );
}

#[test]
#[ignore = "needs ../shared"]
fn invoices_does_what_each_comment_says() {
    let plan = load("../shared/plans/invoices.grr");
    let data = Data::of(&plan, &Default::default());
    assert!(!data.has_repeats());
    // One product for each row of the file; "0041" stays text.
    let rows = std::fs::read_to_string(project("../shared/plans/products.csv"))
        .unwrap()
        .lines()
        .count()
        - 1;
    assert_eq!(data.count("?p a ex:Product"), rows);
    assert_eq!(data.count("<http://example.org/id/product/0041> ex:sku '0041' ; ex:name 'Zange' ; ex:price 12.50 ; ex:listed '2024-01-15'^^xsd:date"), 1);
    assert_eq!(data.count("?p ex:name 'Hobel' ; ex:price 1249.00"), 1);
    // Three in four are German. Name, city, postal code and country belong together.
    assert_near(data.count("?c ex:country 'DE'"), 150.0, 0.15);
    assert_eq!(
        data.count("?c ex:country ?n FILTER(?n IN ('DE', 'FR'))"),
        200
    );
    assert_eq!(
        data.count("?c ex:city ?t ; ex:country 'DE' . ?d ex:city ?t ; ex:country 'FR'"),
        0
    );
    assert_eq!(data.count("?c ex:city ?t ; ex:postalCode ?z . ?d ex:city ?u ; ex:postalCode ?z ; ex:country ?n . ?c ex:country ?n FILTER(?t != ?u)"), 0);
    assert_eq!(
        data.count("?c ex:city 'Berlin' ; ex:postalCode ?z FILTER(!STRSTARTS(?z, '1'))"),
        0
    );
    // No discount is written.
    assert_eq!(data.count("?c ex:discount ?d"), 0);
    let orders = data.count("?o a ex:Order");
    let days = |days: u32| format!("'P{days}D'^^xsd:dayTimeDuration");
    for pattern in [
        "?o ex:number ?n FILTER(REGEX(?n, '^INV-[0-9]{6}$'))".to_owned(),
        format!("?o ex:placed ?d ; ex:customer/ex:since ?s FILTER(?s <= ?d && ?d - ?s <= {})", days(365)),
        format!("?o ex:placed ?d ; ex:status ?t OPTIONAL {{?o ex:shipped ?s}} FILTER(IF(BOUND(?s), ?t = 'shipped' && ?d < ?s && ?s - ?d <= {}, ?t = 'open'))", days(5)),
        "{SELECT ?o (COUNT(?l) AS ?n) (SUM(?a) AS ?sum) {?o ex:line ?l . ?l ex:amount ?a} GROUP BY ?o}
         ?o ex:lines ?k ; ex:total ?t FILTER(?k = ?n && (?t = ?sum || ?t = ROUND(90 * ?sum) / 100))".to_owned(),
    ] {
        assert_eq!(data.count(&pattern), orders, "{pattern}");
    }
    assert_near(data.count("?o ex:shipped ?s"), 0.8 * orders as f64, 0.1);
    let lines = data.count("?l a ex:Line");
    assert_eq!(
        data.count(
            "?l ex:quantity ?q ; ex:product/ex:price ?p ; ex:amount ?a FILTER(?a = ?q * ?p)"
        ),
        lines
    );
    // In a format with graphs, each order and its lines are in the graph named after the order.
    let quads = bytes(&plan, &options(|options| options.format = Format::NQuads));
    let quads: oxrdf::Dataset = oxttl::NQuadsParser::new()
        .for_slice(&quads)
        .map(Result::unwrap)
        .collect();
    for row in data.select("SELECT ?o ?s { ?o a ex:Order ; ex:line? ?s }") {
        let [order, subject] = [&row[0], &row[1]].map(oxrdf::NamedNode::new_unchecked);
        let graphs = Vec::from_iter(
            quads
                .quads_for_subject(&subject)
                .map(|quad| quad.graph_name),
        );
        assert!(!graphs.is_empty() && graphs.iter().all(|graph| *graph == order.as_ref().into()));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn sensors_does_what_each_comment_says() {
    let data = Data::of(&load("../shared/plans/sensors.grr"), &at_scale(3.0));
    assert!(data.warnings().is_empty() && !data.has_repeats());
    let readings = data.select(
        "SELECT ?s (?at - '2024-01-01T00:00:00Z'^^xsd:dateTime AS ?since) (xsd:integer(100 * ?base) AS ?b) (xsd:integer(100 * ?value) AS ?v)
         { ?r ex:sensor ?s ; ex:at ?at ; ex:value ?value . ?s ex:base ?base } ORDER BY ?s ?at",
    );
    assert_eq!(readings.len(), 3 * 2016);
    for series in readings.chunks(2016) {
        let mut before: i64 = series[0][2].parse().unwrap();
        for (nth, reading) in series.iter().enumerate() {
            // One reading every five minutes from midnight on.
            let since: oxsdatatypes::DayTimeDuration = reading[1].parse().unwrap();
            assert_eq!(since, oxsdatatypes::DayTimeDuration::new(300 * nth as i64));
            // Each is within 0.2 of the one before it, and the first of the base.
            let value: i64 = reading[3].parse().unwrap();
            assert!(value.abs_diff(before) <= 20 && reading[0] == series[0][0]);
            before = value;
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn portal_tuning_does_what_each_comment_says() {
    let shapes = project("../shared/shapes/real/dcat-ap-3.0.1.ttl");
    let mut rooted = graphplan::CompileOptions::default();
    rooted.root = Some("dcat:Dataset".into());
    let plan = |inputs: &[&std::path::Path]| graphplan::Plan::load(inputs, &rooted).unwrap();
    let tuned = plan(&[&shapes, &project("../shared/plans/portal-tuning.grr")]);
    // The profile has a warning of its own.
    assert_eq!(tuned.warnings().len(), plan(&[&shapes]).warnings().len());
    let data = Data::of(&tuned, &at_scale(1000.0));
    assert!(data.warnings().is_empty());
    let dcat = |name: &str| format!("<http://www.w3.org/ns/dcat#{name}>");
    let dataset = format!("?s a {}", dcat("Dataset"));
    assert_eq!(data.count(&format!("?s a {}", dcat("Catalog"))), 1);
    assert_eq!(
        data.count(&format!("?o {} ?s . {dataset}", dcat("dataset"))),
        1000
    );
    assert_eq!(data.count("?s a foaf:Agent"), 20);
    let is_named = "FILTER STRSTARTS(STR(?s), 'https://data.example.org/dataset/')";
    assert_eq!(data.count(&format!("{dataset} {is_named}")), 1000);
    let distribution = dcat("distribution");
    assert_eq!(
        data.degree_range(&dataset, &format!("?s {distribution} ?o")),
        (1, 4)
    );
    assert_eq!(
        data.count(&format!(
            "?a {distribution} ?o . ?b {distribution} ?o FILTER (?a != ?b)"
        )),
        0
    );
    let title = format!("{dataset} ; <http://purl.org/dc/terms/title> ?o");
    assert_eq!(data.count(&title), 2000);
    for language in ["de", "en"] {
        assert_eq!(
            data.count(&format!("{title} FILTER (LANG(?o) = '{language}')")),
            1000
        );
    }
    assert_eq!(
        data.count("?s <http://www.w3.org/ns/prov#wasGeneratedBy> ?o"),
        0
    );
    assert_eq!(data.count("?s a <http://www.w3.org/ns/prov#Activity>"), 0);
    let validation =
        graphplan::validate(data.triples, &std::fs::read_to_string(shapes).unwrap()).unwrap();
    assert!(validation.failures().is_empty(), "{validation:?}");
}
