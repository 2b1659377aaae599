//! Literals that have a syntax of their own: geometries, JSON, HTML and XML.
//!
//! None of these syntaxes is regular, so each expression here matches a part of one. All that they
//! match is well-formed.

use indexmap::IndexSet;

const LONGITUDE: &str = r"-?(1[0-7][0-9]|[1-9]?[0-9])\.[0-9]{4}";
const LATITUDE: &str = r"-?[1-8]?[0-9]\.[0-9]{4}";
const CRS84: &str = r"<http://www\.opengis\.net/def/crs/OGC/1\.3/CRS84>";
const EPSG: &str = r"<http://www\.opengis\.net/def/crs/EPSG/0/[1-9][0-9]{3,4}>";
const GML: &str = r"http://www\.opengis\.net/gml/3\.2";
const KML: &str = r"http://www\.opengis\.net/kml/2\.2";
/// How many words of the patterns are tried as names of elements.
const MOST_NAMES: usize = 8;

pub struct Syntax {
    /// Values as people write them, the most usual first.
    pub models: Vec<String>,
    /// Wider parts, for a pattern that spells its values out.
    pub spaces: Vec<String>,
}

/// `datatype` is a local name. `patterns` are those that the values must match.
pub fn syntax(datatype: &str, patterns: &[&str]) -> Option<Syntax> {
    let (models, spaces) = match datatype {
        "wktLiteral" => (wkt(), vec![any_wkt()]),
        "geoJSONLiteral" => (geo_json(), vec![json(3)]),
        "JSON" => (json_models(), vec![json(1), json(3)]),
        "gmlLiteral" => (gml(), vec![markup(patterns, Markup::Xml)]),
        "kmlLiteral" => (kml(), vec![markup(patterns, Markup::Xml)]),
        "XMLLiteral" => (paragraphs(), vec![markup(patterns, Markup::Xml)]),
        "HTML" => (paragraphs(), vec![markup(patterns, Markup::Html)]),
        _ => return None,
    };
    Some(Syntax { models, spaces })
}

/// The corners of a quadrilateral that cannot cross itself, the first of them twice.
fn ring() -> [(&'static str, &'static str); 5] {
    let east = r"4\.[4-9][0-9]{3}";
    let north = r"50\.[4-9][0-9]{3}";
    let west = r"4\.3";
    let south = r"50\.3";
    [
        (west, south),
        (east, south),
        (east, north),
        (west, north),
        (west, south),
    ]
}

fn ring_with(corner: impl Fn(&str, &str) -> String, separator: &str) -> String {
    ring().map(|(x, y)| corner(x, y)).join(separator)
}

fn wkt() -> Vec<String> {
    let geometries = |gap: &str, height: &str| {
        let point = format!("{LONGITUDE} {LATITUDE}{height}");
        let line = format!(r"\({point}, {point}\)");
        let level = if height.is_empty() { "" } else { " 0" };
        let ring = ring_with(|x, y| format!("{x} {y}{level}"), ", ");
        [
            format!(r"POINT{gap}\({point}\)"),
            format!(r"LINESTRING{gap}{line}"),
            format!(r"POLYGON{gap}\(\({ring}\)\)"),
            format!(r"MULTIPOINT{gap}\(\({point}\), \({point}\)\)"),
            format!(r"MULTILINESTRING{gap}\({line}\)"),
            format!(r"MULTIPOLYGON{gap}\(\(\({ring}\)\)\)"),
            format!(r"GEOMETRYCOLLECTION{gap}\(POINT{gap}\({point}\)\)"),
        ]
    };
    let mut models = Vec::from(geometries("", ""));
    models.extend(geometries(" ", ""));
    models.extend(geometries("", "").map(|geometry| format!("{CRS84} {geometry}")));
    models.extend(geometries(" Z ", " [1-9][0-9]{0,2}"));
    models
}

/// In any case and spacing, with any system of reference.
fn any_wkt() -> String {
    let number = r"-?[1-8]?[0-9](\.[0-9]+)?";
    let point = format!("{number} {number}");
    let line = format!(r"\({point}(, ?{point})+\)");
    let ring = ring_with(|x, y| format!("{x} {y}"), ", ?");
    let polygon = format!(r"\(\(({ring}|0 0, ?[1-9] 0, ?0 [1-9], ?0 0)\)\)");
    let geometries = [
        format!(r"POINT ?\({point}\)"),
        format!("LINESTRING ?{line}"),
        format!("POLYGON ?{polygon}"),
        format!(r"MULTIPOINT ?\(\({point}\)(, ?\({point}\))*\)"),
        format!(r"MULTILINESTRING ?\({line}(, ?{line})*\)"),
        format!(r"MULTIPOLYGON ?\({polygon}\)"),
        "(MULTI)?(POINT|LINESTRING|POLYGON) EMPTY".into(),
    ];
    format!("(({CRS84}|{EPSG}) )?(?i:{})", geometries.join("|"))
}

