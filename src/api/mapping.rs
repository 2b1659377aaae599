//! Deriving shapes and a synthetic twin from an RML or R2RML mapping.

use std::path::PathBuf;

use oxrdf::NamedNode;

use super::data::{InputFile, open_all, paths_of};
use super::infer::{MIN_SHARED, runnable};
use super::plan::Plan;
use super::stack::on_large_stack;
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::read::read_located;
use crate::rml::{self, Sources};

/// How a [`Mapping`] is read, and what is derived from it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MappingOptions {
    /// What its relative IRIs are resolved against; by default its `@base`.
    pub base: Option<NamedNode>,
    /// Take counts, lengths and ranges from its sources. This is the default.
    pub read_sources: bool,
    /// Also make the plan of a synthetic twin, and keep rare values out of the shapes.
    pub twin: bool,
    /// With a twin, how many nodes must share a value before it is copied.
    pub min_shared: u64,
}

impl Default for MappingOptions {
    fn default() -> Self {
        Self {
            base: None,
            read_sources: true,
            twin: false,
            min_shared: MIN_SHARED,
        }
    }
}

/// An RML or R2RML mapping whose sources have not been read yet.
pub struct Mapping {
    mapping: rml::mapping::Mapping,
    options: MappingOptions,
    own_files: Vec<PathBuf>,
    warnings: Vec<Diagnostic>,
}

/// The outcome of [`Mapping::derive`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivation {
    /// The shapes in SHACL, as Turtle.
    pub shacl: String,
    /// How many shapes there are.
    pub shape_count: usize,
    /// The twin's plan, if one was asked for.
    pub twin: Option<Plan>,
    /// About the mapping and its sources.
    pub warnings: Vec<Diagnostic>,
}

impl Mapping {
    /// Reads a mapping from its files, in any RDF syntax.
    pub fn open(files: &[InputFile], options: &MappingOptions) -> Result<Self, Diagnostic> {
        let own_files = paths_of(files);
        let mut warnings = Vec::new();
        let mapping = on_large_stack(|| {
            let inputs = open_all(files, &mut warnings)?;
            let names = Vec::from_iter(inputs.iter().map(|input| PathBuf::from(&input.name)));
            rml::read::mapping(
                &read_located(inputs)?,
                &names,
                options.base.as_ref(),
                &mut warnings,
            )
        });
        let mapping = mapping.map_err(|error| error.after(&warnings))?;
        Ok(Self {
            mapping,
            options: options.clone(),
            own_files,
            warnings,
        })
    }

    /// Its own files and those of its sources.
    pub fn files(&self) -> Vec<PathBuf> {
        [self.own_files.clone(), self.mapping.files()].concat()
    }

    /// The shapes that its graph meets, and if asked the plan of a graph that looks like that one.
    pub fn derive(&self) -> Result<Derivation, Diagnostic> {
        let sources = if self.options.read_sources {
            Sources::Read
        } else {
            Sources::Ignored
        };
        let least_sharing = self.options.twin.then_some(self.options.min_shared);
        let mut warnings = self.warnings.clone();
        let derivation = on_large_stack(|| {
            let derived = rml::derive(&self.mapping, sources, least_sharing, &mut warnings)?;
            Ok(Derivation {
                shacl: derived.shacl,
                shape_count: derived.shape_count,
                twin: derived.twin.map(runnable).transpose()?,
                warnings: warnings.clone(),
            })
        });
        derivation.map_err(|error| error.after(&warnings))
    }
}

impl std::fmt::Debug for Mapping {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mapping")
            .field("files", &self.files())
            .finish_non_exhaustive()
    }
}
