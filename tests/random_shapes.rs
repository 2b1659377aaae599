//! Draws a node, then random nested constraints that it meets. Since they can be met, the
//! compiler must accept them, and its output must validate.

use crate::common::*;
use graphplan::oxrdf::Triple;
use rayon::prelude::*;

/// Seeds that need exact language tags, pivots of another datatype, restarts and early pruning.
const HARD: [u64; 7] = [238, 1202, 1807, 1998, 2795, 2916, 3593];

const PREDICATES: [&str; 4] = ["ex:p", "ex:q", "ex:r", "ex:s"];
const PATTERNS: [&str; 7] = [
    "^[a-c]+$", "b.*c", "^.{2,4}$", "[0-9]", "^a", "1$", "^[^b]*$",
];
const DATATYPES: [&str; 5] = [
    "xsd:integer",
    "xsd:decimal",
    "xsd:date",
    "xsd:string",
    "rdf:langString",
];
const KINDS: [&str; 5] = [
    "sh:Literal",
    "sh:IRI",
    "sh:IRIOrLiteral",
    "sh:BlankNodeOrIRI",
    "sh:BlankNodeOrLiteral",
];

/// A value of one of six sorts.
fn value(dice: &mut Dice, sort: usize) -> String {
    let word = |dice: &mut Dice| {
        (0..=dice.below(5))
            .map(|_| dice.one_of(&["a", "b", "c", "1", "2"]))
            .collect::<String>()
    };
    match sort {
        0 => (dice.below(40) as i64 - 20).to_string(),
        1 => format!("{}.{:02}", dice.below(2), dice.below(100)),
        2 => format!("\"2020-01-{:02}\"^^xsd:date", 1 + dice.below(28)),
        3 => format!("\"{}\"", word(dice)),
        4 => format!("\"{}\"@{}", word(dice), dice.one_of(&["en", "de", "fr"])),
        _ => format!("ex:n{}", dice.below(6)),
    }
}

fn list(dice: &mut Dice, mut member: impl FnMut(&mut Dice) -> String) -> String {
    let operator = dice.one_of(&["sh:and", "sh:or", "sh:or", "sh:xone"]);
    format!(
        "{operator} ( {} )",
        (0..2 + dice.below(2))
            .map(|_| format!("[ {} ]", member(dice)))
            .collect::<Vec<_>>()
            .join(" ")
    )
}

fn value_constraint(dice: &mut Dice, sort: usize, depth: usize) -> String {
    match dice.below(if depth == 0 { 8 } else { 12 }) {
        0 => format!(
            "sh:datatype {}",
            if dice.below(2) == 0 {
                DATATYPES[sort.min(4)]
            } else {
                dice.one_of(&DATATYPES)
            }
        ),
        1 => format!("sh:nodeKind {}", dice.one_of(&KINDS)),
        2 | 3 if sort < 3 => format!(
            "sh:{} {}",
            dice.one_of(&[
                "minInclusive",
                "maxInclusive",
                "minExclusive",
                "maxExclusive"
            ]),
            value(dice, sort)
        ),
        2 | 3 if sort == 5 => format!("sh:class ex:C{}", dice.below(2)),
        4 if sort == 5 => format!(
            "sh:property [ sh:path ex:size ; {} ]",
            dice.one_of(&["sh:minCount 1", "sh:maxCount 0", "sh:maxInclusive 3"])
        ),
        2 | 4 => format!(
            "sh:{} {}",
            dice.one_of(&["minLength", "maxLength"]),
            1 + dice.below(6)
        ),
        3 | 5 => format!("sh:pattern \"{}\"", dice.one_of(&PATTERNS)),
        6 if sort == 4 => format!(
            "sh:languageIn ( {} )",
            dice.one_of(&["\"en\"", "\"en\" \"de\"", "\"de\" \"fr\""])
        ),
        6 | 7 => format!(
            "sh:in ( {} )",
            (0..2 + dice.below(12))
                .map(|_| value(dice, sort))
                .collect::<Vec<_>>()
                .join(" ")
        ),
        8 | 9 => format!("sh:not [ {} ]", value_constraint(dice, sort, depth - 1)),
        _ => list(dice, |dice| value_constraint(dice, sort, depth - 1)),
    }
}

