//! What the lines of a kind, read together, tell its realistic samplers.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::NamedNode;
use rustc_hash::FxHashMap;

use crate::plan::ast::{Line, Mode};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::constants::Constants;
use crate::program::lower::locales::Locales;
use crate::rdf::vocab::local_name;
use crate::sample::locale::atlas::Area;
use crate::sample::locale::{Language, Locale};
use crate::sample::phrase::{Field, Role, Topic};
use crate::sample::stream::Key;

/// A predicate with one of these in its name is about another place than the node's address.
const ELSEWHERE: [&str; 5] = ["birth", "born", "death", "national", "citizen"];

/// Where one sampler stands, as far as realistic values care.
#[derive(Default)]
pub struct Stage {
    /// `None` outside a kind.
    pub scene: Option<Rc<Scene>>,
    /// `None` in an `ID` and its like.
    pub predicate: Option<NamedNode>,
    pub is_unique: bool,
    /// The language tag that its text will get.
    pub tag: Option<String>,
}

pub struct Scene {
    /// The key of the kind.
    pub key: Key,
    /// Those that its nodes may have; at least one.
    pub locales: Vec<Locale>,
    /// For a node that gets no locale. With `None`, one of the locales is drawn.
    pub fallback: Option<Locale>,
    /// The predicates whose values follow the locale.
    pub localized: IndexSet<NamedNode>,
    /// Which of the node's places each predicate describes: a second city has a place of its own.
    places: FxHashMap<NamedNode, u64>,
    /// For a place, the `UNIQUE` line that names it, which its other lines follow.
    leaders: FxHashMap<u64, (NamedNode, Role)>,
    /// The predicates that can have text in several languages on one node, each with the first.
    translated: FxHashMap<NamedNode, Language>,
}

/// A realistic sampler in a line.
struct Use<'a> {
    line: &'a Line,
    topic: Topic,
    tag: Option<Language>,
}

impl Scene {
    /// For a sampler in a `CONNECT`, which follows the subject, or for one that is only tried out.
    pub fn without_node(plan: &Locales, topic: Topic) -> Self {
        let mut alone = Locale::of(Language::English);
        if matches!(topic, Topic::Place(Field::Country | Field::CountryCode)) {
            alone.area = Area::Anywhere;
        }
        let mut locales = plan.all.clone();
        let fallback = match plan.of_plan[..] {
            [] => Some(alone),
            ref default if default.len() == locales.len() => None,
            [first, ..] => Some(first),
        };
        locales.extend(fallback);
        Self {
            fallback,
            locales: locales.into_iter().collect(),
            ..Self::of_uses(&[], Key::default())
        }
    }

    /// Until [`Scene::locales`] is set, its nodes have no locale but the fallback.
    pub fn of(lines: &[&Line], constants: &Constants, key: Key) -> Self {
        let mut uses = Vec::new();
        for line in lines {
            find_uses(&line.value.sampler, None, constants, &mut |topic, tag| {
                uses.push(Use { line, topic, tag });
            });
        }
        Self::of_uses(&uses, key)
    }

    fn of_uses(uses: &[Use], key: Key) -> Self {
        let fallback = fallback(uses);
        let localized = uses.iter().filter(|it| it.topic != Topic::Code);
        let places = places(uses);
        let mut leaders = FxHashMap::default();
        for field in [
            Field::City,
            Field::Region,
            Field::CountryCode,
            Field::Country,
        ] {
            for Use { line, .. } in uses.iter().filter(|it| it.topic == Topic::Place(field)) {
                let role = match field {
                    Field::City | Field::Region => Role::Unknown,
                    _ => Role::Country,
                };
                if line.value.mode == Mode::Global {
                    let predicate = &line.predicate.iri;
                    leaders
                        .entry(places[predicate])
                        .or_insert((predicate.clone(), role));
                }
            }
        }
        Self {
            key,
            locales: vec![fallback],
            fallback: Some(fallback),
            localized: localized.map(|it| it.line.predicate.iri.clone()).collect(),
            places,
            leaders,
            translated: translated(uses),
        }
    }

    pub fn place_of(&self, predicate: &NamedNode) -> u64 {
        // What is no part of an address, such as a telephone, is at the first place.
        self.places.get(predicate).copied().unwrap_or(0)
    }

    /// The line that names this predicate's place, unless it is that line.
    pub fn leader_of(&self, predicate: &NamedNode) -> Option<&(NamedNode, Role)> {
        let leader = self.leaders.get(&self.place_of(predicate));
        leader.filter(|(leader, _)| leader != predicate)
    }

