//! What a plan makes and what it reads, to warn where the two miss each other.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::diagnostic::{Diagnostic, Span};
use crate::plan::ast::{self, Lexeme, Name};
use crate::program::command::{End, Slot};
use crate::program::kind::{IDENTITY, KindId};
use crate::program::{TYPE, command};
use crate::rdf::graph::Graph;
use crate::sample::template::NameId;
use crate::sample::value::Sampler;

/// Grows command by command, so it tells what the next one can see.
#[derive(Default)]
pub struct Usage {
    /// Every name that is declared or stands in a `CREATE`, anywhere in the plan.
    pub named_kinds: IndexSet<NamedNode>,
    /// Those of them that stand in a `CREATE`.
    pub made: IndexSet<NamedNode>,
    pub created: IndexSet<KindId>,
    /// By class or kind: the created kinds whose nodes are in it.
    pub created_as: FxHashMap<NamedNode, Vec<KindId>>,
    pub predicates: IndexSet<NamedNode>,
    /// Classes given by a line, a `CONNECT` or a loaded file.
    pub asserted: IndexSet<NamedNode>,
    /// Some node is given a class that is known only at run time.
    pub asserts_any: bool,
    /// The classes and kinds whose nodes are themselves used as classes.
    pub metaclasses: IndexSet<NamedNode>,
    /// The predicates that `value` reads, and those that a line or a loaded file gives.
    pub values_read: Vec<(NamedNode, Span)>,
    loaded: IndexSet<NamedNode>,
}

impl Usage {
    pub fn note_loaded(&mut self, graph: &Graph) {
        let type_id = graph.id(rdf::TYPE);
        let predicates: IndexSet<_> = graph.facts().iter().map(|fact| fact[1]).collect();
        let classes: IndexSet<_> = graph
            .facts()
            .iter()
            .filter(|fact| Some(fact[1]) == type_id)
            .map(|fact| fact[2])
            .collect();
        self.loaded.extend(
            predicates
                .into_iter()
                .filter_map(|id| graph.iri(id))
                .cloned(),
        );
        self.predicates.extend(self.loaded.iter().cloned());
        let subclass = graph.id(rdfs::SUB_CLASS_OF);
        let hierarchy = graph
            .facts()
            .iter()
            .filter(|fact| Some(fact[1]) == subclass);
        let used_as_classes = hierarchy
            .flat_map(|fact| [fact[0], fact[2]])
            .chain(classes.iter().copied());
        let metaclasses = used_as_classes.flat_map(|class| graph.objects(class, rdf::TYPE));
        self.metaclasses
            .extend(metaclasses.filter_map(|id| graph.iri(id)).cloned());
        self.asserted
            .extend(classes.into_iter().filter_map(|id| graph.iri(id)).cloned());
    }
}