fn node_constraint(dice: &mut Dice, sorts: &[usize], depth: usize) -> String {
    match dice.below(if depth == 0 { 1 } else { 6 }) {
        4 => return format!("sh:not [ {} ]", node_constraint(dice, sorts, depth - 1)),
        5 => return list(dice, |dice| node_constraint(dice, sorts, depth - 1)),
        _ => {}
    }
    let at = dice.below(PREDICATES.len());
    let constraint = match dice.below(12) {
        0 | 1 => format!(
            "sh:{} {}",
            dice.one_of(&["minCount", "maxCount"]),
            dice.below(4)
        ),
        2 => format!("sh:hasValue {}", value(dice, sorts[at])),
        3 | 4 => {
            let bound = dice.one_of(&["qualifiedMinCount", "qualifiedMaxCount"]);
            format!(
                "sh:qualifiedValueShape [ {} ] ; sh:{bound} {}",
                value_constraint(dice, sorts[at], 1),
                1 + dice.below(2)
            )
        }
        5 => format!(
            "sh:{} {}",
            dice.one_of(&["equals", "disjoint", "lessThan", "lessThanOrEquals"]),
            PREDICATES[(at + 1 + dice.below(3)) % 4]
        ),
        6 if sorts[at] == 4 => "sh:uniqueLang true".into(),
        _ => value_constraint(dice, sorts[at], 2),
    };
    format!("sh:property [ sh:path {} ; {constraint} ]", PREDICATES[at])
}

fn shapes(constraints: &[String]) -> String {
    with_prefixes(&format!(
        "ex:Shape a sh:NodeShape ; sh:targetClass ex:Thing ;\n  {} .\n",
        constraints.join(" ;\n  ")
    ))
}

fn satisfiable_shapes(seed: u64) -> String {
    let dice = &mut Dice::new(seed);
    let common = dice.below(6);
    let sorts = PREDICATES.map(|_| {
        if dice.below(2) == 0 {
            common
        } else {
            dice.below(6)
        }
    });
    let mut witness = String::from(
        "ex:n0 a ex:C0 ; ex:size 1 . ex:n1 a ex:C1 ; ex:size 5 . ex:n2 a ex:C0, ex:C1 . ex:thing a ex:Thing .",
    );
    for (predicate, sort) in PREDICATES.iter().zip(sorts) {
        (0..=dice.below(3))
            .for_each(|_| witness += &format!(" ex:thing {predicate} {} .", value(dice, sort)));
    }
    let witness: Vec<Triple> = oxttl::TurtleParser::new()
        .for_slice(&with_prefixes(&witness))
        .map(Result::unwrap)
        .collect();
    let mut constraints: Vec<String> = PREDICATES
        .iter()
        .map(|predicate| format!("sh:property [ sh:path {predicate} ; sh:minCount 1 ]"))
        .collect();
    let wanted = 8 + dice.below(9);
    while constraints.len() < wanted {
        let candidate = node_constraint(dice, &sorts, 2);
        if graphplan::validate(witness.clone(), &shapes(std::slice::from_ref(&candidate)))
            .unwrap()
            .conforms()
        {
            constraints.push(candidate);
        }
    }
    shapes(&constraints)
}

fn failure(seed: u64) -> Option<String> {
    let shapes = satisfiable_shapes(seed);
    let outcome = graphplan::Plan::compile(&shapes, &Default::default()).and_then(|plan| {
        let triples = plan
            .triples(&options(|options| {
                (options.scale, options.seed) = (Some(20.0), seed)
            }))?
            .collect::<Result<Vec<_>, _>>()?;
        assert!(triples.len() >= 20 * 5, "{shapes}");
        graphplan::validate(triples, &shapes)?
            .failures()
            .into_iter()
            .next()
            .map_or(Ok(()), Err)
    });
    outcome
        .err()
        .map(|error| format!("seed {seed}: {error:#}\n{shapes}"))
}

#[test]
fn shapes_that_a_node_meets_are_accepted_and_met() {
    let seeds: Vec<u64> = (0..cases(40)).chain(HARD).collect();
    let failures: Vec<String> = seeds.into_par_iter().filter_map(failure).collect();
    assert!(
        failures.is_empty(),
        "{} cases fail:\n{}",
        failures.len(),
        failures.join("\n")
    );
}
