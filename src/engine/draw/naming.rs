//! From a term back to its integer. A term that names a generated node is never interned.

use std::hash::BuildHasher;

use oxrdf::Term;
use rustc_hash::FxBuildHasher;

use super::values::Drawer;
use crate::diagnostic::Result;
use crate::engine::id::Id;
use crate::engine::populations::Population;
use crate::program::kind::IDENTITY;
use crate::sample::template::Part;
use crate::sample::value::{Drawn, Sampler};

/// The generated node that has this name, or else the interned term.
pub fn identify(drawer: &mut Drawer, term: Term) -> Result<Id> {
    let world = drawer.world;
    let known = world.interner.terms().find(&term);
    if let Term::NamedNode(iri) = &term {
        if let Some(declared) = known.and_then(|known| world.interner.declared(known)) {
            return Ok(declared);
        }
        if let Some(node) = world.interner.numbered_node(&world.program, iri.as_str()) {
            return Ok(node);
        }
        if let Some(node) = templated_node(drawer, iri.as_str())? {
            return Ok(node);
        }
    }
    Ok(known.map_or_else(|| world.interner.intern(term), Id::term))
}

pub fn identify_value(drawer: &mut Drawer, drawn: &Drawn, text: &[u8]) -> Result<Id> {
    identify(drawer, drawer.world.program.tables.term(drawn, text))
}

fn templated_node(drawer: &mut Drawer, iri: &str) -> Result<Option<Id>> {
    let world = drawer.world;
    let wanted = FxBuildHasher.hash_one(iri.as_bytes());
    let mut text = Vec::new();
    for (id, kind) in world.program.kinds.iter_enumerated() {
        if !kind
            .lines_of(IDENTITY)
            .any(|line| may_give(&kind.lines[line].sampler, iri))
        {
            continue;
        }
        for population in world.populations.of(id) {
            let index = by_iri(drawer, population)?;
            let from = index.partition_point(|&(hash, _)| hash < wanted);
            for &(_, node) in index[from..]
                .iter()
                .take_while(|&&(hash, _)| hash == wanted)
            {
                text.clear();
                drawer.first_value(node, IDENTITY, &mut text)?;
                if text == iri.as_bytes() {
                    return Ok(Some(node));
                }
            }
        }
    }
    Ok(None)
}

fn by_iri<'a>(drawer: &mut Drawer, population: &'a Population) -> Result<&'a [(u64, Id)]> {
    if let Some(index) = population.by_iri.get() {
        return Ok(index);
    }
    let mut index = Vec::new();
    let mut text = Vec::new();
    for node in population.nodes() {
        text.clear();
        drawer.first_value(node, IDENTITY, &mut text)?;
        index.push((FxBuildHasher.hash_one(&text[..]), node));
    }
    index.sort_unstable();
    index.shrink_to_fit();
    Ok(population.by_iri.get_or_init(|| index))
}

/// False where a template's first words already rule the IRI out.
fn may_give(sampler: &Sampler, iri: &str) -> bool {
    if let Sampler::Transformed(inner, _) = sampler
        && let Sampler::Template(template) = &**inner
        && let Some(Part::Text(start)) = template.parts.first()
    {
        let is_absolute = start.bytes().windows(3).any(|signs| signs == b"://");
        return !is_absolute || iri.as_bytes().starts_with(start.bytes());
    }
    true
}
