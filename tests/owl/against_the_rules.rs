//! Random ontologies, with combinations that OWL 2 DL forbids, against a naive reasoner.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

const TRAITS: [&str; 6] = [
    "Functional",
    "InverseFunctional",
    "Symmetric",
    "Asymmetric",
    "Transitive",
    "Irreflexive",
];

fn triple(terms: [&str; 3]) -> Triple {
    terms.map(String::from)
}

fn axioms() -> impl Strategy<Value = Vec<Triple>> {
    let (class, property) = (
        || select(&["A", "B", "C", "D"][..]),
        || select(&["p", "q", "r"][..]),
    );
    let axiom = prop_oneof![
        1 => (class(), select(&["subClassOf", "disjointWith"][..]), class()).prop_map(|it| triple(it.into())),
        1 => (property(), select(&["domain", "range"][..]), class()).prop_map(|it| triple(it.into())),
        1 => (property(), select(&["subPropertyOf", "inverseOf"][..]), property()).prop_map(|it| triple(it.into())),
        2 => (property(), Just("type"), select(&TRAITS[..])).prop_map(|it| triple(it.into())),
    ];
    vec(axiom, 3..10)
}

fn turtle(triples: &[Triple]) -> String {
    let name = |term: &String| match term.as_str() {
        "type" => "a".into(),
        "disjointWith" | "inverseOf" => format!("owl:{term}"),
        "subClassOf" | "subPropertyOf" | "domain" | "range" => format!("rdfs:{term}"),
        _ if TRAITS.contains(&term.as_str()) => format!("owl:{term}Property"),
        _ => format!(":{term}"),
    };
    triples
        .iter()
        .map(|triple| format!("{} .\n", triple.each_ref().map(name).join(" ")))
        .collect()
}

/// Applies the rules of OWL 2 RL until nothing is new. Names are unique.
fn is_consistent(axioms: &[Triple], mut facts: BTreeSet<Triple>) -> bool {
    loop {
        let mut derived = Vec::new();
        for [a, axiom, b] in axioms {
            let (edges, types) = (pairs(&facts, a), pairs(&facts, "type"));
            let is_broken = match if axiom == "type" { b } else { axiom }.as_str() {
                "disjointWith" => types
                    .iter()
                    .any(|&(x, class)| class == a && types.contains(&(x, b))),
                "Irreflexive" => edges.iter().any(|(x, y)| x == y),
                "Asymmetric" => edges.iter().any(|&(x, y)| edges.contains(&(y, x))),
                "Functional" => {
                    BTreeSet::from_iter(edges.iter().map(|it| it.0)).len() < edges.len()
                }
                "InverseFunctional" => {
                    BTreeSet::from_iter(edges.iter().map(|it| it.1)).len() < edges.len()
                }
                _ => false,
            };
            if is_broken {
                return false;
            }
            let lower = types
                .iter()
                .filter(|(_, class)| axiom == "subClassOf" && class == a);
            derived.extend(lower.map(|(x, _)| triple([x, "type", b])));
            let backwards = pairs(&facts, b)
                .into_iter()
                .filter(|_| axiom == "inverseOf");
            derived.extend(backwards.map(|(x, y)| triple([y, a, x])));
            for &(x, y) in &edges {
                match (axiom.as_str(), b.as_str()) {
                    ("domain", _) => derived.push(triple([x, "type", b])),
                    ("range", _) => derived.push(triple([y, "type", b])),
                    ("subPropertyOf", _) => derived.push(triple([x, b, y])),
                    ("inverseOf", _) => derived.push(triple([y, b, x])),
                    (_, "Symmetric") => derived.push(triple([y, a, x])),
                    (_, "Transitive") => derived.extend(
                        edges
                            .iter()
                            .filter(|it| it.0 == y)
                            .map(|it| triple([x, a, it.1])),
                    ),
                    _ => {}
                }
            }
        }
        let before = facts.len();
        facts.extend(derived);
        if facts.len() == before {
            return true;
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_generated_is_consistent(axioms in axioms(), triples in 5..90u32) {
        let config = format!("num_entities: 14\nnum_triples: {triples}\nprop_untyped_entities: 0.3\nmultityping: true");
        let folder = folder_with(&[("o.ttl", &turtle(&axioms)), ("config.yml", &config)]);
        folder.run("run --owl o.ttl --scale 4 -o each.nt");
        folder.run("ontology config.yml --schema o.ttl --plan kg.grr");
        prop_assert!(!folder.run("run kg.grr -o asked.nt").contains("warning"));
        for name in ["each.nt", "asked.nt"] {
            prop_assert!(is_consistent(&axioms, folder.triples(name)), "{name}");
        }
    }

    #[test]
    fn validate_agrees(axioms in axioms(), facts in vec((0..4usize, 0..5usize, 1..4usize), 2..7)) {
        let fact = |&(subject, predicate, step): &(usize, usize, usize)| {
            let (nodes, object) = (["w", "x", "y", "z"], (subject + step) % 4);
            match ["p", "q", "r", "p"].get(predicate) {
                Some(predicate) => triple([nodes[subject], predicate, nodes[object]]),
                None => triple([nodes[subject], "type", ["A", "B", "C", "D"][object]]),
            }
        };
        let facts: Vec<Triple> = facts.iter().map(fact).collect();
        let folder = folder_with(&[("o.ttl", &turtle(&axioms)), ("d.ttl", &turtle(&facts))]);
        let crate::common::Outcome { code: status, err: said, .. } = folder.attempt("validate d.ttl --ontology o.ttl --unique-names");
        prop_assert_eq!(status, i32::from(!is_consistent(&axioms, facts.into_iter().collect())), "{}", said);
    }
}
