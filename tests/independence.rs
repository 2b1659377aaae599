//! Any two draws of a plan are independent, at its start and billions of nodes in.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::common::*;

/// Every way to draw, twice. Each gives an `ex:A` one of a few outcomes under its own predicate.
const DRAWS: &str = "
    CLASS ex:A {
      ex:value1 1 int(1, 3) ; ex:value2 1 int(1, 3) ;
      ex:optional1 50% 1 ; ex:optional2 50% 1 ;
      ex:numbered1 50% counter() ; ex:numbered2 50% counter() ;
      ONE OF { a1 { ex:branch1 1 1 } b1 { ex:branch1 1 2 } }
      ONE OF { a2 { ex:branch2 1 1 } b2 { ex:branch2 1 2 } }
      ONE OF { a3 { ex:branch3 1 1 } b3 { ex:branch3 1 2 } }
    }
    CREATE $scale {ex:A} CREATE 3 {ex:B}
    FOR EACH {ex:A[a1]} CONNECT {ex:A a ex:Chosen}
    FOR EACH {ex:A[a2] | ex:A[a3]} CONNECT {ex:A a ex:Chosen}
    FOR EACH {ex:A} CREATE 0-2 {ex:C} CONNECT {ex:A ex:numberedChildren1 ex:C}
    FOR EACH {ex:A} CREATE poisson(1) WITHIN 0-2 {ex:D} CONNECT {ex:A ex:numberedChildren2 ex:D}
    FOR EACH {ex:A} FOR 1 {ex:B} CONNECT {ex:A ex:pick1 ex:B}
    FOR EACH {ex:A} FOR 0-2 {ex:B} CONNECT {ex:A ex:pick2 ex:B}
    FOR EACH {ex:A} FOR 1 WITH EVEN SPREAD {ex:B} CONNECT {ex:A ex:even1 ex:B}
    FOR EACH {ex:A} FOR 1 WITH EVEN SPREAD {ex:B} CONNECT {ex:A ex:even2 ex:B}
    FOR EACH {ex:A} FOR 2 WITH EVEN SPREAD {ex:B} CONNECT {ex:A ex:even3 ex:B}
    FOR 50% {ex:A} CONNECT {ex:A ex:share1 1}
    FOR 50% {ex:A} CONNECT {ex:A ex:share2 1}
";

/// By predicate: the outcome for each `ex:A`, in order. Numbered values count only by how many.
fn outcomes(text: &str, options: &graphplan::RunOptions) -> BTreeMap<String, Vec<String>> {
    let mut nodes: BTreeMap<u64, HashMap<String, BTreeSet<String>>> = BTreeMap::new();
    let mut predicates = BTreeSet::new();
    for triple in plan(text).triples(options).unwrap().map(Result::unwrap) {
        let subject = triple.subject.to_string();
        let Some((_, number)) = subject.trim_end_matches('>').split_once("/A-") else {
            continue;
        };
        let values = nodes.entry(number.parse().unwrap()).or_default();
        if let Some(predicate) = triple
            .predicate
            .as_str()
            .strip_prefix("http://example.org/")
        {
            predicates.insert(predicate.to_owned());
            values
                .entry(predicate.into())
                .or_default()
                .insert(triple.object.to_string());
        }
    }
    let column = |predicate: String| {
        let outcome = |values: &HashMap<String, BTreeSet<String>>| {
            let own = values.get(&predicate).cloned().unwrap_or_default();
            if predicate.starts_with("numbered") {
                own.len().to_string()
            } else {
                format!("{own:?}")
            }
        };
        let outcomes = nodes.values().map(outcome).collect();
        (predicate, outcomes)
    };
    predicates.into_iter().map(column).collect()
}

/// Pearson's test, at about seven standard deviations.
#[track_caller]
fn assert_independent(a: &[String], b: &[String], what: &str) {
    let mut rows: HashMap<&str, f64> = HashMap::new();
    let mut columns: HashMap<&str, f64> = HashMap::new();
    let mut cells: HashMap<(&str, &str), f64> = HashMap::new();
    for (a, b) in a.iter().zip(b) {
        *rows.entry(a).or_default() += 1.0;
        *columns.entry(b).or_default() += 1.0;
        *cells.entry((a, b)).or_default() += 1.0;
    }
    let total: f64 = rows.values().sum();
    let shares = cells
        .iter()
        .map(|((a, b), seen)| seen * seen / (rows[a] * columns[b]));
    let statistic = total * (shares.sum::<f64>() - 1.0);
    let freedom = ((rows.len() - 1) * (columns.len() - 1)) as f64;
    assert!(freedom >= 1.0, "{what} has one outcome");
    assert!(
        statistic < freedom + 7.0 * (2.0 * freedom).sqrt() + 7.0,
        "{what}: {statistic}"
    );
}

