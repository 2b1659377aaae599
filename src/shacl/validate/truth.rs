//! Three-valued logic, so that what could not be checked is neither a pass nor a violation.

/// Ordered, so that "and" is the least and "or" the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    No,
    Unknown,
    Yes,
}

impl Truth {
    /// Stops at the first `No`.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut least = Self::Yes;
        for part in parts {
            least = least.min(part);
            if least == Self::No {
                break;
            }
        }
        least
    }

    /// Stops at the first `Yes`.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(parts.into_iter().map(|part| !part))
    }

    /// Whether at least `count` of the parts hold.
    pub fn at_least(count: u64, parts: &[Self]) -> Self {
        let reaching = |level| parts.iter().filter(|&&part| part >= level).count() as u64;
        if reaching(Self::Yes) >= count {
            Self::Yes
        } else if reaching(Self::Unknown) >= count {
            Self::Unknown
        } else {
            Self::No
        }
    }

    pub fn at_most(count: u64, parts: &[Self]) -> Self {
        !Self::at_least(count.saturating_add(1), parts)
    }
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Unknown => Self::Unknown,
            Self::Yes => Self::No,
        }
    }
}
