//! What the optimizer chose for each command, in words.

use indexmap::{IndexMap, IndexSet};

use crate::api::figures::{amount, bytes};
use crate::engine::estimate::{CommandEstimate, Estimate};
use crate::program::Program;
use crate::program::command::{Caching, Clause, Command};
use crate::program::kind::{GRAPH, Kind, LOCALE, Line};
use crate::program::shaping::{Reach, Shaping};
use crate::rdf::graph::Direction;
use crate::sample::template::{NameId, PathId};
use crate::sample::value::Sampler;

/// Each command as written, the rounds of a `REPEAT` together, with its notes.
pub fn by_command(estimate: &Estimate) -> Vec<(&str, Vec<String>)> {
    let mut merged: IndexMap<_, (&Command, CommandEstimate)> = IndexMap::new();
    for (command, figures) in estimate.program.commands.iter().zip(&estimate.commands) {
        let (_, sum) = merged
            .entry((&command.text, command.span.start))
            .or_insert((
                command,
                CommandEstimate {
                    triples: 0.0,
                    memory: 0.0,
                    ..figures.clone()
                },
            ));
        sum.triples += figures.triples;
        sum.memory += figures.memory;
    }
    merged
        .into_values()
        .map(|(command, figures)| {
            (
                command.text.as_str(),
                notes(&estimate.program, command, &figures),
            )
        })
        .collect()
}

fn notes(program: &Program, command: &Command, figures: &CommandEstimate) -> Vec<String> {
    let has_loose_edges = command.edges_from(None).next().is_some();
    let place = match (has_loose_edges, figures.is_fused) {
        (false, _) => "",
        (true, true) => ", written with their subjects",
        (true, false) => ", written in a pass of their own",
    };
    let mut notes = vec![format!("{} triples{place}", amount(figures.triples))];
    let hidden = command.edges.iter().filter(|edge| !edge.is_written);
    let hidden = listed(
        program,
        hidden.flat_map(|edge| edge.predicates.iter().copied()),
    );
    notes.extend(hidden.map(|names| format!("does not write {names}")));
    for kind in command.created_kinds() {
        let kind = &program.kinds[kind];
        let name = program.show(kind.name);
        notes.extend(of_kind(program, kind).map(|note| format!("{name} {note}")));
    }
    let mut number = 0;
    for clause in &command.clauses {
        number += usize::from(!clause.is_continuation);
        let own = describe(clause)
            .into_iter()
            .chain(shape(program, &clause.shaping));
        notes.extend(own.map(|note| format!("FOR {number}: {note}")));
    }
    notes.extend(kept(program, command, figures));
    notes
}

/// Each predicate once, or `None` if there are none.
fn listed(program: &Program, predicates: impl Iterator<Item = NameId>) -> Option<String> {
    let names: IndexSet<String> = predicates.map(|name| program.show(name)).collect();
    (!names.is_empty()).then(|| Vec::from_iter(names).join(", "))
}

fn kept(program: &Program, command: &Command, figures: &CommandEstimate) -> Option<String> {
    let of_nodes = command.create.iter().flat_map(|create| &create.kept);
    let kept_edges = command.edges.iter().filter(|edge| edge.is_kept);
    let queried = of_nodes.chain(kept_edges.flat_map(|edge| &edge.predicates));
    let held = [
        listed(program, queried.copied()).map(|names| format!("{names} for later queries")),
        listed(program, figures.indexed.iter().copied())
            .map(|names| format!("an index of {names} for paths")),
        figures.is_stored.then(|| "its own rows".into()),
    ];
    let held = Vec::from_iter(held.into_iter().flatten());
    let size = bytes(figures.memory as u64);
    (!held.is_empty()).then(|| format!("keeps {} ({size})", held.join(", and ")))
}

