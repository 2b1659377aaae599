//! Damaged files of every kind end in a result or an error, never in a crash or a hang.
#![cfg(unix)]

use std::fs;

use crate::common::*;

/// What tends to break parsers and arithmetic.
const HOSTILE: &str = r#"0 -1 1e30 -1e-400 99999999999999999999 0.5 100% * ( ) { } [ ] {} () "" " ' \ \u0000
    é 𝄞 “ # < > <> ; , . : - _ ? $ @ ^^ | => % {{ __ a true null .inf rdf:nil _:b "(" "[z-a]" "a{99999}" "{"
    "2020-13-45" "P" $scale ?x"#;

/// Words, and the single signs between them.
fn tokens(text: &str) -> Vec<&str> {
    let is_sign = |c: char| c.is_whitespace() || "(){}[],;\"".contains(c);
    let pieces = text.split_inclusive(is_sign).flat_map(|piece| {
        let (word, sign) = piece.split_at(piece.find(is_sign).unwrap_or(piece.len()));
        [word, sign]
    });
    pieces.filter(|token| !token.is_empty()).collect()
}

fn damaged(text: &str, dice: &mut Dice) -> String {
    let hostile: Vec<&str> = HOSTILE.split_whitespace().collect();
    let mut tokens = tokens(text);
    let sort = |token: &str| (token.starts_with(char::is_numeric), token.contains(':'));
    for _ in 0..=dice.below(3) {
        let words: Vec<usize> = (0..tokens.len())
            .filter(|&at| !tokens[at].trim().is_empty())
            .collect();
        let at = dice.one_of(&words);
        match dice.below(8) {
            0 => tokens[at] = "",
            1 => drop(tokens.drain(at..tokens.len().min(at + dice.below(30)))),
            2 | 3 => tokens[at] = dice.one_of(&hostile),
            // A word of the same sort mostly keeps the syntax, and reaches the later stages.
            _ => {
                let is_alike = |word: &&str| word.len() > 1 && sort(word) == sort(tokens[at]);
                let alike: Vec<&str> = tokens.iter().copied().filter(is_alike).collect();
                if tokens[at].contains(char::is_alphanumeric) && !alike.is_empty() {
                    tokens[at] = dice.one_of(&alike);
                }
            }
        }
    }
    tokens.concat()
}

/// Damages the file at `path` among copies of its neighbours, and runs the command on it.
fn fuzz(path: &str, arguments: &str) {
    let (path, folder) = (project(path), Folder::with(&[]));
    for entry in path.parent().unwrap().read_dir().unwrap() {
        let entry = entry.unwrap();
        if let Ok(content) = fs::read(entry.path()) {
            folder.write(entry.file_name().to_str().unwrap(), content);
        }
    }
    let whole = folder.capped(arguments);
    assert_eq!(whole.code, 0, "{}", whole.err);
    let original = fs::read_to_string(&path).unwrap();
    for seed in 0..cases(15) {
        let text = damaged(&original, &mut Dice::new(seed));
        folder.write(path.file_name().unwrap().to_str().unwrap(), &text);
        let Outcome { code, err, .. } = folder.capped(arguments);
        assert!(
            code == 0 || (code == 2 && err.contains("error") && !err.contains("panicked")),
            "seed {seed} ends with {code}: {err}\n{text}"
        );
    }
}

#[test]
fn damaged_plans() {
    fuzz("tests/plans/version-1.grr", "run version-1.grr --threads 2");
    fuzz(
        "tests/plans/version-1-dependencies.grr",
        "run version-1-dependencies.grr --threads 2",
    );
    fuzz("plans/shop.grr", "run shop.grr --scale 20 --threads 1");
    fuzz(
        "examples/people-tuning.grr",
        "run people.ttl people-tuning.grr --scale 9 --threads 1",
    );
}

#[test]
fn damaged_shapes() {
    fuzz(
        "tests/shapes/core.ttl",
        "run core.ttl --scale 9 --threads 1",
    );
}

#[test]
fn damaged_ontologies_and_configurations() {
    fuzz(
        "examples/ontology/university.ttl",
        "run --owl university.ttl --scale 9 --threads 1",
    );
    fuzz("examples/ontology/million.yml", "ontology million.yml");
}

#[test]
fn damaged_mappings_and_patterns() {
    fuzz(
        "examples/rml/mapping.ttl",
        "infer --rml mapping.ttl --plan twin.grr",
    );
    fuzz(
        "examples/infer/cities.pattern",
        "infer cities.ttl --pattern cities.pattern",
    );
    fuzz(
        "examples/infer/cities.ttl",
        "infer cities.ttl --plan twin.grr --min-shared 2",
    );
}
