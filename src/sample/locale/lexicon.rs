//! A language's recipes and lists of words. No list has a word twice.
//!
//! In a language's file, `name = …` is a recipe, and `name: a, b` is a list, which goes on over
//! indented lines. The lists of `words.txt` start with the same meanings in every language.

use std::sync::{LazyLock, OnceLock};

use fake::locales::{Data, EN, FR_FR, NL_NL, PT_PT};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::language::Language;

/// How many of the commonest given names start a double name, and how many end one.
const DOUBLED: (usize, usize) = (30, 45);

type Words = IndexSet<&'static str, FxBuildHasher>;

#[derive(Default)]
pub struct List {
    pub words: Words,
    /// How many of them, from the first on, have the same meanings in all languages.
    pub translated: usize,
    /// For names: how many of them are in common use. They are in the order of their frequency.
    pub usual: Option<usize>,
}

pub struct Lexicon {
    recipes: FxHashMap<&'static str, &'static str>,
    lists: FxHashMap<&'static str, List>,
    /// How names in another script are spelt in Latin letters.
    spellings: FxHashMap<&'static str, &'static str>,
}

impl Lexicon {
    pub fn of(language: Language) -> &'static Self {
        static ALL: [OnceLock<Lexicon>; Language::COUNT] = [const { OnceLock::new() }; _];
        ALL[language as usize].get_or_init(|| Self::read(language))
    }

    /// Its own recipe, or else the English one.
    pub fn recipe(&self, name: &str) -> Option<&'static str> {
        let english = || Self::of(Language::English).recipes.get(name);
        self.recipes.get(name).or_else(english).copied()
    }

    /// Its own list, or else the English one.
    pub fn list(&self, name: &str) -> &List {
        let english = || Self::of(Language::English).lists.get(name);
        let list = self.lists.get(name).or_else(english);
        list.unwrap_or_else(|| panic!("a recipe names the unknown list `{name}`"))
    }

    pub fn has_list(&self, name: &str) -> bool {
        self.lists.contains_key(name)
    }

    pub fn spelling(&self, name: &str) -> Option<&'static str> {
        self.spellings.get(name).copied()
    }

    fn read(language: Language) -> Self {
        let mut lexicon = Self {
            recipes: FxHashMap::default(),
            lists: FxHashMap::default(),
            spellings: FxHashMap::default(),
        };
        for (name, row) in TRANSLATIONS.iter() {
            let list = lexicon.lists.entry(name).or_default();
            list.words.insert(row[language as usize]);
            list.translated += 1;
        }
        lexicon.read_file(language.file());
        for (name, words) in of_fake(language) {
            lexicon.lists.entry(name).or_default().words.extend(*words);
        }
        lexicon.complete_names(language);
        lexicon
    }

    fn read_file(&mut self, file: &'static str) {
        let mut name = "";
        for mut line in file.lines().filter(|line| !line.starts_with('#')) {
            if let Some((name, recipe)) = line.split_once(" = ") {
                self.recipes.insert(name, recipe);
                continue;
            }
            if let Some(start) = line.split_once(": ") {
                (name, line) = start;
            }
            for entry in line.split(',').map(str::trim).filter(|it| !it.is_empty()) {
                let word = match entry.split_once('/') {
                    Some((word, spelling)) if !word.is_ascii() => {
                        self.spellings.insert(word, spelling);
                        word
                    }
                    _ => entry,
                };
                self.lists.entry(name).or_default().words.insert(word);
            }
        }
    }

    /// Adds the rarer given names, which are made of two parts, and the list of both sexes.
    fn complete_names(&mut self, language: Language) {
        for name in ["female", "male", "family"] {
            let rare = match name {
                "family" => Vec::new(),
                sex => self.made_names(sex, language),
            };
            let list = self.lists.get_mut(name).expect("every language has names");
            list.usual = Some(list.words.len());
            list.words.extend(rare);
        }
        let (female, male) = (&self.lists["female"], &self.lists["male"]);
        let longest = female.words.len().max(male.words.len());
        let in_turn = (0..longest).flat_map(|at| [female, male].map(|it| it.words.get_index(at)));
        let given = List {
            words: in_turn.flatten().copied().collect(),
            translated: 0,
            usual: female.usual.min(male.usual).map(|each| 2 * each),
        };
        self.lists.insert("given", given);
    }

    fn made_names(&mut self, sex: &str, language: Language) -> Vec<&'static str> {
        let first = |name: &str, count: usize| -> Vec<&'static str> {
            self.lists[name].words.iter().copied().take(count).collect()
        };
        let doubled = |joint| (first(sex, DOUBLED.0), joint, first(sex, DOUBLED.1));
        let (starts, joint, ends) = match language {
            Language::English => return Vec::new(),
            Language::German | Language::French | Language::Dutch => doubled("-"),
            Language::Spanish | Language::Italian | Language::Portuguese => doubled(" "),
            Language::Japanese => {
                let all = |part: &str| first(&format!("{sex}{part}"), usize::MAX);
                (all("Stem"), "", all("Ending"))
            }
        };
        let mut pairs: Vec<(usize, usize)> = (0..starts.len())
            .flat_map(|start| (0..ends.len()).map(move |end| (start, end)))
            .filter(|&(start, end)| starts[start] != ends[end])
            .collect();
        pairs.sort_by_key(|(start, end)| (start + 1) * (end + 1));
        // The lexicon lives as long as the program, and so may these.
        let lasting = |text: String| -> &'static str { text.leak() };
        let mut names = Vec::new();
        for (start, end) in pairs {
            let (start, end) = (starts[start], ends[end]);
            let name = lasting(format!("{start}{joint}{end}"));
            if let (Some(start), Some(end)) = (self.spelling(start), self.spelling(end)) {
                let spelling = lasting(format!("{start}{end}"));
                self.spellings.entry(name).or_insert(spelling);
            }
            names.push(name);
        }
        names
    }
}

