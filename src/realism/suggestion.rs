//! Weighs the evidence of what a predicate holds.
//!
//! What the table knows of its name comes first, then examples, a range or unit that is stated,
//! its labels and its description, and last what the table only guesses.

use oxrdf::NamedNode;

use super::hint::Hint;
use super::names::{Lookup, prefixed, words, words_of};
use super::notes::Notes;
use super::table::{LINKING, RANGES, Row, Standing};
use super::{examples, prose};
use crate::domain::plain::expr;
use crate::plan::expr::Expr;
use crate::rdf::vocab::{self, WELL_KNOWN};

/// By its name alone.
pub fn suggestion(predicate: &NamedNode, classes: &[NamedNode]) -> Option<Hint> {
    suggestion_with(predicate, classes, &Notes::default())
}

pub fn suggestion_with(
    predicate: &NamedNode,
    classes: &[NamedNode],
    notes: &Notes,
) -> Option<Hint> {
    let lookup = Lookup::new(classes);
    let of_row = |row: &Row| hint_of(row, classes);
    let is_known = |row: &&Row| row.standing != Standing::Guess;
    let by_prefix = prefixed(predicate).and_then(|name| lookup.row(&name));
    let named = by_prefix.or_else(|| lookup.closest(&words(predicate)));
    let labelled = || {
        notes
            .names
            .iter()
            .find_map(|it| lookup.closest(&words_of(it)))
    };
    let in_unit = || lookup.row(prose::name_of_unit(notes.unit.as_ref()?)?);
    let described = || {
        notes.descriptions.iter().find_map(|description| {
            let by_subject = || lookup.closest(&prose::subject_of(description)?);
            prose::named_in(description).map_or_else(by_subject, |name| lookup.row(name))
        })
    };
    let like_examples = || {
        Some(Hint::new(
            vec![examples::like(&notes.examples)?],
            Standing::Guess,
        ))
    };
    let mut hint = named
        .filter(is_known)
        .map(|row| of_row(row).or(examples::like(&notes.examples)))
        .or_else(|| link(predicate).filter(|_| named.is_none()))
        .or_else(like_examples)
        .or_else(|| in_unit().map(of_row))
        .or_else(|| named.is_none().then(labelled)?.map(of_row))
        .or_else(|| {
            described()
                .filter(|row| named.is_none() || is_known(row))
                .map(of_row)
        })
        .or_else(|| named.map(of_row));
    if let Some(range) = notes.descriptions.iter().find_map(|it| stated_range(it)) {
        hint = Some(match hint {
            Some(hint) => hint.with_numbers(range),
            None => Hint::new(vec![range], Standing::Known),
        });
    }
    Hint::with_notes(hint, notes)
}

fn hint_of(row: &Row, classes: &[NamedNode]) -> Hint {
    let subject = classes.iter().find_map(subject).unwrap_or_default();
    let parsed = |sampler: &String| expr(&sampler.replace("$class", &subject));
    Hint::new(row.samplers.iter().map(parsed).collect(), row.standing)
}

/// The words of a class in quotes, if a text could be about them.
fn subject(class: &NamedNode) -> Option<String> {
    const VAGUE: [&str; 6] = ["thing", "resource", "entity", "object", "element", "class"];
    let name = words(class);
    let is_plain = name.len() > 2 && name.bytes().all(|it| it.is_ascii_lowercase() || it == b' ');
    (is_plain && name.len() < 40 && !VAGUE.contains(&name.as_str())).then(|| format!("{name:?}"))
}

/// For the predicates of a vocabulary that mostly lead to resources.
fn link(predicate: &NamedNode) -> Option<Hint> {
    let mut linking = WELL_KNOWN
        .iter()
        .filter(|(prefix, _)| LINKING.contains(prefix));
    let folder = words(predicate).replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let iri = format!(r#"iri("https://example.org/{folder}/{{int(1, 999)}}")"#);
    linking
        .any(|(_, namespace)| predicate.as_str().starts_with(namespace))
        .then(|| Hint::new(vec![expr(&iri), expr("label()")], Standing::Guess))
}

fn stated_range(description: &str) -> Option<Expr> {
    let (low, high) = prose::range_in(description)?;
    let is_whole = !low.contains('.') && !high.contains('.') && (low, high) != ("0", "1");
    let function = if is_whole { "int" } else { "decimal" };
    Some(Expr::call(function, [low, high].map(Expr::number)))
}

/// Of these classes, the one that a predicate of a known vocabulary usually leads to.
pub fn usual_range(predicate: &NamedNode, classes: &[&NamedNode]) -> Option<NamedNode> {
    let (namespace, local) = vocab::split(predicate.as_str());
    let own_name = prefixed(predicate);
    let listed = RANGES
        .iter()
        .find(|(name, _)| own_name.as_deref() == Some(name))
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
    use crate::realism::table::TABLE;

    #[test]
    fn every_sampler_of_the_table_gives_values() {
        let class = vocab::term("http://example.org/", "Pump");
        for (name, rows) in TABLE.iter() {
            for sampler in rows.iter().flat_map(|row| &row.samplers) {
                let sampler = expr(&sampler.replace("$class", &subject(&class).unwrap()));
                let probe = Probe::new(&sampler, 1).unwrap_or_else(|it| panic!("{name}: {it}"));
                assert_eq!(probe.draws(3).count(), 3, "{name}");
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
            hint.map(|hint| {
                crate::plan::print::expr(hint.likeliest().unwrap(), &Default::default())
            })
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
