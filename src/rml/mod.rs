//! From an RML or R2RML mapping and its sources to shapes, and to the plan of a synthetic twin.

mod generate;
mod groups;
pub(crate) mod mapping;
mod profile;
pub(crate) mod read;
mod shapes;
mod source;
mod targets;
mod template;
mod twin;
mod values;

use crate::compile::{Options, compile};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::Plan;
use crate::rdf::input::Input;
use crate::rdf::read::read_located;
use crate::shacl::write;
use groups::Group;
use mapping::Mapping;
pub use profile::Sources;
use profile::{MapProfile, Profile};
use values::Describer;

pub struct Derived {
    pub shacl: String,
    pub shape_count: usize,
    pub twin: Option<Plan>,
}

/// `least_sharing` asks for a twin, in which a value is copied if that many nodes share it.
pub fn derive(
    mapping: &Mapping,
    sources: Sources,
    least_sharing: Option<u64>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Derived> {
    let profile = Profile::new(mapping, sources, warnings)?;
    let groups = groups::groups(mapping, &profile);
    let describer = Describer {
        profile: &profile,
        has_twin: least_sharing.is_some(),
    };
    let shapes = shapes::shapes(mapping, &groups, &describer, warnings)?;
    let header = if profile.maps.iter().any(Option::is_some) {
        "Derived by graphplan from a mapping. Counts, lengths and ranges are those of its sources."
    } else {
        "Derived by graphplan from a mapping alone, without its sources."
    };
    let shacl = write::turtle(&shapes, &[header.into()]);
    let twin =
        least_sharing.map(
            |least| match twin::observe(mapping, &groups, &describer, least) {
                Some(model) => Ok(model.into_plan(least)),
                None => compiled(
                    &shacl,
                    obstacle_to_twin(mapping, &profile, &groups),
                    warnings,
                ),
            },
        );
    Ok(Derived {
        twin: twin.transpose()?,
        shape_count: shapes.all.iter().filter(|it| it.is_declared).count(),
        shacl,
    })
}

/// The part of the mapping that keeps its graph from being known whole.
fn obstacle_to_twin<'a>(mapping: &'a Mapping, profile: &Profile, groups: &[Group]) -> &'a Span {
    let unread = profile.maps.iter().position(Option::is_none);
    let open = groups
        .iter()
        .find(|group| group.is_open)
        .map(|group| group.maps[0]);
    let has_unknown_rule =
        |map: &Option<MapProfile>| map.iter().any(|map| map.triples.contains(&None));
    let computed = profile.maps.iter().position(has_unknown_rule);
    &mapping.maps[unread.or(open).or(computed).unwrap_or(0)]
        .source
        .span
}

fn compiled(shacl: &str, obstacle: &Span, warnings: &mut Vec<Diagnostic>) -> Result<Plan> {
    warnings.push(
        Diagnostic::warning(
            "the plan is compiled from the shapes, without the sources' sizes and distributions",
        )
        .label(obstacle, "not all that this map gives is known")
        .help("those need records for every triples map, and a mapping without functions"),
    );
    let name = "the derived shapes";
    let graph = read_located([Input::from_text(name, shacl)])?;
    compile(&graph, name, Options::default(), warnings)
}
