//! The rows of `table.txt`, which says how they are written, and the lists that go with them.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::domain::plain::POINT;

const AUTHORITY: &str = "http://publications.europa.eu/resource/authority";

/// Each code list's name in the table, its folder at the EU's Publications Office, and its codes.
const CODE_LISTS: [(&str, &str, &str); 6] = [
    (
        "LANGUAGES",
        "language",
        "ENG DEU FRA SPA ITA NLD POR POL SWE DAN FIN CES ELL",
    ),
    (
        "COUNTRIES",
        "country",
        "DEU FRA ESP ITA NLD PRT BEL AUT POL SWE FIN IRL GRC CZE",
    ),
    (
        "FREQUENCIES",
        "frequency",
        "DAILY WEEKLY MONTHLY QUARTERLY ANNUAL IRREG NEVER",
    ),
    (
        "FILE_TYPES",
        "file-type",
        "CSV JSON XML PDF HTML XLSX ZIP GEOJSON RDF_TURTLE",
    ),
    (
        "ACCESS_RIGHTS",
        "access-right",
        "PUBLIC RESTRICTED NON_PUBLIC",
    ),
    (
        "THEMES",
        "data-theme",
        "AGRI ECON EDUC ENER ENVI GOVE HEAL INTR JUST REGI SOCI TECH TRAN",
    ),
];
const MEDIA_TYPES: &str =
    r#"template("https://www.iana.org/assignments/media-types/{mediaType()}")"#;
const LICENCES: &str = r#"choice("https://creativecommons.org/licenses/by/4.0/" => 5,
    "https://creativecommons.org/publicdomain/zero/1.0/" => 3, "https://creativecommons.org/licenses/by-sa/4.0/",
    "https://opendatacommons.org/licenses/odbl/1-0/")"#;

/// How far a row is to be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Guess,
    Known,
    /// Known, and no two nodes share a value.
    Key,
}

pub struct Row {
    pub standing: Standing,
    /// The endings of the classes that it is for; none if it is for all.
    pub classes: Vec<&'static str>,
    pub samplers: Vec<String>,
}

/// The rows of each name, in order.
pub static TABLE: LazyLock<FxHashMap<&str, Vec<Row>>> = LazyLock::new(|| {
    let mut groups: FxHashMap<&str, &str> = FxHashMap::default();
    let mut table: FxHashMap<&str, Vec<Row>> = FxHashMap::default();
    for line in include_str!("table.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
    {
        let Some((heading, samplers)) = line.split_once(" :: ") else {
            groups.extend(line.split_once(" = "));
            continue;
        };
        let (standing, heading) = match heading.split_at(1) {
            ("~", rest) => (Standing::Guess, rest),
            ("!", rest) => (Standing::Key, rest),
            _ => (Standing::Known, heading),
        };
        let (names, classes) = heading.split_once(" @ ").unwrap_or((heading, ""));
        let classes = groups.get(classes).copied().unwrap_or(classes);
        for name in names.split(", ") {
            table.entry(name).or_default().push(Row {
                standing,
                classes: classes.split(", ").filter(|it| !it.is_empty()).collect(),
                samplers: samplers.split(" :: ").map(spelt_out).collect(),
            });
        }
    }
    table
});

/// Replaces the name of a list by its sampler.
fn spelt_out(sampler: &str) -> String {
    let inner = sampler
        .strip_prefix("iri(")
        .and_then(|it| it.strip_suffix(')'));
    let listed = CODE_LISTS.iter().find(|(name, ..)| Some(*name) == inner);
    match (listed, inner) {
        (Some((_, folder, codes)), _) => {
            let codes: Vec<String> = codes.split(' ').map(|it| format!(r#"\"{it}\""#)).collect();
            format!(
                r#"iri("{AUTHORITY}/{folder}/{{choice({})}}")"#,
                codes.join(", ")
            )
        }
        (_, Some("MEDIA_TYPES")) => format!("iri({MEDIA_TYPES})"),
        (_, Some("LICENCES")) => format!("iri({LICENCES})"),
        _ if sampler == "POINT" => POINT.into(),
        _ => sampler.into(),
    }
}

/// Vocabularies whose other predicates lead to resources, not to text.
pub const LINKING: [&str; 8] = [
    "dcat", "dcatap", "dct", "adms", "prov", "odrl", "time", "skos",
];

/// The local names of the class that a predicate usually leads to, where that is not its own.
pub const RANGES: [(&str, &str); 17] = [
    ("dct:hasVersion", "Dataset"),
    ("dct:isVersionOf", "Dataset"),
    ("dcat:inSeries", "DatasetSeries"),
    ("dct:publisher", "Agent"),
    ("dct:creator", "Agent"),
    ("dct:temporal", "PeriodOfTime"),
    ("dct:spatial", "Location"),
    ("dct:license", "LicenseDocument"),
    ("dcat:record", "CatalogRecord"),
    ("dcat:service", "DataService"),
    ("dcat:accessService", "DataService"),
    ("dcat:servesDataset", "Dataset"),
    ("dcat:theme", "Concept"),
    ("dcat:themeTaxonomy", "ConceptScheme"),
    ("dcat:qualifiedRelation", "Relationship"),
    ("adms:identifier", "Identifier"),
    ("adms:sample", "Distribution"),
];
