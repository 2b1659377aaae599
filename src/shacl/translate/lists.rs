//! The list constraints of a shape as shapes of Core that describe a few such lists.

use oxrdf::vocab::rdf;
use oxrdf::{NamedNodeRef, Term};

use super::builder::Builder;
use crate::shacl::model::{Check, ListRule, NodeKinds, Path, ShapeId, Test};

/// How many members more than the least a list may get, and how long one is written out.
const LEEWAY: u64 = 2;
const LONGEST: u64 = 200;

/// What a value must meet. `None` for lists that are too long.
pub fn check(builder: &mut Builder, rules: &[&ListRule]) -> Option<Check> {
    let mut least = 0;
    let mut most = u64::MAX;
    let mut of_member = Vec::new();
    for rule in rules {
        match rule {
            ListRule::MinLength(length) => least = least.max(*length),
            ListRule::MaxLength(length) => most = most.min(*length),
            ListRule::Member(shape) => of_member.push(Check::Node(*shape)),
            ListRule::Unique | ListRule::Any => {}
        }
    }
    if least > most {
        return Some(Check::Or(Vec::new()));
    }
    if least > LONGEST {
        return None;
    }
    let nil = builder.shape(
        None,
        vec![Check::Test(Test::In(vec![Term::from(rdf::NIL)]))],
    );
    let shortest = least.max(1).min(most);
    let longest = (shortest + LEEWAY).min(most);
    let mut choices = Vec::new();
    if rules.contains(&&ListRule::Unique) {
        for length in (shortest.max(1)..=longest).rev() {
            choices.push(distinct_members(builder, length, &of_member));
        }
    } else {
        let mut rest = nil;
        for position in (0..longest).rev() {
            rest = cell(builder, &of_member, rest);
            if position >= shortest {
                rest = builder.shape(None, vec![Check::Or(vec![rest, nil])]);
            }
        }
        choices.push(rest);
    }
    if least == 0 {
        choices.push(nil);
    }
    Some(Check::FirstOf(choices))
}

fn step(predicate: NamedNodeRef) -> Path {
    Path::Predicate(predicate.into())
}

fn exactly(count: u64, checks: &[Check]) -> Vec<Check> {
    [&[Check::MinCount(count), Check::MaxCount(count)], checks].concat()
}

fn cell(builder: &mut Builder, of_member: &[Check], rest: ShapeId) -> ShapeId {
    let blank = NodeKinds::named("BlankNode").expect("it is a node kind");
    let checks = vec![
        Check::Test(Test::NodeKind(blank)),
        builder.property(step(rdf::FIRST), exactly(1, of_member)),
        builder.property(step(rdf::REST), exactly(1, &[Check::Node(rest)])),
    ];
    builder.shape(None, checks)
}

/// The compiler makes a list of just so many cells for this path, and the values of a path differ.
fn distinct_members(builder: &mut Builder, length: u64, of_member: &[Check]) -> ShapeId {
    let cells = Path::ZeroOrMore(Box::new(step(rdf::REST)));
    let members = Path::Sequence(vec![cells, step(rdf::FIRST)]);
    let property = builder.property(members, exactly(length, of_member));
    builder.shape(None, vec![property])
}
