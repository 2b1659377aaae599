//! Validation results for people, grouped by constraint, and as SHACL's report graph.

use indexmap::IndexMap;
use oxrdf::Term;

use super::model::{Check, Path, Shape, Shapes};
use super::validate::Finding;
use crate::diagnostic::Diagnostic;
use crate::rdf::graph::Graph;
use crate::rdf::vocab::{self, SH};

/// How many nodes are shown for each constraint.
const EXAMPLES: usize = 3;

/// The findings of each constraint, the most frequent first.
pub fn grouped(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let mut groups: IndexMap<_, Vec<&Finding>> = IndexMap::new();
    for finding in findings {
        groups
            .entry((finding.shape, finding.constraint, finding.predicate))
            .or_default()
            .push(finding);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups
}

pub fn result_path(shape: &Shape, finding: &Finding, data: &Graph) -> Option<Path> {
    finding
        .predicate
        .and_then(|predicate| data.iri(predicate))
        .map(|predicate| Path::Predicate(predicate.clone()))
        .or(shape.path.clone())
}

/// One group of [`grouped`], pointing at its constraint.
pub fn describe(shapes: &Shapes, data: &Graph, group: &[&Finding]) -> Diagnostic {
    let (first, shape) = (group[0], &shapes.all[group[0].shape]);
    let constraint = &shape.constraints[first.constraint];
    let path =
        result_path(shape, first, data).map(|path| format!(" on {}", path.show(&shapes.prefixes)));
    let times = if group.len() == 1 {
        "once".into()
    } else {
        format!("{} times", group.len())
    };
    let example = |finding: &&Finding| {
        let value = finding
            .value
            .filter(|&value| value != finding.focus)
            .map(|value| data.show(value));
        let value = value.map(|value| {
            format!(
                " has {}",
                if value.len() > 120 {
                    value[..value.floor_char_boundary(117)].to_owned() + "..."
                } else {
                    value
                }
            )
        });
        data.show(finding.focus) + &value.unwrap_or_default()
    };
    let mut lines: Vec<String> = shape
        .messages
        .iter()
        .take(1)
        .map(|message| message.value().to_owned())
        .collect();
    lines.extend(group.iter().take(EXAMPLES).map(example));
    lines.extend((group.len() > EXAMPLES).then(|| format!("and {} more", group.len() - EXAMPLES)));
    Diagnostic::error(format!(
        "sh:{}{} fails {times}",
        constraint.check.name(),
        path.unwrap_or_default()
    ))
    .with_severity(shape.is_soft())
    .label(&constraint.span, "this constraint")
    .help(lines.join("\n"))
}

/// The standard validation report, in Turtle.
pub fn turtle(shapes: &Shapes, data: &Graph, findings: &[Finding]) -> String {
    let mut prefixes = crate::rdf::prefixes::Prefixes::default();
    prefixes.set("sh", SH);
    shapes
        .prefixes
        .iter()
        .chain(data.prefixes.iter())
        .for_each(|(name, namespace)| prefixes.offer(name, namespace));
    let mut text = format!(
        "[] a sh:ValidationReport ;\n    sh:conforms {}",
        findings.is_empty()
    );
    for finding in findings {
        let shape = &shapes.all[finding.shape];
        let name = match &shape.constraints[finding.constraint].check {
            Check::Property(_) => "node",
            check => check.name(),
        };
        let component = vocab::term(
            SH,
            &format!(
                "{}{}ConstraintComponent",
                name[..1].to_uppercase(),
                &name[1..]
            ),
        );
        let source = match &shape.node {
            Term::BlankNode(node) => format!("_:shape_{}", node.as_str()),
            named => prefixes.term(named),
        };
        let mut fields = vec![("focusNode", prefixes.term(&data.terms[finding.focus]))];
        fields.extend(
            result_path(shape, finding, data).map(|path| ("resultPath", path.turtle(&prefixes))),
        );
        fields.extend(
            finding
                .value
                .map(|value| ("value", prefixes.term(&data.terms[value]))),
        );
        fields.extend([
            ("resultSeverity", prefixes.iri(&shape.severity)),
            ("sourceConstraintComponent", prefixes.iri(&component)),
            ("sourceShape", source),
        ]);
        fields.extend(
            shape
                .messages
                .iter()
                .map(|message| ("resultMessage", prefixes.term(message))),
        );
        text += " ;\n    sh:result [\n        a sh:ValidationResult";
        fields
            .into_iter()
            .for_each(|(field, value)| text += &format!(" ;\n        sh:{field} {value}"));
        text += "\n    ]";
    }
    prefixes.retain_used_in(&text);
    format!("{}\n{text} .\n", prefixes.declarations())
}
