//! `graphplan infer`, on data and on mappings.

mod data;
mod rml;

use graphplan::Plan;
use graphplan::oxrdf::Triple;

use crate::common::{Data, Folder, at_scale, with_prefixes};

impl Folder {
    /// Standard output and standard error, each with its white space made single spaces.
    #[track_caller]
    fn infer(&self, arguments: &str, status: i32) -> (String, String) {
        let outcome = self.expect(status, &format!("infer {arguments}"), &[]);
        (flat(&outcome.out), flat(&outcome.err))
    }

    #[track_caller]
    fn shapes(&self, arguments: &str) -> String {
        self.infer(arguments, 0).0
    }

    #[track_caller]
    fn error(&self, arguments: &str) -> String {
        self.infer(arguments, 2).1
    }

    /// Runs `twin.grr`, and asserts that what it makes conforms to `shapes.ttl`.
    #[track_caller]
    fn twin(&self, scale: f64) -> Data {
        let (plan, shapes) = (self.read("twin.grr"), self.read("shapes.ttl"));
        let twin = Data::of(&Plan::parse(&plan).unwrap(), &at_scale(scale));
        let failures = failures(twin.triples.clone(), &shapes);
        assert!(failures.is_empty(), "{failures}\n{shapes}\n{plan}");
        twin
    }
}

fn flat(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

fn turtle(text: &str) -> Vec<Triple> {
    let text = with_prefixes(text);
    let triples = oxttl::TurtleParser::new().for_slice(&text);
    triples.collect::<Result<_, _>>().expect(&text)
}

/// Empty if the data conforms.
fn failures(data: Vec<Triple>, shapes: &str) -> String {
    let validation = graphplan::validate(data, shapes).unwrap();
    String::from_iter(validation.failures().iter().map(|it| format!("{it:#}\n")))
}
