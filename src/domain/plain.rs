//! Well-formed values of each form, for when nothing says what they stand for.

use crate::diagnostic::Source;
use crate::plan::ast::Plan;
use crate::plan::expr::{Expr, Syntax};
use crate::plan::parse::parse_expr;
use crate::rdf::vocab::local_name;
use crate::sample::value::Form;

pub const POINT: &str =
    r#"template("POINT({decimal(-180.0000, 180.0000)} {decimal(-90.0000, 90.0000)})")"#;

/// Parses a sampler that is written in this source.
pub fn expr(text: &str) -> Expr {
    parse_expr(&Source::new("built-in sampler", text), &Plan::default())
        .expect("the built-in samplers are tested")
}

/// The local name of its datatype, or nothing.
pub fn datatype_name(form: &Form) -> &str {
    match form {
        Form::Typed(datatype) => local_name(datatype.as_str()),
        _ => "",
    }
}

/// Gives the values of a sampler of plain text this form.
pub fn in_form(text: Expr, form: &Form) -> Expr {
    match form {
        Form::Iri | Form::Blank => match text.form {
            Syntax::Call(function, template) if function == "template" => {
                Expr::call("iri", template)
            }
            _ => Expr::call("iri", [text]),
        },
        Form::Typed(datatype) => text.typed(datatype.clone()),
        Form::Tagged(language) => text.tagged(language),
    }
}

/// A sampler of plain text that is well-formed in this form.
pub fn text(form: &Form) -> Expr {
    expr(match form {
        Form::Iri | Form::Blank => "url()",
        Form::Tagged(_) => "words(1, 3)",
        Form::Typed(datatype) => match local_name(datatype.as_str()) {
            "anyURI" | "Resource" => "url()",
            "HTML" | "XMLLiteral" => r#"template("<p>{sentence()}</p>")"#,
            "JSON" => r#"template("{{\"value\":{int(0, 1000)}}}")"#,
            "wktLiteral" => POINT,
            "geoJSONLiteral" => {
                r#"template("{{\"type\":\"Point\",\"coordinates\":[{decimal(-180.0000, 180.0000)},{decimal(-90.0000, 90.0000)}]}}")"#
            }
            "gmlLiteral" => {
                r#"template("<Point xmlns=\"http://www.opengis.net/gml/3.2\"><pos>{decimal(-90.0000, 90.0000)} {decimal(-180.0000, 180.0000)}</pos></Point>")"#
            }
            "kmlLiteral" => {
                r#"template("<Point xmlns=\"http://www.opengis.net/kml/2.2\"><coordinates>{decimal(-180.0000, 180.0000)},{decimal(-90.0000, 90.0000)}</coordinates></Point>")"#
            }
            "hexBinary" => r#"pattern("[0-9A-F]{40}")"#,
            "base64Binary" => r#"pattern("[A-Za-z0-9]{24}")"#,
            "language" => "languageCode()",
            "Name" | "NCName" | "NMTOKEN" | "ID" | "IDREF" | "ENTITY" | "QName" => "text(4, 12)",
            _ => "words(1, 3)",
        },
    })
}
