//! Runs `graphplan infer` in a folder of its own.

// Each test file uses its own share of these.
#![allow(dead_code)]

use graphplan::Plan;
use graphplan::oxrdf::Triple;

use crate::common::{Data, at_scale, with_prefixes};

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// Turtle files get the usual prefixes, on a line of their own.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            match name.ends_with(".ttl") {
                true => folder.write(name, with_prefixes(text)),
                false => folder.write(name, text),
            }
        }
        folder
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Standard output and standard error, each with its white space made single spaces.
    /// Arguments are separated by spaces; a `·` is a space inside one.
    #[track_caller]
    pub fn run(&self, arguments: &str, status: i32) -> (String, String) {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_graphplan"));
        command.current_dir(self.0.path()).arg("infer");
        command.args(arguments.split(' ').map(|it| it.replace('·', " ")));
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}: {err}");
        (flat(&out), flat(&err))
    }

    #[track_caller]
    pub fn shapes(&self, arguments: &str) -> String {
        self.run(arguments, 0).0
    }

    #[track_caller]
    pub fn error(&self, arguments: &str) -> String {
        self.run(arguments, 2).1
    }

    /// Runs `twin.grr`, and asserts that what it makes conforms to `shapes.ttl`.
    #[track_caller]
    pub fn twin(&self, scale: f64) -> Data {
        let (plan, shapes) = (self.read("twin.grr"), self.read("shapes.ttl"));
        let twin = Data::of(&Plan::parse(&plan).unwrap(), &at_scale(scale));
        let failures = failures(twin.triples.clone(), &shapes);
        assert!(failures.is_empty(), "{failures}\n{shapes}\n{plan}");
        twin
    }
}

pub fn flat(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

pub fn turtle(text: &str) -> Vec<Triple> {
    let text = with_prefixes(text);
    let triples = oxttl::TurtleParser::new().for_slice(&text);
    triples.collect::<Result<_, _>>().expect(&text)
}

/// Empty if the data conforms.
pub fn failures(data: Vec<Triple>, shapes: &str) -> String {
    let validation = graphplan::validate(data, shapes).unwrap();
    String::from_iter(validation.failures().iter().map(|it| format!("{it:#}\n")))
}
