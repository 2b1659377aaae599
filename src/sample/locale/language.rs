//! The languages that there are words for.

/// In the order of the columns of the tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Language {
    English,
    German,
    French,
    Spanish,
    Italian,
    Dutch,
    Portuguese,
    Japanese,
}

/// Each language's code, its home country and its file.
const TABLE: [(&str, &str, &str); Language::COUNT] = [
    ("en", "US", include_str!("tables/en.txt")),
    ("de", "DE", include_str!("tables/de.txt")),
    ("fr", "FR", include_str!("tables/fr.txt")),
    ("es", "ES", include_str!("tables/es.txt")),
    ("it", "IT", include_str!("tables/it.txt")),
    ("nl", "NL", include_str!("tables/nl.txt")),
    ("pt", "PT", include_str!("tables/pt.txt")),
    ("ja", "JP", include_str!("tables/ja.txt")),
];

impl Language {
    pub const COUNT: usize = 8;
    pub const ALL: [Self; Self::COUNT] = [
        Self::English,
        Self::German,
        Self::French,
        Self::Spanish,
        Self::Italian,
        Self::Dutch,
        Self::Portuguese,
        Self::Japanese,
    ];

    /// The language of a tag such as `de` or `de-CH`.
    pub fn of_tag(tag: &[u8]) -> Option<Self> {
        let code = tag.split(|byte| b"-_".contains(byte)).next()?;
        let is_it = |language: &Self| language.code().as_bytes().eq_ignore_ascii_case(code);
        Self::ALL.into_iter().find(is_it)
    }

    pub fn code(self) -> &'static str {
        let (code, ..) = TABLE[self as usize];
        code
    }

    /// All their codes, for messages.
    pub fn names() -> String {
        Self::ALL.map(Self::code).join(", ")
    }

    pub(super) fn home(self) -> &'static str {
        let (_, country, _) = TABLE[self as usize];
        country
    }

    pub(super) fn file(self) -> &'static str {
        let (.., file) = TABLE[self as usize];
        file
    }
}
