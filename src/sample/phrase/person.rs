//! Names of people, and their e-mail addresses. They agree with the node's gender and other names.

use std::sync::Arc;

use super::recipe::{Part, Recipe};
use super::setting::{ByLanguage, Role, Setting};
use crate::sample::append::write_whole;
use crate::sample::context::Context;
use crate::sample::form::Form;
use crate::sample::locale::Language;
use crate::sample::locale::lexicon::Lexicon;
use crate::sample::stream::Stream;

/// Unique addresses end in a number below this.
const ADDRESSES: u128 = 1_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Naming {
    Given,
    Full,
    Email,
}

impl Naming {
    /// A name that asks nothing of its node is a plain recipe, which is faster.
    pub fn as_recipe(self, setting: &Setting) -> Option<Arc<Recipe>> {
        let is_translated = setting.tag.is_some_and(|tag| tag.translation.is_some());
        if setting.is_unique || is_translated || !setting.facts.is_empty() {
            return None;
        }
        let [language] = setting.languages()[..] else {
            return None;
        };
        let text = match (self, language) {
            (Self::Given, _) => "{given}",
            (Self::Full, Language::Japanese) => "{family} {given}",
            (Self::Full, _) => "{given} {family}",
            (Self::Email, _) => return None,
        };
        Some(Recipe::new(text, language, &[]))
    }
}

#[derive(Debug)]
pub struct Person {
    naming: Naming,
    names: ByLanguage<Names>,
    domain: Part,
}

#[derive(Debug)]
struct Names {
    given: Part,
    female: Part,
    male: Part,
    family: Part,
    /// The recipes of the given and the family names.
    recipes: [Arc<Recipe>; 2],
}

/// What of a name has been written, in which order.
#[derive(Clone, Copy, PartialEq)]
enum Written {
    Nothing,
    Given,
    Family,
    /// With the place of the space between them.
    GivenThenFamily(usize),
    FamilyThenGiven(usize),
    /// A full name that the node has.
    Whole,
}

impl Person {
    pub fn new(naming: Naming, setting: &Setting) -> Self {
        let names = |language: Language, avoided: &[Language]| {
            // The family name keeps full names apart, and the number addresses.
            let of_given = if naming == Naming::Given {
                avoided
            } else {
                &[]
            };
            let of_family = if naming == Naming::Full { avoided } else { &[] };
            let given = Recipe::new("{given}", language, of_given);
            let family = Recipe::new("{family}", language, of_family);
            let part = |text| Recipe::new(text, language, &[]).only_part().clone();
            Names {
                given: given.only_part().clone(),
                female: part("{female}"),
                male: part("{male}"),
                family: family.only_part().clone(),
                recipes: [given, family],
            }
        };
        let domain = Recipe::new("@{domain}", Language::English, &[]);
        Self {
            naming,
            names: ByLanguage::new(&setting.languages(), setting, names),
            domain: domain.only_part().clone(),
        }
    }

    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        if self.naming == Naming::Email {
            return test(b'.') || test(b'@');
        }
        let mut recipes = self.names.iter().flat_map(|names| &names.recipes);
        test(b' ') || recipes.any(|recipe| recipe.may_write(test))
    }

    pub fn size(&self) -> u128 {
        match self.naming {
            Naming::Given => self.names.least(|it| it.given.size()).into(),
            Naming::Full => self
                .names
                .least(|it| it.given.size() * it.family.size())
                .into(),
            Naming::Email => ADDRESSES,
        }
    }

    /// How many indexes, from the first on, give a common given name.
    pub fn usual(&self) -> Option<u64> {
        match self.naming {
            Naming::Given => Some(self.names.least(|it| it.given.usual)),
            Naming::Full => Some(self.names.least(|it| it.given.usual * it.family.size())),
            Naming::Email => None,
        }
    }

    #[inline(always)]
    pub fn draw(
        &self,
        setting: &Setting,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        self.write(setting, stream, context, out);
        if self.naming == Naming::Email {
            self.domain.draw(stream, out);
        }
    }

    pub fn nth(
        &self,
        index: u64,
        setting: &Setting,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        if self.naming == Naming::Email {
            self.write(setting, stream, context, out);
            out.push(b'.');
            write_whole(index, out);
            return self.domain.draw(stream, out);
        }
        let language = setting.language(stream, context);
        let Names { given, family, .. } = self.names.get(language);
        if self.naming == Naming::Given {
            return given.write(index, out);
        }
        let start = out.len();
        given.write(index / family.size(), out);
        let space = out.len();
        out.push(b' ');
        family.write(index % family.size(), out);
        if language == Language::Japanese {
            swap_around(start, space, out);
        }
    }

    /// The name, or an address up to its `@`.
    fn write(
        &self,
        setting: &Setting,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        let start = out.len();
        let language = setting.language(stream, context);
        let names = self.names.get(language);
        let (mut written, given) = self.write_facts(names, setting, context, out);
        if written == Written::Nothing {
            given.draw(stream, out);
            written = Written::Given;
        }
        if self.naming == Naming::Given {
            return;
        }
        let space = out.len();
        if written == Written::Given {
            out.push(b' ');
            names.family.draw(stream, out);
            written = Written::GivenThenFamily(space);
        } else if written == Written::Family {
            out.push(b' ');
            given.draw(stream, out);
            written = Written::FamilyThenGiven(space);
        }
        let is_family_first = language == Language::Japanese && self.naming == Naming::Full;
        match written {
            Written::GivenThenFamily(space) if is_family_first => swap_around(start, space, out),
            Written::FamilyThenGiven(space) if !is_family_first => swap_around(start, space, out),
            _ => {}
        }
        if self.naming == Naming::Email {
            to_mailbox(start, language, out);
        }
    }

    /// Writes the names that the node has. Also returns the given names that suit its gender.
    #[inline(always)]
    fn write_facts<'a>(
        &self,
        names: &'a Names,
        setting: &Setting,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) -> (Written, &'a Part) {
        let mut written = Written::Nothing;
        let mut given = &names.given;
        for fact in &setting.facts {
            let before = out.len();
            if written != Written::Nothing {
                out.push(b' ');
            }
            let at = out.len();
            let found = context.lookup(&fact.reference, out);
            let text = &out[at..];
            let gender = match fact.role {
                Role::Gender | Role::Unknown => gender(text),
                _ => None,
            };
            let is_name = self.naming != Naming::Given
                && gender.is_none()
                && found.is_some_and(|drawn| drawn.form != Form::IRI);
            match gender {
                Some(Gender::Female) => given = &names.female,
                Some(Gender::Male) => given = &names.male,
                None => {}
            }
            written = match (written, fact.role) {
                (Written::Nothing, Role::Unknown) if is_name && text.contains(&b' ') => {
                    Written::Whole
                }
                (Written::Nothing, Role::GivenName | Role::Unknown) if is_name => Written::Given,
                (Written::Nothing, Role::FamilyName) if is_name => Written::Family,
                (Written::Given, Role::FamilyName | Role::Unknown) if is_name => {
                    Written::GivenThenFamily(before)
                }
                (Written::Family, Role::GivenName | Role::Unknown) if is_name => {
                    Written::FamilyThenGiven(before)
                }
                (unchanged, _) => {
                    out.truncate(before);
                    unchanged
                }
            };
        }
        (written, given)
    }
}

