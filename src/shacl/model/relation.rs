//! What SPARQL constraints ask and SHACL Core cannot say. Only their translation makes these.

use oxrdf::NamedNode;

use super::path::Path;

/// A condition on a focus node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// No other node has one of its values of `path`, or none that shares a value of `within`.
    Key { path: Path, within: Option<Path> },
    /// The operator holds between each value on the left and each on the right.
    Compare {
        left: Operand,
        operator: Operator,
        right: Operand,
    },
    /// Links of this predicate never lead back to it.
    Acyclic(NamedNode),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operand {
    /// `None` is the focus node itself.
    pub path: Option<Path>,
    /// Makes one number of the values.
    pub aggregate: Option<Aggregate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Count,
    /// A value counts once for each way that leads to it.
    Sum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    /// Of the IRIs or lexical forms.
    StartsWith,
    NotStartsWith,
}
