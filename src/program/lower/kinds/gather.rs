//! Collects the entries of a kind from its own block and from those of the classes above it.
//!
//! The nearest `ID`, `LOCALE` and `GRAPH` count, and a nearer line for a predicate replaces all farther ones.

use index_vec::IndexVec;
use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::alternatives::{branch_number, line_for_each_option};
use super::lines::{Draft, Drafter};
use super::locale;
use super::rows;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{self, Block, Branch, Commented, Entry, Mode, Setting, Sort, lines_of};
use crate::program::branches::{Guard, OneOf};
use crate::program::kind::{Identity, LineId};
use crate::program::lower::hierarchy::Hierarchy;
use crate::program::lower::lowering::Lowering;
use crate::sample::stream::Weights;
use crate::sample::template::NameId;

pub struct Gathered {
    pub identity: Identity,
    pub has_default_locale: bool,
    pub localized: Vec<NameId>,
    /// Each predicate's together.
    pub drafts: IndexVec<LineId, Draft>,
    pub choices: Vec<OneOf>,
}

/// `classes` are the kind's name and all above it, nearest first.
pub fn gather(
    cx: &mut Lowering,
    hierarchy: &Hierarchy,
    name: &NamedNode,
    classes: &IndexSet<NamedNode>,
) -> Result<Gathered> {
    let declarations = classes
        .iter()
        .filter_map(|class| hierarchy.declaration(class));
    let inherited = declarations.filter(|kind| kind.sort != Sort::Node || kind.name.iri == *name);
    let blocks: Vec<&Block> = inherited.map(|kind| &kind.block).collect();
    let scene = locale::scene(cx, name, &blocks)?;
    let mut gathering = Gathering {
        drafter: Drafter {
            cx,
            kind: name,
            predicates: &predicates(&blocks),
            scene: scene.into(),
            distinct: &distinct_predicates(&blocks),
        },
        drafts: Vec::new(),
        choices: Vec::new(),
    };
    let identity = gathering.identity(&blocks, hierarchy.sort(name))?;
    for setting in [Setting::Locale, Setting::Graph] {
        gathering.setting(&blocks, setting)?;
    }
    for (at, block) in blocks.iter().enumerate().rev() {
        gathering.block(block, None, &predicates(&blocks[..at]))?;
    }
    let mut drafts = gathering.drafts;
    let has_default_locale = locale::settle(&mut gathering.drafter, &mut drafts)?;
    let cells = drafts
        .iter_mut()
        .flat_map(|draft| std::mem::take(&mut draft.rows));
    for row in rows::merged(cells)? {
        drafts.push(gathering.drafter.row(&row)?);
    }
    let firsts: IndexSet<NameId> = drafts.iter().map(|draft| draft.line.predicate).collect();
    drafts.sort_by_key(|draft| firsts.get_index_of(&draft.line.predicate));
    Ok(Gathered {
        identity,
        has_default_locale,
        localized: locale::localized(&gathering.drafter),
        drafts: drafts.into(),
        choices: gathering.choices,
    })
}

fn predicates(blocks: &[&Block]) -> Vec<NamedNode> {
    let lines = blocks.iter().flat_map(|block| lines_of(block));
    lines.map(|line| line.predicate.iri.clone()).collect()
}

/// Those whose lines are all `UNIQUE`.
fn distinct_predicates(blocks: &[&Block]) -> Vec<NamedNode> {
    let lines = Vec::from_iter(blocks.iter().flat_map(|block| lines_of(block)));
    let may_repeat = |name: &NamedNode| {
        lines
            .iter()
            .any(|line| line.predicate.iri == *name && line.value.mode != Mode::Global)
    };
    let unique = lines.iter().filter(|line| line.value.mode == Mode::Global);
    unique
        .map(|line| line.predicate.iri.clone())
        .filter(|name| !may_repeat(name))
        .collect()
}

struct Gathering<'s, 'a> {
    drafter: Drafter<'s, 'a>,
    drafts: Vec<Draft>,
    choices: Vec<OneOf>,
}

