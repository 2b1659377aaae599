//! The parts of an address. All that one node has describe the same place, its home.
//!
//! The home is not stored: every part picks it again, from the node's number. A line's further
//! values, and values taken by index, cannot all be at home and lie elsewhere.

use std::sync::{LazyLock, OnceLock};

use indexmap::IndexSet;

use super::setting::{Role, Setting};
use crate::sample::append::write_whole;
use crate::sample::context::Context;
use crate::sample::grid::Grid;
use crate::sample::locale::Language;
use crate::sample::locale::atlas::{ATLAS, Area, CountryId, DIGITS, Place, PlaceId};
use crate::sample::locale::lexicon::Lexicon;
use crate::sample::stream::Stream;

const DEGREE: i64 = 10i64.pow(DIGITS);
/// How far a coordinate lies from the middle of its city, at most.
const SPREAD: i64 = DEGREE / 50;
/// North America keeps 555-0100 to 555-0199 for fiction, in each of the area codes from 201 to 989.
const FICTIONAL_NUMBERS: u64 = 789 * 100;
const OTHER_NUMBERS: u64 = 100_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    City,
    Region,
    Country,
    CountryCode,
    PostalCode,
    Telephone,
    Latitude,
    Longitude,
}

#[derive(Debug)]
pub struct Address {
    field: Field,
    /// If the setting leaves the node no say: the places to pick from, and the language.
    fixed: Option<(&'static [PlaceId], Language)>,
    /// For the fields that are names: all of them, those of the setting's areas first.
    listing: OnceLock<Listing>,
}

#[derive(Debug)]
struct Listing {
    /// For each entry, a place or a country that has it.
    entries: Vec<usize>,
    /// How many of them lie in the setting's areas.
    near: usize,
}

/// Where a node is. A fact may name a country that has no cities.
struct Home {
    place: &'static Place,
    country: CountryId,
}

impl Home {
    #[inline(always)]
    fn among(places: &[PlaceId], bits: u64) -> Self {
        let place = &ATLAS.places[places[evenly(places.len(), bits)]];
        Self {
            place,
            country: place.country,
        }
    }
}

#[inline(always)]
fn evenly(count: usize, bits: u64) -> usize {
    ((u128::from(bits) * count as u128) >> 64) as usize
}

impl Address {
    pub fn new(field: Field, setting: &Setting) -> Self {
        let fixed = match setting.locales[..] {
            [only] if setting.facts.is_empty() && only.area != Area::Anywhere => {
                Some((ATLAS.weighted(only.area), setting.languages()[0]))
            }
            _ => None,
        };
        Self {
            field,
            fixed,
            listing: OnceLock::new(),
        }
    }

    #[inline(never)]
    pub fn draw(
        &self,
        setting: &Setting,
        stream: &mut Stream,
        context: &mut impl Context,
        out: &mut Vec<u8>,
    ) {
        let atlas = &*ATLAS;
        let form = setting.tag.map(|tag| tag.form);
        let is_at_home = self.field == Field::Telephone || context.is_first(form);
        let bits = match context.node().filter(|_| is_at_home) {
            Some(node) => setting.place.at(node).bits(),
            None => stream.bits(),
        };
        let (Home { place, country }, language) = match self.fixed {
            Some((places, language)) => (Home::among(places, bits), language),
            None => {
                let locale = setting.locale(stream, context);
                let language = setting.tag.map_or(locale.language, |tag| tag.language);
                (home(setting, locale.area, bits, context, out), language)
            }
        };
        let mut near = |middle: i64| middle - SPREAD + stream.below(2 * SPREAD as u64 + 1) as i64;
        match self.field {
            Field::City => place.city(language).write(out),
            Field::Region => place.region(language).write(out),
            Field::Country => atlas.countries[country].names[language as usize].write(out),
            Field::CountryCode => out.extend_from_slice(atlas.countries[country].code.as_bytes()),
            Field::PostalCode => place.postal_code.draw(stream, out),
            Field::Telephone => place.telephone.draw(stream, out),
            Field::Latitude => write_degrees(near(place.latitude), out),
            Field::Longitude => write_degrees(near(place.longitude), out),
        }
    }

