//! The shape model as Turtle, laid out for editing. Reading it back gives the same shapes.

use oxrdf::vocab::rdfs;

use super::model::{Check, Constraint, ShapeId, Shapes, Target, Test};
use crate::rdf::prefixes::{Prefixes, quoted};
use crate::rdf::vocab::{self, SH};

/// A nested shape or a list that is wider gets a line for each part.
const WIDEST_LINE: usize = 100;
const INDENT: &str = "    ";

/// The shapes as a Turtle document that starts with the comment `header`.
pub fn turtle(shapes: &Shapes, header: &[String]) -> String {
    let mut prefixes = shapes.prefixes.clone();
    prefixes.ensure("sh", SH);
    let mut uses = vec![0usize; shapes.all.len()];
    for shape in &shapes.all {
        let mut checks: Vec<&Check> = shape.constraints.iter().map(|it| &it.check).collect();
        // The model holds a qualified shape once for each of its counts, and Turtle names it once.
        checks.dedup_by(|a, b| {
            matches!((&a, &b), (Check::Qualified { .. }, Check::Qualified { .. }))
                && a.shapes() == b.shapes()
        });
        for &used in checks.into_iter().flat_map(Check::shapes) {
            uses[used] += 1;
        }
    }
    let is_nested = (shapes.all.iter().zip(uses))
        .map(|(shape, uses)| shape.node.is_blank_node() && uses == 1)
        .collect();
    let writer = Writer {
        shapes,
        prefixes: &prefixes,
        is_nested,
    };
    let mut body = String::new();
    for id in (0..shapes.all.len()).filter(|&id| !writer.is_nested[id]) {
        let statements = writer.statements(id, INDENT);
        if !statements.is_empty() {
            let name = prefixes.term(&shapes.all[id].node);
            let statements = statements.join(&format!(" ;\n{INDENT}"));
            body += &format!("\n{name}\n{INDENT}{statements} .\n");
        }
    }
    for (class, above) in &shapes.subclasses {
        let names = [class.as_ref(), rdfs::SUB_CLASS_OF, above.as_ref()];
        body += &format!("\n{} .\n", names.map(|name| prefixes.iri(name)).join(" "));
    }
    prefixes.retain_used_in(&body);
    comment(header) + &prefixes.declarations() + &body
}

/// Lines as a comment, which Turtle and ShEx write alike.
pub fn comment(lines: &[String]) -> String {
    let lines = lines.iter().flat_map(|line| line.split(['\n', '\r']));
    lines.map(|line| format!("# {line}\n")).collect()
}

struct Writer<'a> {
    shapes: &'a Shapes,
    prefixes: &'a Prefixes,
    is_nested: Vec<bool>,
}

impl Writer<'_> {
    fn sh(&self, name: &str) -> String {
        self.prefixes.iri(&vocab::term(SH, name))
    }

    fn pair(&self, name: &str, object: impl std::fmt::Display) -> String {
        format!("{} {object}", self.sh(name))
    }

    /// Each predicate of the shape with its object, for lines that start with `indent`.
    fn statements(&self, id: ShapeId, indent: &str) -> Vec<String> {
        let shape = &self.shapes.all[id];
        let prefixes = self.prefixes;
        let mut statements = Vec::new();
        if shape.is_declared {
            statements.push(format!("a {}", self.sh("NodeShape")));
        }
        statements.extend((shape.path.iter()).map(|path| self.pair("path", path.turtle(prefixes))));
        statements.extend(
            shape
                .name
                .iter()
                .map(|name| self.pair("name", quoted(name))),
        );
        statements.extend(shape.targets.iter().map(|(target, _)| match target {
            Target::Class(class) => self.pair("targetClass", prefixes.iri(class)),
            Target::Node(node) => self.pair("targetNode", prefixes.term(node)),
            Target::SubjectsOf(link) => self.pair("targetSubjectsOf", prefixes.iri(link)),
            Target::ObjectsOf(link) => self.pair("targetObjectsOf", prefixes.iri(link)),
        }));
        if shape.severity != vocab::term(SH, "Violation") {
            statements.push(self.pair("severity", prefixes.iri(&shape.severity)));
        }
        statements.extend(shape.messages.iter().map(|text| self.pair("message", text)));
        let mut named = None;
        for Constraint { check, .. } in &shape.constraints {
            if let Check::Qualified {
                shape, siblings, ..
            } = check
                && named != Some(*shape)
            {
                named = Some(*shape);
                statements.push(self.pair("qualifiedValueShape", self.reference(*shape, indent)));
                if !siblings.is_empty() {
                    statements.push(self.pair("qualifiedValueShapesDisjoint", true));
                }
            }
            statements.push(self.pair(check.name(), self.object(check, indent)));
            if let Check::Closed(ignored) = check
                && !ignored.is_empty()
            {
                let ignored = ignored.iter().map(|predicate| prefixes.iri(predicate));
                statements.push(self.pair("ignoredProperties", list(ignored, indent)));
            }
        }
        statements
    }

    fn object(&self, check: &Check, indent: &str) -> String {
        let prefixes = self.prefixes;
        match check {
            Check::Class(iri) | Check::Pair(_, iri) | Check::Test(Test::Datatype(iri)) => {
                prefixes.iri(iri)
            }
            Check::MinCount(count)
            | Check::MaxCount(count)
            | Check::Qualified { count, .. }
            | Check::Test(Test::MinLength(count) | Test::MaxLength(count)) => count.to_string(),
            Check::List(_) | Check::Sparql(_) | Check::Relation(_) => {
                unreachable!("front ends build shapes of Core")
            }
            Check::HasValue(term) => prefixes.term(term),
            Check::UniqueLang | Check::Closed(_) => true.to_string(),
            Check::Not(shape) | Check::Node(shape) | Check::Property(shape) => {
                self.reference(*shape, indent)
            }
            Check::And(shapes)
            | Check::Or(shapes)
            | Check::Xone(shapes)
            | Check::FirstOf(shapes) => {
                let inner = format!("{indent}{INDENT}");
                list(shapes.iter().map(|&id| self.reference(id, &inner)), indent)
            }
            Check::Test(Test::NodeKind(kinds)) => {
                let names = [
                    (kinds.blank, "BlankNode"),
                    (kinds.iri, "IRI"),
                    (kinds.literal, "Literal"),
                ];
                let names = names
                    .iter()
                    .filter_map(|(is_in, name)| is_in.then_some(*name));
                self.sh(&names.collect::<Vec<_>>().join("Or"))
            }
            Check::Test(Test::Range(_, limit)) => prefixes.term(limit),
            Check::Test(Test::Pattern(pattern)) => quoted(&pattern.regex),
            Check::Test(Test::LanguageIn(tags)) => list(tags.iter().map(|tag| quoted(tag)), indent),
            Check::Test(Test::In(members)) => {
                list(members.iter().map(|term| prefixes.term(term)), indent)
            }
        }
    }

    fn reference(&self, id: ShapeId, indent: &str) -> String {
        if !self.is_nested[id] {
            return self.prefixes.term(&self.shapes.all[id].node);
        }
        let statements = self.statements(id, &format!("{indent}{INDENT}"));
        enclosed(["[", " ;", "]"], &statements, indent)
    }
}

