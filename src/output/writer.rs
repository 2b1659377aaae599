//! Writes Turtle and N-Triples from fragments that were escaped beforehand.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{NamedNode, Term};

use super::format::Format;
use crate::rdf::prefixes::{Prefixes, is_plain_number};
use crate::sample::template::NameId;
use crate::sample::value::{Drawn, Form};

type Fragment = Box<[u8]>;

/// The fragments of one run.
pub struct Syntax {
    is_turtle: bool,
    /// Empty for N-Triples.
    prefixes: Prefixes,
    names: Vec<Fragment>,
    /// With all that stands between the subject, or the object before, and the next object.
    predicates: Vec<Fragment>,
    forms: Vec<Brackets>,
    end: Fragment,
}

enum Brackets {
    Iri,
    Blank,
    Quotes(Fragment),
    /// Turtle needs none where the text is a plain number with this many points.
    Number(Fragment, usize),
    Boolean(Fragment),
}

/// What stands before and after the number in a node's name.
pub struct Stem(pub Fragment, pub Fragment);

const NEXT_PREDICATE: &str = " ;\n   ";

impl Syntax {
    /// JSON-LD and RDF/XML start as N-Triples.
    pub fn new(
        format: Format,
        prefixes: &Prefixes,
        names: &IndexSet<NamedNode>,
        forms: &IndexSet<Form>,
        graph: Option<&NamedNode>,
    ) -> Self {
        let is_turtle = matches!(format, Format::Turtle | Format::TriG);
        let prefixes = if is_turtle {
            prefixes.clone()
        } else {
            Prefixes::default()
        };
        let end = match graph {
            _ if is_turtle => " .\n\n".to_owned(),
            Some(graph) => format!(" {graph} .\n"),
            None => " .\n".to_owned(),
        };
        let mut syntax = Self {
            is_turtle,
            prefixes,
            names: Vec::new(),
            predicates: Vec::new(),
            forms: Vec::new(),
            end: fragment(end),
        };
        syntax.names = names
            .iter()
            .map(|name| fragment(syntax.prefixes.iri(name)))
            .collect();
        syntax.predicates = names.iter().map(|name| syntax.predicate(name)).collect();
        syntax.forms = forms.iter().map(|form| syntax.brackets(form)).collect();
        syntax
    }

    fn predicate(&self, name: &NamedNode) -> Fragment {
        fragment(match self.is_turtle {
            true if *name == rdf::TYPE => format!("{NEXT_PREDICATE} a "),
            true => format!("{NEXT_PREDICATE} {} ", self.prefixes.iri(name)),
            false => format!(" {name} "),
        })
    }

    fn brackets(&self, form: &Form) -> Brackets {
        match form {
            Form::Iri => Brackets::Iri,
            Form::Blank => Brackets::Blank,
            Form::Tagged(language) => Brackets::Quotes(fragment(format!("\"@{language}"))),
            Form::Typed(datatype) => {
                let close = fragment(format!("\"^^{}", self.prefixes.iri(datatype)));
                match datatype.as_ref() {
                    xsd::STRING => Brackets::Quotes(fragment("\"".into())),
                    xsd::INTEGER if self.is_turtle => Brackets::Number(close, 0),
                    xsd::DECIMAL if self.is_turtle => Brackets::Number(close, 1),
                    xsd::BOOLEAN if self.is_turtle => Brackets::Boolean(close),
                    _ => Brackets::Quotes(close),
                }
            }
        }
    }

    /// For the IRIs that are `start` and a number.
    pub fn iri_stem(&self, start: &str) -> Stem {
        match self.prefixes.split(start) {
            Some((prefix, local)) if !local.is_empty() => {
                Stem(fragment(format!("{prefix}:{local}")), Fragment::default())
            }
            _ => Stem(fragment(format!("<{start}")), fragment(">".into())),
        }
    }

    pub fn blank_stem(start: &str) -> Stem {
        Stem(fragment(format!("_:{start}")), Fragment::default())
    }

