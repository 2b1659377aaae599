//! Programs from the text of a plan, for unit tests. `ex:` is declared.

use super::lower::lower;
use super::optimize::{Cache, optimize};
use super::whole::Program;
use crate::diagnostic::Source;
use crate::plan::ast::Plan;
use crate::plan::parse::parse;

pub fn lowered(text: &str) -> Program {
    let source = Source::new(
        "test.grr",
        format!("PREFIX ex: <http://example.org/> {text}"),
    );
    let plan = parse(&source, &Plan::default()).unwrap();
    lower(&plan, None, 0, &mut Vec::new()).unwrap()
}

pub fn optimized(text: &str) -> Program {
    optimize(lowered(text), Cache::Smart)
}
