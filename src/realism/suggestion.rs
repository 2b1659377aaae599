//! Looks a predicate up in the table. The closest row wins.

use oxrdf::NamedNode;

use super::hint::Hint;
use super::names::{is_named, words};
use super::table::{LINKING, RANGES, TABLE};
use crate::domain::plain::expr;
use crate::rdf::vocab::{self, WELL_KNOWN};

pub fn suggestion(predicate: &NamedNode, classes: &[NamedNode]) -> Option<Hint> {
    let whole = words(predicate);
    let numberless = whole
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .trim_end();
    let classes: Vec<String> = classes.iter().map(words).collect();
    let closeness = |name: &str| match numberless.strip_suffix(name) {
        _ if is_named(predicate, name) => Some(1000),
        _ if whole == name => Some(100),
        Some("" | "has ") => Some(100),
        Some(before) if before.ends_with(' ') => Some(name.len() + 1),
        _ => (name == "date" && whole.starts_with("date ")).then_some(1),
    };
    let is_one_of = |ending: &str| {
        let ending = format!(" {}", ending.replace('_', " "));
        classes
            .iter()
            .any(|class| format!(" {class}").ends_with(&ending))
    };
    let scored = TABLE
        .iter()
        .rev()
        .filter_map(|&(names, for_classes, literal, iri)| {
            let closeness = names.split(", ").filter_map(closeness).max()?;
            let is_for_class = for_classes.split_whitespace().any(is_one_of);
            let score = (closeness, is_for_class);
            (is_for_class || for_classes.is_empty()).then_some((score, literal, iri))
        });
    let links = || {
        WELL_KNOWN.iter().any(|(prefix, namespace)| {
            LINKING.contains(prefix) && predicate.as_str().starts_with(namespace)
        })
    };
    let linked = format!(
        r#"template("https://example.org/{}/{{int(1, 999)}}")"#,
        whole.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
    );
    let (literal, iri) = match scored.max_by_key(|(score, ..)| *score) {
        Some((_, literal, iri)) => (literal, iri),
        None if links() => ("?label()", linked.as_str()),
        None => return None,
    };
    Some(Hint {
        sampler: expr(literal.trim_start_matches('?')),
        iri: (!iri.is_empty()).then(|| expr(iri)),
        prefers_iri: literal.starts_with('?'),
    })
}

/// Of these classes, the one that a predicate of a known vocabulary usually leads to.
pub fn usual_range(predicate: &NamedNode, classes: &[&NamedNode]) -> Option<NamedNode> {
    let (namespace, local) = vocab::split(predicate.as_str());
    let listed = RANGES
        .iter()
        .find(|(name, _)| is_named(predicate, name))
        .map(|(_, class)| *class);
    let is_known = |namespace: &str| {
        WELL_KNOWN
            .iter()
            .any(|&(prefix, known)| known == namespace && prefix != "ex")
    };
    if !is_known(namespace) {
        return None;
    }
    let own = vocab::term(namespace, &(local.get(..1)?.to_uppercase() + &local[1..]));
    let is_listed = |class: &&&NamedNode| {
        Some(vocab::local_name(class.as_str())) == listed
            && is_known(vocab::split(class.as_str()).0)
    };
    let found = classes.iter().find(is_listed).map(|&class| class.clone());
    found.or(classes.contains(&&own).then_some(own))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::lower::Probe;

    #[test]
    fn every_sampler_of_the_table_gives_values() {
        for (names, _, literal, iri) in TABLE {
            for sampler in [literal.trim_start_matches('?'), iri]
                .into_iter()
                .filter(|text| !text.is_empty())
            {
                assert_eq!(
                    Probe::new(&expr(sampler), 1).unwrap().draws(3).count(),
                    3,
                    "{names}"
                );
            }
        }
    }

    #[test]
    fn the_closest_row_wins() {
        let chosen = |predicate: &str, class: &str| {
            let hint = suggestion(
                &NamedNode::new_unchecked(predicate),
                &[vocab::term("http://example.org/", class)],
            );
            hint.map(|hint| crate::plan::print::expr(&hint.sampler, &Default::default()))
        };
        for (predicate, class, sampler) in [
            ("https://schema.org/name", "Person", "fullName()"),
            ("http://schema.org/name", "TVSeries", "workTitle()"),
            ("http://schema.org/name", "Book", "workTitle()"),
            ("http://example.org/first_name", "Thing", "givenName()"),
            (
                "http://example.org/IPAddress",
                "Thing",
                r#"template("192.0.2.{int(1, 254)}")"#,
            ),
            ("http://example.org/workEmail", "Thing", "email()"),
            (
                "http://www.w3.org/2006/vcard/ns#country-name",
                "Address",
                "country()",
            ),
        ] {
            assert_eq!(
                chosen(predicate, class).as_deref(),
                Some(sampler),
                "{predicate}"
            );
        }
        assert_eq!(chosen("http://example.org/damage", "Thing"), None);
    }
}
