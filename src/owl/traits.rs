//! The characteristics that OWL gives properties, which this project calls traits.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trait {
    Reflexive,
    Transitive,
    Asymmetric,
    Irreflexive,
    Symmetric,
    Functional,
    InverseFunctional,
}

impl Trait {
    pub const ALL: [Self; 7] = [
        Self::Reflexive,
        Self::Transitive,
        Self::Asymmetric,
        Self::Irreflexive,
        Self::Symmetric,
        Self::Functional,
        Self::InverseFunctional,
    ];

    /// The local name of its class in OWL.
    pub fn name(self) -> String {
        format!("{self:?}Property")
    }

    pub fn adjective(self) -> &'static str {
        match self {
            Self::Reflexive => "reflexive",
            Self::Transitive => "transitive",
            Self::Asymmetric => "asymmetric",
            Self::Irreflexive => "irreflexive",
            Self::Symmetric => "symmetric",
            Self::Functional => "functional",
            Self::InverseFunctional => "inverse-functional",
        }
    }

    /// What the inverse of a property with this trait has.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Functional => Self::InverseFunctional,
            Self::InverseFunctional => Self::Functional,
            other => other,
        }
    }
}
