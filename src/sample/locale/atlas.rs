//! Countries, and cities with all that belongs to them. Every country has a name in every
//! language; only some have cities. No two cities share a name.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::language::Language;
use super::skew::Skew;
use crate::sample::append::Snippet;
use crate::sample::stream::Stream;

pub static ATLAS: LazyLock<Atlas> = LazyLock::new(Atlas::read);

/// A place in [`Atlas::countries`].
pub type CountryId = usize;
/// A place in [`Atlas::places`].
pub type PlaceId = usize;
pub type Name = Snippet<32>;

/// Coordinates are whole numbers of this many digits after the point.
pub const DIGITS: u32 = 5;

/// Where places lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Area {
    Country(CountryId),
    /// The countries whose postal codes are five digits, as they are without a locale.
    Several,
    /// Any country, also one without cities. For a node that has no other part of an address.
    Anywhere,
}

pub struct Atlas {
    pub countries: Vec<Country>,
    pub places: Vec<Place>,
    /// Those of [`Area::Several`].
    several: Vec<PlaceId>,
    by_code: FxHashMap<[u8; 2], CountryId>,
    countries_by_name: FxHashMap<&'static [u8], CountryId>,
    /// By the name of a city or a region.
    places_by_name: FxHashMap<&'static [u8], Vec<PlaceId>>,
}

pub struct Country {
    pub code: &'static str,
    pub names: [Name; Language::COUNT],
    /// The language of its streets.
    pub language: Language,
    /// The larger first.
    pub places: Vec<PlaceId>,
    /// The same, with the larger ones more often. It is to be drawn from evenly.
    pub weighted: Vec<PlaceId>,
}

pub struct Place {
    pub country: CountryId,
    /// In Latin letters, and in Japanese.
    cities: [Name; 2],
    regions: [Name; 2],
    pub postal_code: Mask,
    pub telephone: Mask,
    pub latitude: i64,
    pub longitude: i64,
}

impl Place {
    #[inline]
    pub fn city(&self, language: Language) -> &Name {
        &self.cities[usize::from(language == Language::Japanese)]
    }

    #[inline]
    pub fn region(&self, language: Language) -> &Name {
        &self.regions[usize::from(language == Language::Japanese)]
    }
}

/// Text in which each `#` stands for a digit and each `@` for a capital.
pub struct Mask {
    pub text: Snippet<32>,
    /// Where each blank is, and what may fill it.
    blanks: Vec<(usize, &'static [u8])>,
}

impl Mask {
    fn new(text: &str) -> Self {
        let blank = |(at, byte): (usize, u8)| match byte {
            b'#' => Some((at, &b"0123456789"[..])),
            // The capitals that every country's postal codes have.
            b'@' => Some((at, &b"AEHNPRTWX"[..])),
            _ => None,
        };
        Self {
            text: Snippet::new(text),
            blanks: text.bytes().enumerate().filter_map(blank).collect(),
        }
    }

    #[inline]
    pub fn draw(&self, stream: &mut Stream, out: &mut Vec<u8>) {
        let start = out.len();
        self.text.write(out);
        let mut fraction = stream.bits();
        for &(at, letters) in &self.blanks {
            let scaled = u128::from(fraction) * letters.len() as u128;
            out[start + at] = letters[(scaled >> 64) as usize];
            fraction = scaled as u64;
        }
    }

    pub fn size(&self) -> u64 {
        let each = self.blanks.iter().map(|(_, letters)| letters.len() as u64);
        each.product()
    }

    /// The text at `index`, which is below the size.
    pub fn nth(&self, mut index: u64, out: &mut Vec<u8>) {
        let start = out.len();
        self.text.write(out);
        for &(at, letters) in &self.blanks {
            out[start + at] = letters[(index % letters.len() as u64) as usize];
            index /= letters.len() as u64;
        }
    }

    fn is_five_digits(&self) -> bool {
        let text = self.text.bytes();
        text.len() == 5
            && text
                .iter()
                .all(|&byte| byte == b'#' || byte.is_ascii_digit())
    }
}

impl Atlas {
    /// By its two letters, in any case.
    #[inline]
    pub fn country(&self, code: &[u8]) -> Option<CountryId> {
        let code: [u8; 2] = code.try_into().ok()?;
        self.by_code
            .get(&code.map(|it| it.to_ascii_uppercase()))
            .copied()
    }

    /// By its code, or its name in any language.
    pub fn country_called(&self, name: &[u8]) -> Option<CountryId> {
        let by_name = || self.countries_by_name.get(name).copied();
        self.country(name).or_else(by_name)
    }

    /// The city of this name, or else those of the region.
    pub fn places_called(&self, name: &[u8]) -> Option<&[PlaceId]> {
        self.places_by_name.get(name).map(Vec::as_slice)
    }

    /// It is not empty for an area that a locale can have.
    #[inline]
    pub fn places_in(&self, area: Area) -> &[PlaceId] {
        match area {
            Area::Country(country) => &self.countries[country].places,
            Area::Several | Area::Anywhere => &self.several,
        }
    }