/// Turns the text from `start` on, which has a space at `space`, from "A B" into "B A".
fn swap_around(start: usize, space: usize, out: &mut Vec<u8>) {
    out.push(b' ');
    out.extend_from_within(start..space);
    out.drain(start..=space);
}

#[derive(Clone, Copy)]
enum Gender {
    Female,
    Male,
}

/// What a value such as "F", "male" or schema:Female means, if it is a gender.
fn gender(value: &[u8]) -> Option<Gender> {
    const FEMALE: &[&str] = &[
        "female", "f", "woman", "w", "weiblich", "femme", "mujer", "vrouw", "mulher", "女", "女性",
    ];
    const MALE: &[&str] = &[
        "male",
        "m",
        "man",
        "männlich",
        "homme",
        "hombre",
        "uomo",
        "homem",
        "男",
        "男性",
    ];
    let word = value.rsplit(|byte| b"/#:".contains(byte)).next()?;
    if word.len() > "männlich".len() {
        return None;
    }
    let is_it = |known: &&str| known.as_bytes().eq_ignore_ascii_case(word);
    if FEMALE.iter().any(is_it) {
        return Some(Gender::Female);
    }
    MALE.iter().any(is_it).then_some(Gender::Male)
}

/// Turns "Ann O'Hara" into "ann.ohara".
fn to_mailbox(start: usize, language: Language, out: &mut Vec<u8>) {
    if !out[start..].is_ascii() {
        to_ascii(start, language, out);
    }
    let mut end = start;
    for at in start..out.len() {
        let byte = out[at];
        if byte.is_ascii_alphanumeric() {
            out[end] = byte.to_ascii_lowercase();
            end += 1;
        } else if byte == b' ' && end > start && out[end - 1] != b'.' {
            out[end] = b'.';
            end += 1;
        }
    }
    out.truncate(end - usize::from(end > start && out[end - 1] == b'.'));
    if out.len() == start {
        out.extend_from_slice(b"mail");
    }
}

#[inline(never)]
fn to_ascii(start: usize, language: Language, out: &mut Vec<u8>) {
    let name = out.split_off(start);
    for word in String::from_utf8_lossy(&name).split(' ') {
        let is_latin = word.chars().all(|letter| letter < '\u{3000}');
        let spelling = (!is_latin).then(|| Lexicon::of(Language::Japanese).spelling(word));
        for letter in spelling.flatten().unwrap_or(word).chars() {
            let ascii = match (letter, language) {
                ('ä' | 'Ä', Language::German) => "ae",
                ('ö' | 'Ö', Language::German) => "oe",
                ('ü' | 'Ü', Language::German) => "ue",
                _ => deunicode::deunicode_char(letter).unwrap_or(""),
            };
            out.extend_from_slice(ascii.as_bytes());
        }
        out.push(b' ');
    }
}
