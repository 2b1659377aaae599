//! Constants, and choices among samplers.

use indexmap::IndexMap;
use oxrdf::Term;

use crate::program::tables::Tables;
use crate::sample::grid::Grid;
use crate::sample::stream::Weights;
use crate::sample::value::{Choice, Drawn, Form, Sampler};

pub fn constant(tables: &mut Tables, term: &Term) -> Sampler {
    let (form, text) = Form::of(term);
    let mut drawn = Drawn::of(tables.form(form));
    if let Term::NamedNode(iri) = term {
        drawn.name = Some(tables.name(iri));
    }
    if let Term::Literal(literal) = term
        && let Some((grid, units, _)) = Grid::place(literal.as_ref())
    {
        drawn.rank = units.saturating_mul(grid.step());
    }
    Sampler::Constant(text.as_bytes().into(), drawn)
}

/// Merges repeated constants, adding their weights. `None` if nothing has any weight.
pub fn choice_of(given: Vec<(Sampler, f64)>) -> Option<Sampler> {
    let mut options = Vec::new();
    let mut weights: Vec<f64> = Vec::new();
    let mut constants = IndexMap::new();
    for (option, weight) in given.into_iter().filter(|(_, weight)| *weight > 0.0) {
        let at = match &option {
            Sampler::Constant(text, drawn) => *constants
                .entry((text.clone(), drawn.form))
                .or_insert(options.len()),
            _ => options.len(),
        };
        if at == options.len() {
            options.push(option);
            weights.push(0.0);
        }
        weights[at] += weight;
    }
    let first = *weights.first()?;
    let is_uneven = weights.iter().any(|&weight| weight != first);
    Some(Sampler::Choice(Choice {
        is_dictionary: constants.len() == options.len(),
        options,
        weights: is_uneven.then(|| Weights::new(weights)),
        by: None,
    }))
}
