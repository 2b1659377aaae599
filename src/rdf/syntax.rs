//! Tells the RDF syntax of a file.

use oxrdfio::{JsonLdProfileSet, RdfFormat};

use super::input::Input;
use crate::diagnostic::{Diagnostic, Result};

/// Goes by the content, since files are often saved under the wrong extension.
pub fn detect_format(input: &Input) -> Result<RdfFormat> {
    let head = input.head().trim_start();
    let start = head[..head.floor_char_boundary(2000)].to_lowercase();
    let first_tag = start.split('>').next().unwrap_or("");
    let is_markup = start.starts_with('<')
        && (start.starts_with("<?")
            || start.starts_with("<!")
            || first_tag.contains(char::is_whitespace));
    if (is_markup || start.starts_with("<html>"))
        && (start.contains("<html") || start.contains("<!doctype html"))
    {
        return Err(
            Diagnostic::error(format!("{} is an HTML page, not RDF", input.name))
                .help("a web page that shows the file was saved; download the raw file instead"),
        );
    }
    let after = |open: char| head.strip_prefix(open).map(str::trim_start);
    let is_json = after('{').is_some_and(|rest| rest.starts_with(['"', '}']))
        || after('[').is_some_and(|rest| rest.starts_with('{') || rest.trim_end() == "]");
    Ok(if is_markup {
        RdfFormat::RdfXml
    } else if is_json {
        RdfFormat::JsonLd {
            profile: JsonLdProfileSet::empty(),
        }
    } else if has_quads(input) {
        RdfFormat::NQuads
    } else {
        // Turtle and N-Triples are subsets of TriG.
        RdfFormat::TriG
    })
}

fn has_quads(input: &Input) -> bool {
    let quads = oxttl::NQuadsParser::new()
        .for_slice(input.head())
        .take(1000);
    let mut quads = quads.map_while(Result::ok).peekable();
    quads.peek().is_some()
        && (input.extension == "nq" || quads.any(|quad| !quad.graph_name.is_default_graph()))
}