/// What the output does not show of a kind. Each note follows its name.
fn of_kind(program: &Program, kind: &Kind) -> impl Iterator<Item = String> {
    let lines = |is_meant: fn(&Line) -> bool| {
        let meant = kind
            .lines
            .iter()
            .filter(|line| line.gives_triples() && is_meant(line));
        listed(program, meant.map(|line| line.predicate))
    };
    let computed =
        lines(|line| matches!(line.sampler, Sampler::Computed(_)) || line.paths().next().is_some());
    let cells = lines(|line| matches!(line.sampler, Sampler::Cells(_)));
    let carried = listed(program, kind.carried.iter().copied());
    let notes = [
        locale(kind).map(|source| format!("has {source}")),
        graph(kind).map(|source| format!("is in {source}")),
        cells.map(|names| format!("takes {names} from a row")),
        computed.map(|names| format!("computes {names}")),
        carried.map(|names| format!("reads {names} of the previous node")),
        lines(|line| !line.is_written).map(|names| format!("does not write {names}")),
    ];
    notes.into_iter().flatten()
}

fn locale(kind: &Kind) -> Option<&'static str> {
    match kind.lines_of(LOCALE).next() {
        Some(_) if kind.has_default_locale => Some("the plan's LOCALE, unless it inherits one"),
        Some(_) => Some("its own LOCALE"),
        None if kind.settings.contains(&LOCALE) => {
            Some("the locale of the node that it is created for")
        }
        None => None,
    }
}

fn graph(kind: &Kind) -> Option<&'static str> {
    match kind.lines_of(GRAPH).next() {
        Some(_) => Some("its own GRAPH"),
        None if kind.settings.contains(&GRAPH) => {
            Some("the graph of the node that it is created for")
        }
        None => None,
    }
}

/// Which nodes a pick that shapes the graph takes.
fn shape(program: &Program, shaping: &Shaping) -> Option<String> {
    let before = shaping.before.as_ref().map(|before| match before.depth {
        Some(depth) => format!("the parent in a tree of depth {depth} at most"),
        None if before.is_tree() => "the parent in a tree".into(),
        None => "earlier nodes only".into(),
    });
    let nearby = shaping.nearby.as_ref().map(|nearby| {
        let share = nearby.share.map(|share| format!("{:.0}% ", share * 100.0));
        share.unwrap_or_default() + &reach(program, nearby.reach)
    });
    let one_way = shaping
        .one_way
        .map(|_| "no two nodes pick each other".into());
    let parts = [before, nearby, one_way].into_iter().flatten();
    parts.reduce(|all, part| format!("{all}; {part}"))
}

fn reach(program: &Program, reach: Reach) -> String {
    let path = |id: PathId| {
        let steps = program.paths[id.0]
            .steps
            .iter()
            .map(|step| match step.direction {
                Direction::Forward => program.show(step.predicate),
                Direction::Backward => format!("^{}", program.show(step.predicate)),
            });
        Vec::from_iter(steps).join("/")
    };
    match reach {
        Reach::Along(along) => format!("from the end of {}", path(along)),
        Reach::Community {
            sharing: None,
            size,
        } => format!("from a community of about {size}"),
        Reach::Community {
            sharing: Some(shared),
            size,
        } => format!(
            "from a community of about {size} that shares {}",
            path(shared)
        ),
    }
}

fn describe(clause: &Clause) -> Option<String> {
    let rejection = (!clause.unlike.is_empty() || clause.is_distinct_pair)
        .then_some("!= is met while sampling".to_owned());
    let query = clause.query.as_ref().map(|query| {
        let caching = match clause.caching {
            Caching::Cached => "cached, since the same inputs come again",
            Caching::Useless if clause.is_continuation || clause.columns.start == 0 => {
                "not cached, since it runs once"
            }
            Caching::Useless => "not cached, since no input comes twice",
            Caching::Off => "not cached",
        };
        format!(
            "{}, {caching}",
            if query.native.is_some() {
                "native join"
            } else {
                "general SPARQL"
            }
        )
    });
    query
        .into_iter()
        .chain(rejection)
        .reduce(|query, rejection| format!("{query}; {rejection}"))
}
