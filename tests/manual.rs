//! The manual is true: its examples run, and it leaves nothing out.

use std::fs;

use crate::common::*;

struct Example {
    language: String,
    text: String,
    /// The line above it.
    caption: String,
}

fn page(name: &str) -> String {
    fs::read_to_string(project(name)).unwrap()
}

fn examples(name: &str) -> Vec<Example> {
    let text = page(name).replace("\r\n", "\n");
    let pieces: Vec<&str> = text.split("\n```").collect();
    let example = |pair: &[&str; 2]| {
        let (language, text) = pair[1].split_once('\n').unwrap();
        Example {
            language: language.into(),
            text: format!("{text}\n"),
            caption: pair[0].trim_end().lines().last().unwrap_or("").into(),
        }
    };
    pieces.as_chunks().0.iter().map(example).collect()
}

#[test]
fn the_examples_of_the_language_run_without_a_warning() {
    let (folder, mut plans) = (Folder::with(&[]), 0);
    for example in ["README.md", "docs/language.md"]
        .into_iter()
        .flat_map(examples)
    {
        let file = example.caption.strip_prefix('`');
        if let Some(name) = file.and_then(|rest| rest.strip_suffix("`:")) {
            folder.write(name, &example.text);
        } else if example.language == "grr" {
            folder.write("plan.grr", with_prefixes(&example.text));
            let outcome = folder.expect(0, "run plan.grr --format nt", &[]);
            assert!(!outcome.err.contains("warning"), "{}", outcome.err);
            assert!(outcome.out.lines().count() >= 8, "{}", example.text);
            plans += 1;
        }
    }
    assert!(plans > 10);
}

#[test]
fn the_reference_has_every_keyword() {
    let (grammar, reference) = (page("grammar/plan.pest"), page("docs/language.md"));
    let keywords: Vec<String> = grammar
        .split(" ^\"")
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('"')?.0.to_uppercase()))
        .collect();
    assert!(keywords.len() > 30);
    assert_contains(
        &reference,
        &keywords.iter().map(String::as_str).collect::<Vec<_>>(),
    );
}

/// A `text` block holds lines that the commands before it print.
#[cfg(unix)]
#[test]
fn the_tutorial_prints_what_it_shows() {
    let folder = Folder::with(&[]);
    folder.write("examples/people.ttl", page("examples/people.ttl"));
    let steps = examples("docs/tutorial.md");
    let commands = steps.iter().filter(|step| step.language == "sh");
    let script: String = commands
        .map(|step| format!("{}echo NEXT-STEP\n", step.text))
        .collect();
    let outcome = Outcome::of(
        std::process::Command::new("sh")
            .current_dir(folder.path())
            .env("BINARY", env!("CARGO_BIN_EXE_graphplan"))
            .arg("-ec")
            .arg(format!(
                "exec 2>&1; graphplan() {{ \"$BINARY\" \"$@\"; }}\n{script}"
            )),
    );
    assert_eq!(outcome.code, 0, "{}", outcome.out);
    assert!(!outcome.out.contains("warning"), "{}", outcome.out);
    let shown = steps.iter().filter(|step| step.language == "text");
    for (printed, shown) in outcome.out.split("NEXT-STEP").zip(shown) {
        let lines = shown.text.lines().filter(|line| line.trim() != "…");
        assert_contains(printed, &lines.collect::<Vec<_>>());
    }
}

#[test]
fn links_lead_somewhere() {
    let pages = fs::read_dir(project("docs")).unwrap();
    for path in pages
        .map(|entry| entry.unwrap().path())
        .chain([project("README.md")])
    {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1);
        for link in links.filter_map(|rest| Some(rest.split_once(')')?.0)) {
            if link.starts_with("http") {
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => path.clone(),
                _ => path.with_file_name(file),
            };
            assert!(target.exists(), "{link} in {path:?}");
            let is_meant = |line: &str| {
                let title = line.trim_start_matches('#').trim();
                line.starts_with('#') && title.to_lowercase().replace(' ', "-") == anchor
            };
            assert!(
                anchor.is_empty() || fs::read_to_string(target).unwrap().lines().any(is_meant),
                "{link} in {path:?}"
            );
        }
    }
}