    /// If the predicate has text in several languages, the first of them.
    pub fn original_language(&self, predicate: &NamedNode) -> Option<Language> {
        self.translated.get(predicate).copied()
    }
}

pub fn follows_locale(sampler: &Expr, constants: &Constants) -> bool {
    let mut follows = false;
    find_uses(sampler, None, constants, &mut |topic, _| {
        follows |= topic != Topic::Code
    });
    follows
}

/// Calls `found` for each realistic sampler in the expression, with the language of its tag.
fn find_uses(
    expr: &Expr,
    tag: Option<Language>,
    constants: &Constants,
    found: &mut dyn FnMut(Topic, Option<Language>),
) {
    let mut tagged: Vec<(&Expr, Option<Language>)> = Vec::new();
    expr.walk(&mut |part| {
        let inside = |(inner, _): &&(&Expr, _)| std::ptr::eq(*inner, part);
        let tag = tagged.iter().rfind(inside).map_or(tag, |(_, tag)| *tag);
        match &part.form {
            Syntax::Tagged(inner, tag) => {
                inner.walk(&mut |below| tagged.push((below, Language::of_tag(tag.as_bytes()))));
            }
            Syntax::Call(function, _) if function.eq_ignore_ascii_case("words") => {
                found(Topic::Words, tag)
            }
            Syntax::Call(function, _) => {
                if let Some((_, topic)) = Topic::of(function) {
                    found(topic, tag);
                }
            }
            // What cannot be resolved is reported when the line is lowered.
            Syntax::Param(_) => {
                if let Ok(value) = constants.resolved(part) {
                    find_uses(value, tag, constants, found);
                }
            }
            _ => {}
        }
    });
}

/// Without a locale, addresses are in the country of their tag. Failing that they are American,
/// unless the node has a country to say where else they are.
fn fallback(uses: &[Use]) -> Locale {
    let is_country =
        |it: &&Use| matches!(it.topic, Topic::Place(Field::Country | Field::CountryCode));
    let is_local =
        |it: &&Use| matches!(it.topic, Topic::Place(_) | Topic::Street) && !is_country(it);
    let tags: IndexSet<Language> = uses
        .iter()
        .filter(is_local)
        .filter_map(|it| it.tag)
        .collect();
    let area = match (
        uses.iter().any(|it| is_country(&it)),
        uses.iter().any(|it| is_local(&it)),
    ) {
        _ if tags.len() == 1 && tags[0] != Language::English => Locale::of(tags[0]).area,
        (true, true) => Area::Several,
        (true, false) => Area::Anywhere,
        (false, _) => Locale::of(Language::English).area,
    };
    Locale {
        language: Language::English,
        area,
    }
}

fn translated(uses: &[Use]) -> FxHashMap<NamedNode, Language> {
    let mut firsts: FxHashMap<&NamedNode, (&Line, Language)> = FxHashMap::default();
    let mut translated = FxHashMap::default();
    for &Use { line, tag, .. } in uses {
        let Some(tag) = tag else { continue };
        let (first_line, first) = *firsts.entry(&line.predicate.iri).or_insert((line, tag));
        let count = line.amount.as_ref().map(|amount| &amount.count.form);
        let gives_one = matches!(count, Some(Syntax::Number(count)) if count == "1");
        if tag != first && !(gives_one && std::ptr::eq(line, first_line)) {
            translated.insert(line.predicate.iri.clone(), first);
        }
    }
    translated
}

/// The first predicate with a city and the first with a postal code are place 0, and so on.
fn places(uses: &[Use]) -> FxHashMap<NamedNode, u64> {
    let mut counts: FxHashMap<Option<Field>, u64> = FxHashMap::default();
    let mut places = FxHashMap::default();
    // A second street alone is the second line of one address.
    let has_several_cities = uses
        .iter()
        .filter(|it| it.topic == Topic::Place(Field::City))
        .count()
        > 1;
    for Use { line, topic, .. } in uses {
        let predicate = &line.predicate.iri;
        let field = match topic {
            Topic::Place(Field::Telephone) => continue,
            Topic::Place(field) => Some(*field),
            Topic::Street if has_several_cities => None,
            _ => continue,
        };
        let name = local_name(predicate.as_str()).to_lowercase();
        let elsewhere = ELSEWHERE.iter().position(|word| name.contains(word));
        places
            .entry(predicate.clone())
            .or_insert_with(|| match elsewhere {
                Some(which) => u64::MAX - which as u64,
                None => {
                    let count = counts.entry(field).or_default();
                    std::mem::replace(count, *count + 1)
                }
            });
    }
    places
}
