//! Which sampler suits a predicate. One table decides; constraints always overrule it.

mod table;

pub use table::POINT;

use indexmap::IndexMap;
use oxrdf::vocab::xsd;
use oxrdf::{NamedNode, Term};

use super::terms::Interval;
use crate::diagnostic::Source;
use crate::plan::ast::Plan;
use crate::plan::expr::{Expr, Syntax};
use crate::plan::parse::parse_expr;
use crate::program::lower::Probe;
use crate::rdf::vocab::{self, WELL_KNOWN};
use crate::sample::grid::Grid;
use crate::sample::value::Form;
use crate::shacl::model::{ShapeId, Step};
use table::{LINKING, RANGES, TABLE};

#[derive(Clone, Debug)]
pub struct Hint {
    /// Gives literals.
    pub sampler: Expr,
    /// Gives the text of IRIs.
    iri: Option<Expr>,
    prefers_iri: bool,
}

/// Parses a sampler that is written in this source.
pub fn expr(text: &str) -> Expr {
    parse_expr(&Source::new("built-in sampler", text), &Plan::default())
        .expect("the built-in samplers are tested")
}

/// The words of a local name, in lower case: `birthDate` is "birth date".
fn words(iri: &NamedNode) -> String {
    let (mut words, mut previous) = (String::new(), ' ');
    let mut letters = vocab::local_name(iri.as_str()).chars().peekable();
    while let Some(letter) = letters.next() {
        let starts_word =
            !previous.is_uppercase() || letters.peek().is_some_and(|next| next.is_lowercase());
        if !letter.is_alphanumeric() || (letter.is_uppercase() && starts_word) {
            words.push(' ');
        }
        words.extend(
            letter
                .to_lowercase()
                .filter(|letter| letter.is_alphanumeric()),
        );
        previous = letter;
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn is_named(predicate: &NamedNode, name: &str) -> bool {
    let (namespace, local) = vocab::split(predicate.as_str());
    name.split_once(':')
        .is_some_and(|(prefix, own)| own == local && WELL_KNOWN.contains(&(prefix, namespace)))
}

pub fn suggestion(predicate: &NamedNode, classes: &[NamedNode]) -> Option<Hint> {
    let whole = words(predicate);
    let (numberless, classes) = (
        whole
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end(),
        classes.iter().map(words).collect::<Vec<_>>(),
    );
    let closeness = |name: &str| match numberless.strip_suffix(name) {
        _ if is_named(predicate, name) => Some(1000),
        _ if whole == name => Some(100),
        Some("" | "has ") => Some(100),
        Some(before) if before.ends_with(' ') => Some(name.len() + 1),
        _ => (name == "date" && whole.starts_with("date ")).then_some(1),
    };
    let scored = TABLE.iter().rev().filter_map(|row| {
        let closeness = row.0.split(", ").filter_map(closeness).max()?;
        let is_for_class = classes.iter().any(|class| {
            row.1.split_whitespace().any(|ending| {
                format!(" {class}").ends_with(&format!(" {}", ending.replace('_', " ")))
            })
        });
        Some(((closeness, is_for_class), row)).filter(|_| is_for_class || row.1.is_empty())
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
    let (literal, iri) = match scored.max_by_key(|(score, _)| *score) {
        Some((_, row)) => (row.2, row.3),
        None if links() => ("?label()", linked.as_str()),
        None => return None,
    };
    Some(Hint {
        sampler: expr(literal.trim_start_matches('?')),
        iri: (!iri.is_empty()).then(|| expr(iri)),
        prefers_iri: literal.starts_with('?'),
    })
}

/// The targeted class that a predicate of a known vocabulary usually leads to.
pub fn usual_range(
    step: &Step,
    targeted: &IndexMap<&NamedNode, Vec<ShapeId>>,
) -> Option<NamedNode> {
    let (namespace, local) = vocab::split(step.predicate.as_str());
    let listed = RANGES
        .iter()
        .find(|(name, _)| is_named(&step.predicate, name))
        .map(|(_, class)| *class);
    let is_known = |namespace: &str| {
        WELL_KNOWN
            .iter()
            .any(|&(prefix, known)| known == namespace && prefix != "ex")
    };
    if step.is_inverse || !is_known(namespace) {
        return None;
    }
    let own = vocab::term(namespace, &(local.get(..1)?.to_uppercase() + &local[1..]));
    let is_listed = |class: &&&NamedNode| {
        Some(vocab::local_name(class.as_str())) == listed
            && is_known(vocab::split(class.as_str()).0)
    };
    listed
        .and_then(|_| targeted.keys().find(is_listed))
        .map(|&class| class.clone())
        .or(targeted.contains_key(&own).then_some(own))
}

impl Hint {
    fn ends(&self) -> Option<[oxrdf::Literal; 2]> {
        let probe = Probe::new(&self.sampler, 1).ok()?;
        match [probe.nth(0)?, probe.nth(probe.size()? - 1)?] {
            [Term::Literal(first), Term::Literal(last)] if first.datatype() != xsd::STRING => {
                Some([first, last])
            }
            _ => None,
        }
    }

    fn is_ordered(&self) -> bool {
        matches!(&self.sampler.form, Syntax::Call(function, _) if ["int", "decimal", "date"].contains(&function.as_str()))
    }

    /// The datatype of its numbers or dates.
    pub fn datatype(&self) -> Option<NamedNode> {
        self.is_ordered()
            .then(|| self.ends())
            .flatten()
            .map(|[first, _]| first.datatype().into())
    }

    pub fn form(&self) -> Form {
        if self.prefers_iri {
            Form::Iri
        } else {
            Form::Typed(self.datatype().unwrap_or(xsd::STRING.into()))
        }
    }

    /// A sampler of plain text that suits the form.
    pub fn text(&self, form: &Form) -> Option<Expr> {
        match form {
            Form::Iri => self.iri.clone(),
            Form::Typed(datatype) if *datatype == xsd::ANY_URI => self.iri.clone(),
            Form::Typed(datatype)
                if ![xsd::STRING, xsd::TOKEN, xsd::NORMALIZED_STRING]
                    .contains(&datatype.as_ref()) =>
            {
                None
            }
            // Without a cast, a number would stay a number.
            _ if self.is_ordered() => Some(Expr::call("lower", [self.sampler.clone()])),
            _ => Some(self.sampler.clone()),
        }
    }

    /// Its range in the interval's units. With `may_refine`, the interval may get more digits.
    pub fn window(&self, interval: &mut Interval, may_refine: bool) -> Option<(i128, i128)> {
        let [first, last] = self.is_ordered().then(|| self.ends()).flatten()?;
        let ((own, low, _), (_, high, _)) =
            (Grid::place(first.as_ref())?, Grid::place(last.as_ref())?);
        match (own, interval.grid) {
            (Grid::Number(digits), Grid::Number(theirs @ 1..)) if may_refine && digits > theirs => {
                let factor = 10i128.pow(digits - theirs);
                (interval.grid, interval.low, interval.high) =
                    (own, interval.low * factor, interval.high * factor);
                Some((low, high))
            }
            (Grid::Number(_), theirs @ Grid::Number(_)) => Some((
                low * own.step() / theirs.step(),
                high * own.step() / theirs.step(),
            )),
            (Grid::Date, theirs) => {
                let end = |day: &str, time: &str| {
                    let text = format!("{day}T{time}");
                    [19, 10, 7, 4]
                        .into_iter()
                        .find_map(|length| theirs.parse(&text[..length]))
                        .map(|(units, _)| units)
                };
                end(first.value(), "00:00:00").zip(end(last.value(), "23:59:59"))
            }
            _ => None,
        }
    }

    /// Lets names and addresses draw on the node's other values. `siblings` are the kind's other
    /// lines, each with its suggestion.
    pub fn with_facts(mut self, siblings: &[(NamedNode, Hint)]) -> Self {
        let role = |(predicate, hint): &(NamedNode, Hint)| match &hint.sampler.form {
            Syntax::Call(function, _)
                if function == "choice"
                    && matches!(words(predicate).rsplit(' ').next(), Some("gender" | "sex")) =>
            {
                "gender".to_owned()
            }
            Syntax::Call(function, _) => function.clone(),
            _ => String::new(),
        };
        let facts = |roles: &[&str]| -> Vec<Expr> {
            roles
                .iter()
                .filter_map(|wanted| siblings.iter().find(|sibling| role(sibling) == *wanted))
                .map(|(predicate, _)| Expr::name(predicate.clone()))
                .collect()
        };
        for sampler in self.iri.iter_mut().chain([&mut self.sampler]) {
            sampler.walk_mut(&mut |part| {
                if let Syntax::Call(function, arguments) = &mut part.form {
                    match function.as_str() {
                        "givenName" => *arguments = facts(&["gender"]),
                        "fullName" => *arguments = facts(&["gender", "givenName", "familyName"]),
                        "email" => {
                            *arguments = facts(&["gender", "fullName", "givenName", "familyName"])
                        }
                        _ => {}
                    }
                }
            });
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
