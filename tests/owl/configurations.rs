//! `graphplan ontology`: configurations, and the schemas and graphs that they give.

use super::*;

const EVERY_KEY: &str = "schema_name: all\nformat: xml\nverbose: true\nfast_gen: true\noversample: false
kg_check_reasoner: true\nnum_classes: 80\nmax_hierarchy_depth: 5\navg_class_depth: 2.8
class_inheritance_ratio: 2.5\navg_disjointness: 0.25\nnum_relations: 100\nrelation_specificity: 2.2
prop_profiled_relations: 0.7\nprofile_side: partial\nprop_symmetric_relations: 0.11
prop_inverse_relations: 0.22\nprop_transitive_relations: 0.13\nprop_asymmetric_relations: 0.14
prop_reflexive_relations: 0.15\nprop_irreflexive_relations: 0.16\nprop_functional_relations: 0.07
prop_inverse_functional_relations: 0.08\nprop_subproperties: 0.3\nnum_entities: 2000\nnum_triples: 12000
relation_balance_ratio: 0.7\nprop_untyped_entities: 0.2\navg_depth_specific_class: 2.4
multityping: true\navg_multityping: 1.7\n";

#[test]
fn every_parameter_has_its_effect_on_the_files() {
    let (schema, graph, said) = folder_with(&[("config.yml", EVERY_KEY)]).generate();
    assert!(!said.contains("warning"), "{said}");
    assert!(said.contains("12,000    12,000  num_triples"), "{said}");
    let parents: BTreeMap<_, _> = pairs(&schema, "subClassOf").into_iter().collect();
    let depth =
        |class: &str| std::iter::successors(parents.get(class), |it| parents.get(**it)).count();
    assert_eq!(parents.len(), 80);
    assert_eq!(parents.keys().map(|class| depth(class)).max(), Some(5));
    assert_near(mean(parents.keys().map(|class| depth(class))), 2.8, 0.03);
    let inner: Vec<_> = parents
        .values()
        .filter(|parent| **parent != "Thing")
        .collect();
    assert_near(
        inner.len() as f64 / BTreeSet::from_iter(&inner).len() as f64,
        2.5,
        0.05,
    );
    assert_eq!(
        BTreeMap::from_iter(pairs(&schema, "disjointWith")).len(),
        40
    );

    let typed = |class: &str| {
        pairs(&schema, "type")
            .iter()
            .filter(|it| it.1 == format!("{class}Property"))
            .count()
    };
    let classes = [
        "Object",
        "Symmetric",
        "Transitive",
        "Asymmetric",
        "Reflexive",
        "Irreflexive",
        "Functional",
        "InverseFunctional",
    ];
    assert_eq!(classes.map(typed), [100, 11, 13, 14, 15, 16, 7, 8]);
    assert_eq!(
        ["inverseOf", "subPropertyOf"].map(|it| pairs(&schema, it).len()),
        [22, 15]
    );
    let ends = [pairs(&schema, "domain"), pairs(&schema, "range")].concat();
    assert_near(ends.len() as f64 / 170.0, 0.7, 0.01);
    assert!(
        ends.len() < 2 * BTreeMap::from_iter(ends.clone()).len(),
        "some have one end only"
    );
    assert_near(mean(ends.iter().map(|(_, class)| depth(class))), 2.2, 0.05);

    let links: Vec<_> = graph
        .iter()
        .filter(|triple| triple[1].starts_with('R'))
        .collect();
    assert_near(links.len() as f64, 12000.0, 120.0);
    assert_eq!(
        BTreeSet::from_iter(links.iter().flat_map(|[s, _, o]| [s, o])).len(),
        2000
    );
    let counts: Vec<usize> = (1..=100)
        .map(|at| pairs(&graph, &format!("R{at}")).len())
        .collect();
    assert_near(
        mean(counts.iter().map(|count| count.abs_diff(120).pow(2))).sqrt(),
        0.3 * 120.0,
        2.0,
    );
    let mut types: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (entity, class) in pairs(&graph, "type") {
        types.entry(entity).or_default().push(depth(class));
    }
    assert_eq!(types.len(), 1600);
    assert_near(mean(types.values().map(Vec::len)), 1.7, 0.05);
    assert_near(mean(types.values().map(|depths| depths[0])), 2.4, 0.05);
}

#[test]
fn a_seed_decides_the_files_however_the_configuration_is_spelled() {
    let folder = folder_with(&[
        (
            "a.yml",
            "num_classes: 12\nnum_triples: 9000\nmultityping: true\navg_disjointness: 0.25",
        ),
        (
            "b.json",
            "// small\n{\n\t\"num_classes\":12,\"num_triples\": 9e3,\n\t\"multityping\": true, \"avg_disjointness\":0.25}",
        ),
        (
            "c.yml",
            "\u{feff}# größer\r\nnum_classes: '12'\r\nnum_triples:\u{a0}9_000\r\nmultityping: Yes\r\navg_disjointness: 25%\r\n",
        ),
    ]);
    let files = |arguments: &str| {
        folder.run(&format!("ontology {arguments} -o s.ttl --plan p.grr"));
        [folder.read("s.ttl"), folder.read("p.grr")]
    };
    assert_eq!(files("a.yml"), files("b.json"));
    assert_eq!(files("a.yml"), files("c.yml"));
    assert_ne!(files("a.yml"), files("a.yml --seed 1"));
}

