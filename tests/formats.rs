//! Every format and every shard, read back with other parsers.

use std::collections::BTreeSet;
use std::io::Read;

use crate::common::*;
use graphplan::oxrdf::NamedNode;
use graphplan::{Compression, Format, Plan, RunOptions};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser};

const FORMATS: [(Format, RdfFormat); 6] = [
    (Format::Turtle, RdfFormat::Turtle),
    (Format::NTriples, RdfFormat::NTriples),
    (Format::NQuads, RdfFormat::NQuads),
    (Format::TriG, RdfFormat::TriG),
    (
        Format::JsonLd,
        RdfFormat::JsonLd {
            profile: JsonLdProfileSet::empty(),
        },
    ),
    (Format::RdfXml, RdfFormat::RdfXml),
];

/// Sorted, with repeats.
fn read_back(plan: &Plan, options: &RunOptions) -> Vec<String> {
    let (written, mut text) = (bytes(plan, options), Vec::new());
    match options.compression {
        // This decoder reads one member, as some do without a word.
        Compression::Gzip => drop(
            flate2::read::GzDecoder::new(&written[..])
                .read_to_end(&mut text)
                .unwrap(),
        ),
        Compression::Zstd => text = zstd::decode_all(&written[..]).unwrap(),
        _ => text = written,
    }
    let (_, syntax) = FORMATS
        .into_iter()
        .find(|(format, _)| *format == options.format)
        .unwrap();
    let mut quads: Vec<String> = RdfParser::from_format(syntax)
        .for_slice(&text)
        .map(|quad| quad.unwrap().to_string())
        .collect();
    quads.sort();
    quads
}

fn awkward() -> Plan {
    plan(
        r#"CLASS <http://example.org/3d.> { ex:text 1 choice("q\"uo\\te", "a\nb\r\nc\td", "𝄞 é <&> ]]>", " ", "", "x"@en-GB, "007"^^xsd:integer, -0.50, 1e3, true) ;
             <http://example.org/a.b-c> 1 choice(<http://example.org/-x>, <http://example.org/x.>, <http://example.org/a/b?c=d&e#f>, <http://example.org/é>, ex:) ; }
           SHAPE ex:Anon { ID BLANK ; ex:n 1 counter() }
           FOR EACH {ex:Anon} CREATE 1 {ex:Never}
           CREATE $scale {<http://example.org/3d.> ?a, ex:Anon} CONNECT {?a ex:has ex:Anon}"#,
    )
}

#[test]
fn all_formats_and_compressions_hold_the_same_graph() {
    for scale in [0.0, 3000.0] {
        let expected = read_back(&awkward(), &at_scale(scale));
        assert_eq!(expected.len(), 5 * scale as usize);
        for ((format, _), compression) in FORMATS.into_iter().flat_map(|format| {
            [Compression::None, Compression::Gzip, Compression::Zstd]
                .map(|compression| (format, compression))
        }) {
            let options = options(|options| {
                (options.scale, options.format, options.compression) =
                    (Some(scale), format, compression)
            });
            assert!(
                read_back(&awkward(), &options) == expected,
                "{format:?} {compression:?}"
            );
        }
    }
}

#[test]
fn a_graph_name_is_written_or_refused() {
    let named = |format| {
        options(|options| {
            (options.format, options.graph) = (
                format,
                Some(NamedNode::new_unchecked("http://example.org/g")),
            )
        })
    };
    let expected: Vec<String> = read_back(&awkward(), &Default::default())
        .iter()
        .map(|triple| format!("{triple} <http://example.org/g>"))
        .collect();
    for format in [Format::NQuads, Format::TriG, Format::JsonLd] {
        assert_eq!(
            BTreeSet::from_iter(read_back(&awkward(), &named(format))),
            BTreeSet::from_iter(expected.clone()),
            "{format:?}"
        );
    }
    assert_contains(
        &awkward()
            .run(Vec::new(), &named(Format::Turtle))
            .unwrap_err()
            .to_string(),
        &["cannot hold a graph name"],
    );
}

#[test]
fn xml_states_a_class_that_is_no_name_as_a_property() {
    let plan = plan("CREATE 1 {<http://snomed.info/id/22298006>}");
    let text = bytes(&plan, &options(|options| options.format = Format::RdfXml));
    assert_contains(
        &String::from_utf8(text).unwrap(),
        &[
            "<rdf:Description ",
            r#"<rdf:type rdf:resource="http://snomed.info/id/22298006"/>"#,
        ],
    );
}

#[test]
fn what_xml_cannot_hold_is_an_error() {
    for line in [
        r#"ex:p 1 "\u0001""#,
        "<http://example.org/12> 1 1",
        "rdf:li 1 1",
        "<http://example.org/dose_µ> 1 1",
        "<http://example.org/area_m²> 1 1",
        "<http://www.w3.org/2000/xmlns/a> 1 1",
    ] {
        let error = plan(&format!("CLASS ex:A {{ {line} }} CREATE 1 {{ex:A}}")).run(
            Vec::new(),
            &options(|options| options.format = Format::RdfXml),
        );
        assert_contains(&error.unwrap_err().to_string(), &["RDF/XML cannot hold"]);
    }
}

#[test]
fn shards_are_valid_files_that_together_hold_each_triple_once() {
    for (plan, scale) in [
        (awkward(), 50.0),
        (load("plans/shop.grr"), 300.0),
        (load("tests/plans/version-1.grr"), 4.0),
        (load("examples/people.ttl"), 2.0),
    ] {
        let whole = read_back(&plan, &at_scale(scale));
        assert_eq!(BTreeSet::from_iter(&whole).len(), whole.len());
        for format in [Format::Turtle, Format::JsonLd] {
            let shard = |index| {
                read_back(
                    &plan,
                    &options(|options| {
                        (options.scale, options.format, options.shard) =
                            (Some(scale), format, Some((index, 7)))
                    }),
                )
            };
            let mut together: Vec<String> = (1..=7).flat_map(shard).collect();
            together.sort();
            assert!(together == whole);
        }
    }
}

#[test]
fn the_last_shard_of_ten_billion_starts_at_once() {
    let plan = plan(
        "CLASS ex:A { ex:n 1 UNIQUE int(1, 1e12) } CREATE $scale {ex:A} FOR EACH {ex:A} CREATE 1-3 {ex:B} CONNECT {ex:A ex:has ex:B . ex:B ex:of ex:A}",
    );
    let data = Data::of(
        &plan,
        &options(|options| {
            (options.scale, options.shard) = (Some(1e10), Some((100_000_000, 100_000_000)))
        }),
    );
    assert_eq!(data.count("?a a ex:A ; ex:n ?n"), 100);
    assert!(data.count("<http://example.org/id/A-9999999999> ex:has ?b . ?b a ex:B ; ex:of <http://example.org/id/A-9999999999>") > 0);
}

#[test]
fn turtle_keeps_a_subjects_triples_together() {
    let text = bytes(
        &plan(
            "CLASS ex:A { ex:n 2 choice(1, 1.5) BY histogram(1 => 1) } CREATE 1 {ex:A} CREATE 1 {ex:B} FOR EACH {ex:A} FOR 1 {ex:B} CONNECT {ex:A ex:to ex:B}",
        ),
        &Default::default(),
    );
    assert!(String::from_utf8(text).unwrap().ends_with(
        "\n\nid:A-0 a ex:A ;\n    ex:n 1, 1.5 ;\n    ex:to id:B-0 .\n\nid:B-0 a ex:B .\n\n"
    ));
}
