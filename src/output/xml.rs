//! RDF/XML. What is written is well-formed for any XML parser; what cannot be is refused.

use std::fmt::Write;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{NamedNode, NamedOrBlankNode, Quad, Term};

use super::xml_names::{is_name_part, is_name_start, split};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::vocab::RDF;

pub const FOOTER: &str = "\n</rdf:RDF>\n";

/// The names of the RDF namespace that mean something else as an element.
const SYNTAX: [&str; 12] = [
    "RDF",
    "Description",
    "ID",
    "about",
    "parseType",
    "resource",
    "li",
    "nodeID",
    "datatype",
    "bagID",
    "aboutEach",
    "aboutEachPrefix",
];
/// No document may declare it.
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

pub fn header() -> String {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF xmlns:rdf=\"{RDF}\">")
}

/// An element for each run of triples that share a subject. Graph names are ignored.
pub fn descriptions(quads: impl Iterator<Item = Result<Quad>>) -> Result<String> {
    let mut document = Document::default();
    for quad in quads {
        document.triple(quad?)?;
    }
    document.end_subject();
    Ok(document.text)
}

#[derive(Default)]
struct Document {
    text: String,
    /// The subject whose element is open, and that element's tag.
    open: Option<(NamedOrBlankNode, String)>,
}

impl Document {
    fn triple(&mut self, quad: Quad) -> Result<()> {
        let is_open = matches!(&self.open, Some((subject, _)) if *subject == quad.subject);
        if is_open {
            return self.property(&quad.predicate, &quad.object);
        }
        self.end_subject();
        let class = match &quad.object {
            Term::NamedNode(class) if quad.predicate == rdf::TYPE => element_name(class),
            _ => None,
        };
        if let Some(class) = class {
            return self.start_subject(quad.subject, class);
        }
        self.start_subject(quad.subject, (RDF, "Description"))?;
        self.property(&quad.predicate, &quad.object)
    }

    fn start_subject(&mut self, subject: NamedOrBlankNode, name: (&str, &str)) -> Result<()> {
        self.text.push_str("\n\t");
        let tag = self.start_tag(name)?;
        match &subject {
            NamedOrBlankNode::NamedNode(iri) => self.attribute("rdf:about", iri.as_str())?,
            NamedOrBlankNode::BlankNode(node) => self.node_id(node.as_str())?,
        }
        self.text.push('>');
        self.open = Some((subject, tag));
        Ok(())
    }

    fn end_subject(&mut self) {
        if let Some((_, tag)) = self.open.take() {
            self.text.extend(["\n\t</", &tag, ">"]);
        }
    }

    fn property(&mut self, predicate: &NamedNode, object: &Term) -> Result<()> {
        let name = element_name(predicate).ok_or_else(|| {
            refusal(&format!(
                "the predicate {predicate}, which cannot be the name of an XML element"
            ))
        })?;
        self.text.push_str("\n\t\t");
        let tag = self.start_tag(name)?;
        match object {
            Term::NamedNode(iri) => self.attribute("rdf:resource", iri.as_str())?,
            Term::BlankNode(node) => self.node_id(node.as_str())?,
            Term::Literal(literal) => {
                if let Some(language) = literal.language() {
                    self.attribute("xml:lang", language)?;
                } else if literal.datatype() != xsd::STRING {
                    self.attribute("rdf:datatype", literal.datatype().as_str())?;
                }
                self.text.push('>');
                self.escaped(literal.value())?;
                self.text.extend(["</", &tag, ">"]);
                return Ok(());
            }
        }
        self.text.push_str("/>");
        Ok(())
    }

    /// Leaves the tag open for attributes, and returns its name.
    fn start_tag(&mut self, (namespace, local): (&str, &str)) -> Result<String> {
        if namespace == RDF {
            self.text.extend(["<rdf:", local]);
            return Ok(format!("rdf:{local}"));
        }
        self.text.extend(["<", local]);
        self.attribute("xmlns", namespace)?;
        Ok(local.to_owned())
    }

    /// An `rdf:nodeID` is an XML name. Other labels, and those that start as an escaped one does,
    /// are escaped, so that different nodes stay different.
    fn node_id(&mut self, label: &str) -> Result<()> {
        let is_name = label.starts_with(is_name_start) && label.chars().all(is_name_part);
        if is_name && !label.starts_with('_') {
            return self.attribute("rdf:nodeID", label);
        }
        let mut name = String::from("_");
        for byte in label.bytes() {
            write!(name, "{byte:02x}").expect("a string takes any text");
        }
        self.attribute("rdf:nodeID", &name)
    }

    fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        self.text.extend([" ", name, "=\""]);
        self.escaped(value)?;
        self.text.push('"');
        Ok(())
    }

    fn escaped(&mut self, text: &str) -> Result<()> {
        for character in text.chars() {
            match character {
                '<' => self.text.push_str("&lt;"),
                '>' => self.text.push_str("&gt;"),
                '&' => self.text.push_str("&amp;"),
                '"' => self.text.push_str("&quot;"),
                '\'' => self.text.push_str("&apos;"),
                // A parser reads a bare carriage return as a line feed.
                '\r' => self.text.push_str("&#13;"),
                '\t' | '\n' => self.text.push(character),
                ..' ' | '\u{fffe}' | '\u{ffff}' => {
                    return Err(refusal(&format!("the control character in {text:?}")));
                }
                _ => self.text.push(character),
            }
        }
        Ok(())
    }
}

/// The namespace and local name of the element that stands for an IRI, if one can.
fn element_name(iri: &NamedNode) -> Option<(&str, &str)> {
    let (namespace, local) = split(iri.as_str())?;
    let is_reserved = match namespace.strip_prefix(RDF) {
        Some("") => SYNTAX.contains(&local),
        // RDF/XML forbids a namespace that extends its own.
        Some(_) => true,
        None => namespace == XMLNS,
    };
    (!is_reserved).then_some((namespace, local))
}

fn refusal(what: &str) -> Diagnostic {
    Diagnostic::error(format!("RDF/XML cannot hold {what}"))
        .help("write another format, such as .ttl")
}
