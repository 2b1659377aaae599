//! Circles of dependencies that pass through other nodes.
//!
//! A line may read itself on nodes that all lie earlier, or all later, as a depth in a tree does:
//! such a chain ends.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::routes::{Lie, Route, Site};
use crate::diagnostic::{Diagnostic, Span};
use crate::program::kind::LOCALE;
use crate::program::lower::notices::circle;
use crate::program::whole::Program;
use crate::sample::template::Reference;

#[derive(Default)]
struct Dependencies {
    sites: IndexSet<Site>,
    /// Each reader with what it reads.
    arcs: Vec<(usize, usize, Lie)>,
}

pub fn find(program: &Program, routes: &[Route]) -> Option<Diagnostic> {
    if routes.is_empty() {
        return None;
    }
    let all = Dependencies::of(program, routes);
    let mut endless = all.circles(|lie| lie == Lie::Same).into_iter().chain(
        all.circles(|_| true)
            .into_iter()
            .filter(|circle| !all.ends(circle)),
    );
    let spans = endless
        .next()?
        .into_iter()
        .map(|site| span_of(program, all.sites[site]));
    Some(circle(spans.collect()))
}

fn span_of(program: &Program, site: Site) -> &Span {
    match site {
        Site::Line(kind, line) => &program.kinds[kind].lines[line].span,
        Site::Edge(command, position) => &program.commands[command].edges[position].span,
        Site::Command(command) => &program.commands[command].span,
    }
}

impl Dependencies {
    fn of(program: &Program, routes: &[Route]) -> Self {
        let mut all = Self::default();
        for route in routes {
            for &(met, lie) in &route.meets {
                all.add(route.reader, met, lie);
            }
        }
        for (kind_id, kind) in program.kinds.iter_enumerated() {
            for (id, line) in kind.lines.iter_enumerated() {
                for &needed in line.needs.iter().filter(|&&needed| needed != id) {
                    all.add(
                        Site::Line(kind_id, id),
                        Site::Line(kind_id, needed),
                        Lie::Same,
                    );
                }
                for reference in &line.references {
                    if let Reference::Previous(predicate) = *reference {
                        for read in kind.lines_of(predicate) {
                            all.add(
                                Site::Line(kind_id, id),
                                Site::Line(kind_id, read),
                                Lie::Earlier,
                            );
                        }
                    }
                }
            }
        }
        all.add_locales(program);
        // The rows of a command that creates are settled before anything can follow its edges.
        let picking = program
            .commands
            .iter_enumerated()
            .filter(|(_, command)| command.create.is_none() && !command.paths.is_empty());
        for (id, command) in picking {
            for edge in &command.edges {
                all.add(
                    Site::Edge(id, edge.position),
                    Site::Command(id),
                    Lie::Anywhere,
                );
            }
        }
        all
    }

    /// A realistic value reads its kind's `LOCALE`. Without one, it may read that of any kind, on
    /// a node that was made earlier. Only a `LOCALE` that reads something can close a circle.
    fn add_locales(&mut self, program: &Program) {
        let mut reading = Vec::new();
        for (kind_id, kind) in program.kinds.iter_enumerated() {
            let lines = kind
                .lines_of(LOCALE)
                .filter(|&it| !kind.lines[it].references.is_empty());
            reading.extend(lines.map(|line| (kind_id, line)));
        }
        for (kind_id, kind) in program.kinds.iter_enumerated() {
            let inherits = kind.has_default_locale || kind.lines_of(LOCALE).next().is_none();
            for line in kind.localized.iter().flat_map(|&it| kind.lines_of(it)) {
                let reader = Site::Line(kind_id, line);
                for &(holder, locale) in &reading {
                    if holder == kind_id {
                        self.add(reader, Site::Line(holder, locale), Lie::Same);
                    } else if inherits && kind.settings.contains(&LOCALE) {
                        self.add(reader, Site::Line(holder, locale), Lie::Earlier);
                    }
                }
            }
        }
    }

    fn add(&mut self, reader: Site, read: Site, lie: Lie) {
        let [reader, read] = [reader, read].map(|site| self.sites.insert_full(site).0);
        self.arcs.push((reader, read, lie));
    }

    /// The sets of sites that all depend on each other through such arcs.
    fn circles(&self, counts: impl Fn(Lie) -> bool) -> Vec<IndexSet<usize>> {
        let arcs = self.arcs.iter().filter(|(.., lie)| counts(*lie));
        let graph = DiGraph::<(), ()>::from_edges(
            arcs.map(|&(reader, read, _)| (NodeIndex::new(reader), NodeIndex::new(read))),
        );
        let mut circles = kosaraju_scc(&graph);
        circles.retain(|sites| sites.len() > 1 || graph.contains_edge(sites[0], sites[0]));
        circles
            .into_iter()
            .map(|sites| sites.into_iter().map(NodeIndex::index).collect())
            .collect()
    }

    fn ends(&self, circle: &IndexSet<usize>) -> bool {
        let inside = self
            .arcs
            .iter()
            .filter(|(reader, read, _)| circle.contains(reader) && circle.contains(read));
        let lies: IndexSet<Lie> = inside
            .map(|(.., lie)| *lie)
            .filter(|&lie| lie != Lie::Same)
            .collect();
        lies.len() == 1 && lies[0] != Lie::Anywhere
    }
}