/// Each row of `words.txt`, with the name of its list.
static TRANSLATIONS: LazyLock<Vec<(&str, Vec<&str>)>> = LazyLock::new(|| {
    let mut rows = Vec::new();
    let mut list = "";
    for line in include_str!("tables/words.txt").lines() {
        if let Some(heading) = line.strip_prefix('[') {
            list = heading.trim_end_matches(']');
        } else if !line.is_empty() && !line.starts_with('#') {
            rows.push((list, line.split('|').collect()));
        }
    }
    rows
});

/// The lists of the `fake` crate that are good. They go on from ours.
fn of_fake(language: Language) -> &'static [(&'static str, &'static [&'static str])] {
    match language {
        Language::English => &[
            ("seniority", EN::JOB_SENIORITY),
            ("field", EN::JOB_FIELD),
            ("position", EN::JOB_POSITION),
            ("citySuffix", EN::ADDRESS_CITY_SUFFIX),
            ("currency", EN::CURRENCY_CODE),
        ],
        Language::French => &[("family", FR_FR::NAME_LAST_NAME)],
        Language::Dutch => &[("family", NL_NL::NAME_LAST_NAME)],
        Language::Portuguese => &[("family", PT_PT::NAME_LAST_NAME)],
        _ => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn translations_keep_their_places() {
        for language in Language::ALL {
            let mut places: FxHashMap<&str, usize> = FxHashMap::default();
            for (name, row) in TRANSLATIONS.iter() {
                assert_eq!(row.len(), Language::COUNT, "{row:?}");
                let place = places.entry(name).or_default();
                let words = &Lexicon::of(language).list(name).words;
                let word = row[language as usize];
                assert_eq!(
                    words.get_index_of(word),
                    Some(*place),
                    "{word} is there twice"
                );
                *place += 1;
            }
        }
    }

    #[test]
    fn every_language_has_thousands_of_given_names_that_can_be_spelt() {
        for language in Language::ALL {
            let lexicon = Lexicon::of(language);
            let given = &lexicon.list("given").words;
            assert!(given.len() > 2000, "{language:?}: {}", given.len());
            for name in given.iter().chain(&lexicon.list("family").words) {
                let is_latin = name.chars().all(|letter| letter < '\u{250}');
                assert!(is_latin || lexicon.spelling(name).is_some(), "{name}");
            }
        }
    }
}
