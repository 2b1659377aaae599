//! Walks each path over the kinds, to find the lines and edges that it can meet.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::program::command::{Command, CommandId, Edge, End, Slot};
use crate::program::kind::{KindId, LineId};
use crate::program::lower::constants::Constants;
use crate::program::path::{Path, Start, Step};
use crate::program::tables::TYPE;
use crate::program::whole::Program;
use crate::rdf::graph::Direction;
use crate::sample::template::{NameId, PathId};

/// What gives values or links, and may read others to do so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    Line(KindId, LineId),
    Edge(CommandId, usize),
    /// Its counts and picks.
    Command(CommandId),
}

/// Where a node lies from another, in the order in which they are made.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lie {
    Same,
    Earlier,
    Later,
    Anywhere,
}

pub struct Route {
    pub path: PathId,
    pub reader: Site,
    /// As far as something leads.
    pub steps: Vec<Step>,
    /// All that it meets, with where the node that has it lies from the reader's.
    pub meets: IndexSet<(Site, Lie)>,
    pub end: Reached,
}

/// What may be at one point of a path.
#[derive(Clone, Default)]
pub struct Reached {
    pub kinds: BTreeSet<KindId>,
    /// The lines and edges whose values may be there.
    pub values: Vec<Site>,
    /// So may any other term.
    pub is_open: bool,
}

impl Lie {
    fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Same, other) | (other, Self::Same) => other,
            _ if self == next => self,
            _ => Self::Anywhere,
        }
    }
}

impl Reached {
    fn add_slot(&mut self, command: &Command, slot: Slot) {
        self.kinds.extend(command.kinds_in(slot));
        self.is_open |= command.is_open(slot);
    }

    /// A value may be the IRI of any node.
    fn may_be_any(&self) -> bool {
        self.is_open || !self.values.is_empty()
    }

    fn is_empty(&self) -> bool {
        self.kinds.is_empty() && !self.may_be_any()
    }

    fn may_be(&self, command: &Command, end: &End) -> bool {
        let Some(slot) = end.slot() else {
            return true;
        };
        self.may_be_any()
            || command.is_open(slot)
            || command
                .kinds_in(slot)
                .iter()
                .any(|kind| self.kinds.contains(kind))
    }
}

/// The routes of the paths that are ever followed, and an error for each that leads nowhere.
pub fn find(program: &Program, constants: &Constants) -> (Vec<Route>, Vec<Diagnostic>) {
    if program.paths.is_empty() {
        return Default::default();
    }
    let makers = Makers::new(program);
    let mut routes = Vec::new();
    for (&kind, creators) in &makers.creators {
        for (id, line) in program.kinds[kind].lines.iter_enumerated() {
            routes.extend(
                line.paths()
                    .map(|path| makers.route(path, Site::Line(kind, id), creators)),
            );
        }
    }
    for (id, command) in program.commands.iter_enumerated() {
        routes.extend(
            command
                .paths
                .iter()
                .map(|&path| makers.route(path, Site::Command(id), &[id])),
        );
        for edge in &command.edges {
            routes.extend(
                edge.paths
                    .iter()
                    .map(|&path| makers.route(path, Site::Edge(id, edge.position), &[id])),
            );
        }
    }
    // An inherited line, or a command in a REPEAT, need only lead somewhere once.
    let mut longest: IndexMap<(usize, &str), &Route> = IndexMap::new();
    for route in routes
        .iter()
        .filter(|route| !program.paths[route.path.0].is_plain)
    {
        let span = &program.paths[route.path.0].span;
        let known = longest.entry((span.start, span.text())).or_insert(route);
        if route.steps.len() > known.steps.len() {
            *known = route;
        }
    }
    let errors = longest
        .values()
        .filter_map(|route| makers.dead_end(route, constants))
        .collect();
    (routes, errors)
}

/// What makes the nodes of each kind, and the triples of each predicate.
struct Makers<'a> {
    program: &'a Program,
    creators: IndexMap<KindId, Vec<CommandId>>,
    edges: FxHashMap<NameId, Vec<(CommandId, &'a Edge)>>,
    lines: FxHashMap<NameId, Vec<(KindId, LineId)>>,
    loaded: IndexSet<NameId>,
}

