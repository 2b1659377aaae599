//! `CLASS`, `SHAPE` and `NODE` to kinds, with what they inherit.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::Lowerer;
use super::dependencies::Draft;
use super::samplers::Site;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{self, Block, Entry, Mode, Name, Sort, lines_of};
use crate::plan::expr::Expr;
use crate::program::branches::{Guard, OneOf, number_branches};
use crate::program::kind::*;
use crate::rdf::graph::reachable;
use crate::rdf::terms::text_of;
use crate::rdf::vocab::local_name;
use crate::sample::count::Count;
use crate::sample::permutation::Permutation;
use crate::sample::stream::{Key, Weights};
use crate::sample::template::{NameId, Reference};
use crate::sample::value::{Form, Sampler, Window};

/// A node's values are held together before they are written.
const MOST_VALUES: u64 = 1_000_000;
/// How many strings a `UNIQUE` pattern is stretched to have.
const UNIQUE_STRINGS: u128 = 1 << 40;

/// A kind while its entries are gathered.
struct Gathering {
    name: NamedNode,
    own: Vec<NamedNode>,
    identity: Option<Identity>,
    drafts: Vec<Draft>,
    choices: Vec<OneOf>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare(&mut self, kind: &'a ast::Kind) -> Result<()> {
        // A fixed node may be a class too, and a CLASS without lines then says what is above it.
        let is_node_and_class = |node: &ast::Kind, class: &ast::Kind| {
            node.sort == Sort::Node && class.sort == Sort::Class && class.block.is_empty()
        };
        let first = *self.declarations.entry(&kind.name.iri).or_insert(kind);
        if is_node_and_class(kind, first) {
            self.declarations.insert(&kind.name.iri, kind);
        } else if !std::ptr::eq(first, kind) && !is_node_and_class(first, kind) {
            return Err(Diagnostic::error(format!(
                "{} is declared twice",
                self.show(&kind.name.iri)
            ))
            .label(&kind.name.span, "again here")
            .label(&first.name.span, "first here")
            .help("to change a line of a kind from another file, use TUNE; to check a plan against its shapes, use `check PLAN --shapes SHAPES`"));
        }
        if kind.sort != Sort::Node {
            self.above
                .entry(kind.name.iri.clone())
                .or_default()
                .extend(kind.classes.iter().map(|class| class.iri.clone()));
        }
        Ok(())
    }

    /// The classes and all above them, nearest first.
    pub(super) fn ancestry(
        &self,
        classes: impl IntoIterator<Item = NamedNode>,
    ) -> IndexSet<NamedNode> {
        reachable(classes, |class| {
            self.above.get(&class).cloned().unwrap_or_default()
        })
    }

