//! Plan to program: resolves names, checks types, and prepares the samplers.

mod classes;
mod commands;
mod conditions;
mod counts;
mod dependencies;
mod dictionaries;
mod intervals;
mod kinds;
mod patterns;
mod samplers;
mod scope;
mod sizes;
mod usage;

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdfs;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

pub use intervals::interval_expr;

use super::command::Command;
use super::kind::{Kind, KindId};
use super::{Load, Program, Tables};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{self, Commented, Plan, Statement};
use crate::plan::expr::{Expr, Syntax};
use crate::rdf::read::read_data;
use crate::rdf::vocab::DEFAULT_BASE;
use crate::sample::stream::Key;
use crate::sample::strings::Strings;
use crate::sample::template::Alone;
use crate::sample::value::{Form, Sampler, Window};

const DEFAULT_SCALE: f64 = 100.0;
const MOST_ERRORS: usize = 20;
/// The most commands that a plan may have, counting each round of a `REPEAT`.
const MOST_COMMANDS: usize = 100_000;
/// The most parameters that one statement may expand, and how many may nest.
const MOST_EXPANSIONS: usize = 100_000;
const DEEPEST_PARAMETER: usize = 32;

/// Lowers a plan whose tuning has been applied.
pub fn lower(
    plan: &Plan,
    scale: Option<f64>,
    seed: u64,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    let mut lowerer = Lowerer::new(plan, scale, seed);
    lowerer.attempt(Lowerer::plan);
    let mut errors = std::mem::take(&mut lowerer.errors).into_values();
    if let Some(first) = errors.next() {
        // What failed is missing from the plan, so the warnings would mislead.
        return Err(first.with_related(errors.take(MOST_ERRORS)));
    }
    let mut seen = IndexSet::new();
    // The rounds of a REPEAT, and kinds that inherit a line, would each warn again.
    warnings.extend(
        lowerer
            .warnings
            .drain(..)
            .filter(|warning| seen.insert(format!("{warning:#}"))),
    );
    let axioms = plan.kinds().filter(|kind| kind.sort == ast::Sort::Class);
    let axioms = axioms.flat_map(|kind| {
        kind.classes
            .iter()
            .map(|above| (&kind.name.iri, &above.iri))
    });
    let axioms: IndexSet<_> = axioms
        .map(|(class, above)| (lowerer.tables.name(class), lowerer.tables.name(above)))
        .collect();
    Ok(Program {
        prefixes: plan.prefixes.clone(),
        base: lowerer.base().to_owned(),
        scale: if plan.uses_scale() {
            lowerer.number(&Expr::scale())?
        } else {
            scale.unwrap_or(1.0)
        },
        tables: lowerer.tables,
        kinds: lowerer.kinds.into_values().collect(),
        commands: lowerer.commands,
        axioms: axioms.into_iter().collect(),
        loads: lowerer.loads,
        files: lowerer.files,
    })
}

/// A sampler on its own, for a front end that wants to know what one yields.
pub struct Probe {
    sampler: Sampler,
    tables: Tables,
}

impl Probe {
    /// `needed` is how many different values a node will ask of it.
    pub fn new(sampler: &Expr, needed: u64) -> Result<Self> {
        let plan = Plan::default();
        let mut lowerer = Lowerer::new(&plan, None, 0);
        let mut site = samplers::Site {
            needed: needed.into(),
            is_probe: true,
            ..Default::default()
        };
        Ok(Self {
            sampler: lowerer.sampler(sampler, &mut site)?,
            tables: lowerer.tables,
        })
    }

    /// An upper bound on its different values; `None` if they cannot be listed.
    pub fn size(&self) -> Option<u128> {
        self.sampler.size(Window::ALL)
    }

    pub fn nth(&self, index: u128) -> Option<Term> {
        let mut text = Vec::new();
        let drawn = self.sampler.nth(
            index,
            &mut Key::seed(0).stream(0),
            Window::ALL,
            &mut Alone,
            &mut text,
        )?;
        Some(self.tables.forms[drawn.form as usize].term(&text))
    }

    pub fn draws(&self, count: u64) -> impl Iterator<Item = Term> {
        draws(&self.sampler, &self.tables, count)
    }
}

