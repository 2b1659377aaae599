//! Writes Turtle and N-Triples from fragments that were escaped beforehand.
//!
//! Writing a triple allocates nothing. A finished block holds whole statements, so blocks can be
//! joined in any way.

use std::ops::Range;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{NamedNode, Term};

use super::format::Format;
use crate::rdf::prefixes::{Prefixes, is_plain_number};
use crate::sample::append::Snippet;
use crate::sample::template::NameId;
use crate::sample::value::{Drawn, Form, FormId};

/// The fragments of one run.
pub struct Syntax {
    is_turtle: bool,
    /// Empty for N-Triples.
    prefixes: Prefixes,
    names: Vec<Snippet>,
    predicates: Vec<Lead>,
    forms: Vec<Brackets>,
    end: Snippet<8>,
}

/// All that stands before an object of one predicate.
pub struct Lead {
    /// Tells this predicate from the others of the subject.
    key: NameId,
    after_subject: Snippet,
    /// In Turtle: after an object of another predicate, and of this one.
    after_other: Snippet,
    after_same: Snippet<8>,
}

/// What stands around the text of a term.
struct Brackets {
    open: &'static str,
    close: Snippet,
    bare: Bare,
}

/// When Turtle needs no brackets.
#[derive(Clone, Copy, PartialEq)]
enum Bare {
    Never,
    /// A plain number with this many points.
    Number(usize),
    Boolean,
}

/// What stands before and after the number in a node's name.
pub struct Stem {
    pub before: Snippet,
    pub after: Option<u8>,
}

/// Whether a text must be searched for bytes that need an escape.
#[derive(Clone, Copy, PartialEq)]
pub enum Escaping {
    Needed,
    Needless,
}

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
            end: Snippet::new(end),
        };
        syntax.names = names
            .iter()
            .map(|name| Snippet::new(syntax.prefixes.iri(name)))
            .collect();
        syntax.predicates = (0..)
            .zip(names)
            .map(|(key, name)| syntax.lead(key, name, ""))
            .collect();
        syntax.forms = forms.iter().map(|form| syntax.brackets(form)).collect();
        syntax
    }

    /// `start` is what each object starts with.
    pub fn lead(&self, key: NameId, predicate: &NamedNode, start: impl AsRef<[u8]>) -> Lead {
        let name = if self.is_turtle && *predicate == rdf::TYPE {
            "a".to_owned()
        } else {
            self.prefixes.iri(predicate)
        };
        let before = |text: String| [text.as_bytes(), start.as_ref()].concat();
        Lead {
            key,
            after_subject: Snippet::new(before(format!(" {name} "))),
            after_other: Snippet::new(before(format!(" ;\n    {name} "))),
            after_same: Snippet::new(before(", ".into())),
        }
    }

    fn brackets(&self, form: &Form) -> Brackets {
        let (open, close) = match form {
            Form::Iri => ("<", ">".into()),
            Form::Blank => ("_:", String::new()),
            Form::Tagged(language) => ("\"", format!("\"@{language}")),
            Form::Typed(datatype) if *datatype == xsd::STRING => ("\"", "\"".into()),
            Form::Typed(datatype) => ("\"", format!("\"^^{}", self.prefixes.iri(datatype))),
        };
        let bare = match form {
            Form::Typed(datatype) if self.is_turtle => match datatype.as_ref() {
                xsd::INTEGER => Bare::Number(0),
                xsd::DECIMAL => Bare::Number(1),
                xsd::BOOLEAN => Bare::Boolean,
                _ => Bare::Never,
            },
            _ => Bare::Never,
        };
        Brackets {
            open,
            close: Snippet::new(close),
            bare,
        }
    }

    /// The brackets that all values of a form get, if that does not depend on their text. `points`
    /// is how many they have, if they are plain numbers.
    pub fn fixed_brackets(
        &self,
        form: FormId,
        points: Option<usize>,
    ) -> Option<(&'static str, Snippet)> {
        let Brackets { open, close, bare } = &self.forms[form as usize];
        match bare {
            Bare::Never => Some((open, close.clone())),
            Bare::Number(own) if points == Some(*own) => Some(("", Snippet::new(""))),
            Bare::Number(_) | Bare::Boolean => None,
        }
    }

    /// For the IRIs that are `start` and a number.
    pub fn iri_stem(&self, start: &str) -> Stem {
        match self.prefixes.split(start) {
            Some((prefix, local)) if !local.is_empty() => Stem {
                before: Snippet::new(format!("{prefix}:{local}")),
                after: None,
            },
            _ => Stem {
                before: Snippet::new(format!("<{start}")),
                after: Some(b'>'),
            },
        }
    }

    pub fn blank_stem(start: &str) -> Stem {
        Stem {
            before: Snippet::new(format!("_:{start}")),
            after: None,
        }
    }

    #[inline]
    pub fn name(&self, name: NameId, out: &mut Vec<u8>) {
        self.names[name as usize].write(out);
    }

    /// The slow way, for terms that the program does not know.
    pub fn term(&self, term: &Term, out: &mut Vec<u8>) {
        let (form, text) = Form::of(term);
        match term {
            Term::NamedNode(iri) => out.extend_from_slice(self.prefixes.iri(iri).as_bytes()),
            _ => self
                .brackets(&form)
                .enclose(text.as_bytes(), Escaping::Needed, out),
        }
    }

    #[inline(always)]
    pub fn value(&self, drawn: &Drawn, text: &[u8], escaping: Escaping, out: &mut Vec<u8>) {
        match drawn.name {
            Some(name) => self.name(name, out),
            None => self.forms[drawn.form as usize].enclose(text, escaping, out),
        }
    }
}