fn geo_json() -> Vec<String> {
    let point = format!(r"\[{LONGITUDE},{LATITUDE}\]");
    let line = format!(r"\[{point},{point}\]");
    let polygon = format!(
        r"\[\[{}\]\]",
        ring_with(|x, y| format!(r"\[{x},{y}\]"), ",")
    );
    let geometries = [
        ("Point", point.clone()),
        ("LineString", line.clone()),
        ("Polygon", polygon.clone()),
        ("MultiPoint", line.clone()),
        ("MultiLineString", format!(r"\[{line}\]")),
        ("MultiPolygon", format!(r"\[{polygon}\]")),
    ];
    let mut models = Vec::new();
    for gap in ["", " "] {
        models.extend(geometries.iter().map(|(kind, coordinates)| {
            format!(r#"\{{"type":{gap}"{kind}",{gap}"coordinates":{gap}{coordinates}\}}"#)
        }));
    }
    let first = &models[0];
    let collection = format!(r#"\{{"type":"GeometryCollection","geometries":\[{first}\]\}}"#);
    let feature = format!(r#"\{{"type":"Feature","geometry":{first},"properties":null\}}"#);
    let features = format!(r#"\{{"type":"FeatureCollection","features":\[{feature}\]\}}"#);
    models.extend([collection, feature, features]);
    models
}

fn json_models() -> Vec<String> {
    let number = "(0|[1-9][0-9]{0,11})";
    vec![
        format!(r#"\{{"value":{number}\}}"#),
        format!(r"\[{number},{number}\]"),
        format!(r#"\[\{{"value":{number}\}}\]"#),
    ]
}

/// JSON whose arrays and objects are nested up to this depth.
fn json(depth: usize) -> String {
    let string = r#""[^"\\\x00-\x1F]*""#;
    let plain = format!(r"{string}|-?(0|[1-9][0-9]*)(\.[0-9]+)?|true|false|null");
    if depth == 0 {
        return plain;
    }
    // A comma is followed by an item, so that the item is written only once.
    let item = format!(r"({})(, ?(?![\]}} ])|(?= ?[\]}}]))", json(depth - 1));
    format!(r"{plain}|\[ ?({item})* ?\]|\{{ ?({string} ?: ?{item})* ?\}}")
}

fn gml() -> Vec<String> {
    let point = format!("{LATITUDE} {LONGITUDE}");
    let ring = ring_with(|x, y| format!("{y} {x}"), " ");
    let mut models = Vec::new();
    for (prefix, declared) in [("", ""), ("gml:", ":gml")] {
        let namespace = format!(r#" xmlns{declared}="{GML}""#);
        let nested = |names: &[&str], content: &str| nested(prefix, names, &namespace, content);
        models.extend([
            nested(&["Point", "pos"], &point),
            nested(&["LineString", "posList"], &format!("{point} {point}")),
            nested(&["Polygon", "exterior", "LinearRing", "posList"], &ring),
        ]);
    }
    models
}

fn kml() -> Vec<String> {
    let point = format!("{LONGITUDE},{LATITUDE}");
    let ring = ring_with(|x, y| format!("{x},{y}"), " ");
    let namespace = format!(r#" xmlns="{KML}""#);
    let nested = |names: &[&str], content: &str| nested("", names, &namespace, content);
    vec![
        nested(&["Point", "coordinates"], &point),
        nested(&["LineString", "coordinates"], &format!("{point} {point}")),
        nested(
            &["Polygon", "outerBoundaryIs", "LinearRing", "coordinates"],
            &ring,
        ),
    ]
}

/// Elements inside each other, of which the outermost has the attributes.
fn nested(prefix: &str, names: &[&str], attributes: &str, content: &str) -> String {
    let [name, inner @ ..] = names else {
        return content.to_owned();
    };
    let content = nested(prefix, inner, "", content);
    format!("<{prefix}{name}{attributes}>{content}</{prefix}{name}>")
}

fn paragraphs() -> Vec<String> {
    vec!["<p>[A-Za-z0-9 ,.]+</p>".into()]
}

#[derive(Clone, Copy, PartialEq)]
enum Markup {
    Xml,
    Html,
}

/// Text and elements, two deep, with the names that the patterns mention.
fn markup(patterns: &[&str], markup: Markup) -> String {
    const VOID: [&str; 6] = ["br", "hr", "img", "input", "link", "meta"];
    let text = r"[^<>&\]\x00-\x08\x0B\x0C\x0E-\x1F]|&(amp|lt|gt|quot);";
    let element = |name: &str, content: &str| {
        let declaration = match name.split_once(':') {
            Some((prefix, _)) => format!(r#" xmlns:{prefix}="https://example\.org/{prefix}""#),
            None => String::new(),
        };
        let start = format!(r#"<{name}{declaration}( [a-w][a-z]*="[^<>&"\x00-\x1F]*")?"#);
        match markup {
            Markup::Html if VOID.contains(&name) => format!("{start}( ?/)?>"),
            Markup::Html => format!("{start}>({content})*</{name}>"),
            Markup::Xml => format!("{start}( ?/>|>({content})*</{name}>)"),
        }
    };
    let names = element_names(patterns);
    let around = |content: &str| {
        let elements: Vec<String> = names.iter().map(|name| element(name, content)).collect();
        format!("{text}|{}", elements.join("|"))
    };
    format!("({})*", around(&around(text)))
}

/// `p`, and the words of the patterns that follow a `<`, a `/`, a `(` or a `|`.
fn element_names(patterns: &[&str]) -> IndexSet<String> {
    let is_part = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, ':' | '_');
    let is_name = |word: &&str| {
        let starts_well = |part: &str| part.starts_with(|c: char| c.is_ascii_alphabetic());
        word.split(':').count() <= 2 && word.split(':').all(starts_well)
    };
    let words = patterns
        .iter()
        .flat_map(|pattern| pattern.split(['<', '/', '(', '|']).skip(1))
        .filter_map(|after| after.trim_start_matches("?:").split(|c| !is_part(c)).next())
        .filter(is_name);
    let mut names: IndexSet<String> = words.map(String::from).collect();
    names.truncate(MOST_NAMES);
    names.insert("p".into());
    names
}