fn draws(sampler: &Sampler, tables: &Tables, count: u64) -> impl Iterator<Item = Term> {
    (0..count).filter_map(|index| {
        let mut text = Vec::new();
        let drawn = sampler.draw(
            &mut Key::seed(0).stream(index),
            Window::ALL,
            &mut Alone,
            &mut text,
        )?;
        Some(tables.forms[drawn.form as usize].term(&text))
    })
}

struct Lowerer<'a> {
    plan: &'a Plan,
    root: Key,
    params: IndexMap<&'a str, Expr>,
    /// What multiplies each `CREATE` without `FOR`, in a plan that never uses `$scale`.
    multiplier: Option<f64>,
    expansions: Cell<usize>,
    declarations: IndexMap<&'a NamedNode, &'a ast::Kind>,
    /// The direct superclasses or types of each name, from the plan and the loaded files.
    above: FxHashMap<NamedNode, Vec<NamedNode>>,
    tables: Tables,
    kinds: IndexMap<NamedNode, Kind>,
    commands: Vec<Command>,
    loads: Vec<Load>,
    files: Vec<PathBuf>,
    usage: usage::Usage,
    roundings: sizes::Roundings,
    /// The IDs that draw on nothing that tells nodes apart.
    plain_identities: Vec<(KindId, Span)>,
    /// The commands as they are written, by their place in memory.
    statements: IndexSet<usize>,
    /// How often each site's name has been used.
    sites: FxHashMap<String, u64>,
    languages: FxHashMap<patterns::Recipe, Arc<Strings>>,
    warnings: Vec<Diagnostic>,
    /// By their text, since an error in a class is met again in each kind below it.
    errors: IndexMap<String, Diagnostic>,
}

impl<'a> Lowerer<'a> {
    fn new(plan: &'a Plan, scale: Option<f64>, seed: u64) -> Self {
        let mut params = IndexMap::from([("scale", Expr::number(DEFAULT_SCALE))]);
        for statement in plan.statements() {
            if let Statement::Param { name, value } = statement {
                params.insert(name, value.clone());
            }
        }
        params.extend(scale.map(|scale| ("scale", Expr::number(scale))));
        Self {
            plan,
            root: Key::seed(seed),
            params,
            multiplier: scale.filter(|_| !plan.uses_scale()),
            expansions: Cell::new(0),
            declarations: IndexMap::new(),
            above: FxHashMap::default(),
            tables: Tables::default(),
            kinds: IndexMap::new(),
            commands: Vec::new(),
            loads: Vec::new(),
            files: Vec::new(),
            errors: IndexMap::new(),
            usage: usage::Usage::default(),
            roundings: sizes::Roundings::default(),
            plain_identities: Vec::new(),
            statements: IndexSet::new(),
            sites: FxHashMap::default(),
            languages: FxHashMap::default(),
            warnings: Vec::new(),
        }
    }

    fn plan(&mut self) -> Result<()> {
        let plan = self.plan;
        self.check_parameters()?;
        for statement in plan.statements() {
            match statement {
                Statement::Kind(kind) => self.declare(kind)?,
                Statement::Load {
                    path,
                    is_written,
                    span,
                } => self.load(path, *is_written, span)?,
                _ => {}
            }
        }
        self.note_named_kinds();
        for kind in plan.kinds() {
            self.attempt(|lowerer| match kind.sort {
                ast::Sort::Node => lowerer.fixed_node(kind),
                _ => lowerer.kind(&kind.name).map(drop),
            });
        }
        self.items(&plan.items)?;
        self.warn_of_unused_kinds();
        self.refuse_values_of_links();
        self.number_branches();
        self.warnings.extend(self.roundings.warnings());
        self.warnings.extend(sizes::colliding_identities(
            &self.plain_identities,
            &self.commands,
            self.kinds.len(),
        ));
        if self.commands.is_empty() && self.loads.is_empty() {
            let warning = Diagnostic::warning("this plan has no commands, and makes nothing")
                .label(&plan.end, "the plan ends here");
            self.warnings
                .push(warning.help("add one such as `CREATE $scale {ex:Person}`"));
        }
        Ok(())
    }

