//! Reads one statement of a shape as a target or a constraint.
//!
//! A statement that should be one, and cannot be read, is an error or is noted as a problem.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode};

use super::document::{Document, Statement, sh};
use super::problems::Problems;
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::terms::{TermId, text_of};
use crate::rdf::value::Value;
use crate::sample::regex;
use crate::shacl::model::{Bound, Check, NodeKinds, Pair, Pattern, Shape, ShapeId, Target, Test};

pub struct ConstraintReader<'a> {
    pub document: Document<'a>,
    /// Where each shape comes from, by its id. It grows as shapes are referred to.
    pub sources: IndexSet<Source>,
    pub made: Vec<Shape>,
    pub problems: Problems,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Node(TermId),
    /// A position in [`ConstraintReader::made`].
    Made(usize),
}

impl ConstraintReader<'_> {
    pub fn add_made(&mut self, mut shape: Shape) -> ShapeId {
        let (id, _) = self.sources.insert_full(Source::Made(self.made.len()));
        shape.node = BlankNode::new_unchecked(format!("made{id}")).into();
        self.made.push(shape);
        id
    }

    pub fn made(&mut self, id: ShapeId) -> &mut Shape {
        match self.sources[id] {
            Source::Made(position) => &mut self.made[position],
            Source::Node(_) => unreachable!("this shape is in the files"),
        }
    }

    pub fn target(&mut self, statement: &Statement) -> Option<Target> {
        match statement.name {
            "targetNode" => Some(Target::Node(self.document.term(statement.object).clone())),
            "targetClass" => self.iri(statement).map(Target::Class),
            "targetSubjectsOf" => self.iri(statement).map(Target::SubjectsOf),
            "targetObjectsOf" => self.iri(statement).map(Target::ObjectsOf),
            _ => None,
        }
    }

    pub fn check(&mut self, statement: &Statement) -> Result<Option<Check>> {
        let document = self.document;
        let shape = statement.subject;
        Ok(match statement.name {
            "minCount" | "maxCount" | "uniqueLang" | "lessThan" | "lessThanOrEquals"
                if document.first(shape, "path").is_none() =>
            {
                self.problems.partial.insert(shape);
                self.problems.gaps.add(
                    "on a shape without sh:path, and ignored",
                    "it applies to the values of a path; move it into a shape with sh:path",
                    format!("sh:{}", statement.name),
                    [statement.span.clone()],
                );
                None
            }
            "equals" => self.pair(Pair::Equals, statement),
            "disjoint" => self.pair(Pair::Disjoint, statement),
            "lessThan" => self.pair(Pair::LessThan, statement),
            "lessThanOrEquals" => self.pair(Pair::LessThanOrEquals, statement),
            "class" => self.iri(statement).map(Check::Class),
            "minCount" => Some(Check::MinCount(self.count(statement)?)),
            "maxCount" => Some(Check::MaxCount(self.count(statement)?)),
            "hasValue" => Some(Check::HasValue(document.term(statement.object).clone())),
            "uniqueLang" if document.is_set(shape, "uniqueLang") => Some(Check::UniqueLang),
            "not" => self.one_shape(statement).map(Check::Not),
            "node" => self.one_shape(statement).map(Check::Node),
            "property" => self.property(statement).map(Check::Property),
            "and" => self.shapes(statement)?.map(Check::And),
            "or" => self.shapes(statement)?.map(Check::Or),
            "xone" => self.shapes(statement)?.map(Check::Xone),
            "qualifiedMinCount" | "qualifiedMaxCount" => self.qualified(statement)?,
            "closed" if document.is_set(shape, "closed") => Some(self.closed(shape)?),
            _ => self.test(statement)?.map(Check::Test),
        })
    }

    fn test(&mut self, statement: &Statement) -> Result<Option<Test>> {
        let document = self.document;
        Ok(match statement.name {
            "datatype" => self.iri(statement).map(Test::Datatype),
            "nodeKind" => {
                let kinds = document.local(statement.object).and_then(NodeKinds::named);
                let expected = "one of the six node kinds, such as sh:IRI or sh:Literal";
                self.expect(kinds, statement, expected).map(Test::NodeKind)
            }
            "minInclusive" | "minExclusive" | "maxInclusive" | "maxExclusive" => {
                self.range(statement)
            }
            "minLength" => Some(Test::MinLength(self.count(statement)?)),
            "maxLength" => Some(Test::MaxLength(self.count(statement)?)),
            "pattern" => self.pattern(statement).map(Test::Pattern),
            "languageIn" => self.languages(statement)?.map(Test::LanguageIn),
            "in" => self.list(statement)?.map(|members| {
                let terms = members.into_iter().map(|it| document.term(it).clone());
                Test::In(terms.collect())
            }),
            _ => None,
        })
    }

    /// Passes `found` on, and without it notes what the statement should have had.
    fn expect<T>(&mut self, found: Option<T>, statement: &Statement, expected: &str) -> Option<T> {
        if found.is_none() {
            self.problems.ignore(self.document, statement, expected);
        }
        found
    }

    fn iri(&mut self, statement: &Statement) -> Option<NamedNode> {
        let iri = self.document.graph.iri(statement.object);
        self.expect(iri.cloned(), statement, "an IRI")
    }

    fn pair(&mut self, pair: Pair, statement: &Statement) -> Option<Check> {
        Some(Check::Pair(pair, self.iri(statement)?))
    }

    /// Reads `1`, `"1"`, `1.0` and `"1"^^xsd:nonNegativeInteger` alike.
    pub fn count(&self, statement: &Statement) -> Result<u64> {
        let graph = self.document.graph;
        let literal = graph.literal(statement.object);
        match literal.and_then(|literal| literal.value().trim().parse::<f64>().ok()) {
            Some(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as u64),
            _ => {
                let message = format!(
                    "sh:{} needs a whole number, 0 or more, and has {}",
                    statement.name,
                    graph.show(statement.object)
                );
                Err(Diagnostic::at(&statement.span, message)
                    .help("for no limit, leave the constraint out"))
            }
        }
    }

    fn range(&mut self, statement: &Statement) -> Option<Test> {
        let graph = self.document.graph;
        let limit = self.expect(graph.literal(statement.object), statement, "a literal")?;
        if Value::of(limit.as_ref()).is_none() {
            self.problems.remarks.add(
                "this limit is not a value of its datatype, so nothing is within it",
                "correct its text or its datatype",
                graph.show(statement.object),
                [statement.span.clone()],
            );
        }
        let bound = Bound {
            is_min: statement.name.starts_with("min"),
            is_inclusive: statement.name.ends_with("Inclusive"),
        };
        Some(Test::Range(bound, limit.clone()))
    }

    fn text(&mut self, statement: &Statement) -> Option<String> {
        let literal = self.document.graph.literal(statement.object);
        let literal = self.expect(literal, statement, "a string")?;
        Some(literal.value().to_owned())
    }

    fn pattern(&mut self, statement: &Statement) -> Option<Pattern> {
        let source = self.text(statement)?;
        let flags = match self.document.first(statement.subject, "flags") {
            Some(flags) => self.text(&flags)?,
            None => String::new(),
        };
        match regex::with_flags(&source, &flags).and_then(Pattern::new) {
            Ok(pattern) => Some(pattern),
            Err(reason) => {
                self.problems.gaps.add(
                    "this sh:pattern cannot be read",
                    &reason,
                    self.document.graph.show(statement.object),
                    [statement.span.clone()],
                );
                Some(Pattern::in_place_of(&source, reason))
            }
        }
    }

    fn languages(&mut self, statement: &Statement) -> Result<Option<Vec<String>>> {
        let Some(members) = self.members(statement)? else {
            return Ok(None);
        };
        let mut tags = Vec::new();
        for member in members {
            let literal = self.document.graph.literal(member.object);
            let tag = self.expect(literal, &member, "strings in its list");
            tags.extend(tag.map(|tag| tag.value().to_lowercase()));
        }
        Ok(Some(tags))
    }

    fn closed(&mut self, shape: TermId) -> Result<Check> {
        let mut ignored = Vec::new();
        if let Some(statement) = self.document.first(shape, "ignoredProperties") {
            for member in self.members(&statement)?.unwrap_or_default() {
                let iri = self.document.graph.iri(member.object).cloned();
                ignored.extend(self.expect(iri, &member, "IRIs in its list"));
            }
        }
        Ok(Check::Closed(ignored))
    }

    fn list(&mut self, statement: &Statement) -> Result<Option<Vec<TermId>>> {
        let graph = self.document.graph;
        let head = statement.object;
        let is_named = graph.iri(head).is_some_and(|iri| *iri != rdf::NIL);
        if is_named && !self.document.is_described(head) {
            let shown = graph.show(head);
            self.problems.partial.insert(statement.subject);
            self.problems.gaps.add(
                format!("sh:{} takes a list, and is ignored with", statement.name),
                format!("write `sh:{} ( {shown} )`, unless it names a list in a file that was not given", statement.name),
                shown,
                [statement.span.clone()],
            );
            return Ok(None);
        }
        let members = graph.list(head, &statement.span);
        let context = format!("sh:{} takes a list", statement.name);
        members.map(Some).map_err(|error| error.context(context))
    }

    /// The statement once for each member of its list.
    pub fn members<'s>(&mut self, statement: &Statement<'s>) -> Result<Option<Vec<Statement<'s>>>> {
        let about = |object| Statement {
            object,
            ..statement.clone()
        };
        let members = self.list(statement)?;
        Ok(members.map(|members| members.into_iter().map(about).collect()))
    }

    pub fn one_shape(&mut self, statement: &Statement) -> Option<ShapeId> {
        let node = statement.object;
        let term = self.document.term(node);
        if term.is_literal() {
            self.problems.ignore(self.document, statement, "a shape");
            return None;
        }
        if term.is_named_node() && !self.document.is_described(node) {
            self.problems.undefined(self.document, statement, node);
            self.problems.partial.insert(node);
        }
        Some(self.sources.insert_full(Source::Node(node)).0)
    }

    fn shapes(&mut self, statement: &Statement) -> Result<Option<Vec<ShapeId>>> {
        let members = self.members(statement)?;
        Ok(members.and_then(|members| members.iter().map(|it| self.one_shape(it)).collect()))
    }

    fn property(&mut self, statement: &Statement) -> Option<ShapeId> {
        let document = self.document;
        let node = statement.object;
        if document.first(node, "path").is_some() {
            return self.one_shape(statement);
        }
        if document.term(node).is_named_node() && !document.is_described(node) {
            self.problems.undefined(document, statement, node);
            self.problems.partial.insert(statement.subject);
        } else if !document.is_set(node, "deactivated") {
            let expected = "a shape with sh:path";
            self.problems.ignore(document, statement, expected);
        }
        None
    }

    fn qualified(&mut self, statement: &Statement) -> Result<Option<Check>> {
        let Some(named) = self
            .document
            .first(statement.subject, "qualifiedValueShape")
        else {
            // SHACL says that a component without all its parameters is no constraint.
            self.problems.remarks.add(
                format!(
                    "sh:{} needs a sh:qualifiedValueShape beside it, and is ignored with",
                    statement.name
                ),
                "correct the shapes, or the data may not be as meant",
                self.document.graph.show(statement.object),
                [statement.span.clone()],
            );
            return Ok(None);
        };
        let siblings = self.siblings(&named);
        let Some(shape) = self.one_shape(&named) else {
            return Ok(None);
        };
        Ok(Some(Check::Qualified {
            shape,
            siblings,
            count: self.count(statement)?,
            is_max: statement.name == "qualifiedMaxCount",
        }))
    }

    /// The other qualified shapes of the parents' properties, if they must be disjoint from `own`.
    fn siblings(&mut self, own: &Statement) -> Vec<ShapeId> {
        let document = self.document;
        if !document.is_set(own.subject, "qualifiedValueShapesDisjoint") {
            return Vec::new();
        }
        let property = sh("property");
        let parents = document.graph.subjects(&property, own.subject);
        let others = parents
            .flat_map(|parent| document.graph.objects(parent, &property))
            .filter_map(|other| document.first(other, "qualifiedValueShape"))
            .filter(|other| other.object != own.object);
        let shapes: IndexSet<ShapeId> = others.filter_map(|it| self.one_shape(&it)).collect();
        shapes.into_iter().collect()
    }

    /// Where a constraint stands among those of its shape: properties go by their `sh:order`.
    pub fn order(&self, statement: &Statement) -> f64 {
        let document = self.document;
        let given = match statement.name {
            "property" => document.first(statement.object, "order"),
            _ => None,
        };
        given
            .and_then(|order| text_of(document.term(order.object))?.parse().ok())
            .unwrap_or(f64::MAX)
    }
}