    pub fn is_country(&self) -> bool {
        matches!(self.field, Field::Country | Field::CountryCode)
    }

    pub fn may_write(&self, test: &dyn Fn(u8) -> bool) -> bool {
        let signs: &[u8] = match self.field {
            Field::City | Field::Region | Field::Country => b" -'.,&()\x80\xC3",
            Field::CountryCode => b"",
            Field::PostalCode => b" -",
            Field::Telephone => b"+-",
            Field::Latitude | Field::Longitude => b"-.",
        };
        signs.iter().copied().any(test)
    }

    pub fn size(&self, setting: &Setting) -> u64 {
        match self.field {
            Field::City => (self.listing(setting).entries.len() + INVENTED.len()) as u64,
            Field::Region | Field::Country | Field::CountryCode => {
                self.listing(setting).entries.len() as u64
            }
            Field::PostalCode => 90_000,
            Field::Telephone if reachable(setting).any(is_north_american) => FICTIONAL_NUMBERS,
            Field::Telephone => OTHER_NUMBERS,
            Field::Latitude => 180 * DEGREE as u64 + 1,
            Field::Longitude => 360 * DEGREE as u64,
        }
    }

    /// Where each of the ever less likely groups of indexes ends.
    pub fn tiers(&self, setting: &Setting) -> Vec<u64> {
        match self.field {
            Field::City | Field::Region | Field::Country | Field::CountryCode => {
                let listing = self.listing(setting);
                vec![listing.near as u64, listing.entries.len() as u64]
            }
            Field::Telephone => {
                let abroad = reachable(setting).filter(|place| !is_north_american(place));
                Vec::from_iter(abroad.map(|place| place.telephone.size()).min())
            }
            Field::PostalCode | Field::Latitude | Field::Longitude => Vec::new(),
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
        let language = setting.language(stream, context);
        let entry = || self.listing(setting).entries[index as usize];
        match self.field {
            Field::City => {
                match (index as usize).checked_sub(self.listing(setting).entries.len()) {
                    None => ATLAS.places[entry()].city(language).write(out),
                    Some(past) => out.extend_from_slice(INVENTED[past].as_bytes()),
                }
            }
            Field::Region => ATLAS.places[entry()].region(language).write(out),
            Field::Country => ATLAS.countries[entry()].names[language as usize].write(out),
            Field::CountryCode => out.extend_from_slice(ATLAS.countries[entry()].code.as_bytes()),
            Field::PostalCode => write_whole(10_000 + index, out),
            Field::Telephone => write_number(index, home_of(setting, stream, context, out), out),
            Field::Latitude => write_degrees(index as i64 - 90 * DEGREE, out),
            Field::Longitude => write_degrees(index as i64 - 180 * DEGREE, out),
        }
    }

    fn listing(&self, setting: &Setting) -> &Listing {
        self.listing
            .get_or_init(|| Listing::new(self.field, setting))
    }
}

impl Listing {
    fn new(field: Field, setting: &Setting) -> Self {
        let is_of_places = matches!(field, Field::City | Field::Region);
        let count = if is_of_places {
            ATLAS.places.len()
        } else {
            ATLAS.countries.len()
        };
        let mut near: IndexSet<usize> = IndexSet::new();
        for locale in &setting.locales {
            let places = ATLAS.places_in(locale.area).iter();
            match locale.area {
                _ if is_of_places => near.extend(places),
                Area::Anywhere => near.extend(0..count),
                _ => near.extend(places.map(|&place| ATLAS.places[place].country)),
            }
        }
        let languages = setting.languages();
        let name = |entry: usize, language: Language| match field {
            Field::City => ATLAS.places[entry].city(language).bytes(),
            Field::Region => ATLAS.places[entry].region(language).bytes(),
            Field::Country => ATLAS.countries[entry].names[language as usize].bytes(),
            _ => ATLAS.countries[entry].code.as_bytes(),
        };
        // An entry is left out if an earlier one has its name, in whichever language.
        let mut taken: IndexSet<&[u8]> = IndexSet::new();
        let mut entries = Vec::new();
        for entry in near.iter().copied().chain(0..count) {
            let names: Vec<&[u8]> = languages.iter().map(|&it| name(entry, it)).collect();
            if !names.iter().any(|name| taken.contains(name)) {
                entries.push(entry);
                taken.extend(names);
            }
        }
        Self {
            near: entries.iter().filter(|&entry| near.contains(entry)).count(),
            entries,
        }
    }
}

/// The node's home, whatever value is being drawn. `out` is left as it was.
pub fn home_of(
    setting: &Setting,
    stream: &mut Stream,
    context: &mut impl Context,
    out: &mut Vec<u8>,
) -> &'static Place {
    let bits = match context.node() {
        Some(node) => setting.place.at(node).bits(),
        None => stream.bits(),
    };
    let area = setting.locale(stream, context).area;
    home(setting, area, bits, context, out).place
}

/// `bits` pick among the places that the facts leave, or else among those of the area.
#[inline(always)]
fn home(
    setting: &Setting,
    area: Area,
    bits: u64,
    context: &mut impl Context,
    out: &mut Vec<u8>,
) -> Home {
    let in_area = || Home::among(ATLAS.weighted(area), bits);
    match named_by_facts(setting, context, out) {
        Some(Named::Places(places)) => Home::among(places, bits),
        Some(Named::Country(country)) => Home {
            country,
            ..in_area()
        },
        None if area == Area::Anywhere => Home {
            country: evenly(ATLAS.countries.len(), bits),
            ..in_area()
        },
        None => in_area(),
    }
}

enum Named {
    Places(&'static [PlaceId]),
    /// One that has no cities.
    Country(CountryId),
}

/// What the first fact that the atlas knows names. `out` is left as it was.
#[inline(always)]
fn named_by_facts(
    setting: &Setting,
    context: &mut impl Context,
    out: &mut Vec<u8>,
) -> Option<Named> {
    let start = out.len();
    for fact in &setting.facts {
        context.lookup(&fact.reference, out);
        let named = look_up(&out[start..], fact.role);
        out.truncate(start);
        if named.is_some() {
            return named;
        }
    }
    None
}

fn look_up(value: &[u8], role: Role) -> Option<Named> {
    let name = value.rsplit(|byte| b"/#".contains(byte)).next()?;
    let country = || {
        let country = ATLAS.country_called(name)?;
        Some(match &ATLAS.countries[country].weighted[..] {
            [] => Named::Country(country),
            places => Named::Places(places),
        })
    };
    match role {
        Role::Country => country(),
        _ => ATLAS
            .places_called(name)
            .map(Named::Places)
            .or_else(country),
    }
}

/// The places that can be a home in this setting.
pub fn reachable(setting: &Setting) -> impl Iterator<Item = &'static Place> {
    let is_reachable = |(id, _): &(PlaceId, &Place)| {
        let mut areas = setting.locales.iter().map(|locale| locale.area);
        !setting.facts.is_empty() || areas.any(|area| ATLAS.places_in(area).contains(id))
    };
    let places = ATLAS.places.iter().enumerate();
    places.filter(is_reachable).map(|(_, place)| place)
}

fn is_north_american(place: &Place) -> bool {
    place.telephone.text.bytes().starts_with(b"+1-")
}

/// Past the numbers that the place has, it adds an extension.
fn write_number(index: u64, place: &Place, out: &mut Vec<u8>) {
    if is_north_american(place) {
        out.extend_from_slice(b"+1-");
        write_whole(201 + index / 100, out);
        out.extend_from_slice(b"-555-0");
        return write_whole(100 + index % 100, out);
    }
    let size = place.telephone.size();
    place.telephone.nth(index % size, out);
    if index >= size {
        out.push(b'-');
        write_whole(index / size, out);
    }
}

fn write_degrees(units: i64, out: &mut Vec<u8>) {
    Grid::Number(DIGITS).write(units.into(), out);
}

/// Cities for when the real ones are used up.
static INVENTED: LazyLock<IndexSet<String>> = LazyLock::new(|| {
    let english = Lexicon::of(Language::English);
    let endings = &english.list("citySuffix").words;
    let founders = english.list("family").words.iter().take(600);
    founders
        .flat_map(|founder| {
            endings
                .iter()
                .map(move |ending| format!("{founder}{ending}"))
        })
        .filter(|name| ATLAS.places_called(name.as_bytes()).is_none())
        .collect()
});