    /// The name of a kind, and all classes that its nodes are in.
    fn classes_of(&self, name: &NamedNode) -> IndexSet<NamedNode> {
        match self.declarations.get(name) {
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

    pub(super) fn kind(&mut self, name: &Name) -> Result<KindId> {
        if let Some(known) = self.kinds.get_index_of(&name.iri) {
            return Ok(known);
        } else if self.kinds.len() == MOST_KINDS {
            return Err(Diagnostic::at(
                &name.span,
                format!("a plan can have at most {MOST_KINDS} kinds"),
            ));
        }
        self.expansions.set(0);
        let (classes, declaration) = (
            self.classes_of(&name.iri),
            self.declarations.get(&name.iri).copied(),
        );
        let sort = declaration.map_or(Sort::Class, |kind| kind.sort);
        let inherited = classes
            .iter()
            .filter_map(|class| self.declarations.get(class).copied());
        let blocks: Vec<&Block> = inherited
            .filter(|kind| kind.sort != Sort::Node || kind.name.iri == name.iri)
            .map(|kind| &kind.block)
            .collect();
        let predicates = |blocks: &[&Block]| -> Vec<NamedNode> {
            blocks
                .iter()
                .flat_map(|block| lines_of(block))
                .map(|line| line.predicate.iri.clone())
                .collect()
        };
        let identity = (sort == Sort::Node).then_some(Identity::Fixed);
        let mut gathering = Gathering {
            name: name.iri.clone(),
            own: predicates(&blocks),
            identity,
            drafts: Vec::new(),
            choices: Vec::new(),
        };
        for (at, block) in blocks.iter().enumerate() {
            self.identity(block, at == 0, &mut gathering)?;
        }
        for (at, block) in blocks.iter().enumerate().rev() {
            self.gather(block, None, &predicates(&blocks[..at]), &mut gathering)?;
        }
        let Gathering {
            identity,
            mut drafts,
            choices,
            ..
        } = gathering;
        let plain_identity = plain_identity(&drafts);
        let firsts: IndexSet<NameId> = drafts.iter().map(|draft| draft.line.predicate).collect();
        drafts.sort_by_key(|draft| firsts.get_index_of(&draft.line.predicate));
        let references = || drafts.iter().flat_map(|draft| &draft.references);
        let variables = references().filter_map(|(reference, span)| match reference {
            Reference::Variable(symbol)
            | Reference::ValueOf(symbol, _)
            | Reference::CounterPer(symbol, _) => Some((*symbol, span.clone())),
            _ => None,
        });
        let counted = references().filter_map(|(reference, _)| {
            if let Reference::CounterPer(symbol, _) = reference {
                Some(*symbol)
            } else {
                None
            }
        });
        let (variables, counted_per) = (
            variables.collect(),
            counted.collect::<IndexSet<_>>().into_iter().collect(),
        );
        let (lines, order) = self.connect_lines(drafts, &choices)?;
        let types = match (sort, declaration) {
            (Sort::Shape | Sort::Node, Some(kind)) => kind
                .classes
                .iter()
                .map(|class| self.tables.name(&class.iri))
                .collect(),
            _ => IndexSet::from([self.tables.name(&name.iri)]),
        };
        // A class that only stands above others leaves its name to a kind that has nodes.
        let label = if self.usage.made.contains(&name.iri) {
            self.label(&name.iri, sort)
        } else {
            String::new()
        };
        let kind = Kind {
            name: self.tables.name(&name.iri),
            first_number: self.first_free_number(&label),
            label,
            types: types.into_iter().collect(),
            classes,
            identity: identity.unwrap_or(Identity::Numbered),
            lines,
            order,
            choices,
            variables,
            counted_per,
            span: name.span.clone(),
        };
        let id = self.kinds.insert_full(name.iri.clone(), kind).0;
        self.plain_identities
            .extend(plain_identity.map(|span| (id, span)));
        Ok(id)
    }

    /// Prepares the branches whose nodes a `FOR` ranges over, or a counter counts.
    pub(super) fn number_branches(&mut self) {
        let mut selections: Vec<IndexSet<Vec<Guard>>> = vec![IndexSet::new(); self.kinds.len()];
        let clauses = self.commands.iter().flat_map(|command| &command.clauses);
        for member in clauses.flat_map(|clause| &clause.members) {
            for (kind, guards) in member.domain.selections() {
                selections[kind].extend(guards);
            }
        }
        for (kind, mut selections) in self.kinds.values_mut().zip(selections) {
            let counted = kind.lines.iter().filter(|line| line.counter.is_some());
            selections.extend(counted.filter_map(|line| Some(vec![line.guard?])));
            number_branches(&mut kind.choices, &Vec::from_iter(selections));
        }
    }

    fn label(&mut self, name: &NamedNode, sort: Sort) -> String {
        let local: String = local_name(name.as_str())
            .chars()
            .filter(|c| c.is_ascii_alphanumeric() || "_-".contains(*c))
            .collect();
        let stem = local
            .strip_suffix("Shape")
            .filter(|_| sort == Sort::Shape)
            .unwrap_or(&local)
            .trim_matches(['_', '-']);
        // RDF/XML needs blank node labels to start with a letter.
        let mut label = if stem.starts_with(char::is_alphabetic) {
            stem.to_owned()
        } else {
            format!("node{stem}")
        };
        loop {
            let uses = self.sites.entry(format!("label {label}")).or_default();
            *uses += 1;
            match *uses {
                1 => return label,
                number => label += &format!("_{number}"),
            }
        }
    }

    /// A plan that extends its own earlier output must not name a node twice.
    fn first_free_number(&self, label: &str) -> u64 {
        let stem = format!("{}{label}-", self.base());
        let terms = self.loads.iter().flat_map(|load| load.graph.terms.iter());
        let numbers =
            terms.filter_map(|term| text_of(term)?.strip_prefix(&stem)?.parse::<u64>().ok());
        numbers
            .filter(|&number| number < 1 << 47)
            .max()
            .map_or(0, |last| last + 1)
    }

    fn identity(&mut self, block: &Block, is_own: bool, kind: &mut Gathering) -> Result<()> {
        for entry in block {
            let Entry::Identity(value, span) = &entry.node else {
                continue;
            };
            match (kind.identity, value) {
                (Some(Identity::Fixed), _) if is_own => {
                    return Err(Diagnostic::at(
                        span,
                        "a NODE is named by its IRI and takes no ID",
                    ));
                }
                (Some(_), _) if is_own => {
                    return Err(Diagnostic::at(span, "this kind already has an ID"));
                }
                (Some(_), _) => {}
                (None, None) => kind.identity = Some(Identity::Blank),
                (None, Some(value)) => {
                    let draft =
                        self.draft(IDENTITY, Some(&Expr::number(1).into()), value, span, kind)?;
                    if draft.line.sampler.form() != Some(Form::IRI) {
                        return Err(self
                            .mismatch(&value.sampler, "a sampler of IRIs")
                            .help(r#"write `ID iri("person/{counter()}") ;` or `ID BLANK ;`"#));
                    }
                    kind.identity = Some(Identity::Sampled);
                    kind.drafts.push(Draft {
                        line: Line {
                            least: 1,
                            ..draft.line
                        },
                        ..draft
                    });
                }
            }
        }
        Ok(())
    }

    /// Adds the lines of a block, but for those that a nearer class replaces.
    fn gather(
        &mut self,
        block: &Block,
        guard: Option<Guard>,
        replaced: &[NamedNode],
        kind: &mut Gathering,
    ) -> Result<()> {
        for entry in block {
            match &entry.node {
                Entry::Identity(_, span) if guard.is_some() => {
                    return Err(Diagnostic::at(span, "an ID cannot stand in a branch"));
                }
                Entry::Line(line) if !replaced.contains(&line.predicate.iri) => {
                    let predicate = self.tables.name(&line.predicate.iri);
                    let draft = self.attempt(|lowerer| {
                        lowerer.draft(
                            predicate,
                            line.amount.as_ref(),
                            &line.value,
                            &line.span,
                            kind,
                        )
                    });
                    kind.drafts.extend(draft.map(|draft| Draft {
                        line: Line {
                            guard,
                            ..draft.line
                        },
                        ..draft
                    }));
                }
                Entry::OneOf(branches) => {
                    let weights = branches.iter().map(|branch| {
                        branch
                            .node
                            .weight
                            .as_ref()
                            .map_or(Ok(1.0), |weight| self.weight(weight))
                    });
                    let weights = weights.collect::<Result<Vec<_>>>()?;
                    if weights.iter().all(|&weight| weight == 0.0) {
                        return Err(Diagnostic::at(
                            &branches[0].node.span,
                            "no branch of this ONE OF has a weight above 0",
                        ));
                    }
                    let mut names: Vec<Option<String>> = Vec::new();
                    for ast::Branch { name, span, .. } in branches.iter().map(|branch| &branch.node)
                    {
                        if name.is_some()
                            && kind
                                .choices
                                .iter()
                                .flat_map(|choice| &choice.names)
                                .chain(&names)
                                .any(|known| known == name)
                        {
                            return Err(Diagnostic::at(
                                span,
                                "this kind already has a branch of this name",
                            ));
                        }
                        names.push(name.clone());
                    }
                    let (key, choice) = (
                        self.site(format!("{} one of {names:?}", kind.name)),
                        kind.choices.len(),
                    );
                    kind.choices.push(OneOf {
                        key,
                        weights: Weights::new(weights),
                        names,
                        guard,
                        numbering: None,
                    });
                    for (branch, entry) in branches.iter().enumerate() {
                        self.gather(
                            &entry.node.block,
                            Some(Guard { choice, branch }),
                            replaced,
                            kind,
                        )?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn draft(
        &mut self,
        predicate: NameId,
        amount: Option<&ast::Amount>,
        value: &ast::Value,
        span: &Span,
        kind: &Gathering,
    ) -> Result<Draft> {
        let (count, least) =
            amount.map_or(Ok((Count::exactly(1), 0)), |amount| self.count(amount))?;
        if let Some(amount) = amount {
            self.note_count(&amount.count, &count);
        }
        let needed = match (value.mode, &count) {
            (Mode::Global, _) => UNIQUE_STRINGS,
            (_, Count::Truncated(_, low, high)) => (*low).max((*high).min(64)).into(),
            _ => count.bounds().1.into(),
        };
        let mut site = Site {
            needed,
            own: Some(kind.own.clone()),
            ..Site::default()
        };
        let sampler = self.skewed_sampler(&value.sampler, value.by.as_ref(), &mut site)?;
        let count = self.fit(
            count,
            &sampler,
            value,
            amount.map_or(span, |amount| &amount.count.span),
        )?;
        let mut relations = Vec::new();
        for (relation, other) in &value.relations {
            let other_expr = Expr {
                span: other.span.clone(),
                ..Expr::name(other.iri.clone())
            };
            relations.push((
                *relation,
                self.own_predicate(&other_expr, &site)?,
                other.span.clone(),
            ));
        }
        let copied = site.references.iter().find_map(|(reference, _)| {
            if let Reference::Own(other) = reference {
                Some(*other)
            } else {
                None
            }
        });
        let is_counted = site
            .references
            .iter()
            .any(|(reference, _)| matches!(reference, Reference::Counter(_)));
        let name = self
            .tables
            .names
            .get_index(predicate as usize)
            .map_or("ID", NamedNode::as_str)
            .to_owned();
        let shared = format!(
            "{name} {}",
            crate::plan::print::expr(&value.sampler, &Default::default())
        );
        let unique = match value.mode {
            Mode::Even => {
                return Err(Diagnostic::at(
                    span,
                    "WITH EVEN SPREAD applies to a FOR, not to a line",
                ));
            }
            Mode::Global if !is_counted => Some(unique(&sampler, value, self.root.named(&shared))?),
            _ => None,
        };
        let has_counter = is_counted || unique.is_some();
        if amount.is_none() && (copied.is_none() || has_counter) {
            return Err(Diagnostic::at(
                span,
                "EACH needs values to copy, and takes no counter or UNIQUE",
            )
            .help("write `ex:b EACH same(ex:a) ;`"));
        }
        let line = Line {
            predicate,
            guard: None,
            count,
            copies: copied.filter(|_| amount.is_none()),
            least,
            sampler,
            mode: value.mode,
            key: self.site(format!("{} {name}", kind.name)),
            window: Window::ALL,
            bounds: Vec::new(),
            avoids: Vec::new(),
            needs: Vec::new(),
            counter: has_counter.then(|| self.tables.counters.insert_full(shared).0),
            unique,
            span: span.clone(),
        };
        Ok(Draft {
            line,
            relations,
            references: site.references,
        })
    }

    /// Holds a count to what the sampler can give without repeating itself.
    fn fit(
        &mut self,
        count: Count,
        sampler: &Sampler,
        value: &ast::Value,
        span: &Span,
    ) -> Result<Count> {
        let size = sampler
            .size(Window::ALL)
            .filter(|_| value.mode != Mode::Repeatable);
        let size = size.map_or(u64::MAX, |size| size.try_into().unwrap_or(u64::MAX));
        let (low, high) = count.bounds();
        let too_few = |asked| {
            Diagnostic::error(format!(
                "this line asks for {asked} different values, and its sampler has {size}"
            ))
            .label(span, "the count")
            .label(&value.sampler.span, format!("{size} values"))
        };
        match count {
            _ if low > size => Err(too_few(low)
                .help("lower the count or add values; the values of one property never repeat")),
            _ if low > MOST_VALUES || (high > MOST_VALUES && matches!(count, Count::Range(..))) => {
                Err(Diagnostic::at(
                    span,
                    format!("a line can give a node at most {MOST_VALUES} values"),
                ))
            }
            Count::Truncated(distribution, ..) => Ok(Count::Truncated(
                distribution,
                low,
                high.min(size).min(MOST_VALUES),
            )),
            Count::Range(..) if high > size => {
                self.warnings.push(
                    too_few(high)
                        .into_warning()
                        .help(format!("the count stops at {size}")),
                );
                Ok(Count::Range(low, size))
            }
            _ => Ok(count),
        }
    }
}

/// The place of the `ID`, unless it draws on something that tells nodes apart.
fn plain_identity(drafts: &[Draft]) -> Option<Span> {
    let of = |predicate: NameId| {
        drafts
            .iter()
            .filter(move |draft| draft.line.predicate == predicate)
    };
    let own = |(reference, _): &(Reference, Span)| match reference {
        Reference::Own(predicate) => Some(*predicate),
        _ => None,
    };
    let identity = of(IDENTITY).next()?;
    let sources = reachable([IDENTITY], |predicate| {
        of(predicate)
            .flat_map(|draft| &draft.references)
            .filter_map(own)
    });
    let is_distinctive = |draft: &Draft| {
        draft.line.mode == Mode::Global || draft.references.iter().any(|it| own(it).is_none())
    };
    (!sources.into_iter().flat_map(of).any(is_distinctive)).then(|| identity.line.span.clone())
}

fn unique(sampler: &Sampler, value: &ast::Value, key: Key) -> Result<Unique> {
    let refuse =
        |message: &str, help: &str| Err(Diagnostic::at(&value.sampler.span, message).help(help));
    let Some(all) = sampler
        .size(Window::ALL)
        .filter(|_| sampler.is_one_to_one())
    else {
        return refuse(
            "UNIQUE needs values that can be listed without repeats",
            "put {counter()} in a template, or use one range, pattern or list",
        );
    };
    if value.by.is_some() || !value.relations.is_empty() {
        return refuse(
            "UNIQUE values are dealt from a shuffled deck",
            "they cannot also follow BY, ABOVE, BELOW or UNLIKE",
        );
    }
    let size = all.min(1 << 62) as u64;
    let mut inner = sampler;
    while let Sampler::Transformed(next, _) = inner {
        inner = next;
    }
    let order = match inner {
        // Sorting by an exponential draw over the weight is sampling without replacement.
        Sampler::Choice(choice) if choice.is_dictionary && choice.weights.is_some() => {
            let share = |at: u32| {
                choice
                    .weights
                    .as_ref()
                    .map_or(1.0, |weights| weights.share(at as usize))
            };
            let mut order: Vec<(f64, u32)> = (0..size as u32)
                .map(|at| (-key.stream(at.into()).unit().ln() / share(at), at))
                .collect();
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            Order::Listed(order.into_iter().map(|(_, at)| at).collect())
        }
        _ => Order::Shuffled(Permutation::new(key, size)),
    };
    Ok(Unique {
        size,
        order,
        stride: all / u128::from(size),
    })
}
