//! The binary: files in and out, exit codes and messages.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::common::*;

/// A folder that holds `people.ttl`.
pub fn folder() -> Folder {
    let folder = Folder::with(&[]);
    folder.write("people.ttl", include_str!("../examples/people.ttl"));
    folder
}

fn entries(path: &Path) -> usize {
    fs::read_dir(path).unwrap().count()
}

#[test]
fn running_shapes_is_compiling_and_running_the_plan() {
    let folder = folder();
    folder.succeed("compile people.ttl -o plan.grr");
    assert_eq!(
        folder.succeed("compile people.ttl"),
        folder.read("plan.grr")
    );
    let direct = folder.succeed("run people.ttl --scale 5000");
    for (scale, threads) in [("5e3", 1), ("5_000", 2), ("5000", 5)] {
        assert!(
            folder.succeed(&format!("run plan.grr --scale {scale} --threads {threads}")) == direct
        );
    }
    assert!(folder.succeed("run plan.grr --scale 5000 --seed 1") != direct);
}

#[test]
fn a_compiled_plan_finds_its_files_from_another_folder() {
    let folder = folder();
    folder.write("tuning/names.txt", "Zed\n");
    folder.write(
        "tuning/t.grr",
        r#"TUNE schema:Person schema:givenName VALUE file("names.txt")"#,
    );
    folder.write(
        "firms.ttl",
        with_prefixes("ex:acme a schema:Organization ; schema:name 'Acme' ."),
    );
    folder.write("out/plan.grr", "");
    folder.succeed("compile people.ttl tuning/t.grr --data firms.ttl -o out/plan.grr");
    assert_contains(
        &folder.succeed("run out/plan.grr"),
        &["\"Zed\"", "schema:worksFor ex:acme"],
    );
    folder.expect(
        2,
        "run out/plan.grr -o firms.ttl",
        &["would overwrite the input"],
    );
}

#[test]
fn a_failed_run_leaves_the_old_file_and_no_litter() {
    let folder = folder();
    folder.write("old.rdf", "old");
    folder.write(
        "late.grr",
        with_prefixes(r#"CREATE 50000 {ex:A} CREATE 1 {ex:B} CONNECT {ex:B ex:p "\u0001"}"#),
    );
    folder.expect(2, "run late.grr -o old.rdf", &["cannot hold"]);
    folder.expect(
        2,
        "run people.ttl -o ./people.ttl",
        &["would overwrite the input"],
    );
    folder.expect(2, "run people.ttl -o data.csv", &["names no format"]);
    assert_eq!(
        (folder.read("old.rdf").as_str(), entries(folder.path())),
        ("old", 3)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_leaves_the_old_file_and_no_litter() {
    // A shell's background jobs, and their children, ignore SIGINT.
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = u64::from_str_radix(ignored.unwrap().trim(), 16).unwrap();
    let signals = [("-INT", 2), ("-TERM", 15), ("-KILL", 9)];
    for (signal, _) in signals
        .iter()
        .filter(|(_, number)| ignored >> (number - 1) & 1 == 0)
    {
        let folder = folder();
        folder.write("old.rdf", "old");
        let mut child = folder
            .command("run people.ttl --scale 3e6 -o old.rdf")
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
            (folder.read("old.rdf").as_str(), entries(folder.path())),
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
    folder.succeed("run people.ttl -o /dev/null");
    folder.expect(2, "run people.ttl -o /dev/full", &["No space left"]);
    let (pipe, expected) = (folder.path().join("pipe"), folder.succeed("run people.ttl"));
    Command::new("mkfifo").arg(&pipe).status().unwrap();
    let mut child = folder.command("run people.ttl -q -o pipe").spawn().unwrap();
    assert!(folder.read("pipe") == expected && child.wait().unwrap().success());
    assert!(fs::metadata(pipe).unwrap().file_type().is_fifo());
    symlink("real.ttl", folder.path().join("link.ttl")).unwrap();
    folder.succeed("run people.ttl -o link.ttl");
    assert!(folder.read("real.ttl") == expected && folder.path().join("link.ttl").is_symlink());
}

#[test]
fn a_reader_that_stops_ends_the_run_quietly() {
    let folder = folder();
    let mut child = folder
        .command("run people.ttl --scale 1e9")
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
    folder.succeed("run people.ttl -o good.NT.gz");
    folder.succeed("validate good.NT.gz --shapes people.ttl");
    folder.write(
        "plan.grr",
        folder
            .succeed("compile people.ttl")
            .replace("[0-9]{6}", "[0-9]{4}"),
    );
    folder.succeed("check plan.grr");
    folder.expect(
        1,
        "check plan.grr --shapes people.ttl",
        &[
            "sh:pattern on ex:card fails 100 times",
            "[people.ttl:",
            "[plan.grr:",
            "[0-9]{4}",
        ],
    );
    folder.succeed("run plan.grr -o bad.jsonld");
    folder.expect(
        1,
        "validate bad.jsonld --shapes people.ttl --report report.ttl",
        &["does not conform: 100 results"],
    );
    assert_eq!(
        oxttl::TurtleParser::new()
            .for_slice(&folder.read("report.ttl"))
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
    folder.write(
        "plan.grr",
        with_prefixes("CLASS ex:A {\n ex:p 1 itn(1, 2) ;\n ex:q 3-1 1 ;\n}\nCREATE $many {ex:A}"),
    );
    folder.expect(
        2,
        "check plan.grr",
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
    let outcome = folder.attempt(
        "run people.ttl --set scale=3 --tune schema:Person·schema:email·COUNT·0 --format nt --quiet",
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
        &folder.attempt("run people.ttl").err,
        &["wrote ", " triples ("],
    );
    assert_contains(&folder.succeed("completions bash"), &["--scale"]);
    folder.expect(2, "run people.ttl --shard 0/2", &["shards count from 1"]);
}

#[test]
fn stats_show_what_the_cache_saves() {
    let (folder, foaf) = (folder(), project("plans/foaf.grr"));
    fs::copy(foaf, folder.path().join("foaf.grr")).unwrap();
    for (mode, queries, hits) in [("none", "1,001", "0"), ("smart", "21", "980")] {
        let stats = folder
            .attempt(&format!("run foaf.grr --stats --cache {mode}"))
            .err;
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
            folder.succeed(&format!("explain {input} --scale 3e4 --format nt")),
            folder.succeed(&format!("run {input} --scale 3e4 --format nt")),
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
        &folder.succeed("explain people.ttl --scale 1e9"),
        &["1,000,000,000  schema:Person"],
    );
    fs::copy(project("plans/lubm.grr"), folder.path().join("lubm.grr")).unwrap();
    assert_contains(
        &folder.succeed("explain lubm.grr"),
        &["native join", "ub:teacherOf for later queries"],
    );
}

#[test]
fn the_html_report_escapes_what_users_wrote() {
    let folder = folder();
    folder.write(
        "plan.grr",
        with_prefixes(
            r#"CLASS ex:A { ex:p 1 "<script>x</script>" } CREATE 9 {ex:A, ex:B} CONNECT {ex:A ex:to ex:B ; ex:q "<img>"}"#,
        ),
    );
    folder.succeed("explain plan.grr --html report.html");
    let page = folder.read("report.html");
    assert_contains(&page, &["<svg", "&lt;script&gt;", "&lt;img&gt;"]);
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("src="));
}
