//! What was achieved for each parameter, beside what was asked.

use super::config::{Config, Parameter};
use super::layout::{Group, Layout};
use super::steering::spread;
use crate::diagnostic::Diagnostic;

/// How far a mean may be from what was asked, on top of what rounding explains.
const TOLERANCE: f64 = 0.05;

pub struct Measure {
    pub parameter: Parameter,
    pub achieved: f64,
    /// A larger difference is warned of.
    tolerance: f64,
}

impl Measure {
    pub(super) fn count(parameter: Parameter, count: usize) -> Self {
        Self {
            parameter,
            achieved: count as f64,
            tolerance: 0.0,
        }
    }

    /// A switch is on if anything `uses` it. It only allows something, so it is never missed.
    pub(super) fn switch(parameter: Parameter, uses: usize) -> Self {
        Self {
            tolerance: 1.0,
            ..Self::count(parameter, uses.min(1))
        }
    }

    /// `part` of `all`, where the part comes in multiples of `step`.
    pub(super) fn share(parameter: Parameter, part: usize, all: usize, step: usize) -> Self {
        let all = all.max(1) as f64;
        Self {
            parameter,
            achieved: part as f64 / all,
            tolerance: step as f64 / 2.0 / all + 1e-9,
        }
    }

    /// The mean of `count` whole numbers.
    pub(super) fn mean(parameter: Parameter, sum: f64, count: f64) -> Self {
        Self {
            parameter,
            achieved: if count > 0.0 { sum / count } else { 0.0 },
            tolerance: if count > 0.0 {
                TOLERANCE + 0.5 / count
            } else {
                f64::INFINITY
            },
        }
    }

    pub fn is_met(&self, config: &Config) -> bool {
        (self.achieved - config.asked(self.parameter)).abs() <= self.tolerance
    }
}

pub(super) fn of_graph(layout: &Layout) -> Vec<Measure> {
    let ontology = layout.ontology;
    let typed = || layout.groups.iter().filter(|group| !group.types.is_empty());
    let sum = |value: &dyn Fn(&Group) -> f64| -> f64 {
        typed().map(|group| group.size as f64 * value(group)).sum()
    };
    let depth = |group: &Group| {
        let depths = group
            .types
            .iter()
            .map(|&class| ontology.depth(class) as f64);
        depths.sum::<f64>() / group.types.len() as f64
    };
    let entities = layout.groups.iter().map(|it| it.size as usize).sum();
    let with_types = sum(&|_| 1.0);
    let mut triples = vec![0.0; ontology.properties.len()];
    for link in &layout.links {
        triples[link.property] += (link.walked * link.picks) as f64;
    }
    let of_links = triples
        .into_iter()
        .zip(&ontology.properties)
        .filter(|(_, property)| !property.has_literals);
    let triples = Vec::from_iter(of_links.map(|(count, _)| count));
    let total = layout.total() as f64;
    let multityped = typed().filter(|group| group.types.len() > 1).count();
    vec![
        Measure::count(Parameter::Entities, entities),
        Measure {
            parameter: Parameter::Triples,
            achieved: total,
            tolerance: total / 100.0,
        },
        Measure {
            parameter: Parameter::Balance,
            achieved: 1.0 - spread(&triples),
            tolerance: TOLERANCE + 0.5 * triples.len() as f64 / total,
        },
        Measure::share(
            Parameter::Untyped,
            entities - with_types as usize,
            entities,
            1,
        ),
        Measure::mean(Parameter::TypeDepth, sum(&depth), with_types),
        Measure::switch(Parameter::Multityping, multityped),
        Measure::mean(
            Parameter::Types,
            sum(&|group| group.types.len() as f64),
            with_types,
        ),
    ]
}

pub(super) fn unlinked_entities(layout: &Layout, config: &Config) -> Option<Diagnostic> {
    let unlinked = layout.groups.iter().filter(|group| !group.is_covered);
    let count: u64 = unlinked.map(|group| group.size).sum();
    let warning = Diagnostic::warning(format!(
        "up to {count} entities may be in no relation, and have only their type or `a owl:Thing`"
    ));
    let span = config
        .span(Parameter::Triples)
        .or(config.span(Parameter::Entities))
        .or(config.first_span())
        .cloned()
        .unwrap_or_default();
    let help = "ask for more triples than entities, and for some relations that are not functional";
    (count > 0).then(|| {
        warning
            .label(&span, "these do not reach them all")
            .help(help)
    })
}

/// One warning for each value that the user gave and did not get.
pub fn misses(measures: &[Measure], config: &Config) -> Vec<Diagnostic> {
    let warning = |measure: &Measure| {
        let parameter = measure.parameter;
        let span = config.span(parameter).filter(|_| !measure.is_met(config))?;
        let [asked, achieved] =
            [config.asked(parameter), measure.achieved].map(|it| parameter.show(it));
        let message = format!(
            "{} is {achieved}, not the {asked} asked for",
            parameter.key()
        );
        Some(
            Diagnostic::warning(message)
                .label(span, "this is the best effort")
                .help(rivals(parameter)),
        )
    };
    measures.iter().filter_map(warning).collect()
}

/// What the parameter competes with.
fn rivals(parameter: Parameter) -> &'static str {
    use Parameter::*;
    match parameter {
        Classes | MaxDepth | MeanDepth | Inheritance => {
            "no tree of this many classes has this depth, mean depth and inheritance ratio together"
        }
        Disjointness => {
            "it is at most 0.5, and a class is never disjoint with one above or below it"
        }
        Specificity | TypeDepth => "depths run from 1 to that of the deepest class",
        Relations | Profiled | ProfileSide => "a reflexive relation has no domain or range",
        Share(_) | Inverses | Subproperties => {
            "reflexive and transitive relations are never irreflexive, asymmetric or functional either \
             way, and symmetric ones never asymmetric; inverses and subproperties share these limits"
        }
        Entities | Triples | Balance => {
            "the entities have too few pairs for some relations; a functional one has at most one \
             triple for each entity"
        }
        Untyped | Multityping | Types => {
            "an entity's types are classes of one depth, no two of them disjoint, and at least one"
        }
    }
}