    #[inline]
    pub fn name(&self, name: NameId, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.names[name as usize]);
    }

    /// The slow way, for terms that the program does not know.
    pub fn term(&self, term: &Term, out: &mut Vec<u8>) {
        let (form, text) = Form::of(term);
        match term {
            Term::NamedNode(iri) => out.extend_from_slice(self.prefixes.iri(iri).as_bytes()),
            _ => self.brackets(&form).enclose(text.as_bytes(), out),
        }
    }

    #[inline]
    pub fn value(&self, drawn: &Drawn, text: &[u8], out: &mut Vec<u8>) {
        match drawn.name {
            Some(name) => self.name(name, out),
            None => self.forms[drawn.form as usize].enclose(text, out),
        }
    }
}

impl Brackets {
    #[inline]
    fn enclose(&self, text: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Iri => {
                out.push(b'<');
                out.extend_from_slice(text);
                out.push(b'>');
            }
            Self::Blank => {
                out.extend_from_slice(b"_:");
                out.extend_from_slice(text);
            }
            Self::Number(_, points) if is_plain_number(text, *points) => {
                out.extend_from_slice(text)
            }
            Self::Boolean(_) if text == b"true" || text == b"false" => out.extend_from_slice(text),
            Self::Quotes(close) | Self::Number(close, _) | Self::Boolean(close) => {
                out.push(b'"');
                escape(text, out);
                match **close {
                    [quote] => out.push(quote),
                    _ => out.extend_from_slice(close),
                }
            }
        }
    }
}

#[inline]
fn escape(text: &[u8], out: &mut Vec<u8>) {
    let is_special = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\') | (byte == 0x7f);
    // Without an early exit, the test compiles to vector instructions.
    if !text
        .iter()
        .fold(false, |found, &byte| found | is_special(byte))
    {
        return out.extend_from_slice(text);
    }
    for &byte in text {
        match byte {
            b'"' | b'\\' => out.extend([b'\\', byte]),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            b'\t' => out.extend(b"\\t"),
            _ if is_special(byte) => out.extend(format!("\\u{byte:04X}").bytes()),
            _ => out.push(byte),
        }
    }
}

fn fragment(text: String) -> Fragment {
    text.into_bytes().into()
}

/// One block of output: a subject, then a predicate and an object for each of its triples.
#[derive(Default)]
pub struct Writer {
    pub out: Vec<u8>,
    pub triples: u64,
    subject: Vec<u8>,
    /// The predicate before, if the subject has had one.
    last: Option<NameId>,
}

impl Writer {
    /// Ends the statement before, and returns the buffer for the new subject's name.
    #[inline]
    pub fn subject(&mut self, syntax: &Syntax) -> &mut Vec<u8> {
        if self.last.take().is_some() {
            self.out.extend_from_slice(&syntax.end);
        }
        self.subject.clear();
        &mut self.subject
    }

    /// Starts a triple, and returns the buffer for its object.
    #[inline]
    pub fn predicate(&mut self, syntax: &Syntax, predicate: NameId) -> &mut Vec<u8> {
        self.start_triple(syntax, predicate, &syntax.predicates[predicate as usize])
    }

    /// The slow way. `key` tells this predicate from the others of the subject.
    pub fn foreign_predicate(
        &mut self,
        syntax: &Syntax,
        key: NameId,
        predicate: &NamedNode,
    ) -> &mut Vec<u8> {
        self.start_triple(syntax, key, &syntax.predicate(predicate))
    }

    #[inline]
    fn start_triple(&mut self, syntax: &Syntax, key: NameId, predicate: &[u8]) -> &mut Vec<u8> {
        self.triples += 1;
        match (syntax.is_turtle, self.last.replace(key)) {
            (true, Some(last)) if last == key => self.out.extend_from_slice(b", "),
            (true, Some(_)) => self.out.extend_from_slice(predicate),
            (true, None) => {
                self.out.extend_from_slice(&self.subject);
                self.out
                    .extend_from_slice(&predicate[NEXT_PREDICATE.len()..]);
            }
            (false, last) => {
                match (last, &*syntax.end) {
                    (None, _) => {}
                    (Some(_), &[a, b, c]) => self.out.extend_from_slice(&[a, b, c]),
                    (Some(_), end) => self.out.extend_from_slice(end),
                }
                self.out.extend_from_slice(&self.subject);
                self.out.extend_from_slice(predicate);
            }
        }
        &mut self.out
    }

    pub fn finish(&mut self, syntax: &Syntax) {
        self.subject(syntax);
    }
}
