//! The named graph of each subject, in a plan that has `GRAPH`.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::engine::draw::edges::Place;
use crate::engine::draw::inherit::inherited;
use crate::engine::draw::values::Drawer;
use crate::engine::id::Id;
use crate::engine::world::World;
use crate::output::graphs::{GraphChanges, GraphSyntax};
use crate::output::writer::{Escaping, Syntax};
use crate::program::kind::{GRAPH, Identity};
use crate::sample::template::NameId;
use crate::sample::value::Form;

pub struct Graphs {
    syntax: GraphSyntax,
    /// A `CONNECT` may have the IRI of a `NODE` as its subject.
    fixed_nodes: FxHashMap<NameId, Id>,
}

/// What one thread keeps of the graphs of a block.
#[derive(Default)]
pub struct GraphNotes {
    changes: GraphChanges,
    text: Vec<u8>,
}

impl Graphs {
    pub fn new(world: &World, syntax: GraphSyntax) -> Self {
        let kinds = world.program.kinds.iter_enumerated();
        let fixed = kinds.filter(|(_, kind)| kind.identity == Identity::Fixed);
        let nodes = fixed
            .filter_map(|(id, kind)| Some((kind.name, world.populations.of(id).first()?.first)));
        Self {
            syntax,
            fixed_nodes: nodes.collect(),
        }
    }

    /// Notes the graph of the subject whose statements start at `offset`.
    #[inline(never)]
    pub fn enter(
        &self,
        subject: &Place,
        offset: usize,
        syntax: &Syntax,
        mut drawer: Drawer,
        notes: &mut GraphNotes,
    ) -> Result<()> {
        let node = match subject {
            Place::Bound(node) => Some(*node),
            Place::Sampled(drawn, _) => drawn
                .name
                .and_then(|name| self.fixed_nodes.get(&name).copied()),
        };
        notes.text.clear();
        let drawn = match node {
            Some(node) => inherited(&mut drawer, node, GRAPH, &mut notes.text)?,
            None => None,
        };
        if let Some(drawn) = drawn
            && ![Form::IRI, Form::BLANK].contains(&drawn.form)
        {
            let program = &drawer.world.program;
            let term = program.tables.term(&drawn, &notes.text);
            let mut error =
                Diagnostic::error(format!("a graph would be named by the literal {term}"));
            for line in program
                .graph_lines()
                .filter(|line| line.sampler.form().is_none())
            {
                error = error.label(&line.span, "this must give an IRI");
            }
            return Err(error.help("put `iri(...)` around it"));
        }
        notes.changes.note(offset, |name| {
            if let Some(drawn) = drawn {
                syntax.value(&drawn, &notes.text, Escaping::Needless, name);
            }
        });
        Ok(())
    }

    pub fn finish(&self, notes: &mut GraphNotes, block: &mut Vec<u8>) {
        notes.changes.apply(&self.syntax, block);
    }
}