/// The IRIs that a sampler gives, if it gives nothing but constant ones.
pub fn constant_names(sampler: &Sampler) -> Option<Vec<NameId>> {
    match sampler {
        Sampler::Constant(_, drawn) => Some(vec![drawn.name?]),
        Sampler::Choice(choice) => Some(
            choice
                .options
                .iter()
                .map(constant_names)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        _ => None,
    }
}

fn kinds_in(command: &command::Command, slot: Slot) -> Vec<KindId> {
    match slot {
        Slot::New(member) => command
            .create
            .iter()
            .map(|create| create.kinds[member])
            .collect(),
        Slot::Column(column) => {
            let members = command.clauses.iter().flat_map(|clause| &clause.members);
            let domains = members
                .filter(|member| member.column == column)
                .flat_map(|member| &member.domain.kinds);
            domains.map(|(kind, _)| *kind).collect()
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn note_named_kinds(&mut self) {
        let creates = self
            .plan
            .commands()
            .into_iter()
            .flat_map(|command| &command.create);
        let created = creates
            .flat_map(|create| &create.members)
            .flat_map(|member| &member.selectors)
            .map(|made| &made.kind);
        let declared = self
            .plan
            .kinds()
            .filter(|kind| kind.sort != ast::Sort::Node)
            .map(|kind| &kind.name);
        self.usage.made = created.clone().map(|name| name.iri.clone()).collect();
        self.usage.named_kinds = created
            .chain(declared)
            .map(|name| name.iri.clone())
            .collect();
        self.usage.named_kinds.retain(|name| {
            self.declarations
                .get(name)
                .is_none_or(|kind| kind.sort != ast::Sort::Node)
        });
        self.usage
            .predicates
            .extend([rdf::TYPE.into(), rdfs::SUB_CLASS_OF.into()]);
    }

    pub(super) fn note_command(&mut self, command: &command::Command) {
        let created = command
            .create
            .iter()
            .flat_map(|create| &create.kinds)
            .filter(|&&kind| self.usage.created.insert(kind));
        let created: Vec<KindId> = created.copied().collect();
        for &kind in &created {
            for class in &self.kinds[kind].classes {
                let kinds = self.usage.created_as.entry(class.clone()).or_default();
                kinds.push(kind);
            }
        }
        let lines = created
            .iter()
            .flat_map(|&kind| &self.kinds[kind].lines)
            .filter(|line| line.predicate != IDENTITY);
        let mut made: Vec<(NameId, Option<&Sampler>)> = lines
            .map(|line| (line.predicate, Some(&line.sampler)))
            .collect();
        for edge in &command.edges {
            let object = if let End::Sampled(sampler) = &edge.object {
                Some(sampler)
            } else {
                None
            };
            made.extend(edge.predicates.iter().map(|&predicate| (predicate, object)));
        }
        let iri = |name: NameId| self.tables.names[name as usize].clone();
        for edge in &command.edges {
            let is_about = |wanted| edge.predicates.iter().any(|&name| iri(name) == wanted);
            let in_hierarchy = is_about(rdfs::SUB_CLASS_OF);
            let subject = edge.subject.slot().filter(|_| in_hierarchy);
            let object = edge
                .object
                .slot()
                .filter(|_| in_hierarchy || is_about(rdf::TYPE));
            for kind in subject
                .into_iter()
                .chain(object)
                .flat_map(|slot| kinds_in(command, slot))
            {
                self.usage
                    .metaclasses
                    .extend(self.kinds[kind].classes.iter().cloned());
            }
        }
        for (predicate, object) in made {
            self.usage.predicates.insert(iri(predicate));
            match (predicate, object.and_then(constant_names)) {
                (TYPE, Some(classes)) => self.usage.asserted.extend(classes.into_iter().map(iri)),
                (TYPE, None) => self.usage.asserts_any = true,
                _ => {}
            }
        }
    }

    /// `value` reads lines and loaded triples. It would find nothing where only a `CONNECT` gives one.
    pub(super) fn refuse_values_of_links(&mut self) {
        let lines = self
            .plan
            .kinds()
            .flat_map(|kind| ast::lines_of(&kind.block));
        let readable: IndexSet<&NamedNode> = lines
            .map(|line| &line.predicate.iri)
            .chain(&self.usage.loaded)
            .collect();
        for (predicate, span) in &self.usage.values_read {
            let is_linked = |command: &&ast::Command| {
                command
                    .connect
                    .iter()
                    .any(|edge| edge.predicate.as_name() == Some(predicate))
            };
            if readable.contains(predicate) {
                continue;
            }
            if let Some(command) = self.plan.commands().into_iter().find(is_linked) {
                let name = self.show(predicate);
                let error = Diagnostic::at(
                    span,
                    format!("`value` reads lines and loaded triples, and {name} is a link"),
                )
                .label(&command.span, "made here")
                .help(format!(
                    "bind it in a WHERE: `WHERE {{?node {name} ?value}}`"
                ));
                self.errors.insert(format!("{error:#}"), error);
            }
        }
    }

    pub(super) fn warn_of_empty_class(&mut self, class: &Name) {
        let name = self.show(&class.iri);
        let warning = Diagnostic::warning(format!(
            "this FOR matches nothing: no earlier command creates {name}"
        ));
        let created = self
            .usage
            .created
            .iter()
            .flat_map(|&kind| &self.kinds[kind].classes)
            .chain(&self.usage.asserted);
        let warning = warning
            .label(&class.span, "there are none yet")
            .help("a command sees only what the commands above it have made")
            .suggest(&name, created.map(|known| self.show(known)));
        self.warnings.push(warning);
    }

    /// Whether there was something to warn of.
    pub(super) fn warn_of_unknown_predicates(
        &mut self,
        clause: &ast::Clause,
        read: &IndexSet<NamedNode>,
    ) -> bool {
        let before = self.warnings.len();
        for token in &clause.condition {
            // In a REPEAT, a later round may well see what this one does not.
            if let Lexeme::Name(iri) = &token.lexeme
                && read.contains(iri)
                && !self.usage.predicates.contains(iri)
                && !self.is_connected_somewhere(iri)
            {
                let name = self.show(iri);
                let warning = Diagnostic::warning(format!(
                    "this pattern matches nothing: no earlier command makes {name}"
                ))
                .label(&token.span, "read here")
                .suggest(
                    &name,
                    self.usage.predicates.iter().map(|known| self.show(known)),
                );
                self.warnings.push(warning);
            }
        }
        self.warnings.len() > before
    }

    fn is_connected_somewhere(&self, predicate: &NamedNode) -> bool {
        let connects = |command: &&ast::Command| {
            command
                .connect
                .iter()
                .any(|edge| edge.predicate.as_name() == Some(predicate))
        };
        self.params.contains_key("round") && self.plan.commands().iter().any(connects)
    }

    pub(super) fn warn_of_unused_kinds(&mut self) {
        let in_use: IndexSet<&NamedNode> = self
            .usage
            .created
            .iter()
            .flat_map(|&kind| &self.kinds[kind].classes)
            .collect();
        let undeclared = self
            .usage
            .named_kinds
            .iter()
            .filter(|name| !self.declarations.contains_key(name));
        let undeclared: Vec<String> = undeclared.map(|name| self.show(name)).collect();
        let unused = self
            .plan
            .kinds()
            .filter(|kind| !in_use.contains(&kind.name.iri) && !kind.block.is_empty());
        let warning = |kind: &ast::Kind| {
            let name = self.show(&kind.name.iri);
            Diagnostic::warning(format!("nothing creates {name}"))
                .label(&kind.name.span, "declared here")
                .help(format!("add `CREATE $scale {{{name}}}`"))
                .suggest(&name, &undeclared)
        };
        let warnings: Vec<_> = unused.map(warning).collect();
        self.warnings.extend(warnings);
    }
}
