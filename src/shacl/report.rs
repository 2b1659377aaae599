//! Validation results for people, grouped by constraint, and as SHACL's report graph.

use indexmap::IndexMap;
use oxrdf::{Literal, Term};
use rustc_hash::FxHashSet;

use super::model::{Check, Constraint, Path, Shapes, is_soft};
use super::validate::{Finding, Goal, Outcome};
use crate::diagnostic::Diagnostic;
use crate::rdf::graph::Graph;
use crate::rdf::prefixes::{Prefixes, quoted};
use crate::rdf::vocab::{self, RDFS, SH};

/// How many nodes are shown for each constraint, and how many causes for each node.
const EXAMPLES: usize = 3;
const CAUSES: usize = 4;
const LONGEST_VALUE: usize = 120;

/// How many `sh:detail`s one result has, at all levels together, and how deeply they nest.
const MOST_DETAILS: usize = 100;
const DEEPEST_DETAIL: usize = 12;

#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub shapes: &'a Shapes,
    pub data: &'a Graph,
    pub outcome: &'a Outcome,
}

/// What the report graph says beside its results.
pub struct Heading<'a> {
    pub conforms: bool,
    pub unchecked: &'a [Diagnostic],
}

impl<'a> Report<'a> {
    /// The findings of each constraint: violations first, and the most frequent of them first.
    pub fn groups(self) -> Vec<Vec<&'a Finding>> {
        let mut groups: IndexMap<_, Vec<&Finding>> = IndexMap::new();
        for finding in &self.outcome.findings {
            let key = (finding.shape, finding.constraint, finding.predicate);
            groups.entry(key).or_default().push(finding);
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_by_key(|group| (self.is_soft(group[0]), std::cmp::Reverse(group.len())));
        groups
    }

    pub fn is_soft(self, finding: &Finding) -> bool {
        is_soft(self.shapes.severity(finding.id()))
    }

    pub fn result_path(self, finding: &Finding) -> Option<Path> {
        let answered = finding.answer.as_ref().and_then(|it| it.path.as_ref());
        match answered.or(finding.predicate.and_then(|it| self.data.iri(it))) {
            Some(predicate) => Some(Path::Predicate(predicate.clone())),
            None => self.shapes.all[finding.shape].path.clone(),
        }
    }

    /// One of [`Report::groups`], pointing at its constraint.
    pub fn describe(self, group: &[&Finding]) -> Diagnostic {
        let first = group[0];
        let times = match group.len() {
            1 => "once".into(),
            count => format!("{count} times"),
        };
        let mut lines = Vec::from_iter(self.message(first));
        for finding in group.iter().take(EXAMPLES) {
            lines.push(self.example(finding));
            let causes = self.root_causes(finding);
            lines.extend(causes.iter().take(CAUSES).map(|it| self.cause_line(it)));
            if causes.len() > CAUSES {
                lines.push("  and for further reasons".into());
            }
        }
        if group.len() > EXAMPLES {
            lines.push(format!("and {} more", group.len() - EXAMPLES));
        }
        let mut failure = Diagnostic::error(format!("{} fails {times}", self.title(first)))
            .label(&self.constraint(first).span, "this constraint")
            .help(lines.join("\n"));
        if self.is_soft(first) {
            failure = failure.into_warning();
        }
        if let Some(cause) = self.root_causes(first).first() {
            failure = failure.label(&self.constraint(cause).span, "because of this one");
        }
        failure
    }

    /// One warning for each constraint or target that could not be decided.
    pub fn undecided(self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (&id, reason) in &self.outcome.undecided {
            let constraint = id.get(self.shapes);
            let message = format!("this {} could not be checked: {reason}", constraint.name());
            warnings.push(Diagnostic::at(&constraint.span, message).into_warning());
        }
        for (&(shape, at), reason) in &self.outcome.failed_selections {
            let (_, span) = &self.shapes.all[shape].selections[at];
            let message = format!("this target could not be run: {reason}");
            warnings.push(Diagnostic::at(span, message).into_warning());
        }
        warnings
    }

