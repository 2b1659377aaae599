//! What a plan makes and what it reads, to warn where the two miss each other.
//!
//! It grows command by command, so it tells what the next one can see.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};
use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::hierarchy::Hierarchy;
use super::kinds::Kinds;
use super::lowering::Lowering;
use crate::diagnostic::Diagnostic;
use crate::plan::ast::{self, Lexeme, Name, Plan};
use crate::program::command::{Command, Edge};
use crate::program::kind::KindId;
use crate::program::tables::{TYPE, Tables};
use crate::program::whole::Load;
use crate::rdf::graph::Graph;
use crate::sample::template::NameId;
use crate::sample::value::Sampler;

pub struct Usage<'a> {
    plan: &'a Plan,
    created: IndexSet<KindId>,
    /// By class or kind: the created kinds whose nodes are in it.
    created_as: FxHashMap<NamedNode, Vec<KindId>>,
    predicates: IndexSet<NamedNode>,

    /// Classes given by a line, a `CONNECT` or a loaded file.
    asserted: IndexSet<NamedNode>,
    /// Some node is given a class that is known only at run time.
    asserts_any: bool,
    /// The classes and kinds whose nodes are themselves used as classes.
    metaclasses: IndexSet<NamedNode>,
}

/// The IRIs that a sampler gives, if it gives nothing but constant ones.
pub fn constant_names(sampler: &Sampler) -> Option<Vec<NameId>> {
    match sampler {
        Sampler::Constant(_, drawn) => Some(vec![drawn.name?]),
        Sampler::Choice(choice) => {
            let each = choice.options.iter().map(constant_names);
            Some(each.collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

impl<'a> Usage<'a> {
    pub fn new(plan: &'a Plan, loads: &[Load]) -> Self {
        let mut usage = Self {
            plan,
            created: IndexSet::new(),
            created_as: FxHashMap::default(),
            predicates: [rdf::TYPE.into(), rdfs::SUB_CLASS_OF.into()].into(),

            asserted: IndexSet::new(),
            asserts_any: false,
            metaclasses: IndexSet::new(),
        };
        for load in loads {
            usage.note_loaded(&load.graph);
        }
        usage
    }

    fn note_loaded(&mut self, graph: &Graph) {
        let type_id = graph.id(rdf::TYPE);
        let subclass = graph.id(rdfs::SUB_CLASS_OF);
        let mut predicates = IndexSet::new();
        let mut types = IndexSet::new();
        let mut in_hierarchy = IndexSet::new();
        for &[subject, predicate, object] in graph.facts() {
            predicates.insert(predicate);
            if Some(predicate) == type_id {
                types.insert(object);
            } else if Some(predicate) == subclass {
                in_hierarchy.extend([subject, object]);
            }
        }
        let iri = |id| graph.iri(id).cloned();
        self.predicates
            .extend(predicates.into_iter().filter_map(iri));
        self.asserted.extend(types.iter().copied().filter_map(iri));
        let classes = in_hierarchy.into_iter().chain(types);
        self.metaclasses.extend(
            classes
                .flat_map(|class| graph.objects(class, rdf::TYPE))
                .filter_map(iri),
        );
    }

    pub fn note_command(&mut self, command: &Command, kinds: &Kinds, tables: &Tables) {
        for id in command.created_kinds() {
            let is_new = self.created.insert(id);
            if !is_new {
                continue;
            }
            for class in &kinds[id].classes {
                self.created_as.entry(class.clone()).or_default().push(id);
            }
            for line in kinds[id].lines.iter().filter(|line| line.gives_triples()) {
                self.note_triples(line.predicate, Some(&line.sampler), tables);
            }
        }
        for edge in &command.edges {
            for &predicate in &edge.predicates {
                self.note_triples(predicate, edge.object.sampler(), tables);
            }
            for kind in used_as_classes(command, edge, tables) {
                self.metaclasses.extend(kinds[kind].classes.iter().cloned());
            }
        }
    }

    fn note_triples(&mut self, predicate: NameId, objects: Option<&Sampler>, tables: &Tables) {
        self.predicates.insert(tables.iri(predicate).clone());
        if predicate != TYPE {
            return;
        }
        match objects.and_then(constant_names) {
            Some(classes) => self
                .asserted
                .extend(classes.into_iter().map(|class| tables.iri(class).clone())),
            None => self.asserts_any = true,
        }
    }

    pub fn created_as(&self, class: &NamedNode) -> &[KindId] {
        self.created_as
            .get(class)
            .map(Vec::as_slice)
            .unwrap_or_default()
    }

    /// The asserted types that put a node into a class.
    pub fn asserted_as(&self, class: &NamedNode, hierarchy: &Hierarchy) -> Vec<NamedNode> {
        let below = self
            .asserted
            .iter()
            .filter(|&asserted| hierarchy.ancestry([asserted.clone()]).contains(class));
        below
            .chain(self.asserts_any.then_some(class))
            .cloned()
            .collect()
    }

    pub fn is_metaclass(&self, name: &NamedNode) -> bool {
        self.metaclasses.contains(name)
    }

    pub fn empty_class(&self, class: &Name, kinds: &Kinds, constants: &Constants) -> Diagnostic {
        let name = constants.show(&class.iri);
        let known = self
            .created
            .iter()
            .flat_map(|&kind| &kinds[kind].classes)
            .chain(&self.asserted);
        Diagnostic::warning(format!(
            "this FOR matches nothing: no earlier command creates {name}"
        ))
        .label(&class.span, "there are none yet")
        .help("a command sees only what the commands above it have made")
        .suggest(&name, known.map(|known| constants.show(known)))
    }

    /// A warning for each of the predicates in `read` that nothing has made yet.
    pub fn unknown_predicates(
        &self,
        clause: &ast::Clause,
        read: &IndexSet<NamedNode>,
        constants: &Constants,
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for token in &clause.condition {
            let Lexeme::Name(iri) = &token.lexeme else {
                continue;
            };
            if !read.contains(iri) || self.predicates.contains(iri) {
                continue;
            }
            // In a REPEAT, a later round may well see what this one does not.
            if constants.has_round() && self.connecting(iri).is_some() {
                continue;
            }
            let name = constants.show(iri);
            let warning = Diagnostic::warning(format!(
                "this pattern matches nothing: no earlier command makes {name}"
            ))
            .label(&token.span, "read here")
            .suggest(
                &name,
                self.predicates.iter().map(|known| constants.show(known)),
            );
            warnings.push(warning);
        }
        warnings
    }

    /// The first command, anywhere in the plan, that connects with a predicate.
    fn connecting(&self, predicate: &NamedNode) -> Option<&'a ast::Command> {
        let connects = |command: &&ast::Command| {
            command
                .connect
                .iter()
                .any(|edge| edge.predicate.as_name() == Some(predicate))
        };
        self.plan.commands().into_iter().find(connects)
    }

    /// After the last command.
    pub fn warn_of_unused_kinds(&self, kinds: &Kinds, cx: &mut Lowering) {
        let undeclared: Vec<String> = kinds
            .hierarchy
            .undeclared()
            .map(|name| cx.constants.show(name))
            .collect();
        for kind in self.plan.kinds() {
            if kind.block.is_empty() || self.created_as.contains_key(&kind.name.iri) {
                continue;
            }
            let name = cx.constants.show(&kind.name.iri);
            let warning = Diagnostic::warning(format!("nothing creates {name}"))
                .label(&kind.name.span, "declared here")
                .help(format!("add `CREATE $scale {{{name}}}`"))
                .suggest(&name, &undeclared);
            cx.notices.warn(warning);
        }
    }
}

/// The kinds whose nodes an edge puts where a class stands.
fn used_as_classes(command: &Command, edge: &Edge, tables: &Tables) -> Vec<KindId> {
    let is_about = |wanted| {
        edge.predicates
            .iter()
            .any(|&name| *tables.iri(name) == wanted)
    };
    let ends = if is_about(rdfs::SUB_CLASS_OF) {
        vec![&edge.subject, &edge.object]
    } else if is_about(rdf::TYPE) {
        vec![&edge.object]
    } else {
        Vec::new()
    };
    ends.into_iter()
        .filter_map(|end| end.slot())
        .flat_map(|slot| command.kinds_in(slot))
        .collect()
}
