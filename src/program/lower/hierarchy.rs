//! The kinds that a plan names, and the classes above them. It is complete before any kind is lowered.

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::constants::Constants;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{Kind, Plan, Sort};
use crate::rdf::graph::reachable;

pub struct Hierarchy<'a> {
    declarations: IndexMap<&'a NamedNode, &'a Kind>,
    /// The direct superclasses or types of each name, from the plan and the loaded files.
    above: FxHashMap<NamedNode, Vec<NamedNode>>,
    /// The names that stand in a `CREATE`.
    made: IndexSet<&'a NamedNode>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let creates = plan
            .commands()
            .into_iter()
            .flat_map(|command| &command.create);
        let selectors = creates
            .flat_map(|create| &create.members)
            .flat_map(|member| &member.selectors);
        Self {
            declarations: IndexMap::new(),
            above: FxHashMap::default(),
            made: selectors.map(|selector| &selector.kind.iri).collect(),
        }
    }

    pub fn declare(&mut self, kind: &'a Kind, constants: &Constants) -> Result<()> {
        // A fixed node may be a class too, and a CLASS without lines then says what is above it.
        let is_node_and_class = |node: &Kind, class: &Kind| {
            node.sort == Sort::Node && class.sort == Sort::Class && class.block.is_empty()
        };
        match self.declaration(&kind.name.iri) {
            Some(first) if is_node_and_class(first, kind) => {}
            Some(first) if !is_node_and_class(kind, first) => {
                return Err(Diagnostic::error(format!("{} is declared twice", constants.show(&kind.name.iri)))
                    .label(&kind.name.span, "again here")
                    .label(&first.name.span, "first here")
                    .help("to change a line of a kind from another file, use TUNE; to check a plan against its shapes, use `check PLAN --shapes SHAPES`"));
            }
            _ => {
                self.declarations.insert(&kind.name.iri, kind);
            }
        }
        if kind.sort != Sort::Node {
            for class in &kind.classes {
                self.add_superclass(&kind.name.iri, &class.iri);
            }
        }
        Ok(())
    }

    pub fn add_superclass(&mut self, class: &NamedNode, above: &NamedNode) {
        self.above
            .entry(class.clone())
            .or_default()
            .push(above.clone());
    }

    pub fn declaration(&self, name: &NamedNode) -> Option<&'a Kind> {
        self.declarations.get(name).copied()
    }

    /// A name without a declaration is a class.
    pub fn sort(&self, name: &NamedNode) -> Sort {
        self.declaration(name).map_or(Sort::Class, |kind| kind.sort)
    }

    pub fn is_made(&self, name: &NamedNode) -> bool {
        self.made.contains(name)
    }

    /// Whether a name is declared or created, and is not one fixed node.
    pub fn is_kind(&self, name: &NamedNode) -> bool {
        (self.is_made(name) || self.declarations.contains_key(name))
            && self.sort(name) != Sort::Node
    }

    pub fn undeclared(&self) -> impl Iterator<Item = &NamedNode> {
        self.made
            .iter()
            .copied()
            .filter(|name| !self.declarations.contains_key(name))
    }

    /// The classes and all above them, nearest first.
    pub fn ancestry(&self, classes: impl IntoIterator<Item = NamedNode>) -> IndexSet<NamedNode> {
        reachable(classes, |class| {
            self.above.get(&class).cloned().unwrap_or_default()
        })
    }

    /// The name of a kind, and all classes that its nodes are in.
    pub fn classes_of(&self, name: &NamedNode) -> IndexSet<NamedNode> {
        match self.declaration(name) {
            Some(node) if node.sort == Sort::Node => {
                let types = node.classes.iter().map(|class| class.iri.clone());
                [name.clone()]
                    .into_iter()
                    .chain(self.ancestry(types))
                    .collect()
            }
            _ => self.ancestry([name.clone()]),
        }
    }
}
