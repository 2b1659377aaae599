//! The constraints of SHACL 1.2 and DASH that abbreviate Core shapes, written out.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, NamedNode, NamedNodeRef};

use crate::diagnostic::Span;
use crate::rdf::vocab::DASH;
use crate::shacl::model::{Check, Constraint, Path, Shape, ShapeId};

/// Makes shapes that no file has, each with the place of what it stands for.
pub struct Maker<'a> {
    pub span: &'a Span,
    pub add: &'a mut dyn FnMut(Shape) -> ShapeId,
}

impl Maker<'_> {
    pub fn shape(&mut self, path: Option<Path>, checks: Vec<Check>) -> ShapeId {
        let mut shape = Shape::new(BlankNode::default().into());
        shape.path = path;
        shape.span = self.span.clone();
        let constraint = |check| Constraint::new(check, self.span.clone());
        shape.constraints = checks.into_iter().map(constraint).collect();
        (self.add)(shape)
    }

    fn property(&mut self, path: Path, checks: Vec<Check>) -> Check {
        Check::Property(self.shape(Some(path), checks))
    }

    pub fn any_of(&mut self, checks: impl IntoIterator<Item = Check>) -> Check {
        let branches = checks.into_iter().map(|it| self.shape(None, vec![it]));
        Check::Or(branches.collect())
    }

    pub fn some_value(&mut self, check: Check) -> Check {
        Check::Qualified {
            shape: self.shape(None, vec![check]),
            siblings: Vec::new(),
            count: 1,
            is_max: false,
        }
    }

    pub fn not_typed(&mut self, class: NamedNode) -> Check {
        let typed = self.property(
            Path::Predicate(rdf::TYPE.into()),
            vec![Check::HasValue(class.into())],
        );
        Check::Not(self.shape(None, vec![typed]))
    }
}

/// The datatypes of one of the lists that DASH offers for `sh:or`.
pub fn datatypes_of_list(iri: &str) -> Option<&'static [NamedNodeRef<'static>]> {
    match iri.strip_prefix(DASH)? {
        "StringOrLangString" => Some(&[xsd::STRING, rdf::LANG_STRING]),
        "StringOrLangStringOrHTML" => Some(&[xsd::STRING, rdf::LANG_STRING, rdf::HTML]),
        "HTMLOrStringOrLangString" => Some(&[rdf::HTML, xsd::STRING, rdf::LANG_STRING]),
        "DateOrDateTime" => Some(&[xsd::DATE, xsd::DATE_TIME]),
        _ => None,
    }
}