/// A route while it is found.
struct Walk<'a> {
    path: &'a Path,
    route: Route,
    lie: Lie,
    /// For a pick: it sees only the commands before this one.
    horizon: Option<CommandId>,
}

impl<'a> Makers<'a> {
    fn new(program: &'a Program) -> Self {
        let mut makers = Self {
            program,
            creators: IndexMap::new(),
            edges: FxHashMap::default(),
            lines: FxHashMap::default(),
            loaded: IndexSet::new(),
        };
        for (id, command) in program.commands.iter_enumerated() {
            for kind in IndexSet::<KindId>::from_iter(command.created_kinds()) {
                makers.creators.entry(kind).or_default().push(id);
            }
            for edge in &command.edges {
                for &predicate in &edge.predicates {
                    makers.edges.entry(predicate).or_default().push((id, edge));
                }
            }
        }
        for &kind in makers.creators.keys() {
            for (id, line) in program.kinds[kind]
                .lines
                .iter_enumerated()
                .filter(|(_, line)| line.gives_triples())
            {
                makers
                    .lines
                    .entry(line.predicate)
                    .or_default()
                    .push((kind, id));
            }
        }
        let steps = program.paths.iter().flat_map(|path| &path.steps);
        for predicate in IndexSet::<NameId>::from_iter(steps.map(|step| step.predicate)) {
            let iri = program.tables.iri(predicate);
            if program
                .loads
                .iter()
                .any(|load| load.graph.facts_with(iri).next().is_some())
            {
                makers.loaded.insert(predicate);
            }
        }
        makers
    }

    /// `commands` are those that may bind the path's variable.
    fn route(&self, id: PathId, reader: Site, commands: &[CommandId]) -> Route {
        let path = &self.program.paths[id.0];
        let mut walk = Walk {
            path,
            route: Route {
                path: id,
                reader,
                steps: Vec::new(),
                meets: IndexSet::new(),
                end: Reached::default(),
            },
            lie: Lie::Anywhere,
            horizon: None,
        };
        match (&path.start, reader) {
            (Start::Own, Site::Line(kind, _)) => {
                walk.route.end.kinds.insert(kind);
                walk.lie = Lie::Same;
            }
            (Start::Variable(variable), _) => {
                for command in commands.iter().map(|&id| &self.program.commands[id]) {
                    let slot = command
                        .slot(*variable)
                        .expect("lowering checks that it is bound");
                    walk.route.end.add_slot(command, slot);
                }
                if matches!(reader, Site::Line(..)) {
                    walk.lie = Lie::Earlier;
                }
            }
            (Start::Columns(columns), Site::Command(command)) => {
                for &column in columns {
                    walk.route
                        .end
                        .add_slot(&self.program.commands[command], Slot::Column(column));
                }
                walk.horizon = Some(command);
            }
            _ => unreachable!("only a line has a node of its own, and only a command picks"),
        }
        for step in &path.steps {
            let found = self.step(step.predicate, step.direction, &mut walk);
            if walk.route.end.is_empty() {
                break;
            }
            walk.route.steps.push(found);
        }
        walk.route
    }