impl Gathering<'_, '_> {
    fn identity(&mut self, blocks: &[&Block], sort: Sort) -> Result<Identity> {
        let mut identity = (sort == Sort::Node).then_some(Identity::Fixed);
        for (distance, block) in blocks.iter().enumerate() {
            for entry in *block {
                let Entry::Identity(value, span) = &entry.node else {
                    continue;
                };
                match (identity, value) {
                    (Some(Identity::Fixed), _) if distance == 0 => {
                        return Err(Diagnostic::at(
                            span,
                            "a NODE is named by its IRI and takes no ID",
                        ));
                    }
                    (Some(_), _) if distance == 0 => {
                        return Err(Diagnostic::at(span, "this kind already has an ID"));
                    }
                    (Some(_), _) => {}
                    (None, None) => identity = Some(Identity::Blank),
                    (None, Some(value)) => {
                        self.drafts.push(self.drafter.identity(value, span)?);
                        identity = Some(Identity::Sampled);
                    }
                }
            }
        }
        Ok(identity.unwrap_or(Identity::Numbered))
    }

    fn setting(&mut self, blocks: &[&Block], wanted: Setting) -> Result<()> {
        for block in blocks {
            let mut own = block.iter().filter_map(|entry| match &entry.node {
                Entry::Setting(setting, value, span) if *setting == wanted => Some((value, span)),
                _ => None,
            });
            let Some((value, span)) = own.next() else {
                continue;
            };
            if let Some((_, again)) = own.next() {
                return Err(Diagnostic::at(
                    again,
                    format!("this kind already has a {}", wanted.keyword()),
                ));
            }
            self.drafts.push(self.drafter.setting(wanted, value, span)?);
            break;
        }
        Ok(())
    }

    /// Adds the lines of a block, but for those that a nearer class replaces.
    fn block(&mut self, block: &Block, guard: Option<Guard>, replaced: &[NamedNode]) -> Result<()> {
        for entry in block {
            match &entry.node {
                Entry::Identity(_, span) if guard.is_some() => {
                    return Err(Diagnostic::at(span, "an ID cannot stand in a branch"));
                }
                Entry::Setting(setting, _, span) if guard.is_some() => {
                    return Err(Diagnostic::at(
                        span,
                        format!("a {} cannot stand in a branch", setting.keyword()),
                    )
                    .help("compute it: `= IF(..., ..., ...)`"));
                }
                Entry::Identity(..) | Entry::Setting(..) => {}
                Entry::Line(line) if replaced.contains(&line.predicate.iri) => {}
                Entry::Line(line) => {
                    match line_for_each_option(&self.drafter.cx.constants, line)? {
                        Some(lines) => lines.iter().for_each(|line| self.line(line, guard)),
                        None => self.line(line, guard),
                    }
                }
                Entry::OneOf(branches) => {
                    let choice = self.choices.len();
                    let one_of = self.one_of(branches, guard)?;
                    self.choices.push(one_of);
                    for (branch, entry) in branches.iter().enumerate() {
                        self.block(&entry.node.block, Some(Guard { choice, branch }), replaced)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn line(&mut self, line: &ast::Line, guard: Option<Guard>) {
        let drafted = self.drafter.line(line);
        if let Some(mut draft) = self.drafter.cx.notices.unless_failed(drafted) {
            draft.line.guard = guard;
            self.drafts.push(draft);
        }
    }

    fn one_of(&mut self, branches: &[Commented<Branch>], guard: Option<Guard>) -> Result<OneOf> {
        let number = branch_number(&self.drafter.cx.constants, branches)?;
        let is_computed = number.is_some();
        if let Some(number) = number {
            let mut draft = self.drafter.branch(self.choices.len(), number)?;
            draft.line.guard = guard;
            self.drafts.push(draft);
        }
        let mut weights = Vec::new();
        for branch in branches {
            weights.push(match &branch.node.weight {
                Some(weight) if !is_computed => self.drafter.cx.constants.weight(weight)?,
                _ => 1.0,
            });
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Diagnostic::at(
                &branches[0].node.span,
                "no branch of this ONE OF has a weight above 0",
            ));
        }
        let mut names: Vec<Option<String>> = Vec::new();
        for Branch { name, span, .. } in branches.iter().map(|branch| &branch.node) {
            let mut known = self
                .choices
                .iter()
                .flat_map(|choice| &choice.names)
                .chain(&names);
            if name.is_some() && known.any(|known| known == name) {
                return Err(Diagnostic::at(
                    span,
                    "this kind already has a branch of this name",
                ));
            }
            names.push(name.clone());
        }
        Ok(OneOf {
            key: self
                .drafter
                .cx
                .sites
                .fresh(format!("{} one of {names:?}", self.drafter.kind)),
            weights: Weights::new(weights),
            names,
            guard,
            is_computed,
            numbering: None,
        })
    }
}
