//! Random formulas, each compared with spareval's value of the same expression over the output.

use crate::common::*;

const INPUTS: &str = "ex:i 1 int(-20, 20) ; ex:j 70% int(1, 4) ; ex:d 1 decimal(-9.99, 9.99) ; ex:f 1 double(0.5, 9.5) ;
    ex:s 1 pattern('[a-cé]{0,5}') ; ex:b 1 boolean() ; ex:t 1 dateTime('2023-12-25T00:00:00Z', '2024-03-05T00:00:00Z') ;
    ex:span 1 choice('PT36H', '-P2DT1M', 'PT0.5S')^^xsd:dayTimeDuration ; ex:gap 1 choice('P1M', '-P1Y2M')^^xsd:yearMonthDuration";

#[derive(Clone, Copy)]
enum Sort {
    Whole,
    Number,
    Text,
    Truth,
    Time,
}

/// With `@name` for an input.
fn formula(dice: &mut Dice, sort: Sort, depth: usize) -> String {
    let (leaves, patterns): (&[&str], &[&str]) = match sort {
        Sort::Whole => (
            &["@i", "@j", "3", "0"],
            &[
                "(W + W)",
                "(W - W)",
                "(W * W)",
                "ABS(W)",
                "(- W)",
                "STRLEN(S)",
                "MONTH(T)",
                "DAY(T)",
                "HOURS(T)",
                "YEAR(T)",
                "IF(B, W, W)",
                "COALESCE(W, W)",
                "xsd:integer(W / 4)",
            ],
        ),
        Sort::Number => (
            &["@d", "@f", "@i", "0.25"],
            &[
                "(N + W)",
                "(N - N)",
                "(N * N)",
                "(N / 8)",
                "(W / @j)",
                "ROUND(@d * W)",
                "FLOOR(@d + W)",
                "CEIL(@d - W)",
                "ABS(N)",
                "SECONDS(T)",
                "IF(B, N, W)",
            ],
        ),
        Sort::Text => (
            &["@s", "'ab'", "''"],
            &[
                "CONCAT(S, S)",
                "UCASE(S)",
                "STR(W)",
                "STRAFTER(S, 'a')",
                "STRBEFORE(S, S)",
                "SUBSTR(S, @j)",
                "SUBSTR(S, 2, @j)",
                "REPLACE(S, '(a)b', '$1')",
                "ENCODE_FOR_URI(S)",
                "MD5(S)",
                "IF(B, S, S)",
                "TZ(T)",
            ],
        ),
        Sort::Truth => (
            &["@b", "BOUND(@j)", "true"],
            &[
                "(W < W)",
                "(W = W)",
                "(@d >= W)",
                "(S != S)",
                "(S < S)",
                "(T <= T)",
                "(B && B)",
                "(B || B)",
                "(!B)",
                "(W IN (1, W))",
                "(W NOT IN (W, 3))",
                "CONTAINS(S, S)",
                "STRSTARTS(S, S)",
                "REGEX(S, '^A.?b', 'i')",
            ],
        ),
        Sort::Time => (
            &["@t"],
            &[
                "(T - @span)",
                "(T - @gap)",
                "(@t - (T - @t))",
                "IF(B, T, T)",
            ],
        ),
    };
    if depth == 0 || dice.below(5) == 0 {
        return dice.one_of(leaves).to_owned();
    }
    let pattern = dice.one_of(patterns);
    let words = pattern.split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let filled = words.map(|word| {
        let hole = match word.trim_end_matches(|letter: char| !letter.is_alphanumeric()) {
            "W" => Sort::Whole,
            "N" => Sort::Number,
            "S" => Sort::Text,
            "B" => Sort::Truth,
            "T" => Sort::Time,
            _ => return word.to_owned(),
        };
        formula(dice, hole, depth - 1) + &word[1..]
    });
    filled.collect()
}

#[test]
fn a_computed_line_has_the_value_that_sparql_gives() {
    for seed in 0..cases(300) {
        let mut dice = Dice::new(seed);
        let sort = dice.one_of(&[
            Sort::Whole,
            Sort::Number,
            Sort::Text,
            Sort::Truth,
            Sort::Time,
        ]);
        let formula = formula(&mut dice, sort, 3);
        let data = generate(&format!(
            "CLASS ex:A {{ {INPUTS} ; ex:own 1 = {} }} CREATE 12 {{ex:A}}",
            formula.replace('@', "ex:")
        ));
        // spareval cuts decimals off after 18 digits.
        let is_same = match sort {
            Sort::Number => "ABS(?own - ?theirs) < 1e-9",
            _ => "?own = ?theirs",
        };
        let rows = data.select(&format!(
            "SELECT ?own ?theirs ?agrees {{
               ?a ex:i ?i ; ex:d ?d ; ex:f ?f ; ex:s ?s ; ex:b ?b ; ex:t ?t ; ex:span ?span ; ex:gap ?gap OPTIONAL {{?a ex:j ?j}} OPTIONAL {{?a ex:own ?own}}
               BIND({} AS ?theirs)
               BIND(IF(BOUND(?own) && BOUND(?theirs), {is_same} && DATATYPE(?own) = DATATYPE(?theirs), BOUND(?own) = BOUND(?theirs)) AS ?agrees) }}",
            formula.replace('@', "?")
        ));
        assert_eq!(rows.len(), 12);
        for row in rows {
            assert_eq!(row[2], "true", "seed {seed}: {formula} gives {row:?}");
        }
    }
}
