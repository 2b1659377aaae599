//! Ties the lines of a kind to those that they depend on, and finds an order to draw them in.

use index_vec::{IndexVec, index_vec};
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::lines::Draft;
use super::room::{check_comparable, leave_room, rank_computed_values};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Mode, Relation};
use crate::program::branches::OneOf;
use crate::program::kind::{IDENTITY, Line, LineId};
use crate::program::lower::notices::circle;
use crate::program::tables::Tables;
use crate::rdf::graph::reachable;
use crate::sample::template::{NameId, Reference};

type Drafts = IndexVec<LineId, Draft>;

/// The lines that one line depends on.
#[derive(Default)]
struct Sources {
    avoids: Vec<LineId>,
    reads: Vec<LineId>,
    bounds: Vec<(Relation, LineId)>,
}

/// The lines, and the order to draw them in.
pub fn connect(
    mut drafts: Drafts,
    choices: &[OneOf],
    tables: &mut Tables,
) -> Result<(IndexVec<LineId, Line>, Vec<LineId>)> {
    let node = |line: LineId| NodeIndex::new(line.index());
    let line_of = |node: NodeIndex| LineId::new(node.index());
    let mut graph = DiGraph::<(), ()>::new();
    for _ in &drafts {
        graph.add_node(());
    }
    for at in drafts.indices() {
        let Sources {
            avoids,
            reads,
            bounds,
        } = sources(&drafts, at, choices, tables)?;
        for &other in avoids
            .iter()
            .chain(&reads)
            .chain(bounds.iter().map(|(_, other)| other))
        {
            graph.update_edge(node(other), node(at), ());
        }
        drafts[at].line.avoids = avoids;
        drafts[at].line.bounds = bounds;
        drafts[at].line.references = drafts[at]
            .references
            .iter()
            .map(|(reference, _)| reference.clone())
            .collect();
    }
    let mut lines: IndexVec<LineId, Line> = drafts.into_iter().map(|draft| draft.line).collect();
    let order = toposort(&graph, None).map_err(|_| {
        let mut circles = kosaraju_scc(&graph).into_iter();
        let is_circle =
            |nodes: &Vec<NodeIndex>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        let nodes = circles
            .find(is_circle)
            .expect("a graph without an order has a circle");
        circle(
            nodes
                .into_iter()
                .map(|node| &lines[line_of(node)].span)
                .collect(),
        )
    })?;
    let order: Vec<LineId> = order.into_iter().map(line_of).collect();
    let mut rank: IndexVec<LineId, usize> = index_vec![0; order.len()];
    for (place, &line) in order.iter().enumerate() {
        rank[line] = place;
    }
    for (at, line) in lines.iter_mut_enumerated() {
        let direct = |line| {
            graph
                .neighbors_directed(node(line), petgraph::Incoming)
                .map(line_of)
        };
        line.needs = reachable([at], direct).into_iter().collect();
        line.needs.sort_by_key(|&need| rank[need]);
    }
    rank_computed_values(&mut lines, tables)?;
    for &line in order.iter().rev() {
        leave_room(&mut lines, line)?;
    }
    Ok((lines, order))
}

fn sources(drafts: &Drafts, at: LineId, choices: &[OneOf], tables: &Tables) -> Result<Sources> {
    let draft = &drafts[at];
    let lines_of = |predicate: NameId| {
        // On its own predicate, a line sees the lines before it.
        let is_visible = move |other: LineId| predicate != draft.line.predicate || other < at;
        let is_meant = move |other: &Line| {
            other.predicate == predicate && can_meet(other, &draft.line, choices)
        };
        drafts
            .indices()
            .filter(move |&other| is_visible(other) && is_meant(&drafts[other].line))
    };
    let mut sources = Sources::default();
    if draft.line.chooses.is_none() {
        sources.avoids.extend(lines_of(draft.line.predicate));
    }
    for guard in draft
        .line
        .guard
        .iter()
        .flat_map(|guard| guard.chain(choices))
    {
        if choices[guard.choice].is_computed {
            sources.reads.extend(
                drafts
                    .indices()
                    .find(|&other| drafts[other].line.chooses == Some(guard.choice)),
            );
        }
    }
    for (relation, predicate, span) in &draft.relations {
        for other in lines_of(*predicate) {
            if *relation == Relation::Unlike {
                sources.avoids.push(other);
            } else {
                check_comparable(&draft.line, &drafts[other].line, span, tables)?;
                sources.bounds.push((*relation, other));
            }
        }
    }
    for (reference, span) in &draft.references {
        match reference {
            Reference::Own(predicate)
                if *predicate == draft.line.predicate
                    && draft.line.sampler.computes()
                    && lines_of(*predicate).next().is_none() =>
            {
                return Err(circle(vec![&draft.line.span]));
            }
            Reference::Own(predicate) => sources.reads.extend(lines_of(*predicate)),
            Reference::Id if draft.line.predicate == IDENTITY => {
                return Err(Diagnostic::at(span, "an ID cannot be made from itself"));
            }
            Reference::Id => sources.reads.extend(lines_of(IDENTITY)),
            _ => {}
        }
    }
    Ok(sources)
}

/// Whether one node can have both lines.
fn can_meet(a: &Line, b: &Line, choices: &[OneOf]) -> bool {
    let (Some(a), Some(b)) = (a.guard, b.guard) else {
        return true;
    };
    !a.chain(choices).any(|a| {
        b.chain(choices)
            .any(|b| a.choice == b.choice && a.branch != b.branch)
    })
}

/// The place of the `ID`, unless it draws on something that tells nodes apart.
pub fn plain_identity(drafts: &Drafts) -> Option<Span> {
    let of = |predicate: NameId| {
        drafts
            .iter()
            .filter(move |draft| draft.line.predicate == predicate)
    };
    let identity = of(IDENTITY).next()?;
    let sources = reachable([IDENTITY], |predicate| of(predicate).flat_map(Draft::reads));
    let is_distinctive = |draft: &Draft| {
        draft.line.mode == Mode::Global || draft.references.len() > draft.reads().count()
    };
    (!sources.into_iter().flat_map(of).any(is_distinctive)).then(|| identity.line.span.clone())
}
