//! What a job is given to read. Nothing is opened until the job needs it.

use std::path::{Path, PathBuf};

use oxrdf::Triple;

use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::graph::Graph;
use crate::rdf::input::Input;
use crate::rdf::read::{read_located, read_streams};

/// A file to read, or text that stands for one.
#[derive(Clone, Debug)]
pub struct InputFile(Content);

#[derive(Clone, Debug)]
enum Content {
    Path(PathBuf),
    Text { name: String, text: String },
}

impl InputFile {
    /// A file, also a compressed one, or standard input for `-`.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self(Content::Path(path.as_ref().to_owned()))
    }

    /// Messages call the text `name`, whose extension counts as a file's would.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Content::Text {
            name: name.into(),
            text: text.into(),
        })
    }

    pub(crate) fn all(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Vec<Self> {
        paths.into_iter().map(Self::path).collect()
    }

    pub(super) fn open(&self, warnings: &mut Vec<Diagnostic>) -> Result<Input> {
        match &self.0 {
            Content::Path(path) => Input::open(path, warnings),
            Content::Text { name, text } => Ok(Input::from_text(name, text)),
        }
    }
}

pub(super) fn open_all(files: &[InputFile], warnings: &mut Vec<Diagnostic>) -> Result<Vec<Input>> {
    files.iter().map(|file| file.open(warnings)).collect()
}

/// The paths of those that are files.
pub(super) fn paths_of(files: &[InputFile]) -> Vec<PathBuf> {
    let paths = files.iter().filter_map(|file| match &file.0 {
        Content::Path(path) => Some(path.clone()),
        Content::Text { .. } => None,
    });
    paths.collect()
}

/// The inputs as one graph that messages can point into, and their names.
pub(super) fn merged(inputs: Vec<Input>) -> Result<(Graph, String)> {
    let names = Vec::from_iter(inputs.iter().map(|input| input.name.as_str())).join(", ");
    Ok((read_located(inputs)?, names))
}

/// A graph to validate or to learn from. Collect it from triples, or name its files.
pub struct Data(Origin);

enum Origin {
    Files(Vec<InputFile>),
    Triples(Box<Graph>),
}

impl Data {
    /// Files in any RDF syntax. They are merged, and so are their named graphs.
    pub fn files(files: impl IntoIterator<Item = InputFile>) -> Self {
        Self(Origin::Files(files.into_iter().collect()))
    }

    pub(super) fn paths(&self) -> Vec<PathBuf> {
        match &self.0 {
            Origin::Files(files) => paths_of(files),
            Origin::Triples(_) => Vec::new(),
        }
    }

    pub(super) fn read(self, warnings: &mut Vec<Diagnostic>) -> Result<Graph> {
        match self.0 {
            Origin::Files(files) => read_streams(files.iter().map(|file| file.open(warnings))),
            Origin::Triples(graph) => Ok(*graph),
        }
    }
}

impl FromIterator<Triple> for Data {
    fn from_iter<I: IntoIterator<Item = Triple>>(triples: I) -> Self {
        Self(Origin::Triples(Box::new(triples.into_iter().collect())))
    }
}

impl std::fmt::Debug for Data {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Data")
            .field("files", &self.paths())
            .finish_non_exhaustive()
    }
}
