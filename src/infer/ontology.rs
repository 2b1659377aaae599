//! Schema patterns from an RDFS ontology: a class has the properties whose domain it is in.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, NamedNodeRef};

use super::names::{Names, word};
use super::pattern::{Filter, Holder, Outline, Pattern};
use super::sample::Selection;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::rdf::graph::{Graph, reachable};
use crate::rdf::terms::TermId;
use crate::rdf::vocab::{self, OWL};

/// An outline for each named class of the ontology, which is called `name`.
pub fn outlines(ontology: &Graph, name: &str) -> Result<Vec<Outline>> {
    let pairs = |predicate: NamedNodeRef| {
        let predicate = ontology.id(predicate);
        let facts = ontology.facts().iter();
        facts.filter_map(move |&[s, p, o]| (Some(p) == predicate).then_some((s, o)))
    };
    let metaclasses = [
        ontology.id(rdfs::CLASS),
        ontology.id(&vocab::term(OWL, "Class")),
    ];
    let declared = pairs(rdf::TYPE).filter(|(_, sort)| metaclasses.contains(&Some(*sort)));
    let mut classes: IndexSet<TermId> = declared.map(|(class, _)| class).collect();
    classes.extend(pairs(rdfs::SUB_CLASS_OF).flat_map(<[TermId; 2]>::from));

    let properties = pairs(rdfs::DOMAIN).chain(pairs(rdfs::SUB_PROPERTY_OF));
    let mut domains = IndexMap::<TermId, Vec<TermId>>::new();
    for (property, _) in properties {
        let named = inherited(ontology, property, rdfs::DOMAIN)?;
        classes.extend(&named);
        domains.insert(property, named);
    }

    let mut first_mentions = IndexMap::<TermId, Span>::new();
    for place in [0, 2] {
        for (at, fact) in ontology.facts().iter().enumerate() {
            first_mentions
                .entry(fact[place])
                .or_insert_with(|| ontology.span(at));
        }
    }
    let mut names = Names::default();
    let mut outlines = Vec::new();
    for class in classes {
        let Some(iri) = ontology.iri(class) else {
            continue;
        };
        let above = reachable([class], |it| ontology.objects(it, rdfs::SUB_CLASS_OF));
        let span = first_mentions[&class].clone();
        let types = (
            Filter::Predicate(rdf::TYPE.into()),
            Holder::List,
            span.clone(),
        );
        let mut constraints = vec![types];
        for (&property, domain) in &domains {
            if let Some(predicate) = ontology.iri(property).filter(|it| **it != rdf::TYPE)
                && domain.iter().any(|class| above.contains(class))
            {
                let range = iris(ontology, inherited(ontology, property, rdfs::RANGE)?);
                let filter = Filter::Predicate(predicate.clone());
                constraints.push((
                    filter,
                    Holder::Value(range),
                    first_mentions[&property].clone(),
                ));
            }
        }
        outlines.push(Outline {
            label: names.fresh_shape(&format!("{}Shape", word(iri.as_str()))),
            selection: Selection {
                hierarchy: iris(ontology, ontology.subclasses(class)),
                ..Selection::default()
            },
            pattern: Rc::new(Pattern { constraints }),
            span,
        });
    }
    if domains.values().all(Vec::is_empty) {
        return Err(Diagnostic::error(format!("{name} gives no property an rdfs:domain"))
            .help("an ontology says by its domains which properties a class has; without them, leave out --pattern"));
    }
    Ok(outlines)
}

/// The domains or ranges of a property and of those above it, with unions taken apart.
fn inherited(ontology: &Graph, property: TermId, axiom: NamedNodeRef) -> Result<Vec<TermId>> {
    let properties = reachable([property], |it| ontology.objects(it, rdfs::SUB_PROPERTY_OF));
    let mut classes = Vec::new();
    for class in (properties.into_iter()).flat_map(|property| ontology.objects(property, axiom)) {
        match ontology.object(class, &vocab::term(OWL, "unionOf")) {
            Some(members) => classes.extend(ontology.list(members, &Span::default())?),
            None => classes.push(class),
        }
    }
    Ok(classes)
}

fn iris(ontology: &Graph, ids: impl IntoIterator<Item = TermId>) -> Vec<NamedNode> {
    let named = ids.into_iter().filter_map(|id| ontology.iri(id));
    named.cloned().collect()
}
