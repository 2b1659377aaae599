//! Loading, compiling and tuning plans.

use std::fmt;
use std::path::{Path, PathBuf};

use super::data::{InputFile, merged, open_all, paths_of};
use super::stack::on_large_stack;
use crate::compile::{self, Fill, OnImpossible};
use crate::diagnostic::{Diagnostic, Result, Source};
use crate::output::format::Format;
use crate::owl;
use crate::plan::ast::{self, Statement};
use crate::plan::expr::Expr;
use crate::plan::hints;
use crate::plan::parse::{parse, parse_expr};
use crate::rdf::input::Input;
use crate::sample::locale::Locale;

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
    /// Leave out, with a warning, the classes that no node can meet and those that require them.
    /// Without it, such shapes are refused.
    pub skip_impossible: bool,
    /// The plan's `LOCALE`, such as `de` or `pt-BR`; of several, each node gets one. Text that
    /// shapes want in any language is in the first.
    pub locales: Vec<String>,
    /// The class to grow the graph from: an IRI, a prefixed name or a local name. It gets `$scale`
    /// nodes, the rest is sized by its role, and what is not tied to it is left out.
    pub root: Option<String>,
}

/// What to generate. It displays as the text of a `.grr` file.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) tree: ast::Plan,
    warnings: Vec<Diagnostic>,
    hints: Vec<String>,
    /// The files that it was made from, which no output may replace.
    pub(super) files: Vec<PathBuf>,
}

impl Plan {
    /// Parses a plan. The paths in it are relative to the current directory.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Self::open(
            &[InputFile::text("plan.grr", text)],
            &CompileOptions::default(),
        )
    }

    /// Compiles SHACL shapes, given in any RDF syntax.
    pub fn compile(shapes: &str, options: &CompileOptions) -> Result<Self, Diagnostic> {
        Self::open(&[InputFile::text("shapes.ttl", shapes)], options)
    }

    /// Reads shapes and plans. The shapes are merged and compiled; the plans follow in order.
    pub fn load(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &CompileOptions,
    ) -> Result<Self, Diagnostic> {
        Self::open(&InputFile::all(paths), options)
    }

    /// As [`Plan::load`], for any mix of files and texts.
    pub fn open(inputs: &[InputFile], options: &CompileOptions) -> Result<Self, Diagnostic> {
        on_large_stack(|| {
            let mut warnings = Vec::new();
            let locale = locale_of(&options.locales)?;
            let (plans, shapes): (Vec<_>, Vec<_>) = open_all(inputs, &mut warnings)?
                .into_iter()
                .partition(is_plan);
            let mut tree = if shapes.is_empty() {
                warnings.extend(unused_option(options, &plans)?);
                ast::Plan::default()
            } else {
                let plan = compiled(shapes, options, &mut warnings);
                plan.map_err(|error| error.after(&warnings))?
            };
            let is_untouched = plans.is_empty() && options.root.is_none() && !options.owl;
            let mut hints =
                Vec::from_iter(is_untouched.then(|| hints::on_populations(&tree)).flatten());
            for input in plans {
                let next = parse(&input.into_source()?, &tree)?;
                tree.append(next);
            }
            if let Some(locale) = locale {
                tree.set_locale(locale);
            }
            hints.extend(tree.apply_tuning()?);
            if options.strict {
                refuse_warnings(&warnings)?;
            }
            let files = [paths_of(inputs), options.data.clone()].concat();
            Ok(Self {
                tree,
                warnings,
                hints,
                files,
            })
        })
    }

    pub(super) fn of_tree(tree: ast::Plan) -> Self {
        Self {
            tree,
            warnings: Vec::new(),
            hints: Vec::new(),
            files: Vec::new(),
        }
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
        let is_declared = |item: &ast::Commented<Statement>| matches!(&item.node, Statement::Param { name, .. } if name == "scale");
        // Every plan has a scale, declared or not.
        if name == "scale" && !self.tree.items.iter().any(is_declared) {
            let declaration = Statement::Param {
                name: name.into(),
                value: value.clone(),
            };
            self.tree.items.insert(0, declaration.into());
        }
        self.tree.set(name, value)
    }

    /// What was found while reading and compiling. A run has its own in its summary.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Lines about what is valid, and may not be what was meant. `strict` does not mind them.
    pub fn hints(&self) -> &[String] {
        &self.hints
    }

    pub(crate) fn continue_with(&mut self, name: &str, text: &str) -> Result<()> {
        self.tree = on_large_stack(|| {
            let mut tree = self.tree.clone();
            tree.append(parse(&Source::new(name, text), &self.tree)?);
            self.hints.extend(tree.apply_tuning()?);
            Ok(tree)
        })?;
        Ok(())
    }

    /// The text for a `.grr` file in this folder, with the paths in it made relative to there.
    pub fn text_in(&self, folder: &Path) -> String {
        let mut tree = self.tree.clone();
        tree.move_to(if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        });
        tree.to_string()
    }

    /// How many kinds it declares.
    pub(crate) fn kind_count(&self) -> usize {
        self.tree.kinds().count()
    }

    pub(crate) fn command_count(&self) -> usize {
        self.tree.commands().len()
    }
}

fn compiled(
    inputs: Vec<Input>,
    options: &CompileOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<ast::Plan> {
    let (graph, names) = merged(inputs)?;
    if options.owl && options.root.is_some() {
        return Err(Diagnostic::error(
            "--root applies to shapes, not to an ontology",
        ));
    }
    if options.owl {
        return owl::compile(&graph, &names, warnings);
    }
    owl::refuse_as_shapes(&graph, &names)?;
    let options = compile::Options {
        fill: options.fill,
        data: &options.data,
        locales: &options.locales,
        root: options.root.as_deref(),
        on_impossible: if options.skip_impossible {
            OnImpossible::Skip
        } else {
            OnImpossible::Refuse
        },
    };
    compile::compile(&graph, &names, options, warnings)
}

/// The sampler that gives one of these, if there are any.
fn locale_of(locales: &[String]) -> Result<Option<Expr>> {
    if let Some(unknown) = locales
        .iter()
        .find(|it| Locale::parse(it.as_bytes()).is_none())
    {
        let error = Diagnostic::error(format!("there is no locale {unknown:?}"));
        return Err(error.help(Locale::choices()));
    }
    let options: Vec<Expr> = locales.iter().map(Expr::text).collect();
    Ok((!options.is_empty()).then(|| Expr::choice(options)))
}

/// What to say of options for compiling when there is nothing to compile.
fn unused_option(options: &CompileOptions, plans: &[Input]) -> Result<Option<Diagnostic>> {
    if !options.data.is_empty() {
        return Err(
            Diagnostic::error("--data applies to shapes, and only plans were given")
                .help(r#"in a plan, write `LOAD "file"`"#),
        );
    }
    let flag = if options.owl {
        "--owl"
    } else if options.fill != Fill::default() {
        "--fill"
    } else if options.root.is_some() {
        "--root"
    } else if options.skip_impossible {
        "--skip-impossible"
    } else {
        return Ok(None);
    };
    let mut warning =
        Diagnostic::warning(format!("{flag} has no effect, since only plans were given"));
    for plan in plans {
        warning = warning.cite(&plan.name, "this is a plan");
    }
    Ok(Some(warning))
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree.fmt(f)
    }
}

/// What `--strict` makes of warnings.
pub(crate) fn refuse_warnings(warnings: &[Diagnostic]) -> Result<()> {
    let mut errors = warnings.iter().map(|warning| warning.clone().into_error());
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