#[test]
fn the_template_is_met_in_every_format() {
    let folder = folder_with(&[]);
    folder.run("ontology --template -o config.yml");
    let (.., said) = folder.generate();
    assert!(
        !said.contains("warning") && !said.contains("default"),
        "{said}"
    );
    for name in ["s.ttl", "s.rdf", "s.jsonld", "s.nt.gz"] {
        folder.run(&format!("ontology config.yml -o {name}"));
        assert!(
            !folder
                .run(&format!("validate kg.nt --ontology {name}"))
                .contains("warning")
        );
    }
}

#[test]
fn mistakes_are_located() {
    for (config, phrases) in [
        (
            "max_hierarchy_depth: 3\navg_class_depth: 3.5",
            ["above the max_hierarchy_depth of 3", "2 │ avg_class_depth"],
        ),
        (
            "num_classes: 3\nmax_hierarchy_depth: 4",
            ["above the num_classes of 3", "2 │ max_hierarchy_depth"],
        ),
        (
            "# é\nnum_clases: 3",
            ["did you mean `num_classes`?", "config.yml:2:1"],
        ),
        (
            "max_depth: 3",
            ["did you mean `max_hierarchy_depth`?", "config.yml:1"],
        ),
        (
            "prop_subproperties: 30",
            ["a share from 0 to 1", "config.yml:1:21"],
        ),
        (
            "num_triples: 30,000",
            ["without other separators", "config.yml:1"],
        ),
        (
            "num_triples: 30.000",
            ["without other separators", "config.yml:1"],
        ),
        ("num_triples:", ["is nothing", "config.yml:1"]),
        (
            "num_classes: 9\nnum_classes: 8",
            ["given twice", "2 │ num_classes: 8"],
        ),
        (
            "classes:\n  num_classes: 9",
            ["expected `key: value`", "config.yml:1"],
        ),
        (
            "{\"num_classes\": 9",
            ["not valid YAML or JSON", "config.yml:"],
        ),
        ("", ["no settings", "--template"]),
    ] {
        let folder = folder_with(&[("config.yml", config)]);
        folder.says(2, "ontology config.yml -o s.ttl", &phrases);
        assert!(!folder.path().join("s.ttl").exists());
    }
    let folder = folder_with(&[("config.yml", "num_classes: 9")]);
    folder.says(
        2,
        "ontology config.yml -o x --plan ./x",
        &["would both go to"],
    );
}

#[test]
fn competing_values_get_a_best_effort_and_a_warning() {
    for (config, warning) in [
        (
            "num_classes: 6\nmax_hierarchy_depth: 3\navg_class_depth: 1.5\nclass_inheritance_ratio: 2.5",
            "asked for",
        ),
        (
            "prop_symmetric_relations: 0.8\nprop_asymmetric_relations: 0.6",
            "prop_symmetric_relations is 0.40",
        ),
        ("avg_disjointness: 0.9", "avg_disjointness is 0.50"),
        (
            "num_relations: 1\nprop_profiled_relations: 0\nnum_entities: 3\nnum_triples: 100",
            "num_triples is 6,",
        ),
        (
            "num_entities: 500\nnum_triples: 100\nprop_untyped_entities: 1",
            "entities may be in no relation",
        ),
    ] {
        let (.., said) = folder_with(&[("config.yml", config)]).generate();
        assert!(said.contains(warning), "{config}\n{said}");
    }
}

#[test]
fn an_entity_without_links_or_types_is_still_in_a_triple() {
    let config = "num_entities: 500\nnum_triples: 10\nprop_untyped_entities: 1";
    let (_, graph, _) = folder_with(&[("config.yml", config)]).generate();
    let nodes = graph.iter().flatten().filter(|term| term.contains('-'));
    assert_eq!(BTreeSet::from_iter(nodes).len(), 500);
}

#[test]
fn the_plan_scales_and_shards() {
    let folder = folder_with(&[("config.yml", "num_entities: 600\nnum_triples: 3000")]);
    let (_, whole, _) = folder.generate();
    folder.run("run kg.grr --shard 1/2 -o a.nt");
    folder.run("run kg.grr --shard 2/2 -o b.nt");
    assert_eq!(&folder.triples("a.nt") | &folder.triples("b.nt"), whole);
    folder.run("run kg.grr --scale 2400 --seed 5 -o large.nt");
    folder.run("validate large.nt --ontology schema.nt --unique-names");
    let links = folder
        .triples("large.nt")
        .into_iter()
        .filter(|it| it[1].starts_with('R'));
    assert_near(links.count() as f64, 12000.0, 240.0);
}
