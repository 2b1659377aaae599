//! What the names of classes and predicates say of their roles. The tables are model-written.

use oxrdf::NamedNode;

use super::role::Role;
use crate::realism::words;

/// Classes of well-known vocabularies whose last word would mislead, by the ends of their IRIs.
const KNOWN: [(&str, Role); 12] = [
    ("/dc/terms/LicenseDocument", Role::Code),
    ("/dc/terms/LinguisticSystem", Role::Code),
    ("/dc/terms/MediaTypeOrExtent", Role::Code),
    ("/dc/terms/RightsStatement", Role::Code),
    ("/dc/terms/PeriodOfTime", Role::Part),
    ("/ns/dcat#Resource", Role::Part),
    ("/foaf/0.1/Document", Role::Part),
    ("/vcard/ns#Kind", Role::Shared),
    ("/eli/ontology#LegalResource", Role::Code),
    ("/Core/CreationInfo", Role::Shared),
    ("/Core/ExternalMap", Role::Part),
    ("/Core/NamespaceMap", Role::Part),
];

const CODES: &str = "algorithm category classification code concept country currency format \
    framework frequency genre kind language level licence license policy role scheme standard \
    status taxonomy theme type unit vocabulary";
const SHARED: &str = "agency agent author authority body brand building city company creator \
    customer department employer group institution jurisdiction location manufacturer \
    organisation organization person place platform product project publisher region series \
    service site specification supplier team tool university user vendor";
const PARTS: &str = "activity address amount annotation attribution checksum coordinates \
    description detail details dimension distribution entry geometry hash identifier instant \
    interval item line measure measurement name note offer period point price proof quantity range \
    rating record ref reference relationship result signature statement value";
const CONTAINERS: &str = "archive bom bundle catalog catalogue collection corpus inventory library \
    portal portfolio register registry repository sbom scheme";
/// What a container's link to its contents is called, if not after their class.
const CONTENTS: &str = "contains element elements entry includes item items member members part";

fn ends_with_one_of(list: &str, name: &NamedNode) -> bool {
    let name = words(name);
    let last = name.split(' ').next_back();
    list.split_whitespace().any(|word| Some(word) == last)
}

pub fn role_of(class: &NamedNode) -> Option<Role> {
    let known = KNOWN.iter().find(|(end, _)| class.as_str().ends_with(end));
    let by_word = [
        (CODES, Role::Code),
        (SHARED, Role::Shared),
        (PARTS, Role::Part),
    ];
    let named = by_word
        .iter()
        .find(|(list, _)| ends_with_one_of(list, class));
    known.or(named).map(|&(_, role)| role)
}

pub fn is_container(class: &NamedNode) -> bool {
    ends_with_one_of(CONTAINERS, class)
}

/// As `dataset`, `datasets` and `hasDataset` are, for a dataset.
pub fn is_named_after(predicate: &NamedNode, class: &NamedNode) -> bool {
    let name = words(predicate);
    let name = name.strip_prefix("has ").unwrap_or(&name);
    let class = words(class);
    name == class || name.strip_suffix('s') == Some(&class)
}

pub fn names_contents(predicate: &NamedNode) -> bool {
    let name = words(predicate);
    let name = name.strip_prefix("has ").unwrap_or(&name);
    CONTENTS.split_whitespace().any(|word| word == name)
}
