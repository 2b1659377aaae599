//! Several tests that a value must pass or fail together.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};

use super::test::Test;
use crate::rdf::value;
use crate::sample::value::Form;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tests {
    /// Each with whether it must hold or fail.
    pub all: Vec<(Test, bool)>,
    /// Of the listed values, those that the rest of the goal allows.
    pub only: Option<Vec<Term>>,
    /// Part `.0` of `.1` of the values; parts share none.
    pub part: Option<(usize, usize)>,
    /// No two nodes may share a value.
    pub is_unique: bool,
}

impl Tests {
    pub fn and(&self, test: (Test, bool)) -> Self {
        let mut tests = self.clone();
        tests.all.push(test);
        tests
    }

    pub fn hold_for(&self, term: &Term) -> bool {
        self.all
            .iter()
            .all(|(test, wanted)| test.check(term) == Ok(*wanted))
    }

    /// The values that pass, if a test lists them.
    pub fn listed(&self) -> Option<Vec<Term>> {
        let list = self.required().find_map(|test| match test {
            Test::In(list) => Some(list),
            _ => None,
        });
        let candidates = self.only.as_ref().or(list)?;
        let passing: IndexSet<&Term> = candidates
            .iter()
            .filter(|term| !term.is_blank_node() && self.hold_for(term))
            .collect();
        Some(passing.into_iter().cloned().collect())
    }

    /// The tests that must hold.
    pub(super) fn required(&self) -> impl Iterator<Item = &Test> {
        let wanted = self.all.iter().filter(|(_, must_hold)| *must_hold);
        wanted.map(|(test, _)| test)
    }

    pub fn datatype(&self) -> Option<&NamedNode> {
        self.required().find_map(|test| match test {
            Test::Datatype(datatype) => Some(datatype),
            _ => None,
        })
    }

    pub fn implies_datatype(&self) -> bool {
        self.datatype().is_some() || self.limits().next().is_some()
    }

    /// Whether one of them looks at how a value is spelt.
    pub fn read_text(&self) -> bool {
        self.all.iter().any(|(test, _)| {
            matches!(
                test,
                Test::MinLength(_) | Test::MaxLength(_) | Test::Pattern(_)
            )
        })
    }

    /// Whether they ask for an IRI or a blank node and nothing more.
    pub fn is_bare_resource(&self) -> bool {
        self.all
            .iter()
            .all(|(test, _)| matches!(test, Test::NodeKind(_)))
            && !self.hold_for(&Literal::from("").into())
    }

    /// The bounds of its ranges.
    pub(super) fn limits(&self) -> impl Iterator<Item = &Literal> + Clone {
        self.all.iter().filter_map(|(test, _)| match test {
            Test::Range(_, limit) => Some(limit),
            _ => None,
        })
    }

    /// Whether terms of this form can pass the tests that look at the form alone.
    pub(super) fn admit(&self, form: &Form) -> bool {
        self.all.iter().all(|(test, wanted)| match (test, form) {
            (Test::Datatype(datatype), Form::Typed(own)) => (datatype == own) == *wanted,
            (Test::Datatype(datatype), Form::Tagged(_)) => {
                (*datatype == rdf::LANG_STRING) == *wanted
            }
            (Test::Datatype(_) | Test::NodeKind(_) | Test::LanguageIn(_), _) => {
                test.holds(&form.term(b"x:x")) == *wanted
            }
            _ => true,
        })
    }
}

/// Whether all validators agree on how a value stands to a limit.
fn is_plainly_ordered(literal: &Literal, limit: &Literal) -> bool {
    let is_text =
        |literal: &Literal| literal.language().is_some() || literal.datatype() == xsd::STRING;
    value::compare(literal.as_ref(), limit.as_ref()).is_some() || is_text(literal) != is_text(limit)
}

/// What to do with values that fail a range only by being of another sort than its limit. SHACL
/// says that they fail, but some validators order them by their datatypes' names.
#[derive(Clone, Copy, PartialEq)]
pub enum Caution {
    AvoidDisputed,
    AllowDisputed,
}

impl Caution {
    /// Whether a value may be used to fail the range with this limit.
    pub fn allows(self, literal: &Literal, limit: &Literal) -> bool {
        self == Self::AllowDisputed || is_plainly_ordered(literal, limit)
    }
}
