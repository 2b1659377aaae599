//! The terms that a term map gives for a record, as an RML processor would make them.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, LiteralRef, NamedNode, NamedNodeRef, Term, TermRef};
use rustc_hash::FxHashMap;

use super::mapping::{Expression, Sort, Tag, TermMap};
use super::read::is_language;
use super::source::Record;
use super::template::{Hole, Layout};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::terms::{TermId, Terms, text_of};
use crate::rdf::value::Value;
use crate::shacl::notices::Notices;

/// The most texts that one template may give for one record.
const MOST_COMBINATIONS: usize = 1 << 20;

#[derive(Default)]
pub struct Generator {
    pub terms: Terms,
    /// Templates with the same layout share what is seen, since they name the same things.
    pub holes: FxHashMap<Layout, Vec<Hole>>,
    pub notices: Notices,
    /// The addresses of the term maps that have a notice, so that each gets one.
    noticed: rustc_hash::FxHashSet<usize>,
    buffer: String,
}

/// A record, with what its triples map adds.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub record: &'a Record,
    pub number: u64,
    pub base: &'a str,
}

impl Generator {
    /// Appends the map's terms to `out`.
    pub fn generate(&mut self, map: &TermMap, row: Row, out: &mut Vec<TermId>) -> Result<()> {
        let mut tags = Vec::new();
        if let Sort::Literal(Tag::DatatypeFrom(inner) | Tag::LanguageFrom(inner)) = &map.sort {
            self.generate(inner, row, &mut tags)?;
        }
        let mut add = |generator: &mut Self, text: &str, natural| {
            generator.add(map, text, natural, &tags, row, out);
        };
        match &map.expression {
            Expression::Constant(term) => out.push(self.intern(term.as_ref())),
            Expression::Reference(reference) => {
                for (text, natural) in row.record.values(*reference) {
                    add(self, text, natural);
                }
            }
            // No value from a file starts with a NUL.
            Expression::Fresh(id) => add(self, &format!("\0{id} {}", row.number), xsd::STRING),
            Expression::Computed => {}
            Expression::Template(layout, references) => {
                let counts = references.iter().map(|&it| row.record.values(it).count());
                let combinations = counts.fold(1, usize::saturating_mul);
                if combinations > MOST_COMBINATIONS {
                    return Err(Diagnostic::at(&map.span, format!("this template gives over {MOST_COMBINATIONS} terms for one record"))
                        .help("each value of a reference is combined with each of the others; iterate over the inner array instead"));
                }
                let mut text = std::mem::take(&mut self.buffer);
                for combination in 0..combinations {
                    self.fill(layout, references, row.record, combination, &mut text);
                    add(self, &text, xsd::STRING);
                }
                self.buffer = text;
            }
        }
        Ok(())
    }

    fn fill(
        &mut self,
        layout: &Layout,
        references: &[usize],
        record: &Record,
        mut combination: usize,
        text: &mut String,
    ) {
        let holes = match self.holes.get_mut(layout) {
            Some(holes) => holes,
            None => {
                (self.holes.entry(layout.clone())).or_insert(vec![Hole::UNSEEN; references.len()])
            }
        };
        text.clone_from(&layout.texts[0]);
        for ((&reference, hole), after) in references.iter().zip(holes).zip(&layout.texts[1..]) {
            let count = record.values(reference).count();
            if let Some((value, _)) = record.values(reference).nth(combination % count) {
                hole.see(value);
                layout.encode(value, text);
            }
            text.push_str(after);
            combination /= count;
        }
    }

    fn add(
        &mut self,
        map: &TermMap,
        text: &str,
        natural: NamedNodeRef,
        tags: &[TermId],
        row: Row,
        out: &mut Vec<TermId>,
    ) {
        let tag = match &map.sort {
            Sort::Blank => return out.push(self.terms.intern(BlankNode::new_unchecked(text))),
            Sort::Iri => return out.extend(self.iri(map, text, row)),
            Sort::Literal(tag) => tag,
        };
        let literal = match tag {
            Tag::Natural => LiteralRef::new_typed_literal(text, natural),
            Tag::Datatype(datatype) => LiteralRef::new_typed_literal(text, datatype),
            Tag::Language(language) => {
                LiteralRef::new_language_tagged_literal_unchecked(text, language)
            }
            Tag::DatatypeFrom(_) | Tag::LanguageFrom(_) => {
                if tags.is_empty() {
                    out.push(self.terms.intern(Literal::new_simple_literal(text)));
                }
                for &tag in tags {
                    let tag = self.terms[tag].clone();
                    match (&tag, text_of(&tag).unwrap_or("").to_lowercase()) {
                        (Term::NamedNode(datatype), _) => {
                            out.push(self.literal(
                                map,
                                LiteralRef::new_typed_literal(text, datatype),
                                row,
                            ));
                        }
                        (_, language) if is_language(&language) => {
                            let literal =
                                Literal::new_language_tagged_literal_unchecked(text, language);
                            out.push(self.terms.intern(literal));
                        }
                        (_, other) => {
                            self.notice(map, row, &other, "is no language tag", NO_TRIPLE)
                        }
                    }
                }
                return;
            }
        };
        out.push(self.literal(map, literal, row));
    }

    fn literal(&mut self, map: &TermMap, literal: LiteralRef, row: Row) -> TermId {
        if literal.datatype() != xsd::STRING && Value::of(literal).is_none() {
            let help = "the shapes keep the datatype, so the mapped graph will not conform until the source or the mapping is mended";
            self.notice(
                map,
                row,
                literal.value(),
                "is not valid for its datatype",
                help,
            );
        }
        self.intern(literal.into())
    }

    fn iri(&mut self, map: &TermMap, text: &str, row: Row) -> Option<TermId> {
        if let Some(known) = self.terms.find(NamedNodeRef::new_unchecked(text)) {
            return Some(known);
        }
        let iri = NamedNode::new(text).or_else(|_| NamedNode::new(format!("{}{text}", row.base)));
        if iri.is_err() {
            self.notice(map, row, text, "gives no valid IRI", NO_TRIPLE);
        }
        Some(self.terms.intern(iri.ok()?))
    }

    fn intern(&mut self, term: TermRef) -> TermId {
        (self.terms.find(term)).unwrap_or_else(|| self.terms.intern(term))
    }

    fn notice(&mut self, map: &TermMap, row: Row, value: &str, fault: &str, help: &str) {
        let is_first = self.noticed.insert(std::ptr::from_ref(map).addr());
        if is_first {
            let value = &value[..value.floor_char_boundary(60)];
            let subject = format!("{value:?} in record {}", row.number);
            let spans = [map.span.clone(), row.record.span.clone()];
            (self.notices).add(format!("a value in a source {fault}"), help, subject, spans);
        }
    }
}

const NO_TRIPLE: &str = "such values are passed over, as processors give no triple for them";
