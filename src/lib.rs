//! Synthetic RDF from SHACL shapes and hand-written plans.
//!
//! Shapes compile to a [`Plan`], which can be printed, tuned and run:
//!
//! ```
//! use graphplan::{CompileOptions, Format, Plan, RunOptions};
//!
//! let shapes = r#"
//!     @prefix sh: <http://www.w3.org/ns/shacl#> .
//!     @prefix ex: <http://example.org/> .
//!     ex:PetShape sh:targetClass ex:Pet ;
//!         sh:property [ sh:path ex:legs ; sh:minCount 1 ; sh:maxCount 1 ; sh:in ( 2 4 ) ] .
//! "#;
//! let mut plan = Plan::compile(shapes, &CompileOptions::default())?;
//! plan.tune("TUNE ex:Pet ex:legs VALUE choice(4 => 9, 2 => 1)")?;
//!
//! let mut options = RunOptions::default();
//! options.scale = Some(50.0);
//! options.format = Format::NTriples;
//! let mut data = Vec::new();
//! let summary = plan.run(&mut data, &options)?;
//! assert_eq!(summary.triples, 100);
//!
//! let triples = plan.triples(&options)?.collect::<Result<Vec<_>, _>>()?;
//! assert!(graphplan::validate(triples, shapes)?.conforms());
//! # Ok::<(), graphplan::Diagnostic>(())
//! ```
//!
//! | command | in the library |
//! | --- | --- |
//! | `compile` | [`Plan::open`], [`Plan::text_in`] |
//! | `run` | [`Plan::run`], [`Plan::triples`], or [`Plan::prepare`] and [`Run::write`] to an [`Output`] |
//! | `check` | [`Run::rehearse`], [`Run::check`] |
//! | `explain` | [`Run::explain`], [`Explanation::html`] |
//! | `validate` | [`validate`], [`Data::validate`], [`Data::check_consistency`] |
//! | `infer` | [`infer`], [`Data::infer`], [`Mapping::derive`] |
//! | `ontology` | [`Ontology::generate`] |

#![warn(missing_docs)]

mod api;
mod cli;
mod compile;
mod diagnostic;
mod domain;
mod engine;
mod infer;
mod output;
mod owl;
mod plan;
mod program;
mod rdf;
mod realism;
mod rml;
mod sample;
mod shacl;

pub use api::{
    Achievement, Cache, CommandNotes, CommandStats, CompileOptions, Compression, Consistency,
    ConsistencyOptions, Data, Derivation, Diagnostic, Explanation, Fill, Format, InferOptions,
    Inference, InputFile, KindSize, Mapping, MappingOptions, Ontology, OntologyOptions, Output,
    Plan, Progress, Run, RunOptions, SampleCheck, Summary, Validation, infer, validate,
};
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use oxrdf;
