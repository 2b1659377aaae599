//! The source keeps to what docs/architecture.md says of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::common::project;

/// The entries of a folder that may import each other, and why the problem itself is recursive.
const CIRCLES: [(&str, &[&str], &str); 3] = [
    (
        "engine/draw",
        &[
            "edges",
            "inherit",
            "line",
            "links",
            "locale",
            "lookups",
            "loops",
            "naming",
            "paths",
            "previous",
            "relations",
            "shaped",
            "values",
        ],
        "a value may follow a link to another node's value, and a link may be picked by values",
    ),
    (
        "program/lower/samplers",
        &["formulas", "mod"],
        "a formula holds samplers, and a sampler may hold formulas",
    ),
    (
        "sample",
        &["computed", "preferred", "template", "value"],
        "a sampler is a tree: templates, formulas and `prefer` hold samplers",
    ),
];

/// A file's path below `src/`, without its extension.
type Module = Vec<String>;

/// Each file's code, without its comments and its unit tests.
fn sources() -> BTreeMap<Module, String> {
    let mut sources = BTreeMap::new();
    let mut paths = vec![project("src")];
    while let Some(path) = paths.pop() {
        if let Ok(entries) = path.read_dir() {
            paths.extend(entries.map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs") {
            let text = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let lines = code
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"));
            sources.insert(module(&path), Vec::from_iter(lines).join("\n"));
        }
    }
    sources
}

fn module(path: &Path) -> Module {
    let relative = path
        .strip_prefix(project("src"))
        .unwrap()
        .with_extension("");
    relative
        .iter()
        .map(|part| part.to_str().unwrap().into())
        .collect()
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The paths in some code. `a::{b, c::d}` gives `a::b` and `a::c`.
fn paths_in(code: &str) -> Vec<Vec<&str>> {
    let mut paths = Vec::new();
    let mut rest = code;
    while let Some(start) = rest.find(is_word) {
        let text = &rest[start..];
        let (path, after) = text.split_at(
            text.find(|it| !is_word(it) && it != ':')
                .unwrap_or(text.len()),
        );
        rest = after;
        if let Some(group) = after.strip_prefix('{').filter(|_| path.ends_with("::")) {
            let items = group.split(';').next().unwrap().split(',');
            let firsts = items.filter_map(|item| item.trim_start().split(|it| !is_word(it)).next());
            paths.extend(firsts.map(|first| path.split_terminator("::").chain([first]).collect()));
        } else if path.contains("::") {
            paths.push(path.split("::").collect());
        }
    }
    paths
}

/// The file that a path in `from` leads to, if it is one of ours.
fn resolve(from: &Module, path: &[&str], sources: &BTreeMap<Module, String>) -> Option<Module> {
    let below = |module: &[String], name: &str| [module, &[name.to_owned()]].concat();
    let exists = |module: &Module| {
        sources.contains_key(module) || sources.contains_key(&below(module, "mod"))
    };
    let mut at = from
        .strip_suffix(&["mod".to_owned()])
        .unwrap_or(from)
        .to_vec();
    for (depth, &name) in path.iter().enumerate() {
        match name {
            "crate" => at.clear(),
            "super" => at.truncate(at.len() - 1),
            _ if exists(&below(&at, name)) => at.push(name.into()),
            _ if depth == 0 => return None,
            _ => break,
        }
    }
    [below(&at, "mod"), at]
        .into_iter()
        .find(|file| sources.contains_key(file))
}

/// By folder: which of its files and folders each one imports.
fn imports() -> BTreeMap<String, BTreeMap<String, BTreeSet<String>>> {
    let sources = sources();
    let mut imports: BTreeMap<_, BTreeMap<_, BTreeSet<_>>> = BTreeMap::new();
    for (from, code) in &sources {
        for to in paths_in(code)
            .iter()
            .filter_map(|path| resolve(from, path, &sources))
        {
            if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
                let folder = imports.entry(from[..depth].join("/")).or_default();
                folder
                    .entry(from[depth].clone())
                    .or_default()
                    .insert(to[depth].clone());
            }
        }
    }
    imports
}

#[test]
fn imports_run_down_the_list_in_the_architecture() {
    let architecture = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let (_, table) = architecture.split_once("| `src/` | job |").unwrap();
    let rows = table.lines().skip(2).take_while(|row| row.starts_with('|'));
    let layers: Vec<&str> = rows
        .flat_map(|row| row.split('|').nth(1).unwrap().split(','))
        .map(|name| name.trim_matches([' ', '`', '/']))
        .collect();
    assert_eq!(layers.len() + 2, project("src").read_dir().unwrap().count());
    let imports = imports();
    assert_layered(&imports[""], &layers);
    assert_layered(&imports["compile"], &["layout", "solve", "theory"]);
}

fn assert_layered(imports: &BTreeMap<String, BTreeSet<String>>, layers: &[&str]) {
    assert!(imports[layers[0]].contains(layers[1]));
    for (depth, layer) in layers.iter().enumerate() {
        for used in imports.get(*layer).into_iter().flatten() {
            assert!(
                !layers[..depth].contains(&used.as_str()),
                "{layer} uses {used}"
            );
        }
    }
}

#[test]
fn the_files_of_a_folder_import_in_no_circle() {
    let mut found = BTreeSet::new();
    for (folder, imports) in imports() {
        let reach = |start: &String| {
            let mut reached = BTreeSet::new();
            let mut waiting = vec![start];
            while let Some(entry) = waiting.pop() {
                for next in imports.get(entry).into_iter().flatten() {
                    if reached.insert(next.clone()) {
                        waiting.push(next);
                    }
                }
            }
            reached
        };
        for entry in imports.keys() {
            let circle = Vec::from_iter(
                reach(entry)
                    .into_iter()
                    .filter(|other| reach(other).contains(entry)),
            );
            if !circle.is_empty() {
                found.insert(format!("{folder}: {}", circle.join(" ")));
            }
        }
    }
    let allowed = CIRCLES.map(|(folder, files, _reason)| format!("{folder}: {}", files.join(" ")));
    assert_eq!(found, allowed.into());
}

#[test]
fn no_type_is_spread_over_more_than_four_files() {
    let mut files: BTreeMap<(String, String), BTreeSet<Module>> = BTreeMap::new();
    for (module, code) in sources() {
        let own_blocks = code
            .lines()
            .filter(|line| line.starts_with("impl") && !line.contains(" for "));
        for line in own_blocks {
            let after_generics = line.split_once("> ").filter(|_| line.starts_with("impl<"));
            let head = after_generics
                .map_or(&line[4..], |(_, head)| head)
                .trim_start();
            let name = head.split(|it| !is_word(it)).next().unwrap();
            files
                .entry((module[0].clone(), name.into()))
                .or_default()
                .insert(module.clone());
        }
    }
    assert!(files.len() > 100);
    files.retain(|_, files| files.len() > 4);
    assert!(files.is_empty(), "{files:?}");
}
