//! An inferred schema in ShEx's compact syntax.

use oxrdf::vocab::rdf;

use super::data::Data;
use super::lattice::{Range, Vote, stem};
use super::schema::{Object, Shape, TripleConstraint};
use crate::shacl::model::Target;
use crate::shacl::write::comment;

/// A longer predicate sticks out rather than pushing the whole column aside.
const WIDEST_PREDICATE: usize = 36;

pub fn compact(data: &Data, schema: &[Shape], header: &[String]) -> String {
    let mut prefixes = data.graph.prefixes.clone();
    let mut body = String::new();
    for shape in schema {
        let Some(label) = shape.label.as_ref().map(|label| prefixes.iri(label)) else {
            continue;
        };
        // ShEx keeps its targets outside the schema, in a shape map.
        let entries = shape.sample.targets.iter().map(|target| match target {
            Target::Class(class) => format!("{{FOCUS a {}}}@{label}", prefixes.iri(class)),
            Target::SubjectsOf(link) => format!("{{FOCUS {} _}}@{label}", prefixes.iri(link)),
            Target::ObjectsOf(link) => format!("{{_ {} FOCUS}}@{label}", prefixes.iri(link)),
            Target::Node(node) => format!("{}@{label}", prefixes.term(node)),
        });
        let shape_map = comment(&entries.collect::<Vec<_>>());
        body += &format!("\n{shape_map}{label} {}\n", block(data, schema, shape, ""));
    }
    prefixes.retain_used_in(&body);
    let declarations = prefixes.iter();
    let declarations = declarations.map(|(name, iri)| format!("PREFIX {name}: <{iri}>\n"));
    comment(header) + &declarations.collect::<String>() + &body
}

fn block(data: &Data, schema: &[Shape], shape: &Shape, indent: &str) -> String {
    let predicate = |constraint: &TripleConstraint| {
        if constraint.predicate == rdf::TYPE {
            "a".into()
        } else {
            data.graph.prefixes.iri(&constraint.predicate)
        }
    };
    let widths = shape.constraints.iter().map(|it| predicate(it).len());
    let width = widths
        .filter(|&it| it <= WIDEST_PREDICATE)
        .max()
        .unwrap_or(0);
    let inner = format!("{indent}  ");
    let lines = shape.constraints.iter().map(|constraint| {
        let cardinality = &constraint.cardinality;
        let mark = match (cardinality.is_optional, cardinality.is_repeated) {
            (false, false) => "",
            (true, false) => " ?",
            (false, true) => " +",
            (true, true) => " *",
        };
        let object = object(data, schema, constraint, &inner);
        format!(
            "{inner}{:width$}  {object}{mark} ;\n",
            predicate(constraint)
        )
    });
    format!("{{\n{}{indent}}}", lines.collect::<String>())
}

fn object(data: &Data, schema: &[Shape], constraint: &TripleConstraint, indent: &str) -> String {
    let graph = data.graph;
    let prefixes = &data.graph.prefixes;
    let set = |members: &mut dyn Iterator<Item = _>| {
        let mut shown = Vec::from_iter(members.map(|id| graph.show(id)));
        shown.sort_unstable();
        format!("[{}]", shown.join(" "))
    };
    let own = match &constraint.object {
        Object::Shape(id) => match &schema[*id].label {
            Some(label) => format!("@{}", prefixes.iri(label)),
            None => block(data, schema, &schema[*id], indent),
        },
        Object::List(members) => set(&mut members.iter().copied()),
        Object::Value(Vote::Only(value), _) => set(&mut std::iter::once(*value)),
        Object::Value(Vote::Range(id), datatypes) => match data.lattice.range(*id) {
            Range::Any => ".".into(),
            Range::Literal => "LITERAL".into(),
            Range::NonLiteral => "NONLITERAL".into(),
            Range::Blank => "BNODE".into(),
            Range::Iri => "IRI".into(),
            Range::Prefix(start) => format!("[{}~]", stem(start, prefixes)),
            Range::Datatype(_) => {
                Vec::from_iter(datatypes.iter().map(|it| prefixes.iri(it))).join(" OR ")
            }
        },
    };
    let has_types = |id: usize| {
        schema[id]
            .constraints
            .iter()
            .any(|it| it.predicate == rdf::TYPE)
    };
    let is_implied = matches!(constraint.object, Object::Shape(id) if has_types(id));
    let Some(class) = constraint.class.filter(|_| !is_implied) else {
        return own;
    };
    // ShEx has no sh:class, and does not follow rdfs:subClassOf.
    let types = graph.subclasses(class).into_iter();
    let types = set(&mut types.filter(|class| data.classes.contains_key(class)));
    match own.as_str() {
        "." => format!("EXTRA a {{ a {types} + }}"),
        _ => format!("{own} AND EXTRA a {{ a {types} + }}"),
    }
}