    fn constraint(self, finding: &Finding) -> &'a Constraint {
        finding.id().get(self.shapes)
    }

    fn messages<'f>(self, finding: &'f Finding) -> &'f [Literal]
    where
        'a: 'f,
    {
        match &finding.answer {
            Some(answer) => &answer.messages,
            None => &self.shapes.all[finding.shape].messages,
        }
    }

    fn message(self, finding: &Finding) -> Option<String> {
        let message = self.messages(finding).first()?;
        Some(message.value().trim().to_owned())
    }

    fn value<'f>(self, finding: &'f Finding) -> Option<&'f Term>
    where
        'a: 'f,
    {
        match &finding.answer {
            Some(answer) => answer.value.as_ref(),
            None => finding.value.map(|value| &self.data.terms[value]),
        }
    }

    /// `sh:minCount on ex:zip`
    fn title(self, finding: &Finding) -> String {
        let name = self.constraint(finding).name();
        match self.result_path(finding) {
            _ if finding.answer.is_some() => self.shapes.constraint_title(finding.id()),
            Some(path) => format!("{name} on {}", path.show(&self.shapes.prefixes)),
            None => name,
        }
    }

    fn shortened(self, term: &Term) -> String {
        let mut text = self.data.prefixes.term(term);
        if text.len() > LONGEST_VALUE {
            text.truncate(text.floor_char_boundary(LONGEST_VALUE - 3));
            text += "...";
        }
        text
    }

    /// `ex:a has 3`
    fn example(self, finding: &Finding) -> String {
        let focus = &self.data.terms[finding.focus];
        match self.value(finding) {
            Some(value) if value != focus => {
                format!("{} has {}", self.shortened(focus), self.shortened(value))
            }
            _ => self.shortened(focus),
        }
    }

    fn cause_line(self, cause: &Finding) -> String {
        let line = format!(
            "  since {} fails: {}",
            self.title(cause),
            self.example(cause)
        );
        match self.message(cause) {
            Some(message) => format!("{line} ({message})"),
            None => line,
        }
    }

    /// The results inside the shapes that a finding's constraint refers to, but for goals `seen`.
    fn details(self, finding: &Finding, seen: &mut FxHashSet<Goal>) -> Vec<&'a Finding> {
        let goals = finding.inner_goals(self.shapes, self.data);
        let results_of = |goal: &Goal| &self.outcome.causes[goal];
        let is_xone = matches!(self.constraint(finding).check, Check::Xone(_));
        // Where too many branches hold, the faults of the others are beside the point.
        if is_xone && goals.iter().any(|goal| results_of(goal).is_empty()) {
            return Vec::new();
        }
        let mut details = Vec::new();
        for goal in goals {
            if seen.insert(goal) {
                details.extend(results_of(&goal).iter().take(MOST_DETAILS));
            }
        }
        details
    }

    /// The nearest few details that have none of their own.
    fn root_causes(self, finding: &Finding) -> Vec<&'a Finding> {
        let mut seen = FxHashSet::default();
        let mut open = std::collections::VecDeque::from(self.details(finding, &mut seen));
        let mut roots = Vec::new();
        while let Some(detail) = open.pop_front()
            && roots.len() <= CAUSES
        {
            if self.details(detail, &mut FxHashSet::default()).is_empty() {
                roots.push(detail);
            } else {
                open.extend(self.details(detail, &mut seen));
            }
        }
        roots
    }

    /// The standard validation report, in Turtle.
    pub fn turtle(self, heading: &Heading) -> String {
        let mut prefixes = Prefixes::default();
        prefixes.set("sh", SH);
        for (name, namespace) in self.shapes.prefixes.iter().chain(self.data.prefixes.iter()) {
            prefixes.offer(name, namespace);
        }
        let mut writer = ResultWriter {
            report: self,
            prefixes: &prefixes,
            text: format!(
                "[] a sh:ValidationReport ;\n    sh:conforms {}",
                heading.conforms
            ),
            seen: FxHashSet::default(),
            details_left: 0,
        };
        let comment = prefixes.iri(&vocab::term(RDFS, "comment"));
        for gap in heading.unchecked {
            let remark = quoted(&format!("Not checked: {gap:#}"));
            writer.text += &format!(" ;\n    {comment} {remark}");
        }
        for finding in &self.outcome.findings {
            writer.seen.clear();
            writer.details_left = MOST_DETAILS;
            writer.result("result", finding, 1);
        }
        let text = writer.text;
        prefixes.retain_used_in(&text);
        format!("{}\n{text} .\n", prefixes.declarations())
    }

    /// The properties of a result, by their local names.
    fn fields(self, finding: &Finding, prefixes: &Prefixes) -> Vec<(&'static str, String)> {
        let shape = &self.shapes.all[finding.shape];
        let mut fields = vec![("focusNode", prefixes.term(&self.data.terms[finding.focus]))];
        if let Some(path) = self.result_path(finding) {
            fields.push(("resultPath", path.turtle(prefixes)));
        }
        if let Some(value) = self.value(finding) {
            fields.push(("value", prefixes.term(value)));
        }
        let component = self.constraint(finding).component();
        let source = match &shape.node {
            Term::BlankNode(node) => format!("_:shape_{}", node.as_str()),
            named => prefixes.term(named),
        };
        fields.push((
            "resultSeverity",
            prefixes.iri(self.shapes.severity(finding.id())),
        ));
        fields.push(("sourceConstraintComponent", prefixes.iri(&component)));
        fields.push(("sourceShape", source));
        let extension = self.constraint(finding).extension.as_ref();
        if let Some(source) = extension.and_then(|it| it.source.as_ref()) {
            fields.push(("sourceConstraint", prefixes.term(source)));
        }
        for message in self.messages(finding) {
            fields.push(("resultMessage", prefixes.term(message)));
        }
        fields
    }
}

struct ResultWriter<'a> {
    report: Report<'a>,
    prefixes: &'a Prefixes,
    text: String,
    /// The goals that the current result's details have covered.
    seen: FxHashSet<Goal>,
    details_left: usize,
}

impl ResultWriter<'_> {
    fn result(&mut self, property: &str, finding: &Finding, depth: usize) {
        let indent = "    ".repeat(depth);
        self.text += &format!(" ;\n{indent}sh:{property} [\n{indent}    a sh:ValidationResult");
        for (field, value) in self.report.fields(finding, self.prefixes) {
            self.text += &format!(" ;\n{indent}    sh:{field} {value}");
        }
        if depth <= DEEPEST_DETAIL {
            let mut details = self.report.details(finding, &mut self.seen);
            details.truncate(self.details_left);
            self.details_left -= details.len();
            for detail in details {
                self.result("detail", detail, depth + 1);
            }
        }
        self.text += &format!("\n{indent}]");
    }
}
