//! The dialects of regular expressions that validators use.

/// Whose meaning holds where they differ: SHACL's, TopBraid's, that of the validators in
/// JavaScript, and pySHACL's. Syntax that a dialect lacks means what it does in the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    XPath,
    Java,
    EcmaScript,
    Python,
}

impl Dialect {
    pub const ALL: [Self; 4] = [Self::XPath, Self::Java, Self::EcmaScript, Self::Python];
}