fn list(members: impl Iterator<Item = String>, indent: &str) -> String {
    enclosed(["(", "", ")"], &members.collect::<Vec<_>>(), indent)
}

fn enclosed([open, separator, close]: [&str; 3], parts: &[String], indent: &str) -> String {
    let line = parts.join(&format!("{separator} "));
    // Room for the predicate that stands before it.
    if indent.len() + "sh:property ".len() + line.len() <= WIDEST_LINE && !line.contains('\n') {
        return format!("{open} {line} {close}");
    }
    let lines = parts.join(&format!("{separator}\n{indent}{INDENT}"));
    format!("{open}\n{indent}{INDENT}{lines}\n{indent}{close}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::input::Input;
    use crate::rdf::read::read_located;
    use crate::shacl::read::read_shapes;

    fn read(text: &str) -> Shapes {
        let graph = read_located([Input::from_text("shapes.ttl", text)]).unwrap();
        let mut warnings = Vec::new();
        let shapes = read_shapes(&graph, &mut warnings).unwrap();
        assert!(warnings.is_empty(), "{warnings:?}");
        shapes
    }

    fn check_names(shapes: &Shapes) -> Vec<&str> {
        let constraints = shapes.all.iter().flat_map(|shape| &shape.constraints);
        let mut names: Vec<_> = constraints.map(|it| it.check.name()).collect();
        names.sort_unstable();
        names
    }

    #[test]
    fn what_is_written_reads_back_the_same() {
        let shapes = read(
            r#"@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix ex: <http://example.org/> .
            ex:S a sh:NodeShape ; sh:targetClass ex:C ; sh:targetNode ex:n ; sh:closed true ;
              sh:ignoredProperties (ex:i) ; sh:not [ sh:class ex:D ] ;
              sh:xone ([ sh:nodeKind sh:BlankNodeOrIRI ] ex:S) ;
              sh:property [ sh:path (ex:a [ sh:inversePath ex:b ]) ; sh:name "a \"b\"" ;
                sh:severity sh:Warning ; sh:message "no"@en ; sh:in (1 "x" ex:y) ; sh:minCount 1 ;
                sh:pattern "^a\\.b$" ; sh:flags "i" ; sh:maxExclusive 2.5 ; sh:lessThan ex:c ] ;
              sh:property [ sh:path ex:q ; sh:uniqueLang true ; sh:qualifiedMinCount 1 ;
                sh:qualifiedMaxCount 2 ; sh:qualifiedValueShape [ sh:languageIn ("en") ] ] ."#,
        );
        let text = turtle(&shapes, &[]);
        let again = read(&text);
        assert_eq!(check_names(&again), check_names(&shapes));
        assert_eq!(turtle(&again, &[]), text);
        assert_eq!(text.matches("sh:qualifiedValueShape [").count(), 1);
    }
}
