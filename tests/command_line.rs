//! The binary: files in and out, exit codes and messages.

mod common;

use std::fs;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use common::*;
use tempfile::TempDir;

struct Outcome {
    code: i32,
    out: String,
    err: String,
}

/// A folder that holds `people.ttl`.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(
        project("examples/people.ttl"),
        folder.path().join("people.ttl"),
    )
    .unwrap();
    folder
}

fn command(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_graphplan"));
    command.current_dir(folder).args(
        arguments
            .split(' ')
            .map(|argument| argument.replace('~', " ")),
    );
    command
}

/// A `~` in the arguments stands for a space.
fn run(folder: &TempDir, arguments: &str) -> Outcome {
    let output = command(folder, arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome {
        code: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

#[track_caller]
fn succeed(folder: &TempDir, arguments: &str) -> String {
    let outcome = run(folder, arguments);
    assert_eq!(outcome.code, 0, "{arguments}: {}", outcome.err);
    outcome.out
}

#[track_caller]
fn fail(folder: &TempDir, arguments: &str, code: i32, expected: &[&str]) {
    let outcome = run(folder, arguments);
    assert_eq!(outcome.code, code, "{arguments}: {}", outcome.err);
    assert_contains(&outcome.err, expected);
}

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) {
    let path = folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn entries(path: &Path) -> usize {
    fs::read_dir(path).unwrap().count()
}

#[test]
fn running_shapes_is_compiling_and_running_the_plan() {
    let folder = folder();
    succeed(&folder, "compile people.ttl -o plan.grr");
    assert_eq!(
        succeed(&folder, "compile people.ttl"),
        read(&folder, "plan.grr")
    );
    let direct = succeed(&folder, "run people.ttl --scale 5000");
    for (scale, threads) in [("5e3", 1), ("5_000", 2), ("5000", 5)] {
        assert!(
            succeed(
                &folder,
                &format!("run plan.grr --scale {scale} --threads {threads}")
            ) == direct
        );
    }
    assert!(succeed(&folder, "run plan.grr --scale 5000 --seed 1") != direct);
}

#[test]
fn a_compiled_plan_finds_its_files_from_another_folder() {
    let folder = folder();
    write(&folder, "tuning/names.txt", "Zed\n");
    write(
        &folder,
        "tuning/t.grr",
        r#"TUNE schema:Person schema:givenName VALUE file("names.txt")"#,
    );
    write(
        &folder,
        "firms.ttl",
        with_prefixes("ex:acme a schema:Organization ; schema:name 'Acme' ."),
    );
    write(&folder, "out/plan.grr", "");
    succeed(
        &folder,
        "compile people.ttl tuning/t.grr --data firms.ttl -o out/plan.grr",
    );
    assert_contains(
        &succeed(&folder, "run out/plan.grr"),
        &["\"Zed\"", "schema:worksFor ex:acme"],
    );
    fail(
        &folder,
        "run out/plan.grr -o firms.ttl",
        2,
        &["would overwrite the input"],
    );
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_litter() {
    let folder = folder();
    write(&folder, "old.rdf", "old");
    write(
        &folder,
        "late.grr",
        with_prefixes(r#"CREATE 50000 {ex:A} CREATE 1 {ex:B} CONNECT {ex:B ex:p "\u0001"}"#),
    );
    fail(&folder, "run late.grr -o old.rdf", 2, &["cannot hold"]);
    fail(
        &folder,
        "run people.ttl -o ./people.ttl",
        2,
        &["would overwrite the input"],
    );
    fail(
        &folder,
        "run people.ttl -o data.csv",
        2,
        &["names no format"],
    );
    assert_eq!(
        (read(&folder, "old.rdf").as_str(), entries(folder.path())),
        ("old", 3)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_leaves_the_old_file_and_no_litter() {
    for signal in ["-INT", "-TERM", "-KILL"] {
        let folder = folder();
        write(&folder, "old.rdf", "old");
        let mut child = command(&folder, "run people.ttl --scale 1e9 -o old.rdf")
            .spawn()
            .unwrap();
        let is_writing = |entry: fs::DirEntry| {
            fs::read_link(entry.path())
                .is_ok_and(|file| file.starts_with(folder.path()) && !file.ends_with("people.ttl"))
        };
        while !fs::read_dir(format!("/proc/{}/fd", child.id()))
            .unwrap()
            .flatten()
            .any(is_writing)
        {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::yield_now();
        }
        Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!(
            (read(&folder, "old.rdf").as_str(), entries(folder.path())),
            ("old", 2),
            "{signal}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn devices_pipes_and_links_are_written_in_place() {
    use std::os::unix::fs::{FileTypeExt, symlink};
    let folder = folder();
    succeed(&folder, "run people.ttl -o /dev/null");
    fail(
        &folder,
        "run people.ttl -o /dev/full",
        2,
        &["No space left"],
    );
    let (pipe, expected) = (
        folder.path().join("pipe"),
        succeed(&folder, "run people.ttl"),
    );
    Command::new("mkfifo").arg(&pipe).status().unwrap();
    let mut child = command(&folder, "run people.ttl -q -o pipe")
        .spawn()
        .unwrap();
    assert!(read(&folder, "pipe") == expected && child.wait().unwrap().success());
    assert!(fs::metadata(pipe).unwrap().file_type().is_fifo());
    symlink("real.ttl", folder.path().join("link.ttl")).unwrap();
    succeed(&folder, "run people.ttl -o link.ttl");
    assert!(read(&folder, "real.ttl") == expected && folder.path().join("link.ttl").is_symlink());
}

#[test]
fn a_reader_that_stops_ends_the_run_quietly() {
    let folder = folder();
    let mut child = command(&folder, "run people.ttl --scale 1e9")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn validate_and_check_exit_with_1_and_point_at_the_cause() {
    let folder = folder();
    succeed(&folder, "run people.ttl -o good.NT.gz");
    succeed(&folder, "validate good.NT.gz --shapes people.ttl");
    write(
        &folder,
        "plan.grr",
        succeed(&folder, "compile people.ttl").replace("[0-9]{6}", "[0-9]{4}"),
    );
    succeed(&folder, "check plan.grr");
    fail(
        &folder,
        "check plan.grr --shapes people.ttl",
        1,
        &[
            "sh:pattern on ex:card fails 100 times",
            "[people.ttl:",
            "[plan.grr:",
            "[0-9]{4}",
        ],
    );
    succeed(&folder, "run plan.grr -o bad.jsonld");
    fail(
        &folder,
        "validate bad.jsonld --shapes people.ttl --report report.ttl",
        1,
        &["does not conform: 100 results"],
    );
    assert_eq!(
        oxttl::TurtleParser::new()
            .for_slice(&read(&folder, "report.ttl"))
            .filter(|triple| triple
                .as_ref()
                .unwrap()
                .predicate
                .as_str()
                .ends_with("#result"))
            .count(),
        100
    );
}

#[test]
fn check_shows_all_errors_with_their_lines() {
    let folder = folder();
    write(
        &folder,
        "plan.grr",
        with_prefixes("CLASS ex:A {\n ex:p 1 itn(1, 2) ;\n ex:q 3-1 1 ;\n}\nCREATE $many {ex:A}"),
    );
    fail(
        &folder,
        "check plan.grr",
        2,
        &[
            "plan.grr:3:",
            "`itn`",
            "plan.grr:4:",
            "reversed",
            "plan.grr:6:",
            "`$many`",
        ],
    );
}

#[test]
fn flags_tune_set_and_silence() {
    let folder = folder();
    let outcome = run(
        &folder,
        "run people.ttl --set scale=3 --tune schema:Person~schema:email~COUNT~0 --format nt --quiet",
    );
    assert_eq!(
        (
            outcome.out.matches("/Person>").count(),
            outcome.out.contains("/email>"),
            outcome.err.as_str()
        ),
        (3, false, "")
    );
    assert_contains(
        &run(&folder, "run people.ttl").err,
        &["wrote ", " triples ("],
    );
    assert_contains(&succeed(&folder, "completions bash"), &["--scale"]);
    fail(
        &folder,
        "run people.ttl --shard 0/2",
        2,
        &["shards count from 1"],
    );
}

#[test]
fn stats_show_what_the_cache_saves() {
    let (folder, foaf) = (folder(), project("plans/foaf.grr"));
    fs::copy(foaf, folder.path().join("foaf.grr")).unwrap();
    for (mode, queries, hits) in [("none", "1,001", "0"), ("smart", "21", "980")] {
        let stats = run(&folder, &format!("run foaf.grr --stats --cache {mode}")).err;
        let row: Vec<&str> = stats
            .lines()
            .find(|line| line.contains("currentProject"))
            .unwrap()
            .split_whitespace()
            .collect();
        assert_eq!(row[2..4], [queries, hits], "{stats}");
    }
}

#[test]
fn explain_foretells_a_run() {
    let folder = folder();
    fs::copy(project("plans/shop.grr"), folder.path().join("shop.grr")).unwrap();
    for input in ["people.ttl", "shop.grr"] {
        let (explained, output) = (
            succeed(&folder, &format!("explain {input} --scale 3e4 --format nt")),
            succeed(&folder, &format!("run {input} --scale 3e4 --format nt")),
        );
        let figure = |name: &str| {
            explained
                .lines()
                .find(|line| line.ends_with(name))
                .unwrap()
                .split_whitespace()
                .next()
                .unwrap()
                .replace(',', "")
                .parse::<f64>()
                .unwrap()
        };
        assert_near(output.lines().count(), figure(" triples"), 0.05);
        assert_near(output.len(), figure(" output") * 1e6, 0.05);
    }
    assert_contains(
        &succeed(&folder, "explain people.ttl --scale 1e9"),
        &["1,000,000,000  schema:Person"],
    );
    assert_contains(
        &succeed(&folder, "explain shop.grr"),
        &["native join", "keeps schema:customer for later queries"],
    );
}

#[test]
fn the_html_report_escapes_what_users_wrote() {
    let folder = folder();
    write(
        &folder,
        "plan.grr",
        with_prefixes(
            r#"CLASS ex:A { ex:p 1 "<script>x</script>" } CREATE 9 {ex:A, ex:B} CONNECT {ex:A ex:to ex:B ; ex:q "<img>"}"#,
        ),
    );
    succeed(&folder, "explain plan.grr --html report.html");
    let page = read(&folder, "report.html");
    assert_contains(&page, &["<svg", "&lt;script&gt;", "&lt;img&gt;"]);
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("src="));
}

#[test]
fn files_are_read_however_they_were_saved() {
    let folder = folder();
    let shapes = with_prefixes(
        "ex:S sh:targetClass <Café> ;\n sh:property [ sh:path ex:p ; sh:minCount \"1\" ; sh:in ( \"thé\" ) ] .\n",
    );
    write(&folder, "plain.ttl", &shapes);
    let expected = succeed(&folder, "run plain.ttl --format nt");
    assert_contains(&expected, &["<http://example.org/id/Café>", "\"thé\""]);
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(shapes.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(shapes.as_bytes()).unwrap();
    let converted = |format| {
        let mut serializer = oxrdfio::RdfSerializer::from_format(format).for_writer(Vec::new());
        let parser = oxttl::TurtleParser::new()
            .with_base_iri("http://example.org/id/")
            .unwrap();
        parser
            .for_slice(&shapes)
            .for_each(|triple| serializer.serialize_triple(&triple.unwrap()).unwrap());
        serializer.finish().unwrap()
    };
    for (name, content) in [
        (
            "bom.TTL",
            format!("\u{feff}{}", shapes.replace('\n', "\r\n")).into_bytes(),
        ),
        ("größe~16.ttl", utf16),
        (
            "windows.ttl",
            shapes.chars().map(|letter| letter as u8).collect(),
        ),
        ("packed.ttl.gz", gzip.finish().unwrap()),
        (
            "packed.zst",
            zstd::encode_all(shapes.as_bytes(), 1).unwrap(),
        ),
        ("xml.ttl", converted(oxrdfio::RdfFormat::RdfXml)),
        (
            "json",
            converted(oxrdfio::RdfFormat::from_extension("jsonld").unwrap()),
        ),
        ("lines.rdf", converted(oxrdfio::RdfFormat::NTriples)),
    ] {
        write(&folder, &name.replace('~', " "), content);
        assert!(
            succeed(&folder, &format!("run {name} --format nt")) == expected,
            "{name}"
        );
    }
    for name in ["plain.ttl", "plan.grr"] {
        succeed(&folder, "compile plain.ttl -o plan.grr");
        let output = command(&folder, "run - --format nt")
            .stdin(fs::File::open(folder.path().join(name)).unwrap())
            .output()
            .unwrap();
        assert!(output.stdout == expected.as_bytes(), "{name}");
    }
}

#[test]
fn what_is_not_shapes_gets_a_message_that_names_the_cause() {
    let folder = folder();
    for (content, expected) in [
        ("<!DOCTYPE html>\n<html></html>", "an HTML page"),
        ("", "no SHACL shapes"),
        ("<a> <b> <c> .", "no SHACL shapes"),
        (
            r#"{"@context": "https://example.org/context", "@id": "x"}"#,
            "remote JSON-LD context",
        ),
        ("<a> <b> “c” .", "curly quotes"),
        ("<a> <b> .\n", "odd.ttl:1:"),
        (
            &with_prefixes("ex:S sh:in _:l . _:l rdf:first 1 ; rdf:rest _:l ."),
            "runs in a circle",
        ),
        (
            &with_prefixes("ex:S sh:property [ sh:path _:p ] . _:p sh:inversePath _:p ."),
            "contains itself",
        ),
        (
            &with_prefixes("ex:S sh:property [ sh:path ex:p ; sh:maxCount 'n' ] ."),
            "needs a whole number",
        ),
    ] {
        write(&folder, "odd.ttl", content);
        fail(&folder, "run odd.ttl", 2, &[expected]);
    }
}

#[test]
fn dictionaries_are_read_as_spreadsheets_save_them() {
    let folder = folder();
    let plan = |mode: &str, count| {
        with_prefixes(&format!(
            r#"CLASS ex:A {{ ex:city 1 csv("c.csv", "name", "size") {mode} }} CREATE {count} {{ex:A}}"#
        ))
    };
    write(&folder, "plan.grr", plan("", 300));
    write(&folder, "c.csv", "name,size\nOslo,1\n\"Lima, Peru\",9\n");
    let expected = succeed(&folder, "run plan.grr");
    assert_near(expected.matches("Lima, Peru").count(), 270.0, 0.06);
    write(
        &folder,
        "c.csv",
        "\u{feff}Cities, 2024;;\r\n;;\r\n Name ;note;size\r\nOslo;;1\r\n\r\nLima, Peru;x;9\r\n",
    );
    assert!(succeed(&folder, "run plan.grr") == expected);
    write(&folder, "plan.grr", plan("WITH GLOBAL DISTINCT", 3));
    fail(&folder, "run plan.grr", 2, &["has only 2"]);
    write(&folder, "c.csv", "name;size\nOslo;1,5\n");
    fail(&folder, "run plan.grr", 2, &["c.csv:2:", "decimal point"]);
}
