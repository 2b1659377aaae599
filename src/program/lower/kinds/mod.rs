//! `CLASS`, `SHAPE` and `NODE` to kinds, with what they inherit. Each name is lowered once.

mod alternatives;
mod dependencies;
mod gather;
mod heirs;
mod labels;
mod lines;
mod locale;
mod room;
mod rows;
mod unique;

use std::ops::Index;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexSet;
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use super::hierarchy::Hierarchy;
use super::lowering::Lowering;
use super::samplers::surroundings::variables_of;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Name, Sort};
use crate::program::branches::{Guard, number_branches};
use crate::program::command::{Command, CommandId};
use crate::program::kind::{Kind, KindId, MOST_KINDS};
use crate::program::whole::Load;
use crate::sample::template::{NameId, Reference, Symbol};
use gather::Gathered;
use labels::Labels;

pub struct Kinds<'a> {
    pub hierarchy: &'a Hierarchy<'a>,
    all: IndexVec<KindId, Kind>,
    ids: FxHashMap<NamedNode, KindId>,
    labels: Labels<'a>,
    /// The IDs that draw on nothing that tells nodes apart.
    plain_identities: Vec<(KindId, Span)>,
}

impl Index<KindId> for Kinds<'_> {
    type Output = Kind;

    fn index(&self, id: KindId) -> &Kind {
        &self.all[id]
    }
}

impl<'a> Kinds<'a> {
    pub fn new(hierarchy: &'a Hierarchy<'a>, loads: &'a [Load]) -> Self {
        Self {
            hierarchy,
            all: IndexVec::new(),
            ids: FxHashMap::default(),
            labels: Labels::new(loads),
            plain_identities: Vec::new(),
        }
    }

    /// Lowers the kind if it is new.
    pub fn id(&mut self, name: &Name, cx: &mut Lowering) -> Result<KindId> {
        if let Some(&known) = self.ids.get(&name.iri) {
            return Ok(known);
        }
        if self.all.len() == MOST_KINDS {
            return Err(Diagnostic::at(
                &name.span,
                format!("a plan can have at most {MOST_KINDS} kinds"),
            ));
        }
        cx.constants.start_statement();
        let classes = self.hierarchy.classes_of(&name.iri);
        let Gathered {
            identity,
            has_default_locale,
            localized,
            drafts,
            choices,
        } = gather::gather(cx, self.hierarchy, &name.iri, &classes)?;
        let plain_identity = dependencies::plain_identity(&drafts);
        let references = || drafts.iter().flat_map(|draft| &draft.references);
        let variables = variables_of(references());
        let counted_per: IndexSet<Symbol> = references()
            .filter_map(|(reference, _)| match reference {
                Reference::CounterPer(symbol, _) => Some(*symbol),
                _ => None,
            })
            .collect();
        let carried: IndexSet<NameId> = references()
            .filter_map(|(reference, _)| match reference {
                Reference::Previous(predicate) => Some(*predicate),
                _ => None,
            })
            .collect();
        let (lines, order) = dependencies::connect(drafts, &choices, &mut cx.tables)?;
        // A class that only stands above others leaves its name to a kind that has nodes.
        let mut label = String::new();
        if self.hierarchy.is_made(&name.iri) {
            label = self.labels.fresh(&name.iri, self.hierarchy.sort(&name.iri));
        }
        let id = self.all.push(Kind {
            types: self.types(&name.iri, cx),
            name: cx.tables.name(&name.iri),
            first_number: self.labels.first_free_number(cx.constants.base(), &label),
            label,
            classes,
            identity,
            has_default_locale,
            localized,
            lines,
            order,
            choices,
            variables,
            counted_per: counted_per.into_iter().collect(),
            carried: carried.into_iter().collect(),
            recalled: Vec::new(),
            settings: Vec::new(),
            span: name.span.clone(),
        });
        self.ids.insert(name.iri.clone(), id);
        self.plain_identities
            .extend(plain_identity.map(|span| (id, span)));
        Ok(id)
    }

    fn types(&self, name: &NamedNode, cx: &mut Lowering) -> Vec<NameId> {
        let types: IndexSet<&NamedNode> = match self.hierarchy.declaration(name) {
            Some(kind) if kind.sort != Sort::Class => {
                kind.classes.iter().map(|class| &class.iri).collect()
            }
            _ => [name].into(),
        };
        types
            .into_iter()
            .map(|class| cx.tables.name(class))
            .collect()
    }

    pub fn plain_identities(&self) -> &[(KindId, Span)] {
        &self.plain_identities
    }

    /// Prepares the branches whose nodes a `FOR` ranges over, or a counter counts.
    pub fn finish(mut self, commands: &IndexVec<CommandId, Command>) -> IndexVec<KindId, Kind> {
        let mut selections: IndexVec<KindId, IndexSet<Vec<Guard>>> =
            index_vec![IndexSet::new(); self.all.len()];
        let clauses = commands.iter().flat_map(|command| &command.clauses);
        for member in clauses.flat_map(|clause| &clause.members) {
            for (kind, guards) in member.domain.selections() {
                selections[kind].extend(guards);
            }
        }
        for (kind, mut selections) in self.all.iter_mut().zip(selections) {
            let counted = kind.lines.iter().filter(|line| line.counter.is_some());
            selections.extend(counted.filter_map(|line| Some(vec![line.guard?])));
            selections
                .retain(|guards| !guards.iter().any(|guard| guard.is_computed(&kind.choices)));
            number_branches(&mut kind.choices, &Vec::from_iter(selections));
        }
        heirs::hand_down(&mut self.all, commands);
        self.all
    }
}