    /// As [`Atlas::places_in`], to be drawn from evenly.
    #[inline]
    pub fn weighted(&self, area: Area) -> &[PlaceId] {
        match area {
            Area::Country(country) => &self.countries[country].weighted,
            Area::Several | Area::Anywhere => &self.several,
        }
    }

    /// The countries that have cities.
    pub fn inhabited(&self) -> impl Iterator<Item = CountryId> {
        (0..self.countries.len()).filter(|&country| !self.countries[country].places.is_empty())
    }

    fn read() -> Self {
        let mut atlas = Self {
            countries: Vec::new(),
            places: Vec::new(),
            several: Vec::new(),
            by_code: FxHashMap::default(),
            countries_by_name: FxHashMap::default(),
            places_by_name: FxHashMap::default(),
        };
        for row in rows(include_str!("tables/countries.txt")) {
            atlas.add_country(row);
        }
        let mut heading = "";
        for row in rows(include_str!("tables/places.txt")) {
            match row.strip_prefix('[') {
                Some(next) => heading = next.trim_end_matches(']'),
                None => atlas.add_place(heading, row),
            }
        }
        for country in atlas
            .countries
            .iter_mut()
            .filter(|it| !it.places.is_empty())
        {
            let count = country.places.len();
            let skew = Skew::new(count, count as f64);
            let evenly = (0..=u8::MAX).map(|top| u64::from(top) << 56 | 1 << 31);
            country.weighted = evenly.map(|bits| country.places[skew.rank(bits)]).collect();
        }
        let has_five_digits = |&place: &PlaceId| atlas.places[place].postal_code.is_five_digits();
        atlas.several = (0..atlas.places.len()).filter(has_five_digits).collect();
        atlas
    }

    fn add_country(&mut self, row: &'static str) {
        let (code, names) = row.split_once('|').expect("a country has names");
        let names: Vec<&str> = names.split('|').collect();
        let id = self.countries.len();
        let key = code.as_bytes().try_into().expect("a code has two letters");
        self.by_code.insert(key, id);
        for name in &names {
            self.countries_by_name.entry(name.as_bytes()).or_insert(id);
        }
        self.countries.push(Country {
            code,
            names: std::array::from_fn(|language| Name::new(names[language])),
            language: Language::English,
            places: Vec::new(),
            weighted: Vec::new(),
        });
    }

    fn add_place(&mut self, heading: &str, row: &'static str) {
        let heading: Vec<&str> = heading.split(' ').collect();
        let cells: Vec<&'static str> = row.split('|').collect();
        let [code, language, calling_code, subscriber] = heading[..] else {
            panic!("{heading:?} is no heading");
        };
        let [
            city,
            region,
            postal_code,
            latitude,
            longitude,
            area_code,
            ref native @ ..,
        ] = cells[..]
        else {
            panic!("{row} is no place");
        };
        let [native_city, native_region] = native.try_into().unwrap_or([city, region]);
        let units = |degrees: &str| {
            let degrees: f64 = degrees.parse().expect("a coordinate is a number");
            (degrees * f64::from(10u32.pow(DIGITS))).round() as i64
        };
        let country = self
            .country(code.as_bytes())
            .expect("the country is listed");
        let id = self.places.len();
        self.places.push(Place {
            country,
            cities: [city, native_city].map(Name::new),
            regions: [region, native_region].map(Name::new),
            postal_code: Mask::new(postal_code),
            telephone: Mask::new(&format!("+{calling_code}-{area_code}-{subscriber}")),
            latitude: units(latitude),
            longitude: units(longitude),
        });
        let country = &mut self.countries[country];
        country.language = Language::of_tag(language.as_bytes()).expect("the language is known");
        country.places.push(id);
        for name in [region, native_region] {
            // A city of this name stands for the region, in which it lies.
            let places = self.places_by_name.entry(name.as_bytes()).or_default();
            let is_city = |&it: &PlaceId| self.places[it].cities[0].bytes() == name.as_bytes();
            if !places.contains(&id) && !places.iter().any(is_city) {
                places.push(id);
            }
        }
        for name in [city, native_city] {
            self.places_by_name.insert(name.as_bytes(), vec![id]);
        }
    }
}

fn rows(table: &'static str) -> impl Iterator<Item = &'static str> {
    let is_row = |line: &&str| !line.is_empty() && !line.starts_with('#');
    table.lines().filter(is_row)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_city_can_be_drawn() {
        for country in &ATLAS.countries {
            let mut drawn = country.weighted.clone();
            drawn.dedup();
            assert_eq!(drawn, country.places, "{}", country.code);
        }
    }

    #[test]
    fn a_name_leads_back_to_its_place() {
        for (id, place) in ATLAS.places.iter().enumerate() {
            for language in [Language::English, Language::Japanese] {
                let found = |name: &Name| ATLAS.places_called(name.bytes()).unwrap();
                assert_eq!(found(place.city(language)), [id]);
                for &other in found(place.region(language)) {
                    let region = ATLAS.places[other].region(language);
                    assert_eq!(region.bytes(), place.region(language).bytes());
                }
            }
        }
    }
}
