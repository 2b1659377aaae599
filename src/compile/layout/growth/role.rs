//! What the nodes of a blueprint are to the root.

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Root,
    Container,
    /// It needs a root, and no root leads to it.
    Dependent,
    Part,
    Shared,
    Code,
    /// The shapes say how many there are.
    Bound,
}

impl Role {
    pub fn is_pool(self) -> bool {
        matches!(self, Self::Shared | Self::Code)
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Root => "the root",
            Self::Container => "container: a few hold all that is below them",
            Self::Dependent => "dependent: each refers to a root",
            Self::Part => "part: created for its one owner",
            Self::Shared => "shared: picked from a pool",
            Self::Code => "code list: small at any scale",
            Self::Bound => "sized by the shapes",
        }
    }
}
