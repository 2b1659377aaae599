//! What is known of a drawn value besides its text.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, Term};

/// An IRI that the program names, such as a predicate.
pub type NameId = u32;
/// A form's place in the program's table.
pub type FormId = u32;

/// A path's place in the program's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PathId(pub usize);

/// All of a term but its text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Iri,
    Blank,
    Typed(NamedNode),
    Tagged(String),
}

impl Form {
    pub const IRI: FormId = 0;
    pub const BLANK: FormId = 1;
    pub const STRING: FormId = 2;
    pub const INTEGER: FormId = 3;

    /// A table that starts with the forms above.
    pub fn table() -> IndexSet<Form> {
        [
            Self::Iri,
            Self::Blank,
            Self::Typed(xsd::STRING.into()),
            Self::Typed(xsd::INTEGER.into()),
        ]
        .into()
    }

    pub fn of(term: &Term) -> (Self, &str) {
        match term {
            Term::NamedNode(iri) => (Self::Iri, iri.as_str()),
            Term::BlankNode(node) => (Self::Blank, node.as_str()),
            Term::Literal(literal) => match literal.language() {
                Some(tag) => (Self::Tagged(tag.to_owned()), literal.value()),
                None => (Self::Typed(literal.datatype().into()), literal.value()),
            },
        }
    }

    pub fn term(&self, text: &[u8]) -> Term {
        let text = String::from_utf8_lossy(text);
        match self {
            Self::Iri => NamedNode::new_unchecked(text).into(),
            Self::Blank => BlankNode::new_unchecked(text).into(),
            Self::Typed(datatype) => Literal::new_typed_literal(text, datatype.clone()).into(),
            Self::Tagged(tag) => Literal::new_language_tagged_literal_unchecked(text, tag).into(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Drawn {
    pub form: FormId,
    /// Set for a constant IRI, whose written form is prepared.
    pub name: Option<NameId>,
    /// The place of a number or date on its axis; see `Grid::step`.
    pub rank: i128,
}

impl Drawn {
    pub fn of(form: FormId) -> Self {
        Self {
            form,
            name: None,
            rank: 0,
        }
    }
}

/// The ranks that a value may have, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub low: i128,
    pub high: i128,
}

impl Window {
    pub const ALL: Self = Self {
        low: i128::MIN,
        high: i128::MAX,
    };
}
