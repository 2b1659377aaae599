//! A theory as text, for tests and for debugging: a line for each shape. Markers are left out.

use std::fmt::{self, Display, Formatter};

use super::formula::{Claim, FALSE, Formula, TRUE};
use super::route::Route;
use super::tables::Theory;
use crate::shacl::model::{Shapes, Step, Test};

impl Display for Theory<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for id in 0..self.shapes.all.len() {
            writeln!(f, "shape {id}: {}", show(self, self.body(id)))?;
        }
        Ok(())
    }
}

fn show(theory: &Theory, formula: Formula) -> String {
    let shapes = theory.shapes;
    let list = |name: &str, parts: &[Formula]| {
        let said = parts
            .iter()
            .filter(|&&part| !matches!(*theory.claim(part), Claim::Marker(_)));
        let shown: Vec<String> = said.map(|&part| show(theory, part)).collect();
        format!("{name}({})", shown.join(", "))
    };
    let affirmed = match &*theory.claim(formula) {
        _ if formula == TRUE => return "true".into(),
        _ if formula == FALSE => return "false".into(),
        Claim::AtLeast(too_many, route, counted, _) if !formula.is_positive() => {
            return format!(
                "at most {} {}: {}",
                too_many - 1,
                show_route(shapes, route),
                show(theory, *counted)
            );
        }
        Claim::AtLeast(count, route, counted, _) => {
            format!(
                "at least {count} {}: {}",
                show_route(shapes, route),
                show(theory, *counted)
            )
        }
        Claim::All(parts) => list("all", parts),
        Claim::Any(branches, _) => list("any", branches),
        Claim::First(branches, _) => list("first", branches),
        Claim::Shape(id) => format!("shape {id}"),
        Claim::Test(test, _) => show_test(shapes, test),
        Claim::Class(class, _) | Claim::Instance(class) => {
            format!("a {}", shapes.prefixes.iri(class))
        }
        Claim::Pair(pair, route, other, _) => {
            let left = route
                .as_ref()
                .map_or("itself".into(), |route| show_route(shapes, route));
            format!("{left} {pair:?} {}", shapes.prefixes.iri(other))
        }
        Claim::UniqueLang(route, _) => format!("uniqueLang {}", show_route(shapes, route)),
        Claim::Relation(relation, _) => format!("{relation:?}"),
        Claim::Closed(..) => "closed".into(),
        Claim::Marker(_) => "true".into(),
    };
    if formula.is_positive() {
        affirmed
    } else {
        format!("not {affirmed}")
    }
}

fn show_route(shapes: &Shapes, route: &Route) -> String {
    let show = |route: &Route| show_route(shapes, route);
    match route {
        Route::Step(step) => show_step(shapes, step),
        Route::Then(a, b) => format!("({}/{})", show(a), show(b)),
        Route::Either(a, b) => format!("({}|{})", show(a), show(b)),
        Route::Repeated(inner, _) => format!("{}+", show(inner)),
        Route::Optional(inner) => format!("{}?", show(inner)),
    }
}

pub fn show_step(shapes: &Shapes, step: &Step) -> String {
    let mark = if step.is_inverse { "^" } else { "" };
    format!("{mark}{}", shapes.prefixes.iri(&step.predicate))
}

pub fn show_test(shapes: &Shapes, test: &Test) -> String {
    let prefixes = &shapes.prefixes;
    let parameter = match test {
        Test::Datatype(datatype) => prefixes.iri(datatype),
        Test::NodeKind(kinds) => {
            let named = [
                (kinds.blank, "blank"),
                (kinds.iri, "IRI"),
                (kinds.literal, "literal"),
            ];
            let allowed = named.into_iter().filter(|(is_allowed, _)| *is_allowed);
            allowed.map(|(_, name)| name).collect::<Vec<_>>().join(" ")
        }
        Test::Range(_, limit) => prefixes.term(limit),
        Test::MinLength(length) | Test::MaxLength(length) => length.to_string(),
        Test::Pattern(pattern) => pattern.regex.clone(),
        Test::LanguageIn(ranges) => ranges.join(" "),
        Test::In(listed) => listed
            .iter()
            .map(|term| prefixes.term(term))
            .collect::<Vec<_>>()
            .join(" "),
    };
    format!("{} {parameter}", test.name())
}