fn assert_all_independent(outcomes: &BTreeMap<String, Vec<String>>) {
    for (a, first) in outcomes {
        for (b, second) in outcomes.range(..a.clone()) {
            assert_independent(first, second, &format!("{a} and {b}"));
        }
    }
}

fn shard(scale: f64, index: u64, count: u64) -> graphplan::RunOptions {
    let mut options = at_scale(scale);
    options.shard = Some((index, count));
    options
}

#[test]
fn any_two_draws_of_a_node_are_independent() {
    for options in [at_scale(3000.0), shard(3e9, 777_777, 1_000_000)] {
        let outcomes = outcomes(DRAWS, &options);
        assert_eq!(outcomes.len(), 18);
        assert_all_independent(&outcomes);
    }
}

#[test]
fn no_draw_repeats_with_a_period() {
    // Shards of 2,048 nodes, which start a power of two apart.
    let at = |node: u64| outcomes(DRAWS, &shard((1u64 << 23) as f64, node / 2048 + 1, 4096));
    let first = at(1 << 19);
    for other in [at(0), at(1 << 20), at(3 << 19)] {
        for (predicate, outcomes) in &first {
            assert_independent(outcomes, &other[predicate], predicate);
        }
    }
}

#[test]
fn even_spreads_under_a_query_are_even_distinct_and_independent() {
    let text = "CLASS ex:B { ex:n 1 1 } CREATE 1500 {ex:A} CREATE 5 {ex:B}
        FOR EACH {ex:A} FOR 3 WITH EVEN SPREAD {ex:B} WHERE {ex:B ex:n 1} CONNECT {ex:A ex:one ex:B}
        FOR EACH {ex:A} FOR 1 WITH EVEN SPREAD {ex:B} WHERE {ex:B ex:n 1} CONNECT {ex:A ex:other ex:B}";
    assert_all_independent(&outcomes(text, &at_scale(1.0)));
    let data = generate(text);
    assert_eq!(data.degree_range("?s a ex:A", "?s ex:one ?o"), (3, 3));
    assert_eq!(data.degree_range("?s a ex:B", "?o ex:one ?s"), (900, 900));
}

#[test]
fn links_that_shapes_balance_are_independent() {
    let link = |path: &str, class: &str| {
        format!(
            "ex:P sh:property [sh:path {path} ; sh:class {class} ; sh:minCount 1 ; sh:maxCount 1] .
             [] sh:targetClass {class} ; sh:property [sh:path [sh:inversePath {path}] ; sh:minCount 20 ; sh:maxCount 40] ."
        )
    };
    let shapes = format!(
        "ex:P sh:targetClass ex:Person . {} {}",
        link("ex:dept", "ex:Dept"),
        link("ex:city", "ex:City")
    );
    let data = Data::of(&compile(&shapes).unwrap(), &at_scale(3000.0));
    let pairs = data
        .select("SELECT DISTINCT ?d ?c { ?p ex:dept ?d ; ex:city ?c }")
        .len();
    assert!(pairs > 2500, "{pairs}");
}

#[test]
fn one_in_a_million_happens_a_hundred_times_in_a_hundred_million() {
    // The last shard has the last node of each kind, whose number tells how many there are.
    let text = "SHAPE ex:A { ONE OF { ok => 999999 {} bad => 1 {} } } CREATE 1e8 {ex:A}
                FOR EACH {ex:A} CREATE 0.0001% {ex:Fraud} FOR EACH {ex:A[bad]} CREATE 1 {ex:Flag}";
    for seed in 1..=4 {
        let mut options = shard(1.0, 1_000_000, 1_000_000);
        options.seed = seed;
        let data = Data::of(&plan(text), &options);
        for class in ["ex:Fraud", "ex:Flag"] {
            let last = data.values(&format!("?x a {class}")).remove(0);
            let number: usize = last.rsplit('-').next().unwrap().parse().unwrap();
            assert_near(number + 1, 100.0, 0.35);
        }
    }
}