    /// Notes an error and goes on, so that one look at a plan shows all that is wrong with it.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        step(self)
            .map_err(|error| self.errors.insert(format!("{error:#}"), error))
            .ok()
    }

    fn file(&mut self, span: &Span, path: &str) -> PathBuf {
        let file = span.resolve(path);
        self.files.push(file.clone());
        file
    }

    fn items(&mut self, items: &'a [Commented<Statement>]) -> Result<()> {
        for item in items {
            self.expansions.set(0);
            match &item.node {
                Statement::Command(command) => self
                    .attempt(|lowerer| lowerer.command(command))
                    .unwrap_or(()),
                Statement::Repeat { times, body } => {
                    let outer = self.params.get("round").cloned();
                    let rounds = self.whole(times)?;
                    self.note_rounding(times, rounds);
                    for round in 1..=rounds {
                        self.params.insert("round", Expr::number(round));
                        let before = self.commands.len();
                        self.items(body)?;
                        if self.commands.len() > MOST_COMMANDS {
                            let message = format!(
                                "this REPEAT takes the plan past the limit of {MOST_COMMANDS} commands"
                            );
                            return Err(Diagnostic::at(&times.span, message));
                        } else if self.commands.len() == before {
                            break;
                        }
                    }
                    self.params.shift_remove("round");
                    self.params.extend(outer.map(|outer| ("round", outer)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn load(&mut self, path: &str, is_written: bool, span: &Span) -> Result<()> {
        let graph = read_data(&[self.file(span, path)], &mut self.warnings)
            .map_err(|error| error.label(span, "loaded here"))?;
        let subclass = graph.id(rdfs::SUB_CLASS_OF);
        for &[class, _, above] in graph
            .facts()
            .iter()
            .filter(|fact| Some(fact[1]) == subclass)
        {
            if let (Some(class), Some(above)) = (graph.iri(class), graph.iri(above)) {
                self.above
                    .entry(class.clone())
                    .or_default()
                    .push(above.clone());
            }
        }
        // A line may copy a loaded value, and must then know how to write it.
        self.tables
            .forms
            .extend(graph.terms.iter().map(|term| Form::of(term).0));
        self.usage.note_loaded(&graph);
        self.loads.push(Load { graph, is_written });
        Ok(())
    }

    fn base(&self) -> &str {
        self.plan
            .base
            .as_ref()
            .map_or(DEFAULT_BASE, NamedNode::as_str)
    }

    fn show(&self, iri: &NamedNode) -> String {
        self.plan.prefixes.clone().with_well_known().iri(iri)
    }

    /// A key from names alone. Only sites with the very same names depend on their order.
    fn site(&mut self, name: String) -> Key {
        let key = self.root.named(&name);
        let uses = self.sites.entry(name).or_default();
        *uses += 1;
        key.at(*uses)
    }

    /// Refuses parameters that are defined by themselves, so that expanding one always ends.
    fn check_parameters(&self) -> Result<()> {
        let mut depths: FxHashMap<&str, usize> = FxHashMap::default();
        for _ in 0..=DEEPEST_PARAMETER {
            for (name, value) in &self.params {
                let mut depth = 0;
                value.walk(&mut |expr| {
                    if let Syntax::Param(used) = &expr.form {
                        depth = depth.max(depths.get(used.as_str()).map_or(1, |inner| inner + 1));
                    }
                });
                if depth > DEEPEST_PARAMETER {
                    let message = format!(
                        "`${name}` is defined by itself, or through more than {DEEPEST_PARAMETER} parameters"
                    );
                    return Err(Diagnostic::at(&value.span, message));
                }
                depths.insert(name, depth);
            }
        }
        Ok(())
    }

    /// The expression that a parameter or a pair of parentheses stands for.
    fn resolved<'e>(&'e self, mut expr: &'e Expr) -> Result<&'e Expr> {
        loop {
            expr = match &expr.form {
                Syntax::Group(inner) => inner,
                Syntax::Param(name) => self.param(name, &expr.span)?,
                _ => return Ok(expr),
            };
        }
    }

    fn param(&self, name: &str, span: &Span) -> Result<&Expr> {
        if self.expansions.replace(self.expansions.get() + 1) > MOST_EXPANSIONS {
            return Err(Diagnostic::at(
                span,
                format!("this statement expands more than {MOST_EXPANSIONS} parameters"),
            ));
        }
        self.params.get(name).ok_or_else(|| {
            Diagnostic::at(span, format!("there is no parameter `${name}`"))
                .help(format!("declare it: `PARAM {name} = ...`"))
                .suggest(
                    &format!("${name}"),
                    self.params.keys().map(|known| format!("${known}")),
                )
        })
    }
}
