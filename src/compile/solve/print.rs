//! A solution as an outline, for tests and for debugging. Blueprints are numbered as they are reached.

use std::fmt::{self, Display, Formatter};

use super::blueprint::{BlueprintId, Computation, Identity, Property, Source};
use super::solution::Solution;
use crate::compile::theory::{Bounds, show_step, show_test};
use crate::domain::Tests;
use crate::shacl::model::Step;

impl Display for Solution<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for &id in &self.reached {
            writeln!(f, "{}", heading(self, id))?;
            for part in &self[id].parts {
                for (number, variant) in part.variants.iter().enumerate() {
                    let mut indent = "  ";
                    if part.variants.len() > 1 {
                        writeln!(f, "  {}", if number == 0 { "either" } else { "or" })?;
                        indent = "    ";
                    }
                    for line in variant.iter().flat_map(|property| lines(self, property)) {
                        writeln!(f, "{indent}{line}")?;
                    }
                }
            }
        }
        for (shape, clash) in &self.skipped {
            writeln!(
                f,
                "skipped {}: {}",
                self.theory.shapes.title(*shape),
                clash.reason
            )?;
        }
        for failure in &self.impossible {
            writeln!(f, "{}", failure.message(self.theory.shapes))?;
        }
        Ok(())
    }
}

fn name(solution: &Solution, id: BlueprintId) -> String {
    let number = solution
        .reached
        .get_index_of(&id)
        .expect("what a reached blueprint links to is reached");
    format!("#{number}")
}

fn heading(solution: &Solution, id: BlueprintId) -> String {
    let prefixes = &solution.theory.shapes.prefixes;
    let blueprint = &solution[id];
    let mut words = vec![name(solution, id)];
    match &blueprint.identity {
        Identity::Numbered => {}
        Identity::Blank => words.push("blank".into()),
        Identity::Fixed(iri) => words.push(prefixes.iri(iri)),
        Identity::Sampled(tests) => words.push(format!("named {}", terms(solution, tests))),
    }
    words.extend(
        blueprint
            .types
            .iter()
            .map(|class| format!("a {}", prefixes.iri(class))),
    );
    if let Some(share) = solution.top.get(&id) {
        words.push(format!("(top {}/{})", share.position + 1, share.of));
    }
    if blueprint.is_owned() {
        words.push(format!("(linked to {})", counts(blueprint.incoming.bounds)));
    }
    words.join(" ")
}

fn lines(solution: &Solution, property: &Property) -> Vec<String> {
    let shapes = solution.theory.shapes;
    let steps: Vec<String> = property
        .steps
        .iter()
        .map(|step| show_step(shapes, step))
        .collect();
    let steps = steps.join(" = ");
    let mut lines = Vec::new();
    for group in &property.groups {
        let mut line = format!(
            "{steps} {} {}",
            counts(group.within),
            source(solution, &group.source)
        );
        for (relation, other) in &property.relations {
            line += &format!(" {relation:?} {}", shapes.prefixes.iri(other));
        }
        lines.push(line);
    }
    if let Some(clash) = &property.left_out {
        lines.push(format!("{steps} left out: {}", clash.reason));
    }
    lines
}

fn counts(bounds: Bounds) -> String {
    match bounds.most {
        Some(most) if most == bounds.least => most.to_string(),
        Some(most) => format!("{}-{most}", bounds.least),
        None => format!("{}-*", bounds.least),
    }
}

fn source(solution: &Solution, source: &Source) -> String {
    let prefixes = &solution.theory.shapes.prefixes;
    let show_path = |path: &[Step]| {
        let steps = path
            .iter()
            .map(|step| show_step(solution.theory.shapes, step));
        steps.collect::<Vec<_>>().join("/")
    };
    let options: Vec<String> = match source {
        Source::Terms(alternatives, _) => alternatives
            .iter()
            .map(|tests| terms(solution, tests))
            .collect(),
        Source::Nodes(ids) => ids.iter().map(|&id| name(solution, id)).collect(),
        Source::Existing(class, _) => vec![format!("given {}", prefixes.iri(class))],
        Source::Chosen(nodes) => nodes.iter().map(|node| prefixes.term(node)).collect(),
        Source::Ring => vec!["ring".into()],
        Source::Matched => vec!["matched".into()],
        Source::Itself => vec!["itself".into()],
        Source::Along(path) => vec![format!("along {}", show_path(path))],
        Source::Computed(Computation { path, total, shift }) => {
            let shift = shift.iter().map(|shift| format!(" {shift:?}"));
            vec![format!(
                "{total:?} of {}{}",
                show_path(path),
                shift.collect::<String>()
            )]
        }
        Source::Numbered(first) => vec![format!("numbered from {first}")],
    };
    options.join(" | ")
}

fn terms(solution: &Solution, tests: &Tests) -> String {
    let shown = tests.all.iter().map(|(test, must_hold)| {
        let negation = if *must_hold { "" } else { "not " };
        format!("{negation}{}", show_test(solution.theory.shapes, test))
    });
    format!("[{}]", shown.collect::<Vec<_>>().join(", "))
}
