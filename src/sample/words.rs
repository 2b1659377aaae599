//! Word lists: those of the `fake` crate where it has them, and our own.

use fake::locales::{Data, EN};

/// The list with this name, without repeats.
pub fn list(name: &str) -> Option<Vec<&'static str>> {
    let own = |words: &'static str| words.split(',').map(str::trim).collect::<Vec<_>>();
    let mut words = match name {
        "female" => own(FEMALE),
        "male" => own(MALE),
        "given" => [own(FEMALE), own(MALE)].concat(),
        "family" => EN::NAME_LAST_NAME.to_vec(),
        "seniority" => EN::JOB_SENIORITY.to_vec(),
        "field" => EN::JOB_FIELD.to_vec(),
        "position" => EN::JOB_POSITION.to_vec(),
        "country" => EN::ADDRESS_COUNTRY.to_vec(),
        "countryCode" => EN::ADDRESS_COUNTRY_CODE.to_vec(),
        "state" => EN::ADDRESS_STATE.to_vec(),
        "citySuffix" => EN::ADDRESS_CITY_SUFFIX.to_vec(),
        "companySuffix" => EN::COMPANY_SUFFIX.to_vec(),
        "currency" => EN::CURRENCY_CODE.to_vec(),
        "street" => own("Street, Road, Avenue, Lane, Drive, Square, Close, Way, Terrace, Court"),
        "institution" => {
            own("Agency, Institute, Foundation, Laboratories, Council, Trust, Office, Centre")
        }
        "adjective" => own(ADJECTIVES),
        "noun" => own(NOUNS),
        "topic" => own(TOPICS),
        "period" => own(
            "annual, monthly, quarterly, regional, national, local, historical, provisional, revised, detailed",
        ),
        "work" => own(
            "survey, statistics, register, report, inventory, indicators, records, measurements, overview, estimates",
        ),
        "verb" => own("covers, describes, lists, summarises, compares, tracks, documents, maps"),
        "bookGenre" => own(BOOK_GENRES),
        "filmGenre" => own(FILM_GENRES),
        "prize" => own("Prize, Award, Medal"),
        "category" => {
            own("Debut, Story, Dialogue, Adaptation, Original Work, Newcomer, Design, Ensemble")
        }
        "language" => own("en, de, fr, es, it, nl, pt, pl, sv, da, fi, cs, el, ja, ko, zh, ar, hi"),
        "mediaType" => own(MEDIA_TYPES),
        "colour" => {
            own("red, orange, yellow, green, blue, violet, brown, black, white, grey, pink, teal")
        }
        // Reserved for examples by RFC 2606, so that no generated address reaches anyone.
        "domain" => own("example.org, example.com, example.net"),
        _ => return None,
    };
    let mut seen = rustc_hash::FxHashSet::default();
    words.retain(|word| seen.insert(*word));
    Some(words)
}

const FEMALE: &str = "Ada, Aisha, Alice, Amara, Amelia, Ana, Anna, Astrid, Beatrice, Camille, Carmen, Charlotte,
    Chloe, Clara, Daniela, Diana, Elena, Eliza, Ella, Emily, Emma, Esther, Eva, Fatima, Fiona, Freya, Grace, Greta,
    Hannah, Helen, Ida, Ines, Ingrid, Irene, Iris, Isabel, Jane, Julia, Karen, Laura, Leila, Lena, Lily, Linda,
    Lucy, Margaret, Maria, Marta, Mary, Maya, Mei, Mia, Miriam, Nadia, Naomi, Nina, Nora, Olga, Olivia, Paula,
    Priya, Rachel, Rosa, Ruth, Sara, Sofia, Stella, Susan, Teresa, Vera, Victoria, Yara, Zoe";

const MALE: &str = "Aaron, Adam, Ahmed, Albert, Anders, Andrew, Anton, Arjun, Arthur, Ben, Boris, Bruno, Carl,
    Carlos, Charles, Daniel, David, Diego, Edward, Emil, Eric, Felix, Frank, George, Hans, Harry, Hassan, Henry,
    Hiroshi, Hugo, Ian, Igor, Isaac, Ivan, Jack, Jacob, James, John, Jonas, Joseph, Kenji, Kofi, Lars, Leo, Liam,
    Louis, Lucas, Marco, Mark, Martin, Mateo, Michael, Nathan, Nikolai, Noah, Oliver, Omar, Oscar, Pablo, Paul,
    Pedro, Peter, Rafael, Ravi, Richard, Robert, Samuel, Simon, Stefan, Thomas, Victor, William, Yusuf";

const ADJECTIVES: &str = "amber, ancient, bitter, bold, brave, bright, broken, burning, calm, clear, crimson,
    crooked, curious, dark, deep, distant, early, empty, endless, faded, fallen, final, forgotten, frozen, gentle,
    golden, green, hidden, hollow, honest, last, little, lonely, long, lost, lucky, narrow, northern, open, pale,
    patient, quiet, rapid, restless, rising, secret, shallow, silent, silver, simple, sleeping, southern, steady,
    stolen, strange, sudden, tall, wandering, warm, wild";

const NOUNS: &str = "anchor, archive, autumn, beacon, bell, border, bridge, canal, candle, canyon, castle, circle,
    city, clock, cloud, coast, compass, crown, desert, door, dream, echo, engine, feather, field, flame, forest,
    fountain, garden, glacier, harbour, harvest, hill, horizon, house, island, journey, key, kingdom, lake, lantern,
    letter, library, map, market, meadow, mirror, moon, morning, mountain, night, ocean, orchard, path, promise,
    river, road, season, shadow, shore, signal, sky, song, spring, star, station, stone, storm, summer, tide, tower,
    valley, village, voyage, wave, window, winter, wood";

const TOPICS: &str = "agriculture, air quality, biodiversity, broadband, climate, construction, crime, culture,
    cycling, education, elections, emissions, employment, energy, fisheries, flooding, forestry, health, housing,
    income, land use, libraries, migration, noise, nutrition, parking, population, prices, public spending,
    public transport, rainfall, recycling, research, road safety, soil, sport, taxation, tourism, trade, traffic,
    vaccination, waste, water quality, weather";

const BOOK_GENRES: &str = "Adventure, Biography, Children's fiction, Cookery, Crime, Essays, Fantasy,
    Historical fiction, History, Horror, Humour, Literary fiction, Memoir, Mystery, Philosophy, Poetry,
    Popular science, Romance, Science fiction, Short stories, Thriller, Travel, Young adult";

const FILM_GENRES: &str = "Action, Adventure, Animation, Biography, Comedy, Crime, Documentary, Drama, Family,
    Fantasy, History, Horror, Musical, Mystery, Romance, Science fiction, Sport, Thriller, War, Western";

const MEDIA_TYPES: &str = "text/csv, text/html, text/plain, text/turtle, application/json, application/ld+json,
    application/geo+json, application/pdf, application/rdf+xml, application/xml, application/zip, image/jpeg,
    image/png, image/tiff";