impl Brackets {
    #[inline(always)]
    fn enclose(&self, text: &[u8], escaping: Escaping, out: &mut Vec<u8>) {
        let is_bare = match self.bare {
            Bare::Never => false,
            Bare::Number(points) => is_plain_number(text, points),
            Bare::Boolean => text == b"true" || text == b"false",
        };
        if is_bare {
            out.extend_from_slice(text);
            return;
        }
        match self.open.as_bytes() {
            &[sign] => out.push(sign),
            open => out.extend_from_slice(open),
        }
        match escaping {
            Escaping::Needless => out.extend_from_slice(text),
            Escaping::Needed => escape(text, out),
        }
        self.close.write(out);
    }
}

/// Whether it needs an escape in a literal. No IRI or label has such a byte.
#[inline(always)]
pub fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte == b'"') | (byte == b'\\') | (byte == 0x7f)
}

fn escape(text: &[u8], out: &mut Vec<u8>) {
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

/// One block of output: a subject, then a predicate and an object for each of its triples.
#[derive(Default)]
pub struct Writer {
    pub out: Vec<u8>,
    pub triples: u64,
    /// Where the subject's name is. Its end is known from the first triple on.
    subject: Range<usize>,
    /// The predicate before, if the subject has had one.
    last: Option<NameId>,
}

/// A place to go back to, within one subject.
pub struct Mark {
    length: usize,
    triples: u64,
    last: Option<NameId>,
}

impl Writer {
    pub fn clear(&mut self) {
        self.out.clear();
        self.triples = 0;
        self.subject = 0..0;
        self.last = None;
    }

    /// Ends the statement before, and returns the buffer for the new subject's name.
    #[inline(always)]
    pub fn subject(&mut self, syntax: &Syntax) -> &mut Vec<u8> {
        match self.last.take() {
            Some(_) => syntax.end.write(&mut self.out),
            None => self.out.truncate(self.subject.start),
        }
        self.subject.start = self.out.len();
        &mut self.out
    }

    /// Where in `out` the current subject starts.
    pub fn subject_start(&self) -> usize {
        self.subject.start
    }

    /// Starts a triple, and returns the buffer for its object.
    #[inline(always)]
    pub fn predicate(&mut self, syntax: &Syntax, predicate: NameId) -> &mut Vec<u8> {
        self.lead(syntax, &syntax.predicates[predicate as usize])
    }

    #[inline(always)]
    pub fn lead(&mut self, syntax: &Syntax, lead: &Lead) -> &mut Vec<u8> {
        self.triples += 1;
        let out = &mut self.out;
        match self.last.replace(lead.key) {
            None => {
                self.subject.end = out.len();
                lead.after_subject.write(out);
            }
            Some(_) if !syntax.is_turtle => {
                syntax.end.write(out);
                out.extend_from_within(self.subject.clone());
                lead.after_subject.write(out);
            }
            Some(last) if last == lead.key => lead.after_same.write(out),
            Some(_) => lead.after_other.write(out),
        }
        out
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark {
            length: self.out.len(),
            triples: self.triples,
            last: self.last,
        }
    }

    pub fn go_back(&mut self, mark: Mark) {
        self.out.truncate(mark.length);
        self.triples = mark.triples;
        self.last = mark.last;
    }

    pub fn finish(&mut self, syntax: &Syntax) {
        self.subject(syntax);
    }
}
