//! Reads term maps.

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};

use super::document::{Document, Found};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rml::mapping::{Expression, Sort, Tag, TermMap};
use crate::rml::template::{Encoding, Layout};

const EXPRESSIONS: &str = "constant reference column template functionValue functionExecution";

/// What a term map is for, which limits what it may give.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Subject,
    Object,
    /// A predicate, a graph, a class or a datatype.
    Name,
    /// A language, or one side of a join.
    Text,
}

/// Reads the term maps of one triples map.
pub struct TermReader<'a> {
    pub document: Document<'a>,
    pub references: IndexMap<String, Span>,
    pub base: String,
    /// The source's values have datatypes of their own.
    pub is_typed: bool,
    /// The first template that is a relative IRI.
    pub relative: Option<Span>,
}

impl TermReader<'_> {
    /// Those under `nameMap`, and the constants under `name`.
    pub fn all(&mut self, owner: &Found, name: &str, role: Role) -> Result<Vec<TermMap>> {
        let mut maps = Vec::new();
        for constant in self.document.all(owner.id, name) {
            maps.push(self.constant(&constant, role)?);
        }
        for map in self.document.all(owner.id, &format!("{name}Map")) {
            maps.push(self.term_map(&map, role)?);
        }
        Ok(maps)
    }

    pub fn optional(&mut self, owner: &Found, name: &str, role: Role) -> Result<Option<TermMap>> {
        self.document.one(owner.id, &format!("{name}Map {name}"))?;
        Ok(self.all(owner, name, role)?.pop())
    }

    pub fn constant(&self, found: &Found, role: Role) -> Result<TermMap> {
        let term = &self.document.0.terms[found.id];
        match (term, role) {
            (Term::NamedNode(_), _) | (Term::Literal(_), Role::Object | Role::Text) => {
                Ok(TermMap::constant(term.clone(), found.span.clone()))
            }
            (Term::BlankNode(_), _) => Err(self
                .document
                .mismatch(found, "a constant")
                .help("a term map goes under the property that ends in Map, such as rr:objectMap")),
            (Term::Literal(_), _) => Err(self.document.mismatch(found, "an IRI")),
        }
    }

    pub fn reference(&mut self, text: &str, span: &Span) -> usize {
        let entry = self.references.entry(text.to_owned());
        let position = entry.index();
        entry.or_insert_with(|| span.clone());
        position
    }

    pub fn term_map(&mut self, node: &Found, role: Role) -> Result<TermMap> {
        let document = self.document;
        let given = document.one(node.id, EXPRESSIONS)?;
        let has = |names| !document.all(node.id, names).is_empty();
        // A tag's own map has none, or one map could be its own tag.
        let tag = match role {
            Role::Object => self.tag(node)?,
            _ if has("language languageMap datatype datatypeMap") => {
                return Err(misplaced_tag(node));
            }
            _ => None,
        };
        let is_reference = has("reference column");
        let is_literal = match role {
            Role::Object => is_reference || tag.is_some() || has("functionValue functionExecution"),
            _ => role == Role::Text,
        };
        let written = document.one(node.id, "termType")?;
        let (sort, encoding) = match &written {
            Some(term_type) => term_type_of(document, term_type, role)?,
            None if is_literal => (Sort::Literal(Tag::Natural), Encoding::None),
            None => (Sort::Iri, Encoding::Iri),
        };
        let is_typed = self.is_typed && is_reference || has("functionValue functionExecution");
        let has_tag = tag.is_some();
        let sort = match (sort, tag) {
            (Sort::Literal(_), Some(tag)) => Sort::Literal(tag),
            (Sort::Literal(_), None) if !is_typed => {
                Sort::Literal(Tag::Datatype(xsd::STRING.into()))
            }
            (_, Some(_)) => return Err(misplaced_tag(node)),
            (sort, None) => sort,
        };
        let expression = match &given {
            None if matches!(sort, Sort::Blank) => Expression::Fresh(node.id),
            None => {
                return Err(Diagnostic::at(
                    &node.span,
                    "this term map has no constant, reference or template",
                ));
            }
            Some(found) if has("constant") && !has_tag && written.is_none() => {
                return self.constant(found, role);
            }
            Some(found) if has("constant") => {
                let is_literal = document.0.literal(found.id).is_some();
                if is_literal && !has_tag && matches!(sort, Sort::Literal(_)) {
                    return self.constant(found, role);
                }
                return self.cast(found, sort);
            }
            Some(found) if is_reference => {
                Expression::Reference(self.reference(document.string(found)?, &found.span))
            }
            Some(found) if has("template") => self.template(found, &sort, encoding)?,
            Some(_) => Expression::Computed,
        };
        Ok(TermMap {
            expression,
            sort,
            span: given.map_or_else(|| node.span.clone(), |found| found.span),
        })
    }

    /// A constant with a term type, a language or a datatype, as YARRRML's translators write them.
    fn cast(&self, found: &Found, sort: Sort) -> Result<TermMap> {
        let text = self.document.text(found.id);
        let text = text.ok_or_else(|| self.document.mismatch(found, "a constant"))?;
        let span = found.span.clone();
        let term = match &sort {
            Sort::Iri => match NamedNode::new(text) {
                Ok(iri) => iri.into(),
                Err(_) => return Err(self.document.mismatch(found, "an IRI")),
            },
            Sort::Literal(Tag::Datatype(iri)) => {
                Literal::new_typed_literal(text, iri.clone()).into()
            }
            Sort::Literal(Tag::Language(tag)) => {
                Literal::new_language_tagged_literal_unchecked(text, tag).into()
            }
            _ => {
                return Ok(TermMap {
                    expression: Expression::Template(Layout::fixed(text), Vec::new()),
                    sort,
                    span,
                });
            }
        };
        Ok(TermMap::constant(term, span))
    }

    fn template(&mut self, found: &Found, sort: &Sort, encoding: Encoding) -> Result<Expression> {
        let parsed = Layout::parse(self.document.string(found)?, encoding);
        let (mut layout, names) = parsed.map_err(|reason| {
            Diagnostic::at(
                &found.span,
                format!("this template cannot be read: {reason}"),
            )
            .help(r"a brace that is only text is written \\{ or \\} in Turtle")
        })?;
        if matches!(sort, Sort::Iri) && layout.is_relative() {
            layout.texts[0].insert_str(0, &self.base);
            self.relative.get_or_insert_with(|| found.span.clone());
        }
        if let (Sort::Iri, Encoding::Iri | Encoding::Uri) = (sort, encoding) {
            // Either filling may be the only one that fits: a scheme takes a letter, a port a digit.
            let filled = |value| NamedNode::new(layout.texts.join(value));
            let iri = filled("a").or_else(|_| filled("1")).map_err(|reason| {
                Diagnostic::at(
                    &found.span,
                    format!("this template gives no valid IRI: {reason}"),
                )
                .help("for text, add rr:termType rr:Literal")
            })?;
            if names.is_empty() {
                return Ok(Expression::Constant(iri.into()));
            }
        }
        let references = names.iter().map(|name| self.reference(name, &found.span));
        Ok(Expression::Template(layout, references.collect()))
    }

    fn tag(&mut self, node: &Found) -> Result<Option<Tag>> {
        (self.document).one(node.id, "language languageMap datatype datatypeMap")?;
        if let Some(map) = self.optional(node, "language", Role::Text)? {
            return Ok(Some(match map.as_constant() {
                Some(Term::Literal(tag)) if is_language(tag.value()) => {
                    Tag::Language(tag.value().to_lowercase())
                }
                Some(other) => {
                    return Err(Diagnostic::at(
                        &map.span,
                        format!("{other} is not a language tag"),
                    )
                    .help(r#"write one such as "en" or "pt-BR""#));
                }
                None => Tag::LanguageFrom(map.into()),
            }));
        }
        let Some(map) = self.optional(node, "datatype", Role::Name)? else {
            return Ok(None);
        };
        Ok(Some(match map.as_iri() {
            Some(datatype) if *datatype == rdf::LANG_STRING => {
                return Err(Diagnostic::at(&map.span, "rdf:langString needs a language")
                    .help("write rr:language in place of rr:datatype"));
            }
            Some(datatype) => Tag::Datatype(datatype.clone()),
            None => Tag::DatatypeFrom(map.into()),
        }))
    }
}

/// Well formed, and with a language of two or three letters: no longer one is registered.
pub fn is_language(tag: &str) -> bool {
    let primary = tag.split('-').next().unwrap_or(tag);
    primary.len() <= 3 && Literal::new_language_tagged_literal("", tag).is_ok()
}

fn misplaced_tag(node: &Found) -> Diagnostic {
    Diagnostic::at(
        &node.span,
        "only a literal has a language or a datatype, and this term map gives none",
    )
}

fn term_type_of(document: Document, found: &Found, role: Role) -> Result<(Sort, Encoding)> {
    Ok(match (document.word(found.id), role) {
        (Some("IRI"), _) => (Sort::Iri, Encoding::Iri),
        (Some("URI"), _) => (Sort::Iri, Encoding::Uri),
        (Some("UnsafeIRI" | "UnsafeURI"), _) => (Sort::Iri, Encoding::None),
        (Some("BlankNode"), Role::Subject | Role::Object) => (Sort::Blank, Encoding::None),
        (Some("Literal"), Role::Object | Role::Text) => {
            (Sort::Literal(Tag::Natural), Encoding::None)
        }
        (_, Role::Subject) => {
            return Err(document.mismatch(found, "IRI or BlankNode as a subject's term type"));
        }
        (_, Role::Name) => return Err(document.mismatch(found, "IRI as the term type")),
        _ => return Err(document.mismatch(found, "IRI, BlankNode or Literal as the term type")),
    })
}
