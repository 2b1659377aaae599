//! Loading, compiling and tuning plans.

use std::fmt;
use std::path::{Path, PathBuf};

use super::on_large_stack;
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::output::format::Format;
use crate::owl;
use crate::plan::ast::{self, Statement};
use crate::plan::parse::{parse, parse_expr};
use crate::rdf::input::Input;
use crate::rdf::read::read_located;
use crate::shacl::compile::{self, Fill};

/// How shapes become a plan.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompileOptions {
    /// How much of what is optional to generate.
    pub fill: Fill,
    /// Refuse the input if there is any warning about it.
    pub strict: bool,
    /// RDF files with existing nodes, which `sh:class` links draw from.
    pub data: Vec<PathBuf>,
    /// Read RDF as an RDFS or OWL ontology, not as shapes. `fill` and `data` then do not apply.
    pub owl: bool,
}

/// What to generate. It displays as the text of a `.grr` file.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) tree: ast::Plan,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Plan {
    /// Parses a plan. The paths in it are relative to the current directory.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Self::assemble(
            |_| Ok(vec![Input::from_text("plan.grr", text)]),
            &CompileOptions::default(),
        )
    }

    /// Compiles SHACL shapes, given in any RDF syntax.
    pub fn compile(shapes: &str, options: &CompileOptions) -> Result<Self, Diagnostic> {
        Self::assemble(
            |_| Ok(vec![Input::from_text("shapes.ttl", shapes)]),
            options,
        )
    }

    /// Reads shapes and plans. The shapes are merged and compiled; the plans follow in order.
    pub fn load(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &CompileOptions,
    ) -> Result<Self, Diagnostic> {
        let paths: Vec<PathBuf> = paths
            .into_iter()
            .map(|path| path.as_ref().to_owned())
            .collect();
        Self::assemble(
            |warnings| {
                paths
                    .iter()
                    .map(|path| Input::open(path, warnings))
                    .collect()
            },
            options,
        )
    }

    /// Applies `TUNE` statements, which may use the plan's prefixes. On an error nothing changes.
    pub fn tune(&mut self, statements: &str) -> Result<(), Diagnostic> {
        self.continue_with("tuning", statements)
    }

    /// Gives a `PARAM` another value, written as in a plan: `"3"`, `"2-4"`, `"poisson(2)"`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Diagnostic> {
        let value = on_large_stack(|| {
            parse_expr(
                &Source::new(format!("the value of {name}"), value),
                &self.tree,
            )
        })?;
        // Every plan has a scale, declared or not.
        if name == "scale" && self.tree.set(name, value.clone()).is_err() {
            self.tree.items.insert(
                0,
                Statement::Param {
                    name: name.into(),
                    value: value.clone(),
                }
                .into(),
            );
        }
        self.tree.set(name, value)
    }

    /// What was found while reading and compiling. A run has its own in its summary.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn continue_with(&mut self, name: &str, text: &str) -> Result<()> {
        self.tree = on_large_stack(|| {
            let mut tree = self.tree.clone();
            tree.append(parse(&Source::new(name, text), &self.tree)?);
            tree.apply_tuning().map(|()| tree)
        })?;
        Ok(())
    }

    fn assemble(
        open: impl FnOnce(&mut Vec<Diagnostic>) -> Result<Vec<Input>> + Send,
        options: &CompileOptions,
    ) -> Result<Self> {
        on_large_stack(|| {
            let mut warnings = Vec::new();
            let (plans, shapes): (Vec<_>, Vec<_>) =
                open(&mut warnings)?.into_iter().partition(is_plan);
            let mut tree = ast::Plan::default();
            if !shapes.is_empty() {
                let names = shapes
                    .iter()
                    .map(|input| input.name.clone())
                    .collect::<Vec<_>>()
                    .join(", ");
                let graph = read_located(shapes)?;
                tree = if options.owl {
                    owl::compile(&graph, &names, &mut warnings)?
                } else {
                    owl::refuse_as_shapes(&graph, &names)?;
                    compile::compile(&graph, &names, options.fill, &options.data, &mut warnings)?
                };
            } else if !options.data.is_empty() {
                return Err(Diagnostic::error(
                    "--data applies to shapes, and only plans were given",
                )
                .help(r#"in a plan, write `LOAD "file"`"#));
            } else if options.owl || options.fill != Fill::default() {
                let flag = if options.owl { "--owl" } else { "--fill" };
                let message = format!("{flag} has no effect, since only plans were given");
                let cite =
                    |warning: Diagnostic, plan: &Input| warning.cite(&plan.name, "this is a plan");
                warnings.push(plans.iter().fold(Diagnostic::warning(message), cite));
            }
            for input in plans {
                let next = parse(&input.into_source()?, &tree)?;
                tree.append(next);
            }
            tree.apply_tuning()?;
            if options.strict {
                refuse_warnings(&warnings)
            } else {
                Ok(())
            }
            .map(|()| Self { tree, warnings })
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree.fmt(f)
    }
}

/// What `--strict` makes of warnings.
pub(crate) fn refuse_warnings(warnings: &[Diagnostic]) -> Result<()> {
    let mut errors = warnings
        .iter()
        .map(|warning| warning.clone().with_severity(false));
    errors.next().map_or(Ok(()), |first| {
        Err(first.context("--strict").with_related(errors))
    })
}

/// By its extension, or without a known one by a line that only a plan has.
fn is_plan(input: &Input) -> bool {
    let is_statement = |line: &str| {
        let keyword = line.split_whitespace().next().unwrap_or("").to_uppercase();
        matches!(keyword.as_str(), "TUNE" | "PARAM")
            || (line.contains('{')
                && matches!(
                    keyword.as_str(),
                    "CLASS" | "SHAPE" | "NODE" | "FOR" | "CREATE"
                ))
    };
    input.extension == "grr"
        || (Format::named(&input.extension).is_none() && input.head().lines().any(is_statement))
}