    fn step(&self, predicate: NameId, direction: Direction, walk: &mut Walk) -> Step {
        let from = std::mem::take(&mut walk.route.end);
        let mut step = Step::new(predicate, direction);
        let mut lies = IndexSet::new();
        let is_seen = |command: CommandId| walk.horizon.is_none_or(|horizon| command < horizon);
        let lines = self.lines.get(&predicate).map_or(&[][..], Vec::as_slice);
        step.is_loaded = self.loaded.contains(&predicate);
        if step.is_loaded || (predicate == TYPE && direction == Direction::Forward) {
            walk.route.end.is_open = true;
            lies.insert(Lie::Anywhere);
        }
        for &(kind, line) in lines {
            if direction == Direction::Backward {
                let creators = self.creators[&kind]
                    .iter()
                    .copied()
                    .filter(|&command| is_seen(command));
                step.holders.extend(creators.map(|command| (command, kind)));
                if step.holders.last().is_none_or(|(_, last)| *last != kind) {
                    continue;
                }
                walk.route.end.kinds.insert(kind);
                walk.route
                    .meets
                    .insert((Site::Line(kind, line), Lie::Anywhere));
            } else if from.may_be_any() || from.kinds.contains(&kind) {
                step.has_lines = true;
                walk.route.end.values.push(Site::Line(kind, line));
                walk.route.meets.insert((Site::Line(kind, line), walk.lie));
            } else {
                continue;
            }
            lies.insert(Lie::Anywhere);
        }
        step.holders.sort_unstable();
        step.holders.dedup();
        // `CONNECT {?a ex:p value(?b, ex:p)}` copies what a line or a file gives, and not itself.
        let skips_copies = walk.path.is_plain && (step.is_loaded || !lines.is_empty());
        for &(id, edge) in self.edges.get(&predicate).into_iter().flatten() {
            let command = &self.program.commands[id];
            let is_copy = !edge.paths.is_empty();
            if !is_seen(id)
                || !from.may_be(command, edge.start(direction))
                || (skips_copies && is_copy)
            {
                continue;
            }
            step.edges.push((id, edge.position));
            match edge.end(direction) {
                End::Bound(slot) => walk.route.end.add_slot(command, *slot),
                End::Sampled(_) => walk.route.end.values.push(Site::Edge(id, edge.position)),
            }
            walk.route
                .meets
                .insert((Site::Edge(id, edge.position), Lie::Anywhere));
            lies.insert(lie_of_end(command, edge, direction));
        }
        walk.lie = match lies.len() {
            1 => walk.lie.then(lies[0]),
            _ => Lie::Anywhere,
        };
        step
    }

    fn dead_end(&self, route: &Route, constants: &Constants) -> Option<Diagnostic> {
        let path = &self.program.paths[route.path.0];
        let step = path.steps.get(route.steps.len())?;
        let show = |name: NameId| constants.show(self.program.tables.iri(name));
        let name = show(step.predicate);
        let edges = self.edges.get(&step.predicate);
        if edges.is_none() && !self.lines.contains_key(&step.predicate) {
            let known = BTreeSet::from_iter(
                self.edges
                    .keys()
                    .chain(self.lines.keys())
                    .map(|&known| show(known)),
            );
            return Some(
                Diagnostic::at(
                    &path.span,
                    format!("this path follows {name}, which no line or CONNECT makes"),
                )
                .suggest(&name, known),
            );
        }
        let (way, other) = match step.direction {
            Direction::Forward => ("leaves", format!("^{name}")),
            Direction::Backward => ("leads to", name.clone()),
        };
        let mut error = Diagnostic::at(
            &path.span,
            format!("no {name} {way} the nodes that this path has come to"),
        );
        if let Some((_, edge)) = edges.and_then(|edges| edges.first()) {
            error = error.label(&edge.span, "it is made here");
        }
        Some(match path.start {
            Start::Columns(_) => error.help(format!(
                "a pick sees only the commands above it; the other direction is `{other}`"
            )),
            _ => error.help(format!(
                "check the steps before it; the other direction is `{other}`"
            )),
        })
    }
}

/// Where the end of an edge lies from its start.
fn lie_of_end(command: &Command, edge: &Edge, direction: Direction) -> Lie {
    let is_before = |a: Slot, b: Slot| match (a, b) {
        (Slot::Column(_), Slot::New(_)) => true,
        (Slot::Column(picked), Slot::Column(bound)) => command.clauses.iter().any(|clause| {
            clause.columns.start == picked
                && clause
                    .shaping
                    .before
                    .as_ref()
                    .is_some_and(|before| before.column == bound)
        }),
        (Slot::New(_), _) => false,
    };
    match edge.start(direction).slot().zip(edge.end(direction).slot()) {
        Some((start, end)) if is_before(end, start) => Lie::Earlier,
        Some((start, end)) if is_before(start, end) => Lie::Later,
        _ => Lie::Anywhere,
    }
}
