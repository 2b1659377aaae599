//! Finds the blueprints that `--root` names.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term};

use crate::compile::layout::names::shapes_of;
use crate::compile::solve::{BlueprintId, Solution};
use crate::diagnostic::{Diagnostic, Result, some_of};
use crate::rdf::vocab;

/// `name` is a class or a node shape: its IRI, its prefixed name, or its local name alone.
pub fn instances(solution: &Solution, name: &str) -> Result<Vec<BlueprintId>> {
    let shapes = solution.theory.shapes;
    let mut classes: IndexMap<NamedNode, Vec<BlueprintId>> = IndexMap::new();
    let mut node_shapes: IndexMap<NamedNode, Vec<BlueprintId>> = IndexMap::new();
    for &id in solution
        .reached
        .iter()
        .filter(|&&id| !solution[id].is_fixed())
    {
        let types = solution[id].types.iter();
        let above: IndexSet<_> = types.flat_map(|it| solution.theory.ancestry(it)).collect();
        for class in above {
            classes.entry(class).or_default().push(id);
        }
        for shape in shapes_of(solution, id) {
            if let Term::NamedNode(iri) = &shapes.all[shape].node {
                node_shapes.entry(iri.clone()).or_default().push(id);
            }
        }
    }
    let prefixes = shapes.prefixes.clone().with_well_known();
    let whole = match name.split_once(':') {
        Some((prefix, local)) if let Some(namespace) = prefixes.get(prefix) => {
            format!("{namespace}{local}")
        }
        _ => name.trim_matches(['<', '>']).to_owned(),
    };
    let is_meant =
        |iri: &NamedNode| iri.as_str() == whole || vocab::local_name(iri.as_str()) == name;
    for named in [&classes, &node_shapes] {
        let meant: Vec<&NamedNode> = named.keys().filter(|iri| is_meant(iri)).collect();
        match meant[..] {
            [] => {}
            [one] => return Ok(named[one].clone()),
            _ => {
                let names: Vec<String> = meant.iter().map(|&iri| prefixes.iri(iri)).collect();
                let error = Diagnostic::error(format!("--root {name} could mean several classes"));
                return Err(error.help(format!("write one of {}", some_of(&names, 12))));
            }
        }
    }
    let known = if classes.is_empty() {
        node_shapes
    } else {
        classes
    };
    let names: Vec<String> = known.keys().map(|iri| prefixes.iri(iri)).collect();
    let error = Diagnostic::error(format!(
        "--root {name}: the shapes give no nodes of that class"
    ));
    Err(error
        .help(format!("they give {}", some_of(&names, 12)))
        .suggest(name, names))
}
